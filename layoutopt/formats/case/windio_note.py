"""The comment line of our windIO exports, which other tools skip and we read back.

It holds what windIO has no key for, and how to undo what was drawn or converted for other tools.
"""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from layoutopt.farm import Curve, Floats, InputError, Turbine, WindRose, notice
from layoutopt.farm.checks import number, numbers
from layoutopt.formats.case.draft import Draft
from layoutopt.formats.case.file import check_version, read_limits, read_settings
from layoutopt.formats.case.yaw_table import YAW_FILE, read_yaw_table
from layoutopt.formats.parsing.text import read_text
from layoutopt.formats.parsing.yaml_file import check_keys, listed, parse_yaml
from layoutopt.formats.site.shapes import flag
from layoutopt.formats.turbine.native import rotor_from_dict
from layoutopt.formats.wind.weibull_fit import refined

TURBINE_NOTES = ("idle_ct", "air_density_kg_m3")
_NOTE = re.compile(r"^# wfopt: (\{.*\})\s*$", re.MULTILINE)
_ROSE_KEYS = ("step_deg", "cuts_ms", "height_m", "shear_exponent", "density_factor", "reference")
_PIECES = 50  # of each span of a cubic curve


def drawn_cubic(power: Curve) -> Curve:
    """A cubic curve as straight pieces, since FOXES reads no rated power and speeds."""
    fraction, (speed, value) = np.linspace(0, 1, _PIECES, endpoint=False), (power.speed_ms, power.values)
    return Curve(
        np.append(speed[:-1, None] + np.outer(np.diff(speed), fraction), speed[-1]),
        np.append(value[:-1, None] + np.outer(np.diff(value), fraction**3), value[-1]),
    )


def read_note(path: Path) -> dict[str, Any]:
    """Empty for a file that we did not write."""
    note = parse_yaml(found[1]) if (found := _NOTE.search(read_text(path))) else {}
    check_version(note, "system")
    check_keys(note.get("rose") or {}, _ROSE_KEYS, "the first line's rose")
    return note


def restored_resource(resource: dict[str, Any], note: dict[str, Any]) -> dict[str, Any]:
    """Weibull sectors taken from the hub back to the height of their bins."""
    rose = note.get("rose") or {}
    if "shear_exponent" not in rose or "shear" in resource:
        return resource
    height_m = number("the wind's height in m", rose.get("height_m"), 0.1, 2000)
    shear = number("the shear exponent", rose["shear_exponent"], -0.5, 1)
    scale = (number("reference_height", resource.get("reference_height"), 0.1, 2000) / height_m) ** shear
    changes: dict[str, Any] = {"reference_height": height_m}
    for key in ("weibull_a", "wind_speed"):
        if isinstance(field := resource.get(key), dict):
            by_turbine = key == "weibull_a" and "reference" in rose
            changes[key] = field | {"data": numbers(key, field.get("data"), 0, 200, 1 + by_turbine) / scale}
    return resource | changes | {"shear": {"alpha": shear, "h_ref": height_m}}


def reference_of(note: dict[str, Any]) -> Floats | None:
    """The climate that the rose was made from, where each turbine has its own."""
    if (reference := (note.get("rose") or {}).get("reference")) is None:
        return None
    if (table := numbers("the rose's reference", reference, 0, 100, ndim=2)).shape[1] != 3:
        raise InputError("the rose's reference needs an A, a k and a frequency for each sector")
    return table


def restored_rose(rose: WindRose, note: dict[str, Any]) -> WindRose:
    """The winds that the design and its yaw table were made for."""
    kept = note.get("rose") or {}
    density = rose.air_density_kg_m3 / number("density_factor", kept.get("density_factor", 1), 0.1, 10)
    cuts = numbers("cuts_ms", listed(kept.get("cuts_ms")), 0, 200).tolist()
    return refined(replace(rose, air_density_kg_m3=density), kept.get("step_deg"), cuts)


def apply_note(draft: Draft, note: dict[str, Any], path: Path) -> None:
    read_settings(draft, note)
    read_limits(draft, note, path.parent, str(path))
    draft.name, draft.keep_speeds = str(note.get("name", draft.name)), True
    if draft.wind is not None:
        draft.wind.options["veer_deg"] = note.get("veer_deg", 0)
    if note.get("boundary") is False:
        draft.boundary = None
    if draft.layout is not None:
        with draft.part("layout"):
            draft.layout = replace(draft.layout, fixed=[flag(fixed) for fixed in listed(note.get("fixed"))])
    sources = list(draft.turbines.values())
    for key in TURBINE_NOTES:
        for source, value in zip(sources, numbers(key, listed(note.get(key))).tolist(), strict=False):
            source.options[key] = value
    for source, name in zip(sources, listed(note.get("type_names")), strict=False):
        if isinstance(source.origin, Turbine) and source.origin.name.startswith(f"{name} (type "):
            source.options["name"] = str(name)
    for source, rotor in zip(sources, listed(note.get("rotors")), strict=False):
        source.options.update(rotor_from_dict(rotor if isinstance(rotor, dict) else {}))
    for source, cubic in zip(sources, listed(note.get("cubic")), strict=False):
        if cubic and isinstance(source.origin, Turbine) and (knots := _knots(source.origin.power_kw)):
            source.options.update(power_kw=knots, cubic=True)
    if note.get("yaw"):
        if os.path.isfile(beside := path.with_name(YAW_FILE)):
            with draft.part("yaw"):
                draft.yaw = read_yaw_table(beside)
        else:
            notice(f"{path}: windIO holds no yaw, and {YAW_FILE} is no longer beside it; there is no yaw")


def _knots(drawn: Curve) -> Curve | None:
    """The cubic curve that was drawn as this one; None if the user has changed it since."""
    if len(drawn.values) % _PIECES != 1:
        return None
    knots = Curve(drawn.speed_ms[::_PIECES], drawn.values[::_PIECES])
    again = drawn_cubic(knots)
    return knots if np.allclose([again.speed_ms, again.values], [drawn.speed_ms, drawn.values]) else None
