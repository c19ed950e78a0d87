"""What a user may say about a turbine or wind file where the file itself is silent or ambiguous."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from layoutopt.farm import InputError, notice
from layoutopt.formats.parsing.table import Column, Table
from layoutopt.formats.parsing.units import squash


@dataclass(frozen=True)
class TurbineOptions:
    diameter_m: float | None = None
    hub_height_m: float | None = None
    air_density_kg_m3: float | None = None  # at the site
    power_unit: str | None = None
    estimate_ct: bool = False


@dataclass(frozen=True)
class WindOptions:
    height_m: float | None = None
    roughness_m: float | None = None
    speed_column: str | None = None
    direction_column: str | None = None
    speed_unit: str | None = None
    normalize: bool = False
    direction_unit: str | None = None


def mention_unused(path: Path, meant_for: str, flags: Mapping[str, object]) -> None:
    """Say which of the `flags` that were given have no effect on this file."""
    for flag, value in flags.items():
        if value is not None:
            notice(f"{path.name}: {flag} applies only to {meant_for}")


def unit_factor(table: Table, index: int, column: Column, chosen: str | None, flag: str) -> float | None:
    """The factor of the unit that the table states or `flag` chose; None if neither does."""
    stated = table.unit(index, column)
    return unit_factor_among(column.units, stated, chosen, flag, column.what, table.label(index))


def unit_factor_among(
    units: Mapping[str, float], stated: str | None, chosen: str | None, flag: str, what: str, label: str
) -> float | None:
    """As `unit_factor`, where the column called `label` is known to state one of `units`, or none."""
    if chosen is None:
        return None if stated is None else units[stated]
    factor = {squash(name): factor for name, factor in units.items()}.get(squash(str(chosen)))
    if factor is None:
        raise InputError(f"{flag} '{chosen}' is not a unit of {what}; use {_examples(units)}")
    if stated is not None and units[stated] != factor:
        raise InputError(f"{label} states another unit than {flag} {chosen}; correct one of them")
    return factor


def _examples(units: Mapping[str, float]) -> str:
    first_spellings = {factor: name for name, factor in reversed(list(units.items()))}
    return ", ".join(reversed(first_spellings.values()))
