"""A layout on the pair tables: lifting a turbine, pricing a place for it, and putting it down."""

from typing import Any, NamedTuple

import numpy as np
from numba.core import types

from layoutopt.farm import Floats
from layoutopt.optimize.layout.pair_tables import DEEPEST, DEGREE, DISTANCES, PairTables
from layoutopt.wakes.compiler.block import Reals
from layoutopt.wakes.compiler.intrinsics import traced
from layoutopt.wakes.compiler.jit import aligned, inlined, kernel
from layoutopt.wakes.compiler.operations import series
from layoutopt.wakes.compiler.tracer import Code, Tracer, Value
from layoutopt.wakes.compiler.vectors import WIDTH, add_scaled, lane_min, lane_sum, load, splat, store
from layoutopt.wakes.superposition import combined_loss

# Rows of the geometry: the table's distance and the fraction on to the next; then the bearing, as whole
# directions, whole phases and a fraction, of the wind that blows onto the turbine and of that from it.
_DISTANCE, _OUT, _STEP, _PHASE, _TURN = range(5)
_SQUARES = np.linspace(0.001, 1, 200)
_ARCTAN = (
    np.polynomial.polynomial.polyfit(_SQUARES, np.arctan(_SQUARES**0.5) / _SQUARES**0.5, 5).round(7).tolist()
)
_PRICE, _REMOVE, _ADD, _RESUM = range(4)  # _RESUM sets the turbine's own sums and leaves the others'


class TabledLayout(NamedTuple):
    x: Reals  # float32, padded to whole vectors
    y: Reals
    # [turbine][direction]: the combined deficit on it; or, steered, what each yaw costs it and its targets
    sums: Reals
    lost: Reals  # [turbine][direction]: the GWh that follow from `sums`
    own: Reals  # scratch: one turbine's sums
    geometry: Reals  # scratch


