"""Filling blocks, sweeping them, and reading them out. Yaw is in radians and positions are centred."""

from typing import Any, NamedTuple

import numpy as np
from numba.core import types
from numba.extending import intrinsic

from layoutopt.wakes import block as b
from layoutopt.wakes.block import HEADER, ROW, Block
from layoutopt.wakes.jit import inlined, kernel
from layoutopt.wakes.lanes import Trace, Value
from layoutopt.wakes.sweep import call


class Farm(NamedTuple):
    """A case as bare arrays. A sample is one of the directions that stand for an uncertain one."""

    forward: int  # the sweep's address
    types: Any
    power: Any
    ct: Any
    mixed: bool
    kind: Any  # [turbine]
    counts: Any  # [turbine]: 1, or 0 for a fixed turbine
    sin: Any  # [sample, wind]
    cos: Any
    sample_weight: Any
    speed: Any  # [wind]
    turbulence: Any
    weight: Any  # [wind]: GWh a year for each kW


@intrinsic
def _rank(context: Any, array: Any, addresses: Any) -> Any:
    """Per lane, how many of `count` vectors sort before the one numbered `own`; ties keep their order."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        trace = Trace(builder, array.dtype == types.float64)
        start, count, own, out = (builder.extract_value(values[1], k) for k in range(4))

        def row(address: Any, index: Any) -> Any:
            return trace.offset(address, builder.mul(index, index.type(trace.width)))

        mine = trace.load(row(start, own))

        def tally(first: Any, last: Any, before: Any) -> Value:
            def step(turn: Any, state: list[Value]) -> tuple[Any, Any]:
                index = builder.add(first, turn)
                counted = np.where(before(trace.load(row(start, index)), mine), state[0] + 1, state[0])
                return [counted], builder.icmp_signed("<", index, last)

            return trace.loop([0.0], step)[0]

        last = builder.sub(count, count.type(1))
        trace.store(row(out, own), 0, tally(own.type(0), own, np.less_equal) + tally(own, last, np.less) - 1)
        return context.get_dummy_value()

    return types.void(array, addresses), emit


@inlined
def address(array: Any) -> Any:
    return np.int64(array.ctypes.data)


@inlined
def put(farm: Farm, block: Block, lane: int, sample: int, wind: int, x: Any, y: Any) -> None:
    """Give a lane its wind and its layout; `arrange` follows once all lanes have theirs."""
    sin, cos, unsorted = farm.sin[sample, wind], farm.cos[sample, wind], block.unsorted
    block.work[b.WIND_SPEED, lane] = farm.speed[wind]
    block.work[b.AMBIENT_TURBULENCE, lane] = farm.turbulence[wind]
    for i in range(len(x)):
        unsorted[0, i, lane] = -(x[i] * sin + y[i] * cos)
        unsorted[1, i, lane] = x[i] * cos - y[i] * sin


@kernel
def arrange(farm: Farm, block: Block) -> None:
    """Sort each lane's turbines from upstream to downstream. Their yaw is then for the caller to set."""
    work, unsorted = block.work, block.unsorted
    count, lanes = block.rank.shape
    for i in range(count):
        _rank(work, (address(unsorted), count, i, address(unsorted[2])))
    for i in range(count):
        block.stale[i] = b.STALE
        for lane in range(lanes):
            rank = np.uint32(np.int32(unsorted[2, i, lane]))
            block.rank[i, lane] = rank
            work[np.uint64(HEADER + b.ALONG + rank * ROW), lane] = unsorted[0, i, lane]
            work[np.uint64(HEADER + b.ACROSS + rank * ROW), lane] = unsorted[1, i, lane]
        if farm.mixed:
            for lane in range(lanes):
                work[slot(block, i, lane, b.KIND), lane] = farm.kind[i]


@inlined
def slot(block: Block, turbine: int, lane: int, field: int) -> Any:
    """Where a turbine's field is in `work`; unsigned, to spare the check for a negative index."""
    return np.uint64(HEADER + field + block.rank[np.uint64(turbine), np.uint64(lane)] * ROW)


@inlined
def write(block: Block, lane: int, field: int, values: Any) -> None:
    for i in range(len(values)):
        block.work[slot(block, i, lane, field), np.uint64(lane)] = values[i]


@inlined
def run(farm: Farm, block: Block) -> None:
    """Sweep the block, re-solving only its stale rows and what lies downstream of them."""
    kinds, power, ct = address(farm.types), address(farm.power), address(farm.ct)
    stale, changed = address(block.stale), address(block.changed)
    call(farm.forward, (address(block.work), len(block.stale), kinds, power, ct, stale, changed))


