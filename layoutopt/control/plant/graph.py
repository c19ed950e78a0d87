"""Which turbine shades which, how strongly, and how long the wake takes to get there.

No other module of the controllers calls a wake model's equations.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from layoutopt.farm import Bools, Case, Floats, Ints, WakeSettings
from layoutopt.wakes import MODELS, ROTORS, Engine, check_settings, single_wind
from layoutopt.wakes.compiler.curves import TypeRow, type_rows
from layoutopt.wakes.frame import to_wind_frame
from layoutopt.wakes.model import ADDED_TURBULENCE, LEAST_DOWNWIND, Point, Rotor, Setting, Source, Value
from layoutopt.wakes.models import park
from layoutopt.wakes.models.common import disc_overlap, induction
from layoutopt.wakes.settings import constants_of
from layoutopt.wakes.superposition import SUPERPOSITIONS

Felt = Mapping[str, Value]

LEAST_DEFICIT = 1e-3  # of the free speed; a weaker wake is no edge of the graph
SLOWEST_WAKE_MS = 1.0  # keeps travel times finite in a calm


def in_wind(case: Case, direction_deg: float, speed_ms: float | None = None) -> Case:
    """The case with no yaw in one steady wind, whose speed is that at the mean height of our hubs."""
    rose_ms = None if speed_ms is None else speed_ms / hub_profile(case)
    alone = single_wind(case, case.start.without_yaw(), direction_deg, rose_ms)
    speed = alone.rose.speed_ms * hub_profile(case) if speed_ms is None else np.array([speed_ms])
    return replace(alone, rose=replace(alone.rose, speed_ms=speed, height_m=None))


def hub_profile(case: Case) -> float:
    """That speed over the rose's."""
    return float(case.hub_height_m[~case.fixed].mean() / case.wind_height_m) ** case.rose.shear_exponent


def nearest_winds(case: Case, direction_deg: Floats, speed_ms: Floats) -> Ints:
    """For each wind at hub height, the rose's that is nearest in direction, and then in speed."""
    rose, found = case.rose, np.empty(len(direction_deg), int)
    directions, index = np.unique(rose.direction_deg, return_inverse=True)
    nearest = nearest_of(np.r_[directions[-1] - 360, directions, directions[0] + 360], direction_deg % 360)
    nearest = (nearest - 1) % len(directions)
    for k in np.unique(nearest):
        there = np.flatnonzero(index == k)
        there = there[np.argsort(rose.speed_ms[there], kind="stable")]
        found[nearest == k] = there[
            nearest_of(rose.speed_ms[there] * hub_profile(case), speed_ms[nearest == k])
        ]
    return found


def nearest_of(rising: Floats, values: Floats) -> Ints:
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, values)


def offsets_m(case: Case) -> tuple[Floats, Floats]:
    """`[source][target]`: how far the target is downwind of the source, and how far to its left."""
    angle = np.radians(case.rose.direction_deg[0])
    dx, dy = (values - values[:, None] for values in (case.start.x_m, case.start.y_m))
    return to_wind_frame(dx, dy, np.sin(angle), np.cos(angle))