def new_layout(tables: PairTables) -> TabledLayout:
    count, directions = len(tables.kind), tables.weight.shape[1]
    padded, width = -(-count // WIDTH) * WIDTH, directions * (WIDTH if tables.steered else 1)
    shapes = [(padded,), (padded,), (count, width), (count, directions), (width,), (8, padded)]
    return TabledLayout(*(aligned(shape, np.float32) for shape in shapes))


@traced(types.void)
def _place_in_table(
    tracer: Tracer,
    dx: Value,
    dy: Value,
    first: Value,
    steps: Value,
    phases: Value,
    near: Value,
    stride: Value,
    out: Code,
    row: Code,
) -> None:
    def split(value: Value) -> tuple[Value, Value]:
        whole = tracer.call("floor", value)
        return whole, value - whole

    distance = (np.log(dx**2 + dy**2) - near) / stride
    results = list(split(np.minimum(np.maximum(distance, 0.0), DISTANCES - 1.001)))
    east, north = abs(dx), abs(dy)
    ratio = np.minimum(east, north) / (np.maximum(east, north) + 1e-9)
    angle = ratio * series(ratio**2, _ARCTAN)
    angle = np.where(east > north, np.pi / 2 - angle, angle)
    angle = np.where(dy < 0, np.pi - angle, angle)
    turns = (np.where(dx < 0, -angle, angle) - first) / (2 * np.pi)
    for way in (0.0, 0.5):
        whole, part = split(np.minimum(split(turns + way)[1], 0.999999) * steps)
        results += [whole, *split(np.minimum(part, 0.99999) * phases)]
    for value in results:
        tracer.store(out, 0, value)
        out = tracer.offset(out, row)


@inlined
def _locate(tables: PairTables, layout: TabledLayout, x: float, y: float) -> None:
    """Fill the geometry for a turbine at this point."""
    steps, phases, row = float(tables.directions), float(tables.phases), layout.geometry.shape[1]
    first, near, stride = tables.first_direction, tables.log_nearest, tables.log_step
    for j in range(0, len(tables.kind), WIDTH):
        dx, dy = add_scaled(load(layout.x, j), -1.0, splat(x)), add_scaled(load(layout.y, j), -1.0, splat(y))
        _place_in_table(dx, dy, first, steps, phases, near, stride, layout.geometry[0, j:], row)


@traced()
def _blend(
    tracer: Tracer, table: Code, start: Code, angle: Code, distance: Code, turn: Value, out: Value
) -> Value:
    """Bilinear between two angles and two distances, whose strides are given."""

    def at_distance(address: Code) -> Value:
        low = tracer.load(address)
        return low + turn * (tracer.load(tracer.offset(address, angle)) - low)

    near = at_distance(tracer.offset(table, start))
    return near + out * (at_distance(tracer.offset(tracer.offset(table, start), distance)) - near)


@traced()
def _cost(tracer: Tracer, loss: Code, block: Code, total: Value, squared: Value) -> Value:
    start = tracer.offset(loss, tracer.builder.mul(block, block.type(DEGREE * WIDTH)))
    total = np.maximum(total, 0.0)
    deficit = np.where(squared > 0, combined_loss(total, True), combined_loss(total, False))
    return deficit * series(np.minimum(deficit, DEEPEST), [tracer.load(start, k) for k in range(DEGREE)])


@inlined
def _pair(tables: PairTables, layout: TabledLayout, turbine: int, j: Any, inward: bool) -> Any:
    """For `j`'s wake on the turbine, or the turbine's on `j`: its sheet of the table, and where on it."""
    geometry, kinds, j = layout.geometry, tables.table.shape[0], np.uint64(j)
    own, other = tables.kind[np.uint64(turbine)], tables.kind[j]
    distance, way = np.int32(geometry[_DISTANCE, j]), 0 if inward else 3
    sheet = (other * kinds + own if inward else own * kinds + other) * DISTANCES + distance
    step, phase = np.int32(geometry[_STEP + way, j]), np.int32(geometry[_PHASE + way, j])
    return (
        sheet,
        step,
        phase,
        geometry[_TURN + way, j],
        geometry[_OUT, j],
        tables.half_window[np.uint32(distance)],
    )


@inlined
def _blocks(tables: PairTables, step: int, half_window: float) -> Any:
    """The first block of directions that a wake covers, and how many it does."""
    half, directions, blocks = np.int32(half_window), tables.directions, tables.loss.shape[1]
    if 2 * half + 2 * WIDTH >= directions:
        return 0, blocks
    low, high = step - half, step + half + 1
    first, last = (low + directions * (low < 0)) >> 4, (high - directions * (high >= directions)) >> 4
    return first, last - first + 1 + blocks * (last < first)


@inlined
def _visit_plain(
    tables: PairTables, layout: TabledLayout, turbine: int, mode: int, limit: float, blocks: int
) -> float:
    table, own, squared = tables.table, layout.own, np.float32(tables.squared)
    row, count = table.shape[4], len(tables.kind)
    sheet_size, total, single = table.shape[3] * row, splat(0.0), splat(0.0)
    own[:] = 0
    for j in range(count * (mode != _REMOVE)):
        if j != turbine:
            sheet, step, phase, turn, out, half = _pair(tables, layout, turbine, j, True)
            start = sheet * sheet_size + phase * row + tables.directions - step
            if blocks == 1:
                single = add_scaled(single, 1.0, _blend(table, start, row, sheet_size, turn, out))
                continue
            first, covered = _blocks(tables, step, half)
            for k in range(first, first + covered):
                at = (k - blocks * (k >= blocks)) * WIDTH
                store(
                    own,
                    at,
                    add_scaled(load(own, at), 1.0, _blend(table, start + at, row, sheet_size, turn, out)),
                )
    for block in range(blocks):
        here, summed = (turbine * blocks + block) * WIDTH, single if blocks == 1 else load(own, block * WIDTH)
        lost = _cost(tables.loss, tables.loss_kind[turbine] * blocks + block, summed, squared)
        total = (
            add_scaled(total, -1.0, load(layout.lost, here))
            if mode == _REMOVE
            else add_scaled(total, 1.0, lost)
        )
        if mode >= _ADD:
            store(layout.sums, here, summed)
            store(layout.lost, here, lost)
    if mode == _RESUM or lane_sum(total) > limit:
        return lane_sum(total)
    for j in range(count):
        if j != turbine:
            sheet, step, phase, turn, out, half = _pair(tables, layout, turbine, j, False)
            start = sheet * sheet_size + phase * row + tables.directions - step
            first, covered = (0, 1) if blocks == 1 else _blocks(tables, step, half)
            for k in range(first, first + covered):
                block = k - blocks * (k >= blocks)
                here = (j * blocks + block) * WIDTH
                deficit = _blend(table, start + block * WIDTH, row, sheet_size, turn, out)
                summed = add_scaled(load(layout.sums, here), -1.0 if mode == _REMOVE else 1.0, deficit)
                lost = _cost(tables.loss, tables.loss_kind[np.uint64(j)] * blocks + block, summed, squared)
                total = add_scaled(total, 1.0, add_scaled(lost, -1.0, load(layout.lost, here)))
                if mode != _PRICE:
                    store(layout.sums, here, summed)
                    store(layout.lost, here, lost)
    return lane_sum(total)


@inlined
def _visit_steered(tables: PairTables, layout: TabledLayout, turbine: int, mode: int, limit: float) -> Any:
    table, own, directions, phases = tables.table, layout.own, tables.directions, tables.phases
    padded, angles, me = tables.weight.shape[1], table.shape[3], np.uint64(turbine)
    kind, total = np.uint64(tables.loss_kind[me]), np.float32(0)
    for d in range(directions):
        store(own, d * WIDTH, load(tables.loss, (np.int64(kind) * padded + d) * WIDTH))
    for inward in (True, False):
        if mode == (_RESUM if inward else _REMOVE):
            continue
        for j in range(len(tables.kind)):
            if j == turbine:
                continue
            sheet, step, phase, turn, out, half = _pair(tables, layout, turbine, j, inward)
            part = (np.float32(phase) + turn) / np.float32(phases)
            for k in range(np.int32(np.ceil(part - half)), np.int32(part + half) + 1):
                m: Any = np.uint64(step + k + directions * ((step + k < 0) - (step + k >= directions)))
                start = (sheet * angles + angles // 2 + k * phases - phase) * WIDTH
                lost, at = _blend(table, start, -WIDTH, angles * WIDTH, turn, out), np.int64(m) * WIDTH
                if inward:
                    here, weight = j * padded * WIDTH + at, tables.weight[kind, m]
                    summed = add_scaled(load(layout.sums, here), -weight if mode == _REMOVE else weight, lost)
                    least = lane_min(summed)
                    total += least - layout.lost[np.uint64(j), m]
                    if mode != _PRICE:
                        store(layout.sums, here, summed)
                        layout.lost[np.uint64(j), m] = least
                else:
                    weight = tables.weight[np.uint64(tables.loss_kind[np.uint64(j)]), m]
                    store(own, at, add_scaled(load(own, at), weight, lost))
            if total > limit:
                return total
    for d in range(directions):
        summed = load(own, d * WIDTH)
        total += -layout.lost[me, d] if mode == _REMOVE else lane_min(summed)
        if mode >= _ADD:
            store(layout.sums, (turbine * padded + d) * WIDTH, summed)
            layout.lost[me, d] = lane_min(summed)
    return total


@inlined
def _visit(
    tables: PairTables, layout: TabledLayout, turbine: int, x: float, y: float, mode: int, limit: float
) -> float:
    """The change in the farm's loss, in GWh; once it is sure to pass `limit`, any value that does."""
    _locate(tables, layout, x, y)
    if tables.steered:
        return _visit_steered(tables, layout, turbine, mode, limit)
    if tables.loss.shape[1] == 1:  # compiled apart, as one block needs no windows and stays in a register
        return _visit_plain(tables, layout, turbine, mode, limit, 1)
    return _visit_plain(tables, layout, turbine, mode, limit, tables.loss.shape[1])


@kernel
def _change(tables: PairTables, layout: TabledLayout, turbine: int, mode: int) -> float:
    x, y = np.float64(layout.x[turbine]), np.float64(layout.y[turbine])
    return _visit(tables, layout, turbine, x, y, mode, np.inf)


@inlined
def price(tables: PairTables, layout: TabledLayout, turbine: int, x: float, y: float, limit: float) -> float:
    """What a lifted turbine would lose and cost the others here, in GWh, or some value over `limit`."""
    return _visit(tables, layout, turbine, x, y, np.int64(_PRICE), limit)


@inlined
def lift(tables: PairTables, layout: TabledLayout, turbine: int) -> float:
    """Take a turbine out of the farm, and give its price where it stood."""
    return -_change(tables, layout, turbine, np.int64(_REMOVE))


@inlined
def drop(tables: PairTables, layout: TabledLayout, turbine: int, x: float, y: float) -> None:
    """Put a lifted turbine down."""
    layout.x[turbine], layout.y[turbine] = x, y
    _change(tables, layout, turbine, np.int64(_ADD))


@kernel
def rebuild(tables: PairTables, layout: TabledLayout, x: Floats, y: Floats) -> float:
    """Sum every wake afresh, which also clears the rounding of many moves. Gives the GWh lost."""
    total = 0.0
    for i in range(len(x)):
        layout.x[i], layout.y[i] = x[i], y[i]
    for i in range(len(x)):
        total += _change(tables, layout, i, np.int64(_RESUM))
    return total
