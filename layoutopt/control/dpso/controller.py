"""Distributed PSO with power limits (Gionfra et al. 2019).

The turbines agree on set-points by messages, apply them, measure their own wind, and go on from there.
"""

import itertools

import numpy as np

from layoutopt.control.dpso.agents import Agents, iterate
from layoutopt.control.dpso.knowledge import Knowledge
from layoutopt.control.dpso.swarm import LOCAL_BEST, new_swarms, singly_linked_ring
from layoutopt.control.plant.bins import Learning
from layoutopt.control.plant.disc import induction_for
from layoutopt.control.plant.interface import Order, Plant
from layoutopt.farm import Floats
from layoutopt.wakes.model import GREEDY_INDUCTION

PARTICLES, INFORMERS, DAMPING = 10, 2, 0.8  # Np, the ring neighbourhood and β of Section 6
ITERATIONS, ROUNDS = 50, 4  # between two measurements; measurements in one wind
MOST_ROUNDS = 30  # while the operator is still sharing out the cap
LOOK_EVERY = 2  # iterations, for the plot of convergence
CAP_MET, AT_QUOTA = 0.985, 0.98
SPARE_WEIGHT = 0.1  # of what is left of the cap, a turbine under its quota gets this much beside one at it
BORROWING = 0.3  # of the rounds in a changing wind try the set-points of a neighbouring bin
EAGER_VISITS = 30  # to a bin; a model needs fewer than the methods that have none
DEEPEST_WAKE = 0.1  # of the free power


def agree(agents: Agents, rng: np.random.Generator, iterations: int = ITERATIONS) -> Floats:
    """`[look][turbine]`: the induction that the swarms hold best after each few iterations."""
    shape = len(agents.unseen), PARTICLES
    # Under a very low limit nearly all of the range is forbidden, so the swarms search only what is not.
    free_mw = np.maximum(agents.greedy_mw.max(axis=1), 1e-30)
    highest = float(induction_for(agents.limit_mw / (DEEPEST_WAKE * free_mw)).max())
    swarms, path = new_swarms(shape, 0.0, highest, singly_linked_ring(INFORMERS), DAMPING, rng), []
    for _ in range(iterations // LOOK_EVERY):
        iterate(agents, swarms, LOOK_EVERY, rng)
        path.append(np.median(swarms.place[LOCAL_BEST], axis=1))
    return np.array(path)


def dpso(
    plant: Plant,
    knowledge: Knowledge | None,
    rated_mw: Floats,
    cap_mw: float,
    rng: np.random.Generator,
    path: list[Order],
) -> Learning:
    """Find the set-points for one wind, a measurement at a time. `path` gets the first trial's on the way.

    With no `knowledge` there are no swarms: that is the baseline of governors alone, under the same operator.
    """
    order = best = plant.start or first_order(plant.shape, cap_mw)
    sensed = yield order
    plant.adopt(best)
    best_mw = sensed.power_mw.sum(axis=1)
    for done in itertools.count(1) if plant.neighbour else range(1, MOST_ROUNDS + 1):
        if plant.neighbour and done > 1:  # one reading in a changing wind settles nothing for good
            sensed = yield (order := best)
            best_mw = sensed.power_mw.sum(axis=1)
        induction, quota_mw = order.induction, np.asarray(order.quota_mw)
        if done > ROUNDS:
            before, quota_mw = quota_mw, _shared_anew(sensed.power_mw, quota_mw, cap_mw)
            if (quota_mw == before).all() and not plant.neighbour:
                break
        if plant.neighbour and rng.random() < BORROWING and (other := plant.neighbour()):
            induction = other.induction
        elif knowledge is not None:
            # An induction that fills a quota in one wind would miss it in the next, so governors hold it
            # then.
            limits = enumerate(np.minimum(rated_mw, quota_mw + (np.inf if plant.neighbour else 0)))
            paths = np.array([agree(knowledge.agents(sensed, *trial), rng) for trial in limits])
            induction = paths[:, -1]
            path += [Order(look[None], None, quota_mw[:1]) for look in paths[0]]
        sensed = yield (order := Order(induction, None, quota_mw))
        # The turbines' model may mislead them, so the operator keeps the best round that its meter has shown.
        total_mw = sensed.power_mw.sum(axis=1)
        better = (total_mw > best_mw)[:, None]
        best = Order(
            np.where(better, induction, best.induction),
            None,
            np.where(better, quota_mw, np.asarray(best.quota_mw)),
        )
        best_mw = np.maximum(total_mw, best_mw)
        plant.adopt(best)


def first_order(shape: tuple[int, int], cap_mw: float) -> Order:
    """Greedy, within equal shares of the cap."""
    return Order(np.full(shape, GREEDY_INDUCTION), None, np.full(shape, cap_mw / shape[1]))


def _shared_anew(power_mw: Floats, quota_mw: Floats, cap_mw: float) -> Floats:
    """The operator's answer where shaded turbines cannot fill their quotas: more for those that can.

    The quotas always add up to the cap, so it is never passed, whatever the wind then does.
    """
    power_mw = np.clip(power_mw, 0, quota_mw)
    held, total = power_mw >= AT_QUOTA * quota_mw, power_mw.sum(axis=1, keepdims=True)
    short = (total < CAP_MET * cap_mw) & held.any(axis=1, keepdims=True)
    if not short.any():
        return quota_mw
    weight = np.where(held, 1.0, SPARE_WEIGHT)
    return np.where(short, power_mw + (cap_mw - total) * weight / weight.sum(axis=1, keepdims=True), quota_mw)
