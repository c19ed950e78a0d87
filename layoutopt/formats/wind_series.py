"""A rose from a table of records: speed and direction, or the components u and v."""

import re

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.formats.binning import rose_from_series
from layoutopt.formats.reader_options import WindOptions
from layoutopt.formats.table import BRACKETS, Table
from layoutopt.formats.units import squash
from layoutopt.formats.wind_columns import (
    DIRECTION,
    EASTWARD,
    NORTHWARD,
    SPEED,
    TURBULENCE,
    Sensor,
    choose,
    read_directions,
    read_speeds,
    read_turbulence,
    sensors,
)

_TIME_HEADER = re.compile(r"time|date|stamp|epoch|datum|zeit|yymmdd|^(t|hour|year)$", re.IGNORECASE)
_SHARE = re.compile(r"%|percent|pct|fraction|share|of[ _]time", re.IGNORECASE)  # as in "% of time"
_TIME_CELL = re.compile(r"\d([-/.])\w{1,3}\1\d\d|\d:\d\d")
_MAX_MEAN_MS = 16  # no site has such a mean, but many do in knots or km/h


def has_time(table: Table) -> bool:
    """Whether some column holds dates or times."""
    headers = [header for header in table.headers if not _SHARE.search(header)]
    return any(map(_TIME_HEADER.search, headers)) or any(map(_TIME_CELL.search, table.rows[0]))


def is_series(table: Table, options: WindOptions) -> bool:
    """Whether the rows are records in time, so that a column such as 'F' or 'Frequency' is no weight.

    A rose may carry a date too, or be split by month or hour, but then its times repeat.
    """
    named = {squash(str(name)) for name in (options.speed_column, options.direction_column) if name}
    if named & {"f", "p", "n"} or any(re.search(r"(\b|_)hz\b", one, re.I) for one in table.headers):
        return True
    clock = [
        index
        for index, cell in enumerate(table.rows[0])
        if _TIME_CELL.search(cell) or (table.headers and _is_stamp(table.headers[index], cell))
    ]
    moments = {tuple(row[index] for index in clock) for row in table.rows}
    return len(moments) > 1 and 25 * len(moments) > len(table) and len(moments) >= min(len(table) / 2, 25)


def _is_stamp(header: str, cell: str) -> bool:
    """Whether this is a time such as 2021030100; a small number under 'time' may be a duration."""
    return bool(_TIME_HEADER.search(header) and re.fullmatch(r"\d{8,}", cell))


def rose_from_records(table: Table, options: WindOptions) -> WindRose:
    speed = choose(table, SPEED, options.speed_column, "--speed-column", options.height_m)
    if speed is None:
        speed, speed_ms, direction_deg = _from_components(table, options)
    else:
        level = speed.height_m or options.height_m
        direction = choose(table, DIRECTION, options.direction_column, "--direction-column", level)
        if direction is None:
            raise InputError(
                "found no wind direction; head its column 'direction', or give --direction-column"
            )
        if options.speed_column is None:
            _refuse_unnamed_frequency(table, speed.index, direction.index)
        if None not in (speed.height_m, direction.height_m) and speed.height_m != direction.height_m:
            notice(
                f"the speed is measured at {speed.height_m:g} m and the direction at {direction.height_m:g} m"
            )
        speed_ms, _ = read_speeds(table, speed, options.speed_unit, gaps=True)
        direction_deg = read_directions(table, direction.index, direction.column, gaps=True)
    turbulence = _turbulence(table, speed, speed_ms)
    rose = rose_from_series(direction_deg, speed_ms, turbulence, height_m=speed.height_m)
    if options.speed_unit is None and table.unit(speed.index, speed.column) is None:
        if rose.mean_speed_ms > _MAX_MEAN_MS:
            raise InputError(
                f"{table.label(speed.index)} states no unit, and its mean of {rose.mean_speed_ms:.1f} is "
                "unlikely in m/s; give --speed-unit m/s, km/h, knots or mph"
            )
        notice(f"{table.label(speed.index)} states no unit; taken as m/s (see --speed-unit)")
    return rose


def _from_components(table: Table, options: WindOptions) -> tuple[Sensor, Floats, Floats]:
    east = choose(table, EASTWARD, None, "", options.height_m)
    north = choose(table, NORTHWARD, None, "", options.height_m)
    if east is None or north is None or east.height_m != north.height_m:
        among = f"among {table.listing()}" if table.headers else "as there is no header row"
        raise InputError(
            f"found no wind speed {among}; head the columns 'direction', 'speed' and 'frequency', "
            "or for a time series give --speed-column and --direction-column"
        )
    u, v = (read_speeds(table, sensor, options.speed_unit, gaps=True)[0] for sensor in (east, north))
    return east, np.hypot(u, v), np.degrees(np.arctan2(-u, -v)) % 360


def _refuse_unnamed_frequency(table: Table, speed: int, direction: int) -> None:
    """A rose whose frequencies are lost or oddly named must not pass for records of equal weight."""
    if has_time(table):
        return
    speeds, directions = set(table.texts(speed)), set(table.texts(direction))
    if min(len(speeds), len(directions)) > 2 and len(speeds) * len(directions) == len(table):
        raise InputError("this looks like a rose with no frequencies; add a column 'frequency'")
    used = {speed, direction} | {
        one.index for kind in (SPEED, DIRECTION, TURBULENCE) for one in sensors(table, kind)
    }
    for index in set(table.numeric_columns()) - used:
        if (np.diff(table.numbers(index, gaps=True)) != 1).any():  # more than a row number
            raise InputError(
                f"there is no frequency and no time, so {table.label(index)} is unclear; head it "
                "'frequency' if it is one, or give --speed-column if the rows are a time series"
            )


def _turbulence(table: Table, speed: Sensor, speed_ms: Floats) -> Floats | None:
    """From a turbulence column at the speed's height, or else from the speed's standard deviation."""
    stated = [one for one in sensors(table, TURBULENCE) if one.height_m in (None, speed.height_m)]
    if len(stated) == 1:
        return read_turbulence(table, stated[0], gaps=True)
    names = [squash(BRACKETS.sub("", header)) for header in table.headers]
    stem = re.sub("(avg|mean)$", "", names[speed.index]) if names else ""
    for index, name in enumerate(names):
        if name in (stem + "std", stem + "sd", stem + "stddev"):
            notice(f"the turbulence is {table.label(index)} over the speed")
            mean = table.numbers(speed.index, gaps=True)
            return table.numbers(index, gaps=True) / np.where(speed_ms > 0.01, mean, np.nan)
    return None
