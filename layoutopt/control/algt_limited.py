"""Learning by moods, for turbines that see only their own power (Fazlollahi et al. 2023; Marden et al. 2013).

The paper's text has lost its equations, so the rates and scales here are ours.
"""

from collections.abc import Iterator

import numpy as np

from layoutopt.control.game import control_bounds, greedy_controls
from layoutopt.control.plant import Plant
from layoutopt.control.survey import Survey
from layoutopt.farm import Floats

EPSILON, EXPONENT = 0.02, 1.5  # ε and c
DRAW_SCALES = np.reshape([0.02, 0.3], (2, 1, 1))  # logistic, as shares of the ranges of induction and yaw
UNNOTICED = 1e-3  # a smaller change of u, beyond the meter's noise, is none
# With shared moods.
STEP_SCALES = np.reshape([0.01, 0.02], (2, 1, 1))
TOLERANCE = 0.005  # of the mean power; a turbine that loses this much stays content once in e times


def algt_limited(plant: Plant, survey: Survey, rng: np.random.Generator) -> Iterator[None]:
    # A turbine that shades no other can help none, so it stays greedy.
    plays = survey.downstream_count > 0
    return (_sharing_moods if survey.share_mood else _alone)(plant, survey, plays, rng)


def _alone(plant: Plant, survey: Survey, plays: Floats, rng: np.random.Generator) -> Iterator[None]:
    """Everything here is turbine by turbine: no entry ever reads another's."""
    (low, high), greedy = control_bounds(survey.max_yaw_deg), greedy_controls(plant)
    controls, content = greedy, np.zeros(plant.shape, bool)
    benchmark = highest = np.maximum(plant.measure(*greedy), 1e-12)
    while True:
        yield
        tries = ~content | (rng.random(plant.shape) < EPSILON**EXPONENT)
        drawn = np.clip(greedy + rng.logistic(0, DRAW_SCALES, greedy.shape) * (high - low), low, high)
        controls = np.where(tries & plays, drawn, controls)
        power = plant.measure(*controls)
        highest = np.maximum(highest, power * (1 + 1e-9))
        changed = tries | (np.abs(power - benchmark) > (UNNOTICED + 5 * plant.noise) * highest)
        content = np.where(changed, rng.random(plant.shape) < EPSILON ** (1 - power / highest), content)
        benchmark = np.where(changed, power, benchmark)
        plant.adopt(*controls)


def _sharing_moods(plant: Plant, survey: Survey, plays: Floats, rng: np.random.Generator) -> Iterator[None]:
    """Our variant: each turbine also tells its area one bit, whether it is content with a small trial step.

    The step is kept if all are. That is Metropolis' rule with a factor for each turbine, so the area
    spends most of its time where the sum of its powers is highest.
    """
    (low, high), controls = control_bounds(survey.max_yaw_deg), greedy_controls(plant)
    member = np.eye(survey.area.max() + 1)[survey.area]
    plays = plays & (member.sum(axis=0)[survey.area] > 1)
    rate = 1 / np.maximum(plays @ member, 1)[survey.area]  # about one turbine of an area at a time
    last_wind, benchmark = None, np.zeros(plant.shape)
    while True:
        wind = plant.wind()
        tries = plays & (rng.random(controls.shape) < rate) & (wind == last_wind)
        tried = np.clip(
            controls + tries * rng.logistic(0, STEP_SCALES, tries.shape) * (high - low), low, high
        )
        power = plant.measure(*tried)
        if wind != last_wind:
            last_wind, benchmark = wind, power
            tolerance = TOLERANCE * power.mean(axis=1, keepdims=True)  # one unit for all, set once a wind
        discontent = benchmark - power > tolerance * rng.exponential(size=plant.shape)
        unchanged = (tries.any(axis=0) @ member == 0)[:, survey.area]
        kept = (discontent @ member == 0)[:, survey.area] | unchanged
        controls, benchmark = np.where(kept, tried, controls), np.where(kept, power, benchmark)
        plant.adopt(*controls)
        yield
