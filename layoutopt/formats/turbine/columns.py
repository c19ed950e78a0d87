"""Where a turbine table keeps its curves: side by side or stacked, for several densities or modes."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from layoutopt.farm import InputError, notice
from layoutopt.farm.turbine import STANDARD_AIR_DENSITY_KG_M3
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.cells import MISSING, numeral
from layoutopt.formats.parsing.table import SPEED as WIND_SPEED
from layoutopt.formats.parsing.table import Column, Table
from layoutopt.formats.turbine.facts import DENSITY_WORD, plain, split_header

SPEED = replace(WIND_SPEED, names=(*WIND_SPEED.names, "v", "u", "v hub", "wind speed at hub height"))
POWER = Column(
    "power",
    ("power", "p", "power output", "output", "electrical power", "electric power", "active power", "pel")
    + ("generator power", "power curve", "pwr", "kw", "mw", "leistung", "puissance"),
    units.KILOWATTS,
)
CP = Column("power coefficient", ("cp", "power coefficient", "power coeff", "power coef"), units.FRACTION)
CT = Column(
    "thrust coefficient",
    ("ct", "thrust coefficient", "thrust coeff", "thrust coef", "thrust coefficient ct", "schubbeiwert"),
    units.FRACTION,
)
THRUST = Column("thrust", ("thrust", "rotor thrust", "thrust force"), {"kn": 1.0, "n": 1e-3, "mn": 1e3})
MODE = Column("mode", ("mode", "operating mode", "noise mode", "power mode", "sound mode"))
_COULD_MATTER = re.compile(r"power|loss|efficien|availab|turbul|\bti\b|yaw|tilt|derat|curtail|shear")


class Source(NamedTuple):
    """A column, or those of its rows that hold at one density."""

    table: Table
    column: int
    kind: Column
    density: float | None


def with_density_header(table: Table) -> Table:
    """Data sheets head their power columns with bare densities, which look like a row of data."""
    corner, *cells = table.rows[0]
    bare = cells and all(numeral(cell) and split_header(cell).density for cell in cells)
    if not bare or numeral(corner) or len(table) < 3:
        return table
    headers = [corner if SPEED.suffix(corner) is not None else "speed", *cells]
    return replace(table, headers=headers, rows=table.rows[1:], lines=table.lines[1:], commented=False)


def sources(name: str, table: Table, column: Column) -> list[Source]:
    """The curves of one quantity in the table's first mode, one for each density."""
    headers = [split_header(header) for header in table.headers]
    found = [
        index
        for index, header in enumerate(headers)
        if column.suffix(header.name) is not None
        or (column is POWER and not units.squash(header.name) and (header.density or header.mode))
    ]
    found = [index for index in found if any(cell.casefold() not in MISSING for cell in table.texts(index))]
    modes = list(dict.fromkeys(headers[index].mode for index in found))
    if len(modes) > 1:
        found = [index for index in found if headers[index].mode == modes[0]]
        notice(f"{name} gives the {column.what} in {len(modes)} modes; using {table.label(found[0])}")
    chosen: dict[float | None, int] = {}
    for index in found:
        first = chosen.setdefault(headers[index].density, index)
        if table.texts(first) != table.texts(index):
            raise InputError(
                f"{table.listing([first, index])} could each be the {column.what}; keep only one, or give "
                "each its air density, as in 'power [kW] (1.10 kg/m3)'"
            )
    table = replace(table, headers=[header.name for header in headers])
    if len(chosen) > 1 and None in chosen:
        chosen.setdefault(STANDARD_AIR_DENSITY_KG_M3, chosen.pop(None))
    return [Source(table, index, column, density) for density, index in chosen.items()]


def stacks(name: str, table: Table) -> dict[float | None, Table]:
    """The rows of the first mode, by the value of a density column."""
    if (index := table.find(MODE)) is not None:
        modes = np.array(table.texts(index))
        # A mode that changes along one curve is the controller's region, not another curve.
        if len(set(modes)) > 1 and _repeats_speeds(table):
            notice(f"{name} has {len(set(modes))} modes; using the first, '{modes[0][:40]}'")
            table = table.part(np.flatnonzero(modes == modes[0]))
    for index, header in enumerate(table.headers):
        if DENSITY_WORD.search(plain(header)) and not split_header(header).density:
            density = table.numbers(index, gaps=True)
            given = np.unique(density[~np.isnan(density)])
            if len(given) and given[0] >= 0.3 and given[-1] <= 2:
                if len(given) == 1:
                    return {float(given[0]): table}
                if _repeats_speeds(table):
                    table.refuse(index, np.isnan(density), "gives no air density; fill it")
                    return {float(value): table.part(np.flatnonzero(density == value)) for value in given}
            notice(f"{name}: {table.label(index)} is not one air density for each curve, and is not used")
    return {None: table}


def mention_other_columns(name: str, table: Table) -> None:
    """Name the columns that we do not know and that could bear on the energy."""
    others = [
        index
        for index, header in enumerate(table.headers)
        if _COULD_MATTER.search(plain(header))
        and not re.search(r"sound|noise|rated|nominal", plain(header))
        and all(column.suffix(split_header(header).name) is None for column in (POWER, CP, CT, MODE))
    ]
    if others:
        notice(f"{name}: not used: {table.listing(others)}")


def _repeats_speeds(table: Table) -> bool:
    return len(set(table.texts(table.require(SPEED)))) < 0.75 * len(table)
