"""The one reader under all CSV, TSV, text-column and spreadsheet input.

    EAST = Column("x position", ("x", "easting"), units.METRES)
    NAME = Column("name", ("name", "label"))

    with in_file(path):
        table = read_table(path)
        x, y = table.locate(EAST, NORTH)  # by header, or by position where there is none
        x_m = table.numbers(x, EAST)  # in metres, whatever unit the file states
        name = table.find(NAME)  # None if absent
        names = None if name is None else table.texts(name)

The errors of a `Table` name the line and the column; `in_file` adds the file.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from layoutopt.farm import Floats, InputError, notice
from layoutopt.formats import units
from layoutopt.formats.cells import MISSING, SPACES, TOTALS, Exact, Numeral, Row, numeral, read_rows
from layoutopt.formats.text import in_file
from layoutopt.formats.units import squash

BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_SAMPLE_ROWS = 60


@dataclass(frozen=True)
class Column:
    """A column to look for. Names match in any case, spacing and punctuation, with or without a unit."""

    what: str  # for messages
    names: tuple[str, ...]  # the first is the one that messages suggest
    units: Mapping[str, float] = field(default_factory=dict)  # from `units`; the first is the default

    def suffix(self, header: str) -> str | None:
        """The unit that ends a header of this column, as in 'power_kw'; '' if none; None if no match."""
        key = squash(BRACKETS.sub("", header))
        rests = {key[len(name) :] for name in map(squash, self.names) if key.startswith(name)}
        if "" in rests:
            return ""
        return min({rest.removeprefix("in") for rest in rests} & self.units.keys() - {"1"}, default=None)


@dataclass(frozen=True)
class Table:
    """The data rows of a file. Methods take a column's index, from `find`, `require` or `locate`."""

    headers: list[str]  # as written, with any unit row added in brackets; empty if there are none
    rows: list[list[str]]  # all of one width
    lines: list[int]  # of each row in the file
    preamble: list[Row] = field(default_factory=list)  # titles and comments above the data
    commented: bool = False  # the headers come from a comment, so they may be mere prose

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def find(self, column: Column) -> int | None:
        """The index of `column`, or None. Two different columns that both match are refused."""
        found = [index for index, header in enumerate(self.headers) if column.suffix(header) is not None]
        if any(self.texts(index) != self.texts(found[0]) for index in found[1:]):
            raise InputError(f"{self.listing(found)} could each be the {column.what}; keep only one")
        return found[0] if found else None

    def require(self, column: Column) -> int:
        """The index of a column that must be there."""
        index = self.find(column)
        if index is None:
            among = f"among {self.listing()}" if self.headers else "as there is no header row"
            raise InputError(f"found no {column.what} {among}; head its column '{column.names[0]}'")
        return index

    def locate(self, *columns: Column) -> list[int]:
        """As `require`; but a table with no header and just that many columns of numbers is read in order."""
        named = self.headers and not (self.commented and all(self.find(one) is None for one in columns))
        if not named and len(numeric := self.numeric_columns()) == len(columns):
            return numeric
        return [self.require(column) for column in columns]

    def numeric_columns(self) -> list[int]:
        """The columns that hold mostly numbers."""
        return _numeric_columns(self.rows[-_SAMPLE_ROWS:])

    def texts(self, index: int) -> list[str]:
        """A column's cells as written."""
        return [row[index] for row in self.rows]

    def unit(self, index: int, column: Column) -> str | None:
        """The key in `column.units` that the header or the cells state, or None."""
        header = self.headers[index] if self.headers else ""
        stated = {squash(text) for text in BRACKETS.findall(header)} | {column.suffix(header) or ""}
        stated |= {found.unit for found in self._numerals(index).values() if found}
        known = sorted(stated & column.units.keys())
        alien = sorted(stated & units.KNOWN - column.units.keys()) if column.units else []
        if alien or len({column.units[unit] for unit in known}) > 1:
            raise InputError(
                f"{self.label(index)} is in '{' and '.join(known + alien)}', which does not fit the "
                f"{column.what}; give it in one unit, such as {next(iter(column.units))}"
            )
        return known[0] if known else None

    def numbers(self, index: int, column: Column | None = None, *, gaps: bool = False) -> Floats:
        """A column's numbers, converted to the default unit of `column`. With `gaps`, blanks give NaN."""
        numerals = self._numerals(index)
        marks = _marks(numerals.values()) or self._decimal_marks
        value_of = {}
        for cell, found in numerals.items():
            value, fault = _value(found, marks)
            if fault and not (gaps and cell.casefold() in MISSING):
                raise self.error(self.texts(index).index(cell), index, fault)
            value_of[cell] = value
        # A spreadsheet's own number may be spelt like a text cell that means another.
        values = [float(cell) if type(cell) is Exact else value_of[cell] for cell in self.texts(index)]
        return np.array(values) * (1.0 if column is None else self._factor(index, column))

    def read(self, column: Column, *, gaps: bool = False) -> Floats:
        """The numbers of a column that must be there, in its default unit."""
        return self.numbers(self.require(column), column, gaps=gaps)

    def refuse(self, index: int, bad: np.ndarray, fault: str) -> None:
        """Raise the `error` of the first row where `bad` is true, if any."""
        if bad.any():
            raise self.error(int(np.argmax(bad)), index, fault)

    def error(self, row: int, index: int, fault: str) -> InputError:
        """An error about one cell; `fault` continues "line 3, column 'x': '1..5' …"."""
        cell = self.rows[row][index]
        shown = f"'{cell[:40]}'" if cell else "the empty cell"
        return InputError(f"line {self.lines[row]}, {self.label(index)}: {shown} {fault}")

    def label(self, index: int) -> str:
        named = self.headers and self.headers[index]
        return f"column '{self.headers[index][:60]}'" if named else f"column {index + 1}"

    def listing(self, indices: Sequence[int] | None = None) -> str:
        """Headers for a message."""
        names = [f"'{self.headers[index][:60]}'" for index in indices or range(self.width)]
        return ", ".join(names[:20]) + (", …" if len(names) > 20 else "")

    def _factor(self, index: int, column: Column) -> float:
        unit = self.unit(index, column)
        if unit is not None:
            return column.units[unit]
        for text in BRACKETS.findall(self.headers[index]) if self.headers and column.units else ():
            if squash(text) and column.suffix(text) is None:
                notice(
                    f"{self.label(index)}: '{text}' is no unit that we know; the values are taken as given"
                )
        return 1.0

    def _numerals(self, index: int) -> dict[str, Numeral | None]:
        if index not in self._parsed:
            self._parsed[index] = {cell: numeral(cell) for cell in dict.fromkeys(self.texts(index))}
        return self._parsed[index]

    @cached_property
    def _parsed(self) -> dict[int, dict[str, Numeral | None]]:
        return {}

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """What the whole table shows, for a column such as 1,250 and 2,000 that cannot tell by itself."""
        rows, numeric = self.rows[:: 1 + len(self) // 200], self.numeric_columns()
        return _marks([numeral(row[index]) for row in rows for index in numeric])


def read_table(path: str | Path) -> Table:
    """The table in a file, without its titles, comments, empty rows and closing notes."""
    with in_file(path):
        return table_from_rows(*read_rows(path))


def table_from_rows(all_rows: list[Row], separator: str = "") -> Table:
    """The table among rows that are already split into cells."""
    rows = [row for row in all_rows if not row.comment]
    tail = [row.cells for row in rows[-2 * _SAMPLE_ROWS :] if any(map(numeral, row.cells))]
    tail = tail[len(tail) // 2 :]
    numeric = _numeric_columns(tail)
    if not numeric:
        raise InputError("found no rows of numbers; give a table with a header row and one record a row")
    width = max(map(len, tail))

    def count(row: Row) -> int:
        return sum(numeral(row.cells[index]) is not None for index in numeric if index < len(row.cells))

    def is_heading(row: Row) -> bool:
        words = [cell for cell in row.cells if cell.casefold() not in MISSING]
        wide = len(words) >= max(min(2, len(numeric)), len(numeric) / 2)
        return _is_unit_row(row) or (wide and not count(row))

    whole = (i for i, row in enumerate(rows) if count(row) == len(numeric) and len(row.cells) <= width)
    start = next(whole, len(rows) - 1)
    # Rows between the heading and the first whole row are data with a fault or a gap, never dropped.
    end = next((i + 1 for i in reversed(range(start)) if is_heading(rows[i])), 0)
    top = end
    while top and is_heading(rows[top - 1]):
        top -= 1
    heading = rows[top:end]
    while not heading and end < start and not any(map(numeral, rows[end].cells)):
        top = end = end + 1
    body = _without_notes(rows[end:], heading)
    preamble = [row for row in all_rows if row.line < body[0].line and row not in heading]
    headers = _headers(heading, width, separator) if heading else []
    commented = False
    if not any(map(squash, headers)) and preamble and preamble[-1].comment:
        names = _fit(preamble[-1].cells, width, separator)
        headers, commented = (names, True) if len(names) == width else ([], False)
    return _rectangular(headers, body, preamble, commented, separator)


def _rectangular(
    headers: list[str], body: list[Row], preamble: list[Row], commented: bool, separator: str
) -> Table:
    if (
        separator == SPACES
        and not headers
        and {len(row.cells) - 1 for row in body[1:]} == {len(body[0].cells)}
    ):
        body[0].cells.insert(0, "")  # the blank corner of a matrix
    width = max(len(headers), *(len(row.cells) for row in body))
    expected = len(headers) or len(body[0].cells)
    for row in body:
        # Where a cell can split or vanish, a row of another length has its values in the wrong columns.
        longer = separator in (",", SPACES) and any(map(numeral, row.cells[expected:]))
        if longer or (separator == SPACES and len(row.cells) != expected):
            raise InputError(
                f"line {row.line} has {len(row.cells)} values for {expected} columns; give each column one "
                "header and one value, and put quotes round any that holds a comma or a space"
            )
    if width * len(body) > 10 * sum(len(row.cells) for row in body) + 100_000:
        raise InputError(f"one row has {width:,} cells and most have far fewer; remove the stray cells")
    return Table(
        headers=headers and headers + [""] * (width - len(headers)),
        rows=[row.cells + [""] * (width - len(row.cells)) for row in body],
        lines=[row.line for row in body],
        preamble=preamble,
        commented=commented,
    )


def _without_notes(body: list[Row], heading: list[Row]) -> list[Row]:
    """Drop repeated headings and ruled lines, and the notes and totals under the table."""
    repeats = [row.cells for row in heading]
    body = [row for row in body if row.cells not in repeats and not re.match(r"[-=]{3,}$", row.cells[0])]
    while len(body) > 1:
        first, *others = body[-1].cells
        total = squash(first) in TOTALS
        prose = len(first) > 2 and first.casefold() not in MISSING and not re.match(r"[-+.]?\d", first)
        worded = (" " in first or ":" in first or len(others) > 2) and prose
        if not (total or (worded and not any(map(numeral, others)))):
            break
        notice(f"line {body.pop().line}, '{first[:40]}', is taken as a note under the table, not as data")
    if not body:
        raise InputError("found no rows under the header; add the data")
    return body


def _headers(heading: list[Row], width: int, separator: str) -> list[str]:
    heading = [row for row in heading if any(map(squash, row.cells))] or heading  # drop ruled lines
    unit_row = next((row for row in heading[1:] if _is_unit_row(row)), None)
    if unit_row is None:
        fullest = max(reversed(heading), key=lambda row: min(sum(map(bool, row.cells)), width - 1))
        return _fit(fullest.cells, width, separator)
    names = _fit(heading[heading.index(unit_row) - 1].cells, width, separator)
    if separator == SPACES and len(unit_row.cells) != len(names):
        raise InputError(f"line {unit_row.line}: give a unit for every column, with - where there is none")
    stated = [cell.strip("()[]{}") if squash(cell) else "" for cell in unit_row.cells] + [""] * len(names)
    return [f"{name} [{unit}]" if unit else name for name, unit in zip(names, stated, strict=False)]


def _fit(cells: list[str], width: int, separator: str) -> list[str]:
    """Put together again the words of headers such as 'Wind speed [m/s]', where spaces separate columns."""
    if separator != SPACES or len(cells) <= width:
        return cells
    names = cells[:1]
    for cell in cells[1:]:
        unit = cell[:1] in ("(", "[") or squash(cell) in units.KNOWN
        if unit or squash(names[-1]) in ("wind", "weibull") or squash(cell) in ("coefficient", "intensity"):
            names[-1] += " " + cell
        else:
            names.append(cell)
    return names


def _is_unit_row(row: Row) -> bool:
    filled = [cell for cell in row.cells if squash(cell)]
    known = sum(squash(cell) in units.KNOWN or bool(BRACKETS.fullmatch(cell)) for cell in filled)
    return 2 * known >= len(filled) and not any(map(numeral, filled)) and "N" not in filled


def _numeric_columns(rows: list[list[str]]) -> list[int]:
    found = []
    for index in range(max(map(len, rows), default=0)):
        cells = [row[index] for row in rows if index < len(row) and row[index].casefold() not in MISSING]
        if cells and 2 * sum(numeral(cell) is not None for cell in cells) >= len(cells):
            found.append(index)
    return found


def _marks(numerals: Iterable[Numeral | None]) -> set[str]:
    """The decimal marks that some cell proves."""
    return {mark for found in numerals if found and len(found.by_mark) == 1 for mark in found.by_mark}


def _value(found: Numeral | None, marks: set[str]) -> tuple[float, str]:
    """A cell's value, or NaN and what is wrong with it."""
    if found is None:
        return np.nan, "is not a number; put a number there or remove the row"
    values = set(found.by_mark.values())
    if len(values) > 1:
        # Unless the table shows otherwise, 1.234 is a decimal; 1,234 could be either.
        if len(marks) != 1 and (marks or abs(found.by_mark["."]) > abs(found.by_mark[","])):
            choices = " or ".join(f"{value:g}" for value in sorted(values))
            return np.nan, f"could be {choices}; write it with a decimal point and no thousands separator"
        values = {found.by_mark[min(marks, default=".")]}
    value = values.pop()
    return (value, "") if abs(value) < 1e100 else (np.nan, "is too large; correct it")
