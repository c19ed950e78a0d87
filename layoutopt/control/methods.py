"""The power maximisers by name, and what each is allowed to know of the farm."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pkgutil import resolve_name

import numpy as np

from layoutopt.control.dpso import controller
from layoutopt.control.dpso.controller import dpso, first_order
from layoutopt.control.dpso.knowledge import Knowledge
from layoutopt.control.model_free import spsa
from layoutopt.control.model_free.cobyla import cobyla
from layoutopt.control.model_free.topology import Learner, Topology, topology_of
from layoutopt.control.plant.bins import EAGER_VISITS, Learning, learn
from layoutopt.control.plant.disc import GreedyCurves
from layoutopt.control.plant.graph import in_wind
from layoutopt.control.plant.interface import Plant, Wind
from layoutopt.control.plant.simulation import Simulation
from layoutopt.control.settings import ControlSettings
from layoutopt.farm import InputError

Driver = Callable[[Simulation, ControlSettings, np.random.Generator], None]


@dataclass(frozen=True)
class Method:
    drive: Driver
    wake: str  # its paper's model, for the papers' own cases
    uses: tuple[str, ...] = ()  # the settings that only some methods read
    yaws: bool = False
    random: bool = True
    settles: bool = True  # otherwise it is judged by its average over time
    batch: int = 64  # trials side by side
    steady_wind_only: bool = False
    baseline: str | None = None  # a simpler method, whose power is always given beside its own

    @property
    def holds_limits(self) -> bool:
        return "power_limit_mw" in self.uses


def _topology(simulation: Simulation, settings: ControlSettings, wind: Wind, local: bool) -> Topology:
    farm, size = simulation.farm, settings.area_size if local else None
    return topology_of(in_wind(farm.case, *wind), size, farm.yaw_limits_deg, settings.share_mood)


def _model_free(name: str, local: bool = False, eager_visits: int = EAGER_VISITS) -> Driver:
    """`name` is `file:function` in model_free/. It gets the meters and the topology, never the farm."""
    learner: Learner = resolve_name(f"layoutopt.control.model_free.{name}")

    def drive(simulation: Simulation, settings: ControlSettings, rng: np.random.Generator) -> None:
        def start(wind: Wind, plant: Plant) -> Learning:
            steps = learner(plant, _topology(simulation, settings, wind, local), rng)
            order = next(steps)
            while True:
                order = steps.send((yield order).power_mw)

        learn(simulation, start, rng, eager_visits=eager_visits)

    return drive


def _cobyla(simulation: Simulation, settings: ControlSettings, rng: np.random.Generator) -> None:
    plant, topology = (
        Plant(simulation.shape, simulation.adopt),
        _topology(simulation, settings, simulation.farm.wind, True),
    )
    cobyla(plant, topology, lambda order: simulation.measure(order).power_mw)
    simulation.hold()


def _distributed(
    simulation: Simulation, settings: ControlSettings, rng: np.random.Generator, swarms: bool = True
) -> None:
    farm, cap_mw = simulation.farm, settings.power_limit_mw or np.inf
    curves = GreedyCurves(farm.case)

    def start(wind: Wind, plant: Plant) -> Learning:
        knowledge = (
            Knowledge(in_wind(farm.case, *wind), settings.neighbourhood_diameters, curves) if swarms else None
        )
        path = [] if simulation.timeline.changes else simulation.swarm_path
        return dpso(plant, knowledge, farm.rated_mw, cap_mw, rng, path)

    learn(simulation, start, rng, first_order(simulation.shape, cap_mw), controller.EAGER_VISITS)


_in_areas = partial(_model_free, local=True)

METHODS = {
    "dpso": Method(
        _distributed, "park-law", ("power_limit_mw", "neighbourhood_diameters"), batch=8, baseline="governors"
    ),
    "governors": Method(partial(_distributed, swarms=False), "park-law", ("power_limit_mw",), random=False),
    "mr-spsa": Method(_model_free("spsa:mr_spsa", eager_visits=spsa.EAGER_VISITS), "park"),
    "spsa": Method(_model_free("spsa:spsa", eager_visits=spsa.EAGER_VISITS), "park"),
    "game": Method(_model_free("game:game"), "park"),
    "mppt": Method(_model_free("mppt:mppt"), "park", random=False),
    "algt": Method(_in_areas("algt:algt"), "gauss", ("area_size",), yaws=True),
    "algt-limited": Method(
        _in_areas("algt_limited:algt_limited"),
        "gauss",
        ("area_size", "share_mood"),
        yaws=True,
        settles=False,
        baseline="random-yaw",
    ),
    "random-yaw": Method(_model_free("algt_limited:random_yaw"), "gauss", yaws=True, settles=False),
    "cobyla": Method(
        _cobyla, "gauss", ("area_size",), yaws=True, random=False, batch=1, steady_wind_only=True
    ),
}


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"unknown control method {name!r}; choose from {', '.join(METHODS)}, mpc, table")
    return METHODS[name]
