"""Resource grids and maps of speed: as they are really written, when they do not fit, and in results."""

import json
from importlib.util import find_spec

import numpy as np
import pytest
import yaml
from support import SHARED, SQUARE, needs_gis, needs_shared, put
from terrain import climate, grid_file, grid_lines, on_grid, point_line

from layoutopt import InputError, assess, load_case, load_result, optimize_design, save_result, score
from layoutopt.formats.case import inflow_entry
from layoutopt.formats.wind.read import read_wind

needs_rasterio = pytest.mark.skipif(not find_spec("rasterio"), reason="no gis extra")
UTM = (500_000, 6_100_000)
POINTS = ((250, 250), (750, 500), (1250, 1500), (1750, 750))


def aep(folder, lines, name="site.wrg", **inputs):
    return score(on_grid(folder, grid_file(folder, lines, name), **inputs)).aep_gwh


def square(folder, text=SQUARE):
    return put(folder, "site.csv", text)


SPELLINGS = {
    "rows from the north": lambda lines: lines[:1] + lines[:0:-1],
    "no header": lambda lines: lines[1:],
    "empty names": lambda lines: [line.replace("GridPoint", " " * 9) for line in lines],
    "names with a number": lambda lines: [line.replace("GridPoint ", "Site 12   ") for line in lines],
    "long names": lambda lines: [line.replace("GridPoint ", "A long name 7 ") for line in lines],
    "single blanks": lambda lines: [" ".join(line.replace("GridPoint", "P").split()) for line in lines],
    "tabs": lambda lines: ["\t".join(line.split()) for line in lines],
    "decimal commas": lambda lines: [line.replace(".", ",") for line in lines],
    "touching fields": lambda lines: [line.replace(" 8.00 2.000", "10.00 2.000") for line in lines],
    "touching and too wide": lambda lines: [line.replace(" 70.0 8.00", " 70.0010.00") for line in lines],
    "Windows": lambda lines: [line + " \r" for line in lines],
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_grid_reads_alike_however_it_is_written(tmp_path, spelling):
    assert aep(tmp_path, SPELLINGS[spelling](grid_lines())) == pytest.approx(aep(tmp_path, grid_lines()))


@needs_shared
def test_the_public_files():
    def places(name):
        return read_wind(SHARED / "resource" / name).places

    assert places("floris_example.wrg").values[2, 0].tolist() == [10.6, 4.09, 0.116]
    assert places("hawaii_kohala_60m.rsf").points[9].tolist() == [202008, 2242174]
    assert places("hawaii_turbines_100m.rsf").values[0, 0].tolist() == [7.6, 2.33, 0.074]
    mast = read_wind(SHARED / "resource" / "hawaii_mast_100m.wrg")
    assert (mast.height_m, mast.mean_speed_ms) == (100, pytest.approx(7.4, abs=0.1))


def test_the_points_of_turbines_serve_them_alone(tmp_path):
    lines = [point_line(*point) for point in POINTS[::-1]]
    case = on_grid(tmp_path, grid_file(tmp_path, lines, "turbines.rsf"), POINTS, boundary=square(tmp_path))
    assert score(case).aep_gwh == pytest.approx(aep(tmp_path, grid_lines(), points=POINTS), rel=3e-3)
    with pytest.raises(InputError, match="only at the turbines, so it cannot follow one that moves"):
        optimize_design(case, "layout")
    with pytest.raises(InputError, match="no wind for T4, which stands at none of its points"):
        aep(tmp_path, lines, points=(*POINTS[:3], (1700, 750)))


def test_scattered_points_are_interpolated(tmp_path, caplog):
    places = np.random.default_rng(0).uniform(-200, 2200, (400, 2)).round()
    found = aep(tmp_path, [point_line(*place) for place in places], "cloud.rsf")
    assert found == pytest.approx(aep(tmp_path, grid_lines()), rel=5e-3) and "no even grid" in caplog.text


def test_several_heights_are_interpolated(tmp_path):
    def scaled(factor):
        return lambda x, y: (factor * climate(x, y)[0], *climate(x, y)[1:])

    lines = grid_lines(height=35, local=scaled(0.9))[1:] + grid_lines(height=140, local=scaled(1.1))[1:]
    assert aep(tmp_path, lines, wind_height_m=70) == pytest.approx(aep(tmp_path, grid_lines()), rel=2e-3)
    with pytest.raises(InputError, match="heights of 35, 140 m; choose with --wind-height"):
        aep(tmp_path, lines)


def windio_file(folder, dims, places, **more):
    """The climate at `places`, which are indexed by the dims other than wind_direction in their own order."""
    own = [dim for dim in sorted(dims) if dim != "wind_direction"] + ["wind_direction"]
    values = np.apply_along_axis(lambda place: np.array(climate(*place)), -1, np.array(places, float))
    fields = zip(
        ("weibull_a", "weibull_k", "sector_probability"),
        np.moveaxis(values, -2, 0),
        (10, 100, 1000),
        strict=True,
    )
    resource = {
        name: {
            "data": (field / unit).transpose([own.index(dim) for dim in dims]).tolist(),
            "dims": list(dims),
        }
        for name, field, unit in fields
    }
    resource |= {"wind_direction": list(range(0, 360, 30)), **more}
    return put(folder, "resource.yaml", yaml.safe_dump({"wind_resource": resource}))


@pytest.mark.parametrize("dims", [("x", "y", "wind_direction"), ("wind_direction", "y", "x")])
def test_windio_by_place_goes_by_the_names_of_its_dims(tmp_path, dims):
    axis = list(range(0, 2001, 250))
    path = windio_file(tmp_path, dims, [[(x, y) for y in axis] for x in axis], x=axis, y=axis)
    assert score(on_grid(tmp_path, path)).aep_gwh == pytest.approx(aep(tmp_path, grid_lines()), rel=1e-9)


def test_windio_by_turbine_follows_the_layout(tmp_path):
    path = windio_file(tmp_path, ("wind_turbine", "wind_direction"), POINTS)
    rsf = aep(tmp_path, [point_line(*point) for point in POINTS], "turbines.rsf", points=POINTS)
    assert score(on_grid(tmp_path, path, POINTS)).aep_gwh == pytest.approx(rsf, rel=1e-9)
    with pytest.raises(InputError, match="at 4 turbines and has no x and y"):
        on_grid(tmp_path, path, POINTS[:3])


def blanked(lines, row):
    return [*lines[:row], lines[row][:72] + "   0   0    0" * 12, *lines[row + 1 :]]


FAULTS = {
    "reaches 400 m beyond the grid, at 2400, ": {"boundary": SQUARE.replace("2000,", "2400,")},
    "has holes: there is no data for 1 of its nodes within the site, as at 1000, 1000": {
        "lines": blanked(grid_lines(), 41)
    },
    "has holes: there is no data for .* nodes within the site": {
        "lines": grid_lines()[:38] + grid_lines()[44:]
    },
    "gives the wind at 100 m, and the hubs are at 70 m.*--shear": {"lines": grid_lines(height=100)},
    "lies wholly beyond it.*x 500000 to 502000.*another coordinate system": {"lines": grid_lines(origin=UTM)},
    "line 82 is no point of a resource": {"lines": [*grid_lines()[:-1], grid_lines()[-1][:150]]},
    "given twice, with different winds": {"lines": [*grid_lines(), point_line(0, 0).replace(" 200", " 210")]},
    "frequencies sum to 0.5 of the time": {
        "lines": grid_lines(local=lambda x, y: (*climate(x, y)[:2], climate(0, 0)[2] / 2))
    },
    "it holds no points": {"lines": grid_lines()[:1]},
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_grid_that_does_not_fit_says_why(tmp_path, message):
    fault = FAULTS[message]
    with pytest.raises(InputError, match=message):
        on_grid(
            tmp_path,
            grid_file(tmp_path, fault.get("lines")),
            boundary=square(tmp_path, fault.get("boundary", SQUARE)),
        )


def test_an_excluded_hole_and_a_profile_are_accepted(tmp_path, caplog):
    wind = grid_file(tmp_path, blanked(grid_lines(height=100), 41))
    case = on_grid(
        tmp_path, wind, boundary=square(tmp_path), exclude="circle:1000,1000,100", shear_exponent=0.2
    )
    assert case.wind_height_m == 100 and "the profile carries it there" in caplog.text


def utm_case(folder, wind, **inputs):
    return on_grid(folder, wind, np.add(POINTS, UTM), **{"crs": "EPSG:32631"} | inputs)


@needs_gis
def test_a_grid_keeps_its_own_nodes_in_any_coordinate_system(tmp_path):
    from pyproj import CRS, Transformer

    wind = grid_file(tmp_path, origin=UTM)
    expected = assess(on_grid(tmp_path, grid_file(tmp_path, name="plain.wrg"), POINTS)).aep_no_wake_gwh
    assert assess(utm_case(tmp_path, wind)).aep_no_wake_gwh == pytest.approx(expected, rel=1e-7)
    other = np.transpose(Transformer.from_crs(32631, 32632, always_xy=True).transform(*np.add(POINTS, UTM).T))
    with pytest.raises(InputError, match="another coordinate system, put a .prj file beside it"):
        on_grid(tmp_path, wind, other, crs="EPSG:32632")
    put(tmp_path, "site.prj", CRS(32631).to_wkt())
    assert assess(on_grid(tmp_path, wind, other, crs="EPSG:32632")).aep_no_wake_gwh == pytest.approx(
        expected, rel=1e-6
    )


def speed_table(folder, speed=lambda x, y: 7 + x / 1000):
    rows = "".join(f"{x},{y},{speed(x, y)}\n" for x in range(0, 2001, 500) for y in range(0, 2001, 500))
    return put(folder, "speeds.csv", "x,y,mean speed\n" + rows)


def speed_ups(case):
    return case.inflow.speed_up(case.start.x_m, case.start.y_m, 0)


def test_a_map_scales_the_rose_from_its_own_place(tmp_path, caplog):
    inputs = {
        "wind": "WF1",
        "points": POINTS,
        "speed_map": speed_table(tmp_path),
        "boundary": square(tmp_path),
    }
    local = 7 + np.array(POINTS)[:, 0] / 1000
    assert speed_ups(on_grid(tmp_path, **inputs, wind_position="500,0")) == pytest.approx(local / 7.5)
    assert speed_ups(on_grid(tmp_path, **inputs)) == pytest.approx(local / 8)
    assert "its mean over the site, 8.00 m/s; --wind-position" in caplog.text
    speed_table(tmp_path, lambda x, y: 7.3)
    assert on_grid(tmp_path, **inputs).inflow is None
    with pytest.raises(InputError, match="would count the terrain twice"):
        on_grid(tmp_path, speed_map=inputs["speed_map"])
    with pytest.raises(InputError, match="about 450, too much for m/s"):
        on_grid(tmp_path, **inputs | {"speed_map": speed_table(tmp_path, lambda x, y: 450)})


@needs_gis
@needs_rasterio
def test_a_geotiff_in_degrees_as_the_global_wind_atlas_writes_it(tmp_path):
    import rasterio
    from pyproj import Transformer

    def speed(longitude, latitude):
        return 8 + 40 * (longitude - 3) - 30 * (latitude - 55.05)

    longitude, latitude = np.meshgrid(
        2.95 + 0.0025 * (np.arange(60) + 0.5), 55.1 - 0.0025 * (np.arange(40) + 0.5)
    )
    values = speed(longitude, latitude).astype("float32")
    values[:3] = -999
    layout = {
        "width": 60,
        "height": 40,
        "count": 1,
        "dtype": "float32",
        "nodata": -999,
        "compress": "deflate",
    }
    corner = rasterio.Affine(0.0025, 0, 2.95, 0, -0.0025, 55.1)
    with rasterio.open(
        path := tmp_path / "wind-speed_100m.tif", "w", crs="EPSG:4326", transform=corner, **layout
    ) as file:
        file.write(values, 1)
    expected = speed(*Transformer.from_crs(32631, 4326, always_xy=True).transform(*np.add(POINTS, UTM).T))
    case = utm_case(tmp_path, "WF1", speed_map=path, wind_position=np.add(POINTS[0], UTM))
    assert speed_ups(case) == pytest.approx(expected / expected[0], rel=1e-5)
    with pytest.raises(InputError, match="in degrees, and the site has no coordinate system"):
        utm_case(tmp_path, "WF1", speed_map=path, crs=None)
    with pytest.raises(InputError, match="lies wholly beyond it"):
        utm_case(tmp_path, "WF1", speed_map=path, crs="EPSG:32633")


@pytest.mark.parametrize("kind", ["grid", "thinned", "points", "map", "map of a table"])
def test_a_result_and_its_export_give_their_figures_again_alone(tmp_path, monkeypatch, kind):
    if kind == "thinned":
        monkeypatch.setattr(inflow_entry, "MOST_SAVED_VALUES", 400)
    winds = {"points": grid_file(tmp_path, [point_line(*one) for one in POINTS], "turbines.rsf")}
    winds |= {"map": "HornsRev1", "map of a table": "WF1"}
    inputs = {"speed_map": speed_table(tmp_path)} if "map" in kind else {}
    inputs |= {"points": POINTS} if kind == "points" else {}
    case = on_grid(
        tmp_path, winds.get(kind), **inputs, shear_exponent=0.1, hub_height_m=72, direction_step_deg=10
    )
    result = assess(case)
    data = save_result(result, tmp_path / "out")
    for file in [*tmp_path.glob("*.*")]:
        file.unlink()
    assert data["format_version"] == 2 and data["case"]["inflow"].get("thinned", False) == (kind == "thinned")
    again = assess(load_result(tmp_path / "out").case)
    assert (again.aep_gwh, again.aep_fine_greedy_gwh) == pytest.approx(
        (result.aep_gwh, result.aep_fine_greedy_gwh), rel=1e-12
    )
    assert score(load_case(tmp_path / "out")).aep_gwh == pytest.approx(result.aep_gwh, rel=1e-12)
    exported = load_case(tmp_path / "out" / "windio_system.yaml")
    assert len(exported.rose) == len(case.rose) and score(exported).aep_gwh == pytest.approx(
        result.aep_gwh, rel=1e-5
    )
    data["case"]["inflow"]["values"] = data["case"]["inflow"]["values"][:-24]
    with pytest.raises(InputError, match="saved wind resource is"):
        load_result(put(tmp_path, "damaged.json", json.dumps(data)))


def test_z_is_the_speed_only_where_nothing_else_could_be(tmp_path):
    def with_map(header, more):
        rows = "".join(f"{x},{y},{more}{7 + x / 1000}\n" for x in (0, 1000, 2000) for y in (0, 1000, 2000))
        path = put(tmp_path, "map.csv", f"{header}\n{rows}")
        return on_grid(tmp_path, wind="WF1", points=POINTS, speed_map=path, wind_position="0,0")

    for header, more in (("x,y,z", ""), ("x,y,z,speed", "12,")):
        assert speed_ups(with_map(header, more)) == pytest.approx(1 + np.array(POINTS)[:, 0] / 7000)
    with pytest.raises(InputError, match="mean speed"):
        with_map("x,y,z,U100", "12,")
    save_result(assess(with_map("x,y,z", "")), tmp_path / "out")
    assert load_case(tmp_path / "out", speed_map="none").inflow is None
