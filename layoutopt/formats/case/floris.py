"""A whole case from the main input file of FLORIS 4."""

import os
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from layoutopt.farm import InputError, WindRose, notice
from layoutopt.farm.checks import number, numbers
from layoutopt.formats.case.draft import Draft, NamedWake, TurbineSource, WindSource
from layoutopt.formats.case.floris_wake import floris_models, wake_from_floris
from layoutopt.formats.parsing.builtin import resolve, user_path
from layoutopt.formats.parsing.text import in_file, read_text
from layoutopt.formats.parsing.yaml_file import entry, listed, text_of
from layoutopt.formats.site.shapes import Layout, Located, pairs
from layoutopt.formats.turbine.curves import checked
from layoutopt.formats.turbine.floris import turbine_from_floris
from layoutopt.formats.windio.document import load_windio, part

_TOP_KEY = re.compile(r"""^["']?(flow_field|floris_version)["']?[ \t]*:""", re.MULTILINE)
_FARM_KEY = re.compile(r"""^[^#\n]*\blayout_x["']?[ \t]*:""", re.MULTILINE)
# The turbines of FLORIS's library whose figures our built-ins have.
_BUILT_IN = {"nrel_5MW": "NREL-5MW", "iea_10MW": "IEA-10MW", "iea_15MW": "IEA-15MW"}
_WINDS = ("wind_directions", "wind_speeds", "turbulence_intensities")
# FLORIS's key: the field of `WindRose`, and the flag that sets it.
_AIR = {
    "wind_shear": ("shear_exponent", "--shear"),
    "wind_veer": ("veer_deg", "--veer"),
    "air_density": ("air_density_kg_m3", "--air-density"),
    "reference_wind_height": ("height_m", "--wind-height"),
}
_HUB_HEIGHT = -1  # as a reference_wind_height
_KEYS = {
    "": ("name", "description", "floris_version", "logging", "solver", "farm", "flow_field", "wake"),
    "farm": ("layout_x", "layout_y", "turbine_type", "turbine_library_path"),
    "flow_field": (*_WINDS, *_AIR, "heterogeneous_inflow_config"),
}


def is_floris_input(path: Path) -> bool:
    text = read_text(path)
    return _TOP_KEY.search(text) is not None or ("flow_field" in text and _FARM_KEY.search(text) is not None)


def read_floris_input(path: Path) -> Draft:
    """The file names no boundary, so the case has none. Its winds are single ones, and are not spread."""
    data, draft = load_windio(path), Draft(name=path.stem, keep_directions=True)  # the same `!include`
    with in_file(path):
        farm, flow = (_section(data, key) for key in ("farm", "flow_field"))
        if re.match(r"v?[123]\b", str(data.get("floris_version"))) and "turbulence_intensities" not in flow:
            raise InputError(
                "this input is for a FLORIS before version 4; convert one of version 3 with FLORIS's "
                "convert_floris_input_v3_to_v4.py"
            )
        _mention_unknown({"": data, "farm": farm, "flow_field": flow})
        labels: list[str] = []
        with draft.part("turbine"):
            draft.turbines, labels = _turbines(farm, path.parent)
        with draft.part("layout"):
            draft.layout = _layout(farm, labels, str(path))
        draft.wind = WindSource(partial(_rose, flow), {}, str(path), _air_flags(flow))
        if data.get("wake") is not None:
            draft.named_wake = NamedWake(floris_models(data), partial(wake_from_floris, data))
    return draft


def _section(data: dict[str, Any], key: str) -> dict[str, Any]:
    """One that is absent is empty, since flags may stand in for it."""
    if not isinstance(section := data.get(key) or {}, dict):
        raise InputError(f"'{key}' must be indented lines of 'key: value'")
    return section


def _mention_unknown(sections: dict[str, dict[str, Any]]) -> None:
    unknown = [
        f"{name}.{key}".lstrip(".")[:60]
        for name, section in sections.items()
        for key, value in section.items()
        if key not in _KEYS[name] and value is not None
    ]
    if unknown:
        notice(f"not used in the FLORIS input: {', '.join(unknown[:12])}")


def _layout(farm: dict[str, Any], labels: list[str], source: str) -> Layout:
    x, y = (listed(entry(farm, key, "the farm")) for key in ("layout_x", "layout_y"))
    points = pairs(x, y, "the farm")
    if len(labels) > 1 and len(labels) != len(points):
        raise InputError(
            f"turbine_type has {len(labels)} entries for {len(points)} turbines; give one, or one for each"
        )
    return Layout(Located(shapely.MultiPoint(points), None, source), types=labels if len(labels) > 1 else ())


