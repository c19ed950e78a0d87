"""A real plant with `gauss` and its full rose: `python benchmarks/plant.py ROWP_Regular_System.yaml`.

The docs use the IEA Wind 740-10-MW reference plant (github.com/IEAWindTask37/IEA-Wind-740-10-ROWP).
"""

import json
import sys
from pathlib import Path

import numpy as np
from common import SEEDS, hardware, spread, table, wfopt


def row(label: str, command: str, seeds: tuple[int, ...] = ()) -> list[str]:
    arguments = [command, "--case", Path(sys.argv[1]).resolve(), "--wake", "gauss", "--json", "--quiet"]
    runs = [wfopt(*arguments, "--seed", seed) for seed in seeds] or [wfopt(*arguments)]
    results = [json.loads(run.printed) for run in runs]
    aeps = [result["aep_gwh"] for result in results]
    greedy = np.median([result["aep_greedy_gwh"] for result in results])
    costs = np.median([run.seconds for run in runs]), max(run.peak_mb for run in runs)
    return [
        label,
        spread(aeps) if seeds else f"{aeps[0]:.2f}",
        f"{greedy:.2f}",
        *(f"{cost:.0f}" for cost in costs),
    ]


if __name__ == "__main__":
    hardware()
    designs = [
        ("As given", "aep"),
        ("As given, with yaw", "yaw"),
        ("Sequential", "sequential", SEEDS),
        ("Joint", "joint", SEEDS),
    ]
    header = ["Design", "GWh: median (range) of 3 seeds", "With no yaw", "s, with pictures", "Peak MB"]
    title = f"{Path(sys.argv[1]).name}, each command alone at normal effort"
    table(title, header, (row(*design) for design in designs))
