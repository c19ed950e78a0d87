"""What a case needs to be costed: prices, substations, depths, and cables that are laid already."""

from dataclasses import dataclass, field

import numpy as np

from layoutopt.farm.checks import Floats, InputError, Ints, at_most, numbers, store
from layoutopt.farm.costs import MAX_DEPTH_M, Costs
from layoutopt.farm.limits import MAX_COORDINATE_M, MAX_SUBSTATIONS

ESTIMATE, GIVEN, ROUTED = "estimate", "given", "optiwindnet"  # where a network is from


def _points(what: str, values: object) -> Floats:
    empty = isinstance(values, list | tuple | np.ndarray) and not len(values)
    points = numbers(what, np.empty((0, 2)) if empty else values, -MAX_COORDINATE_M, MAX_COORDINATE_M, ndim=2)
    if points.shape[1] != 2:
        raise InputError(f"{what} must be pairs of x and y")
    return points


@dataclass(frozen=True, eq=False)
class Depth:
    """Water depth at the nodes of an even grid, as `[south to north][west to east]`."""

    corners_m: Floats  # the first node and the last
    depth_m: Floats

    def __post_init__(self) -> None:
        corners = _points("the depth grid's corners", self.corners_m)
        depth = numbers("a depth in m", self.depth_m, 0, MAX_DEPTH_M, ndim=2)
        if len(corners) != 2 or (corners[1] <= corners[0]).any() or min(depth.shape) < 2:
            raise InputError(
                "a depth grid needs its south-west and north-east corners, and 2 × 2 nodes or more"
            )
        store(self, corners_m=corners, depth_m=depth)

    def at(self, x_m: Floats, y_m: Floats) -> Floats:
        """Bilinear between the nodes, and level beyond the grid's edge."""
        from scipy.ndimage import map_coordinates

        (west, south), (east, north) = self.corners_m
        rows, columns = np.subtract(self.depth_m.shape, 1)
        where = [(y_m - south) / (north - south) * rows, (x_m - west) / (east - west) * columns]
        return map_coordinates(self.depth_m, where, order=1, mode="nearest")


@dataclass(frozen=True, eq=False)
class Network:
    """Array cables. An edge runs from a turbine towards a substation, and those are -1, -2 and so on.

    An estimate has no edges, and `cause` says why.
    """

    source: str
    substations_m: Floats
    edges: Ints = field(default_factory=lambda: np.empty((0, 2), int))
    paths_m: tuple[Floats, ...] = ()  # of each edge, with its ends
    cause: str = ""

    def __post_init__(self) -> None:
        edges, paths = _points("the cables' edges", self.edges), self.paths_m
        store(
            self,
            substations_m=_points("the substations", self.substations_m),
            edges=edges.astype(int),
            paths_m=tuple(_points("a cable's path", path) for path in paths),
        )
        if len(paths) != len(edges) or any(len(path) < 2 for path in self.paths_m) or (edges % 1).any():
            raise InputError("each cable needs two whole numbers for its ends, and a path between them")
        if not len(self.substations_m):
            raise InputError("the cables have no substation; give one")

    @property
    def lengths_m(self) -> Floats:
        return np.array([np.hypot(*np.diff(path, axis=0).T).sum() for path in self.paths_m])


@dataclass(frozen=True, eq=False)
class Project:
    costs: Costs
    substations_m: Floats = field(default_factory=lambda: np.empty((0, 2)))  # none: one near the middle
    depth: Depth | None = None
    network: Network | None = None  # of the case's own layout

    def __post_init__(self) -> None:
        store(self, substations_m=_points("the substations", self.substations_m))
        at_most("substations", len(self.substations_m), MAX_SUBSTATIONS, "check that these are no turbines")
        costs, foundation = self.costs, self.costs.foundation
        if self.depth is None and costs.default_depth_m is None and foundation.varies:
            raise InputError(
                "the foundations are priced by depth, and there is none; add --depth, "
                "or default_depth_m in the costs"
            )
        depths = np.unique(self.depth.depth_m) if self.depth else np.array([costs.default_depth_m or 0.0])
        if (prices := foundation.at(depths)).min() < 0:
            raise InputError(
                f"foundation_per_kw is {prices.min():.4g} at a depth of {depths[prices.argmin()]:g} m, "
                "and a cost cannot be negative; check its polynomial"
            )

    def depth_m(self, x_m: Floats, y_m: Floats) -> Floats:
        return self.depth.at(x_m, y_m) if self.depth else np.full(len(x_m), self.costs.default_depth_m or 0.0)