def _turbines(farm: dict[str, Any], folder: Path) -> tuple[dict[str, TurbineSource], list[str]]:
    """The types by their names, and the name for each entry of `turbine_type`."""
    if not (entries := listed(part(farm, "turbine_type"))):
        raise InputError("the farm has no 'turbine_type'; add it, or give --turbine")
    labels = [
        text_of(entry(one, "turbine_type", "a turbine") if isinstance(one, dict) else one, "turbine_type")
        for one in entries
    ]
    types, seen = {}, dict[str, object]()
    for label, one in zip(labels, entries, strict=True):
        if seen.setdefault(label.casefold(), one) != one:
            raise InputError(f"two different turbines are named '{label[:60]}'; give each its own name")
        if label in types:
            continue
        if isinstance(one, dict):
            try:
                types[label] = TurbineSource(checked(turbine_from_floris(one), warn=True), {})
            except InputError as error:
                raise InputError(f"the turbine '{label[:60]}': {error}") from None
        else:
            types[label] = TurbineSource(_turbine_file(label, farm.get("turbine_library_path"), folder), {})
    return types, labels


def _turbine_file(name: str, library: object, folder: Path) -> Path:
    """From the file's own library, else from our built-ins, else from beside the file."""
    stem = re.sub(r"\.ya?ml$", "", name.strip())
    file = f"{stem}.yaml" if stem == name.strip() else name.strip()
    libraries = []
    if library is not None:  # FLORIS takes a relative one from the working folder
        libraries = [user_path(text_of(library, "turbine_library_path"), base) for base in (folder, None)]
    for path in (user_path(file, base) for base in libraries):
        if os.path.isfile(path):
            return path
    beside = user_path(file, folder)
    if stem in _BUILT_IN:
        if os.path.isfile(beside):
            notice(
                f"{beside} is not used, since {stem} names the turbine of FLORIS's library; "
                f"write '!include {file}' to use that file"
            )
        return resolve("turbines", _BUILT_IN[stem])
    if os.path.isfile(beside):
        return beside
    where = f"is neither in {libraries[0]} nor" if libraries else "is not"
    raise InputError(
        f"the turbine file '{file[:80]}' {where} beside this file, and of FLORIS's library we have only "
        f"{', '.join(_BUILT_IN)}; copy it beside this file, name its folder as the farm's "
        "turbine_library_path, or give --turbine"
    )


def _air_flags(flow: dict[str, Any]) -> dict[str, str]:
    """The flag that would keep each of the file's settings for the air, where it is not our default."""
    return {
        field: f"{flag} {flow[key]:g}"
        for key, (field, flag) in _AIR.items()
        if isinstance(flow.get(key), int | float)
        and flow[key] != (_HUB_HEIGHT if field == "height_m" else getattr(WindRose, field))
    }


def _rose(flow: dict[str, Any], options: dict[str, Any]) -> WindRose:
    """The lists run side by side, with one wind at each place. FLORIS too weights them equally."""
    if not all(listed(flow.get(key)) for key in _WINDS[:2]):
        raise InputError("the flow_field has no winds; list wind_directions and wind_speeds, or give --wind")
    lists = {key: listed(flow.get(key)) for key in _WINDS}
    if "turbulence" in options:
        lists[_WINDS[2]] = [options["turbulence"]]
    elif not lists[_WINDS[2]]:
        raise InputError("the flow_field has no turbulence_intensities; list them, or give --turbulence")
    count = max(map(len, lists.values()))
    for key, values in lists.items():
        if len(values) not in (1, count):
            raise InputError(f"{key} has {len(values)} entries for {count} winds; give one for each")
    direction, speed, turbulence = (np.resize(numbers(key, values), count) for key, values in lists.items())
    air: dict[str, Any] = {
        field: number(key, flow[key])
        for key, (field, _) in _AIR.items()
        if flow.get(key) is not None and options.get(field) is None
    }
    if air.get("height_m") == _HUB_HEIGHT:
        del air["height_m"]
    rose = WindRose(direction, speed, np.full(count, 1 / count), turbulence, **air)
    if flow.get("heterogeneous_inflow_config"):
        notice("heterogeneous_inflow_config is not used: the free wind is the same all over the site")
    share = "its one wind blows all year" if count == 1 else f"its {count:,} winds count equally"
    notice(f"a FLORIS input has no frequencies, so {share}; --wind gives a climate")
    return rose
