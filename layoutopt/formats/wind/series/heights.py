"""Heights of a wind series that no header gives, and the wind between two heights."""

import re

import numpy as np

from layoutopt.farm import Floats, InputError, notice
from layoutopt.formats.parsing.table import Table
from layoutopt.formats.parsing.units import METRES
from layoutopt.formats.wind.context import HEIGHT, level_weights, listed
from layoutopt.formats.wind.series.binning import Records
from layoutopt.formats.wind.series.times import stamps

_MOST_LEVELS = 100
# The height of the terrain or of the station is none of the wind's.
_STATED = re.compile(
    r"(?:^|(?:hub|measurement|measuring|anemometer|sensor|reference|wind|speed)[ _-]?)height"
    r"(?: above ground| agl)?\s*(?:[(\[](m|ft)[)\]])?\s*(?:[=:]|of|is)?\s*(\d+(?:[.,]\d+)?)\s*(ft|feet)?"
    r"(?![\d.,]|\s*m?\s*(?:a\.?m?s\.?l|above (?:mean )?sea))",
    re.IGNORECASE,
)


def height_above_table(table: Table) -> float | None:
    """The one height that the titles give for the wind, as in 'Hub-Height=140'."""
    found = {
        round(float(number.replace(",", ".")) * METRES[(before or after or "m").lower()], 2): row.line
        for row in table.preamble
        for before, number, after in _STATED.findall(" ".join(row.cells))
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
    if height_m is None:
        raise InputError(f"it holds winds for heights of {listed(levels)} m; choose with --wind-height")
    if (same := np.abs(levels - height_m) <= 0.05).any():  # feet are not whole metres
        return [float(levels[same][0])]
    return [float(level) for level in levels[level_weights("--wind-height", height_m, levels) > 0]]


def paired(low: Table, high: Table) -> list[Table]:
    """The rows of two heights that have the same times."""
    times = [stamps(low), stamps(high)]
    if times[0] == times[1] and len(low) == len(high):
        return [low, high]
    rows = [{stamp: row for row, stamp in enumerate(written)} for written in times]
    if not (shared := [stamp for stamp in rows[0] if stamp in rows[1]]):
        raise InputError("the two heights share no times; give --wind-height one of the file's own")
    if lone := len(low) + len(high) - 2 * len(shared):
        notice(f"{lone:,} rows have no partner at the other height; left out")
    return [part.part(map(row.__getitem__, shared)) for part, row in zip((low, high), rows, strict=True)]


def between(low: Records, high: Records, levels: list[float], height_m: float) -> Records:
    """Record by record, linear in the logarithm of height, in which the wind profile is straight."""
    notice(f"the wind at {height_m:g} m is interpolated between {levels[0]:g} and {levels[1]:g} m")
    share = level_weights("--wind-height", height_m, np.array(levels))[1]

    def mixed(below: Floats | None, above: Floats | None) -> Floats | None:
        if below is None or above is None:
            return above if below is None else below
        return below + share * (above - below)

    turn = (high.direction_deg - low.direction_deg + 180) % 360 - 180
    # Where one vane has a gap, the other serves.
    direction = np.where(
        np.isnan(turn), np.fmax(low.direction_deg, high.direction_deg), low.direction_deg + share * turn
    )
    return Records(
        direction % 360,
        low.speed_ms + share * (high.speed_ms - low.speed_ms),
        mixed(low.turbulence, high.turbulence),
        mixed(low.density_kg_m3, high.density_kg_m3),
    )
