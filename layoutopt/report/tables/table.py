"""Tables as plain text cells, which the terminal and the HTML page both show."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

_UNPRINTABLE = {"Cc", "Cf", "Cs", "Co", "Cn", "Zl", "Zp"}


class TextTable(NamedTuple):
    """With a header, the first `labels` columns are text and the rest numbers; with none, all are text."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    labels: int = 1

    def is_number(self, column: int) -> bool:
        return bool(self.header) and column >= self.labels


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that a name cannot steer a terminal."""
    return "".join(
        char.encode("unicode_escape").decode() if unicodedata.category(char) in _UNPRINTABLE else char
        for char in text
    )


def shortened(name: str, length: int = 60) -> str:
    """A user's name, fit for a title."""
    name = printable(name)
    return name if len(name) <= length else name[: length - 1] + "…"


def gwh(value: float) -> str:
    return f"{value:,.2f}" if abs(value) >= 10 else f"{value:.4f}"


def gain_percent(value: float, base: float) -> float:
    return 100 * (value / base - 1) if base > 0 else 0.0


def gain(value: float, base: float) -> str:
    """The change from `base` as signed per cent."""
    return f"{round(gain_percent(value, base), 2) + 0.0:+.2f}%"


def duration(seconds: float) -> str:
    if seconds < 9.95:
        return f"{seconds:.1f} s"
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
