"""The power maximisers by name, and what each is allowed to know of the farm."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from layoutopt.control.dpso.controller import Knowledge, dpso
from layoutopt.control.model_free.algt import algt
from layoutopt.control.model_free.algt_limited import algt_limited
from layoutopt.control.model_free.cobyla import cobyla
from layoutopt.control.model_free.game import game
from layoutopt.control.model_free.mppt import mppt
from layoutopt.control.model_free.spsa import mr_spsa, spsa
from layoutopt.control.model_free.survey import Learner, Survey, learn_by_sector, survey_of
from layoutopt.control.plant.bench import Bench
from layoutopt.control.settings import ControlSettings
from layoutopt.farm import InputError

Driver = Callable[[Bench, ControlSettings, np.random.Generator], None]


@dataclass(frozen=True)
class Method:
    drive: Driver
    wake: str  # its paper's model
    uses: tuple[str, ...] = ()  # the settings that only some methods read
    yaws: bool = False
    random: bool = True
    settles: bool = True  # otherwise it is judged by its average over time
    batch: int = 64  # trials side by side
    steady_wind_only: bool = False

    @property
    def holds_limits(self) -> bool:
        return "power_limit_mw" in self.uses


def _model_free(learner: Learner, local: bool = False) -> Driver:
    """The learner gets the plant's meters and a survey of the layout, never the farm itself."""

    def drive(bench: Bench, settings: ControlSettings, rng: np.random.Generator) -> None:
        def survey() -> Survey:
            return survey_of(bench.farm, settings.area_size if local else None, settings.share_mood)

        learn_by_sector(learner, bench.plant, survey, rng)
        bench.hold()

    return drive


def _distributed(bench: Bench, settings: ControlSettings, rng: np.random.Generator) -> None:
    """Solve anew in each wind."""
    cap_mw = settings.power_limit_mw or np.inf
    while True:
        farm = bench.farm
        knowledge = Knowledge(farm.case, settings.neighbourhood_diameters)
        operate = partial(bench.operate, cap_mw=cap_mw)
        for _ in dpso(knowledge, operate, bench.shape[0], farm.rated_mw, cap_mw, rng):
            if bench.farm is not farm:
                break
        if bench.farm is farm:
            bench.hold()


METHODS = {
    "dpso": Method(_distributed, "park-law", ("power_limit_mw", "neighbourhood_diameters"), batch=8),
    "mr-spsa": Method(_model_free(mr_spsa), "park"),
    "spsa": Method(_model_free(spsa), "park"),
    "game": Method(_model_free(game), "park"),
    "mppt": Method(_model_free(mppt), "park", random=False),
    "algt": Method(_model_free(algt, local=True), "gauss", ("area_size",), yaws=True),
    "algt-limited": Method(
        _model_free(algt_limited, local=True), "gauss", ("area_size", "share_mood"), yaws=True, settles=False
    ),
    "cobyla": Method(
        _model_free(cobyla, local=True),
        "gauss",
        ("area_size",),
        yaws=True,
        random=False,
        batch=1,
        steady_wind_only=True,
    ),
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"unknown control method {name!r}; choose from {', '.join(METHODS)}, mpc")
    return METHODS[name]
