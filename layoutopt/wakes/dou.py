"""The three-dimensional yawed Gaussian wake of Dou et al. (2020), as Song, Kim and You use it (Eq. 1)."""

from typing import NamedTuple

import numpy as np

from layoutopt.wakes.lanes import Value
from layoutopt.wakes.model import Point, Source, WakeModel

GROWTH = 0.0125
LARGEST_CT = 0.95  # β has a pole at Ct = 1


class Wake(NamedTuple):
    thrust: Value
    cos_yaw: Value
    secant_yaw: Value
    first_width: Value
    drift: Value  # the centre's offset is this times √x


def wake(source: Source) -> Wake:
    ct, cos = np.minimum(source.ct, LARGEST_CT), np.cos(source.yaw)
    thrust = ct * cos**3
    root = np.sqrt(1 - thrust)
    drift = 0.607 * ct * abs(ct * np.sin(source.yaw)) ** 0.75 * cos**1.5
    width = np.sqrt((1 + root) / (2 * root)) / 5
    return Wake(thrust, cos, 1 / cos, width, np.where(source.yaw > 0, -drift, drift))


def deficit(wake: Wake, at: Point) -> Value:
    sigma_y = GROWTH * at.x * wake.secant_yaw + wake.first_width
    sigma_z = GROWTH * at.x + wake.first_width
    # The root would be negative closer than about five diameters.
    depth = 1 - np.sqrt(np.maximum(1 - wake.thrust / 8 / sigma_y / sigma_z, 0.0))
    vertical = np.exp(at.z**2 * (-0.5 * (1 / sigma_z) ** 2))
    sideways = at.y - wake.drift * np.sqrt(at.x) * vertical
    return depth * vertical * np.exp(sideways**2 * (-0.5 * (wake.secant_yaw / sigma_y) ** 2))


def reach(wake: Wake, sigmas: float) -> tuple[Value, Value]:
    """√x stays under its tangent at x = 9."""
    drift = abs(wake.drift)
    return sigmas * wake.first_width + 1.5 * drift, sigmas * GROWTH + drift / 6


MODEL = WakeModel(
    summary="3-D yawed Gaussian with a curled wake (Dou et al. 2020)",
    wake=wake,
    deficit=deficit,
    reach=reach,
    superposition="linear-local",
    rotor="fine",
    search_rotor="coarse",
    yaw_factor=lambda yaw, induction: np.cos(yaw),
)
