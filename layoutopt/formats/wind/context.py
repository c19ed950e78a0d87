"""What the titles and notes of a wind table say of its units and settings."""

import re
from dataclasses import replace

from layoutopt.farm import InputError, notice
from layoutopt.formats.parsing import units
from layoutopt.formats.parsing.reader_options import WindOptions
from layoutopt.formats.parsing.table import SPEED, Table
from layoutopt.formats.parsing.units import squash

_SPEED_UNIT = re.compile(
    r"m/s|km/h|\b(?:mph|knots|kts|miles per hour|met(?:er|re)s per second)\b", re.IGNORECASE
)
_FIGURE = re.compile(r"\d\s*(m/s|km/h|mph|knots|kts)", re.IGNORECASE)  # a mean may have another unit
_SETTING = re.compile(r"(density|shear|turbulence|height)\D{0,30}\d", re.IGNORECASE)


def with_titled_unit(table: Table, options: WindOptions) -> WindOptions:
    """With the unit of a title such as 'Wind speed units: knots', unless the table states one."""
    if options.speed_unit or _SPEED_UNIT.search(" ".join(table.headers + table.rows[0] + table.texts(0))):
        return options
    if any(SPEED.suffix(header) for header in table.headers):  # as in 'speed_ms'
        return options
    stated = {
        units.METRES_PER_SECOND[squash(unit)]: (row.line, unit)
        for row in table.preamble + table.notes
        if not _FIGURE.search(row.text)
        for unit in _SPEED_UNIT.findall(row.text)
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
        if {word.casefold() for word in _SETTING.findall(row.text)} - (
            {"height"} if height_is_used else set()
        ):
            notice(f"line {row.line}, '{row.text[:60]}', is not used; give what it states with a flag")
