"""Weather files of simulation programs as tables of records: SAM's .srw and EnergyPlus's .epw."""

from pathlib import Path

from layoutopt.farm import InputError, notice
from layoutopt.farm.rose import HOURS_PER_YEAR
from layoutopt.formats.parsing.cells import Row, numeral, read_rows
from layoutopt.formats.parsing.reader_options import WindOptions
from layoutopt.formats.parsing.table import Table
from layoutopt.formats.parsing.units import squash

# Positions from 0, as in the data dictionary of EnergyPlus's "Auxiliary Programs". Its wind is at 10 m.
_EPW_COLUMNS = {
    0: "year",
    1: "month",
    2: "day",
    3: "hour",
    4: "minute",
    6: "dry bulb temperature [°C]",
    9: "station pressure [Pa]",
    20: "wind direction 10 m [deg]",
    21: "wind speed 10 m [m/s]",
}


def srw_table(path: Path, options: WindOptions) -> Table:
    """Two lines of titles, then a line each of quantities, units and heights, then the records."""
    rows = [row for row in read_rows(path)[0] if not row.comment]
    top = next((i for i, row in enumerate(rows[:4]) if "speed" in map(squash, row.cells)), len(rows))
    if len(rows) < top + 4:
        raise InputError(
            "found no lines of quantities, units and heights above records; export the .srw file again"
        )
    names, units, heights = rows[top : top + 3]
    if not len(names.cells) == len(units.cells) == len(heights.cells) or not all(map(numeral, heights.cells)):
        raise InputError(f"lines {units.line} and {heights.line}: give each column a unit and a height in m")
    columns = zip(names.cells, heights.cells, units.cells, strict=True)
    headers = ["time step", *(f"{name} {height} m [{unit}]" for name, height, unit in columns)]
    records = [row._replace(cells=[str(step), *row.cells]) for step, row in enumerate(rows[top + 3 :])]
    if len(records) % HOURS_PER_YEAR:
        notice(f"its {len(records):,} records do not fill whole years, but are taken to stand for one")
    return _table(dict(enumerate(headers)), records)


def epw_table(path: Path, options: WindOptions) -> Table:
    """Lines that start with a keyword, then the records."""
    rows = [row for row in read_rows(path)[0] if not row.comment and numeral(row.cells[0])]
    if not rows:
        raise InputError("found no records; download the EnergyPlus weather file again")
    for row in rows:
        if len(row.cells) <= max(_EPW_COLUMNS):
            raise InputError(f"line {row.line} ends before its wind speed; correct it or remove it")
    return _table(_EPW_COLUMNS, rows)


def _table(headers: dict[int, str], rows: list[Row]) -> Table:
    cells = [[row.cells[index] if index < len(row.cells) else "" for index in headers] for row in rows]
    return Table(list(headers.values()), cells, [row.line for row in rows])
