"""A wind rose from a built-in name or a file in any format."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from layoutopt.farm import WindRose, notice
from layoutopt.farm.checks import number
from layoutopt.formats.iea37 import is_iea37, rose_from_iea37
from layoutopt.formats.parsing.builtin import resolve
from layoutopt.formats.parsing.reader_options import WindOptions, mention_unused
from layoutopt.formats.parsing.table import Table
from layoutopt.formats.parsing.text import in_file, suffix_of
from layoutopt.formats.parsing.yaml_file import read_yaml
from layoutopt.formats.wind.native import rose_from_dict, rose_to_dict
from layoutopt.formats.wind.series.netcdf import netcdf_table
from layoutopt.formats.wind.series.records import rose_from_records
from layoutopt.formats.wind.series.weather_files import epw_table, srw_table
from layoutopt.formats.wind.table import read_wind_table
from layoutopt.formats.wind.wasp import read_lib, read_tab
from layoutopt.formats.windio.document import is_windio, load_windio
from layoutopt.formats.windio.resource import resource_in, rose_from_windio

__all__ = ["read_wind", "rose_from_dict", "rose_to_dict"]


def _read_yaml(path: Path, options: WindOptions) -> WindRose:
    if is_windio(path):
        resource = resource_in(load_windio(path))
        return rose_from_windio(resource, normalize=options.normalize, height_m=options.height_m)
    if is_iea37(data := read_yaml(path)):
        return rose_from_iea37(path, normalize=options.normalize)
    return rose_from_dict(data, normalize=options.normalize)


# Any other file is a table.
_READERS: dict[str, Callable[[Path, WindOptions], WindRose]] = {
    ".yaml": _read_yaml,
    ".yml": _read_yaml,
    ".json": _read_yaml,
    ".tab": read_tab,
    ".lib": read_lib,
}
_SERIES: dict[str, Callable[[Path, float | None], Table]] = {
    ".srw": lambda path, _: srw_table(path),
    ".epw": lambda path, _: epw_table(path),
    **dict.fromkeys((".nc", ".nc4", ".cdf", ".netcdf"), netcdf_table),
}


def read_wind(
    name_or_path: str | Path,
    *,
    height_m: float | None = None,
    roughness_m: float | None = None,
    speed_column: str | None = None,
    direction_column: str | None = None,
    speed_unit: str | None = None,
    direction_unit: str | None = None,
    normalize: bool = False,
    base_dir: str | Path | None = None,
) -> WindRose:
    """The rose of a built-in name, or of a file relative to `base_dir`.

    `height_m` is the height of the speeds; it also chooses among the heights of a file that has several.
    `roughness_m` is for `.lib` files. The columns, by header or number from 1, and their units are for
    tables. `normalize` scales frequencies whatever their sum.
    """
    options = WindOptions(
        None if height_m is None else number("the wind's height in m", height_m, 0.1, 2000),
        None if roughness_m is None else number("the roughness length in m", roughness_m, 0, 10),
        speed_column,
        direction_column,
        speed_unit,
        normalize,
        direction_unit,
    )
    path = resolve("windroses", name_or_path, base_dir)
    suffix = suffix_of(path)
    reader = _READERS.get(suffix, read_wind_table)
    with in_file(path):
        rose = (
            rose_from_records(_SERIES[suffix](path, options.height_m), options)
            if suffix in _SERIES
            else reader(path, options)
        )
    if reader is not read_wind_table:
        unused = {"--speed-unit": speed_unit, "--speed-column": speed_column}
        unused |= {"--direction-unit": direction_unit, "--direction-column": direction_column}
        mention_unused(path, "plain tables", unused)
    if reader is not read_lib:
        mention_unused(path, ".lib files", {"--roughness": roughness_m})
    if options.height_m is not None and rose.height_m not in (None, options.height_m):
        notice(f"{path.name} gives the wind at {rose.height_m:g} m; it is put at {height_m:g} m instead")
    return replace(
        rose,
        name=rose.name or Path(path.stem if suffix != path.suffix.lower() else path).stem,
        height_m=options.height_m or rose.height_m,
    )
