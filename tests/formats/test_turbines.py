import json
from dataclasses import replace

import numpy as np
import pytest
from support import SHARED, needs_shared

from layoutopt.farm import InputError
from layoutopt.formats.parsing.builtin import builtin_names
from layoutopt.formats.turbine.native import turbine_from_dict, turbine_to_dict
from layoutopt.formats.turbine.read import read_turbine
from layoutopt.formats.turbine.windio import turbine_from_windio, turbine_in

SIZE = {"diameter_m": 80, "hub_height_m": 70}
CT_CURVE = {"Ct_curve": {"Ct_values": [0.8, 0.1], "Ct_wind_speeds": [4, 25]}}


def at(curve, speed):
    return np.interp(speed, curve.speed_ms, curve.values)


def read(tmp_path, content, name="t.csv", **options):
    (tmp_path / name).write_text(content)
    return read_turbine(tmp_path / name, **options)


def wtg(*tables, height="<SuggestedHeights><Height>70</Height></SuggestedHeights>"):
    body = "".join(
        f'<PerformanceTable AirDensity="{density}">'
        '<StartStopStrategy LowSpeedCutIn="4" HighSpeedCutOut="20"/>'
        f'<DataPoint WindSpeed="8" PowerOutput="{watts}" ThrustCoEfficient="0.8"/>'
        '<DataPoint WindSpeed="30" PowerOutput="2e6" ThrustCoEfficient="0.1"/></PerformanceTable>'
        for density, watts in tables
    )
    return f'<WindTurbineGenerator RotorDiameter="80">{height}{body}</WindTurbineGenerator>'


@pytest.mark.parametrize("name", builtin_names("turbines"))
def test_built_ins_survive_saving_exactly(name, caplog):
    turbine = replace(read_turbine(name.lower()), idle_ct=1 / 30, air_density_kg_m3=1.2)
    again = turbine_from_dict(json.loads(json.dumps(turbine_to_dict(turbine))))
    np.testing.assert_equal(
        *(
            {key: getattr(value, "__dict__", value) for key, value in vars(t).items()}
            for t in (turbine, again)
        )
    )
    assert turbine.name == name and not caplog.text


def test_built_in_figures():
    v80, cubic = read_turbine("V80"), read_turbine("IEA-3.35MW")
    assert (v80.hub_height_m, at(v80.power_kw, 8), at(v80.ct, 3), v80.cut_out_ms) == (70, 696, 0, 25)
    assert cubic.cubic and cubic.power_kw.speed_ms.tolist() == [4, 9.8, 25]
    assert [read_turbine("V112", hub_height_m=height).hub_height_m for height in (None, 119)] == [84, 119]


@pytest.mark.parametrize("scale", [1000, 1, 0.001])
def test_an_unstated_power_unit_follows_from_the_rotor(tmp_path, scale):
    turbine = read(
        tmp_path, f"ws,P,Ct\n25,{2000 * scale},0.1\n8,{696 * scale},0.8\n4,{66 * scale},1.13", **SIZE
    )
    np.testing.assert_allclose(turbine.power_kw.values, [66, 696, 2000])
    assert turbine.ct.values[0] == 1.13


def test_cp_table(tmp_path):
    turbine = read(tmp_path, "speed,Cp [%],Ct\n4,40,0.8\n10,45,0.7", **SIZE)
    assert at(turbine.power_kw, 10) == pytest.approx(0.45 * 0.5 * 1.225 * np.pi * 40**2)


def test_steps_blanks_and_standstill_consumption(tmp_path):
    table = "speed,power,ct\n1,,\n2,-5,\n4,66,0.8\n8,696,0.8\n8,696,0.8\n25,2000,0.1\n25,0,0\n30,0,0"
    turbine = read(tmp_path, table, **SIZE)
    assert turbine.power_kw.values.tolist() == [0, 66, 696, 2000]
    assert turbine.ct.speed_ms.tolist() == [4, 8, 25]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ("power,ct\n8,696,0.8\n9,996,0.8", {}, "--diameter and --hub-height"),
        ("power [W],ct\n8,696,0.8\n9,996,0.8", SIZE, "check the power's unit"),
        ("power,ct\n8,20,0.8\n9,30,0.8", SIZE, "none of W, kW and MW"),
        (
            "power [W],ct\n8,696,0.8\n9,996,0.8",
            SIZE | {"power_unit": "kW"},
            "another unit than --power-unit kW",
        ),
        ("power,ct\n8,696,0.8\n8,600,0.8\n9,996,0.8", SIZE, "both 600 and 696 at 8 m/s"),
        ("power,ct\n7,460,0.8\n8,,0.8\n9,996,0.8", SIZE, "line 3.*gap"),
        ("power,ct\n7,460,0.8\n8,696,0.8\n9,996,", SIZE, "line 4.*without thrust"),
        ("power,ct\n8,696,80\n9,996,80", SIZE, "line 2.*fraction"),
        ("power\n8,696\n9,996", SIZE, "no thrust coefficient"),
    ],
)
def test_bad_tables(tmp_path, rows, options, message):
    with pytest.raises(InputError, match=f"t.csv: .*{message}"):
        read(tmp_path, "speed," + rows, **options)


