"""FLORIS's and PyWake's models as solvers for the validation, each with its own defaults."""

from dataclasses import replace
from functools import partial

from peers import floris_model, floris_power_kw, pywake_model
from validation_data import Solver

from layoutopt import Case, WakeSettings
from layoutopt.farm import Floats


def floris(model: str, case: Case) -> Floats:
    return floris_power_kw(floris_model(replace(case, wake=WakeSettings(model))))


def floris_cumulative_curl(case: Case) -> Floats:
    """FLORIS's defaults, with the cumulative deficit in the place of the Gaussian."""
    from floris import FlorisModel

    settings = floris_model(replace(case, wake=WakeSettings("gch"))).core.as_dict()
    settings["wake"]["model_strings"]["velocity_model"] = "cc"
    settings["wake"]["wake_velocity_parameters"]["cc"] = {}
    model = FlorisModel(settings)
    model.set(yaw_angles=None if case.start.yaw_deg is None else case.start.yaw_deg.copy())
    return floris_power_kw(model)


def pywake(model: str, case: Case) -> Floats:
    """Yawed runs get Jiménez's deflection, as none of these set-ups has one of its own."""
    from py_wake.literature.gaussian_models import Zong_PorteAgel_2020

    design, rose = case.start, case.rose
    yaw = {} if design.yaw_deg is None else {"yaw": design.yaw_deg.T, "tilt": 0}
    farm = pywake_model(replace(case, wake=WakeSettings("niayifar" if model == "zong" else model)), bool(yaw))
    if model == "zong":
        farm = Zong_PorteAgel_2020(farm.site, farm.windTurbines, deflectionModel=farm.deflectionModel)
    found = farm(design.x_m, design.y_m, wd=rose.direction_deg, ws=rose.speed_ms, time=True, **yaw)
    return found.Power.values.T / 1000


# Each solver, and whether yaw moves its wakes.
PEERS: dict[str, tuple[Solver, bool]] = {
    "FLORIS `gauss`": (partial(floris, "gauss"), True),
    "FLORIS `gch`": (partial(floris, "gch"), True),
    "FLORIS `cc`": (floris_cumulative_curl, True),
    "FLORIS `empirical_gauss`": (partial(floris, "empirical-gauss"), True),
    "FLORIS `turboparkgauss`": (partial(floris, "turbopark"), False),
    "PyWake `Nygaard_2022`": (partial(pywake, "turbopark"), True),
    "PyWake `Niayifar_PorteAgel_2016`": (partial(pywake, "niayifar"), True),
    "PyWake `Zong_PorteAgel_2020`": (partial(pywake, "zong"), True),
}
