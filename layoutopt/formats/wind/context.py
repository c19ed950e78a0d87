"""What a table of frequencies says besides its winds: heights, air density, shear, and units."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.reader_options import WindOptions
from layoutopt.formats.parsing.table import Column, Table
from layoutopt.formats.parsing.units import squash
from layoutopt.formats.wind.columns import SPEED, read_directions

HEIGHT = Column(
    "height",
    (
        "height",
        "z",
        "hub height",
        "height agl",
        "measurement height",
        "reference height",
        "höhe",
    ),
    units.METRES,
)
_DENSITY = Column("air density", ("air density", "density", "rho"), {"kgm3": 1.0})
_SHEAR = Column("shear exponent", ("shear exponent", "shear", "wind shear", "alpha"))
_SPEED_UNIT = re.compile(
    r"m/s|km/h|\b(?:mph|knots|kts|miles per hour|met(?:er|re)s per second)\b", re.IGNORECASE
)
_FIGURE = re.compile(r"\d\s*(m/s|km/h|mph|knots|kts)", re.IGNORECASE)  # a mean may have another unit
_SETTING = re.compile(r"(density|shear|turbulence|height)\D{0,30}\d", re.IGNORECASE)


def level_weights(flag: str, value: float, levels: Floats, floor: float = 1e-9) -> Floats:
    """Of each level, for interpolating in the logarithm, in which the wind profile is straight."""
    at, *logs = np.log(np.maximum([value, *levels], floor))
    if (np.diff(logs) <= 0).any():
        raise InputError(f"the levels {listed(levels)} must rise; download or export the file again")
    if not logs[0] - 1e-3 <= at <= logs[-1] + 1e-3:  # feet are not whole metres
        raise InputError(f"{flag} {value:g} is outside the file's {listed(levels)} m; choose within them")
    return np.array([np.interp(at, logs, unit) for unit in np.eye(len(levels))])


def listed(values: Floats) -> str:
    return ", ".join(f"{value:g}" for value in values[:20]) + ", …" * (len(values) > 20)


def rose_at_height(levels: Floats, height_m: float | None, read: Callable[[int], WindRose]) -> WindRose:
    """The rose at one of several rising `levels`, or between two. `read` takes a level's index."""
    if len(levels) == 1:
        return replace(read(0), height_m=levels[0] or None)
    if height_m is None:
        raise InputError(f"it holds winds for heights of {listed(levels)} m; choose with --wind-height")
    weights = level_weights("--wind-height", height_m, levels)
    used = np.flatnonzero(weights)
    roses, weights = [read(int(level)) for level in used], weights[used]
    if len(roses) == 1:
        return replace(roses[0], height_m=height_m)
    notice(
        f"the wind at {height_m:g} m is interpolated between {levels[used[0]]:g} and {levels[used[1]]:g} m"
    )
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


def air_columns(table: Table, frequency: Floats) -> tuple[dict[str, float], list[int]]:
    """The fields of `WindRose` that columns of density and shear give, and those columns."""
    fields, used = {}, []
    for key, column, flag, low, high in (
        ("air_density_kg_m3", _DENSITY, "--air-density", 0.7, 1.6),
        ("shear_exponent", _SHEAR, "--shear", -0.5, 1),
    ):
        if (index := table.find(column)) is None or index not in table.numeric_columns():
            continue
        values = table.numbers(index, gaps=True)
        blowing = frequency > 0
        # Anything else, such as a density of power, is named as unused.
        if blowing.any() and ((low <= values) & (values <= high))[blowing].all():
            fields[key] = round(float(np.average(values[blowing], weights=frequency[blowing])), 9)
            source = "the mean over time of" if np.ptp(values[blowing]) else "from"
            source += f" {table.label(index)}"
            notice(f"the {column.what} is {fields[key]:.4g}, {source}, unless {flag} is given")
            used.append(index)
    return fields, used


def rose_directions(table: Table, index: int, column: Column, unit: str | None) -> Floats:
    """Degrees. With no unit stated, even steps that fill a circle in another unit are refused."""
    direction = read_directions(table, index, column, unit=unit)
    seen = np.unique(direction)
    if unit or len(seen) < 4 or seen[-1] > 36 or seen[0] < -18 or table.unit(index, column):
        return direction
    step = np.ptp(seen) / (len(seen) - 1)
    for circle, name, flag in (2 * np.pi, "radians", "rad"), (36, "tens of degrees", "10deg"):
        spans = np.ptp(seen) + np.array([0, step])  # north may be there twice
        if np.ptp(np.diff(seen)) < 0.2 * step and np.abs(spans / circle - 1).min() < 0.01:
            raise InputError(f"the directions look like {name}; give --direction-unit {flag} or deg")
    notice(
        f"every direction lies from {seen[0]:g} to {seen[-1]:g}, taken as degrees; otherwise give "
        "--direction-unit, or head numbered sectors 'sector'"
    )
    return direction


def with_titled_unit(table: Table, options: WindOptions) -> WindOptions:
    """With the unit of a title such as 'Wind speed units: knots', unless the table states one."""
    if options.speed_unit or _SPEED_UNIT.search(" ".join(table.headers + table.rows[0] + table.texts(0))):
        return options
    if any(SPEED.suffix(header) for header in table.headers):  # as in 'speed_ms'
        return options
    stated = {
        units.METRES_PER_SECOND[squash(unit)]: (row.line, unit)
        for row in table.preamble + table.notes
        if not _FIGURE.search(" ".join(row.cells))
        for unit in _SPEED_UNIT.findall(" ".join(row.cells))
    }
    if len(stated) > 1:
        raise InputError("its titles name several units of speed; give --speed-unit")
    for line, unit in (found for factor, found in stated.items() if factor != 1):
        notice(f"the speeds are taken to be in {unit}, as line {line} says (see --speed-unit)")
        return replace(options, speed_unit=unit)
    return options


def mention_settings(table: Table, height_is_used: bool) -> None:
    """Name the titles and notes that give a figure which could change the energy."""
    for row in table.preamble + table.notes:
        text = " ".join(row.cells)
        if {word.casefold() for word in _SETTING.findall(text)} - ({"height"} if height_is_used else set()):
            notice(f"line {row.line}, '{text[:60]}', is not used; give what it states with a flag")
