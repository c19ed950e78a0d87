"""Damaged and oversized cases, sites and results give a value or an `InputError`, and do so quickly."""

import json
import os
import random
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from support import DEGREE_RING, ROOT, SQUARE, farm, geojson, needs_gis, put

from layoutopt.farm import InputError
from layoutopt.formats.case.load import load_case
from layoutopt.formats.parsing.yaml_file import parse_yaml
from layoutopt.formats.results.result_file import load_result
from layoutopt.formats.results.windio import system_to_yaml

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TRIALS = int(os.environ.get("MUTATION_ROUNDS", 30))
CASE = (ROOT / "tests/data/case_v1.yaml").read_text()
ODD = [
    None,
    False,
    "",
    "?",
    "a\0b",
    0,
    -7,
    0.5,
    1e9,
    1e308,
    float("nan"),
    [],
    [None],
    [[0]],
    {},
    {1: 2},
    {"file": 3},
]
COMPACT = {
    "turbine": {"file": "V80", "hub_height_m": 80},
    "wind": {"file": "WF1", "turbulence": 0.1},
    "direction_step_deg": 45,
    "boundary": {"circle": {"x_m": 0, "y_m": 0, "radius_m": 900}},
    "exclusions": [{"line": {"x_m": [0, 9], "y_m": [5, 700]}, "setback_m": 50}],
    "layout": {"rings": {"counts": [1, 3], "radii_m": [0, 500]}, "fixed": [1, 0, 0, 0], "count": 2},
}
GRID = COMPACT | {"layout": {"grid": {"columns": 2, "rows": 1, "column_step_m": 400, "row_step_m": 1}}}
SHAPES = geojson(("Polygon", [DEGREE_RING]), ("Point", [8.01, 55.01]), ("LineString", DEGREE_RING[:2]))
SHAPES["crs"] = {"properties": {"name": "EPSG:4326"}}
SHAPES["features"][1]["properties"] = {"name": "a", "type": "V80", "fixed": 0, "hub_height_m": 80}


def _own_system():
    case = load_case(ROOT / "tests/data/case_v1.yaml")
    return system_to_yaml(case, case.start.without_yaw())


def _damaged(value, chance):
    """A copy with one branch replaced by something odd, or left out."""
    if not isinstance(value, dict | list) or not value or chance.random() < 0.12:
        return chance.choice(ODD)
    copy = value.copy()
    key = chance.choice(list(copy) if isinstance(copy, dict) else range(len(copy)))
    if chance.random() < 0.1:
        del copy[key]
    else:
        copy[key] = _damaged(copy[key], chance)
    return copy


def _as_site_and_layout(path):
    return farm(boundary=path, layout=path)


@pytest.mark.parametrize(
    ("name", "make", "read"),
    [
        ("case.yaml", lambda: parse_yaml(CASE), load_case),
        ("compact.yaml", lambda: COMPACT, load_case),
        ("grid.yaml", lambda: GRID, load_case),
        ("system.yaml", lambda: parse_yaml(_own_system()), load_case),
        ("result.json", lambda: json.loads((ROOT / "tests/data/result_v1.json").read_text()), load_result),
        pytest.param("site.geojson", lambda: SHAPES, _as_site_and_layout, marks=needs_gis),
    ],
)
def test_damaged_structure(tmp_path, name, make, read):
    def text(data):
        if name.endswith("json") or not isinstance(data, dict):
            return json.dumps(data)
        return "".join(f"{key}: {json.dumps(value)}\n" for key, value in data.items())

    data, chance = make(), random.Random(name)
    assert read(put(tmp_path, name, text(data)))
    for _ in range(TRIALS):
        with suppress(InputError):
            read(put(tmp_path, name, text(_damaged(data, chance))))


@pytest.mark.parametrize(
    ("name", "make", "read"),
    [
        (
            "site.csv",
            lambda: "part,x,y\na,0,0\na,1500,0\na,0,1500\nb,90,90\nb,300,90\nb,90,300\n",
            lambda p: farm(boundary=p),
        ),
        (
            "layout.csv",
            lambda: "name,x,y,type,fixed,hh\na,0,0,V80,no,70\nb,500,9,V112,1,\n",
            lambda p: farm(layout=p),
        ),
        (
            "yaw.csv",
            lambda: "direction,speed,a,b,c,d,e,f\n270,8,1,2,3,4,5,6\n",
            lambda p: load_case("grid6", yaw=p),
        ),
        ("case.yaml", lambda: CASE, load_case),
        ("system.yaml", _own_system, load_case),
    ],
)
def test_damaged_text(tmp_path, name, make, read):
    text, chance = make(), random.Random(name)
    assert read(put(tmp_path, name, text))
    for _ in range(TRIALS):
        cut, other = (chance.randrange(min(len(text), 1500)) for _ in range(2))
        patch = chance.choice([text[other : other + 9], *'0-.,e\n":{[', "", "1e9", "null"])
        with suppress(InputError):
            read(put(tmp_path, name, text[:cut] + patch + text[cut + chance.randrange(6) :]))


CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
from layoutopt.farm import InputError
from layoutopt.formats.case.load import load_case
for path in sys.argv[1:]:
    try:
        load_case("WF1", boundary=path) if path.endswith(("csv", "geojson")) else load_case(path)
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_limits_are_refused_within_a_cap_on_memory_and_time(tmp_path):
    scattered = np.random.default_rng(0).integers(0, 10**6, (20_000, 2))
    aliases = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))
    for level in range(8):
        put(tmp_path, f"{level}.yaml", f"- !include {level + 1}.yaml\n" * 20)
    put(tmp_path, "8.yaml", str([0] * 1000))
    files = {
        "many.csv": (SQUARE + "1,2\n" * 100_000, "limit of 100,000"),
        "tangle.csv": ("x,y\n" + "".join(f"{x},{y}\n" for x, y in scattered), "crosses itself"),
        "deep.geojson": ("[" * 100_000, "nested too deeply"),
        "grid.yaml": (
            "layout: {grid: {columns: 2000, rows: 2000, column_step_m: 1, row_step_m: 1}}",
            "limit",
        ),
        "count.yaml": ("layout: {count: 1e12}", "up to 2,000"),
        "aliases.yaml": ("wind_farm: {}\n" + aliases, "aliases"),
        "includes.yaml": ("site: !include 0.yaml", "includes written out"),
    }
    paths = [str(put(tmp_path, name, text)) for name, (text, _) in files.items()]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, timeout=60, env=environment
    )
    assert run.returncode == 0, run.stderr
    for line, (_, wanted) in zip(run.stdout.splitlines(), files.values(), strict=True):
        assert wanted in line
