"""Coordinate systems: from the user's to true metres and true north, and back."""

import importlib
from functools import lru_cache
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np
import shapely

from layoutopt.farm import Case, Floats, InputError, Projection
from layoutopt.formats.parsing.text import unreadable

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

WGS84 = "EPSG:4326"


def gis_module(name: str) -> ModuleType:
    """pyproj, pyogrio or rasterio, which are optional."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f'GIS files and coordinate systems need the package {name}; run: pip install ".[gis]"'
        ) from None


@lru_cache(maxsize=32)
def parse_crs(text: str) -> "CRS":
    """A `pyproj.CRS` from an EPSG code, WKT or a PROJ string."""
    pyproj = gis_module("pyproj")
    try:
        crs = pyproj.CRS.from_user_input(text).to_2d()
    except (pyproj.exceptions.CRSError, ValueError):
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(
            f"'{text[:80]}' is not a coordinate system of a map; give a code such as EPSG:32632 or EPSG:4326"
        )
    return crs


def is_geographic(crs: str | None) -> bool:
    return crs is not None and bool(parse_crs(crs).is_geographic)


def is_metric(crs: str | None) -> bool:
    """Whether x and y are metres, as they are taken to be where there is no coordinate system."""
    return crs is None or (not is_geographic(crs) and parse_crs(crs).axis_info[0].unit_conversion_factor == 1)


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> "Transformer":
    pyproj = gis_module("pyproj")
    with unreadable("the coordinate systems cannot be converted", "check --crs", pyproj.exceptions.ProjError):
        return pyproj.Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True)


def convert(points: Floats, source: str | None, target: str | None) -> Floats:
    """`[point][x, y]` in another system; infinite where a point has no place in it."""
    if source is None or target is None or source == target or not len(points):
        return points
    return np.column_stack(_transformer(source, target).transform(*map(np.ndarray.tolist, points.T)))


def local_projection(user_crs: str, shape: shapely.Geometry, shape_crs: str) -> Projection:
    """A transverse Mercator centred on `shape`: true to 1e-5 within 28 km of its middle."""
    degrees = convert(shapely.get_coordinates(shape), shape_crs, WGS84)
    if not (np.abs(degrees) <= [360, 90]).all():
        raise InputError(
            f"the coordinates lie outside their system, {parse_crs(shape_crs).name}; check that x is east "
            "and y is north, and name the system of plain tables with --crs"
        )
    first = degrees[0, 0]
    east = (degrees[:, 0] - first + 180) % 360 - 180  # so that a site may straddle the date line
    longitude = (first + (east.min() + east.max()) / 2 + 180) % 360 - 180
    latitude = (degrees[:, 1].min() + degrees[:, 1].max()) / 2
    local = f"+proj=tmerc +lat_0={latitude:.6f} +lon_0={longitude:.6f} +k=1 +datum=WGS84 +units=m +type=crs"
    return Projection(user_crs, local)


def projection_of(case: Case) -> Projection | None:
    return case.site.projection if case.site else None


def to_user(points: Floats, projection: Projection | None) -> Floats:
    """Local metres in the user's own system."""
    return points if projection is None else convert(points, projection.local_crs, projection.user_crs)


def position_columns(x_m: Floats, y_m: Floats, projection: Projection | None) -> dict[str, Floats]:
    """Positions as we export them: `x_m` and `y_m` are the user's own wherever those are metres."""
    x, y = to_user(np.column_stack([x_m, y_m]), projection).T
    if projection is None or is_metric(projection.user_crs):
        return {"x_m": x, "y_m": y}
    east, north = (
        ("longitude_deg", "latitude_deg") if is_geographic(projection.user_crs) else ("user_x", "user_y")
    )
    return {"x_m": x_m, "y_m": y_m, east: x, north: y}
