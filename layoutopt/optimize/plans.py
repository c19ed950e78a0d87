"""Which stages each method chains for each goal, and how large their budgets are.

Budgets are counts. They come from formulas for the cost of an evaluation, never from a clock.
"""

import math

import numpy as np

from layoutopt.farm import notice
from layoutopt.farm.result import SIDE_STAGE
from layoutopt.optimize.layout import anneal, polish
from layoutopt.optimize.layout.calibration import sampled
from layoutopt.optimize.layout.pair_tables import direction_count, is_coupled
from layoutopt.optimize.papers import agldpso, dbhm
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.runner import Algorithm, Step
from layoutopt.optimize.search import EFFORTS, Search
from layoutopt.optimize.yaw import table as yaw_table
from layoutopt.optimize.yaw.step_limit import StepLimiting

_SWARM_EVALUATIONS = 4_000_000
_SWARM_LIFE = 1_000_000  # by then a swarm has closed on one design, and a fresh one is the better buy
_FEW_WINDS = 36  # up to here `auto` can afford a swarm
_GRADIENT_SWEEPS = 4  # what a gradient costs
SWARM_STAGES = {"layout": "AGLDPSO: positions", "yaw": SIDE_STAGE, "joint": "AGLDPSO: joint"}


def _core_seconds(problem: Problem, search: Search) -> float:
    """The size of the budget: small farms need little, and large ones would take for ever if it kept pace."""
    size = problem.movable / 25
    return 45 * EFFORTS[search.effort] * size ** (2 if size < 1 else 0.8)


def _slices(seconds: float, least: int = 1) -> int:
    """About a second each, which is what Ctrl-C or a lost worker can cost."""
    return max(math.ceil(seconds), least)


def _step(problem: Problem, name: str, algorithm: Algorithm, jobs: int, seconds: float, slices: int) -> Step:
    """A stage whose float64 scores take at most a tenth of its time."""
    score_seconds = 2 * problem.sweep_seconds(len(problem.case.rose))
    every = math.ceil(10 * score_seconds * slices / seconds) if score_seconds > 0.05 else 1
    return Step(
        name, algorithm, jobs, seconds + score_seconds * math.ceil(slices / every), scored_every=every
    )


def _sweep_seconds(problem: Problem) -> float:
    return problem.sweep_seconds(len(problem.live_winds))


def _pass_seconds(problem: Problem) -> float:
    """One pass of the yaw table: some twenty trials of every turbine, a gradient and a score."""
    return 28 * problem.sweep_seconds(len(problem.steered_winds))


def _move_seconds(problem: Problem, steered: bool) -> float:
    directions = direction_count(problem.case.rose)
    if is_coupled(problem):
        pair_ns = (45 + 0.25 * directions) * (1.9 if steered else 1)
    else:
        pair_ns = 18 + 0.45 * directions if steered else 13 if directions <= 16 else 26 + 0.07 * directions
    return 1e-9 * (60 + problem.case.count * pair_ns)


def _has_swarm(problem: Problem) -> bool:
    fits = agldpso.coordinates(problem, True, True) <= agldpso.MOST_COORDINATES
    return fits and len(problem.case.rose) <= _FEW_WINDS


