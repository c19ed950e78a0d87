"""How the wind varies over a site.

A wind of the rose stays one state of the whole farm. Where Weibull's A is s times the rose's, the free speed
is s times the wind's, and the wind is as likely as the climate there makes that speed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from layoutopt.farm.checks import Bools, Floats, InputError, Ints, number, numbers, store
from layoutopt.farm.limits import MAX_COORDINATE_M

SPEED, SHAPE, FREQUENCY = range(3)  # a sector's fields: Weibull's A, or a map's mean speed; then k, and f
POINT_REACH_M = 10.0  # a turbine this near to one of the points has its climate


def monomials(east_m: Floats, north_m: Floats) -> Floats:
    return np.stack([np.ones_like(east_m), east_m, north_m, east_m**2, east_m * north_m, north_m**2], axis=-1)


def nearest_known(known: Bools) -> Ints:
    """`[row or column][row][column]`: for each node of a grid, the nearest one that has data."""
    from scipy.ndimage import distance_transform_edt

    return distance_transform_edt(~known, return_distances=False, return_indices=True)


@dataclass(frozen=True, eq=False)
class Nodes:
    """Where a grid lies. Its own coordinate system may be turned and bent against our metres."""

    origin_m: Floats
    terms: Floats  # [column or row][the `monomials` of the way from the origin]
    reach: float = 0.0  # how far past its outer nodes it holds, in cells

    def __post_init__(self) -> None:
        origin = numbers("the grid's origin in m", self.origin_m, -MAX_COORDINATE_M, MAX_COORDINATE_M)
        terms = numbers("the grid's terms", self.terms, -1e9, 1e9, ndim=2)
        if origin.shape != (2,) or terms.shape != (2, 6) or not np.linalg.det(terms[:, 1:3]):
            raise InputError("the grid needs an origin, and six terms each for its columns and its rows")
        store(self, origin_m=origin, terms=terms, reach=number("the grid's reach", self.reach, 0, 1))

    def index(self, points_m: Floats) -> Floats:
        """`[point][column, row]`, as fractions."""
        return monomials(*np.moveaxis(points_m - self.origin_m, -1, 0)) @ self.terms.T

    def place_m(self, index: Floats) -> Floats:
        """The inverse of `index`."""
        points = np.broadcast_to(self.origin_m, index.shape)
        for _ in range(5):
            points = points + (index - self.index(points)) @ np.linalg.inv(self.terms[:, 1:3]).T
        return points

    @property
    def cell_m(self) -> float:
        return float(abs(np.linalg.det(self.terms[:, 1:3])) ** -0.5)


@dataclass(frozen=True, eq=False)
class Inflow:
    """Weibull sectors at each place, or with one sector and one field, a speed that scales the whole rose."""

    values: Floats  # [row][column][sector][field]; a node with no data is all 0. Points are one row
    reference: Floats  # [sector][field], where the rose holds
    direction_deg: Floats  # the sectors' centres
    nodes: Nodes | None = None  # of a grid, which is bilinear between them
    points_m: Floats | None = None  # or else single places, which no turbine may leave
    tail_ms: float = 150.0  # the rose's bin that ends here holds all higher speeds too
    name: str = ""
    thinned: bool = False  # as in a result, where only the cells round its turbines are the file's own

    def __post_init__(self) -> None:
        values = np.asarray(self.values, float)
        reference = numbers("the climate of the rose's own place", self.reference, 0, 1000, ndim=2)
        direction = numbers("a sector's direction", self.direction_deg, 0, 360)
        fits = values.ndim == 4 and values.shape[2:] == reference.shape in ((1, 1), (len(direction), 3))
        if self.points_m is not None:
            points = numbers("a place", self.points_m, -MAX_COORDINATE_M, MAX_COORDINATE_M, ndim=2)
            fits = fits and self.nodes is None and (*values.shape[:2], 2) == (1, *points.shape)
            store(self, points_m=points)
        else:
            fits = fits and self.nodes is not None and min(values.shape[:2]) >= 2
        if not fits or not reference[:, :FREQUENCY].all():
            raise InputError("the winds by place, their sectors and their places do not agree in number")
        store(self, values=values, reference=reference, direction_deg=direction)
        store(self, tail_ms=number("the last speed in m/s", self.tail_ms, 0, 150))
        known = self.known
        if not (known.any() and values.min() >= 0 and values.max() <= 1000):
            raise InputError("the winds by place must be positive numbers")
        if (values[..., :FREQUENCY].all(axis=(2, 3)) & values[..., -1].any(axis=2) != known).any():
            raise InputError("a place has a speed, a k or a sum of frequencies of 0")

    @property
    def is_weibull(self) -> bool:
        return self.reference.shape[1] > 1

    @cached_property
    def known(self) -> Bools:
        """`[row][column]`"""
        return self.values[:, :, 0, SPEED] > 0

    @cached_property
    def climate(self) -> Floats:
        """`[row][column][sector][s, k or f]`, with each gap filled from the nearest node."""
        values = self.values if self.known.all() else self.values[tuple(nearest_known(self.known))]
        climate = np.ones((*values.shape[:3], 3))
        climate[..., : values.shape[3]] = values
        climate[..., SPEED] /= self.reference[:, SPEED]
        climate[..., FREQUENCY] /= climate[..., FREQUENCY].sum(axis=2, keepdims=True)
        return climate

    def at(self, x_m: Floats, y_m: Floats, table: Floats | None = None) -> Floats:
        """`climate`, or another table by node, at these places. It stays level past the grid's edge."""
        table = self.climate if table is None else table
        places = np.stack(np.broadcast_arrays(x_m, y_m), axis=-1)
        if self.nodes is None:
            return table[0, self._nearest(places)[1]]
        last = np.array(table.shape[1::-1]) - 1
        index = np.clip(self.nodes.index(places), 0, last)
        corner = np.minimum(index.astype(int), last - 1)
        column, row = np.moveaxis(corner, -1, 0)
        u, v = np.moveaxis(index - corner, -1, 0)[(..., *[None] * (table.ndim - 2))]
        south, north = (table[r, column] * (1 - u) + table[r, column + 1] * u for r in (row, row + 1))
        return south * (1 - v) + north * v

    def _nearest(self, places: Floats) -> tuple[Floats, Ints]:
        from scipy.spatial import KDTree

        assert self.points_m is not None
        return KDTree(self.points_m).query(places)

    def covers(self, x_m: Floats, y_m: Floats) -> Bools:
        """Whether each place is on the grid and in a cell with some data, or else at one of the points."""
        places = np.column_stack([x_m, y_m])
        if self.nodes is None:
            return self._nearest(places)[0] <= POINT_REACH_M
        return self.spans(places) & (self.at(x_m, y_m, self.known.astype(float)) > 1e-3)

    def spans(self, places: Floats) -> Bools:
        """Whether each place lies within the grid's edge."""
        assert self.nodes is not None
        index, slack = self.nodes.index(places), self.nodes.reach + 1e-3
        return ((index >= -slack) & (index <= np.array(self.values.shape[1::-1]) - 1 + slack)).all(axis=1)

    def shares(self, direction_deg: Floats, width_deg: float | None) -> Floats:
        """`[direction][sector]`: how much of each sector lies within half of `width_deg` of a direction."""
        away = np.abs((direction_deg[:, None] - self.direction_deg + 180) % 360 - 180)
        if width_deg is None or len(self.direction_deg) == 1:
            return np.eye(len(self.direction_deg))[away.argmin(axis=1)]
        sector = 360 / len(self.direction_deg)
        return np.clip((sector + width_deg) / 2 - away, 0, min(sector, width_deg)).round(9) / sector

    def speed_up(self, x_m: Floats, y_m: Floats, direction_deg: float) -> Floats:
        """The free speed over the rose's, in one wind."""
        sector = int(self.shares(np.array([direction_deg]), None).argmax())
        return self.at(x_m, y_m, self.climate[:, :, sector, SPEED])

    def mean_speed_ms(self, rose_mean_ms: float) -> Floats:
        """`[row][column]`, at the rose's height."""
        from scipy.special import gamma

        s, k, f = np.moveaxis(self.climate, -1, 0)
        if not self.is_weibull:
            return s[..., 0] * rose_mean_ms
        return (f * s * self.reference[:, SPEED] * gamma(1 + 1 / k)).sum(axis=2)
