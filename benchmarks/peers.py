"""Our cases, set up in FLORIS and PyWake with the same turbines, winds and physics."""

import logging
import warnings
from typing import TYPE_CHECKING

import numpy as np

from layoutopt import Case, Design, Turbine
from layoutopt.farm import Floats

if TYPE_CHECKING:
    from floris import FlorisModel
    from py_wake.wind_farm_models import WindFarmModel

warnings.filterwarnings("ignore")
logging.getLogger("floris").setLevel(logging.ERROR)


def floris_settings(model: str) -> dict[str, dict]:
    """FLORIS's defaults are `gch`; `gauss` has its three additions switched off."""
    from floris import FlorisModel

    settings = FlorisModel.get_defaults()
    wake = settings["wake"]
    if model != "gch":
        for addition in ("secondary_steering", "yaw_added_recovery", "transverse_velocities"):
            wake[f"enable_{addition}"] = False
    if model == "empirical-gauss":
        names = {
            "velocity": "empirical_gauss",
            "deflection": "empirical_gauss",
            "turbulence": "wake_induced_mixing",
        }
        for part, name in names.items():
            wake["model_strings"][f"{part}_model"], wake[f"wake_{part}_parameters"][name] = name, {}
    if model == "turbopark":  # as near as it comes: it combines the wakes at each point of a rotor
        wake["model_strings"] |= {
            "velocity_model": "turboparkgauss",
            "deflection_model": "none",
            "turbulence_model": "none",
        }
        wake["wake_velocity_parameters"]["turboparkgauss"] = {"A": 0.04, "include_mirror_wake": True}
        wake["wake_deflection_parameters"]["none"] = wake["wake_turbulence_parameters"]["none"] = None
        settings["solver"] = {"type": "turbine_cubature_grid", "turbine_grid_points": 4}
    return settings


def floris_model(case: Case, design: Design | None = None) -> "FlorisModel":
    """The case in FLORIS, with the case's own wake model."""
    from floris import FlorisModel, TimeSeries

    design, rose, settings = design or case.start, case.rose, floris_settings(case.wake.model)
    types = [
        {
            "turbine_type": f"type{k}",
            "hub_height": turbine.hub_height_m,
            "rotor_diameter": turbine.diameter_m,
            "TSR": turbine.tip_speed_ratio,
            "operation_model": "cosine-loss",
            "power_thrust_table": {
                "ref_air_density": turbine.air_density_kg_m3,
                "ref_tilt": turbine.tilt_deg,
                "cosine_loss_exponent_yaw": turbine.yaw_loss_exponent,
                "cosine_loss_exponent_tilt": turbine.tilt_loss_exponent,
                "wind_speed": turbine.power_kw.speed_ms.tolist(),
                "power": turbine.power_kw.values.tolist(),
                "thrust_coefficient": turbine.ct.values.tolist(),
            },
        }
        for k, turbine in enumerate(case.turbines)
    ]
    model = FlorisModel(settings)
    model.set(
        layout_x=design.x_m,
        layout_y=design.y_m,
        turbine_type=types if len(types) == 1 else [types[k] for k in case.type_index],
        wind_data=TimeSeries(rose.direction_deg.copy(), rose.speed_ms.copy(), rose.turbulence.copy()),
        wind_shear=rose.shear_exponent,
        wind_veer=rose.veer_deg,
        air_density=rose.air_density_kg_m3,
        reference_wind_height=case.wind_height_m,
    )
    if design.yaw_deg is not None:
        model.set(yaw_angles=design.yaw_deg.copy())
    return model


def floris_power_kw(model: "FlorisModel") -> Floats:
    model.run()
    return model.get_turbine_powers() / 1000


def floris_aep_gwh(case: Case, design: Design) -> float:
    return float(case.rose.probability @ floris_power_kw(floris_model(case, design)).sum(axis=1) * 8.76e-3)


def serial_refine(case: Case, design: Design) -> Design:
    """FLORIS's yaw optimiser at its default passes, within the case's limits."""
    from floris.optimization.yaw_optimization.yaw_optimizer_sr import YawOptimizationSR

    search = YawOptimizationSR(floris_model(case, design), -case.max_yaw_deg, case.max_yaw_deg)
    return Design(design.x_m, design.y_m, np.vstack(search.optimize(print_progress=False)["yaw_angles_opt"]))


def pywake_model(case: Case, yawed: bool = False) -> "WindFarmModel":
    """PyWake's own set-up of the case's model. Its turbines lose in yaw as ours do with an exponent of 3."""
    from py_wake.deficit_models import SelfSimilarityDeficit2020
    from py_wake.deficit_models.utils import ct2a_mom1d
    from py_wake.deflection_models import JimenezWakeDeflection
    from py_wake.literature.gaussian_models import Bastankhah_PorteAgel_2014, Niayifar_PorteAgel_2016
    from py_wake.literature.noj import Jensen_1983
    from py_wake.literature.turbopark import Nygaard_2022
    from py_wake.site import UniformSite
    from py_wake.site.shear import PowerShear
    from py_wake.superposition_models import LinearSum
    from py_wake.wind_farm_models import All2AllIterative, PropagateDownwind
    from py_wake.wind_turbines import WindTurbines
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    def curves(turbine: Turbine) -> PowerCtTabular:
        speed = np.union1d(turbine.power_kw.speed_ms, turbine.ct.speed_ms)
        power, ct = (np.interp(speed, one.speed_ms, one.values) for one in (turbine.power_kw, turbine.ct))
        ends = {"ws_cutin": speed[0], "ws_cutout": speed[-1], "ct_idle": turbine.idle_ct}
        return PowerCtTabular(speed, power, "kW", ct, **ends)

    sizes = zip(
        *((one.name, one.diameter_m, one.hub_height_m, curves(one)) for one in case.turbines), strict=True
    )
    turbines = WindTurbines(*map(list, sizes))
    shear = PowerShear(case.wind_height_m, case.rose.shear_exponent) if case.rose.shear_exponent else None
    site = UniformSite(ti=float(case.rose.turbulence[0]), shear=shear)
    model = {
        "niayifar": Niayifar_PorteAgel_2016,
        "turbopark": Nygaard_2022,
        "park": lambda *farm: Jensen_1983(*farm, k=0.04, ct2a=ct2a_mom1d),
        "iea37": lambda *farm: Bastankhah_PorteAgel_2014(*farm, k=0.0324555),
    }[case.wake.model](site, turbines)
    parts = {
        name: getattr(model, name) for name in ("wake_deficitModel", "superpositionModel", "turbulenceModel")
    }
    parts["deflectionModel"] = JimenezWakeDeflection() if yawed else None
    if case.wake.blockage:
        blockage = SelfSimilarityDeficit2020(superpositionModel=LinearSum())
        return All2AllIterative(site, turbines, blockage_deficitModel=blockage, **parts)
    return PropagateDownwind(site, turbines, **parts) if yawed else model


