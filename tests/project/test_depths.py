"""One sloping seabed in every form that is read."""

import netCDF4
import numpy as np
import pytest
import yaml
from support import DEGREE_RING, SQUARE, farm, geojson, needs_gis, put

from layoutopt import InputError, load_case
from layoutopt.formats.case.file import case_to_dict
from layoutopt.formats.site.projection import WGS84, convert

X, Y = np.arange(-100.0, 2200, 100), np.arange(-200.0, 2300, 50)


def seabed(x, y):
    return 20 + x / 200 + y / 500


GRID = seabed(X, Y[:, None])


def table(x, y, values, header="x,y,depth\n", separator=","):
    return header + "".join(separator.join(map(repr, row)) + "\n" for row in np.c_[x, y, values].tolist())


def netcdf(folder, values, axes):
    with netCDF4.Dataset(path := folder / "depth.nc", "w") as data:
        for name, axis in axes.items():
            data.createDimension(name, len(axis))
            data.createVariable(name, "f8", [name])[:] = axis
        data.createVariable("depth", "f8", list(axes))[:] = values
    return path


def esri(values):
    head = (
        f"ncols {len(X)}\nnrows {len(Y)}\nxllcorner -150\nyllcorner -225\ndx 100\ndy 50\nNODATA_value -9999\n"
    )
    return head + "\n".join(" ".join(map(str, row)) for row in values[::-1])


NODES = [axis.ravel() for axis in np.meshgrid(X, Y)]
SCATTERED = np.r_[
    np.random.default_rng(0).uniform(0, 2000, (40, 2)), [[0, 0], [0, 2000], [2000, 0], [2e3, 2e3]]
].T
WINDIO = {
    "coordinates": dict(zip("xy", SCATTERED.tolist(), strict=True)),
    "depth": seabed(*SCATTERED).tolist(),
}
FORMS = {
    "table": lambda folder: put(folder, "d.csv", table(*NODES, GRID.ravel())),
    "heights with no header": lambda folder: put(folder, "d.xyz", table(*NODES, -GRID.ravel(), "", " ")),
    "feet": lambda folder: put(folder, "d.csv", table(*NODES, GRID.ravel() / 0.3048, "x,y,depth [ft]\n")),
    "points": lambda folder: put(folder, "d.csv", table(*SCATTERED, seabed(*SCATTERED))),
    "ESRI": lambda folder: put(folder, "d.asc", esri(GRID)),
    "NetCDF, north first": lambda folder: netcdf(folder, GRID[::-1], {"y": Y[::-1], "x": X}),
    "NetCDF by x": lambda folder: netcdf(folder, GRID.T, {"x": X, "y": Y}),
    "windIO": lambda folder: put(folder, "site.yaml", yaml.safe_dump({"bathymetry": WINDIO})),
}


def costed(folder, depth):
    return farm(boundary=put(folder, "site.csv", SQUARE), costs="offshore", depth=depth)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_seabed_and_survives_saving(form, tmp_path):
    case, (x, y) = costed(tmp_path, FORMS[form](tmp_path)), np.random.default_rng(1).uniform(0, 2000, (2, 50))
    assert case.project.depth_m(x, y) == pytest.approx(seabed(x, y), abs=2e-3)
    again = load_case(put(tmp_path, "case.yaml", case_to_dict(case)))
    assert np.array_equal(again.project.depth_m(x, y), case.project.depth_m(x, y))


def test_marks_for_no_data_round_the_site_do_not_leak_into_it(tmp_path):
    coarse = [axis.ravel() for axis in np.meshgrid(*[np.arange(-300.0, 2500, 400)] * 2)]
    values = np.where(np.abs(np.subtract(coarse, 1000)).max(axis=0) > 1200, -9999, -30)
    case = costed(tmp_path, put(tmp_path, "d.csv", table(*coarse, values)))
    assert set(case.project.depth.depth_m.ravel()) == {30}


@needs_gis
def test_a_grid_in_degrees_is_projected(tmp_path):
    longitude, latitude = np.linspace(7.9, 8.1, 30), np.linspace(54.9, 55.1, 40)
    path = netcdf(
        tmp_path, -30 - 100 * (latitude[:, None] - 55) + 0 * longitude, {"lat": latitude, "lon": longitude}
    )
    site = put(tmp_path, "site.geojson", geojson(("Polygon", [DEGREE_RING])))
    case = farm(boundary=site, costs="offshore", depth=path, substations=["8.01,55.01"])
    local = case.site.projection.local_crs
    assert convert(case.project.substations_m, local, WGS84)[0] == pytest.approx([8.01, 55.01])
    assert case.project.depth_m(*case.project.substations_m.T) == pytest.approx(31, abs=0.01)
    saved = put(tmp_path, "case.yaml", case_to_dict(case))
    north = [[x, max(y, 55.008)] for x, y in DEGREE_RING]
    moved = load_case(saved, boundary=put(tmp_path, "north.geojson", geojson(("Polygon", [north]))), count=2)
    assert moved.site.projection.local_crs != local
    assert moved.project.depth_m(*moved.project.substations_m.T) == pytest.approx(31, abs=0.01)
    with pytest.raises(InputError, match="name that with --crs"):
        costed(tmp_path, path)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("d.csv", table(NODES[0] + 1000, NODES[1], GRID.ravel()), "cover only 5[456]% of the site"),
        ("d.csv", table(NODES[0] + 5e5, NODES[1], GRID.ravel()), "cover only 0% of the site"),
        ("d.asc", esri(np.where(X > 1500, -9999, GRID)), "cover only (79|8[01])% of the site"),
        ("d.csv", table(*NODES, np.where(X > 1500, -9999, GRID).ravel()), "cover only (79|8[01])%"),
        ("d.asc", esri(GRID[1:]), "the header promises"),
        ("d.csv", "x,y,depth\n0,0,5\n1,1,5\n2,2,6\n", "on one line"),
        ("d.tif", "II*", "(not a readable GeoTIFF|gis)"),
        ("d.nc", "not a grid", "not a readable NetCDF"),
    ],
)
def test_depths_that_cannot_serve_are_refused(name, text, message, tmp_path):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        costed(tmp_path, put(tmp_path, name, text))
