"""The yaw table for a fixed layout: per wind, upstream to downstream, both signs, then refined.

Sixteen winds are solved at once, and a trial re-evaluates only what lies downstream of its turbine.
Yaw must gain more than a small threshold, so the table is exactly zero where steering gains next to nothing.
The threshold is a little higher for negative yaw, so ties always fall the same way.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats, Ints
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.workers import in_threads
from layoutopt.optimize.state import Candidate, Job
from layoutopt.optimize.yaw.step_limit import COLOURS, neighbour_bounds, within_step
from layoutopt.wakes.compiler import block as b
from layoutopt.wakes.compiler import kernels
from layoutopt.wakes.compiler.block import Block, Reals
from layoutopt.wakes.compiler.jit import aligned, inlined, kernel
from layoutopt.wakes.compiler.kernels import Farm
from layoutopt.wakes.compiler.vectors import WIDTH, add_scaled, load, splat, store

MIN_GAIN = 3e-4  # of the turbine's power in the free wind
_NEGATIVE_FACTOR = 1.3


class TrialSpace(NamedTuple):
    """One thread's memory: a block for each sample of the direction, and vectors over the lanes."""

    blocks: Block  # each array has the samples as a first axis
    counts: Reals  # [sample][row][lane]: whether the turbine in that row counts
    base: Reals  # its power at the start; summing changes keeps float32 precise
    turbine: Ints  # [row][lane], in the nominal direction
    lanes: Reals  # [trial, its gain, best, its gain, low, high, least gain][lane]


_TRIAL, _GAIN, _BEST, _BEST_GAIN, _LOW, _HIGH, _MIN_GAIN = range(7)


@inlined
def _block(space: TrialSpace, sample: int) -> Block:
    work, rank, unsorted, stale, changed, header, row = space.blocks
    return Block(work[sample], rank[sample], unsorted[sample], stale[sample], changed[sample], header, row)


@kernel
def _attempt(farm: Farm, space: TrialSpace, row: int) -> bool:
    """Give each lane's turbine in `row` its trial yaw, and keep the trial as the best where it is."""
    lanes, gain, improved = space.lanes, splat(0.0), False
    for lane in range(WIDTH):
        lanes[_TRIAL, lane] = min(max(lanes[_TRIAL, lane], lanes[_LOW, lane]), lanes[_HIGH, lane])
    for sample, weight in enumerate(farm.sample_weight):
        block = _block(space, sample)
        for lane in range(WIDTH):
            turbine = space.turbine[row, lane]
            at = kernels.slot(block, turbine, lane, b.YAW)
            if block.work[at, lane] != lanes[_TRIAL, lane]:
                block.work[at, lane] = lanes[_TRIAL, lane]
                block.stale[block.rank[turbine, lane]] = b.STALE
        kernels.run(farm, block)
        total, count = splat(0.0), len(block.stale)
        for k in range(count):
            here = (sample * count + k) * WIDTH
            change = add_scaled(
                load(block.work, (block.header + k * block.row + b.POWER) * WIDTH),
                -1.0,
                load(space.base, here),
            )
            total = add_scaled(total, load(space.counts, here), change)
        gain = add_scaled(gain, weight, total)
    store(lanes, _GAIN * WIDTH, gain)
    for lane in range(WIDTH):
        yaw = lanes[_TRIAL, lane]
        net = lanes[_GAIN, lane] - lanes[_MIN_GAIN, lane] * (
            _NEGATIVE_FACTOR if yaw < 0 else 1.0 if yaw > 0 else 0.0
        )
        if np.float32(net) > lanes[_BEST_GAIN, lane]:
            improved |= yaw != lanes[_BEST, lane]
            lanes[_BEST, lane], lanes[_BEST_GAIN, lane] = yaw, net
    return improved


@kernel
def _steer(farm: Farm, space: TrialSpace, row: int, limit: float) -> int:
    """Find the best yaw of each lane's turbine in `row`, the others held. Gives the trials made."""
    lanes = space.lanes
    lanes[_BEST_GAIN, :] = -np.inf
    _attempt(farm, space, row)
    for fraction in (0.0, 0.9, -0.9, 0.55, -0.55, 0.25, -0.25, 0.08, -0.08):
        lanes[_TRIAL, :] = fraction * limit
        _attempt(farm, space, row)
    trials, steered = 11, False
    for lane in range(WIDTH):
        steered |= lanes[_BEST, lane] != 0
    for fraction in (0.12, 0.06, 0.03, 0.012):
        for sign in (1, -1):
            if steered:
                for lane in range(WIDTH):
                    best = lanes[_BEST, lane]
                    lanes[_TRIAL, lane] = best + sign * np.sign(best) * fraction * limit
                _attempt(farm, space, row)
                trials += 1
    for lane in range(WIDTH):
        lanes[_TRIAL, lane] = lanes[_BEST, lane]
    _attempt(farm, space, row)
    return trials


