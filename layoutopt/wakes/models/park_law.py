"""Park and Law's smooth Park wake with yaw, as in Section 2 of Gionfra et al. (2019).

The paper does not give its constants. The expansion is our fit to its table, with no drift from the
blades' rotation (τ3 = 0); τ1, τ2 and τ4 are stand-ins.
"""

from typing import Annotated, NamedTuple

import numpy as np

from layoutopt.wakes.model import Point, Range, Source, Value, WakeModel
from layoutopt.wakes.models.common import induction, jimenez_deflection, skew_angle


class Constants(NamedTuple):
    expansion: Annotated[Value, Range(0.001, 0.3, "k, the growth of the wake's radius")] = 0.04
    tau1: Annotated[Value, Range(0, 1, "τ1, the factor on yaw in Cp")] = 0.79
    tau2: Annotated[Value, Range(0, 1, "τ2, the factor on yaw in the deficit")] = 1.0
    tau4: Annotated[Value, Range(0.01, 1, "τ4, how fast the wake turns back to the wind")] = 0.15


class Wake(NamedTuple):
    peak: Value  # the deficit on the axis at the rotor, 2a cos τ2γ
    xi0: Value  # the wake's skew angle ξ at the rotor


def wake(source: Source, c: Constants) -> Wake:
    a = induction(source.ct)
    return Wake(2 * a * np.cos(c.tau2 * source.yaw), skew_angle(4 * a * (1 - a), source.yaw))


def deficit(wake: Wake, at: Point, c: Constants) -> Value:
    """Δu / u = 2a cos τ2γ (R / r)² exp(-ρ² / r²), where r = R + k x is the wake's radius."""
    inverse_r2 = 1 / (0.5 + c.expansion * at.x) ** 2
    sideways = at.y - jimenez_deflection(wake.xi0, at.x, 2 * c.tau4)
    return wake.peak / 4 * inverse_r2 * np.exp(-inverse_r2 * at.z**2) * np.exp(-inverse_r2 * sideways**2)


def yaw_factor(yaw: Value, a: Value, exponent: Value, c: Constants) -> Value:
    """From Cp = 4a(cos τ1γ - a)² (Eq. 1)."""
    return (np.maximum(np.cos(c.tau1 * yaw) - a, 0.0) / (1 - a)) ** (2 / 3)


def reach(wake: Wake, sigmas: float, c: Constants) -> tuple[Value, Value]:
    """σ is the radius over √2, and the deflection levels off."""
    return sigmas * 0.5**1.5 + 1.01 * np.abs(wake.xi0) / (2 * c.tau4), sigmas * 0.5**0.5 * c.expansion


MODEL = WakeModel(
    summary="Smooth Park wake with yaw (Park and Law; Gionfra et al. 2019)",
    constants=Constants(),
    wake=wake,
    deficit=deficit,
    reach=reach,
    superposition="rss-free",
    rotor="fine",
    search_rotor="coarse",
    outline=lambda wake, x, c: (
        jimenez_deflection(wake.xi0, x, 2 * c.tau4),
        2**0.5 * (0.5 + c.expansion * x),
    ),
    yaw_factor=yaw_factor,
    averages_each_wake=True,
    for_real_sites=False,
)
