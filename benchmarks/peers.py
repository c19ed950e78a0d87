"""Our cases, set up in FLORIS and PyWake with the same turbines, winds and physics."""

import logging
import warnings
from typing import TYPE_CHECKING

import numpy as np

from layoutopt import Case, Design
from layoutopt.farm import Floats

if TYPE_CHECKING:
    from floris import FlorisModel
    from py_wake.wind_farm_models import WindFarmModel

warnings.filterwarnings("ignore")
logging.getLogger("floris").setLevel(logging.ERROR)


def floris_model(case: Case, design: Design | None = None) -> "FlorisModel":
    """FLORIS's `gauss`, with the three additions that ours lacks switched off."""
    from floris import FlorisModel, TimeSeries

    design, rose = design or case.start, case.rose
    settings = FlorisModel.get_defaults()
    for addition in ("secondary_steering", "yaw_added_recovery", "transverse_velocities"):
        settings["wake"][f"enable_{addition}"] = False
    types = [
        {
            "turbine_type": f"type{k}",
            "hub_height": turbine.hub_height_m,
            "rotor_diameter": turbine.diameter_m,
            "TSR": 8.0,
            "operation_model": "cosine-loss",
            "power_thrust_table": {
                "ref_air_density": turbine.air_density_kg_m3,
                "ref_tilt": 5.0,
                "cosine_loss_exponent_yaw": 1.88,
                "cosine_loss_exponent_tilt": 1.88,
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
