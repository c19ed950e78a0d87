"""From a file's places to the part of a grid that a site needs, or to the points of its turbines."""

from typing import NamedTuple

import numpy as np
import shapely

from layoutopt.farm import Case, Floats, InputError, Ints, notice
from layoutopt.farm.checks import at_most
from layoutopt.farm.inflow import POINT_REACH_M, SPEED, Inflow, Nodes, monomials
from layoutopt.farm.limits import MAX_INFLOW_VALUES
from layoutopt.formats.case.inflow_entry import rounded
from layoutopt.formats.parsing.text import unreadable
from layoutopt.formats.site.local_frame import system_of
from layoutopt.formats.site.projection import convert, is_geographic, projection_of, to_user
from layoutopt.formats.wind.resource import Places

_BEYOND_M = 50.0  # past the outer nodes, if that is no more than half a cell
_MOST_NODES = 300  # along a side of a grid that we make
_NO_PLACES = np.empty((0, 2))


class Samples(NamedTuple):
    points: Floats  # in the file's coordinates
    values: Floats  # [point][sector][field]; 0 where there is no data
    crs: str | None
    by_turbine: bool = False
    cells: bool = False  # each value holds for its whole cell, as in a raster


def needed_m(case: Case, more: Floats = _NO_PLACES) -> Floats:
    """Points over a box round the site and all the turbines, with room for a map."""
    points = [np.column_stack([case.start.x_m, case.start.y_m]), more]
    points += [shapely.get_coordinates(case.site.boundary.envelope)] if case.site else []
    low, high = np.vstack(points).min(axis=0), np.vstack(points).max(axis=0)
    margin = max(3 * case.diameter_m.max(), 0.08 * (high - low).max())
    return np.stack(np.meshgrid(*np.linspace(low - margin, high + margin, 7).T), axis=-1).reshape(-1, 2)


def inflow_over(
    case: Case, samples: Samples, name: str, places: Places | None, more: Floats = _NO_PLACES
) -> Inflow:
    """Without `places` it is a map of speed, whose reference is left at 1. It also reaches to `more`."""
    projection, rose = projection_of(case), case.rose
    local, crs = projection and projection.local_crs, system_of(samples.crs, projection)
    if crs and is_geographic(crs) and np.abs(samples.points).max() > 360:
        raise InputError(
            "it is in metres and names no coordinate system, and the site is in degrees; "
            "name its system with --crs, or put a .prj file beside it"
        )
    needed = needed_m(case, more)
    _check_near(case, samples, convert(needed, local, crs), crs)
    known, nodes, points = samples.values[:, 0, SPEED] > 0, None, None
    if not samples.by_turbine and (lattice := _lattice(samples.points)):
        values, nodes = _cropped(samples, *lattice, needed, convert(needed, local, crs))
    else:
        spots, values = convert(samples.points[known], crs, local), samples.values[known]
        own = np.column_stack([case.start.x_m, case.start.y_m])[~case.fixed]
        nearest = shapely.distance(shapely.multipoints(spots), shapely.points(own))
        few = len(spots) <= 5 * case.count + 50  # among many, every turbine is near one by chance
        if samples.by_turbine or (few and (nearest <= POINT_REACH_M).mean() >= 0.5):
            values, points = values[None], spots
        else:
            notice(
                f"the points of {name} form no even grid, so the wind is interpolated linearly between them"
            )
            values, nodes = _triangulated(spots, values, needed)
    if not values.any():
        raise InputError("it has no data anywhere near the site; give a grid that covers it")
    reference = np.ones((1, 1)) if places is None else places.reference
    assert reference is not None
    tail_ms = 150.0 if rose.bin_width_ms is None else float((rose.speed_ms + rose.bin_width_ms / 2).max())
    directions = np.zeros(1) if places is None else places.direction_deg
    inflow = Inflow(rounded(values), reference, directions, nodes, points, min(tail_ms, 150.0), name)
    if nodes is not None:
        check_cover(case, inflow, "give a larger grid, or a smaller site")
    return inflow


def _check_near(case: Case, samples: Samples, needed: Floats, crs: str | None) -> None:
    low, high = samples.points.min(axis=0), samples.points.max(axis=0)
    if not ((low <= needed.max(axis=0)) & (high >= needed.min(axis=0))).all():
        projection = projection_of(case)
        own = (
            shapely.get_coordinates(case.site.boundary)
            if case.site
            else np.c_[case.start.x_m, case.start.y_m]
        )
        own = convert(own, projection and projection.local_crs, crs)
        spans = [f"{ends.min():.8g} to {ends.max():.8g}" for ends in (*samples.points.T, *own.T)]
        raise InputError(
            "the site lies wholly beyond it. It spans x {} and y {}, and the site x {} and y {}. ".format(
                *spans
            )
            + (
                "Check the site's coordinate system, or give a file for this site"
                if samples.crs
                else "If it is in another coordinate system, put a .prj file beside it, and name the site's "
                "with --crs"
            )
        )


