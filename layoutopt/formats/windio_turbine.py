"""windIO plant turbines, whose power is in W."""

from typing import Any

import numpy as np

from layoutopt.farm import Curve, InputError, Turbine, notice
from layoutopt.farm.checks import number
from layoutopt.formats.curves import checked, cut, power_from_cp, tidy_curve
from layoutopt.formats.yaml_file import entry


def turbine_from_windio(data: dict[str, Any]) -> Turbine:
    """From a power curve, else a Cp curve, else the rated power and speeds as a cubic."""
    performance = entry(data, "performance", "the turbine")
    diameter_m = entry(data, "rotor_diameter", "the turbine")
    ct = _curve(performance, "Ct")
    cubic = not (performance.get("power_curve") or performance.get("Cp_curve"))
    if cubic:
        keys = ("cutin_wind_speed", "rated_wind_speed", "cutout_wind_speed")
        power = Curve(
            np.array([_number(performance, key) for key in keys]),
            np.array([0, 1, 1]) * _number(performance, "rated_power") / 1e3,
        )
    elif performance.get("power_curve"):
        watts = _curve(performance, "power")
        power = _running(Curve(watts.speed_ms, watts.values / 1e3), performance)
    else:
        shaft = power_from_cp(_curve(performance, "Cp"), diameter_m)
        if "generator_efficiency" not in performance:
            notice("the turbine gives Cp and no generator_efficiency, so its power includes no losses")
        efficiency = number("generator_efficiency", performance.get("generator_efficiency", 1), 0, 1)
        rated_kw = _number(performance, "rated_power") / 1e3 if performance.get("rated_power") else np.inf
        power = _running(Curve(shaft.speed_ms, np.minimum(shaft.values * efficiency, rated_kw)), performance)
    name, hub_height_m = str(data.get("name") or "turbine"), entry(data, "hub_height", "the turbine")
    return checked(Turbine(name, diameter_m, hub_height_m, power, ct, cubic=cubic))


def turbine_in(document: dict[str, Any]) -> dict[str, Any]:
    """The one turbine of a windIO turbine, farm or system."""
    farm = document.get("wind_farm", document)
    if not isinstance(farm, dict) or "performance" in farm:
        return farm
    found = farm.get("turbines") or farm.get("turbine_types")
    if isinstance(found, dict):
        found = [found] if "performance" in found else list(found.values())
    if not isinstance(found, list) or not found:
        raise InputError("this windIO file holds no turbine; name a turbine, wind farm or system file")
    if len(found) > 1:
        raise InputError(f"it holds {len(found)} turbine types; name one type's own file, or use --case")
    return found[0]


def _number(performance: dict[str, Any], key: str) -> float:
    return number(key, entry(performance, key, "the turbine's performance"), 0, 1e12)


def _curve(performance: Any, name: str) -> Curve:
    curve = entry(performance, f"{name}_curve", "the turbine's performance")
    speeds, values = (entry(curve, f"{name}_{key}", f"{name}_curve") for key in ("wind_speeds", "values"))
    return tidy_curve(f"{name}_values", speeds, values)


def _running(power: Curve, performance: dict[str, Any]) -> Curve:
    low, high = (
        _number(performance, key) if performance.get(key) else None
        for key in ("cutin_wind_speed", "cutout_wind_speed")
    )
    return cut(power, low, high)
