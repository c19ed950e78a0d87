"""How controllers meet the farm: its wind, its meters and its set-points."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats, InputError
from layoutopt.farm.checks import numbers, store


class Wind(NamedTuple):
    direction_deg: float
    speed_ms: float  # at hub height


@dataclass(frozen=True, eq=False)
class WindSeries:
    """Each wind holds from its time until the next one's; the last holds as long as the one before."""

    time_s: Floats
    direction_deg: Floats
    speed_ms: Floats

    def __post_init__(self) -> None:
        time = numbers("the wind's time in s", self.time_s)
        direction = numbers("the wind direction in degrees", self.direction_deg, -360, 720) % 360
        speed = numbers("the wind speed in m/s", self.speed_ms, 0, 100)
        if not len(time) == len(direction) == len(speed) > 1:
            raise InputError(
                "a wind series needs two rows or more, each with a time, a direction and a speed"
            )
        if (np.diff(time) <= 0).any():
            raise InputError("the times of a wind series must rise; sort its rows")
        store(self, time_s=time - time[0], direction_deg=direction, speed_ms=speed)

    @property
    def hours(self) -> float:
        return float(2 * self.time_s[-1] - self.time_s[-2]) / 3600


class TimeUp(Exception):
    """Raised by a measurement for which no simulated time is left; it ends a controller's run."""


class Order(NamedTuple):
    """Set-points, as `[trial][turbine]`."""

    induction: Floats
    yaw_deg: Floats | None = None
    quota_mw: Floats | None = None  # the most that each turbine's own governor lets it give

    @property
    def controls(self) -> Floats:
        """A new array of `[induction or yaw][trial][turbine]`."""
        return np.array([self.induction, 0 * self.induction if self.yaw_deg is None else self.yaw_deg])


class Plant(NamedTuple):
    """All that a controller has of the farm in one wind, beside the readings that answer its orders."""

    shape: tuple[int, int]  # trials by turbines
    adopt: Callable[[Order], None]  # takes the set-points that the controller now holds to be best
    noise: float = 0.0  # the standard deviation of a power reading, as a fraction
    start: Order | None = None  # where to begin, if not from greedy
    # In a wind that changes: the set-points of a neighbouring bin of winds, if there is one.
    neighbour: Callable[[], Order | None] | None = None


class Reading(NamedTuple):
    """What each turbine measures."""

    power_mw: Floats
    available_mw: Floats  # what it would give if greedy, in the wind that it has now
    speed_ms: Floats


class Sensed(NamedTuple):
    """What a turbine knows of itself, as `[trial][turbine]`."""

    induction: Floats  # after its governor
    power_mw: Floats
    speed_ms: Floats
    turbulence: Floats


def noisy(values: Floats, noise: float, rng: np.random.Generator) -> Floats:
    """`values` as meters with a relative standard deviation of `noise` give them."""
    return values * (1 + noise * rng.standard_normal(values.shape)) if noise else values
