"""Simultaneous perturbation stochastic approximation, plain and multi-resolution (Ahmad et al. 2014)."""

import numpy as np

from layoutopt.control.model_free.topology import Steps, Topology
from layoutopt.control.plant.interface import Order, Plant
from layoutopt.farm import Bools, Floats, Ints
from layoutopt.wakes.model import GREEDY_INDUCTION

# Section 5.2.1: d(k) falls as (k + 109)^-0.8, and c(k) = 0.0001 / (k + 1)^(1/3).
STABILITY, STEP_DECAY = 109, 0.8
PROBE, PROBE_DECAY = 1e-4, 1 / 3
# The paper's d(0) is for its own farm, in watts. Ours is per unit of the measured power, for any farm.
FIRST_STEP = 0.08
NOISY_PROBE = 0.25  # times the root of the meters' noise: the least probe that stands out from it
LARGEST_MOVE = 0.1
CAUTION = 0.7  # a step that lost power shortens the next ones; wakes deeper than the paper's need it
SETTLED = 1e-5  # ε: a smaller relative change, twice running, ends a resolution
ITERATIONS_PER_GROUP = 6  # or this many do, since noise hides small changes
# In a changing wind.
CHANGING_ITERATIONS_PER_GROUP = 2  # a bin starts from what its neighbours have learnt
EAGER_VISITS = 120
BORROWING, LEAPING = 0.6, 0.1  # of the iterations
WAKED = 0.7  # of the highest power; a turbine below this has little to lose by a leap
LEAP_RANGE = (0.05, 0.15)  # of induction


def resolutions(downstream_count: Ints) -> list[Ints]:
    """Section 4's groups: with or without turbines downstream, then by their number, then single."""
    keys = (downstream_count > 0, downstream_count, np.arange(len(downstream_count)))
    return [np.unique(key, return_inverse=True)[1] for key in keys]


def mr_spsa(plant: Plant, topology: Topology, rng: np.random.Generator) -> Steps:
    return _ascend(plant, resolutions(topology.downstream_count), topology, rng)


def spsa(plant: Plant, topology: Topology, rng: np.random.Generator) -> Steps:
    return _ascend(plant, resolutions(topology.downstream_count)[-1:], topology, rng)


def _rival(plant: Plant, induction: Floats, waked: Bools, rng: np.random.Generator) -> Floats | None:
    """Ours, for a changing wind. Slopes never leave a local optimum, so now and then other set-points are
    tried: those of a neighbouring bin, or a deep derating of one waked turbine."""
    draw = rng.random()
    if draw < BORROWING:
        return other.induction if plant.neighbour and (other := plant.neighbour()) else None
    if draw > BORROWING + LEAPING:
        return None
    chosen = (rng.random(plant.shape) * waked).argmax(axis=1)[:, None] == np.arange(plant.shape[1])
    return np.where(chosen & waked, rng.uniform(*LEAP_RANGE, plant.shape), induction)


def _ascend(plant: Plant, levels: list[Ints], topology: Topology, rng: np.random.Generator) -> Steps:
    """Eqs. 3, 4 and 6. Each trial moves through the resolutions at its own pace."""
    trials, count = plant.shape
    group = np.array(levels)
    groups = group.max(axis=1) + 1
    # Large groups move less than small ones, so that each bends the farm's power about equally.
    reach = np.sqrt(count / groups[:, None] / np.array([np.bincount(level)[level] for level in levels]))
    induction = plant.start.induction if plant.start else np.full(plant.shape, GREEDY_INDUCTION)
    # In a changing wind every probe counts as a loss, and a turbine that shades none has nothing to find.
    plays = (topology.downstream_count > 0) | (plant.neighbour is None)
    level, k, calm = np.zeros((3, trials), int)
    before, trust = None, np.ones(trials)
    doubt = 2 * plant.noise / (1 if plant.neighbour else count**0.5)  # a mast's error is common to all
    iterations = CHANGING_ITERATIONS_PER_GROUP if plant.neighbour else ITERATIONS_PER_GROUP
    while True:
        signs = rng.choice([-1.0, 1.0], plant.shape)
        way = np.take_along_axis(signs, group[level], axis=1) * reach[level] * plays
        probe = np.maximum(PROBE / (k[:, None] + 1) ** PROBE_DECAY, NOISY_PROBE * plant.noise**0.5)
        room = np.minimum(probe * np.abs(way), GREEDY_INDUCTION / 4)
        centre, nudge = np.clip(induction, room, GREEDY_INDUCTION - room), room * np.sign(way)
        above = (yield Order(centre + nudge)).sum(axis=1, keepdims=True)
        below = (yield Order(centre - nudge)).sum(axis=1, keepdims=True)
        slope = (above - below) / np.maximum(above + below, 1e-12) / probe
        step = (FIRST_STEP * trust * (STABILITY / (STABILITY + k)) ** STEP_DECAY)[:, None]
        move = np.clip(step * slope * way, -LARGEST_MOVE, LARGEST_MOVE)
        induction = np.clip(induction + move, 0, GREEDY_INDUCTION)
        plant.adopt(Order(induction))
        k += 1
        each = yield Order(induction)
        power = each.sum(axis=1)
        if before is not None:
            calm = np.where(np.abs(power - before) < SETTLED * power, calm + 1, 0)
            lost = power < before * (1 - SETTLED - doubt)
            trust = np.minimum(trust * np.where(lost, CAUTION, CAUTION**-0.25), 1)
        before = power
        waked = plays & (each < WAKED * each.max(axis=1, keepdims=True))
        if plant.neighbour and (other := _rival(plant, induction, waked, rng)) is not None:
            rival = (yield Order(other)).sum(axis=1)
            induction, before = np.where((rival > power)[:, None], other, induction), np.maximum(rival, power)
            plant.adopt(Order(induction))
        finer = (level < len(levels) - 1) & ((calm >= 2) | (k >= iterations * groups[level]))
        level[finer] += 1
        k[finer] = calm[finer] = 0
