"""The three-dimensional yawed Gaussian wake of Dou et al. (2020), as Song, Kim and You use it (Eq. 1)."""

from typing import Annotated, NamedTuple

import numpy as np

from layoutopt.wakes.model import Point, Range, Source, Value, WakeModel
from layoutopt.wakes.models.common import initial_width

LARGEST_CT = 0.95


class Constants(NamedTuple):
    expansion: Annotated[Value, Range(0.001, 0.3, "k, the growth of σ")] = 0.0125
    initial_width: Annotated[Value, Range(0.15, 0.4, "σ at the rotor, over √β")] = 0.2
    deflection: Annotated[Value, Range(0, 2, "the factor on the offset Y")] = 0.607


class Wake(NamedTuple):
    yawed_ct: Value  # Ct cos³γ
    secant_yaw: Value
    epsilon: Value  # √β / 5, the width at the rotor
    deflection_1d: Value  # the centre's offset Y is this times √x


def wake(source: Source, c: Constants) -> Wake:
    ct, cos = np.minimum(source.ct, LARGEST_CT), np.cos(source.yaw)
    yawed_ct = ct * cos**3
    offset = c.deflection * ct * np.abs(ct * np.sin(source.yaw)) ** 0.75 * cos**1.5
    epsilon = initial_width(yawed_ct, c.initial_width, LARGEST_CT)
    return Wake(yawed_ct, 1 / cos, epsilon, np.where(source.yaw > 0, -offset, offset))


def deficit(wake: Wake, at: Point, c: Constants) -> Value:
    """Δu / ū. The offset fades with height, which curls the wake."""
    sigma_y = c.expansion * at.x * wake.secant_yaw + wake.epsilon
    sigma_z = c.expansion * at.x + wake.epsilon
    # The root would be negative closer than about five diameters.
    peak = 1 - np.sqrt(np.maximum(1 - wake.yawed_ct / 8 / sigma_y / sigma_z, 0.0))
    vertical = np.exp(at.z**2 * (-0.5 * (1 / sigma_z) ** 2))
    sideways = at.y - wake.deflection_1d * np.sqrt(at.x) * vertical
    return peak * vertical * np.exp(sideways**2 * (-0.5 * (wake.secant_yaw / sigma_y) ** 2))


def reach(wake: Wake, sigmas: float, c: Constants) -> tuple[Value, Value]:
    """√x stays under its tangent at x = 9."""
    offset = np.abs(wake.deflection_1d)
    return sigmas * wake.epsilon + 1.5 * offset, sigmas * c.expansion + offset / 6


MODEL = WakeModel(
    summary="3-D yawed Gaussian with a curled wake (Dou et al. 2020)",
    constants=Constants(),
    wake=wake,
    deficit=deficit,
    reach=reach,
    superposition="linear-local",
    rotor="fine",
    search_rotor="coarse",
    outline=lambda wake, x, c: (wake.deflection_1d * np.sqrt(x), 2 * (wake.epsilon + c.expansion * x)),
    yaw_factor=lambda yaw, induction, exponent, c: np.cos(yaw),  # the paper's own
    for_real_sites=False,
)
