"""Feasible layouts to start from."""

from typing import Any

import numpy as np

from layoutopt.farm import InputError
from layoutopt.farm.constraints import place, violations
from layoutopt.optimize.ground import Ground, anywhere, clear_spot, separate
from layoutopt.optimize.problem import Problem, State, design_of
from layoutopt.wakes.jit import kernel


def repaired(problem: Problem, state: State) -> State | None:
    """The positions, nudged until they are feasible; None where they jam."""
    x, y = problem.centred(state)
    return problem.placed(x, y) if separate(problem.ground, x, y, 500) else None


def feasible(problem: Problem, state: State) -> State | None:
    return repaired(problem, state) if violations(problem.case, design_of(state)) else state


def feasible_start(problem: Problem) -> State:
    """The case's own layout if it is feasible or nearly so, and else a fresh one."""
    case = problem.case
    if case.site is None:
        raise InputError("placing turbines needs a site; give one with --boundary")
    if given := feasible(problem, {"x": case.start.x_m, "y": case.start.y_m}):
        return given
    x, y, free = case.start.x_m.copy(), case.start.y_m.copy(), ~case.fixed
    fixed = np.column_stack([x, y])[case.fixed]
    refusal = None
    # The largest rotor's spacing always serves; a mixed farm may need the tighter one and a nudge.
    for diameter in (case.diameter_m.max(), problem.diameter_m):
        try:
            x[free], y[free] = place(case.site, problem.movable, case.min_spacing_diameters * diameter, fixed)
        except InputError as error:
            refusal = refusal or error
            continue
        if fresh := feasible(problem, {"x": x, "y": y}):
            return fresh
    raise refusal or InputError("the turbines do not fit on this site; lower --count or --min-spacing")


@kernel
def _scatter(ground: Ground, stream: Any, x: Any, y: Any) -> None:
    for _ in range(4):
        for turbine in ground.movable:
            px, py = anywhere(ground, stream)
            free, px, py = clear_spot(ground, x, y, turbine, px, py)
            if free:
                x[turbine], y[turbine] = px, py


def scattered(problem: Problem) -> tuple[Any, Any]:
    """A random layout, centred and always the same, as a sample of the site's wakes."""
    x, y = problem.centred(problem.prepared(feasible_start))
    _scatter(problem.ground, np.ones(1, np.uint64), x, y)
    return x, y
