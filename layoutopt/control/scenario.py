"""From a case and a user's settings to the farm that the controllers meet."""

from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np

from layoutopt.control.methods import METHODS, Method
from layoutopt.control.plant.disc import ideal_disc
from layoutopt.control.plant.graph import hub_profile, in_wind
from layoutopt.control.plant.interface import Wind, WindSeries
from layoutopt.control.plant.simulation import Timeline
from layoutopt.control.plant.steady import SteadyFarm
from layoutopt.control.settings import ControlSettings, online_mask
from layoutopt.farm import Bools, Case, Design, Floats, InputError, notice
from layoutopt.wakes import MODELS, check_settings, nearest_wind, score_without_wakes

_DISC_WAKES = ("park", "park-law")  # their papers' turbine is the ideal disc
_FLAGS = {
    "neighbourhood_diameters": "--neighbourhood",
    "area_size": "--area-size",
    "share_mood": "--share-mood",
}


def steady_winds(case: Case, settings: ControlSettings) -> list[Wind]:
    """One wind for each direction asked for, with the rose's own choice for what is not given."""
    rose, directions, speed = case.rose, settings.direction_deg, settings.speed_ms
    if not directions:
        directions = [rose.peak_deg(rose.probability)]
        if np.ptp(rose.direction_deg):
            notice(f"the wind is from {directions[0]:g}°, the rose's most frequent; see --direction")
    if speed is None:
        speed = float(rose.speed_ms[nearest_wind(case, directions[0])] * hub_profile(case))
        if len(np.unique(rose.speed_ms)) > 1:
            notice(f"the wind speed is {speed:.3g} m/s, the rose's most productive below rated; see --speed")
    if not _lone_power_mw(case, speed).any():
        raise InputError(f"the turbines give no power at {speed:g} m/s; give a --speed within their curve")
    return [Wind(direction, speed) for direction in directions]


def _lone_power_mw(case: Case, speed_ms: float) -> Floats:
    return score_without_wakes(in_wind(case, 0.0, speed_ms)).power_kw[0] / 1e3 * ~case.fixed


def without(case: Case, online: Bools) -> Case:
    """The case less its stopped turbines, which neither cast a wake nor count."""
    return replace(
        case,
        start=Design(case.start.x_m[online], case.start.y_m[online]),
        type_index=case.type_index[online],
        names=tuple(name for name, kept in zip(case.names, online, strict=True) if kept),
        fixed=case.fixed[online],
    )


class Scenario:
    """The checked inputs of a run. `winds` has an entry for each set of outcomes."""

    def __init__(self, case: Case, methods: Mapping[str, Method], settings: ControlSettings) -> None:
        self.settings, self.online = settings, online_mask(case, settings.offline)
        _check_methods(case, methods, settings)
        series, self._case = settings.wind_series, without(case, self.online)
        self.winds: list[Wind | WindSeries] = [series] if series else [*steady_winds(case, settings)]
        self._rated_mw = self._case.rated_power_kw / 1e3
        discs = replace(self._case, turbines=tuple(map(ideal_disc, case.turbines)))
        self.turbine_model = self._turbine_model(discs, methods)
        rated_mw = self._rated_mw[~self._case.fixed].sum()
        if (settings.power_limit_mw or 0) > rated_mw:
            notice(f"--power-limit is above the farm's rated {rated_mw:g} MW, so it never binds")
        if self.turbine_model == "disc":
            self._case = discs

    def _turbine_model(self, discs: Case, methods: Mapping[str, Method]) -> str:
        wanted, series = self.settings.turbine_model, self.settings.wind_series
        if wanted != "disc" and (wanted != "paper" or check_settings(discs.wake).model not in _DISC_WAKES):
            return "curves"
        speeds = np.concatenate([np.atleast_1d(wind.speed_ms) for wind in self.winds])
        unlimited = [name for name, method in methods.items() if series or not method.holds_limits]
        if idle := [one for one in (speeds.min(), speeds.max()) if not _lone_power_mw(self._case, one).any()]:
            fault = f"at {idle[0]:g} m/s the turbines stand still, and an ideal disc never does"
        elif unlimited and (_lone_power_mw(discs, speeds.max()) > self._rated_mw).any():
            fault = f"at {speeds.max():g} m/s an ideal disc would pass its rated power"
            fault += "" if series else f", which {unlimited[0]} cannot hold"
        else:
            return "disc"
        if wanted == "disc":
            raise InputError(f"{fault}; change the speed, or use --turbine-model curves")
        notice(f"{fault}; the turbines' own curves are used")
        return "curves"

    def farm(self, wind: Wind) -> SteadyFarm:
        return SteadyFarm(
            in_wind(self._case, *wind), self._rated_mw if self.turbine_model == "disc" else np.inf
        )

    def timeline(self, winds: Wind | WindSeries) -> Timeline:
        if isinstance(winds, Wind):
            return Timeline.steady(self.farm(winds), self.settings.duration_s)
        if self.settings.duration_s > 3600 * winds.hours * (1 + 1e-9):
            notice(f"the series ends after {winds.hours:g} hours, and its last wind then holds")
        return Timeline.changing(self._case, winds, self.settings.duration_s)


def _check_methods(case: Case, methods: Mapping[str, Method], settings: ControlSettings) -> None:
    """Refuse what a method cannot do, and say what will have no effect."""
    if not methods:
        raise InputError(f"name a control method: {', '.join(METHODS)}")
    wake = check_settings(case.wake).model
    for name, method in methods.items():
        if settings.power_limit_mw is not None and not method.holds_limits:
            raise InputError(f"{name} cannot hold a --power-limit; use dpso, or mpc with --demand")
        if settings.wind_series and method.steady_wind_only:
            raise InputError(f"{name} needs a steady wind; leave out --wind-series, or use algt")
        if method.yaws and not MODELS[wake].steers:
            notice(f"the {wake} model has no yaw, so {name} sets induction only")
        if settings.trials > 1 and not method.random and not settings.noise:
            notice(f"{name} draws no random numbers, so without --noise it runs one trial")
    used = {key for method in methods.values() for key in method.uses}
    for field in fields(settings):
        if field.name in _FLAGS.keys() - used and getattr(settings, field.name) != field.default:
            users = " and ".join(name for name, method in METHODS.items() if field.name in method.uses)
            notice(f"{_FLAGS[field.name]} is ignored; it is for {users}")
    if case.start.yaw_deg is not None:
        notice(
            "the design's yaw table is not used: these controllers start from greedy; `control table` runs it"
        )
    if case.yaw_speeds_ms and any(method.yaws for method in methods.values()):
        notice("--yaw-speeds is not used: the controllers may yaw at every speed")
