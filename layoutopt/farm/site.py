"""Where turbines may stand."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutopt.farm.checks import Floats, InputError, at_most, number, numbers
from layoutopt.farm.limits import MAX_COORDINATE_M, MAX_VERTICES


class Circle(NamedTuple):
    x_m: float
    y_m: float
    radius_m: float


class Projection(NamedTuple):
    """The user's coordinate system, and the one in true metres and true north that we work in."""

    user_crs: str
    local_crs: str


@dataclass(frozen=True, eq=False)
class Site:
    """A boundary of one or more polygons, less the exclusions, which already include their setbacks."""

    boundary: BaseGeometry
    exclusions: BaseGeometry = field(default_factory=shapely.Polygon)
    circle: Circle | None = None  # the exact shape, where `boundary` only draws a circle
    projection: Projection | None = None

    def __post_init__(self) -> None:
        for what, shape in (("boundary", self.boundary), ("exclusions", self.exclusions)):
            points = shapely.get_coordinates(shape)
            at_most(f"vertices in the {what}", len(points), MAX_VERTICES, "simplify the outline")
            numbers(f"a coordinate of the {what}", points.ravel(), -MAX_COORDINATE_M, MAX_COORDINATE_M)
            if not shape.is_empty and shape.geom_type not in ("Polygon", "MultiPolygon"):
                raise InputError(f"the {what} must be polygons, not a {shape.geom_type}")
            if not shape.is_valid:
                raise InputError(
                    f"the outline of the {what} is not a valid polygon ({shapely.is_valid_reason(shape)}); "
                    "list the vertices in their order round it"
                )
        if self.boundary.area <= 0:
            raise InputError("the boundary encloses no area; give at least three vertices, not in one line")
        if self.allowed.area <= 0:
            raise InputError("the exclusions and their setbacks cover the whole site; reduce them")

    @classmethod
    def from_circle(cls, x_m: float, y_m: float, radius_m: float) -> "Site":
        circle = Circle(
            number("the circle's x", x_m, -MAX_COORDINATE_M, MAX_COORDINATE_M),
            number("the circle's y", y_m, -MAX_COORDINATE_M, MAX_COORDINATE_M),
            number("the circle's radius in m", radius_m, 1e-3, MAX_COORDINATE_M),
        )
        return cls(shapely.Point(circle[:2]).buffer(circle.radius_m, quad_segs=90), circle=circle)

    @cached_property
    def allowed(self) -> BaseGeometry:
        """The area that is left for turbines."""
        return self.boundary if self.exclusions.is_empty else self.boundary.difference(self.exclusions)

    @property
    def plain_circle(self) -> Circle | None:
        """The circle, if nothing is cut out of it."""
        return self.circle if self.exclusions.is_empty else None

    def distance_outside_m(self, x_m: Floats, y_m: Floats) -> Floats:
        """How far each point lies outside the allowed area; 0 on or inside it."""
        if circle := self.plain_circle:
            return np.maximum(np.hypot(x_m - circle.x_m, y_m - circle.y_m) - circle.radius_m, 0)
        return shapely.distance(self.allowed, shapely.points(x_m, y_m))
