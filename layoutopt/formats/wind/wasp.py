"""WAsP climates: observed histograms (.tab), and the Global Wind Atlas's Weibull tables (.lib)."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.farm.checks import number, numbers
from layoutopt.formats.parsing.cells import COMMENT
from layoutopt.formats.parsing.reader_options import WindOptions
from layoutopt.formats.parsing.text import read_text
from layoutopt.formats.wind.climate import NEAR_SUM, distance_from_whole, rose_from_winds
from layoutopt.formats.wind.heights import height_weights, level_weights, listed, rose_at_height
from layoutopt.formats.wind.table import read_wind_table
from layoutopt.formats.wind.weibull import rose_from_weibull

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
    """Each row holds a speed bin's upper edge, then its frequency in each sector, in per mille."""
    lines = _lines(path)
    if len({len(line.words) for line in lines}) == 1:
        return read_wind_table(path, options)  # .tab also names plain tab-separated tables
    # Files joined end to end: each title but the first stands before a place and a number of sectors.
    starts = [0] + [
        index
        for index in range(4, len(lines) - 2)
        if not lines[index - 1].numeric
        and _is_place(lines[index])
        and _is_sector_line(*lines[index + 1 : index + 3])
    ]
    parts = [lines[start : end - 1] for start, end in zip(starts, [*starts[1:], len(lines) + 1], strict=True)]
    if len(parts) == 1:
        return _histogram(lines, options)
    by_height = {_height(part[0]): part for part in parts}
    if len(by_height) < len(parts) or len({tuple(part[0].words[:2]) for part in parts}) > 1:
        raise InputError(f"line {lines[starts[1] - 1].number} begins another climate; keep one to a file")
    levels = np.array(sorted(by_height))
    return rose_at_height(
        levels, options.height_m, lambda level: _histogram(by_height[levels[level]], options)
    )


def _is_place(line: _Line) -> bool:
    return line.numeric and len(line.words) == 3


def _is_sector_line(line: _Line, below: _Line) -> bool:
    return len(line.words) in (3, 4) and line.words[0] in (str(len(below.words)), str(len(below.words) - 1))


def _height(line: _Line) -> float:
    return float(line.values("latitude, longitude and height", 3, low=-1e9)[2])


def _histogram(lines: list[_Line], options: WindOptions) -> WindRose:
    if len(lines) < 4:
        raise InputError(
            "too short for a WAsP .tab: a title, the place, the sectors, their frequencies, the bins"
        )
    height_m = _height(lines[0])
    count, factor, offset, *kind = lines[1].values(
        "sectors, speed factor and direction offset", 3, 4, low=-360
    )
    if any(kind):
        notice(
            f"line {lines[1].number} gives file type {kind[0]:g}, which is not used: the rows are read as in "
            "type 0, a histogram by upper speeds. Check the mean speed, or export a standard .tab"
        )
    if factor != 1 or offset:
        notice(
            f"line {lines[1].number}: speeds are scaled by {factor:g} and directions turned by {offset:g}°"
        )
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
        notice(f"line {body[0].number}: the first bin is taken to be as wide as the next, not to start at 0")
    if not counted:
        by_sector = lines[2].values("the frequency of each sector", sectors)
        totals = frequency.sum(1)
        for sector in np.flatnonzero(by_sector > 0):
            if not totals[sector] or not (
                options.normalize or distance_from_whole(totals[sector]) <= NEAR_SUM
            ):
                raise InputError(
                    f"the bins of sector {sector + 1} sum to {totals[sector]:g}, not 1000; look for "
                    "missing rows, or give --normalize to scale them"
                )
        worst = max(totals[by_sector > 0], key=distance_from_whole, default=1000)
        if distance_from_whole(worst) > 0.005:  # more than rounding
            notice(f"a sector's bins sum to {worst:g}; those of each are scaled to the sector's frequency")
        frequency = frequency * (by_sector / np.where(totals > 0, totals, 1))[:, None]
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
    roughness, height, blocks = _levels(lines, classes, levels, sectors)
    if classes == 1 and options.roughness_m in roughness:
        roughness = np.array([options.roughness_m])  # the user knows which one was kept
    roughness, height = _first("roughnesses", roughness, classes), _first("heights", height, levels)
    height_m = height[0] if options.height_m is None and levels == 1 else options.height_m
    roughness_m = roughness[0] if options.roughness_m is None and classes == 1 else options.roughness_m
    if height_m is None or roughness_m is None:
        flags = ["--wind-height"] * (height_m is None) + ["--roughness (0 for open water)"] * (
            roughness_m is None
        )
        raise InputError(
            f"it holds winds for heights of {listed(height)} m and roughnesses of {listed(roughness)} m; "
            f"choose with {' and '.join(flags)}"
        )
    by_class = level_weights("--roughness", roughness_m, roughness, _WATER_ROUGHNESS_M)
    by_level = height_weights(height, height_m)
    block = np.tensordot(by_class, blocks.reshape(classes, -1, sectors), 1)
    notice("a .lib climate is that of flat, uniform ground; hills and changes of roughness are not applied")
    return rose_from_weibull(
        np.arange(sectors) * 360 / sectors,
        block[0],
        by_level @ block[1::2],
        by_level @ block[2::2],
        normalize=options.normalize,
        height_m=height_m,
    )


def _levels(lines: list[_Line], classes: int, levels: int, sectors: int) -> tuple[Floats, Floats, Floats]:
    """The roughnesses and heights as listed, and the values that follow."""
    values = np.concatenate([np.empty(0), *(line.values("only numbers") for line in lines[1:])])
    data = classes * (1 + 2 * levels) * sectors
    # A file cut down to fewer classes or heights may still list all the standard ones.
    first, second = ([len(line.words) for line in lines[1:3]] + [0, 0])[:2]
    if first >= classes and second >= levels and len(values) == first + second + data:
        classes, levels = first, second
    if len(values) != classes + levels + data:
        raise InputError(
            f"line {lines[0].number} calls for {classes + levels + data:,} values, but {len(values):,} "
            "follow; download or export the file again"
        )
    return values[:classes], values[classes : classes + levels], values[classes + levels :]


def _first(what: str, values: Floats, count: int) -> Floats:
    if len(values) > count:
        notice(
            f"it lists {what} of {listed(values)} m but has data for {count}; "
            f"they are taken to be for {listed(values[:count])} m"
        )
    return values[:count]