@inlined
def lane_power(farm: Farm, block: Block, lane: int) -> float:
    """The power of the turbines that count, in kW."""
    total = 0.0
    for i in range(len(farm.counts)):
        total += farm.counts[i] * block.work[slot(block, i, lane, b.POWER), np.uint64(lane)]
    return total


@kernel
def load(farm: Farm, block: Block, sample: int, winds: Any, x: Any, y: Any, yaw: Any, induction: Any) -> None:
    """Solve one layout in as many of `winds` as there are lanes; spare lanes repeat the last.

    `yaw` and `induction` are `[wind][turbine]`, or one row for all winds.
    """
    lanes = block.rank.shape[1]
    for lane in range(lanes):
        put(farm, block, lane, sample, winds[min(lane, len(winds) - 1)], x, y)
    arrange(farm, block)
    for lane in range(lanes):
        wind = winds[min(lane, len(winds) - 1)]
        write(block, lane, b.YAW, yaw[min(wind, len(yaw) - 1)])
        write(block, lane, b.INDUCTION, induction[min(wind, len(induction) - 1)])
    run(farm, block)


@kernel
def states(farm: Farm, block: Block, winds: Any, x: Any, y: Any, yaw: Any, induction: Any, out: Any) -> None:
    """Add each turbine's speed, power, Ct and turbulence, as far as `out[field][wind][turbine]` has room."""
    lanes = block.rank.shape[1]
    for first in range(0, len(winds), lanes):
        some = winds[first : first + lanes]
        for sample, share in enumerate(farm.sample_weight):
            load(farm, block, sample, some, x, y, yaw, induction)
            for field in range(len(out)):
                for lane, wind in enumerate(some):
                    for i in range(len(x)):
                        out[field, wind, i] += share * block.work[slot(block, i, lane, b.SPEED + field), lane]


@kernel
def energies(farm: Farm, block: Block, x: Any, y: Any, yaw: Any, out: Any) -> None:
    """`out[design][wind]` in GWh, for `x[design]`, `y[design]` and `yaw[design][wind]`.

    Designs and winds share the lanes, so a rose of few winds still fills them.
    """
    lanes, samples, winds = block.rank.shape[1], len(farm.sample_weight), len(farm.speed)
    each = samples * winds
    total = len(x) * each
    out[:] = 0
    for first in range(0, total, lanes):
        for lane in range(lanes):
            design, item = divmod(np.uint32(min(first + lane, total - 1)), np.uint32(each))
            put(farm, block, lane, item // winds, item % winds, x[design], y[design])
        arrange(farm, block)
        for lane in range(lanes):
            design, item = divmod(np.uint32(min(first + lane, total - 1)), np.uint32(each))
            write(block, lane, b.YAW, yaw[design, min(item % winds, yaw.shape[1] - 1)])
        run(farm, block)
        for lane in range(min(lanes, total - first)):
            design, item = divmod(np.uint32(first + lane), np.uint32(each))
            weight = farm.sample_weight[item // winds] * farm.weight[item % winds]
            out[design, item % winds] += weight * lane_power(farm, block, lane)


@kernel
def slopes(
    farm: Farm,
    block: Block,
    backward: int,
    back: Any,
    winds: Any,
    x: Any,
    y: Any,
    yaw: Any,
    induction: Any,
    by_position: Any,
    by_control: Any,
) -> float:
    """The AEP in GWh. Adds its slopes to `by_position[x or y]` and `by_control[yaw or induction][wind]`."""
    count, lanes = block.rank.shape
    kinds, power, ct = address(farm.types), address(farm.power), address(farm.ct)
    aep = 0.0
    for first in range(0, len(winds), lanes):
        some = winds[first : first + lanes]
        for sample, share in enumerate(farm.sample_weight):
            load(farm, block, sample, some, x, y, yaw, induction)
            back[:] = 0
            for lane, wind in enumerate(some):
                aep += share * farm.weight[wind] * lane_power(farm, block, lane)
                for i in range(count):
                    back[slot(block, i, lane, b.POWER), lane] = farm.counts[i]
            call(
                backward,
                (address(block.work), count, kinds, power, ct, address(back), address(block.changed)),
            )
            for lane, wind in enumerate(some):
                weight, sin, cos = share * farm.weight[wind], farm.sin[sample, wind], farm.cos[sample, wind]
                for i in range(count):
                    along = weight * back[slot(block, i, lane, b.ALONG), lane]
                    across = weight * back[slot(block, i, lane, b.ACROSS), lane]
                    by_position[0, i] += across * cos - along * sin
                    by_position[1, i] -= across * sin + along * cos
                    for field in range(len(by_control)):
                        by_control[field, wind, i] += weight * back[slot(block, i, lane, b.YAW + field), lane]
    return aep
