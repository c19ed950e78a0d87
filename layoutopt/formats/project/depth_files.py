"""Water depths as their files give them: NetCDF and ESRI grids, tables of points, and windIO."""

import os
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from layoutopt.farm import Floats, InputError
from layoutopt.farm.checks import at_most, number, numbers
from layoutopt.farm.limits import MAX_CELLS
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.builtin import user_path
from layoutopt.formats.parsing.table import Column
from layoutopt.formats.parsing.text import in_file, read_bytes, read_text, shortlist, suffix_of, unreadable
from layoutopt.formats.parsing.yaml_file import entry
from layoutopt.formats.site.degrees import read_degrees, read_point_table
from layoutopt.formats.site.point_table import EAST, NORTH, sidecar_crs
from layoutopt.formats.site.shapes import DEGREES
from layoutopt.formats.site.windio import crs_of
from layoutopt.formats.windio.document import load_windio, part, site_in

_NAMES = ("depth", "water depth", "bathymetry", "z", "elevation", "seabed", "seabed level", "band1")
_DEPTH = Column("depth", _NAMES, units.METRES)
_AXES = (("x", "easting", "east", "lon", "longitude"), ("y", "northing", "north", "lat", "latitude"))


class Soundings(NamedTuple):
    """A grid with `values[y][x]`, or points with one value each. A gap is NaN, and the sign is the file's."""

    x: Floats
    y: Floats
    values: Floats
    crs: str | None
    source: str


def read_depths(source: str | Path, base_dir: Path | None = None) -> Soundings:
    with in_file(path := user_path(source, base_dir)):
        if not os.path.isfile(path):
            raise InputError("there is no such file of depths; check its name and folder")
        suffix = suffix_of(path)
        if suffix in (".tif", ".tiff"):
            raise InputError("GeoTIFF is not read; export the grid as NetCDF, ESRI ASCII (.asc) or XYZ")
        if suffix in (".yaml", ".yml"):
            if (found := depths_from_windio(load_windio(path, plant=True), str(path))) is None:
                raise InputError("this windIO site has no 'bathymetry'; add it, or give another file")
            return found
        return (
            _netcdf(path) if suffix in (".nc", ".nc4") else _esri(path) if suffix == ".asc" else _table(path)
        )


def depths_from_windio(data: dict[str, Any], source: str) -> Soundings | None:
    site = site_in(data)
    if (field := part(site, "bathymetry") or part(site, "Bathymetry")) is None:
        return None
    if isinstance(field, Path):
        return read_depths(field)
    place = field.get("coordinates", field) if isinstance(field, dict) else field
    x, y = (numbers(f"the bathymetry's {axis}", entry(place, axis, "the bathymetry")) for axis in "xy")
    depth = entry(field, "depth", "the bathymetry")
    depth, dims = (depth.get("data"), depth.get("dims")) if isinstance(depth, dict) else (depth, None)
    gridded = isinstance(depth, list) and bool(depth) and isinstance(depth[0], list)
    values = numbers("the bathymetry's depth", depth, ndim=1 + gridded)
    values = values.T if dims == ["x", "y"] else values
    if values.shape != ((len(y), len(x)) if gridded else x.shape) or not (gridded or len(x) == len(y)):
        raise InputError(
            f"the bathymetry has {len(x)} x, {len(y)} y and {values.size} depths; make them agree"
        )
    return Soundings(x, y, values, crs_of(place), source)


def _table(path: Path) -> Soundings:
    table = read_point_table(path)
    degrees = read_degrees(table)
    if degrees and (table.find(EAST) is None or table.find(EAST) in degrees[1]):
        depth = table.require(_DEPTH)
        (x, y), used, crs = degrees[0].T, [*degrees[1], depth], DEGREES
    else:
        east, north, depth = used = table.locate(EAST, NORTH, _DEPTH)
        x, y, crs = table.numbers(east, EAST), table.numbers(north, NORTH), sidecar_crs(path) or ""
    table.mention_unused(used)
    return Soundings(x, y, table.numbers(depth, _DEPTH, gaps=True), crs or None, str(path))


def _esri(path: Path) -> Soundings:
    words, head = read_text(path).replace(",", ".").split(), dict[str, float]()
    while len(words) > 2 * len(head) + 1 and (key := words[2 * len(head)].lower()) not in head:
        if not key[0].isalpha() or key == "nan":
            break
        value = words[2 * len(head) + 1]
        head[key] = np.nan if value.lower() == "nan" else number(key[:30], value)
    if "ncols" not in head:
        return _table(path)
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
    return Soundings(axes[0], axes[1][::-1], values.reshape(rows, columns), sidecar_crs(path), str(path))


def _netcdf(path: Path) -> Soundings:
    import netCDF4

    errors = (OSError, RuntimeError, OverflowError, TypeError)
    with (
        unreadable("not a readable NetCDF file", "export it again", *errors),
        warnings.catch_warnings(action="ignore"),
        netCDF4.Dataset("depths", memory=read_bytes(path)) as data,
    ):
        named = {units.squash(name): variable for name, variable in data.variables.items()}

        def find(names: tuple[str, ...]) -> Any:
            if (key := next((key for key in map(units.squash, names) if key in named), None)) is None:
                raise InputError(f"found no '{names[0]}' among {shortlist(data.variables, 12)}; rename it so")
            at_most("values", int(named[key].size), MAX_CELLS, "cut the grid to the site")
            return named[key]

        def metres(variable: Any) -> Floats:
            factor = units.METRES.get(units.squash(str(getattr(variable, "units", ""))), 1.0)
            return np.ma.filled(np.ma.asarray(variable[:], float), np.nan) * factor

        east, north, depth = *map(find, _AXES), find(_NAMES)
        x, y, values = metres(east), metres(north), metres(depth)
        mapping = data.variables.get(getattr(depth, "grid_mapping", ""))
        crs = getattr(mapping, "crs_wkt", None) or getattr(mapping, "spatial_ref", None)
        crs = DEGREES if east.name.lower().startswith("lon") else crs
        dims = [name for name, size in zip(depth.dimensions, depth.shape, strict=True) if size > 1]
        if x.shape == y.shape == values.shape:
            return Soundings(x.ravel(), y.ravel(), values.ravel(), crs, str(path))
        if x.ndim != 1 or y.ndim != 1 or sorted(dims) != sorted(east.dimensions + north.dimensions):
            raise InputError(f"'{depth.name}' must vary with x and y alone; export one layer of it")
        values = values.squeeze()
        return Soundings(x, y, values if dims[0] == north.dimensions[0] else values.T, crs, str(path))
