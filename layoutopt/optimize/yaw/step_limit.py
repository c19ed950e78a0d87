"""The yaw table under a limit on steps between neighbouring directions.

One wind at a time cannot get far, as its neighbours hold it. So each turbine's yaw is chosen along a whole
path of directions at once, by dynamic programming, from what each angle would gain in each wind.
"""

from dataclasses import dataclass

import numpy as np

from layoutopt.farm import Case, Floats, Ints
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.workers import in_threads
from layoutopt.optimize.state import Candidate, Job
from layoutopt.optimize.yaw.table import improve, waked_winds
from layoutopt.optimize.yaw.trials import min_gains, new_space, survey
from layoutopt.optimize.yaw_steps import COLOURS, bounds_deg, colours, neighbours, step_deg
from layoutopt.wakes.compiler.block import Reals
from layoutopt.wakes.compiler.jit import inlined, kernel
from layoutopt.wakes.compiler.vectors import WIDTH

_GRID_DEG = 1.0  # about; a whole number of the grid's steps makes the limit
_SURVEYED = (np.arange(1, 9) / 8) ** 1.5  # of each sign's limit; the gains between are interpolated
_GOLDEN = (5**0.5 - 1) / 2


def paths(case: Case, winds: Ints, turn: int) -> list[Ints]:
    """The winds, as runs of neighbours through successive directions.

    A ring is cut at one direction, whose winds are left out. `turn` moves that cut.
    """
    rose, links = case.rose, neighbours(case)
    directions, index = np.unique(rose.direction_deg, return_inverse=True)
    place = (index - int(turn * _GOLDEN * len(directions))) % len(directions)
    left = set(winds[place[winds] >= (len(directions) > 1)].tolist())
    found = []
    for first in sorted(left, key=lambda wind: (place[wind], rose.speed_ms[wind])):
        path, following = [], [first] * (first in left)
        while following:
            path.append(
                wind := min(following, key=lambda one: abs(rose.speed_ms[one] - rose.speed_ms[first]))
            )
            left.remove(wind)
            following = [
                one for one in links[:, wind].tolist() if one in left and place[one] == place[wind] + 1
            ]
        found += [np.array(path)] * bool(path)
    return found


@inlined
def _between(levels: Floats, gains: Reals, yaw: float) -> float:
    k = 1
    while k < len(levels) - 1 and levels[k] < yaw:
        k += 1
    return gains[k - 1] + (gains[k] - gains[k - 1]) * (yaw - levels[k - 1]) / (levels[k] - levels[k - 1])


@kernel
def _choose(
    levels: Floats,
    gains: Reals,
    grid: Floats,
    reach: int,
    bounds: Floats,
    yaw: Floats,
    total: Floats,
    before: Ints,
) -> None:
    """Give each turbine its best yaw along the path, where that beats what it has.

    `reach` is the limit in steps of the grid. `total` and `before` are scratch, `[wind][grid]`.
    """
    length, size = len(yaw), len(grid)
    for i in range(yaw.shape[1]):
        present = 0.0
        for at in range(length):
            present += _between(levels, gains[at, i], yaw[at, i])
            for k in range(size):
                most = 0.0 if at == 0 else -np.inf
                for last in range(max(k - reach, 0), min(k + reach + 1, size) * (at > 0)):
                    if total[at - 1, last] >= most:
                        most, before[at, k] = total[at - 1, last], last
                allowed = bounds[0, at, i] - 1e-10 <= grid[k] <= bounds[1, at, i] + 1e-10
                total[at, k] = most + _between(levels, gains[at, i], grid[k]) if allowed else -np.inf
        best = np.argmax(total[length - 1])
        if total[length - 1, best] > present:
            for at in range(length - 1, -1, -1):
                yaw[at, i], best = grid[best], before[at, best]


