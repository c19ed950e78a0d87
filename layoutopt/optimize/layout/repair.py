"""Feasible layouts to start from."""

import numpy as np

from layoutopt.farm import Floats, InputError
from layoutopt.farm.checks import NoRoom
from layoutopt.farm.constraints import ellipse_of, place
from layoutopt.optimize.layout.loads import is_loaded
from layoutopt.optimize.layout.region import Region, anywhere, clear_spot, region_of, separate
from layoutopt.optimize.layout.relief import make_feasible, relieved
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.state import Candidate, Stream
from layoutopt.project import cables
from layoutopt.project.limits.margins import violations
from layoutopt.wakes.compiler.jit import kernel


def repaired(problem: Problem, candidate: Candidate) -> Candidate | None:
    """The positions, nudged until they are feasible; None where they jam."""
    centred = problem.centred(candidate)
    return problem.placed(centred) if make_feasible(problem, centred[0], centred[1], 500) else None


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
    spaced = _spaced(problem)
    return (
        spaced
        if not violations(case, spaced.design)
        else problem.placed(relieved(problem, problem.centred(spaced)))
    )


def _spaced(problem: Problem) -> Candidate:
    """A layout within the boundary and the spacing."""
    case, region = problem.case, region_of(problem)
    assert case.site is not None
    centred = problem.centred(Candidate.of(case.start))
    if is_loaded(problem) and separate(region, *centred, 500):
        return problem.placed(centred)
    x, y, free = case.start.x_m.copy(), case.start.y_m.copy(), ~case.fixed
    fixed = np.column_stack([x, y])[case.fixed]
    refusal = None
    # The largest rotor's spacing always serves; a mixed farm may need the tighter one and a nudge.
    for diameter in (case.diameter_m.max(), problem.diameter_m):
        spacing_m, ellipse_m = (
            case.min_spacing_diameters * diameter,
            ellipse_of(case.spacing_ellipse, diameter),
        )
        try:
            x[free], y[free] = place(case.site, problem.movable, spacing_m, fixed, ellipse_m)
        except InputError as error:
            refusal = refusal or error
            continue
        if fresh := feasible(problem, Candidate(x, y)):
            return fresh
        if is_loaded(problem) and separate(region, *(centred := problem.centred(Candidate(x, y))), 500):
            return problem.placed(centred)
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
    if not is_loaded(problem):  # or it would break those limits, and the start is as good a sample
        _scatter(region_of(problem), np.ones(1, np.uint64), *centred)
    return centred
