"""Learning by moods, for turbines that see only their own power (Fazlollahi et al. 2023; Marden et al. 2013).

The paper's text has lost its equations, so the rates and scales here are ours.
"""

import numpy as np

from layoutopt.control.model_free.game import Benchmark, control_bounds, greedy_controls
from layoutopt.control.model_free.topology import Steps, Topology
from layoutopt.control.plant.interface import Order, Plant
from layoutopt.farm import Bools, Floats

EPSILON, EXPONENT = 0.02, 1.5  # ε and c
DRAW_SCALES = np.reshape([0.02, 0.3], (2, 1, 1))  # logistic, as fractions of the ranges of induction and yaw
UNNOTICED = 1e-3  # a smaller change of u, beyond the meter's noise, is none
# With shared moods.
STEP_SCALES = np.reshape([0.01, 0.02], (2, 1, 1))
TOLERANCE = 0.005  # of the mean power; a turbine that loses this much stays content once in e times


def algt_limited(plant: Plant, topology: Topology, rng: np.random.Generator) -> Steps:
    # A turbine that shades no other can help none, so it stays greedy.
    plays = topology.downstream_count > 0
    return (_sharing_moods if topology.share_mood else _alone)(plant, topology, plays, rng)


def random_yaw(plant: Plant, topology: Topology, rng: np.random.Generator) -> Steps:
    """The baseline: the same draws, anew at each measurement, and blind to every power."""
    greedy = greedy_controls(plant.shape)
    while True:
        order = Order(*np.where(topology.downstream_count > 0, _drawn(plant, topology, rng), greedy))
        plant.adopt(order)
        yield order


def _drawn(plant: Plant, topology: Topology, rng: np.random.Generator) -> Floats:
    (low, high), greedy = control_bounds(topology.yaw_limits_deg), greedy_controls(plant.shape)
    return np.clip(greedy + rng.logistic(0, DRAW_SCALES, greedy.shape) * (high - low), low, high)


def _alone(plant: Plant, topology: Topology, plays: Bools, rng: np.random.Generator) -> Steps:
    """Everything here is turbine by turbine: no entry ever reads another's."""
    greedy = greedy_controls(plant.shape)
    controls, content = greedy, np.zeros(plant.shape, bool)
    benchmark = highest = np.maximum((yield Order(*greedy)), 1e-12)
    while True:
        tries = ~content | (rng.random(plant.shape) < EPSILON**EXPONENT)
        controls = np.where(tries & plays, _drawn(plant, topology, rng), controls)
        power = yield Order(*controls)
        highest = np.maximum(highest, power * (1 + 1e-9))
        changed = tries | (np.abs(power - benchmark) > (UNNOTICED + 5 * plant.noise) * highest)
        content = np.where(changed, rng.random(plant.shape) < EPSILON ** (1 - power / highest), content)
        benchmark = np.where(changed, power, benchmark)
        plant.adopt(Order(*controls))


def _sharing_moods(plant: Plant, topology: Topology, plays: Bools, rng: np.random.Generator) -> Steps:
    """Our variant: each turbine also tells its area one bit, whether it is content with a small trial step.

    The step is kept if all are. That is Metropolis' rule with a factor for each turbine, so the area
    spends most of its time where the sum of its powers is highest.
    """
    benchmark, areas = Benchmark(plant, topology.areas, topology.yaw_limits_deg), topology.areas
    rate = plays / np.maximum(np.bincount(areas.label, plays), 1)[areas.label]  # about one at a time

    def all_content(gain_mw: Floats) -> Bools:
        return areas.total(-gain_mw > tolerance_mw * rng.exponential(size=plant.shape)) == 0

    yield from benchmark.refresh()
    tolerance_mw = TOLERANCE * benchmark.power_mw.mean(axis=1, keepdims=True)  # one unit for all, set once
    while True:
        yield from benchmark.refresh()
        tries = rng.random(benchmark.controls.shape) < rate
        step = rng.logistic(0, STEP_SCALES, tries.shape) * (benchmark.high - benchmark.low)
        yield from benchmark.experiment(tries * step, all_content)
