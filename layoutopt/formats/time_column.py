"""The column of times in a table of demands or of changing winds."""

import re
from datetime import datetime

import numpy as np

from layoutopt.farm import Floats
from layoutopt.formats import units
from layoutopt.formats.table import Column, Table

TIME = Column("time", ("time_s", "time", "t", "seconds", "elapsed", "timestamp", "datetime"), units.SECONDS)
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)


def read_seconds(table: Table, index: int) -> Floats:
    """From numbers, from hh:mm:ss, or from ISO dates."""
    cells = table.texts(index)
    if ":" not in cells[0] and not _DATE.fullmatch(cells[0]):  # a spreadsheet gives midnight as a bare date
        return table.numbers(index, TIME)
    seconds, first = [], None
    for row, cell in enumerate(cells):
        try:
            if not _CLOCK.fullmatch(cells[0]):
                moment = datetime.fromisoformat(cell)
                first = first or moment
                seconds.append((moment - first).total_seconds())
            elif clock := _CLOCK.fullmatch(cell):
                seconds.append(3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3]))
            else:
                raise ValueError(cell)
        except (ValueError, TypeError):  # the latter where only some have a time zone
            forms = "as seconds, as 12:30:00 or as 2024-01-31 12:30:00"
            raise table.error(row, index, f"is no time that we can read; write them all {forms}") from None
    return np.array(seconds)


def refuse_unordered(table: Table, index: int, time_s: Floats) -> None:
    late = np.diff(time_s, prepend=-np.inf) <= 0
    table.refuse(index, late, "is not after the row above; sort the rows by time, and give each time once")
