"""Adaptive learning game theory with full information (Fazlollahi et al. 2023).

The paper's text has lost its equations, so the rates and scales here are ours.
"""

from collections.abc import Iterator

import numpy as np

from layoutopt.control.model_free.game import Benchmark
from layoutopt.control.model_free.topology import Topology
from layoutopt.control.plant.interface import Plant

# Scales of the logistic distribution, as fractions of a control's range.
FIRST_SCALE, WIDE_SCALE, LEAST_SCALE = 0.1, 0.25, 1e-6
WIDE_FRACTION = 0.25  # of an area's experiments, which lets it leave a local optimum
FIRST_RATE, RATES = 0.5, (0.15, 0.6)
GROW, SHRINK = 1.5, 1.5**-0.25  # these balance when one experiment in five succeeds


def algt(plant: Plant, topology: Topology, rng: np.random.Generator) -> Iterator[None]:
    """Each turbine sometimes tries a new yaw or induction; its area keeps them if its power is the best yet.

    Success widens the draws and makes them more frequent; failure does the opposite.
    """
    benchmark = Benchmark(plant, topology.areas, topology.max_yaw_deg)
    scale, rate = np.full(plant.shape, FIRST_SCALE), np.full(plant.shape, FIRST_RATE)
    least_scale = max(LEAST_SCALE, plant.noise)
    while True:
        if not benchmark.refresh():
            wide = (rng.random(plant.shape) < WIDE_FRACTION)[:, topology.areas.label]
            tries = (rng.random(benchmark.controls.shape) < rate) & benchmark.due
            draw = rng.logistic(0, np.where(wide, WIDE_SCALE, scale), tries.shape)
            better = benchmark.experiment(tries * draw * (benchmark.high - benchmark.low))
            factor = np.where(tries.any(axis=0), np.where(better, GROW, np.where(wide, 1.0, SHRINK)), 1.0)
            scale = np.clip(scale * factor, least_scale, FIRST_SCALE)
            rate = np.clip(rate * factor**0.25, *RATES)
        yield
