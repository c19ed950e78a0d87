"""Our own wind rose format, as a file and inside case and result files."""

from typing import Any

import numpy as np

from layoutopt.farm import InputError, WindRose
from layoutopt.farm.checks import number
from layoutopt.formats.parsing.yaml_file import check_keys, entry
from layoutopt.formats.wind.climate import EXACT_SUM, rose_from_winds
from layoutopt.formats.wind.columns import COMPASS
from layoutopt.formats.wind.weibull import rose_from_weibull

_SETTINGS = ("name", "height_m", "shear_exponent", "veer_deg", "air_density_kg_m3")
_WINDS = ("direction_deg", "speed_ms", "probability", "turbulence", "bin_width_ms")
_WEIBULL = ("weibull_a_ms", "weibull_k")


def rose_from_dict(data: Any, *, normalize: bool = False) -> WindRose:
    """The rose of a mapping in our format. One value in place of a list holds for every wind."""
    keys = ("source", *_SETTINGS, *_WINDS, *_WEIBULL, "total_probability")
    check_keys(data, keys, "the wind rose", required=["direction_deg"])
    given = {key: value for key, value in data.items() if value is not None}
    settings: dict[str, Any] = {key: given[key] for key in _SETTINGS if key in given}
    settings["name"] = str(given.get("name", ""))
    lists = {key: given[key] for key in (*_WINDS, *_WEIBULL) if key in given}
    count = max(len(value) if isinstance(value, list) else 1 for value in lists.values())
    lists = {key: value if isinstance(value, list) else [value] * count for key, value in lists.items()}
    direction = [COMPASS.get(str(value).lower(), value) for value in lists.pop("direction_deg")]
    if count == 1:
        lists.setdefault("probability", [1.0])
    if any(key in lists for key in _WEIBULL):
        for key in {"speed_ms", "bin_width_ms", "total_probability"} & given.keys():
            raise InputError(f"the wind rose has both Weibull parameters and '{key}'; keep one or the other")
        frequency, a_ms, k = _pop(lists, "probability", *_WEIBULL)
        return rose_from_weibull(direction, frequency, a_ms, k, normalize=normalize, **lists, **settings)
    speed, probability = _pop(lists, "speed_ms", "probability")
    if "total_probability" not in given:
        return rose_from_winds(direction, speed, probability, normalize=normalize, **lists, **settings)
    rose = WindRose(np.array(direction, dtype=object), speed, probability, **lists, **settings)
    total = number("total_probability", given["total_probability"])
    if abs(rose.probability.sum() - total) > EXACT_SUM:
        raise InputError(f"the probabilities sum to {rose.probability.sum():g}; correct total_probability")
    return rose


def rose_to_dict(rose: WindRose) -> dict[str, object]:
    """Plain values from which `rose_from_dict` makes exactly this rose."""
    data = {key: getattr(rose, key) for key in _SETTINGS}
    for key in _WINDS:
        if (values := getattr(rose, key)) is not None:
            uniform = key in ("turbulence", "bin_width_ms") and np.ptp(values) == 0
            data[key] = float(values[0]) if uniform else values.tolist()
    if abs(rose.probability.sum() - 1) > EXACT_SUM:
        data["total_probability"] = float(rose.probability.sum())
    return data


def _pop(lists: dict[str, Any], *keys: str) -> list[Any]:
    for key in keys:
        entry(lists, key, "the wind rose")
    return [lists.pop(key) for key in keys]
