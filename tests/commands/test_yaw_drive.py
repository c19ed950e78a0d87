"""--yaw-range and --yaw-speeds, from the flag to the saved result and back."""

import json
from pathlib import Path

import pytest

from layoutopt import load_case, load_result

YAW = "yaw --case small.yaml --no-plots"


def test_the_limits_are_kept_saved_and_read_back(wfopt):
    shown = wfopt(f"{YAW} --yaw-range -5,32 --yaw-speeds 4,12 --out a").stdout
    assert "yaw from -5° to 32° at 4 to 12 m/s" in shown
    yaw = load_result("a").design.yaw_deg
    assert yaw.min() >= -5 and 25 < yaw.max() <= 32
    assert json.loads(Path("a/result.json").read_text())["format_version"] == 2
    for saved in ("a", next(Path("a").glob("*.yaml"))):
        case = load_case(saved)
        assert (case.yaw_range_deg, case.yaw_speeds_ms) == ((-5, 32), (4, 12))
    assert load_case("a", max_yaw_deg=10).yaw_limits_deg == (-5, 10)
    scored = wfopt("aep --case a --yaw-range -5,5 --yaw-speeds 1,2 --no-plots").stderr
    assert "past the limit of 5°" in " ".join(scored.split())


def test_a_case_file_takes_them(workplace):
    with open("small.yaml", "a") as file:
        file.write("yaw_range_deg: [0, 30]\nyaw_speeds_ms: 5,11\n")
    case = load_case("small.yaml")
    assert (case.yaw_limits_deg, case.yaw_speeds_ms) == ((0, 30), (5, 11))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--yaw-range 20", "give two numbers"),
        ("--yaw-range 5,20", "must include 0"),
        ("--yaw-range 20,-20", "lower end first"),
        ("--yaw-range -20,nan", "yaw range"),
        ("--yaw-range -20,20 --max-yaw 10", "passes the largest yaw"),
        ("--yaw-speeds slow,fast", "yaw speeds"),
    ],
)
def test_bad_limits_name_their_cause(wfopt, flags, cause):
    assert cause in " ".join(wfopt(f"{YAW} {flags}", status=2).stderr.split())
