"""Trying the yaw of one turbine at a time: upstream to downstream, both signs, then refined.

Sixteen winds are solved at once. A trial is priced by the wakes of its own turbine (see `pricing.py` in the
compiler), so a pass costs about the square of the number of turbines. The full model then judges each pass.
Yaw must gain more than a small threshold, so the table is exactly zero where steering gains next to nothing.
The threshold is a little higher for negative yaw, so ties always fall the same way.
"""

from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats, Ints
from layoutopt.optimize.problem import Problem
from layoutopt.wakes.compiler import block as b
from layoutopt.wakes.compiler import kernels
from layoutopt.wakes.compiler.block import Block, Reals
from layoutopt.wakes.compiler.intrinsics import call
from layoutopt.wakes.compiler.jit import aligned, inlined, kernel
from layoutopt.wakes.compiler.kernels import Farm, address
from layoutopt.wakes.compiler.pricing import DROP, GAIN, LIFT, PRICE, RANK, account_slots, linearising, trying
from layoutopt.wakes.compiler.sweep import address_of
from layoutopt.wakes.compiler.vectors import WIDTH, load, store

MIN_GAIN = 3e-4  # of the turbine's power in the free wind
_NEGATIVE_FACTOR = 1.3


class TrialSpace(NamedTuple):
    """One thread's memory. Its arrays, and those of its blocks, have the samples of the direction first."""

    blocks: Block
    accounts: Reals  # [sample][row][slot][lane]
    own: Reals  # [sample][slot][lane]: the account and the row of the turbine on trial
    start: Ints  # [sample]: the first row that it can reach
    back: Reals  # for the reverse sweep
    turbine: Ints  # [row][lane], in the nominal direction
    lanes: Reals  # [trial, best, its gain, low, high, least gain][lane]
    kept: Reals  # [lane][turbine]: the best yaw of any pass
    kept_kw: Floats  # [lane]
    linearise: int  # the addresses of the compiled sweeps
    trial: int


_TRIAL, _BEST, _BEST_GAIN, _LOW, _HIGH, _MIN_GAIN = range(6)


@inlined
def _block(space: TrialSpace, sample: int) -> Block:
    work, rank, unsorted, listed, sources, shapes, header, row = space.blocks
    return Block(
        work[sample], rank[sample], unsorted[sample], listed[sample], sources[sample], shapes, header, row
    )


@inlined
def _threshold(min_gain: float, yaw: float) -> float:
    return min_gain * (_NEGATIVE_FACTOR if yaw < 0 else 1.0 if yaw > 0 else 0.0)


@kernel
def _run(farm: Farm, space: TrialSpace, mode: int, yaw: int) -> None:
    """Lift, price or drop the turbine on trial, at the yaw in that row of `lanes`."""
    count, size = space.accounts.shape[1:3]
    for sample in range(len(farm.sample_weight)):
        store(space.own[sample], (size + b.YAW) * WIDTH, load(space.lanes, yaw * WIDTH))
        work, accounts, own = (
            address(space.blocks.work[sample]),
            address(space.accounts[sample]),
            address(space.own[sample]),
        )
        call(
            space.trial,
            (
                work,
                count,
                address(farm.table),
                farm.power,
                farm.ct,
                farm.tilt,
                accounts,
                own,
                space.start[sample],
                mode,
            ),
        )


@kernel
def _attempt(farm: Farm, space: TrialSpace) -> None:
    """Price each lane's trial yaw, and keep it as the best where it is."""
    lanes, gain = space.lanes, space.accounts.shape[2] + GAIN
    for lane in range(WIDTH):
        lanes[_TRIAL, lane] = min(max(lanes[_TRIAL, lane], lanes[_LOW, lane]), lanes[_HIGH, lane])
    _run(farm, space, np.int64(PRICE), np.int64(_TRIAL))
    for lane in range(WIDTH):
        net = -_threshold(lanes[_MIN_GAIN, lane], lanes[_TRIAL, lane])
        for sample, weight in enumerate(farm.sample_weight):
            net += weight * space.own[sample, gain, lane]
        if np.float32(net) > lanes[_BEST_GAIN, lane]:
            lanes[_BEST, lane], lanes[_BEST_GAIN, lane] = lanes[_TRIAL, lane], net


@kernel
def _lift(farm: Farm, space: TrialSpace, row: int) -> None:
    """Put each lane's turbine in `row` on trial. `lanes` has its present yaw as the trial."""
    count, size = space.accounts.shape[1:3]
    for sample in range(len(farm.sample_weight)):
        block, own, space.start[sample] = _block(space, sample), space.own[sample], count
        for lane in range(WIDTH):
            rank = block.rank[space.turbine[row, lane], lane]
            for slot in range(size):
                own[slot, lane] = space.accounts[sample, rank, slot, lane]
            for slot in range(block.row):
                own[size + slot, lane] = block.work[block.header + rank * block.row + slot, lane]
            own[size + RANK, lane], space.start[sample] = rank, min(space.start[sample], rank + 1)
    _run(farm, space, np.int64(LIFT), np.int64(_TRIAL))


@kernel
def _steer(farm: Farm, space: TrialSpace, row: int, limit: float) -> int:
    """Find the best yaw of each lane's turbine in `row`, the others held. Gives the trials made."""
    lanes = space.lanes
    _lift(farm, space, row)
    lanes[_BEST_GAIN, :] = -np.inf
    _attempt(farm, space)
    for fraction in (0.0, 0.9, -0.9, 0.55, -0.55, 0.25, -0.25, 0.08, -0.08):
        lanes[_TRIAL, :] = fraction * limit
        _attempt(farm, space)
    trials, steered = 11, False
    for lane in range(WIDTH):
        steered |= lanes[_BEST, lane] != 0
    for fraction in (0.12, 0.06, 0.03, 0.012):
        for sign in (1, -1):
            if steered:
                for lane in range(WIDTH):
                    best = lanes[_BEST, lane]
                    lanes[_TRIAL, lane] = best + sign * np.sign(best) * fraction * limit
                _attempt(farm, space)
                trials += 1
    _run(farm, space, np.int64(DROP), np.int64(_BEST))
    return trials


