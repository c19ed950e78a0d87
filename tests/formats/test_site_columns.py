"""Whatever a layout, a boundary or an exclusion says is used, or named in a notice."""

import json
import zipfile

import numpy as np
import pytest
import shapely
from support import DEGREE_RING, SHARED, farm, geojson, needs_gis, needs_shared, put

from layoutopt import assess
from layoutopt.farm import InputError
from layoutopt.farm.constraints import violations
from layoutopt.formats.results.export import save_result
from layoutopt.formats.site.geojson import point_features, to_standard_geojson
from layoutopt.formats.site.projection import convert, gis_module
from layoutopt.formats.site.read import read_area, read_layout

AWKWARD = SHARED / "awkward"
SOUTH_WEST = [-3.51, -33.5025]  # 3°30'36"W, 33°30'09"S


def positions(path):
    return shapely.get_coordinates(read_layout(path).points.shape)


@needs_gis
@needs_shared
def test_the_awkward_samples():
    for name in ("hub_column.csv", "hub_column_ok.csv"):
        assert farm(layout=AWKWARD / name).hub_height_m.tolist() == [120, 120]
    cut = farm(layout=AWKWARD / "cut_field_names.shp")
    assert cut.diameter_m.tolist() == [112, 80] and cut.names == ("N1", "N2")
    for name in ("longitude_west.csv", "longitude_signed.csv"):
        assert positions(AWKWARD / name).tolist() == [[-3.51, 54], [-3.5, 54]]
    north = 55.5 + 10 / 3600
    assert np.allclose(positions(AWKWARD / "layout_dms.csv"), [[7 + 50 / 60, north], [7 + 50.5 / 60, north]])
    assert positions(AWKWARD / "layout_id_x_y.txt").tolist() == [[500000 + 400 * n, 5.7e6] for n in range(3)]


@pytest.mark.parametrize(
    "text",
    [
        "Latitude (°S),Longitude (°W)\n33.5025,3.51",
        "Latitude (°S),Longitude (°W)\n-33.5025,-3.51",
        "Latitude (°N),Longitude (°E)\n-33.5025,-3.51",
        "lats,lons\n-33.5025,-3.51",
        "Latitude deg S,Longitude deg W\n33.5025,3.51",
        "LAT °S,LONG °W\n33.5025,3.51",
        "lat_S,lon_W\n33.5025,3.51",
        "LatitudeSouth,LongitudeWest\n33.5025,3.51",
        "lat,lon\ndegrees_south,degrees_west\n33.5025,3.51",
        "lat,lon\ndeg S,deg W\n33.5025,3.51",
        "lat,lon\n[°S],[°W]\n33.5025,3.51",
        "lat (south negative),lon (positive west)\n-33.5025,3.51",
        "lat (N/S),lon (E/W)\n-33.5025,-3.51",
        "lat,lon\n33.5025S,3.51 W",
        "lat;lon\nS 33,5025°;W 3,510°",
        "lat,N/S,lon,E/W\n33.5025,S,3.51,W",
        "lat,lon\n33°30'09\"S,3°30'36\"W",
        "lat,lon\n33° 30′ 09″ S,003° 30′ 36″ W",
        "lat,lon\n33º30’09’’S,3º30’36’’W",
        "lat,lon\n-33:30:09,-3:30:36",
        "lat,lon\n33-30-09.00S,003-30-36.00W",
        "name,lat,lon\nN1,33 30 09 S,3 30 36 W",
        "lat,lon\n-33d30m09s,3d30m36sW",
        "lat\tlon\nS33 30.15\tW3°30.6'",
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\n-33,30,9,-3,30,36",
        "Lat D,Lat M,Lat S,Lat Hem,Lon D,Lon M,Lon S,Lon Hem\n33,30,9,S,3,30,36,W",
        "Lat (DD),Lon (DD),Lat (DMS),Lon (DMS)\n-33.5025,-3.51,33°30'09\"S,3°30'36\"W",
        "A 33°30'09\"S 3°30'36\"W",
        "x,y\n3.51°W,33.5025°S",
    ],
)
def test_spellings_of_south_and_west(tmp_path, text):
    assert positions(put(tmp_path, "layout.csv", text + "\n"))[0] == pytest.approx(SOUTH_WEST, abs=1e-12)


def test_minutes_and_seconds_match_their_decimals(tmp_path):
    seconds = np.random.default_rng(0).integers(-1, 2, (50, 2)) * 3600 * np.array([170, 80])
    seconds += np.random.default_rng(1).integers(-3600, 3600, (50, 2))

    def spelt(total):
        return f"{'-' * int(total < 0)}{abs(total) // 3600}°{abs(total) // 60 % 60}'{abs(total) % 60}\""

    text = "lon;lat\n" + "".join(f"{spelt(lon)};{spelt(lat)}\n" for lon, lat in seconds)
    assert positions(put(tmp_path, "layout.csv", text)) == pytest.approx(seconds / 3600, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n55°30'N,7°50'O", "write E or W"),
        ("lat,lon\n7°50'E,55°30'N", "is no longitude"),
        ("lat,lon\n55°30'N,7°50'E\n55°70'N,7°50'E", "line 3.*is no latitude"),
        ("lat,lon\n-55.5N,7.5E", "two signs"),
        ("lat (DD.MMSS),lon (DD.MMSS)\n55.3010,7.5000", "minutes apart"),
        ("0 0 70\n400 0 70\n800 0 70", "no header row"),
        ("0 0 70\n0 400 70\n0 800 70", "no header row"),
    ],
)
def test_doubtful_positions_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_layout(put(tmp_path, "layout.csv", text + "\n"))


