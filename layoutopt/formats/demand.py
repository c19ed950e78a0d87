"""The grid's demand: one number, or a table of times and powers."""

import os
import re
from datetime import datetime
from pathlib import Path

import numpy as np

from layoutopt.control.mpc_demand import MAX_DEMAND_MW, MAX_DURATION_S, Demand
from layoutopt.farm import Floats, InputError, notice
from layoutopt.formats import units
from layoutopt.formats.builtin import user_path
from layoutopt.formats.cells import numeral
from layoutopt.formats.table import Column, Table, read_table
from layoutopt.formats.text import in_file

TIME = Column("time", ("time_s", "time", "t", "seconds", "elapsed", "timestamp", "datetime"), units.SECONDS)
POWER = Column(
    "demand",
    ("demand_mw", "demand", "power demand", "pdem", "setpoint", "power setpoint", "reference", "pref"),
    units.MEGAWATTS,
)
# Only where there is no demand column: a saved series has the delivered power beside it.
ANY_POWER = Column("demand", ("demand_mw", "power", "active power", "p", "mw"), units.MEGAWATTS)
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)


def load_demand(text: str) -> Demand:
    """`text` is a power, in MW unless it states a unit, or the name of a file."""
    found = numeral(text.strip())
    if found is None and not os.path.exists(user_path(text)):
        raise InputError(f"--demand '{text}' is neither a number nor a file; give a power in MW, or a table")
    if found is None:
        return read_demand(user_path(text))
    if "." not in found.by_mark or "," in text or (found.unit or "mw") not in units.MEGAWATTS:
        raise InputError(f"--demand is '{text}'; give a power in MW with a decimal point, such as 62.5")
    power_mw = found.by_mark["."] * units.MEGAWATTS[found.unit or "mw"]
    if not 0 <= power_mw <= MAX_DEMAND_MW:
        cause = (
            "negative, and a wind farm cannot take power in" if power_mw < 0 else "more than any farm gives"
        )
        raise InputError(f"--demand {text} is {cause}; give from 0 to {MAX_DEMAND_MW:,.0f} MW")
    return Demand.constant(power_mw)


def read_demand(path: str | Path) -> Demand:
    """Each row's power holds until the next row's time."""
    with in_file(path):
        table = read_table(path)
        power_column = POWER if table.find(POWER) is not None else ANY_POWER
        if not table.headers and table.width == 2:
            time, power = 0, 1
        else:
            time, power = table.locate(TIME, power_column)
        time_s, power_mw = _seconds(table, time), table.numbers(power, power_column)
        table.refuse(power, power_mw < 0, "is negative, and a wind farm cannot take power in; give 0 or more")
        table.refuse(
            power, power_mw > MAX_DEMAND_MW, "is more than any farm gives; head the column with its unit"
        )
        late = np.diff(time_s, prepend=-np.inf) <= 0
        table.refuse(time, late, "is not after the row above; sort the rows by time, and give each time once")
        far = time_s - time_s[0] > MAX_DURATION_S
        table.refuse(time, far, f"is over {MAX_DURATION_S:,.0f} s after the first row; split the series")
        if not table.headers:
            notice(f"{path}: there is no header; the columns are taken as time in s and demand in MW")
        if time_s[0]:
            notice(f"{path}: the series starts at {table.texts(time)[0]}, which is taken as time 0")
        return Demand(time_s - time_s[0], power_mw)


def _seconds(table: Table, index: int) -> Floats:
    """From numbers, from hh:mm:ss, or from ISO dates with times."""
    cells = table.texts(index)
    if ":" not in cells[0]:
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
