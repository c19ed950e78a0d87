"""What a layout's positions cost, for the kernels of a search for the least cost of energy.

LCOE is cost over energy, so near the start a 1% rise in cost is as bad as a 1% fall in energy. All prices
here are in GWh a year at that rate. Positions are centred, and the terms are those of `project/cost.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats, Ints
from layoutopt.optimize.problem import Problem
from layoutopt.project import cables
from layoutopt.project.cost import land_margin_m
from layoutopt.wakes.compiler.jit import inlined, kernel


class Prices(NamedTuple):
    own: Ints  # the turbines that are paid for
    rated_kw: Floats  # [turbine]
    substations: Floats
    tree_per_m: float  # thin cables and roads, along the minimum spanning tree
    radial_per_m: float  # feeders, from each turbine to its nearest substation
    land_per_m2: float  # within the convex hull
    margin_m: float  # of land round that hull
    foundation_per_kw: Floats  # [row][column] of the depth grid
    grid: Floats  # its first x and y, and its steps
    # Scratch: the tree and the hull of the turbines that stand.
    order: Ints  # each turbine comes after the one that it hangs from
    parent: Ints  # [turbine]; the substations are one node, after the last turbine
    link: Floats  # [turbine]: the length to its parent
    reach: Floats
    hull: Ints  # anticlockwise, with the first corner again at the end
    sizes: Ints  # of `order` and of `hull`


def new_prices(problem: Problem) -> Prices | None:
    """None where the objective is energy; the kernels are then compiled without them."""
    case = problem.case
    if case.objective != "lcoe":
        return None
    project, estimate, centre = cables.project_of(case), cables.estimate_for(case), problem.exact.centre_m
    rate, depth = problem.gwh_per_yearly_cost * project.costs.fixed_charge_rate, project.depth
    foundation, grid = np.zeros((2, 2)), np.array([0.0, 0, 1, 1])
    if depth is not None:
        foundation = problem.prepared(_foundation_per_kw) * rate
        first, last = depth.corners_m - centre
        grid = np.r_[first, (last - first) / np.subtract(foundation.shape[::-1], 1)]
    order, parent, hull = np.zeros((3, case.count + 2), np.int64)
    link, reach = np.zeros((2, case.count + 1))
    return Prices(
        np.flatnonzero(~case.fixed),
        case.rated_power_kw.copy(),
        cables.planned_substations(case) - centre,
        rate * (estimate.tree_per_m + project.costs.road_per_m),
        rate * estimate.radial_per_m,
        rate * project.costs.land_per_km2 / 1e6,
        land_margin_m(case),
        foundation,
        grid,
        order,
        parent,
        link,
        reach,
        hull,
        np.zeros(2, np.int64),
    )


def _foundation_per_kw(problem: Problem) -> Floats:
    project = cables.project_of(problem.case)
    assert project.depth is not None
    return project.costs.foundation.at(project.depth.depth_m)


@inlined
def _nearest(prices: Prices, x: float, y: float) -> tuple[float, int]:
    """The distance to a substation, and which it is."""
    least, which = np.inf, 0
    for k in range(len(prices.substations)):
        squared = (x - prices.substations[k, 0]) ** 2 + (y - prices.substations[k, 1]) ** 2
        if squared < least:
            least, which = squared, k
    return math.sqrt(least), which


@inlined
def _foundation(prices: Prices, turbine: int, x: float, y: float) -> float:
    table, grid = prices.foundation_per_kw, prices.grid
    u = min(max((x - grid[0]) / grid[2], 0.0), table.shape[1] - 1.000001)
    v = min(max((y - grid[1]) / grid[3], 0.0), table.shape[0] - 1.000001)
    column, row = int(u), int(v)
    south = table[row, column] + (u - column) * (table[row, column + 1] - table[row, column])
    north = table[row + 1, column] + (u - column) * (table[row + 1, column + 1] - table[row + 1, column])
    return prices.rated_kw[turbine] * (south + (v - row) * (north - south))


@inlined
def _span(prices: Prices, x: Floats, y: Floats, lifted: int) -> float:
    """Prim's tree, from the substations. Gives its length."""
    order, parent, link, count = prices.order, prices.parent, prices.link, 0
    for i in prices.own:
        if i != lifted:
            order[count], parent[i], link[i] = i, len(prices.rated_kw), _nearest(prices, x[i], y[i])[0] ** 2
            count += 1
    total, last = 0.0, -1
    for done in range(count):
        best, least = done, np.inf
        for k in range(done, count):
            i = order[k]
            squared = (x[i] - x[last]) ** 2 + (y[i] - y[last]) ** 2
            if last >= 0 and squared < link[i]:
                parent[i], link[i] = last, squared
            if link[i] < least:
                best, least = k, link[i]
        last = order[best]
        order[best], order[done], link[last] = order[done], last, math.sqrt(least)
        total += link[last]
    prices.sizes[0] = count
    return total


