"""A FLORIS main input file as a case: its farm, its turbines and its winds."""

import json

import numpy as np
import pytest
import yaml
from floris_inputs import FLOATING, INPUT, TURBINE, floris_input
from support import SHARED, needs_shared, put

from layoutopt.farm import InputError
from layoutopt.formats.case.file import case_to_dict
from layoutopt.formats.case.load import load_case
from layoutopt.formats.results.windio import system_to_yaml
from layoutopt.formats.turbine.native import rotor_to_dict, turbine_to_dict
from layoutopt.formats.turbine.read import read_turbine


def test_the_farm_and_the_flow_field(tmp_path, caplog):
    changes = {"flow_field.wind_veer": 4, "flow_field.reference_wind_height": 60}
    case = load_case(floris_input(tmp_path, changes | {"flow_field.wind_directions": [0, 120, 240]}))
    rose = case.rose
    assert case.start.y_m.tolist() == INPUT["farm"]["layout_y"] and case.site is None
    assert (rose.direction_deg.tolist(), rose.speed_ms.tolist()) == ([0, 120, 240], [6, 9.5, 12])
    assert rose.turbulence.tolist() == [0.09, 0.06, 0.07] and rose.probability == pytest.approx(1 / 3)
    assert (rose.height_m, rose.shear_exponent, rose.veer_deg, rose.air_density_kg_m3) == (60, 0.15, 4, 1.15)
    assert "3 winds count equally" in caplog.text


def test_even_directions_are_not_spread_and_one_value_serves_all(tmp_path):
    winds = {"wind_directions": [0, 90, 180, 270], "wind_speeds": 8, "turbulence_intensities": [0.1]}
    path = floris_input(tmp_path, {f"flow_field.{key}": value for key, value in winds.items()})
    assert load_case(path).rose.speed_ms.tolist() == [8] * 4
    assert len(load_case(path, direction_step_deg=10).rose) == 36


def test_an_input_in_one_line(tmp_path):
    assert load_case(put(tmp_path, "input.yml", json.dumps(INPUT))).count == 4


def test_the_rotor_survives_every_file_of_ours(tmp_path):
    case = load_case(floris_input(tmp_path, {"farm.turbine_type": [FLOATING]}))
    rotor = rotor_to_dict(case.turbines[0])
    expected = {"yaw_loss_exponent": 2.4, "tilt_deg": 4, "tilt_loss_exponent": 2.7, "tip_speed_ratio": 6.5}
    assert expected.items() <= rotor.items()
    tilt = np.interp([3, 9, 30], rotor["floating_speed_ms"], rotor["floating_tilt_deg"])
    assert tilt.tolist() == [0, 16, 12] and case_to_dict(case)["format_version"] == 2
    again = [
        read_turbine(put(tmp_path, "turbine.yaml", turbine_to_dict(case.turbines[0]))),
        load_case(put(tmp_path, "case.yaml", case_to_dict(case))).turbines[0],
        load_case(put(tmp_path, "system.yaml", system_to_yaml(case, case.start))).turbines[0],
    ]
    assert list(map(rotor_to_dict, again)) == [rotor] * 3


@pytest.mark.parametrize(
    ("file", "entry", "library"),
    [
        ("toy.yaml", "toy", None),
        ("kinds/toy.yml", "kinds/toy.yml", None),
        ("kinds/toy.yaml", "toy", "kinds"),
        ("kinds/nrel_5MW.yaml", "nrel_5MW", "kinds"),
        ("kinds/toy.yaml", "!include kinds/toy.yaml", None),
    ],
)
def test_where_a_turbine_is_found(tmp_path, file, entry, library):
    (tmp_path / "kinds").mkdir()
    put(tmp_path, file, yaml.safe_dump(TURBINE))
    path = floris_input(
        tmp_path, {"farm.turbine_type": ["HERE"], "farm.turbine_library_path": library or "."}
    )
    text = path.read_text().replace("HERE", entry)
    put(tmp_path, path.name, text if library else text.replace("turbine_library_path: .", ""))
    assert [(one.name, one.diameter_m) for one in load_case(path).turbines] == [("toy", 100)]


