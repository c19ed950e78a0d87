"""Turbine files that state more than their curves, lack Ct, or come from other programs."""

import gzip

import numpy as np
import pytest
from support import SHARED, needs_shared

from layoutopt.farm import InputError
from layoutopt.formats.turbine.read import read_turbine
from layoutopt.formats.turbine.thrust import estimated_ct

SIZE = {"diameter_m": 80, "hub_height_m": 70}
ROWS = "\n3,0,0.8\n8,620,0.8\n13,1950,0.4\n25,2000,0.05\n"
AREA = np.pi * 40**2
WTG = (
    '<WindTurbineGenerator RotorDiameter="80"><Height>70</Height><PerformanceTable AirDensity="1.225">'
    '<StartStopStrategy LowSpeedCutIn="4" LowSpeedCutOut="4" HighSpeedCutIn="22" HighSpeedCutOut="25"/>'
    '<DataPoint WindSpeed="8" PowerOutput="7e5" ThrustCoEfficient="0.8"/>'
    '<DataPoint WindSpeed="25" PowerOutput="2e6" ThrustCoEfficient="0.1"/>'
    "</PerformanceTable></WindTurbineGenerator>"
)
FLORIS = (
    "rotor_diameter: 80\nhub_height: 70\n"
    "power_thrust_table: {wind_speed: [8, 25], power: [700, 2000], thrust_coefficient: [0.8, 0.1]}\n"
)
WINDIO = (
    "name: A\nrotor_diameter: 80\nhub_height: 70\n"
    "performance: {power_curve: {power_wind_speeds: [8, 25], power_values: [700000, 2000000]}}"
)
SAM = "Name,kW Rating,Rotor Diameter,Wind Speed Array,Power Curve Array\nUnits,kW,m,,\n"
SAM_ROW = "A,2000,80,3|8|13|25,0|700|2000|2000\n"


def at(curve, speed):
    return np.interp(speed, curve.speed_ms, curve.values, left=0, right=0)


@pytest.fixture
def read(tmp_path):
    def read(content, name="t.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_turbine(tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "speed,Power [kW] (1.10 kg/m3),ct" + ROWS,
        "speed,Power at 1.1 kg/m³ [kW],ct" + ROWS,
        'speed,"Power [kW, rho=1.1]",ct' + ROWS,
        "speed,power_kw_1.10,ct" + ROWS,
        "speed,power,Ct (1.1 kg m-3)" + ROWS,
        "# Density: 1.1 kg/m^3\nspeed,power,ct" + ROWS,
        "Air density [kg/m3],1.10\nspeed,power,ct" + ROWS,
        "Model X,air density 1.10,Mode 0\nspeed,power,ct" + ROWS,
        "speed,power,ct" + ROWS + "Valid for: 1.10 kg/m3",
        "Luftdichte 1,10 kg/m³\nv;Leistung;ct" + ROWS.replace(",", ";").replace(".", ","),
        "speed,power,ct,Air density [kg/m3]\n" + ROWS[1:].replace("\n", ",1.1\n"),
    ],
    ids=range(11),
)
def test_a_curve_keeps_its_own_density(read, content, caplog):
    turbine = read(content, **SIZE)
    assert (turbine.air_density_kg_m3, at(turbine.power_kw, 8)) == (1.1, 620)
    assert "1.1 kg/m3" in caplog.text and "not used" not in caplog.text


@needs_shared
def test_the_sample_at_its_own_density():
    turbine = read_turbine(SHARED / "awkward/curve_density.csv", air_density_kg_m3=1.1, **SIZE)
    assert turbine.air_density_kg_m3 == 1.1
    assert at(turbine.power_kw, 8) * 8760e-6 == pytest.approx(5.431, abs=5e-4)


@pytest.mark.parametrize(
    "content",
    [
        "speed,P (1.2 kg/m3),P (1.0 kg/m3),ct\n8,700,600,0.8\n25,2000,2000,0.1",
        "speed,1.0 kg/m3,1.2 kg/m3,ct\n8,600,700,0.8\n25,2000,2000,0.1",
        "speed,power,ct,rho\n8,600,0.8,1.0\n25,2000,0.1,1.0\n8,700,0.8,1.2\n25,2000,0.1,1.2",
        ",Air density [kg/m3]\nWind speed [m/s],1.0,1.2\n8,600,700\n13,1900,2000\n25,2000,2000",
    ],
    ids=range(4),
)
def test_several_densities_are_interpolated(read, content):
    turbine = read(content, air_density_kg_m3=1.05, estimate_ct=True, **SIZE)
    assert (turbine.air_density_kg_m3, at(turbine.power_kw, 8)) == pytest.approx((1.05, 625))