@pytest.mark.parametrize(
    ("asked", "held", "power"), [(None, 1.225, 700), (1.1125, 1.1125, 650), (0.9, 1, 600)]
)
def test_wtg_density_tables(tmp_path, asked, held, power):
    turbine = read(tmp_path, wtg((1.225, 7e5), (1, 6e5)), "t.WTG", air_density_kg_m3=asked)
    assert (turbine.air_density_kg_m3, at(turbine.power_kw, 8)) == pytest.approx((held, power))
    assert turbine.cut_out_ms == 20


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (wtg((1.225, 7e5), height=""), "--hub-height"),
        (wtg(), "no <PerformanceTable>"),
        (wtg((1.225, "lots")), "PowerOutput 'lots'"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
    ],
    ids=range(4),
)
def test_bad_wtg(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content, "t.wtg")


def test_windio_forms():
    def turbine(**performance):
        return turbine_from_windio(
            {"rotor_diameter": 80, "hub_height": 70, "performance": performance | CT_CURVE}
        )

    cubic = turbine(rated_power=2e6, cutin_wind_speed=4, rated_wind_speed=12, cutout_wind_speed=25)
    assert cubic.cubic and cubic.power_kw.values.tolist() == [0, 2000, 2000]
    cp = {"Cp_values": [0.4, 0.4], "Cp_wind_speeds": [10, 20]}
    capped = turbine(Cp_curve=cp, generator_efficiency=0.5, rated_power=2e6)
    np.testing.assert_allclose(capped.power_kw.values[[0, -1]], [0.2 * 0.5 * 1.225 * np.pi * 40**2, 2000])
    with pytest.raises(InputError, match="has no 'cutin_wind_speed'"):
        turbine(rated_power=2e6)
    with pytest.raises(InputError, match="2 turbine types"):
        turbine_in({"wind_farm": {"turbine_types": {0: {"name": "a"}, 1: {"name": "b"}}}})


@needs_shared
@pytest.mark.parametrize(
    ("file", "options", "diameter", "hub", "speed", "power"),
    [
        ("wtg/Vestas-V80.wtg", {"air_density_kg_m3": 1.0}, 80, 67, 8, 696),
        ("wtg/Vestas V112-3.0 MW.wtg", {}, 112, 84, 7, 907),
        ("floris/nrel_5MW.yaml", {}, 125.88, 90, 8, 1771.17),
        ("csv/NREL_Reference_5MW_126.csv", {"diameter_m": 126, "hub_height_m": 90}, 126, 90, 8, 1771.17),
        ("iea740/IEA37_10MW_turbine.yaml", {}, 198, 119, 4, 387.51),
        ("iea740/ROWP_Irregular_System.yaml", {}, 198, 119, 4, 387.51),
    ],
)
def test_samples(file, options, diameter, hub, speed, power):
    turbine = read_turbine(SHARED / file, **options)
    assert (turbine.diameter_m, turbine.hub_height_m, turbine.air_density_kg_m3) == (diameter, hub, 1.225)
    assert at(turbine.power_kw, speed) == pytest.approx(power, abs=0.01)


@needs_shared
def test_the_v112_has_a_table_for_each_density():
    path = SHARED / "wtg" / "Vestas V112-3.0 MW.wtg"
    assert turbine_to_dict(read_turbine(path)) | {"name": "V112"} == turbine_to_dict(read_turbine("V112"))
    powers = [at(read_turbine(path, air_density_kg_m3=rho).power_kw, 8) for rho in (0.95, 1.21, 1.225, 1.275)]
    assert (np.diff(powers) > 0).all()
