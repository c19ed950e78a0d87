"""A whole case as a windIO wind energy system, read and written.

What windIO has no key for goes into one comment line, which other tools skip and we read back.
"""

import json
import os
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import yaml

from layoutopt.farm import Case, Design, InputError, Site, Turbine, WindRose, notice
from layoutopt.farm.checks import numbers
from layoutopt.farm.limits import MAX_YAML_NODES
from layoutopt.formats.case_draft import Draft
from layoutopt.formats.case_file import FORMAT_VERSION, check_version, read_settings, settings_to_dict
from layoutopt.formats.case_sources import TurbineSource, WindSource
from layoutopt.formats.folder import YAW_FILE
from layoutopt.formats.outlines import parts, without_holes
from layoutopt.formats.projection import projection_of
from layoutopt.formats.raw_shapes import flag
from layoutopt.formats.text import in_file, read_text
from layoutopt.formats.windio import load_windio
from layoutopt.formats.windio_resource import rose_from_windio
from layoutopt.formats.windio_site import boundary_from_windio, exclusions_from_windio, layout_from_windio
from layoutopt.formats.windio_turbine import turbine_from_windio
from layoutopt.formats.yaml_file import entry, listed, parse_yaml
from layoutopt.formats.yaw_table import read_yaw_table

_NOTE = re.compile(r"^# wfopt: (\{.*\})\s*$", re.MULTILINE)
_TURBINE_NOTES = ("idle_ct", "air_density_kg_m3")
_DEFICIT_MODELS = {"gauss": "Bastankhah2016", "iea37": "Bastankhah2014", "park": "Jensen"}


def read_windio_system(path: Path) -> Draft:
    data, source = load_windio(path), str(path)
    with in_file(path):
        if not all(isinstance(data.get(key), dict) for key in ("site", "wind_farm")):
            raise InputError(
                "this windIO file is no whole system with 'site' and 'wind_farm'; give a part with "
                "--boundary, --layout, --turbine or --wind"
            )
        resource = entry(
            entry(data["site"], "energy_resource", "the site"), "wind_resource", "energy_resource"
        )
        zones = exclusions_from_windio(data, source)
        draft = Draft(
            name=path.stem,
            turbines=_turbines(data["wind_farm"]),
            wind=WindSource(partial(_rose, resource), {}, source),
            boundary=boundary_from_windio(data, source),
            exclusions=[] if zones is None else [(zones, 0.0)],
            layout=layout_from_windio(data, source),
        )
        if note := _NOTE.search(read_text(path)):
            _apply_note(draft, parse_yaml(note[1]), path)
    return draft


def _rose(resource: dict[str, Any], options: dict[str, Any]) -> WindRose:
    return rose_from_windio(resource, normalize=options["normalize"], height_m=options["height_m"])


def _turbines(farm: dict[str, Any]) -> dict[str, TurbineSource]:
    types = farm.get("turbine_types") or {0: entry(farm, "turbines", "the wind farm")}
    if not isinstance(types, dict):
        raise InputError("the wind farm's turbine_types must give a turbine for each number, as in '0: ...'")
    return {str(label): TurbineSource(turbine_from_windio(turbine), {}) for label, turbine in types.items()}


def _apply_note(draft: Draft, note: dict[str, Any], path: Path) -> None:
    check_version(note, "system")
    read_settings(draft, note)
    draft.name, draft.keep_speeds = str(note.get("name", draft.name)), True
    if draft.wind is not None:
        draft.wind.options["veer_deg"] = note.get("veer_deg", 0)
    if note.get("boundary") is False:
        draft.boundary = None
    if draft.layout is not None:
        draft.layout = replace(draft.layout, fixed=[flag(fixed) for fixed in listed(note.get("fixed"))])
    for key in _TURBINE_NOTES:
        for label, value in zip(draft.turbines, numbers(key, listed(note.get(key))).tolist(), strict=False):
            draft.turbines[label].options[key] = value
    if note.get("yaw"):
        if os.path.isfile(beside := path.with_name(YAW_FILE)):
            draft.yaw = read_yaw_table(beside)
        else:
            notice(f"{path}: windIO holds no yaw, and {YAW_FILE} is no longer beside it; there is no yaw")


