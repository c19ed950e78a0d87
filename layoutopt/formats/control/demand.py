"""The grid's demand: one number, or a table of times and powers."""

import os
import re
from pathlib import Path

import numpy as np

from layoutopt.control.mpc.demand import Demand
from layoutopt.farm import InputError, notice
from layoutopt.farm.limits import MAX_DEMAND_MW, MAX_DURATION_S
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.builtin import user_path
from layoutopt.formats.parsing.cells import numeral
from layoutopt.formats.parsing.sheets import PerCent
from layoutopt.formats.parsing.table import Column, read_table
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.parsing.time_column import TIME, read_seconds, refuse_unordered
from layoutopt.formats.parsing.units import squash

POWER = Column(
    "demand",
    ("demand_mw", "demand", "power demand", "pdem", "setpoint", "power setpoint", "reference", "pref"),
    units.MEGAWATTS,
)
# Only where there is no demand column: a saved series has the delivered power beside it.
ANY_POWER = Column("demand", ("demand_mw", "power", "active power", "p", "mw"), units.MEGAWATTS)
_RELATIVE = re.compile(r"[(\[](p\.?u\.?|per unit|fraction)[)\]]", re.IGNORECASE)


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
        for index, header in enumerate(table.headers):
            if POWER.suffix(header) is not None and _RELATIVE.search(header):
                raise InputError(f"{table.label(index)} is relative to another power; give the demand in MW")
        power_column = POWER if table.find(POWER) is not None else ANY_POWER
        if not table.headers and table.width == 2:
            time, power = 0, 1
        else:
            time, power = table.locate(TIME, power_column)
        time_s, power_mw = read_seconds(table, time), table.numbers(power, power_column)
        percents = np.array([isinstance(cell, PerCent) for cell in table.texts(power)])
        table.refuse(power, percents, "is shown as a per cent, which is no power; give the demand in MW")
        table.refuse(power, power_mw < 0, "is negative, and a wind farm cannot take power in; give 0 or more")
        table.refuse(
            power, power_mw > MAX_DEMAND_MW, "is more than any farm gives; head the column with its unit"
        )
        refuse_unordered(table, time, time_s)
        far = time_s - time_s[0] > MAX_DURATION_S
        table.refuse(time, far, f"is over {MAX_DURATION_S:,.0f} s after the first row; split the series")
        table.mention_unused([time, power])
        if table.headers and table.unit(power, power_column) is None and squash(table.headers[power]) != "mw":
            notice(f"{path}: {table.label(power)} states no unit; taken as MW")
        if not table.headers:
            notice(f"{path}: there is no header; the columns are taken as time in s and demand in MW")
        if time_s[0]:
            notice(f"{path}: the series starts at {table.texts(time)[0]}, which is taken as time 0")
        return Demand(time_s - time_s[0], power_mw)
