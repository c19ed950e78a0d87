"""Annealing of positions and yaw together on the wake model itself, for roses of few winds.

The pair stand-in screens each move of a turbine, so that the full sweep sees only promising ones.
Winds do not affect each other, so one sweep tries a change of yaw in every wind, each kept or not alone.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from layoutopt.optimize.anneal import propose, schedule, stake_gwh
from layoutopt.optimize.chance import below, uniform
from layoutopt.optimize.ground import Ground
from layoutopt.optimize.pairs import Pairs, Wakes, drop, lift, new_pairs, new_wakes, price, rebuild
from layoutopt.optimize.problem import Problem, State
from layoutopt.wakes.block import Block
from layoutopt.wakes.jit import kernel
from layoutopt.wakes.kernels import Farm, energies

_BATCH = 2  # two designs in eight winds fill a vector


class Refining(NamedTuple):
    evaluations: int
    slices: int
    positions: bool
    yaw: bool
    hot: float
    cold: float
    yaw_heat: float = 0.1
    slack: float = 0.05
    yaw_turns: int = 2


class Walk(NamedTuple):
    """The current design, and the trials that differ from it by one move."""

    spots: Any  # [x or y][turbine], float64
    yaw: Any  # [wind][turbine]
    energy: Any  # [wind]
    trial_spots: Any  # [trial][x, y, and what it must gain]
    trial_x: Any
    trial_y: Any
    trial_yaw: Any
    trial_energy: Any
    chosen: Any  # [wind]: the turbine whose yaw is on trial


@kernel
def _new_yaw(stream: Any, yaw: float, limit: float) -> float:
    kind, draw = uniform(stream), 2 * uniform(stream) - 1
    if kind < 0.1:
        return 0.0
    if kind < 0.2:
        return -yaw
    if kind < 0.5:
        return limit * draw * abs(draw)
    return min(max(yaw + limit * 0.25 * draw * uniform(stream), -limit), limit)


@kernel
def _turn(farm: Farm, block: Block, movable: Any, stream: Any, walk: Walk, limit: float, heat: float) -> None:
    for wind in range(len(walk.energy)):
        i = walk.chosen[wind] = movable[below(stream, len(movable))]
        for d in range(_BATCH):
            walk.trial_yaw[d, wind, i] = _new_yaw(stream, walk.yaw[wind, i], limit)
    energies(farm, block, walk.trial_x, walk.trial_y, walk.trial_yaw, walk.trial_energy)
    for wind, i in enumerate(walk.chosen):
        for d in range(_BATCH):
            if walk.trial_energy[d, wind] > walk.energy[wind] + heat * math.log(1 - uniform(stream)):
                walk.yaw[wind, i], walk.energy[wind] = walk.trial_yaw[d, wind, i], walk.trial_energy[d, wind]
        walk.trial_yaw[:, wind, i] = walk.yaw[wind, i]


@kernel
def _shift(
    farm: Farm,
    block: Block,
    pairs: Pairs,
    wakes: Wakes,
    ground: Ground,
    stream: Any,
    walk: Walk,
    diameter: float,
    heat: float,
    slack: float,
) -> None:
    x, y = walk.spots[0], walk.spots[1]
    i = ground.movable[below(stream, len(ground.movable))]
    cost, found = lift(pairs, wakes, i), 0
    for _ in range(20):
        free, px, py = propose(ground, stream, x, y, i, diameter)
        allowance = -heat * math.log(1 - uniform(stream))
        limit = cost + allowance + slack
        if free and price(pairs, wakes, i, px, py, limit) < limit:
            walk.trial_spots[found, 0], walk.trial_spots[found, 1] = px, py
            walk.trial_spots[found, 2] = -allowance
            walk.trial_x[found, i], walk.trial_y[found, i] = px, py
            found += 1
            if found == _BATCH:
                break
    if found:
        energies(farm, block, walk.trial_x, walk.trial_y, walk.trial_yaw, walk.trial_energy)
    for d in range(found):
        if walk.trial_energy[d].sum() - walk.energy.sum() > walk.trial_spots[d, 2]:
            x[i], y[i] = walk.trial_spots[d, 0], walk.trial_spots[d, 1]
            for wind in range(len(walk.energy)):
                walk.energy[wind] = walk.trial_energy[d, wind]
    walk.trial_x[:, i], walk.trial_y[:, i] = x[i], y[i]
    drop(pairs, wakes, i, x[i], y[i])


@kernel
def _refine(
    farm: Farm,
    block: Block,
    pairs: Pairs,
    wakes: Wakes,
    ground: Ground,
    stream: Any,
    walk: Walk,
    diameter: float,
    limit: float,
    heats: Any,
    yaw_heat: float,
    slack: float,
    turns: int,
) -> None:
    for turn, heat in enumerate(heats):
        if turn % 256 == 0:
            rebuild(pairs, wakes, walk.spots[0], walk.spots[1])
        _shift(farm, block, pairs, wakes, ground, stream, walk, diameter, heat, slack)
        for _ in range(turns):
            _turn(farm, block, ground.movable, stream, walk, limit, heat * yaw_heat)


def advance(problem: Problem, state: State, options: Refining, threads: int) -> State:
    case, engine = problem.case, problem.fast
    pairs, stake = problem.prepared(new_pairs, options.yaw), problem.prepared(stake_gwh)
    stream, done, winds = state["stream"].copy(), int(state.get("slice", 0)), len(case.rose)
    x, y, yaw, _ = engine.inputs(state["x"], state["y"], state.get("yaw", np.zeros((winds, case.count))))
    trials = [np.repeat(values[None], _BATCH, axis=0) for values in (x, y, yaw)]
    block, energy = engine.new_block(), np.zeros((_BATCH, winds))
    energies(engine.farm, block, *trials, energy)
    spots = np.array(problem.centred(state))
    walk = Walk(
        spots, yaw, energy[0].copy(), np.zeros((_BATCH, 3)), *trials, energy, np.zeros(winds, np.int64)
    )
    turns = options.yaw_turns * options.yaw
    rounds = options.evaluations // (_BATCH * (1 + turns))
    heats = schedule(options.hot, options.cold, rounds, options.slices, done) * stake
    limit = math.radians(case.max_yaw_deg)
    _refine(
        engine.farm,
        block,
        pairs,
        new_wakes(pairs),
        problem.ground,
        stream,
        walk,
        problem.diameter_m,
        limit,
        heats,
        options.yaw_heat,
        options.slack * stake,
        turns,
    )
    return (
        problem.placed(*spots)
        | ({"yaw": problem.yaw_in_degrees(yaw)} if options.yaw else {})
        | {
            "stream": stream,
            "slice": done + 1,
            "estimate": walk.energy.sum(),
            "evaluations": options.evaluations * (done + 1) // options.slices,
            "fraction": (done + 1) / options.slices,
        }
    )
