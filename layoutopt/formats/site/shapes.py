"""Shapes and layouts as their files give them, before they share one coordinate system."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutopt.farm import Floats, InputError, notice
from layoutopt.farm.checks import at_most, number, numbers
from layoutopt.farm.limits import MAX_COORDINATE_M, MAX_TURBINES, MAX_VERTICES

DEGREES = "degrees"  # in place of a coordinate system: longitude and latitude, with no datum named
_YES = {"1", "1.0", "1,0", "true", "yes", "y", "t", "x", "fixed", "wahr", "vrai", "verdadero", "ja"}
_NO = {"", "0", "0.0", "0,0", "false", "no", "n", "f", "-", "free", "falsch", "faux", "falso", "nein"}


@dataclass(frozen=True)
class Located:
    """A shape in the system `crs`; None is the user's own, whatever that turns out to be."""

    shape: BaseGeometry
    crs: str | None = None
    source: str = ""  # for messages
    radius_m: float | None = None  # of a circle, whose centre is `shape`
    alternative: "Located | None" = None  # from other columns: for when the user's system is not in metres

    def __post_init__(self) -> None:
        points = shapely.get_coordinates(self.shape)
        at_most("vertices", len(points), MAX_VERTICES, "simplify the outlines, or clip them to the site")
        numbers("a coordinate", points.ravel(), -MAX_COORDINATE_M, MAX_COORDINATE_M)
        if self.radius_m is not None:
            number("the circle's radius in m", self.radius_m, 1e-3, MAX_COORDINATE_M)


@dataclass(frozen=True)
class Layout:
    """Turbines, in order. Each list is empty, or has one entry a turbine, with None for the default."""

    points: Located
    names: Sequence[str | None] = ()
    types: Sequence[str | None] = ()
    fixed: Sequence[bool | None] = ()
    hub_height_m: Sequence[float | None] = ()
    # These two are only compared with the types' own.
    diameter_m: Sequence[float | None] = ()
    rated_power: Sequence[float | None] = ()  # in kW; or in W or MW, where the file states no unit

    def __post_init__(self) -> None:
        if not len(self):
            raise InputError("the layout has no turbines; give at least one")
        at_most("turbines", len(self), MAX_TURBINES, "split the farm")
        for key in ("names", "types", "fixed", "hub_height_m", "diameter_m", "rated_power"):
            if (given := len(getattr(self, key))) not in (0, len(self)):
                raise InputError(f"{key} has {given} entries for {len(self)} turbines; give one for each")

    def column(self, key: str) -> list[Any]:
        """One of the lists, at full length."""
        return list(getattr(self, key)) or [None] * len(self)

    def __len__(self) -> int:
        return int(shapely.get_num_coordinates(self.points.shape))


def pairs(x: object, y: object, where: str = "the table") -> Floats:
    """`[point][x, y]` from two lists."""
    x = numbers(f"x in {where}", x, -MAX_COORDINATE_M, MAX_COORDINATE_M)
    y = numbers(f"y in {where}", y, -MAX_COORDINATE_M, MAX_COORDINATE_M)
    if len(x) != len(y):
        raise InputError(f"{where} has {len(x)} x and {len(y)} y values; give both for each point")
    if not len(x):
        raise InputError(f"{where} has no x and y; give at least one point")
    at_most("points", len(x), MAX_VERTICES, "thin them")
    return np.column_stack([x, y])


def circle(x: object, y: object, radius_m: object, crs: str | None = None, source: str = "") -> Located:
    centre = shapely.Point(number("the circle's x", x), number("the circle's y", y))
    return Located(centre, crs, source, number("the circle's radius in m", radius_m))


def point(place: object, what: str, source: str, crs: str | None = None) -> Located:
    """From two numbers, or from the text "X,Y"."""
    ends = place.split(",") if isinstance(place, str) else place
    if not isinstance(ends, list | tuple | np.ndarray) or len(ends) != 2:
        raise InputError(f"give {what} as X,Y, in the coordinates of the site")
    return Located(shapely.MultiPoint(pairs([ends[0]], [ends[1]], what)), crs, source)


def setback(value: object) -> float:
    return 0.0 if value is None else number("the setback in m", value, 0, 100_000)


def unlabelled(shape: BaseGeometry, source: str) -> Located:
    """A shape with no system or unit. It is in degrees if it is in range, and far too small for metres."""
    item = Located(shape, None, source)
    points = shapely.get_coordinates(shape)
    extent = np.ptp(points, axis=0).max()
    if not 0 < extent < 3 or np.abs(points).max() > 360:
        return item
    if np.abs(points[:, 1]).max() > 90 or np.abs(points).max() < 3 * extent:
        raise InputError(
            f"the points span only {extent:g}, too little for metres; head the columns longitude and "
            "latitude if they are degrees, or x_km and y_km if they are kilometres"
        )
    notice(f"{source}: x and y are taken as longitude and latitude, in that order")
    return Located(shape, DEGREES, source)


def flag(value: object) -> bool:
    """Yes or no, as tables and attributes spell it."""
    word = "" if value is None else str(value).strip().lower()
    if word in _YES or word in _NO:
        return word in _YES
    raise InputError(f"'{str(value)[:40]}' does not say whether a turbine is fixed; write yes or no")
