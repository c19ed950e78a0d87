"""The power that the grid operator asks for, over time."""

from dataclasses import dataclass

import numpy as np

from layoutopt.farm import Floats, InputError
from layoutopt.farm.checks import numbers, store
from layoutopt.farm.limits import MAX_DEMAND_MW, MAX_DURATION_S

USUAL_DURATION_S = 600.0
LAST_HOLD_S = 60.0


@dataclass(frozen=True, eq=False)
class Demand:
    """Each power holds from its time until the next one's. Time starts at 0."""

    time_s: Floats
    power_mw: Floats

    def __post_init__(self) -> None:
        time_s = numbers("the demand's time in s", self.time_s, 0)
        power_mw = numbers("the demand in MW", self.power_mw, 0, MAX_DEMAND_MW)
        if len(time_s) != len(power_mw) or not len(time_s):
            raise InputError(f"the demand has {len(time_s)} times and {len(power_mw)} powers; give pairs")
        if time_s[0] != 0 or (np.diff(time_s) <= 0).any():
            raise InputError("the demand's times must start at 0 and rise; sort them, and give each once")
        store(self, time_s=time_s, power_mw=power_mw)

    @classmethod
    def constant(cls, power_mw: float) -> "Demand":
        return cls(np.zeros(1), np.array([power_mw]))

    def at(self, time_s: Floats) -> Floats:
        # The allowance keeps a step at 0.3 s from slipping to the sample after 6 × 0.05 s.
        return self.power_mw[np.searchsorted(self.time_s, time_s + 1e-9, side="right") - 1]

    @property
    def duration_s(self) -> float:
        """How long to simulate, unless told: the paper's time, or until the last value has held a while."""
        return float(np.clip(self.time_s[-1] + LAST_HOLD_S, USUAL_DURATION_S, MAX_DURATION_S))