@inlined
def _wrap(prices: Prices, x: Floats, y: Floats) -> float:
    """Jarvis's hull of the turbines in the tree. Gives its area, and that of the margin along its edges."""
    members, hull, corners, area = prices.order[: prices.sizes[0]], prices.hull, 0, 0.0
    if prices.land_per_m2 > 0 and len(members):
        hull[0] = members[0]
        for i in members:
            if (x[i], y[i]) < (x[hull[0]], y[hull[0]]):
                hull[0] = i
        while corners < len(members) and (corners == 0 or hull[corners] != hull[0]):
            here = best = hull[corners]
            for i in members:
                ax, ay, bx, by = x[best] - x[here], y[best] - y[here], x[i] - x[here], y[i] - y[here]
                turn, slack = (
                    ax * by - ay * bx,
                    1e-9 * (ax * ax + ay * ay),
                )  # rows lie in line, but for rounding
                if turn < -slack or (turn <= slack and bx * bx + by * by > ax * ax + ay * ay):
                    best = i
            corners += 1
            hull[corners] = best
            area += (x[here] * y[best] - x[best] * y[here]) / 2
            area += prices.margin_m * math.hypot(x[best] - x[here], y[best] - y[here])
    prices.sizes[1] = corners
    return area


@kernel
def price_without(prices: Prices, x: Floats, y: Floats, lifted: int) -> float:
    """Of the layout without one turbine, or with -1 of the whole. It leaves the tree and the hull."""
    total = prices.tree_per_m * _span(prices, x, y, lifted) + prices.land_per_m2 * _wrap(prices, x, y)
    for i in prices.order[: prices.sizes[0]]:
        total += prices.radial_per_m * _nearest(prices, x[i], y[i])[0] + _foundation(prices, i, x[i], y[i])
    return total


@inlined
def _wider(prices: Prices, x: Floats, y: Floats, px: float, py: float) -> float:
    """The land that a point adds. The edges that face it give way to two from their outer ends."""
    hull, corners, area, length, faced = prices.hull, prices.sizes[1], 0.0, 0.0, False
    for k in range(-1, corners if corners else -1):
        a, b = hull[k % corners], hull[k % corners + 1]
        outside = (y[b] - y[a]) * (px - x[a]) - (x[b] - x[a]) * (py - y[a])
        faces = outside > 0 if corners > 2 else k == 0  # either side of a single row will do
        if k >= 0:
            area += max(outside, 0.0) / 2
            if faces != faced:
                length += math.hypot(px - x[a], py - y[a])
            if faces:
                length -= math.hypot(x[b] - x[a], y[b] - y[a])
        faced = faces
    if corners == 1:
        length = 2 * math.hypot(px - x[hull[0]], py - y[hull[0]])
    return area + prices.margin_m * length


@kernel
def price_at(prices: Prices, x: Floats, y: Floats, lifted: int, px: float, py: float) -> float:
    """What the turbine that `price_without` left out adds at a point.

    It joins the tree in one pass from the leaves, after Chin and Houck (1978): `reach` is the longest edge
    on a node's way to the new turbine, which the next ring through that node may drop.
    """
    order, reach, root = prices.order, prices.reach, len(prices.rated_kw)
    radial = reach[root] = _nearest(prices, px, py)[0]
    for i in order[: prices.sizes[0]]:
        reach[i] = math.sqrt((x[i] - px) ** 2 + (y[i] - py) ** 2)
    longer = 0.0
    for k in range(prices.sizes[0] - 1, -1, -1):
        i = order[k]
        above, link = prices.parent[i], prices.link[i]
        longer += min(reach[i], link) - link
        reach[above] = min(reach[above], max(reach[i], link))
    total = prices.tree_per_m * (longer + reach[root]) + prices.land_per_m2 * _wider(prices, x, y, px, py)
    return total + prices.radial_per_m * radial + _foundation(prices, lifted, px, py)


@kernel
def _add_slopes(prices: Prices, x: Floats, y: Floats, step: float, out: Floats) -> None:
    """After `price_without`. The foundations' slope is a mean over `step`, as soundings are rough."""
    for i in prices.own:
        distance, k = _nearest(prices, x[i], y[i])
        above = prices.parent[i]
        at_root = above == len(prices.rated_kw)
        pull = (prices.radial_per_m + prices.tree_per_m * at_root) / max(distance, 1e-9)
        out[0, i] += pull * (x[i] - prices.substations[k, 0])
        out[1, i] += pull * (y[i] - prices.substations[k, 1])
        if not at_root:
            pull = prices.tree_per_m / max(prices.link[i], 1e-9)
            for axis, gap in enumerate((x[i] - x[above], y[i] - y[above])):
                out[axis, i] += pull * gap
                out[axis, above] -= pull * gap
        for side in (-0.5, 0.5):
            out[0, i] += 2 * side * _foundation(prices, i, x[i] + side * step, y[i]) / step
            out[1, i] += 2 * side * _foundation(prices, i, x[i], y[i] + side * step) / step
    for k in range(prices.sizes[1]):
        a, b, half = prices.hull[k], prices.hull[k + 1], prices.land_per_m2 / 2
        for i in (a, b):
            out[0, i] += half * (y[b] - y[a])
            out[1, i] -= half * (x[b] - x[a])
        pull = prices.land_per_m2 * prices.margin_m / max(math.hypot(x[b] - x[a], y[b] - y[a]), 1e-9)
        for axis, gap in enumerate((x[b] - x[a], y[b] - y[a])):
            out[axis, b] += pull * gap
            out[axis, a] -= pull * gap


def price_and_slopes(prices: Prices, centred: Floats) -> tuple[float, Floats]:
    """Of the whole layout; the slopes are `[x or y][turbine]`."""
    slopes, total = np.zeros(centred.shape), price_without(prices, centred[0], centred[1], -1)
    _add_slopes(prices, centred[0], centred[1], float(prices.grid[2:].min()), slopes)
    return total, slopes