def _gains(problem: Problem, design: Candidate, winds: Ints, levels: Floats, threads: int) -> Reals:
    """`[wind][turbine][level]`, weighted by the wind's probability."""
    arrays = problem.fast.inputs(design.x_m, design.y_m, design.yaw_deg)
    arguments = arrays, problem.prepared(min_gains), np.radians(levels).astype(np.float32)
    edges = WIDTH * (-(-len(winds) // WIDTH) * np.arange(threads + 1) // threads)

    gains = np.empty((len(winds), problem.case.count, len(levels)), np.float32)

    def part(k: int) -> None:
        own = slice(edges[k], edges[k + 1])
        survey(problem.fast.farm, new_space(problem), winds[own], gains[own], *arguments)

    in_threads(part, threads)
    weight = problem.case.rose.probability[winds] + 1e-9
    return (gains - gains[..., levels == 0]) * weight[:, None, None].astype(np.float32)


def improve_paths(
    problem: Problem, start: Candidate, some: list[Ints], turn: int, threads: int = 1
) -> tuple[Candidate, float]:
    """A design within the limit, with better yaw along these paths; and the evaluations, in whole roses."""
    case, (low, high), yaw = problem.case, problem.case.yaw_limits_deg, np.array(problem.yaw_of(start))
    waked = waked_winds(problem, start, np.concatenate([np.empty(0, int), *some]))
    some = [path for path in some if yaw[path].any() or np.isin(path, waked).any()]
    if not some:
        return start.with_yaw(yaw), 0.0
    winds = problem.steered_winds[np.isin(problem.steered_winds, np.concatenate(some))]
    row = np.zeros(len(yaw), int)
    row[winds] = np.arange(len(winds))
    levels = np.unique([0.0, *(low * _SURVEYED + 0.0), *(high * _SURVEYED)])
    gains = _gains(problem, start.with_yaw(yaw), winds, levels, threads)
    reach = max(round(step_deg(case) / _GRID_DEG), 1)
    size = step_deg(case) / reach
    grid = np.arange(np.ceil(low / size), np.floor(high / size) + 1) * size + 0.0
    # Each gain holds only while the other turbines stay. So later turns change half of them, and the full
    # model judges every path.
    half = np.random.default_rng((turn + 1) // 2).integers(2, size=case.count) == turn % 2
    changing = ~case.fixed & (half | (turn == 0))

    def energy(path: Ints, table: Floats) -> float:
        return problem.fast.only(path).aep_gwh(start.x_m, start.y_m, table)

    for path in some:
        was, before = yaw[path], energy(path, yaw)
        chosen, shape = was.copy(), (len(path), len(grid))
        scratch = np.empty(shape), np.zeros(shape, np.int64)
        _choose(levels, gains[row[path]], grid, reach, bounds_deg(case, yaw, path), chosen, *scratch)
        yaw[path] = np.where(changing, chosen, was)
        if energy(path, yaw) < before:
            yaw[path] = was
    return start.with_yaw(yaw), len(winds) * case.count * len(levels) / len(yaw)


def _refine(problem: Problem, design: Candidate, among: Ints, threads: int) -> tuple[Candidate, float]:
    """One pass over single winds, which frees the yaw from the grid."""
    case, spent = problem.case, 0.0
    for colour in range(COLOURS):
        winds = among[colours(case)[among] == colour]
        bounds = np.zeros((2, len(case.rose), case.count))
        bounds[:, winds] = bounds_deg(case, problem.yaw_of(design), winds)
        design, more = improve(problem, design, winds, 1, threads, bounds)
        spent += more
    return design, spent


@dataclass(frozen=True)
class StepLimiting:
    """Improves a table that keeps the limit: `turns` over paths, and a last one over single winds."""

    turns: int
    slices: int  # for each of them

    def advance(self, problem: Problem, job: Job, threads: int) -> Job:
        turn, part = divmod(job.slices, self.slices)
        if turn < self.turns:
            every = paths(problem.case, problem.steered_winds, turn)
            found = improve_paths(problem, job.best, every[part :: self.slices], turn, threads)
        else:
            found = _refine(
                problem, job.best, np.array_split(problem.steered_winds, self.slices)[part], threads
            )
        return job.advanced(*found, (job.slices + 1) / ((self.turns + 1) * self.slices))
