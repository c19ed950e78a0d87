"""What every GIS format holds: shapes with attributes, in one coordinate system."""

from typing import Any, NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from layoutopt.farm import InputError
from layoutopt.farm.checks import number
from layoutopt.formats.outlines import parts
from layoutopt.formats.raw_shapes import Layout, Located, flag, unlabelled

# What a layout may say of each turbine, under the names that columns and attributes go by.
ATTRIBUTES = {
    "names": ("name", "turbine_name", "label", "turbine_id", "wtg_id", "wtg", "wt", "id", "turbine"),
    "types": ("type", "turbine_type", "wtg_type", "turbine_model", "model"),
    "fixed": ("fixed", "is_fixed", "locked"),
    "hub_height_m": ("hub_height_m", "hub_height", "hubheight", "hh"),
}


class Features(NamedTuple):
    shapes: list[BaseGeometry]
    attributes: list[dict[str, Any]]
    crs: str | None

    def area(self, source: str) -> Located:
        if not (found := parts(self.shapes)):
            raise InputError("the file holds no shapes; check that the right layer was exported")
        return self._located(shapely.GeometryCollection(found), source)

    def layout(self, source: str) -> Layout:
        """The points, which may stand beside the site's outline."""
        points, rows = [], []
        for shape, attributes in zip(self.shapes, self.attributes, strict=True):
            row = {key.lower().replace(" ", "_"): value for key, value in attributes.items()}
            for point in (part for part in parts(shape) if part.geom_type == "Point"):
                points.append(point)
                rows.append({key: value for key, value in row.items() if value == value and value != ""})
        if not points:
            raise InputError("the file holds no points; a layout needs one for each turbine")
        names, types, fixed, hubs = (
            [next((row[key] for key in keys if row.get(key) is not None), None) for row in rows]
            for keys in ATTRIBUTES.values()
        )
        return Layout(
            self._located(shapely.MultiPoint(points), source),
            [None if name is None else str(name) for name in names],
            [None if label is None else str(label) for label in types],
            [flag(value) for value in fixed],
            [None if hub is None else number("the hub height in m", hub) for hub in hubs],
        )

    def _located(self, shape: BaseGeometry, source: str) -> Located:
        return Located(shape, self.crs, source) if self.crs else unlabelled(shape, source)
