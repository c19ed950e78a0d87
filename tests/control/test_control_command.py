"""`wfopt control` for the power maximisers, as its users meet it."""

import json
from dataclasses import replace

import numpy as np
import pytest
from control.farms import case_of
from support import csv_rows, invoke

from layoutopt.control.methods import METHODS
from layoutopt.control.plant.graph import in_wind
from layoutopt.farm import Design, InputError
from layoutopt.formats.case.load import load_case
from layoutopt.formats.control.wind_series import read_wind_series
from layoutopt.formats.results.export import save_result
from layoutopt.wakes import Engine, assess


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def control(line, *more):
    return invoke("control", *line.split(), *more)


def result_of(line, *more):
    done = control(f"{line} --json --no-plots", *more)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout), done.stderr


@pytest.mark.parametrize("method", METHODS)
def test_each_method_runs_on_a_saved_design(tmp_path, method):
    case = replace(case_of("grid6"), fixed=[0, 0, 0, 1, 0, 0])
    design = Design(
        case.start.x_m, case.start.y_m + [0, 30, -20, 0, -40, 0], np.full((1, 6), 5.0) * ~case.fixed
    )
    save_result(replace(assess(case, design), command="joint"), tmp_path / "design")
    data, said = result_of(f"{method} --case design --hours 20 --offline T6")
    assert (data["method"], data["wake"], data["y_m"]) == (method, "gauss", design.y_m.tolist())
    assert data["power_mw"] == pytest.approx(sum(data["turbine_power_mw"]))
    assert data["turbine_model"] == "curves"
    assert data["power_mw"] > (1 if METHODS[method].settles else 0.9) * 0.999 * data["greedy_power_mw"]
    assert (data["induction"][3], data["yaw_deg"][3], data["induction"][5]) == (1 / 3, 0, 0)
    assert "yaw table is not used" in said


def test_the_result_file_alone_reproduces_the_power(tmp_path):
    data, _ = result_of("algt --case grid6 --direction 268 --speed 9 --hours 20 --out here")
    assert data == json.loads((tmp_path / "here" / "result.json").read_text())
    assert (data["format_version"], data["command"]) == (2, "control")  # format 1 has no rotor tilt
    case = in_wind(load_case("here"), data["direction_deg"], data["speed_ms"])
    states = Engine(case).states(case.start.x_m, case.start.y_m, data["yaw_deg"], data["induction"])
    assert states.power_kw[0] / 1e3 == pytest.approx(data["turbine_power_mw"])
    assert "already holds a result" in control("algt --case grid6 --out here").stderr


def test_methods_trials_and_directions_give_tables_and_plots(tmp_path):
    (tmp_path / "[red]$x^$.csv").write_text('name,x,y\n=1+1,0,0\n[/b],0,-600\n"a,b",0,-1200\n')
    line = "mr-spsa algt game --turbine V80 --direction 350:10:10 --speed 8 --trials 3 --hours 5 --out here"
    done = control(line, "--layout", "[red]$x^$.csv", "--offline", "a,b")
    assert done.exit_code == 0, done.output
    assert all(text in done.stdout for text in ("wake loss by direction", "Trials", "[/b]", "[red]$x^$"))
    set_points = csv_rows(tmp_path / "here" / "setpoints.csv")
    assert len(set_points) == 27 and set_points[0]["name"] == "'=1+1"
    summary = csv_rows(tmp_path / "here" / "summary.csv")
    assert [row["direction_deg"] for row in summary[::3]] == ["350.0", "0.0", "10.0"]
    assert float(summary[3]["wake_loss_percent"]) < float(summary[3]["greedy_wake_loss_percent"])
    assert {path.name for path in (tmp_path / "here").glob("*.png")} == {
        "power.png",
        "setpoints.png",
        "wake_loss.png",
    }


def test_on_a_papers_case_the_methods_share_the_first_ones_model():
    data, said = result_of("mr-spsa algt --case grid6 --hours 1")
    assert (data["wake"], data["turbine_model"]) == ("park", "disc")
    assert "all methods run on park" in said and "algt sets induction only" in said


def test_a_wind_series_may_hold_calms_and_storms(tmp_path):
    (tmp_path / "wind.csv").write_text("hour,direction,speed\n0,270,8\n1,265,0\n2,90,30\n3,270,14\n")
    data, said = result_of("mr-spsa dpso game --case grid6 --wind-series wind.csv")
    assert data["power_is_time_average"] and data["hours"] == 4 and "own curves are used" in said
    assert 0 < data["power_mw"] <= data["optimum_power_mw"]


