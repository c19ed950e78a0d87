"""A yaw table behind a real drive."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from control.farms import case_of, example_farm
from support import csv_rows, invoke

from layoutopt import (
    Search,
    WindRose,
    WindSeries,
    assess,
    optimize_design,
    run_yaw_table,
    save_result,
)
from layoutopt.control.table.drive import IDEAL
from layoutopt.formats.control.wind_series import read_wind_series

QUIET = replace(IDEAL, rate_deg_s=0.5)


@cache
def designed():
    case = example_farm()
    return replace(case, start=optimize_design(case, "yaw", Search(effort="quick", workers=1)).design)


def two_cells():
    """The first turbine is asked for 20° in a wind from 268°, and for -20° from 272°."""
    case, yaw = case_of("grid6"), np.zeros((2, 6))
    yaw[:, 0] = 20, -20
    rose = WindRose([268.0, 272.0], [8.0, 8.0], [0.5, 0.5], [0.06, 0.06])
    return replace(case, rose=rose, start=replace(case.start, yaw_deg=yaw))


def in_steps(drive, *directions_deg, step_s=600.0):
    series = WindSeries(step_s * np.arange(len(directions_deg)), directions_deg, [8.0] * len(directions_deg))
    return run_yaw_table(two_cells(), drive, wind_series=series, wander_deg=0)


def test_an_ideal_drive_gives_the_designs_own_gain():
    run = run_yaw_table(designed(), IDEAL, hours=240)
    assert run.designed.gain_percent > 0.3
    assert run.real.gain_percent == pytest.approx(run.designed.gain_percent, abs=0.1)
    assert run.real == pytest.approx(run.ideal)


def test_a_real_drive_keeps_less_and_travels_further():
    run, again = (run_yaw_table(designed(), hours=48, workers=workers) for workers in (1, 2))
    assert run.real == again.real and run.real.gain_percent < run.ideal.gain_percent
    assert run.steering.travel_deg.sum() > run.tracking.travel_deg.sum() > 0
    assert run.steering.hours_in_yaw.max() > 0 == run.tracking.hours_in_yaw.max()


def test_the_drive_turns_at_its_rate_by_the_turn_of_the_wind_and_of_the_table():
    run = in_steps(QUIET, 268, 272)
    assert run.steering.travel_deg[:2] == pytest.approx([44, 4]) and run.tracking.travel_deg == pytest.approx(
        4
    )
    assert run.steering.hours_turning[0] * 3600 == pytest.approx(44 / 0.5)
    assert run.steering.starts[0] == 1 and run.steering.hours_in_yaw[:2] == pytest.approx([1 / 3, 0])


def test_the_dead_band_holds_the_drive_still():
    run = in_steps(replace(QUIET, dead_band_deg=5), 268, 272)
    assert run.steering.travel_deg[:2] == pytest.approx([44, 0])


def test_hysteresis_stops_the_hunting_between_two_signs():
    hunting, calm = (in_steps(replace(QUIET, hysteresis_deg=deg), *[269.5, 270.5] * 3) for deg in (0, 1))
    assert (hunting.steering.travel_deg[0], calm.steering.travel_deg[0]) == pytest.approx((5 * 41, 5))


def test_the_vane_follows_with_its_time_constant():
    run = in_steps(replace(IDEAL, vane_filter_s=60), 100, 110, step_s=60)
    assert run.tracking.travel_deg == pytest.approx(10 * (1 - 1 / np.e))


def test_the_drive_takes_the_short_way_across_north():
    assert in_steps(QUIET, 358, 2, 357).tracking.travel_deg == pytest.approx(9)


def test_a_long_series_is_read_like_a_short_one(tmp_path):
    rows = np.column_stack([np.arange(250_000), np.arange(250_000) % 360, np.full(250_000, 7.5)])
    np.savetxt(tmp_path / "wind.csv", rows, "%g", ",", header="time_s,direction_deg,speed_ms", comments="")
    assert np.array_equal(np.array(list(vars(read_wind_series(tmp_path / "wind.csv")).values())).T, rows)


def test_the_command_writes_figures_and_plots(tmp_path):
    save_result(replace(assess(two_cells()), command="yaw"), tmp_path / "design")
    done = invoke("control", "table", "--case", tmp_path / "design", "--hours", 6, "--out", tmp_path / "out")
    assert done.exit_code == 0, done.output
    data = json.loads((tmp_path / "out" / "result.json").read_text())
    assert data["method"] == "table" and data["hours"] == 6
    assert len(csv_rows(tmp_path / "out" / "turbines.csv")) == 6 and list((tmp_path / "out").glob("*.png"))


def test_a_gap_in_a_series_is_left_out(tmp_path, caplog):
    hours = [*range(12), *range(100, 112)]
    (tmp_path / "wind.csv").write_text(
        "hour,direction,speed\n" + "".join(f"{hour},270,8\n" for hour in hours)
    )
    assert read_wind_series(tmp_path / "wind.csv").hours == 24 and "88 hours are left out" in caplog.text


def test_a_long_series_in_radians_gets_the_notice(tmp_path, caplog):
    rows = "".join(f"{k},{k % 628 / 100},8\n" for k in range(51_000))
    (tmp_path / "wind.csv").write_text("time_s,direction,speed\n" + rows)
    read_wind_series(tmp_path / "wind.csv")
    assert "looks like radians" in caplog.text


def test_in_a_series_an_ideal_drive_keeps_the_whole_gain():
    series = WindSeries([0, 600], [270, 200], [8, 8])
    assert run_yaw_table(designed(), IDEAL, wind_series=series).realised_percent == pytest.approx(100)
