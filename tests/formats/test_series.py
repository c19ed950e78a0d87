import gzip
from dataclasses import replace

import numpy as np
import pytest
from support import SHARED, needs_shared

from layoutopt.farm import Case, Design, InputError, WindRose
from layoutopt.formats.case.load import load_case
from layoutopt.formats.control.wind_series import read_wind_series
from layoutopt.formats.turbine.read import read_turbine
from layoutopt.formats.wind.read import read_wind
from layoutopt.formats.wind.series.binning import fitted_rose, rose_from_series
from layoutopt.wakes.scoring import score

AWKWARD = SHARED / "awkward"
SPEEDS, DIRECTIONS = np.array([5, 7, 8, 9, 6, 10.0]), np.array([260, 270, 280, 270, 250, 290.0])
TIMES = [f"2021-03-01 0{hour}:00" for hour in range(6)]
PLAIN = sorted(zip(DIRECTIONS, SPEEDS, strict=True))


def winds(rose):
    rows = np.column_stack([rose.direction_deg, rose.speed_ms])[rose.probability > 0]
    return sorted(map(tuple, rows.round(6).tolist()))


def text(header, *columns, times=TIMES):
    rows = zip(times, *(np.broadcast_to(column, len(times)) for column in columns), strict=True)
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def read(content, name="w.csv", **options):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return read_wind(tmp_path / name, **options)

    return read


