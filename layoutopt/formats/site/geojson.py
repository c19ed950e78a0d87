"""GeoJSON, read and written. It needs no GDAL, which would also follow links in the file."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import shapely
import shapely.geometry

from layoutopt.farm import Floats, InputError, Projection
from layoutopt.formats.parsing.json_file import read_json
from layoutopt.formats.site.features import Features
from layoutopt.formats.site.projection import WGS84, convert, parse_crs, to_user


def read_geojson(path: Path, layer: str | None, points: bool) -> Features:
    data = read_json(path)
    entries = data.get("features", [data])
    if not isinstance(entries, list) or layer is not None:
        raise InputError("GeoJSON has one list of 'features', and no layers; export the file again")
    shapes, attributes = [], []
    for index, entry in enumerate(entries, start=1):
        try:
            if (geometry := entry.get("geometry", entry)) is None:
                continue
            with np.errstate(invalid="ignore"):
                shapes.append(shapely.geometry.shape(geometry))
            attributes.append(dict(entry.get("properties") or {}))
        except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError,
                OverflowError, RecursionError) as error:  # fmt: skip
            raise InputError(
                f"feature {index} is not a GeoJSON shape ({str(error)[:80]}); export the file again"
            ) from None
    return Features(shapes, attributes, _crs(data, shapely.get_coordinates(shapes)))


def _crs(data: Mapping[str, object], points: Floats) -> str | None:
    if "crs" not in data:  # the standard says WGS 84, but projected files often lose their label
        return WGS84 if (np.abs(points) <= [360, 90]).all() else None
    match data["crs"]:
        case None:
            return None
        case {"properties": {"name": name}}:
            return str(name)
    raise InputError("the 'crs' does not name a system; remove it, and give --crs")


def points_to_geojson(
    x_m: Floats, y_m: Floats, properties: Sequence[Mapping[str, object]], projection: Projection | None
) -> str:
    """Points in the user's own system. Where that is unknown `crs` is null, which says just that."""
    data: dict[str, object] = {"type": "FeatureCollection"}
    if projection is None:
        data["crs"] = None
    elif not (crs := parse_crs(projection.user_crs)).equals(WGS84, ignore_axis_order=True):
        code = crs.to_authority(min_confidence=100)
        name = "urn:ogc:def:crs:{}::{}".format(*code) if code else crs.to_wkt()
        data["crs"] = {"type": "name", "properties": {"name": name}}
    return _collection(data, to_user(np.column_stack([x_m, y_m]), projection), properties)


def points_to_standard_geojson(
    x_m: Floats, y_m: Floats, properties: Sequence[Mapping[str, object]], projection: Projection
) -> str:
    """Points as RFC 7946 wants them: longitude and latitude on WGS 84, and no `crs`."""
    degrees = convert(np.column_stack([x_m, y_m]), projection.local_crs, WGS84)
    return _collection({"type": "FeatureCollection"}, degrees, properties)


def _collection(head: dict[str, object], points: Floats, properties: Sequence[Mapping[str, object]]) -> str:
    features = [
        {"type": "Feature", "properties": row, "geometry": {"type": "Point", "coordinates": point}}
        for point, row in zip(points.tolist(), properties, strict=True)
    ]
    return json.dumps(head | {"features": features}, indent=1) + "\n"
