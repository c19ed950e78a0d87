"""Filling blocks, sweeping them, and reading them out. Yaw is in radians and positions are centred."""

from typing import NamedTuple

import numpy as np
from numba.core import types
from numpy.typing import NDArray

from layoutopt.farm import Floats, Ints
from layoutopt.wakes.compiler import block as b
from layoutopt.wakes.compiler.block import Block, Reals
from layoutopt.wakes.compiler.inflow import CHANGE, SPEED_UP
from layoutopt.wakes.compiler.intrinsics import call, traced
from layoutopt.wakes.compiler.jit import inlined, kernel
from layoutopt.wakes.compiler.tracer import Code, Tracer, Value
from layoutopt.wakes.frame import to_map_frame, to_wind_frame

_to_wind_frame, _to_map_frame = inlined(to_wind_frame), inlined(to_map_frame)
# Turbines abreast are solved from right to left, whatever the rounding and their order in the layout.
_TIE_BREAK = np.float32(1e-6)


class Farm(NamedTuple):
    """A case as bare arrays. A sample is one of the directions that stand for an uncertain one."""

    forward: int  # the sweep's address
    table: Reals  # see `curves.py`
    power: int  # where each curve starts in it
    ct: int
    tilt: int
    mixed: bool
    kind: Reals  # [turbine]
    counts: Reals  # [turbine]: 1, or 0 for a fixed turbine
    sin: Reals  # [sample, wind]
    cos: Reals
    sample_weight: Floats
    direction: Floats  # [wind]
    speed: Reals
    turbulence: Reals
    weight: Floats  # [wind]: GWh a year for each kW
    local_slot: int  # the first of a row's two slots for its own wind; 0 where all turbines have the same
    local_winds: Floats  # see `inflow.py`


@traced(types.void)
def _fill(tracer: Tracer, vector: Code, scalar: Code) -> None:
    tracer.store(vector, 0, tracer.broadcast(scalar, 0))


@traced(types.void)
def _rank(tracer: Tracer, keys: Code, ranks: Code, own: Code) -> None:
    """Rank the key numbered `own` among those before it, and push back those that it precedes."""
    builder = tracer.builder

    def row(address: Code, index: Code) -> Code:
        return tracer.offset(address, builder.mul(index, index.type(tracer.width)))

    mine = tracer.load(row(keys, own))

    def step(turn: Code, state: list[Value]) -> tuple[list[Value], Code]:
        later = np.where(tracer.load(row(keys, turn)) > mine, 1.0, 0.0)
        tracer.add_to(row(ranks, turn), 0, later)
        return [state[0] + (1 - later)], builder.icmp_signed("<", turn, own)

    tracer.store(row(ranks, own), 0, tracer.loop([0.0], step)[0] - 1)


@inlined
def address(array: NDArray[np.generic]) -> np.int64:
    return np.int64(array.ctypes.data)


@inlined
def _blow(farm: Farm, block: Block, lane: int, wind: int | np.integer) -> None:
    block.work[b.WIND_SPEED, lane] = farm.speed[wind]
    block.work[b.AMBIENT_TURBULENCE, lane] = farm.turbulence[wind]


@inlined
def put(farm: Farm, block: Block, lane: int, sample: int, wind: int | np.integer, x: Reals, y: Reals) -> None:
    """Give a lane its wind and its layout; `arrange` follows once all lanes have theirs."""
    sin, cos, unsorted = farm.sin[sample, wind], farm.cos[sample, wind], block.unsorted
    _blow(farm, block, lane, wind)
    for i in range(len(x)):
        along, across = _to_wind_frame(x[i], y[i], sin, cos)
        unsorted[0, i, lane], unsorted[1, i, lane] = along + _TIE_BREAK * across, across


@kernel
def arrange(farm: Farm, block: Block) -> None:
    """Sort each lane's turbines from upstream to downstream. Their yaw is then for the caller to set."""
    work, unsorted = block.work, block.unsorted
    count, lanes = block.rank.shape
    for i in range(count):
        _rank(unsorted, unsorted[2], i)
    for i in range(count):
        for lane in range(lanes):
            rank = np.uint32(np.int32(unsorted[2, i, lane]))
            block.rank[i, lane] = rank
            first, across = block.header + rank * block.row, unsorted[1, i, lane]
            work[np.uint64(first + b.ALONG), lane] = unsorted[0, i, lane] - _TIE_BREAK * across
            work[np.uint64(first + b.ACROSS), lane] = across
        if farm.mixed:
            for lane in range(lanes):
                work[slot(block, i, lane, b.KIND), lane] = farm.kind[i]


