"""A rose from a table: a list of winds, Weibull sectors, a matrix or a time series."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.farm.rose import DEFAULT_TURBULENCE
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.reader_options import WindOptions
from layoutopt.formats.parsing.table import SPEED, Column, Table, read_table
from layoutopt.formats.wind import columns
from layoutopt.formats.wind.air import air_columns
from layoutopt.formats.wind.calms import without_calms
from layoutopt.formats.wind.climate import rose_from_winds
from layoutopt.formats.wind.columns import DIRECTION, TURBULENCE, Sensor
from layoutopt.formats.wind.context import mention_settings, with_titled_unit
from layoutopt.formats.wind.heights import HEIGHT, height_above_table, rose_at_height
from layoutopt.formats.wind.matrix import is_matrix, rose_from_matrix
from layoutopt.formats.wind.series.records import has_time, is_series, rose_from_records
from layoutopt.formats.wind.weibull import rose_from_weibull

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
    ("weibull_a", "a", "weibull c", "c", "scale", "weibull scale", "a parameter", "scale parameter")
    + ("a weibull",),
    SPEED.units,
)
WEIBULL_K = Column(
    "Weibull k", ("weibull_k", "k", "shape", "weibull shape", "k parameter", "shape parameter", "k weibull")
)


def read_wind_table(path: Path, options: WindOptions) -> WindRose:
    table = read_table(path)
    if is_series(table, options):
        return rose_from_records(table, options)
    if not options.speed_column and is_matrix(table):
        read = rose_from_matrix
    elif _frequency(table) is not None or _is_weibull(table):
        read = _rose_from_list
    else:
        return rose_from_records(table, options)
    options = with_titled_unit(table, options)
    if (index := table.find(HEIGHT)) is None:
        rose = read(table, options)
        rose = replace(rose, height_m=rose.height_m or height_above_table(table))
    else:
        rose = _stacked(table, index, options.height_m, lambda part: read(part, options))
    mention_settings(table, height_is_used=bool(rose.height_m or options.height_m))
    return rose


def _stacked(table: Table, index: int, height_m: float | None, read: Callable[[Table], WindRose]) -> WindRose:
    """Each height has a rose of its own. A height that is written once holds until the next."""
    heights = table.numbers(index, HEIGHT, gaps=True)
    if np.isnan(heights).all():
        return read(table)
    heights = heights[np.maximum.accumulate(np.where(np.isnan(heights), 0, np.arange(len(table))))]
    table.refuse(index, ~(heights > 0), "is no height of the wind; give it in m above the ground")
    levels = np.unique(heights)
    return rose_at_height(
        levels, height_m, lambda level: read(table.part(np.flatnonzero(heights == levels[level]), [index]))
    )


def _is_weibull(table: Table) -> bool:
    return bool(columns.sensors(table, WEIBULL_A) and columns.sensors(table, WEIBULL_K))


def _rose_from_list(table: Table, options: WindOptions) -> WindRose:
    """From a row for each wind, or for each Weibull sector."""
    table, calm = without_calms(table, [(_frequency(table) or (table.require(FREQUENCY), None))[0]])
    index, counts = _frequency(table) or (table.require(FREQUENCY), None)
    frequency = table.numbers(index)
    table.refuse(index, frequency < 0, "is negative; correct it")
    fields, used = air_columns(table, frequency)
    fields.update({"normalize": options.normalize, "counts": counts, "calm": calm})

    def column(kind: Column, name: str | None = None, flag: str = "") -> Sensor | None:
        found = columns.choose(table, kind, name, flag, options.height_m)
        used.extend([found.index] if found else [])
        return found

    turbulence: Floats | float = DEFAULT_TURBULENCE
    if (stated := column(TURBULENCE)) and any(table.texts(stated.index)):
        turbulence = columns.read_turbulence(table, stated)
    direction = _directions(table, column(DIRECTION, options.direction_column, "--direction-column"), options)
    if _is_weibull(table) and (a := column(WEIBULL_A)) and (k := column(WEIBULL_K)):
        a_ms, _ = columns.read_speeds(table, a, options.speed_unit)
        fields["height_m"] = a.height_m
        rose = rose_from_weibull(direction, frequency, a_ms, table.numbers(k.index), turbulence, **fields)
    elif speed := column(SPEED, options.speed_column, "--speed-column"):
        speed_ms, width = columns.read_speeds(table, speed, options.speed_unit)
        if repeats := len(table) - len(np.unique(np.column_stack([direction, speed_ms]), axis=0)):
            notice(f"{repeats:,} rows repeat the direction and speed of another; all of them are counted")
        fields["height_m"] = speed.height_m
        rose = rose_from_winds(
            direction, speed_ms, frequency, turbulence=turbulence, bin_width_ms=width, **fields
        )
    else:
        raise table.missing(
            SPEED,
            "head its column 'speed', or give --speed-column, "
            "or give the columns 'weibull_a' and 'weibull_k'",
        )
    sectors = [other for other, header in enumerate(table.headers) if SECTOR.suffix(header) is not None]
    table.mention_unused([index, *used, *sectors])
    return rose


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


def _directions(table: Table, found: Sensor | None, options: WindOptions) -> Floats:
    if found:
        return columns.rose_directions(table, found.index, found.column, options.direction_unit)
    index = table.find(SECTOR)
    index = table.require(DIRECTION) if index is None else index
    direction = columns.read_directions(table, index, SECTOR, unit=options.direction_unit)
    if options.direction_unit:
        return direction
    seen = np.unique(direction)
    if 4 <= len(seen) <= 72 and seen[0] in (0, 1) and (np.diff(seen) == 1).all():
        notice(f"the {len(seen)} numbered sectors are taken to run clockwise, the first centred on north")
        return (direction - seen[0]) * 360 / len(seen)
    if len(seen) > 1 and seen[-1] <= 36 and seen[1] - seen[0] <= 2:
        raise InputError(
            "some of the numbered sectors are missing; add them, or a column 'direction' in degrees"
        )
    return direction
