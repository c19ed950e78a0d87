"""Tables of points: the vertices of a boundary or an exclusion, and layouts."""

import os
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutopt.farm import Floats, InputError
from layoutopt.farm.checks import at_most
from layoutopt.farm.limits import MAX_TURBINES, MAX_VERTICES
from layoutopt.formats import units
from layoutopt.formats.folder import unguarded
from layoutopt.formats.gis_features import ATTRIBUTES
from layoutopt.formats.raw_shapes import DEGREES, Layout, Located, flag, pairs, unlabelled
from layoutopt.formats.table import Column, Table, read_table
from layoutopt.formats.text import read_text


def _axis(letter: str, *words: str) -> Column:
    forms = ("{}", "{} coord", "{} coordinate", "{} pos", "{} position", "{} location", "utm {}", "{} utm")
    names = [form.format(letter) for form in (*forms, "point {}", "pos {}", "layout {}", "turbine {}")]
    return Column(f"{letter} coordinate", (*names, *words), units.METRES)


_X = _axis("x", "easting", "eastings", "east", "utm e", "utm east", "utm easting", "x east", "rechtswert")
_Y = _axis("y", "northing", "northings", "north", "utm n", "utm north", "utm northing", "y north", "hochwert")
_INITIALS = Column("easting", ("e",), units.METRES), Column("northing", ("n",), units.METRES)
_LONGITUDE = Column("longitude", ("longitude", "lon", "long", "lng", "xlong"), units.DEGREES)
_LATITUDE = Column("latitude", ("latitude", "lat", "ylat"), units.DEGREES)
_USER = Column("x in the user's system", ("user_x",)), Column("y in the user's system", ("user_y",))
_HUB = Column("hub height", ATTRIBUTES["hub_height_m"], units.METRES)
_PARCELS = ("parcel", "polygon", "part", "ring", "zone", "area", "region", "boundary", "exclusion", "shape")
_ORDER = Column("order of the vertices", ("vertex", "order", "sequence", "seq", "vertex index", "vertex id"))


def read_vertex_table(path: Path, exclusion: bool) -> Located:
    """Outlines, as closed lines. In an exclusion, one or two vertices alone are a point or a line."""
    table = read_table(path)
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

    return _positions(table, path, outlines)


def read_layout_table(path: Path) -> Layout:
    table = read_table(path)
    at_most("turbines", len(table), MAX_TURBINES, "split the farm")
    points = _positions(table, path, shapely.MultiPoint)
    name, kind, fixed, hub = (_first(table, names) for names in ATTRIBUTES.values())
    if not table.headers and (words := sorted(set(range(table.width)) - set(table.numeric_columns()))):
        name = words[0]
    names, types = (
        [] if index is None else [unguarded(cell) or None for cell in table.texts(index)]
        for index in (name, kind)
    )
    flags = [] if fixed is None else [_flag(table, row, fixed) for row in range(len(table))]
    hubs = np.empty(0) if hub is None else table.numbers(hub, _HUB, gaps=True)
    return Layout(points, names, types, flags, [None if np.isnan(hub_m) else hub_m for hub_m in hubs])


def _flag(table: Table, row: int, index: int) -> bool:
    try:
        return flag(table.rows[row][index])
    except InputError:
        raise table.error(row, index, "is neither yes nor no; write one of them") from None


def _first(table: Table, names: tuple[str, ...]) -> int | None:
    """The column of the first name that is there: a table may well have both a name and an id."""
    found = (table.find(Column(names[0], (name,), units.METRES)) for name in names)
    return next((index for index in found if index is not None), None)


def _positions(table: Table, path: Path, build: Callable[[Floats], BaseGeometry]) -> Located:
    def has(*columns: Column) -> bool:
        return all(table.find(column) is not None for column in columns)

    other, source = None, str(path)
    if has(_LONGITUDE, _LATITUDE):
        degrees = pairs(table.read(_LONGITUDE), table.read(_LATITUDE))
        for column, values, limit in zip((_LONGITUDE, _LATITUDE), degrees.T, (360, 90), strict=True):
            table.refuse(table.require(column), np.abs(values) > limit, f"is no {column.what}; give degrees")
        other = Located(build(degrees), DEGREES, source)
        if not has(_X, _Y):
            return other
    elif has(*_USER):
        other = Located(build(pairs(table.read(_USER[0]), table.read(_USER[1]))), None, source)
    east, north = _INITIALS if has(*_INITIALS) and not has(_X, _Y) else (_X, _Y)
    x, y = table.locate(east, north)
    shape = build(pairs(table.numbers(x, east), table.numbers(y, north)))
    if (crs := _sidecar(path)) or table.unit(x, east):
        return Located(shape, crs, source, alternative=other)
    return replace(unlabelled(shape, source), alternative=other)


def _sidecar(path: Path) -> str | None:
    beside = path.with_suffix(".prj")
    return read_text(beside).strip() if os.path.isfile(beside) else None


def _parcels(table: Table) -> list[np.ndarray]:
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


def _group(table: Table, columns: list[int]) -> list[np.ndarray]:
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
