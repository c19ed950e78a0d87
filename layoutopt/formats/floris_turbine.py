"""FLORIS 4 turbine files, whose power is in kW."""

from typing import Any

from layoutopt.farm import InputError, Turbine, notice
from layoutopt.farm.turbine import STANDARD_AIR_DENSITY_KG_M3
from layoutopt.formats.curves import tidy_curve
from layoutopt.formats.yaml_file import entry


def turbine_from_floris(data: dict[str, Any], name: str = "turbine") -> Turbine:
    table = entry(data, "power_thrust_table", "the turbine")
    if data.get("multi_dimensional_cp_ct") is True:
        raise InputError(
            "its curves depend on further conditions (multi_dimensional_cp_ct); give the rows of one "
            "condition as a table of speed, power and Ct"
        )
    if isinstance(table, dict) and "thrust" in table and "thrust_coefficient" not in table:
        raise InputError("this is a FLORIS 3 turbine; convert it with FLORIS's convert_turbine_v3_to_v4.py")
    speed, power, ct = (
        entry(table, key, "power_thrust_table") for key in ("wind_speed", "power", "thrust_coefficient")
    )
    name = str(data.get("turbine_type") or name)
    if table.get("cosine_loss_exponent_yaw", 1.88) != 1.88:
        notice(f"{name}: its cosine_loss_exponent_yaw is not used; the wake model sets the loss in yaw")
    return Turbine(
        name=name,
        diameter_m=entry(data, "rotor_diameter", "the turbine"),
        hub_height_m=entry(data, "hub_height", "the turbine"),
        power_kw=tidy_curve("power", speed, power),
        ct=tidy_curve("thrust_coefficient", speed, ct),
        air_density_kg_m3=table.get("ref_air_density", STANDARD_AIR_DENSITY_KG_M3),
    )
