import json
import math
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from support import SHARED, needs_shared

from layoutopt.farm import InputError, WindRose
from layoutopt.formats.parsing.builtin import builtin_names
from layoutopt.formats.parsing.yaml_file import read_yaml
from layoutopt.formats.wind.native import rose_from_dict, rose_to_dict
from layoutopt.formats.wind.read import read_wind
from layoutopt.formats.wind.windio import rose_from_windio

WINDS = {(0, 5): 0.1, (0, 10): 0.2, (270, 5): 0.3, (270, 10): 0.4}
TAB = "Mast\n55 14 80\n2 1.0 0.0\n25 75\n1 400 0\n2 600 1000\n"


@pytest.fixture
def read(tmp_path):
    def read(content, name="w.csv", **options):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return read_wind(tmp_path / name, **options)

    return read


def winds(rose):
    """The winds that blow, rounded so that they compare."""
    rows = np.column_stack([rose.direction_deg, rose.speed_ms, rose.probability])[rose.probability > 0]
    assert len(np.unique(rows[:, :2], axis=0)) == len(rows)
    return {(direction, speed): share for direction, speed, share in rows.round(9).tolist()}


@pytest.mark.parametrize("name", [*builtin_names("windroses"), "partial"])
def test_roses_survive_saving_exactly(name):
    partial = WindRose([0, 0, 1 / 3], [8, 8, 9], [0.1, 0.2, 0.3], [0.1, 0.2, 0.1], 30, 0.2, 3, 1.1, [1, 2, 1])
    rose = partial if name == "partial" else read_wind(name.upper())
    np.testing.assert_equal(vars(rose_from_dict(json.loads(json.dumps(rose_to_dict(rose))))), vars(rose))


def test_built_in_figures():
    wf4, iea37 = read_wind("WF4"), read_wind("IEA37")
    assert (wf4.height_m, wf4.shear_exponent, winds(wf4)[270, 11], winds(wf4)[315, 9]) == (25, 0.1, 0.2, 0.15)
    assert (len(iea37), iea37.bin_width_ms, winds(iea37)[270, 9.8]) == (16, None, 0.213)


@pytest.mark.parametrize(
    "content",
    [
        "wd,ws,freq\n270,10,0.4\n0,5,0.1\n0,10,0.2\n270,5,0.3",
        "Direction;Speed [km/h];Frequency (%)\nN;18;10\nnorth;36;20\nW;18;30\nWest;36;40",
        "direction,speed,count\n360,5,1\n360,10,2\n-90,5,3\n-90,10,4",
        "sector,speed,hours\n345-15,4-6,876\n345-15,9-11,1752\n255-285,4-6,2628\n255-285,9-11,3504",
        "wd,ws,freq\n0,5,0.1\n0,10,0.05\n360,10,0.15\n270,5,0.3\n270,10,0.4",
        "wd,ws,freq\n0,5,0.1\n0,10,0.2\n270,5,0.3\n270,10,0.4\n360,5,0.1\n360,10,0.2",
        "wd,ws,freq\n0,5,0.05\n0,10,0.1\n270,5,0.3\n270,10,0.4\n360,5,0.05\n360,10,0.1",
        "    5   10\n0   0.1 0.2\n270 0.3 0.4",
        ",5,10\n0,0.1,0.2\n270,0.3,0.4",
        "My rose\nspeed (km/h),0,270\n18,100,300\n36,200,400",
        "ws,N,W,Total\n5,10,30,40\n10,20,40,60\nTotal,30,70,100",
        "dir;4-6 m/s;9-11 m/s\nN;0,1;0,2\nW;0,3;0,4",
    ],
    ids=range(12),
)
def test_long_tables_and_matrices(read, content, caplog):
    assert winds(read(content)) == WINDS
    assert ("360 degrees" in caplog.text) == ("\n0," in content and "\n360," in content)


@pytest.mark.parametrize(
    ("total", "kept"),
    [(0.9999, True), (0.96, False), (103.5, False), (990.5, False), (8760, False), (5000, False)],
)
def test_frequency_sums(read, caplog, total, kept):
    rose = read(f"wd,ws,freq\n0,8,{total * 0.25}\n90,8,{total * 0.75}")
    assert rose.probability.sum() == pytest.approx(total if kept else 1, abs=1e-12)
    assert (f"sum to {total:g}" in caplog.text) != kept


@pytest.mark.parametrize("total", [0.9, 1.2, 80, 150.5])
def test_other_sums_need_normalize(read, total):
    content = f"wd,ws,freq\n0,8,{total * 0.25}\n90,8,{total * 0.75}"
    with pytest.raises(InputError, match=f"sum to {total}.*--normalize"):
        read(content)
    assert winds(read(content, normalize=True)) == {(0, 8): 0.25, (90, 8): 0.75}


