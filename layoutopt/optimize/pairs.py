"""A quick stand-in for the farm, on which moving one turbine costs only that turbine's pairs.

The case's own wake model fills a table of the deficit behind a lone turbine, by distance and angle, at
a few representative speeds. Deficits combine as in the model, and each direction's speeds fold into a
polynomial of energy lost against deficit. As the directions are evenly spaced, a pair's deficits in
sixteen of them lie side by side in the table. What it leaves out: a waked turbine's changed thrust and
turbulence. With `steered`, each pair's deficit is scaled to the loss that its best yaw would leave.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numba.core import types

from layoutopt.farm import Case, Design, Floats, WindRose
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.vectors import WIDTH, add_scaled, lane_sum, load, splat, store, traced
from layoutopt.wakes import SUPERPOSITIONS, Engine, score_without_wakes
from layoutopt.wakes.jit import aligned, kernel
from layoutopt.wakes.lanes import Trace, Value

_DISTANCES = 64
_ANGLE_STEP_DEG = 1 / 3
_DEGREE = 5
_DEEPEST = 0.7  # the polynomials hold up to this deficit
_FAINTEST = 2e-4
_MOST_TYPES = 3


class Pairs(NamedTuple):
    deficit: Any  # [source type][target type][distance][phase][direction, repeated]; squared if `squared`
    half_window: Any  # [distance]: the directions each way in which the wake matters
    loss: Any  # [type, and last for fixed turbines][block of directions][power of the deficit][lane], GWh
    kind: Any  # [turbine]: its type here
    loss_kind: Any
    squared: bool
    directions: int
    first_direction: float  # radians
    log_nearest: float  # of the squared distance
    log_step: float


class Wakes(NamedTuple):
    """One layout on the stand-in."""

    x: Any  # float32, padded to whole vectors
    y: Any
    sums: Any  # [turbine][direction]: the combined deficit
    lost: Any  # [turbine][direction]: the energy that it costs
    own: Any  # [direction]: scratch
    geometry: Any  # scratch: [distance index or its fraction, then step, phase, fraction each way][turbine]


def new_wakes(pairs: Pairs) -> Wakes:
    count, width = len(pairs.kind), pairs.loss.shape[1] * WIDTH
    padded = -(-count // WIDTH) * WIDTH
    shapes = [(padded,), (padded,), (count, width), (count, width), (width,), (8, padded)]
    return Wakes(*(aligned(shape, np.float32) for shape in shapes))


def _alone(case: Case, kinds: list[int], rose: WindRose) -> Case:
    spots = np.arange(float(len(kinds)))
    rose = replace(rose, height_m=case.wind_height_m)
    return Case(case.name, case.turbines, rose, Design(0 * spots, 0 * spots), None, kinds, wake=case.wake)


def _lost_gwh(case: Case, kind: int, deficits: Floats) -> Floats:
    """`[deficit][wind]`: the energy that one turbine loses when the wind is slowed by each fraction."""
    speeds, index = np.unique(case.rose.speed_ms, return_inverse=True)
    grid = np.linspace(0, speeds[-1], 2001)
    ramp = case.rose.take(
        np.zeros(len(grid), int), speed_ms=grid, probability=np.full(len(grid), 1 / len(grid))
    )
    power_kw = score_without_wakes(_alone(case, [kind], ramp)).power_kw[:, 0]
    # Steps at cut-in and cut-out, which the faintest wake can tip, are no guide to a layout.
    slowed = np.interp(np.outer(1 - deficits, speeds), grid, np.maximum.accumulate(power_kw))
    return (slowed[0] - slowed)[:, index] * case.rose.probability * 8.76e-3


def _representative(case: Case, stake: Floats) -> tuple[Floats, Floats, Floats]:
    """Speed, turbulence and weight of up to four winds that share what is at stake."""
    rose, order = case.rose, np.argsort(case.rose.speed_ms, kind="stable")
    stake = stake + 1e-9 * rose.probability + 1e-30
    speeds, index = np.unique(rose.speed_ms[order], return_inverse=True)
    share = np.bincount(index, stake[order]) / stake.sum()
    group = np.unique(((share.cumsum() - share / 2) * 4).astype(int).clip(0, 3), return_inverse=True)[1][
        index
    ]
    weight = np.bincount(group, stake[order])
    speed, turbulence = (
        np.bincount(group, (stake * v)[order]) / weight for v in (rose.speed_ms, rose.turbulence)
    )
    return speed, turbulence, weight / weight.sum()


def _deficits(
    case: Case, kinds: list[int], stake: Floats, distances: Floats, angles: Floats, steered: bool
) -> Any:
    """`[distance][angle]`, for a wind that many degrees off the line from the target to the source."""
    speed, turbulence, weight = _representative(case, stake)
    ahead = np.flatnonzero(np.cos(np.radians(angles)) > 0)
    count = len(ahead) * len(speed)
    rose = case.rose.take(
        np.zeros(count, int),
        direction_deg=np.repeat(angles[ahead], len(speed)),
        speed_ms=np.tile(speed, len(ahead)),
        turbulence=np.tile(turbulence, len(ahead)),
        probability=np.full(count, 1 / count),
    )
    pair = replace(_alone(case, kinds, rose), direction_sigma_deg=case.direction_sigma_deg)
    engine, free = Engine(pair, fast=True), score_without_wakes(pair)
    free_speed = engine.fields(1, np.array([1e7, 0.0]), np.zeros(2))[0, :, 1].reshape(-1, len(speed))[0]
    table = np.zeros((len(distances), len(angles)))
    for row, distance in zip(table, distances, strict=True):
        spots = np.zeros(2), np.array([distance, 0.0])
        speed_ms, power_kw = engine.fields(2, *spots)
        deficit = 1 - speed_ms[:, 1].reshape(-1, len(speed)) / np.maximum(free_speed, 1e-9)
        lost = best = (free.power_kw - power_kw).sum(axis=1)
        if steered:
            some = engine.only(np.flatnonzero(deficit.ravel() > _FAINTEST))
            for yaw in np.outer([1, -1], [0.1, 0.2, 0.35, 0.5, 0.75, 1]).ravel() * case.max_yaw_deg:
                best = np.minimum(best, (free.power_kw - some.fields(2, *spots, [yaw, 0])[1]).sum(axis=1))
            deficit *= (
                np.divide(best, lost, out=np.ones(count), where=lost > 0).clip(0, 1).reshape(deficit.shape)
            )
        row[ahead] = deficit.clip(0, 1) @ weight
    return np.where(table > _FAINTEST / 2, table, 0.0)


def _few_types(case: Case) -> tuple[list[int], Any]:
    """The commonest types, and for each turbine the one of them most like it."""
    tally = np.bincount(case.type_index)
    kept = [int(k) for k in np.argsort(-tally, kind="stable")[:_MOST_TYPES] if tally[k]]
    sizes = np.array([(turbine.diameter_m, turbine.hub_height_m) for turbine in case.turbines])
    unlike = np.abs(sizes[case.type_index, None] - sizes[kept]).sum(axis=2) + (
        case.type_index[:, None] != kept
    )
    return kept, unlike.argmin(axis=1)


def new_pairs(problem: Problem, steered: bool) -> Pairs:
    case, ground, rose = problem.case, problem.ground, problem.case.rose
    directions = round(360 / max(rose.sector_width_deg or 1.0, 1.0))
    step, first = 360 / directions, float(rose.direction_deg.min())
    sector = np.rint((rose.direction_deg - first) / step).astype(int) % directions
    blocks = -(-directions // WIDTH)
    phases = math.ceil(step / _ANGLE_STEP_DEG)
    phases += phases * directions % 2  # so that the opposite bearing is on the grid too
    kept, kind = _few_types(case)

    samples = _DEEPEST * np.linspace(0, 1, 40) ** 1.5
    powers, emphasis = samples[:, None] ** np.arange(1, _DEGREE + 1), 1 / (samples[:, None] + 0.03)
    loss = aligned((len(kept) + 1, blocks, _DEGREE, WIDTH), np.float32)
    stakes = []
    for k, original in enumerate(kept):
        lost = _lost_gwh(case, original, samples)
        by_sector = np.array([np.bincount(sector, row, blocks * WIDTH) for row in lost])
        fit = np.linalg.lstsq(powers * emphasis, by_sector * emphasis, rcond=None)[0]
        loss[k] = fit.reshape(_DEGREE, blocks, WIDTH).transpose(1, 0, 2)
        stakes.append(lost[np.searchsorted(samples, 0.1)])

    x, y = problem.centred({"x": case.start.x_m[case.fixed], "y": case.start.y_m[case.fixed]})
    span = [np.ptp([*v, ground.box[k], ground.box[k] + ground.box[k + 2]]) for k, v in enumerate((x, y))]
    nearest = case.min_spacing_diameters * case.diameter_m.min()
    distances = np.geomspace(nearest, max(np.hypot(*span), 2 * nearest), _DISTANCES)
    angles = np.arange(directions * phases) * step / phases
    squared = SUPERPOSITIONS[problem.fast.physics.superposition].squared
    at = (np.arange(directions + blocks * WIDTH) * phases - np.arange(phases + 1)[:, None]) % len(angles)
    deficit = aligned((len(kept), len(kept), _DISTANCES, *at.shape), np.float32)
    widest = np.zeros(_DISTANCES)
    for source, target in np.ndindex(len(kept), len(kept)):
        table = _deficits(case, [kept[source], kept[target]], stakes[target], distances, angles, steered)
        deficit[source, target] = table[:, at] ** (2 if squared else 1)
        widest = np.maximum(widest, ((table > _FAINTEST) * np.minimum(angles, 360 - angles)).max(axis=1))
    return Pairs(
        deficit,
        (np.maximum(widest, np.append(widest[1:], 0)) / step).astype(np.int64),
        loss,
        kind,
        np.where(case.fixed, len(kept), kind),
        squared,
        directions,
        math.radians(first),
        2 * math.log(nearest),
        2 * math.log(distances[1] / distances[0]),
    )


@traced(types.void)
def _locate(
    trace: Trace,
    dx: Value,
    dy: Value,
    first: Value,
    steps: Value,
    phases: Value,
    near: Value,
    stride: Value,
    out: Any,
    row: Any,
) -> None:
    """Where sixteen pairs fall in the table, from the other turbines' offsets."""

    def split(value: Value) -> tuple[Value, Value]:
        whole = trace.call("floor", value)
        return whole, value - whole

    distance = (np.log(dx**2 + dy**2) - near) / stride
    results = list(split(np.minimum(np.maximum(distance, 0.0), _DISTANCES - 1.001)))
    east, north = abs(dx), abs(dy)
    ratio = np.minimum(east, north) / (np.maximum(east, north) + 1e-9)
    angle = _ARCTAN[-1]
    for coefficient in _ARCTAN[-2::-1]:
        angle = angle * ratio**2 + coefficient
    angle = np.where(east > north, np.pi / 2 - angle * ratio, angle * ratio)
    angle = np.where(dy < 0, np.pi - angle, angle)
    turns = (np.where(dx < 0, -angle, angle) - first) / (2 * np.pi)
    for way in (0.0, 0.5):
        whole, part = split(np.minimum(split(turns + way)[1], 0.999999) * steps)
        results += [whole, *split(np.minimum(part, 0.99999) * phases)]
    for value in results:
        trace.store(out, 0, value)
        out = trace.offset(out, row)


