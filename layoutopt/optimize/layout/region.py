"""The feasible region: boundary and spacing as the kernels see them, in metres from the engine's centre."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate

from layoutopt.farm import Bools, Case, Floats, InputError, Ints, Site
from layoutopt.farm.constraints import ellipse_axes, required_spacing_m
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.rng import below, uniform
from layoutopt.optimize.state import Stream
from layoutopt.project.cables import SUBSTATION_CLEARANCE_DIAMETERS
from layoutopt.wakes.compiler.jit import inlined, kernel

MARGIN_M = 1e-4  # kept from every limit, so that saved layouts are feasible whatever the rounding
_CELLS = 48
_JUMP_PROBABILITY = 0.3
_OFF_X, _OFF_Y = 0.5123457, 0.4871239  # a cell's centre, off its middle so as to miss a tidy site's edges


class Region(NamedTuple):
    """A grid over the site lists, for each cell, the only edges that can be nearest to a point in it."""

    circle: Floats  # x, y, radius; a radius of 0 for polygons
    box: Floats  # least x and y, then the width and height
    cells: int  # along each side
    edges: Floats  # [edge]: x, y, and the run to its end
    first_edge: Ints  # [cell]: where its list starts in `cell_edges`
    cell_edges: Ints
    inside: Bools  # [cell]: whether its centre is
    open_cells: Ints  # those that hold some of the site
    spacing: Floats  # [turbine][turbine]
    ellipse: Floats  # none, or the matrix that gives a step which must be that long too
    movable: Ints  # turbine indices
    fixed: Bools  # [turbine]


def region_of(problem: Problem) -> Region:
    return problem.prepared(_region)


def _region(problem: Problem) -> Region:
    """Yaw alone needs no site, so any will do for it. Turbines keep clear of the substations."""
    case, centre_m = problem.case, problem.exact.centre_m
    site = case.site or Site.from_circle(*centre_m, 1.0)
    if case.site and case.project and len(substations := case.project.substations_m):
        room = shapely.multipoints(substations).buffer(SUBSTATION_CLEARANCE_DIAMETERS * problem.diameter_m)
        if room.intersects(site.allowed) and not room.covers(site.allowed):
            site = replace(site, exclusions=site.exclusions.union(room))
    return new_region(case, site, centre_m)


def new_region(case: Case, site: Site, centre_m: tuple[float, float]) -> Region:
    shape = translate(site.allowed, -centre_m[0], -centre_m[1]).buffer(-MARGIN_M, join_style="mitre")
    if shape.is_empty:
        raise InputError("the site is under a millimetre wide; check its vertices")
    low, high = np.reshape(shape.bounds, (2, 2))
    circle = np.zeros(3)
    if exact := site.plain_circle:
        circle = np.array(exact) - [*centre_m, MARGIN_M]
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shape))]
    ends = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    ends = ends[(ends[:, 0] != ends[:, 1]).any(axis=1)]
    cells = 1 if site.plain_circle else _CELLS  # a circle needs no list of edges
    size = (high - low) / cells
    centres = low + (np.indices((cells, cells)).reshape(2, -1).T + [_OFF_X, _OFF_Y]) * size
    points, tree = shapely.points(centres), shapely.STRtree(shapely.linestrings(ends))
    distance = tree.query_nearest(points, return_distance=True, all_matches=False)[1]
    diagonal = 1.1 * np.hypot(*size)
    cell, edge = tree.query(points, "dwithin", distance + diagonal)
    inside = shapely.contains_xy(shape, *centres.T)
    spacing = required_spacing_m(case)
    return Region(
        circle,
        np.concatenate([low, high - low]),
        cells,
        np.column_stack([ends[:, 0], ends[:, 1] - ends[:, 0]]),
        np.searchsorted(cell, np.arange(cells**2 + 1)),
        np.ascontiguousarray(edge),
        inside,
        np.flatnonzero(inside | (distance < diagonal / 2)),
        spacing + MARGIN_M * (spacing > 0),
        ellipse_axes(case.spacing_ellipse) * case.min_spacing_diameters
        if case.spacing_ellipse
        else np.zeros((0, 2)),
        np.flatnonzero(~case.fixed),
        case.fixed.copy(),
    )


@inlined
def pull_inside(region: Region, x: float, y: float) -> tuple[float, float]:
    """The point itself if it is on the site, and else the nearest one that is."""
    circle, box = region.circle, region.box
    if circle[2] > 0:
        shrink = circle[2] / math.sqrt((x - circle[0]) ** 2 + (y - circle[1]) ** 2)
        if shrink >= 1:
            return x, y
        return circle[0] + (x - circle[0]) * shrink, circle[1] + (y - circle[1]) * shrink
    u, v = (x - box[0]) / box[2] * region.cells, (y - box[1]) / box[3] * region.cells
    column, row = min(max(int(u), 0), region.cells - 1), min(max(int(v), 0), region.cells - 1)
    cell = column * region.cells + row
    first, last = region.first_edge[cell], region.first_edge[cell + 1]
    if 0 <= u <= region.cells and 0 <= v <= region.cells:
        # Each edge between the cell's centre and the point flips inside and outside.
        run_x, run_y = (
            (column + _OFF_X - u) * box[2] / region.cells,
            (row + _OFF_Y - v) * box[3] / region.cells,
        )
        inside = region.inside[cell]
        for k in range(first, last):
            e = region.cell_edges[k]
            ax, ay, dx, dy = (
                region.edges[e, 0] - x,
                region.edges[e, 1] - y,
                region.edges[e, 2],
                region.edges[e, 3],
            )
            straddles = (run_x * ay - run_y * ax > 0) != (run_x * (ay + dy) - run_y * (ax + dx) > 0)
            inside ^= straddles & ((dx * ay - dy * ax > 0) != (dx * (ay - run_y) - dy * (ax - run_x) > 0))
        if inside:
            return x, y
    least, near_x, near_y = np.inf, x, y
    for k in range(first, last):
        e = region.cell_edges[k]
        ax, ay, dx, dy = region.edges[e, 0], region.edges[e, 1], region.edges[e, 2], region.edges[e, 3]
        fraction = min(max(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy), 0.0), 1.0)
        px, py = ax + fraction * dx, ay + fraction * dy
        if (px - x) ** 2 + (py - y) ** 2 < least:
            least, near_x, near_y = (px - x) ** 2 + (py - y) ** 2, px, py
    return near_x, near_y


@inlined
def anywhere(region: Region, stream: Stream) -> tuple[float, float]:
    """A random point on the site, on whichever parcel."""
    column, row = divmod(region.open_cells[below(stream, len(region.open_cells))], region.cells)
    x = region.box[0] + (column + uniform(stream)) / region.cells * region.box[2]
    return pull_inside(region, x, region.box[1] + (row + uniform(stream)) / region.cells * region.box[3])


@inlined
def squeezed(region: Region, dx: float, dy: float) -> tuple[float, float]:
    """A step as the spacing's ellipse measures it."""
    axes = region.ellipse
    return axes[0, 0] * dx + axes[0, 1] * dy, axes[1, 0] * dx + axes[1, 1] * dy


