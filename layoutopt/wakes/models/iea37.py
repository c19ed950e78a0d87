"""The simplified Gaussian wake of the IEA Wind Task 37 case studies."""

from typing import Annotated, NamedTuple

import numpy as np

from layoutopt.wakes.model import Point, Range, Value, WakeModel

SIGMA_0 = 8**-0.5


class Constants(NamedTuple):
    expansion: Annotated[Value, Range(0.001, 0.3, "k, the growth of σ")] = 0.0324555


class Wake(NamedTuple):
    ct: Value


def deficit(wake: Wake, at: Point, c: Constants) -> Value:
    """Δu / u = (1 - √(1 - Ct / 8σ²)) exp(-r² / 2σ²), with σ = k x + 1/√8."""
    inverse_variance = 1 / (c.expansion * at.x + SIGMA_0) ** 2
    peak = 1 - np.sqrt(1 - wake.ct / 8 * inverse_variance)
    return peak * np.exp(-0.5 * inverse_variance * (at.y**2 + at.z**2))


MODEL = WakeModel(
    summary="Gaussian of the IEA Task 37 benchmarks: hub point, Ct = 8/9, no yaw",
    constants=Constants(),
    wake=lambda source, c: Wake(source.ct),
    deficit=deficit,
    reach=lambda wake, sigmas, c: (sigmas * SIGMA_0, sigmas * c.expansion),
    superposition="rss-free",
    rotor="hub",
    split=lambda wake: (1.0, wake),
    fixed_ct=8 / 9,
    for_real_sites=False,
)
