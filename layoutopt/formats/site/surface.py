"""One quantity over the map, such as a depth: GeoTIFF, NetCDF and ESRI grids, and tables of points."""

import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from layoutopt.farm import Floats, InputError, notice
from layoutopt.farm.checks import at_most, number
from layoutopt.farm.limits import MAX_CELLS
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.table import Column
from layoutopt.formats.parsing.text import read_bytes, read_text, shortlist, suffix_of, unreadable
from layoutopt.formats.parsing.yaml_file import entry
from layoutopt.formats.site.degrees import read_degrees, read_point_table
from layoutopt.formats.site.point_table import EAST, NORTH, sidecar_crs
from layoutopt.formats.site.projection import gis_module
from layoutopt.formats.site.shapes import DEGREES

Window = Callable[[str | None], Floats]  # from a coordinate system, the least and the greatest x and y in it
_AXES = (("x", "easting", "east", "lon", "longitude"), ("y", "northing", "north", "lat", "latitude"))


class Surface(NamedTuple):
    """A grid with `values[y][x]`, or points with one value each. A gap is NaN, and the sign is the file's."""

    x: Floats
    y: Floats
    values: Floats
    crs: str | None
    source: str


def read_surface(path: Path, column: Column, around: Window | None = None) -> Surface:
    """`column` names the quantity. A GeoTIFF may cover a country, so only the part `around` is read."""
    if not os.path.isfile(path):
        raise InputError(f"there is no such file of {column.what}s; check its name and folder")
    suffix = suffix_of(path)
    if suffix in (".tif", ".tiff"):
        return _geotiff(path, around)
    read = _netcdf if suffix in (".nc", ".nc4") else _esri if suffix == ".asc" else _table
    return read(path, column)


def _geotiff(path: Path, around: Window | None) -> Surface:
    rasterio = gis_module("rasterio")
    with (
        unreadable("not a readable GeoTIFF", "download or export it again", rasterio.errors.RasterioError),
        warnings.catch_warnings(action="ignore"),
        rasterio.open(path.resolve(), driver="GTiff") as raster,
    ):
        cell, crs = raster.transform, raster.crs.to_wkt() if raster.crs else sidecar_crs(path)
        if cell.is_identity or cell.b or cell.d:
            raise InputError("this image is not placed on the map with north up; export it so from a GIS")
        if raster.count > 1:
            notice(f"{path.name} has {raster.count} bands, and the first is used")
        # The transform places the corners of the cells, and a value holds at a cell's middle.
        axes = [
            cell.c + cell.a * (np.arange(raster.width) + 0.5),
            cell.f + cell.e * (np.arange(raster.height) + 0.5),
        ]
        spans = [(0, len(axis)) for axis in axes]
        if around is not None:
            wanted = zip(axes, around(crs).T, (abs(cell.a), abs(cell.e)), strict=True)
            near = [
                np.flatnonzero((axis > low - 2 * step) & (axis < high + 2 * step))
                for axis, (low, high), step in wanted
            ]
            if min(map(len, near)) < 2:  # only its corners are needed, to say where it lies
                return Surface(axes[0][[0, -1]], axes[1][[0, -1]], np.full((2, 2), np.nan), crs, str(path))
            spans = [(int(found[0]), int(found[-1]) + 1) for found in near]
        x, y = (axis[first:last] for axis, (first, last) in zip(axes, spans, strict=True))
        at_most("cells", len(x) * len(y), MAX_CELLS, "cut the grid to the site")
        values = raster.read(1, window=tuple(spans[::-1]), masked=True).astype(float).filled(np.nan)
        return Surface(x, y, values * raster.scales[0] + raster.offsets[0], crs, str(path))


