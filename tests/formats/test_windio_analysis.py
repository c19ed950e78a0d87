"""The models that a windIO system names: read by `--wake file`, and written by our export."""

from dataclasses import replace

import pytest
import yaml
from support import SHARED, needs_gis, needs_shared, put

from layoutopt.farm import InputError, WakeSettings
from layoutopt.formats.case.load import load_case
from layoutopt.formats.results.windio import system_to_yaml
from layoutopt.wakes import score
from layoutopt.wakes.models import MODELS


def export(wake):
    case = replace(load_case("HornsRev1", count=4, direction_step_deg=30), wake=wake)
    return case, system_to_yaml(case, case.start)


def named(folder, analysis):
    system = yaml.safe_load(export(WakeSettings())[1]) | {"attributes": {"analysis": analysis}}
    return load_case(put(folder, "system.yaml", yaml.safe_dump(system)), wake="file").wake


def deficit(name, **expansion):
    return {"wind_deficit_model": {"name": name, "wake_expansion_coefficient": expansion}}


@pytest.mark.parametrize("model", MODELS)
def test_every_model_validates_and_loads_back_with_its_constants(tmp_path, caplog, model):
    import windIO

    constants = {name: 0.9 * default for name, (default, _) in MODELS[model].declared.items()}
    case, text = export(WakeSettings(model, parameters=constants, blockage=True))
    path = put(tmp_path, "system.yaml", text)
    analysis = windIO.validate(path, "plant/wind_energy_system")["attributes"]["analysis"]
    assert analysis["wind_deficit_model"]["wake_expansion_coefficient"]["k_a"] in constants.values()
    assert analysis["blockage_model"]["name"] == "SelfSimilarityDeficit2020"
    caplog.clear()
    assert load_case(path).wake == load_case(path, wake="file").wake == case.wake and not caplog.text


@pytest.mark.parametrize(
    "wake",
    [
        WakeSettings(),
        WakeSettings("gauss", "linear-local", "fine-cubic", {"ka": 0.3, "turbulence_scale": 0.7}),
        WakeSettings("gauss", "rss-local", "fine", {"turbulence_scale": 0}),
        WakeSettings("niayifar", parameters={"kb": 0.01, "initial_width": 0.22, "deflection_decay": 0.2}),
        WakeSettings("turbopark", rotor="hub", parameters={"expansion": 0.06}, blockage=True),
        WakeSettings("park", "linear-free", parameters={"expansion": 0.07}),
    ],
)
def test_the_analysis_alone_gives_these_models_back(tmp_path, wake):
    text = export(wake)[1].partition("\n")[2]
    assert load_case(put(tmp_path, "system.yaml", text), wake="file").wake == wake


def test_the_analysis_of_iea37_has_its_aep(tmp_path):
    case = load_case("IEA37-16")
    path = put(tmp_path, "system.yaml", system_to_yaml(case, case.start).partition("\n")[2])
    again = load_case(path, wake="file", direction_step_deg=22.5)
    assert score(again).aep_gwh == pytest.approx(score(case).aep_gwh, rel=5e-4)


def test_an_edit_of_our_export_is_noticed(tmp_path, caplog):
    path = put(tmp_path, "system.yaml", export(WakeSettings("park"))[1].replace("k_a: 0.04", "k_a: 0.06"))
    assert load_case(path).wake == WakeSettings("park") and "--wake file" in caplog.text
    assert load_case(path, wake="file").wake.parameters == (("expansion", 0.06),)


def test_free_stream_turbulence_leaves_out_what_wakes_add(tmp_path):
    wake = named(tmp_path, deficit("Bastankhah2014", k_a=0.01, k_b=0.2, free_stream_ti=True))
    assert wake == WakeSettings("niayifar", parameters={"kb": 0.01, "ka": 0.2, "turbulence_scale": 0})


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"axial_induction_model": "Madsen"}, "Madsen"),
        ({"deflection_model": {"name": "Jimenez", "beta": 0.2}}, "deflection_model.beta"),
        ({"turbulence_model": {"name": "STF2017"}}, "STF2017"),
        ({"turbulence_model": {"name": "CrespoHernandez", "coefficents": [1, 2]}}, "coefficents"),
        ({"superposition_model": {"ws_superposition": "Product"}}, "Product"),
        ({"superposition_model": {"ti_superposition": "Linear"}}, "ti_superposition Linear"),
        ({"blockage_model": {"name": "Rathmann"}}, "Rathmann"),
        ({"apm_grid": {"Lx": 1e6}}, "apm_grid.Lx"),
    ],
)
def test_a_setting_that_we_lack_is_named(tmp_path, caplog, more, words):
    assert named(tmp_path, deficit("Bastankhah2016", k_a=0.004, k_b=0.38) | more) == WakeSettings()
    assert words in caplog.text


@pytest.mark.parametrize(
    ("analysis", "words"),
    [
        (deficit("SuperGaussian"), "no model like the wind_deficit_model 'SuperGaussian'"),
        (deficit("Jensen", k_b=0.3), "--wake-param expansion"),
        (deficit("Jensen", k_a="wide"), "k_a must be a number"),
        ({"blockage_model": {"name": "Rathmann"}}, "no wind_deficit_model.name"),
        ({}, "this case has neither"),
    ],
)
def test_no_matching_model(tmp_path, analysis, words):
    with pytest.raises(InputError, match=f"system.yaml: .*{words}"):
        named(tmp_path, analysis)


def test_our_own_cases_keep_their_model_and_flags_alone_name_none():
    assert load_case("IEA37-16", wake="file").wake.model == "iea37"
    with pytest.raises(InputError, match="name a model"):
        load_case(turbine="V80", wind="WF1", boundary="circle:0,0,900", count=2, wake="file")


@needs_shared
@needs_gis
@pytest.mark.parametrize(
    ("file", "model"),
    [("iea740/ROWP_Regular_System.yaml", "park"), ("iea2200/wind_energy_system.yaml", "turbopark")],
)
def test_the_reference_plants(file, model):
    assert load_case(SHARED / file, wake="file", direction_step_deg=30).wake == WakeSettings(model)
