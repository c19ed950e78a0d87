"""The yaw table's time against the number of turbines: `python benchmarks/yaw_scaling.py [CHECKOUT]`.

A checkout of another release is run beside this one.
"""

import json
import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import ROOT, duration, hardware, table, wfopt

SIZES = (50, 100, 250)


def measured(count: int, root: Path, repeats: int) -> tuple[float, float]:
    """The seconds and the gain, for a jittered grid 6 diameters apart in 16 directions and 4 speeds."""
    places = np.column_stack(np.divmod(np.arange(count), math.ceil(math.sqrt(count)))) * 756.0
    places += np.random.default_rng(0).uniform(-60, 60, places.shape)
    winds = [(22.5 * k, speed, 1 / 64) for k in range(16) for speed in (6, 8, 10, 12)]
    with tempfile.TemporaryDirectory() as folder:
        layout, wind = Path(folder, "layout.csv"), Path(folder, "wind.csv")
        np.savetxt(layout, places, delimiter=",", header="x,y", comments="")
        np.savetxt(wind, winds, delimiter=",", header="direction,speed,frequency", comments="")
        case = ["--turbine", "NREL-5MW", "--layout", layout, "--wind", wind, "--direction-step", 22.5]
        flags = ["--workers", 1, "--json", "--quiet", "--no-plots"]
        runs = [json.loads(wfopt("yaw", *case, *flags, root=root).printed) for _ in range(repeats)]
    return min(run["stages"][0]["seconds"] for run in runs), runs[0]["aep_gwh"] / runs[0][
        "aep_greedy_gwh"
    ] - 1


def rows(label: str, root: Path, repeats: int) -> list[list[object]]:
    measured(4, root, 1)  # compiles
    found = [measured(count, root, repeats) for count in SIZES]
    return [
        [label, count, duration(seconds), f"{seconds / found[0][0]:.0f}×", f"{gain:.3%}"]
        for count, (seconds, gain) in zip(SIZES, found, strict=True)
    ]


if __name__ == "__main__":
    hardware()
    found = rows("this release", ROOT, 3) + (
        rows("release 1.0", Path(sys.argv[1]), 1) if sys.argv[1:] else []
    )
    title = "The stage of `wfopt yaw` with `gauss` in 64 winds, on one thread, loading its kernels included"
    table(title, ["Code", "Turbines", "Time", "Growth", "Gain by yaw"], found)
