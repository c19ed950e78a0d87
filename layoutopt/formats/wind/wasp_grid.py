"""WAsP's resource files: a .wrg is a grid with a header, and an .rsf is any points.

A point's line has a name in ten columns, then x, y, the ground's elevation, the height, the overall A and k,
a power density, and the number of sectors. Each sector has its frequency in ‰, 10 A and 100 k.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.farm.checks import at_most, numbers
from layoutopt.farm.limits import MAX_COORDINATE_M, MAX_INFLOW_VALUES, MAX_SECTORS
from layoutopt.formats.parsing.reader_options import WindOptions
from layoutopt.formats.parsing.text import read_text
from layoutopt.formats.wind.heights import bracket, height_weights
from layoutopt.formats.wind.resource import Places, rose_from_places

_NAME = 10
_HEAD = (10, 10, 8, 5, 5, 6, 15, 3)
_SECTOR = (4, 4, 5)
_X, _Y, _ELEVATION, _HEIGHT, _COUNT = 0, 1, 2, 3, len(_HEAD) - 1
_WHOLE_FIELD = re.compile(r" *[-+]?[\d.]*\d([eE][-+]?\d+)?")  # a number that ends where its field does


def read_resource(path: Path, options: WindOptions) -> WindRose:
    lines = [(n, line) for n, line in enumerate(read_text(path).split("\n"), start=1) if line.strip()]
    promised = _promised(lines[0][1]) if lines else None
    table = _table(lines[promised is not None :])
    del lines
    points = table[:, :2].copy()
    numbers("a point's x or y", points, -MAX_COORDINATE_M, MAX_COORDINATE_M, ndim=2)
    heights = numbers("a point's height in m", table[:, _HEIGHT], 0, 2000)
    values = table[:, len(_HEAD) :].reshape(len(table), -1, 3)[..., [1, 2, 0]]
    values = np.ascontiguousarray(values) / [10, 100, 1000]
    directions = np.arange(values.shape[1]) * 360 / values.shape[1]
    places = Places(points, values, directions, heights, table[:, _ELEVATION].copy())
    del table
    places = _one_level(places, heights, options.height_m)
    if promised not in (None, len(places.values)):
        notice(f"{path.name}: its header promises {promised:,} points, and there are {len(places.values):,}")
    assert places.height_m is not None
    known = places.height_m[places.values.any(axis=(1, 2))] if places.values.any() else places.height_m
    if not np.ptp(known):
        places = places._replace(height_m=None)
    return rose_from_places(places, options.normalize, height_m=float(np.median(known)) or None)


def _promised(line: str) -> int | None:
    """The number of points, if this is the header of a grid: nx, ny, the least x and y, and the cell."""
    with suppress(ValueError, OverflowError):
        columns, rows, _, _, _ = map(float, line.replace(",", ".").split())
        return int(columns * rows)
    return None


def _table(lines: list[tuple[int, str]]) -> Floats:
    if not lines:
        raise InputError("it holds no points; export the resource again")
    first = _point(*lines[0])
    at_most("sectors", int(first[_COUNT]), MAX_SECTORS, "use wider sectors")
    at_most("values", len(lines) * (len(first) - len(_HEAD)), MAX_INFLOW_VALUES, "cut the grid to the site")
    table = np.empty((len(lines), len(first)))
    for row, (number, line) in zip(table, lines, strict=True):
        if len(found := _point(number, line)) != len(first):
            raise InputError(
                f"line {number} has {found[_COUNT]:g} sectors, and line {lines[0][0]} has {first[_COUNT]:g}; "
                "export all the points in one run"
            )
        row[:] = found
    return table


def _point(number: int, line: str) -> list[float]:
    for words in _readings(line.replace(",", ".").rstrip()):
        try:
            found = list(map(float, words))
        except ValueError:
            continue
        if len(found) > len(_HEAD) and len(found) == len(_HEAD) + 3 * found[_COUNT]:
            return found
    raise InputError(
        f"line {number} is no point of a resource, which has a name, x, y, elevation, height, A, k, power, "
        f"the number of sectors, and three numbers for each sector; is the file cut short?"
    )


def _readings(line: str) -> Iterator[list[str]]:
    """The ways to cut a line into its numbers, the likeliest first. Real files break the widths."""
    tidy = (
        "\t" not in line[:_NAME]
        and not line[_NAME - 1 : _NAME + 1].replace(".", "").replace("-", "").isdigit()
    )
    if not tidy:  # the name's columns end within a number
        yield from _from_the_end(line)
    yield line[_NAME:].split()
    # Full fields touch. One of them may also be a column too wide.
    for wide in (-1, *range(len(_HEAD))):
        cuts = _cuts(tuple(width + (k == wide) for k, width in enumerate(_HEAD)), _NAME)
        head, rest = [line[cut] for cut in cuts], line[cuts[-1].stop :]
        if all(map(_WHOLE_FIELD.fullmatch, head)):
            yield head + rest.split()
            yield head + [rest[cut] for cut in _cuts(_SECTOR * (len(rest) // sum(_SECTOR)), 0)]
    yield from _from_the_end(line)


def _from_the_end(line: str) -> Iterator[list[str]]:
    """For a name of any length."""
    words = line.split()
    for sectors in range((len(words) - len(_HEAD)) // 3, 0, -1):
        if words[-3 * sectors - 1] == str(sectors) and len(words) - 3 * sectors < len(_HEAD) + 6:
            yield words[-3 * sectors - len(_HEAD) :]


@cache
def _cuts(widths: tuple[int, ...], start: int) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(widths, initial=start))]


def _one_level(places: Places, heights: Floats, height_m: float | None) -> Places:
    """A file may give every point at several heights."""
    assert places.points is not None
    spots, first, spot = np.unique(places.points @ [1, 1j], return_index=True, return_inverse=True)
    if len(spots) == len(heights):
        return places
    levels, level = np.unique(heights, return_inverse=True)
    _, once, again = np.unique(spot * len(levels) + level, return_index=True, return_inverse=True)
    if (differs := (places.values != places.values[once[again]]).any(axis=(1, 2))).any():
        x, y = places.points[differs.argmax()]
        raise InputError(f"the point at {x:.10g}, {y:.10g} is given twice, with different winds; keep one")
    used = np.array(bracket(levels, height_m))
    weights = height_weights(used, height_m) if len(used) > 1 else [1.0]
    values, whole = np.zeros((len(spots), *places.values.shape[1:])), np.zeros(len(spots))
    for height, weight in zip(used, weights, strict=True):
        rows = once[(heights[once] == height) & (places.values[once] >= 0).all(axis=(1, 2))]
        values[spot[rows]] += weight * places.values[rows]
        whole[spot[rows]] += places.values[rows].any(axis=(1, 2))
    values[whole < len(used)] = 0
    if len(used) > 1:
        notice(f"the wind at {height_m:g} m is interpolated between {used[0]:g} and {used[1]:g} m")
    elevation = None if places.elevation_m is None else places.elevation_m[first]
    at = np.full(len(spots), height_m if len(used) > 1 else used[0])
    return Places(places.points[first], values, places.direction_deg, at, elevation)
