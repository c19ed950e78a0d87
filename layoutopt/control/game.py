"""Safe experimentation (Marden et al. 2013), the game-theoretic baseline of Ahmad et al. 2014."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from layoutopt.control.graph import Indices
from layoutopt.control.plant import Plant, Wind
from layoutopt.control.survey import Survey
from layoutopt.farm import Floats
from layoutopt.wakes.model import GREEDY_INDUCTION

PROBABILITY, STEP = 0.3, 0.03
REFRESH_EVERY = 10  # experiments


def greedy_controls(plant: Plant) -> Floats:
    """`[induction or yaw][trial][turbine]`."""
    return np.array([np.full(plant.shape, GREEDY_INDUCTION), np.zeros(plant.shape)])


def control_bounds(max_yaw_deg: float) -> tuple[Floats, Floats]:
    """The lowest and the highest controls, shaped to match `greedy_controls`."""
    return np.reshape([0, -max_yaw_deg], (2, 1, 1)), np.reshape([GREEDY_INDUCTION, max_yaw_deg], (2, 1, 1))


class Benchmark:
    """The best controls so far, and each area's power with them."""

    def __init__(self, plant: Plant, area: Indices, max_yaw_deg: float = 0.0) -> None:
        self.plant, self.area = plant, area
        self.low, self.high = control_bounds(max_yaw_deg)
        self.controls = greedy_controls(plant)
        self._member = np.eye(area.max() + 1)[area]
        self._wind: Wind | None = None
        self._age = 0

    def _area_power(self, controls: Floats) -> Floats:
        return (self.plant.measure(*controls) @ self._member)[:, self.area]

    def refresh(self) -> bool:
        """Measure the benchmark again if the wind, noise or another area may have outdated its power."""
        wind, drifts = self.plant.wind(), self.plant.noise or self.area.any()
        if wind == self._wind and not (drifts and self._age >= REFRESH_EVERY):
            return False
        self._wind, self._age, self._power = wind, 0, self._area_power(self.controls)
        return True

    def experiment(self, change: Floats) -> Any:
        """Try a change. Gives, for each turbine, whether its area's power rose and so kept it."""
        tried = np.clip(self.controls + change, self.low, self.high)
        power = self._area_power(tried)
        better = power > self._power
        self._age += 1
        if better.any():
            self.controls, self._power = (
                np.where(better, tried, self.controls),
                np.maximum(power, self._power),
            )
            self.plant.adopt(*self.controls)
        return better


def game(plant: Plant, survey: Survey, rng: np.random.Generator) -> Iterator[None]:
    """The whole farm is one area, and induction the only control."""
    benchmark = Benchmark(plant, np.zeros(plant.shape[1], np.int64))
    while True:
        if not benchmark.refresh():
            change = rng.uniform(-STEP, STEP, plant.shape) * (rng.random(plant.shape) < PROBABILITY)
            benchmark.experiment(np.array([change, np.zeros(plant.shape)]))
        yield
