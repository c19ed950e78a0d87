"""Simulated annealing of positions on the pair stand-in, one turbine at a time."""

import math
from typing import Any, NamedTuple

import numpy as np

from layoutopt.optimize.chance import below, uniform
from layoutopt.optimize.ground import Ground, anywhere, clear_spot
from layoutopt.optimize.pairs import Pairs, Wakes, drop, lift, new_pairs, new_wakes, price, rebuild
from layoutopt.optimize.problem import Problem, State
from layoutopt.wakes.jit import kernel

TRIES = 12  # moves of a turbine each time it is lifted
_JUMP_SHARE = 0.3


class Annealing(NamedTuple):
    """Temperatures are shares of the mean turbine's wake loss at the start of the chain."""

    moves: int
    slices: int
    steered: bool
    hot: float
    cold: float


@kernel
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


def schedule(hot: float, cold: float, turns: int, slices: int, done: int) -> Any:
    """The temperatures of one slice of a geometric fall."""
    return hot * (cold / hot) ** (np.arange(turns * done // slices, turns * (done + 1) // slices) / turns)


def advance(problem: Problem, state: State, options: Annealing, threads: int) -> State:
    pairs = problem.prepared(new_pairs, options.steered)
    best, stream, done = np.array(problem.centred(state)), state["stream"].copy(), int(state.get("slice", 0))
    now = np.array(state.get("now", best))
    turns = max(options.moves // (TRIES * problem.movable), 1)
    heats = schedule(options.hot, options.cold, turns, options.slices, done) * problem.prepared(stake_gwh)
    arguments = pairs, new_wakes(pairs), problem.ground, stream, now, best
    least = _anneal(*arguments, float(state.get("least", np.inf)), problem.diameter_m, heats)
    return problem.placed(*best) | {
        "stream": stream,
        "now": now,
        "least": least,
        "slice": done + 1,
        "estimate": problem.free.aep_gwh - least,
        "evaluations": turns * (done + 1) // options.slices * TRIES * problem.movable,
        "fraction": (done + 1) / options.slices,
    }


def stake_gwh(problem: Problem) -> float:
    """The scale of temperatures: how much a turbine's price varies from place to place on the site."""
    pairs, ground = problem.prepared(new_pairs, False), problem.ground
    wakes, stream = new_wakes(pairs), np.ones(1, np.uint64)
    x, y = problem.centred({"x": problem.case.start.x_m, "y": problem.case.start.y_m})
    for turbine in np.tile(ground.movable, 4):
        free, px, py = clear_spot(ground, x, y, turbine, *anywhere(ground, stream))
        if free:
            x[turbine], y[turbine] = px, py
    return max(rebuild(pairs, wakes, x, y) / problem.movable, 1e-6 * problem.turbine_gwh)
