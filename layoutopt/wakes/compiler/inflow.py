"""Each turbine's own wind, where that varies over the site, with its slopes by position.

A wind with the speeds v₋ to v₊ has the probability f (F(s v₊) - F(s v₋)) at a turbine, where F is the Weibull
distribution there. We add the change from the rose's own place to the rose's probability, so that a climate
that is the same everywhere gives just the rose, however that has been spread and cut.
"""

import math
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats, Ints, WindRose
from layoutopt.farm.inflow import FREQUENCY, SHAPE, SPEED, Inflow
from layoutopt.wakes.compiler.jit import inlined, kernel

# `local[kind of wind][turbine]` has these two, then their slopes by x, and then by y.
SPEED_UP, CHANGE = range(2)
NO_LOCAL = np.zeros((0, 0, 6))
_RAREST = 1e-9  # a wind's weight is never less, so that the turbines' factors on it stay within float32
_FAINT = 2.0**-100  # the weight of a sector that never gives a wind
_SHARE, _MIX, _LOW, _HIGH, _USUAL = range(5)


class Resource(NamedTuple):
    """An `Inflow` as bare arrays, in metres from the engine's centre.

    Winds of one kind have the same speeds and lie in the same sectors. A kind has a part for each of those.
    """

    climate: Floats
    origin: Floats
    terms: Floats
    points: Floats  # none for a grid
    first_part: Ints  # [kind]
    sector: Ints  # [part]
    # [part]: its share of the sector and of the kind, the logs of its speeds over A, and its usual
    # probability
    parts: Floats


def new_resource(
    inflow: Inflow, rose: WindRose, centre_m: tuple[float, float]
) -> tuple[Resource, Floats, Floats]:
    """Also `Farm.local_winds`, and the probability that each wind is weighed with.

    The first has each wind's kind, base and scale. A turbine's power counts base + scale × CHANGE times.
    """
    binned = inflow.is_weibull and rose.bin_width_ms is not None
    directions, index = np.unique(rose.direction_deg, return_inverse=True)
    shares, group = np.unique(inflow.shares(directions, rose.sector_width_deg), axis=0, return_inverse=True)
    edges = np.zeros((len(rose), 2))
    if binned and rose.bin_width_ms is not None:
        edges = rose.speed_ms[:, None] + rose.bin_width_ms[:, None] * [-0.5, 0.5]
        edges = np.where(edges > inflow.tail_ms - 1e-6, 1e4, edges)
    kinds, kind = np.unique(np.column_stack([group.ravel()[index], edges]), axis=0, return_inverse=True)
    shares = shares[kinds[:, 0].astype(int)]
    of_kind, sector = np.nonzero(shares)
    parts = np.zeros((len(sector), 5))
    parts[:, _MIX] = (shares / shares.sum(axis=1, keepdims=True))[of_kind, sector]
    weight, factor = rose.probability, np.column_stack([np.ones(len(rose)), np.zeros(len(rose))])
    if binned:
        a, k, f = inflow.reference[sector].T
        logs = np.log(np.maximum(kinds[of_kind, 1:], 1e-100) / a[:, None])
        exceeded = np.exp(-np.exp(k[:, None] * logs))
        parts[:, _SHARE], parts[:, _LOW : _HIGH + 1] = shares[of_kind, sector], logs
        parts[:, _USUAL] = f * (exceeded[:, 0] - exceeded[:, 1])
        weight = np.maximum(rose.probability, _RAREST)
        factor = np.column_stack([rose.probability / weight, 1 / weight])
    nodes = inflow.nodes
    resource = Resource(
        inflow.climate,
        nodes.origin_m - centre_m if nodes else np.zeros(2),
        nodes.terms.copy() if nodes else np.zeros((2, 6)),
        np.empty((0, 2)) if inflow.points_m is None else inflow.points_m - centre_m,
        np.searchsorted(of_kind, np.arange(len(kinds) + 1)),
        np.ascontiguousarray(sector),
        parts,
    )
    return resource, np.column_stack([kind.ravel(), factor]), weight


def new_local(resource: Resource, count: int) -> tuple[Floats, Floats]:
    """The array that `find_local` fills, and its scratch."""
    return np.empty((len(resource.first_part) - 1, count, 6)), np.empty((3, resource.climate.shape[2], 3))