_SQUARES = np.linspace(0.001, 1, 200)
_ARCTAN = np.polynomial.polynomial.polyfit(_SQUARES, np.arctan(_SQUARES**0.5) / _SQUARES**0.5, 5).round(7)


@traced()
def _blend(trace: Trace, table: Any, start: Any, phase: Any, distance: Any, turn: Value, out: Value) -> Value:
    """Bilinear between two phases and two distances, whose strides are given."""

    def at_distance(address: Any) -> Value:
        low = trace.load(address)
        return low + turn * (trace.load(trace.offset(address, phase)) - low)

    near = at_distance(trace.offset(table, start))
    return near + out * (at_distance(trace.offset(trace.offset(table, start), distance)) - near)


@traced()
def _cost(trace: Trace, loss: Any, start: Any, total: Value, squared: Value) -> Value:
    total = np.maximum(total, 0.0)
    deficit = np.where(squared > 0, np.sqrt(total), total)
    bounded, value = np.minimum(deficit, _DEEPEST), 0.0
    for k in reversed(range(_DEGREE)):
        value = value * bounded + trace.load(trace.offset(loss, start), k)
    return value * deficit


@kernel
def _visit(pairs: Pairs, wakes: Wakes, turbine: int, x: float, y: float, sign: float, limit: float) -> float:
    """The GWh that a turbine at this point loses, and costs the others; any value over `limit` may stand.

    A `sign` of 1 also adds it to the farm, and -1 takes it out.
    """
    geometry, table, own = wakes.geometry, pairs.deficit, wakes.own
    count, blocks, directions = len(pairs.kind), pairs.loss.shape[1], pairs.directions
    types_, _, distances, phases, row = table.shape
    squared = np.float32(pairs.squared)
    for j in range(0, count, WIDTH):
        dx, dy = add_scaled(load(wakes.x, j), -1.0, splat(x)), add_scaled(load(wakes.y, j), -1.0, splat(y))
        steps, step_phases = float(directions), float(phases - 1)
        first, near, stride = pairs.first_direction, pairs.log_nearest, pairs.log_step
        _locate(dx, dy, first, steps, step_phases, near, stride, geometry[0, j:], geometry.shape[1])
    own[:] = 0
    total = splat(0.0)
    for way in range(2):  # the wakes on it, then its wake on the others
        if way == 0 and sign < 0:
            continue
        for j in range(count):
            if j == turbine:
                continue
            source, target = (j, turbine) if way == 0 else (turbine, j)
            distance, out = np.int32(geometry[0, j]), geometry[1, j]
            step, phase = np.int32(geometry[2 + 3 * way, j]), np.int32(geometry[3 + 3 * way, j])
            turn = geometry[4 + 3 * way, j]
            sheet = (pairs.kind[source] * types_ + pairs.kind[target]) * distances + distance
            start = (sheet * phases + phase) * row + directions - step
            block, last = 0, blocks - 1
            half = pairs.half_window[np.uint32(distance)]
            if 2 * half + 2 * WIDTH < directions:
                low, high = step - half, step + half + 1
                block = (low + directions * (low < 0)) >> 4
                last = (high - directions * (high >= directions)) >> 4
            while True:
                at = block * WIDTH
                deficit = _blend(table, start + at, row, phases * row, turn, out)
                if way == 0:
                    store(own, at, add_scaled(load(own, at), 1.0, deficit))
                else:
                    here = j * blocks * WIDTH + at
                    summed = add_scaled(load(wakes.sums, here), -1.0 if sign < 0 else 1.0, deficit)
                    lost = _cost(
                        pairs.loss, (pairs.loss_kind[j] * blocks + block) * _DEGREE * WIDTH, summed, squared
                    )
                    total = add_scaled(total, 1.0, add_scaled(lost, -1.0, load(wakes.lost, here)))
                    if sign != 0:
                        store(wakes.sums, here, summed)
                        store(wakes.lost, here, lost)
                if block == last:
                    break
                block = block + 1 if block + 1 < blocks else 0
        if way == 0:
            for block in range(blocks):
                at, here = block * WIDTH, (turbine * blocks + block) * WIDTH
                start = (pairs.loss_kind[turbine] * blocks + block) * _DEGREE * WIDTH
                lost = _cost(pairs.loss, start, load(own, at), squared)
                total = add_scaled(total, 1.0, lost)
                if sign > 0:
                    store(wakes.sums, here, load(own, at))
                    store(wakes.lost, here, lost)
            if lane_sum(total) > limit:
                break
    return lane_sum(total)


