"""Routed networks against known shortest ones, and what happens where there is no router."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from plants import THREE, needs_router, plant
from support import SHARED, needs_gis, needs_shared

from layoutopt import load_case
from layoutopt.farm.project import ESTIMATE, GIVEN, ROUTED, Network
from layoutopt.project import appraise, assess, cables, routing

NINE = [(x, y) for x in (1000, 2000, 3000) for y in (-1000, 0, 1000)]


def routed(case):
    network = routing.network_for(case, case.start)
    assert network.source == ROUTED, network.cause
    return network


@needs_router
def test_the_shortest_networks_are_found():
    assert routed(plant(NINE, cables=THREE)).lengths_m.sum() == pytest.approx(9828.4, abs=0.1)
    wall, site = shapely.box(800, -400, 1200, 300), shapely.box(-500, -1000, 4500, 1000)
    case = plant([(2000, 0), (3000, 100), (4000, 0)], boundary=site, exclusions=wall, cables=THREE)
    assert routed(case).lengths_m.sum() == pytest.approx(4118.776, abs=1)  # we allow half a metre of leeway


@needs_router
def test_several_types_and_substations_round_a_lake_and_past_a_neighbour():
    lake, site = shapely.Point(2000, 1500).buffer(600, quad_segs=32), shapely.box(0, 0, 4000, 3000)
    points = np.random.default_rng(0).uniform(0, 1, (30, 2)) * [4000, 3000]
    points = points[~shapely.intersects_xy(lake, *points.T)]
    kinds = [{"capacity_mw": 4, "price_per_m": 100}, {"capacity_mw": 10, "price_per_m": 180}]
    case = plant(points, [(1300, 1500), (3900, 100)], site, lake, cables=kinds)
    case = replace(case, fixed=np.arange(len(points)) == 1)
    network = routed(case)
    lines = [shapely.LineString(path) for path in network.paths_m]
    assert not shapely.intersects(lake.buffer(-1), lines).any() and 1 not in network.edges
    assert {-1, -2} <= set(network.edges[:, 1]) and set(cables.types_of(case, network)) == {0, 1}
    assert cables.carried(network, np.ones(case.count))[network.edges[:, 1] < 0].sum() == case.count - 1
    assert np.array_equal(routed(replace(case)).edges, network.edges)


@needs_router
def test_cables_cross_a_road_that_divides_the_site_and_say_so(caplog):
    site, road = shapely.box(-100, -1500, 3500, 1500), shapely.box(1400, -2000, 1600, 2000)
    assert len(routed(plant(NINE, boundary=site, exclusions=road, cables=THREE)).edges) == 9
    assert "cross an exclusion" in caplog.text


@pytest.mark.parametrize("fault", ["absent", "failing"])
def test_without_a_router_the_estimate_stays(fault, monkeypatch):
    monkeypatch.setattr(routing, "find_spec", lambda name: fault == "failing")
    monkeypatch.setattr(routing, "_solve", lambda *arguments: [][0])
    found = appraise(assess(plant(NINE, cables=THREE)))
    assert found.network.source == ESTIMATE
    assert {"absent": "pip install", "failing": "IndexError"}[fault] in found.network.cause
    assert found.bill.cable_km == pytest.approx(1.065 * (9 / 2 + np.hypot(*np.transpose(NINE)).sum() / 3000))


@pytest.mark.parametrize(
    ("edges", "fault"),
    [
        ([(0, -1), (1, 0), (2, -1), (3, 2)], None),
        ([(0, -1), (1, 2), (2, -1), (3, 0)], "cross each other 1 time"),
        ([(0, -1), (1, 0), (2, 3), (3, 1)], "1 of them carry more"),
        ([(0, -1), (1, 0), (2, 3), (3, 2)], "do not join each turbine"),
        ([(0, -1), (1, 0), (2, -1)], "do not join each turbine"),
    ],
)
def test_a_faulty_network_is_recognised(edges, fault):
    nodes = np.array([(1000, 500), (2000, 500), (1000, -500), (2000, -500), (0, 0)])
    case = plant(nodes[:-1], cables=THREE)
    network = Network(GIVEN, nodes[-1:], edges, tuple(nodes[list(edge)] for edge in edges))
    found = cables.fault_of(case, case.start, network)
    assert found is None if fault is None else fault in found


def test_our_own_substation_steps_aside_for_a_turbine():
    case = plant(NINE, substations=())
    spot = cables.substations_for(case, case.start)
    assert 80 <= np.hypot(*(spot - (2000, 0)).T)[0] < 90


@needs_shared
@needs_gis
def test_the_2200_mw_plant_has_three_substations_and_cables_that_do_not_fit(caplog):
    case = load_case(SHARED / "iea2200" / "wind_energy_system.yaml", costs="offshore", direction_step_deg=30)
    assert len(case.project.substations_m) == 3 and cables.turbines_per_cable(case) == 7
    assert case.project.network is None and "cables are not used" in caplog.text
    assert "bathymetry is not read" in caplog.text
