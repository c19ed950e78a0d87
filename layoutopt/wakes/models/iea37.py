"""The simplified Gaussian wake of the IEA Wind Task 37 case studies."""

from typing import NamedTuple

import numpy as np

from layoutopt.wakes.model import Point, Value, WakeModel

K = 0.0324555  # k_y, the growth rate at a turbulence intensity of 0.075
SIGMA_0 = 8**-0.5


class Wake(NamedTuple):
    ct: Value


def deficit(wake: Wake, at: Point) -> Value:
    """Δu / u = (1 - √(1 - Ct / 8σ²)) exp(-r² / 2σ²), with σ = k x + 1/√8."""
    inverse_variance = 1 / (K * at.x + SIGMA_0) ** 2
    return (1 - np.sqrt(1 - wake.ct / 8 * inverse_variance)) * np.exp(
        -0.5 * inverse_variance * (at.y**2 + at.z**2)
    )


MODEL = WakeModel(
    summary="Gaussian of the IEA Task 37 benchmarks: hub point, Ct = 8/9, no yaw",
    wake=lambda source: Wake(source.ct),
    deficit=deficit,
    reach=lambda wake, sigmas: (sigmas * SIGMA_0, sigmas * K),
    superposition="rss-free",
    rotor="hub",
    fixed_ct=8 / 9,
)
