"""Whether a change keeps every result: `python benchmarks/same_results.py OTHER_CHECKOUT`.

Seeded runs of every command, model and method are made with both checkouts. Their files must be equal
byte for byte, pictures too, apart from the times in them. `--keep DIR` saves the other checkout's runs,
or reuses them.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
OWN = "--turbine examples/turbine.csv --diameter 126 --hub-height 90 --wind examples/wind.csv"
SITE = f"{OWN} --boundary examples/boundary.csv --exclude examples/exclusion.csv --direction-step 15"
MIXED = "--case result_v1.json"
BRIEF = "--effort quick --evaluations 4000 --seed 1"
WIND = "--direction 270 --speed 8 --seed 1"
MODELS = ("dou", "gauss", "iea37", "park", "park-law")
DRAWN = [
    f"compare {SITE} --count 6 {BRIEF}",
    f"control mr-spsa spsa game mppt --case grid6 {WIND} --hours 20 --noise 0.01 --trials 2",
    "control mpc --case grid42 --direction 270 --speed 10 --duration 5 --partition-nodes 0",
]
UNDRAWN = [
    *(f"aep --case WF4 --wake {model}" for model in MODELS),
    *(f"joint --case WF4 --wake {model} --count 9 {BRIEF}" for model in MODELS),
    *(f"aep --case WF4 --superposition {rule}" for rule in ("linear-free", "rss-free", "rss-local")),
    f"aep {OWN} --layout examples/layout.csv --shear 0.14 --veer 5 --air-density 1.1",
    f"aep {MIXED}",
    f"joint {MIXED} {BRIEF}",
    f"sequential {SITE} --count 6 {BRIEF} --runs 2 --max-yaw-step 5",
    f"layout --case IEA37-16 {BRIEF}",
    f"yaw {OWN} --layout examples/layout.csv --direction-step 15 --direction-sigma 3 {BRIEF}",
    *(f"{goal} --case WF1 --method agldpso {BRIEF}" for goal in ("joint", "sequential")),
    f"compare --case WF1 --count 6 --dbhm {BRIEF}",
    f"control dpso --case grid6 {WIND} --power-limit 8",
    f"control dpso {MIXED} {WIND} --wake gauss --turbine-model curves",
    f"control algt algt-limited cobyla --case grid6 {WIND} --hours 20",
    f"control mr-spsa --case grid6 {WIND} --hours 20 --offline 2",
    f"control mpc {MIXED} --direction 262 --speed 10 --duration 5 --weights shading --noise 0.01",
]
RUNS = [
    *(f"{line} --quiet --out out/{k}" for k, line in enumerate(DRAWN)),
    *(f"{line} --quiet --no-plots --out out/{k}" for k, line in enumerate(UNDRAWN, len(DRAWN))),
    "render out/0 --direction 250 --resolution 60 --quiet",
    "render out/0/joint --cross-section 5 --resolution 60 --quiet",
    "init out/case.yaml",
]
PROGRAM = """
import json, sys
from layoutopt.commands import main
for line in json.loads(sys.argv[1]):
    main(line.split(), standalone_mode=False)
sys.stdout = open("out/list.json", "w")
main(["list", "--json"], standalone_mode=False)
"""
TIMED = ("report.html", "summary.csv")  # their figures are all in result.json too
TIME = re.compile(rb'"(seconds|mean_s|p99_s|worst_s)": [-+.\de]+')


def run_all(checkout: Path, folder: Path) -> dict[str, bytes]:
    if not (folder / "out/list.json").exists():
        shutil.copytree(ROOT / "examples", folder / "examples", dirs_exist_ok=True)
        shutil.copy(ROOT / "tests/data/result_v1.json", folder)
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
        done = subprocess.run(
            [sys.executable, "-c", PROGRAM, json.dumps(RUNS)],
            cwd=folder,
            env=environment,
            capture_output=True,
        )
        assert done.returncode == 0, done.stderr.decode()[-3000:]
    files = (path for path in folder.glob("out/**/*.*") if path.is_file() and ".wfopt" not in path.parts)
    return {
        path.relative_to(folder).as_posix(): b"" if path.name in TIMED else TIME.sub(b"", path.read_bytes())
        for path in files
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--keep", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        theirs = run_all(arguments.other, arguments.keep or Path(scratch, "theirs"))
        ours = run_all(ROOT, Path(scratch, "ours"))
    differing = sorted(name for name in theirs | ours if theirs.get(name) != ours.get(name))
    print(
        f"{len(RUNS) + 1} runs wrote {len(ours)} files, of which {len(differing)} differ.",
        *differing,
        sep="\n",
    )
    sys.exit(bool(differing))
