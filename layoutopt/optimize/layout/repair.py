"""Feasible layouts to start from."""

import numpy as np

from layoutopt.farm import Floats, InputError
from layoutopt.farm.checks import NoRoom
from layoutopt.farm.constraints import place, violations
from layoutopt.optimize.layout.region import Region, anywhere, clear_spot, region_of, separate
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.state import Candidate, Stream
from layoutopt.project import cables
from layoutopt.wakes.compiler.jit import kernel


def repaired(problem: Problem, candidate: Candidate) -> Candidate | None:
    """The positions, nudged until they are feasible; None where they jam."""
    centred = problem.centred(candidate)
    return problem.placed(centred) if separate(region_of(problem), *centred, 500) else None


def feasible(problem: Problem, candidate: Candidate) -> Candidate | None:
    case = problem.case
    if violations(case, candidate.design):
        return repaired(problem, candidate)
    if case.project and len(substations := case.project.substations_m):
        apart = cables.distances_m(cables.own_points(case, candidate.design), substations)
        if apart.min() < 0.99 * cables.SUBSTATION_CLEARANCE_DIAMETERS * problem.diameter_m:
            return repaired(problem, candidate) or candidate
    return candidate


def feasible_start(problem: Problem) -> Candidate:
    """The case's own layout if it is feasible or nearly so, and else a fresh one."""
    case = problem.case
    if case.site is None:
        raise InputError("placing turbines needs a site; give one with --boundary")
    if given := feasible(problem, Candidate(case.start.x_m, case.start.y_m)):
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
        if fresh := feasible(problem, Candidate(x, y)):
            return fresh
    raise refusal or NoRoom("the turbines do not fit on this site; lower --count or --min-spacing")


@kernel
def _scatter(region: Region, stream: Stream, x: Floats, y: Floats) -> None:
    for _ in range(4):
        for turbine in region.movable:
            px, py = anywhere(region, stream)
            free, px, py = clear_spot(region, x, y, turbine, px, py)
            if free:
                x[turbine], y[turbine] = px, py


def scattered(problem: Problem) -> Floats:
    """A random layout, centred and always the same, as a sample of the site's wakes."""
    centred = problem.centred(problem.prepared(feasible_start))
    _scatter(region_of(problem), np.ones(1, np.uint64), *centred)
    return centred