@inlined
def squared_gap(region: Region, dx: float, dy: float) -> float:
    """The square of the length that must reach the spacing."""
    along, across = squeezed(region, dx, dy) if len(region.ellipse) else (dx, dy)
    return min(dx * dx + dy * dy, along * along + across * across)


@inlined
def crowding(region: Region, x: Floats, y: Floats, turbine: int, px: float, py: float) -> tuple[int, int]:
    """How many turbines are too close to `turbine` at this point; and which, if just one is."""
    count, which, spacing = 0, 0, region.spacing[turbine]
    if len(region.ellipse):
        for j in range(len(x)):
            close = squared_gap(region, x[j] - px, y[j] - py) < spacing[j] ** 2
            count, which = count + close, which + j * close
        return count, which
    for j in range(len(x)):
        close = (x[j] - px) ** 2 + (y[j] - py) ** 2 < spacing[j] ** 2
        count += close
        which += j * close
    return count, which


@inlined
def clear_spot(
    region: Region, x: Floats, y: Floats, turbine: int, px: float, py: float
) -> tuple[bool, float, float]:
    """A feasible place for `turbine` at or near the point, sliding round a single neighbour in its way."""
    for _ in range(2):
        px, py = pull_inside(region, px, py)
        count, j = crowding(region, x, y, turbine, px, py)
        if count != 1:
            return count == 0, px, py
        apart = math.hypot(px - x[j], py - y[j])
        if len(region.ellipse):
            apart = math.sqrt(squared_gap(region, px - x[j], py - y[j]))
        stretch = region.spacing[turbine, j] * (1 + 1e-9) / max(apart, 1e-9)
        px, py = x[j] + (px - x[j]) * stretch, y[j] + (py - y[j]) * stretch
    return False, px, py


@inlined
def propose(
    region: Region, stream: Stream, x: Floats, y: Floats, turbine: int, diameter: float
) -> tuple[bool, float, float]:
    """A jump to anywhere on the site, or a step of 0.02 to 3 diameters on a log scale."""
    if uniform(stream) < _JUMP_PROBABILITY:
        px, py = anywhere(region, stream)
    else:
        size = diameter * 0.02 * math.exp(5 * uniform(stream))
        px, py = x[turbine] + size * (2 * uniform(stream) - 1), y[turbine] + size * (2 * uniform(stream) - 1)
    return clear_spot(region, x, y, turbine, px, py)


@kernel
def separate(region: Region, x: Floats, y: Floats, rounds: int) -> bool:
    """Push crowded pairs apart and strays back in, in place. Gives whether the layout became feasible."""
    for turn in range(rounds):
        for i in region.movable:
            x[i], y[i] = pull_inside(region, x[i], y[i])
        feasible = True
        for i in range(len(x)):
            for j in range(i):
                dx, dy, spacing = x[i] - x[j], y[i] - y[j], region.spacing[i, j]
                if squared_gap(region, dx, dy) >= max(spacing - MARGIN_M / 2, 0.0) ** 2:
                    continue
                feasible, apart = False, math.hypot(dx, dy)
                if apart < 1e-9:
                    dx, dy, apart = 1e-9 * math.cos(i + turn), 1e-9 * math.sin(i + turn), 1e-9
                size = apart
                if len(region.ellipse) and squared_gap(region, dx, dy) < dx * dx + dy * dy:
                    along, across = squeezed(region, dx, dy)  # push along the ellipse's normal
                    apart, axes = math.hypot(along, across), region.ellipse
                    dx, dy = (
                        along * axes[0, 0] + across * axes[1, 0],
                        along * axes[0, 1] + across * axes[1, 1],
                    )
                    size = (dx * dx + dy * dy) / apart
                # Overshooting more each round ends the slow creep of a chain of touching turbines.
                push = (spacing - apart) * min(1 + turn / 10, 1.8) / size
                fraction = 0.0 if region.fixed[i] else 1.0 if region.fixed[j] else 0.5
                x[i], y[i] = x[i] + fraction * push * dx, y[i] + fraction * push * dy
                x[j], y[j] = x[j] - (1 - fraction) * push * dx, y[j] - (1 - fraction) * push * dy
        if feasible:
            return True
    return False
