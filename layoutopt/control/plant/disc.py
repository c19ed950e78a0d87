"""Axial induction as a control, and the ideal actuator disc that the papers use as their turbine."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from layoutopt.farm import Case, Curve, Design, Floats, Ints, Turbine, WindRose
from layoutopt.farm.turbine import STANDARD_AIR_DENSITY_KG_M3
from layoutopt.wakes import Engine
from layoutopt.wakes.model import GREEDY_INDUCTION, Value

_TOP_SPEED_MS = 200.0


def induction_for(ratio: Value) -> Floats:
    """The inverse of `power_ratio` on [0, 1/3]."""
    induction = 4 / 3 * np.sin(np.arcsin(np.sqrt(np.clip(ratio, 0, 1))) / 3) ** 2
    return np.where(ratio >= 1, GREEDY_INDUCTION, induction)


def ideal_disc(turbine: Turbine) -> Turbine:
    """A rotor of the same size at the Betz limit in every wind, with no rated power."""
    area_m2 = np.pi * turbine.diameter_m**2 / 4
    top_kw = 0.5 * STANDARD_AIR_DENSITY_KG_M3 * area_m2 * _TOP_SPEED_MS**3 * 16 / 27 / 1e3
    speeds = np.array([0, _TOP_SPEED_MS])
    power, ct = Curve(speeds, np.array([0, top_kw])), Curve(speeds, np.full(2, 8 / 9))
    return Turbine(turbine.name, turbine.diameter_m, turbine.hub_height_m, power, ct, cubic=True)


class GreedyCurves:
    """Each turbine's greedy power and Ct against its own inflow, as the sweep reads them."""

    def __init__(self, case: Case, top_speed_ms: float = 40.0, points: int = 4001) -> None:
        self.speed_ms = np.linspace(0, top_speed_ms, points)
        self.kind = case.type_index
        rose = WindRose(
            np.zeros(points),
            self.speed_ms,
            np.full(points, 1 / points),
            veer_deg=case.rose.veer_deg,
            air_density_kg_m3=case.rose.air_density_kg_m3,
        )
        spot = np.zeros(1)
        alone = Case(
            case.name, case.turbines, rose, Design(spot, spot), wake=replace(case.wake, blockage=False)
        )
        states = [Engine(replace(alone, turbines=(kind,))).states(spot, spot) for kind in case.turbines]
        self.power_mw = np.array([state.power_kw[:, 0] / 1e3 for state in states])  # [type][speed]
        self.ct = np.array([state.ct[:, 0] for state in states])

    def read(self, table: Floats, speed_ms: Floats) -> Floats:
        """`power_mw` or `ct` at each turbine's speed."""
        place = np.clip(speed_ms / self.speed_ms[1], 0, len(self.speed_ms) - 1.000001)
        low = place.astype(int)
        return table[self.kind, low] + (place - low) * (table[self.kind, low + 1] - table[self.kind, low])

    def scaled_mw(self, power_mw: Floats, kind: Ints, factor: float) -> Floats:
        """What greedy turbines that give `power_mw[…][turbine]` would give at `factor` times the speed."""
        scaled = power_mw.copy()
        for k, (speed, power) in enumerate(self._rising):
            given = power_mw[..., kind == k]
            moved = np.interp(factor * np.interp(given, power, speed), speed, power)
            # Where the curve is level, a power says nothing of the speed.
            scaled[..., kind == k] = np.where((given > power[1]) & (given < power[-2]), moved, given)
        return scaled

    @cached_property
    def _rising(self) -> list[tuple[Floats, Floats]]:
        parts = []
        for power in np.maximum.accumulate(self.power_mw, axis=1):
            rises = np.flatnonzero(np.diff(power) > 0)
            kept = np.append(rises[0], rises + 1)
            parts.append((self.speed_ms[kept], power[kept]))
        return parts
