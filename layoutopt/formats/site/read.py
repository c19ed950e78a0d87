"""Boundaries, exclusions and layouts, from any of the formats that hold them."""

import os
from collections.abc import Callable
from pathlib import Path

import shapely

from layoutopt.farm import InputError
from layoutopt.formats.iea37 import boundary_from_iea37, is_iea37, layout_from_iea37
from layoutopt.formats.parsing.builtin import user_path
from layoutopt.formats.parsing.reader_options import reader_for
from layoutopt.formats.parsing.table import Table
from layoutopt.formats.parsing.text import in_file, suffix_of
from layoutopt.formats.site import gis
from layoutopt.formats.site.degrees import read_point_table
from layoutopt.formats.site.features import Features
from layoutopt.formats.site.point_table import positions_of, read_layout_table, read_vertex_table
from layoutopt.formats.site.shapes import Layout, Located, circle
from layoutopt.formats.site.windio import boundary_from_windio, exclusions_from_windio, layout_from_windio
from layoutopt.formats.windio.document import load_windio

# Each function takes the path, the layer if one is named, and whether points are wanted, and returns
# `Features`. Any other file is a table.
FORMATS = {
    ".geojson .json": "geojson:read_geojson",
    ".shp .gpkg": "gis:read_binary",
    ".kml": "gis:read_kml",
    ".kmz": "gis:read_kmz",
    ".zip": "gis:read_zipped",
}
_WINDIO = (".yaml", ".yml")


def read_area(source: str | Path, base_dir: Path | None = None, *, exclusion: bool = False) -> Located:
    """A boundary or an exclusion: `circle:X,Y,R`, `FILE` or `FILE#LAYER`."""
    if (text := str(source).strip()).lower().startswith("circle:"):
        with in_file(text):
            if len(values := text.partition(":")[2].split(",")) != 3:
                raise InputError("a circle is its centre and its radius in m, as in circle:0,0,1300")
            return circle(values[0], values[1], values[2], source=text)
    path, layer = _find(source, base_dir)
    with in_file(path):
        if read := _gis_reader(path):
            return read(path, layer, False).area(str(path), exclusion)
        if suffix_of(path) not in _WINDIO:
            return read_vertex_table(path, exclusion)
        if is_iea37(data := load_windio(path)):
            return boundary_from_iea37(path)
        if not exclusion:
            return boundary_from_windio(data, str(path))
        if (zones := exclusions_from_windio(data, str(path))) is None:
            raise InputError("this windIO site has no 'exclusions'; add them, or leave the file out")
        return zones


def read_layout(source: str | Path, base_dir: Path | None = None) -> Layout:
    """Turbine positions, from `FILE` or `FILE#LAYER`."""
    path, layer = _find(source, base_dir)
    with in_file(path):
        if read := _gis_reader(path):
            return read(path, layer, True).layout(str(path))
        if suffix_of(path) in _WINDIO:
            data = load_windio(path)
            return layout_from_iea37(path) if is_iea37(data) else layout_from_windio(data, str(path))
        return read_layout_table(path)


def read_points(source: str | Path, base_dir: Path | None, third: str) -> tuple[Table, Located, set[int]]:
    """Points with their attributes, and the columns that placed them. Bare columns are x, y and `third`."""
    path, layer = _find(source, base_dir)
    with in_file(path):
        if read := _gis_reader(path):
            return *read(path, layer, True).points(str(path), "give each place as a point"), set()
        table = read_point_table(path)
        if not table.headers and len(numeric := table.numeric_columns()) == 3:
            words = dict.fromkeys(sorted(set(range(table.width)) - set(numeric))[:1], "name")
            table = table.headed(words | dict(zip(numeric, ("x", "y", third), strict=True)))
        return table, *positions_of(table, path, shapely.MultiPoint)


def _gis_reader(path: Path) -> Callable[[Path, str | None, bool], Features] | None:
    return reader_for(path, FORMATS, __package__, None)


def _find(source: str | Path, base_dir: Path | None) -> tuple[Path, str | None]:
    name, _, layer = str(source).rpartition("#")
    path = user_path(source, base_dir)
    if os.path.isfile(path):
        if path.suffix.lower() in gis.SHAPEFILE_COMPANIONS:
            raise InputError(f"{path}: this is a part of a shapefile; give {path.with_suffix('.shp').name}")
        return path, None
    if name and os.path.isfile(whole := user_path(name, base_dir)) and _gis_reader(whole):
        return whole, layer
    raise InputError(f"{path}: there is no such file on this computer; check its name and folder")
