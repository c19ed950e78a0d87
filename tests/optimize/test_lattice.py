"""Searches that keep the turbines on one lattice."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from plants import costs_file
from support import SQUARE, farm, put

from layoutopt import Design, InputError, Search, Site, compare, optimize_design, score
from layoutopt.farm.constraints import violations
from layoutopt.farm.lattice import lattice_of
from layoutopt.project import routing
from layoutopt.project.cost import bill

BRIEF = Search("auto", "quick", 1500)


@pytest.fixture
def square(tmp_path):
    return farm(boundary=put(tmp_path, "site.csv", SQUARE), count=12, grid=True)


def assert_on_a_lattice(case, design):
    points = np.column_stack([design.x_m, design.y_m])[~case.fixed]
    basis = np.array(lattice_of(points))
    steps = (points - points[0]) @ np.linalg.inv(basis)
    assert np.abs(steps - steps.round()).max() < 1e-6 and np.hypot(*basis[0]) >= 3 * 80 - 1e-6
    assert not violations(case, design)


@pytest.mark.parametrize("seed", range(10))
def test_a_lattice_is_recovered_from_some_of_its_points(seed):
    random = np.random.default_rng(seed)
    basis = random.uniform(-900, 900, (2, 2))
    steps = np.r_[random.integers(-9, 9, (12, 2)), [[20, 20], [21, 20], [20, 21]]]
    found = lattice_of(5e6 + steps @ basis)
    assert abs(np.linalg.det(found)) == pytest.approx(abs(np.linalg.det(basis)), rel=1e-6)


@pytest.mark.long
def test_a_lattice_keeps_exclusions_fixed_turbines_and_yaw_limits(square):
    site = Site(square.site.boundary, shapely.Point(900, 1100).buffer(450))
    case = replace(square, site=site, fixed=np.arange(12) < 2, yaw_range_deg=(-5, 20), max_yaw_step_deg=10)
    results = compare(case, BRIEF)
    for result in results.values():
        assert_on_a_lattice(case, result.design)
        assert np.array_equal(result.design.x_m[:2], case.start.x_m[:2])
        assert result.aep_gwh >= result.aep_greedy_gwh
    again = optimize_design(case, "joint", replace(BRIEF, workers=1))
    assert np.array_equal(again.design.x_m, results["joint"].design.x_m)


def test_rows_do_not_hide_between_eight_directions(square):
    """A free search fits the eight, and so loses to the lattice once they are spread."""
    search = replace(BRIEF, evaluations=10_000)
    lattice, free = (optimize_design(replace(square, grid=grid), "layout", search) for grid in (True, False))
    x, y = np.indices((4, 3)).reshape(2, -1) * [[2000 / 3], [1000]]
    fine = replace(square, rose=square.rose.spread(1.0))
    assert lattice.aep_fine_greedy_gwh > free.aep_fine_greedy_gwh
    assert lattice.aep_fine_greedy_gwh > 0.998 * score(fine, Design(x, y)).aep_gwh


@pytest.mark.long
def test_a_lattice_for_cost_is_compact(square, tmp_path, monkeypatch):
    monkeypatch.setattr(routing, "find_spec", lambda name: None)
    costs = costs_file(tmp_path, land_per_km2=1e7)
    case = farm(boundary=tmp_path / "site.csv", count=12, grid=True, costs=costs, objective="lcoe")
    design = optimize_design(case, "layout", BRIEF).design
    assert_on_a_lattice(case, design)
    assert bill(case, design).land_km2 < 0.5 * case.site.allowed.area / 1e6


def test_what_cannot_be_a_lattice_is_refused(square):
    with pytest.raises(InputError, match="cannot keep --grid"):
        optimize_design(square, "joint", Search("agldpso"))
    with pytest.raises(InputError, match="the fullest holds [4-9]"):
        optimize_design(replace(square, min_spacing_diameters=12), "layout", BRIEF)
