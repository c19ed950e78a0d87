"""Pair tables in which what a turbine feels changes what it casts.

A turbine in a wake casts a wake that recovers sooner, and it has less to gain by yaw. No table of pairs holds
that. So in each direction a turbine keeps a sum of the wakes on it, as the model adds them, and sums of what
its own wake does to the others. Its part of the farm's loss is a weighted sum of a few terms in those.
`calibration.py` fits the weights to the case's own model.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from numba.core import types

from layoutopt.optimize.layout.pair_lookup import (
    ADD,
    PRICE,
    REMOVE,
    RESUM,
    TabledLayout,
    blend,
    blocks_of,
    pair_of,
)
from layoutopt.optimize.layout.pair_tables import DEEPEST, DEGREE, DISTANCES, PairTables
from layoutopt.wakes.compiler.intrinsics import traced
from layoutopt.wakes.compiler.jit import VECTOR_BYTES, inlined
from layoutopt.wakes.compiler.kernels import address
from layoutopt.wakes.compiler.operations import series
from layoutopt.wakes.compiler.tracer import Code, Tracer, Value
from layoutopt.wakes.compiler.vectors import WIDTH, add_scaled, lane_sum, load, splat, store
from layoutopt.wakes.superposition import combined_loss, wake_term

# A turbine's sums: the wakes on it; then, each times its targets' weights, the deficits that it casts, their
# squares, and for each yaw what that changes in its targets' losses.
FELT, CAST, CAST_SQUARED, BY_YAW = range(4)
_DEEP = 0.2  # the deficit from which a turbine counts as wholly waked


def terms(sums: Sequence[Value], loss: Sequence[Value], squared: Value) -> list[Value]:
    """The terms of a turbine's loss, in GWh. `loss` is its part of `PairTables.loss`."""
    total = np.maximum(sums[FELT], 0.0)
    deficit = np.where(squared > 0, combined_loss(total, True), combined_loss(total, False))
    shallow, weight = np.minimum(deficit, DEEPEST), loss[DEGREE]
    waked = 1 - np.maximum(1 - deficit / _DEEP, 0.0) ** 2
    found = [deficit * series(shallow, loss[:DEGREE]), weight * shallow, weight * shallow**2]
    found += [sums[CAST], waked * sums[CAST], waked * sums[CAST_SQUARED]]
    if changes := [change + cost for change, cost in zip(sums[BY_YAW:], loss[DEGREE + 1 :], strict=True)]:
        steering = reduce(np.minimum, changes, 0.0)
        found += [steering, waked * steering]
    return found


@traced(literal=True)
def _cost(
    tracer: Tracer, yaws: int, felt: Code, cast: Code, loss: Code, coupling: Code, squared: Value
) -> Value:
    """`felt` and `cast` are the addresses of the sums to take each part from."""
    sums = [tracer.load(felt), *(tracer.load(cast, slot) for slot in range(CAST, BY_YAW + yaws))]
    found = terms(sums, [tracer.load(loss, k) for k in range(DEGREE + 1 + yaws)], squared)
    return sum(tracer.constant(coupling, k) * term for k, term in enumerate(found))


@traced(types.void)
def _feel(tracer: Tracer, before: Code, after: Code, deficit: Value, sign: Value, squared: Value) -> None:
    term = np.where(squared > 0, wake_term(deficit, True), wake_term(deficit, False))
    tracer.store(after, FELT, tracer.load(before, FELT) + sign * term)


@traced(types.void, literal=True)
def _cast(
    tracer: Tracer,
    yaws: int,
    before: Code,
    after: Code,
    deficit: Value,
    sign: Value,
    loss: Code,
    sheets: list[Code],
) -> None:
    """`loss` is the target's. `sheets` is the table, the pair's place in it, and the stride to each yaw."""
    table, start, stride = sheets
    weight, at, values = sign * tracer.load(loss, DEGREE), tracer.offset(table, start), [deficit, deficit**2]
    for _ in range(yaws):
        values.append(tracer.load(at := tracer.offset(at, stride)))
    for slot, value in enumerate(values, CAST):
        tracer.store(after, slot, tracer.load(before, slot) + weight * value)


@inlined
def visit_coupled(
    yaws: int, tables: PairTables, layout: TabledLayout, turbine: int, mode: int, limit: float
) -> float:
    table, coupling, squared = tables.table, tables.coupling, np.float32(tables.squared)
    blocks, row, kinds = tables.loss.shape[1], table.shape[4], table.shape[1]
    sheet_size, size, loss_size = (
        table.shape[3] * row,
        (BY_YAW + yaws) * VECTOR_BYTES,
        (DEGREE + 1 + yaws) * VECTOR_BYTES,
    )
    sums, own, losses = address(layout.sums), address(layout.own), address(tables.loss)
    spare, own_loss = own + blocks * size, losses + tables.loss_kind[turbine] * blocks * loss_size
    sign, total = np.float32(-1.0 if mode == REMOVE else 1.0), splat(0.0)
    layout.own[:] = 0
    for inward in (True, False):
        for j in range(len(tables.kind)):
            if j == turbine:
                continue
            sheet, step, phase, turn, out, half = pair_of(tables, layout, turbine, j, inward)
            start = sheet * sheet_size + phase * row + tables.directions - step
            # What yaw changes is read at the nearest point, as it is a small part of the loss.
            nearest = start + (out > 0.5) * sheet_size + (turn > 0.5) * row
            first, covered = blocks_of(tables, step, half)
            for k in range(first, first + covered):
                block = k - blocks * (k >= blocks)
                deficit = blend(table, start + block * WIDTH, row, sheet_size, turn, out)
                sheets = table, nearest + block * WIDTH, kinds * kinds * DISTANCES * sheet_size
                mine, its = own + block * size, sums + (j * blocks + block) * size
                loss = losses + (tables.loss_kind[np.uint64(j)] * blocks + block) * loss_size
                changed = spare if mode in (PRICE, RESUM) else its
                if inward:
                    _feel(mine, mine, deficit, sign, squared)
                    _cast(yaws, its, changed, deficit, sign, own_loss + block * loss_size, sheets)
                    lost = _cost(yaws, its, changed, loss, coupling, squared)
                else:
                    _cast(yaws, mine, mine, deficit, sign, loss, sheets)
                    _feel(its, changed, deficit, sign, squared)
                    lost = _cost(yaws, changed, its, loss, coupling, squared)
                if mode != RESUM:
                    here = (j * blocks + block) * WIDTH
                    total = add_scaled(total, 1.0, add_scaled(lost, -1.0, load(layout.lost, here)))
                    if mode != PRICE:
                        store(layout.lost, here, lost)
        if inward and mode != PRICE:
            continue
        so_far = total
        for block in range(blocks):
            here, mine = (turbine * blocks + block) * WIDTH, own + block * size
            if mode == REMOVE:
                so_far = add_scaled(so_far, -1.0, load(layout.lost, here))
                continue
            lost = _cost(yaws, mine, mine, own_loss + block * loss_size, coupling, squared)
            so_far = add_scaled(so_far, 1.0, lost)
            if mode >= ADD:
                store(layout.lost, here, lost)
        if lane_sum(so_far) > limit:
            break
    for at in range(0, layout.sums.shape[1] * (mode >= ADD), WIDTH):
        store(layout.sums[turbine], at, load(layout.own, at))
    return lane_sum(so_far)
