"""A wind that changes with time: a table of time, direction and speed."""

from pathlib import Path

from layoutopt.control.settings import WindSeries
from layoutopt.farm import notice
from layoutopt.formats.builtin import user_path
from layoutopt.formats.table import Column, read_table
from layoutopt.formats.text import in_file
from layoutopt.formats.time_column import TIME, read_seconds, refuse_unordered
from layoutopt.formats.wind_columns import DIRECTION, SPEED, read_directions

_HOUR = Column("time", ("hour", "hours", "h"))


def read_wind_series(path: str | Path) -> WindSeries:
    """Times are in seconds unless the header says otherwise, or else clock times or dates."""
    with in_file(path := user_path(path)):
        table = read_table(path)
        in_hours = table.find(TIME) is None and table.find(_HOUR) is not None
        time, direction, speed = table.locate(_HOUR if in_hours else TIME, DIRECTION, SPEED)
        if not table.headers:
            notice(f"{path}: there is no header; the columns are taken as time in s, direction and speed")
        time_s = 3600 * table.numbers(time) if in_hours else read_seconds(table, time)
        speed_ms = table.numbers(speed, SPEED)
        refuse_unordered(table, time, time_s)
        table.refuse(speed, (speed_ms < 0) | (speed_ms > 100), "is no wind speed; correct it")
        return WindSeries(time_s, read_directions(table, direction), speed_ms)