def test_bare_tables_with_a_counter(tmp_path, caplog):
    layout = read_layout(put(tmp_path, "layout.txt", "11 0 0 70\n12 400 0 90\n14 800 50 70\n"))
    assert layout.names == ["11", "12", "14"] and layout.points.shape.bounds == (0, 0, 800, 50)
    assert "column 4 is not used" in caplog.text
    site = put(tmp_path, "site.txt", "1 0 0\n2 2000 0\n3 2000 2000\n4 0 2000\n1 0 0\n")
    assert farm(boundary=site).site.allowed.area == 4e6


@pytest.mark.parametrize(
    ("header", "cells", "named"),
    [
        ("Rotor Diameter (m)", ("80", "92"), "92 where"),
        ("t_cap", ("2000", "3000"), "rated power of 1 of"),
        ("Rated power (MW)", ("2", "3.6"), "3600 where"),
        ("Elevation (m)", ("145", "156"), "taken as flat"),
        ("Status", ("operating", "dismantled"), "every turbine listed runs"),
        ("active", ("1", "0"), "every turbine listed runs"),
        ("yaw_deg", ("20", "0"), "--yaw"),
        ("Height", ("100", "120"), "headed hub_height"),
        ("Drosselung", ("0.8", "1"), "'Drosselung' is not used"),
        ("type", ("V112", "V112"), "'V112' is taken to be"),
        ("name", ("A1", "Met mast 2"), "'Met mast 2' is taken as a turbine"),
        ("WTG", ("E-82", "E-82"), "if these are types"),
        ("t_hh", ("-9999", "90"), "keep their type's hub height"),
        ("description", ("Hub height: 120 m", ""), "'description' is not used"),
    ],
)
@pytest.mark.parametrize("form", ["csv", "geojson"])
def test_columns_that_matter_are_named(tmp_path, caplog, form, header, cells, named):
    content = geojson(("Point", [0, 0]), ("Point", [500, 0]))
    for feature, cell in zip(content["features"], cells, strict=True):
        feature["properties"] = {header: cell}
    table = f"x,y,{header}\n0,0,{cells[0]}\n500,0,{cells[1]}\n"
    farm(layout=put(tmp_path, f"layout.{form}", table if form == "csv" else content))
    assert named in caplog.text


def test_columns_that_agree_or_cannot_matter_give_no_notice(tmp_path, caplog):
    text = "id,name,x,y,z,model,diameter,rated_power,Hub (ft),comment\n1,a,0,0,0,V80,80,2,300,by the road\n"
    path = put(tmp_path, "layout.csv", text)
    assert farm(layout=path).hub_height_m == pytest.approx([91.44])
    assert "layout" not in caplog.text


def test_a_turbine_column_holds_names_or_types(tmp_path):
    types = farm(layout=put(tmp_path, "layout.csv", "x,y,turbine\n0,0,V112\n500,0,V80\n"))
    names = farm(layout=put(tmp_path, "layout.csv", "x,y,turbine\n0,0,A1\n500,0,A2\n"))
    assert types.diameter_m.tolist() == [112, 80] and names.names == ("A1", "A2")


def test_attributes_of_areas_are_named(tmp_path, caplog):
    read_area(put(tmp_path, "out.csv", "x,y,buffer_m,owner\n0,0,300,a\n"), exclusion=True)
    assert "'buffer_m' is not used" in caplog.text and "--setback" in caplog.text
    content = geojson(*(("Polygon", [[[x, 0], [x + 900, 0], [x, 900]]]) for x in (0, 2000)))
    for feature, kind in zip(content["features"], ("lease", "Exclusion zone"), strict=True):
        feature["properties"] = {"kind": kind}
    read_area(put(tmp_path, "site.geojson", content))
    assert "'Exclusion zone'" in caplog.text and "owner" not in caplog.text


def test_iea37_files_give_a_layout_and_a_boundary(tmp_path):
    layout = "definitions:\n  position:\n    items: {xc: [100, 600], yc: [100, 200]}\n"
    site = "title: a site\nboundaries:\n  A: [[0, 0], [2000, 0], [0, 1000]]\n"
    case = farm(layout=put(tmp_path, "layout.yaml", layout), boundary=put(tmp_path, "site.yaml", site))
    assert case.start.x_m.tolist() == [100, 600] and case.site.allowed.area == 1e6


def kml(*elements):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(elements)}</Document></kml>'


def point(longitude):
    return f"<Placemark><Point><coordinates>{longitude},55</coordinates></Point></Placemark>"


