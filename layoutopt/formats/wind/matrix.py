"""A rose from a matrix of frequencies, with directions along one side and speeds along the other."""

import re
from dataclasses import replace

import numpy as np

from layoutopt.farm import InputError, WindRose
from layoutopt.formats.parsing.cells import TOTALS, numeral
from layoutopt.formats.parsing.reader_options import WindOptions
from layoutopt.formats.parsing.table import SPEED, Table
from layoutopt.formats.parsing.table_parts import CALM
from layoutopt.formats.parsing.units import squash
from layoutopt.formats.wind.bin_labels import is_bin, is_open
from layoutopt.formats.wind.calms import without_calms
from layoutopt.formats.wind.climate import rose_from_winds
from layoutopt.formats.wind.columns import COMPASS, DIRECTION, Sensor, read_speeds, rose_directions
from layoutopt.formats.wind.series.records import has_time

_PREFIX = re.compile(r"^(ws|wd|speed|dir|direction)[ _=]*(?=\d[\d.,-]*$)", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(mean|avg|average|weibull|a|k|ti|turbulence|air|density|shear|power)(?![a-z])", re.IGNORECASE
)
_MAX_ROWS = 10_000  # a longer table is a list or a series, and not worth copying


def is_matrix(table: Table) -> bool:
    if has_time(table):
        return False
    table = _trimmed(table)
    return _are_labels(table.headers[1:]) or _starts_with_labels(table)


def rose_from_matrix(table: Table, options: WindOptions) -> WindRose:
    summaries = [index for index, header in enumerate(table.headers) if index and _SUMMARY.match(header)]
    table.mention_unused(set(range(table.width)) - set(summaries))
    table, line = _trimmed(table), table.lines[0] - 1
    if not _are_labels(table.headers[1:]):
        line = table.lines[0]
        table = replace(table, headers=table.rows[0], rows=table.rows[1:], lines=table.lines[1:])
    table, calm = without_calms(table, _frequency_columns(table))
    top, columns = table.headers, _frequency_columns(table)
    if not columns:
        raise InputError("the matrix has only calms and totals; give at least one wind that blows")
    across = Table([], [[_PREFIX.sub("", top[index])] for index in columns], [line] * len(columns))
    down = Table([], [row[:1] for row in table.rows], table.lines)
    frequency = np.column_stack([table.numbers(index, gaps=True) for index in columns])
    for column, index in enumerate(columns):
        errors = np.array([cell.startswith("#") for cell in table.texts(index)])  # #N/A is no empty bin
        table.refuse(index, errors, "is not a number; put a number there or empty the cell")
        table.refuse(index, frequency[:, column] < 0, "is negative; correct it")
    frequency = np.nan_to_num(frequency)  # pivot tables leave empty bins blank
    if not _directions_run_down(down, across, top[0]):
        down, across, frequency = across, down, frequency.T
    words = re.split(r"[\s_()\[\]\\]+", top[0])  # the corner cell is where units are stated
    angular = [word for word in words if squash(word) in DIRECTION.units]
    down = replace(down, headers=[f"direction [{angular[0]}]" if angular else "direction"])
    direction = rose_directions(down, 0, DIRECTION, options.direction_unit)
    stated = [word for word in words if squash(word) in SPEED.units]
    across = replace(across, headers=[f"speed [{stated[0]}]" if stated else "speed"])
    speed, width = read_speeds(across, Sensor(0, SPEED, None), options.speed_unit)
    for labels, values in (down, direction), (across, speed):
        repeated = np.ones(len(values), dtype=bool)
        repeated[np.unique(values, return_index=True)[1]] = False
        labels.refuse(0, repeated, "is there twice; give each direction and each speed once")
    return rose_from_winds(
        direction.repeat(len(speed)),
        np.tile(speed, len(direction)),
        frequency.ravel(),
        normalize=options.normalize,
        calm=calm,
        bin_width_ms=None if width is None else np.tile(width, len(direction)),
    )


def _trimmed(table: Table) -> Table:
    """With the labels first, and without empty margins, remarks, and summaries such as a sector's mean."""

    def is_aside(index: int, header: str) -> bool:
        cells = table.texts(index)
        if not header or _are_labels([header]) or CALM.search(header):
            return not header and not any(cells)
        return index > 0 and (
            bool(_SUMMARY.match(header)) or not any(numeral(cell) or _are_labels([cell]) for cell in cells)
        )

    headers = table.headers or [""] * table.width
    if len(table) > _MAX_ROWS:
        return table
    kept = [index for index, header in enumerate(headers) if not is_aside(index, header)]
    kept.sort(
        key=lambda index: DIRECTION.suffix(headers[index]) is None and SPEED.suffix(headers[index]) is None
    )
    rows = [[row[index] for index in kept] for row in table.rows]
    return replace(table, headers=table.headers and [headers[index] for index in kept], rows=rows)


def _frequency_columns(table: Table) -> list[int]:
    return [index for index in range(1, table.width) if not _is_total(table.headers[index])]


def _starts_with_labels(table: Table) -> bool:
    """Numbers along the top look like data, but for the corner cell."""
    if len(table) < 2 or (table.headers and all(table.headers[1:]) and not table.commented):
        return False
    corner, *top = table.rows[0]
    return (
        not _are_labels([corner])
        and _are_labels(top)
        and any(_are_labels(row[:1]) for row in table.rows[1:3])
    )


def _is_total(cell: str) -> bool:
    return squash(cell) in TOTALS


def _are_labels(cells: list[str]) -> bool:
    cells = [_PREFIX.sub("", cell) for cell in cells if not (_is_total(cell) or CALM.search(cell))]
    labels = sum(bool(numeral(cell) or is_bin(cell) or squash(cell) in COMPASS) for cell in cells)
    return 2 * labels > len(cells)  # a stray one is reported when it is read


def _directions_run_down(down: Table, across: Table, corner: str) -> bool:
    def like_directions(labels: Table) -> bool:
        cells = labels.texts(0)
        large = any(float(number) > 150 for cell in cells for number in re.findall(r"(?<![\d.,])\d+", cell))
        return any(squash(cell) in COMPASS for cell in cells) or (large and not any(map(is_open, cells)))

    if like_directions(down) != like_directions(across):
        return like_directions(down)
    if any(map(is_open, down.texts(0))) != any(map(is_open, across.texts(0))):
        return any(map(is_open, across.texts(0)))
    if first := re.match(r"(?:wind)?(?:(dir|wd|sector)|speed|ws)", squash(corner)):
        return first[1] is not None
    raise InputError(
        "cannot tell which side of the matrix has the directions; write 'direction' or 'speed' "
        "in the corner, for what the first column holds"
    )
