"""The commands that search."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from layoutopt import load_result
from layoutopt.farm.constraints import violations

SMALL = "--case small.yaml --method agldpso --evaluations 2000"


@pytest.mark.parametrize(
    ("command", "moves", "yaws"),
    [("joint", True, True), ("sequential", True, True), ("layout", True, False), ("yaw", False, True)],
)
def test_a_search_saves_a_better_feasible_design(wfopt, command, moves, yaws):
    done = wfopt(f"{command} {SMALL} --no-plots --json")
    data, folder = json.loads(done.stdout), Path(f"outputs/small-{command}")
    result = load_result(folder)
    assert data["command"] == command
    assert result.aep_gwh > result.start_aep_gwh
    assert violations(result.case, result.design) == []
    assert (not np.array_equal(result.design.x_m, result.case.start.x_m)) == moves
    assert (data["yaw_deg"] is not None) == yaws
    assert all(stage["name"] in done.stderr for stage in data["stages"])
    assert not (folder / ".checkpoint").exists()
    again = json.loads(wfopt(f"aep --case {folder} --no-plots --json").stdout)
    assert again["aep_gwh"] == pytest.approx(data["aep_gwh"], rel=1e-9)


def test_yaw_only_warns_of_a_broken_constraint(wfopt):
    assert "250.0 m apart" in wfopt(f"yaw {SMALL} --min-spacing 4 --no-plots").stderr


def test_runs_show_their_spread(wfopt):
    shown = wfopt(f"layout {SMALL} --runs 3 --no-plots --out a").stdout
    runs = load_result("a").run_aep_gwh
    assert len(runs) == 3
    assert f"{min(runs):.2f}" in shown.partition("Independent runs")[2]


def test_a_refused_search_leaves_no_folder(wfopt):
    Path("two.csv").write_text("x,y\n0,0\n400,0\n")
    done = wfopt("layout --turbine V80 --wind WF1 --layout two.csv --out a", status=2)
    assert "boundary" in done.stderr
    assert not Path("a").exists()


def test_compare_saves_and_draws_both_designs(wfopt):
    Path("west.csv").write_text("direction,speed,frequency\n270,8,0.6\n250,8,0.4\n")
    done = wfopt(f"compare {SMALL} --wind west.csv --json --out c")
    data = json.loads(done.stdout)
    assert set(data) == {"sequential", "joint"}
    for part, result in data.items():
        assert load_result(f"c/{part}").aep_gwh == result["aep_gwh"]
        for text in (
            done.stderr,
            Path("c/report.html").read_text(),
            Path(f"c/{part}/report.html").read_text(),
        ):
            assert f"{result['aep_gwh']:.2f}" in text
    assert "By direction" in done.stderr
    wfopt("render c --resolution 60 -o both.png")
    assert Image.open("both.png").width > 1.5 * Image.open("c/joint/wakes.png").width
    chained = json.loads(wfopt("aep --case c --json --no-plots").stdout)
    assert chained["aep_gwh"] == pytest.approx(data["joint"]["aep_gwh"], rel=1e-9)
    assert "--force" in wfopt(f"compare {SMALL} --out c", status=2).stderr


def test_method_dbhm_adds_a_column_to_compare(wfopt):
    done = wfopt("compare --case small.yaml --method dbhm --effort quick --json --no-plots")
    methods = {part: result["method"] for part, result in json.loads(done.stdout).items()}
    assert methods == {"sequential": "auto", "joint": "auto", "dbhm": "dbhm"}
    assert "DBHM" in done.stderr


def test_a_forced_comparison_leaves_no_file_of_an_earlier_design(wfopt):
    wfopt("aep --case small.yaml --no-plots --out c")
    wfopt(f"compare {SMALL} --wind WF1 --direction-step 45 --no-plots --out c --force")
    assert sorted(path.name for path in Path("c").iterdir()) == ["joint", "sequential"]


def test_scoring_yaw_on_a_model_without_it_gets_a_notice(wfopt):
    wfopt(f"yaw {SMALL} --no-plots --out a")
    assert "has no effect" in wfopt("aep --case a --wake park --no-plots").stderr
    assert "has no effect" not in wfopt("aep --case a --no-plots").stderr