def pywake_power_kw(model: "WindFarmModel", case: Case, design: Design | None = None) -> Floats:
    """`[wind][turbine]`. It runs every speed in every direction, which is PyWake's fastest way."""
    design, rose = design or case.start, case.rose
    (directions, row), (speeds, column) = (
        np.unique(one, return_inverse=True) for one in (rose.direction_deg, rose.speed_ms)
    )
    yaw = {}
    if design.yaw_deg is not None:
        yaw = {"yaw": np.zeros((case.count, len(directions), len(speeds))), "tilt": 0}
        yaw["yaw"][:, row, column] = design.yaw_deg.T
    found = model(
        design.x_m,
        design.y_m,
        type=case.type_index,
        wd=directions,
        ws=speeds,
        return_simulationResult=False,
        **yaw,
    )
    return found[2][:, row, column].T / 1000


def foxes_power_kw(case: Case) -> Floats:
    """FOXES's nearest to the case's model, at the hub point alone, which is its fastest rotor rule."""
    import foxes
    import foxes.variables as names
    import pandas as pd
    from foxes.models.wake_models import ti, wind

    turbine, rose, book = case.turbines[0], case.rose, foxes.models.ModelBook()
    speed = turbine.power_kw.speed_ms
    curves = pd.DataFrame(
        {
            "ws": speed,
            "P": turbine.power_kw.values,
            "ct": np.interp(speed, turbine.ct.speed_ms, turbine.ct.values),
        }
    )
    book.turbine_types["own"] = foxes.models.turbine_types.PCtFile(
        curves, D=turbine.diameter_m, H=turbine.hub_height_m, P_unit="kW"
    )
    book.wake_models["added"] = ti.CrespoHernandezTIWake(superposition="ti_max", ka=0.38, kb=0.004)
    book.wake_models["own"] = {
        "gauss": lambda: wind.Bastankhah2016("ws_quadratic_amb", ka=0.38, kb=0.004, induction="Betz"),
        "niayifar": lambda: wind.Bastankhah2014("ws_linear", ka=0.3837, kb=0.003678, induction="Betz"),
        "turbopark": lambda: wind.TurbOParkWake(
            "ws_quadratic_amb", ka=0.04, ti_var=names.AMB_TI, induction="Betz"
        ),
        "park": lambda: wind.JensenWake("ws_quadratic_amb", k=0.04, induction="Betz"),
        "iea37": lambda: wind.Bastankhah2014("ws_quadratic_amb", k=0.0324555, induction="Betz"),
    }[case.wake.model]()
    farm = foxes.WindFarm()
    for position in zip(case.start.x_m, case.start.y_m, strict=True):
        farm.add_turbine(foxes.Turbine(np.array(position), turbine_models=["own"]), verbosity=0)
    winds = pd.DataFrame({names.WS: rose.speed_ms, names.WD: rose.direction_deg, names.TI: rose.turbulence})
    states = foxes.input.states.StatesTable(winds, [*winds, names.RHO], fixed_vars={names.RHO: 1.225})
    models = ["own"] + ["added"] * (case.wake.model in ("gauss", "niayifar"))
    algorithm = foxes.algorithms.Downwind(
        farm, states, models, rotor_model="centre", partial_wakes="centre", mbook=book, verbosity=0
    )
    with foxes.Engine.new("single", verbosity=0):
        return algorithm.calc_farm()[names.P].to_numpy()


def peer_power_kw(case: Case, design: Design | None = None) -> Floats:
    """From the tool in which the case's model is at home."""
    if case.wake.model in ("gauss", "gch", "empirical-gauss"):
        return floris_power_kw(floris_model(case, design))
    return pywake_power_kw(pywake_model(case, (design or case.start).yaw_deg is not None), case, design)


def pywake_gaussian() -> "WindFarmModel":
    """Bastankhah's Gaussian with Jiménez's deflection, on V80s, at the hub point only."""
    from py_wake.deflection_models import JimenezWakeDeflection
    from py_wake.examples.data.hornsrev1 import V80
    from py_wake.literature.gaussian_models import Bastankhah_PorteAgel_2014
    from py_wake.site import UniformSite

    return Bastankhah_PorteAgel_2014(
        UniformSite(), V80(), k=0.0324555, deflectionModel=JimenezWakeDeflection()
    )


def pywake_iea37(count: int) -> "WindFarmModel":
    from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1

    return IEA37CaseStudy1(count)
