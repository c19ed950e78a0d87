"""The best that any controller could do: the gradient optimum on the plant's own model."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import KDTree

from layoutopt.control.plant.interface import Wind
from layoutopt.control.plant.steady import SteadyFarm
from layoutopt.farm import Floats
from layoutopt.farm.rose import GWH_PER_KW_YEAR
from layoutopt.wakes import Engine
from layoutopt.wakes.model import GREEDY_INDUCTION

RANDOM_STARTS = 6
_DEGREES = 200.0  # of yaw for one unit of the search, which then curves about as induction does
_ALIKE = np.array([0.5, 0.5])  # degrees and m/s
_PENALTY, _PENALTY_ROUNDS = 20.0, 8


class Optimum(NamedTuple):
    power_mw: float
    induction: Floats
    yaw_deg: Floats


def _sloped(farm: SteadyFarm) -> Engine:
    """Blockage has no slopes, and hardly moves the optimum."""
    return Engine(replace(farm.case, wake=replace(farm.case.wake, blockage=False)))


def optimum(farm: SteadyFarm, yaws: bool = False, rivals: Iterable[Optimum] = ()) -> Optimum:
    """L-BFGS-B on exact gradients. No yaw is a saddle in a straight row, so yaw gets several starts.

    Gradients miss the small steps in a model such as `gauss`, so a rival that is better is climbed from too.
    """
    turn = np.array(farm.yaw_limits_deg) * yaws / _DEGREES
    starts = _yaw_starts(len(farm.own), turn, RANDOM_STARTS)
    greedy = farm.governed(farm.greedy)[0]
    found = [Optimum(float(farm.greedy_mw.sum()), greedy, starts[0])]
    found += [_climb(farm, np.append(greedy, yaw), turn) for yaw in starts]
    best_mw = max(one.power_mw for one in found)
    for rival in (rival for rival in rivals if rival.power_mw > best_mw):
        found += [rival, _climb(farm, np.append(rival.induction, rival.yaw_deg / _DEGREES), turn)]
    return max(found, key=lambda one: one.power_mw)


def _yaw_starts(count: int, limits: Floats, scattered: int) -> list[Floats]:
    if not limits.any():
        return [np.zeros(count)]
    drawn = np.random.default_rng(0).uniform(limits[0], limits[1], (scattered, count))
    return [np.zeros(count), np.full(count, limits[1] / 2), np.full(count, limits[0] / 2), *drawn]


def optima_mw(
    farm: SteadyFarm, winds: Floats, yaws: bool, rivals: Iterable[Sequence[tuple[Wind, Floats, Floats]]] = ()
) -> Floats:
    """The optimum in each of many winds. Winds that are much alike share the first part of the search.

    `rivals` are the set-points that controllers have learnt for each bin, and are climbed from too.
    """
    count, limits = len(farm.own), np.array(farm.yaw_limits_deg) * yaws
    _, first, alike = np.unique(
        (winds[:, :2] / _ALIKE).round(), axis=0, return_index=True, return_inverse=True
    )
    climbed = [
        _ascend(
            farm, winds[first], np.array([farm.greedy, yaw[None]]).repeat(len(first), axis=1), limits, 40, 0.1
        )
        for yaw in _yaw_starts(count, limits, 2)
    ]
    for bins in rivals:
        middles, *learnt = map(np.array, zip(*bins, strict=True))
        nearest = KDTree(middles, boxsize=[360, 1e3]).query(winds[first, :2] % 360)[1]
        climbed.append(_ascend(farm, winds[first], np.array(learnt)[:, nearest], limits, 20, 0.01))
    best = np.argmax([power for power, _ in climbed], axis=0)
    controls = np.array([found for _, found in climbed])[best, :, np.arange(len(first))].swapaxes(0, 1)
    controls = _ascend(farm, winds, controls[:, alike.ravel()], limits, 8, 0.01)[1]
    greedy_mw = farm.solve(np.repeat(farm.greedy, len(winds), axis=0), None, winds)[0].sum(axis=1)
    return np.maximum(farm.solve(controls[0], controls[1], winds)[0].sum(axis=1), greedy_mw)


def _ascend(
    farm: SteadyFarm, winds: Floats, controls: Floats, limits: Floats, steps: int, size: float
) -> tuple[Floats, Floats]:
    """Rprop in all the winds at once: a control's step grows while its slope keeps its sign.

    Gives the most power met in each wind, and its controls as `[induction or yaw][wind][turbine]`.
    """
    design, engine = farm.case.start, _sloped(farm).in_winds(*winds.T)
    low, high = (np.reshape(ends, (2, 1, 1)) for ends in ([0, limits[0]], [GREEDY_INDUCTION, limits[1]]))
    step, way = size * (high - low) * np.ones(controls.shape), np.zeros(controls.shape)
    most_kw, best = np.full(len(winds), -1.0), controls
    for _ in range(steps):
        at = design.x_m, design.y_m, farm.padded(controls[1], 0.0), farm.padded(controls[0], GREEDY_INDUCTION)
        power_kw = engine.fields(2, *at)[1][:, farm.own].sum(axis=1)
        best, most_kw = np.where((power_kw > most_kw)[:, None], controls, best), np.maximum(power_kw, most_kw)
        slopes = engine.gradient(*at)
        before, way = way, np.sign([slopes.induction, slopes.yaw])[..., farm.own]
        step = np.minimum(step * np.choose((1 + way * before).astype(int), [0.5, 1.0, 1.2]), (high - low) / 5)
        controls = np.clip(controls + step * way, low, high)
    return most_kw / 1e3, best


def _climb(farm: SteadyFarm, point: Floats, turn: Floats) -> Optimum:
    """Rated power, where it binds, enters as an augmented Lagrangian."""
    count, design, engine = len(farm.own), farm.case.start, _sloped(farm)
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

    bounds = [(0, GREEDY_INDUCTION)] * count + [tuple(turn)] * count
    options = {"maxiter": 500, "ftol": 1e-13, "gtol": 1e-8}
    for _ in range(_PENALTY_ROUNDS):
        point = minimize(cost, point, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
        before, multiplier = multiplier, pressure(farm.solve(*controls(point))[0][0])
        if np.abs(multiplier - before).max() < 1e-4:
            break
    induction, yaw = controls(point)
    induction = farm.governed(induction)
    return Optimum(float(farm.solve(induction, yaw)[0].sum()), induction[0], yaw[0])
