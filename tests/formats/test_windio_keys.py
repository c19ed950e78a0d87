"""Whatever in a windIO system could change the energy is used or named, and flags stand in for parts."""

import copy

import pytest
import yaml
from support import SHARED, needs_gis, needs_shared, put

from layoutopt.farm import InputError
from layoutopt.formats.case.load import load_case
from layoutopt.wakes import score

TURBINE = {
    "name": "small",
    "hub_height": 80,
    "rotor_diameter": 90,
    "performance": {
        "power_curve": {"power_wind_speeds": [4, 12, 25], "power_values": [0, 2e6, 2e6]},
        "Ct_curve": {"Ct_wind_speeds": [4, 25], "Ct_values": [0.8, 0.3]},
    },
}
SQUARE = {"polygons": [{"x": [-99, 2000, 2000, -99], "y": [-99, -99, 99, 99]}]}
WEST = {"time": [0, 1], "wind_speed": [8, 8], "wind_direction": [270, 270]}


def plant(x=(0, 500, 1000), **keys):
    layouts = [{"coordinates": {"x": list(x), "y": [0] * len(x)}}]
    return copy.deepcopy({"layouts": layouts} | (keys or {"turbines": TURBINE}))


def system(folder, wind=None, site=None, **keys):
    resource = {"wind_resource": WEST | (wind or {})}
    data = {"site": {"boundaries": SQUARE, "energy_resource": resource} | (site or {}), "wind_farm": plant()}
    text = yaml.safe_dump(data | keys).replace("ABSENT", "!include absent.yaml")
    return put(folder, "system.yaml", text)


def aep(path, **flags):
    return score(load_case(path, **flags)).aep_gwh


@needs_shared
@pytest.mark.parametrize(
    ("awkward", "plain"),
    [("operating", "two_running"), ("ti_percent", "ti_fraction"), ("farm_list", "turbine_key")],
)
def test_the_samples(awkward, plain):
    one, other = (aep(SHARED / f"awkward/windio_{name}.yaml") for name in (awkward, plain))
    assert one == pytest.approx(other, rel=1e-12)


@needs_shared
def test_the_sample_with_no_resource():
    path, wind = SHARED / "awkward/windio_no_resource.yaml", SHARED / "awkward/west8.csv"
    assert aep(path, wind=wind) == aep(SHARED / "awkward/windio_farm_list.yaml", wind=wind)
    with pytest.raises(InputError, match="no_resource.yaml.*--wind"):
        load_case(path)


@needs_shared
@needs_gis
def test_the_three_farms_of_the_2200_mw_plant(caplog):
    case = load_case(SHARED / "iea2200/wind_energy_system.yaml")
    assert (case.count, len(case.turbines)) == (100, 1) and "TurbOPark" in caplog.text
    assert case.rated_power_kw.sum() == pytest.approx(2.2e6, rel=1e-3)
    farms = SHARED / "iea2200/wind_farm.yaml"
    assert load_case(layout=farms, turbine=farms, wind="WF1").count == 100


@pytest.mark.parametrize(
    "operating",
    [
        {"data": [[1, 0, 1], [1, 0, 1]], "dims": ["time", "wind_turbine"]},
        {"data": [[1, 1], [0, 0], [1, 1]], "dims": ["wind_turbine", "time"]},
        {"data": [True, False, True], "dims": ["wind_turbine"]},
        [1, 0, 1],
    ],
)
def test_a_turbine_that_is_off_gives_no_power_and_no_wake(tmp_path, operating):
    two = aep(system(tmp_path, wind_farm=plant([0, 1000])))
    path = system(tmp_path, {"operating": operating})
    assert aep(path) == two and load_case(path).names == ("T1", "T3")
    assert load_case(path, wind="WF1").count == 3


