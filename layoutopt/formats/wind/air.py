"""What a wind table says of the air: its density and shear, or its temperature and pressure."""

import re
from typing import Literal

import numpy as np

from layoutopt.farm import Floats, InputError, notice
from layoutopt.formats.parsing.table import Column, Table
from layoutopt.formats.parsing.units import squash
from layoutopt.formats.wind.climate import RoseOptions
from layoutopt.formats.wind.heights import stated_height

_GAS_CONSTANT = 287.05  # of dry air, in J/(kg K)
_PLAUSIBLE_KG_M3 = (0.7, 1.6)
_DENSITY_COLUMN = Column("air density", ("air density", "density", "rho"), {"kgm3": 1.0})
_SHEAR = Column("shear exponent", ("shear exponent", "shear", "wind shear", "alpha"))
_FIELDS: dict[Literal["air_density_kg_m3", "shear_exponent"], tuple[Column, str, float, float]] = {
    "air_density_kg_m3": (_DENSITY_COLUMN, "--air-density", *_PLAUSIBLE_KG_M3),
    "shear_exponent": (_SHEAR, "--shear", -0.5, 1),
}
_DENSITY = re.compile(r"(mean|avg)?(air|moistair)?(density|dens|rho)|luftdichte")
_PER_VOLUME = re.compile(r"kg?m3$")
_TEMPERATURE = re.compile(r"(air|drybulb|ambient)?temp|(t|ta|tt|atmp)(\d|$)")
_PRESSURE = re.compile(r"(air|surface|station|baro\w*)?pres|(p|ps|sp|pre|psfc)(\d|$|h?pa|kpa)")


def air_columns(table: Table, frequency: Floats) -> tuple[RoseOptions, list[int]]:
    """The fields of `WindRose` that columns of density and shear give, and those columns."""
    fields, used = RoseOptions(), []
    for key, (column, flag, low, high) in _FIELDS.items():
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


def read_density(table: Table, height_m: float | None, used: set[int]) -> Floats | None:
    """The air density nearest to the wind's height, with NaN for gaps. Its column is added to `used`."""
    for index in _nearest(table, _DENSITY, height_m):
        if (values := _within(table.numbers(index, gaps=True), *_PLAUSIBLE_KG_M3)) is not None:
            used.add(index)
            return values
    return None


def mention_density(table: Table, height_m: float | None) -> list[int]:
    """Say what density other columns suggest, and return those columns.

    It is not used: such sensors are seldom at the hub, and a pressure may be reduced to sea level.
    """
    remedy = "give --air-density to use it"
    per_volume = {index for index, header in enumerate(table.headers) if _PER_VOLUME.search(squash(header))}
    for index in sorted(per_volume.intersection(table.numeric_columns())):
        if (values := _within(_readings(table, index), *_PLAUSIBLE_KG_M3)) is not None:
            mean = np.nanmean(values)
            notice(f"{table.label(index)} is not used; if {mean:.3f} kg/m3 is the air density, {remedy}")
            return [index]
    pair = [index for kind in (_TEMPERATURE, _PRESSURE) for index in _nearest(table, kind, height_m)[:1]]
    if len(pair) < 2:
        return []
    temperature, pressure = (_readings(table, index) for index in pair)
    if re.search(r"(\b|_|deg)f\b|fahrenheit", table.headers[pair[0]], re.IGNORECASE):
        temperature = (temperature - 32) / 1.8
    # The ranges of K and °C do not overlap, nor do those of Pa, hPa, kPa and atm.
    kelvins = [_within(temperature + zero, 210, 330) for zero in (0, 273.15)]
    pascals = [_within(pressure * factor, 55e3, 110e3) for factor in (1, 100, 1000, 101325)]
    kelvin, pascal = ([np.nanmean(one) for one in each if one is not None] for each in (kelvins, pascals))
    if not (kelvin and pascal):
        return []
    density = pascal[0] / (_GAS_CONSTANT * kelvin[0])
    notice(f"{table.listing(pair)} are not used; they suggest air of {density:.3f} kg/m3, so {remedy}")
    return pair


def _readings(table: Table, index: int) -> Floats:
    """A fault in a column that is only mentioned must not stop the run."""
    try:
        return table.numbers(index, gaps=True)
    except InputError:
        return np.full(len(table), np.nan)


def _nearest(table: Table, name: re.Pattern[str], height_m: float | None) -> list[int]:
    found = [index for index in table.numeric_columns() if name.match(table.keys[index])]
    return sorted(found, key=lambda index: abs((stated_height(table.header(index)) or 0) - (height_m or 0)))


def _within(values: Floats, low: float, high: float) -> Floats | None:
    """With NaN outside the range; None if most of the numbers are."""
    inside = (values >= low) & (values <= high)
    return np.where(inside, values, np.nan) if 2 * inside.sum() > (values > -90).sum() else None