def _moves_and_chains(problem: Problem, search: Search) -> tuple[int, int]:
    """Joint and sequential get the same."""
    mean_seconds = (_move_seconds(problem, False) + _move_seconds(problem, problem.steers)) / 2
    moves, count = _core_seconds(problem, search) / mean_seconds, problem.movable
    # Past `enough` moves, more chains find more than longer ones. A fine rose has the smoother landscape.
    if is_coupled(problem):
        # Past 70 turbines the time stays level, until that would leave each turbine too few moves.
        moves = max(0.65 * moves * min(1, 70 / count) ** 0.8, 2000 * count * EFFORTS[search.effort])
        enough, least, most = 300 * count**2, 2, 24
    else:
        enough = (1000 if is_coupled(problem, with_yaw=False) else 30_000) * count**2
        least, most = 2 if search.effort == "quick" else 4, 32
    total = search.evaluations or int(moves)
    return total, int(np.clip(2 * (total // (2 * enough)), least, most))


def _annealing(problem: Problem, search: Search, steered: bool) -> Step:
    moves, chains = _moves_and_chains(problem, search)
    seconds = max(moves / chains, 12 * problem.movable) * _move_seconds(problem, steered)
    # A slice moves every turbine at least once, and a short chain is still cut for the convergence plot.
    slices = _slices(seconds, int(np.clip(30 * seconds, 1, 3 if is_coupled(problem) else 10)))
    slices = max(min(slices, moves // (chains * 48 * problem.movable)), 1)
    if is_coupled(problem):  # every chain waits for the tables to be fitted
        seconds += 2 / chains * (0.15 * seconds + steered * sampled(problem) * _pass_seconds(problem) + 0.3)
    algorithm = anneal.Annealing(moves // chains, slices, steered)
    return _step(problem, "anneal", algorithm, chains, seconds, slices)


def _polishing(problem: Problem, search: Search, designs: int, yaw_factors: tuple[float, ...] = ()) -> Step:
    step_seconds = _GRADIENT_SWEEPS * _sweep_seconds(problem) + 1e-4
    exact = step_seconds < 1e-3  # float32 would stop a little short of the top
    affordable = 0.12 * _core_seconds(problem, search) / step_seconds
    most = designs * max(len(yaw_factors), 1)
    enough = 60 if is_coupled(problem) else 300  # steps; a model with thresholds stops a climb early
    jobs = min(max(2 * int(affordable / (2 * enough)), 2), most, most if exact else 4)
    steps = int(np.clip(affordable / max(jobs, 2), 8, 1000))
    steps = min(steps, max(20, (search.evaluations or 10**9) // 1000))  # in proportion to a small budget
    slices = max(min(_slices(steps * step_seconds), steps // 10), 1)
    algorithm = polish.Polishing(steps, slices, exact, yaw_factors)
    step = _step(problem, "polish", algorithm, jobs, steps * step_seconds, slices)
    return step._replace(variants=len(yaw_factors))


def _passes(problem: Problem, search: Search, least: int) -> int:
    """Of the yaw table. Those after the second gain next to nothing."""
    return int(np.clip(0.05 * _core_seconds(problem, search) / max(_pass_seconds(problem), 1e-4), least, 4))


def _steering(problem: Problem, name: str, jobs: int, passes: int) -> Step:
    if problem.case.max_yaw_step_deg is None:
        seconds = _pass_seconds(problem) * passes
        slices = min(_slices(seconds / 2), max(len(problem.steered_winds) // 64, 1))
        step = _step(problem, name, yaw_table.Steering(passes, slices), jobs, seconds, slices)
    else:
        turns = 2 * passes - 1
        slices, seconds = _slices(_pass_seconds(problem) / 2), 1.3 * (turns + 1) * _pass_seconds(problem)
        step = _step(problem, name, StepLimiting(turns, slices), jobs, seconds, (turns + 1) * slices)
    return step._replace(binding=True)


def _limiting(problem: Problem) -> list[Step]:
    """For the papers' methods, which know no limit on steps."""
    return [] if problem.case.max_yaw_step_deg is None else [_steering(problem, "yaw step limit", 1, 3)]


def _yaw_table(problem: Problem, search: Search) -> list[Step]:
    return [_steering(problem, "yaw table", 1, _passes(problem, search, 2))]


def _joint_finish(problem: Problem, search: Search, finalists: int) -> list[Step]:
    if is_coupled(problem):
        polishing = _polishing(problem, search, finalists, (0.95, 0.0))
        return [polishing, _steering(problem, "final yaw", polishing.jobs, _passes(problem, search, 1))]
    polishing = _polishing(problem, search, finalists)
    return [polishing, _steering(problem, "final yaw", min(polishing.jobs, 2), _passes(problem, search, 2))]


def _swarm(problem: Problem, name: str, evaluations: int, goal: str, least: int = 1) -> Step:
    swarms = 1 if goal == "yaw" else int(np.clip(evaluations // _SWARM_LIFE, least, 32))
    budget = evaluations // swarms
    seconds = budget * problem.sweep_seconds(len(problem.case.rose))
    slices = _slices(seconds, int(np.clip(budget // 2000, 1, 20)))
    return Step(name, agldpso.Swarming(budget, slices, goal != "yaw", goal != "layout"), swarms, seconds)


def _opening_swarm(problem: Problem, goal: str, search: Search) -> list[Step]:
    """The paper's method, as the first stage of `auto`. Annealing starts hot, so this design is a rival."""
    if not _has_swarm(problem):
        return []
    each = problem.sweep_seconds(len(problem.case.rose))
    seconds = _moves_and_chains(problem, search)[0] * _move_seconds(problem, False)
    total = int(np.clip(0.3 * seconds / each, 2 * agldpso.PARTICLES, _SWARM_EVALUATIONS))
    # A swarm needs some 500,000 designs to take off with yaw, and half as many without.
    budgets = {"joint": total} if goal == "joint" else {"layout": total // 2}
    budgets |= {"yaw": total // 12} if goal == "sequential" else {}
    return [
        _swarm(problem, SWARM_STAGES[part], budget, part, 2 if total > _SWARM_LIFE else 1)._replace(
            aside=True
        )
        for part, budget in budgets.items()
    ]


def _auto(problem: Problem, goal: str, search: Search) -> list[Step]:
    if goal == "yaw":
        return _yaw_table(problem, search)
    swarm, chains = _opening_swarm(problem, goal, search), _annealing(problem, search, goal == "joint")
    designs = chains.jobs + bool(swarm)
    if goal != "joint":
        steps = [*swarm, chains, _polishing(problem, search, designs)]
        return steps + _yaw_table(problem, search) if goal == "sequential" else steps
    # The tables rank close layouts only roughly, so the full model solves the yaw of all that it can afford.
    affordable = 0.2 * _core_seconds(problem, search) / _pass_seconds(problem)
    finalists = int(np.clip(affordable, 2, designs))
    yaw = [_steering(problem, "yaw table", finalists, 2 if affordable >= 2 * finalists else 1)]
    if is_coupled(problem) and _pass_seconds(problem) > 3 and finalists == 2:
        yaw = []  # two chains on a large farm end much alike
    return [*swarm, chains, *yaw, *_joint_finish(problem, search, finalists)]


def _agldpso(problem: Problem, goal: str, search: Search) -> list[Step]:
    each = problem.sweep_seconds(len(problem.case.rose))
    affordable = min(
        max(_SWARM_EVALUATIONS * EFFORTS[search.effort], _SWARM_LIFE),
        4 * _core_seconds(problem, search) / each,
    )
    total = search.evaluations or max(int(affordable), 4 * agldpso.PARTICLES)

    if goal == "layout":
        return [_swarm(problem, "swarm: positions", total, goal)]
    if agldpso.coordinates(problem, True, True) > agldpso.MOST_COORDINATES:
        notice("This rose has too many winds for yaw to be part of a particle, so it is solved wind by wind.")
        steps = ([] if goal == "yaw" else _agldpso(problem, "layout", search)) + _yaw_table(problem, search)
        return steps + _joint_finish(problem, search, 1) if goal == "joint" else steps
    if goal == "sequential":
        positions = _swarm(problem, "swarm: positions", total - total // 4, "layout")
        return [positions, _swarm(problem, "swarm: yaw", total // 4, "yaw"), *_limiting(problem)]
    return [_swarm(problem, f"swarm: {goal}", total, goal), *_limiting(problem)]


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
    return [first._replace(name="polish from sequential"), *rest]


PLANS = {"auto": _auto, "agldpso": _agldpso, "dbhm": _dbhm}


def plan(problem: Problem, goal: str, search: Search) -> list[Step]:
    if not problem.steers or goal == "layout":
        return [] if goal == "yaw" else PLANS[search.method](problem, "layout", search)
    return PLANS[search.method](problem, goal, search)
