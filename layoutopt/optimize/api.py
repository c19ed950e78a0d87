"""The design goals: each method's plan run for every seed, and the best design made a result."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from layoutopt.farm import Case, Design, Floats, InputError, Result, notice
from layoutopt.farm.constraints import violations
from layoutopt.optimize import plans
from layoutopt.optimize.layout.repair import feasible, feasible_start
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.runner import Checkpoint, Progress, Run, Runner
from layoutopt.optimize.runtime.workers import workers
from layoutopt.optimize.search import Search
from layoutopt.optimize.state import Candidate, best_of
from layoutopt.optimize.yaw.step_limit import within_step
from layoutopt.wakes import assess
from layoutopt.wakes.settings import mention_cautions

GOALS = ("joint", "sequential", "layout", "yaw")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `results` has the best feasible designs so far, by goal."""

    def __init__(self, results: dict[str, Result]) -> None:
        super().__init__()
        self.results = results


def optimize_design(
    case: Case,
    goal: str = "joint",
    search: Search | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    checkpoint: Checkpoint | None = None,
) -> Result:
    """Search for the most AEP. `goal` is "joint", "sequential", "layout" or "yaw"."""
    if goal not in GOALS:
        raise InputError(f"unknown goal {goal!r}; choose from {', '.join(GOALS)}")
    search = search or Search()
    if search.method == "dbhm" and goal != "joint":
        raise InputError(f"dbhm designs positions and yaw together; use it with joint or compare, not {goal}")
    return _design(case, {goal: (goal, search)}, search, progress, checkpoint)[goal]


def compare(
    case: Case,
    search: Search | None = None,
    *,
    dbhm: bool = False,
    progress: Callable[[Progress], None] | None = None,
    checkpoint: Checkpoint | None = None,
) -> dict[str, Result]:
    """The "sequential" and "joint" designs at equal effort, and on request that of "dbhm"."""
    search = search or Search()
    if search.method == "dbhm":
        search, dbhm = replace(search, method="auto"), True
    goals = {"sequential": ("sequential", search), "joint": ("joint", search)}
    if dbhm:
        goals["dbhm"] = ("joint", replace(search, method="dbhm"))
    return _design(case, goals, search, progress, checkpoint)


def _inherited(problem: Problem, label: str, checkpoint: Checkpoint | None) -> list[Candidate]:
    """The best design of another release's checkpoint, if there is one, within this case's limits."""
    case, saved = problem.case, checkpoint and checkpoint.get(f"{label}-inherited")
    if not saved:
        return []
    best = Candidate.from_arrays(saved)
    layout = (
        Candidate(case.start.x_m, case.start.y_m)
        if label == "yaw"
        else feasible(problem, best.with_yaw(None))
    )
    if layout is None:
        return []
    if best.yaw_deg is None or best.yaw_deg.shape != (len(case.rose), case.count):
        return [layout]  # that release may have binned the wind in another way
    return [layout, layout.with_yaw(_permitted(case, best.yaw_deg))]


def _permitted(case: Case, yaw_deg: Floats) -> Floats:
    return within_step(case, np.clip(yaw_deg, -case.max_yaw_deg, case.max_yaw_deg) * ~case.fixed + 0.0)


def _start(problem: Problem, goal: str, inherited: list[Candidate]) -> Candidate:
    """Where a search begins, and what it must not end below. Given yaw counts only if it keeps the limits."""
    case, given = problem.case, problem.case.start
    layout = Candidate(given.x_m, given.y_m) if goal == "yaw" else problem.prepared(feasible_start)
    offers = [layout, *(one for one in inherited if goal in ("yaw", "joint") or one.yaw_deg is None)]
    if goal in ("yaw", "joint") and problem.steers and given.yaw_deg is not None:
        offers.append(layout.with_yaw(_permitted(case, given.yaw_deg)))
    return best_of(*map(problem.scored, offers))


