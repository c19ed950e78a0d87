"""Turning between the map and the wind. `sin` and `cos` are those of where the wind comes from."""

from typing import TypeVar

from layoutopt.farm import Floats

Length = TypeVar("Length", float, Floats)


def to_wind_frame(east: Length, north: Length, sin: float, cos: float) -> tuple[Length, Length]:
    """The distances downwind, and to the left when looking downwind."""
    return -(east * sin + north * cos), east * cos - north * sin


def to_map_frame(along: Length, across: Length, sin: float, cos: float) -> tuple[Length, Length]:
    """East and north: the inverse of `to_wind_frame`."""
    return across * cos - along * sin, -(across * sin + along * cos)
