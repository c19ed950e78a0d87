"""Simulated annealing of positions on the pair tables, one turbine at a time."""

import math
from typing import Any, NamedTuple

import numpy as np

from layoutopt.optimize.chance import below, uniform
from layoutopt.optimize.ground import Ground, anywhere, clear_spot
from layoutopt.optimize.pair_moves import Wakes, drop, lift, new_wakes, price, rebuild
from layoutopt.optimize.pair_tables import YAW_SHARES, Pairs, direction_index, new_pairs
from layoutopt.optimize.problem import Problem, State
from layoutopt.optimize.repair import scattered
from layoutopt.wakes.jit import inlined, kernel

TRIES = 12  # moves of a turbine each time it is lifted
_JUMP_SHARE = 0.3
# The log of the temperature falls evenly between these, as shares of `_heat_gwh`, at these shares of the
# moves. Layouts take their shape in the slow middle part; the short end only settles them.
_HEATS, _TIMES = (0.13, 0.018, 0.001), (0.0, 0.9, 1.0)


class Annealing(NamedTuple):
    moves: int
    slices: int
    steered: bool


@inlined
def propose(
    ground: Ground, stream: Any, x: Any, y: Any, turbine: int, diameter: float
) -> tuple[bool, float, float]:
    """A jump to anywhere on the site, or a step of 0.02 to 3 diameters on a log scale."""
    if uniform(stream) < _JUMP_SHARE:
        px, py = anywhere(ground, stream)
    else:
        size = diameter * 0.02 * math.exp(5 * uniform(stream))
        px, py = x[turbine] + size * (2 * uniform(stream) - 1), y[turbine] + size * (2 * uniform(stream) - 1)
    return clear_spot(ground, x, y, turbine, px, py)


@kernel
def _anneal(
    pairs: Pairs,
    wakes: Wakes,
    ground: Ground,
    stream: Any,
    now: Any,
    best: Any,
    least: float,
    diameter: float,
    heats: Any,
) -> float:
    """Each of `heats` serves one visit per turbine. Keeps the best layout in `best`, and gives its loss."""
    x, y = now[0], now[1]
    for turn, heat in enumerate(heats):
        if turn % 8 == 0:
            lost = rebuild(pairs, wakes, x, y)
        for _ in range(len(ground.movable)):
            turbine = ground.movable[below(stream, len(ground.movable))]
            before = cost = lift(pairs, wakes, turbine)
            for _ in range(TRIES):
                free, px, py = propose(ground, stream, x, y, turbine, diameter)
                if free:
                    limit = cost - heat * math.log(1 - uniform(stream))
                    offer = price(pairs, wakes, turbine, px, py, limit)
                    if offer < limit:
                        x[turbine], y[turbine], cost = px, py, offer
            drop(pairs, wakes, turbine, x[turbine], y[turbine])
            lost += cost - before
            if lost < least:
                least = lost
                for i in range(len(x)):
                    best[0, i], best[1, i] = x[i], y[i]
    return least


def _heat_gwh(problem: Problem) -> float:
    """A turbine's wake loss in a random layout, less on a fine rose, whose landscape is smoother."""
    pairs = problem.prepared(new_pairs, False)
    lost = rebuild(pairs, new_wakes(pairs), *problem.prepared(scattered)) / problem.movable
    directions = np.clip(len(np.unique(problem.case.rose.direction_deg)), 16, 360)
    return max(lost, 1e-6 * problem.turbine_gwh) * math.sqrt(16 / directions)


def _yaw_deg(problem: Problem, pairs: Pairs, wakes: Wakes, spots: Any) -> Any:
    """The yaw that the tables find best in each direction, for all its speeds."""
    case = problem.case
    rebuild(pairs, wakes, *spots)
    choice = wakes.sums.reshape(case.count, -1, len(YAW_SHARES)).argmin(axis=2).T
    return problem.only_live((YAW_SHARES * case.max_yaw_deg)[choice][direction_index(case.rose)])


def advance(problem: Problem, state: State, options: Annealing, threads: int) -> State:
    pairs, done = problem.prepared(new_pairs, options.steered), state["slice"]
    best, stream, wakes = np.array(problem.centred(state)), state["stream"].copy(), new_wakes(pairs)
    now = np.array(state.get("now", best))
    turns = max(options.moves // (TRIES * problem.movable), options.slices)
    first, last = (turns * k // options.slices for k in (done, done + 1))
    heats = np.exp(np.interp(np.arange(first + 1, last + 1) / turns, _TIMES, np.log(_HEATS)))
    heats *= problem.prepared(_heat_gwh)
    least = float(state.get("least", np.inf))
    least = _anneal(pairs, wakes, problem.ground, stream, now, best, least, problem.diameter_m, heats)
    yaw = {"yaw": _yaw_deg(problem, pairs, wakes, best)} if options.steered else {}
    return {
        **problem.placed(*best),
        **yaw,
        "stream": stream,
        "now": now,
        "least": least,
        "evaluations": last * TRIES * problem.movable,
        "fraction": (done + 1) / options.slices,
    }
