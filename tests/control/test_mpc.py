"""The predictive controllers: each against its equations, and all together on the delayed plant."""

from functools import cache

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from layoutopt.control.mpc.controllers import PartController
from layoutopt.control.mpc.demand import Demand
from layoutopt.control.mpc.partition import find_partition
from layoutopt.control.mpc.problem import dispatch
from layoutopt.control.mpc.tracking import TrackingSettings, track_demand
from layoutopt.control.plant.graph import in_wind
from layoutopt.farm import Case, Design
from layoutopt.formats.case.load import load_case

GRID = in_wind(load_case("grid42"), 240, 11)


@cache
def settled(parts):
    return follow(parts, Demand.constant(60), 600)


@cache
def partition(parts):
    return find_partition(GRID, 240, parts, nodes=0)


def follow(parts, demand, duration_s, case=GRID, **settings):
    return track_demand(case, partition(parts), demand, TrackingSettings(duration_s, **settings))


def row(count, speed_ms=11, **more):
    design = Design(np.arange(count) * 400.0, np.zeros(count))
    return in_wind(Case("row", GRID.turbines, GRID.rose, design, wake=GRID.wake, **more), 270, speed_ms)


@pytest.mark.parametrize(
    ("total", "expected"),
    [(8, [1, 2, 5]), (5.5, [1, 4.5 * 2 / 7, 4.5 * 5 / 7]), (12, [2, 4, 6]), (0, [1] * 3), (99, [6] * 3)],
)
def test_shares_are_proportional_within_their_limits(total, expected):
    assert dispatch(total, np.array([1.0, 2, 5]), np.ones(3), np.full(3, 6.0)) == pytest.approx(expected)


def test_closed_form_sharing_keeps_the_same_reserve():
    run = settled(None)
    assert run.series.available_mw[-1] > 1.005 * run.series.equal_available_mw[-1]
    assert run.closed_form_available_mw == pytest.approx(run.series.available_mw[-1], 1e-3)


def test_a_part_controller_minimises_its_cost_on_the_turbines_dynamics():
    priority, power, last = np.array([1.0, 2, 4]), np.array([3.0, 0.6, 0.5]), np.array([2.5, 1, 0.5])
    low, high, reference = np.full(3, 0.5), np.array([4, 3.5, 1.5]), 5.0
    exponent = 1 - reference / high.sum()
    target = dispatch(reference, priority ** (2 * exponent), low, high)

    def residuals(inputs):
        terms, state, before = [], power, last
        for u in inputs.reshape(3, 3):
            state = u + (state - u) * np.exp(-0.05 / 0.125)
            terms += [[0.45**0.5 * (reference - state.sum())], 0.2**0.5 * (u - before)]
            terms += [0.35**0.5 * priority**-exponent * (u - target)]
            before = u
        return np.concatenate(terms)

    offset = residuals(np.zeros(9))
    matrix = np.column_stack([residuals(unit) - offset for unit in np.eye(9)])
    best = lsq_linear(matrix, -offset, (np.tile(low, 3), np.tile(high, 3)), "bvls").x[:3]
    found = PartController(priority, last).step(reference, power, low, high, backward=True)
    assert found == pytest.approx(best, abs=2e-3)


def test_the_reserve_rises_and_the_parts_keep_most_of_the_centralised_rise():
    parted, central = map(settled, (None, 1))
    for run in (parted, central):
        series = run.series
        assert series.power_mw[series.time_s > 55] == pytest.approx(60, rel=0.005)
        # No wake has arrived yet.
        assert series.available_mw[series.time_s < 100] == pytest.approx(series.available_mw[0], rel=1e-4)
        assert run.reserve_gain_percent == pytest.approx(
            100 * (series.available_mw[-1] / series.available_mw[0] - 1), abs=0.01
        )
        assert run.limit_excess_mw == 0 and not any(timing.unsolved for timing in run.timings)
    assert parted.reserve_gain_percent >= 0.8 * central.reserve_gain_percent > 0.8


@pytest.mark.parametrize("parts", [None, 1])
def test_steps_are_followed_without_overshoot(parts):
    run = follow(parts, Demand([0, 5, 10, 15], [60, 100, 40, 60]), 20)
    series = run.series
    settled = (series.time_s - 0.01) % 5 > 3.5
    assert series.power_mw[settled] == pytest.approx(series.demand_mw[settled], rel=0.005)
    assert series.power_mw.min() > 40 * 0.995 and series.power_mw.max() < 100 * 1.005
    assert run.limit_excess_mw == 0


@pytest.mark.parametrize("parts", [None, 1])
@pytest.mark.parametrize(("beyond_mw", "words"), [(400, "above the available"), (0, "below the turbines'")])
def test_a_demand_out_of_reach_gets_the_limit_and_winds_nothing_up(parts, beyond_mw, words, caplog):
    series = follow(parts, Demand([0, 1, 40], [60, beyond_mw, 60]), 48).series
    held, limit = (
        (series.time_s > 6) & (series.time_s <= 40),
        series.available_mw if beyond_mw else series.least_mw,
    )
    assert series.power_mw[held] == pytest.approx(limit[held], rel=1e-3)
    assert words in caplog.text
    assert series.power_mw[series.time_s > 43.5] == pytest.approx(60, rel=0.005)
    assert (np.sign(beyond_mw - 60) * (series.power_mw[series.time_s > 40] - 60)).min() > -0.3


def test_a_wrong_design_direction_and_noisy_meters_still_track_and_repeat():
    case = in_wind(GRID, 225, 11)
    first, second = (follow(None, Demand.constant(60), 10, case, noise=0.01).series for _ in range(2))
    assert first.power_mw == pytest.approx(60, rel=0.01) and first.power_mw.std() > 0
    assert np.array_equal(first.part_power_mw, second.part_power_mw)


def test_shading_weights_keep_more_than_the_papers_on_a_row():
    case = row(4)
    runs = [
        track_demand(
            case, find_partition(case, 270), Demand.constant(6), TrackingSettings(250, weights=weights)
        )
        for weights in ("paper", "shading")
    ]
    assert runs[1].reserve_gain_percent > runs[0].reserve_gain_percent > 0
    assert (np.diff(runs[0].final.power_mw) > 0).all()


def test_fixed_turbines_stay_greedy_and_out_of_the_totals():
    case = row(3, fixed=[True, False, False])
    run = track_demand(case, find_partition(case, 270, 2), Demand.constant(2), TrackingSettings(5))
    assert run.partitions == [[1], [2]]
    assert run.final.power_mw[0] == run.final.available_mw[0] > 4
    assert run.series.power_mw[-1] == pytest.approx(2, rel=0.005)


def test_a_calm_gives_nothing(caplog):
    case = row(3, speed_ms=1)
    run = track_demand(case, find_partition(case, 270, 2), Demand.constant(2), TrackingSettings(2))
    assert not run.series.power_mw.any() and run.reserve_gain_percent == 0
    assert "above the available" in caplog.text
