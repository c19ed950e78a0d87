"""Boundary and spacing: checking a layout, and laying one out."""

import itertools

import numpy as np
import shapely

from layoutopt.farm.case import Case, Design
from layoutopt.farm.checks import Floats, NoRoom, at_most
from layoutopt.farm.limits import MAX_TURBINES
from layoutopt.farm.site import Site


def required_spacing_m(case: Case) -> Floats:
    """`[turbine][turbine]`; 0 on the diagonal and between two fixed turbines."""
    spacing = case.min_spacing_diameters * np.maximum.outer(case.diameter_m, case.diameter_m)
    spacing[np.outer(case.fixed, case.fixed) | np.eye(case.count, dtype=bool)] = 0
    return spacing


def ellipse_axes(spacing_ellipse: tuple[float, float, float]) -> Floats:
    """The matrix that takes a step east and north to one in which the ellipse is a circle of radius 1."""
    along, across, bearing = spacing_ellipse
    sin, cos = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    return np.array([[sin, cos], [cos, -sin]]) / [[along], [across]]


def spacings_m(case: Case, design: Design) -> tuple[Floats, Floats]:
    """`[turbine][turbine]`: each pair's distance, and the least that it may have on its bearing."""
    east, north = design.x_m[:, None] - design.x_m, design.y_m[:, None] - design.y_m
    distance, spacing = np.hypot(east, north), required_spacing_m(case)
    if case.spacing_ellipse:
        within = np.hypot(*np.tensordot(ellipse_axes(case.spacing_ellipse), [east, north], 1))
        diameters = np.divide(distance, within, out=np.zeros_like(within), where=within > 0)
        spacing *= np.maximum(diameters * (1 - 1e-12) / case.min_spacing_diameters, 1)
    return distance, spacing


def violations(case: Case, design: Design, tolerance_m: float = 0.0) -> list[str]:
    """A sentence for each constraint that the design breaks, the worst of each kind first."""
    x, y, names = design.x_m, design.y_m, case.names
    distance, spacing = spacings_m(case, design)
    pairs = np.argwhere(np.triu(distance < spacing - tolerance_m))
    found = [
        f"{names[i]} and {names[j]} stand on the same spot"
        if distance[i, j] < 1e-3
        else f"{names[i]} and {names[j]} are {distance[i, j]:.1f} m apart, under {spacing[i, j]:g} m"
        for i, j in pairs[np.argsort(distance[tuple(pairs.T)], kind="stable")[:MAX_TURBINES]]
    ]
    if case.site is not None:
        outside = case.site.distance_outside_m(x, y) * ~case.fixed
        worst = [i for i in np.argsort(-outside, kind="stable") if outside[i] > tolerance_m]
        setback, inset = case.site.boundary_setback_m, case.site.inset_m(x[worst], y[worst])
        found += [
            f"{names[i]} is {within:.1f} m from the boundary, under {setback:g} m"
            if 0 <= within < setback
            else f"{names[i]} is {-within if setback and within < 0 else outside[i]:.3g} m outside the site"
            for i, within in zip(worst, inset, strict=True)
        ]
    return found if design.yaw_deg is None else found + _yaw_violations(case, design.yaw_deg)


def _yaw_violations(case: Case, yaw_deg: Floats) -> list[str]:
    low, high = case.yaw_limits_deg
    found = [
        f"the yaw reaches {yaw:g}°, past the limit of {limit:g}°"
        for yaw, limit in ((yaw_deg.max(), high), (yaw_deg.min(), low))
        if not low <= yaw <= high
    ]
    if case.yaw_speeds_ms and (stray := yaw_deg.any(axis=1) & ~case.may_yaw).any():
        first, last = case.yaw_speeds_ms
        found.append(
            f"turbines yaw at {case.rose.speed_ms[stray][0]:g} m/s, outside {first:g} to {last:g} m/s"
        )
    return found