class WakeInteractions:
    """The pairs of turbines that a wake can join in a case from `in_wind`, at any yaw within its limit.

    `among[source][target]` keeps only some.
    """

    def __init__(self, case: Case, among: Bools | bool = True) -> None:
        settings = check_settings(case.wake)
        self.model, self.rule = MODELS[settings.model], ROTORS[str(settings.rotor)]
        self.superposition = SUPERPOSITIONS[str(settings.superposition)]
        self.free_ms, self.count = case.rose.speed_ms[0], case.count
        self.ambient = float(case.rose.turbulence[0])
        self.constants, self._types = (
            constants_of(settings),
            TypeRow(*np.array(type_rows(case))[case.type_index].T),
        )
        self._veer = float(np.radians(case.rose.veer_deg)) if self.model.feels_veer else 0.0
        along, across = offsets_m(case)
        diameter, everyone = case.diameter_m[:, None], np.arange(case.count)
        widest = self._wake(everyone, 0.95, case.max_yaw_deg, self.ambient + 0.15, self.free_ms, {})
        width, slope = (np.reshape(one, (-1, 1)) for one in self.model.reach(widest, 5.0, self.constants))
        near = np.abs(across) < width * diameter + slope * along + case.diameter_m / 2
        near |= any(accumulator.everywhere for accumulator in self.model.accumulators)
        self.source, self.target = np.nonzero(near & (along >= LEAST_DOWNWIND * diameter) & among)
        self.along_m, across_m = along[self.source, self.target], across[self.source, self.target]
        scale, rise = case.diameter_m[self.source], case.hub_height_m[self.target]
        lengths = (self.along_m, across_m, rise - case.hub_height_m[self.source])
        x, y, z = (length / scale for length in lengths)
        self._hub = Point(x, y, z, case.diameter_m[self.target] / scale / 2, self._setting(self.source))
        self.point_weight = np.array([weight for _, _, weight in self.rule.points])

    def _setting(self, turbines: Ints) -> Setting:
        return TypeRow(*np.array(self._types)[:, turbines]).setting(self._veer)

    def _wake(
        self, turbines: Ints, ct: Value, yaw_deg: Value, turbulence: Value, speed_ms: Value, felt: Felt
    ) -> object:
        felt = {name: felt.get(name, 0.0) for name in self.model.accumulated}
        tilt, setting = np.asarray(self._types.tilt)[turbines], self._setting(turbines)
        source = Source(
            ct,
            np.radians(yaw_deg),
            tilt,
            1.0,
            speed_ms,
            self.free_ms,
            turbulence,
            self.ambient,
            felt,
            setting,
        )
        return self.model.wake(source, self.constants)

    def _deficits(self, wake: object) -> Floats:
        """`[rotor point][pair]`."""
        hub, size = self._hub, 2 * self._hub.radius
        hub = hub if self.rule.whole_disc else hub._replace(radius=0.0)
        points = (hub._replace(y=hub.y + y * size, z=hub.z + z * size) for y, z, _ in self.rule.points)
        return np.array([self.model.deficit(wake, point, self.constants) for point in points])

    def mean_deficit(self, ct: Value, turbulence: Value, yaw_deg: float = 0.0) -> Floats:
        """Over the target's rotor, as a fraction of the speed, from a source in the free wind."""
        return self.point_weight @ self._deficits(
            self._wake(self.source, ct, yaw_deg, turbulence, self.free_ms, {})
        )

    def added_turbulence(self, ct: Value, turbulence: Value) -> Floats:
        """What each pair's source would add at its target by itself; 0 in a model without it."""
        wake = self._wake(self.source, ct, 0.0, turbulence, self.free_ms, {})
        for accumulator in self.model.accumulators:
            if ADDED_TURBULENCE in accumulator.names:
                losses = list(zip(self.point_weight, self._deficits(wake) * self.free_ms, strict=True))
                terms = accumulator.terms(wake, Rotor(self._hub, losses), self.constants)
                return terms[accumulator.names.index(ADDED_TURBULENCE)] + np.zeros(len(self.source))
        return np.zeros(len(self.source))

    def effects(self, ct: Floats, speed_ms: Floats, *gathered: Floats) -> tuple[Floats, Floats]:
        """From the state of each pair's source, which ends with what the model accumulates.

        Gives the deficits as `[rotor point][pair]`, and what is accumulated as `[name][turbine]`.
        """
        felt = dict(zip(self.model.accumulated, gathered, strict=True))
        turbulence = np.hypot(self.ambient, felt.get(ADDED_TURBULENCE, 0.0))
        deficits = self._deficits(wake := self._wake(self.source, ct, 0.0, turbulence, speed_ms, felt))
        rotor = Rotor(self._hub, list(zip(self.point_weight, deficits * self.free_ms, strict=True)))
        totals = np.zeros((len(felt), self.count))
        rows = iter(totals)
        for accumulator in self.model.accumulators:
            for terms in accumulator.terms(wake, rotor, self.constants):
                (np.maximum if accumulator.largest else np.add).at(next(rows), self.target, terms)
        return deficits, totals


