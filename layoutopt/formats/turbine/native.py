"""Our own turbine format, as a file and inside case and result files."""

from typing import Any

import numpy as np

from layoutopt.farm import InputError, Turbine
from layoutopt.formats.parsing.yaml_file import check_keys, entry
from layoutopt.formats.turbine.curves import checked, tidy_curve

_REQUIRED = ("diameter_m", "hub_height_m", "speed_ms", "power_kw", "ct")
_OPTIONAL = ("air_density_kg_m3", "idle_ct", "cubic")
# These are of format version 2.
_ROTOR = ("yaw_loss_exponent", "tilt_deg", "tilt_loss_exponent", "tip_speed_ratio")
_FLOATING = ("floating_speed_ms", "floating_tilt_deg")


def turbine_from_dict(data: Any, name: str = "turbine") -> Turbine:
    """The turbine of a mapping in our format; `name` serves where it gives none."""
    check_keys(
        data,
        ("name", "source", *_REQUIRED, "ct_speed_ms", *_OPTIONAL, *_ROTOR, *_FLOATING),
        "the turbine",
        _REQUIRED,
    )
    given = {key: value for key, value in data.items() if value is not None}
    if not isinstance(given.get("cubic", False), bool):
        raise InputError("the turbine's 'cubic' must be true or false")
    turbine = Turbine(
        name=str(given.get("name", name)),
        diameter_m=given["diameter_m"],
        hub_height_m=given["hub_height_m"],
        power_kw=tidy_curve("power_kw", given["speed_ms"], given["power_kw"]),
        ct=tidy_curve("ct", given.get("ct_speed_ms", given["speed_ms"]), given["ct"]),
        **{key: given[key] for key in _OPTIONAL if key in given},
        **rotor_from_dict(given),
    )
    return checked(turbine)


def turbine_to_dict(turbine: Turbine) -> dict[str, object]:
    """Plain values from which `turbine_from_dict` makes exactly this turbine."""
    data = {key: getattr(turbine, key) for key in ("name", "diameter_m", "hub_height_m", *_OPTIONAL)}
    data["speed_ms"] = turbine.power_kw.speed_ms.tolist()
    data["power_kw"] = turbine.power_kw.values.tolist()
    if not np.array_equal(turbine.ct.speed_ms, turbine.power_kw.speed_ms):
        data["ct_speed_ms"] = turbine.ct.speed_ms.tolist()
    data["ct"] = turbine.ct.values.tolist()
    return data | rotor_to_dict(turbine)


def rotor_from_dict(data: dict[str, Any]) -> dict[str, Any]:
    """The fields of a `Turbine` that say how its rotor meets a skewed wind."""
    fields = {key: data[key] for key in _ROTOR if key in data}
    if data.keys() & _FLOATING:
        curve = (entry(data, key, "the turbine") for key in _FLOATING)
        fields["floating_tilt_deg"] = tidy_curve("floating_tilt_deg", *curve)
    return fields


def rotor_to_dict(turbine: Turbine) -> dict[str, object]:
    """Only what differs from the defaults."""
    data = {key: value for key in _ROTOR if (value := getattr(turbine, key)) != getattr(Turbine, key)}
    if (floating := turbine.floating_tilt_deg) is not None:
        data |= zip(_FLOATING, (floating.speed_ms.tolist(), floating.values.tolist()), strict=True)
    return data
