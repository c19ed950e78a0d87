"""Farms and runs that the controllers' tests share."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from layoutopt.control.plant.disc import ideal_disc
from layoutopt.control.plant.graph import in_wind
from layoutopt.control.plant.steady import SteadyFarm
from layoutopt.control.run import run_control
from layoutopt.control.settings import ControlSettings
from layoutopt.formats.case.load import load_case

EXAMPLES = Path(__file__).parents[2] / "examples"


@cache
def case_of(name, wake=None):
    return load_case(name, wake=wake)


def disc_farm(case, direction_deg, speed_ms):
    discs = replace(case, turbines=tuple(map(ideal_disc, case.turbines)))
    return SteadyFarm(in_wind(discs, direction_deg, speed_ms))


def example_farm(**changes):
    files = {name: EXAMPLES / f"{name}.csv" for name in ("turbine", "wind", "layout")}
    return load_case(**files, diameter_m=136, hub_height_m=112, **changes)


def run(case, methods, workers=1, turbine_model="paper", **settings):
    settings = ControlSettings(turbine_model=turbine_model, **settings)
    return run_control(case, methods, settings, workers=workers).outcomes
