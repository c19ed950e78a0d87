"""Climbing exact gradients in positions, and in the yaw of turbines that already steer.

The method is the spectral projected gradient (Birgin, Martínez and Raydan 2000). Every iterate is
feasible, and a step costs only a gradient, however many turbines there are.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from layoutopt.farm import Floats, Ints
from layoutopt.optimize.layout.prices import new_prices, price_and_slopes
from layoutopt.optimize.layout.relief import make_feasible
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.state import Candidate, Job
from layoutopt.wakes import Engine

_MEMORY = 8  # a step must beat the worst of this many before it

# Centred positions [x or y][turbine] -> GWh to add to the AEP, and its slopes.
Extra = Callable[[Floats], tuple[float, Floats]]


def climb(
    problem: Problem,
    engine: Engine,
    start: Candidate,
    steps: int,
    extra: Extra | None = None,
    yaw_held: bool = False,
) -> tuple[Candidate, int]:
    """The best design met in up to `steps` gradients, in the engine's winds, and how many it took."""
    case, count = problem.case, problem.case.count
    yaw = None if start.yaw_deg is None else start.yaw_deg.copy()
    steering: tuple[Ints, ...] = (np.empty(0, int),) * 2
    if yaw is not None and not yaw_held and case.max_yaw_step_deg is None:  # held yaw keeps that limit
        steering = np.nonzero((yaw != 0) & np.isin(np.arange(len(yaw)), engine.winds)[:, None])
    # Roughly the inverse curvature of each variable, so that one step length suits them all.
    turbine_gwh = problem.free.energy_gwh[engine.winds].sum() / problem.movable + 1e-12
    scale = np.concatenate(
        [
            np.tile(~case.fixed, 2) * 10 * problem.diameter_m**2 / turbine_gwh,
            np.degrees(1) ** 2 / (2 * problem.free.energy_gwh[steering] + 1e-12),
        ]
    )
    # An engine that solves some of the winds bears their share of the cost.
    prices, live_gwh = new_prices(problem), problem.free.energy_gwh[problem.live_winds].sum()
    share = problem.free.energy_gwh[engine.winds].sum() / live_gwh if live_gwh else 1.0

    def design(point: Floats) -> Candidate:
        if yaw is not None:
            yaw[steering] = point[2 * count :]
        return problem.placed(point[: 2 * count].reshape(2, count)).with_yaw(yaw)

    def measure(point: Floats) -> tuple[float, Floats]:
        at = design(point)
        slopes = engine.gradient(at.x_m, at.y_m, yaw, controls=len(steering[0]) > 0)
        more, by_position = extra(point[: 2 * count].reshape(2, count)) if extra else (0.0, 0.0)
        if prices is not None:
            cost, by_cost = price_and_slopes(prices, point[: 2 * count].reshape(2, count))
            more, by_position = more - share * cost, by_position - share * by_cost
        by_position = (np.array([slopes.x, slopes.y]) + by_position).ravel()
        return slopes.aep_gwh + more, np.concatenate([by_position, slopes.yaw[steering]])

    point = best = np.concatenate([*problem.centred(start), [] if yaw is None else yaw[steering]])
    value, slope = measure(point)
    recent, most, length, spent = [value], value, 0.2, 1
    while spent < steps:
        spent += 1
        step = length * scale * slope
        trial = point + np.clip(step, -problem.diameter_m / 2, problem.diameter_m / 2)
        trial[2 * count :] = np.clip(trial[2 * count :], *case.yaw_limits_deg)
        feasible = make_feasible(problem, trial[:count], trial[count : 2 * count], 100)
        moved = trial - point
        if feasible and np.abs(moved).max() < 1e-4:
            break
        reached, new_slope = measure(trial) if feasible else (-np.inf, slope)
        if reached <= min(recent[-_MEMORY:]):
            length /= 4
            continue
        curvature = -(moved * (new_slope - slope)).sum()
        spectral = (moved**2 / np.maximum(scale, 1e-300)).sum() / curvature if curvature > 0 else 4 * length
        point, slope, length = trial, new_slope, min(max(spectral, 1e-4), 100.0)
        recent.append(reached)
        if reached > most:
            best, most = trial, reached
    return design(best), spent


@dataclass(frozen=True)
class Polishing:
    steps: int
    slices: int
    exact: bool  # float64 on the model's own rotor rule, not the fast path
    # A solved yaw table sits on the edges of the model's thresholds, where every step loses. So jobs may take
    # turns to climb with it scaled by these factors, and then hand on the table as it was.
    yaw_factors: tuple[float, ...] = ()

    def advance(self, problem: Problem, job: Job, threads: int) -> Job:
        engine = (problem.exact if self.exact else problem.fast).only(problem.live_winds)
        steps, start = self.steps // self.slices, job.best
        if self.yaw_factors:
            factor = self.yaw_factors[job.number % len(self.yaw_factors)]
            eased = start.with_yaw(factor * problem.yaw_of(start) if factor else None)
            best, spent = climb(problem, engine, eased, steps, yaw_held=True)
            best = best.with_yaw(start.yaw_deg)
        else:
            best, spent = climb(problem, engine, start, steps)
        return job.advanced(best, spent, 1.0 if spent < steps else (job.slices + 1) / self.slices)