@pytest.mark.parametrize(
    "content",
    [
        "speed,Power mode 0 [kW],Power mode 1 [kW],ct\n8,700,600,0.8\n25,2000,1800,0.1",
        "speed,power,ct,mode\n8,700,0.8,A\n25,2000,0.1,A\n8,600,0.7,B\n25,1800,0.1,B",
    ],
    ids=range(2),
)
def test_the_first_mode_is_used_and_named(read, content, caplog):
    assert read(content, **SIZE).power_kw.values.tolist() == [700, 2000]
    assert "2 modes" in caplog.text


@pytest.mark.parametrize(
    "title",
    [
        "# Diameter: 80 m\n# Hub height: 70 m\n# CutOut: 20 m/s\n# ReCutIn: 18 m/s",
        "Rotor diameter [m],80\nHub height [m],70\nCut-out wind speed [m/s],20",
        '"80 m rotor diameter, hub height 229.66 ft, cut-out 72 km/h"',
    ],
    ids=range(3),
)
def test_facts_in_a_title(read, title, caplog):
    turbine = read(title + "\nspeed,power [kW],ct" + ROWS)
    assert (turbine.diameter_m, turbine.hub_height_m, turbine.cut_out_ms) == pytest.approx((80, 70, 20), 1e-4)
    assert at(turbine.power_kw, 8) == 620 and "3 to 20 m/s" in caplog.text


def test_what_a_table_leaves_unused_is_named(read, caplog):
    read("speed,power [kW],ct" + ROWS, **SIZE)
    assert not caplog.text
    read(
        "# Diameter: 90 m\n# HubHeights: 60,67,78 m\nspeed,power,ct,Loss [%]\n8,700,0.8,1\n9,900,0.8,2",
        **SIZE,
    )
    assert all(text in caplog.text for text in ("90 m", "no single hub height", "'Loss [%]'"))


def test_cp_is_interpolated_before_it_becomes_power(read):
    turbine = read("speed,cp,ct\n4,0.3,0.8\n10,0.45,0.8\n25,0.04,0.1", **SIZE)
    speed = np.random.default_rng(0).uniform(4, 10, 50)
    exact = np.interp(speed, [4, 10], [0.3, 0.45]) * 0.5 * 1.225 * AREA * speed**3 / 1e3
    np.testing.assert_allclose(at(turbine.power_kw, speed), exact, rtol=1e-3)
    assert turbine.rated_power_kw == pytest.approx(0.04 * 0.5 * 1.225 * AREA * 25**3 / 1e3)


def test_ct_from_a_thrust_force(read):
    turbine = read("speed,power,Thrust [kN]\n8,700,160\n10,1300,240", **SIZE)
    assert at(turbine.ct, 10) == pytest.approx(240e3 / (0.5 * 1.225 * AREA * 100))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("t.csv", "Wind Speed [m/s],Power [kW],Cp [-]\n3,0,0\n8,700,0.44\n13,2000,0.30\n25,2000,0.04"),
        ("t.csv", "speed,power,ct\n8,700,\n25,2000,"),
        ("t.txt", "8 700\n25 2000"),
        ("t.wtg", WTG.replace("ThrustCoEfficient", "Other")),
        ("t.yaml", FLORIS.replace("thrust_coefficient", "other")),
        ("t.yaml", "diameter_m: 80\nhub_height_m: 70\nspeed_ms: [8, 25]\npower_kw: [700, 2000]"),
        ("t.pow", "\n".join(f'"{x}"' for x in ["A", 80, 0, 25, 4, *[0] * 6, 450, *[700] * 23, "A note"])),
        ("t.yaml", WINDIO),
        ("sam.csv", SAM + SAM_ROW),
        ("oedb.csv", "turbine_type,3.0,5.0,8.0,25.0\nA,0.0,,700000.0,2000000.0"),
    ],
    ids=range(10),
)
def test_ct_is_estimated_only_on_request(read, name, content, caplog):
    with pytest.raises(InputError, match="--estimate-ct"):
        read(content, name, **SIZE)
    turbine = read(content, name, estimate_ct=True, **SIZE)
    induction = (1 - np.sqrt(1 - at(turbine.ct, 8))) / 2
    ideal_kw = 4 * induction * (1 - induction) ** 2 * 0.5 * 1.225 * AREA * 8**3 / 1e3
    assert (at(turbine.power_kw, 8), 0.78 * ideal_kw) == pytest.approx((700, 700), 1e-4)
    assert at(turbine.power_kw, 26) == 0 and "Ct is estimated" in caplog.text


