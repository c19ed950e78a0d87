"""`--wake file` on a FLORIS input, against what FLORIS 4.7 makes of the same file."""

import numpy as np
import pytest
from floris_inputs import FLOATING, TURBINE, floris_input, models
from support import invoke

from layoutopt.farm import Design, InputError, WakeSettings
from layoutopt.formats.case.load import load_case
from layoutopt.formats.results.result_file import load_result
from layoutopt.wakes import score

GAUSS = models("gauss", "gauss", "crespo_hernandez")
EMPIRICAL = models("empirical_gauss", "empirical_gauss", "wake_induced_mixing")
TURBOPARK = models("turboparkgauss", "none", "none")
CUBATURE = {"solver.type": "turbine_cubature_grid", "solver.turbine_grid_points": 6}
AFLOAT = {"farm.turbine_type": [FLOATING]}
MIXED = {"farm.turbine_type": [TURBINE, "nrel_5MW", "iea_10MW", "iea_15MW"]}
LINEAR = {"wake.model_strings.combination_model": "fls", "solver.turbine_grid_points": 1}
YAW_DEG = np.tile([20.0, 15.0, -10.0, 0.0], (3, 1))
# The changes to the input, our model, and the tolerance. A model that is only near FLORIS's runs unyawed.
SETUPS = {
    "gch": ({}, "gch", 1e-5),
    "no steering": ({"wake.enable_secondary_steering": False}, "gch", 1e-5),
    "no recovery": ({"wake.enable_yaw_added_recovery": False}, "gch", 1e-5),
    "no vortices": ({"wake.enable_transverse_velocities": False}, "gauss", 1e-5),
    "veer": (GAUSS | {"flow_field.wind_veer": 5.0, "flow_field.reference_wind_height": 60.0}, "gauss", 1e-5),
    "linear": (models("gauss", "gauss", "none") | LINEAR, "gauss", 1e-5),
    "mixed": (MIXED | {"flow_field.reference_wind_height": 100.0}, "gch", 1e-5),
    "floating gch": (AFLOAT, "gch", 1e-5),
    "empirical": (EMPIRICAL, "empirical-gauss", 1e-5),
    "yaw mixing": (EMPIRICAL | {"wake.enable_yaw_added_recovery": True}, "empirical-gauss", 1e-5),
    "floating empirical": (EMPIRICAL | AFLOAT, "empirical-gauss", 1e-5),
    "jensen": (models("jensen", "none", "none"), "park", 0.03),
    "turbopark": (TURBOPARK, "turbopark", 0.005),
    "turbopark cubature": (TURBOPARK | CUBATURE, "turbopark", 0.005),
}
FLORIS_GWH = {
    "gch": 45.000568,
    "no steering": 45.150168,
    "no recovery": 44.373543,
    "no vortices": 44.707768,
    "veer": 49.815969,
    "linear": 38.157798,
    "mixed": 133.941551,
    "floating gch": 43.101748,
    "empirical": 48.477887,
    "yaw mixing": 48.974756,
    "floating empirical": 47.268338,
    "jensen": 45.47947,
    "turbopark": 39.225206,
    "turbopark cubature": 40.28176,
}


def yaw_of(name):
    return YAW_DEG if SETUPS[name][2] < 1e-3 else 0 * YAW_DEG


@pytest.mark.parametrize("name", SETUPS)
def test_the_aep_is_that_of_floris(tmp_path, caplog, name):
    changes, model, tolerance = SETUPS[name]
    case = load_case(floris_input(tmp_path, changes), wake="file")
    design = Design(case.start.x_m, case.start.y_m, yaw_of(name) if yaw_of(name).any() else None)
    assert case.wake.model == model
    assert score(case, design).aep_gwh == pytest.approx(FLORIS_GWH[name], rel=tolerance)
    assert ("not used" in caplog.text) == (tolerance > 1e-3)


