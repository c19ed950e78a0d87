"""The columns of wind tables: their names, the heights in them, and compass points as cells."""

import re
from dataclasses import dataclass, replace

import numpy as np

from layoutopt.farm import Floats, InputError, notice
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.reader_options import unit_factor
from layoutopt.formats.parsing.table import BRACKETS, SPEED, Column, Table, header_key
from layoutopt.formats.parsing.units import squash
from layoutopt.formats.wind.bin_labels import range_ends, speed_ranges
from layoutopt.formats.wind.heights import stated_height

_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_WORDS = str.maketrans({"n": "north", "e": "east", "s": "south", "w": "west"})
COMPASS = {
    name: 22.5 * index
    for index, point in enumerate(_POINTS.split())
    for name in (point, point.translate(_WORDS))
}

DIRECTION = Column(
    "wind direction",
    ("direction", "wind direction", "wd", "wdir", "dir", "wind dir", "wind from direction", "dd", "drct")
    + ("sector centre", "sector center", "angle", "bearing", "azimuth", "windrichtung", "richtung")
    + ("vane", "wind vane"),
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
_QUALIFIERS = re.compile(
    r"s?(?:mean|avg|average)?(?:at)?(?:(?:\d+m?(?:[nsew]{3}|[a-z]{0,2})\d?)|hub(?:height)?)?"
    r"(?:mean|avg|average|wvt)?"
)
_SPREAD = re.compile(r"sd$|st$|min$")
_PERIOD = re.compile(
    r"(?<![\d.])(?:(?:[125]|10|15|20|30|60)[ _-]?min(?:ute)?s?"
    r"|\d+[ _-]?(?:sec|hours?|hr?|hz)|[1-5] ?s)(?![a-z])",
    re.IGNORECASE,
)
_SCALED = {
    "0.1m/s": re.compile(
        r"(?<![\d.])(0[.,]1|1/10|tenths?( of)?( an?)?)[ *x]*(m/s|m ?s-1|met)", re.IGNORECASE
    ),
    "cm/s": re.compile(r"\bcm(/s| ?s-1)", re.IGNORECASE),
    "0.1knots": re.compile(r"(?<![\d.])(0[.,]1|1/10|tenths?( of)?( an?)?)[ *x]*k[nt]", re.IGNORECASE),
    "10deg": re.compile(
        r"(\b10'?s|\btens)( of)? deg|[(\[] ?10 ?(deg\w*|°) ?[)\]]|\bdeca-?deg", re.IGNORECASE
    ),
}
_SPEED_SCALES = {"0.1m/s": 0.1, "cm/s": 0.01, "0.1knots": units.METRES_PER_SECOND["knots"] / 10}
_LETTERS = {SPEED.what: ("m", "f", "s"), DIRECTION.what: ("d",)}  # names only with a fitting unit


@dataclass(frozen=True)
class Sensor:
    """A column of measurements, such as 'Spd80mN'."""

    index: int
    column: Column  # named as this header is, so that a unit at its end is seen
    height_m: float | None


def sensors(table: Table, column: Column) -> list[Sensor]:
    """The columns of mean values of one quantity, at any height."""
    found, lettered = [], []
    keys = table.keys
    for index, header in enumerate(table.headers):
        if keys[index] == "dd" and "mm" in keys[max(index - 1, 0) : index + 2]:
            continue  # the day of a date
        sensor = _sensor(table, index, column)
        plain = re.sub(r"(?<=\d)[ _-]?(feet|foot|met(er|re)s?)", "m", _PERIOD.sub("", header), flags=re.I)
        stem = re.sub(r"^(ch\d+|\d+(m|ft))?(mean|avg|average)?", "", _stem(plain, column))
        rests = [stem[len(name) :] for name in map(squash, column.names) if stem.startswith(name)]
        if any(_QUALIFIERS.fullmatch(rest) and not _SPREAD.search(rest) for rest in rests):
            found.append(sensor)
        elif keys[index] in _LETTERS.get(column.what, ()):
            lettered += [sensor] * any(squash(text) in column.units for text in BRACKETS.findall(header))
    return found or lettered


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
    for spell in (str.strip, squash, header_key):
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
    header = table.header(index)
    height_m = stated_height(header) or _bare_height(table, header, column)
    return Sensor(index, replace(column, names=(_stem(header, column), *column.names)), height_m)


def _stem(header: str, column: Column) -> str:
    """The header, squashed and without its unit."""
    key = header_key(header)
    unit = max((unit for unit in column.units if key.endswith(unit) and unit != "1"), key=len, default="")
    if unit == "ms" and re.search(r"\dm[ _]?S$", header):
        return key  # a boom to the south, as in 'Spd80mS'
    return re.sub("(?<!m)in$", "", key.removesuffix(unit)) if unit and unit != key else key


def _bare_height(table: Table, header: str, column: Column) -> float | None:
    """A number right after the quantity's name, as in 'u100', unless it seems to count sensors."""
    names = "|".join(re.escape(squash(name)) for name in column.names)
    pattern = re.compile(rf"(?:mean|avg)?(?:{names})s?(?:mean|avg)?(?:at)?([1-9]\d\d?)(?!\d)")

    def number(text: str) -> int | None:
        found = pattern.match(squash(re.sub(r"(?<=\d)(\.\d+|[ _](?=\d))", "x", _PERIOD.sub("", text))))
        return int(found[1]) if found else None

    if (own := number(header)) is None:
        return None
    others = {number(text) for text in table.headers} - {None, own}
    plausible = own <= 300 and (own % 5 == 0 or bool(others)) and not others & {own - 1, own + 1}
    return float(own) if plausible else None


def stated_unit(table: Table, sensor: Sensor) -> str | None:
    """The unit in a column's header or cells, or in a line such as 'FF = speed in 0.1 m/s' above it."""
    header = table.header(sensor.index)
    start = re.compile(rf"\W*{re.escape(header)}\s*[=:]", re.IGNORECASE)
    legend = [row.text for row in table.preamble if header and start.match(row.text)]
    for name in _scales(sensor):
        if any(map(_SCALED[name].search, [header, *legend])):
            return name
    words = (squash(word) for text in legend for word in text.split()[1:])
    in_legend = next((word for word in words if word in sensor.column.units), None)
    return table.unit(sensor.index, sensor.column) or in_legend


def _scales(sensor: Sensor) -> dict[str, float]:
    """Scaled units are no part of `Column.units`, where they would match the end of 'WD_10_deg'."""
    return {"10deg": 10.0} if "deg" in sensor.column.units else _SPEED_SCALES


def _factor(table: Table, sensor: Sensor, chosen: str | None, flag: str) -> float | None:
    """Of the unit that the file states or `flag` chose; None if neither does."""
    column = replace(sensor.column, units={**sensor.column.units, **_scales(sensor)})
    return unit_factor(column, stated_unit(table, sensor), chosen, flag, table.label(sensor.index))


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
    factor = _factor(table, Sensor(index, column, None), unit, "--direction-unit")
    direction = table.numbers(index, column if factor is None else None, gaps=gaps) * (factor or 1)
    if points and factor not in (None, 1):
        direction = np.where([cell in points for cell in cells], direction / (factor or 1), direction)
    if factor not in (None, 1):
        direction[np.abs(direction - 360) < 0.3] = 360  # 2π, rounded up
    if not gaps:
        table.refuse(index, (direction < -180) | (direction > 360 + 1e-6), "is no direction; use 0 to 360")
    return direction.round(9)  # radians land a hair off whole degrees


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


def doubtful_unit(table: Table, sensor: Sensor, direction: Floats) -> str | None:
    """What directions with no stated unit look like, if not degrees."""
    seen = np.unique(direction[(np.abs(direction) <= 360) & ~np.isin(direction, (99, -99, -9))])
    if len(seen) < 3 or stated_unit(table, sensor) or sensor.index not in table.numeric_columns():
        return None
    if (seen % 1).any():
        return "radians" if np.abs(seen).max() < 6.3 else None
    return "tens of degrees" if seen[0] >= -1 and seen[-1] <= 36 and (seen % 5).any() else None


def read_speeds(
    table: Table, sensor: Sensor, unit: str | None, *, gaps: bool = False
) -> tuple[Floats, Floats | None]:
    """Speeds in m/s, and the widths of their bins where the cells are ranges."""
    index = sensor.index
    factor = _factor(table, sensor, unit, "--speed-unit")
    if (bins := speed_ranges(table, index, factor)) is not None:
        return bins
    # With no known unit, the table tells of any other that the header states.
    speed = table.numbers(index, sensor.column if factor is None else None, gaps=gaps)
    if gaps:
        # In tenths of m/s, 99 is an ordinary wind.
        sentinels = np.array([99, 99.9, 99.99, 999, 999.9, 9999])
        speed[np.isin(np.abs(speed), sentinels[sentinels * (factor or 1) > 25])] = np.nan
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
