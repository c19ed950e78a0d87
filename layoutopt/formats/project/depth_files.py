"""Water depths as their files give them: grids, tables of points, and windIO."""

from pathlib import Path
from typing import Any

from layoutopt.farm import InputError
from layoutopt.farm.checks import numbers
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.builtin import user_path
from layoutopt.formats.parsing.table import Column
from layoutopt.formats.parsing.text import in_file, suffix_of
from layoutopt.formats.parsing.yaml_file import entry
from layoutopt.formats.site.surface import Surface, read_surface
from layoutopt.formats.site.windio import crs_of
from layoutopt.formats.windio.document import load_windio, part, site_in

_NAMES = ("depth", "water depth", "bathymetry", "z", "elevation", "seabed", "seabed level", "band1")
_DEPTH = Column("depth", _NAMES, units.METRES)


def read_depths(source: str | Path, base_dir: Path | None = None) -> Surface:
    with in_file(path := user_path(source, base_dir)):
        if suffix_of(path) not in (".yaml", ".yml"):
            return read_surface(path, _DEPTH)
        if (found := depths_from_windio(load_windio(path, plant=True), str(path))) is None:
            raise InputError("this windIO site has no 'bathymetry'; add it, or give another file")
        return found


def depths_from_windio(data: dict[str, Any], source: str) -> Surface | None:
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
    return Surface(x, y, values, crs_of(place), source)