def floris_gwh(folder, name):
    model = pytest.importorskip("floris").FlorisModel(floris_input(folder, SETUPS[name][0]))
    model.set(yaw_angles=yaw_of(name))
    model.run()
    return model.get_farm_AEP() / 1e9


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", SETUPS)
def test_the_reference_values_are_those_of_floris(tmp_path, name):
    assert floris_gwh(tmp_path, name) == pytest.approx(FLORIS_GWH[name], rel=1e-6)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"wake.wake_deflection_parameters.gauss.ad": 0.1}, "gauss.ad of 0.1"),
        ({"wake.wake_deflection_parameters.gauss.ka": None}, "gauss.ka of 0.38"),
        ({"wake.wake_velocity_parameters.gauss.kc": 1}, "gauss.kc"),
        ({"wake.model_strings.deflection_model": "jimenez"}, "'jimenez'"),
        ({"wake.model_strings.combination_model": "max"}, "'max'"),
        ({"wake.enable_active_wake_mixing": "yes"}, "enable_active_wake_mixing"),
        ({"wake.enable_turbine_turbulence_grid": True}, "enable_turbine_turbulence_grid"),
        ({"wake.enable_magic": True}, "enable_magic"),
        ({"solver.turbine_grid_points": 2}, "turbine_grid_points 2"),
    ],
)
def test_a_setting_that_we_lack_is_named(tmp_path, caplog, changes, words):
    plain = load_case(floris_input(tmp_path), wake="file").wake
    assert load_case(floris_input(tmp_path, changes), wake="file").wake == plain and words in caplog.text


def test_only_one_breakpoint_is_used(tmp_path, caplog):
    rates = {"wake_expansion_rates": [0.03, 0.02, 0.01], "breakpoints_D": [5, 15]}
    path = floris_input(tmp_path, EMPIRICAL | {"wake.wake_velocity_parameters.empirical_gauss": rates})
    constants = dict(load_case(path, wake="file").wake.parameters)
    assert (constants["far_expansion"], constants["breakpoint"]) == (0.02, 5) and "past 15" in caplog.text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"wake.model_strings.velocity_model": "cc"}, "no model like the velocity_model 'cc'"),
        ({"wake.model_strings": None}, "no model_strings.velocity_model"),
        ({"wake": None}, "this case has neither"),
        ({"wake.enable_secondary_steering": "maybe"}, "true or false"),
        ({"wake.wake_velocity_parameters.gauss.ka": "fast"}, "gauss.ka must be a number"),
        ({"wake.wake_velocity_parameters.gauss.ka": 30}, "ka=30 is out of range"),
    ],
)
def test_a_model_that_we_cannot_take_stops_only_wake_file(tmp_path, changes, words):
    path = floris_input(tmp_path, changes)
    with pytest.raises(InputError, match=f"input.yaml: .*{words}"):
        load_case(path, wake="file")
    assert load_case(path).wake == WakeSettings()


def test_the_model_is_named_unless_it_is_taken(tmp_path, caplog):
    path = floris_input(tmp_path, models("jensen", "none", "none"))
    assert load_case(path, wake="FILE").wake == WakeSettings("park", parameters={"expansion": 0.06})
    assert "--wake file" not in caplog.text
    assert load_case(path).wake.model == "gauss"
    assert "wake model jensen" in caplog.text and "--wake file" in caplog.text


def test_flags_outrank_the_file(tmp_path):
    wake = load_case(floris_input(tmp_path), wake="file", rotor="hub", wake_parameters=["ka=0.2"]).wake
    constants = {"ka": 0.2, "turbulence_scale": 0.9, "turbulence_induction": 0.9}
    assert wake == WakeSettings("gch", rotor="hub", parameters=constants)


def test_a_result_holds_the_model_and_the_turbine_themselves(tmp_path):
    path, out = floris_input(tmp_path, EMPIRICAL | AFLOAT), tmp_path / "out"
    assert invoke("aep", "--case", path, "--wake", "file", "--no-plots", "--out", out).exit_code == 0
    wake = load_case(path, wake="file").wake
    path.unlink()
    result = load_result(out)
    assert result.case.wake == wake == load_case(out, wake="file").wake and wake.model == "empirical-gauss"
    for source in (out, out / "windio_system.yaml"):
        assert score(load_case(source)).aep_gwh == pytest.approx(result.aep_gwh, rel=1e-10)