@inlined
def cell_at(resource: Resource, x: float, y: float) -> tuple[int, int, float, float]:
    """The column and the row of the grid's cell, and the fractions of the way across it."""
    t, east, north = resource.terms, x - resource.origin[0], y - resource.origin[1]
    u = t[0, 0] + east * (t[0, 1] + east * t[0, 3] + north * t[0, 4]) + north * (t[0, 2] + north * t[0, 5])
    v = t[1, 0] + east * (t[1, 1] + east * t[1, 3] + north * t[1, 4]) + north * (t[1, 2] + north * t[1, 5])
    rows, columns = resource.climate.shape[:2]
    u, v = min(max(u, -1e-12), columns - 1 + 1e-12), min(max(v, -1e-12), rows - 1 + 1e-12)
    column, row = min(int(u), columns - 2), min(int(v), rows - 2)
    return column, row, u - column, v - row


@kernel
def climate_at(resource: Resource, x: float, y: float, out: Floats) -> None:
    """`out[value, slope by x or slope by y][sector][s, k or f]`"""
    table, least, nearest = resource.climate, np.inf, 0
    if len(resource.points):
        for k in range(len(resource.points)):
            squared = (resource.points[k, 0] - x) ** 2 + (resource.points[k, 1] - y) ** 2
            nearest, least = (k if squared < least else nearest), min(squared, least)
        for sector in range(table.shape[2]):
            for field in range(3):
                out[0, sector, field] = table[0, nearest, sector, field]
                out[1, sector, field] = out[2, sector, field] = 0.0
        return
    column, row, u, v = cell_at(resource, x, y)
    t, east, north = resource.terms, x - resource.origin[0], y - resource.origin[1]
    # Past its edge the grid is level.
    on_u, on_v = 1.0 if 0 <= u <= 1 else 0.0, 1.0 if 0 <= v <= 1 else 0.0
    u_x, u_y = t[0, 1] + 2 * east * t[0, 3] + north * t[0, 4], t[0, 2] + east * t[0, 4] + 2 * north * t[0, 5]
    v_x, v_y = t[1, 1] + 2 * east * t[1, 3] + north * t[1, 4], t[1, 2] + east * t[1, 4] + 2 * north * t[1, 5]
    for sector in range(table.shape[2]):
        for field in range(3):
            first, above = table[row, column, sector, field], table[row + 1, column, sector, field]
            run = table[row, column + 1, sector, field] - first
            twist = table[row + 1, column + 1, sector, field] - above - run
            by_u, by_v = run + v * twist, above - first + u * twist
            out[0, sector, field] = first + u * run + v * by_v
            out[1, sector, field] = on_u * by_u * u_x + on_v * by_v * v_x
            out[2, sector, field] = on_u * by_u * u_y + on_v * by_v * v_y


@kernel
def find_local(resource: Resource, x: Floats, y: Floats, here: Floats, local: Floats) -> None:
    """A wind on the edge of two sectors has their speed-ups, weighted by how often each gives it."""
    parts = resource.parts
    for i in range(len(x)):
        climate_at(resource, np.float64(x[i]), np.float64(y[i]), here)
        for kind in range(len(local)):
            own, total, usual = local[kind, i], 0.0, 0.0
            for entry in range(6):
                own[entry] = 0.0
            for part in range(resource.first_part[kind], resource.first_part[kind + 1]):
                sector, share = resource.sector[part], parts[part, _SHARE]
                s, k, f = here[0, sector, SPEED], here[0, sector, SHAPE], here[0, sector, FREQUENCY]
                within = by_shape = 0.0
                for edge in range(_LOW, _HIGH + 1 if share else 0):
                    power = math.exp(k * parts[part, edge])
                    exceeded = (share if edge == _LOW else -share) * math.exp(-power)
                    within, by_shape = within + exceeded, by_shape - exceeded * power * parts[part, edge]
                weight = f * within + _FAINT * parts[part, _MIX]
                total, usual = total + weight, usual + share * parts[part, _USUAL]
                own[SPEED_UP] += weight * s
                own[CHANGE] += f * within
                for axis in (1, 2):
                    slope = here[axis, sector, FREQUENCY] * within + f * by_shape * here[axis, sector, SHAPE]
                    own[2 * axis + SPEED_UP] += weight * here[axis, sector, SPEED] + slope * s
                    own[2 * axis + CHANGE] += slope
            own[SPEED_UP] /= total
            own[CHANGE] -= usual
            for axis in (1, 2):
                own[2 * axis + SPEED_UP] = (
                    own[2 * axis + SPEED_UP] - own[SPEED_UP] * own[2 * axis + CHANGE]
                ) / total
