"""The final cable network, from the optional package optiwindnet."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib.util import find_spec
from typing import Any

import numpy as np
import shapely

from layoutopt.farm import Case, Design, Floats, notice
from layoutopt.farm.project import ESTIMATE, ROUTED, Network
from layoutopt.project import cables

_MARGIN_M = 10.0  # round the site, as the router refuses a turbine that is a millimetre outside
_LEEWAY_M = 0.5  # into an exclusion, likewise; it also lets us drop needless vertices
_MOST_FOR_HGS = 150  # turbines for each substation; past this the genetic search takes minutes
_STALE_ITERATIONS = 3000
_LOCK = threading.Lock()


def network_for(case: Case, design: Design) -> Network:
    """The case's own cables if they fit; else routed ones; else the estimate."""
    given = cables.project_of(case).network
    if given is not None and len(given.edges) and cables.fault_of(case, design, given) is None:
        return given
    return _routed(case, design.x_m.tobytes(), design.y_m.tobytes())


@lru_cache(maxsize=4)
def _routed(case: Case, x: bytes, y: bytes) -> Network:
    design = Design(np.frombuffer(x), np.frombuffer(y))
    substations = cables.substations_for(case, design)
    if not find_spec("optiwindnet"):
        return Network(ESTIMATE, substations, cause='routing needs the extra: pip install ".[cables]"')
    logging.getLogger("layoutopt").info("Routing the cables.")
    cause = ""
    for area, remark in _areas(case, np.vstack([cables.own_points(case, design), substations])):
        found = []
        for genetic in (False, True)[: 1 + ((~case.fixed).sum() <= _MOST_FOR_HGS * len(substations))]:
            try:
                network = _solve(case, design, substations, area, genetic)
            except Exception as error:  # it is a beta, and raises errors of any kind on some valid sites
                cause = f"the router failed ({type(error).__name__}: {str(error)[:80]})"
                continue
            if fault := cables.fault_of(case, design, network):
                cause = f"the router's cables are of no use, as {fault}"
            else:
                found.append(network)
        if found:
            best = min(found, key=lambda network: cables.cost_of(case, network))
            _mention_trespass(case, best, remark)
            return best
    return Network(ESTIMATE, substations, cause=cause)


def _areas(case: Case, nodes: Floats) -> Iterator[tuple[shapely.Polygon, str]]:
    """Where cables may lie: first the site itself, then its outline with the exclusions that it encloses."""
    points = shapely.multipoints(nodes)
    boundary = case.site.boundary if case.site else points.convex_hull
    zones = shapely.get_parts(case.site.exclusions.buffer(-_LEEWAY_M)) if case.site else np.array([])
    zones = [zone.simplify(_LEEWAY_M / 2) for zone in zones if not zone.is_empty]
    wide = boundary.buffer(_MARGIN_M, join_style="mitre").simplify(_MARGIN_M / 2)
    pieces = shapely.get_parts(wide.difference(shapely.union_all(zones)))
    if whole := [piece for piece in pieces if piece.contains_properly(points)]:
        yield whole[0], ""
    hull = shapely.union(boundary, points).convex_hull
    hull = shapely.union_all([hull, *(zone for zone in zones if hull.contains(zone.centroid))]).convex_hull
    hull = hull.buffer(_MARGIN_M, join_style="mitre").simplify(_MARGIN_M / 2)
    enclosed = [shapely.Polygon(zone.exterior) for zone in zones if hull.contains_properly(zone)]
    area = hull.difference(shapely.union_all([zone for zone in enclosed if not zone.intersects(points)]))
    yield area, "the router found no way within it" if whole else "no way within it joins all the turbines"


def _mention_trespass(case: Case, network: Network, remark: str) -> None:
    if remark and case.site is not None:
        lines = shapely.multilinestrings([shapely.LineString(path) for path in network.paths_m])
        if (outside_m := lines.difference(case.site.ground.buffer(2 * _MARGIN_M)).length) > 1:
            notice(f"{outside_m / 1000:.2f} km of cable leave the site or cross an exclusion, as {remark}")


@contextmanager
def _without_clock() -> Iterator[None]:
    """Stop the genetic search on a count, so that a layout always gets the same cables.

    With no time limit it runs until it has been stale for a number of iterations. That number has no
    argument in optiwindnet, so we set it in the defaults of the solver beneath; its own is only slower.
    """
    defaults: dict[str, object] = {}
    with suppress(ImportError):
        from hybgensea import DEFAULT_ALGO_PARAMS

        defaults = DEFAULT_ALGO_PARAMS
    logger = logging.getLogger("optiwindnet")
    with _LOCK, warnings.catch_warnings(action="ignore"):
        before, level = dict(defaults), logger.level
        defaults["nbIter"] = _STALE_ITERATIONS
        logger.setLevel(logging.CRITICAL)  # we check its answers ourselves
        try:
            yield
        finally:
            defaults.update(before)
            logger.setLevel(level)


def _solve(case: Case, design: Design, substations: Floats, area: shapely.Polygon, genetic: bool) -> Network:
    """By Esau and Williams's savings, or by Vidal's hybrid genetic search (HGS)."""
    from optiwindnet.api import EWRouter, HGSRouter, WindFarmNetwork

    points, centre = cables.own_points(case, design), substations.mean(axis=0)
    border, *obstacles = (shapely.get_coordinates(ring)[:-1] - centre for ring in shapely.get_rings(area))
    with _without_clock():
        farm = WindFarmNetwork(
            min(cables.turbines_per_cable(case), len(points)),
            points - centre,
            substations[::-1] - centre,  # so that its -1 is our first
            border,
            obstacles,
            router=HGSRouter(time_limit=0, seed=1) if genetic else EWRouter(),
        )
        farm.optimize()
    return _read(farm, np.flatnonzero(~case.fixed), points, substations, centre)


def _read(farm: Any, own: np.ndarray, points: Floats, substations: Floats, centre: Floats) -> Network:
    """Its graph has a node at each bend; ours has a path for each edge."""
    next_of = dict(cables.towards_substations(list(farm.G.edges)))
    corners, bends = farm.G.graph["VertexC"] + centre, farm.map_detour_vertex()
    corners[: len(points)], corners[-len(substations) :] = points, substations[::-1]
    edges, paths = [], []
    for turbine in range(len(points)):
        way = [turbine, next_of[turbine]]
        while way[-1] >= len(points):
            way.append(next_of[way[-1]])
        edges.append((own[turbine], own[way[-1]] if way[-1] >= 0 else way[-1]))
        paths.append(corners[[bends.get(node, node) for node in way]])
    return Network(ROUTED, substations, np.array(edges), tuple(paths))
