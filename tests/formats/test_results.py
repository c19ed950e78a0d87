"""Result folders: what is written, and that it reads back as it was."""

import json
from dataclasses import fields, replace

import numpy as np
import pytest
from support import DEGREE_RING, ROOT, csv_rows, farm, geojson, needs_gis, put

from layoutopt.farm import Design, InputError, Result, Stage
from layoutopt.farm.constraints import violations
from layoutopt.formats.case.load import load_case
from layoutopt.formats.results.export import save_result
from layoutopt.formats.results.names import WINDIO_FILE, safe_name
from layoutopt.formats.results.result_file import load_result
from layoutopt.formats.site.projection import convert
from layoutopt.wakes import assess, score

DATA = ROOT / "tests/data"


def steered(case, folder):
    yaw = np.random.default_rng(1).uniform(-20, 20, (len(case.rose), case.count)) * ~case.fixed
    stages = (Stage("anneal", 1.5, 200, 0.25, ((100, 1.25), (200, 1.5))),)
    design = Design(case.start.x_m, case.start.y_m, yaw)
    result = replace(
        assess(case, design), command="joint", seed=7, stages=stages, method="auto", run_aep_gwh=(1.5, 1.25)
    )
    save_result(result, folder)
    return result


def test_every_field_survives(tmp_path):
    result = steered(load_case(DATA / "case_v1.yaml"), tmp_path)
    again = load_result(tmp_path)
    for name in {field.name for field in fields(Result)} - {"case", "design"}:
        assert np.array_equal(getattr(again, name), getattr(result, name)), name
    assert np.array_equal(again.design.yaw_deg, result.design.yaw_deg)
    assert np.array_equal(again.case.start.yaw_deg, result.case.start.yaw_deg)
    for table in ("layout.csv", "sectors.csv"):
        assert sum(float(row["aep_gwh"]) for row in csv_rows(tmp_path / table)) == pytest.approx(
            result.aep_gwh
        )


def _cases():
    yield load_case(DATA / "case_v1.yaml", veer_deg=5, wake="gauss")
    yield load_case("IEA37-16")
    yield load_case("WF4")
    yield load_case("HornsRev1", count=3, direction_step_deg=30, turbine="V112", shear_exponent=0.1)
    case = load_case("grid6")
    yield replace(case, site=None, rose=replace(case.rose, probability=[0.6]))


@pytest.mark.parametrize("index", range(5))
def test_each_export_scores_the_same(tmp_path, index):
    result = steered(list(_cases())[index], tmp_path)
    for again in (
        load_case(tmp_path),
        load_case(tmp_path / WINDIO_FILE),
        load_case(tmp_path / "result.json", layout=tmp_path / "layout.csv", yaw=tmp_path / "yaw.csv"),
        load_case(tmp_path, layout=tmp_path / "layout.geojson", yaw=tmp_path / "yaw.csv"),
    ):
        assert score(again).aep_gwh == pytest.approx(result.aep_gwh, rel=1e-9)
        assert again.names == result.case.names
        assert (again.site and again.site.allowed.area) == (
            result.case.site and result.case.site.allowed.area
        )


@needs_gis
@pytest.mark.parametrize(
    ("crs", "keys"),
    [
        (None, ("longitude_deg", "latitude_deg")),
        ("EPSG:32632", ("x_m", "y_m")),
        ("EPSG:3857", ("x_m", "y_m")),
    ],
)
def test_exports_are_in_the_users_system(tmp_path, crs, keys):
    boundary = put(tmp_path, "site.geojson", geojson(("Polygon", [DEGREE_RING])))
    result = steered(farm(boundary=boundary, crs=crs, count=12), out := tmp_path / "out")
    data = json.loads((out / "result.json").read_text())
    points = np.column_stack([data[key] for key in keys])
    assert np.abs(convert(points, crs, "EPSG:4326") - [8.015, 55.01]).max() <= 0.015
    assert [[float(row[key]) for key in keys] for row in csv_rows(out / "layout.csv")] == points.tolist()
    features = json.loads((out / "layout.geojson").read_text())["features"]
    assert [feature["geometry"]["coordinates"] for feature in features] == points.tolist()
    for again in (load_case(out), load_case(out / WINDIO_FILE)):
        assert np.array_equal(again.start.x_m, result.design.x_m) and not violations(again, again.start)
    for name in ("layout.csv", "layout.geojson"):
        again = farm(boundary=boundary, crs=crs, layout=out / name)
        assert again.start.y_m == pytest.approx(result.design.y_m, abs=1e-6)


