"""A rose from a matrix of frequencies, with directions along one side and speeds along the other."""

import re
from dataclasses import replace

import numpy as np

from layoutopt.farm import InputError, WindRose
from layoutopt.formats.bin_labels import RANGE
from layoutopt.formats.cells import TOTALS, numeral
from layoutopt.formats.climate import rose_from_winds
from layoutopt.formats.reader_options import WindOptions
from layoutopt.formats.table import Table
from layoutopt.formats.units import squash
from layoutopt.formats.wind_columns import COMPASS, SPEED, Sensor, read_directions, read_speeds
from layoutopt.formats.wind_series import has_time

_PREFIX = re.compile(r"^(ws|wd|speed|dir|direction)[ _=]*(?=\d[\d.,-]*$)", re.IGNORECASE)


def rose_from_matrix(table: Table, options: WindOptions) -> WindRose | None:
    """None if the table is no matrix."""
    if has_time(table):
        return None
    if table.headers and _are_labels(table.headers[1:]):
        top, line = table.headers, table.lines[0] - 1
    elif _starts_with_labels(table):
        top, line = table.rows[0], table.lines[0]
        table = replace(table, headers=[], rows=table.rows[1:], lines=table.lines[1:])
    else:
        return None
    columns = [index for index in range(1, table.width) if not _is_total(top[index])]
    across = Table([], [[_PREFIX.sub("", top[index])] for index in columns], [line] * len(columns))
    down = Table([], [row[:1] for row in table.rows], table.lines)
    frequency = np.column_stack([table.numbers(index, gaps=True) for index in columns])
    for column, index in enumerate(columns):
        table.refuse(index, frequency[:, column] < 0, "is negative; correct it")
    frequency = np.nan_to_num(frequency)  # pivot tables leave empty bins blank
    if not _directions_run_down(down, across, top[0]):
        down, across, frequency = across, down, frequency.T
    direction = read_directions(down, 0)
    # The corner cell is where a unit of speed is stated.
    stated = [word for word in re.split(r"[\s_()\[\]\\]+", top[0]) if squash(word) in SPEED.units]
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
        bin_width_ms=None if width is None else np.tile(width, len(direction)),
    )


def _starts_with_labels(table: Table) -> bool:
    """Numbers along the top look like data, but for the corner cell."""
    if len(table) < 2 or (table.headers and all(table.headers[1:]) and not table.commented):
        return False
    corner, *top = table.rows[0]
    return not _are_labels([corner]) and _are_labels(top) and _are_labels(table.rows[1][:1])


def _is_total(cell: str) -> bool:
    return squash(cell) in TOTALS


def _are_labels(cells: list[str]) -> bool:
    cells = [_PREFIX.sub("", cell) for cell in cells if not _is_total(cell)]
    labels = sum(bool(numeral(cell) or RANGE.fullmatch(cell) or squash(cell) in COMPASS) for cell in cells)
    return 2 * labels > len(cells)  # a stray one is reported when it is read


def _directions_run_down(down: Table, across: Table, corner: str) -> bool:
    def like_directions(labels: Table) -> bool:
        return (
            any(squash(cell) in COMPASS for cell in labels.texts(0)) or read_directions(labels, 0).max() > 150
        )

    if like_directions(down) != like_directions(across):
        return like_directions(down)
    if first := re.match(r"(?:wind)?(?:(dir|wd|sector)|speed|ws)", squash(corner)):
        return first[1] is not None
    raise InputError(
        "cannot tell which side of the matrix has the directions; write 'direction' or 'speed' "
        "in the corner, for what the first column holds"
    )
