"""The farm in one wind once its wakes have settled, for many settings at a time."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from layoutopt.control.plant.disc import induction_for
from layoutopt.control.plant.graph import WakeGraph, wake_graph
from layoutopt.control.plant.interface import Wind
from layoutopt.farm import Case, Floats
from layoutopt.wakes import MODELS, Engine, check_settings, score_without_wakes
from layoutopt.wakes.model import GREEDY_INDUCTION, Value, power_ratio

SHORTEST_MEASUREMENT_S = 120.0  # where no wake has far to go
_UNDER = 1 - 1e-9  # rounding must not carry a turbine over its limit


class SteadyFarm:
    """A case from `in_wind`. Arrays are `[setting][turbine]` and leave out fixed turbines, which stay greedy.

    `rated_mw` is given for ideal discs, whose curves do not level off.
    """

    def __init__(self, case: Case, rated_mw: Value = np.inf) -> None:
        self.case, self.own = case, np.flatnonzero(~case.fixed)
        self.wind = Wind(float(case.rose.direction_deg[0]), float(case.rose.speed_ms[0]))
        self.rated_mw = np.broadcast_to(rated_mw, case.count)[self.own]
        self.greedy = np.full((1, len(self.own)), GREEDY_INDUCTION)
        self.max_yaw_deg = case.max_yaw_deg if MODELS[check_settings(case.wake).model].steers else 0.0
        self._engines: dict[int, Engine] = {}

    @cached_property
    def graph(self) -> WakeGraph:
        return wake_graph(self.case)

    @property
    def measurement_s(self) -> float:
        return max(self.graph.settling_s, SHORTEST_MEASUREMENT_S)

    def engine(self, settings: int) -> Engine:
        """The wind repeated, so that one sweep solves several settings."""
        if settings not in self._engines:
            rose = self.case.rose.take([0] * settings, probability=np.full(settings, 1 / settings))
            self._engines[settings] = Engine(replace(self.case, rose=rose))
        return self._engines[settings]

    def padded(self, values: Floats, fixed: float) -> Floats:
        """`values` with a column for each fixed turbine too."""
        if len(self.own) == self.case.count:
            return values
        full = np.full((len(values), self.case.count), fixed)
        full[:, self.own] = values
        return full

    def solve(self, induction: Floats, yaw_deg: Floats | None = None) -> tuple[Floats, Floats]:
        """Power in MW, and the wind speed at each rotor."""
        design, yaw = self.case.start, None if yaw_deg is None else self.padded(yaw_deg, 0.0)
        engine = self.engine(len(induction))
        speed, power = engine.fields(2, design.x_m, design.y_m, yaw, self.padded(induction, GREEDY_INDUCTION))
        return power[:, self.own] / 1e3, speed[:, self.own]

    def governed(self, induction: Floats, quota_mw: Value = np.inf) -> Floats:
        """The induction once each turbine's own governor holds it to its rated power and to `quota_mw`."""
        limit = np.minimum(self.rated_mw, np.reshape(quota_mw, (-1, 1))) * _UNDER
        held = induction
        for _ in range(len(self.own) + 1 if np.isfinite(limit).any() else 0):  # upstream ones settle first
            before, probe = held, np.maximum(held, 1e-15)
            available = self.solve(probe)[0] / power_ratio(probe)
            held = np.minimum(induction, induction_for(limit / np.maximum(available, 1e-30)))
            if (np.abs(held - before) <= 1e-12 * held).all():
                break
        return held

    def capped(self, induction: Floats, quota_mw: Floats, cap_mw: float) -> Floats:
        """As `governed`, with the quota lowered where the whole farm would pass `cap_mw`."""
        held = self.governed(induction, quota_mw)
        if (quota_mw * len(self.own) <= cap_mw).all() or (self.solve(held)[0].sum(axis=1) <= cap_mw).all():
            return held
        low, high = np.full(len(quota_mw), cap_mw / len(self.own)), quota_mw
        for _ in range(20):
            middle = (low + high) / 2
            over = self.solve(self.governed(induction, middle))[0].sum(axis=1) > cap_mw
            low, high = np.where(over, low, middle), np.where(over, middle, high)
        return self.governed(induction, low)

    @cached_property
    def no_wake_mw(self) -> float:
        return float(
            np.minimum(score_without_wakes(self.case).power_kw[0, self.own] / 1e3, self.rated_mw).sum()
        )

    @cached_property
    def greedy_mw(self) -> Floats:
        """Each turbine's power when it takes all that it can, up to its rated power."""
        return self.solve(self.governed(self.greedy))[0][0]
