"""The yaw table for a fixed layout: per wind, upstream to downstream, both signs, then refined.

Sixteen winds are solved at once, and a trial re-evaluates only what lies downstream of its turbine.
Yawing pays a small fee, so the table is exactly zero where steering gains next to nothing. The fee is
a little higher for negative yaw, so ties always fall the same way.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from layoutopt.optimize.problem import Problem, State
from layoutopt.optimize.team import together
from layoutopt.optimize.vectors import WIDTH, add_scaled, load, splat, store
from layoutopt.optimize.yaw_steps import COLOURS, neighbour_bounds, within_step
from layoutopt.wakes import block as b
from layoutopt.wakes import kernels
from layoutopt.wakes.block import HEADER, ROW, Block
from layoutopt.wakes.jit import aligned, inlined, kernel
from layoutopt.wakes.kernels import Farm

FEE = 3e-4  # of the turbine's power in the free wind
_NEGATIVE_FEE = 1.3


class Steering(NamedTuple):
    passes: int  # at most; a pass that changes nothing is the last
    slices: int


class Desk(NamedTuple):
    """One thread's memory: a block for each sample of the direction, and vectors over the lanes."""

    blocks: Block  # each array has the samples as a first axis
    counts: Any  # [sample][row][lane]: whether the turbine in that row counts
    base: Any  # its power at the start; summing changes keeps float32 precise
    turbine: Any  # [row][lane], in the nominal direction
    lanes: Any  # [trial, its gain, best, its gain, low, high, fee][lane]


_TRIAL, _GAIN, _BEST, _BEST_GAIN, _LOW, _HIGH, _FEE = range(7)


@inlined
def _block(desk: Desk, sample: int) -> Block:
    work, rank, unsorted, stale, changed = desk.blocks
    return Block(work[sample], rank[sample], unsorted[sample], stale[sample], changed[sample])


@kernel
def _attempt(farm: Farm, desk: Desk, row: int) -> bool:
    """Give each lane's turbine in `row` its trial yaw, and keep the trial as the best where it is."""
    lanes, gain, improved = desk.lanes, splat(0.0), False
    for lane in range(WIDTH):
        lanes[_TRIAL, lane] = min(max(lanes[_TRIAL, lane], lanes[_LOW, lane]), lanes[_HIGH, lane])
    for sample, share in enumerate(farm.sample_weight):
        block = _block(desk, sample)
        for lane in range(WIDTH):
            turbine = desk.turbine[row, lane]
            at = kernels.slot(block, turbine, lane, b.YAW)
            if block.work[at, lane] != lanes[_TRIAL, lane]:
                block.work[at, lane] = lanes[_TRIAL, lane]
                block.stale[block.rank[turbine, lane]] = b.STALE
        kernels.run(farm, block)
        total, count = splat(0.0), len(block.stale)
        for k in range(count):
            here = (sample * count + k) * WIDTH
            change = add_scaled(
                load(block.work, (HEADER + k * ROW + b.POWER) * WIDTH), -1.0, load(desk.base, here)
            )
            total = add_scaled(total, load(desk.counts, here), change)
        gain = add_scaled(gain, share, total)
    store(lanes, _GAIN * WIDTH, gain)
    for lane in range(WIDTH):
        yaw = lanes[_TRIAL, lane]
        net = lanes[_GAIN, lane] - lanes[_FEE, lane] * (_NEGATIVE_FEE if yaw < 0 else 1.0 if yaw > 0 else 0.0)
        if np.float32(net) > lanes[_BEST_GAIN, lane]:
            improved |= yaw != lanes[_BEST, lane]
            lanes[_BEST, lane], lanes[_BEST_GAIN, lane] = yaw, net
    return improved


@kernel
def _steer(farm: Farm, desk: Desk, row: int, limit: float) -> int:
    """Find the best yaw of each lane's turbine in `row`, the others held. Gives the trials made."""
    lanes = desk.lanes
    lanes[_BEST_GAIN, :] = -np.inf
    _attempt(farm, desk, row)
    for share in (0.0, 0.9, -0.9, 0.55, -0.55, 0.25, -0.25, 0.08, -0.08):
        lanes[_TRIAL, :] = share * limit
        _attempt(farm, desk, row)
    trials, steered = 11, False
    for lane in range(WIDTH):
        steered |= lanes[_BEST, lane] != 0
    for share in (0.12, 0.06, 0.03, 0.012):
        for sign in (1, -1):
            if steered:
                for lane in range(WIDTH):
                    best = lanes[_BEST, lane]
                    lanes[_TRIAL, lane] = best + sign * np.sign(best) * share * limit
                _attempt(farm, desk, row)
                trials += 1
    for lane in range(WIDTH):
        lanes[_TRIAL, lane] = lanes[_BEST, lane]
    _attempt(farm, desk, row)
    return trials


