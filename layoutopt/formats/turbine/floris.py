"""FLORIS 4 turbine files, whose power is in kW."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from layoutopt.farm import Curve, Floats, InputError, Turbine, notice
from layoutopt.farm.checks import number, numbers
from layoutopt.farm.turbine import STANDARD_AIR_DENSITY_KG_M3
from layoutopt.formats.parsing.key_paths import switch
from layoutopt.formats.parsing.yaml_file import entry, listed
from layoutopt.formats.turbine.curves import tidy_curve
from layoutopt.formats.turbine.thrust import missing_ct

_EXPONENTS = {
    "cosine_loss_exponent_yaw": "yaw_loss_exponent",
    "cosine_loss_exponent_tilt": "tilt_loss_exponent",
}
_STEP_MS = 0.01  # the width of a step in a curve
_STORM_MS = 150.0  # the fastest wind of a rose


def turbine_from_floris(data: Mapping[str, Any], name: str = "turbine", estimate_ct: bool = False) -> Turbine:
    table = entry(data, "power_thrust_table", "the turbine")
    if _is_on(data, "multi_dimensional_cp_ct"):
        raise InputError(
            "its curves depend on further conditions (multi_dimensional_cp_ct); give the rows of one "
            "condition as a table of speed, power and Ct"
        )
    if isinstance(table, dict) and "thrust" in table and "thrust_coefficient" not in table:
        raise InputError("this is a FLORIS 3 turbine; convert it with FLORIS's convert_turbine_v3_to_v4.py")
    speed, power = (entry(table, key, "power_thrust_table") for key in ("wind_speed", "power"))
    ct = table.get("thrust_coefficient")
    name = str(data.get("turbine_type") or name)
    if (model := data.get("operation_model") or "cosine-loss") != "cosine-loss":
        notice(
            f"{name}: operation_model '{str(model)[:40]}' and its constants are not used; "
            "power follows the table, the yaw and the tilt, as in 'cosine-loss'"
        )
    return Turbine(
        name=name,
        diameter_m=entry(data, "rotor_diameter", "the turbine"),
        hub_height_m=entry(data, "hub_height", "the turbine"),
        power_kw=tidy_curve("power", speed, power),
        ct=missing_ct(estimate_ct) if ct is None else tidy_curve("thrust_coefficient", speed, ct),
        air_density_kg_m3=table.get("ref_air_density", STANDARD_AIR_DENSITY_KG_M3),
        **_rotor(data, table, name),
    )


def _is_on(data: Mapping[str, Any], key: str) -> bool:
    return data.get(key) is not None and switch(key, data[key])


def _rotor(data: Mapping[str, Any], table: Mapping[str, Any], name: str) -> dict[str, Any]:
    """The fields of a `Turbine` that say how its rotor meets a skewed wind."""
    fields: dict[str, Any] = {
        ours: number(key, table[key], 0, 6) for key, ours in _EXPONENTS.items() if table.get(key) is not None
    }
    if data.get("TSR") is not None:
        fields["tip_speed_ratio"] = number("TSR", data["TSR"], 1, 20)
    tilt = number("ref_tilt", table.get("ref_tilt") or 0, -45, 45)
    fields["tilt_deg"] = float(_upward(np.array(tilt), "ref_tilt", name))
    floating = data.get("floating_tilt_table")
    if _is_on(data, "correct_cp_ct_for_tilt"):
        floating = entry(data, "floating_tilt_table", "a turbine with correct_cp_ct_for_tilt")
        fields["floating_tilt_deg"] = _floating_tilt(floating, name)
    elif isinstance(floating, dict) and any(one != tilt for one in listed(floating.get("tilt"))):
        notice(f"{name}: as in FLORIS, floating_tilt_table is not used unless correct_cp_ct_for_tilt is true")
    return fields


def _upward(tilt_deg: Floats, key: str, name: str) -> Floats:
    if (tilt_deg < 0).any():
        notice(
            f"{name}: the sign of a negative {key} is not used; power and thrust are the same, "
            "but empirical-gauss lifts the wake where FLORIS lowers it"
        )
    return np.abs(tilt_deg)


def _floating_tilt(table: object, name: str) -> Curve:
    """With the ends that FLORIS gives it: no tilt below the first speed, and the last tilt above the last."""
    speeds, tilts = (entry(table, key, "floating_tilt_table") for key in ("wind_speed", "tilt"))
    tilts = _upward(numbers("the tilt in floating_tilt_table", tilts, -45, 45), "floating tilt", name)
    curve = tidy_curve("floating_tilt_table", speeds, tilts)
    speed, tilt = curve.speed_ms.tolist(), curve.values.tolist()
    if speed[0] > _STEP_MS:
        speed, tilt = [0, speed[0] - _STEP_MS, *speed], [0, 0, *tilt]
    if speed[-1] < _STORM_MS:
        speed, tilt = [*speed, _STORM_MS], [*tilt, tilt[-1]]
    return Curve(np.array(speed), np.array(tilt))
