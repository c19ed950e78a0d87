"""Boundaries, exclusions and layouts, in every form and coordinate system."""

import sys
import zipfile

import numpy as np
import pytest
import shapely
from support import DEGREE_RING, SHARED, SQUARE, farm, geojson, needs_gis, needs_shared, put

from layoutopt.farm import InputError
from layoutopt.farm.constraints import violations
from layoutopt.formats.site.outlines import without_holes
from layoutopt.formats.site.projection import convert, gis_module

KML = """<?xml version="1.0" encoding="UTF-16"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Placemark><name>Süd</name><Point><coordinates>8.01,55.01,0</coordinates></Point></Placemark>
<Placemark><LineString>
<coordinates>8,55,0 8.03,55,0 8.03,55.02,0 8,55.02,0</coordinates></LineString></Placemark>
</Document></kml>"""


@pytest.mark.parametrize(
    ("text", "area"),
    [
        (SQUARE, 4e6),
        (SQUARE + "0,0\n", 4e6),
        ("0 0\n2000 0\n2000 2000\n0 2000\n", 4e6),
        ("Northing (km);Easting (km)\n0;0\n0;2,5\n2;2,5\n2;0\n", 5e6),
        ("x,y\n0,0\n2000,0\n2000,2000\n1000,1000\n0,2000\n", 3e6),
        ("vertex,x,y\n3,2000,2000\n1,0,0\n4,0,2000\n2,2000,0\n", 4e6),
        ("id,x,y\n1,0,0\n2,2000,0\n3,2000,2000\n4,0,2000\n", 4e6),
        ("parcel,x,y\na,0,0\na,1000,0\na,0,1000\nb,2000,0\nb,4000,0\nb,2000,1000\n", 1.5e6),
        ("parcel,x,y\na,0,0\n,1000,0\n,0,1000\nb,2000,0\n,4000,0\n,2000,1000\n", 1.5e6),
        ("name,x,y\na,0,0\na,1000,0\na,0,1000\nb,2000,0\nb,4000,0\nb,2000,1000\n", 1.5e6),
        ("x,y\n0,0\n1000,0\n0,1000\n0,0\n2000,0\n4000,0\n2000,1000\n2000,0\n", 1.5e6),
        (SQUARE + "0,0\n500,500\n1500,500\n1500,1500\n500,1500\n", 3e6),
        ("x,y\n0,0\n2000,0\n2010,0\n2000,0\n2000,2000\n0,2000\n", 4e6),
    ],
)
def test_vertex_tables(tmp_path, text, area):
    case = farm(boundary=put(tmp_path, "site.csv", text))
    assert case.site.allowed.area == pytest.approx(area)
    assert not violations(case, case.start) and not case.start_given


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n0,0\n2000,2000\n2000,0\n0,2000\n", "crosses itself"),
        ("x,y\n0,0\n1000,0\n2000,0\n", "no area"),
        ("parcel,x,y\nnrth,0,0\nnorth,2000,0\nnorth,2000,2000\nnorth,0,2000\n", "line 2 ends an outline"),
        ("x,y\n0,0\n2000,0\n2000,oops\n0,2000\n", "line 4"),
        ("x,y\n0,0\n1.6,0\n1.6,1.6\n0,1.6\n", "too little for metres"),
        ("lon,lat\n55,108\n55.1,108\n55,108.1\n", "is no latitude"),
        ("x,y\n0,0\n100,0\n0,100\n", r"about \d+ would"),
    ],
)
def test_bad_boundaries_name_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        farm(boundary=put(tmp_path, "site.csv", text))


def test_circle():
    assert farm(boundary="circle:500000,5.7e6,1300").site.plain_circle == (500000, 5.7e6, 1300)
    for bad in ("circle:0,0", "circle:0,0,-5", "circle:a,b,c", "circle:0,0,nan"):
        with pytest.raises(InputError, match="circle"):
            farm(boundary=bad)