@pytest.mark.parametrize("name", ["V80", "V112", "NREL-5MW", "IEA-10MW", "IEA-15MW"])
def test_the_estimate_is_near_real_curves(name):
    turbine, speed = read_turbine(name), np.arange(4.0, 25)
    error = at(estimated_ct(turbine), speed) - at(turbine.ct, speed)
    assert np.average(abs(error), weights=speed * np.exp(-((speed / 10) ** 2))) < 0.05


def test_floris_names_what_it_leaves(read, caplog):
    read(FLORIS, "t.yaml")
    assert not caplog.text
    more = "operation_model: peak-shaving\nfloating_tilt_table: {tilt: [5, 9], wind_speed: [4, 25]}\n"
    turbine = read(more + FLORIS.replace("{", "{ref_tilt: -5, "), "t.yaml")
    assert all(key in caplog.text for key in ("peak-shaving", "floating_tilt_table", "negative ref_tilt"))
    assert (turbine.tilt_deg, turbine.floating_tilt_deg) == (5, None)


def test_a_wtg_with_hysteresis_and_text_after_it(read, caplog):
    turbine = read(gzip.compress((WTG + "\nExported today").encode()), "t.wtg.gz")
    assert turbine.power_kw.values.tolist() == [700, 2000]
    assert "(HighSpeedCutIn 22 m/s)" in caplog.text and "Exported today" in caplog.text


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.owtg", "<a/>", "Openwind.*export"),
        ("t.trbx", "<a/>", "WindFarmer.*export"),
        ("t.wtg", b"\x01\x02\x00binary", "windPRO.*export"),
        ("t.xml", "<TurbineType/>", "not a WAsP turbine"),
        ("t.pow", "A\n1 2 3", "WindPower.*export"),
        ("t.csv", SAM + SAM_ROW * 2, "SAM's turbine library, with 2 turbines"),
        ("t.csv", "speed,Power [-],ct\n8,0.4,0.8\n25,1,0.1", "share of the rated power"),
    ],
    ids=range(7),
)
def test_other_formats_are_named(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name, **SIZE)


def test_openwind(read, caplog):
    def items(tag, values):
        return "".join(f'<{tag}{index} value="{value}"/>' for index, value in enumerate(values))

    def table(tag, columns):
        values = "".join(
            f'<Rho{rho}><Rows value="3"/>{items("v0-", v)}</Rho{rho}>' for rho, v in columns.items()
        )
        return (
            f'<{tag}><Velocities><Count value="3"/>{items("Velocity", [8, 20, 30])}</Velocities>'
            f"<AirDensities>{items('Rho', columns)}</AirDensities>"
            f'<Values><Columns value="{len(columns)}"/>{values}</Values></{tag}>'
        )

    power = table("Power_Table0", {1.0: [600, 2000, 2000], 1.2: [700, 2000, 2000]})
    turbine = read(
        '<!DOCTYPE A><A><Name>A</Name><HubHeight value="70"/><RotorDiameter value="80"/>'
        '<HighCutOut value="25"/><LowTemperatureShutDown value="-30"/>'
        f'<Power_Tables><Count value="1"/>{power}</Power_Tables>'
        f"{table('Thrust_Table', {1.2: [0.8, 0.1, 0.05]})}</A>",
        "t.owtg",
        air_density_kg_m3=1.1,
    )
    assert (at(turbine.power_kw, 8), at(turbine.ct, 8), turbine.cut_out_ms) == pytest.approx((650, 0.8, 25))
    assert (turbine.diameter_m, turbine.hub_height_m) == (80, 70) and "LowTemperatureShutDown" in caplog.text


def test_the_estimate_falls_between_sparse_points(read):
    turbine = read("speed,power\n3,0\n8,700\n13,2000\n25,2000", estimate_ct=True, **SIZE)
    assert at(turbine.ct, 18) == pytest.approx(at(read_turbine("V80").ct, 18), abs=0.02)
