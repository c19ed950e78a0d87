"""A rose from a table: a list of winds, Weibull sectors, a matrix or a time series."""

from pathlib import Path
from typing import Any

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.formats import units
from layoutopt.formats.climate import rose_from_winds
from layoutopt.formats.reader_options import WindOptions
from layoutopt.formats.table import Column, Table, read_table
from layoutopt.formats.weibull import rose_from_weibull
from layoutopt.formats.wind_columns import (
    DIRECTION,
    SPEED,
    TURBULENCE,
    Sensor,
    choose,
    read_directions,
    read_speeds,
    read_turbulence,
)
from layoutopt.formats.wind_matrix import rose_from_matrix
from layoutopt.formats.wind_series import has_time, rose_from_records

_HOURS = {"h": 1.0, "hours": 1.0, "hrs": 1.0, "hyr": 1.0, "hyear": 1.0, "count": 1.0, "counts": 1.0}
FREQUENCY = Column(
    "frequency",
    ("frequency", "probability", "freq", "prob", "weight", "f", "freq val", "frequencies", "probabilities")
    + ("sector probability", "sector frequency", "relative frequency", "occurrence", "share", "fraction")
    + ("percent", "percentage", "pct", "%", "freq table", "häufigkeit", "fréquence")
    + ("% of time", "percent of time", "fraction of time", "share of time", "time fraction", "time share"),
    units.FRACTION | _HOURS,
)
BARE_FREQUENCY = Column("frequency", ("p",), units.FRACTION)
COUNT = Column("count", ("count", "counts", "hours", "hours per year", "hrs", "occurrences", "samples", "n"))
SECTOR = Column("sector", ("sector", "sectors", "wind sector", "direction sector", "sec"), units.DEGREES)
WEIBULL_A = Column(
    "Weibull A",
    (
        "weibull_a",
        "a",
        "weibull c",
        "c",
        "scale",
        "weibull scale",
        "a parameter",
        "scale parameter",
        "a weibull",
    ),
    SPEED.units,
)
WEIBULL_K = Column(
    "Weibull k", ("weibull_k", "k", "shape", "weibull shape", "k parameter", "shape parameter", "k weibull")
)


def read_wind_table(path: Path, options: WindOptions) -> WindRose:
    table = read_table(path)
    matrix = None if options.speed_column else rose_from_matrix(table, options)
    if matrix is not None:
        return matrix
    weibull = table.find(WEIBULL_K) is not None and table.find(WEIBULL_A) is not None
    found = _frequency(table)
    if found is None and not weibull:
        return rose_from_records(table, options)
    index, counts = found or (table.require(FREQUENCY), None)
    frequency = table.numbers(index)
    table.refuse(index, frequency < 0, "is negative; correct it")
    fields: dict[str, Any] = {"normalize": options.normalize, "counts": counts}
    turbulence = choose(table, TURBULENCE, None, "", options.height_m)
    if turbulence and any(table.texts(turbulence.index)):
        fields["turbulence"] = read_turbulence(table, turbulence)
    direction = _directions(table, options)
    if weibull:
        a, _ = read_speeds(table, Sensor(table.require(WEIBULL_A), WEIBULL_A, None), options.speed_unit)
        return rose_from_weibull(direction, frequency, a, table.read(WEIBULL_K), **fields)
    speed = choose(table, SPEED, options.speed_column, "--speed-column", options.height_m)
    if speed is None:
        raise InputError(
            f"found no wind speed among {table.listing()}; head its column 'speed', or give --speed-column, "
            "or give the columns 'weibull_a' and 'weibull_k'"
        )
    speed_ms, width = read_speeds(table, speed, options.speed_unit)
    if repeats := len(table) - len(np.unique(np.column_stack([direction, speed_ms]), axis=0)):
        notice(f"{repeats:,} rows repeat the direction and speed of another; all of them are counted")
    return rose_from_winds(
        direction, speed_ms, frequency, bin_width_ms=width, height_m=speed.height_m, **fields
    )


def _frequency(table: Table) -> tuple[int, bool | None] | None:
    """The column of frequencies, and whether they are counts, if the header says."""
    if (index := table.find(FREQUENCY)) is not None:
        unit = table.unit(index, FREQUENCY)
        return index, None if unit is None else unit in _HOURS
    if has_time(table):
        return None  # in a logger's file, 'samples' and 'p' are no weights
    for column, counts in (COUNT, True), (BARE_FREQUENCY, False):
        if (index := table.find(column)) is not None:
            return index, counts
    return None


def _directions(table: Table, options: WindOptions) -> Floats:
    if found := choose(table, DIRECTION, options.direction_column, "--direction-column", options.height_m):
        return read_directions(table, found.index, found.column)
    index = table.find(SECTOR)
    direction = read_directions(table, table.require(DIRECTION) if index is None else index, SECTOR)
    seen = np.unique(direction)
    if 4 <= len(seen) <= 72 and seen[0] in (0, 1) and (np.diff(seen) == 1).all():
        notice(f"the {len(seen)} numbered sectors are taken to run clockwise, the first centred on north")
        return (direction - seen[0]) * 360 / len(seen)
    if len(seen) > 1 and seen[-1] <= 36 and seen[1] - seen[0] <= 2:
        raise InputError(
            "some of the numbered sectors are missing; add them, or a column 'direction' in degrees"
        )
    return direction
