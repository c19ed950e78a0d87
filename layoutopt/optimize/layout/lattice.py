"""The stage of `--grid`: annealing a lattice's six numbers on the pair tables.

Each lattice is judged with its rose turned to several angles within a direction step. Otherwise its rows,
which are all parallel, would hide between the directions.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats
from layoutopt.optimize.layout.anneal import Annealing
from layoutopt.optimize.layout.chain import tabled_yaw_deg, temperature_gwh
from layoutopt.optimize.layout.lattice_points import (
    NUMBERS,
    SPACING,
    Field,
    U,
    draw,
    first_lattice,
    new_field,
    on_site,
    press,
    widen,
)
from layoutopt.optimize.layout.loads import Loads, excess_at, load, loudness, reload, unload
from layoutopt.optimize.layout.pair_lookup import TabledLayout, new_layout
from layoutopt.optimize.layout.pair_moves import drop, lift, price, rebuild
from layoutopt.optimize.layout.pair_tables import PairTables
from layoutopt.optimize.layout.prices import Prices, new_prices, price_at, price_without
from layoutopt.optimize.layout.region import Region, region_of
from layoutopt.optimize.layout.siting import new_siting
from layoutopt.optimize.layout.terrain import Terrain, shortfall_at, stand, stand_all
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.rng import below, uniform
from layoutopt.optimize.state import Job, Stream
from layoutopt.wakes.compiler.jit import inlined, kernel

_DRAWN = 0.4  # of a chain's lattices are random; the rest are steps from the best
_SPARE_POINTS = 8  # the most vacant points that each turbine tries


class _Chain(NamedTuple):
    lattices: Floats  # [the current one, or the best][number]
    losses: Floats  # of those two in GWh, and then what one spare point may yet save


class _Scratch(NamedTuple):
    trial: Floats  # a lattice
    pressed: Floats  # and another
    layout: Floats  # [x or y][turbine]
    turned: Floats
    rank: Floats  # [point]: the lowest are taken first


@inlined
def _take(region: Region, field: Field, space: _Scratch, count: int, x: float, y: float, sign: float) -> None:
    """Put the turbines on the points nearest to (x, y), or with a sign of -1 the farthest. Spares follow.

    With a sign of 0 the points are ranked already.
    """
    points, rank = field.points, space.rank
    for k in range(count * (sign != 0)):
        rank[k] = sign * ((points[0, k] - x) ** 2 + (points[1, k] - y) ** 2)
    for k in range(min(len(region.movable) + _SPARE_POINTS, count)):
        best = k
        for other in range(k, count):
            best = other if rank[other] < rank[best] else best
        rank[k], rank[best] = rank[best], rank[k]
        for axis in range(2):
            points[axis, k], points[axis, best] = points[axis, best], points[axis, k]
    for k, turbine in enumerate(region.movable):
        space.layout[0, turbine], space.layout[1, turbine] = points[0, k], points[1, k]


@kernel
def _exchange(
    tables: PairTables,
    terrain: Terrain | None,
    loads: Loads | None,
    tabled: TabledLayout,
    region: Region,
    prices: Prices | None,
    spare: Floats,
    at: Floats,
) -> None:
    """Offer each turbine the vacant points; the one that it leaves is then offered to the rest."""
    x, y = at[0], at[1]
    for turbine in region.movable[::-1]:
        least, best = lift(tables, tabled, turbine), -1
        if prices is not None:
            price_without(prices, x, y, turbine)
            least += price_at(prices, x, y, turbine, x[turbine], y[turbine])
        if terrain is not None:
            least += shortfall_at(terrain, turbine, x[turbine], y[turbine])
        if loads is not None:
            unload(loads, x, y, turbine)
        for k in range(spare.shape[1]):
            extra = 0.0 if prices is None else price_at(prices, x, y, turbine, spare[0, k], spare[1, k])
            if terrain is not None:
                extra += shortfall_at(terrain, turbine, spare[0, k], spare[1, k])
                stand(terrain, tables, turbine, spare[0, k], spare[1, k])
            offer = price(tables, tabled, turbine, spare[0, k], spare[1, k], least - extra) + extra
            if offer < least:
                if loads is not None and excess_at(loads, x, y, turbine, spare[0, k], spare[1, k], 0.0):
                    continue
                least, best = offer, k
        if best >= 0:
            x[turbine], spare[0, best] = spare[0, best], x[turbine]
            y[turbine], spare[1, best] = spare[1, best], y[turbine]
        if terrain is not None:
            stand(terrain, tables, turbine, x[turbine], y[turbine])
        if loads is not None:
            load(loads, x, y, turbine)
        drop(tables, tabled, turbine, x[turbine], y[turbine])


@kernel
def _loss(
    tables: PairTables,
    terrain: Terrain | None,
    tabled: TabledLayout,
    prices: Prices | None,
    space: _Scratch,
    turns: Floats,
) -> float:
    """The mean over the turns. The tables are left with the last, which is no turn."""
    at, turned = space.layout, space.turned
    total = 0.0 if terrain is None else stand_all(terrain, tables, at[0], at[1])
    for turn in turns:
        sin, cos = math.sin(turn), math.cos(turn)
        for i in range(at.shape[1]):
            turned[0, i], turned[1, i] = cos * at[0, i] - sin * at[1, i], sin * at[0, i] + cos * at[1, i]
        total += rebuild(tables, tabled, turned[0], turned[1]) / len(turns)
    return total if prices is None else total + price_without(prices, at[0], at[1], -1)


@kernel
def _search(
    tables: PairTables,
    terrain: Terrain | None,
    loads: Loads | None,
    tabled: TabledLayout,
    region: Region,
    prices: Prices | None,
    field: Field,
    space: _Scratch,
    chain: _Chain,
    stream: Stream,
    best: Floats,
    turns: Floats,
    temperatures: Floats,
) -> None:
    """One lattice for each temperature; where that is 0, a random one. Keeps the best layout in `best`."""
    trial, wanted, box = space.trial, len(region.movable), region.box
    sited = terrain is not None or loads is not None
    for temperature in temperatures:
        if temperature == 0:
            count = draw(
                region, field, stream, trial, (prices is not None or sited) and uniform(stream) < 0.7
            )
        else:
            size = 0.1 * math.exp(-5 * uniform(stream))
            for k in range(NUMBERS):
                # An offset moves every point by a cell, and the others move the outermost by many.
                step = size * (2 * uniform(stream) - 1) * (math.sqrt(wanted) if k >= U else 1.0)
                trial[k] = chain.lattices[0, k] + step * below(stream, 2)
            trial[SPACING] += size * uniform(stream) / 2  # wider is mostly better, if it will fit
            count = widen(region, field, trial, size / 4, 8)
        if count < wanted:
            continue
        # Wakes favour the outermost points, and costs those round a substation.
        if count < 2 * wanted and uniform(stream) < 0.7:
            _take(region, field, space, count, box[0] + box[2] / 2, box[1] + box[3] / 2, -1.0)
            press(region, trial, field.points, 0.4 * uniform(stream) ** 3, space.pressed)
            for k in range(NUMBERS * (on_site(region, field, space.pressed) >= wanted)):
                trial[k] = space.pressed[k]
            count = on_site(region, field, trial)
        _take(region, field, space, count, box[0] + box[2] / 2, box[1] + box[3] / 2, -1.0)
        if prices is not None and count > wanted and (count > 2 * wanted or uniform(stream) < 0.5):
            k = below(stream, len(prices.substations))
            _take(region, field, space, count, prices.substations[k, 0], prices.substations[k, 1], 1.0)
        if sited and count > wanted and uniform(stream) < 0.8:  # the windiest points, or the quietest
            worth = chain.losses[2] * math.exp(10 * uniform(stream) - 2)
            for k in range(count):
                px, py, space.rank[k] = field.points[0, k], field.points[1, k], 0.0
                if terrain is not None:
                    space.rank[k] += shortfall_at(terrain, region.movable[0], px, py)
                if loads is not None:
                    space.rank[k] += worth * loudness(loads, region.movable[0], px, py)
            _take(region, field, space, count, 0.0, 0.0, 0.0)
        if loads is not None and reload(loads, space.layout[0], space.layout[1], region.movable):
            continue
        limit = chain.losses[0] - temperature * math.log(1 - uniform(stream))
        # On a coarse rose one turn says little, and would favour the rows that hide.
        rough = _loss(tables, terrain, tabled, prices, space, turns[-1:] if len(turns) <= 4 else turns)
        if rough > limit + chain.losses[2] * (1 + min(count - wanted, _SPARE_POINTS)):
            continue
        if count > wanted:
            spare = field.points[:, wanted : min(count, wanted + _SPARE_POINTS)]
            _exchange(tables, terrain, loads, tabled, region, prices, spare, space.layout)
        loss = _loss(tables, terrain, tabled, prices, space, turns)
        for row in range(2):
            if loss < (chain.losses[1] if row else limit):
                chain.losses[row] = loss
                for k in range(NUMBERS):
                    chain.lattices[row, k] = trial[k]
                for i in range(best.shape[1] * row):
                    best[0, i], best[1, i] = space.layout[0, i], space.layout[1, i]


@dataclass(frozen=True)
class LatticeSearch:
    lattices: int
    slices: int
    tables: Annealing  # the stage whose tables it shares

    def advance(self, problem: Problem, job: Job, threads: int) -> Job:
        tables, best, stream = (
            self.tables.tables(problem, job.number),
            problem.centred(job.best),
            job.stream.copy(),
        )
        field, unit = new_field(problem), problem.prepared(temperature_gwh)
        fresh = np.tile(problem.prepared(first_lattice)[0], (2, 1)), np.array([np.inf, np.inf, 3 * unit])
        chain = _Chain(*map(np.array, job.memory or fresh))
        space = _Scratch(
            np.zeros(NUMBERS), np.zeros(NUMBERS), best.copy(), best.copy(), np.zeros(field.points.shape[1])
        )
        first, last = (self.lattices * k // self.slices for k in (job.slices, job.slices + 1))
        cooled = (np.arange(first, last) / self.lattices - _DRAWN) / (1 - _DRAWN)
        temperatures = np.where(cooled < 0, 0.0, unit * 0.02**cooled)
        arguments = new_layout(tables), region_of(problem), new_prices(problem), field, space, chain, stream
        _search(*new_siting(problem, tables), *arguments, best, np.radians(problem.turns_deg), temperatures)
        design = problem.placed(best).with_yaw(
            tabled_yaw_deg(problem, tables, best) if self.tables.steered else None
        )
        return replace(
            job.advanced(design, last - first, (job.slices + 1) / self.slices), stream=stream, memory=chain
        )
