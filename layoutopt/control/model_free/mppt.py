"""Fixed-step maximum power point tracking, as Ahmad et al. 2014 take it from Gebraad and van Wingerden."""

import numpy as np

from layoutopt.control.model_free.topology import Steps, Topology
from layoutopt.control.plant.interface import Order, Plant
from layoutopt.wakes.model import GREEDY_INDUCTION

STEP = 0.0008  # K_F, Section 5.2.1


def mppt(plant: Plant, topology: Topology, rng: np.random.Generator) -> Steps:
    """Each turbine steps on in the direction that last raised its own plus its nearest neighbour's power.

    Turbines along a wake take turns, or each would credit itself with the step of the one before it.
    """
    shades, count = topology.nearest >= 0, plant.shape[1]
    depth = np.zeros(count, int)
    for _ in range(count):
        depth = np.where(shades, depth[topology.nearest] + 1, 0)
    induction = plant.start.induction if plant.start else np.full(plant.shape, GREEDY_INDUCTION)
    way = np.full(plant.shape, -1.0)
    before, odd = None, True
    while True:
        moves = shades & (depth % 2 == odd) & (before is not None)
        induction = np.clip(induction + STEP * way * moves, 0, GREEDY_INDUCTION)
        power = yield Order(induction)
        plant.adopt(Order(induction))
        pair = power + power[:, topology.nearest]
        way = way if before is None else np.where(moves & (pair <= before), -way, way)
        before, odd = pair, not odd
