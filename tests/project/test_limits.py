"""Turbulence and noise against reference values, and the files and margins of all the limits."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from plants import PLANT
from support import ROOT, SQUARE, farm, geojson, invoke, needs_gis, needs_shared, put
from terrain import ONSHORE, onshore

from layoutopt import (
    Case,
    Curve,
    Design,
    InputError,
    Site,
    WindRose,
    assess,
    load_case,
    load_result,
    save_result,
)
from layoutopt.farm.constraints import spacings_m
from layoutopt.farm.noise import Noise, total_db
from layoutopt.formats.project.noise import GENERIC_SPECTRUM_DB, read_sound_power
from layoutopt.formats.turbine.read import read_turbine
from layoutopt.project.limits import noise, turbulence
from layoutopt.project.limits.margins import limits_to_dict, margins, violations

TURBINE = replace(read_turbine("V80"), diameter_m=100, hub_height_m=100, ct=Curve([3, 25], [0.8, 0.8]))
EVEN = WindRose(np.arange(0, 360, 30), [10] * 12, [1 / 12] * 12, turbulence=0.12)


def placed(points, **fields):
    return Case("test", (TURBINE,), EVEN, Design(*np.transpose(points)), **fields)


@pytest.mark.parametrize(
    ("neighbours", "expected"),
    [
        ([(5, 0)], (0.15437, 0.17101)),
        ([(3, 0), (-3, 0)], (0.18343, 0.22666)),
        ([(x, y) for x in (-5, 0, 5) for y in (-5, 0, 5) if x or y], (0.18430, 0.19734)),
        ([(0, 5), (0, 8), (10.1, 0)], (0.15437, 0.17101)),  # one is hidden, and one is too far
    ],
)
def test_effective_turbulence_as_pywake_gives_it(neighbours, expected):
    case, ambient = placed(100 * np.array([(0, 0), *neighbours])), np.full((12, 1), 1.2 + 1.28 * 0.2)
    found = [turbulence.effective_ms(case, case.start, None, ambient, m)[0, 0] / 10 for m in (4, 10)]
    assert found == pytest.approx(expected, abs=6e-6)


def test_the_limits_and_the_term_for_large_farms():
    assert [turbulence.limit_ms(name, 10) / 10 for name in "ABC"] == pytest.approx([0.2096, 0.1834, 0.1572])
    assert turbulence.farm_sigma_ms(10, 25, 0.8) == pytest.approx(1.69969, abs=1e-5)


@needs_shared
@pytest.mark.parametrize(
    ("name", "worst", "over_c", "over_b"), [("Regular", 0.12697, 0, 0), ("Irregular", 0.20042, 13, 3)]
)
def test_the_turbulence_of_the_740_mw_plant(name, worst, over_c, over_b):
    case = load_case(PLANT[name], turbulence=0.076, turbulence_category="C")
    speeds = turbulence.climate_of(case).speed_ms
    assert speeds.tolist() == list(range(10, 21))
    found = turbulence.effective_ms(case, case.start)[:, 0] / 10
    assert found.max() == pytest.approx(worst, rel=1e-3)
    assert ((found > 0.1572).sum(), (found > 0.1834).sum()) == (over_c, over_b)


def heard(sources, receptors, ground_factor=0.5, **fields):
    x, y = np.transpose(receptors)
    return placed(
        sources, noise=Noise(x, y, 40, 4, ground_factor, 0, (), GENERIC_SPECTRUM_DB[None]), **fields
    )


@pytest.mark.parametrize(
    ("ground_factor", "expected"),
    [
        (0, [47.185, 42.211, 34.726, 18.425]),
        (0.5, [45.508, 40.495, 32.923, 16.142]),
        (1, [43.901, 38.868, 31.253, 14.248]),
    ],
)
def test_noise_as_pywake_gives_it(ground_factor, expected):
    case = heard([(0, 0)], [(300, 0), (0, 500), (-1000, 0), (4000, 0)], ground_factor)
    assert noise.levels_db(case, case.start) == pytest.approx(expected, abs=2e-3)


def test_sources_add_as_energies_and_existing_ones_count():
    case = heard([(0, 0), (500, 0), (1000, 0)], [(500, 800)], fixed=[True, False, False])
    assert noise.levels_db(case, case.start) == pytest.approx([39.070], abs=2e-3)
    assert noise.map_db(case, case.start, np.array(500.0), np.array(800.0)) == pytest.approx(39.070, abs=5e-3)


def test_the_ellipse_asks_its_own_distance_on_each_bearing():
    case = placed(
        [(0, 0), (600, 0), (0, 600), (-400, -400)], spacing_ellipse=(5, 3, 90), min_spacing_diameters=2
    )
    assert spacings_m(case, case.start)[1][0, 1:] == pytest.approx([500, 300, 363.8], abs=0.05)
    assert not violations(case, case.start)
    assert violations(case, Design([0, 499, 0, -400], case.start.y_m)) == [
        "T1 and T2 are 499.0 m apart, under 500 m"
    ]
    assert farm(boundary="circle:0,0,999", spacing_ellipse="5,2.5,0").min_spacing_diameters == 2.5
    assert (
        farm(
            boundary="circle:0,0,999", spacing_ellipse="5,2.5,0", min_spacing_diameters=3
        ).min_spacing_diameters
        == 3
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_setback_leaves_just_what_is_that_far_from_the_edge(seed):
    random = np.random.default_rng(seed)
    angle, radius = np.sort(random.uniform(0, 2 * np.pi, 30)), random.uniform(700, 2000, 30)
    outline = shapely.Polygon(np.column_stack([radius * np.sin(angle), radius * np.cos(angle)]))
    site = Site(outline.difference(shapely.box(-60, -60, 60, 60)), boundary_setback_m=150)
    inset = site.inset_m(*shapely.get_coordinates(site.allowed.segmentize(3)).T)
    assert inset.min() >= 150 - 1e-9 and inset.max() < 150.1


SPECTRA = {
    "octaves": "frequency_hz,sound_power_db\n"
    + "".join(f"{62.5 * 2**k:.0f},{db}\n" for k, db in enumerate(GENERIC_SPECTRUM_DB)),
    "no header": "".join(f"{62.5 * 2**k:.0f};{db}\n" for k, db in enumerate(GENERIC_SPECTRUM_DB)),
    "by speed": "f [Hz],6 m/s,9 m/s\n"
    + "".join(f"{62.5 * 2**k:.0f},{db - 4:.1f},{db}\n" for k, db in enumerate(GENERIC_SPECTRUM_DB)),
    "along a row": "Hz,63,125,250,500,1000,2000,4000,8000\nmode 1"
    + ",90" * 8
    + "\nmode 0,"
    + ",".join(map(str, GENERIC_SPECTRUM_DB)),
    "thirds": "band,LWA\n"
    + "".join(
        f"{62.5 * 2 ** (k / 3):.0f},{GENERIC_SPECTRUM_DB[(k + 1) // 3] - 4.7712:.4f}\n" for k in range(-1, 23)
    ),
    "unweighted": "frequency,Lw "
    "dB(Z)\n63,115.6\n125,109.7\n250,105.8\n500,101.8\n1000,101\n2000,101.1\n4000,95.7\n8000,85.2\n",
}


@pytest.mark.parametrize("form", SPECTRA)
def test_spectra_in_their_usual_forms(tmp_path, form):
    assert read_sound_power(put(tmp_path, "power.csv", SPECTRA[form]))[None] == pytest.approx(
        GENERIC_SPECTRUM_DB, abs=1e-3
    )


def test_a_level_shifts_the_generic_spectrum():
    assert total_db(read_sound_power("104.5 dB(A)")[None]) == pytest.approx(104.5)


def test_each_type_may_have_its_own_spectrum(tmp_path):
    rows = [
        f"{name},{62.5 * 2**k:.0f},{db - less:.1f}\n"
        for name, less in (("v112", 0), ("V80", 3))
        for k, db in enumerate(GENERIC_SPECTRUM_DB)
    ]
    inputs = {
        "layout": put(tmp_path, "layout.csv", "x,y,type\n0,0,V80\n900,0,V112\n"),
    }
    inputs["receptors"] = put(tmp_path, "homes.csv", "0,700,40\n")
    case = farm(**inputs, sound_power_db=put(tmp_path, "power.csv", "type,frequency,level\n" + "".join(rows)))
    assert total_db(case.noise.sound_power_db) == pytest.approx([104, 107], abs=0.05)
    save_result(assess(case), tmp_path / "out")
    assert load_case(tmp_path / "out").noise.sound_power_db.tolist() == case.noise.sound_power_db.tolist()
    with pytest.raises(InputError, match="no sound power for the type 'V80', only for v112"):
        farm(
            **inputs, sound_power_db=put(tmp_path, "power.csv", "type,frequency,level\n" + "".join(rows[:8]))
        )


def test_a_dwelling_has_its_own_height_ground_and_correction(tmp_path, caplog):
    text = "id,x,y,limit dB(A),height,G,correction,floors\nA,300,0,40,,,,2\nB,0,300,45,4,1,3,1\n"
    inputs = {
        "layout": put(tmp_path, "one.csv", "x,y\n0,0\n"),
        "hub_height_m": 100,
        "sound_power_db": GENERIC_SPECTRUM_DB,
    }
    case = farm(**inputs, receptors=put(tmp_path, "homes.csv", text))
    assert noise.levels_db(case, case.start) == pytest.approx([45.508, 46.901], abs=2e-3)
    assert "not used: column 'floors'" in caplog.text
    assert violations(case, case.start) == [
        "the noise at A is 45.51 dB(A), over 40",
        "the noise at B is 46.90 dB(A), over 45",
    ]


@needs_gis
def test_dwellings_from_a_gis_file(tmp_path):
    homes = geojson(("Point", [8.0, 55.009]))
    homes["features"][0]["properties"] = {"Name": "Mill", "limit_db": 41}
    layout = put(tmp_path, "one.geojson", geojson(("Point", [8.0, 55.0])))
    case = farm(
        layout=layout,
        hub_height_m=100,
        sound_power_db=GENERIC_SPECTRUM_DB,
        receptors=put(tmp_path, "homes.geojson", homes),
    )
    assert margins(case, case.start)[-1][1:4] == ("Mill", pytest.approx(32.9, abs=0.05), 41)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"receptors": "x,y,limit\n0,0,40\n"}, "needs the turbine's sound power"),
        ({"sound_power_db": 105}, "add --receptors"),
        ({"receptors": "x,y,name\n0,0,Mill\n", "sound_power_db": 105}, "found no limit"),
        ({"receptors": "x,y,limit\n0,0,400\n", "sound_power_db": 105}, "line 2.*between 10 and 100"),
        ({"receptors": "x,y,limit\n500000,0,40\n", "sound_power_db": 105}, "nearest dwelling is 49. km"),
        (
            {"receptors": "x,y,limit\n0,0,40\n", "sound_power_db": "f,db\n63,90\n125,95\n"},
            "no band near 250 Hz",
        ),
        ({"receptors": "x,y,limit\n0,0,40\n", "sound_power_db": 10}, "between 60 and 130"),
        ({"turbulence_category": "D"}, "choose A\\+, A, B or C"),
        ({"spacing_ellipse": "5,3"}, "as in 5,3,240"),
        ({"boundary_setback_m": 1000}, "setback of 1000 m from the boundary leaves no room"),
        (
            {"boundary_setback_m": 800, "count": 9},
            "240 m apart and 800 m from its boundary: about [45] would",
        ),
        (
            {"spacing_ellipse": "12,6,0", "count": 30},
            "960 m by 480 m apart: about 1\\d would.*--spacing-ellipse",
        ),
    ],
)
def test_bad_limits_say_why(tmp_path, inputs, message):
    inputs = {
        key: put(tmp_path, f"{key}.csv", value) if "\n" in str(value) else value
        for key, value in inputs.items()
    }
    with pytest.raises(InputError, match=message):
        farm(boundary=put(tmp_path, "site.csv", SQUARE), **inputs)


def test_limits_stay_with_a_result_and_its_export_until_they_are_lifted(tmp_path):
    case = onshore(
        boundary_setback_m=100, spacing_ellipse="5,3,245", turbulence_category="b", direction_step_deg=30
    )
    data, expected = save_result(assess(case), tmp_path), limits_to_dict(case, case.start)
    assert {key: data[key] for key in expected} == expected and len(data["receptor_level_db"]) == 5
    for source in (tmp_path, tmp_path / "windio_system.yaml"):
        again = load_case(source)
        assert limits_to_dict(again, again.start)["margins"] == pytest.approx(expected["margins"], abs=1e-5)
    lifted = load_case(
        tmp_path, boundary_setback_m=0, spacing_ellipse="none", turbulence_category="none", receptors="none"
    )
    assert not limits_to_dict(lifted, lifted.start)


def test_a_stored_onshore_result_keeps_its_figures():
    path = ROOT / "tests" / "data" / "result_v2_onshore.json"
    saved, result = json.loads(path.read_text(encoding="utf-8")), load_result(path)
    assert assess(result.case, result.design).aep_gwh == pytest.approx(saved["aep_gwh"], rel=1e-9)
    for key, value in limits_to_dict(result.case, result.design).items():
        assert value == pytest.approx(saved[key], rel=1e-9)


def test_aep_reports_the_margins_of_a_design_that_breaks_its_limits(tmp_path):
    layout = put(tmp_path, "layout.csv", "name,x,y\n<b>A,431350,5963500\n$B$,431700,5963500\n")
    files = [
        f"--{flag}={ONSHORE / name}"
        for flag, name in (
            ("wind", "resource.wrg"),
            ("boundary", "boundary.csv"),
            ("receptors", "dwellings.csv"),
        )
    ]
    limits = ["--boundary-setback=100", "--turbulence-category=C", "--sound-power=107", "--direction-step=90"]
    done = invoke(
        "aep",
        "--turbine=V112",
        "--hub-height=94",
        f"--layout={layout}",
        *files,
        *limits,
        "--out",
        out := tmp_path / "out",
    )
    assert (
        done.exit_code == 0
        and "Limits: not all are kept" in done.stdout
        and "screening figures" in done.stdout
    )
    found = json.loads((out / "result.json").read_text(encoding="utf-8"))["margins"]
    assert [key for key, margin in found.items() if margin < 0] == [
        "boundary_m",
        "turbulence_ratio",
        "noise_db",
    ]
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "Map of the noise" in page and "By dwelling" in page and "<b>A" not in page
    assert (out / "noise.png").exists() and (out / "turbulence.png").exists()


@pytest.mark.parametrize("corner", ["type", "dB(Z)"])
def test_bands_along_a_row_keep_their_type_and_weighting(tmp_path, corner):
    text = f"{corner},63,125,250,500,1000,2000,4000,8000\nV80{',90' * 8}\nV112{',93' * 8}\n"
    found = {name: octaves[0] for name, octaves in read_sound_power(put(tmp_path, "power.csv", text)).items()}
    assert found == pytest.approx({"V80": 90, "V112": 93} if corner == "type" else {None: 93 - 26.2})


def test_speeds_at_halves_keep_bins_of_their_own():
    speeds = np.arange(0.5, 25)
    rose = WindRose(0 * speeds, speeds, np.exp(-speeds / 6) / np.exp(-speeds / 6).sum(), 0 * speeds + 0.1)
    assert turbulence.climate_of(replace(load_case("grid6"), rose=rose)).speed_ms[:3].tolist() == [
        7.5,
        8.5,
        9.5,
    ]
