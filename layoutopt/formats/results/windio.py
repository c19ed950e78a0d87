"""A design as a windIO wind energy system, in the forms that other tools read."""

import json
import re
from typing import Any

import numpy as np
import shapely
import yaml

from layoutopt.farm import Case, Design, Floats, Site, Turbine, WindRose, notice
from layoutopt.farm.limits import MAX_YAML_NODES
from layoutopt.farm.project import Network
from layoutopt.farm.turbine import STANDARD_AIR_DENSITY_KG_M3
from layoutopt.formats.case.file import limits_to_entries, settings_to_dict, version_of
from layoutopt.formats.case.inflow_entry import at_turbines, inflow_to_dict
from layoutopt.formats.case.windio_note import TURBINE_NOTES, drawn_cubic
from layoutopt.formats.project.windio import electrics_to_windio
from layoutopt.formats.site.outlines import parts, without_holes
from layoutopt.formats.site.projection import projection_of
from layoutopt.formats.turbine.native import rotor_to_dict
from layoutopt.formats.wind.weibull_fit import Sectors, sectors_of
from layoutopt.formats.wind.windio import AXES
from layoutopt.formats.windio.analysis import analysis_of


def system_to_yaml(case: Case, design: Design, network: Network | None = None) -> str | None:
    """The design in true metres and true north, which its wind directions refer to; `crs` places it.

    None where the winds are too scattered to make windIO's table of direction by speed.
    """
    if (wind := _resource(case, design)) is None:
        return None
    resource, rose_note = wind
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
    names = [turbine.name for turbine in case.turbines]
    # FOXES keeps one type for each name.
    types = [
        _turbine(turbine, turbine.name + f" (type {n})" * (names.count(turbine.name) > 1))
        for n, turbine in enumerate(case.turbines)
    ]
    if len(types) == 1:
        farm["turbines"] = types[0]
    else:
        layout["turbine_types"] = case.type_index.tolist()
        farm["turbine_types"] = dict(enumerate(types))
    farm |= electrics_to_windio(case, network, crs) if network else {}
    energy = {"name": case.rose.name or case.name, "wind_resource": resource}
    system = {
        "name": case.name,
        "site": {"name": case.name, **_site(site, crs), "energy_resource": energy},
        "wind_farm": farm,
        "attributes": {"analysis": analysis_of(case.wake)},
    }
    note = {
        "format_version": 2 if rose_note else version_of(case),
        "name": case.name,
        **settings_to_dict(case),
        **limits_to_entries(case),
        "direction_step_deg": "keep",
        "veer_deg": case.rose.veer_deg,
        "rose": rose_note,
        "projection": projection and projection._asdict(),
        "boundary": case.site is not None,
        "fixed": case.fixed.astype(int).tolist() if case.fixed.any() else [],
        "yaw": design.yaw_deg is not None,
        "type_names": names,
        "rotors": list(map(rotor_to_dict, case.turbines)),
        "cubic": [turbine.cubic for turbine in case.turbines],
        **{key: [getattr(turbine, key) for turbine in case.turbines] for key in TURBINE_NOTES},
    }
    if case.inflow is not None and "reference" not in rose_note:
        note["inflow"] = inflow_to_dict(at_turbines(case.inflow, design))
        notice("windIO has no table of winds by place, so other tools will find one climate in that export")
    body = yaml.dump(system, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=110)
    return f"# wfopt: {json.dumps(note)}\n{body}"


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    """Quotes text that YAML 1.2, which windIO reads, would take for a number."""


_Dumper.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+.\d][-+.\d_eEoOxX]*$"), list("-+.0123456789")
)


def _site(site: Site, crs: dict[str, str]) -> dict[str, object]:
    def polygons(shapes: list[shapely.Polygon]) -> dict[str, Any]:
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


def _turbine(turbine: Turbine, name: str) -> dict[str, object]:
    power, ct = drawn_cubic(turbine.power_kw) if turbine.cubic else turbine.power_kw, turbine.ct
    watts = (power.values * 1000).tolist()
    return {
        "name": name,
        "hub_height": turbine.hub_height_m,
        "rotor_diameter": turbine.diameter_m,
        "performance": {
            "power_curve": {"power_values": watts, "power_wind_speeds": power.speed_ms.tolist()},
            "Ct_curve": {"Ct_values": ct.values.tolist(), "Ct_wind_speeds": ct.speed_ms.tolist()},
        },
    }