@kernel
def _judge(farm: Farm, space: TrialSpace, winds: Ints, design: tuple[Reals, ...], min_gain: Reals) -> None:
    """Solve the farm on the full model, and keep the yaw of each wind in which it is the best so far."""
    yaw, count = design[2], len(farm.counts)
    for sample in range(len(farm.sample_weight)):
        kernels.load(farm, _block(space, sample), sample, winds, design, winds[:0])
    for lane, wind in enumerate(winds):
        power_kw = 0.0
        for sample, weight in enumerate(farm.sample_weight):
            power_kw += weight * kernels.lane_power(farm, _block(space, sample), lane)
        for i in range(count):
            power_kw -= _threshold(min_gain[wind, i], yaw[wind, i])
        if power_kw > space.kept_kw[lane]:
            space.kept_kw[lane] = power_kw
            for i in range(count):
                space.kept[lane, i] = yaw[wind, i]


@kernel
def _open_accounts(farm: Farm, space: TrialSpace) -> None:
    count = len(farm.counts)
    for sample in range(len(farm.sample_weight)):
        block = _block(space, sample)
        space.back[:] = 0
        for i in range(count):
            for lane in range(WIDTH):
                space.back[kernels.slot(block, i, lane, b.POWER), lane] = kernels.worth(farm, block, i, lane)
                if sample == 0:
                    space.turbine[block.rank[i, lane], lane] = i
        back, accounts, near = address(space.back), address(space.accounts[sample]), address(block.sources)
        call(
            space.linearise,
            (
                address(block.work),
                count,
                address(farm.table),
                farm.power,
                farm.ct,
                farm.tilt,
                back,
                accounts,
                near,
            ),
        )


@kernel
def solve(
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
    yaw, count, lanes, trials = design[2], len(farm.counts), space.lanes, 0
    for first in range(0, len(winds), WIDTH):
        some = winds[first : first + WIDTH]
        space.kept_kw[:] = -np.inf
        for wind in some:
            for i in range(count):
                yaw[wind, i] = min(max(yaw[wind, i], low[wind, i]), high[wind, i])
        _judge(farm, space, some, design, min_gain)
        for _ in range(passes):
            _open_accounts(farm, space)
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
            _judge(farm, space, some, design, min_gain)
        for lane, wind in enumerate(some):
            for i in range(count):
                yaw[wind, i] = space.kept[lane, i]
    return trials


@kernel
def survey(
    farm: Farm,
    space: TrialSpace,
    winds: Ints,
    found: Reals,
    design: tuple[Reals, ...],
    min_gain: Reals,
    levels: Reals,
) -> None:
    """`found[wind][turbine][level]` gets the farm's kW, less a constant, were that the turbine's yaw."""
    yaw, count, lanes = design[2], len(farm.counts), space.lanes
    lanes[_LOW, :], lanes[_HIGH, :] = -np.inf, np.inf
    for first in range(0, len(winds), WIDTH):
        some = winds[first : first + WIDTH]
        space.kept_kw[:] = np.inf
        _judge(farm, space, some, design, min_gain)
        _open_accounts(farm, space)
        for row in range(count):
            for lane in range(WIDTH):
                wind, i = some[min(lane, len(some) - 1)], space.turbine[row, lane]
                lanes[_TRIAL, lane], lanes[_MIN_GAIN, lane] = yaw[wind, i], min_gain[wind, i]
            _lift(farm, space, row)
            for k, level in enumerate(levels):
                lanes[_TRIAL, :], lanes[_BEST_GAIN, :] = level, -np.inf
                _attempt(farm, space)
                for lane in range(len(some)):
                    found[first + lane, space.turbine[row, lane], k] = lanes[_BEST_GAIN, lane]
            for lane in range(WIDTH):
                lanes[_TRIAL, lane] = yaw[some[min(lane, len(some) - 1)], space.turbine[row, lane]]
            _run(farm, space, np.int64(DROP), np.int64(_TRIAL))


def new_space(problem: Problem) -> TrialSpace:
    samples, count, physics = len(problem.fast.farm.sample_weight), problem.case.count, problem.fast.physics
    one, size = problem.fast.new_block(), account_slots(physics).size
    work, rank, unsorted, listed, sources = (
        aligned((samples, *array.shape), array.dtype) for array in one[:5]
    )
    return TrialSpace(
        blocks=Block(work, rank, unsorted, listed, sources, one.shapes, one.header, one.row),
        accounts=aligned((samples, count, size, WIDTH), np.float32),
        own=aligned((samples, size + one.row, WIDTH), np.float32),
        start=np.zeros(samples, np.int64),
        back=aligned(one.work.shape, np.float32),
        turbine=np.zeros((count, WIDTH), np.int64),
        lanes=aligned((6, WIDTH), np.float32),
        kept=np.zeros((WIDTH, count), np.float32),
        kept_kw=np.zeros(WIDTH),
        linearise=address_of(physics, linearising),
        trial=address_of(physics, trying),
    )


def min_gains(problem: Problem) -> Reals:
    return (MIN_GAIN * problem.free.power_kw + 1e-6).astype(np.float32)
