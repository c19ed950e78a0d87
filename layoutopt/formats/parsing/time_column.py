"""The column of times in a table of demands or of changing winds."""

import re
from datetime import datetime, timedelta

import numpy as np

from layoutopt.farm import Floats
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.table import BRACKETS, Column, Table

TIME = Column("time", ("time_s", "time", "t", "seconds", "elapsed", "timestamp", "datetime"), units.SECONDS)
# Not among `units.SECONDS`, where "ms" would be taken for m/s.
_OTHER_UNITS = {"ms": 1e-3, "d": 86400, "day": 86400, "days": 86400}
_CLOCK = re.compile(r"(?:(\d{1,3}) days?,? )?(\d{1,4}):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)


def read_seconds(table: Table, index: int) -> Floats:
    """From numbers, from hh:mm:ss, or from ISO dates."""
    cells = table.texts(index)
    if ":" not in cells[0] and not _DATE.fullmatch(cells[0]):  # a spreadsheet gives midnight as a bare date
        for unit in map(str.strip, BRACKETS.findall(table.header(index).casefold())):
            if unit in _OTHER_UNITS:
                return table.numbers(index) * _OTHER_UNITS[unit]
        time = table.numbers(index, TIME)
        named = units.squash(table.header(index)) in ("time", "t", "timestamp", "datetime", "")
        if named and len(time) > 1 and 20_000 < time[0] < 80_000 and 0 < np.median(np.diff(time)) < 1:
            raise table.error(
                0,
                index,
                "may be a spreadsheet's date, which counts days; put [d] or [s] in the column's header",
            )
        return time
    seconds, first = [], None
    for row, cell in enumerate(cells):
        try:
            if not _CLOCK.fullmatch(cells[0]):
                moment = _moment(cell)
                first = first or moment
                seconds.append((moment - first).total_seconds())
            elif clock := _CLOCK.fullmatch(cell):
                seconds.append(
                    3600 * (24 * int(clock[1] or 0) + int(clock[2])) + 60 * int(clock[3]) + float(clock[4])
                )
            else:
                raise ValueError(cell)
        except (ValueError, OverflowError, TypeError):  # the last where only some have a time zone
            forms = "as seconds, as 12:30:00 or as 2024-01-31 12:30:00"
            raise table.error(row, index, f"is no time that we can read; write them all {forms}") from None
    return np.array(seconds)


def _moment(cell: str) -> datetime:
    """Loggers write the end of a day as 24:00."""
    text, late = re.subn(r"(?<=[ T])24(?=:00(?!:(?!00)))", "00", cell)
    return datetime.fromisoformat(text) + timedelta(days=late)


def refuse_unordered(table: Table, index: int, time_s: Floats) -> None:
    late = np.diff(time_s, prepend=-np.inf) <= 0
    table.refuse(index, late, "is not after the row above; sort the rows by time, and give each time once")
