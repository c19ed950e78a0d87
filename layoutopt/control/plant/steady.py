"""The farm once its wakes have settled, for many settings at a time."""

from functools import cached_property

import numpy as np

from layoutopt.control.plant.disc import induction_for
from layoutopt.control.plant.graph import WakeGraph, wake_graph
from layoutopt.control.plant.interface import Wind
from layoutopt.farm import Case, Floats
from layoutopt.wakes import MODELS, Engine, check_settings
from layoutopt.wakes.model import GREEDY_INDUCTION, Value, power_ratio
from layoutopt.wakes.scoring import lone_fields

SHORTEST_MEASUREMENT_S = 120.0  # where no wake has far to go
_UNDER = 1 - 1e-9  # rounding must not carry a turbine over its limit


class SteadyFarm:
    """A case from `in_wind`. Arrays are `[setting][turbine]` and leave out fixed turbines, which stay greedy.

    `rated_mw` is given for ideal discs, whose curves do not level off. `winds` replace the case's own: a row
    of direction, speed and turbulence for each setting, or one for all.
    """

    def __init__(self, case: Case, rated_mw: Value = np.inf) -> None:
        self.case, self.own, rose = case, np.flatnonzero(~case.fixed), case.rose
        self.wind = Wind(float(rose.direction_deg[0]), float(rose.speed_ms[0]))
        self.winds = np.array([[*self.wind, rose.turbulence[0]]])
        self.rated_mw = np.broadcast_to(rated_mw, case.count)[self.own]
        self.greedy = np.full((1, len(self.own)), GREEDY_INDUCTION)
        steers = MODELS[check_settings(case.wake).model].steers
        self.yaw_limits_deg = case.yaw_limits_deg if steers else (0.0, 0.0)
        self._engine = Engine(case)
        self._repeated: dict[int, Engine] = {}

    @cached_property
    def graph(self) -> WakeGraph:
        return wake_graph(self.case)

    @property
    def measurement_s(self) -> float:
        return max(self.graph.settling_s, SHORTEST_MEASUREMENT_S)

    def _engine_for(self, settings: int, winds: Floats | None) -> Engine:
        """With a wind for each setting, so that one sweep solves several."""
        if winds is not None:
            return self._engine.in_winds(*winds.repeat(settings // len(winds), axis=0).T)
        if settings not in self._repeated:
            self._repeated[settings] = self._engine_for(settings, self.winds)
        return self._repeated[settings]

    def padded(self, values: Floats, fixed: float) -> Floats:
        """`values` with a column for each fixed turbine too."""
        if len(self.own) == self.case.count:
            return values
        full = np.full((len(values), self.case.count), fixed)
        full[:, self.own] = values
        return full

    def solve(
        self, induction: Floats, yaw_deg: Floats | None = None, winds: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """Power in MW, and the wind's speed and turbulence at each rotor."""
        design, yaw = self.case.start, None if yaw_deg is None else self.padded(yaw_deg, 0.0)
        engine, padded = self._engine_for(len(induction), winds), self.padded(induction, GREEDY_INDUCTION)
        speed, power, _, turbulence = engine.fields(4, design.x_m, design.y_m, yaw, padded)[:, :, self.own]
        return power / 1e3, speed, turbulence

    def governed(
        self, induction: Floats, quota_mw: Value | None = None, winds: Floats | None = None
    ) -> Floats:
        """The induction once each turbine's own governor holds it to its rated power and to `quota_mw`."""
        limit = np.minimum(self.rated_mw, np.inf if quota_mw is None else quota_mw) * _UNDER
        held = induction
        for _ in range(len(self.own) + 1 if np.isfinite(limit).any() else 0):  # upstream ones settle first
            before, probe = held, np.maximum(held, 1e-15)
            available = self.solve(probe, None, winds)[0] / power_ratio(probe)
            held = np.minimum(induction, induction_for(limit / np.maximum(available, 1e-30)))
            if (np.abs(held - before) <= 1e-12 * held).all():
                break
        return held

    def no_wake_mw(self, winds: Floats) -> Floats:
        """`[wind]`"""
        return np.minimum(
            lone_fields(self.case, self.case.start, winds)[1][:, self.own] / 1e3, self.rated_mw
        ).sum(axis=1)

    def greedy_totals_mw(self, winds: Floats) -> Floats:
        """`[wind]`"""
        greedy = self.governed(self.greedy.repeat(len(winds), axis=0), None, winds)
        return self.solve(greedy, None, winds)[0].sum(axis=1)

    @cached_property
    def greedy_mw(self) -> Floats:
        """Each turbine's power when it takes all that it can, up to its rated power."""
        return self.solve(self.governed(self.greedy))[0][0]
