"""How large each stage of a search is.

Budgets are counts. They come from formulas for the cost of an evaluation, never from a clock.
"""

import math

import numpy as np

from layoutopt.optimize.layout import anneal, polish
from layoutopt.optimize.layout.calibration import sampled
from layoutopt.optimize.layout.lattice import LatticeSearch
from layoutopt.optimize.layout.pair_tables import direction_count, is_coupled
from layoutopt.optimize.papers import agldpso
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.runner import Algorithm, Step
from layoutopt.optimize.search import EFFORTS, Search
from layoutopt.optimize.yaw import table as yaw_table
from layoutopt.optimize.yaw.step_limit import StepLimiting

SWARM_LIFE = 1_000_000  # by then a swarm has closed on one design, and a fresh one is the better buy
GRADIENT_SWEEPS = 4  # what a gradient costs


def core_seconds(problem: Problem, search: Search) -> float:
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


def sweep_seconds(problem: Problem) -> float:
    return problem.sweep_seconds(len(problem.live_winds))


def pass_seconds(problem: Problem) -> float:
    """One pass of the yaw table: some twenty trials of every turbine, a gradient and a score."""
    return 28 * problem.sweep_seconds(len(problem.steered_winds))


def move_seconds(problem: Problem, steered: bool) -> float:
    directions = direction_count(problem.case.rose)
    if is_coupled(problem):
        pair_ns = (45 + 0.25 * directions) * (1.9 if steered else 1)
    else:
        pair_ns = 18 + 0.45 * directions if steered else 13 if directions <= 16 else 26 + 0.07 * directions
    return 1e-9 * (60 + problem.case.count * pair_ns)


def finalist_passes(problem: Problem, search: Search) -> float:
    """The passes of the yaw table that may go to choosing among a joint search's chains."""
    share = 1.0 if search.effort == "quick" else 0.25
    return share * core_seconds(problem, search) / pass_seconds(problem)


def moves_and_chains(problem: Problem, search: Search) -> tuple[int, int]:
    """Joint and sequential get the same."""
    mean_seconds = (move_seconds(problem, False) + move_seconds(problem, problem.steers)) / 2
    moves, count = core_seconds(problem, search) / mean_seconds, problem.movable
    # Past `enough` moves, more chains find more than longer ones. A fine rose has the smoother landscape.
    if is_coupled(problem):
        moves *= 2 if search.effort == "quick" else 1  # or there would be too few chains to choose among
        # Past 70 turbines the time stays level, until that would leave each turbine too few moves.
        moves = max(0.65 * moves * min(1, 70 / count) ** 0.8, 2000 * count * EFFORTS[search.effort])
        enough, least, most = 8 * count**3, 2, int(np.clip(finalist_passes(problem, search) // 2 * 2, 2, 32))
    else:
        enough = (1000 if is_coupled(problem, with_yaw=False) else 30_000) * count**2
        least, most = 2 if search.effort == "quick" else 4, 32
    total = search.evaluations or int(moves)
    return total, int(np.clip(2 * (total // (2 * enough)), least, most))


def annealing(problem: Problem, search: Search, steered: bool) -> Step:
    moves, chains = moves_and_chains(problem, search)
    seconds = max(moves / chains, 12 * problem.movable) * move_seconds(problem, steered)
    # A slice moves every turbine at least once, and a short chain is still cut for the convergence plot.
    slices = _slices(seconds, int(np.clip(30 * seconds, 1, 3 if is_coupled(problem) else 10)))
    slices = max(min(slices, moves // (chains * 48 * problem.movable)), 1)
    if is_coupled(problem):  # every chain waits for the tables to be fitted
        seconds += 2 / chains * (0.15 * seconds + steered * sampled(problem) * pass_seconds(problem) + 0.3)
    algorithm = anneal.Annealing(moves // chains, slices, steered, mixed=chains > 2 or not steered)
    return _step(problem, "anneal", algorithm, chains, seconds, slices)


def lattices(problem: Problem, search: Search, steered: bool) -> Step:
    """A lattice costs about as much as a move of every turbine, at half the turns of the rose."""
    moves, tables = moves_and_chains(problem, search)[0], anneal.Annealing(10**6, 1, steered, mixed=True)
    total = search.evaluations or moves // (problem.movable * (1 + len(problem.turns_deg) // 2))
    chains = int(np.clip(2 * (total // 12_000), 2, 16))
    each = max(total // chains, 10)
    seconds = each * problem.movable * (1 + len(problem.turns_deg) / 2) * move_seconds(problem, steered)
    slices = _slices(seconds, 3)
    return _step(problem, "lattice", LatticeSearch(each, slices, tables), chains, seconds, slices)


def polishing(problem: Problem, search: Search, designs: int, yaw_factors: tuple[float, ...] = ()) -> Step:
    step_seconds = GRADIENT_SWEEPS * sweep_seconds(problem) + 1e-4
    exact = step_seconds < 1e-3  # float32 would stop a little short of the top
    affordable = 0.12 * core_seconds(problem, search) / step_seconds
    most = designs * max(len(yaw_factors), 1)
    enough = 60 if is_coupled(problem) else 300  # steps; a model with thresholds stops a climb early
    jobs = min(max(2 * int(affordable / (2 * enough)), 2), most, most if exact else 4)
    steps = int(np.clip(affordable / max(jobs, 2), 8, 1000))
    steps = min(steps, max(20, (search.evaluations or 10**9) // 1000))  # in proportion to a small budget
    slices = max(min(_slices(steps * step_seconds), steps // 10), 1)
    algorithm = polish.Polishing(steps, slices, exact, yaw_factors)
    step = _step(problem, "polish", algorithm, jobs, steps * step_seconds, slices)
    return step._replace(variants=len(yaw_factors))


def yaw_passes(problem: Problem, search: Search, least: int) -> int:
    """Of the yaw table. Those after the second gain little, so `least` holds only where a pass is slow."""
    least = least if pass_seconds(problem) > 3 else 2 if pass_seconds(problem) > 0.3 else 3
    return int(np.clip(0.05 * core_seconds(problem, search) / max(pass_seconds(problem), 1e-4), least, 4))


def steering(problem: Problem, name: str, jobs: int, passes: int) -> Step:
    if problem.case.max_yaw_step_deg is None:
        seconds = pass_seconds(problem) * passes
        slices = min(_slices(seconds / 2), max(len(problem.steered_winds) // 64, 1))
        step = _step(problem, name, yaw_table.Steering(passes, slices), jobs, seconds, slices)
    else:
        turns = 2 * passes - 1
        slices, seconds = _slices(pass_seconds(problem) / 2), 1.3 * (turns + 1) * pass_seconds(problem)
        step = _step(problem, name, StepLimiting(turns, slices), jobs, seconds, (turns + 1) * slices)
    return step._replace(binding=True)


def swarming(problem: Problem, name: str, evaluations: int, goal: str, least: int = 1) -> Step:
    swarms = 1 if goal == "yaw" else int(np.clip(evaluations // SWARM_LIFE, least, 32))
    budget = evaluations // swarms
    seconds = budget * problem.sweep_seconds(len(problem.case.rose))
    slices = _slices(seconds, int(np.clip(budget // 2000, 1, 20)))
    return Step(name, agldpso.Swarming(budget, slices, goal != "yaw", goal != "layout"), swarms, seconds)