def _outcome(problem: Problem, run: Run, floors: list[Candidate]) -> Candidate:
    """A run's best design that keeps every limit, or a floor that it failed to pass."""
    best = run.best
    if best.yaw_deg is None:
        return best_of(best, *floors)
    offers = best.with_yaw(within_step(problem.case, best.yaw_deg)), best.with_yaw(None)
    return best_of(*map(problem.scored, offers), *floors)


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


def _result(
    case: Case, problem: Problem, goal: str, search: Search, runs: list[Run], outcomes: list[Candidate]
) -> Result:
    """`case` is the user's, which may have the blockage that the search left out."""
    winner = max(range(len(runs)), key=lambda k: outcomes[k].aep_gwh)
    best = outcomes[winner]
    if goal != "layout" and problem.steers:
        best = best.with_yaw(problem.yaw_of(best))
    design = best.design if goal == "yaw" else _renumbered(case, best.design)
    if goal != "yaw" and (broken := violations(case, design)):
        raise RuntimeError(f"the search returned an infeasible design: {broken[0]}")
    return replace(
        assess(case, design),
        command=goal,
        seed=search.seed,
        stages=tuple(runs[winner].stages),
        method=search.method,
        run_aep_gwh=tuple(outcome.aep_gwh for outcome in outcomes),
        interrupted=any(run.step for run in runs),
    )


def _design(
    case: Case,
    goals: dict[str, tuple[str, Search]],
    search: Search,
    progress: Callable[[Progress], None] | None,
    checkpoint: Checkpoint | None,
) -> dict[str, Result]:
    problem = Problem(case)
    if not problem.steers and any(goal != "layout" for goal, _ in goals.values()):
        cause = (
            "the yaw limit is 0" if problem.exact.model.steers else f"the {case.wake.model} model has no yaw"
        )
        notice(f"No turbine will yaw: {cause}.")
    mention_cautions(case, problem.steers and any(goal != "layout" for goal, _ in goals.values()))
    inherited = {label: _inherited(problem, label, checkpoint) for label in goals}
    starts = {label: _start(problem, goal, inherited[label]) for label, (goal, _) in goals.items()}
    runs = {
        label: [
            Run(label, search.seed + k, plan, [starts[label]])
            for plan in [plans.plan(problem, goal, settings)]
            for k in range(search.runs)
        ]
        for label, (goal, settings) in goals.items()
    }
    outcomes: dict[str, list[Candidate]] = {}
    results: dict[str, Result] = {}

    def conclude(label: str) -> None:
        given = [starts[label], *map(problem.scored, inherited[label])]
        floors = [[*given, *outcomes.get("sequential", [])[k : k + 1]] for k in range(search.runs)]
        outcomes[label] = [_outcome(problem, *pair) for pair in zip(runs[label], floors, strict=True)]
        results[label] = _result(case, problem, *goals[label], runs[label], outcomes[label])

    with workers(search.workers, search.scheduler) as (executor, threads):
        runner = Runner(problem, executor, threads, progress, checkpoint)
        runner.runs = [run for group in runs.values() for run in group]
        for label, group in runs.items():
            try:
                if label == "dbhm":
                    for run, before in zip(group, runs["sequential"], strict=True):
                        run.plan = before.plan + plans.decomposition(problem, search)
                        run.pool, run.stages = before.pool, before.stages
                runner.finish(group)
                if label == "joint" and "sequential" in runs:
                    _catch_up(runner, group, outcomes["sequential"], search)
                conclude(label)
            except KeyboardInterrupt:
                conclude(label)
                raise Interrupted(results) from None
    return results


def _catch_up(runner: Runner, joint: list[Run], sequential: list[Candidate], search: Search) -> None:
    """A joint run that ends below the sequential design goes on from that design instead."""
    behind = [
        (run, rival) for run, rival in zip(joint, sequential, strict=True) if run.best.aep_gwh < rival.aep_gwh
    ]
    for run, rival in behind:
        run.plan, run.pool = run.plan + plans.from_sequential(runner.problem, search), [rival]
    if behind:
        runner.finish([run for run, _ in behind])
