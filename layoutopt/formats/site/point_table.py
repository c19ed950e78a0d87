"""Tables of points: the vertices of a boundary or an exclusion, and layouts."""

import os
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutopt.farm import Floats, InputError, Ints, notice
from layoutopt.farm.checks import at_most
from layoutopt.farm.limits import MAX_TURBINES, MAX_VERTICES
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.table import Column, Table
from layoutopt.formats.parsing.text import read_text
from layoutopt.formats.site.attributes import mention_area_columns, read_turbines
from layoutopt.formats.site.degrees import read_degrees, read_point_table
from layoutopt.formats.site.projection import is_metric
from layoutopt.formats.site.shapes import DEGREES, Layout, Located, pairs, unlabelled


def _axis(letter: str, *words: str) -> Column:
    forms = ("{}", "{} coord", "{} coordinate", "{} pos", "{} position", "{} location", "utm {}", "{} utm")
    names = [form.format(letter) for form in (*forms, "point {}", "pos {}", "layout {}", "turbine {}")]
    return Column(f"{letter} coordinate", (*names, *words), units.METRES)


EAST = _axis("x", "easting", "eastings", "east", "utm e", "utm east", "utm easting", "x east", "rechtswert")
NORTH = _axis(
    "y", "northing", "northings", "north", "utm n", "utm north", "utm northing", "y north", "hochwert"
)
_INITIALS = Column("easting", ("e",), units.METRES), Column("northing", ("n",), units.METRES)
_USER = Column("x in the user's system", ("user_x",)), Column("y in the user's system", ("user_y",))
_PARCELS = ("parcel", "polygon", "part", "ring", "zone", "area", "region", "boundary", "exclusion", "shape")
_ORDER = Column("order of the vertices", ("vertex", "order", "sequence", "seq", "vertex index", "vertex id"))


def read_vertex_table(path: Path, exclusion: bool) -> Located:
    """Outlines, as closed lines. In an exclusion, one or two vertices alone are a point or a line."""
    table = _headed(read_point_table(path), path, "vertex number")
    at_most("vertices", len(table), MAX_VERTICES, "simplify the outlines")
    groups = _parcels(table)
    if (order := table.find(_ORDER)) is not None and order in table.numeric_columns():
        rank = table.numbers(order)
        # Numbers that repeat begin again with each outline, and the rows are then in order already.
        groups = [g[np.argsort(rank[g])] if len(set(rank[g])) == len(g) else g for g in groups]

    def outlines(points: Floats) -> BaseGeometry:
        found = [(rows[-1], line) for rows in groups for line in _lines(points[rows])]
        for row, line in found:
            if not exclusion and shapely.get_num_coordinates(line) < 3:
                raise InputError(
                    f"line {table.lines[row]} ends an outline of fewer than three vertices; add the others, "
                    "and spell each parcel's label alike on all its rows"
                )
        return shapely.GeometryCollection([line for _, line in found])

    mention_area_columns(table, str(path), exclusion)
    return positions_of(table, path, outlines)[0]


def read_layout_table(path: Path) -> Layout:
    table = _headed(read_point_table(path), path, "id")
    at_most("turbines", len(table), MAX_TURBINES, "split the farm")
    points, positions = positions_of(table, path, shapely.MultiPoint)
    if not table.headers and (words := sorted(set(range(table.width)) - positions)):
        table = table.headed({words[0]: "name"})
    return read_turbines(table, points, positions)


def _headed(table: Table, path: Path, counter: str) -> Table:
    """A table of three or more bare columns of numbers, with headers if the first only numbers the rows."""
    numeric = table.numeric_columns()
    prose = table.commented and all(table.find(axis) is None for axis in (EAST, NORTH, *_INITIALS))
    if (table.headers and not prose) or len(numeric) < 3 or read_degrees(table):
        return table
    ids, _, y = (table.numbers(index) for index in numeric[:3])
    if len(ids) > 3 and ids[0] == ids[-1]:  # an outline's first vertex, again
        ids = ids[:-1]
    # No two turbines or vertices stand as close as these numbers do.
    close = np.median(np.diff(np.sort(ids))) <= 2 if len(ids) > 1 else abs(y[0]) > 10_000
    if not (close and len(set(ids)) == len(ids) and np.isin(ids, np.arange(10_000)).all()):
        raise InputError(
            f"there are {len(numeric)} columns of numbers and no header row; add one that names x and y"
        )
    first, x, north = (index + 1 for index in numeric[:3])
    notice(f"{path}: with no header, column {first} is taken to number the rows, {x} as x and {north} as y")
    return table.headed(dict(zip(numeric, (counter, "x", "y"), strict=False)))


