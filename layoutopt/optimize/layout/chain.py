"""One chain of simulated annealing on the pair tables, which moves one turbine at a time."""

import math

import numpy as np

from layoutopt.farm import Floats
from layoutopt.optimize.layout.coupled import BY_YAW
from layoutopt.optimize.layout.loads import Loads, excess, excess_at, load, reload, unload
from layoutopt.optimize.layout.pair_lookup import TabledLayout, new_layout
from layoutopt.optimize.layout.pair_moves import drop, lift, price, rebuild
from layoutopt.optimize.layout.pair_tables import DEGREE, PairTables, direction_index, is_coupled, new_tables
from layoutopt.optimize.layout.prices import Prices, price_at, price_without
from layoutopt.optimize.layout.region import Region, propose
from layoutopt.optimize.layout.repair import scattered
from layoutopt.optimize.layout.siting import new_siting
from layoutopt.optimize.layout.terrain import Terrain, shortfall_at, stand, stand_all
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.rng import below, uniform
from layoutopt.optimize.state import Stream
from layoutopt.wakes.compiler.jit import kernel
from layoutopt.wakes.compiler.vectors import WIDTH

TRIES = 12  # moves of a turbine each time it is lifted
# The log of the temperature falls evenly between these multiples of `temperature_gwh`, at these fractions of
# the moves. Layouts take shape in the slow middle part; the short end only settles them.
_TEMPERATURES, _TIMES = (0.13, 0.018, 0.001), (0.0, 0.9, 1.0)
_SHORT_TEMPERATURES, _SHORT_TIMES = (0.18, 0.045, 0.0003), (0.0, 0.72, 1.0)  # a fine rose's short chains
_TERRAIN_HEAT = 0.25  # of the spread of a turbine's energy over the site


@kernel
def anneal(
    tables: PairTables,
    terrain: Terrain | None,
    loads: Loads | None,
    layout: TabledLayout,
    region: Region,
    prices: Prices | None,
    stream: Stream,
    now: Floats,
    best: Floats,
    least: float,
    diameter: float,
    temperatures: Floats,
) -> float:
    """Each temperature serves one visit per turbine. Keeps the best layout in `best`, and gives its loss.

    With `prices`, the loss includes what the positions cost, and with `terrain` what their wind falls short
    of the best. An excess of the `loads` is fined, more as the chain cools, and never kept.
    """
    x, y = now[0], now[1]
    for turn, temperature in enumerate(temperatures):
        if turn % 8 == 0:
            lost = 0.0 if terrain is None else stand_all(terrain, tables, x, y)
            lost += rebuild(tables, layout, x, y)
            if loads is not None:
                reload(loads, x, y, region.movable)
            if prices is not None:
                lost += price_without(prices, x, y, -1)
        rate = 1.0 if loads is None else loads.stiffness / temperature
        for _ in range(len(region.movable)):
            turbine = region.movable[below(stream, len(region.movable))]
            before, fine = lift(tables, layout, turbine), 0.0
            if terrain is not None:
                before += shortfall_at(terrain, turbine, x[turbine], y[turbine])
            if loads is not None:
                unload(loads, x, y, turbine)
                fine = rate * excess_at(loads, x, y, turbine, x[turbine], y[turbine], np.inf)
            if prices is not None:
                price_without(prices, x, y, turbine)
                before += price_at(prices, x, y, turbine, x[turbine], y[turbine])
            cost = before
            for _ in range(TRIES):
                free, px, py = propose(region, stream, x, y, turbine, diameter)
                if not free:
                    continue
                limit = cost + fine - temperature * math.log(1 - uniform(stream))
                extra = 0.0 if prices is None else price_at(prices, x, y, turbine, px, py)
                if terrain is not None:
                    extra += shortfall_at(terrain, turbine, px, py)
                    if extra >= limit:  # wakes only add to that
                        continue
                    stand(terrain, tables, turbine, px, py)
                offer = price(tables, layout, turbine, px, py, limit - extra) + extra
                if offer < limit:
                    room = (limit - offer) / rate
                    added = 0.0 if loads is None else excess_at(loads, x, y, turbine, px, py, room)
                    if added <= room:
                        x[turbine], y[turbine], cost, fine = px, py, offer, rate * added
            if terrain is not None:
                stand(terrain, tables, turbine, x[turbine], y[turbine])
            if loads is not None:
                load(loads, x, y, turbine)
            drop(tables, layout, turbine, x[turbine], y[turbine])
            lost += cost - before
            if lost < least:
                if loads is not None and excess(loads) > 0:
                    continue
                least = lost
                for i in range(len(x)):
                    best[0, i], best[1, i] = x[i], y[i]
    return least


def temperature_gwh(problem: Problem) -> float:
    """A turbine's wake loss in a random layout, less on a fine rose, whose landscape is smoother."""
    tables = problem.prepared(new_tables, False)
    lost = rebuild(tables, new_layout(tables), *problem.prepared(scattered)) / problem.movable
    directions = np.clip(len(np.unique(problem.case.rose.direction_deg)), 16, 360)
    unit = max(lost, 1e-6 * problem.turbine_gwh) * math.sqrt(16 / directions)
    terrain = new_siting(problem, tables)[1]
    if terrain is None:
        return unit
    # Turbines must also be able to give up a good place, so that more of them can share a hill.
    x, y = problem.prepared(scattered)
    return unit + _TERRAIN_HEAT * float(
        np.std([shortfall_at(terrain, i, x[i], y[i]) for i in np.flatnonzero(~problem.case.fixed)])
    )


def tabled(problem: Problem, tables: PairTables, centred: Floats) -> tuple[PairTables, TabledLayout]:
    """A layout on the tables, which then have each turbine's own losses if the wind varies over the site."""
    tables, terrain, _ = new_siting(problem, tables)
    if terrain is not None:
        stand_all(terrain, tables, *centred)
    layout = new_layout(tables)
    rebuild(tables, layout, *centred)
    return tables, layout


def schedule(problem: Problem, fractions: Floats) -> Floats:
    """The temperatures at these fractions of a chain's moves."""
    times, levels = (_SHORT_TIMES, _SHORT_TEMPERATURES) if is_coupled(problem) else (_TIMES, _TEMPERATURES)
    return np.exp(np.interp(fractions, times, np.log(levels))) * problem.prepared(temperature_gwh)


def tabled_yaw_deg(problem: Problem, tables: PairTables, centred: Floats) -> Floats:
    """The yaw that steered tables find best in each direction, for all its speeds."""
    (tables, layout), count = tabled(problem, tables, centred), problem.case.count
    if len(tables.coupling):
        sums = layout.sums.reshape(count, tables.loss.shape[1], -1, WIDTH)
        changes = sums[:, :, BY_YAW:] + tables.loss[tables.loss_kind, :, DEGREE + 1 :]
        choice = np.where(changes.min(axis=2) < 0, changes.argmin(axis=2) + 1, 0).reshape(count, -1)
    else:
        choice = layout.sums.reshape(count, -1, WIDTH).argmin(axis=2)
    return problem.only_steered(tables.yaws_deg[choice.T][direction_index(problem.case.rose)])