@needs_gis
def test_a_system_in_feet_is_not_called_metres(tmp_path):
    layout = put(tmp_path, "layout.csv", "x,y\n1000000,200000\n1002000,200000\n")
    case = farm(layout=layout, crs="EPSG:2263")
    steered(case, out := tmp_path / "out")
    first, second = csv_rows(out / "layout.csv")
    assert float(second["user_x"]) == pytest.approx(1002000)
    assert float(second["x_m"]) - float(first["x_m"]) == pytest.approx(609.6, rel=1e-4)
    assert farm(layout=out / "layout.csv", crs="EPSG:2263").start.x_m == pytest.approx(case.start.x_m)


def test_a_yaw_table_that_no_longer_fits(tmp_path, caplog):
    steered(load_case("WF1"), tmp_path)
    assert load_case(tmp_path, wake="gauss", turbulence=0.1).start.yaw_deg is not None
    for change in (
        {"direction_step_deg": 5},
        {"wind": "WF1-6ms"},
        {"count": 9},
        {"layout": tmp_path / "layout.csv"},
    ):
        caplog.clear()
        assert load_case(tmp_path, **change).start.yaw_deg is None and "dropped" in caplog.text
    with pytest.raises(InputError, match="yaw.csv.*no row for 5°"):
        load_case(tmp_path, direction_step_deg=5, yaw=tmp_path / "yaw.csv")


def test_yaw_columns_follow_their_turbines(tmp_path):
    result = steered(farm(layout=put(tmp_path, "a.csv", "name,x,y\na,0,0\nb,500,0\n")), tmp_path)
    again = farm(layout=put(tmp_path, "b.csv", "name,x,y\nb,500,0\na,0,0\n"), yaw=tmp_path / "yaw.csv")
    assert np.array_equal(again.start.yaw_deg, result.design.yaw_deg[:, ::-1])
    assert "anticlockwise" in (tmp_path / "yaw.csv").read_text()


def test_names_stay_text(tmp_path):
    names = ("=1+1", "@SUM(A1)", "-2", "'=x", 'a,"b";c', "Süd <b>", "#7 west", "1e3", "// x", "!a", "total")
    case = replace(farm(boundary="circle:0,0,2000", count=len(names)), names=names)
    steered(case, tmp_path)
    cells = [row["name"] for row in csv_rows(tmp_path / "layout.csv")] + list(
        csv_rows(tmp_path / "yaw.csv")[0]
    )
    assert not any(cell[0] in "=+-@" for cell in cells)
    assert farm(layout=tmp_path / "layout.csv", yaw=tmp_path / "yaw.csv").names == names
    assert load_case(tmp_path / WINDIO_FILE).names == names


def test_the_version_1_fixture_still_reproduces_its_figures():
    result = load_result(DATA / "result_v1.json")
    assert score(result.case, result.design).aep_gwh == pytest.approx(result.aep_gwh, rel=1e-4)
    assert result.stages[0].history == ((100, 1.25), (200, 1.5))


def test_other_kinds_of_result(tmp_path):
    data = json.loads((DATA / "result_v1.json").read_text())
    with pytest.raises(InputError, match="upgrade"):
        load_result(put(tmp_path, "new.json", {"format_version": 3}))
    control = {key: data[key] for key in ("format_version", "case", "x_m", "y_m")}
    path = put(tmp_path, "control.json", control | {"command": "control", "yaw_deg": [1, 2, 3, 0]})
    assert load_case(path).start.x_m.tolist() == data["x_m"]
    with pytest.raises(InputError, match="controller"):
        load_result(path)
    with pytest.raises(InputError, match="holds no result.json"):
        load_case(tmp_path)


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("../../up", "up"),
        ("a/b\\c: d", "a-b-c-d"),
        ("..", "result"),
        ("NUL", "_NUL"),
        ("Süd 1.5", "Süd-1.5"),
        ("x" * 999, "x" * 100),
    ],
)
def test_folder_names(name, safe):
    assert safe_name(name) == safe


@pytest.mark.parametrize("version", [1, 2])
def test_stored_windio_exports_reproduce_their_figures(version):
    assert score(load_case(DATA / f"windio_v{version}.yaml")).aep_gwh == pytest.approx(27.9822378, rel=1e-7)
