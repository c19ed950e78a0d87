"""Cells that name a bin, such as '4-6' or '>25'."""

import re

import numpy as np

from layoutopt.farm import Floats, notice
from layoutopt.formats.parsing.cells import NUMBER, decimal
from layoutopt.formats.parsing.table import Table
from layoutopt.formats.parsing.units import METRES_PER_SECOND, squash

_NUMBER = f"({NUMBER})"
_TO = r"(?:-|\u2013|to|\.\.|, |(?<=\.\d) (?=\s*\d+\.\d))"
RANGE = re.compile(rf"[\[(]?{_NUMBER}°?\s*{_TO}\s*{_NUMBER}[\])]?\s*(\D*)")
_ABOVE = re.compile(
    rf"(?:[>≥]=?|over|above|more than|greater than)\s*{_NUMBER}\D*"
    rf"|[\[(]?{_NUMBER}[^\d<>]*?(?:\+|-|\b(?:over|above|more|up|inf)\b|∞)\D*",
    re.IGNORECASE,
)
_BELOW = re.compile(rf"(?:[<≤]=?|under|below|less than|up to)\s*{_NUMBER}\D*", re.IGNORECASE)
_POINT = re.compile(r"\d\d?(?:[.,]\d+)?")


def is_bin(cell: str) -> bool:
    return bool(RANGE.fullmatch(cell)) or is_open(cell)


def is_open(cell: str) -> bool:
    return bool(_ABOVE.fullmatch(cell) or _BELOW.fullmatch(cell))


def range_ends(table: Table, index: int) -> Floats | None:
    """The two ends of cells such as '4-6', if every cell is one."""
    cells = table.texts(index)
    if not all(map(RANGE.fullmatch, cells)):
        return None
    return np.array([_ends(cell) for cell in cells]).T


def speed_ranges(table: Table, index: int, factor: float | None) -> tuple[Floats, Floats] | None:
    """The bins' middles and widths in m/s, if the cells are bins. `factor` is that of a stated unit."""
    cells = table.texts(index)
    labels = dict.fromkeys(cells)
    if not any(map(is_bin, labels)) or not all(is_bin(cell) or _POINT.fullmatch(cell) for cell in labels):
        return None
    ends = {cell: _ends(cell) for cell in labels}
    low, high = np.array([ends[cell] for cell in cells]).T
    backwards = (high <= low) & np.array([not _POINT.fullmatch(cell) for cell in cells])
    table.refuse(index, backwards, "is no range of speeds; put the lower one first")
    kinds = {low < high for cell, (low, high) in ends.items() if RANGE.fullmatch(cell) or low == high > 0}
    if len(kinds) > 1:
        return None  # single speeds among ranges: a slip, which is reported when they are read as numbers
    if (unbounded := np.isinf(high)).any():
        edges = np.unique(np.append(low, high[~unbounded]))
        below = np.argmax(np.where(unbounded, -1, high))
        width = (high - low)[below] or (edges[-1] - edges[-2] if len(edges) > 1 else 0)
        inside = unbounded & ((low < high[below]) | (width == 0))
        table.refuse(index, inside, "is open, and follows no bin that is closed; give both its ends")
        high = np.where(unbounded, low + width, high)
        row = int(np.argmax(unbounded))
        notice(
            f"the open bin '{cells[row]}' is taken as {low[row]:g} to {high[row]:g}, as wide as the one "
            "below it; give its upper end to change that"
        )
    words = (squash(word) for cell in labels for word in re.findall(r"[a-z][a-z/]*", cell.casefold()))
    factor = factor or next((METRES_PER_SECOND[word] for word in words if word in METRES_PER_SECOND), 1.0)
    return (low + high) / 2 * factor, (high - low) * factor


def _ends(cell: str) -> tuple[float, float]:
    if closed := RANGE.fullmatch(cell):
        return decimal(closed[1]), decimal(closed[2])
    edge = decimal(re.findall(_NUMBER, cell)[0])
    if _BELOW.fullmatch(cell):
        return 0.0, edge
    return edge, np.inf if _ABOVE.fullmatch(cell) else edge