@pytest.mark.parametrize("seed", range(24))
def test_any_series_gives_its_record_by_record_energy(seed):
    rng = np.random.default_rng(seed)
    count, step = [7, 90, 700, 9000][seed % 4], [0.1, 1852 / 3600, 1 / 3.6, 1, 1e-7, 0.01][seed // 4]
    speed = (rng.uniform(4, 14) * rng.weibull(rng.uniform(1.6, 3), count) / step).round() * step
    direction = rng.uniform(0, 360, count)
    air = {"height_m": rng.choice([10, 70, 140]), "shear_exponent": rng.choice([0, 0.14, 0.3])}
    air["air_density_kg_m3"] = rng.choice([1.0, 1.225, 1.3])
    v80 = read_turbine("V80")
    turbines = (v80, read_turbine("IEA-3.35MW"), replace(v80, hub_height_m=120))[seed % 3 :]
    far = Design(1e5 * np.arange(len(turbines)), 1e5 * np.arange(len(turbines)))
    records = WindRose(np.zeros(count), speed, np.full(count, 1 / count), **air)
    case = Case("records", turbines, records, far, type_index=np.arange(len(turbines)))
    binned = fitted_rose(replace(case, rose=rose_from_series(direction, speed, **air)))
    assert len(np.unique(binned.speed_ms)) <= 50 * len(turbines)
    facing = replace(binned.spread(2), direction_deg=np.zeros(len(binned.spread(2))))
    energy = [rose.probability @ score(replace(case, rose=rose)).power_kw for rose in (records, facing)]
    assert energy[1] == pytest.approx(energy[0], rel=3e-4)


@pytest.mark.parametrize("step", [0.1, 0.5, 1, 2.5, 10, 11.25, 22.5])
def test_binning_keeps_the_mean_speed_and_direction(step):
    rng = np.random.default_rng(1)
    direction = (rng.normal(180, 45, 20_000).clip(20, 340) / step).round() * step
    speed = (9 * rng.weibull(2, 20_000)).round(1)
    rose = rose_from_series(direction, speed)
    assert rose.sector_width_deg == max(step, 5)
    assert rose.mean_speed_ms == pytest.approx(speed.mean(), abs=1e-8)
    assert rose.probability @ rose.direction_deg == pytest.approx(direction.mean(), abs=0.03)


def test_a_steady_direction_is_no_coarse_step():
    assert rose_from_series(np.linspace(269.6, 270.4, 9), np.full(9, 8.0)).sector_width_deg == 5


def test_fitting_keeps_what_was_set_on_the_rose():
    rng = np.random.default_rng(2)
    rose = rose_from_series(rng.uniform(0, 360, 500), 9 * rng.weibull(2, 500), rng.uniform(0.1, 0.2, 500))
    case = Case("one", (read_turbine("V80"),), rose, Design(np.zeros(1), np.zeros(1)))
    assert np.ptp(fitted_rose(case).turbulence) > 0.05
    assert set(fitted_rose(replace(case, rose=replace(rose, turbulence=0.07))).turbulence) == {0.07}
    faster = replace(rose, speed_ms=1.1 * rose.speed_ms)
    assert fitted_rose(replace(case, rose=faster)).mean_speed_ms == faster.mean_speed_ms


@needs_shared
@pytest.mark.parametrize(("file", "gwh"), [("tenth_steps.csv", 5.470), ("knots_steps.csv", 3.054)])
def test_logging_steps_shift_no_energy(file, gwh):
    case = load_case(turbine="V80", layout=AWKWARD / "one.csv", wind=AWKWARD / file)
    assert score(case).aep_gwh == pytest.approx(gwh, abs=5e-4)


@needs_shared
@pytest.mark.parametrize(
    ("file", "options", "height", "density"),
    [
        ("height_10min.csv", {}, None, 1.225),
        ("height_channel.txt", {}, 70, 1.225),
        ("height_feet.csv", {}, 70.1, 1.225),
        ("heights_row.srw", {}, 50, 1.225),
        ("height_in_preamble.txt", {}, 140, 1.225),
        ("stacked_heights.csv", {"height_m": 70}, 70, 1.225),
        ("dir_tens.csv", {}, None, 1.225),
        ("dir_radians.csv", {"direction_unit": "rad"}, None, 1.225),
        ("tenths.txt", {}, None, 1.225),
        ("speed_named_f.txt", {"speed_column": "F", "direction_column": "D"}, None, 1.225),
        ("grid_frequency.csv", {}, None, 1.225),
        ("density_column.csv", {}, None, 1.05),
        ("two_comment_headers.txt", {}, None, 1.225),
        ("series_plain.csv.gz", {}, None, 1.225),
    ],
)
def test_awkward_series_are_the_plain_one(file, options, height, density):
    rose = read_wind(AWKWARD / file, **options)
    assert (winds(rose), rose.height_m, rose.air_density_kg_m3) == (PLAIN, height, density)


@pytest.mark.parametrize(
    ("header", "height"),
    [
        ("WS_10min", None),
        ("10-minute mean wind speed", None),
        ("Wind speed 1 h avg", None),
        ("Ch12 Speed", None),
        ("Speed 12", None),
        ("Speed 2021", None),
        ("WS_01_ms", None),
        ("WS_80", 80),
        ("WS 10min 80m", 80),
        ("Wind speed at 100 metres", 100),
        ("100 m wind speed", 100),
        ("Wind speed (328 feet)", 99.97),
        ("Spd80mS", 80),
        ("WS50m_m/s", 50),
        ("Ch2_Anem_59.50m_NNE_Avg_m/s", 59.5),
    ],
)
def test_a_height_in_a_header_needs_evidence(read, header, height):
    rose = read(text(f"time,{header},WD_10_deg", SPEEDS, DIRECTIONS).replace("WD_10_deg", "WD_10min_deg"))
    assert (winds(rose), rose.height_m) == (PLAIN, height)


@pytest.mark.parametrize(
    ("title", "height"),
    [
        ("Measurement height: 80 m", 80),
        ("# Anemometer height (ft) = 100", 30.48),
        ("Hub-Height=160  Terrain-Height=20.0", 160),
        ("Station height: 80 m", None),
        ("Height: 80 m above sea level", None),
    ],
)
def test_a_height_above_the_table(read, caplog, title, height):
    assert read(text(f"{title}\n\ntime,ws,WD_10_deg", SPEEDS, DIRECTIONS)).height_m == height
    assert "line 1" in caplog.text


def test_between_two_heights_in_rows_or_columns(read):
    low, high = (SPEEDS - 1, DIRECTIONS - 10), (SPEEDS + 1, DIRECTIONS + 10)
    columns = text("time,ws 50m,wd 50m,ws 200m,wd 200m", *low, *high)
    upper = text("", 200, *high).splitlines()[:0:-1]
    rows = text("time,height,ws,wd", 50, *low) + "\n".join([*upper, "2021-03-02 00:00,200,20,0"])
    for content in columns, rows:
        rose = read(content, height_m=100)
        assert (winds(rose), rose.height_m) == (PLAIN, 100)
        for height, words in (None, "--wind-height"), (250, "outside"):
            with pytest.raises(InputError, match=words):
                read(content, height_m=height)
    assert winds(read("time,ws50m,wd50m,ws200m,wd200m\n0:00,7,350,9,10", height_m=100)) == [(0, 8)]


def test_units_of_speed_and_direction(read):
    for header, options in (
        ("ws (0.1 m/s),wd (tens of degrees)", {}),
        ("ws,wd", {"speed_unit": "0.1m/s", "direction_unit": "10deg"}),
    ):
        assert winds(read(text(f"time,{header}", SPEEDS * 10, DIRECTIONS / 10), **options)) == PLAIN
    assert read(text("time,ws [0.1 m/s],wd", 99, DIRECTIONS)).mean_speed_ms == pytest.approx(9.9)
    assert winds(read(text("time,ws,WD_10_deg", SPEEDS, DIRECTIONS))) == PLAIN
    for columns, flag in (
        ((SPEEDS, DIRECTIONS / 10), "--direction-unit"),
        ((SPEEDS, np.radians(DIRECTIONS)), "--direction-unit"),
        ((SPEEDS * 20, DIRECTIONS), "--speed-unit"),
    ):
        with pytest.raises(InputError, match=flag):
            read(text("time,ws,wd", *columns))


def test_a_varying_density_gives_each_records_energy(read):
    density = np.array([1.0, 1.1, 1.2, 1.25, 1.05, 1.3])
    rose = read(text("time,ws,wd,rho", SPEEDS, DIRECTIONS, density))
    assert rose.air_density_kg_m3 == 1.15
    assert 1.15 * rose.probability @ rose.speed_ms**3 == pytest.approx(np.mean(density * SPEEDS**3))


@pytest.mark.parametrize(
    ("header", "values", "words"),
    [
        ("T2m,P2m", (15, 1013.25), "1.225 kg/m3"),
        ("De(k/m3)", (1.1,), "1.100 kg/m3"),
        ("Quality flag", ("bad",), "'Quality flag'"),
        ("Frequency (Hz)", (50.01,), "not used: column 'Frequency (Hz)'"),
    ],
)
def test_unused_columns_are_named(read, caplog, header, values, words):
    assert winds(read(text(f"time,ws,wd,{header}", SPEEDS, DIRECTIONS, *values))) == PLAIN
    assert words in caplog.text


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%MZ", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%Y%m%d%H"])
@pytest.mark.parametrize(
    ("hours", "words"),
    [
        (np.arange(0, 8760, 12), None),
        (np.arange(0, 2400, 12), "only 100 days"),
        (np.arange(0, 13140, 12), "as many as"),
        (np.r_[0, 12, 0:8760:12], "2 repeat"),
        (np.r_[0:240, 240:8760:12], "not the usual 720 min"),
    ],
)
def test_records_that_stand_unevenly_for_a_year(read, caplog, form, hours, words):
    times = [moment.strftime(form) for moment in (np.datetime64("2021-01-01T00") + hours).tolist()]
    read(text("time,ws [m/s],wd", 8, 270, times=times))
    assert words in caplog.text if words else len(caplog.records) == 1


