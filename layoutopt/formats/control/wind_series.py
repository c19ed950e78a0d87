"""A wind that changes with time: a table of time, direction and speed."""

import io
import warnings
from pathlib import Path

import numpy as np

from layoutopt.control.plant.interface import WindSeries
from layoutopt.farm import Floats, notice
from layoutopt.formats.parsing.builtin import user_path
from layoutopt.formats.parsing.cells import text_rows
from layoutopt.formats.parsing.reader_options import WindOptions
from layoutopt.formats.parsing.table import Column, Table, read_table, table_from_rows
from layoutopt.formats.parsing.text import decode, in_file, read_bytes
from layoutopt.formats.parsing.time_column import TIME, read_seconds, refuse_unordered
from layoutopt.formats.wind.climate import MAX_SPEED_MS
from layoutopt.formats.wind.columns import (
    DIRECTION,
    SPEED,
    Sensor,
    choose,
    doubtful_unit,
    read_directions,
    read_speeds,
    stated_unit,
)
from layoutopt.formats.wind.context import mention_settings, with_titled_unit

_HOUR = Column("time", ("hour", "hours", "h"))
_LONG_ROWS, _FIRST_ROWS = 50_000, 2_000
_GAP_STEPS = 10


def read_wind_series(path: str | Path) -> WindSeries:
    """Times are in seconds unless the header says otherwise, or else clock times or dates."""
    with in_file(path := user_path(path)):
        columns = _long_columns(path)
        time_s, direction_deg, speed_ms = _columns(read_table(path), path)[0] if columns is None else columns
        return WindSeries(_without_gaps(time_s, path), direction_deg, speed_ms)


def _without_gaps(time_s: Floats, path: Path) -> Floats:
    """The last record before an outage would otherwise blow all through it."""
    steps = np.diff(time_s)
    if len(steps) < _GAP_STEPS or not (gap := steps > _GAP_STEPS * (usual := np.median(steps))).any():
        return time_s
    cut = np.where(gap, steps - usual, 0)
    notice(
        f"{path}: {gap.sum()} of its steps are over {_GAP_STEPS} times the usual {usual:g} s, and count as "
        f"gaps; their {cut.sum() / 3600:.4g} hours are left out"
    )
    return time_s - np.append(0, cut.cumsum())


def _long_columns(path: Path) -> Floats | None:
    """A month of seconds is too long to read cell by cell. So the first rows say what the columns mean, and
    NumPy reads the rest, if it finds the same in those rows. Otherwise this gives None."""
    data = read_bytes(path)
    if data.count(b"\n") < _LONG_ROWS or b"\0" in data[:1000]:
        return None
    rows, separator = text_rows(
        decode(b"\n".join(data[: 500 * _FIRST_ROWS].split(b"\n")[:_FIRST_ROWS]), path)
    )
    table = table_from_rows(rows, separator)
    first, used = _columns(table, path, long=True)
    dated = "-" in table.rows[0][used[0]][1:5]
    kinds = [("time", "datetime64[ms]" if dated else float), ("direction", float), ("speed", float)]
    data = data if separator == "," else data.replace(b",", b".")
    try:
        with warnings.catch_warnings(action="ignore"):  # of time zones, which are applied
            found = np.loadtxt(
                io.BytesIO(data),
                kinds,
                delimiter=separator.strip(" ") or None,
                skiprows=table.lines[0] - 1,
                usecols=used,
                quotechar='"',
                encoding="latin-1",
            )
    except ValueError:
        return None
    time = (found["time"] - found["time"][0]) / np.timedelta64(1, "s") if dated else found["time"]
    columns = np.array([time, found["direction"], found["speed"]])
    for column, known in zip(columns, first, strict=True):
        if not column[k := np.abs(known).argmax()]:
            return None
        column *= known[k] / column[k]  # the unit
    sound = np.isfinite(columns).all() and (np.diff(columns[0]) > 0).all() and columns[1:].min() >= 0
    sound = sound and columns[1].max() <= 360 + 1e-6 and columns[2].max() <= MAX_SPEED_MS
    if not (sound and np.allclose(columns[:, : len(table)], first)):
        return None
    _doubt_unit(table, Sensor(used[1], DIRECTION, None), columns[1], path)
    return columns


def _doubt_unit(table: Table, vane: Sensor, direction_deg: Floats, path: Path) -> None:
    if doubt := doubtful_unit(table, vane, direction_deg):
        notice(
            f"{path}: {table.label(vane.index)} is taken as degrees, though it looks like {doubt}; "
            "state [deg], [10 deg] or [rad] in its header"
        )


def _columns(table: Table, path: Path, long: bool = False) -> tuple[Floats, tuple[int, int, int]]:
    """Time, direction and speed, and where each is in the table, which is only the start of a `long` one."""
    in_hours = table.find(TIME) is None and table.find(_HOUR) is not None
    vane, speed = (choose(table, column, None, "", None) for column in (DIRECTION, SPEED))
    if vane and speed:
        time = table.require(_HOUR if in_hours else TIME)
    else:
        time, first, second = table.locate(_HOUR if in_hours else TIME, DIRECTION, SPEED)
        vane, speed = Sensor(first, DIRECTION, None), Sensor(second, SPEED, None)
    if not table.headers:
        notice(f"{path}: there is no header; the columns are taken as time in s, direction and speed")
    time_s = 3600 * table.numbers(time) if in_hours else read_seconds(table, time)
    refuse_unordered(table, time, time_s)
    unit = None if stated_unit(table, speed) else with_titled_unit(table, WindOptions()).speed_unit
    speed_ms, _ = read_speeds(table, speed, unit)
    table.refuse(speed.index, speed_ms > MAX_SPEED_MS, "is no wind speed; correct it")
    direction_deg = read_directions(table, vane.index, vane.column)
    if not long:
        _doubt_unit(table, vane, direction_deg, path)
    if speed.height_m:
        notice(f"{path}: the height of {table.label(speed.index)} is not used; the case's own holds")
    mention_settings(table, height_is_used=False)
    table.mention_unused([time, vane.index, speed.index])
    return np.array([time_s, direction_deg, speed_ms]), (time, vane.index, speed.index)