def test_no_ground_is_left_within_a_setback(tmp_path):
    shapes = [("Point", [500, 500]), ("LineString", [[0, 1500], [900, 1400], [2000, 1700]])]
    inputs = {
        "boundary": put(tmp_path, "site.csv", SQUARE),
        "exclude": put(tmp_path, "out.json", geojson(*shapes)),
    }
    allowed = farm(**inputs, setback_m=200).site.allowed
    for kind, xy in shapes:
        assert 200 <= allowed.distance(getattr(shapely, kind)(xy)) < 200.2
    with pytest.raises(InputError, match="--setback"):
        farm(**inputs)


def test_loose_lines_join_into_an_outline(tmp_path):
    sides = [[[0, 0], [2000, 0]], [[2000, 1000], [2000, 0]], [[2000, 1000], [0, 1000]]]
    path = put(tmp_path, "site.geojson", geojson(*(("LineString", side) for side in sides)))
    assert farm(boundary=path).site.allowed.area == 2e6


def test_holes_are_cut_away_without_loss():
    shape = shapely.box(0, 0, 9, 9) - shapely.box(1, 1, 2, 2) - shapely.box(1, 5, 3, 6)
    pieces = without_holes(shape)
    assert not any(piece.interiors for piece in pieces) and shapely.union_all(pieces).equals(shape)


def _degree_file(folder, form):
    rows = [f"{lon},{lat}" for lon, lat in DEGREE_RING]
    if form == "bare":
        return put(folder, "site.csv", "\n".join(["x,y", *rows]))
    if form == "latlon":
        return put(folder, "site.csv", "Lat,Lon\n" + "\n".join(f"{lat},{lon}" for lon, lat in DEGREE_RING))
    if form == "geojson":
        return put(folder, "site.geojson", geojson(("Polygon", [DEGREE_RING[:-1]])))
    path = folder / f"site.{form}"
    if form == "kml":
        path.write_text(KML, encoding="utf-16")
    elif form == "kmz":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("doc.kml", KML)
    else:
        _write_layer(path, "site", "EPSG:3857" if form == "shp" else "EPSG:32631")
    return path


def _write_layer(path, layer, crs):
    polygon = shapely.Polygon(convert(np.array(DEGREE_RING), "EPSG:4326", crs))
    shapes = np.array([polygon.wkb], dtype=object)
    gis_module("pyogrio").raw.write(path, shapes, [], [], layer=layer, geometry_type="Polygon", crs=crs)


@needs_gis
@pytest.mark.parametrize("form", ["bare", "latlon", "geojson", "kml", "kmz", "shp", "gpkg"])
def test_any_system_gives_true_metres_and_true_north(tmp_path, form):
    site = farm(boundary=_degree_file(tmp_path, form)).site
    area, _ = gis_module("pyproj").Geod(ellps="WGS84").polygon_area_perimeter(*np.transpose(DEGREE_RING))
    assert site.allowed.area == pytest.approx(area, rel=1e-6)
    # In UTM zone 31, grid north is 4° from true north here: the outline would lean by 150 m.
    assert site.allowed.area == pytest.approx(site.allowed.envelope.area, rel=1e-3)


@needs_gis
def test_layers_are_never_guessed(tmp_path):
    for layer in ("lease", "birds"):
        _write_layer(tmp_path / "all.gpkg", layer, "EPSG:32632")
    with pytest.raises(InputError, match="several layers"):
        farm(boundary=tmp_path / "all.gpkg")
    assert farm(boundary=f"{tmp_path}/all.gpkg#lease").site.projection.user_crs == "EPSG:32632"


@needs_gis
def test_plain_tables_share_the_users_system(tmp_path):
    ((x, y),) = convert(np.array([[8.015, 55.01]]), "EPSG:4326", "EPSG:32631")
    layout = put(tmp_path, "layout.csv", f"x,y\n{x},{y}\n")
    degrees = _degree_file(tmp_path, "geojson")
    with pytest.raises(InputError, match="layout.csv.*--crs"):
        farm(boundary=degrees, layout=layout)
    named = farm(boundary=degrees, layout=layout, crs="EPSG:32631")
    shared = farm(boundary=_degree_file(tmp_path, "gpkg"), layout=layout)
    put(tmp_path, "layout.prj", gis_module("pyproj").CRS("EPSG:32631").to_wkt("WKT1_ESRI"))
    for case in (named, shared, farm(boundary=degrees, layout=layout)):
        assert np.hypot(case.start.x_m, case.start.y_m) < 0.1


