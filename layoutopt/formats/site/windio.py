"""The sites and layouts of windIO files, in the present schema and the one before it."""

from typing import Any

import numpy as np
import shapely

from layoutopt.farm import InputError, notice
from layoutopt.formats.parsing.yaml_file import entry
from layoutopt.formats.site.outlines import ring
from layoutopt.formats.site.projection import convert
from layoutopt.formats.site.shapes import Layout, Located, circle, pairs
from layoutopt.formats.turbine.windio import DEFAULT_TYPE, label_prefixes
from layoutopt.formats.windio.document import farms_in, part, site_in


def boundary_from_windio(data: dict[str, Any], source: str) -> Located:
    if (area := part(site_in(data), "boundaries")) is None:
        raise InputError("the windIO site has no 'boundaries'; add them, or give a file with --boundary")
    return _area(area, "boundaries", source)


def exclusions_from_windio(data: dict[str, Any], source: str) -> Located | None:
    zones = part(site_in(data), "exclusions")
    return _area(zones, "exclusions", source) if zones else None


def _area(area: Any, where: str, source: str) -> Located:
    if isinstance(area, dict) and area.get("circle") is not None:
        if area.get("polygons"):
            raise InputError(f"'{where}' has both a circle and polygons; keep one")
        centre = entry(area["circle"], "center", "the circle")
        x, y = (entry(centre, key, "the circle's center") for key in "xy")
        return circle(x, y, entry(area["circle"], "radius", "the circle"), crs_of(centre), source)
    polygons = entry(area, "polygons", f"'{where}'")
    polygons = polygons if isinstance(polygons, list) else [polygons]
    shapes = [ring(_points(polygon, f"a polygon of '{where}'")) for polygon in polygons]
    if len(systems := {crs_of(polygon) for polygon in polygons} - {None}) > 1 or not shapes:
        raise InputError(f"'{where}' needs at least one polygon, and all in the same crs")
    return Located(shapely.GeometryCollection(shapes), next(iter(systems), None), source)


def _points(coordinates: Any, where: str) -> np.ndarray:
    return pairs(entry(coordinates, "x", where), entry(coordinates, "y", where), where)


def crs_of(coordinates: dict[str, Any]) -> str | None:
    return str(coordinates["crs"]) if coordinates.get("crs") else None


def layout_from_windio(data: dict[str, Any], source: str) -> Layout:
    """The first layout of each farm, as one."""
    farms = farms_in(data)
    layouts = [_layout(farm, source) for farm in farms]
    if len(layouts) == 1:
        return layouts[0]
    sizes = ", ".join(str(len(layout)) for layout in layouts)
    notice(f"{source}: {len(farms)} wind farms, of {sizes} turbines, are taken as one, and all of them count")
    crs = next((layout.points.crs for layout in layouts if layout.points.crs), None)
    points, names, types = [], [], []
    for layout, prefix in zip(layouts, label_prefixes(farms), strict=True):
        own, system = shapely.get_coordinates(layout.points.shape), layout.points.crs
        points.append(convert(own, system, crs) if system and crs and system != crs else own)
        names += layout.column("names")
        types += [prefix + (label or DEFAULT_TYPE) if prefix else label for label in layout.column("types")]
    if len(set(filter(None, names))) < len(list(filter(None, names))):  # each farm counts from 1
        numbers = [n for n, layout in enumerate(layouts, start=1) for _ in range(len(layout))]
        names = [name and f"{n}.{name}" for n, name in zip(numbers, names, strict=True)]
    return Layout(Located(shapely.MultiPoint(np.vstack(points)), crs, source), names, types)


def farm_sizes(farms: list[dict[str, Any]]) -> list[int]:
    return [
        len(_points(entry(_layouts(farm)[0], "coordinates", "the layout"), "the layout")) for farm in farms
    ]


def _layouts(farm: dict[str, Any]) -> list[Any]:
    if (layouts := part(farm, "layouts")) is None:
        raise InputError("the windIO wind farm has no 'layouts'; add one, or give --layout or --count")
    if isinstance(layouts, dict):  # one layout, or named ones in the older schema
        layouts = [layouts] if "coordinates" in layouts else list(layouts.values())
    if not isinstance(layouts, list) or not layouts:
        raise InputError("'layouts' holds no layout; add one with 'coordinates'")
    return layouts


def _layout(farm: dict[str, Any], source: str) -> Layout:
    if len(layouts := _layouts(farm)) > 1:
        notice(f"{source}: there are {len(layouts)} layouts; reading the first")
    coordinates = entry(layouts[0], "coordinates", "the layout")
    points = Located(shapely.MultiPoint(_points(coordinates, "the layout")), crs_of(coordinates), source)
    if isinstance(heights := coordinates.get("z"), list) and any(z != heights[0] for z in heights):
        notice(f"{source}: the turbines' z is ignored, as the ground is taken to be flat")
    names, types = (part(layouts[0], key) or [] for key in ("turbine_identifiers", "turbine_types"))
    if not isinstance(names, list) or not isinstance(types, list):
        raise InputError(
            "turbine_identifiers and turbine_types must be lists, with an entry for each turbine"
        )
    known = farm.get("turbine_types")
    if not types and isinstance(known, dict) and len(known) > 1 and not farm.get("turbines"):
        notice(f"{source}: the layout has no turbine_types, so all take the first of the {len(known)} types")
    return Layout(points, list(map(str, names)), list(map(str, types)))