def _lattice(points: Floats) -> tuple[Ints, Floats, Floats] | None:
    """Each point's column and row, the first node, and the steps; None if they are on no even grid."""
    index, steps = [], []
    for axis in points.T:
        distinct, which = np.unique(axis.round(9), return_inverse=True)
        if len(distinct) < 2:
            return None
        # Coordinates are rounded, so each gap is counted in steps by itself.
        counts = np.append(0, np.rint(np.diff(distinct) / np.diff(distinct).min()).cumsum())
        step = np.ptp(distinct) / counts[-1]
        if np.abs(distinct - distinct[0] - counts * step).max() > 0.06 * step or counts[-1] > 5 * len(
            distinct
        ):
            return None
        index.append(counts.astype(int)[which])
        steps.append(step)
    columns, rows = index
    cell = rows * (columns.max() + 2) + columns
    if np.isin(cell + 1, cell).mean() < 0.4:  # few points have a neighbour in their row
        return None
    if len(np.unique(cell)) < len(cell):
        x, y = points[np.argmax(np.bincount(cell)[cell] > 1)]
        raise InputError(
            f"the point at {x:.10g}, {y:.10g} is given twice; keep one height, and each point once"
        )
    return np.column_stack(index), points.min(axis=0), np.array(steps)


def _cropped(
    samples: Samples, index: Ints, first: Floats, steps: Floats, needed: Floats, in_file: Floats
) -> tuple[Floats, Nodes]:
    """The file's own nodes. A quadratic takes our metres to them, so that no value is smoothed."""
    fractions, last = (in_file - first) / steps, index.max(axis=0)
    low = np.clip(np.floor(fractions.min(axis=0)), 0, last - 1).astype(int)
    high = np.clip(np.ceil(fractions.max(axis=0)), low + 1, last).astype(int)
    shape = (*(high - low + 1)[::-1], *samples.values.shape[1:])
    at_most("values", int(np.prod(shape)), MAX_INFLOW_VALUES, "use a coarser grid")
    values, within = np.zeros(shape), ((index >= low) & (index <= high)).all(axis=1)
    values[tuple((index[within] - low).T[::-1])] = samples.values[within]
    if in_file is needed:
        nodes = Nodes(
            first + low * steps, np.array([[0, 1 / steps[0], 0, 0, 0, 0], [0, 0, 1 / steps[1], 0, 0, 0]])
        )
    else:
        origin, size = needed.mean(axis=0), np.ptp(needed, axis=0)
        terms = np.linalg.lstsq(monomials(*((needed - origin) / size).T), fractions - low, rcond=None)[0]
        nodes = Nodes(origin, terms.T / monomials(*size))
    return values, Nodes(
        nodes.origin_m, nodes.terms, 0.5 if samples.cells else min(0.5, _BEYOND_M / nodes.cell_m)
    )


def _triangulated(points: Floats, values: Floats, needed: Floats) -> tuple[Floats, Nodes]:
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import QhullError

    low, high = needed.min(axis=0), needed.max(axis=0)
    near = ((points >= low) & (points <= high)).all(axis=1).sum()
    side = int(np.clip(4 * np.sqrt(near), 80, _MOST_NODES))
    with unreadable("its points lie on one line", "give points round the site", QhullError, ValueError):
        between = LinearNDInterpolator(points - low, values, fill_value=0.0)
    steps = (high - low) / (side - 1)
    terms = np.array([[0, 1 / steps[0], 0, 0, 0, 0], [0, 0, 1 / steps[1], 0, 0, 0]])
    return between(*np.meshgrid(*np.outer(steps, np.arange(side)))), Nodes(low, terms)


def check_cover(case: Case, inflow: Inflow, remedy: str, quiet: bool = False) -> None:
    """Refuse a site that reaches past the grid, or has holes in it."""
    nodes = inflow.nodes
    if case.site is None or nodes is None:
        return
    area, projection = case.site.allowed, projection_of(case)

    def place(local: Floats) -> str:
        return "{:.8g}, {:.8g}".format(*to_user(local[None], projection)[0])

    rim = shapely.get_coordinates(area.segmentize(max(nodes.cell_m / 4, area.length / 100_000)))
    index, last = nodes.index(rim), np.array(inflow.known.shape[::-1]) - 1
    beyond_m = np.hypot(*(rim - nodes.place_m(np.clip(index, 0, last))).T)
    if not inflow.spans(rim).all():
        raise InputError(
            f"the site reaches {beyond_m.max():,.0f} m beyond the grid, at {place(rim[beyond_m.argmax()])}; "
            f"{remedy}"
        )
    missing = nodes.place_m(np.argwhere(~inflow.known)[:, ::-1].astype(float))
    holes = missing[shapely.contains_xy(area.buffer(-1e-3), *missing.T)]
    bare = rim[~inflow.covers(*rim.T)]
    if len(holes) or len(bare):
        extent = f"{len(holes):,} of its nodes within the site" if len(holes) else "a part of the site's edge"
        raise InputError(
            f"the grid has holes: there is no data for {extent}, as at {place(np.vstack([holes, bare])[0])}; "
            f"keep that ground clear with --exclude, or {remedy}"
        )
    if not quiet and (
        beyond_m.max() > 1 or (inflow.at(rim[:, 0], rim[:, 1], inflow.known.astype(float)) < 0.99).any()
    ):
        notice(f"the site's edge lies past the last nodes of {inflow.name} in places, and takes their wind")
