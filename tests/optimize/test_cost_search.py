"""Searches for the least cost of energy."""

from dataclasses import replace

import numpy as np
import pytest
from plants import THREE, costs_file
from support import SQUARE, farm, put

from layoutopt import Search, compare, optimize_design
from layoutopt.farm.constraints import violations
from layoutopt.farm.project import Depth
from layoutopt.optimize.layout.prices import new_prices, price_and_slopes, price_at, price_without
from layoutopt.optimize.layout.repair import feasible_start
from layoutopt.optimize.problem import Problem
from layoutopt.project import routing
from layoutopt.project.cost import bill


@pytest.fixture(autouse=True)
def no_router(monkeypatch):
    monkeypatch.setattr(routing, "find_spec", lambda name: None)


@pytest.fixture
def dear(tmp_path):
    costs = costs_file(tmp_path, land_per_km2=3e6, road_per_m=300, cables=THREE)
    site = put(tmp_path, "site.csv", SQUARE)
    return farm(boundary=site, count=9, costs=costs, substations=[(500, 600), (1900, 100)], objective="lcoe")


@pytest.mark.parametrize("seed", range(5))
def test_the_kernels_price_layouts_moves_and_slopes_as_the_bill_does(dear, seed):
    random = np.random.default_rng(seed)
    depth = Depth([[0, 0], [2000, 2000]], 30 + np.add.outer(np.arange(400.0), np.arange(500) / 3) / 50)
    problem = Problem(replace(dear, project=replace(dear.project, depth=depth), fixed=np.arange(9) == seed))
    prices, layouts = new_prices(problem), random.uniform(-900, 900, (2, 2, 9))
    layouts[1, 0, : 4 + 2 * seed] = -950  # a straight edge of the hull, or at last a single row

    def billed(centred):
        return problem.yearly_cost(problem.placed(centred)) * problem.gwh_per_yearly_cost

    first, second = (price_without(prices, *one, -1) for one in layouts)
    assert first - second == pytest.approx(billed(layouts[0]) - billed(layouts[1]), abs=1e-6)
    for turbine in prices.own:
        moved = layouts[1].copy()
        moved[:, turbine] = point = np.where([turbine % 3 == 0, False], -950, random.uniform(-1000, 1000, 2))
        parts = price_without(prices, *layouts[1], turbine) + price_at(prices, *layouts[1], turbine, *point)
        assert parts == pytest.approx(price_without(prices, *moved, -1), abs=1e-9)
    step = random.normal(size=(2, 9)) * 1e-2
    change = (billed(layouts[0] + step) - billed(layouts[0] - step)) / 2
    assert (price_and_slopes(prices, layouts[0])[1] * step).sum() == pytest.approx(change, rel=1e-3)


@pytest.mark.parametrize("method", ["auto", "agldpso"])
@pytest.mark.long
def test_a_design_for_cost_is_cheaper_and_more_compact_than_one_for_energy(dear, method):
    search = Search(method, "quick", 400_000)
    cost, energy = (
        optimize_design(replace(dear, objective=aim), "layout", search) for aim in ("lcoe", "aep")
    )
    ours, theirs = (bill(dear, one.design) for one in (cost, energy))
    assert ours.per_year / cost.aep_gwh < 0.985 * theirs.per_year / energy.aep_gwh
    assert ours.land_km2 < 0.6 * theirs.land_km2 and cost.aep_gwh < energy.aep_gwh
    for result in (cost, energy):
        assert not violations(dear, result.design)
        assert np.hypot(result.design.x_m - 500, result.design.y_m - 600).min() > 79


def test_a_start_is_moved_off_a_substation(dear):
    on_it = replace(dear.project, substations_m=[(dear.start.x_m[4], dear.start.y_m[4])])
    start = feasible_start(Problem(replace(dear, project=on_it)))
    assert np.hypot(start.x_m - dear.start.x_m[4], start.y_m - dear.start.y_m[4]).min() > 79


def test_joint_never_costs_more_than_sequential_and_workers_change_nothing(dear):
    one, two = (compare(dear, Search("auto", "quick", 20_000, runs=2, workers=n), dbhm=True) for n in (1, 2))
    assert np.array_equal(one["joint"].design.x_m, two["joint"].design.x_m)
    least = {key: min(result.run_lcoe_per_mwh) for key, result in one.items()}
    assert max(least["joint"], least["dbhm"]) <= least["sequential"] == one["joint"].sequential_lcoe_per_mwh
    assert one["joint"].stages[-1].lcoe_per_mwh == least["joint"]
