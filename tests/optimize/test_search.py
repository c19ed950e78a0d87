"""One suite for all methods: feasible, never worse than the start, and the same wherever it runs."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from layoutopt import (
    Design,
    InputError,
    Interrupted,
    Search,
    Site,
    compare,
    load_case,
    optimize_design,
    score,
)
from layoutopt.farm.constraints import violations
from layoutopt.formats.turbine.read import read_turbine
from layoutopt.optimize.layout.calibration import fitted_tables
from layoutopt.optimize.layout.pair_lookup import new_layout
from layoutopt.optimize.layout.pair_moves import drop, lift, price, rebuild
from layoutopt.optimize.layout.pair_tables import new_tables
from layoutopt.optimize.layout.region import new_region, pull_inside
from layoutopt.optimize.problem import Problem

WF1 = load_case("WF1")
every_method = pytest.mark.parametrize("method", ["auto", "agldpso", "dbhm"])


def brief(method="auto", **settings):
    return Search(**{"method": method, "effort": "quick", "evaluations": 6000} | settings)


def on_site(shape, x, y, **changes):
    site = shape if isinstance(shape, Site) else Site(shape)
    return replace(
        WF1, **{"start": Design(x, y), "site": site, "names": (), "type_index": None, "fixed": None} | changes
    )


def ragged_site(seed):
    """Two concave parcels in UTM coordinates, one with an exclusion."""
    random = np.random.default_rng(seed)
    angle, parcels = np.linspace(0, 2 * np.pi, 11)[:-1], []
    for east in (500_000, 502_200):
        radius = random.uniform(400, 1000, 10)
        parcels.append(
            shapely.Polygon(np.column_stack([east + radius * np.cos(angle), 6.1e6 + radius * np.sin(angle)]))
        )
    return Site(shapely.MultiPolygon(parcels), shapely.Point(500_000, 6.1e6).buffer(250))


SMALL = on_site(shapely.box(0, 0, 600, 600), [0, 300, 600] * 2, [0] * 3 + [600] * 3)


def same(a, b):
    return all(
        np.array_equal(getattr(a.design, key), getattr(b.design, key)) for key in ("x_m", "y_m", "yaw_deg")
    )


@every_method
@pytest.mark.parametrize("seed", range(2))
def test_designs_are_feasible_on_ragged_sites_with_mixed_and_fixed_turbines(method, seed):
    random = np.random.default_rng(seed)
    case = on_site(
        ragged_site(seed),
        random.uniform(499_000, 503_000, 9),
        random.uniform(6_099_000, 6_101_000, 9),
        turbines=(*WF1.turbines, read_turbine("V112")),
        type_index=np.arange(9) % 2,
        fixed=np.arange(9) < 2,
        min_spacing_diameters=3,
        wake=load_case("grid6").wake,
    )
    result = optimize_design(case, "joint", brief(method, seed=seed))
    design, own = result.design, ~case.fixed
    assert shapely.covers(case.site.allowed, shapely.points(design.x_m[own], design.y_m[own])).all()
    assert not violations(case, design) and not design.yaw_deg[:, :2].any()
    assert np.array_equal(design.x_m[:2], case.start.x_m[:2]) and np.array_equal(
        design.y_m[:2], case.start.y_m[:2]
    )
    assert result.aep_gwh == score(case, design).aep_gwh >= result.aep_greedy_gwh


@pytest.mark.parametrize("seed", range(3))
def test_the_compiled_boundary_agrees_with_shapely(seed):
    site, random = ragged_site(seed), np.random.default_rng(seed)
    region = new_region(WF1, site, (0.0, 0.0))
    points = random.uniform(site.allowed.bounds[:2], site.allowed.bounds[2:], (2000, 2))
    pulled = np.array([pull_inside(region, *point) for point in points])
    assert not site.distance_outside_m(*pulled.T).any()
    assert np.hypot(*(pulled - points).T) == pytest.approx(site.distance_outside_m(*points.T), abs=2e-3)


@pytest.mark.parametrize("steered", [False, True])
@pytest.mark.parametrize(("step", "coupled"), [(45, False), (2, False), (2, True), (10, True)])
def test_moves_on_the_pair_tables_add_up_to_a_fresh_sum(step, coupled, steered):
    problem, random = Problem(load_case("WF1", direction_step_deg=step)), np.random.default_rng(0)
    tables = fitted_tables(problem, steered, 600) if coupled else new_tables(problem, steered)
    layout, (x, y) = new_layout(tables), random.uniform(-800, 800, (2, 25))
    lost = rebuild(tables, layout, x, y)
    for turbine in random.integers(25, size=60):
        x[turbine], y[turbine] = random.uniform(-800, 800, 2)
        lost += -lift(tables, layout, turbine) + price(
            tables, layout, turbine, x[turbine], y[turbine], np.inf
        )
        drop(tables, layout, turbine, x[turbine], y[turbine])
    assert lost == pytest.approx(rebuild(tables, layout, x, y), rel=1e-3)


def test_the_pair_tables_give_the_aep_of_iea37():
    problem = Problem(load_case("IEA37-36"))
    tables, start = new_tables(problem, False), problem.case.start
    lost = rebuild(tables, new_layout(tables), start.x_m.copy(), start.y_m.copy())
    assert problem.free.aep_gwh - lost == pytest.approx(737.8831, rel=2e-3)


def test_a_short_search_passes_the_paper_and_the_published_gradient_method():
    results = compare(WF1, Search(evaluations=600_000, effort="quick"))
    assert results["joint"].aep_gwh > results["sequential"].aep_gwh > 174.74
    assert optimize_design(load_case("IEA37-16"), "layout", Search(evaluations=2_000_000)).aep_gwh > 418.924


@pytest.mark.long
def test_the_swarm_passes_the_paper():
    assert optimize_design(WF1, "joint", Search("agldpso", "quick")).aep_gwh > 174.74


@pytest.mark.parametrize("method", ["auto", "agldpso"])
def test_compare_gives_both_the_same_budget_and_orders_them(method):
    results = compare(SMALL, brief(method), dbhm=True)
    sequential, joint = results["sequential"], results["joint"]
    assert joint.aep_gwh >= sequential.aep_gwh >= sequential.aep_greedy_gwh >= sequential.start_aep_gwh
    assert results["dbhm"].aep_gwh >= sequential.aep_gwh
    spent = [
        sum(s.evaluations for s in r.stages if s.name.startswith(("anneal", "swarm")))
        for r in (sequential, joint)
    ]
    assert spent[0] == pytest.approx(spent[1], rel=0.05)


@every_method
def test_a_search_never_ends_below_a_feasible_start(method):
    good = optimize_design(SMALL, "joint", brief(evaluations=300_000))
    again = optimize_design(replace(SMALL, start=good.design), "joint", brief(method, evaluations=1))
    assert again.aep_gwh >= good.aep_gwh


@every_method
def test_one_seed_gives_one_design_on_any_number_of_workers(method):
    one, two, other = (
        optimize_design(SMALL, "joint", brief(method, **s))
        for s in ({"workers": 1}, {"workers": 2}, {"seed": 1})
    )
    assert same(one, two) and not same(one, other)


def test_runs_are_the_seeds_that_follow():
    several = optimize_design(WF1, "joint", brief(seed=3, runs=3))
    assert several.run_aep_gwh == pytest.approx(
        [optimize_design(WF1, "joint", brief(seed=k)).aep_gwh for k in (3, 4, 5)]
    )
    assert several.aep_gwh == pytest.approx(max(several.run_aep_gwh))


class Store(dict):
    """A checkpoint that presses Ctrl-C after a number of saves."""

    def __init__(self, saves):
        self.saves = saves

    def put(self, key, arrays):
        self[key] = {name: array.copy() for name, array in arrays.items()}
        self.saves -= 1
        if self.saves == 0:
            raise KeyboardInterrupt


@every_method
def test_a_run_broken_again_and_again_ends_like_an_unbroken_one(method):
    search, store, breaks = brief(method, evaluations=150_000 if method == "auto" else 8000), Store(2), 0
    while True:
        try:
            resumed = optimize_design(SMALL, "joint", search, checkpoint=store)
            break
        except Interrupted as stop:
            assert not violations(SMALL, stop.results["joint"].design)
            store.saves, breaks = 2, breaks + 1
    assert breaks >= 2 and same(resumed, optimize_design(SMALL, "joint", search))


@every_method
def test_one_turbine_or_no_wind_to_speak_of(method):
    alone = optimize_design(on_site(shapely.box(0, 0, 9, 9), [1], [1]), "joint", brief(method))
    assert alone.aep_gwh == pytest.approx(alone.aep_no_wake_gwh)
    calm = replace(SMALL, rose=replace(SMALL.rose, speed_ms=[1] * 8))
    assert optimize_design(calm, "joint", brief(method)).aep_gwh == 0


def test_too_many_turbines_are_refused_with_the_number_that_fit():
    with pytest.raises(InputError, match=r"25 turbines do not fit .* about (9|10) would"):
        optimize_design(replace(WF1, min_spacing_diameters=9), "layout")


@pytest.mark.parametrize(
    "settings", [{"method": "best"}, {"effort": 3}, {"seed": -1}, {"runs": 0}, {"evaluations": 1.5}]
)
def test_bad_settings_are_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        Search(**settings)


@every_method
@pytest.mark.parametrize(
    ("low", "high", "spots"),
    [(0.1, 240.34, [0.1, 240.34]), (0, 480, [0, 240, 480]), (0, 480, [1, 2, 3]), (0, 480.0001, [1, 2, 3])],
)
def test_a_site_with_no_room_to_spare_gets_a_feasible_design(method, low, high, spots):
    x, y = (v.ravel() for v in np.meshgrid(spots, spots))
    case = on_site(shapely.box(low, low, high, high), x, y, min_spacing_diameters=3)
    assert not violations(case, optimize_design(case, "joint", brief(method)).design)
