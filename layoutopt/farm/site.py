"""Where turbines may stand."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutopt.farm.checks import Floats, InputError, NoRoom, at_most, number, numbers, store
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
    boundary_setback_m: float = 0.0  # from the boundary to each tower

    def __post_init__(self) -> None:
        store(self, boundary_setback_m=number("the boundary's setback in m", self.boundary_setback_m, 0, 1e5))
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
        if self.ground.area <= 0:
            raise InputError("the exclusions and their setbacks cover the whole site; reduce them")
        if self.allowed.area <= 0:
            raise NoRoom(
                f"a setback of {self.boundary_setback_m:g} m from the boundary leaves no room for any "
                "turbine; lower --boundary-setback"
            )

    @classmethod
    def from_circle(cls, x_m: float, y_m: float, radius_m: float) -> "Site":
        circle = Circle(
            number("the circle's x", x_m, -MAX_COORDINATE_M, MAX_COORDINATE_M),
            number("the circle's y", y_m, -MAX_COORDINATE_M, MAX_COORDINATE_M),
            number("the circle's radius in m", radius_m, 1e-3, MAX_COORDINATE_M),
        )
        return cls(shapely.Point(circle[:2]).buffer(circle.radius_m, quad_segs=90), circle=circle)

    @cached_property
    def ground(self) -> BaseGeometry:
        """The site less its exclusions, on which cables may lie."""
        return self.boundary if self.exclusions.is_empty else self.boundary.difference(self.exclusions)

    @cached_property
    def allowed(self) -> BaseGeometry:
        """The area that is left for turbines."""
        if not self.boundary_setback_m:
            return self.ground
        left = shapely.get_parts(self.ground.difference(_strip(self.boundary, self.boundary_setback_m)))
        return shapely.union_all([part for part in left if part.area > 1e-6])

    @property
    def plain_circle(self) -> Circle | None:
        """The circle that is left for turbines, if nothing is cut out of it."""
        if self.circle is None or not self.exclusions.is_empty:
            return None
        return self.circle._replace(radius_m=self.circle.radius_m - self.boundary_setback_m)

    def inset_m(self, x_m: Floats, y_m: Floats) -> Floats:
        """How far each point lies within the boundary; negative outside it."""
        if circle := self.circle:
            return circle.radius_m - np.hypot(x_m - circle.x_m, y_m - circle.y_m)
        distance = shapely.distance(self.boundary.boundary, shapely.points(x_m, y_m))
        return np.where(shapely.intersects_xy(self.boundary, x_m, y_m), distance, -distance)

    def distance_outside_m(self, x_m: Floats, y_m: Floats) -> Floats:
        """How far each point lies outside the allowed area; 0 on or inside it."""
        if circle := self.plain_circle:
            return np.maximum(np.hypot(x_m - circle.x_m, y_m - circle.y_m) - circle.radius_m, 0)
        return shapely.distance(self.allowed, shapely.points(x_m, y_m))


def _strip(area: BaseGeometry, width_m: float) -> BaseGeometry:
    """All of the area that is within `width_m` of its edge. A plain buffer would cut the corners short."""
    pieces, sides = [], 32
    for ring in shapely.get_rings(shapely.get_parts(shapely.normalize(area))):
        corners = shapely.get_coordinates(shapely.remove_repeated_points(ring))
        pieces += list(
            shapely.buffer(
                shapely.linestrings(np.stack([corners[:-1], corners[1:]], 1)), width_m, cap_style="flat"
            )
        )
        after = np.diff(corners, axis=0)
        before = np.roll(after, 1, axis=0)
        # The area lies to the right of each ring, so a turn to the left juts into it.
        jutting = corners[:-1][before[:, 0] * after[:, 1] > before[:, 1] * after[:, 0]]
        pieces += list(
            shapely.buffer(shapely.points(jutting), width_m / np.cos(np.pi / 4 / sides), quad_segs=sides)
        )
    return shapely.union_all(pieces)