def place(
    site: Site,
    count: int,
    spacing_m: float,
    avoid_m: Floats | None = None,
    ellipse_m: tuple[float, float, float] | None = None,
) -> tuple[Floats, Floats]:
    """`count` positions spread over the site, `spacing_m` from each other and from the `avoid_m` points.

    `ellipse_m` is a further spacing, along a bearing and across it. Where no packing that we try holds that
    many, the error says how many do fit.
    """
    at_most("turbines", count, MAX_TURBINES, "split the farm")
    avoid = np.empty((0, 2)) if avoid_m is None else np.reshape(avoid_m, (-1, 2))
    apart, flags = f"{spacing_m:g} m apart", "--min-spacing"
    if ellipse_m is None or max(ellipse_m[:2]) <= spacing_m:
        points = _spread(site.allowed, count, spacing_m, avoid)
    else:
        along, across = (max(axis, spacing_m) for axis in ellipse_m[:2])
        apart, flags = f"{along:g} m by {across:g} m apart", "--spacing-ellipse"
        centre, axes = np.array(site.allowed.bounds[:2]), ellipse_axes((along, across, ellipse_m[2])) * across
        squeezed = shapely.transform(site.allowed.buffer(-1e-5), lambda xy: (xy - centre) @ axes.T)
        points = _spread(squeezed, count, across * (1 + 1e-9), (avoid - centre) @ axes.T)
        points = points @ np.linalg.inv(axes).T + centre
    if len(points) >= count:
        x, y = points[np.linspace(0, len(points) - 1, count).round().astype(int)].T
        return x, y
    if site.boundary_setback_m:
        apart += f" and {site.boundary_setback_m:g} m from its boundary"
        flags += " or --boundary-setback"
    raise NoRoom(
        f"{count} turbines do not fit on this site {apart}: about {len(points)} would. "
        f"Lower --count or {flags}, or enlarge the site"
    )


def ellipse_of(
    spacing_ellipse: tuple[float, float, float] | None, diameter_m: float
) -> tuple[float, float, float] | None:
    """In metres, for `place`."""
    return spacing_ellipse and (
        spacing_ellipse[0] * diameter_m,
        spacing_ellipse[1] * diameter_m,
        spacing_ellipse[2],
    )


def _spread(area: shapely.Geometry, count: int, spacing_m: float, avoid: Floats) -> Floats:
    """The widest packing that has `count` points, or else the fullest."""
    allowed = area.buffer(-1e-6, join_style="mitre")  # so that rounding cannot put a point outside
    shapely.prepare(allowed)
    tightest = spacing_m * (1 + 1e-9)
    pitch = max(tightest, 1.5 * float(np.sqrt(allowed.area / count)) + allowed.length / count / 2)
    while pitch > tightest:
        points = _pack(allowed, pitch, spacing_m, avoid, 0.0, 0.5, rim=False)
        if len(points) >= count:
            return points
        pitch *= 0.95
    fullest = np.empty((0, 2))
    for rim, stagger, angle in itertools.product((False, True), (0.5, 0.0), np.radians(range(0, 60, 5))):
        points = _pack(allowed, tightest, spacing_m, avoid, angle, stagger, rim)
        if len(points) >= count:
            return points
        fullest = max(fullest, points, key=len)
    # With round numbers, a grid may fit with nothing to spare.
    return max(fullest, _pack(area, spacing_m, spacing_m, avoid, 0.0, 0.0, rim=False, inset=0.0), key=len)


def _pack(
    allowed: shapely.Geometry,
    pitch: float,
    spacing: float,
    avoid: Floats,
    angle: float,
    stagger: float,
    rim: bool,
    inset: float = 1e-7,
) -> Floats:
    """On each parcel a lattice, triangular or with no `stagger` square, after points along its `rim`."""
    candidates = [np.empty((0, 2))]
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    for parcel in shapely.get_parts(allowed):
        if parcel.is_empty:
            continue
        corners = shapely.get_coordinates(parcel)
        low, high = (corners @ turn.T).min(axis=0), (corners @ turn.T).max(axis=0)
        rise = pitch * np.sqrt(1 - stagger**2)
        shape = np.minimum((high - low) // [pitch, rise] + 1, 1500).astype(int)
        column, row = np.indices(shape).reshape(2, -1)
        lattice = (low + inset + np.column_stack([(column + row % 2 * stagger) * pitch, row * rise])) @ turn
        lattice = lattice[shapely.intersects_xy(allowed, *lattice.T)]
        edge = shapely.get_coordinates(parcel.segmentize(pitch / 16))
        candidates += [edge, lattice] if rim else [lattice, corners[:1]]
    points = np.concatenate(candidates)
    for point in avoid:
        points = points[np.hypot(*(points - point).T) >= spacing]
    kept: list[Floats] = []
    while len(points) and len(kept) < 2 * MAX_TURBINES:
        kept.append(points[0])
        points = points[np.hypot(*(points - points[0]).T) >= spacing]
    return np.reshape(kept, (-1, 2))
