"""Boundary and spacing as the kernels see them, in metres from the engine's centre."""

import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate

from layoutopt.farm import Case, InputError, Site
from layoutopt.farm.constraints import required_spacing_m
from layoutopt.optimize.chance import below, uniform
from layoutopt.wakes.jit import inlined, kernel

MARGIN_M = 1e-4  # kept from every limit, so that saved layouts are feasible whatever the rounding
_CELLS = 48
_OFF_X, _OFF_Y = 0.5123457, 0.4871239  # a cell's centre, off its middle so as to miss a tidy site's edges


class Ground(NamedTuple):
    """A grid over the site lists, for each cell, the only edges that can be nearest to a point in it."""

    circle: Any  # x, y, radius; a radius of 0 for polygons
    box: Any  # least x and y, then the width and height
    cells: int  # along each side
    edges: Any  # [edge]: x, y, and the run to its end
    first_edge: Any  # [cell]: where its list starts in `cell_edges`
    cell_edges: Any
    inside: Any  # [cell]: whether its centre is
    open_cells: Any  # those that hold some of the site
    spacing: Any  # [turbine][turbine]
    movable: Any  # turbine indices
    fixed: Any  # [turbine]


def new_ground(case: Case, site: Site, centre_m: tuple[float, float]) -> Ground:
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
    return Ground(
        circle,
        np.concatenate([low, high - low]),
        cells,
        np.column_stack([ends[:, 0], ends[:, 1] - ends[:, 0]]),
        np.searchsorted(cell, np.arange(cells**2 + 1)),
        np.ascontiguousarray(edge),
        inside,
        np.flatnonzero(inside | (distance < diagonal / 2)),
        spacing + MARGIN_M * (spacing > 0),
        np.flatnonzero(~case.fixed),
        case.fixed.copy(),
    )


@inlined
def pull_inside(ground: Ground, x: float, y: float) -> tuple[float, float]:
    """The point itself if it is on the site, and else the nearest one that is."""
    circle, box = ground.circle, ground.box
    if circle[2] > 0:
        shrink = circle[2] / math.sqrt((x - circle[0]) ** 2 + (y - circle[1]) ** 2)
        if shrink >= 1:
            return x, y
        return circle[0] + (x - circle[0]) * shrink, circle[1] + (y - circle[1]) * shrink
    u, v = (x - box[0]) / box[2] * ground.cells, (y - box[1]) / box[3] * ground.cells
    column, row = min(max(int(u), 0), ground.cells - 1), min(max(int(v), 0), ground.cells - 1)
    cell = column * ground.cells + row
    first, last = ground.first_edge[cell], ground.first_edge[cell + 1]
    if 0 <= u <= ground.cells and 0 <= v <= ground.cells:
        # Each edge between the cell's centre and the point flips inside and outside.
        run_x, run_y = (
            (column + _OFF_X - u) * box[2] / ground.cells,
            (row + _OFF_Y - v) * box[3] / ground.cells,
        )
        inside = ground.inside[cell]
        for k in range(first, last):
            e = ground.cell_edges[k]
            ax, ay, dx, dy = (
                ground.edges[e, 0] - x,
                ground.edges[e, 1] - y,
                ground.edges[e, 2],
                ground.edges[e, 3],
            )
            straddles = (run_x * ay - run_y * ax > 0) != (run_x * (ay + dy) - run_y * (ax + dx) > 0)
            inside ^= straddles & ((dx * ay - dy * ax > 0) != (dx * (ay - run_y) - dy * (ax - run_x) > 0))
        if inside:
            return x, y
    least, near_x, near_y = np.inf, x, y
    for k in range(first, last):
        e = ground.cell_edges[k]
        ax, ay, dx, dy = ground.edges[e, 0], ground.edges[e, 1], ground.edges[e, 2], ground.edges[e, 3]
        share = min(max(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy), 0.0), 1.0)
        px, py = ax + share * dx, ay + share * dy
        if (px - x) ** 2 + (py - y) ** 2 < least:
            least, near_x, near_y = (px - x) ** 2 + (py - y) ** 2, px, py
    return near_x, near_y


@inlined
def anywhere(ground: Ground, stream: Any) -> tuple[float, float]:
    """A random point on the site, on whichever parcel."""
    column, row = divmod(ground.open_cells[below(stream, len(ground.open_cells))], ground.cells)
    x = ground.box[0] + (column + uniform(stream)) / ground.cells * ground.box[2]
    return pull_inside(ground, x, ground.box[1] + (row + uniform(stream)) / ground.cells * ground.box[3])


@inlined
def crowding(ground: Ground, x: Any, y: Any, turbine: int, px: float, py: float) -> tuple[int, int]:
    """How many turbines are too close to `turbine` at this point; and which, if just one is."""
    count, which, spacing = 0, 0, ground.spacing[turbine]
    for j in range(len(x)):
        close = (x[j] - px) ** 2 + (y[j] - py) ** 2 < spacing[j] ** 2
        count += close
        which += j * close
    return count, which


@inlined
def clear_spot(
    ground: Ground, x: Any, y: Any, turbine: int, px: float, py: float
) -> tuple[bool, float, float]:
    """A feasible place for `turbine` at or near the point, sliding round a single neighbour in its way."""
    for _ in range(2):
        px, py = pull_inside(ground, px, py)
        count, j = crowding(ground, x, y, turbine, px, py)
        if count != 1:
            return count == 0, px, py
        stretch = ground.spacing[turbine, j] * (1 + 1e-9) / max(math.hypot(px - x[j], py - y[j]), 1e-9)
        px, py = x[j] + (px - x[j]) * stretch, y[j] + (py - y[j]) * stretch
    return False, px, py


@kernel
def separate(ground: Ground, x: Any, y: Any, rounds: int) -> bool:
    """Push crowded pairs apart and strays back in, in place. Gives whether the layout became feasible."""
    for turn in range(rounds):
        for i in ground.movable:
            x[i], y[i] = pull_inside(ground, x[i], y[i])
        feasible = True
        for i in range(len(x)):
            for j in range(i):
                dx, dy, spacing = x[i] - x[j], y[i] - y[j], ground.spacing[i, j]
                if dx * dx + dy * dy >= max(spacing - MARGIN_M / 2, 0.0) ** 2:
                    continue
                feasible, apart = False, math.hypot(dx, dy)
                if apart < 1e-9:
                    dx, dy, apart = 1e-9 * math.cos(i + turn), 1e-9 * math.sin(i + turn), 1e-9
                # Overshooting more each round ends the slow creep of a chain of touching turbines.
                push = (spacing - apart) * min(1 + turn / 10, 1.8) / apart
                share = 0.0 if ground.fixed[i] else 1.0 if ground.fixed[j] else 0.5
                x[i], y[i] = x[i] + share * push * dx, y[i] + share * push * dy
                x[j], y[j] = x[j] - (1 - share) * push * dx, y[j] - (1 - share) * push * dy
        if feasible:
            return True
    return False
