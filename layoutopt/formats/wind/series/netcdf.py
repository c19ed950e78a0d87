"""A NetCDF file of one place, as from ERA5, MERRA-2 or the New European Wind Atlas, as a table of records."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from layoutopt.farm import InputError, notice
from layoutopt.farm.checks import at_most
from layoutopt.farm.limits import MAX_CELLS
from layoutopt.formats.parsing.reader_options import WindOptions
from layoutopt.formats.parsing.sheets import Exact
from layoutopt.formats.parsing.table import Table
from layoutopt.formats.parsing.text import read_bytes, unreadable
from layoutopt.formats.parsing.units import METRES, squash
from layoutopt.formats.wind.heights import bracket, stated_height

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_HEIGHTS = ("height", "heights", "z", "heightaboveground", "hubheight", "level", "lev")
_FEW_LEVELS = 20
_CF_NAMES = ("wind_speed", "wind_from_direction", "eastward_wind", "northward_wind", "air_density")


def netcdf_table(path: Path, options: WindOptions) -> Table:
    """Of a profile with many levels, only those round the wind's height become columns."""
    content = read_bytes(path)
    if content.startswith(b"PK"):
        raise InputError("this is a zip archive; unpack it, and name the NetCDF file in it")
    import netCDF4
    import xarray

    errors = (OSError, ValueError, RuntimeError, OverflowError)
    # The warnings are of attributes that have no bearing on the wind.
    with (
        unreadable("not a readable NetCDF file", "download it again", *errors),
        warnings.catch_warnings(action="ignore"),
    ):
        store = xarray.backends.NetCDF4DataStore(netCDF4.Dataset("series", memory=content))
        with xarray.open_dataset(store) as data:
            return _table(data, options.height_m)


def _table(data: "Dataset", height_m: float | None) -> Table:
    dated = [name for name in data.dims if data[name].dtype.kind == "M" or "time" in str(name).casefold()]
    if not dated:
        raise InputError(
            "it has no dimension of time, so it is no series; if it is a windIO resource, name the YAML file "
            "that includes it"
        )
    time = max(dated, key=lambda name: data.sizes[name])
    moments = data[time].values
    moments = moments.astype("datetime64[s]") if moments.dtype.kind == "M" else moments
    columns = {"time": [str(moment) for moment in moments]}
    skipped: dict[str, str] = {}
    for name, variable in data.data_vars.items():
        if time not in variable.dims or variable.dtype.kind not in "fiu":
            continue
        level = next((str(dim) for dim in variable.dims if _is_height(data[dim])), None)
        if wide := [
            dim for dim, size in variable.sizes.items() if size > 1 and dim not in (time, level, "expver")
        ]:
            skipped[str(name)] = " and ".join(f"{variable.sizes[dim]} values of '{dim}'" for dim in wide)
            continue
        at_most("cells", len(columns) * len(moments) + variable.size, MAX_CELLS, "keep fewer variables")
        variable = variable.load()  # at once: a level at a time is slow
        if level is not None and variable.sizes[level] > _FEW_LEVELS:
            heights = data[level].values * METRES.get(_unit(data[level]), 1)
            variable = variable.isel({level: np.isin(heights, bracket(np.unique(heights), height_m))})
        for layer in [variable] if level is None else variable.transpose(level, ...):
            # ERA5 holds final and preliminary data side by side, each with gaps where the other has values.
            values = np.fmax.reduce(layer.transpose(..., time).values.reshape(-1, max(len(moments), 1)))
            columns[_header(layer)] = [Exact(one) if one != "nan" else "" for one in values.astype(str)]
    if skipped and len(columns) < 3:
        name, extent = next(iter(skipped.items()))
        raise InputError(f"'{name}' has {extent}; select one place, as with xarray's sel(), and save that")
    if len(columns) < 3 or not len(moments):
        raise InputError("it holds no records of wind; download speed and direction, or u and v")
    if skipped:
        notice(f"not used, as they hold more than one place: {', '.join(skipped)}")
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(list(columns), rows, list(range(1, len(rows) + 1)))


def _unit(axis: "DataArray") -> str:
    return squash(str(axis.attrs.get("units", "")))


def _is_height(axis: "DataArray") -> bool:
    """A 'level' may be a pressure or a number, so it must state a length."""
    name, unit = squash(str(axis.name)), _unit(axis)
    named = name in _HEIGHTS or axis.attrs.get("standard_name") == "height"
    return named and axis.name in axis.coords and (unit in METRES or not (unit or name.startswith("lev")))


def _header(layer: "DataArray") -> str:
    """Such as 'WS 100 m [m s-1]'."""
    name = str(layer.name)
    height = stated_height(name) or stated_height(str(layer.attrs.get("long_name", "")))
    for axis in layer.coords.values():
        if height is None and axis.size == 1 and _is_height(axis):
            height = float(axis.item()) * METRES.get(_unit(axis), 1)
    if layer.attrs.get("standard_name") in _CF_NAMES and not name.casefold().startswith(("ws", "wd")):
        name = f"{layer.attrs['standard_name']} ({name})"
    if height and stated_height(name) is None:
        name = f"{name.removesuffix(f'{height:g}')} {height:g} m"
    return f"{name} [{layer.attrs['units']}]" if layer.attrs.get("units") else name