def system_to_yaml(case: Case, design: Design) -> str | None:
    """The design in true metres and true north, which its wind directions refer to; `crs` places it.

    None where the winds are too scattered to make windIO's table of direction by speed.
    """
    if (resource := _resource(case)) is None:
        return None
    projection = projection_of(case)
    crs = {"crs": projection.local_crs} if projection else {}
    site = case.site or Site(
        shapely.multipoints(np.column_stack([design.x_m, design.y_m])).buffer(1, 1).envelope
    )
    layout = {
        "coordinates": {"x": design.x_m.tolist(), "y": design.y_m.tolist(), **crs},
        "turbine_identifiers": list(case.names),
    }
    farm: dict[str, Any] = {"name": case.name, "layouts": [layout]}
    if len(case.turbines) == 1:
        farm["turbines"] = _turbine(case.turbines[0])
    else:
        layout["turbine_types"] = case.type_index.tolist()
        farm["turbine_types"] = dict(enumerate(map(_turbine, case.turbines)))
    energy = {"name": case.rose.name or case.name, "wind_resource": resource}
    system = {"name": case.name, "site": {"name": case.name, **_site(site, crs), "energy_resource": energy}}
    system["wind_farm"] = farm
    if model := _DEFICIT_MODELS.get(case.wake.model):
        system["attributes"] = {"analysis": {"wind_deficit_model": {"name": model}}}
    note = {
        "format_version": FORMAT_VERSION,
        "name": case.name,
        **settings_to_dict(case),
        "direction_step_deg": "keep",
        "veer_deg": case.rose.veer_deg,
        "projection": projection and projection._asdict(),
        "boundary": case.site is not None,
        "fixed": case.fixed.astype(int).tolist() if case.fixed.any() else [],
        "yaw": design.yaw_deg is not None,
        **{key: [getattr(turbine, key) for turbine in case.turbines] for key in _TURBINE_NOTES},
    }
    body = yaml.dump(system, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=110)
    return f"# wfopt: {json.dumps(note)}\n{body}"


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Quotes text that YAML 1.2, which windIO reads, would take for a number."""


_Dumper.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+.\d][-+.\d_eEoOxX]*$"), list("-+.0123456789")
)


def _site(site: Site, crs: dict[str, str]) -> dict[str, Any]:
    def polygons(shapes: list[Any]) -> dict[str, Any]:
        corners = (shapely.get_coordinates(shape.exterior)[:-1].T.tolist() for shape in shapes)
        return {"polygons": [{"x": x, "y": y, **crs} for x, y in corners]}

    if circle := site.circle:
        area = {"circle": {"center": {"x": circle.x_m, "y": circle.y_m, **crs}, "radius": circle.radius_m}}
    else:
        area = polygons(parts(site.boundary))
    # windIO's polygons have no holes, so a hole in the boundary becomes an exclusion.
    holes = [shapely.Polygon(hole) for part in parts(site.boundary) for hole in part.interiors]
    zones = without_holes(site.exclusions) + without_holes(shapely.union_all(holes).difference(site.boundary))
    return {"boundaries": area} | ({"exclusions": polygons(zones)} if zones else {})


def _turbine(turbine: Turbine) -> dict[str, Any]:
    speed, power_w = turbine.power_kw.speed_ms, turbine.power_kw.values * 1000
    performance: dict[str, Any]
    if turbine.cubic and len(speed) == 3 and power_w[0] == 0 and power_w[1] == power_w[2]:
        keys = ("cutin_wind_speed", "rated_wind_speed", "cutout_wind_speed")
        performance = {"rated_power": float(power_w[1]), **dict(zip(keys, speed.tolist(), strict=True))}
    else:
        if turbine.cubic:  # windIO's curves are linear, so this one is drawn finely
            share = np.linspace(0, 1, 50, endpoint=False)
            speed = np.append(speed[:-1, None] + np.outer(np.diff(speed), share), speed[-1])
            power_w = np.append(power_w[:-1, None] + np.outer(np.diff(power_w), share**3), power_w[-1])
        performance = {"power_curve": {"power_values": power_w.tolist(), "power_wind_speeds": speed.tolist()}}
    ct = {"Ct_values": turbine.ct.values.tolist(), "Ct_wind_speeds": turbine.ct.speed_ms.tolist()}
    return {
        "name": turbine.name,
        "hub_height": turbine.hub_height_m,
        "rotor_diameter": turbine.diameter_m,
        "performance": performance | {"Ct_curve": ct},
    }


def _resource(case: Case) -> dict[str, Any] | None:
    rose: WindRose = case.rose
    calm = 1 - rose.probability.sum()
    directions, row = np.unique(rose.direction_deg, return_inverse=True)
    # windIO's probabilities sum to 1, so the rest of the year is written as a wind of 0 m/s.
    speeds = np.unique(np.append(rose.speed_ms, [0.0] if calm > 1.5e-4 else []))
    if len(directions) * len(speeds) > MAX_YAML_NODES / 10:
        return None
    cell = (row, np.searchsorted(speeds, rose.speed_ms))
    probability, turbulence = np.zeros((2, len(directions), len(speeds)))
    np.add.at(probability, cell, rose.probability)
    if calm > 1.5e-4:
        probability[:, 0] += calm / len(directions)
    turbulence[:] = rose.turbulence[0]
    turbulence[cell] = rose.turbulence

    def table(values: Any) -> dict[str, Any]:
        return {"data": values.tolist(), "dims": ["wind_direction", "wind_speed"]}

    return {
        "wind_direction": directions.tolist(),
        "wind_speed": speeds.tolist(),
        "probability": table(probability),
        "turbulence_intensity": table(turbulence)
        if np.ptp(turbulence)
        else {"data": float(turbulence[0, 0]), "dims": []},
        "density": {"data": rose.air_density_kg_m3, "dims": []},
        "reference_height": case.wind_height_m,
        "shear": {"alpha": rose.shear_exponent, "h_ref": case.wind_height_m},
    }
