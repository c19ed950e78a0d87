"""Which stages each method chains for each goal, and how large their budgets are.

Budgets are counts. They come from formulas for the cost of an evaluation, never from a clock.
"""

import math

import numpy as np

from layoutopt.farm import notice
from layoutopt.optimize.layout import anneal, polish
from layoutopt.optimize.layout.pair_tables import direction_count
from layoutopt.optimize.papers import agldpso, dbhm
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.runner import Step
from layoutopt.optimize.search import EFFORTS, Search
from layoutopt.optimize.yaw import table as yaw_table

_SWARM_EVALUATIONS = 4_000_000
_SWARM_LIFE = 1_000_000  # by then a swarm has closed on one design, and a fresh one is the better buy
_GRADIENT_SWEEPS = 6  # what a gradient costs


def _core_seconds(problem: Problem, search: Search) -> float:
    """The size of the budget: small farms need little, and large ones would take for ever if it kept pace."""
    size = problem.movable / 25
    return 45 * EFFORTS[search.effort] * size ** (2 if size < 1 else 0.8)


def _slices(seconds: float, least: int = 1) -> int:
    """About a second each, which is what Ctrl-C or a lost worker can cost."""
    return max(math.ceil(seconds), least)


def _move_seconds(problem: Problem, steered: bool) -> float:
    directions = direction_count(problem.case.rose)
    pair_ns = 18 + 0.45 * directions if steered else 13 if directions <= 16 else 26 + 0.07 * directions
    return 1e-9 * (60 + problem.case.count * pair_ns)


