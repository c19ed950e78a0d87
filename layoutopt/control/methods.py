"""The power maximisers by name, and what each is allowed to know of the farm."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pkgutil import resolve_name

import numpy as np

from layoutopt.control.dpso.controller import Knowledge, dpso
from layoutopt.control.model_free.topology import Learner, Topology, learn_by_sector, topology_of
from layoutopt.control.plant.simulation import Simulation
from layoutopt.control.settings import ControlSettings
from layoutopt.farm import InputError

Driver = Callable[[Simulation, ControlSettings, np.random.Generator], None]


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


def _model_free(learner: str, local: bool = False) -> Driver:
    """`learner` is `file:function` in model_free/. It gets the meters and the topology, never the farm."""
    learn: Learner = resolve_name(f"layoutopt.control.model_free.{learner}")

    def drive(simulation: Simulation, settings: ControlSettings, rng: np.random.Generator) -> None:
        def topology() -> Topology:
            return topology_of(simulation.farm, settings.area_size if local else None, settings.share_mood)

        learn_by_sector(learn, simulation.plant, topology, rng)
        simulation.hold()

    return drive


def _distributed(simulation: Simulation, settings: ControlSettings, rng: np.random.Generator) -> None:
    """Solve anew in each wind."""
    cap_mw = settings.power_limit_mw or np.inf
    while True:
        farm = simulation.farm
        knowledge = Knowledge(farm.case, settings.neighbourhood_diameters)
        operate = partial(simulation.operate, cap_mw=cap_mw)
        for _ in dpso(knowledge, operate, simulation.shape[0], farm.rated_mw, cap_mw, rng):
            if simulation.farm is not farm:
                break
        if simulation.farm is farm:
            simulation.hold()


_in_areas = partial(_model_free, local=True)

METHODS = {
    "dpso": Method(_distributed, "park-law", ("power_limit_mw", "neighbourhood_diameters"), batch=8),
    "mr-spsa": Method(_model_free("spsa:mr_spsa"), "park"),
    "spsa": Method(_model_free("spsa:spsa"), "park"),
    "game": Method(_model_free("game:game"), "park"),
    "mppt": Method(_model_free("mppt:mppt"), "park", random=False),
    "algt": Method(_in_areas("algt:algt"), "gauss", ("area_size",), yaws=True),
    "algt-limited": Method(
        _in_areas("algt_limited:algt_limited"), "gauss", ("area_size", "share_mood"), yaws=True, settles=False
    ),
    "cobyla": Method(
        _in_areas("cobyla:cobyla"),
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