@kernel
def _solve(
    farm: Farm, desk: Desk, winds: Any, design: Any, low: Any, high: Any, fee: Any, limit: float, passes: int
) -> int:
    """Improve the yaw of `design` in place, within `[wind][turbine]` bounds. Gives the trials made."""
    x, y, yaw, induction = design
    count, lanes, trials = len(x), desk.lanes, 0
    for first in range(0, len(winds), WIDTH):
        some = winds[first : first + WIDTH]
        for sample in range(len(farm.sample_weight)):
            block = _block(desk, sample)
            kernels.load(farm, block, sample, some, x, y, yaw, induction)
            for i in range(count):
                for lane in range(WIDTH):
                    row = block.rank[i, lane]
                    desk.counts[sample, row, lane] = farm.counts[i]
                    desk.base[sample, row, lane] = block.work[kernels.slot(block, i, lane, b.POWER), lane]
                    if sample == 0:
                        desk.turbine[row, lane] = i
        for _ in range(passes):
            changed = False
            for row in range(count):
                for lane in range(WIDTH):
                    wind, i = some[min(lane, len(some) - 1)], desk.turbine[row, lane]
                    lanes[_LOW, lane], lanes[_HIGH, lane] = low[wind, i], high[wind, i]
                    lanes[_TRIAL, lane], lanes[_FEE, lane] = yaw[wind, i], fee[wind, i]
                trials += len(some) * _steer(farm, desk, row, limit)
                for lane, wind in enumerate(some):
                    changed |= yaw[wind, desk.turbine[row, lane]] != lanes[_BEST, lane]
                    yaw[wind, desk.turbine[row, lane]] = lanes[_BEST, lane]
            if not changed:
                break
    return trials


def _new_desk(problem: Problem) -> Desk:
    samples, count = len(problem.fast.farm.sample_weight), problem.case.count
    blocks = Block(*(aligned((samples, *array.shape), array.dtype) for array in problem.fast.new_block()))
    counts, base = (aligned((samples, count, WIDTH), np.float32) for _ in range(2))
    return Desk(blocks, counts, base, np.zeros((count, WIDTH), np.int64), aligned((7, WIDTH), np.float32))


def _fees(problem: Problem) -> Any:
    return (FEE * problem.free.power_kw + 1e-6).astype(np.float32)


def improve(
    problem: Problem, state: State, winds: Any, passes: int, threads: int = 1, bounds: Any = None
) -> State:
    """The design with better yaw in `winds`, within `bounds` (low and high, in degrees) if given."""
    case = problem.case
    yaw_deg = np.array(problem.yaw_of(state))
    limit = np.broadcast_to(case.max_yaw_deg * ~case.fixed, yaw_deg.shape)
    low_deg, high_deg = (-limit, limit) if bounds is None else np.clip(bounds, -limit, limit)
    design = problem.fast.inputs(state["x"], state["y"], yaw_deg)
    low, high = (np.radians(bound).astype(np.float32, order="C") for bound in (low_deg, high_deg))
    # Whole blocks go to each thread, so the lanes that share a block do not depend on their number.
    blocks = np.arange(len(winds)) // WIDTH
    arguments = design, low, high, problem.prepared(_fees), math.radians(case.max_yaw_deg), passes
    trials = together(
        lambda k: _solve(problem.fast.farm, _new_desk(problem), winds[blocks % threads == k], *arguments),
        threads,
    )
    yaw_deg[winds] = (
        np.clip(np.degrees(design[2][winds].astype(float)).round(2), low_deg[winds], high_deg[winds]) + 0.0
    )
    return {"x": state["x"], "y": state["y"], "yaw": yaw_deg, "evaluations": sum(trials) / len(case.rose)}


def limit_steps(problem: Problem, state: State, options: Steering, threads: int) -> State:
    """Keep the case's limit on steps of yaw, then win back what it allows; `slices` is for each colour."""
    case, done = problem.case, state["slice"]
    turn, part = divmod(done, options.slices)
    yaw = within_step(case, problem.yaw_of(state))
    # Winds of one colour are never neighbours, so they can move together.
    winds, bounds = neighbour_bounds(case, yaw, turn % COLOURS)
    winds = winds[np.isin(winds, problem.live_winds)]
    design = improve(
        problem, state | {"yaw": yaw}, np.array_split(winds, options.slices)[part], 1, threads, bounds
    )
    return design | {
        "evaluations": design["evaluations"] + state.get("evaluations", 0),
        "fraction": (done + 1) / (options.passes * COLOURS * options.slices),
    }


def advance(problem: Problem, state: State, options: Steering, threads: int) -> State:
    winds, done = problem.live_winds, state["slice"]
    blocks = -(-len(winds) // WIDTH)
    first, last = (WIDTH * (blocks * k // options.slices) for k in (done, done + 1))
    if done == 0 and "yaw" in state:
        state = state | {"yaw": problem.only_live(state["yaw"])}
    design = improve(problem, state, winds[first:last], options.passes, threads)
    return design | {
        "evaluations": design["evaluations"] + state.get("evaluations", 0),
        "fraction": (done + 1) / options.slices,
    }
