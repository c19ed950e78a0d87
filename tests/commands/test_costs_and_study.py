"""`--costs` and `wfopt study`, as a user runs them."""

import json
from pathlib import Path

import numpy as np
import pytest
import windIO
from plants import costs_file, needs_router
from support import ROOT, csv_rows

from layoutopt import load_case, load_result
from layoutopt.commands import study_run
from layoutopt.project import appraise, routing
from layoutopt.project.study import land_saved, on_share

BRIEF = "--case small.yaml --effort quick --evaluations 2000"


@needs_router
def test_a_costed_design_opens_again_from_each_of_its_files(wfopt):
    wfopt("init --costs onshore")
    done = wfopt(f"joint {BRIEF} --costs costs.yaml --objective lcoe --substation 100,150 --json --out here")
    data = json.loads(done.stdout)
    assert data["net_aep_gwh"] == pytest.approx(0.834447 * data["aep_gwh"], rel=1e-5)
    assert data["p90_aep_gwh"] < data["p75_aep_gwh"] < data["p50_aep_gwh"] == data["net_aep_gwh"]
    assert (
        sorted(edge[0] for edge in data["cables"]["edges"]) == list(range(6)) and data["format_version"] == 2
    )
    assert appraise(load_result("here")).lcoe_per_mwh == data["lcoe_per_mwh"]
    again = json.loads(wfopt("aep --case here --json --no-plots").stdout)
    assert (again["lcoe_per_mwh"], again["cables"]) == (data["lcoe_per_mwh"], data["cables"])
    assert load_case("here").project.network and not load_case("here", costs="offshore").project.network
    windIO.validate("here/windio_system.yaml", "plant/wind_energy_system")
    exported = load_case("here/windio_system.yaml", costs="costs.yaml").project
    assert exported.network.edges.tolist() == [edge[:2] for edge in data["cables"]["edges"]]
    lines = json.loads(Path("here/cables.geojson").read_text())["features"][1:]
    assert sum(line["properties"]["length_m"] for line in lines) == pytest.approx(
        1000 * data["cables"]["length_km"]
    )
    page = Path("here/report.html").read_text(encoding="utf-8")
    assert page.index("Energy and cost") < page.index("Inputs and assumptions")


def test_with_no_costs_a_result_has_none_of_their_keys_or_files(wfopt):
    data = json.loads(wfopt("aep --case small.yaml --json --no-plots --out here").stdout)
    assert data["format_version"] == 1 and not {"cables", "lcoe_per_mwh", "costs"} & {*data, *data["case"]}
    assert not Path("here/cables.geojson").exists()


def test_a_stored_costed_result_opens():
    path = ROOT / "tests/data/result_v2_costs.json"
    saved, found = json.loads(path.read_text(encoding="utf-8")), appraise(load_result(path))
    assert found.lcoe_per_mwh == pytest.approx(saved["lcoe_per_mwh"], rel=1e-12)
    assert found.bill.cable_km == pytest.approx(saved["cables"]["length_km"], rel=1e-12)


def test_land_saved_on_curves_that_are_known():
    area = np.array([6.0, 7, 8, 9, 10])
    saving = land_saved(area, np.log(area), np.log(area / 0.83), own_km2=9)
    assert (saving.percent, saving.area_km2, saving.at_most) == (pytest.approx(17), 9, False)
    assert land_saved(area, np.log(area), np.log(area / 0.83), own_km2=6).area_km2 == 8
    assert land_saved(area, np.log(area), np.log(area), own_km2=10).percent == pytest.approx(0)
    assert land_saved(area, 0 * area + 5, 0 * area + 5, own_km2=10).percent == pytest.approx(0)
    bound = land_saved(area, np.log(area), np.log(area / 0.5), own_km2=10)
    assert (bound.percent, bound.at_most) == (pytest.approx(40), True)


def test_a_smaller_site_lies_within_the_first():
    case = load_case(turbine="V80", wind="WF1", boundary=ROOT / "examples/boundary.csv", count=5)
    smaller = on_share(case, 0.6).site.boundary
    assert case.site.boundary.buffer(1e-6).covers(smaller)
    assert smaller.area == pytest.approx(0.6 * case.site.boundary.area, rel=0.05)


def test_a_study_of_area_resumes_to_the_rows_of_an_unbroken_one(wfopt, monkeypatch):
    line = f"study {BRIEF} --area 0.1:1.9:0.9 --json"
    whole = wfopt(f"{line} --out whole")
    data = json.loads(whole.stdout)
    assert "no design for 10% of the area" in whole.stderr and Path("whole/study.png").exists()
    assert [row["area_km2"] for row in data["rows"]] == pytest.approx([0.15, 0.285])
    assert 0 < data["land_saved_percent"] < 48 and len(csv_rows(Path("whole/study.csv"))) == 2
    for row in data["rows"]:
        saved = [
            load_result(Path("whole", row["folder"], part)) for part in ("no-yaw", "sequential", "joint")
        ]
        figures = [row[f"{key}_aep_gwh"] for key in ("no_yaw", "sequential", "joint")]
        assert [one.aep_gwh for one in saved] == figures == sorted(figures)
    searched, run_search = [], study_run.run_search

    def once(case, *arguments, **keywords):
        searched.append(case.site.allowed.area)
        if len(searched) == 2:
            raise KeyboardInterrupt
        run_search(case, *arguments, **keywords)

    monkeypatch.setattr(study_run, "run_search", once)
    wfopt(f"{line} --no-plots --out broken", status=130)
    assert "differs in --seed" in wfopt(f"{line} --seed 1 --out broken --resume", status=2).stderr
    assert json.loads(wfopt(f"{line} --no-plots --out broken --resume").stdout) == data
    assert searched == pytest.approx([150_000, 285_000, 285_000])


def test_a_study_of_counts_names_the_cheapest(wfopt, monkeypatch):
    monkeypatch.setattr(routing, "find_spec", lambda name: None)
    costs = costs_file(Path(), "onshore")
    done = wfopt(f"study {BRIEF} --count 3:15:4 --costs {costs} --json --no-plots")
    data = json.loads(done.stdout)
    assert "no design for 15 turbines" in done.stderr
    assert data["cheapest_count"] == min(data["rows"], key=lambda row: row["joint_lcoe_per_mwh"])["count"]
    assert data["land_saved_percent"] is None and "turbines give the lowest cost" in data["conclusion"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "varies one thing"),
        ("--area 0.5:1:0.1 --count 3:5:1", "varies one thing"),
        ("--area 0.8", "give FIRST:LAST:STEP"),
        ("--area 1:0.5:0.1", "lower end first"),
        ("--count 3:5:0.5", "whole number"),
        ("--area 0.01:0.02:0.01", "do not fit"),
    ],
)
def test_a_study_that_cannot_be_made_is_refused(wfopt, flags, message):
    assert message in wfopt(f"study {BRIEF} {flags}", status=2).stderr
