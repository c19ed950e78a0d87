"""FLORIS 4 turbine files, whose power is in kW."""

from collections.abc import Mapping

from layoutopt.farm import InputError, Turbine, notice
from layoutopt.farm.turbine import STANDARD_AIR_DENSITY_KG_M3
from layoutopt.formats.parsing.yaml_file import entry
from layoutopt.formats.turbine.curves import tidy_curve
from layoutopt.formats.turbine.thrust import missing_ct


def turbine_from_floris(
    data: Mapping[str, object], name: str = "turbine", estimate_ct: bool = False
) -> Turbine:
    table = entry(data, "power_thrust_table", "the turbine")
    if data.get("multi_dimensional_cp_ct") is True:
        raise InputError(
            "its curves depend on further conditions (multi_dimensional_cp_ct); give the rows of one "
            "condition as a table of speed, power and Ct"
        )
    if isinstance(table, dict) and "thrust" in table and "thrust_coefficient" not in table:
        raise InputError("this is a FLORIS 3 turbine; convert it with FLORIS's convert_turbine_v3_to_v4.py")
    speed, power = (entry(table, key, "power_thrust_table") for key in ("wind_speed", "power"))
    ct = table.get("thrust_coefficient")
    name = str(data.get("turbine_type") or name)
    if unused := _unused(data, table):
        notice(f"{name}: not used: {'; '.join(unused)}")
    return Turbine(
        name=name,
        diameter_m=entry(data, "rotor_diameter", "the turbine"),
        hub_height_m=entry(data, "hub_height", "the turbine"),
        power_kw=tidy_curve("power", speed, power),
        ct=missing_ct(estimate_ct) if ct is None else tidy_curve("thrust_coefficient", speed, ct),
        air_density_kg_m3=table.get("ref_air_density", STANDARD_AIR_DENSITY_KG_M3),
    )


def _unused(data: Mapping[str, object], table: Mapping[str, object]) -> list[str]:
    """What changes the energy in FLORIS. Constants of other operation models go with `operation_model`."""
    unused = []
    if (model := data.get("operation_model") or "cosine-loss") != "cosine-loss":
        unused.append(f"operation_model '{model}' and its constants (power follows the table and the yaw)")
    if (exponent := table.get("cosine_loss_exponent_yaw", 1.88)) != 1.88:
        unused.append(f"cosine_loss_exponent_yaw {exponent} (the wake model sets the loss in yaw)")
    tilt = [key for key in ("ref_tilt", "cosine_loss_exponent_tilt") if table.get(key)]
    tilt += [key for key in ("floating_tilt_table", "correct_cp_ct_for_tilt") if data.get(key)]
    if tilt:
        unused.append(f"{', '.join(tilt)} (the curves hold as given, and tilt deflects no wake)")
    return unused
