"""What every GIS format holds: shapes with attributes, in one coordinate system."""

from numbers import Real
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from layoutopt.farm import InputError
from layoutopt.farm.checks import at_most
from layoutopt.farm.limits import MAX_CELLS, MAX_TURBINES
from layoutopt.formats.parsing.sheets import Exact
from layoutopt.formats.parsing.table import Table
from layoutopt.formats.site.attributes import mention_area_columns, read_turbines
from layoutopt.formats.site.outlines import parts
from layoutopt.formats.site.shapes import Layout, Located, unlabelled


class Features(NamedTuple):
    shapes: list[BaseGeometry]
    attributes: list[dict[str, object]]
    crs: str | None

    def area(self, source: str, exclusion: bool = False) -> Located:
        if not (found := parts(self.shapes)):
            raise InputError("the file holds no shapes; check that the right layer was exported")
        mention_area_columns(_table(self.attributes, list(range(len(self.shapes)))), source, exclusion)
        return self._located(shapely.GeometryCollection(found), source)

    def layout(self, source: str) -> Layout:
        table, points = self.points(source, "a layout needs one for each turbine")
        at_most("turbines", len(table), MAX_TURBINES, "split the farm")
        return read_turbines(table, points)

    def points(self, source: str, need: str) -> tuple[Table, Located]:
        """The points, which may stand beside the site's outline, and their attributes."""
        found = [
            (number, part)
            for number, shape in enumerate(self.shapes)
            for part in parts(shape)
            if part.geom_type == "Point"
        ]
        if not found:
            raise InputError(f"the file holds no points; {need}")
        rows = [({"z": point.z} if point.has_z else {}) | self.attributes[n] for n, point in found]
        table = _table(rows, [number for number, _ in found])
        points = shapely.MultiPoint([shapely.force_2d(point) for _, point in found])
        return table, self._located(points, source)

    def _located(self, shape: BaseGeometry, source: str) -> Located:
        shape = shapely.force_2d(shape)
        return Located(shape, self.crs, source) if self.crs else unlabelled(shape, source)


class _Attributes(Table):
    def error(self, row: int, index: int, fault: str) -> InputError:
        return InputError(str(super().error(row, index, fault)).replace("line", "feature", 1))


def _table(rows: list[dict[str, object]], features: list[int]) -> Table:
    """Attributes as a table, so that they mean what columns of the same names do."""
    spelt = {key.casefold(): key for row in reversed(rows) for key in row}
    at_most("attribute values", len(spelt) * len(rows), MAX_CELLS, "clip the file to the site")
    folded = ({key.casefold(): cell for key, value in row.items() if (cell := _cell(value))} for row in rows)
    cells = [[row.get(key, "") for key in spelt] for row in folded]
    return _Attributes(list(spelt.values()), cells, [number + 1 for number in features])


def _cell(value: object) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return Exact(str(value).removesuffix(".0")) if value == value else ""
    return "" if value is None or str(value) == "NaT" else str(value).strip()
