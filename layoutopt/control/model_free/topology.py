"""What a model-free controller is told of the layout: who stands behind whom, and no more."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from layoutopt.control.plant.graph import LEAST_DEFICIT, WakeGraph, WakeInteractions
from layoutopt.control.plant.interface import Plant
from layoutopt.control.plant.steady import SteadyFarm
from layoutopt.farm import Bools, Floats, Ints

SECTOR_DEG = 5.0
_USUAL_CT = 0.8


class Areas(NamedTuple):
    """Local areas. Each answers for its own turbines' power and for that of the turbines that they shade."""

    label: Ints  # [turbine]: its area
    watched: Floats  # [turbine][area]
    turn: Ints  # [area]: areas that watch the same turbine never experiment at once

    def total(self, values: Floats) -> Floats:
        """For each turbine, the sum of `values[trial][turbine]` over all that its area watches."""
        return (values @ self.watched)[:, self.label]

    def due(self, step: int) -> Bools:
        """For each turbine, whether its area may experiment in this step."""
        return self.turn[self.label] == step % (self.turn.max() + 1)

    def seen_by(self, turbines: Bools) -> Bools:
        """For each turbine, whether the area of any of `turbines[trial][turbine]` watches it."""
        return turbines @ np.eye(len(self.turn))[self.label] @ self.watched.T > 0


class Topology(NamedTuple):
    """One entry for each turbine under control, in one wind direction."""

    downstream_count: Ints
    nearest: Ints  # the nearest downstream neighbour, or -1
    areas: Areas
    max_yaw_deg: float = 0.0
    share_mood: bool = False


# Each step of the iterator is one step of learning.
Learner = Callable[[Plant, Topology, np.random.Generator], Iterator[None]]


def one_area(count: int) -> Areas:
    return Areas(np.zeros(count, np.int64), np.ones((count, 1)), np.zeros(1, np.int64))


def topology_of(farm: SteadyFarm, area_size: int | None, share_mood: bool = False) -> Topology:
    """With no `area_size` the farm is one area."""
    graph = _among(farm.graph, farm.own)
    areas = one_area(graph.count)
    if area_size:
        shades, pairs = farm.graph.matrix() > 0, WakeInteractions(farm.case)
        for yaw_deg in np.array([-1, -0.5, 0.5, 1]) * farm.max_yaw_deg:  # a steered wake may find others
            deficit = pairs.mean_deficit(_USUAL_CT, pairs.ambient, yaw_deg)
            shades[pairs.source, pairs.target] |= deficit >= LEAST_DEFICIT
        areas = _local_areas(graph, shades[np.ix_(farm.own, farm.own)], area_size)
    return Topology(graph.downstream_count, graph.nearest, areas, farm.max_yaw_deg, share_mood)


def _among(graph: WakeGraph, own: Ints) -> WakeGraph:
    """The graph of the turbines `own`, renumbered."""
    kept = graph.only(np.isin(graph.source, own) & np.isin(graph.target, own))
    source, target = np.searchsorted(own, [kept.source, kept.target])
    return replace(kept, count=len(own), source=source, target=target)


def _local_areas(graph: WakeGraph, shades: Bools, largest: int) -> Areas:
    """At most `largest` turbines each, joined along the strongest wakes first."""
    area = np.arange(graph.count)
    for edge in np.argsort(-graph.weight.round(9), kind="stable"):
        members = (area == area[graph.source[edge]]) | (area == area[graph.target[edge]])
        if members.sum() <= largest:
            area[members] = area[members].min()
    area = np.unique(area, return_inverse=True)[1]
    member = np.eye(area.max() + 1)[area]
    watched = np.minimum(member + shades.T @ member, 1)
    clash, turn = watched.T @ watched > 0, np.full(area.max() + 1, -1)
    for k in range(len(turn)):
        turn[k] = np.setdiff1d(np.arange(k + 1), turn[clash[k]])[0]
    return Areas(area, watched, turn)


def learn_by_sector(
    learner: Learner, plant: Plant, topology: Callable[[], Topology], rng: np.random.Generator
) -> None:
    """Keep one learner for each sector that the wind visits, so that none unlearns another's wakes."""
    learners: dict[int, Iterator[None]] = {}
    while True:
        sector = round(plant.wind().direction_deg / SECTOR_DEG) % round(360 / SECTOR_DEG)
        if sector not in learners:
            learners[sector] = learner(plant, topology(), rng)
        if next(learners[sector], StopIteration) is StopIteration:
            return
