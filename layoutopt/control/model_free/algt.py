"""Adaptive learning game theory with full information (Fazlollahi et al. 2023).

The paper's text has lost its equations, so the rates and scales here are ours.
"""

import numpy as np

from layoutopt.control.model_free.game import Benchmark
from layoutopt.control.model_free.topology import Steps, Topology
from layoutopt.control.plant.interface import Plant

# Scales of the logistic distribution, as fractions of a control's range.
FIRST_SCALE, WIDE_SCALE, LEAST_SCALE = 0.1, 0.25, 1e-6
# Wide draws let an area leave a local optimum. In a changing wind, their cost counts too.
WIDE_FRACTION, CHANGING_WIDE_FRACTION = 0.25, 0.08
FIRST_RATE, RATES = 0.5, (0.15, 0.6)
GROW, SHRINK = 1.5, 1.5**-0.25  # these balance when one experiment in five succeeds

BORROWING = 0.15  # of the experiments in a changing wind try the set-points of a neighbouring bin


def algt(plant: Plant, topology: Topology, rng: np.random.Generator) -> Steps:
    """Each turbine sometimes tries a new yaw or induction; its area keeps them if its power is the best yet.

    Success widens the draws and makes them more frequent; failure does the opposite.
    """
    benchmark = Benchmark(plant, topology.areas, topology.yaw_limits_deg)
    scale, rate = np.full(plant.shape, FIRST_SCALE), np.full(plant.shape, FIRST_RATE)
    least_scale = max(LEAST_SCALE, plant.noise)
    wide_fraction = CHANGING_WIDE_FRACTION if plant.neighbour else WIDE_FRACTION
    while True:
        yield from benchmark.refresh()
        if plant.neighbour and rng.random() < BORROWING and (other := plant.neighbour()):
            yield from benchmark.experiment(other.controls - benchmark.controls)
            continue
        wide = (rng.random(plant.shape) < wide_fraction)[:, topology.areas.label]
        tries = (rng.random(benchmark.controls.shape) < rate) & benchmark.due
        draw = rng.logistic(0, np.where(wide, WIDE_SCALE, scale), tries.shape)
        better = yield from benchmark.experiment(tries * draw * (benchmark.high - benchmark.low))
        factor = np.where(tries.any(axis=0), np.where(better, GROW, np.where(wide, 1.0, SHRINK)), 1.0)
        scale = np.clip(scale * factor, least_scale, FIRST_SCALE)
        rate = np.clip(rate * factor**0.25, *RATES)