@inlined
def slot(block: Block, turbine: int, lane: int, field: int) -> np.uint64:
    """Where a turbine's field is in `work`; unsigned, to spare the check for a negative index."""
    return np.uint64(block.header + field + block.rank[np.uint64(turbine), np.uint64(lane)] * block.row)


@inlined
def write(block: Block, lane: int, field: int, values: Reals) -> None:
    for i in range(len(values)):
        block.work[slot(block, i, lane, field), np.uint64(lane)] = values[i]


@inlined
def run(farm: Farm, block: Block, same: int) -> None:
    """Sweep the block. `same` says what is as in its last sweep."""
    tables = (address(farm.table), farm.power, farm.ct, farm.tilt)
    kept = (address(block.listed), address(block.shapes), len(block.shapes), np.int64(same))
    call(farm.forward, (address(block.work), len(block.rank), *tables, *kept))


@kernel
def _localise(farm: Farm, block: Block, lane: int, wind: int, local: Floats) -> None:
    """Give a lane's turbines their own speeds and weights."""
    kind, base, scale = farm.local_winds[wind, 0], farm.local_winds[wind, 1], farm.local_winds[wind, 2]
    own = local[int(kind)]
    for i in range(len(farm.counts)):
        at = slot(block, i, lane, farm.local_slot)
        block.work[at, lane] = own[i, SPEED_UP]
        block.work[at + np.uint64(1), lane] = max(base + scale * own[i, CHANGE], 0.0)


@inlined
def worth(farm: Farm, block: Block, turbine: int, lane: int) -> float:
    """What the turbine's power counts for, beside the weight of the lane's wind."""
    if farm.local_slot:
        return (
            farm.counts[turbine]
            * block.work[slot(block, turbine, lane, farm.local_slot + 1), np.uint64(lane)]
        )
    return farm.counts[turbine]


@inlined
def lane_power(farm: Farm, block: Block, lane: int) -> float:
    """The power of the turbines that count, in kW."""
    total = 0.0
    for i in range(len(farm.counts)):
        total += worth(farm, block, i, lane) * block.work[slot(block, i, lane, b.POWER), np.uint64(lane)]
    return total


@inlined
def _set(block: Block, winds: Ints, field: int, values: Reals) -> None:
    count, lanes = block.rank.shape
    if values.size == 1:
        for row in range(count):
            _fill(block.work[block.header + field + row * block.row], values)
        return
    for lane in range(lanes):
        write(block, lane, field, values[min(winds[min(lane, len(winds) - 1)], len(values) - 1)])


@kernel
def load(
    farm: Farm,
    block: Block,
    sample: int,
    winds: Ints,
    design: tuple[Reals, ...],
    before: Ints,
) -> None:
    """Solve one layout in as many of `winds` as there are lanes; spare lanes repeat the last.

    `design` is x, y, yaw, induction and the local winds. Yaw and induction are `[wind][turbine]`, one row for
    all winds, or one value for all. `before` has the winds in which the block last solved this layout and
    sample, if it did. Where they blew from the same directions, the order of the turbines and their pairs are
    already known.
    """
    x, y, yaw, induction, local = design
    known = len(before) == len(winds)
    for lane in range(len(before) if known else 0):
        known &= farm.direction[before[lane]] == farm.direction[winds[lane]]
    for lane in range(block.rank.shape[1]):
        wind = winds[min(lane, len(winds) - 1)]
        if known:
            _blow(farm, block, lane, wind)
        else:
            put(farm, block, lane, sample, wind, x, y)
    if not known:
        arrange(farm, block)
    for lane in range(block.rank.shape[1] if farm.local_slot else 0):
        _localise(farm, block, lane, winds[min(lane, len(winds) - 1)], local)
    if not known or len(yaw) > 1:
        _set(block, winds, b.YAW, yaw)
    if not known or len(induction) > 1:
        _set(block, winds, b.INDUCTION, induction)
    run(farm, block, (b.CONTROLS if len(yaw) == len(induction) == 1 else b.POSITIONS) if known else b.NOTHING)


@kernel
def states(farm: Farm, block: Block, winds: Ints, design: tuple[Reals, ...], out: Floats) -> None:
    """Add each turbine's speed and power to `out[field][wind][turbine]`, or its Ct and turbulence too."""
    count, lanes = block.rank.shape
    for sample, sample_weight in enumerate(farm.sample_weight):
        for first in range(0, len(winds), lanes):
            some = winds[first : first + lanes]
            load(farm, block, sample, some, design, winds[max(first - lanes, 0) : first])
            for field in range(0, len(out), 2):  # two at a time, as finding a slot costs more than reading it
                for lane, wind in enumerate(some):
                    one, other, column = out[field, wind], out[field + 1, wind], np.uint64(lane)
                    for i in range(count):
                        at = slot(block, i, lane, b.SPEED + field)
                        one[i] += sample_weight * block.work[at, column]
                        other[i] += sample_weight * block.work[at + np.uint64(1), column]


