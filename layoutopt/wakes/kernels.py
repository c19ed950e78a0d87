"""Filling blocks, sweeping them, and reading them out. Yaw is in radians and positions are centred."""

from collections.abc import Callable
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


def _vector_code(write: Callable[..., None]) -> Any:
    """`write(trace, *addresses)` as a call `f(array, (addresses...))`, in that array's precision."""

    def typed(context: Any, array: Any, addresses: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            arguments = [builder.extract_value(values[1], k) for k in range(len(addresses))]
            write(Trace(builder, array.dtype == types.float64), *arguments)
            return context.get_dummy_value()

        return types.void(array, addresses), emit

    return intrinsic(typed)


@_vector_code
def _fill(trace: Trace, vector: Any, scalar: Any) -> None:
    trace.store(vector, 0, trace.broadcast(scalar, 0))


@_vector_code
def _rank(trace: Trace, keys: Any, ranks: Any, own: Any) -> None:
    """Rank the key numbered `own` among those before it, and push back those that it precedes."""
    builder = trace.builder

    def row(address: Any, index: Any) -> Any:
        return trace.offset(address, builder.mul(index, index.type(trace.width)))

    mine = trace.load(row(keys, own))

    def step(turn: Any, state: list[Value]) -> tuple[Any, Any]:
        later = np.where(trace.load(row(keys, turn)) > mine, 1.0, 0.0)
        trace.add_to(row(ranks, turn), 0, later)
        return [state[0] + (1 - later)], builder.icmp_signed("<", turn, own)

    trace.store(row(ranks, own), 0, trace.loop([0.0], step)[0] - 1)


@inlined
def address(array: Any) -> Any:
    return np.int64(array.ctypes.data)


@inlined
def put(farm: Farm, block: Block, lane: int, sample: int, wind: Any, x: Any, y: Any) -> None:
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
        _rank(work, (address(unsorted), address(unsorted[2]), i))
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


@inlined
def _set(block: Block, winds: Any, field: int, values: Any) -> None:
    count, lanes = block.rank.shape
    if values.size == 1:
        for row in range(count):
            _fill(block.work, (address(block.work[HEADER + field + row * ROW]), address(values)))
        return
    for lane in range(lanes):
        write(block, lane, field, values[min(winds[min(lane, len(winds) - 1)], len(values) - 1)])


@kernel
def load(farm: Farm, block: Block, sample: int, winds: Any, x: Any, y: Any, yaw: Any, induction: Any) -> None:
    """Solve one layout in as many of `winds` as there are lanes; spare lanes repeat the last.

    `yaw` and `induction` are `[wind][turbine]`, one row for all winds, or one value for all.
    """
    lanes = block.rank.shape[1]
    for lane in range(lanes):
        put(farm, block, lane, sample, winds[min(lane, len(winds) - 1)], x, y)
    arrange(farm, block)
    _set(block, winds, b.YAW, yaw)
    _set(block, winds, b.INDUCTION, induction)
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
                    row = out[field, wind]
                    for i in range(len(x)):
                        row[i] += share * block.work[slot(block, i, lane, b.SPEED + field), lane]


@kernel
def energies(farm: Farm, block: Block, x: Any, y: Any, yaw: Any, out: Any) -> None:
    """`out[design][wind]` in GWh, for `x[design]`, `y[design]` and `yaw[design][wind]`.

    Designs and winds share the lanes. Designs run fastest: as a swarm closes in they come to look alike,
    and lanes that hold the same wind can then skip the same far pairs.
    """
    lanes, designs, winds = block.rank.shape[1], np.uint32(len(x)), np.uint32(len(farm.speed))
    total = len(x) * len(farm.speed)
    out[:] = 0
    for sample, share in enumerate(farm.sample_weight):
        for first in range(0, total, lanes):
            for lane in range(lanes):
                wind, design = divmod(np.uint32(min(first + lane, total - 1)), designs)
                put(farm, block, lane, sample, wind, x[design], y[design])
            arrange(farm, block)
            for lane in range(lanes):
                wind, design = divmod(np.uint32(min(first + lane, total - 1)), designs)
                write(block, lane, b.YAW, yaw[design, wind if yaw.shape[1] == winds else np.uint32(0)])
            run(farm, block)
            for lane in range(min(lanes, total - first)):
                wind, design = divmod(np.uint32(first + lane), designs)
                out[design, wind] += share * farm.weight[wind] * lane_power(farm, block, lane)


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
