"""The YAML files of the IEA Wind Task 37 case studies: turbine, wind rose, layout and boundary.

A layout file refers to its turbine and its rose, so it can stand for either.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from layoutopt.farm import Curve, Floats, InputError, Turbine, WindRose
from layoutopt.farm.checks import number, numbers
from layoutopt.farm.rose import DEFAULT_TURBULENCE
from layoutopt.formats.parsing.builtin import user_path
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.parsing.yaml_file import listed, read_yaml
from layoutopt.formats.site.outlines import ring
from layoutopt.formats.site.shapes import Layout, Located, pairs
from layoutopt.formats.turbine.curves import checked
from layoutopt.formats.wind.climate import rose_from_winds

CT = 8 / 9  # the case studies fix it in their wake model, so their turbine files have none
# The definition that holds each part, and the one under which a layout file refers to it.
_PARTS = {"turbine": ("wind_turbine", "wind_plant"), "wind rose": ("wind_inflow", "plant_energy")}
_UNITS: dict[str, dict[str, float]] = {
    "m": {"m": 1, "km": 1e3},
    "kW": {"w": 1e-3, "kw": 1, "mw": 1e3},
    "m/s": {"m/s": 1},
}


def is_iea37(data: object) -> bool:
    """Whether parsed YAML is a file of the case studies."""
    if any(_at(data, "definitions", key) for key in ("position", "wind_inflow", "wind_turbine")):
        return True
    return _at(data, "title") is not None and bool(_parcels(data))


def turbine_from_iea37(path: Path) -> Turbine:
    """Power is cubic from cut-in to the rated speed, and Ct is 8/9."""
    path, data = _part(path, "turbine")
    with in_file(path):
        keys = ("cut_in_wind_speed", "rated_wind_speed", "cut_out_wind_speed")
        speeds = np.array([_quantity(_at(data, "operating_mode", key), key, "m/s") for key in keys])
        rated = _at(data, "wind_turbine", "rated_power")
        if _value(rated, "maximum") is None:
            rated = _at(data, "wind_turbine_lookup", "power")
        rated_kw = _quantity(rated, "rated_power", "kW", "maximum")
        if _value(diameter := _at(data, "rotor", "diameter")) is None:
            diameter_m = 2 * _quantity(_at(data, "rotor", "radius"), "the rotor's radius", "m")
        else:
            diameter_m = _quantity(diameter, "the rotor's diameter", "m")
        hub_m = _quantity(_at(data, "hub", "height"), "the hub's height", "m")
        power, ct = Curve(speeds, np.array([0, rated_kw, rated_kw])), Curve(speeds[::2], np.full(2, CT))
        return checked(Turbine(path.stem, diameter_m, hub_m, power, ct, cubic=True))


def rose_from_iea37(path: Path, *, normalize: bool = False) -> WindRose:
    """One speed for all directions, or a frequency of each speed within each direction."""
    path, data = _part(path, "wind rose")
    with in_file(path):
        inflow = _at(data, "wind_inflow")
        direction = numbers("the direction's bins", _at(inflow, "direction", "bins"))
        given = _at(inflow, "direction", "frequency") or _value(_at(inflow, "probability"))
        frequency = numbers("the directions' frequency", given, 0)
        if (bins := _at(inflow, "speed", "bins")) is None:
            speed = np.array([_quantity(_at(inflow, "speed"), "the wind speed", "m/s")])
            probability = np.ones((len(direction), 1))
        else:
            speed = numbers("the speed's bins", bins) * _factor(_at(inflow, "speed"), "the speed", "m/s")
            probability = numbers("the speeds' frequency", _at(inflow, "speed", "frequency"), 0, ndim=2)
        if len(frequency) != len(direction) or probability.shape != (len(direction), len(speed)):
            raise InputError(
                f"the frequencies do not fit {len(direction)} directions and {len(speed)} speeds; "
                "give one for each direction, and a row of the speeds' for each direction"
            )
        # The third spelling is that of the published files of case studies 3 and 4.
        stated = (_value(_at(inflow, key)) for key in ("ti", "turbulence_intensity", "turbulence_intenstiy"))
        return rose_from_winds(
            direction.repeat(len(speed)),
            np.tile(speed, len(direction)),
            (frequency[:, None] * probability).ravel(),
            normalize=normalize,
            name=path.stem,
            turbulence=next((ti for ti in stated if ti is not None), DEFAULT_TURBULENCE),
        )


def layout_from_iea37(path: Path) -> Layout:
    with in_file(path):
        position = _at(read_yaml(path), "definitions", "position")
        if (items := _at(position, "items")) is None:
            raise InputError("this IEA Task 37 file holds no positions; name a layout file")
        if isinstance(items, dict):
            points = pairs(items.get("xc"), items.get("yc"), "position")
        else:
            points = _points(items, "position")
        return Layout(
            Located(shapely.MultiPoint(points * _factor(position, "position", "m")), None, str(path))
        )


def boundary_from_iea37(path: Path) -> Located:
    with in_file(path):
        if not (parcels := _parcels(read_yaml(path))):
            raise InputError(
                "this IEA Task 37 file holds no boundary; name a boundary file, or give circle:X,Y,R"
            )
        shapes = [ring(_points(corners, f"the boundary '{name}'")) for name, corners in parcels]
        return Located(shapely.GeometryCollection(shapes), None, str(path))


def _part(path: Path, what: str) -> tuple[Path, object]:
    """The file that defines a turbine or a wind rose, and its definitions."""
    key, referrer = _PARTS[what]
    with in_file(path):
        data = _at(read_yaml(path), "definitions")
        if _at(data, key) is None and (name := next(_references(_at(data, referrer)), None)):
            if not os.path.isfile(path := user_path(name, path.parent)):
                raise InputError(f"its {what} '{name}' is missing; put it beside this file")
            data = _at(read_yaml(path), "definitions")
        if _at(data, key) is None:
            raise InputError(f"this IEA Task 37 file holds no {what}; name the {what}'s own file")
    return path, data


def _references(data: object) -> Iterator[str]:
    for item in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
        yield from _references(item)
    if isinstance(name := _at(data, "$ref"), str) and name.lower().endswith((".yaml", ".yml")):
        yield name


def _parcels(data: object) -> list[tuple[object, object]]:
    """Named lists of corners, in one mapping or in a list of them."""
    groups = [group for group in listed(_at(data, "boundaries")) if isinstance(group, dict)]
    named = [(name, corners) for group in groups for name, corners in group.items()]
    return [] if any(name in ("polygons", "circle") for name, _ in named) else named


def _points(rows: object, where: str) -> Floats:
    table = numbers(where, rows, ndim=2)
    if table.shape[1] != 2:
        raise InputError(f"{where} has rows of {table.shape[1]} numbers; give each point as [x, y]")
    return pairs(table[:, 0], table[:, 1], where)


def _at(data: object, *keys: str) -> object:
    """The value down these keys, or None. Only some of the files put `properties` in between."""
    for key in keys:
        if isinstance(data, dict) and key not in data:
            data = data.get("properties")
        data = data.get(key) if isinstance(data, dict) else None
    return data


def _value(field: object, fallback: str = "default") -> object:
    return field.get("default", field.get(fallback)) if isinstance(field, dict) else field


def _quantity(field: object, what: str, unit: str, fallback: str = "default") -> float:
    if (value := _value(field, fallback)) is None:
        raise InputError(f"{what} has no value; give it under '{fallback}'")
    return number(what, value) * _factor(field, what, unit)


def _factor(field: object, what: str, unit: str) -> float:
    known = _UNITS[unit]
    stated = str(_at(field, "units") or next(iter(known)))
    if stated.lower() not in known:
        raise InputError(f"{what} is in '{stated[:20]}'; give it in {unit}")
    return known[stated.lower()]