@kernel
def energies(farm: Farm, block: Block, x: Reals, y: Reals, yaw: Reals, local: Floats, out: Floats) -> None:
    """`out[design][wind]` in GWh, for `x[design]`, `y[design]`, `yaw[design][wind]` and `local[design]`.

    Designs and winds share the lanes. Designs run fastest: as a swarm closes in they come to look alike,
    and lanes that hold the same wind can then skip the same far pairs.
    """
    lanes, designs, winds = block.rank.shape[1], np.uint32(len(x)), np.uint32(len(farm.speed))
    total = len(x) * len(farm.speed)
    out[:] = 0
    for sample, sample_weight in enumerate(farm.sample_weight):
        for first in range(0, total, lanes):
            for lane in range(lanes):
                wind, design = divmod(np.uint32(min(first + lane, total - 1)), designs)
                put(farm, block, lane, sample, wind, x[design], y[design])
            arrange(farm, block)
            for lane in range(lanes):
                wind, design = divmod(np.uint32(min(first + lane, total - 1)), designs)
                write(block, lane, b.YAW, yaw[design, wind if yaw.shape[1] == winds else np.uint32(0)])
                if farm.local_slot:
                    _localise(farm, block, lane, np.int64(wind), local[design])
            run(farm, block, b.NOTHING)
            for lane in range(min(lanes, total - first)):
                wind, design = divmod(np.uint32(first + lane), designs)
                out[design, wind] += sample_weight * farm.weight[wind] * lane_power(farm, block, lane)


@kernel
def _add_local_slopes(
    farm: Farm,
    block: Block,
    back: Reals,
    lane: int,
    wind: int,
    weight: float,
    local: Floats,
    by_position: Floats,
) -> None:
    """What a turbine gains by moving into a faster wind, or to where this wind blows more often."""
    own = local[int(farm.local_winds[wind, 0])]
    for i in range(len(farm.counts)):
        by_speed_up = weight * back[slot(block, i, lane, farm.local_slot), lane]
        by_change = weight * farm.local_winds[wind, 2] * block.work[slot(block, i, lane, b.POWER), lane]
        by_change *= worth(farm, block, i, lane) > 0
        for axis in range(2):
            at = 2 + 2 * axis
            by_position[axis, i] += by_speed_up * own[i, at + SPEED_UP] + by_change * own[i, at + CHANGE]


@kernel
def slopes(
    farm: Farm,
    block: Block,
    backward: int,
    back: Reals,
    winds: Ints,
    design: tuple[Reals, ...],
    by_position: Floats,
    by_control: Floats,
) -> float:
    """The AEP in GWh. Adds its slopes to `by_position[x or y]` and `by_control[yaw or induction][wind]`."""
    count, lanes = block.rank.shape
    table, power, ct, tilt = address(farm.table), farm.power, farm.ct, farm.tilt
    aep = 0.0
    for sample, sample_weight in enumerate(farm.sample_weight):
        for first in range(0, len(winds), lanes):
            some = winds[first : first + lanes]
            load(farm, block, sample, some, design, winds[max(first - lanes, 0) : first])
            back[:] = 0
            for lane, wind in enumerate(some):
                aep += sample_weight * farm.weight[wind] * lane_power(farm, block, lane)
                for i in range(count):
                    back[slot(block, i, lane, b.POWER), lane] = worth(farm, block, i, lane)
            call(
                backward,
                (address(block.work), count, table, power, ct, tilt, address(back), address(block.sources)),
            )
            for lane, wind in enumerate(some):
                weight, sin, cos = (
                    sample_weight * farm.weight[wind],
                    farm.sin[sample, wind],
                    farm.cos[sample, wind],
                )
                if farm.local_slot:
                    _add_local_slopes(farm, block, back, lane, wind, weight, design[4], by_position)
                for i in range(count):
                    along = weight * back[slot(block, i, lane, b.ALONG), lane]
                    across = weight * back[slot(block, i, lane, b.ACROSS), lane]
                    east, north = _to_map_frame(along, across, sin, cos)
                    by_position[0, i] += east
                    by_position[1, i] += north
                    for field in range(len(by_control)):
                        by_control[field, wind, i] += weight * back[slot(block, i, lane, b.YAW + field), lane]
    return aep
