"""What a layout costs to build and to run."""

import math
from typing import NamedTuple

import shapely

from layoutopt.farm import Case, Design, Floats
from layoutopt.farm.project import Network
from layoutopt.project import cables


class Bill(NamedTuple):
    capital: dict[str, float]  # by part
    yearly: dict[str, float]  # those parts times the fixed charge rate, and then the running cost
    cable_km: float
    road_km: float  # along the minimum spanning tree
    land_km2: float  # within a rotor diameter of the turbines' convex hull
    mean_depth_m: float

    @property
    def per_year(self) -> float:
        return sum(self.yearly.values())


def land_margin_m(case: Case) -> float:
    """Without a margin, a single row would need no land at all."""
    return float(case.diameter_m[~case.fixed].max())


def land_m2(points: Floats, margin_m: float) -> float:
    """Steiner's A + P r + π r², for the convex hull."""
    hull = shapely.multipoints(points).convex_hull
    perimeter_m = hull.length * (1 if hull.area else 2)
    return hull.area + perimeter_m * margin_m + math.pi * margin_m**2


def bill(case: Case, design: Design, network: Network | None = None) -> Bill:
    """With no network, or with one that has no edges, the cables are the estimate."""
    project, points = cables.project_of(case), cables.own_points(case, design)
    costs, rated_kw = project.costs, case.rated_power_kw[~case.fixed]
    substations = cables.planned_substations(case) if network is None else network.substations_m
    tree_m, radial_m = (
        cables.spanning_length_m(points, substations),
        cables.distances_m(points, substations).min(axis=1).sum(),
    )
    if network is not None and len(network.edges):
        cable_m, cable_cost = network.lengths_m.sum(), cables.cost_of(case, network)
    else:
        estimate = cables.estimate_for(case)
        cable_m = cables.ROUTED_LENGTH * estimate.length_m(tree_m, radial_m)
        cable_cost = estimate.cost(tree_m, radial_m)
    depth_m, land_km2 = project.depth_m(*points.T), land_m2(points, land_margin_m(case)) / 1e6
    parts = {
        "turbines": costs.turbine_per_kw * rated_kw.sum(),
        "foundations": costs.foundation.at(depth_m) @ rated_kw,
        "cables": cable_cost,
        "roads": costs.road_per_m * tree_m,
        "land": costs.land_per_km2 * land_km2,
        "other": costs.other_per_kw * rated_kw.sum(),
    }
    capital = {part: float(amount) for part, amount in parts.items()}
    yearly = {part: costs.fixed_charge_rate * amount for part, amount in capital.items()}
    yearly["running"] = float(costs.running_per_kw_year * rated_kw.sum())
    return Bill(capital, yearly, float(cable_m) / 1000, tree_m / 1000, land_km2, float(depth_m.mean()))


def cost_per_mwh(per_year: float, net_aep_gwh: float) -> float:
    """LCOE = (FCR × capital + running cost) / net AEP."""
    return per_year / (1000 * net_aep_gwh) if net_aep_gwh > 0 else float("inf")
