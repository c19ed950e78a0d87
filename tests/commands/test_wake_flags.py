"""A model's constants and blockage, from the flags to the saved result and back."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from support import ROOT

from layoutopt import load_case, load_result, score
from layoutopt.wakes import MODELS, Engine

AEP = "aep --case small.yaml --no-plots --json"
SEARCH = "--case small.yaml --effort quick --evaluations 500 --no-plots --json"


def test_constants_and_blockage_are_saved_and_read_back(wfopt):
    plain = json.loads(wfopt(f"{AEP} --wake park").stdout)
    done = wfopt(f"{AEP} --wake park --wake-param expansion=0.08 --blockage --out a")
    data = json.loads(done.stdout)
    assert (plain["format_version"], plain["wake_parameters"]) == (1, {"expansion": 0.04})
    assert (data["format_version"], data["wake_parameters"]) == (2, {"expansion": 0.08})
    assert data["aep_gwh"] > plain["aep_gwh"] and data["aep_no_wake_gwh"] == plain["aep_no_wake_gwh"]
    assert "expansion 0.08, with blockage" in done.stderr and "include blockage" in done.stderr
    for source in ("a", "a/windio_system.yaml"):
        assert score(load_case(source)).aep_gwh == pytest.approx(data["aep_gwh"], rel=1e-9)
    assert "constants are for park" in wfopt("aep --case a --wake gauss --no-plots").stderr


@pytest.mark.parametrize(
    ("setting", "cause"),
    [("expansoin=0.05", "did you mean expansion?"), ("expansion=5", "expansion=5 is out of range")],
)
def test_a_wrong_constant_gets_the_list_of_what_the_model_takes(wfopt, setting, cause):
    said = wfopt(f"{AEP} --wake park --wake-param {setting}", status=2).stderr
    assert cause in said and "park takes expansion (0.001 to 0.3, default 0.04)" in said


@pytest.mark.parametrize("setting", ["expansion", "expansion=fast", "expansion=nan"])
def test_a_constant_needs_a_number(wfopt, setting):
    assert "expansion" in wfopt(f"{AEP} --wake park --wake-param {setting}", status=2).stderr


@pytest.mark.parametrize("model", MODELS)
def test_every_constant_acts_and_none_needs_a_compile(model):
    case = load_case("WF1", wake=model, turbine="NREL-5MW", count=12, direction_step_deg=15)
    design = replace(case.start, yaw_deg=[[15.0] * 12] * len(case.rose))
    plain = score(case, design).aep_gwh
    for name, (default, limits) in MODELS[model].declared.items():
        value = (3 * default + (limits.low if default == limits.high else limits.high)) / 4
        other = replace(case, wake=replace(case.wake, parameters={name: value}))
        assert Engine(other).farm.forward == Engine(case).farm.forward
        assert 0 < score(other, design).aep_gwh != plain, name


def test_blockage_is_in_the_figures_but_not_in_the_search(wfopt):
    plain, blocked = (json.loads(wfopt(f"joint {SEARCH} {flag}").stdout) for flag in ("", "--blockage"))
    assert blocked["x_m"] == plain["x_m"] and blocked["yaw_deg"] == plain["yaw_deg"]
    assert 0 < abs(blocked["aep_gwh"] / plain["aep_gwh"] - 1) < 0.02


def test_a_yaw_study_is_told_what_its_model_lacks(wfopt):
    assert "--wake gch" in wfopt(f"yaw {SEARCH} --wake gauss").stderr
    assert "--wake gch" not in wfopt(f"layout {SEARCH} --wake gauss").stderr
    assert "never decay" in wfopt(f"{AEP} --wake gch --shear 0").stderr
    assert "never decay" not in wfopt(f"{AEP} --wake gch").stderr


def test_the_version_2_fixture_reproduces_its_figures():
    result = load_result(Path(ROOT, "tests/data/result_v2.json"))
    assert result.case.turbines[0].floating_tilt_deg is not None and result.case.wake.blockage
    assert score(result.case, result.design).aep_gwh == pytest.approx(result.aep_gwh, rel=1e-7)
