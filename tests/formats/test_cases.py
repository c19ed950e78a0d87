"""Built-in cases, case files, and the arguments that override them."""

import json

import numpy as np
import pytest
from support import ROOT, SHARED, SQUARE, farm, needs_shared, put

from layoutopt.farm import InputError, WakeSettings
from layoutopt.farm.constraints import violations
from layoutopt.farm.rose import DEFAULT_DIRECTION_STEP_DEG
from layoutopt.formats.case.build import build
from layoutopt.formats.case.file import case_to_dict, draft_from_dict
from layoutopt.formats.case.load import load_case
from layoutopt.formats.case.template import case_template
from layoutopt.formats.parsing.builtin import builtin_names
from layoutopt.wakes import score

FIXTURE = ROOT / "tests/data/case_v1.yaml"
MINIMAL = "turbine: V80\nwind: WF1\nboundary: circle:0,0,900\nlayout: {count: 4}\n"


@pytest.mark.parametrize("name", [*builtin_names("cases"), FIXTURE])
def test_cases_are_feasible_and_survive_saving(name):
    case = load_case(name)
    assert not violations(case, case.start)
    data = case_to_dict(case)
    again = build(draft_from_dict(json.loads(json.dumps(data)), ROOT, "the case"))
    assert case_to_dict(again) == data
    assert again.site.allowed.equals_exact(case.site.allowed, 0)


@pytest.mark.parametrize(
    ("name", "aep_gwh"), [("iea37-16", 366.94157), ("IEA37-36", 737.8831), ("IEA37-64", 1294.9743)]
)
def test_the_published_starts(name, aep_gwh):
    assert score(load_case(name)).aep_gwh == pytest.approx(aep_gwh, rel=1e-6)


def test_the_version_1_fixture_keeps_its_meaning():
    case = load_case(FIXTURE)
    assert case.names == ("A1", "A2", "B1", "neighbour") and case.fixed.tolist() == [0, 0, 0, 1]
    assert case.diameter_m.tolist() == [80, 60, 80, 80] and case.hub_height_m.tolist() == [70, 55, 85, 70]
    assert case.site.allowed.area == 1500 * 1000 + 600 * 600 / 2 - 2 * 200 * 200
    assert case.start.yaw_deg[3].tolist() == [15, -5, 0, 0] and case.rose.direction_deg[3] == 270
    assert case.wake == WakeSettings("dou", "rss-free")
    assert (case.min_spacing_diameters, case.max_yaw_deg, case.max_yaw_step_deg) == (2.5, 20, 15)


def test_settings_alone_apply_to_wf1_and_inputs_inherit_nothing():
    case = load_case(direction_step_deg=3, wake="GAUSS")
    assert (case.name, len(case.rose), case.wake.model, case.max_yaw_deg) == ("WF1", 120, "gauss", 30)
    with pytest.raises(InputError, match="--wind"):
        load_case(turbine="V112")
    case = load_case(turbine="V80", wind="WF1", boundary="circle:0,0,900", count=4)
    assert (case.wake.model, case.min_spacing_diameters, case.max_yaw_deg) == ("gauss", 3, 25)


def test_only_users_roses_are_spread():
    assert len(load_case().rose) == len(load_case(direction_step_deg=45).rose) == 8
    for case in (load_case("HornsRev1"), load_case("WF1", wind="WF4")):
        assert case.rose.sector_width_deg == DEFAULT_DIRECTION_STEP_DEG
    assert len(load_case("grid6", direction_step_deg=2).rose) == 1


def test_the_bin_at_cut_out_is_split_at_the_roses_height():
    rose = load_case("HornsRev1", wind_height_m=10, shear_exponent=0.1).rose
    assert np.abs(rose.speed_ms + rose.bin_width_ms / 2 - 25 / 7**0.1).min() < 1e-9
    assert rose.probability.sum() == pytest.approx(1, abs=2e-4)


def test_overrides(tmp_path):
    case = load_case(FIXTURE, turbine="V112", hub_height_m=100, wake="park", air_density_kg_m3=1.1)
    assert case.diameter_m.tolist() == [112, 112, 112, 80] and case.hub_height_m.tolist() == [100] * 3 + [70]
    assert case.wake == WakeSettings("park") and case.rose.air_density_kg_m3 == 1.1
    case = load_case(FIXTURE, count=6)
    assert case.count == 7 and case.names[-1] == "neighbour" and case.start.yaw_deg is None
    assert not violations(case, case.start)
    assert load_case("WF1", count=25).start_given
    elsewhere = load_case("WF1", boundary="circle:500000,5700000,900")
    assert elsewhere.count == 25 and not violations(elsewhere, elsewhere.start)


@needs_shared
def test_the_sites_density_chooses_the_turbines_table():
    case = load_case("WF1", turbine=SHARED / "wtg/Vestas V112-3.0 MW.wtg", air_density_kg_m3=1.1)
    assert case.turbines[0].air_density_kg_m3 == pytest.approx(1.1)


def test_paths_are_relative_to_the_case_file(tmp_path):
    put(tmp_path, "site.csv", SQUARE)
    put(tmp_path, "pond.csv", "x,y\n0,0\n1000,0\n0,1000\n")
    put(tmp_path, "start.csv", "x,y\n1500,1500\n1900,100\n")
    text = "turbine: v80\nwind: {file: wf1, turbulence: 0.1}\nboundary: site.csv\nexclusions: [pond.csv]\n"
    case = load_case(put(tmp_path, "mine.yaml", text + "layout: {file: start.csv, names: [a, 7]}\n"))
    assert (case.name, case.names, case.site.allowed.area) == ("mine", ("a", "7"), 3.5e6)
    assert case.rose.turbulence[0] == 0.1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MINIMAL + "min_spacing: 4", "did you mean 'min_spacing_diameters'"),
        (MINIMAL + "boundaries: site.csv", "did you mean 'boundary'"),
        (MINIMAL + "format_version: 3\nfuture: 1", "upgrade"),
        (MINIMAL + "max_yaw_deg: .nan", "finite"),
        (MINIMAL + "wake: jensen", "choose from"),
        (MINIMAL + "exclusions: [{circle: {x_m: 0, y_m: 0, radius_m: 1000}}]", "whole site"),
        (MINIMAL.replace("count: 4", "count: 500"), r"about \d+ would"),
        (MINIMAL.replace("count: 4", "count: 2.5"), "whole number"),
        (MINIMAL.replace("count: 4", "x_m: [0, 500], y_m: [0]"), "2 x and 1 y"),
        (MINIMAL.replace("count: 4", "x_m: [0], y_m: [0], fixed: [maybe]"), "yes or no"),
        (MINIMAL.replace("V80", "absent.csv"), "absent.csv"),
        ("- a list", "key: value"),
    ],
)
def test_faults_name_the_file_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"(?s)bad.yaml.*{message}"):
        load_case(put(tmp_path, "bad.yaml", text))


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InputError, match="WF1-V112"):
        load_case("WF9")


def test_the_template_runs_as_it_stands(tmp_path):
    case = load_case(put(tmp_path, "case.yaml", case_template()))
    assert case.count == 9 and not violations(case, case.start)
    assert case.site.exclusions.area == pytest.approx(np.pi * 200**2, rel=2e-3)


@pytest.mark.parametrize(
    ("file", "name"),
    [("boundary.csv", "3xV80"), ("Site_Boundary.csv", "3xV80"), ("north_ridge-boundary.csv", "north_ridge")],
)
def test_a_case_made_from_flags_is_named_after_its_site_or_its_turbines(tmp_path, file, name):
    assert farm(boundary=put(tmp_path, file, SQUARE)).name == name
