"""`wfopt control mpc` as its users meet it, and the files of demands that they bring."""

import json

import numpy as np
import pytest
from support import ROOT, invoke

from layoutopt.farm import InputError
from layoutopt.formats.case.load import load_case
from layoutopt.formats.control.demand import load_demand, read_demand


def mpc(*arguments):
    return invoke("control", "mpc", *arguments)


@pytest.mark.parametrize(
    "text",
    [
        "time_s,demand_mw\n0,60\n90,72.5\n",
        "0 60\n90 72.5\n",
        "Power (kW);Time [min]\n60000;0\n72500;1,5\n",
        "timestamp,setpoint\n2024-01-31T23:59:00Z,60\n2024-02-01T00:00:30Z,72.5\n",
        "time\tdemand\n12:00:00\t60\n12:01:30\t72.5\n",
        "time_s,power_mw,demand_mw\n10,1,60\n100,2,72.5\n",
    ],
)
def test_a_series_is_read_in_each_spelling(tmp_path, text):
    (file := tmp_path / "demand.csv").write_text(text)
    demand = load_demand(str(file))
    assert (demand.time_s.tolist(), demand.power_mw.tolist()) == ([0, 90], [60, 72.5])
    assert demand.at(89.9) == 60 and demand.at(90) == 72.5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time_s,demand_mw\n0,60\n10,-5\n", "line 3, column 'demand_mw': '-5' is negative"),
        ("time_s,demand_mw\n0,60\n10,sixty\n20,50\n", "line 3.*not a number"),
        ("time_s,demand_mw\n0,60\n10,\n20,50\n", "line 3.*empty cell"),
        ("time_s,demand_mw\n0,60\n10,nan\n", "line 3.*not a number"),
        ("time_s,demand_mw\n0,60\n10,70\n10,80\n", "line 4.*not after the row above"),
        ("time_s,price\n0,60\n", "head its column 'demand_mw'"),
        ("demand_mw\n60\n70\n", "head its column 'time_s'"),
        ("time,demand\n01/02/2024 12:00,60\n", "line 2.*no time that we can read"),
        ("time_s,demand_mw\n", "no rows"),
        ("time_h,demand_mw\n0,60\n48,70\n", "line 3.*split the series"),
    ],
)
def test_a_malformed_series_is_refused_with_its_place(tmp_path, text, words):
    (file := tmp_path / "demand.csv").write_text(text)
    with pytest.raises(InputError, match=f"demand.csv: .*{words}"):
        read_demand(file)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--demand", "-5"], "is negative"),
        (["--demand", "60,5"], "decimal point"),
        (["--demand", "nan"], "power in MW"),
        (["--demand", "absent.csv"], "absent.csv"),
        (["--partitions", "43"], "from 1 to 42"),
        (["--duration", "0"], "--duration"),
        (["--min-power", "120"], "--min-power"),
    ],
)
def test_bad_flags_end_with_one_message(tmp_path, flags, words):
    done = mpc("--case", "grid42", "--out", tmp_path / "out", *flags)
    assert done.exit_code == 2 and words in done.stderr and not (tmp_path / "out").exists()


def test_a_saved_design_gives_a_whole_result_folder_and_a_table_to_reuse(tmp_path):
    saved, out = ROOT / "tests" / "data" / "result_v1.json", tmp_path / "out"
    flags = ["--case", saved, "--direction", 262, "--speed", 10, "--partitions", 2, "--duration", 4, "--json"]
    done = mpc(*flags, "--out", out)
    assert done.exit_code == 0, done.output
    data = json.loads(done.stdout)
    assert data == json.loads((out / "result.json").read_text())
    assert (data["format_version"], data["command"], data["method"]) == (1, "control", "mpc")
    assert (data["direction_deg"], data["design_direction_deg"], data["wake"]) == (262, 270, "dou")
    assert sum(data["turbine_power_mw"]) == pytest.approx(data["power_mw"])
    assert data["power_mw"] == pytest.approx(data["demand_mw"], rel=0.005)
    assert sorted(sum(data["partitions"], [])) == np.flatnonzero(~load_case(str(saved)).fixed).tolist()
    assert load_case(str(out / "result.json")).start.x_m.tolist() == load_case(str(saved)).start.x_m.tolist()
    assert read_demand(out / "series.csv").time_s[-1] == 4
    assert {file.stem for file in out.glob("*.png")} == {"partitions", "power", "partition_power"}

    again = mpc(*flags, "--out", out, "--force", "--no-plots", "--partition-table", out / "partitions.json")
    assert "Reusing the partition for 270°" in again.stderr and not list(out.glob("*.png"))
    assert json.loads(again.stdout)["turbine_power_mw"] == data["turbine_power_mw"]


def test_a_series_may_start_at_a_bare_date(tmp_path):
    (tmp_path / "d.csv").write_text("time,demand_mw\n2024-01-31,60\n2024-01-31 00:10:00,70\n")
    assert read_demand(tmp_path / "d.csv").time_s.tolist() == [0, 600]
