"""One frame of true metres for a case's boundary, exclusions and layout."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutopt.farm import Floats, InputError, Projection, Site, notice
from layoutopt.farm.limits import MAX_COORDINATE_M, MAX_REACH_M
from layoutopt.formats.parsing.text import in_file
from layoutopt.formats.site.outlines import enclosed, excluded, merge, parts
from layoutopt.formats.site.projection import WGS84, convert, is_geographic, is_metric, local_projection
from layoutopt.formats.site.shapes import DEGREES, Located

_MAX_BOW_M = 10.0


@dataclass(frozen=True)
class Frame:
    """With no projection, the user's coordinates are used as they are."""

    projection: Projection | None
    layout: Located | None = None

    @classmethod
    def fit(cls, items: Sequence[Located], crs: str | None) -> "Frame":
        """Centred on the first of `items`. The user's system is `crs`, or else the first that is named."""
        crs = crs or next((item.crs for item in items if item.crs is not None), None)
        if crs is None:
            return cls(None)
        crs = WGS84 if crs == DEGREES else crs
        first = _settle(items[0], crs)
        with in_file(first.source):
            layout = next((item for item in items if item.shape.geom_type == "MultiPoint"), None)
            return cls(local_projection(crs, first.shape, str(first.crs)), layout)

    def shape(self, item: Located) -> BaseGeometry:
        """`item` in local metres; it may lie far away."""
        if self.projection is None:
            return item.shape
        item, local = _settle(item, self.projection.user_crs), self.projection.local_crs

        def project(points: Floats) -> Floats:
            moved = convert(points, item.crs, local)
            return np.where(np.isfinite(moved), moved, MAX_COORDINATE_M)  # out of reach, but finite

        with in_file(item.source):
            return shapely.transform(item.shape, project)

    def near(self, shape: BaseGeometry) -> bool:
        return self.projection is None or bool(np.abs(shape.bounds).max() <= MAX_REACH_M)

    def points(self, item: Located) -> Floats:
        return shapely.get_coordinates(self._checked(item))

    def site(self, boundary: Located, exclusions: Sequence[tuple[Located, float]]) -> Site:
        shape = self._checked(boundary)
        with in_file(boundary.source):
            if boundary.radius_m is None:
                site = Site(self._through_turbines(enclosed(shape), boundary))
            else:
                site = Site.from_circle(shape.x, shape.y, boundary.radius_m)
        zones = [self._zone(item, setback_m, site.boundary) for item, setback_m in exclusions]
        cut = merge([zone for zone in zones if not zone.is_empty])
        return replace(site, exclusions=cut, projection=self.projection)

    def _through_turbines(self, area: BaseGeometry, boundary: Located) -> BaseGeometry:
        """A straight edge bows a little when projected. Turbines on it become vertices, and so stay on it."""
        if self.projection is None or self.layout is None:
            return area
        crs, local = _settle(boundary, self.projection.user_crs).crs, self.projection.local_crs
        points = shapely.get_parts(self.shape(self.layout))
        gaps = shapely.distance(area, points)
        if not (close := (gaps > 0) & (gaps < _MAX_BOW_M)).any():
            return area
        drawn, *spots = shapely.transform([area, *points[close]], lambda xy: convert(xy, local, crs))
        on_edge = shapely.distance(drawn, spots) <= (1e-8 if is_geographic(crs) else 1e-3)  # a millimetre
        bowed = area
        for point in points[close][on_edge]:
            bowed = shapely.snap(bowed, point, 1.001 * bowed.distance(point))
        return bowed if bowed.is_valid else area

    def _checked(self, item: Located) -> BaseGeometry:
        if not self.near(shape := self.shape(item)):
            raise InputError(
                f"{item.source}: some points lie more than {MAX_REACH_M // 1000} km from the site's middle; "
                "check that x is east and y is north, and name the system of plain tables with --crs"
            )
        return shape

    def _zone(self, item: Located, setback_m: float, boundary: BaseGeometry) -> BaseGeometry:
        reach_m = setback_m + (item.radius_m or 0)
        # Regional files hold thousands of zones; only those round the site matter.
        around = shapely.box(*np.add(boundary.bounds, np.array([-1, -1, 1, 1]) * (reach_m + 20_000)))
        pieces = [part for part in parts(self.shape(item)) if part.envelope.intersects(around)]
        with in_file(item.source):
            zone = excluded(shapely.GeometryCollection(pieces), reach_m)
        if not zone.intersects(boundary):
            notice(f"{item.source}: this exclusion lies wholly outside the site; check its coordinate system")
        return zone


def _settle(item: Located, user_crs: str) -> Located:
    """`item` with its system named."""
    if item.alternative is not None and not is_metric(user_crs):
        item = item.alternative
    if item.crs == DEGREES and not is_geographic(user_crs):
        return replace(item, crs=WGS84)
    return replace(item, crs=user_crs) if item.crs in (None, DEGREES) else item


def system_of(crs: str | None, projection: Projection | None) -> str | None:
    """A file's coordinate system; one that names none has the user's."""
    if projection is None:
        if crs == DEGREES or (crs and is_geographic(crs)):
            raise InputError("it is in degrees, and the site has no coordinate system; name that with --crs")
        return None
    if crs == DEGREES and not is_geographic(projection.user_crs):
        return WGS84
    return projection.user_crs if crs in (None, DEGREES) else crs
