"""Cells that name a bin, such as '4-6'."""

import re

import numpy as np

from layoutopt.farm import Floats
from layoutopt.formats.table import Table
from layoutopt.formats.units import METRES_PER_SECOND, squash

RANGE = re.compile(r"[\[(]?(\d+(?:[.,]\d+)?)°?\s*(?:-|\u2013|to|\.\.|, )\s*(\d+(?:[.,]\d+)?)[\])]?\s*(\D*)")


def range_ends(table: Table, index: int) -> Floats | None:
    """The two ends of cells such as '4-6', if every cell is one."""
    cells = table.texts(index)
    if not all(map(RANGE.fullmatch, cells)):
        return None
    return np.array([RANGE.sub(r"\1 \2", cell).replace(",", ".").split() for cell in cells], dtype=float).T


def speed_ranges(table: Table, index: int, factor: float | None) -> tuple[Floats, Floats] | None:
    """The bins' middles and widths in m/s, if the cells are ranges. `factor` is that of a stated unit."""
    if (ends := range_ends(table, index)) is None:
        return None
    table.refuse(index, ends[1] <= ends[0], "is no range of speeds; put the lower one first")
    suffix = squash(RANGE.sub(r"\3", table.rows[0][index]))
    ends = ends * (factor or METRES_PER_SECOND.get(suffix, 1.0))
    return ends.mean(0), ends[1] - ends[0]
