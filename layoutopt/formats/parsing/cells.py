"""A text or spreadsheet file as rows of cells, and the numbers that cells spell."""

import csv
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from layoutopt.farm import InputError
from layoutopt.farm.checks import at_most
from layoutopt.farm.limits import MAX_CELLS
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.sheets import Exact, read_sheet
from layoutopt.formats.parsing.text import decode, read_bytes

SPACES = " "
NUMBER = r"\d+(?:[.,]\d+)?"  # in prose, with either decimal mark
MISSING = {"", "-", "--", "?", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "missing", "mm"}

TOTALS = {"total", "totals", "sum", "all", "subtotal", "grandtotal"}

_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_BY_MARK = {
    mark: re.compile(
        rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+(?:[{mark}]\d*)?"
        rf"|(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT})",
        re.ASCII,
    )
    for mark, group in [(".", ","), (",", ".")]
}
_SUFFIXED = re.compile(r"(.*\d) ?([^\d\s.,][^\d.,]*)")
# Neither a row named #12 nor a spreadsheet's #DIV/0! is a comment.
COMMENT = re.compile(r'\s*"?(#(?!\d+"?[,;\s]+"?[-\d]|N/[AV]|[A-Z/0]+[!?]|#{3,}[,;\t])|//|%\s|!)')
FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")  # text that a spreadsheet would run


class Row(NamedTuple):
    line: int
    cells: list[str]  # stripped, with no empty ones at the end
    comment: bool = False

    @property
    def text(self) -> str:
        return " ".join(self.cells)


class Numeral(NamedTuple):
    by_mark: dict[str, float]  # its value under each decimal mark that fits
    unit: str


def decimal(text: str) -> float:
    """The value of a `NUMBER`."""
    return float(text.replace(",", "."))


def numeral(cell: str) -> Numeral | None:
    """What a cell such as '1.5', '1 234,5' or '12 %' may mean; None if it is no number."""
    if isinstance(cell, Exact):
        return Numeral(dict.fromkeys(".,", float(cell)), "")
    if len(cell) > 60:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.replace("º", "°"))
        cell = cell.replace("\u2212", "-").replace("\u2013", "-").replace("\u2019", "'")
    cell, unit = cell.lstrip("'=").strip('"'), ""  # as spreadsheets mark numbers kept as text
    if not cell[-1:].isdigit() and (suffixed := _SUFFIXED.fullmatch(cell)):
        cell, unit = suffixed[1], units.squash(suffixed[2])
        if unit not in units.KNOWN:
            return None
    by_mark = {
        mark: decimal(re.sub(rf"[^-+\deEdD{mark}]", "", cell).lower().replace("d", "e"))
        for mark, pattern in _BY_MARK.items()
        if pattern.fullmatch(cell)
    }
    return Numeral(by_mark, unit) if by_mark else None


def unguarded(cell: str) -> str:
    """Text as it was before we wrote it with a quote, to keep it from being a formula."""
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell) else cell


def read_rows(path: str | Path) -> tuple[list[Row], str]:
    """The rows that are not empty, and their separator: `SPACES`, a character, or '' for a spreadsheet."""
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        grid = read_sheet(data, path, numeral)
        rows = [row for line, cells in enumerate(grid, 1) for row in _row(line, cells)]
        return [row._replace(comment=bool(COMMENT.match(" ".join(row.cells)))) for row in rows], ""
    return text_rows(decode(data, path))


def text_rows(text: str) -> tuple[list[Row], str]:
    """As `read_rows`, from text."""
    at_most("cells", sum(map(text.count, ",;\t|\n ")), MAX_CELLS, "keep only the columns needed")
    lines = text.split("\n")
    if hint := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE):
        separator, lines[0] = hint[1], ""
    else:
        separator = _separator(lines)
    comments = []
    for index, line in enumerate(lines):
        if mark := COMMENT.match(line):
            comments += _split([line[mark.end() :]], separator, first_line=index + 1)
            lines[index] = ""
    rows = _split(lines, separator) + [row._replace(comment=True) for row in comments]
    return sorted(rows, key=lambda row: row.line), separator


def _row(line: int, cells: list[str]) -> list[Row]:
    while cells and not cells[-1]:
        cells.pop()
    return [Row(line, cells)] if cells else []


def _split(lines: Iterable[str], separator: str, first_line: int = 1) -> list[Row]:
    if separator == SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    rows, line = [], first_line
    try:
        reader = csv.reader((text + "\n" for text in lines), delimiter=separator, skipinitialspace=True)
        for cells in reader:
            # A quoted note may span lines, but a stray quote must not swallow rows of data.
            if reader.line_num + first_line - line > 1 and any(
                re.search(rf"\n.*\d\s*{re.escape(separator)}\s*-?\d", cell) for cell in cells
            ):
                raise InputError(f'line {line}: a quote (") is never closed; remove it or close it')
            rows += _row(line, [cell.strip() for cell in cells])
            line = reader.line_num + first_line
    except InputError:
        raise
    except (csv.Error, ValueError) as error:
        raise InputError(f"line {line}: not a row of a table ({error}); check its quotes") from None
    return rows


def _separator(lines: list[str]) -> str:
    """The separator that splits most of the last lines, where the data is, into the most numbers."""
    sample = [line[:2000] for line in lines[-2000:] if re.search(r"\d", line) and not COMMENT.match(line)]
    best, best_score = ",", 0.0
    for separator in "\t;|," + SPACES:
        try:
            rows = [row.cells for line in sample[-40:] for row in _split([line], separator)]
        except InputError:
            continue
        split = [cells for cells in rows if len(cells) > 1]
        if not split or 2 * len(split) < len(rows):
            continue
        if separator == "\t" and any(re.search(r"[,;]$|\d +-?\d+[.,]?\d* ", cell) for cell in split[-1]):
            continue  # tabs that only align other separators
        if separator in "\t;|":
            return separator
        filled = [cell for cells in split for cell in cells if cell]
        score = sum(numeral(cell) is not None for cell in filled) / (len(filled) + len(rows) - len(split))
        if score > best_score:
            best, best_score = separator, score
    return best
