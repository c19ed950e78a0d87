"""A result folder loses nothing of the user's, and never holds two results."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from support import ROOT

from layoutopt import InputError, assess, load_case, load_result, save_result
from layoutopt.formats.results.checkpoint import Checkpoint
from layoutopt.formats.results.folder import ResultFolder

AEP = "aep --case small.yaml --no-plots"
CONTROL = "control dpso --case small.yaml --direction 270 --speed 8 --no-plots"
SEARCH = "--case small.yaml --effort quick --evaluations 500 --no-plots"
WINDOWS = sys.platform == "win32"


def visible(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix() for path in files if "/." not in f"/{path.as_posix()}"}


def own(*names):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(f"my {name}")


def intact(*names):
    return all(Path(name).read_text() == f"my {name}" for name in names)


@contextmanager
def held_by_another_run(*arguments):
    code = (
        "from pathlib import Path; from layoutopt.formats.results.folder import ResultFolder\n"
        f"folder = ResultFolder.claim({', '.join(arguments)}, False, []); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        try:
            assert process.stdout.readline()
            yield
        finally:
            process.kill()


@pytest.mark.parametrize("command", [AEP, CONTROL, f"{AEP} --force"])
def test_the_users_pictures_and_pages_stay(wfopt, command):
    mine = [
        f"mine/{name}" for name in ("report.html", "layout.png", "rose.png", "power.png", ".checkpoint/a")
    ]
    own(*mine)
    wfopt(f"{command} --out mine")
    assert intact(*mine)


def test_a_file_in_the_way_is_refused_or_with_force_kept(wfopt):
    own("c/joint/layout.csv")
    assert "layout.csv is in the way" in wfopt(f"compare {SEARCH} --out c", status=2).stderr
    assert sorted(path.name for path in Path("c").rglob("*")) == ["joint", "layout.csv"]
    assert "kept as layout-kept.csv" in wfopt(f"compare {SEARCH} --out c --force").stderr
    assert Path("c/joint/layout-kept.csv").read_text() == "my c/joint/layout.csv"


def test_a_file_that_the_user_edited_is_theirs(wfopt):
    wfopt(f"{AEP} --out a")
    own("a/sectors.csv")
    wfopt(f"{CONTROL} --out a --force")
    assert intact("a/sectors.csv")
    assert visible("a") == {"result.json", "summary.csv", "setpoints.csv", "power.csv", "sectors.csv"}


def test_two_runs_cannot_share_an_out(wfopt):
    with held_by_another_run("Path('a')", "''"):
        assert "another run is using" in wfopt(f"{AEP} --out a --force", status=2).stderr
        with pytest.raises(InputError, match="another run"):
            save_result(assess(load_case("small.yaml")), "a")
    wfopt(f"{AEP} --out a")  # the lock died with its run


def test_two_runs_at_once_get_different_default_folders(wfopt):
    with held_by_another_run("None", "'small-aep'"):
        wfopt(AEP)
    assert Path("outputs/small-aep-2/result.json").is_file()
    assert not Path("outputs/small-aep/result.json").exists()


@pytest.mark.parametrize("command", [AEP, CONTROL, f"layout {SEARCH}"])
def test_an_unfinished_search_is_dropped_only_with_force(wfopt, command):
    Checkpoint(Path("a")).begin({"command": "joint"})
    assert "--resume" in wfopt(f"{command} --out a", status=2).stderr
    assert Checkpoint(Path("a")).exists()
    assert "is dropped" in wfopt(f"{command} --out a --force").stderr
    assert not Path("a/.checkpoint").exists()


def test_resume_does_not_replace_a_result_that_came_later(wfopt, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "remove", lambda self: None)
        wfopt(f"layout {SEARCH} --out a")
    shutil.copy(ROOT / "tests/data/result_v1.json", "a/result.json")  # as release 1.0 would put it there
    assert "--force" in wfopt(f"layout {SEARCH} --out a --resume", status=2).stderr
    wfopt(f"layout {SEARCH} --out a --resume --force")
    assert load_result("a").command == "layout"


def test_a_place_that_cannot_be_written_is_refused_at_once(wfopt, monkeypatch):
    own("file")
    assert "cannot be written" in wfopt(f"{AEP} --out file/below", status=2).stderr

    def denied(*arguments, **keywords):
        raise PermissionError(13, "Permission denied")

    # Windows calls such a folder writable, and then denies each new file. The tests may run as root.
    monkeypatch.setattr(os, "open", denied)
    for out in ("--out a", ""):
        assert "cannot be written (Permission denied)" in wfopt(f"{AEP} {out}", status=2).stderr
    assert sorted(os.listdir()) == ["file", "small.yaml"]


@pytest.mark.skipif(not WINDOWS, reason="only Windows keeps an open file from being replaced")
def test_a_file_held_open_is_refused_before_the_work(wfopt):
    wfopt(f"{AEP} --out a")
    before = Path("a/result.json").read_bytes()
    with open("a/layout.csv"):
        assert "open in another program" in wfopt(f"{AEP} --wake park --out a --force", status=2).stderr
    assert Path("a/result.json").read_bytes() == before


def test_a_search_whose_save_fails_is_saved_elsewhere(wfopt, monkeypatch):
    wfopt(f"{AEP} --out a")
    before = {name: Path("a", name).read_bytes() for name in visible("a")}
    replace, rename, opened = ResultFolder.replace, Path.rename, []

    def open_during_the_search(self, *arguments):
        if not opened:
            opened.append(open("a/yaw.csv"))  # noqa: SIM115
        replace(self, *arguments)

    def as_on_windows(self, target):
        if opened and not opened[0].closed and self == Path("a/yaw.csv"):
            raise PermissionError(13, "in use by another process", str(self))
        return rename(self, target)

    monkeypatch.setattr(ResultFolder, "replace", open_during_the_search)
    if not WINDOWS:
        monkeypatch.setattr(Path, "rename", as_on_windows)
    done = wfopt(f"layout {SEARCH} --out a --force --json", status=2)
    opened[0].close()
    assert "yaw.csv cannot be written" in done.stderr and "a-2 instead" in done.stderr
    assert {name: Path("a", name).read_bytes() for name in visible("a")} == before
    assert load_result("a-2").aep_gwh == json.loads(done.stdout)["aep_gwh"]
    wfopt(f"layout {SEARCH} --out a --resume")
    assert load_result("a").aep_gwh == load_result("a-2").aep_gwh


@pytest.mark.parametrize("command", [AEP, CONTROL, f"compare {SEARCH}"])
def test_a_folder_with_no_record_is_replaced_and_nothing_is_deleted(wfopt, command):
    wfopt(f"{command} --out old")
    for record in list(Path("old").rglob(".wfopt")):
        shutil.rmtree(record)
    earlier = sorted(Path("old", name).read_bytes() for name in visible("old"))
    own("old/report.html")
    assert "already holds a result" in wfopt(f"yaw {SEARCH} --out old", status=2).stderr
    assert "they are kept in" in wfopt(f"yaw {SEARCH} --out old --force").stderr
    wfopt(f"yaw {SEARCH} --out new")
    assert visible("old") == visible("new") | {"report.html"} and intact("old/report.html")
    assert sorted(path.read_bytes() for path in Path("old").glob("**/earlier/*")) == earlier


def test_separate_runs_in_subfolders_are_no_comparison_to_replace(wfopt):
    wfopt(f"{AEP} --out runs/joint")
    wfopt(f"{AEP} --out runs --force")
    assert load_result("runs/joint").command == "aep"


def test_a_rendered_picture_spares_the_users_and_goes_with_its_result(wfopt):
    wfopt(f"{AEP} --out a")
    own("a/wakes-main.png")
    for _ in range(2):
        assert "wakes-main-2.png" in wfopt("render a --resolution 20 --dpi 20").stderr
    wfopt(f"{AEP} --out a --force")
    assert intact("a/wakes-main.png") and not Path("a/wakes-main-2.png").exists()
