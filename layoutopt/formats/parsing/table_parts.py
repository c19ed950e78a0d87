"""Which of a file's rows are titles, headers, units, data and notes."""

import re
from dataclasses import dataclass, field

from layoutopt.farm import InputError, notice
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.cells import MISSING, SPACES, TOTALS, Row, numeral
from layoutopt.formats.parsing.units import squash

BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
CALM = re.compile(r"\b(calms?|calmes?|calmas?|windstille|stille|kalmen?|flaute)(?![a-z])", re.IGNORECASE)
SAMPLE_ROWS = 60


@dataclass(frozen=True)
class Parts:
    headers: list[str]  # as written, with any unit row added in brackets; empty if there are none
    rows: list[list[str]]  # all of one width
    lines: list[int]  # of each row in the file
    preamble: list[Row] = field(default_factory=list)  # titles and comments above the data
    commented: bool = False  # the headers come from a comment, so they may be mere prose
    notes: list[Row] = field(default_factory=list)  # comments and notes among and under the data


def find_parts(all_rows: list[Row], separator: str) -> Parts:
    """The table among rows that are already split into cells."""
    rows = [row for row in all_rows if not row.comment]
    tail = [row.cells for row in rows[-2 * SAMPLE_ROWS :] if any(map(numeral, row.cells))]
    tail = tail[len(tail) // 2 :]
    numeric = numeric_columns(tail)
    if not numeric:
        raise InputError("found no rows of numbers; give a table with a header row and one record a row")
    width = max(map(len, tail))
    rows = [row for row in rows if not _is_calm_note(row, width, separator)] or rows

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
    kept = {row.line for row in body}
    notes = [row for row in all_rows if row.line > body[0].line and row.line not in kept]
    comments = [row for row in preamble if row.comment and any(map(squash, row.cells))]
    if len(heading) == 1 and comments:
        # Either the names or their units may stand behind a comment mark.
        pair = sorted([heading[0], comments[-1]])
        heading = pair if _are_names_and_units(pair, width, separator) else heading
    headers = _headers(heading, width, separator) if heading else []
    commented = False
    if not any(map(squash, headers)) and preamble and preamble[-1].comment:
        last = comments[-2:] if _are_names_and_units(comments[-2:], width, separator) else comments[-1:]
        names = _headers(last, width, separator) if last else []
        headers, commented = (names, True) if len(names) == width else ([], False)
    headers, cells = _rectangular(headers, body, separator)
    return Parts(headers, cells, [row.line for row in body], preamble, commented, notes)


def _are_names_and_units(rows: list[Row], width: int, separator: str) -> bool:
    if len(rows) != 2 or rows[1].line - rows[0].line != 1 or _is_unit_row(rows[0]):
        return False
    return len(_fit(rows[0].cells, width, separator)) == len(rows[1].cells) == width and _is_unit_row(rows[1])


def _is_calm_note(row: Row, width: int, separator: str) -> bool:
    """Such as 'Calm: 4%', which may stand anywhere and does not keep to the columns."""
    first = row.cells[0]
    if not CALM.search(first) or not re.search(r"\d", "".join(row.cells)):
        return False
    short = len(row.cells) == 1 or (separator == SPACES and len(row.cells) != width)
    return short or ":" in first or "=" in first.replace("<=", "")


def _rectangular(headers: list[str], body: list[Row], separator: str) -> tuple[list[str], list[list[str]]]:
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
    rows = [row.cells + [""] * (width - len(row.cells)) for row in body]
    return headers and headers + [""] * (width - len(headers)), rows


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
    known = sum(
        squash(cell) in units.KNOWN | units.OTHERS or bool(BRACKETS.fullmatch(cell)) for cell in filled
    )
    return 2 * known >= len(filled) and not any(map(numeral, filled)) and "N" not in filled


def numeric_columns(rows: list[list[str]]) -> list[int]:
    found = []
    for index in range(max(map(len, rows), default=0)):
        cells = [row[index] for row in rows if index < len(row) and row[index].casefold() not in MISSING]
        if cells and 2 * sum(numeral(cell) is not None for cell in cells) >= len(cells):
            found.append(index)
    return found
