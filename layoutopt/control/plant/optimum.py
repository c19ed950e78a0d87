"""The best that any controller could do: the gradient optimum on the plant's own model."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from layoutopt.control.plant.steady import SteadyFarm
from layoutopt.farm import Floats
from layoutopt.farm.rose import GWH_PER_KW_YEAR
from layoutopt.wakes import Engine
from layoutopt.wakes.model import GREEDY_INDUCTION

RANDOM_STARTS = 6
_DEGREES = 200.0  # of yaw for one unit of the search, which then curves about as induction does
_PENALTY, _PENALTY_ROUNDS = 20.0, 8


class Optimum(NamedTuple):
    power_mw: float
    induction: Floats
    yaw_deg: Floats


def optimum(farm: SteadyFarm, max_yaw_deg: float = 0.0, rivals: Iterable[Optimum] = ()) -> Optimum:
    """L-BFGS-B on exact gradients. No yaw is a saddle in a straight row, so yaw gets several starts.

    Gradients miss the small steps in a model such as `gauss`, so a rival that is better is climbed from too.
    """
    count, turn = len(farm.own), max_yaw_deg / _DEGREES
    yaws = [np.zeros(count)]
    if max_yaw_deg:
        scattered = np.random.default_rng(0).uniform(-turn, turn, (RANDOM_STARTS, count))
        yaws += [np.full(count, turn / 2), np.full(count, -turn / 2), *scattered]
    greedy = farm.governed(farm.greedy)[0]
    found = [Optimum(float(farm.greedy_mw.sum()), greedy, yaws[0])]
    found += [_climb(farm, np.append(greedy, yaw), turn) for yaw in yaws]
    best_mw = max(one.power_mw for one in found)
    for rival in (rival for rival in rivals if rival.power_mw > best_mw):
        found += [rival, _climb(farm, np.append(rival.induction, rival.yaw_deg / _DEGREES), turn)]
    return max(found, key=lambda one: one.power_mw)


def _climb(farm: SteadyFarm, point: Floats, turn: float) -> Optimum:
    """Rated power, where it binds, enters as an augmented Lagrangian."""
    count, design, engine = len(farm.own), farm.case.start, Engine(farm.case)
    unit_mw = max(float(farm.greedy_mw.mean()), 1e-9)
    multiplier = np.zeros(count)

    def controls(point: Floats) -> tuple[Floats, Floats]:
        return point[None, :count], point[None, count:] * _DEGREES

    def pressure(power_mw: Floats) -> Floats:
        return np.maximum(multiplier + _PENALTY * (power_mw - farm.rated_mw) / unit_mw, 0)

    def cost(point: Floats) -> tuple[float, Floats]:
        induction, yaw = controls(point)
        power = farm.solve(induction, yaw)[0][0]
        push = pressure(power)
        engine.farm = engine.farm._replace(counts=farm.padded(1 - push[None], 0.0)[0])
        slopes = engine.gradient(
            design.x_m, design.y_m, farm.padded(yaw, 0.0), farm.padded(induction, GREEDY_INDUCTION)
        )
        slope = np.append(slopes.induction[0, farm.own], slopes.yaw[0, farm.own] * _DEGREES)
        penalty = push @ push / (2 * _PENALTY)
        return penalty - power.sum() / unit_mw, -slope / (1e3 * GWH_PER_KW_YEAR * unit_mw)

    bounds = [(0, GREEDY_INDUCTION)] * count + [(-turn, turn)] * count
    options = {"maxiter": 500, "ftol": 1e-13, "gtol": 1e-8}
    for _ in range(_PENALTY_ROUNDS):
        point = minimize(cost, point, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
        before, multiplier = multiplier, pressure(farm.solve(*controls(point))[0][0])
        if np.abs(multiplier - before).max() < 1e-4:
            break
    induction, yaw = controls(point)
    induction = farm.governed(induction)
    return Optimum(float(farm.solve(induction, yaw)[0].sum()), induction[0], yaw[0])
