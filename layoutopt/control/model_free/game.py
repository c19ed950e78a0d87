"""Safe experimentation (Marden et al. 2013), the game-theoretic baseline of Ahmad et al. 2014."""

from collections.abc import Callable, Iterator

import numpy as np

from layoutopt.control.model_free.topology import Areas, Topology, one_area
from layoutopt.control.plant.interface import Plant, Wind
from layoutopt.farm import Bools, Floats
from layoutopt.wakes.model import GREEDY_INDUCTION

PROBABILITY, STEP = 0.3, 0.03  # E and K_G, Section 5.2.1
REFRESH_EVERY = 10  # experiments


def greedy_controls(plant: Plant) -> Floats:
    """`[induction or yaw][trial][turbine]`."""
    return np.array([np.full(plant.shape, GREEDY_INDUCTION), np.zeros(plant.shape)])


def control_bounds(max_yaw_deg: float) -> tuple[Floats, Floats]:
    """The lowest and the highest controls, shaped to match `greedy_controls`."""
    return np.reshape([0, -max_yaw_deg], (2, 1, 1)), np.reshape([GREEDY_INDUCTION, max_yaw_deg], (2, 1, 1))


class Benchmark:
    """The best controls so far, and the powers that were measured with them."""

    def __init__(self, plant: Plant, areas: Areas, max_yaw_deg: float = 0.0) -> None:
        self.plant, self.areas, self.steps = plant, areas, 0
        self.low, self.high = control_bounds(max_yaw_deg)
        self.controls, self.power_mw = greedy_controls(plant), np.zeros(plant.shape)
        self._wind: Wind | None = None
        self._measured_at = 0

    @property
    def due(self) -> Bools:
        """The turbines whose turn it is."""
        return self.areas.due(self.steps)

    def refresh(self) -> bool:
        """Measure the benchmark again if the wind, noise or another area may have outdated its powers."""
        wind, drifts = self.plant.wind(), self.plant.noise or len(self.areas.turn) > 1
        if wind == self._wind and not (drifts and self.steps - self._measured_at >= REFRESH_EVERY):
            return False
        self._wind, self._measured_at = wind, self.steps
        self.power_mw = self.plant.measure(*self.controls)
        return True

    def experiment(self, change: Floats, keeps: Callable[[Floats], Bools] | None = None) -> Bools:
        """Try a change in the areas that are due, and give the turbines that kept it.

        `keeps` judges from each turbine's gain in power; by default, its area's total must rise.
        """
        tried = np.clip(self.controls + change * self.due, self.low, self.high)
        power_mw = self.plant.measure(*tried)
        gain_mw = power_mw - self.power_mw
        kept = self.due & (keeps(gain_mw) if keeps else self.areas.total(gain_mw) > 0)
        self.steps += 1
        if kept.any():
            self.controls = np.where(kept, tried, self.controls)
            self.power_mw = np.where(self.areas.seen_by(kept), power_mw, self.power_mw)
            self.plant.adopt(*self.controls)
        return kept


def game(plant: Plant, topology: Topology, rng: np.random.Generator) -> Iterator[None]:
    """The whole farm is one area, and induction the only control."""
    benchmark = Benchmark(plant, one_area(plant.shape[1]))
    while True:
        if not benchmark.refresh():
            change = rng.uniform(-STEP, STEP, plant.shape) * (rng.random(plant.shape) < PROBABILITY)
            benchmark.experiment(np.array([change, np.zeros(plant.shape)]))
        yield