@pytest.mark.parametrize(
    "text",
    [
        "time_s,direction_deg,speed_ms\n0,270,8\n3600,90,7.5\n",
        "Speed (km/h);Time [h];Wind direction\n28,8;0;W\n27;1;E\n",
        "timestamp,wd,ws\n2024-01-31 23:30:00,270,8\n2024-02-01 00:30:00,90,7.5\n",
        "0 270 8\n3600 90 7.5\n",
        "time [d],wd,ws\n45304.25,270,8\n45304.2916666667,90,7.5\n",
    ],
)
def test_a_wind_series_is_read_in_each_spelling(tmp_path, text):
    (tmp_path / "wind.csv").write_text(text)
    series = read_wind_series("wind.csv")
    assert np.array(list(vars(series).values())) == pytest.approx(np.array([[0, 3600], [270, 90], [8, 7.5]]))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("0,270,8\n0,260,8", "line 3.*not after"),
        ("0,270,8\n9,260,-1", "no wind speed"),
        ("0,270,8", "two rows"),
        ("45304.25,270,8\n45304.5,260,8", "spreadsheet's date"),
    ],
)
def test_a_bad_wind_series_is_refused(tmp_path, rows, words):
    (tmp_path / "wind.csv").write_text(f"time,direction,speed\n{rows}\n")
    with pytest.raises(InputError, match=f"wind.csv.*{words}"):
        read_wind_series("wind.csv")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("dpso --power-limit 0", "give one above 0"),
        ("dpso --power-limit -5", "give one above 0"),
        ("dpso spsa --power-limit 5", "spsa cannot hold a --power-limit"),
        ("dpso --neighbourhood 3", "ALONG,ACROSS"),
        ("dpso --neighbourhood 0,3", "above 0"),
        ("spsa --offline 7", "no turbine '7'"),
        ("spsa --offline 0", "numbers from 1 to 6"),
        ("spsa --offline 1,2,3,4,5,6", "stops every turbine"),
        ("spsa --speed 1", "no power at 1 m/s"),
        ("spsa --speed 14 --turbine-model disc", "would pass its rated power"),
        ("spsa --direction 10:20", "FIRST:LAST:STEP"),
        ("spsa --direction nan", "finite"),
        ("spsa --direction 0:359:0.01", "more than the limit"),
        ("spsa --trials 0", "--trials is 0"),
        ("spsa --noise 5", "as a fraction"),
        ("spsa --demand 5", "--demand is only for mpc"),
        ("spsa --wind-series absent.csv", "absent.csv"),
        ("mpc --trials 3", "--trials is not for mpc"),
        ("mpc --direction 10,20", "one --direction"),
        ("mpc spsa", "on its own"),
        ("table", "no yaw table to run"),
        ("table --trials 2", "--trials is not for table"),
        ("table --dead-band -1", "--dead-band"),
        ("spsa --yaw-rate 1", "--yaw-rate is only for table"),
        ("pso", "unknown control method 'pso'"),
    ],
)
def test_bad_input_gets_one_clear_message(tmp_path, line, words):
    done = control(f"{line} --case grid6")
    assert done.exit_code == 2 and words in done.stderr and not list(tmp_path.iterdir())


def test_a_flag_without_effect_gets_a_notice():
    _, said = result_of("mppt --case grid6 --hours 1 --neighbourhood full --area-size 2 --trials 2")
    assert all(
        words in said for words in ("--neighbourhood is ignored", "--area-size is ignored", "one trial")
    )


def test_the_spreading_of_sectors_is_not_mentioned(caplog):
    assert "spread" not in result_of("mppt --case grid6 --wind HornsRev1 --direction 270 --hours 1")[1]
    load_case("grid6", wind="HornsRev1")
    assert "spread" in caplog.text


def test_a_series_that_begins_in_a_calm_needs_no_rose(tmp_path):
    (tmp_path / "wind.csv").write_text("hour,direction,speed\n0,270,0\n1,270,8\n")
    (tmp_path / "layout.csv").write_text("x,y\n0,0\n500,0\n")
    assert result_of("mppt --turbine V80 --layout layout.csv --wind-series wind.csv")[0]["power_mw"] > 0
