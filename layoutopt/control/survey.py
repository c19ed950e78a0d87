"""What a model-free controller is told of the layout: who stands behind whom, and no more."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from layoutopt.control.graph import Indices, WakeGraph
from layoutopt.control.plant import Plant

SECTOR_DEG = 5.0
AREA_DEFICIT = 0.01  # a weaker wake does not tie two turbines into one area


class Survey(NamedTuple):
    """One entry for each turbine under control, in one wind direction."""

    downstream_count: Indices
    nearest: Indices  # the nearest downstream neighbour, or -1
    area: Indices
    max_yaw_deg: float = 0.0
    share_mood: bool = False


# Each step of the iterator is one step of learning.
Learner = Callable[[Plant, Survey, np.random.Generator], Iterator[None]]


def among(graph: WakeGraph, own: Indices) -> WakeGraph:
    """The graph of the turbines `own`, renumbered."""
    number = np.full(graph.count, -1)
    number[own] = np.arange(len(own))
    source, target = number[graph.source], number[graph.target]
    edges = (source, target, graph.weight, graph.along_m, graph.across_m, graph.travel_s)
    return WakeGraph(len(own), *(values[(source >= 0) & (target >= 0)] for values in edges))


def areas(graph: WakeGraph, largest: int) -> Indices:
    """Local areas of at most `largest` turbines, joined along the strongest wakes first."""
    area = np.arange(graph.count)
    strong = np.flatnonzero(graph.weight >= AREA_DEFICIT)
    for edge in strong[np.argsort(-graph.weight[strong].round(9), kind="stable")]:
        members = (area == area[graph.source[edge]]) | (area == area[graph.target[edge]])
        if members.sum() <= largest:
            area[members] = area[members].min()
    return np.unique(area, return_inverse=True)[1]


def learn_by_sector(
    learner: Learner, plant: Plant, survey: Callable[[], Survey], rng: np.random.Generator
) -> None:
    """Keep one learner for each sector that the wind visits, so that none unlearns another's wakes."""
    learners: dict[int, Iterator[None]] = {}
    while True:
        sector = round(plant.wind().direction_deg / SECTOR_DEG) % round(360 / SECTOR_DEG)
        if sector not in learners:
            learners[sector] = learner(plant, survey(), rng)
        if next(learners[sector], StopIteration) is StopIteration:
            return
