"""The sites and layouts of windIO files, in the present schema and the one before it."""

from typing import Any

import numpy as np
import shapely

from layoutopt.farm import InputError, notice
from layoutopt.formats.outlines import ring
from layoutopt.formats.raw_shapes import Layout, Located, circle, pairs
from layoutopt.formats.yaml_file import entry


def _part(data: Any, key: str) -> Any:
    """A system's site or farm; or `data` itself, where the file is only that part."""
    return data[key] if isinstance(data, dict) and isinstance(data.get(key), dict) else data


def boundary_from_windio(data: dict[str, Any], source: str) -> Located:
    return _area(entry(_part(data, "site"), "boundaries", "the windIO site"), "boundaries", source)


def exclusions_from_windio(data: dict[str, Any], source: str) -> Located | None:
    zones = _part(data, "site").get("exclusions")
    return _area(zones, "exclusions", source) if zones else None


def _area(area: Any, where: str, source: str) -> Located:
    if isinstance(area, dict) and area.get("circle") is not None:
        if area.get("polygons"):
            raise InputError(f"'{where}' has both a circle and polygons; keep one")
        centre = entry(area["circle"], "center", "the circle")
        x, y = (entry(centre, key, "the circle's center") for key in "xy")
        return circle(x, y, entry(area["circle"], "radius", "the circle"), _crs(centre), source)
    polygons = entry(area, "polygons", f"'{where}'")
    polygons = polygons if isinstance(polygons, list) else [polygons]
    shapes = [ring(_points(polygon, f"a polygon of '{where}'")) for polygon in polygons]
    if len(systems := {_crs(polygon) for polygon in polygons} - {None}) > 1 or not shapes:
        raise InputError(f"'{where}' needs at least one polygon, and all in the same crs")
    return Located(shapely.GeometryCollection(shapes), next(iter(systems), None), source)


def _points(coordinates: Any, where: str) -> np.ndarray:
    return pairs(entry(coordinates, "x", where), entry(coordinates, "y", where), where)


def _crs(coordinates: dict[str, Any]) -> str | None:
    return str(coordinates["crs"]) if coordinates.get("crs") else None


def layout_from_windio(data: dict[str, Any], source: str) -> Layout:
    layouts = entry(_part(data, "wind_farm"), "layouts", "the windIO wind farm")
    if isinstance(layouts, dict):  # one layout, or named ones in the older schema
        layouts = [layouts] if "coordinates" in layouts else list(layouts.values())
    if not isinstance(layouts, list) or not layouts:
        raise InputError("'layouts' holds no layout; add one with 'coordinates'")
    if len(layouts) > 1:
        notice(f"{source}: there are {len(layouts)} layouts; reading the first")
    coordinates = entry(layouts[0], "coordinates", "the layout")
    points = Located(shapely.MultiPoint(_points(coordinates, "the layout")), _crs(coordinates), source)
    if isinstance(heights := coordinates.get("z"), list) and any(z != heights[0] for z in heights):
        notice(f"{source}: the turbines' z is ignored, as the ground is taken to be flat")
    names, types = (layouts[0].get(key) or [] for key in ("turbine_identifiers", "turbine_types"))
    if not isinstance(names, list) or not isinstance(types, list):
        raise InputError(
            "turbine_identifiers and turbine_types must be lists, with an entry for each turbine"
        )
    return Layout(points, list(map(str, names)), list(map(str, types)))