def park_shading(case: Case, direction_deg: float) -> Floats:
    """`[source][target]`: the fraction of the rotor in the `park` wake, times rotor over wake radius."""
    pairs = WakeInteractions(in_wind(replace(case, wake=WakeSettings("park")), direction_deg))
    at, weight = pairs._hub, np.zeros((case.count, case.count))
    radius = 0.5 + park.EXPANSION * at.x
    shaded = disc_overlap(np.hypot(at.y, at.z), radius, at.radius)
    weight[pairs.source, pairs.target] = np.where(shaded > 1e-6, shaded * 0.5 / radius, 0.0)
    return weight


@dataclass(frozen=True, eq=False)
class WakeGraph:
    """One entry an edge, from the turbine that casts a wake to one that feels it, with all greedy."""

    count: int
    source: Ints
    target: Ints
    weight: Floats  # the mean deficit on the target's rotor, as a fraction of the speed
    along_m: Floats
    travel_s: Floats

    def only(self, kept: Bools) -> "WakeGraph":
        edges = ("source", "target", "weight", "along_m", "travel_s")
        return replace(self, **{name: getattr(self, name)[kept] for name in edges})

    def matrix(self, values: Floats | None = None) -> Floats:
        """The weights, or any other value of each edge, as `[source][target]`."""
        table = np.zeros((self.count, self.count))
        table[self.source, self.target] = self.weight if values is None else values
        return table

    @property
    def downstream_count(self) -> Ints:
        return np.bincount(self.source, minlength=self.count)

    @cached_property
    def nearest(self) -> Ints:
        """Each turbine's nearest downstream neighbour, or -1."""
        distance = self.matrix(self.along_m)
        return np.where(distance.any(axis=1), np.where(distance > 0, distance, np.inf).argmin(axis=1), -1)

    @cached_property
    def settling_s(self) -> float:
        """The longest travel along a chain of nearest neighbours (Ahmad et al. 2014, Eq. 10)."""
        hop_s = self.matrix(self.travel_s)[np.arange(self.count), self.nearest]
        total_s, at = np.zeros(self.count), np.arange(self.count)
        while (going := at >= 0).any():
            total_s[going] += hop_s[at[going]]
            at[going] = self.nearest[at[going]]
        return float(total_s.max())


def layout_graph(case: Case) -> WakeGraph:
    """The graph that a map and a vane give: the wakes of ideal discs in `park`, whatever the plant's are."""
    (along, across), diameter = offsets_m(case), case.diameter_m[:, None]
    source, target = np.nonzero(along >= LEAST_DOWNWIND * diameter)
    along, scale = along[source, target], case.diameter_m[source]
    aside = np.hypot(across[source, target], case.hub_height_m[target] - case.hub_height_m[source]) / scale
    radius = 0.5 + park.EXPANSION * along / scale
    weight = disc_overlap(aside, radius, case.diameter_m[target] / scale / 2) * 2 / 3 * (0.5 / radius) ** 2
    graph = WakeGraph(case.count, source, target, np.asarray(weight), along, 0 * along)
    return graph.only(graph.weight >= LEAST_DEFICIT)


def wake_graph(
    case: Case, least_deficit: float = LEAST_DEFICIT, pairs: WakeInteractions | None = None
) -> WakeGraph:
    """The graph of a case from `in_wind`. With `least_deficit` 0 it has an edge for each of the `pairs`."""
    pairs = pairs or WakeInteractions(case)
    speed, _, ct, turbulence = (field[0] for field in Engine(case).states(case.start.x_m, case.start.y_m))
    source, target = pairs.source, pairs.target
    weight = pairs.mean_deficit(ct[source], turbulence[source])
    # A wake moves at the mean of its speeds just behind one rotor and just before the next.
    wake_ms = ((speed * (1 - 2 * induction(ct)))[source] + speed[target]) / 2
    travel_s = pairs.along_m / np.maximum(wake_ms, SLOWEST_WAKE_MS)
    graph = WakeGraph(case.count, source, target, weight, pairs.along_m, travel_s)
    return graph.only(weight >= least_deficit)
