"""What a user may ask of a control run."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from layoutopt.control.plant.interface import WindSeries
from layoutopt.farm import Bools, Case, InputError
from layoutopt.farm.checks import at_most, number, numbers, store
from layoutopt.farm.limits import MAX_DIRECTIONS, MAX_TRIALS

DEFAULT_HOURS = 700.0  # as in Ahmad et al. 2014
TURBINE_MODELS = ("auto", "disc", "curves", "paper")


@dataclass(frozen=True, eq=False, kw_only=True)
class ControlSettings:
    """With no direction or speed, the rose's most frequent direction and its best speed below rated."""

    direction_deg: Sequence[float] = ()
    speed_ms: float | None = None  # at hub height
    wind_series: WindSeries | None = None
    hours: float | None = None  # simulated
    trials: int = 1
    noise: float = 0.0  # of each power meter, as a fraction
    offline: Sequence[str] = ()  # names, or numbers counted from 1
    # "auto" is "curves". "paper" is the papers' ideal discs with `park` and `park-law`, wherever those can
    # serve.
    turbine_model: str = "auto"
    power_limit_mw: float | None = None
    neighbourhood_diameters: tuple[float, float] = (30.0, 3.0)  # along and across the wind
    area_size: int = 10
    share_mood: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        directions = numbers("--direction", np.ravel(self.direction_deg), -360, 720)
        at_most("directions", len(directions), MAX_DIRECTIONS, "use a larger step in --direction")
        store(self, direction_deg=tuple(dict.fromkeys((directions % 360).tolist())))
        if self.wind_series is not None and (self.direction_deg or self.speed_ms is not None):
            raise InputError("--wind-series gives the wind; leave out --direction and --speed")
        if self.power_limit_mw is not None and number("--power-limit in MW", self.power_limit_mw) <= 0:
            raise InputError(
                f"no farm can run under a --power-limit of {self.power_limit_mw:g} MW; give one above 0"
            )
        if self.speed_ms is not None:
            number("--speed in m/s", self.speed_ms, 0, 100)
        if self.hours is not None:
            number("--hours", self.hours, 0.1, 1e5)
        number("--trials", self.trials, 1, MAX_TRIALS)
        number("--noise, as a fraction,", self.noise, 0, 0.2)
        number("--area-size", self.area_size, 1, 50)
        number("--seed", self.seed, 0)
        if not all(length > 0 for length in self.neighbourhood_diameters):
            raise InputError("--neighbourhood needs two lengths above 0, such as 30,3; or the word full")
        if self.turbine_model not in TURBINE_MODELS:
            raise InputError(f"unknown turbine model {self.turbine_model!r}; use {', '.join(TURBINE_MODELS)}")

    @property
    def duration_s(self) -> float:
        return 3600 * (self.hours or (self.wind_series.hours if self.wind_series else DEFAULT_HOURS))


def online_mask(case: Case, offline: Sequence[str]) -> Bools:
    """False for each turbine in `offline`, given by its name or by its number counted from 1."""
    online = np.ones(case.count, bool)
    folded = [name.casefold() for name in case.names]
    for label in (str(label).strip() for label in offline):
        if label in case.names:
            online[case.names.index(label)] = False
        elif label.casefold() in folded:
            online[folded.index(label.casefold())] = False
        elif re.fullmatch("[0-9]{1,6}", label) and 1 <= int(label) <= case.count:
            online[int(label) - 1] = False
        else:
            raise InputError(
                f"--offline: there is no turbine {label!r}; give names such as {case.names[0]!r}, "
                f"or numbers from 1 to {case.count}"
            )
    if not (online & ~case.fixed).any():
        raise InputError("--offline stops every turbine; leave at least one running")
    return online