def test_weibull_sectors_keep_their_means(read):
    rose = read("Sector,A [m/s],k,f [%],TI\n1,8,2,50,10\n2,0,0,0,10\n3,11,3,25,12\n4,9,1.5,25,8")
    assert rose.sector_width_deg == 90 and rose.probability.sum() == pytest.approx(1)
    for direction, a, k, turbulence in (0, 8, 2, 0.1), (180, 11, 3, 0.12), (270, 9, 1.5, 0.08):
        sector = rose.take(rose.direction_deg == direction)
        assert sector.mean_speed_ms == pytest.approx(a * math.gamma(1 + 1 / k), rel=1e-3)
        assert sector.turbulence == pytest.approx(turbulence)


def test_a_bin_across_cut_out_is_credited_in_proportion(read):
    rose = read("wd,ws,freq\n270,24-28,1").split_bins(25)
    assert winds(rose) == {(270, 24.5): 0.25, (270, 26.5): 0.75}


def test_components_give_where_the_wind_comes_from(read):
    rose = read("u100,v100\n8,0\n0,-8\n-999,-999")
    assert winds(rose) == {(270, 8): 0.5, (0, 8): 0.5}
    assert (rose.sector_width_deg, rose.height_m) == (5, 100)


def test_series_with_gaps_sentinels_and_calms(read, caplog):
    rows = ["10,359", "10,1", "20,W", "0,", "-999,90", "10,-999", "99.9,90", "NAN,90", "9999,9999"]
    rose = read("time,speed (knots),direction\n" + "".join(f"0{i}:00,{row}\n" for i, row in enumerate(rows)))
    assert winds(rose) == {(0, 5.144444444): 0.5, (270, 10.288888889): 0.25, (0, 0): 0.25}
    assert "5 of 9 wind records" in caplog.text


def test_coarse_directions_leave_no_empty_sectors(read):
    rose = read("time,ws,wd\n" + "".join(f"{i},8,{i * 10 - 180}\n" for i in range(36)))
    assert winds(rose) == {(10 * i, 8): round(1 / 36, 9) for i in range(36)}