def link(address):
    return f"<NetworkLink><Link><href>{address}</href></Link></NetworkLink>"


def kmz(folder, **files):
    with zipfile.ZipFile(folder / "farm.kmz", "w") as archive:
        for name, text in files.items():
            archive.writestr(name + ".kml", text)
    return folder / "farm.kmz"


@needs_gis
def test_a_network_link_is_named_and_not_followed(tmp_path, caplog):
    put(tmp_path, "more.kml", kml(point(9)))
    assert positions(put(tmp_path, "farm.kml", kml(point(8), link("more.kml")))).tolist() == [[8, 55]]
    assert len(caplog.records) == 1 and "not followed ('more.kml')" in caplog.text
    with pytest.raises(InputError, match="not followed.*more.kml"):
        read_layout(put(tmp_path, "farm.kml", kml(link("more.kml"))))


@needs_gis
def test_a_picture_is_no_part_of_the_site(tmp_path):
    box = "<LatLonBox><north>56</north><south>54</south><east>9</east><west>7</west></LatLonBox>"
    ring = " ".join(f"{lon},{lat}" for lon, lat in DEGREE_RING)
    outline = f"<Placemark><LineString><coordinates>{ring}</coordinates></LineString></Placemark>"
    picture = f"<GroundOverlay><Icon><href>map.png</href></Icon>{box}</GroundOverlay>"
    assert read_area(put(tmp_path, "site.kml", kml(picture, outline))).shape.bounds == (8, 55, 8.03, 55.02)


@needs_gis
def test_a_kmz_with_several_kml_files(tmp_path, caplog):
    linked = kmz(tmp_path, a=kml(point(9)), doc=kml(point(8), link("a.kml")))
    assert positions(linked)[:, 0].tolist() == [8, 9] and "not followed" not in caplog.text
    assert positions(kmz(tmp_path, doc=kml(), a=kml(point(9))))[:, 0].tolist() == [9]
    rivals = kmz(tmp_path, a=kml(point(9)), doc=kml(point(8)))
    assert positions(rivals)[:, 0].tolist() == [8] and "doc.kml is read, and not a.kml" in caplog.text
    assert positions(f"{rivals}#a")[:, 0].tolist() == [9]


@needs_gis
def test_feet_are_not_converted_twice(tmp_path):
    rows = "\n2000000,7000000\n2003000,7000000\n"
    for header in ("x,y", "x (ft),y (ft)"):
        start = farm(layout=put(tmp_path, "layout.csv", header + rows), crs="EPSG:2276").start
        assert np.hypot(np.ptp(start.x_m), np.ptp(start.y_m)) == pytest.approx(914.4, rel=2e-4)


@needs_gis
def test_turbines_on_a_projected_edge_stay_on_it(tmp_path):
    def table(name, points):
        return put(tmp_path, name, "x,y\n" + "".join(f"{7e5 + x},{6e6 + y}\n" for x, y in points))

    site = table("site.csv", [(0, 0), (2000, 0), (2000, 2000), (0, 2000)])
    edges = [(x, y) for x in (0, 2000) for y in range(0, 2001, 500)] + [(1000, 0), (1000, 2000)]
    case = farm(boundary=site, layout=table("layout.csv", [*edges, (-0.05, 250)]), crs="EPSG:32632")
    assert [line.split()[0] for line in violations(case, case.start, 1e-6)] == ["T13"]
    assert case.site.boundary.area == pytest.approx(
        farm(boundary=site, crs="EPSG:32632").site.boundary.area, rel=1e-5
    )


@needs_gis
def test_gdal_finds_the_turbines_in_our_files(tmp_path, caplog):
    utm = np.array([[700000.0, 6e6], [700500, 6000300]])
    case = farm(layout=put(tmp_path, "in.csv", "x,y\n700000,6e6\n700500,6000300\n"), crs="EPSG:32632")
    save_result(assess(case), tmp_path)
    text = to_standard_geojson(point_features(case.start.x_m, case.start.y_m, [{}, {}]), case.site.projection)
    assert "crs" not in json.loads(text)
    put(tmp_path, "standard.geojson", text)
    read = gis_module("pyogrio").raw.read
    for name, crs in (("layout.geojson", "EPSG:32632"), ("standard.geojson", "EPSG:4326")):
        meta, _, shapes, _ = read(tmp_path / name)
        found = convert(shapely.get_coordinates(shapely.from_wkb(shapes)), meta["crs"], "EPSG:32632")
        assert meta["crs"] == crs and found == pytest.approx(utm, abs=1e-3)
    shapes = read(tmp_path / "layout.csv", X_POSSIBLE_NAMES="x_m", Y_POSSIBLE_NAMES="y_m")[2]
    assert shapely.get_coordinates(shapely.from_wkb(shapes)) == pytest.approx(utm, abs=1e-3)
    caplog.clear()
    for name in ("layout.csv", "layout.geojson"):
        assert read_layout(tmp_path / name).names == ["T1", "T2"]
    assert not caplog.records
