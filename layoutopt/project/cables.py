"""Array cables: the estimate that searches use, and the loads, losses and faults of a real network."""

from typing import NamedTuple

import numpy as np
import shapely

from layoutopt.farm import Case, Design, Floats, InputError
from layoutopt.farm.costs import Cable, Costs
from layoutopt.farm.project import Network, Project

SUBSTATION_CLEARANCE_DIAMETERS = 1.0
# Routed networks over the estimate, in length and in price; benchmarks/costs.py shows how well these hold.
ROUTED_LENGTH, _ROUTED_PRICE = 1.065, 0.95


def project_of(case: Case) -> Project:
    if case.project is None:
        raise InputError("the case has no costs; add --costs offshore, onshore or a file")
    return case.project


def distances_m(points: Floats, others: Floats) -> Floats:
    """`[point][other]`."""
    return np.linalg.norm(points[:, None] - others, axis=2)


def own_points(case: Case, design: Design) -> Floats:
    """`[turbine][x, y]`, without the fixed turbines, which belong to another farm."""
    return np.column_stack([design.x_m, design.y_m])[~case.fixed]


def planned_substations(case: Case) -> Floats:
    """Those that are given; or else one at the middle of the site, or of the layout where there is none."""
    if len(given := project_of(case).substations_m):
        return given
    if case.site is None:
        return own_points(case, case.start).mean(axis=0, keepdims=True)
    nearest = shapely.shortest_line(case.site.allowed, case.site.allowed.centroid)
    return shapely.get_coordinates(nearest)[:1]


def substations_for(case: Case, design: Design) -> Floats:
    """The planned ones. One that we place ourselves steps aside for this design's turbines."""
    planned = planned_substations(case)
    if len(project_of(case).substations_m):
        return planned
    clearance = SUBSTATION_CLEARANCE_DIAMETERS * case.diameter_m.max()
    turn = np.arange(400)  # a sunflower spiral, whose points lie ever farther out
    spiral = clearance * np.sqrt(turn) / 4 * np.exp(2.39996j * turn)
    spots = planned + np.column_stack([spiral.real, spiral.imag])
    room = np.minimum(distances_m(spots, np.column_stack([design.x_m, design.y_m])).min(axis=1), clearance)
    if case.site is not None:
        room /= 1 + (case.site.distance_outside_m(*spots.T) > 1e-6)
    return spots[room.argmax()][None]


def turbines_on(case: Case, cable: Cable) -> int:
    """Q = ⌊capacity / P⌋, for the largest turbine."""
    return int(cable.capacity_mw * 1000 / case.rated_power_kw[~case.fixed].max() + 1e-9)


def turbines_per_cable(case: Case) -> int:
    """Q of the thickest cable."""
    return max(turbines_on(case, cable) for cable in project_of(case).costs.cables)


def spanning_length_m(points: Floats, substations: Floats) -> float:
    """Of the minimum spanning tree, in which all the substations count as one node."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    distance = np.pad(distances_m(points, points), (0, 1))
    distance[:-1, -1] = distances_m(points, substations).min(axis=1)
    # A zero would mean no edge, so each gets a metre more.
    return float(minimum_spanning_tree(np.triu(distance + 1, 1)).sum() - len(points))


class Estimate(NamedTuple):
    """S = MST / 2 + Σ rᵢ / Q, where rᵢ is a turbine's distance to its nearest substation.

    The first term stands for the thin cables between neighbours, and the second for the full feeders.
    """

    per_cable: int  # Q
    tree_per_m: float  # what a metre of the spanning tree costs
    radial_per_m: float  # and a metre of Σ rᵢ

    def length_m(self, tree_m: float, radial_m: float) -> float:
        return tree_m / 2 + radial_m / self.per_cable

    def cost(self, tree_m: float, radial_m: float) -> float:
        return self.tree_per_m * tree_m + self.radial_per_m * radial_m


def estimate_for(case: Case) -> Estimate:
    costs, rated_mw = project_of(case).costs, case.rated_power_kw[~case.fixed] / 1000
    per_cable = min(turbines_per_cable(case), len(rated_mw))
    thin, thick = (costs.cables[k].price_per_m for k in costs.cable_for(rated_mw.max() * np.r_[1, per_cable]))
    return Estimate(per_cable, _ROUTED_PRICE * thin / 2, _ROUTED_PRICE * thick / per_cable)


def carried(network: Network, output: Floats) -> Floats:
    """`[…, edge]`: the sum of `output[…, turbine]` over the turbines that feed through each edge."""
    total, next_of = np.array(output.T, float), dict(network.edges.tolist())
    for turbine in next_of:
        node = next_of[turbine]
        while node >= 0:
            total[node] += output.T[turbine]
            node = next_of[node]
    return total[network.edges[:, 0]].T


def loss_kw(power_kw: Floats, resistance_ohm: Floats, voltage_kv: Floats) -> Floats:
    """P² R / U², in all three phases."""
    return (power_kw / voltage_kv) ** 2 * resistance_ohm / 1000


def has_losses(costs: Costs) -> bool:
    return all(cable.resistance_ohm_per_km for cable in costs.cables)


def towards_substations(edges: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Each edge turned to point at a substation. Those that reach none, or close a ring, are left out."""
    linked: dict[int, list[int]] = {}
    for a, b in edges:
        linked.setdefault(a, []).append(b)
        linked.setdefault(b, []).append(a)
    reached, next_of = [node for node in linked if node < 0], {}
    for node in reached:
        for other in linked[node]:
            if other >= 0 and other not in next_of:
                next_of[other] = node
                reached.append(other)
    return sorted(next_of.items())


def fault_of(case: Case, design: Design, network: Network) -> str | None:
    """Why these cables cannot serve the design, if they cannot."""
    edges, own = [(a, b) for a, b in network.edges.tolist()], np.flatnonzero(~case.fixed).tolist()
    tree = sorted(edges) == towards_substations(edges) and sorted(a for a, _ in edges) == own
    if not tree or network.edges.min() < -len(network.substations_m):
        return "they do not join each turbine to a substation by just one way"
    nodes = np.vstack([np.column_stack([design.x_m, design.y_m]), network.substations_m[::-1]])
    if np.abs([path[[0, -1]] for path in network.paths_m] - nodes[network.edges]).max() > 0.05:
        return "they were laid for another layout"
    if (overloaded := types_of(case, network) < 0).any():
        return f"{overloaded.sum()} of them carry more than the thickest cable can"
    if count := crossings(network):
        return f"they cross each other {count} time{'s' * (count > 1)}"
    return None


def crossings(network: Network) -> int:
    """Cables may touch, as where a feeder bends round a turbine."""
    ends = np.concatenate([np.stack([path[:-1], path[1:]], axis=1) for path in network.paths_m])
    lines = shapely.linestrings(ends)
    first, second = shapely.STRtree(lines).query(lines, "crosses")
    # Rounding makes a straight feeder "cross" the cables of a turbine that stands right on its line.
    meeting = shapely.intersection(lines[first], lines[second])
    clear = [shapely.distance(meeting, shapely.boundary(lines[which])) > 0.05 for which in (first, second)]
    return int((clear[0] & clear[1]).sum()) // 2


def types_of(case: Case, network: Network) -> np.ndarray:
    """`[edge]`: the cheapest type that carries its turbines' rated power."""
    return project_of(case).costs.cable_for(carried(network, case.rated_power_kw / 1000))


def cost_of(case: Case, network: Network) -> float:
    prices = np.array([cable.price_per_m for cable in project_of(case).costs.cables])
    return float(network.lengths_m @ prices[types_of(case, network)])
