"""`wfopt check`: its figures are those of `wfopt aep`, and its verdicts follow from them."""

import json
from pathlib import Path

import pytest

from layoutopt.farm import WakeSettings
from layoutopt.formats.results.folder import ResultFolder
from layoutopt.report.tables.cross_check import verdict
from layoutopt.report.tables.model_scores import Gain, settings_to_check


def test_a_comparison_is_scored_as_aep_scores_it(wfopt):
    wfopt("compare --case small.yaml --effort quick --evaluations 500 --no-plots --out both")
    Path("both/check.png").write_text("mine")
    models = json.loads(wfopt("check both --json").stdout)["models"]
    assert set(models) == {
        "dou",
        "empirical-gauss",
        "gauss",
        "gch",
        "niayifar",
        "niayifar-curl",
        "park",
        "turbopark",
    }
    joint, sequential = (
        json.loads(Path(f"both/{p}/result.json").read_text()) for p in ("joint", "sequential")
    )
    for key in ("start_aep_gwh", "aep_greedy_gwh", "aep_gwh"):
        assert models["dou"][key] == pytest.approx(joint[key], rel=1e-9)
    assert models["dou"]["sequential_aep_gwh"] == pytest.approx(sequential["aep_gwh"], rel=1e-9)
    other = json.loads(wfopt("aep --case both --wake gch --direction-sigma 3 --no-plots --json").stdout)
    assert models["gch"]["uncertain"]["aep_gwh"] == pytest.approx(other["aep_gwh"], rel=1e-9)
    assert json.loads(Path("both/check.json").read_text())["models"] == models
    assert Path("both/check.png").read_text() == "mine"
    assert Path("both/check-2.png").read_bytes().startswith(b"\x89PNG")


def test_a_folder_in_use_still_gives_the_table(wfopt):
    wfopt("aep --case small.yaml --no-plots --out plain")
    with ResultFolder(Path("plain")):
        said = wfopt("check plain -o spread.svg").output
    assert "turbopark" in said and "no gain to check" in said and "in use" in said
    assert Path("spread.svg").exists() and not Path("plain/check.json").exists()
    assert "0 to 30" in wfopt("check plain --direction-sigma -1", status=2).output


def test_own_constants_stand_beside_the_defaults():
    settings = settings_to_check(WakeSettings("park", parameters={"expansion": 0.0123}, blockage=True))
    assert list(settings)[:2] == ["park", "park-defaults"]
    assert [name for name, one in settings.items() if one.parameters] == ["park"]
    assert all(one.blockage for one in settings.values())
    assert "park-defaults" not in settings_to_check(WakeSettings("park"))


@pytest.mark.parametrize(
    ("exact", "uncertain", "words"),
    [
        ((2, 1.5, 1), (1, 1, 1), "holds under every model (+1.00% to +2.00%)"),
        ((5, 1, 1), (1, 1, 1), "no other gives half"),
        ((2, 2, 2), (1, 0, 1), "is lost under b."),
        ((2, 0, -1), (1, 0, 0), "only under its own"),
        ((2, 1, -1), (1, 1, 0), "missing under c;"),
        ((0.01, -0.02, 0), (0, 0, 0), "too small to call"),
        ((-1, -2, 0), (0, 0, 0), "No model shows"),
    ],
)
def test_verdicts(exact, uncertain, words):
    gain = Gain("Layout", "the start", *(dict(zip("abc", one, strict=True)) for one in (exact, uncertain)))
    assert words in verdict(gain, "a", 3)


def test_the_list_of_models_gives_their_constants(wfopt):
    assert "expansion" in wfopt("list models").output
    assert all(isinstance(text, str) for text in json.loads(wfopt("list --json").stdout)["models"].values())


def test_a_model_without_yaw_has_no_say_on_joint():
    figures = {"gch": 1.0, "gauss": 0.8, "park": -2.0}
    assert "every model with yaw" in verdict(
        Gain("Joint", "sequential", figures, figures, ("park",)), "gch", 3
    )
