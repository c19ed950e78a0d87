"""The commands that need no search, and what all commands share."""

import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

import layoutopt
from layoutopt.commands import main

AEP = "aep --case small.yaml --no-plots"


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from layoutopt.commands import main\n"
        "for words in [[], *([name] for name in main.commands)]:\n"
        "    main([*words, '--help'], standalone_mode=False)\n"
        "print(sorted({'numpy', 'numba', 'matplotlib', 'scipy', 'shapely', 'rich'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "--direction-sigma" in done.stdout
    assert done.stdout.splitlines()[-1] == "[]"


def test_version(wfopt):
    assert layoutopt.__version__ in wfopt("--version").stdout


def test_every_keyword_of_load_case_has_a_flag():
    keys = {param.name for param in main.commands["aep"].params}
    assert set(inspect.signature(layoutopt.load_case).parameters) <= keys


def test_every_public_name_resolves():
    assert all(getattr(layoutopt, name).__name__ == name for name in layoutopt.__all__)
    assert not hasattr(layoutopt, "missing")


def test_aep_of_the_default_case_echoes_its_inputs(wfopt):
    shown = wfopt("aep --no-plots").stdout
    for fact in ("2,000 kW", "diameter 80 m", "8.00 m/s at 25 m", "8 winds", "2.56 km²", "1.225", "dou"):
        assert fact in shown
    assert all(figure in shown for figure in ("75.08", "207.10", "153.91"))
    files = {path.name for path in Path("outputs/WF1-aep").iterdir()}
    assert {"result.json", "layout.csv", "yaw.csv"} <= files
    assert not any(name.endswith((".png", ".html")) for name in files)


def test_json_is_alone_on_standard_output(wfopt):
    done = wfopt(f"{AEP} --json --out a --direction-step 15 --min-spacing 4")
    assert json.loads(done.stdout) == json.loads(Path("a/result.json").read_text())
    assert "Annual energy" in done.stderr
    assert "T1 and T2 are 250.0 m apart" in done.stderr


def test_quiet_says_nothing(wfopt):
    assert wfopt(f"{AEP} --quiet").output == ""


def test_zero_is_a_value_and_not_an_absent_flag(wfopt):
    assert "shear exponent 0," in wfopt(f"{AEP} --shear 0").stdout


def test_results_are_only_replaced_with_force(wfopt):
    wfopt(AEP)
    wfopt(AEP)
    assert sorted(path.name for path in Path("outputs").iterdir()) == ["small-aep", "small-aep-2"]
    saved = Path("outputs/small-aep/result.json")
    before = saved.read_text()
    assert "--force" in wfopt(f"{AEP} --out outputs/small-aep --wake park", status=2).stderr
    assert saved.read_text() == before
    wfopt(f"{AEP} --out outputs/small-aep --wake park --force")
    assert saved.read_text() != before


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("aep --case WF9", "WF1"),
        ("aep --case broken.yaml", "broken.yaml"),
        ("aep --shear nan", "--shear"),
        ("aep --max-yaw inf", "--max-yaw"),
        ("aep --turbulence 6", "turbulence"),
        ("aep --wake jensen2", "gauss"),
        ("aep --turbine V80", "--wind"),
        ("aep --count 10", "--case WF1"),
        ("aep --case small.yaml --boundary site.dbf", "give site.shp"),
        ("aep --out small.yaml/inside", "cannot be written"),
        ("joint --case small.yaml --count 200", "do not fit"),
        ("joint --runs 0", "--runs"),
        ("joint --seed -1", "--seed"),
        ("render nowhere", "nowhere"),
        ("render .", "result.json"),
        ("render small.yaml", "small.yaml: this is no result"),
        ("init small.yaml", "--force"),
    ],
)
def test_bad_input_gets_one_message(wfopt, line, said):
    Path("broken.yaml").write_text("turbine: [V80\n")
    Path("site.dbf").write_bytes(b"\x03\x01")
    done = wfopt(line, status=2)
    assert said in done.stderr
    assert done.stderr.count("Error") == 1
    assert done.stdout == ""
    assert not Path("outputs").exists()


