"""Making a layout feasible."""

import numpy as np

from layoutopt.farm import InputError
from layoutopt.farm.constraints import place, violations
from layoutopt.optimize.ground import separate
from layoutopt.optimize.problem import Problem, State, design_of


def repaired(problem: Problem, state: State) -> State | None:
    """The positions, nudged until they are feasible; None where they jam."""
    x, y = problem.centred(state)
    return problem.placed(x, y) if separate(problem.ground, x, y, 500) else None


def feasible_start(problem: Problem) -> State:
    """The case's own layout if it is feasible or nearly so, and else a fresh one."""
    case = problem.case
    given = {"x": case.start.x_m, "y": case.start.y_m}
    nudged = repaired(problem, given)
    if not violations(case, design_of(given)):
        return given
    if nudged is not None:
        return nudged
    assert case.site is not None  # `repaired` has checked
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
        if fresh := repaired(problem, {"x": x, "y": y}):
            return fresh
    raise refusal or InputError("the turbines do not fit on this site; lower --count or --min-spacing")
