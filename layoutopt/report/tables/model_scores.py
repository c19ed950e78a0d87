"""A design's energy under every model that suits real sites, with an exact and an uncertain direction."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Case, Design, InputError, Result, WakeSettings
from layoutopt.report.tables.summary import steers
from layoutopt.report.tables.table import gain_percent
from layoutopt.wakes import MODELS, Engine, check_settings
from layoutopt.wakes.settings import constants_by_name

DIRECTION_SIGMA_DEG = 3.0


class Energies(NamedTuple):
    """What one model gives. The names are those of result.json."""

    start_aep_gwh: float  # with the start's yaw, if it has any
    start_aep_greedy_gwh: float
    aep_greedy_gwh: float
    aep_gwh: float
    sequential_aep_gwh: float | None = None  # in a comparison


class ModelScores(NamedTuple):
    steers: bool
    exact: Energies
    uncertain: Energies


class Gain(NamedTuple):
    """One gain in per cent, by the name of each model that can show it."""

    subject: str
    base: str
    exact: dict[str, float]
    uncertain: dict[str, float]
    without_say: tuple[str, ...] = ()  # models without yaw, where the gain rests on yaw


@dataclass(frozen=True, eq=False)
class CrossCheck:
    result: Result
    direction_sigma_deg: float
    models: Mapping[str, ModelScores]  # the result's own comes first

    @property
    def own(self) -> str:
        return next(iter(self.models))

    @property
    def layout_gain(self) -> Gain | None:
        start, design = self.result.case.start, self.result.design
        if np.array_equal(start.x_m, design.x_m) and np.array_equal(start.y_m, design.y_m):
            return None
        return self._gain("Layout", "the start", lambda e: (e.aep_greedy_gwh, e.start_aep_greedy_gwh))

    @property
    def yaw_gain(self) -> Gain | None:
        if not steers(self.result.design):
            return None
        return self._gain("Yaw", "no yaw", lambda e: (e.aep_gwh, e.aep_greedy_gwh), needs_yaw=True)

    @property
    def joint_gain(self) -> Gain | None:
        if self.models[self.own].exact.sequential_aep_gwh is None:
            return None
        gain = self._gain("Joint", "sequential", lambda e: (e.aep_gwh, e.sequential_aep_gwh or 0.0))
        return gain._replace(without_say=self.without_yaw) if self.yaw_gain else gain

    @property
    def without_yaw(self) -> tuple[str, ...]:
        return tuple(name for name, one in self.models.items() if not one.steers)

    @property
    def gains(self) -> list[Gain]:
        return [gain for gain in (self.layout_gain, self.yaw_gain, self.joint_gain) if gain]

    def _gain(
        self,
        subject: str,
        base: str,
        pair: Callable[[Energies], tuple[float, float]],
        needs_yaw: bool = False,
    ) -> Gain:
        able = {name: one for name, one in self.models.items() if one.steers or not needs_yaw}
        return Gain(
            subject,
            base,
            {name: gain_percent(*pair(one.exact)) for name, one in able.items()},
            {name: gain_percent(*pair(one.uncertain)) for name, one in able.items()},
        )

    def to_dict(self) -> dict[str, object]:
        def figures(energies: Energies) -> dict[str, float]:
            return {key: value for key, value in energies._asdict().items() if value is not None}

        return {
            "own_model": self.own,
            "direction_sigma_deg": self.direction_sigma_deg,
            "models": {
                name: {**figures(one.exact), "uncertain": figures(one.uncertain)}
                for name, one in self.models.items()
            },
        }


def settings_to_check(wake: WakeSettings) -> dict[str, WakeSettings]:
    """The case's own settings, then each model's defaults. Blockage is the site's, so all keep it."""

    def physics(one: WakeSettings) -> object:
        return one.model, one.superposition, one.rotor, constants_by_name(one)

    own = check_settings(wake)
    found = {own.model: own}
    for name in sorted(MODELS, key=lambda name: name != own.model):
        usual = check_settings(WakeSettings(name, blockage=own.blockage))
        if MODELS[name].for_real_sites and physics(usual) != physics(own):
            found[f"{name}-defaults" if name == own.model else name] = usual
    return found


def cross_check(
    result: Result,
    sequential: Design | None = None,
    direction_sigma_deg: float | None = None,
    progress: Callable[[str, float], None] = lambda model, fraction: None,
) -> CrossCheck:
    """Score a result under every model. `sequential` is its rival in a comparison, on the same case."""
    case = result.case
    if direction_sigma_deg is None:
        direction_sigma_deg = case.direction_sigma_deg or DIRECTION_SIGMA_DEG
    if not 0 <= direction_sigma_deg <= 30:
        raise InputError(f"--direction-sigma is {direction_sigma_deg:g}; give 0 to 30 degrees")
    designs = [case.start, case.start.without_yaw(), result.design.without_yaw(), result.design]
    if sequential is not None:
        case.check_shape(sequential)
        designs.append(sequential)
    settings, models = settings_to_check(case.wake), dict[str, ModelScores]()
    for name, wake in settings.items():
        progress(name, len(models) / len(settings))
        exact, uncertain = (
            _energies(replace(case, wake=wake, direction_sigma_deg=sigma), designs)
            for sigma in (0.0, direction_sigma_deg)
        )
        models[name] = ModelScores(MODELS[wake.model].steers, exact, uncertain)
    return CrossCheck(result, direction_sigma_deg, models)


def _energies(case: Case, designs: list[Design]) -> Energies:
    engine = Engine(case)

    def aep_gwh(design: Design) -> float:
        return float(engine.aep_gwh(design.x_m, design.y_m, design.yaw_deg if engine.model.steers else None))

    # The start is often the design, and a design often has no yaw.
    keys = [(d.x_m.tobytes(), d.y_m.tobytes(), None if d.yaw_deg is None else id(d)) for d in designs]
    distinct = dict(zip(keys, designs, strict=True))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        scores = dict(zip(distinct, pool.map(aep_gwh, distinct.values()), strict=True))
    return Energies(*(scores[key] for key in keys))
