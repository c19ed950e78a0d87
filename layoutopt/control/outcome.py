"""What a control run gives back."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from layoutopt.control.plant.interface import Wind
from layoutopt.control.settings import ControlSettings
from layoutopt.farm import Bools, Case, Floats

_LEAST_GAIN = 1e-5  # of the greedy power; a fraction of a smaller gain means nothing


class PowerHistory(NamedTuple):
    """Power against simulated time, over the trials. For an averaged outcome, the averages so far."""

    time_h: Floats
    mean_mw: Floats
    worst_mw: Floats
    best_mw: Floats
    greedy_mw: Floats
    optimum_mw: Floats


class Spread(NamedTuple):
    mean: float
    best: float
    worst: float
    std: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """One method in one wind, or in a series of winds. Each turbine's figures are from the median trial.

    Power is that of the last set-points; or, if `averaged`, the average over the simulated time. A method
    that never settles in a steady wind gives typical set-points, whose power is nearest to that average.
    """

    method: str
    wind: Wind  # of a series, the middle of the bin that it visits most
    averaged: bool
    induction: Floats  # 0 for a turbine that is offline
    yaw_deg: Floats
    turbine_power_mw: Floats  # 0 for a fixed turbine, which does not count
    greedy_power_mw: float
    no_wake_power_mw: float
    optimum_power_mw: float  # with the same controls and limits
    time_average_power_mw: float  # with the cost of learning; the mean over the trials
    trial_power_mw: Floats
    trial_convergence_h: Floats | None  # to 90% of the trial's final gain
    history: PowerHistory
    measurements: int
    seconds: float
    details: dict[str, float]  # figures that only this method has
    # Of a method that never settles: the mean induction, the mean yaw, and the yaw's standard deviation.
    mean_set_points: Floats | None = None
    by_bin: tuple[tuple[Wind, Floats, Floats], ...] = ()  # in a changing wind: each bin's induction and yaw
    swarm_mw: Floats | None = None  # the plant's power, were the swarms to stop after each few iterations

    @property
    def power_mw(self) -> float:
        return float(self.turbine_power_mw.sum())

    @property
    def power(self) -> Spread:
        powers = self.trial_power_mw
        return Spread(*map(float, (powers.mean(), powers.max(), powers.min(), powers.std())))

    @property
    def convergence_h(self) -> Spread | None:
        hours = self.trial_convergence_h
        if hours is None:
            return None
        return Spread(*map(float, (hours.mean(), hours.min(), hours.max(), hours.std())))

    def recovered_percent(self, power_mw: float) -> float | None:
        """How much `power_mw` wins of the gain between greedy and the optimum."""
        greedy, gain = self.greedy_power_mw, self.optimum_power_mw - self.greedy_power_mw
        return 100 * (power_mw - greedy) / gain if has_gain(gain, greedy) else None

    def wake_loss_percent(self, power_mw: float) -> float:
        return round(100 * (1 - power_mw / self.no_wake_power_mw), 9) + 0.0 if self.no_wake_power_mw else 0.0


def has_gain(gain_mw: Floats | float, greedy_mw: float) -> bool:
    return bool(np.all(gain_mw > _LEAST_GAIN * greedy_mw))


@dataclass(frozen=True, eq=False)
class ControlResult:
    """`outcomes` go direction by direction, and within each in the order of `methods`."""

    case: Case
    settings: ControlSettings
    methods: tuple[str, ...]
    turbine_model: str  # "disc" or "curves"
    online: Bools  # [turbine]
    outcomes: tuple[Outcome, ...]

    @property
    def several_directions(self) -> bool:
        return len(self.outcomes) > len(self.methods)

    def of(self, method: str) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.method == method]