@needs_gis
def test_a_site_may_straddle_the_date_line(tmp_path):
    path = put(tmp_path, "site.csv", "lon,lat\n179.99,0\n-179.99,0\n-179.99,0.02\n179.99,0.02\n")
    assert farm(boundary=path).site.allowed.area == pytest.approx(2226.4 * 2211.5, rel=1e-4)


@needs_gis
@needs_shared
def test_the_mercator_sample_is_not_taken_as_metres():
    case = farm(boundary=SHARED / "gis/Boundary.shp", exclude=[SHARED / "gis/exclusion.shp"], count=20)
    assert case.site.boundary.area == pytest.approx(
        1_620_072, rel=0.01
    )  # its own attribute; raw x and y give 14% more
    assert case.site.exclusions.area == pytest.approx(22_828, rel=0.01)
    assert not violations(case, case.start)


def test_a_missing_extra_gives_the_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r'pip install "\.\[gis\]"'):
        farm(boundary=_degree_file(tmp_path, "kml"))


@pytest.mark.parametrize("name", ["site.shp", "site.gpkg", "site.kml", "site.zip", "site.geojson"])
def test_a_file_of_another_format_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=name):
        farm(boundary=put(tmp_path, name, SQUARE))


def test_layout_columns(tmp_path):
    text = "ID;Name;Easting;Northing;Type;Fixed;Hub height (m)\n1;a;500000,5;5700000;V80;no;\n"
    text += "2;b;500600;5700000;v112;no;94\n3;;501200;5700000;V80;yes;\n"
    case = farm(layout=put(tmp_path, "layout.csv", text))
    assert case.site is None and case.names == ("a", "b", "T3")
    assert case.start.x_m.tolist() == [500000.5, 500600, 501200]
    assert case.diameter_m.tolist() == [80, 112, 80] and case.hub_height_m.tolist() == [70, 94, 70]
    assert case.fixed.tolist() == [False, False, True]


def test_unknown_types_are_not_guessed(tmp_path):
    assert farm(layout=put(tmp_path, "one.csv", "x,y,type\n0,0,A\n500,0,A\n")).diameter_m.tolist() == [80, 80]
    with pytest.raises(InputError, match="two.csv.*'A' is unknown"):
        farm(layout=put(tmp_path, "two.csv", "x,y,type\n0,0,A\n500,0,B\n"))


def test_two_turbines_on_one_spot_load_and_are_named(tmp_path):
    case = farm(layout=put(tmp_path, "layout.csv", "name,x,y\na,5,5\nb,5,5\n"))
    assert violations(case, case.start) == ["a and b stand on the same spot"]


def test_new_turbines_keep_clear_of_larger_fixed_ones(tmp_path):
    layout = put(tmp_path, "others.csv", "name,x,y,type,fixed\nT1,1000,1000,IEA-15MW,1\n")
    case = farm(boundary=put(tmp_path, "site.csv", SQUARE), layout=layout, count=30)
    assert case.count == 31 and len(set(case.names)) == 31 and case.fixed.sum() == 1
    assert not violations(case, case.start)


@needs_gis
def test_a_gis_layout_needs_no_boundary(tmp_path):
    case = farm(layout=_degree_file(tmp_path, "kml"))
    assert case.names == ("Süd",) and case.site.projection.user_crs == "EPSG:4326"


@needs_shared
def test_the_sample_layout():
    case = farm(layout=SHARED / "csv/test_farm_67.csv")
    assert (case.count, case.names[0], case.start.x_m[0]) == (67, "T0", 101872.7)
