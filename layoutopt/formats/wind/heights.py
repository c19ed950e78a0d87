"""The height of a wind, from a header, a title or a column, and the wind between two heights."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.formats.parsing.cells import decimal
from layoutopt.formats.parsing.table import Column, Table
from layoutopt.formats.parsing.text import shortlist
from layoutopt.formats.parsing.units import METRES
from layoutopt.formats.wind.series.binning import Records

HEIGHT = Column(
    "height",
    ("height", "z", "hub height", "height agl", "measurement height", "reference height", "höhe"),
    METRES,
)
_MOST_LEVELS = 100
# After 'm' may come a boom or a statistic, as in 'Spd80mNStd', but not the rest of 'm/s', 'min' or 'mph'.
_IN_HEADER = re.compile(
    r"(?<![\d.,])(\d+(?:[.,]\d+)?)[ _-]?"
    r"(?:(ft|feet|foot)|met(?:er|re)s?|m(?!in|ph|ps|ean|ax|bar|\.?s[-^*⁻]| s[-^*⁻]|(?-i:s\b)))(?! ?/| per )",
    re.IGNORECASE,
)
# The height of the terrain or of the station is none of the wind's.
_IN_TITLE = re.compile(
    r"(?:^|(?:hub|measurement|measuring|anemometer|sensor|reference|wind|speed)[ _-]?)height"
    r"(?: above ground| agl)?\s*(?:[(\[](m|ft)[)\]])?\s*(?:[=:]|of|is)?\s*(\d+(?:[.,]\d+)?)\s*(ft|feet)?"
    r"(?![\d.,]|\s*m?\s*(?:a\.?m?s\.?l|above (?:mean )?sea))",
    re.IGNORECASE,
)


def _metres(number: str, in_feet: bool) -> float:
    return round(decimal(number) * (METRES["ft"] if in_feet else 1), 2)


def stated_height(header: str) -> float | None:
    """The height in m, where the text gives a number with a unit of length."""
    found = _IN_HEADER.search(header)
    return None if found is None else _metres(found[1], bool(found[2])) or None


def height_above_table(table: Table) -> float | None:
    """The one height that the titles give for the wind, as in 'Hub-Height=140'."""
    found = {
        _metres(number, (before or after or "m").lower() != "m"): row.line
        for row in table.preamble
        for before, number, after in _IN_TITLE.findall(row.text)
    }
    if len(found) != 1 or not 1 <= min(found) <= 500:
        return None
    notice(f"the wind is at {min(found):g} m, as line {min(found.values())} says")
    return min(found)


def stacked_levels(table: Table) -> tuple[int, Floats] | None:
    """The column that gives each row's height, and those heights."""
    index = table.find(HEIGHT)
    if index is None or not any(table.texts(index)):
        return None
    heights = table.numbers(index, HEIGHT).round(2)
    levels = np.unique(heights)
    if len(levels) > _MOST_LEVELS or levels[0] < 0 or not levels[-1] >= 1 or levels[0] > 500:
        return None  # the height of something else, which is named as unused
    if len(levels) == 1:
        notice(f"the wind is at {levels[0]:g} m, as {table.label(index)} says")
    return index, heights


def bracket(levels: Floats, height_m: float | None) -> list[float]:
    """The level that is `height_m`, or the two that it lies between."""
    if len(levels) == 1:
        return [float(levels[0])]
    if (
        height_m is not None and (same := np.abs(levels - height_m) <= 0.05).any()
    ):  # feet are not whole metres
        return [float(levels[same][0])]
    return [float(level) for level in levels[height_weights(levels, height_m) > 0]]


def level_weights(flag: str, value: float, levels: Floats, floor: float = 1e-9) -> Floats:
    """Of each level, for interpolating in the logarithm, in which the wind profile is straight."""
    at, *logs = np.log(np.maximum([value, *levels], floor))
    if (np.diff(logs) <= 0).any():
        raise InputError(f"the levels {listed(levels)} must rise; download or export the file again")
    if not logs[0] - 1e-3 <= at <= logs[-1] + 1e-3:  # feet are not whole metres
        raise InputError(f"{flag} {value:g} is outside the file's {listed(levels)} m; choose within them")
    return np.array([np.interp(at, logs, unit) for unit in np.eye(len(levels))])


def height_weights(levels: Floats, height_m: float | None) -> Floats:
    if height_m is None:
        raise InputError(f"it holds winds for heights of {listed(levels)} m; choose with --wind-height")
    return level_weights("--wind-height", height_m, levels)


def _mention_interpolation(height_m: float | None, low_m: float, high_m: float) -> None:
    notice(f"the wind at {height_m:g} m is interpolated between {low_m:g} and {high_m:g} m")


def listed(values: Floats) -> str:
    return shortlist((f"{value:g}" for value in values), 20)


def rose_at_height(levels: Floats, height_m: float | None, read: Callable[[int], WindRose]) -> WindRose:
    """The rose at one of several rising `levels`, or between two. `read` takes a level's index."""
    if len(levels) == 1:
        return replace(read(0), height_m=levels[0] or None)
    weights = height_weights(levels, height_m)
    used = np.flatnonzero(weights)
    roses, weights = [read(int(level)) for level in used], weights[used]
    if len(roses) == 1:
        return replace(roses[0], height_m=height_m)
    _mention_interpolation(height_m, *levels[used])
    # Each level is scaled to the mean between them, so that mixing them does not widen the distribution.
    means = np.array([rose.mean_speed_ms for rose in roses])
    counts = [len(rose) for rose in roses]
    scale = np.divide(weights @ means, means, out=np.ones(2), where=means > 0).repeat(counts)

    def joined(name: str) -> Floats:
        return np.concatenate([getattr(rose, name) for rose in roses])

    binned = all(rose.bin_width_ms is not None for rose in roses)
    return WindRose(
        joined("direction_deg"),
        (joined("speed_ms") * scale).round(9),
        joined("probability") * weights.repeat(counts),
        joined("turbulence"),
        height_m,
        shear_exponent=float(weights @ [rose.shear_exponent for rose in roses]),
        air_density_kg_m3=round(float(weights @ [rose.air_density_kg_m3 for rose in roses]), 9),
        bin_width_ms=joined("bin_width_ms") * scale if binned else None,
    )


def between(low: Records, high: Records, levels: list[float], height_m: float) -> Records:
    """Record by record, linear in the logarithm of height, in which the wind profile is straight."""
    _mention_interpolation(height_m, *levels)
    weight = height_weights(np.array(levels), height_m)[1]

    def mixed(below: Floats | None, above: Floats | None) -> Floats | None:
        if below is None or above is None:
            return above if below is None else below
        return below + weight * (above - below)

    turn = (high.direction_deg - low.direction_deg + 180) % 360 - 180
    # Where one vane has a gap, the other serves.
    direction = np.where(
        np.isnan(turn), np.fmax(low.direction_deg, high.direction_deg), low.direction_deg + weight * turn
    )
    return Records(
        direction % 360,
        low.speed_ms + weight * (high.speed_ms - low.speed_ms),
        mixed(low.turbulence, high.turbulence),
        mixed(low.density_kg_m3, high.density_kg_m3),
    )
