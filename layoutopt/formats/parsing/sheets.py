"""The cells of a spreadsheet, as its user sees them."""

import io
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from pathlib import Path
from zipfile import ZipFile

from layoutopt.farm import InputError, notice
from layoutopt.farm.checks import at_most
from layoutopt.farm.limits import MAX_CELLS, MAX_FILE_BYTES
from layoutopt.formats.parsing.sheet_marks import Marks, read_marks

Grid = list[list[str]]


class Exact(str):
    """A spreadsheet's own number, to which no decimal convention applies."""


class PerCent(Exact):
    """A number shown as a per cent. It is stored as a fraction, whatever its header says."""


class Unformatted(Exact):
    """A number from a binary workbook, whose format we cannot see. It may be a `PerCent`."""


def read_sheet(data: bytes, path: str | Path, is_number: Callable[[str], object]) -> Grid:
    """The first visible sheet that holds numbers."""
    try:
        archive = ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive:
            size = sum(member.file_size for member in archive.infolist())
            at_most("unpacked bytes", size, MAX_FILE_BYTES, "save the sheet as CSV")
        grids, hidden = _grids(data)
        names = [name for name, grid in grids.items() if any(any(map(is_number, row)) for row in grid)]
        if not names:
            return []
        name = min(names, key=hidden.__contains__)
        marks = read_marks(archive, name) if archive else None
        grid = _unmarked(grids[name], path) if marks is None else _marked(grids[name], marks, path)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise InputError(f"not a readable spreadsheet ({error}); save it again as .xlsx or CSV") from None
    if name in hidden:
        notice(f"{path}: only hidden sheets hold numbers; reading '{name}'")
    elif len(names) > 1:
        first = "first visible one" if names[0] in hidden else "first"
        notice(f"{path}: {len(names)} sheets hold numbers; reading the {first}, '{name}'")
    return grid


def _grids(data: bytes) -> tuple[dict[str, Grid], set[str]]:
    """Every sheet's values, and the names of those that are hidden."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    grids = {}
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        at_most("cells", (sheet.total_height + 1) * (sheet.total_width + 1), MAX_CELLS, "save it as CSV")
        grids[name] = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
    return grids, {one.name for one in book.sheets_metadata if one.visible != SheetVisibleEnum.Visible}


def _marked(grid: Grid, marks: Marks, path: str | Path) -> Grid:
    height = max([len(grid), *(row + 1 for row, _ in marks.faults)])
    width = max([len(grid[0]), *(column + 1 for _, column in marks.faults)])
    at_most("cells", height * width, MAX_CELLS, "save it as CSV")
    grid = [row + [""] * (width - len(row)) for row in grid + [[]] * (height - len(grid))]
    for (row, column), fault in marks.faults.items():
        grid[row][column] = fault
    for row, column in marks.per_cent:
        if row < height and column < width and isinstance(grid[row][column], Exact):
            grid[row][column] = PerCent(grid[row][column])
    rows = sum(any(row) for span in marks.hidden_rows for row in grid[span.start : span.stop])
    columns = sum(
        any(row[column] for row in grid)
        for span in marks.hidden_columns
        for column in range(span.start, min(span.stop, width))
    )
    counts = [f"{n:,} hidden {what}{'s' * (n > 1)}" for n, what in ((rows, "row"), (columns, "column")) if n]
    if counts:
        notice(f"{path}: the sheet is read whole, with {' and '.join(counts)}; delete what should not count")
    return grid


def _unmarked(grid: Grid, path: str | Path) -> Grid:
    numeric = {index for row in grid for index, cell in enumerate(row) if isinstance(cell, Exact)}
    full = (row for row in grid if 2 * sum(isinstance(cell, Exact) for cell in row) >= max(len(numeric), 1))
    if blanks := sum(not row[index] for row in full for index in numeric):
        notice(
            f"{path}: {blanks:,} cells among the numbers are empty or hold errors such as #DIV/0!, which "
            "look alike in this format; save it as .xlsx to have errors found"
        )
    return [[Unformatted(cell) if isinstance(cell, Exact) else cell for cell in row] for row in grid]


def _cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value).removesuffix(".0"))
    # A clock that passes 24:00 runs on into the first days of the spreadsheet's calendar.
    if isinstance(value, date) and value.year == 1900 and value.month < 3:
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        value = moment - datetime(1899, 12, 31)
    if isinstance(value, timedelta) and value.days >= 0:
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return str(value).strip()
