"""The design goals: each method's plan run for every seed, and the best design made a result."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from layoutopt.farm import Case, Floats, InputError, Result, notice
from layoutopt.farm.inflow import Inflow
from layoutopt.optimize import plans
from layoutopt.optimize.layout.lattice_points import first_lattice
from layoutopt.optimize.layout.repair import feasible, feasible_start
from layoutopt.optimize.outcome import Outcome, outcome_of, result_of
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.runner import Checkpoint, Progress, Run, Runner
from layoutopt.optimize.runtime.workers import workers
from layoutopt.optimize.search import Search
from layoutopt.optimize.state import Candidate, best_of
from layoutopt.optimize.yaw_steps import within_step
from layoutopt.project import with_cables
from layoutopt.wakes import score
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
    """Search for the case's objective. `goal` is "joint", "sequential", "layout" or "yaw"."""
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
    if not saved or case.grid:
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
    free = np.outer(case.may_yaw, ~case.fixed)
    return within_step(case, np.clip(yaw_deg, *case.yaw_limits_deg) * free + 0.0)


def _start(problem: Problem, goal: str, inherited: list[Candidate]) -> Candidate:
    """Where a search begins, and what it must not end below. Given yaw counts only if it keeps the limits."""
    case, given = problem.case, problem.case.start
    if case.grid:  # every design in the running must be on a lattice
        return problem.scored(problem.prepared(first_lattice)[1])
    layout = Candidate(given.x_m, given.y_m) if goal == "yaw" else problem.prepared(feasible_start)
    offers = [layout, *(one for one in inherited if goal in ("yaw", "joint") or one.yaw_deg is None)]
    if goal in ("yaw", "joint") and problem.steers and given.yaw_deg is not None:
        offers.append(layout.with_yaw(_permitted(case, given.yaw_deg)))
    return best_of(*map(problem.scored, offers))


def _check_movable(inflow: Inflow) -> None:
    if inflow.nodes is None:
        raise InputError(
            f"{inflow.name} gives the wind only at the turbines, so it cannot follow one that moves; "
            "use aep or yaw, or give a grid with --wind"
        )
    if inflow.thinned:
        notice(
            f"this result holds only a thinned copy of {inflow.name}; "
            f"to search on all of it, give it again with {'--wind' if inflow.is_weibull else '--speed-map'}"
        )


def _design(
    case: Case,
    goals: dict[str, tuple[str, Search]],
    search: Search,
    progress: Callable[[Progress], None] | None,
    checkpoint: Checkpoint | None,
) -> dict[str, Result]:
    problem = Problem(replace(case, grid=False) if list(goals) == ["yaw"] and case.grid else case)
    if problem.case.grid and (other := {one.method for _, one in goals.values()} - {"auto"}):
        raise InputError(
            f"{other.pop()} moves each turbine freely, so it cannot keep --grid; use auto, or --no-grid"
        )
    if case.inflow is not None and list(goals) != ["yaw"]:
        _check_movable(case.inflow)
    if not problem.steers and any(goal != "layout" for goal, _ in goals.values()):
        cause = "the yaw limit is 0" if case.may_yaw.any() else "no wind has a speed within --yaw-speeds"
        cause = cause if problem.exact.model.steers else f"the {case.wake.model} model has no yaw"
        notice(f"No turbine will yaw: {cause}.")
    mention_cautions(case, problem.steers and any(goal != "layout" for goal, _ in goals.values()))
    wanted = list(goals)
    if wanted == ["joint"] and search.method == "auto" and problem.steers:
        goals = goals | {"sequential": ("sequential", search)}  # the very design that it must not end below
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
    outcomes: dict[str, list[Outcome]] = {}
    results: dict[str, Result] = {}

    def settled(label: str) -> list[Outcome]:
        if label not in outcomes:
            floors = [Outcome(problem.scored(one), "checkpoint") for one in inherited[label]]
            floors.append(Outcome(starts[label], "start"))
            rivalled = label != "sequential" and any(run.met for run in runs.get("sequential", ()))
            rivals = [one.design for one in settled("sequential")] if rivalled else [None] * search.runs
            pairs = zip(runs[label], rivals, strict=True)
            outcomes[label] = [outcome_of(problem, run, floors, rival) for run, rival in pairs]
        return outcomes[label]

    def conclude(label: str, routed: bool = True) -> None:
        result = result_of(case, problem, *goals[label], runs[label], settled(label))
        if label != "sequential" and "sequential" in runs:
            rival = best_of(*(one.design for one in settled("sequential")))
            aep = score(case, rival.design).aep_gwh if case.wake.blockage else rival.aep_gwh
            unfinished, costed = any(run.step for run in runs["sequential"]), case.objective == "lcoe"
            result = replace(
                result,
                interrupted=result.interrupted or unfinished,
                sequential_aep_gwh=None if unfinished else aep,
                sequential_lcoe_per_mwh=None if unfinished or not costed else problem.lcoe_per_mwh(rival),
            )
        results[label] = with_cables(result, routed)

    with workers(search.workers, search.scheduler) as (executor, threads):
        runner = Runner(problem, executor, threads, progress, checkpoint)
        runner.runs = [run for group in runs.values() for run in group]
        for label in wanted:
            try:
                if label == "dbhm":
                    for run, before, shown in zip(
                        runs[label], runs["sequential"], settled("sequential"), strict=True
                    ):
                        run.plan = before.plan + plans.decomposition(problem, search)
                        run.pool, run.stages = [shown.design], before.stages
                runner.finish(runs[label])
                if label == "joint" and "sequential" in runs:
                    runner.finish(runs["sequential"])
                    _catch_up(runner, runs[label], settled("sequential"), search)
                conclude(label)
            except KeyboardInterrupt:
                conclude(label, routed=False)
                raise Interrupted(results) from None
    return results


def _catch_up(runner: Runner, joint: list[Run], sequential: list[Outcome], search: Search) -> None:
    """A joint run that ends below the sequential design goes on from that design instead."""
    pairs = zip(joint, sequential, strict=True)
    behind = [(run, rival.design) for run, rival in pairs if run.best.merit_gwh < rival.design.merit_gwh]
    for run, rival in behind:
        run.plan, run.pool = run.plan + plans.from_sequential(runner.problem, search), [rival]
    if behind:
        runner.finish([run for run, _ in behind])
