"""The `layout`, `boundary` and `exclusions` entries of a case file, read and written."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutopt.farm import Case, Floats, InputError, Site
from layoutopt.farm.checks import at_most, number, numbers
from layoutopt.farm.limits import MAX_TURBINES
from layoutopt.formats.case.draft import turbine_count
from layoutopt.formats.parsing.yaml_file import check_keys, listed, text_of
from layoutopt.formats.site.outlines import parts, ring
from layoutopt.formats.site.read import read_area, read_layout
from layoutopt.formats.site.shapes import Layout, Located, circle, flag, pairs, setback

_PER_TURBINE = ("names", "types", "fixed", "hub_height_m")
_POSITIONS = ("file", "x_m", "grid", "rings", "count")


def layout_from_entry(
    entry: Any, folder: Path, source: str, crs: str | None
) -> tuple[Layout | None, int | None]:
    """The positions, and the number of turbines to lay out; either may be None."""
    entry = {"file": entry} if isinstance(entry, str) else entry
    check_keys(entry, (*_POSITIONS, "y_m", *_PER_TURBINE, "yaw_deg", "given"), "layout")
    forms = [key for key in _POSITIONS[:-1] if entry.get(key) is not None]
    count = None if entry.get("count") is None else turbine_count(entry["count"])
    if len(forms) > 1 or not (forms or count):
        raise InputError("layout needs one of: file, x_m with y_m, grid, rings, count")
    if not forms:
        if extra := [key for key in (*_PER_TURBINE, "y_m", "yaw_deg") if entry.get(key) is not None]:
            raise InputError(f"layout has '{extra[0]}' but no positions; add x_m and y_m, or remove it")
        return None, count
    if forms == ["file"]:
        layout = read_layout(text_of(entry["file"], "layout's file"), folder)
    else:
        made = {"grid": _grid, "rings": _rings}.get(forms[0])
        points = made(entry[forms[0]]) if made else pairs(entry["x_m"], entry.get("y_m"), "layout")
        layout = Layout(Located(shapely.MultiPoint(points), crs, source))

    def column(key: str, read: Any) -> Any:
        if (given := entry.get(key)) is None:
            return getattr(layout, key)
        return [
            None if v is None else read(v)
            for v in (given if isinstance(given, list) else [given] * len(layout))
        ]

    return Layout(
        layout.points,
        column("names", lambda name: text_of(name, "a turbine's name")),
        column("types", lambda label: text_of(label, "a turbine's type")),
        column("fixed", flag),
        column("hub_height_m", lambda hub: number("a hub height in m", hub)),
    ), count


def _grid(grid: Any) -> Floats:
    """Row by row, each from west to east."""
    sizes, steps = ("columns", "rows"), ("column_step_m", "row_step_m")
    check_keys(grid, (*sizes, *steps, "row_shift_m", "x_m", "y_m"), "grid", required=sizes + steps)
    columns, rows = (turbine_count(grid[key]) for key in sizes)
    at_most("turbines", columns * rows, MAX_TURBINES, "use a smaller grid")
    east, north, shift, x, y = (
        number(f"the grid's {key}", grid.get(key, 0), -1e8, 1e8)
        for key in (*steps, "row_shift_m", "x_m", "y_m")
    )
    row, column = np.indices((rows, columns)).reshape(2, -1)
    return np.column_stack([x + column * east + row * shift, y + row * north])


def _rings(rings: Any) -> Floats:
    """Evenly round each ring, anticlockwise from due east."""
    check_keys(rings, ("counts", "radii_m", "x_m", "y_m"), "rings", required=("counts", "radii_m"))
    counts = [turbine_count(count) for count in listed(rings["counts"])]
    radii = numbers("a ring's radius in m", listed(rings["radii_m"]), 0, 1e8)
    if len(counts) != len(radii) or not counts:
        raise InputError(f"rings has {len(counts)} counts and {len(radii)} radii_m; give both for each ring")
    at_most("turbines", sum(counts), MAX_TURBINES, "use fewer rings")
    angle = np.concatenate([np.arange(count) * 2 * np.pi / count for count in counts])
    centre = [number(f"the rings' {key}", rings.get(key, 0), -1e8, 1e8) for key in ("x_m", "y_m")]
    # Drawn in by a rounding error, so that a ring on a circular boundary is not outside it.
    radius = np.repeat(radii, counts)[:, None] * (1 - 1e-13)
    return centre + radius * np.column_stack([np.cos(angle), np.sin(angle)])


def boundary_from_entry(entry: object, folder: Path, source: str, crs: str | None) -> Located:
    if not isinstance(entry, list):
        return _area(entry, "boundary", folder, source, crs)
    areas = [_area(parcel, "boundary", folder, source, crs) for parcel in entry]
    if len(areas) == 1:
        return areas[0]
    if not areas or any(area.radius_m or area.crs != areas[0].crs for area in areas):
        raise InputError("a list under boundary must hold polygons, all in one coordinate system")
    return Located(shapely.GeometryCollection([area.shape for area in areas]), areas[0].crs, source)


def exclusions_from_entry(
    entry: object, folder: Path, source: str, crs: str | None
) -> list[tuple[Located, float]]:
    zones = [zone if isinstance(zone, dict) else {"file": zone} for zone in listed(entry)]
    return [
        (_area(zone, "exclusions", folder, source, crs), setback(zone.get("setback_m"))) for zone in zones
    ]


def _area(entry: Any, where: str, folder: Path, source: str, crs: str | None) -> Located:
    entry = {"file": entry} if isinstance(entry, str) else entry
    exclusion = where == "exclusions"
    forms = ["file", "circle", "x_m"] + ["points", "line"] * exclusion
    check_keys(entry, [*forms, "y_m", "holes"] + ["setback_m"] * exclusion, where)
    given = [key for key in forms if entry.get(key) is not None]
    if len(given) != 1 or (given != ["x_m"] and {"y_m", "holes"} & entry.keys()):
        raise InputError(f"each entry of {where} needs just one of: {', '.join(forms)} (x_m goes with y_m)")
    form, value = given[0], entry[given[0]]
    if form == "file":
        return read_area(text_of(value, f"a file of {where}"), folder, exclusion=exclusion)
    if form == "circle":
        keys = ("x_m", "y_m", "radius_m")
        check_keys(value, keys, "circle", required=keys)
        return circle(value["x_m"], value["y_m"], value["radius_m"], crs, source)
    if form == "x_m":
        holes = [_vertices(hole, "holes") for hole in listed(entry.get("holes"))]
        return Located(ring(pairs(value, entry.get("y_m"), where), holes), crs, source)
    points = _vertices(value, form)
    shape = shapely.LineString(points) if form == "line" and len(points) > 1 else shapely.MultiPoint(points)
    return Located(shape, crs, source)


def _vertices(entry: Any, where: str) -> Floats:
    check_keys(entry, ("x_m", "y_m"), where, required=("x_m", "y_m"))
    return pairs(entry["x_m"], entry["y_m"], where)


def layout_to_entry(case: Case) -> dict[str, object]:
    entry: dict[str, object] = {"x_m": case.start.x_m.tolist(), "y_m": case.start.y_m.tolist()}
    entry |= {"names": list(case.names), "types": case.type_index.tolist(), "fixed": case.fixed.tolist()}
    if case.start.yaw_deg is not None:
        entry["yaw_deg"] = case.start.yaw_deg.tolist()
    return entry | {"given": case.start_given}


def site_to_entries(site: Site) -> dict[str, object]:
    entries: dict[str, object] = {"projection": site.projection._asdict()} if site.projection else {}
    entries["boundary"] = {"circle": site.circle._asdict()} if site.circle else _polygons(site.boundary)
    return entries | {"exclusions": _polygons(site.exclusions)}


def _polygons(shape: BaseGeometry) -> list[dict[str, object]]:
    def vertices(outline: BaseGeometry) -> dict[str, object]:
        return dict(zip(("x_m", "y_m"), shapely.get_coordinates(outline)[:-1].T.tolist(), strict=True))

    return [
        vertices(part.exterior) | ({"holes": list(map(vertices, part.interiors))} if part.interiors else {})
        for part in parts(shape)
    ]
