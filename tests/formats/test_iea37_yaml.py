"""The files of the IEA Task 37 case studies, in the shapes of studies 1 and 2 and of 3 and 4."""

from importlib.util import find_spec
from pathlib import Path

import pytest
import yaml
from support import put

from layoutopt.farm import InputError
from layoutopt.formats.case.load import load_case
from layoutopt.formats.iea37 import boundary_from_iea37
from layoutopt.wakes import score


def write(folder, name, **definitions):
    return put(folder, name, yaml.safe_dump({"title": name, "definitions": definitions}))


@pytest.mark.skipif(not find_spec("py_wake"), reason="PyWake, which ships these files, is absent")
@pytest.mark.parametrize("count", [9, 16, 36, 64])
def test_each_published_layout_gives_the_aep_that_it_states(count):
    path = Path(find_spec("py_wake").origin).parent / f"examples/data/iea37/iea37-ex{count}.yaml"
    stated = yaml.safe_load(path.read_text())["definitions"]["plant_energy"]["properties"]
    assert score(load_case(path)).aep_gwh * 1e3 == pytest.approx(
        stated["annual_energy_production"]["default"]
    )


def test_a_layout_with_its_turbine_and_rose(tmp_path):
    speeds = {"cut_in_wind_speed": 4, "rated_wind_speed": 12, "cut_out_wind_speed": 25}
    turbine = write(
        tmp_path,
        "turbine.yaml",
        wind_turbine={"rated_power": {"units": "W", "maximum": 4e6}},
        rotor={"radius": {"default": 60}},
        hub={"height": {"default": 100}},
        operating_mode={key: {"default": value} for key, value in speeds.items()},
    )
    inflow = {
        "direction": {"bins": [0, 180], "frequency": [0.25, 0.75]},
        "speed": {"bins": [8, 14], "frequency": [[1, 0], [0.5, 0.5]]},
        "turbulence_intenstiy": {"default": 0.09},
    }
    write(tmp_path, "rose.yaml", wind_inflow={"properties": inflow})
    path = write(
        tmp_path,
        "layout.yaml",
        position={"items": [[0, 0], [5000, 0]]},
        wind_plant={"properties": {"turbine": {"items": [{"$ref": "turbine.yaml"}]}}},
        plant_energy={"properties": {"model": [{"$ref": "aep.py"}], "wind": [{"$ref": "rose.yaml"}]}},
    )
    case = load_case(path)
    assert score(case).aep_gwh == pytest.approx(2 * 8.76 * (0.625 * 4 / 8 + 0.375 * 4))
    assert (case.wake.model, case.diameter_m[0], case.rose.turbulence[0]) == ("iea37", 120, 0.09)
    turbine.unlink()
    with pytest.raises(InputError, match="turbine.yaml' is missing"):
        load_case(path)
    assert load_case(path, turbine="V80").count == 2


@pytest.mark.parametrize("dash", ["- ", ""])
def test_named_parcels(tmp_path, dash):
    text = f"title: t\nboundaries:\n  {dash}a: [[0,0],[40,0],[0,40]]\n  {dash}b: [[90,0],[99,0],[90,20]]"
    assert boundary_from_iea37(put(tmp_path, "site.yaml", text)).shape.area == 890