def _resource(case: Case, design: Design) -> tuple[dict[str, Any], dict[str, Any]] | None:
    """The `wind_resource`, and what `windio_note.restored_rose` needs to make our rose of it."""
    rose, height_m, note = case.rose, case.wind_height_m, dict[str, Any]()
    shear, hubs = rose.shear_exponent, set(case.hub_height_m.tolist())
    if (sectors := sectors_of(rose)) is not None:
        note = {"step_deg": sectors.step_deg, "cuts_ms": sectors.cuts_ms}
        scale = 1.0
        if shear and len(hubs) == 1:  # FOXES refuses `shear`, and one hub height can do without it
            note |= {"height_m": height_m, "shear_exponent": shear}
            scale, height_m, shear = (min(hubs) / height_m) ** shear, min(hubs), 0
        if (
            case.inflow is not None and case.inflow.is_weibull
        ):  # its own sectors, even if the rose's are alike
            centres, (a, k, f) = case.inflow.direction_deg, case.inflow.reference.T
            near = np.abs((centres[:, None] - sectors.direction_deg + 180) % 360 - 180).argmin(axis=1)
            sectors = Sectors(centres, f, a, k, sectors.speed_ms, sectors.turbulence[near], *sectors[-2:])
            note["step_deg"] = rose.sector_width_deg
        resource = _weibull(sectors, scale, case.count)
        if case.inflow is not None:
            note["reference"] = np.transpose([sectors.a_ms, sectors.k, sectors.frequency]).tolist()
            s, k, f = np.moveaxis(case.inflow.at(design.x_m, design.y_m), -1, 0)
            local = {"weibull_a": s * sectors.a_ms * scale}
            local |= {"weibull_k": k, "sector_probability": f} if case.inflow.is_weibull else {}
            resource |= {key: _field(values, ["wind_turbine", AXES[0]]) for key, values in local.items()}
    elif (table := _table(rose)) is not None:
        resource = table
    else:
        return None
    density, own = rose.air_density_kg_m3, {turbine.air_density_kg_m3 for turbine in case.turbines}
    if len(own) == 1 and own != {STANDARD_AIR_DENSITY_KG_M3}:
        # Other tools take every curve to hold in standard air, so they are given the same ratio to that.
        note["density_factor"] = STANDARD_AIR_DENSITY_KG_M3 / min(own)
        density *= note["density_factor"]
    resource |= {"density": _field(np.array(density), []), "reference_height": height_m}
    return resource | ({"shear": {"alpha": shear, "h_ref": height_m}} if shear else {}), note


def _field(values: Floats, dims: list[str]) -> dict[str, Any]:
    return {"data": values.tolist(), "dims": list(dims)}


def _turbulence(table: Floats) -> dict[str, Any]:
    """`[direction][speed]`, without the axes along which it is constant."""
    varies = [bool(np.ptp(table, axis).max() > 1e-11) for axis in (0, 1)]
    values = table[tuple(slice(None) if along else 0 for along in varies)]
    return _field(np.asarray(values), [dim for dim, along in zip(AXES, varies, strict=True) if along])


def _weibull(sectors: Sectors, scale: float, count: int) -> dict[str, Any]:
    turbulence, by_sector, speed = _turbulence(sectors.turbulence), [AXES[0]], np.arange(0.25, 40, 0.5)
    if AXES[1] in turbulence["dims"]:  # other tools integrate on these speeds, which must include our own
        speed = np.arange(0.25, sectors.speed_ms[-1] + 1, 0.25)
        turbulence = _turbulence(
            np.array([np.interp(speed, sectors.speed_ms, row) for row in sectors.turbulence])
        )
        speed = speed * scale
    return {
        # FOXES 1.9.8 puts every wind at 8 m/s from the west unless these two are fields with dims,
        # and it needs one plain coordinate beside them.
        "wind_turbine": list(range(count)),
        "wind_direction": _field(sectors.direction_deg, by_sector),
        "wind_speed": _field(speed, [AXES[1]]),
        "sector_probability": _field(sectors.frequency, by_sector),
        "weibull_a": _field(sectors.a_ms * scale, by_sector),
        "weibull_k": _field(sectors.k, by_sector),
        "turbulence_intensity": turbulence,
    }


def _table(rose: WindRose) -> dict[str, Any] | None:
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

    return {
        "wind_direction": directions.tolist(),
        "wind_speed": speeds.tolist(),
        "probability": _field(probability, AXES),
        "turbulence_intensity": _turbulence(turbulence),
    }
