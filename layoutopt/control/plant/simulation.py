"""The plant on which the power maximisers run: it keeps the clock, adds the noise and records the truth."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from layoutopt.control.plant.graph import in_wind, nearest_winds, wake_graph
from layoutopt.control.plant.interface import Order, Sensed, TimeUp, Wind, WindSeries, noisy
from layoutopt.control.plant.steady import SHORTEST_MEASUREMENT_S, SteadyFarm
from layoutopt.farm import Case, Floats, Ints
from layoutopt.farm.checks import at_most
from layoutopt.farm.limits import MAX_MEASUREMENTS, MAX_TURBINE_WINDS

SPEED_NOISE = 1 / 3  # of that on power, which goes with the cube of the speed
VANE_NOISE_DEG = 50.0  # times the noise on power: 1% goes with half a degree
_MOST_SAMPLED = 2_000_000  # set-points that are kept, from which to choose typical ones


@dataclass(frozen=True, eq=False)
class Timeline:
    """Measurements end to end. Each lasts one wake travel time, in the wind that blows as it begins."""

    farm: SteadyFarm
    winds: Floats  # [wind][direction, speed or turbulence]
    wind_index: Ints  # [measurement]
    time_s: Floats  # [measurement + 1]

    @classmethod
    def steady(cls, farm: SteadyFarm, end_s: float) -> "Timeline":
        count = max(int(np.ceil(end_s / farm.measurement_s)), 1)
        at_most("measurements", count, MAX_MEASUREMENTS, "use fewer --hours")
        return cls(
            farm, farm.winds, np.zeros(count, int), np.arange(count + 1, dtype=float) * farm.measurement_s
        )

    @classmethod
    def changing(cls, case: Case, series: WindSeries, end_s: float) -> "Timeline":
        @cache
        def travel_m(direction_deg: float, speed_ms: float) -> float:
            return speed_ms * wake_graph(in_wind(case, direction_deg, speed_ms)).settling_s

        rows, times = list[int](), [0.0]
        while not rows or times[-1] < end_s:
            rows.append(row := int(np.searchsorted(series.time_s, times[-1], "right")) - 1)
            # The way is found in a rounded wind, and covered at the true speed.
            direction, speed = float(series.direction_deg[row]), max(float(series.speed_ms[row]), 3.0)
            way_m = travel_m(2 * round(direction / 2) % 360, 2 * round(speed / 2))
            times.append(times[-1] + max(way_m / speed, SHORTEST_MEASUREMENT_S))
            at_most("measurements", len(rows), MAX_MEASUREMENTS, "use fewer --hours")
        winds, index = np.unique(
            np.array([series.direction_deg, series.speed_ms]).T[rows], axis=0, return_inverse=True
        )
        at_most("turbines times winds", case.count * len(winds), MAX_TURBINE_WINDS // 4, "use fewer --hours")
        winds = np.column_stack([winds, case.rose.turbulence[nearest_winds(case, *winds.T)]])
        return cls(SteadyFarm(in_wind(case, *winds[0, :2])), winds, index.ravel(), np.array(times))

    @property
    def changes(self) -> bool:
        return len(self.winds) > 1

    @cached_property
    def greedy_mw(self) -> Floats:
        """`[wind]`"""
        return self.farm.greedy_totals_mw(self.winds)

    def mean(self, per_wind: Floats) -> float:
        """The average over time of something known for each wind."""
        return float(np.average(per_wind, weights=np.bincount(self.wind_index, np.diff(self.time_s))))


class Simulation:
    """`trials` farms side by side on one timeline, under one mast. The records are free of noise."""

    def __init__(
        self,
        timeline: Timeline,
        trials: int,
        noise: float,
        rng: np.random.Generator,
        tick: Callable[[float], None] = lambda fraction: None,
    ) -> None:
        self.timeline, self.farm, self.noise, self.done = timeline, timeline.farm, noise, 0
        self._rng, self._tick, steps = rng, tick, len(timeline.wind_index)
        self.shape = (trials, len(self.farm.own))
        self.adopted = Order(np.repeat(self.farm.greedy, trials, axis=0), np.zeros(self.shape))
        self.delivered_mw = np.zeros((steps, trials))  # during each measurement
        self.adopted_mw = np.full((steps + 1, trials), np.nan)  # of the set-points, where they changed
        self.adopted_mw[0] = self.farm.greedy_mw.sum()
        self.energy_mj = np.zeros(self.shape)
        self.measurements = 0
        self.samples: dict[int, Floats] = {}  # by measurement, `[induction or yaw][trial][turbine]`
        self._stride = -(-steps * 2 * trials * len(self.farm.own) // _MOST_SAMPLED)
        self.by_bin: dict[
            Wind, tuple[int, Order]
        ] = {}  # in a changing wind: each bin's visits and set-points
        self.swarm_path: list[Order] = []  # the first trial's, after each few iterations of a swarm

    @property
    def _winds(self) -> Floats | None:
        line = self.timeline
        if self.done == len(line.wind_index):
            raise TimeUp
        return line.winds[line.wind_index[self.done], None] if line.changes else None

    def mast(self) -> Wind:
        """The measured wind, which holds for the next measurement."""
        winds = self._winds
        direction, speed = self.farm.wind if winds is None else winds[0, :2]
        turn, factor = self.noise * self._rng.standard_normal(2) * [VANE_NOISE_DEG, SPEED_NOISE]
        return Wind(float(direction + turn) % 360, float(speed * (1 + factor)))

    def _record(self, power_mw: Floats) -> None:
        self.delivered_mw[self.done] = power_mw.sum(axis=1)
        self.energy_mj += power_mw * (self.timeline.time_s[self.done + 1] - self.timeline.time_s[self.done])
        self.done += 1

    def governed(self, order: Order) -> Floats:
        if order.quota_mw is None:
            return order.induction
        return self.farm.governed(
            order.induction, order.quota_mw, self._winds if self.timeline.changes else None
        )

    def measure(self, order: Order) -> Sensed:
        """Run on these set-points until the wakes have crossed the farm."""
        winds, held = self._winds, self.governed(order)
        power, speed, turbulence = self.farm.solve(held, order.yaw_deg, winds)
        if self.done % self._stride == 0:
            self.samples[self.done] = Order(held, order.yaw_deg).controls
        self._record(power)
        self.measurements += 1
        self._tick(self.done / len(self.delivered_mw))
        power = noisy(power, self.noise, self._rng)
        if order.quota_mw is not None:  # only controllers that give quotas read the turbines' anemometers
            speed = noisy(speed, self.noise * SPEED_NOISE, self._rng)
        return Sensed(held, power, speed, turbulence)

    def adopt(self, order: Order) -> None:
        """In a steady wind. In a changing one only what is delivered counts."""
        held, yaw_deg = Order(self.governed(order), order.yaw_deg).controls
        self.adopted = Order(held, yaw_deg, order.quota_mw)
        self.adopted_mw[self.done] = self.farm.solve(held, order.yaw_deg)[0].sum(axis=1)

    def hold(self) -> None:
        """Run on the adopted set-points until time is up."""
        power = self.farm.solve(self.adopted.induction, self.adopted.yaw_deg)[0]
        while self.done < len(self.delivered_mw):
            self._record(power)