def test_series_columns_and_units_are_chosen(read):
    content = "time,WS_80m,WS_80m_std,WS_40m,WD_80m,WD_40m\n1,36,3.6,18,270,90\n2,72,7.2,18,270,90"
    rose = read(content, height_m=80, speed_unit="km/h")
    assert winds(rose) == {(270, 10): 0.5, (270, 20): 0.5} and rose.turbulence == pytest.approx(0.1)
    rose = read(content, speed_column="ws 40m", speed_unit="kmh")
    assert (winds(rose), rose.height_m) == ({(90, 5): 1}, 40)
    assert winds(read("1,90,8\n2,90,8", speed_column="3", direction_column="2")) == {(90, 8): 1}
    for options, message in ({}, "--speed-column"), ({"height_m": 80}, "--speed-unit"):
        with pytest.raises(InputError, match=message):
            read(content, **options)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("w.csv", "wd,ws,andel\n0,8,0.3\n90,8,0.7", "column 'andel' is unclear"),
        (
            "w.csv",
            "wd,ws\n" + "".join(f"{d},{s}\n" for d in (0, 90, 180) for s in (4, 8, 12)),
            "no frequencies",
        ),
        ("w.csv", "wd,ws,freq\n0,8,1.5\n90,8,-0.5", "line 3.*negative"),
        ("w.csv", "wd,ws,freq\n400,8,1", "line 2.*no direction"),
        ("w.csv", "wd,a,k,freq\n0,8,2,0.5\n0,9,2,0.5", "sector is given twice"),
        ("w.csv", "x,5,10\n0,0.1,0.2\n20,0.3,0.4", "which side"),
        ("w.csv", "dir,5,ten,15\n0,0.1,0.2,0\n270,0.3,0.4,0", "line 1.*'ten'"),
        ("w.tab", TAB.replace("2 600 1000\n", ""), "sector 1 sum to 400"),
        ("w.tab", TAB.replace("1 400", "#DIV/0! 400"), "line 5"),
        ("w.lib", "Atlas\n1 1 2\n0.03\n100\n50 50\n8 9\n2", "calls for 8 values, but 7 follow"),
        ("w.yaml", "direction_deg: 0\nspeeds_ms: 8", "did you mean 'speed_ms'"),
        ("w.yaml", "direction_deg: [0, 90]\nspeed_ms: [8, 9, 10]\nprobability: 0.5", "entries for"),
    ],
    ids=range(12),
)
def test_faults_are_named(read, name, content, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(content, name)


def test_tab_edges_factor_and_offset(read):
    assert winds(read(TAB, "w.tab")) == {(0, 0.5): 0.1, (0, 1.5): 0.15, (180, 1.5): 0.75}
    assert winds(read(TAB.replace("1.0 0.0", "2,0 10"), "w.tab")) == {
        (10, 1): 0.1,
        (10, 3): 0.15,
        (190, 3): 0.75,
    }
    assert winds(read("wd\tws\tfreq\n0\t8\t0.5\n90\t8\t0.5", "w.tab")) == {(0, 8): 0.5, (90, 8): 0.5}


def test_lib_interpolates_in_the_logarithm_of_height(read):
    content = "Atlas\n1 2 1\n0.03\n50 200\n100\n6\n2\n10\n2\n"
    rose = read(content, "w.lib", height_m=100, roughness_m=0.03)
    assert rose.mean_speed_ms == pytest.approx(8 * math.gamma(1.5), rel=1e-3)
    with pytest.raises(InputError, match="--wind-height 300 is outside"):
        read(content, "w.lib", height_m=300, roughness_m=0.03)


def test_windio_axes_and_conditional_probability():
    resource = {
        "wind_direction": [0, 270],
        "wind_speed": [5, 10],
        "sector_probability": {"data": [0.3, 0.7], "dims": ["wind_direction"]},
        "probability": {"data": [[1 / 3, 3 / 7], [2 / 3, 4 / 7]], "dims": ["wind_speed", "wind_direction"]},
        "turbulence_intensity": {"data": [0.2, 0.1], "dims": ["wind_speed"]},
        "density": {"data": 1.1, "dims": []},
    }
    rose = rose_from_windio(resource)
    assert (winds(rose), rose.turbulence.tolist()) == (WINDS, [0.2, 0.1, 0.2, 0.1])
    assert (rose.air_density_kg_m3, rose.bin_width_ms) == (1.1, None)
    with pytest.raises(InputError, match="varies over the site"):
        rose_from_windio(resource | {"sector_probability": {"data": [0.3, 0.7], "dims": ["x"]}})


def test_windio_series_at_a_chosen_height():
    resource = {"time": ["a", "b"], "height": [50, 100], "wind_direction": [0, 90]}
    resource["wind_speed"] = {"data": [[5, 6], [7, 8]], "dims": ["height", "time"]}
    rose = rose_from_windio(resource, height_m=100)
    assert (winds(rose), rose.height_m) == ({(0, 7): 0.5, (90, 8): 0.5}, 100)
    with pytest.raises(InputError, match="50, 100 m; choose one with --wind-height"):
        rose_from_windio(resource)


def test_the_rose_of_iea37_case_3_is_not_rescaled():
    folder = Path(find_spec("windIO").origin).parent / "examples" / "plant" / "plant_energy_resource"
    rose = rose_from_windio(read_yaml(folder / "IEA37_case_study_3_energy_resource.yaml")["wind_resource"])
    assert len(rose) == 400 and rose.probability[0] == 0.0312 * 0.0156401750


@needs_shared
@pytest.mark.parametrize(
    ("file", "options", "mean", "height", "step"),
    [
        ("tab/winds100.tab", {}, 9.355, 100, 30),
        ("csv/weibull_sectors_12.csv", {}, 9.378, None, 30),
        ("csv/wind_rose_bremen.csv", {}, 9.726, None, 10),
        ("floris/wind_rose.csv", {}, 8.121, None, 5),
        ("lib/gwa3_gwc_test_file.lib", {"height_m": 100, "roughness_m": 0.03}, 8.134, 100, 30),
        ("iea740/Site.yaml", {}, 9.387, 119, 30),
    ],
)
def test_sample_roses(file, options, mean, height, step):
    rose = read_wind(SHARED / file, **options)
    assert (round(rose.mean_speed_ms, 3), rose.height_m, rose.sector_width_deg) == (mean, height, step)


@needs_shared
@pytest.mark.parametrize(
    ("file", "options", "column", "height"),
    [
        ("open-meteo-first-month.csv", {"height_m": 100}, 1, 100),
        ("open-meteo-first-month.csv", {"speed_column": "wind_speed_10m"}, 2, 10),
        (
            "campbell_scientific_demo_data1.csv",
            {"speed_column": "Spd60mS", "direction_column": "Dir58mS"},
            7,
            60,
        ),
    ],
)
def test_sample_series(file, options, column, height):
    path = SHARED / "timeseries" / file
    mean = np.loadtxt(path, delimiter=",", skiprows=4, usecols=column, encoding="utf-8").mean()
    rose = read_wind(path, **options)
    assert rose.mean_speed_ms == pytest.approx(mean, abs=0.05) and rose.height_m == height
    with pytest.raises(InputError, match="--speed-column"):
        read_wind(path)


@needs_shared
def test_turbulence_by_speed_and_shear_in_the_older_windio_schema():
    rose = read_wind(SHARED / "iea740" / "Wind_Resource.yaml")
    assert rose.shear_exponent == 0.08 and set(rose.turbulence[rose.speed_ms == 8]) == {0.087}


def test_a_share_of_time_is_no_time(tmp_path):
    path, rows = tmp_path / "w.csv", "\n0,6,10\n90,7,10\n180,8,10\n270,9,70\n"
    path.write_text("direction,speed,% of time" + rows)
    assert read_wind(path).probability.tolist() == pytest.approx([0.1, 0.1, 0.1, 0.7])
    path.write_text("direction,speed,Time [%]" + rows)
    with pytest.raises(InputError, match="head it 'frequency'"):
        read_wind(path)