def test_a_name_of_the_library_means_the_built_in(tmp_path, caplog):
    put(tmp_path, "nrel_5MW.yaml", yaml.safe_dump(TURBINE))
    case = load_case(floris_input(tmp_path, {"farm.turbine_type": ["nrel_5MW", TURBINE] * 2}))
    assert case.diameter_m.tolist() == [125.88, 100] * 2 and "nrel_5MW.yaml is not used" in caplog.text


@needs_shared
def test_the_built_in_is_the_turbine_of_the_library(caplog):
    theirs, ours = read_turbine(SHARED / "floris/nrel_5MW.yaml"), read_turbine("NREL-5MW")
    assert rotor_to_dict(theirs) == rotor_to_dict(ours) and not caplog.text
    power = np.interp(ours.power_kw.speed_ms, theirs.power_kw.speed_ms, theirs.power_kw.values)
    assert power == pytest.approx(ours.power_kw.values, abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "words", "flags"),
    [
        ({"farm.turbine_type": ["iea_22MW"]}, "iea_22MW.yaml.*copy it beside", {"turbine": "V80"}),
        ({"farm.turbine_type": None}, "no 'turbine_type'", {"turbine": "V80"}),
        ({"farm.turbine_type": [TURBINE, TURBINE | {"TSR": 9}] * 2}, "two different", {"turbine": "V80"}),
        ({"farm.turbine_type": [TURBINE | {"TSR": 0}]}, "'toy': TSR is 0", {"turbine": "V80"}),
        (
            {"farm.turbine_type": [FLOATING | {"floating_tilt_table": None}]},
            "no 'floating",
            {"turbine": "V80"},
        ),
        ({"farm.turbine_type": ["nrel_5MW"] * 3}, "3 entries for 4 turbines", None),
        ({"farm.layout_y": [0]}, "4 x and 1 y", {"boundary": "circle:0,0,900", "count": 3}),
        ({"flow_field.wind_speeds": []}, "no winds.*--wind", {"wind": "WF1"}),
        ({"flow_field.wind_speeds": [8, 9]}, "wind_speeds has 2 entries for 3", {"wind": "WF1"}),
        ({"flow_field.turbulence_intensities": None}, "--turbulence", {"turbulence": 0.1}),
        ({"flow_field.wind_shear": "steep"}, "wind_shear must be a number", {"shear_exponent": 0.1}),
        ({"flow_field.turbulence_intensities": None, "floris_version": "v3.4"}, "v3_to_v4", None),
        ({"farm": [1]}, "'farm' must be", None),
    ],
)
def test_a_fault_is_explained_and_a_flag_replaces_its_part(tmp_path, changes, words, flags):
    path = floris_input(tmp_path, changes)
    with pytest.raises(InputError, match=f"input.yaml: .*{words}"):
        load_case(path)
    if flags:
        assert load_case(path, **flags).count == flags.get("count", 4)


def test_a_missing_include_matters_only_if_its_turbine_is_wanted(tmp_path):
    text = floris_input(tmp_path, {"farm.turbine_type": ["HERE"]}).read_text()
    path = put(tmp_path, "input.yaml", text.replace("HERE", "!include gone.yaml"))
    with pytest.raises(InputError, match=r"gone\.yaml"):
        load_case(path)
    assert load_case(path, turbine="V80").turbines[0].name == "V80"


def test_another_wind_says_what_goes_with_the_old_one(tmp_path, caplog):
    rose = load_case(floris_input(tmp_path), wind="WF1", air_density_kg_m3=1.1).rose
    assert (rose.shear_exponent, rose.air_density_kg_m3) == (load_case("WF1").rose.shear_exponent, 1.1)
    assert "; --shear 0.15 keeps" in caplog.text and "count equally" not in caplog.text


@pytest.mark.parametrize("key", ["flow_field.heterogeneous_inflow_config", "farm.yaw_angles", "extras"])
def test_what_is_not_used_is_named(tmp_path, caplog, key):
    load_case(floris_input(tmp_path, {key: {"x": [1]}}))
    assert key.split(".")[-1] in caplog.text
