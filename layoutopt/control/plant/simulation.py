"""The plant on which the power maximisers run: it keeps the clock, adds the noise and records the truth."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from layoutopt.control.plant.interface import Plant, Sensed, TimeUp, Wind, WindSeries, noisy
from layoutopt.control.plant.steady import SteadyFarm
from layoutopt.farm import Floats, Ints
from layoutopt.farm.checks import at_most
from layoutopt.farm.limits import MAX_MEASUREMENTS


@dataclass(frozen=True, eq=False)
class Timeline:
    """Measurements end to end. Each lasts one wake travel time, in the wind that blows as it begins."""

    farms: list[SteadyFarm]
    farm_index: Ints  # [measurement]
    time_s: Floats  # [measurement + 1]

    @classmethod
    def of(cls, farm_in: Callable[[Wind], SteadyFarm], winds: Wind | WindSeries, end_s: float) -> "Timeline":
        known: dict[Wind, tuple[int, SteadyFarm]] = {}
        index: list[int] = []
        times = [0.0]
        while not index or times[-1] < end_s:
            wind = winds
            if isinstance(wind, WindSeries):
                row = np.searchsorted(wind.time_s, times[-1], "right") - 1
                wind = Wind(float(wind.direction_deg[row]), float(wind.speed_ms[row]))
            if wind not in known:
                known[wind] = len(known), farm_in(wind)
            index.append(known[wind][0])
            times.append(times[-1] + known[wind][1].measurement_s)
            at_most("measurements", len(index), MAX_MEASUREMENTS, "use fewer --hours")
        return cls([farm for _, farm in known.values()], np.array(index), np.array(times))

    def mean(self, per_farm: Floats | list[float]) -> float:
        """The average over time of something known for each wind."""
        return float(np.average(per_farm, weights=np.bincount(self.farm_index, np.diff(self.time_s))))


class Simulation:
    """`trials` farms side by side on one timeline. The records are free of noise."""

    def __init__(
        self,
        timeline: Timeline,
        trials: int,
        noise: float,
        rng: np.random.Generator,
        tick: Callable[[float], None] = lambda fraction: None,
    ) -> None:
        self.timeline, self.noise, self.done = timeline, noise, 0
        self._rng, self._tick = rng, tick
        steps, first = len(timeline.farm_index), timeline.farms[0]
        self.shape = (trials, len(first.own))
        self.induction, self.yaw_deg = np.repeat(first.greedy, trials, axis=0), np.zeros(self.shape)
        self.delivered_mw = np.zeros((steps, trials))  # during each measurement
        self.adopted_mw = np.full((steps + 1, trials), np.nan)  # of the set-points, where they changed
        self.adopted_mw[0] = first.greedy_mw.sum()
        self.energy_mj = np.zeros(self.shape)
        self.measurements = 0
        self.quota_mw = np.full(trials, np.inf)  # the last that the operator gave

    @property
    def farm(self) -> SteadyFarm:
        line = self.timeline
        return line.farms[line.farm_index[min(self.done, len(line.farm_index) - 1)]]

    @property
    def plant(self) -> Plant:
        return Plant(self.shape, self.measure, self.adopt, lambda: self.farm.wind, self.noise)

    def _record(self, power_mw: Floats) -> None:
        if self.done == len(self.delivered_mw):
            raise TimeUp
        self.delivered_mw[self.done] = power_mw.sum(axis=1)
        self.energy_mj += power_mw * (self.timeline.time_s[self.done + 1] - self.timeline.time_s[self.done])
        self.done += 1

    def _meter(self, power_mw: Floats) -> Floats:
        self._record(power_mw)
        self.measurements += 1
        self._tick(self.done / len(self.delivered_mw))
        return noisy(power_mw, self.noise, self._rng)

    def measure(self, induction: Floats, yaw_deg: Floats | None = None) -> Floats:
        return self._meter(self.farm.solve(induction, yaw_deg)[0])

    def adopt(self, induction: Floats, yaw_deg: Floats | None = None) -> None:
        self.induction = induction.copy()
        self.yaw_deg = np.zeros(self.shape) if yaw_deg is None else yaw_deg.copy()
        if len(self.timeline.farms) == 1:  # in a changing wind only what is delivered counts
            self.adopted_mw[self.done] = self.farm.solve(induction, yaw_deg)[0].sum(axis=1)

    def operate(self, induction: Floats, quota_mw: Floats, cap_mw: float = np.inf) -> Sensed:
        """Adopt set-points and run on them for one measurement, under the turbines' own governors."""
        held = self.farm.capped(induction, quota_mw, cap_mw)
        power, speed = self.farm.solve(held)
        # A speed is read from the power, which goes with its cube.
        sensed = Sensed(held, self._meter(power), noisy(speed, self.noise / 3, self._rng))
        self.adopt(held)
        self.quota_mw = quota_mw
        return sensed

    def hold(self) -> None:
        """Run on the adopted set-points until the wind changes or time is up."""
        farm = self.farm
        power = farm.solve(self.induction, self.yaw_deg)[0]
        while self.farm is farm:
            self._record(power)
