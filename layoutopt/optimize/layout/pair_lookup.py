"""A layout on the pair tables, and where each of its pairs lies in them."""

from typing import Any, NamedTuple

import numpy as np
from numba.core import types

from layoutopt.farm import Ints
from layoutopt.optimize.layout.pair_tables import COUPLED_YAWS, DISTANCES, PairTables
from layoutopt.wakes.compiler.block import Reals
from layoutopt.wakes.compiler.intrinsics import traced
from layoutopt.wakes.compiler.jit import aligned, inlined
from layoutopt.wakes.compiler.operations import series
from layoutopt.wakes.compiler.tracer import Code, Tracer, Value
from layoutopt.wakes.compiler.vectors import WIDTH, add_scaled, load, splat

# Rows of the geometry: the table's distance and the fraction on to the next; then the bearing, as whole
# directions, whole phases and a fraction, of the wind that blows onto the turbine and of that from it.
_DISTANCE, _OUT, _STEP, _PHASE, _TURN = range(5)
_SQUARES = np.linspace(0.001, 1, 200)
_ARCTAN = (
    np.polynomial.polynomial.polyfit(_SQUARES, np.arctan(_SQUARES**0.5) / _SQUARES**0.5, 5).round(7).tolist()
)
PRICE, REMOVE, ADD, RESUM = range(4)  # RESUM sets the turbine's own sums and leaves the others'


class TabledLayout(NamedTuple):
    x: Reals  # float32, padded to whole vectors
    y: Reals
    # [turbine][direction]: the combined deficit on it; or, steered, what each yaw costs it and its targets;
    # or, coupled, [turbine][block of directions][slot][lane]
    sums: Reals
    lost: Reals  # [turbine][direction]: the GWh that follow from `sums`
    own: Reals  # scratch: one turbine's sums
    geometry: Reals  # scratch
    listed: Ints  # scratch


def new_layout(tables: PairTables) -> TabledLayout:
    count, directions = len(tables.kind), tables.weight.shape[1]
    padded = -(-count // WIDTH) * WIDTH
    width = directions * (
        3 + COUPLED_YAWS * tables.steered if len(tables.coupling) else WIDTH if tables.steered else 1
    )
    own = width + WIDTH * WIDTH  # with room for one other turbine's sums in one block
    shapes = [(padded,), (padded,), (count, width), (count, directions), (own,), (8, padded)]
    x, y, sums, lost, scratch, geometry = (aligned(shape, np.float32) for shape in shapes)
    return TabledLayout(x, y, sums, lost, scratch, geometry, np.zeros(padded, np.int64))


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
def locate(tables: PairTables, layout: TabledLayout, x: float, y: float) -> None:
    """Fill the geometry for a turbine at this point."""
    steps, phases, row = float(tables.directions), float(tables.phases), layout.geometry.shape[1]
    first, near, stride = tables.first_direction, tables.log_nearest, tables.log_step
    for j in range(0, len(tables.kind), WIDTH):
        dx, dy = add_scaled(load(layout.x, j), -1.0, splat(x)), add_scaled(load(layout.y, j), -1.0, splat(y))
        _place_in_table(dx, dy, first, steps, phases, near, stride, layout.geometry[0, j:], row)


@traced()
def blend(
    tracer: Tracer, table: Code, start: Code, angle: Code, distance: Code, turn: Value, out: Value
) -> Value:
    """Bilinear between two angles and two distances, whose strides are given."""

    def at_distance(address: Code) -> Value:
        low = tracer.load(address)
        return low + turn * (tracer.load(tracer.offset(address, angle)) - low)

    near = at_distance(tracer.offset(table, start))
    return near + out * (at_distance(tracer.offset(tracer.offset(table, start), distance)) - near)


@inlined
def pair_of(tables: PairTables, layout: TabledLayout, turbine: int, j: Any, inward: bool) -> Any:
    """For `j`'s wake on the turbine, or the turbine's on `j`: its sheet of the table, and where on it."""
    geometry, kinds, j = layout.geometry, tables.table.shape[1], np.uint64(j)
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
def blocks_of(tables: PairTables, step: int, half_window: float) -> Any:
    """The first block of directions that a wake covers, and how many it does."""
    half, directions, blocks = np.int32(half_window), tables.directions, tables.loss.shape[1]
    if 2 * half + 2 * WIDTH >= directions:
        return 0, blocks
    low, high = step - half, step + half + 1
    first, last = (low + directions * (low < 0)) >> 4, (high - directions * (high >= directions)) >> 4
    return first, last - first + 1 + blocks * (last < first)
