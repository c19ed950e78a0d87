"""Random sequences of commands, some of them killed, on a folder that holds a user's files."""

import os
import random
import sys
from pathlib import Path

import pytest
from support import invoke

from layoutopt import load_case

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="a run is killed in a fork")

SEARCH = "--effort quick --evaluations 200 --workers 1"
COMMANDS = [
    "aep",
    f"layout {SEARCH}",
    f"compare {SEARCH}",
    "control dpso --direction 270 --speed 8",
    "control mpc --direction 270 --speed 10 --duration 1 --partitions 1",
]
FOREIGN = [
    *("notes.txt", "report.html", "layout.png", "power.png", "layout.csv", "summary.csv", "turbines.csv"),
    *("joint/layout.csv", "joint/report.html", "sequential/notes.txt", ".checkpoint/mine.npz"),
]
OUT = Path("out")
KILLED = 99


@pytest.fixture
def quick_pictures(monkeypatch):
    """Drawing takes seconds, and only the files' comings and goings matter here."""
    picture = b"\x89PNG Matplotlib"
    drawn = {"report.html": b"<p>wfopt 1", "layout.png": picture, "rose.png": picture}
    monkeypatch.setattr("layoutopt.report.page.report_files", lambda *_: drawn)
    monkeypatch.setattr("layoutopt.report.plots.style.figure_bytes", lambda _: picture)
    monkeypatch.setattr("layoutopt.report.plots.control.control_plots", lambda _: [None] * 4)
    monkeypatch.setattr("layoutopt.report.plots.mpc.tracking_plots", lambda _: [None] * 3)
    monkeypatch.setattr(os, "fsync", lambda _: None)


def killed_at(change, words):
    """Run in a fork that dies, with no clean-up, just before that many files have moved or gone."""
    if not (child := os.fork()):
        left = [change]

        def count(event, arguments):
            left[0] -= event in ("os.rename", "os.remove") and arguments[0] != arguments[1]
            if left[0] <= 0:
                os._exit(KILLED)

        try:
            sys.addaudithook(count)
            os._exit(invoke(*words).exit_code)
        finally:
            os._exit(1)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


@pytest.mark.parametrize("seed", range(3))
def test_nothing_is_lost_and_no_two_results_mix(workplace, quick_pictures, seed):
    chance, mine, writers, statuses = random.Random(seed), set(), {}, set()
    for command in COMMANDS:  # so that the forks find all compiled
        assert invoke(*command.split(), "--case", "small.yaml", "--quiet").exit_code == 0
    command = COMMANDS[1]
    for step in range(60):
        if chance.random() < 0.4:
            path = OUT / chance.choice(FOREIGN)
            if not (path.exists() and path.read_bytes() in mine):  # a new file, or an edit of one of ours
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content := f"mine {step}".encode())
                mine.add(content)
        resume = "--evaluations" in command and chance.random() < 0.3
        command = command if resume else chance.choice(COMMANDS)
        flags = ["--resume"] * resume + ["--force"] * (chance.random() < 0.7)
        words = [*command.split(), *flags, "--case", "small.yaml", "--out", OUT, "--quiet"]
        words += ["--no-plots"] * (chance.random() < 0.5)
        status = (
            killed_at(chance.randint(1, 45), words) if chance.random() < 0.5 else invoke(*words).exit_code
        )
        statuses.add(status)
        assert status in (0, 2, KILLED) and (status != 2 or flags != ["--force"]), words

        files = {path: path.read_bytes() for path in OUT.rglob("*") if path.is_file()}
        assert mine <= set(files.values()), words
        ours = [path for path in files if files[path] not in mine and "/." not in path.as_posix()]
        stamps = [(path, path.stat().st_ino, path.stat().st_mtime_ns) for path in ours]
        assert len({writers.setdefault(stamp, step) for stamp in stamps}) <= 1, words
        for path in ours:
            assert path.name != "result.json" or load_case(path).count == 6
        if status == 0 and chance.random() < 0.2:
            for record in list(OUT.rglob(".wfopt/files.json")):  # as release 1.0 left its folders
                record.unlink()
    assert statuses == {0, 2, KILLED}
