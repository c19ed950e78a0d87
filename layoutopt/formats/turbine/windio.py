"""windIO plant turbines, whose power is in W."""

from typing import Any

import numpy as np

from layoutopt.farm import Curve, InputError, Turbine, notice
from layoutopt.farm.checks import number
from layoutopt.formats.parsing.yaml_file import entry
from layoutopt.formats.turbine.curves import checked, cut, power_from_cp, tidy_curve
from layoutopt.formats.windio.document import farms_in, part

DEFAULT_TYPE = "default"  # the label of a farm's turbine where its layout names none
_TYPE_KEYS = ("turbines", "turbine", "turbine_types")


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
        _mention_beside_curve(performance, watts.values.max())
    else:
        shaft = power_from_cp(
            _curve(performance, "Cp"), diameter_m, capped=not performance.get("rated_power")
        )
        if "generator_efficiency" not in performance:
            notice("the turbine gives Cp and no generator_efficiency, so its power includes no losses")
        efficiency = number("generator_efficiency", performance.get("generator_efficiency", 1), 0, 1)
        rated_kw = _number(performance, "rated_power") / 1e3 if performance.get("rated_power") else np.inf
        power = _running(Curve(shaft.speed_ms, np.minimum(shaft.values * efficiency, rated_kw)), performance)
    name, hub_height_m = str(data.get("name") or "turbine"), entry(data, "hub_height", "the turbine")
    return checked(Turbine(name, diameter_m, hub_height_m, power, ct, cubic=cubic))


def _mention_beside_curve(performance: dict[str, Any], peak_w: float) -> None:
    if performance.get("generator_efficiency") not in (None, 1):
        notice("the turbine's power_curve is taken as electrical, so its generator_efficiency is not used")
    if performance.get("rated_power") and peak_w > 1.01 * (rated_w := _number(performance, "rated_power")):
        notice(f"the power_curve reaches {peak_w:g} W, and is not cut at the rated_power of {rated_w:g} W")


def turbine_in(document: dict[str, Any]) -> dict[str, Any]:
    """The one turbine of a windIO turbine, farm or system."""
    if "performance" in document:
        return document
    first, *others = types_in(document).values()
    if count := sum(other != first for other in others):
        raise InputError(f"it holds {count + 1} turbine types; name one type's own file, or use --case")
    return first


def types_in(document: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The turbines of all farms, by the labels of `layout_from_windio`. The default comes first."""
    farms, types = farms_in(document), dict[str, dict[str, Any]]()
    for farm, prefix in zip(farms, label_prefixes(farms), strict=True):
        own: dict[str, Any] = {}
        for found in filter(None, (part(farm, key) for key in _TYPE_KEYS)):
            if not isinstance(found, dict | list):
                raise InputError(
                    "the wind farm's turbines must be a turbine, or one for each number: '0: ...'"
                )
            if isinstance(found, dict) and found.keys() & {"performance", "hub_height", "rotor_diameter"}:
                own[DEFAULT_TYPE if farm.get("turbine_types") else "0"] = found
            else:
                labelled = found.items() if isinstance(found, dict) else enumerate(found)
                own |= {str(label): turbine for label, turbine in labelled}
        if not own:
            raise InputError("this windIO file holds no turbine; add 'turbines', or give one with --turbine")
        if prefix:
            own.setdefault(DEFAULT_TYPE, next(iter(own.values())))
        types |= {prefix + label: turbine for label, turbine in own.items()}
    return types


def label_prefixes(farms: list[dict[str, Any]]) -> list[str]:
    """Each farm numbers its own types, so labels carry the farm's number unless all define the same."""
    defined = [[farm.get(key) for key in _TYPE_KEYS] for farm in farms]
    differ = any(types != defined[0] for types in defined)
    return [f"{n}." if differ else "" for n in range(1, len(farms) + 1)]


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