def _table(path: Path, column: Column) -> Surface:
    table = read_point_table(path)
    if "m" not in column.units and len(table.numeric_columns()) > 3:  # beside other values, z is the ground
        column = replace(column, names=tuple(name for name in column.names if name != "z"))
    degrees = read_degrees(table)
    if degrees and (table.find(EAST) is None or table.find(EAST) in degrees[1]):
        value = table.require(column)
        (x, y), used, crs = degrees[0].T, [*degrees[1], value], DEGREES
    else:
        east, north, value = used = table.locate(EAST, NORTH, column)
        x, y, crs = table.numbers(east, EAST), table.numbers(north, NORTH), sidecar_crs(path) or ""
    table.mention_unused(used)
    return Surface(x, y, table.numbers(value, column, gaps=True), crs or None, str(path))


def _esri(path: Path, column: Column) -> Surface:
    words, head = read_text(path).replace(",", ".").split(), dict[str, float]()
    while len(words) > 2 * len(head) + 1 and (key := words[2 * len(head)].lower()) not in head:
        if not key[0].isalpha() or key == "nan":
            break
        value = words[2 * len(head) + 1]
        head[key] = np.nan if value.lower() == "nan" else number(key[:30], value)
    if "ncols" not in head:
        return _table(path, column)
    columns, rows = (
        int(number(key, entry(head, key, "the grid's header"), 2, 1e7)) for key in ("ncols", "nrows")
    )
    with unreadable("a cell is not a number", "export the grid again", ValueError):
        values = np.array(words[2 * len(head) :], float)
    if len(values) != rows * columns:
        raise InputError(f"the header promises {rows} × {columns} cells, and there are {len(values):,}")
    axes = []
    for axis, count in (("x", columns), ("y", rows)):
        step = head.get(f"d{axis}") or entry(head, "cellsize", "the grid's header")
        first = head.get(f"{axis}llcenter")
        first = entry(head, f"{axis}llcorner", "the grid's header") + step / 2 if first is None else first
        axes.append(first + step * np.arange(count))
    values[values == head.get("nodata_value", -9999)] = np.nan
    return Surface(axes[0], axes[1][::-1], values.reshape(rows, columns), sidecar_crs(path), str(path))


def _netcdf(path: Path, column: Column) -> Surface:
    import netCDF4

    errors = (OSError, RuntimeError, OverflowError, TypeError)
    with (
        unreadable("not a readable NetCDF file", "export it again", *errors),
        warnings.catch_warnings(action="ignore"),
        netCDF4.Dataset("surface", memory=read_bytes(path)) as data,
    ):
        named = {units.squash(name): variable for name, variable in data.variables.items()}

        def find(names: tuple[str, ...]) -> Any:
            if (key := next((key for key in map(units.squash, names) if key in named), None)) is None:
                raise InputError(f"found no '{names[0]}' among {shortlist(data.variables, 12)}; rename it so")
            at_most("values", int(named[key].size), MAX_CELLS, "cut the grid to the site")
            return named[key]

        def scaled(variable: Any, known: Mapping[str, float] = units.METRES) -> Floats:
            factor = known.get(units.squash(str(getattr(variable, "units", ""))), 1.0)
            return np.ma.filled(np.ma.asarray(variable[:], float), np.nan) * factor

        east, north, field = *map(find, _AXES), find(column.names)
        x, y, values = scaled(east), scaled(north), scaled(field, column.units)
        mapping = data.variables.get(getattr(field, "grid_mapping", ""))
        crs = getattr(mapping, "crs_wkt", None) or getattr(mapping, "spatial_ref", None)
        crs = DEGREES if east.name.lower().startswith("lon") else crs
        dims = [name for name, size in zip(field.dimensions, field.shape, strict=True) if size > 1]
        if x.shape == y.shape == values.shape:
            return Surface(x.ravel(), y.ravel(), values.ravel(), crs, str(path))
        if x.ndim != 1 or y.ndim != 1 or sorted(dims) != sorted(east.dimensions + north.dimensions):
            raise InputError(f"'{field.name}' must vary with x and y alone; export one layer of it")
        values = values.squeeze()
        return Surface(x, y, values if dims[0] == north.dimensions[0] else values.T, crs, str(path))
