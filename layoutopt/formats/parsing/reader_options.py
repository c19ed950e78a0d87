"""Which reader a file gets, and what a user may tell it where the file is silent or ambiguous."""

import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from layoutopt.farm import InputError, notice
from layoutopt.farm.checks import number, store
from layoutopt.formats.parsing.table import Column
from layoutopt.formats.parsing.text import suffix_of
from layoutopt.formats.parsing.units import squash

Reader = TypeVar("Reader")


@dataclass(frozen=True)
class TurbineOptions:
    diameter_m: float | None = None  # this and the hub height replace the file's
    hub_height_m: float | None = None
    air_density_kg_m3: float | None = None  # the site's; it chooses among the tables of a file
    power_unit: str | None = None  # for a table that states none
    estimate_ct: bool = False

    def __post_init__(self) -> None:
        _check(self, diameter_m=("diameter_m", 0.1, 1000), hub_height_m=("hub_height_m", 0.1, 1000))


@dataclass(frozen=True)
class WindOptions:
    height_m: float | None = None  # of the speeds; it also chooses among the heights of a file
    roughness_m: float | None = None  # for .lib files
    speed_column: str | None = None  # by header, or by number from 1
    direction_column: str | None = None
    speed_unit: str | None = None
    direction_unit: str | None = None
    normalize: bool = False  # scale frequencies whatever their sum

    def __post_init__(self) -> None:
        _check(self, height_m=("the wind's height in m", 0.1, 2000))
        _check(self, roughness_m=("the roughness length in m", 0, 10))


def _check(options: object, **limits: tuple[str, float, float]) -> None:
    for key, (what, low, high) in limits.items():
        if (value := getattr(options, key)) is not None:
            store(options, **{key: number(what, value, low, high)})


def mention_unused(path: Path, meant_for: str, flags: Mapping[str, object]) -> None:
    """Say which of the `flags` that were given have no effect on this file."""
    for flag, value in flags.items():
        if value is not None:
            notice(f"{path.name}: {flag} applies only to {meant_for}")


def reader_for(path: Path, formats: Mapping[str, str], package: str, default: Reader) -> Reader:
    """The function that `formats` names for the file's suffix, as in {".a .b": "module:function"}."""
    names = {suffix: name for suffixes, name in formats.items() for suffix in suffixes.split()}
    name = names.get(suffix_of(path))
    return default if name is None else pkgutil.resolve_name(f"{package}.{name}")


def unit_factor(
    column: Column, stated: str | None, chosen: str | None, flag: str, label: str
) -> float | None:
    """The factor of the unit that the column called `label` states or `flag` chose; None if neither does."""
    units = column.units
    if chosen is None:
        return None if stated is None else units[stated]
    factor = {squash(name): factor for name, factor in units.items()}.get(squash(str(chosen)))
    if factor is None:
        first_spellings = {factor: name for name, factor in reversed(list(units.items()))}
        examples = ", ".join(reversed(first_spellings.values()))
        raise InputError(f"{flag} '{chosen}' is not a unit of {column.what}; use {examples}")
    if stated is not None and units[stated] != factor:
        raise InputError(f"{label} states another unit than {flag} {chosen}; correct one of them")
    return factor
