"""Splitting a farm into parts that few wakes cross (Siniscalchi-Minna et al. 2020, Section 3).

Everything here is about our own turbines, in the case's order: fixed ones belong to no part.
"""

import hashlib
import math
import time
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from layoutopt.control.mpc.partition_cost import neighbour_bound, pair_costs, partition_cost
from layoutopt.control.mpc.partition_program import PartitionProgram
from layoutopt.control.mpc.partition_search import search_partition
from layoutopt.control.plant.graph import park_shading
from layoutopt.farm import Case, Floats, InputError, Ints, notice

MOST_SINK_FRACTION = 0.3  # σ*
LEAST_SOURCE_FRACTION = 0.5  # β*
MOST_RULE_PARTS = 12
SECTOR_DEG = 30
SECTORS_DEG = tuple(float(centre) for centre in range(0, 360, SECTOR_DEG))
# Branch-and-bound nodes, by the most turbines that get them. With 0, HiGHS solves only the relaxation.
NODES_BY_SIZE = {12: 5_000, 20: 100, 50: 1, 120: 0}


def sector_deg(direction_deg: float) -> float:
    """The centre of the sector that holds a direction."""
    return SECTORS_DEG[math.floor(direction_deg / SECTOR_DEG + 0.5) % len(SECTORS_DEG)]


@dataclass(frozen=True, eq=False)
class Coupling:
    """The weights of Eq. 4 as `[source][target]`, and the flow network of Section 3.2."""

    weight: Floats

    @cached_property
    def feeding(self) -> Ints:
        """τ: how many wakes reach each turbine."""
        return np.count_nonzero(self.weight, axis=0)

    @cached_property
    def sinks(self) -> Ints:
        """The turbines that feel a wake and cast none on another."""
        return np.flatnonzero((self.feeding > 0) & ~self.weight.any(axis=1))

    def indices(self, labels: Ints) -> tuple[float, float]:
        """The largest σ and the smallest β over the parts. A part without sinks has no β."""
        if not len(self.sinks):
            return 0.0, 1.0
        feeding, part = self.feeding[self.sinks], labels[self.sinks]
        sources = (self.weight[:, self.sinks] > 0) & (self.feeding == 0)[:, None]
        at_home = (sources & (labels[:, None] == part)).sum(axis=0)
        fraction = np.divide(at_home, sources.sum(axis=0), out=np.ones(len(part)), where=sources.any(axis=0))
        most_fed = [(part == one) & (feeding == feeding[part == one].max()) for one in np.unique(part)]
        sigma = np.bincount(part, feeding).max() / feeding.sum()
        return float(sigma), float(min(fraction[ties].mean() for ties in most_fed))

    def shortfall(self, labels: Ints) -> float:
        """How far a partition is from the rule; 0 where it holds."""
        sigma, beta = self.indices(labels)
        return max(sigma - MOST_SINK_FRACTION, 0.0) + max(LEAST_SOURCE_FRACTION - beta, 0.0)


def coupling(case: Case, direction_deg: float) -> Coupling:
    """Eq. 4 on the geometry of the `park` wake, so it holds at any speed."""
    return Coupling(park_shading(case, direction_deg)[np.ix_(~case.fixed, ~case.fixed)])


@dataclass(frozen=True, eq=False)
class Partition:
    direction_deg: float
    labels: Ints
    cost: float  # Eq. 5a
    bound: float  # no partition into as many parts costs less
    sigma: float
    beta: float
    seconds: float

    @property
    def members(self) -> list[Ints]:
        return [np.flatnonzero(self.labels == part) for part in range(self.labels.max() + 1)]

    @property
    def gap_percent(self) -> float:
        """As HiGHS defines it, relative to the cost; 0 is a proof of the optimum."""
        gap = self.cost - self.bound
        return 100 * gap / max(abs(self.cost), 1e-3) if gap > 1e-5 else 0.0

    @property
    def meets_rule(self) -> bool:
        return self.sigma <= MOST_SINK_FRACTION and self.beta >= LEAST_SOURCE_FRACTION


def find_partition(
    case: Case, direction_deg: float, parts: int | None = None, nodes: int | None = None
) -> Partition:
    """The partition into `parts`, or into the fewest that meet the rule, or else that come nearest to it."""
    began, own = time.perf_counter(), ~case.fixed
    graph, count = coupling(case, direction_deg), int(own.sum())
    if parts is not None and not 1 <= parts <= count:
        raise InputError(f"--partitions is {parts} for {count} turbines; give a number from 1 to {count}")
    costs = pair_costs(graph.weight, case.start.x_m[own], case.start.y_m[own])
    tried: list[tuple[Ints, float | None]] = []
    for number in [parts] if parts else range(1, min(count, MOST_RULE_PARTS) + 1):
        labels, bound = search_partition(costs, number), None
        # The program takes far longer than the search, so only a number that looks right gets it.
        if not graph.shortfall(labels):
            labels, bound = _solve(costs, labels, nodes)
        tried.append((labels, bound))
        if not graph.shortfall(labels):
            break
    labels, bound = min(tried, key=lambda one: graph.shortfall(one[0]))
    if bound is None:
        labels, bound = _solve(costs, labels, nodes)
    first_member = np.unique(labels, return_index=True)[1]
    labels, cost = np.argsort(np.argsort(first_member))[labels], partition_cost(costs, labels)
    seconds = time.perf_counter() - began
    return Partition(direction_deg, labels, cost, min(bound, cost), *graph.indices(labels), seconds)


def _solve(costs: Floats, start: Ints, nodes: int | None) -> tuple[Ints, float]:
    count, parts = len(costs), int(start.max()) + 1
    if parts in (1, count):
        return start, partition_cost(costs, start)
    bound = neighbour_bound(costs, parts)
    usual = next((limit for size, limit in NODES_BY_SIZE.items() if count <= size), None)
    if usual is None:
        return start, bound
    if parts > MOST_RULE_PARTS:
        usual = 0  # even the first node would take a minute
    labels, proven = PartitionProgram(costs, parts).solve(start, usual if nodes is None else nodes)
    return labels, max(bound, proven)


@dataclass
class PartitionTable:
    """The partition for each design direction of one farm, found when first asked for and then kept."""

    case: Case
    parts: int | None = None
    nodes: int | None = None
    entries: dict[float, Partition] = field(default_factory=dict)

    @property
    def fingerprint(self) -> str:
        """Differs between tables that cannot share entries."""
        case = self.case
        farm = np.array([case.start.x_m, case.start.y_m, case.diameter_m, case.hub_height_m, case.fixed])
        return hashlib.sha256(farm.tobytes() + repr((self.parts, self.nodes)).encode()).hexdigest()[:24]

    def at(self, direction_deg: float) -> Partition:
        direction_deg = float(direction_deg % 360)
        if direction_deg not in self.entries:
            self.entries[direction_deg] = find_partition(self.case, direction_deg, self.parts, self.nodes)
        found = self.entries[direction_deg]
        if self.parts is None and not found.meets_rule:
            notice(
                f"from {direction_deg:g}°, no number of parts up to {MOST_RULE_PARTS} has σ ≤ "
                f"{MOST_SINK_FRACTION} and β ≥ {LEAST_SOURCE_FRACTION}; the nearest is "
                f"{len(found.members)}, with σ = {found.sigma:.2f} and β = {found.beta:.2f}. "
                "Choose another with --partitions"
            )
        return found
