"""Which design a run hands in, and the result that is made of the best of them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from layoutopt.farm import Case, Design, Result, Stage
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.runner import Run
from layoutopt.optimize.search import Search
from layoutopt.optimize.state import Candidate, best_of
from layoutopt.project.limits.margins import violations
from layoutopt.wakes import assess


class Outcome(NamedTuple):
    design: Candidate
    stand_in: str | None = None  # where it is from, if it is not the run's own


def outcome_of(problem: Problem, run: Run, floors: Sequence[Outcome], rival: Candidate | None) -> Outcome:
    """A run's best design, or one that it failed to pass."""
    own = run.best  # an unfinished stage may lose by its yaw
    if own.yaw_deg is not None:
        own = best_of(own, problem.scored(own.with_yaw(None)))
    others = [Outcome(rival, "sequential")] if rival else []
    others += [*floors, *(Outcome(design, "swarm") for design in run.aside)]
    # A design that no stage has improved is not the search's own, so the others win a tie.
    offers = [*others, Outcome(own)] if run.plan else [Outcome(own), *others]
    return max(offers, key=lambda offer: offer.design.merit_gwh)


def _renumbered(case: Case, design: Design) -> Design:
    """Turbines of one type swapped so that each name ends near where it began."""
    order = np.arange(case.count)
    for kind in np.unique(case.type_index):
        alike = np.flatnonzero((case.type_index == kind) & ~case.fixed)
        east, north = (
            case.start.x_m[alike, None] - design.x_m[alike],
            case.start.y_m[alike, None] - design.y_m[alike],
        )
        order[alike] = alike[linear_sum_assignment(east**2 + north**2)[1]]
    return Design(
        design.x_m[order], design.y_m[order], None if design.yaw_deg is None else design.yaw_deg[:, order]
    )


def _stages(problem: Problem, run: Run, outcome: Outcome) -> tuple[Stage, ...]:
    """The last one is always the design that is saved."""
    aep = outcome.design.aep_gwh
    if not outcome.stand_in and (not run.stages or run.stages[-1].aep_gwh == aep):
        return tuple(run.stages)
    name = f"kept: {outcome.stand_in or ('best so far' if run.step else 'no yaw')}"
    lcoe = problem.lcoe_per_mwh(outcome.design) if problem.case.objective == "lcoe" else None
    return (*run.stages, Stage(name, aep, 0, 0.0, lcoe_per_mwh=lcoe))


def result_of(
    case: Case, problem: Problem, goal: str, search: Search, runs: list[Run], outcomes: list[Outcome]
) -> Result:
    """`case` is the user's, which may have the blockage that the search left out."""
    run, outcome = max(zip(runs, outcomes, strict=True), key=lambda pair: pair[1].design.merit_gwh)
    best = outcome.design
    if goal != "layout" and problem.steers:
        best = best.with_yaw(problem.yaw_of(best))
    design = best.design if goal == "yaw" else _renumbered(case, best.design)
    if goal != "yaw" and (broken := violations(case, design)):
        raise RuntimeError(f"the search returned an infeasible design: {broken[0]}")
    costed = outcomes * (case.objective == "lcoe")
    return replace(
        assess(case, design),
        command=goal,
        seed=search.seed,
        stages=_stages(problem, run, outcome),
        method=search.method,
        run_aep_gwh=tuple(outcome.design.aep_gwh for outcome in outcomes),
        interrupted=any(run.step for run in runs),
        stand_in=outcome.stand_in,
        run_lcoe_per_mwh=tuple(problem.lcoe_per_mwh(outcome.design) for outcome in costed),
    )
