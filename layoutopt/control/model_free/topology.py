"""What a model-free controller is told of the layout: who stands behind whom, and no more."""

from collections.abc import Callable, Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from layoutopt.control.plant.graph import WakeGraph, layout_graph, offsets_m
from layoutopt.control.plant.interface import Order, Plant
from layoutopt.farm import Bools, Case, Floats, Ints

# A wake, steered or not, may reach a turbine that is less far aside than a diameter and this slope, up to so
# far.
REACH_SLOPE, REACH_DIAMETERS = 0.12, 40.0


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
    yaw_limits_deg: tuple[float, float] = (0.0, 0.0)
    share_mood: bool = False


# It yields the set-points for each measurement, and is sent the power in MW as `[trial][turbine]`.
Steps = Generator[Order, Floats, None]
Learner = Callable[[Plant, Topology, np.random.Generator], Steps]


def one_area(count: int) -> Areas:
    return Areas(np.zeros(count, np.int64), np.ones((count, 1)), np.zeros(1, np.int64))


def topology_of(
    case: Case,
    area_size: int | None,
    yaw_limits_deg: tuple[float, float] = (0.0, 0.0),
    share_mood: bool = False,
) -> Topology:
    """From the positions and the direction of a case from `in_wind`. With no `area_size` the farm is one
    area.
    """
    own = np.flatnonzero(~case.fixed)
    graph, areas = _among(layout_graph(case), own), one_area(len(own))
    if area_size:
        (along, across), size = offsets_m(case), np.maximum.outer(case.diameter_m, case.diameter_m)
        shades = (
            (along > 0) & (along < REACH_DIAMETERS * size) & (np.abs(across) < size + REACH_SLOPE * along)
        )
        areas = _local_areas(graph, shades[np.ix_(own, own)], area_size)
    return Topology(graph.downstream_count, graph.nearest, areas, yaw_limits_deg, share_mood)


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
