"""Safe experimentation (Marden et al. 2013), the game-theoretic baseline of Ahmad et al. 2014."""

from collections.abc import Callable, Generator

import numpy as np

from layoutopt.control.model_free.topology import Areas, Steps, Topology, one_area
from layoutopt.control.plant.interface import Order, Plant
from layoutopt.farm import Bools, Floats
from layoutopt.wakes.model import GREEDY_INDUCTION

PROBABILITY, STEP = 0.3, 0.03  # E and K_G, Section 5.2.1
REFRESH_EVERY = 10  # experiments


def greedy_controls(shape: tuple[int, int]) -> Floats:
    """`[induction or yaw][trial][turbine]`."""
    return np.array([np.full(shape, GREEDY_INDUCTION), np.zeros(shape)])


def control_bounds(yaw_limits_deg: tuple[float, float]) -> tuple[Floats, Floats]:
    """The lowest and the highest controls, shaped to match `greedy_controls`."""
    low, high = yaw_limits_deg
    return np.reshape([0, low], (2, 1, 1)), np.reshape([GREEDY_INDUCTION, high], (2, 1, 1))


class Benchmark:
    """The best controls so far, and the powers measured with them. Use its steps by `yield from`."""

    def __init__(self, plant: Plant, areas: Areas, yaw_limits_deg: tuple[float, float] = (0.0, 0.0)) -> None:
        self.plant, self.areas, self.steps = plant, areas, 0
        self.low, self.high = control_bounds(yaw_limits_deg)
        self.controls = plant.start.controls if plant.start else greedy_controls(plant.shape)
        self.power_mw = np.zeros(plant.shape)
        self._measured_at: int | None = None

    @property
    def due(self) -> Bools:
        """The turbines whose turn it is."""
        return self.areas.due(self.steps)

    def refresh(self) -> Steps:
        """Measure the benchmark, at first and when noise or another area may have outdated its powers."""
        drifts = self.plant.noise or len(self.areas.turn) > 1
        if self._measured_at is None or (drifts and self.steps - self._measured_at >= REFRESH_EVERY):
            self._measured_at = self.steps
            self.power_mw = yield Order(*self.controls)

    def experiment(
        self, change: Floats, keeps: Callable[[Floats], Bools] | None = None
    ) -> Generator[Order, Floats, Bools]:
        """Try a change in the areas that are due, and give the turbines that kept it.

        `keeps` judges from each turbine's gain in power; by default, its area's total must rise.
        """
        tried = np.clip(self.controls + change * self.due, self.low, self.high)
        power_mw = yield Order(*tried)
        gain_mw = power_mw - self.power_mw
        kept = self.due & (keeps(gain_mw) if keeps else self.areas.total(gain_mw) > 0)
        self.steps += 1
        if kept.any():
            self.controls = np.where(kept, tried, self.controls)
            self.power_mw = np.where(self.areas.seen_by(kept), power_mw, self.power_mw)
            self.plant.adopt(Order(*self.controls))
        return kept


def game(plant: Plant, topology: Topology, rng: np.random.Generator) -> Steps:
    """The whole farm is one area, and induction the only control."""
    benchmark = Benchmark(plant, one_area(plant.shape[1]))
    while True:
        yield from benchmark.refresh()
        change = rng.uniform(-STEP, STEP, plant.shape) * (rng.random(plant.shape) < PROBABILITY)
        yield from benchmark.experiment(np.array([change, np.zeros(plant.shape)]))
