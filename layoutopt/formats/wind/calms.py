"""The calms of a table of frequencies, which have no direction and so stand apart from the winds."""

import re

import numpy as np

from layoutopt.farm import InputError, notice
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.cells import MISSING, TOTALS, Row, numeral
from layoutopt.formats.parsing.sheets import Share
from layoutopt.formats.parsing.table import Table
from layoutopt.formats.parsing.table_parts import CALM
from layoutopt.formats.parsing.units import squash
from layoutopt.formats.wind.climate import Calm

_NUMBER = r"\d+(?:[.,]\d+)?"
# As in "Calm (< 0.5 m/s): 4%", a note may give the speed below which the wind counts as calm.
_THRESHOLD = re.compile(
    rf"(?:[<≤]=?|below|under)\s*{_NUMBER}|{_NUMBER}\s*(?:m/s|km/h|mph|kn|kt)", re.IGNORECASE
)
_PER_CENT = re.compile(rf"({_NUMBER})\s*(?:%|per ?cent)", re.IGNORECASE)
_LEAD = re.compile(r"\W*(?:(?:total|number|frequency|hours|of)\W+)*", re.IGNORECASE)
_UNRECORDED = re.compile(r"missing(incomplete|data)?$|nodata$")


def without_calms(table: Table, frequencies: list[int]) -> tuple[Table, Calm | None]:
    """The table of winds alone, and the calms from its rows, columns or notes.

    `frequencies` are the columns that hold frequencies, with any column of calms but without totals.
    """
    labels = sorted(set(range(table.width)) - set(frequencies))
    calm_rows, rows = [], []
    for row, cells in enumerate(table.rows):
        if any(CALM.search(cells[index]) for index in labels):
            calm_rows.append(row)
        elif _UNRECORDED.match(squash(cells[0])) and table.lines[row] > table.lines[-1] - 4:
            notice(f"line {table.lines[row]}, '{cells[0]}', is taken as time with no record, and is not used")
        elif squash(cells[0]) not in TOTALS:
            rows.append(row)
    if not rows:
        raise InputError("every row is a calm or a total; give at least one wind that blows")
    columns = [index for index in frequencies if table.headers and CALM.search(table.headers[index])]
    places = [(row, index) for row in rows for index in columns]
    for row in calm_rows:
        filled = [index for index, cell in enumerate(table.rows[row]) if numeral(cell)]
        # A lone figure may stand in any column, such as that of the totals.
        stated = [index for index in frequencies if table.rows[row][index].casefold() not in MISSING]
        if not stated and not (len(filled) == 1 and table.numbers(filled[0], gaps=True)[row]):
            raise table.error(
                row, frequencies[0], "is no frequency of the calms; give one, or remove the row"
            )
        places += [(row, index) for index in stated or filled]
    calm = _in_cells(table, places) if places else _in_notes(table.preamble + table.notes)
    return table.part(rows, columns), calm


def _in_cells(table: Table, places: list[tuple[int, int]]) -> Calm:
    values = [table.part([row]).numbers(index, gaps=True)[0] for row, index in places]
    for (row, index), value in zip(places, values, strict=True):
        if value < 0:
            raise table.error(row, index, "is negative; correct it")
    if len(places) == 1 and (share := _share(table.rows[places[0][0]][places[0][1]])) is not None:
        return Calm(share, True)
    return Calm(float(np.nansum(values)), False)


def _share(cell: str) -> float | None:
    if isinstance(cell, Share):
        return float(cell)
    found = numeral(cell)
    return (
        min(found.by_mark.values()) * units.FRACTION[found.unit]
        if found and found.unit in units.FRACTION
        else None
    )


def _in_notes(notes: list[Row]) -> Calm | None:
    found: dict[Calm, int] = {}
    for line, cells, _ in notes:
        text = _THRESHOLD.sub(
            "", re.sub(r"(?<=\d) (?=\d+ ?%)", ".", " ".join(cells))
        )  # split at a decimal comma
        word = CALM.search(text)
        if word is None or not re.search(r"\d", text):
            continue
        after = text[word.end() :]
        bare = re.findall(rf"^\D*({_NUMBER})\D*$", after)
        shares = _PER_CENT.findall(after) or _PER_CENT.findall(text) or bare * ("%" in text)
        if isinstance(cells[-1], Share):
            found[Calm(float(cells[-1]), True)] = line
        elif len(shares) == 1:
            found[Calm(float(shares[0].replace(",", ".")) / 100, True)] = line
        elif bare and _LEAD.fullmatch(text[: word.start()]):
            found[Calm(float(bare[0].replace(",", ".")), False)] = line
        else:
            notice(f"line {line} speaks of calms, and is not used; to count them, write such as 'Calm: 4%'")
    shares_first = [calm for calm in found if calm.is_share] or list(found)
    if len(shares_first) > 1:
        lines = " and ".join(str(found[calm]) for calm in shares_first[:2])
        raise InputError(f"lines {lines} give different calms; keep one table and one figure")
    return next(iter(shares_first), None)