def _annealing(problem: Problem, search: Search, steered: bool) -> Step:
    """Joint and sequential get the same number of moves."""
    mean_seconds = (_move_seconds(problem, False) + _move_seconds(problem, problem.steers)) / 2
    moves = search.evaluations or int(_core_seconds(problem, search) / mean_seconds)
    # Past this length, more chains find more than longer ones.
    enough = 30_000 * problem.movable**2
    chains = int(np.clip(2 * (moves // (2 * enough)), 2 if search.effort == "quick" else 4, 32))
    seconds = moves / chains * _move_seconds(problem, steered)
    # Each slice ends with a full score, which on a large farm must not outweigh the slice.
    slices = _slices(seconds / max(1, 60 * _sweep_seconds(problem)), int(np.clip(30 * seconds, 1, 10)))
    algorithm = anneal.Annealing(moves // chains, slices, steered)
    return Step("anneal", algorithm, chains, seconds)


def _sweep_seconds(problem: Problem) -> float:
    return problem.sweep_seconds(len(problem.live_winds))


def _pass_seconds(problem: Problem) -> float:
    """One pass of the yaw table: some twenty trials of every turbine, a gradient and a score."""
    return 25 * _sweep_seconds(problem)


def _polishing(problem: Problem, search: Search, jobs: int) -> Step:
    step_seconds = _GRADIENT_SWEEPS * _sweep_seconds(problem) + 1e-4
    exact = step_seconds < 1e-3  # float32 would stop a little short of the top
    steps = int(np.clip(0.05 * _core_seconds(problem, search) / step_seconds, 10, 1000))
    steps = min(steps, max(20, (search.evaluations or 10**9) // 1000))  # in proportion to a small budget
    algorithm = polish.Polishing(steps, min(_slices(steps * step_seconds), steps // 10), exact)
    return Step("polish", algorithm, jobs, steps * step_seconds)


def _passes(problem: Problem, search: Search, least: int) -> int:
    return int(np.clip(0.2 * _core_seconds(problem, search) / max(_pass_seconds(problem), 1e-4), least, 4))


def _steering(problem: Problem, name: str, jobs: int, passes: int) -> Step:
    seconds = _pass_seconds(problem) * passes
    algorithm = yaw_table.Steering(passes, _slices(seconds / 2))
    return Step(name, algorithm, jobs, seconds, binding=True)


def _finalists(problem: Problem, chains: int) -> int:
    """The stand-in ranks close layouts only roughly, so all go on where that costs little."""
    return chains if _sweep_seconds(problem) < 3e-4 else 2 if _pass_seconds(problem) < 30 else 1


def _joint_finish(problem: Problem, search: Search, jobs: int) -> list[Step]:
    return [
        _polishing(problem, search, jobs),
        _steering(problem, "final yaw", 1, _passes(problem, search, 2)),
    ]


def _auto(problem: Problem, goal: str, search: Search) -> list[Step]:
    if goal == "yaw":
        return [
            _steering(problem, "yaw table", 1, _passes(problem, search, 2 if search.effort == "quick" else 3))
        ]
    first = _annealing(problem, search, goal == "joint")
    jobs = _finalists(problem, first.jobs)
    if goal == "joint":
        return [
            first,
            _steering(problem, "yaw table", jobs, 2),
            *_joint_finish(problem, search, jobs),
        ]
    steps = [first, _polishing(problem, search, jobs)]
    return steps + _auto(problem, "yaw", search) if goal == "sequential" else steps


def _agldpso(problem: Problem, goal: str, search: Search) -> list[Step]:
    each = problem.sweep_seconds(len(problem.case.rose))
    affordable = min(
        max(_SWARM_EVALUATIONS * EFFORTS[search.effort], _SWARM_LIFE),
        4 * _core_seconds(problem, search) / each,
    )
    total = search.evaluations or max(int(affordable), 4 * agldpso.PARTICLES)

    def swarm(name: str, evaluations: int, positions: bool, yaw: bool) -> Step:
        swarms = int(np.clip(evaluations // _SWARM_LIFE, 1, 32)) if positions else 1
        budget = evaluations // swarms
        slices = _slices(budget * each, int(np.clip(budget // 2000, 1, 20)))
        return Step(name, agldpso.Swarming(budget, slices, positions, yaw), swarms, budget * each)

    if goal == "layout":
        return [swarm("swarm: positions", total, True, False)]
    if agldpso.coordinates(problem, True, True) > agldpso.MOST_COORDINATES:
        notice("This rose has too many winds for yaw to be part of a particle, so it is solved wind by wind.")
        steps = ([] if goal == "yaw" else _agldpso(problem, "layout", search)) + _auto(problem, "yaw", search)
        return steps + _joint_finish(problem, search, 1) if goal == "joint" else steps
    if goal == "sequential":
        return [
            swarm("swarm: positions", total - total // 4, True, False),
            swarm("swarm: yaw", total // 4, False, True),
        ]
    return [swarm("swarm: joint" if goal == "joint" else "swarm: yaw", total, goal == "joint", True)]


def _dbhm(problem: Problem, goal: str, search: Search) -> list[Step]:
    if goal != "joint":
        return _auto(problem, goal, search)
    return plan(problem, "sequential", search) + decomposition(problem, search)


def decomposition(problem: Problem, search: Search) -> list[Step]:
    """What DBHM adds to the sequential design."""
    if not problem.steers:
        return []
    round_seconds = (
        2 * _pass_seconds(problem) + dbhm.STEPS * _GRADIENT_SWEEPS * _sweep_seconds(problem) + 0.02
    )
    rounds = int(np.clip(_core_seconds(problem, search) / round_seconds, 2, 500))
    step = Step("dbhm", dbhm.Decomposing(rounds), 1, rounds * round_seconds)
    return [step, *_limiting(problem)]


def from_sequential(problem: Problem, search: Search) -> list[Step]:
    """What a joint search does when the sequential design is ahead of its own."""
    if not problem.steers:
        return []
    first, *rest = _joint_finish(problem, search, 1)
    return [first._replace(name="polish from sequential"), *rest, *_limiting(problem)]


def _limiting(problem: Problem) -> list[Step]:
    if problem.case.max_yaw_step_deg is None:
        return []
    seconds = 3 * _pass_seconds(problem)
    algorithm = yaw_table.StepLimiting(3, _slices(seconds / 9))
    return [Step("yaw step limit", algorithm, 1, seconds, binding=True)]


PLANS = {"auto": _auto, "agldpso": _agldpso, "dbhm": _dbhm}


def plan(problem: Problem, goal: str, search: Search) -> list[Step]:
    if not problem.steers or goal == "layout":
        return [] if goal == "yaw" else PLANS[search.method](problem, "layout", search)
    steps = PLANS[search.method](problem, goal, search)
    return steps if isinstance(steps[-1].algorithm, yaw_table.StepLimiting) else steps + _limiting(problem)
