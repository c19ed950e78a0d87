"""Tables of frequencies as they are published: calms, open bins, heights and further columns."""

import math

import numpy as np
import pytest
from support import SHARED, needs_shared

from layoutopt.farm import InputError
from layoutopt.formats.wind.read import read_wind

LIST = "direction,speed,frequency\nN,8,20\nE,8,20\nS,8,20\nW,8,36\n"
MATRIX = "Direction,6-10\nN,20\nE,20\nS,20\nW,36\n"
TAB = "Mast\n55 14 {}\n2 1.0 0.0{}\n25 75\n{} 400 0\n{} 600 1000\n"


@pytest.fixture
def read(tmp_path):
    def read(content, name="w.csv", **options):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return read_wind(tmp_path / name, **options)

    return read


CALMS = {
    "row": LIST + "Calm,0,4",
    "short row": LIST + "Calms,4",
    "row with no speed": LIST.replace("\nN", "\nCALM,,4\nN"),
    "in the speed's column": LIST + "-,calm,4",
    "note": MATRIX + "Calm: 4%",
    "title": "Calm winds (< 0.5 m/s): 4.0 %\n" + MATRIX,
    "comment": "# 4% calm\n" + LIST,
    "note in mid-table": MATRIX.replace("\nS", "\nCalm = 4\nS"),
    "spaces": LIST.replace(",", " ") + "Calm 4",
    "decimal comma": MATRIX + "Calm: 4,0 %",
    "German": MATRIX.replace(",", ";") + "Windstille;4,0",
    "fractions": "wd,ws,freq\n0,8,.2\n90,8,.2\n180,8,.2\n270,8,.36\nCalm,,4%",
    "counts": "wd,ws,count\n0,8,50\n90,8,50\n180,8,50\n270,8,90\ncalm,0,10",
    "counts and a share": "wd,ws,count\n0,8,50\n90,8,50\n180,8,50\n270,8,90\nCalm: 4%",
    "column": "dir,Calm,6-10\nN,1,20\nE,1,20\nS,1,20\nW,1,36",
    "column filled once": "dir,Calm,8\n0,4,20\n90,,20\n180,,20\n270,,36",
    "remarks": ",6-10,dir,Mean speed,remarks\n,20,N,8,\n,20,E,8,ok\n,20,S,8,\n,36,W,8,\n,4,Calm,,",
    "speeds down": "speed,0,90,180,270\nCalm,4,,,\n6-10,20,20,20,36",
    "totals": "dir,6-10,Total\nN,20,20\nE,20,20\nS,20,20\nW,36,36\nSub-Total,96,96\nCalms,,4\n"
    "Missing/Incomplete,,0\nTotal,,100",
    "shares of the rest": "wd,ws,freq\n0,8,20.83333\n90,8,20.83333\n180,8,20.83333\n270,8,37.5\nCalm: 4%",
}


@pytest.mark.parametrize("form", CALMS)
def test_calms_are_time_without_power(read, caplog, form):
    rose = read(CALMS[form])
    np.testing.assert_allclose(rose.probability, [0.2, 0.2, 0.2, 0.36], rtol=1e-5)
    assert (list(rose.direction_deg), set(rose.speed_ms)) == ([0, 90, 180, 270], {8})
    assert "calms are 4% of the time" in caplog.text


def test_calms_beside_weibull_sectors_and_within_the_lowest_bin(read, caplog):
    assert read("dir,A,k,freq\n0,9,2,40\n180,9,2,45\nCalm,,,15").probability.sum() == pytest.approx(0.85)
    assert read("dir,0-4,4-8\nN,20,30\nS,20,30\nCalm: 4%").probability.sum() == pytest.approx(1)
    assert "lowest speeds are taken to hold them" in caplog.text


@pytest.mark.parametrize("last", [">12", ">= 12", "≥12 m/s", "12+", "over 12", "12 and above", '"(12, inf]"'])
@pytest.mark.parametrize("first", ["0-4", "<4"])
def test_an_open_bin_is_as_wide_as_the_one_below(read, caplog, first, last):
    bins = [first, "4-8", "8-12", last]
    across = f"dir,{','.join(bins)}\nW,10,20,30,40"
    down = "speed,W\n" + "".join(f"{label},{10 * n}\n" for n, label in enumerate(bins, 1))
    listed = "wd,ws,freq\n" + "".join(f"270,{label},{10 * n}\n" for n, label in enumerate(bins, 1))
    for rose in map(read, (across, down, listed)):
        assert (list(rose.speed_ms), set(rose.bin_width_ms)) == ([2, 6, 10, 14], {4})
        np.testing.assert_allclose(rose.probability, [0.1, 0.2, 0.3, 0.4])
    assert caplog.text.count("taken as 12 to 16") == 3


def test_an_airport_rose_with_its_unit_in_a_comment(read):
    rose = read(
        "# Wind Speed Units: miles per hour\n# First value in table is CALM\n"
        "Direction,Calm     , 2.0  9.9,10.0 19.9,20.0+\n"
        "315-044  ,10.00    ,   20.000,   20.000,   5.000\n135-224  ,         ,   20.000,   20.000,   5.000\n"
    )
    np.testing.assert_allclose(rose.speed_ms[:3] / 0.44704, [5.95, 14.95, 24.95])
    assert rose.probability.sum() == pytest.approx(0.9)


