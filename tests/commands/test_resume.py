"""Ctrl-C, a kill, and the checkpoint that outlives them."""

import json
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

from layoutopt import InputError, Search, load_case, load_result, optimize_design
from layoutopt.farm.constraints import violations
from layoutopt.formats.results.checkpoint import Checkpoint, find_checkpoint, fingerprint

RUN = "sequential --case small.yaml --runs 2 --evaluations 3000000 --no-plots --json"
FOLDER = Path("outputs/small-sequential")


def stopped_run(sign):
    """Start a run, and send it a signal once it has saved some state."""
    words = [sys.executable, ROOT / "cli.py", *RUN.split(), "--workers", "1"]
    # A test runner in the background would hand down an ignored Ctrl-C.
    heed = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, preexec_fn=heed, **pipes) as process:
        try:
            while Checkpoint(FOLDER).is_empty():
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.005)
            process.send_signal(sign)
            _, said = process.communicate(timeout=120)
        finally:
            process.kill()
    return process.returncode, said


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
@pytest.mark.long
def test_a_resumed_run_ends_as_an_unbroken_one(wfopt, name):
    status, said = stopped_run(getattr(signal, name))
    if name == "SIGINT":
        assert status == 130, said
        assert "--resume" in said and "Traceback" not in said
        so_far = load_result(FOLDER)
        assert so_far.interrupted
        assert violations(so_far.case, so_far.design) == []
    assert "--seed (it had 0)" in wfopt(f"{RUN} --resume --seed 1", status=2).stderr
    unbroken = json.loads(wfopt(RUN).stdout)
    assert Checkpoint(FOLDER).exists(), "a fresh run must leave the interrupted one alone"
    resumed = json.loads(wfopt(f"{RUN} --resume").stdout)
    for key in ("x_m", "y_m", "yaw_deg", "aep_gwh", "run_aep_gwh", "interrupted"):
        assert resumed[key] == unbroken[key]
    assert not load_result(FOLDER).interrupted
    assert "no interrupted run" in wfopt(f"{RUN} --resume", status=2).stderr


def test_arrays_come_back_as_they_were_put(tmp_path):
    store = Checkpoint(tmp_path)
    store.begin({"command": "joint"})
    assert store.get("joint-0-0-0") is None
    store.put("joint-0-0-0", {"x": np.zeros(3)})
    store.put("joint-0-0-0", {"rng": np.array([2**63], np.uint64), "step": np.array(0.5, np.float32)})
    back = Checkpoint(tmp_path).get("joint-0-0-0")
    assert {key: (value.dtype, value.tolist()) for key, value in back.items()} == {
        "rng": (np.uint64, [2**63]),
        "step": (np.float32, 0.5),
    }
    store.begin({"command": "joint"})
    assert store.get("joint-0-0-0") is None


def test_damaged_or_pickled_state_is_not_used(tmp_path, caplog):
    store = Checkpoint(tmp_path)
    store.put("cut", {"x": np.arange(100.0)})
    path = tmp_path / ".checkpoint/cut.npz"
    path.write_bytes(path.read_bytes()[:200])
    np.savez(path.with_name("pickled.npz"), x=np.array([{}], object))
    assert store.get("cut") is None
    assert store.get("pickled") is None
    assert caplog.text.count("is damaged") == 2


def test_only_what_decides_the_result_must_match(tmp_path, workplace):
    case = load_case("small.yaml")
    Checkpoint(tmp_path).begin(fingerprint(case, "joint", {"seed": 0, "workers": 1}))
    same = fingerprint(load_case("small.yaml"), "joint", {"seed": 0, "workers": 8})
    assert find_checkpoint([tmp_path / "absent", tmp_path], same, "here").result_folder == tmp_path
    for other in (replace(case, max_yaw_deg=10), load_case("small.yaml", boundary="circle:250,150,400")):
        with pytest.raises(InputError, match="differs in case"):
            find_checkpoint([tmp_path], fingerprint(other, "joint", {"seed": 0}), "here")


@pytest.mark.long
def test_a_checkpoint_of_release_1_0_resumes_from_its_best_design(wfopt):
    shutil.copytree(ROOT / "tests/data/checkpoint_1.0", "outputs/small-joint/.checkpoint")
    saved = max(float(np.load(path)["aep"]) for path in Path("outputs/small-joint/.checkpoint").glob("*.npz"))
    run = "joint --case small.yaml --no-plots --json --resume"
    assert "--seed (it had 3)" in wfopt(run, status=2).stderr
    assert "another site" in wfopt(f"{run} --seed 3 --count 4", status=2).stderr
    done = wfopt(f"{run} --seed 3")
    assert "starts again from its best design" in done.stderr
    assert json.loads(done.stdout)["aep_gwh"] >= saved - 1e-9
    assert not Path("outputs/small-joint/.checkpoint").exists()


def test_a_search_cannot_end_below_the_design_that_it_inherits(workplace):
    case = load_case("small.yaml")
    good = optimize_design(case, "joint", Search(evaluations=200_000))
    store, design = Checkpoint(Path("out")), good.design
    store.put("joint-inherited", {"x": design.x_m, "y": design.y_m, "yaw": design.yaw_deg})
    brief = Search(evaluations=1, effort="quick")
    assert optimize_design(case, "joint", brief).aep_gwh < good.aep_gwh - 0.01
    assert optimize_design(case, "joint", brief, checkpoint=store).aep_gwh >= good.aep_gwh - 1e-9
