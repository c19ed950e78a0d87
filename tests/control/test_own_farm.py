"""On a user's farm the plant is the case itself, and the wind need not be steady."""

from dataclasses import replace

import numpy as np
import pytest
from control.farms import example_farm
from terrain import on_grid

from layoutopt import ControlSettings, WindRose, WindSeries, run_control, run_tracking, score
from layoutopt.control.methods import METHODS
from layoutopt.control.plant.graph import in_wind
from layoutopt.wakes import Engine

WEST = {"direction_deg": [270], "speed_ms": 7}


def in_west_wind(case):
    """The case as `wfopt aep` would get it, by none of the controllers' code."""
    return replace(case, rose=WindRose([270.0], [7.0], [1.0], case.rose.turbulence[:1]))


def series_of(direction_deg, speed_ms):
    direction_deg, speed_ms = np.broadcast_arrays(direction_deg, speed_ms)
    return WindSeries(600.0 * np.arange(len(speed_ms)), direction_deg, speed_ms)


@pytest.mark.parametrize("method", METHODS)
def test_the_figures_are_those_of_the_cases_own_model(method):
    case = in_west_wind(example_farm())
    (one,) = run_control(case, method, ControlSettings(hours=30, **WEST)).outcomes
    assert one.greedy_power_mw == pytest.approx(score(case).power_kw.sum() / 1e3, 1e-9)
    states = Engine(case).states(case.start.x_m, case.start.y_m, one.yaw_deg, one.induction)
    assert one.power_mw == pytest.approx(
        states.power_kw.sum() / 1e3, 1e-9 if METHODS[method].settles else 5e-3
    )
    assert one.power_mw <= one.optimum_power_mw * (1 + 1e-9)


@pytest.mark.parametrize("changes", [{}, {"shear_exponent": 0.2, "wind_height_m": 80}, {"blockage": True}])
def test_every_plant_keeps_the_cases_shear_and_blockage(changes):
    case = example_farm(**changes)
    rose = WindRose(
        [270.0], [7.0], [1.0], [0.08], shear_exponent=case.rose.shear_exponent, height_m=case.rose.height_m
    )
    case = replace(case, rose=rose)
    scored_mw = score(case).power_kw.sum() / 1e3
    (one,) = run_control(case, "mppt", ControlSettings(hours=1)).outcomes
    assert one.greedy_power_mw == pytest.approx(scored_mw, 1e-9)
    tracking = run_tracking(case, scored_mw / 2, duration_s=5, partitions=1)
    assert tracking.greedy_power_mw == pytest.approx(scored_mw, 1e-6)
    assert tracking.series.power_mw[-1] == pytest.approx(scored_mw / 2, 0.01)


@pytest.mark.parametrize("speed", [2.0, 30.0])
def test_there_is_no_power_below_cut_in_or_above_cut_out(speed):
    settings = ControlSettings(wind_series=series_of(270 + np.arange(12), speed))
    for one in run_control(example_farm(), ["dpso", "mr-spsa", "algt"], settings).outcomes:
        assert one.power_mw == one.greedy_power_mw == one.optimum_power_mw == 0


def test_the_default_direction_is_the_middle_of_the_most_frequent_sector():
    (one,) = run_control(example_farm(), "mppt", ControlSettings(hours=1)).outcomes
    assert one.wind.direction_deg == pytest.approx(240)


@pytest.mark.parametrize("method", ["mr-spsa", "dpso", "algt"])
@pytest.mark.long
def test_it_learns_in_a_wind_that_wanders(method):
    rng = np.random.default_rng(5)
    series = series_of(rng.normal(270, 3, 4200), rng.normal(8, 0.3, 4200))
    (one,) = run_control(example_farm(), method, ControlSettings(wind_series=series)).outcomes
    assert 80 < one.recovered_percent(one.power_mw) <= 100


def test_a_speed_that_never_repeats_does_not_stop_the_baselines():
    settings = ControlSettings(wind_series=series_of(270, 8 + 0.01 * (np.arange(1200) % 7)))
    for one in run_control(example_farm(), ["spsa", "game", "mppt"], settings).outcomes:
        assert one.recovered_percent(one.power_mw) > 40, one.method


def test_a_cap_is_never_passed_in_a_changing_wind():
    rng, case = np.random.default_rng(0), example_farm()
    cap_mw = 0.9 * score(in_wind(case, 270, 8)).power_kw.sum() / 1e3
    series = series_of(rng.normal(270, 1, 300), rng.normal(8.5, 0.3, 300))
    (one,) = run_control(case, "dpso", ControlSettings(wind_series=series, power_limit_mw=cap_mw)).outcomes
    assert one.history.best_mw.max() <= cap_mw and one.power_mw > 0.97 * cap_mw


def test_dpso_sees_a_wake_that_a_speed_up_hides(tmp_path):
    case = on_grid(tmp_path, points=[(x, 1000) for x in (100, 700, 1300, 1900)], wake="park")
    (one,) = run_control(case, "dpso", ControlSettings(hours=5, **WEST)).outcomes
    assert one.recovered_percent(one.power_mw) > 95
