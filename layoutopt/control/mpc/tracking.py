"""A farm that follows the grid's demand under predictive control (Siniscalchi-Minna et al. 2020)."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from layoutopt.control.mpc.controllers import PART_STEP_S, TURBINE_LAG_S, WEIGHTS
from layoutopt.control.mpc.demand import Demand
from layoutopt.control.mpc.partition import Partition, coupling
from layoutopt.control.mpc.partition_cost import part_totals
from layoutopt.control.mpc.problem import dispatch
from layoutopt.control.mpc.scheme import CENTRAL_STRIDE, Scheme, Timing
from layoutopt.control.plant.delayed import WAKE_STEP_S, DelayedPlant
from layoutopt.control.plant.interface import Reading
from layoutopt.farm import Case, Floats, InputError, Ints, notice
from layoutopt.farm.checks import number, store
from layoutopt.farm.limits import MAX_DURATION_S
from layoutopt.wakes import score

EQUAL_DISPATCH_S = 50.0  # t0: until then, every turbine is asked for the same power
USUAL_DEMAND_FRACTION = 0.29  # of the way from minimum to greedy power, as 60 MW is on grid42
MOST_SAMPLES = 20_000  # in the recorded series; a longer run is recorded less often


@dataclass(frozen=True)
class TrackingSettings:
    duration_s: float
    min_power_percent: float = 10.0  # Pmin, of each turbine's rated power
    noise: float = 0.0  # of the power meters, as a fraction
    seed: int = 0
    weights: str = "paper"

    def __post_init__(self) -> None:
        if self.weights not in WEIGHTS:
            raise InputError(f"there are no weights named '{self.weights}'; choose {' or '.join(WEIGHTS)}")
        store(
            self,
            duration_s=number("the simulated time in s (--duration)", self.duration_s, 1, MAX_DURATION_S),
            min_power_percent=number("--min-power, in % of rated,", self.min_power_percent, 0, 100),
            noise=number("the meters' noise, as a fraction,", self.noise, 0, 1),
        )


class Series(NamedTuple):
    """One row a sample. `demand_mw` is what was in force during the step that led to the sample."""

    time_s: Floats
    demand_mw: Floats
    least_mw: Floats  # with every turbine at its minimum
    equal_available_mw: Floats  # of a second farm that follows the same demand with equal dispatch
    part_power_mw: Floats  # [sample][part]
    part_available_mw: Floats

    @property
    def power_mw(self) -> Floats:
        return self.part_power_mw.sum(axis=1)

    @property
    def available_mw(self) -> Floats:
        return self.part_available_mw.sum(axis=1)


@dataclass(frozen=True, eq=False)
class Tracking:
    """A finished run. Totals leave out fixed turbines; `final` has an entry for every turbine."""

    case: Case  # in the true wind
    demand: Demand
    settings: TrackingSettings
    partition: Partition
    series: Series
    final: Reading
    greedy_power_mw: float
    limit_excess_mw: float  # the furthest that any set-point was outside its limits
    timings: list[Timing]
    seconds: float
    closed_form_available_mw: float  # at the end, of a farm that takes the controllers' steady state at once

    @property
    def partitions(self) -> list[list[int]]:
        """Each part's turbines, as indices into the case."""
        own = np.flatnonzero(~self.case.fixed)
        return [own[members].tolist() for members in self.partition.members]

    @property
    def reserve_gain_percent(self) -> float:
        """Eq. 16: the rise in available power over equal dispatch, at the end."""
        equal_mw = self.series.equal_available_mw[-1]
        return float(100 * (self.series.available_mw[-1] / equal_mw - 1)) if equal_mw > 0 else 0.0

    @property
    def slowest(self) -> Timing:
        """The controllers run side by side, so this one sets the scheme's time (Eq. 17)."""
        return max(self.timings, key=lambda timing: timing.mean_s)


def _minimum_mw(case: Case, percent: float) -> Floats:
    return case.rated_power_kw[~case.fixed] / 1e3 * percent / 100


def usual_demand_mw(case: Case, min_power_percent: float) -> float:
    """A demand that leaves a case from `in_wind` about as much room as the paper's does, to two digits."""
    greedy_mw = score(case, case.start).power_kw[0, ~case.fixed] / 1e3
    low_mw = np.minimum(_minimum_mw(case, min_power_percent), greedy_mw)
    return float(f"{(low_mw + USUAL_DEMAND_FRACTION * (greedy_mw - low_mw)).sum():.2g}")


