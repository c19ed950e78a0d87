"""Park and Law's smooth Park wake with yaw, as in Section 2 of Gionfra et al. (2019).

The paper does not give its constants. The expansion is our fit to its table, with no drift from the
blades' rotation (τ3 = 0); τ1, τ2 and τ4 are stand-ins.
"""

from typing import NamedTuple

import numpy as np

from layoutopt.wakes.model import Point, Source, Value, WakeModel
from layoutopt.wakes.models.park import EXPANSION, induction

TAU1, TAU2, TAU4 = 0.79, 1.0, 0.15


class Wake(NamedTuple):
    peak: Value  # the deficit on the axis at the rotor, 2a cos τ2γ
    xi0: Value  # the wake's skew angle ξ at the rotor


def wake(source: Source) -> Wake:
    a = induction(source.ct)
    xi0 = -2 * a * (1 - a) * np.cos(source.yaw) ** 2 * np.sin(source.yaw)
    return Wake(2 * a * np.cos(TAU2 * source.yaw), xi0)


def deflection(wake: Wake, x: Value) -> Value:
    """The integral of tan ξ ≈ ξ + ξ³/3, where ξ falls as 1 / (1 + 2 τ4 x)²."""
    fade = 1 / (1 + 2 * TAU4 * x)
    return (wake.xi0 * (1 - fade) + wake.xi0**3 / 15 * (1 - fade**2 * fade**3)) / (2 * TAU4)


def deficit(wake: Wake, at: Point) -> Value:
    """Δu / u = 2a cos τ2γ (R / r)² exp(-ρ² / r²), where r = R + k x is the wake's radius."""
    inverse_r2 = 1 / (0.5 + EXPANSION * at.x) ** 2
    sideways = at.y - deflection(wake, at.x)
    return wake.peak / 4 * inverse_r2 * np.exp(-inverse_r2 * at.z**2) * np.exp(-inverse_r2 * sideways**2)


def yaw_factor(yaw: Value, a: Value) -> Value:
    """From Cp = 4a(cos τ1γ - a)² (Eq. 1)."""
    return (np.maximum(np.cos(TAU1 * yaw) - a, 0.0) / (1 - a)) ** (2 / 3)


def reach(wake: Wake, sigmas: float) -> tuple[Value, Value]:
    """σ is the radius over √2, and the deflection levels off."""
    return sigmas * 0.5**1.5 + 1.01 * np.abs(wake.xi0) / (2 * TAU4), sigmas * 0.5**0.5 * EXPANSION


MODEL = WakeModel(
    summary="Smooth Park wake with yaw (Park and Law; Gionfra et al. 2019)",
    wake=wake,
    deficit=deficit,
    reach=reach,
    superposition="rss-free",
    rotor="fine",
    search_rotor="coarse",
    yaw_factor=yaw_factor,
    averages_each_wake=True,
)
