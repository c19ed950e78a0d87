"""The columns of wind tables: their names, the heights in them, and compass points as cells."""

import re
from dataclasses import dataclass, replace

import numpy as np

from layoutopt.farm import Floats, InputError, notice
from layoutopt.formats import units
from layoutopt.formats.bin_labels import range_ends, speed_ranges
from layoutopt.formats.reader_options import unit_factor
from layoutopt.formats.table import BRACKETS, Column, Table
from layoutopt.formats.units import squash

_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_WORDS = str.maketrans({"n": "north", "e": "east", "s": "south", "w": "west"})
COMPASS = {
    name: 22.5 * index
    for index, point in enumerate(_POINTS.split())
    for name in (point, point.translate(_WORDS))
}

SPEED = Column(
    "wind speed",
    ("speed", "wind speed", "ws", "wspd", "spd", "wind spd", "velocity", "wind velocity", "vel", "wind", "ff")
    + ("speed bin", "wind speed bin", "windgeschwindigkeit", "geschwindigkeit", "vitesse"),
    units.METRES_PER_SECOND,
)
DIRECTION = Column(
    "wind direction",
    ("direction", "wind direction", "wd", "wdir", "dir", "wind dir", "wind from direction", "dd", "drct")
    + ("sector centre", "sector center", "angle", "bearing", "azimuth", "windrichtung", "richtung"),
    units.DEGREES,
)
EASTWARD = Column(
    "eastward wind", ("u", "u wind", "wind u", "u component of wind", "eastward wind"), SPEED.units
)
NORTHWARD = Column(
    "northward wind", ("v", "v wind", "wind v", "v component of wind", "northward wind"), SPEED.units
)
TURBULENCE = Column(
    "turbulence intensity",
    ("turbulence", "turbulence intensity", "turbulence intensities", "ti", "ti val", "turb"),
    units.FRACTION,
)

# What may follow a column's name: a height, a boom or a sensor, and a word for the mean.
_QUALIFIERS = re.compile(r"s?(?:mean|avg)?(?:at)?(?:(?:\d+m?[a-z]{0,2}\d?)|hub(?:height)?)?(?:mean|avg|wvt)?")
_SPREAD = re.compile(r"sd$|st$")
_HEIGHT = re.compile(r"(\d+(?:\.\d+)?)[ _]?m(?![ /]?/)|(?<![\d.])([1-9]\d{1,2})(?![\d.])", re.IGNORECASE)


@dataclass(frozen=True)
class Sensor:
    """A column of measurements, such as 'Spd80mN'."""

    index: int
    column: Column  # named as this header is, so that a unit at its end is seen
    height_m: float | None


def sensors(table: Table, column: Column) -> list[Sensor]:
    """The columns of mean values of one quantity, at any height."""
    found = []
    for index in range(len(table.headers)):
        sensor = _sensor(table, index, column)
        stem = re.sub(r"^(ch\d+)?(mean|avg|average)?", "", sensor.column.names[0])
        rests = [stem[len(name) :] for name in map(squash, column.names) if stem.startswith(name)]
        if any(_QUALIFIERS.fullmatch(rest) and not _SPREAD.search(rest) for rest in rests):
            found.append(sensor)
    return found


def choose(
    table: Table, column: Column, name: str | None, flag: str, height_m: float | None
) -> Sensor | None:
    """The column called `name`, else the only one of its kind or at `height_m`. It never guesses."""
    if name is not None:
        return _named(table, column, str(name), flag)
    found = sensors(table, column)
    level = [sensor for sensor in found if height_m is not None and sensor.height_m == height_m]
    if len(level or found) > 1:
        headers = table.listing([sensor.index for sensor in level or found])
        remedy = f"choose one with {flag}" if flag else "keep only one"
        if len({sensor.height_m for sensor in level or found} - {None}) > 1:
            remedy = f"choose a height with --wind-height, or {remedy}"
        raise InputError(f"{headers} could each be the {column.what}; {remedy}")
    return next(iter(level or found), None)