class _Farm:
    """The delayed plant as the controllers see it: our own turbines, each with a minimum power."""

    def __init__(self, plant: DelayedPlant, min_power_percent: float, demand_mw: float) -> None:
        case = plant.case
        self.plant, self.own, self._asked_mw = plant, np.flatnonzero(~case.fixed), np.zeros(case.count)
        self._least_mw = _minimum_mw(case, min_power_percent)
        self._read(plant.truth)
        self.greedy_power_mw = float(self.power_mw.sum())
        # The set-points depend on the available powers, and those on the set-points.
        for _ in range(50):
            before_mw = self.available_mw
            self._asked_mw[self.own] = self.equal_dispatch(demand_mw)
            self._asked_mw[self.own[self._asked_mw[self.own] >= before_mw]] = np.inf
            self._read(plant.settle(self._asked_mw))
            if np.abs(self.available_mw - before_mw).max() < 1e-7:
                break

    def _read(self, reading: Reading) -> None:
        self.power_mw = reading.power_mw[self.own]
        self.available_mw = np.maximum(reading.available_mw[self.own], 0.0)
        self.low_mw = np.minimum(self._least_mw, self.available_mw)

    def equal_dispatch(self, demand_mw: float) -> Floats:
        return dispatch(demand_mw, np.ones(len(self.own)), self.low_mw, self.available_mw)

    def closed_form(self, demand_mw: float, labels: Ints, priority: Floats) -> Floats:
        """The baseline: the shares that the predictive controllers steer towards, with no prediction."""
        low_mw, high_mw = (part_totals(labels, values) for values in (self.low_mw, self.available_mw))
        set_point_mw = np.empty(len(labels))
        for part, asked_mw in enumerate(
            dispatch(demand_mw, np.bincount(labels).astype(float), low_mw, high_mw)
        ):
            among, exponent = (
                labels == part,
                1 - asked_mw / high_mw[part] if high_mw[part] > asked_mw else 0.0,
            )
            weight = priority[among] ** (2 * exponent)
            set_point_mw[among] = dispatch(asked_mw, weight, self.low_mw[among], self.available_mw[among])
        return set_point_mw

    def step(self, set_point_mw: Floats) -> None:
        self._asked_mw[self.own] = set_point_mw
        self._read(self.plant.step(self._asked_mw))


def track_demand(
    case: Case,
    partition: Partition,
    demand: Demand,
    settings: TrackingSettings,
    progress: Callable[[float], None] | None = None,
) -> Tracking:
    """Simulate a case from `in_wind`, under controllers designed for the partition's own direction.

    The farm starts settled on equal dispatch of the first demand. `progress` gets the simulated seconds.
    """
    began, labels = time.perf_counter(), partition.labels
    plant = DelayedPlant(case, PART_STEP_S, TURBINE_LAG_S, settings.noise, settings.seed)
    farm, equal, closed = (
        _Farm(one, settings.min_power_percent, demand.power_mw[0])
        for one in (plant, *(DelayedPlant(case, WAKE_STEP_S) for _ in range(2)))
    )
    priority = WEIGHTS[settings.weights](coupling(case, partition.direction_deg))
    scheme = Scheme(labels, priority, farm.power_mw)
    steps = round(settings.duration_s / PART_STEP_S)
    stride = CENTRAL_STRIDE * math.ceil(steps / CENTRAL_STRIDE / MOST_SAMPLES)
    excess_mw = 0.0

    def sample(demand_mw: float) -> tuple[float | Floats, ...]:
        parts = (part_totals(labels, values[farm.own]) for values in plant.truth[:2])
        return round(plant.time_s, 6), demand_mw, farm.low_mw.sum(), equal.available_mw.sum(), *parts

    samples = [sample(demand.power_mw[0])]
    for step, demand_mw in enumerate(demand.at(np.arange(steps, dtype=float) * PART_STEP_S), 1):
        backward = plant.time_s >= EQUAL_DISPATCH_S
        if plant.time_s >= equal.plant.time_s - 1e-9:
            equal.step(equal.equal_dispatch(demand_mw))
            closed.step(
                closed.closed_form(demand_mw, labels, priority)
                if backward
                else closed.equal_dispatch(demand_mw)
            )
            if progress:
                progress(plant.time_s)
        set_point_mw = scheme.step(demand_mw, farm.power_mw, farm.low_mw, farm.available_mw, backward)
        excess_mw = max(
            excess_mw, (set_point_mw - farm.available_mw).max(), (farm.low_mw - set_point_mw).max()
        )
        farm.step(set_point_mw)
        if step % stride == 0 or step == steps:
            samples.append(sample(demand_mw))
    series = Series(*map(np.array, zip(*samples, strict=True)))
    figures = farm.greedy_power_mw, float(excess_mw), scheme.timings(), time.perf_counter() - began
    run = Tracking(
        case, demand, settings, partition, series, plant.truth, *figures, float(closed.available_mw.sum())
    )
    _tell_of_limits(run)
    return run


def _tell_of_limits(run: Tracking) -> None:
    series = run.series
    span_s = np.diff(series.time_s, prepend=0.0)
    for beyond_mw, cause, outcome in (
        (series.demand_mw - series.available_mw, "above the available power", "gives all that there is"),
        (series.least_mw - series.demand_mw, "below the turbines' minimum", "gives that; see --min-power"),
    ):
        if (beyond := beyond_mw > 1e-6).any():
            notice(
                f"the demand is {cause} for {span_s[beyond].sum():g} s, first at "
                f"{series.time_s[beyond][0]:g} s, by up to {beyond_mw.max():,.2f} MW; the farm then {outcome}"
            )
    if unsolved := sum(timing.unsolved for timing in run.timings):
        notice(
            f"OSQP stopped short of its tolerance {unsolved} times; its last iterate was used, within limits"
        )
    if run.settings.duration_s < run.demand.time_s[-1]:
        notice(f"the run ends at {run.settings.duration_s:g} s, before the demand series; see --duration")