def test_names_stay_text_in_the_terminal_and_in_paths(wfopt):
    case = Path("small.yaml")
    case.write_text(case.read_text().replace("small", r'"../../[/red] \e[2J $\\x$"'))
    shown = wfopt(AEP).stdout
    assert r"../../[/red] \x1b[2J" in shown
    assert "\x1b" not in shown
    assert [path.parent.parent for path in Path().rglob("result.json")] == [Path("outputs")]


def test_init_writes_a_case_that_runs(wfopt):
    wfopt("init")
    assert wfopt("init -").stdout == Path("case.yaml").read_text()
    assert json.loads(wfopt("aep --case case.yaml --json --no-plots").stdout)["aep_gwh"] > 0


def test_list(wfopt):
    shown = wfopt("list").stdout
    assert all(name in shown for name in ("WF1-V112", "IEA-15MW", "HornsRev1", "park-law", "rss-free"))
    assert "2,000 kW" in json.loads(wfopt("list turbines --json").stdout)["turbines"]["V80"]


def test_render(wfopt):
    wfopt(f"{AEP} --out a")
    wfopt("render a --direction 270 --resolution 60")
    wfopt("render a/result.json --direction 0 --direction 45 --speed 9 --resolution 60 -o two.png")
    assert Image.open("two.png").width > 1.5 * Image.open("a/wakes-270.png").width
    wfopt("render a --resolution 60 -o wake.PDF")
    wfopt("render a --cross-section 4 --behind T2 --resolution 60 -o cut.svg")
    assert Path("wake.PDF").read_bytes().startswith(b"%PDF")
    assert "4 D behind T2" in Path("cut.svg").read_text()
    for flags, said in [
        ("-o wake.bmp", ".svg"),
        ("--resolution 100000", "2000"),
        ("--dpi 5000 --resolution 60", "600"),
        ("--speed -3", "speed"),
        ("--direction nan", "finite"),
        ("--behind T99", "T99"),
    ]:
        assert said in wfopt(f"render a {flags}", status=2).stderr


def test_a_users_own_layout_is_not_replaced_unasked(wfopt):
    own = Path("layout.csv")
    own.write_text("x,y,remark\n0,0,surveyed\n400,0,\n")
    assert "is in the way" in wfopt(f"{AEP} --layout layout.csv --out .", status=2).stderr
    assert "surveyed" in own.read_text()


def test_a_command_without_out_does_not_suggest_it(wfopt):
    message = wfopt("init small.yaml/inside.yaml", status=2).stderr
    assert "cannot be written" in message and "--out" not in message


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        ("--wind-height 10", True),
        ("--wind-height 10 --shear 0", False),
        ("--wind-height 72", False),
        ("", False),
    ],
)
def test_a_wind_from_another_height_without_shear_gets_a_notice(wfopt, flags, told):
    assert ("--shear" in wfopt(f"{AEP} --wind IEA37 --out a {flags}").stderr) == told
    assert "--shear" not in wfopt("aep --case a --no-plots").stderr


@pytest.mark.parametrize(
    "flag",
    ["--roughness 0.03", "--power-unit W", "--speed-unit mph", "--speed-column 2", "--direction-column 1"],
)
def test_a_flag_without_effect_gets_a_notice(wfopt, flag):
    assert f"{flag.split()[0]} applies only to" in wfopt(f"{AEP} {flag}").stderr


def test_a_series_with_several_heights_suggests_choosing_one(wfopt):
    Path("mast.csv").write_text("wind_speed_100m,wind_speed_10m,direction\n8,6,270\n9,7,180\n")
    assert "--wind-height" in wfopt(f"{AEP} --wind mast.csv", status=2).stderr
