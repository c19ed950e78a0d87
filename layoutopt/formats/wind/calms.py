"""The calms of a table of frequencies, which have no direction and so stand apart from the winds."""

import re

import numpy as np

from layoutopt.farm import InputError, notice
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.cells import MISSING, NUMBER, TOTALS, Row, decimal, numeral
from layoutopt.formats.parsing.sheets import PerCent
from layoutopt.formats.parsing.table import Table
from layoutopt.formats.parsing.table_parts import CALM
from layoutopt.formats.parsing.units import squash
from layoutopt.formats.wind.climate import Calm

# As in "Calm (< 0.5 m/s): 4%", a note may give the speed below which the wind counts as calm.
_THRESHOLD = re.compile(
    rf"(?:[<≤]=?|below|under)\s*{NUMBER}|{NUMBER}\s*(?:m/s|km/h|mph|kn|kt)", re.IGNORECASE
)
_PER_CENT = re.compile(rf"({NUMBER})\s*(?:%|per ?cent)", re.IGNORECASE)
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
    if len(places) == 1 and (fraction := _fraction(table.rows[places[0][0]][places[0][1]])) is not None:
        return Calm(fraction, True)
    return Calm(float(np.nansum(values)), False)


def _fraction(cell: str) -> float | None:
    if isinstance(cell, PerCent):
        return float(cell)
    found = numeral(cell)
    if found is None or found.unit not in units.FRACTION:
        return None
    return min(found.by_mark.values()) * units.FRACTION[found.unit]


def _in_notes(notes: list[Row]) -> Calm | None:
    found: dict[Calm, int] = {}
    for line, cells, _ in notes:
        text = re.sub(r"(?<=\d) (?=\d+ ?%)", ".", " ".join(cells))  # split at a decimal comma
        text = _THRESHOLD.sub("", text)
        word = CALM.search(text)
        if word is None or not re.search(r"\d", text):
            continue
        after = text[word.end() :]
        bare = re.findall(rf"^\D*({NUMBER})\D*$", after)
        percentages = _PER_CENT.findall(after) or _PER_CENT.findall(text) or bare * ("%" in text)
        if isinstance(cells[-1], PerCent):
            found[Calm(float(cells[-1]), True)] = line
        elif len(percentages) == 1:
            found[Calm(decimal(percentages[0]) / 100, True)] = line
        elif bare and _LEAD.fullmatch(text[: word.start()]):
            found[Calm(decimal(bare[0]), False)] = line
        else:
            notice(f"line {line} speaks of calms, and is not used; to count them, write such as 'Calm: 4%'")
    fractions_first = [calm for calm in found if calm.is_fraction] or list(found)
    if len(fractions_first) > 1:
        lines = " and ".join(str(found[calm]) for calm in fractions_first[:2])
        raise InputError(f"lines {lines} give different calms; keep one table and one figure")
    return next(iter(fractions_first), None)
