"""Moves on the pair tables: lifting a turbine, pricing a place for it, and putting it down."""

from typing import Any

import numpy as np
from numba.extending import overload

from layoutopt.farm import Floats
from layoutopt.optimize.layout.coupled import visit_coupled
from layoutopt.optimize.layout.pair_lookup import (
    ADD,
    PRICE,
    REMOVE,
    RESUM,
    TabledLayout,
    blend,
    blocks_of,
    locate,
    pair_of,
)
from layoutopt.optimize.layout.pair_tables import (
    COUPLED_YAWS,
    DEEPEST,
    DEGREE,
    CoupledTables,
    OneBlockTables,
    PairTables,
    SteeredCoupledTables,
    SteeredTables,
)
from layoutopt.wakes.compiler.intrinsics import traced
from layoutopt.wakes.compiler.jit import inlined, kernel
from layoutopt.wakes.compiler.operations import series
from layoutopt.wakes.compiler.tracer import Code, Tracer, Value
from layoutopt.wakes.compiler.vectors import WIDTH, add_scaled, lane_min, lane_sum, load, splat, store
from layoutopt.wakes.superposition import combined_loss


@traced()
def _cost(tracer: Tracer, loss: Code, block: Code, total: Value, squared: Value) -> Value:
    start = tracer.offset(loss, tracer.builder.mul(block, block.type(DEGREE * WIDTH)))
    total = np.maximum(total, 0.0)
    deficit = np.where(squared > 0, combined_loss(total, True), combined_loss(total, False))
    return deficit * series(np.minimum(deficit, DEEPEST), [tracer.load(start, k) for k in range(DEGREE)])