@kernel
def _solve(
    farm: Farm,
    space: TrialSpace,
    winds: Ints,
    design: tuple[Reals, ...],
    low: Reals,
    high: Reals,
    min_gain: Reals,
    limit: float,
    passes: int,
) -> int:
    """Improve the yaw of `design` in place, within `[wind][turbine]` bounds. Gives the trials made."""
    x, y, yaw, induction = design
    count, lanes, trials = len(x), space.lanes, 0
    for first in range(0, len(winds), WIDTH):
        some = winds[first : first + WIDTH]
        for sample in range(len(farm.sample_weight)):
            block = _block(space, sample)
            kernels.load(farm, block, sample, some, x, y, yaw, induction)
            for i in range(count):
                for lane in range(WIDTH):
                    row = block.rank[i, lane]
                    space.counts[sample, row, lane] = farm.counts[i]
                    space.base[sample, row, lane] = block.work[kernels.slot(block, i, lane, b.POWER), lane]
                    if sample == 0:
                        space.turbine[row, lane] = i
        for _ in range(passes):
            changed = False
            for row in range(count):
                for lane in range(WIDTH):
                    wind, i = some[min(lane, len(some) - 1)], space.turbine[row, lane]
                    lanes[_LOW, lane], lanes[_HIGH, lane] = low[wind, i], high[wind, i]
                    lanes[_TRIAL, lane], lanes[_MIN_GAIN, lane] = yaw[wind, i], min_gain[wind, i]
                trials += len(some) * _steer(farm, space, row, limit)
                for lane, wind in enumerate(some):
                    changed |= yaw[wind, space.turbine[row, lane]] != lanes[_BEST, lane]
                    yaw[wind, space.turbine[row, lane]] = lanes[_BEST, lane]
            if not changed:
                break
    return trials


def _new_space(problem: Problem) -> TrialSpace:
    samples, count = len(problem.fast.farm.sample_weight), problem.case.count
    one = problem.fast.new_block()
    work, rank, unsorted, stale, changed = (
        aligned((samples, *array.shape), array.dtype) for array in one[:5]
    )
    blocks = Block(work, rank, unsorted, stale, changed, one.header, one.row)
    counts, base = (aligned((samples, count, WIDTH), np.float32) for _ in range(2))
    return TrialSpace(
        blocks, counts, base, np.zeros((count, WIDTH), np.int64), aligned((7, WIDTH), np.float32)
    )


def _min_gains(problem: Problem) -> Reals:
    return (MIN_GAIN * problem.free.power_kw + 1e-6).astype(np.float32)


def improve(
    problem: Problem,
    start: Candidate,
    winds: Ints,
    passes: int,
    threads: int = 1,
    bounds: Floats | None = None,
) -> tuple[Candidate, float]:
    """The design with better yaw in `winds`, within `bounds` (low and high, in degrees) if given.

    Also the evaluations spent, in whole roses.
    """
    case = problem.case
    yaw_deg = np.array(problem.yaw_of(start))
    limit = np.broadcast_to(case.max_yaw_deg * ~case.fixed, yaw_deg.shape)
    low_deg, high_deg = (-limit, limit) if bounds is None else np.clip(bounds, -limit, limit)
    design = problem.fast.inputs(start.x_m, start.y_m, yaw_deg)
    low, high = (np.radians(bound).astype(np.float32, order="C") for bound in (low_deg, high_deg))
    # Whole blocks go to each thread, so the lanes that share a block do not depend on their number.
    blocks = np.arange(len(winds)) // WIDTH
    arguments = design, low, high, problem.prepared(_min_gains), math.radians(case.max_yaw_deg), passes
    trials = in_threads(
        lambda k: _solve(problem.fast.farm, _new_space(problem), winds[blocks % threads == k], *arguments),
        threads,
    )
    yaw_deg[winds] = (
        np.clip(np.degrees(design[2][winds].astype(float)).round(2), low_deg[winds], high_deg[winds]) + 0.0
    )
    return start.with_yaw(yaw_deg), sum(trials) / len(case.rose)


@dataclass(frozen=True)
class Steering:
    passes: int  # at most; a pass that changes nothing is the last
    slices: int

    def advance(self, problem: Problem, job: Job, threads: int) -> Job:
        winds, done, start = problem.live_winds, job.slices, job.best
        blocks = -(-len(winds) // WIDTH)
        first, last = (WIDTH * (blocks * k // self.slices) for k in (done, done + 1))
        if done == 0:
            start = start.with_yaw(problem.only_live(problem.yaw_of(start)))
        return job.advanced(
            *improve(problem, start, winds[first:last], self.passes, threads), (done + 1) / self.slices
        )


@dataclass(frozen=True)
class StepLimiting:
    """Keeps the case's limit on steps of yaw, then wins back what it allows."""

    passes: int
    slices: int  # for each colour

    def advance(self, problem: Problem, job: Job, threads: int) -> Job:
        turn, part = divmod(job.slices, self.slices)
        yaw = within_step(problem.case, problem.yaw_of(job.best))
        # Winds of one colour are never neighbours, so they can move together.
        winds, bounds = neighbour_bounds(problem.case, yaw, turn % COLOURS)
        winds = np.array_split(winds[np.isin(winds, problem.live_winds)], self.slices)[part]
        fraction = (job.slices + 1) / (self.passes * COLOURS * self.slices)
        return job.advanced(*improve(problem, job.best.with_yaw(yaw), winds, 1, threads, bounds), fraction)
