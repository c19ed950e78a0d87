"""The text of the CSV files that we write."""

import csv
import io
import itertools
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from layoutopt.formats.parsing.cells import FORMULA


def rows_to_csv(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """A table with numbers at full precision, whose text a spreadsheet does not run as formulas."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_cell(value) for value in row] for row in itertools.chain([header], rows))
    text = buffer.getvalue()
    # Excel needs the byte-order mark to read UTF-8; plain ASCII goes without, for the sake of scripts.
    return text if text.isascii() else "\ufeff" + text


def columns_to_csv(columns: Mapping[str, Iterable[object]]) -> str:
    """As `rows_to_csv`, from each column's values by its header."""
    return rows_to_csv(list(columns), zip(*columns.values(), strict=True))


def _cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if FORMULA.match(value) else value
    return value.item() if isinstance(value, np.generic) else value
