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

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from layoutopt.farm import Bools, Floats, InputError, notice
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.cells import MISSING, Numeral, Row, numeral, read_rows
from layoutopt.formats.parsing.sheets import Exact, PerCent, Unformatted
from layoutopt.formats.parsing.table_parts import BRACKETS, SAMPLE_ROWS, Parts, find_parts, numeric_columns
from layoutopt.formats.parsing.text import in_file, shortlist
from layoutopt.formats.parsing.units import squash


@dataclass(frozen=True)
class Column:
    """A column to look for. Names match in any case, spacing and punctuation, with or without a unit."""

    what: str  # for messages
    names: tuple[str, ...]  # the first is the one that messages suggest
    units: Mapping[str, float] = field(default_factory=dict)  # from `units`; the first is the default

    def suffix(self, header: str) -> str | None:
        """The unit that ends a header of this column, as in 'power_kw'; '' if none; None if no match."""
        key = header_key(header)
        rests = {key[len(name) :] for name in map(squash, self.names) if key.startswith(name)}
        if "" in rests:
            return ""
        return min({rest.removeprefix("in") for rest in rests} & self.units.keys() - {"1"}, default=None)


@dataclass(frozen=True)
class Table(Parts):
    """The data rows of a file. Methods take a column's index, from `find`, `require` or `locate`."""

    _parsed: dict[int, dict[str, Numeral | None]] = field(default_factory=dict, init=False, compare=False)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @cached_property
    def keys(self) -> list[str]:
        """The `header_key` of each column; empty where it has no header."""
        return [header_key(self.header(index)) for index in range(self.width)]

    def header(self, index: int) -> str:
        return self.headers[index] if self.headers else ""

    def headed(self, headers: Mapping[int, str]) -> "Table":
        """The table with these headers, by index, and no others."""
        return replace(self, headers=[headers.get(index, "") for index in range(self.width)], commented=False)

    def find(self, column: Column) -> int | None:
        """The index of `column`, or None. Two different columns that both match are refused."""
        found = [index for index, header in enumerate(self.headers) if column.suffix(header) is not None]
        if any(self.texts(index) != self.texts(found[0]) for index in found[1:]):
            raise InputError(f"{self.listing(found)} could each be the {column.what}; keep only one")
        return found[0] if found else None

    def require(self, column: Column) -> int:
        """The index of a column that must be there."""
        if (index := self.find(column)) is None:
            raise self.missing(column, f"head its column '{column.names[0]}'")
        return index

    def locate(self, *columns: Column) -> list[int]:
        """As `require`; but a table with no header and just that many columns of numbers is read in order."""
        named = self.headers and not (self.commented and all(self.find(one) is None for one in columns))
        if not named and len(numeric := self.numeric_columns()) == len(columns):
            return numeric
        return [self.require(column) for column in columns]

    def numeric_columns(self) -> list[int]:
        """The columns that hold mostly numbers."""
        return numeric_columns(self.rows[-SAMPLE_ROWS:])

    def texts(self, index: int) -> list[str]:
        """A column's cells as written."""
        return [row[index] for row in self.rows]

    def part(self, rows: Iterable[int], without: Iterable[int] = ()) -> "Table":
        """The table of only these rows, and without these columns."""
        rows, columns = list(rows), sorted(set(range(self.width)) - set(without))
        return replace(
            self,
            headers=self.headers and [self.headers[index] for index in columns],
            rows=[[self.rows[row][index] for index in columns] for row in rows],
            lines=[self.lines[row] for row in rows],
        )

    def mention_unused(self, used: Iterable[int | None]) -> None:
        """Name the other columns of numbers, unless they only count the rows."""
        others = sorted(set(self.numeric_columns()) - set(used))
        counters = [[str(row + first) for row in range(len(self))] for first in (0, 1) if len(self) > 2]
        if others := [index for index in others if self.texts(index) not in counters]:
            notice(f"not used: {shortlist(map(self.label, others), 12)}")

    def unit(self, index: int, column: Column) -> str | None:
        """The key in `column.units` that the header or the cells state, or None."""
        header = self.header(index)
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
                if found is None and cell.startswith("="):
                    fault = "is a formula with no stored value; open the file in a spreadsheet and save it"
                raise self.error(self.texts(index).index(cell), index, fault)
            value_of[cell] = value
        # A spreadsheet's own number may be spelt like a text cell that means another.
        cells = self.texts(index)
        values = np.array([float(cell) if isinstance(cell, Exact) else value_of[cell] for cell in cells])
        factor = 1.0 if column is None else self._factor(index, column)
        if column is None or factor == 1 or "%" not in column.units:
            return values * factor
        if any(isinstance(cell, Unformatted) for cell in cells) and not (np.abs(values) > 1).any():
            notice(f"no value in {self.label(index)} is above 1, so they are taken as fractions shown in %")
            return values
        return values * np.where([isinstance(cell, PerCent) for cell in cells], 1.0, factor)

    def read(self, column: Column, *, gaps: bool = False) -> Floats:
        """The numbers of a column that must be there, in its default unit."""
        return self.numbers(self.require(column), column, gaps=gaps)

    def refuse(self, index: int, bad: Bools, fault: str) -> None:
        """Raise the `error` of the first row where `bad` is true, if any."""
        if bad.any():
            raise self.error(int(np.argmax(bad)), index, fault)

    def error(self, row: int, index: int, fault: str) -> InputError:
        """An error about one cell; `fault` continues "line 3, column 'x': '1..5' …"."""
        cell = self.rows[row][index]
        shown = f"'{cell[:40]}'" if cell else "the empty cell"
        return InputError(f"line {self.lines[row]}, {self.label(index)}: {shown} {fault}")

    def missing(self, column: Column, remedy: str) -> InputError:
        among = f"among {self.listing()}" if self.headers else "as there is no header row"
        return InputError(f"found no {column.what} {among}; {remedy}")

    def label(self, index: int) -> str:
        return f"column '{self.headers[index][:60]}'" if self.header(index) else f"column {index + 1}"

    def listing(self, indices: Sequence[int] | None = None) -> str:
        """Headers for a message."""
        return shortlist((f"'{self.headers[index][:60]}'" for index in indices or range(self.width)), 20)

    def _factor(self, index: int, column: Column) -> float:
        unit = self.unit(index, column)
        if unit is not None:
            return column.units[unit]
        for text in BRACKETS.findall(self.header(index)) if column.units else ():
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
    def _decimal_marks(self) -> set[str]:
        """What the whole table shows, for a column such as 1,250 and 2,000 that cannot tell by itself."""
        rows, numeric = self.rows[:: 1 + len(self) // 200], self.numeric_columns()
        return _marks([numeral(row[index]) for row in rows for index in numeric])


SPEED = Column(
    "wind speed",
    ("speed", "wind speed", "ws", "wspd", "spd", "wind spd", "velocity", "wind velocity", "vel", "wind", "ff")
    + ("speed bin", "wind speed bin", "windgeschwindigkeit", "geschwindigkeit", "vitesse")
    + ("anem", "anemometer", "horizontal wind speed"),
    units.METRES_PER_SECOND,
)


def header_key(header: str) -> str:
    """A header squashed, and without what it has in brackets."""
    return squash(BRACKETS.sub("", header))


def read_table(path: str | Path) -> Table:
    """The table in a file, without its titles, comments, empty rows and closing notes."""
    with in_file(path):
        return table_from_rows(*read_rows(path))


def table_from_rows(all_rows: list[Row], separator: str = "") -> Table:
    """The table among rows that are already split into cells."""
    return Table(**vars(find_parts(all_rows, separator)))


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
