"""Fixed-step maximum power point tracking, as Ahmad et al. 2014 take it from Gebraad and van Wingerden."""

from collections.abc import Iterator

import numpy as np

from layoutopt.control.model_free.topology import Topology
from layoutopt.control.plant.interface import Plant
from layoutopt.wakes.model import GREEDY_INDUCTION

STEP = 0.0008  # K_F, Section 5.2.1


def mppt(plant: Plant, topology: Topology, rng: np.random.Generator) -> Iterator[None]:
    """Each turbine steps on in the direction that last raised its own plus its nearest neighbour's power.

    Turbines along a wake take turns, or each would credit itself with the step of the one before it.
    """
    shades, count = topology.nearest >= 0, plant.shape[1]
    depth = np.zeros(count, int)
    for _ in range(count):
        depth = np.where(shades, depth[topology.nearest] + 1, 0)
    induction, way = np.full(plant.shape, GREEDY_INDUCTION), np.full(plant.shape, -1.0)
    last_wind, before, odd = None, np.zeros(plant.shape), True
    while True:
        wind = plant.wind()
        moves = shades & (depth % 2 == odd) & (wind == last_wind)
        induction = np.clip(induction + STEP * way * moves, 0, GREEDY_INDUCTION)
        power = plant.measure(induction, None)
        plant.adopt(induction, None)
        pair = power + power[:, topology.nearest]
        way = np.where(moves & (pair <= before), -way, way)
        last_wind, before, odd = wind, pair, not odd
        yield