def _named(table: Table, column: Column, name: str, flag: str) -> Sensor:
    for spell in (str.strip, squash, lambda header: squash(BRACKETS.sub("", header))):
        found = [index for index, header in enumerate(table.headers) if spell(header) == spell(name)]
        if len(found) == 1:
            return _sensor(table, found[0], column)
    if name in map(str, range(1, table.width + 1)):
        return _sensor(table, int(name) - 1, column)
    choices = f"one of {table.listing()}, or " if table.headers else ""
    raise InputError(
        f"{flag} '{name}' names no single column; give {choices}a number from 1 to {table.width}"
    )


def _sensor(table: Table, index: int, column: Column) -> Sensor:
    header = table.headers[index] if table.headers else ""
    key = squash(BRACKETS.sub("", header))
    unit = max((unit for unit in column.units if key.endswith(unit) and unit != "1"), key=len, default="")
    stem = key.removesuffix(unit).removesuffix("in") if unit and unit != key else key
    height = _HEIGHT.search(header)
    height_m = float(height[1] or height[2]) if height else None
    return Sensor(index, replace(column, names=(stem, *column.names)), height_m or None)


def read_directions(
    table: Table, index: int, column: Column = DIRECTION, *, gaps: bool = False, unit: str | None = None
) -> Floats:
    """Degrees from numbers, compass points, or sectors such as '345-15'. `unit` is --direction-unit."""
    if (ends := range_ends(table, index)) is not None:
        return (ends[0] + (ends[1] - ends[0]) % 360 / 2) % 360
    cells = table.texts(index)
    points = {cell: str(COMPASS[squash(cell)]) for cell in set(cells) if squash(cell) in COMPASS}
    if gaps:
        points |= {cell: "" for cell in set(cells) if squash(cell) in ("calm", "vrb", "var", "variable")}
    if points:
        table = replace(
            table, rows=[[*row[:index], points.get(row[index], row[index])] for row in table.rows]
        )
    column = replace(column, units={**column.units, "10deg": 10.0})
    factor = unit_factor(table, index, column, unit, "--direction-unit")
    direction = table.numbers(index, column if factor is None else None, gaps=gaps) * (factor or 1)
    if not gaps:
        table.refuse(index, (direction < -180) | (direction > 360 + 1e-6), "is no direction; use 0 to 360")
    return direction.round(9)  # radians land a hair off whole degrees


def read_speeds(
    table: Table, sensor: Sensor, unit: str | None, *, gaps: bool = False
) -> tuple[Floats, Floats | None]:
    """Speeds in m/s, and the widths of their bins where the cells are ranges."""
    index = sensor.index
    factor = unit_factor(table, index, sensor.column, unit, "--speed-unit")
    if (bins := speed_ranges(table, index, factor)) is not None:
        return bins
    # With no known unit, the table tells of any other that the header states.
    speed = table.numbers(index, sensor.column if factor is None else None, gaps=gaps)
    if gaps:
        speed[np.isin(np.abs(speed), (99, 99.9, 99.99, 999, 999.9))] = np.nan
    else:
        table.refuse(index, (speed < 0) | (speed * (factor or 1) > 150), "is no wind speed; correct it")
    return speed * (factor or 1), None


def read_turbulence(table: Table, sensor: Sensor, *, gaps: bool = False) -> Floats:
    """Turbulence as a fraction, from fractions or percentages."""
    turbulence = table.numbers(sensor.index, sensor.column, gaps=gaps)
    positive = turbulence[turbulence > 0]
    if table.unit(sensor.index, sensor.column) is None and len(positive) and np.median(positive) > 1:
        notice(f"{table.label(sensor.index)} is taken as a percentage")
        turbulence = turbulence / 100
    if not gaps:
        table.refuse(sensor.index, (turbulence < 0) | (turbulence > 1), "is no turbulence; give a fraction")
    return turbulence
