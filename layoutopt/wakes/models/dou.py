"""The three-dimensional yawed Gaussian wake of Dou et al. (2020), as Song, Kim and You use it (Eq. 1)."""

from typing import NamedTuple

import numpy as np

from layoutopt.wakes.model import Point, Source, Value, WakeModel

K = 0.0125  # the growth rate
LARGEST_CT = 0.95  # β has a pole at Ct = 1


class Wake(NamedTuple):
    yawed_ct: Value  # Ct cos³γ
    cos_yaw: Value
    secant_yaw: Value
    epsilon: Value  # √β / 5, the width at the rotor
    deflection_1d: Value  # the centre's offset Y is this times √x


def wake(source: Source) -> Wake:
    ct, cos = np.minimum(source.ct, LARGEST_CT), np.cos(source.yaw)
    yawed_ct = ct * cos**3
    root = np.sqrt(1 - yawed_ct)
    deflection_1d = 0.607 * ct * np.abs(ct * np.sin(source.yaw)) ** 0.75 * cos**1.5
    epsilon = np.sqrt((1 + root) / (2 * root)) / 5
    return Wake(yawed_ct, cos, 1 / cos, epsilon, np.where(source.yaw > 0, -deflection_1d, deflection_1d))


def deficit(wake: Wake, at: Point) -> Value:
    """Δu / ū. The offset fades with height, which curls the wake."""
    sigma_y = K * at.x * wake.secant_yaw + wake.epsilon
    sigma_z = K * at.x + wake.epsilon
    # The root would be negative closer than about five diameters.
    peak = 1 - np.sqrt(np.maximum(1 - wake.yawed_ct / 8 / sigma_y / sigma_z, 0.0))
    vertical = np.exp(at.z**2 * (-0.5 * (1 / sigma_z) ** 2))
    sideways = at.y - wake.deflection_1d * np.sqrt(at.x) * vertical
    return peak * vertical * np.exp(sideways**2 * (-0.5 * (wake.secant_yaw / sigma_y) ** 2))


def reach(wake: Wake, sigmas: float) -> tuple[Value, Value]:
    """√x stays under its tangent at x = 9."""
    deflection_1d = np.abs(wake.deflection_1d)
    return sigmas * wake.epsilon + 1.5 * deflection_1d, sigmas * K + deflection_1d / 6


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