def test_density_and_shear_are_used_and_other_columns_named(read, caplog):
    header = "wd,ws,freq,Air density [kg/m3],shear,freq night,power density\n"
    rose = read(header + "0,8,0.25,1.0,0.2,0.5,300\n180,9,0.75,1.2,0.2,0.5,400")
    assert (rose.air_density_kg_m3, rose.shear_exponent) == (1.15, 0.2)
    assert "not used: column 'freq night', column 'power density'" in caplog.text
    caplog.clear()
    read("no,wd,ws,freq\n1,0,8,0.5\n2,90,8,0.25\n3,180,8,0.25")
    assert not caplog.text
    read("Air density: 1.1\nwd,ws,freq\n0,8,1")
    assert "line 1, 'Air density: 1.1', is not used" in caplog.text


@pytest.mark.parametrize(
    ("content", "name", "factor"),
    [
        ("height,wd,ws,freq\n50,0,6,.5\n200,0,10,.5\n50,180,6,.5\n200,180,10,.5", "w.csv", 1),
        (
            "z [m],wd,A,k,freq\n50,0,6,2,50\n,180,6,2,50\n200,0,10,2,50\n,180,10,2,50",
            "w.csv",
            math.gamma(1.5),
        ),
        ("height,dir,4-8,8-12,12-16\n50,N,1,0,0\n200,N,0,1,0", "w.csv", 1),
        (TAB.format(50, "", 3, 6) + TAB.format(200, "", 5, 10), "w.tab", 0.7),
    ],
    ids=["list", "Weibull", "matrix", "tab"],
)
def test_stacked_heights_are_not_pooled(read, content, name, factor):
    for height_m, speed_ms in (50, 6), (100, 8), (200, 10):
        rose = read(content, name, height_m=height_m)
        assert rose.mean_speed_ms == pytest.approx(speed_ms * factor, rel=2e-3)
        assert rose.probability.sum() == pytest.approx(1)
    with pytest.raises(InputError, match="heights of 50, 200 m; choose with --wind-height"):
        read(content, name)


def test_a_single_height_is_the_winds(read):
    assert read("wd,ws,freq,height [ft]\n0,8,1,100").height_m == pytest.approx(30.48)
    assert read("wd,freq,A_80m,k_80m\n0,1,9,2").height_m == 80
    assert read("Measurement height: 70 m\nwd,ws,freq\n0,8,1").height_m == 70


@pytest.mark.parametrize(("unit", "step"), [("rad", math.pi / 2), ("10deg", 9)])
@pytest.mark.parametrize(
    ("header", "row"), [("wd,ws,f", "8,25"), ("wd,A,k,f", "9,2,25"), ("dir,5,9", "10,15")]
)
def test_the_unit_of_directions(read, header, row, unit, step):
    content = header + "".join(f"\n{n * step},{row}" for n in range(4))
    assert set(read(content, direction_unit=unit).direction_deg) == {0, 90, 180, 270}
    with pytest.raises(InputError, match=f"--direction-unit {unit}"):
        read(content)


def test_a_tab_names_its_file_type(read, caplog):
    plain = read(TAB.format(80, " 0", 1, 2), "w.tab")
    assert "file type" not in caplog.text
    assert read(TAB.format(80, " 1", 1, 2), "w.tab").mean_speed_ms == plain.mean_speed_ms
    assert "line 3 gives file type 1" in caplog.text


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("w.csv", MATRIX + "Calm: 40%", "sum to 160"),
        ("w.csv", MATRIX + "Calm: 4%\nCalm: 5%", "lines 6 and 7 give different calms"),
        ("w.csv", LIST + "Calm,0,", "line 6.*no frequency of the calms"),
        ("w.csv", "dir,0-4,4-8,>6\nN,20,30,50", "'>6' is open"),
        ("w.csv", "dir,4,8,12\nN,20,30,#N/A\nS,10,20,20", "'#N/A' is not a number"),
        ("w.tab", TAB.format(80, "", 1, 2) * 2, "line 7 begins another climate"),
    ],
)
def test_faults_are_named(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name)


@needs_shared
@pytest.mark.parametrize(
    ("name", "mean_ms", "total", "told"),
    [
        ("calm_note.csv", 8, 0.96, "calms are 4%"),
        ("calm_row.csv", 8, 0.96, "calms are 4%"),
        ("open_bin.csv", 7.6, 1, "open bin '>12'"),
        ("one_roughness.lib", 9.4 * math.gamma(1 + 1 / 2.2), 1, "taken to be for 0 m"),
        ("hidden.xlsx", 9, 1, "first visible one, 'rose'"),
        ("pct_ti.xlsx", 9, 1, ""),
        ("two_comment_headers.txt", 7.5, 1, ""),
        ("series_plain.csv.gz", 7.5, 1, ""),
    ],
)
def test_awkward_samples(caplog, name, mean_ms, total, told):
    rose = read_wind(SHARED / "awkward" / name)
    assert (rose.mean_speed_ms, rose.probability.sum()) == pytest.approx((mean_ms, total), rel=1e-3)
    assert told in caplog.text
    assert rose.turbulence == pytest.approx(0.08 if name.endswith("xlsx") else 0.06)


@needs_shared
@pytest.mark.parametrize("name", ["err.csv", "err.xlsx"])
def test_an_error_cell_is_refused(name):
    with pytest.raises(InputError, match="line 4.*'#DIV/0!' is not a number"):
        read_wind(SHARED / "awkward" / name)
