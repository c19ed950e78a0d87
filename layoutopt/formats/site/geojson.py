"""GeoJSON, read and written. It needs no GDAL, which would also follow links in the file."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
import shapely.geometry

from layoutopt.farm import Floats, InputError, Projection
from layoutopt.formats.parsing.json_file import read_json
from layoutopt.formats.site.features import Features
from layoutopt.formats.site.projection import WGS84, parse_crs, to_user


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


class Feature(NamedTuple):
    points: Floats  # in local metres: one for a point, and more for a line
    properties: Mapping[str, object]


def point_features(x_m: Floats, y_m: Floats, properties: Sequence[Mapping[str, object]]) -> list[Feature]:
    return list(map(Feature, np.column_stack([x_m, y_m])[:, None], properties))


def to_geojson(features: Sequence[Feature], projection: Projection | None) -> str:
    """In the user's own system. Where that is unknown `crs` is null, which says just that."""
    data: dict[str, object] = {"type": "FeatureCollection"}
    if projection is None:
        data["crs"] = None
    elif not (crs := parse_crs(projection.user_crs)).equals(WGS84, ignore_axis_order=True):
        code = crs.to_authority(min_confidence=100)
        name = "urn:ogc:def:crs:{}::{}".format(*code) if code else crs.to_wkt()
        data["crs"] = {"type": "name", "properties": {"name": name}}
    return _collection(data, features, projection)


def to_standard_geojson(features: Sequence[Feature], projection: Projection) -> str:
    """As RFC 7946 wants it: longitude and latitude on WGS 84, and no `crs`."""
    return _collection({"type": "FeatureCollection"}, features, projection._replace(user_crs=WGS84))


def _collection(head: dict[str, object], features: Sequence[Feature], projection: Projection | None) -> str:
    def geometry(points: Floats) -> dict[str, object]:
        line, placed = len(points) > 1, to_user(points, projection).tolist()
        return {"type": "LineString" if line else "Point", "coordinates": placed if line else placed[0]}

    entries = [
        {"type": "Feature", "properties": row, "geometry": geometry(points)} for points, row in features
    ]
    return json.dumps(head | {"features": entries}, indent=1) + "\n"
