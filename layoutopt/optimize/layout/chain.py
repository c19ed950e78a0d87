"""One chain of simulated annealing on the pair tables, which moves one turbine at a time."""

import math

import numpy as np

from layoutopt.farm import Floats
from layoutopt.optimize.layout.coupled import BY_YAW
from layoutopt.optimize.layout.pair_lookup import TabledLayout, new_layout
from layoutopt.optimize.layout.pair_moves import drop, lift, price, rebuild
from layoutopt.optimize.layout.pair_tables import DEGREE, PairTables, direction_index, is_coupled, new_tables
from layoutopt.optimize.layout.prices import Prices, price_at, price_without
from layoutopt.optimize.layout.region import Region, anywhere, clear_spot
from layoutopt.optimize.layout.repair import scattered
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.rng import below, uniform
from layoutopt.optimize.state import Stream
from layoutopt.wakes.compiler.jit import inlined, kernel
from layoutopt.wakes.compiler.vectors import WIDTH

TRIES = 12  # moves of a turbine each time it is lifted
_JUMP_PROBABILITY = 0.3
# The log of the temperature falls evenly between these multiples of `temperature_gwh`, at these fractions of
# the moves. Layouts take shape in the slow middle part; the short end only settles them.
_TEMPERATURES, _TIMES = (0.13, 0.018, 0.001), (0.0, 0.9, 1.0)
_SHORT_TEMPERATURES, _SHORT_TIMES = (0.18, 0.045, 0.0003), (0.0, 0.72, 1.0)  # a fine rose's short chains


@inlined
def propose(
    region: Region, stream: Stream, x: Floats, y: Floats, turbine: int, diameter: float
) -> tuple[bool, float, float]:
    """A jump to anywhere on the site, or a step of 0.02 to 3 diameters on a log scale."""
    if uniform(stream) < _JUMP_PROBABILITY:
        px, py = anywhere(region, stream)
    else:
        size = diameter * 0.02 * math.exp(5 * uniform(stream))
        px, py = x[turbine] + size * (2 * uniform(stream) - 1), y[turbine] + size * (2 * uniform(stream) - 1)
    return clear_spot(region, x, y, turbine, px, py)


@kernel
def anneal(
    tables: PairTables,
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

    With `prices`, the loss includes what the positions cost.
    """
    x, y = now[0], now[1]
    for turn, temperature in enumerate(temperatures):
        if turn % 8 == 0:
            lost = rebuild(tables, layout, x, y)
            if prices is not None:
                lost += price_without(prices, x, y, -1)
        for _ in range(len(region.movable)):
            turbine = region.movable[below(stream, len(region.movable))]
            before, extra = lift(tables, layout, turbine), 0.0
            if prices is not None:
                price_without(prices, x, y, turbine)
                before += price_at(prices, x, y, turbine, x[turbine], y[turbine])
            cost = before
            for _ in range(TRIES):
                free, px, py = propose(region, stream, x, y, turbine, diameter)
                if free:
                    limit = cost - temperature * math.log(1 - uniform(stream))
                    if prices is not None:
                        extra = price_at(prices, x, y, turbine, px, py)
                    offer = price(tables, layout, turbine, px, py, limit - extra) + extra
                    if offer < limit:
                        x[turbine], y[turbine], cost = px, py, offer
            drop(tables, layout, turbine, x[turbine], y[turbine])
            lost += cost - before
            if lost < least:
                least = lost
                for i in range(len(x)):
                    best[0, i], best[1, i] = x[i], y[i]
    return least


def temperature_gwh(problem: Problem) -> float:
    """A turbine's wake loss in a random layout, less on a fine rose, whose landscape is smoother."""
    tables = problem.prepared(new_tables, False)
    lost = rebuild(tables, new_layout(tables), *problem.prepared(scattered)) / problem.movable
    directions = np.clip(len(np.unique(problem.case.rose.direction_deg)), 16, 360)
    return max(lost, 1e-6 * problem.turbine_gwh) * math.sqrt(16 / directions)


def schedule(problem: Problem, fractions: Floats) -> Floats:
    """The temperatures at these fractions of a chain's moves."""
    times, levels = (_SHORT_TIMES, _SHORT_TEMPERATURES) if is_coupled(problem) else (_TIMES, _TEMPERATURES)
    return np.exp(np.interp(fractions, times, np.log(levels))) * problem.prepared(temperature_gwh)


def tabled_yaw_deg(problem: Problem, tables: PairTables, centred: Floats) -> Floats:
    """The yaw that steered tables find best in each direction, for all its speeds."""
    layout, count = new_layout(tables), problem.case.count
    rebuild(tables, layout, *centred)
    if len(tables.coupling):
        sums = layout.sums.reshape(count, tables.loss.shape[1], -1, WIDTH)
        changes = sums[:, :, BY_YAW:] + tables.loss[tables.loss_kind, :, DEGREE + 1 :]
        choice = np.where(changes.min(axis=2) < 0, changes.argmin(axis=2) + 1, 0).reshape(count, -1)
    else:
        choice = layout.sums.reshape(count, -1, WIDTH).argmin(axis=2)
    return problem.only_steered(tables.yaws_deg[choice.T][direction_index(problem.case.rose)])
