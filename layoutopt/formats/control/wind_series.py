"""A wind that changes with time: a table of time, direction and speed."""

from pathlib import Path

from layoutopt.control.plant.interface import WindSeries
from layoutopt.farm import notice
from layoutopt.formats.parsing.builtin import user_path
from layoutopt.formats.parsing.reader_options import WindOptions
from layoutopt.formats.parsing.table import Column, read_table
from layoutopt.formats.parsing.text import in_file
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


def read_wind_series(path: str | Path) -> WindSeries:
    """Times are in seconds unless the header says otherwise, or else clock times or dates."""
    with in_file(path := user_path(path)):
        table = read_table(path)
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
        if doubt := doubtful_unit(table, vane, direction_deg):
            notice(
                f"{path}: {table.label(vane.index)} is taken as degrees, though it looks like {doubt}; "
                "state [deg], [10 deg] or [rad] in its header"
            )
        if speed.height_m:
            notice(f"{path}: the height of {table.label(speed.index)} is not used; the case's own holds")
        mention_settings(table, height_is_used=False)
        table.mention_unused([time, vane.index, speed.index])
        return WindSeries(time_s, direction_deg, speed_ms)