@inlined
def _visit_plain(
    tables: PairTables, layout: TabledLayout, turbine: int, mode: int, limit: float, blocks: int
) -> float:
    table, own, squared = tables.table, layout.own, np.float32(tables.squared)
    row, count = table.shape[4], len(tables.kind)
    sheet_size, total, single = table.shape[3] * row, splat(0.0), splat(0.0)
    own[: blocks * WIDTH] = 0
    for j in range(count * (mode != REMOVE)):
        if j != turbine:
            sheet, step, phase, turn, out, half = pair_of(tables, layout, turbine, j, True)
            start = sheet * sheet_size + phase * row + tables.directions - step
            if blocks == 1:
                single = add_scaled(single, 1.0, blend(table, start, row, sheet_size, turn, out))
                continue
            first, covered = blocks_of(tables, step, half)
            for k in range(first, first + covered):
                at = (k - blocks * (k >= blocks)) * WIDTH
                store(
                    own,
                    at,
                    add_scaled(load(own, at), 1.0, blend(table, start + at, row, sheet_size, turn, out)),
                )
    for block in range(blocks):
        here, summed = (turbine * blocks + block) * WIDTH, single if blocks == 1 else load(own, block * WIDTH)
        lost = _cost(tables.loss, tables.loss_kind[turbine] * blocks + block, summed, squared)
        total = (
            add_scaled(total, -1.0, load(layout.lost, here))
            if mode == REMOVE
            else add_scaled(total, 1.0, lost)
        )
        if mode >= ADD:
            store(layout.sums, here, summed)
            store(layout.lost, here, lost)
    if mode == RESUM or lane_sum(total) > limit:
        return lane_sum(total)
    for j in range(count):
        if j != turbine:
            sheet, step, phase, turn, out, half = pair_of(tables, layout, turbine, j, False)
            start = sheet * sheet_size + phase * row + tables.directions - step
            first, covered = (0, 1) if blocks == 1 else blocks_of(tables, step, half)
            for k in range(first, first + covered):
                block = k - blocks * (k >= blocks)
                here = (j * blocks + block) * WIDTH
                deficit = blend(table, start + block * WIDTH, row, sheet_size, turn, out)
                summed = add_scaled(load(layout.sums, here), -1.0 if mode == REMOVE else 1.0, deficit)
                lost = _cost(tables.loss, tables.loss_kind[np.uint64(j)] * blocks + block, summed, squared)
                total = add_scaled(total, 1.0, add_scaled(lost, -1.0, load(layout.lost, here)))
                if mode != PRICE:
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
        if mode == (RESUM if inward else REMOVE):
            continue
        # Listed without a branch, as no processor can guess which pairs have a wind along them.
        count = 0
        for j in range(len(tables.kind)):
            _, _, phase, turn, _, half = pair_of(tables, layout, turbine, j, inward)
            part = (np.float32(phase) + turn) / np.float32(phases)
            layout.listed[np.uint64(count)] = j
            count += (np.ceil(part - half) <= part + half) & (j != turbine)
        for place in range(count):
            j = layout.listed[np.uint64(place)]
            sheet, step, phase, turn, out, half = pair_of(tables, layout, turbine, j, inward)
            part = (np.float32(phase) + turn) / np.float32(phases)
            for k in range(np.int32(np.ceil(part - half)), np.int32(part + half) + 1):
                m: Any = np.uint64(step + k + directions * ((step + k < 0) - (step + k >= directions)))
                start = (sheet * angles + angles // 2 + k * phases - phase) * WIDTH
                lost, at = blend(table, start, -WIDTH, angles * WIDTH, turn, out), np.int64(m) * WIDTH
                if inward:
                    here, weight = j * padded * WIDTH + at, tables.weight[kind, m]
                    summed = add_scaled(load(layout.sums, here), -weight if mode == REMOVE else weight, lost)
                    least = lane_min(summed)
                    total += least - layout.lost[np.uint64(j), m]
                    if mode != PRICE:
                        store(layout.sums, here, summed)
                        layout.lost[np.uint64(j), m] = least
                else:
                    weight = tables.weight[np.uint64(tables.loss_kind[np.uint64(j)]), m]
                    store(own, at, add_scaled(load(own, at), weight, lost))
            if total > limit:
                return total
    for d in range(directions):
        summed = load(own, d * WIDTH)
        total += -layout.lost[me, d] if mode == REMOVE else lane_min(summed)
        if mode >= ADD:
            store(layout.sums, (turbine * padded + d) * WIDTH, summed)
            layout.lost[me, d] = lane_min(summed)
    return total


def _visit_kind(tables: PairTables, layout: TabledLayout, turbine: int, mode: int, limit: float) -> float:
    """Stands for the visit that suits the tables' class, so that a case compiles only its own."""
    raise NotImplementedError("only kernels call this")


@overload(_visit_kind, inline="always", strict=False)
def _visit_for(tables: Any, layout: Any, turbine: Any, mode: Any, limit: Any) -> Any:
    if tables.instance_class is SteeredTables:
        return lambda tables, layout, turbine, mode, limit: _visit_steered(
            tables, layout, turbine, mode, limit
        )
    if tables.instance_class is CoupledTables:
        return lambda tables, layout, turbine, mode, limit: visit_coupled(
            0, tables, layout, turbine, mode, limit
        )
    if tables.instance_class is SteeredCoupledTables:
        return lambda tables, layout, turbine, mode, limit: visit_coupled(
            COUPLED_YAWS, tables, layout, turbine, mode, limit
        )
    if tables.instance_class is OneBlockTables:
        return lambda tables, layout, turbine, mode, limit: _visit_plain(
            tables, layout, turbine, mode, limit, 1
        )
    return lambda tables, layout, turbine, mode, limit: _visit_plain(
        tables, layout, turbine, mode, limit, tables.loss.shape[1]
    )


@inlined
def _visit(
    tables: PairTables, layout: TabledLayout, turbine: int, x: float, y: float, mode: int, limit: float
) -> float:
    """The change in the farm's loss, in GWh; once it is sure to pass `limit`, any value that does."""
    locate(tables, layout, x, y)
    return _visit_kind(tables, layout, turbine, mode, limit)


@kernel
def _change(tables: PairTables, layout: TabledLayout, turbine: int, mode: int) -> float:
    x, y = np.float64(layout.x[turbine]), np.float64(layout.y[turbine])
    return _visit(tables, layout, turbine, x, y, mode, np.inf)


@inlined
def price(tables: PairTables, layout: TabledLayout, turbine: int, x: float, y: float, limit: float) -> float:
    """What a lifted turbine would lose and cost the others here, in GWh, or some value over `limit`."""
    return _visit(tables, layout, turbine, x, y, np.int64(PRICE), limit)


@inlined
def lift(tables: PairTables, layout: TabledLayout, turbine: int) -> float:
    """Take a turbine out of the farm, and give its price where it stood."""
    return -_change(tables, layout, turbine, np.int64(REMOVE))


@inlined
def drop(tables: PairTables, layout: TabledLayout, turbine: int, x: float, y: float) -> None:
    """Put a lifted turbine down."""
    layout.x[turbine], layout.y[turbine] = x, y
    _change(tables, layout, turbine, np.int64(ADD))


@kernel
def rebuild(tables: PairTables, layout: TabledLayout, x: Floats, y: Floats) -> float:
    """Sum every wake afresh, which also clears the rounding of many moves. Gives the GWh lost."""
    total = 0.0
    for i in range(len(x)):
        layout.x[i], layout.y[i] = x[i], y[i]
    for i in range(len(x)):
        total += _change(tables, layout, i, np.int64(RESUM))
    return total
