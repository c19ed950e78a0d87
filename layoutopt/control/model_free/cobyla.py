"""SciPy's COBYLA on measured powers, the baseline of Fazlollahi et al. 2023."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, minimize

from layoutopt.control.model_free.game import control_bounds, greedy_controls
from layoutopt.control.model_free.topology import Topology
from layoutopt.control.plant.interface import Order, Plant
from layoutopt.farm import Floats, Ints

FIRST_RADIUS, LAST_RADIUS = 0.25, 1e-4  # as fractions of a control's range
MEASUREMENTS_PER_CONTROL = 40  # in one area's turn
LEAST_PROGRESS = 1e-6


def cobyla(plant: Plant, topology: Topology, measure: Callable[[Order], Floats]) -> None:
    """The areas take turns, each from its best so far, until a whole round gains nothing.

    SciPy asks for each measurement itself, so this is one trial in one steady wind.
    """
    controls = greedy_controls(plant.shape)
    gained = True
    while gained:
        gained = False
        for area, watched in enumerate(topology.areas.watched.T):
            if watched.sum() > 1:
                members = np.flatnonzero(topology.areas.label == area)
                gained |= _improve(plant, measure, controls, members, watched, topology.yaw_limits_deg)


def _improve(
    plant: Plant,
    measure: Callable[[Order], Floats],
    controls: Floats,
    members: Ints,
    watched: Floats,
    yaw_limits_deg: tuple[float, float],
) -> bool:
    """Raise one area's power by changing `controls` in place. Gives whether it rose."""
    kinds = 2 if any(yaw_limits_deg) else 1
    low, high = (bound[:kinds, 0] for bound in control_bounds(yaw_limits_deg))
    span = high - low
    first = best = max(float(measure(Order(*controls))[0] @ watched), 1e-12)

    def cost(point: Floats) -> float:
        nonlocal best
        tried, inside = controls.copy(), np.clip(point, 0, 1)  # COBYLA may step outside its bounds
        tried[:kinds, 0, members] = low + span * inside.reshape(kinds, -1)
        power = float(measure(Order(*tried))[0] @ watched)
        if power > best:
            best, controls[:] = power, tried
            plant.adopt(Order(*controls))
        return -power / first

    start = ((controls[:kinds, 0, members] - low) / span).ravel()
    options = {"rhobeg": FIRST_RADIUS, "maxiter": MEASUREMENTS_PER_CONTROL * len(start)}
    minimize(cost, start, method="COBYLA", bounds=Bounds(0, 1), tol=LAST_RADIUS, options=options)
    return best > first * (1 + LEAST_PROGRESS)