@kernel
def price(pairs: Pairs, wakes: Wakes, turbine: int, x: float, y: float, limit: float) -> float:
    """What a lifted turbine would lose and cost the others here, in GWh, or some value over `limit`."""
    return _visit(pairs, wakes, turbine, x, y, 0.0, limit)


@kernel
def lift(pairs: Pairs, wakes: Wakes, turbine: int) -> float:
    """Take a turbine out of the farm, and give its price where it stood."""
    blocks, own = pairs.loss.shape[1], splat(0.0)
    for block in range(blocks):
        own = add_scaled(own, 1.0, load(wakes.lost, (turbine * blocks + block) * WIDTH))
    x, y = float(wakes.x[turbine]), float(wakes.y[turbine])
    return lane_sum(own) - _visit(pairs, wakes, turbine, np.float64(x), np.float64(y), -1.0, np.inf)


@kernel
def drop(pairs: Pairs, wakes: Wakes, turbine: int, x: float, y: float) -> None:
    """Put a lifted turbine down."""
    wakes.x[turbine], wakes.y[turbine] = x, y
    _visit(pairs, wakes, turbine, x, y, 1.0, np.inf)


@kernel
def rebuild(pairs: Pairs, wakes: Wakes, x: Any, y: Any) -> float:
    """Sum every wake afresh, which also clears the rounding of many moves. Gives the GWh lost."""
    for i in range(len(x)):
        wakes.x[i], wakes.y[i] = x[i], y[i]
    total, blocks, squared = 0.0, pairs.loss.shape[1], np.float32(pairs.squared)
    for i in range(len(x)):
        total += _visit(pairs, wakes, i, x[i], y[i], 0.0, -np.inf)
        for block in range(blocks):
            summed, here = load(wakes.own, block * WIDTH), (i * blocks + block) * WIDTH
            store(wakes.sums, here, summed)
            start = (pairs.loss_kind[i] * blocks + block) * _DEGREE * WIDTH
            store(wakes.lost, here, _cost(pairs.loss, start, summed, squared))
    return total
