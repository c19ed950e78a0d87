"""The simplified Gaussian wake of the IEA Wind Task 37 case studies."""

from typing import NamedTuple

import numpy as np

from layoutopt.wakes.lanes import Value
from layoutopt.wakes.model import Point, WakeModel

GROWTH = 0.0324555
FIRST_WIDTH = 8**-0.5


class Wake(NamedTuple):
    ct: Value


def deficit(wake: Wake, at: Point) -> Value:
    sharpness = 1 / (GROWTH * at.x + FIRST_WIDTH) ** 2
    return (1 - np.sqrt(1 - wake.ct / 8 * sharpness)) * np.exp(-0.5 * sharpness * (at.y**2 + at.z**2))


MODEL = WakeModel(
    summary="Gaussian of the IEA Task 37 benchmarks: hub point, Ct = 8/9, no yaw",
    wake=lambda source: Wake(source.ct),
    deficit=deficit,
    reach=lambda wake, sigmas: (sigmas * FIRST_WIDTH, sigmas * GROWTH),
    superposition="rss-free",
    rotor="hub",
    fixed_ct=8 / 9,
)
