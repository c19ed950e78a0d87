"""WAsP climates: observed histograms (.tab), and the Global Wind Atlas's Weibull tables (.lib)."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.farm.checks import number, numbers
from layoutopt.formats.cells import COMMENT
from layoutopt.formats.climate import NEAR_SUM, distance_from_whole, rose_from_winds
from layoutopt.formats.reader_options import WindOptions
from layoutopt.formats.text import read_text
from layoutopt.formats.weibull import rose_from_weibull
from layoutopt.formats.wind_table import read_wind_table

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?", re.ASCII)
_WATER_ROUGHNESS_M = 0.0002  # WAsP writes it as 0


class _Line(NamedTuple):
    number: int
    words: list[str]

    @property
    def numeric(self) -> bool:
        return all(map(_NUMBER.fullmatch, self.words))

    def values(self, what: str, *counts: int, low: float = 0) -> Floats:
        for word in self.words:
            if not _NUMBER.fullmatch(word):
                raise InputError(f"line {self.number}: '{word[:30]}' is not a number; this line gives {what}")
        if counts and len(self.words) not in counts:
            raise InputError(f"line {self.number} has {len(self.words)} values; give {counts[0]}: {what}")
        return numbers(
            f"line {self.number}: a value", [word.replace(",", ".") for word in self.words], low, 1e9
        )


def _lines(path: Path) -> list[_Line]:
    """The lines that are not empty, from the first that has only numbers."""
    text = unicodedata.normalize("NFKC", read_text(path))
    # Beside decimal points, a comma separates. The title may hold either.
    separators = '[;",]' if re.search(r"\d\.\d", text[len(text) // 2 :]) else '[;"]'
    lines = [
        _Line(index, re.sub(separators, " ", line).split())
        for index, line in enumerate(text.split("\n"), 1)
        if not COMMENT.match(line)
    ]
    lines = [line for line in lines if line.words]
    return lines[next((i for i, line in enumerate(lines) if line.numeric and len(line.words) > 2), 1) :]


def _count(value: float, what: str, line: _Line) -> int:
    if value % 1 or not 1 <= value <= 720:
        raise InputError(f"line {line.number}: {value:g} is not a number of {what}; check the lines above")
    return int(value)


def read_tab(path: Path, options: WindOptions) -> WindRose:
    """Each row holds a speed bin's upper edge, then its share of each sector, in per mille."""
    lines = _lines(path)
    if len({len(line.words) for line in lines}) == 1:
        return read_wind_table(path, options)  # .tab also names plain tab-separated tables
    if len(lines) < 4:
        raise InputError(
            "too short for a WAsP .tab: a title, the place, the sectors, their frequencies, the bins"
        )
    height_m = lines[0].values("latitude, longitude and height", 3, low=-1e9)[2]
    count, factor, offset = lines[1].values("sectors, speed factor and direction offset", 3, 4, low=-360)[:3]
    sectors = _count(count, "sectors", lines[1])
    counted = len(lines[2].words) == sectors + 1  # raw counts have no line of sector frequencies
    what = "the bin's upper speed and a frequency for each sector"
    body = lines[2 if counted else 3 :]
    bins = np.array([line.values(what, sectors + 1) for line in body])
    upper, frequency = bins[:, 0] * number("the speed factor", factor, 0.01, 100), bins[:, 1:].T
    width = np.diff(upper, prepend=0)
    for line in np.flatnonzero((width <= 0) & (np.arange(len(width)) > 0)):
        raise InputError(f"line {body[line].number}: the speeds must rise; put the bins in order, each once")
    if len(width) > 1 and width[0] > 2 * width[1]:
        width[0] = width[1]  # the empty bins below were left out
    if not counted:
        shares = lines[2].values("the frequency of each sector", sectors)
        totals = frequency.sum(1)
        for sector in np.flatnonzero(shares > 0):
            if not totals[sector] or not (
                options.normalize or distance_from_whole(totals[sector]) <= NEAR_SUM
            ):
                raise InputError(
                    f"the bins of sector {sector + 1} sum to {totals[sector]:g}, not 1000; look for "
                    "missing rows, or give --normalize to scale them"
                )
        frequency = frequency * (shares / np.where(totals > 0, totals, 1))[:, None]
    return rose_from_winds(
        ((offset + np.arange(sectors) * 360 / sectors) % 360).repeat(len(upper)),
        np.tile(upper - width / 2, sectors),
        frequency.ravel(),
        normalize=options.normalize,
        counts=counted,
        bin_width_ms=np.tile(width, sectors),
        height_m=height_m or None,
    )


def read_lib(path: Path, options: WindOptions) -> WindRose:
    """For each roughness, the sector frequencies, then A and k at each height."""
    lines = _lines(path)
    if not lines:
        raise InputError("too short for a WAsP .lib; download or export it again")
    what = "the numbers of roughnesses, heights and sectors"
    classes, levels, sectors = (_count(value, what, lines[0]) for value in lines[0].values(what, 3))
    values = np.concatenate([np.empty(0), *(line.values("only numbers") for line in lines[1:])])
    expected = classes + levels + classes * (1 + 2 * levels) * sectors
    if len(values) != expected:
        raise InputError(
            f"line {lines[0].number} calls for {expected:,} values, but {len(values):,} follow; "
            "download or export the file again"
        )
    roughness, height, blocks = np.split(values, [classes, classes + levels])
    if options.height_m is None or options.roughness_m is None:
        raise InputError(
            f"it holds winds for heights of {_listed(height)} m and roughnesses of {_listed(roughness)} m; "
            "choose with --wind-height and --roughness (0 for open water)"
        )
    by_class = _weights("--roughness", options.roughness_m, roughness)
    by_level = _weights("--wind-height", options.height_m, height)
    block = np.tensordot(by_class, blocks.reshape(classes, -1, sectors), 1)
    notice("a .lib climate is that of flat, uniform ground; hills and changes of roughness are not applied")
    return rose_from_weibull(
        np.arange(sectors) * 360 / sectors,
        block[0],
        by_level @ block[1::2],
        by_level @ block[2::2],
        normalize=options.normalize,
        height_m=options.height_m,
    )


def _listed(values: Floats) -> str:
    return ", ".join(f"{value:g}" for value in values)


def _weights(flag: str, value: float, levels: Floats) -> Floats:
    """Of each level, for interpolating in the logarithm, in which the wind profile is straight."""
    at, *logs = np.log(np.maximum([value, *levels], _WATER_ROUGHNESS_M))
    if (np.diff(logs) <= 0).any():
        raise InputError(f"the levels {_listed(levels)} must rise; download or export the file again")
    if not logs[0] <= at <= logs[-1]:
        raise InputError(f"{flag} {value:g} is outside the file's {_listed(levels)} m; choose within them")
    return np.array([np.interp(at, logs, unit) for unit in np.eye(len(levels))])