def _first(table: Table, names: tuple[str, ...]) -> int | None:
    """The column of the first name that is there: a table may well have both a name and an id."""
    found = (table.find(Column(names[0], (name,), units.METRES)) for name in names)
    return next((index for index in found if index is not None), None)


def positions_of(
    table: Table, path: Path, build: Callable[[Floats], BaseGeometry]
) -> tuple[Located, set[int]]:
    """The shape, and the columns that gave it."""

    def has(*columns: Column) -> bool:
        return all(table.find(column) is not None for column in columns)

    other, source, used = None, str(path), set[int]()
    if degrees := read_degrees(table):
        other, used = Located(build(degrees[0]), DEGREES, source), degrees[1]
        if not has(EAST, NORTH) or table.find(EAST) in used:
            return other, used
    elif has(*_USER):
        other = Located(build(pairs(table.read(_USER[0]), table.read(_USER[1]))), None, source)
    east, north = _INITIALS if has(*_INITIALS) and not has(EAST, NORTH) else (EAST, NORTH)
    x, y = table.locate(east, north)
    shape = build(pairs(table.numbers(x, east), table.numbers(y, north)))
    crs, unit = sidecar_crs(path), table.unit(x, east)
    if other is None and unit and units.METRES[unit] == units.METRES["ft"]:
        # A system in feet takes them as they are written.
        other = Located(build(pairs(table.numbers(x), table.numbers(y))), crs, source)
        if crs:
            return Located(shape, crs, source) if is_metric(crs) else other, {x, y}
    item = Located(shape, crs, source) if crs or unit else unlabelled(shape, source)
    return replace(item, alternative=other), used | {x, y}


def sidecar_crs(path: Path) -> str | None:
    beside = path.with_suffix(".prj")
    return read_text(beside).strip() if os.path.isfile(beside) else None


def _parcels(table: Table) -> list[Ints]:
    """The rows of each outline."""
    columns = [
        index
        for word in _PARCELS
        if (index := _first(table, tuple(word + end for end in ("", " id", " name", " no", " number"))))
        is not None
    ]
    if not columns:
        # A name or an id labels either the vertices or the parcels; only parcels have three rows each.
        found = (_first(table, (word,)) for word in ("name", "label", "id", "fid", "site"))
        named = [index for index in found if index is not None]
        columns = [index for index in named if min(map(len, _group(table, [index]))) >= 3][:1]
    return _group(table, columns)


def _group(table: Table, columns: list[int]) -> list[Ints]:
    groups: dict[tuple[str, ...], list[int]] = {}
    key = ("",) * len(columns)
    for number, row in enumerate(table.rows):
        # A label that is written only on a parcel's first row holds until the next.
        key = tuple(_label(row[index]) or above for index, above in zip(columns, key, strict=True))
        groups.setdefault(key, []).append(number)
    return [np.array(rows) for rows in groups.values()]


def _label(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).casefold().rstrip(". ")


def _lines(points: Floats) -> list[BaseGeometry]:
    """Closed lines through `points`; a return to the first vertex ends one, and the next begins."""
    runs: list[list[tuple[float, float]]] = [[]]
    for x, y in points.tolist():
        run = runs[-1]
        if len(run) >= 3 and (x, y) == run[0]:
            runs.append([])
        elif not run or (x, y) != run[-1]:
            run.append((x, y))
    return [
        shapely.Point(run[0]) if len(run) == 1 else shapely.LineString(run + run[:1] * (len(run) > 2))
        for run in runs
        if run
    ]
