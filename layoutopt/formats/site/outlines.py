"""From rings, lines and points as people draw them to valid polygons."""

import itertools
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from layoutopt.farm import Floats, InputError, notice
from layoutopt.farm.checks import at_most
from layoutopt.farm.limits import MAX_OUTLINES

_MAX_CROSSINGS = 500
_QUARTER_SEGMENTS = 32
_SLIVER = 1e-3  # of the area: a crossing that cuts off less than this is a slip of the digitiser


def parts(shape: BaseGeometry | Sequence[BaseGeometry]) -> list[BaseGeometry]:
    """The single points, lines and polygons in `shape`, however it is nested."""
    found = shapely.get_parts(shape)
    while (shapely.get_type_id(found) >= shapely.GeometryType.MULTIPOINT).any():
        found = shapely.get_parts(found)
    return list(found[~shapely.is_empty(found)])


def merge(polygons: Sequence[BaseGeometry]) -> BaseGeometry:
    """One geometry. Polygons that do not overlap keep their vertices and their order exactly."""
    if len(polygons) <= 1:
        return polygons[0] if polygons else shapely.Polygon()
    together = shapely.MultiPolygon(parts(polygons))
    return together if together.is_valid else shapely.union_all(polygons)


def ring(points: Floats, holes: Sequence[Floats] = ()) -> BaseGeometry:
    """The polygon inside `points`, which need not repeat the first at the end."""
    for vertices in (points, *holes):
        if (count := len(np.unique(vertices, axis=0))) < 3:
            raise InputError(f"an outline has only {count} different vertices; give at least three")
    return repaired(shapely.Polygon(points, holes))


def repaired(polygon: BaseGeometry) -> BaseGeometry:
    """`polygon` without spikes and tiny loops. An outline that really crosses itself is refused."""
    if polygon.is_valid:
        return polygon
    tangled = _is_tangled(polygon)
    edge = shapely.LineString([] if tangled else polygon.exterior.coords)
    faces = parts(shapely.polygonize(parts(shapely.union_all(edge))))
    areas = sorted(face.area for face in faces)
    if not (areas or tangled):
        raise InputError("an outline encloses no area; give at least three vertices, not in one line")
    if tangled or sum(areas[:-1]) > _SLIVER * areas[-1]:
        raise InputError(
            f"an outline crosses itself ({shapely.is_valid_reason(polygon)}); list the vertices in their "
            "order round it, and tell parcels apart, as with a 'parcel' column"
        )
    outer = max(faces, key=lambda face: face.area)
    holes = [shapely.make_valid(shapely.Polygon(hole)) for hole in polygon.interiors]
    left = outer.difference(shapely.union_all(holes)) if holes else outer
    return merge([part for part in parts(left) if part.geom_type == "Polygon"])


def _is_tangled(polygon: BaseGeometry) -> bool:
    """Whether it crosses itself often. Vertices in random order would take hours to cut at every crossing."""
    rings = map(shapely.get_coordinates, shapely.get_rings(polygon))
    sides = np.concatenate([shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1)) for xy in rings])
    tree = shapely.STRtree(sides)
    found = (tree.query(sides[i : i + 8], predicate="crosses").shape[1] for i in range(0, len(sides), 8))
    return any(total > _MAX_CROSSINGS for total in itertools.accumulate(found))


def nest(rings: Sequence[BaseGeometry]) -> BaseGeometry:
    """Bare rings as parcels, where a ring inside another is a hole in it."""
    if len(rings) == 1:
        return rings[0]
    at_most("outlines", len(rings), MAX_OUTLINES, "merge the parcels, or give them as polygons")
    outer, inner = shapely.STRtree(rings).query(rings, predicate="contains_properly")
    if not len(inner):
        return merge(rings)
    notice("an outline that lies inside another is taken as a hole in it")
    depth = np.bincount(inner, minlength=len(rings))
    return merge(
        [
            rings[i].difference(shapely.union_all([rings[j] for j in inner[outer == i]]))
            for i in np.flatnonzero(depth % 2 == 0).tolist()
        ]
    )


def enclosed(shape: BaseGeometry) -> BaseGeometry:
    """The area within a boundary's polygons, and within its lines taken as outlines."""
    polygons, lines, points = _by_kind(shape)
    closed = [line for line in lines if _nearly_closed(line)]
    # Beside real outlines, an open line is a road or a cable.
    outlines = closed if polygons or closed else lines
    if outlines:
        polygons.append(nest([ring(shapely.get_coordinates(line)) for line in outlines]))
    if not polygons:
        raise InputError("the boundary has no polygon or outline; draw the site as a polygon")
    if ignored := len(points) + len(lines) - len(outlines):
        notice(f"{ignored} points or open lines in the boundary's file enclose nothing, and are ignored")
    return merge(polygons)


def excluded(shape: BaseGeometry, setback_m: float) -> BaseGeometry:
    """The area that an exclusion takes: its polygons and closed lines, and the setback round everything."""
    polygons, lines, points = _by_kind(shape)
    polygons += [ring(shapely.get_coordinates(line)) for line in lines if _nearly_closed(line)]
    thin = points + [line for line in lines if not _nearly_closed(line)]
    if setback_m == 0:
        if thin:
            raise InputError(
                "the exclusion has points or open lines, which cover no ground; give the distance to keep "
                "from them with --setback (setback_m in a case file)"
            )
        return merge(polygons)
    # Arcs are drawn as chords, which must not come closer than the setback.
    reach = setback_m / np.cos(1.5 * np.pi / 4 / _QUARTER_SEGMENTS)
    return merge(list(shapely.buffer(np.array(polygons + thin), reach, quad_segs=_QUARTER_SEGMENTS)))


def without_holes(shape: BaseGeometry) -> list[BaseGeometry]:
    """The same area in pieces that have no holes, for formats that know none."""
    pieces, waiting = [], parts(shape)
    while waiting:
        polygon = waiting.pop()
        if polygon.geom_type != "Polygon":
            continue
        if not polygon.interiors:
            pieces.append(polygon)
            continue
        west, south, east, north = polygon.bounds
        cut = shapely.Polygon(polygon.interiors[0]).representative_point().x
        for left, right in ((west, cut), (cut, east)):
            waiting += parts(polygon.intersection(shapely.box(left, south, right, north)))
    return pieces


def _by_kind(shape: BaseGeometry) -> tuple[list[BaseGeometry], list[BaseGeometry], list[BaseGeometry]]:
    polygons, lines, points = (
        [part for part in parts(shape) if shapely.get_dimensions(part) == kind] for kind in (2, 1, 0)
    )
    joined = parts(shapely.line_merge(shapely.MultiLineString(lines))) if lines else []
    return [repaired(polygon) for polygon in polygons], joined, points


def _nearly_closed(line: BaseGeometry) -> bool:
    points = shapely.get_coordinates(line)
    return len(points) > 3 and bool(np.hypot(*(points[0] - points[-1])) <= 0.02 * line.length)
