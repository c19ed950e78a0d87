"""A wind rose from a built-in name or a file in any format."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from layoutopt.farm import WindRose, notice
from layoutopt.formats.iea37 import is_iea37, rose_from_iea37
from layoutopt.formats.parsing.builtin import resolve
from layoutopt.formats.parsing.reader_options import WindOptions, mention_unused, reader_for
from layoutopt.formats.parsing.table import Table
from layoutopt.formats.parsing.text import in_file, suffix_of
from layoutopt.formats.parsing.yaml_file import read_yaml
from layoutopt.formats.wind.native import rose_from_dict
from layoutopt.formats.wind.resource import placed
from layoutopt.formats.wind.series.records import rose_from_records
from layoutopt.formats.wind.table import read_wind_table
from layoutopt.formats.wind.windio import resource_in, rose_from_windio
from layoutopt.formats.windio.document import is_windio, load_windio

# Each function takes the path and `WindOptions`, and returns a `WindRose`. Any other file is a table.
FORMATS = {
    ".yaml .yml .json": "read:read_document",
    ".tab": "wasp:read_tab",
    ".lib": "wasp:read_lib",
    ".wrg .rsf": "wasp_grid:read_resource",
}
# These return a `Table` of records, which is then read like any other time series.
SERIES_FORMATS = {
    ".srw": "series.weather_files:srw_table",
    ".epw": "series.weather_files:epw_table",
    ".nc .nc4 .cdf .netcdf": "series.netcdf:netcdf_table",
}


def read_document(path: Path, options: WindOptions) -> WindRose:
    if is_windio(path):
        resource = resource_in(load_windio(path))
        return rose_from_windio(resource, normalize=options.normalize, height_m=options.height_m)
    if is_iea37(data := read_yaml(path)):
        return rose_from_iea37(path, normalize=options.normalize)
    return rose_from_dict(data, normalize=options.normalize)


def read_wind(name_or_path: str | Path, **settings: Any) -> WindRose:
    """The rose of a built-in name or a file. `settings` are the fields of `WindOptions`."""
    path, options = resolve("windroses", name_or_path), WindOptions(**settings)
    suffix = suffix_of(path)
    reader = reader_for(path, FORMATS, __package__, read_wind_table)
    series: Callable[[Path, WindOptions], Table] | None = reader_for(path, SERIES_FORMATS, __package__, None)
    with in_file(path):
        rose = rose_from_records(series(path, options), options) if series else reader(path, options)
    if reader is not read_wind_table:
        keys = ("speed_unit", "speed_column", "direction_unit", "direction_column")
        mention_unused(
            path, "plain tables", {f"--{key.replace('_', '-')}": settings.get(key) for key in keys}
        )
    if suffix != ".lib":
        mention_unused(path, ".lib files", {"--roughness": options.roughness_m})
    if (height_m := options.height_m) is not None and rose.height_m not in (None, height_m):
        notice(f"{path.name} gives the wind at {rose.height_m:g} m; it is put at {height_m:g} m instead")
    return replace(
        placed(rose, source=str(path)),
        name=rose.name or Path(path.stem if suffix != path.suffix.lower() else path).stem,
        height_m=options.height_m or rose.height_m,
    )
