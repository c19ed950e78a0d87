"""The lattice that a layout stands on."""

import numpy as np

from layoutopt.farm.checks import Floats

_TOLERANCE_M = 1e-3


def lattice_of(points: Floats) -> list[Floats]:
    """The shortest steps that generate all the points: two, or one for a single row.

    This is Euclid's algorithm on vectors. Points on no lattice give steps as small as the tolerance.
    """
    basis: list[Floats] = []
    offsets = points - points[0]
    for offset in offsets[np.argsort(np.hypot(*offsets.T))]:
        basis = _reduced([*basis, offset])
    return basis


def _reduced(steps: list[Floats]) -> list[Floats]:
    while True:
        steps = sorted(
            (step for step in steps if np.hypot(*step) > _TOLERANCE_M), key=lambda step: step @ step
        )
        if len(steps) < 2:
            return steps
        a, b, *rest = steps
        if abs(a @ b) > (0.5 + 1e-9) * (a @ a):
            steps[1] = b - np.round(a @ b / (a @ a)) * a
        elif rest:
            c = rest[0] - np.round(rest[0] @ (normal := b - a @ b / (a @ a) * a) / (normal @ normal)) * b
            steps[2] = c - np.round(a @ c / (a @ a)) * a
        else:
            return steps