@pytest.mark.parametrize(("flags", "message"), [([0, 0, 0], "every turbine"), ([1, 0], "for 2 turbines")])
def test_faulty_operating(tmp_path, flags, message):
    with pytest.raises(InputError, match=message):
        load_case(system(tmp_path, {"operating": {"data": flags, "dims": ["wind_turbine"]}}))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"wind": {"operating": {"data": [[1, 0, 1], [1, 1, 1]], "dims": ["time", "wind_turbine"]}}},
            "16.7%",
        ),
        ({"wind": {"z0": 0.03, "LMO": 200}}, "LMO, z0; give the profile with --shear"),
        ({"wind": {"turbulence_intensty": 0.1}}, "turbulence_intensty"),
        ({"site": {"elevation": "ABSENT"}}, "elevation"),
        ({"attributes": {"analysis": {"blockage_model": {"name": "Rathmann"}}}}, "blockage_model Rathmann"),
        ({"attributes": {"analysis": "ABSENT"}}, "absent.yaml"),
        ({"optimisation": {"constraints": {"minimum_spacing": {"radius": 400}}}}, "--min-spacing"),
        ({"wind_farm": plant(turbine_types={0: TURBINE, 1: TURBINE})}, "first of the 2 types"),
    ],
)
def test_what_is_not_used_is_named(tmp_path, caplog, keys, words):
    plain = aep(system(tmp_path))
    assert words not in caplog.text
    assert aep(system(tmp_path, **keys)) == plain and words in caplog.text


def test_turbulence_in_per_cent_but_not_a_spike(tmp_path):
    assert load_case(system(tmp_path, {"turbulence_intensity": 9})).rose.turbulence == pytest.approx(0.09)
    wind = {key: values * 2 for key, values in WEST.items()} | {"turbulence_intensity": [0.1, 0.1, 0.1, 3]}
    assert load_case(system(tmp_path, wind)).rose.turbulence == pytest.approx(0.1)


def test_several_heights_are_read_at_the_hub(tmp_path):
    dims = ["time", "height"]
    wind = {
        "height": [40, 160],
        "wind_speed": {"data": [[7, 9]] * 2, "dims": dims},
        "wind_direction": {"data": [[350, 10]] * 2, "dims": dims},
    }
    assert aep(system(tmp_path, wind)) == pytest.approx(aep(system(tmp_path, {"wind_direction": [0, 0]})))


def test_each_farm_keeps_its_own_types(tmp_path):
    farms = [plant([0, 500]), plant([1000], turbine_types={0: TURBINE | {"rotor_diameter": 100}})]
    assert load_case(system(tmp_path, wind_farm=farms)).diameter_m.tolist() == [90, 90, 100]


@pytest.mark.parametrize("fault", ["ABSENT", None, {"hub_height": "high"}])
def test_a_flag_stands_in_for_a_faulty_part_of_a_system(tmp_path, fault):
    for keys, flags in [
        ({"site": {"energy_resource": fault}}, {"wind": "WF1"}),
        ({"site": {"boundaries": fault}}, {"boundary": "circle:0,0,2000"}),
        ({"wind_farm": plant(turbines=fault)}, {"turbine": "V80"}),
        ({"wind_farm": plant() | {"layouts": fault}}, {"count": 3}),
        (
            {"wind_farm": fault},
            {"turbine": "V80", "layout": put(tmp_path, "a.csv", "x,y\n0,0\n400,0\n800,0")},
        ),
    ]:
        path = system(tmp_path, **keys)
        with pytest.raises(InputError):
            load_case(path)
        assert load_case(path, **flags).count == 3


@pytest.mark.parametrize(
    ("key", "fault", "flags"),
    [
        ("turbine", "absent.wtg", {"turbine": "V112"}),
        ("turbine", "empty.csv", {"turbine": "V112"}),
        ("wind", "absent.tab", {"wind": "WF1"}),
        ("boundary", "empty.csv", {"boundary": "circle:0,0,900"}),
        ("exclusions", "absent.shp", {"exclude": "circle:0,0,9"}),
        ("layout", "absent.csv", {"count": 2}),
        ("wake", {"modle": "park"}, {"wake": "park"}),
        ("max_yaw_deg", "steep", {"max_yaw_deg": 20}),
    ],
)
def test_a_flag_stands_in_for_a_faulty_part_of_a_case_file(tmp_path, key, fault, flags):
    put(tmp_path, "empty.csv", "")
    case = {"turbine": "V80", "wind": "WF1", "boundary": "circle:0,0,900", "layout": {"count": 2}}
    path = put(tmp_path, "case.yaml", yaml.safe_dump(case | {key: fault}))
    with pytest.raises(InputError):
        load_case(path)
    assert load_case(path, **flags).count == 2


def test_fixed_turbines_still_need_their_own_type(tmp_path):
    layout = {"x_m": [0, 500], "y_m": [0, 0], "fixed": [True, False]}
    path = put(
        tmp_path, "case.yaml", yaml.safe_dump({"turbine": "lost.wtg", "wind": "WF1", "layout": layout})
    )
    with pytest.raises(InputError, match="lost.wtg"):
        load_case(path, turbine="V80")
