"""windIO systems: the published ones, our own exports, and includes."""

from importlib.util import find_spec
from pathlib import Path

import pytest
from support import ROOT, SHARED, needs_shared, put

from layoutopt.farm import InputError
from layoutopt.formats.case.load import load_case
from layoutopt.formats.results.windio import system_to_yaml
from layoutopt.formats.wind.read import read_wind
from layoutopt.formats.windio.document import is_windio
from layoutopt.wakes import score

EXAMPLES = Path(find_spec("windIO").origin).parent / "examples/plant"


@pytest.mark.parametrize(
    ("study", "step_deg", "aep_gwh"), [("1_2", 22.5, 366.94157), ("3", 18, 938.57363), ("4", 1, 2851.09641)]
)
def test_the_iea37_case_studies(study, step_deg, aep_gwh):
    path = EXAMPLES / f"wind_energy_system/IEA37_case_study_{study}_wind_energy_system.yaml"
    case = load_case(path, wake="iea37", min_spacing_diameters=2, direction_step_deg=step_deg)
    assert score(case).aep_gwh == pytest.approx(aep_gwh, rel=1e-6)
    assert case.site.distance_outside_m(case.start.x_m, case.start.y_m).max() < 0.1


def test_mixed_types_and_a_netcdf_resource(tmp_path):
    pytest.importorskip("pyproj")
    site, farm = "plant_energy_site/flow_case_timeseries_site.yaml", "plant_wind_farm/multiple_types.yaml"
    text = f"name: mixed\nsite: !include {EXAMPLES / site}\nwind_farm: !include {EXAMPLES / farm}\n"
    case = load_case(put(tmp_path, "system.yaml", text))
    assert case.diameter_m[:2].tolist() == [240, 198] and case.names[0] == "WT01"


@needs_shared
@pytest.mark.parametrize("plant", ["Regular", "Irregular"])
def test_the_older_schema_with_an_absent_include(plant):
    case = load_case(SHARED / f"iea740/ROWP_{plant}_System.yaml")
    assert (case.count, case.diameter_m[0], case.rose.shear_exponent) == (74, 198, 0.08)
    parts = {"boundary": SHARED / "iea740/Site.yaml", "layout": SHARED / f"iea740/ROWP_{plant}.yaml"}
    again = load_case("WF1", **parts)
    assert again.site.boundary == case.site.boundary and (again.start.x_m == case.start.x_m).all()


@pytest.mark.parametrize("name", ["IEA37-16", ROOT / "tests/data/case_v1.yaml"])
def test_our_export_passes_the_validator(tmp_path, name):
    import windIO

    case = load_case(name)
    path = put(tmp_path, "system.yaml", system_to_yaml(case, case.start))
    system = windIO.validate(path, "plant/wind_energy_system")
    assert system["wind_farm"]["layouts"][0]["coordinates"]["x"] == case.start.x_m.tolist()
    assert is_windio(path) and not is_windio(ROOT / "tests/data/case_v1.yaml")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (["site: !include 1.yaml", "back: !include 0.yaml"], "loop"),
        (["site: !include absent.yaml"], "absent.yaml' is missing"),
        ([f"next: !include {n + 1}.yaml" for n in range(20)], "levels of !include"),
        (["site: !include 1.yaml", "a: [1, 2"], "1.yaml: line"),
    ],
)
def test_faulty_includes(tmp_path, files, message):
    for index, text in enumerate(files):
        put(tmp_path, f"{index}.yaml", text)
    with pytest.raises(InputError, match=message):
        load_case(tmp_path / "0.yaml")


def test_a_part_is_a_case_once_flags_give_the_rest():
    site = EXAMPLES / "plant_energy_site/IEA37_case_study_1_2_energy_site.yaml"
    with pytest.raises(InputError, match="--turbine"):
        load_case(site)
    assert load_case(site, turbine="V80", count=4).site.circle.radius_m == 1300


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("wind_energy_system/flow*.yaml")), ids=lambda p: p.stem)
def test_the_flow_examples_load_and_their_models_are_named(path, caplog):
    assert load_case(path).count == 25
    assert "wake model Bastankhah2014" in caplog.text and "we use the model 'gauss'" in caplog.text


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("plant_energy_resource/*.yaml")), ids=lambda p: p.stem)
def test_each_published_resource_loads_unless_it_lacks_sectors(path):
    if path.stem.startswith(("Gridded", "WT")):
        with pytest.raises(InputError, match="frequencies sum to 0.0.* missing sectors"):
            read_wind(path, height_m=70)
        assert read_wind(path, height_m=70, normalize=True).probability.sum() == pytest.approx(1)
    else:
        rose = read_wind(path, height_m=2 if "vertical" in path.stem else None)
        assert rose.probability.sum() == pytest.approx(1, abs=2e-4)