def test_srw_and_epw(read, tmp_path):
    head = "1,town,XX\nnote\nSpeed,Direction,Speed,Direction\nm/s,degrees,m/s,degrees\n50,50,200,200"
    srw = text(head, DIRECTIONS, SPEEDS + 1, DIRECTIONS, times=SPEEDS - 1)
    (tmp_path / "w.srw.gz").write_bytes(gzip.compress(srw.encode()))
    assert winds(read_wind(tmp_path / "w.srw.gz", height_m=100)) == PLAIN
    rows = [*zip(DIRECTIONS, SPEEDS, strict=True), (999, 999)]
    epw = "LOCATION,Town,,,,1,50.0,10.0,1.0,20\nDATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n" + "".join(
        f"1999,1,1,{hour},60,?9?9,15,5,70,101325,{'0,' * 10}{direction},{speed},5,5\n"
        for hour, (direction, speed) in enumerate(rows, 1)
    )
    rose = read(epw, "w.epw")
    assert (winds(rose), rose.height_m) == (PLAIN, 10)


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
def test_netcdf_series(tmp_path):
    import xarray

    path, time = tmp_path / "w.nc", np.array(TIMES, dtype="datetime64[ns]")
    u, v = -SPEEDS * np.sin(np.radians(DIRECTIONS)), -SPEEDS * np.cos(np.radians(DIRECTIONS))
    parts = {"u100": u, "v100": v, "u10": u / 2, "v10": v / 2}
    era5 = xarray.Dataset({k: ("valid_time", one, {"units": "m s**-1"}) for k, one in parts.items()})
    era5 = era5.assign_coords(valid_time=time)
    era5.expand_dims(latitude=[50.0], longitude=[10.0]).to_netcdf(path)
    assert winds(read_wind(path, height_m=100)) == PLAIN
    era5.expand_dims(latitude=[50.0, 50.25]).to_netcdf(path)
    with pytest.raises(InputError, match="2 values of 'latitude'; select one place"):
        read_wind(path, height_m=100)
    parts = {"WS": [SPEEDS - 1, SPEEDS + 1], "WD": [DIRECTIONS] * 2, "RHO": np.full((2, 6), 1.1)}
    newa = xarray.Dataset({k: (("height", "time"), np.array(one)) for k, one in parts.items()})
    newa.assign_coords(time=time, height=[50, 200]).to_netcdf(path, format="NETCDF3_CLASSIC")
    rose = read_wind(path, height_m=100)
    assert (winds(rose), rose.air_density_kg_m3) == (PLAIN, 1.1)
    path.write_bytes(b"CDF\x01 cut short")
    with pytest.raises(InputError, match="not a readable NetCDF"):
        read_wind(path)


def test_a_series_for_control_has_the_same_units_and_notices(tmp_path, caplog):
    header = "time,Wind speed 80 m (0.1 m/s),Wind Dir (10s deg),density"
    (tmp_path / "w.csv").write_text(text(header, SPEEDS * 10, DIRECTIONS / 10, 1.1))
    series = read_wind_series(tmp_path / "w.csv")
    assert series.speed_ms == pytest.approx(SPEEDS) and series.direction_deg == pytest.approx(DIRECTIONS)
    assert "'density'" in caplog.text and "height" in caplog.text


def test_a_case_bins_a_series_for_its_turbines(tmp_path):
    speed = (6 * np.random.default_rng(3).weibull(2, 300)).round(1)
    (tmp_path / "w.csv").write_text(text("time,ws,wd", speed, 270, times=range(300)))
    (tmp_path / "one.csv").write_text("x,y\n0,0")
    case = load_case(turbine="V80", layout=tmp_path / "one.csv", wind=tmp_path / "w.csv")
    records = replace(case, rose=WindRose(np.zeros(300), speed, np.full(300, 1 / 300)))
    assert score(case).aep_gwh == pytest.approx(score(records).aep_gwh, rel=3e-4)
    assert len(np.unique(case.rose.speed_ms)) < 25
