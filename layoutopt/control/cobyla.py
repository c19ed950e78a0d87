"""SciPy's COBYLA on measured powers, the baseline of Fazlollahi et al. 2023."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import Bounds, minimize

from layoutopt.control.game import control_bounds, greedy_controls
from layoutopt.control.graph import Indices
from layoutopt.control.plant import Plant
from layoutopt.control.survey import Survey
from layoutopt.farm import Floats

FIRST_RADIUS, LAST_RADIUS = 0.25, 1e-4  # as shares of a control's range
MEASUREMENTS_PER_CONTROL = 40  # in one area's turn
LEAST_PROGRESS = 1e-6


def cobyla(plant: Plant, survey: Survey, rng: np.random.Generator) -> Iterator[None]:
    """The areas take turns, each from its best so far, until a whole round gains nothing. One trial only."""
    controls = greedy_controls(plant)
    gained = True
    while gained:
        gained = False
        for area in np.unique(survey.area):
            members = np.flatnonzero(survey.area == area)
            if len(members) > 1:
                gained |= _improve(plant, controls, members, survey.max_yaw_deg)
            yield


def _improve(plant: Plant, controls: Floats, members: Indices, max_yaw_deg: float) -> bool:
    """Raise one area's power by changing `controls` in place. Gives whether it rose."""
    kinds = 2 if max_yaw_deg else 1
    low, high = (bound[:kinds, 0] for bound in control_bounds(max_yaw_deg))
    span = high - low
    first = best = max(float(plant.measure(*controls)[0, members].sum()), 1e-12)

    def cost(point: Floats) -> float:
        nonlocal best
        tried, inside = controls.copy(), np.clip(point, 0, 1)  # COBYLA may step outside its bounds
        tried[:kinds, 0, members] = low + span * inside.reshape(kinds, -1)
        power = float(plant.measure(*tried)[0, members].sum())
        if power > best:
            best, controls[:] = power, tried
            plant.adopt(*controls)
        return -power / first

    start = ((controls[:kinds, 0, members] - low) / span).ravel()
    options = {"rhobeg": FIRST_RADIUS, "maxiter": MEASUREMENTS_PER_CONTROL * len(start)}
    minimize(cost, start, method="COBYLA", bounds=Bounds(0, 1), tol=LAST_RADIUS, options=options)
    return best > first * (1 + LEAST_PROGRESS)
