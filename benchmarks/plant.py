"""A real plant in its full rose: `python benchmarks/plant.py ROWP_Regular_System.yaml`.

The docs use the IEA Wind 740-10-MW reference plant (github.com/IEAWindTask37/IEA-Wind-740-10-ROWP).
"""

import json
import sys
from pathlib import Path

import numpy as np
from common import SEEDS, hardware, spread, table, wfopt


def row(label: str, command: str, seeds: tuple[int, ...] = (), wake: str = "gauss") -> list[str]:
    arguments = [command, "--case", Path(sys.argv[1]).resolve(), "--wake", wake, "--json", "--quiet"]
    runs = [wfopt(*arguments, "--seed", seed) for seed in seeds] or [wfopt(*arguments)]
    results = [json.loads(run.printed) for run in runs]
    aeps = [result["aep_gwh"] for result in results]
    greedy = np.median([result["aep_greedy_gwh"] for result in results])
    costs = np.median([run.seconds for run in runs]), max(run.peak_mb for run in runs)
    return [
        label,
        spread(aeps) if seeds else f"{aeps[0]:.2f}",
        f"{greedy:.2f}",
        f"{np.median([one['sequential_aep_gwh'] for one in results]):.2f}" if command == "joint" else "",
        *(f"{cost:.0f}" for cost in costs),
    ]


if __name__ == "__main__":
    hardware()
    designs = [
        ("As given", "aep"),
        ("As given, with yaw", "yaw"),
        ("Joint", "joint", SEEDS),
        ("Joint with `gch`, seed 0", "joint", (), "gch"),
        ("Joint with `turbopark`, seed 0", "joint", (), "turbopark"),
    ]
    header = [
        "Design",
        "GWh: median (range) of 3 seeds",
        "With no yaw",
        "Sequential",
        "s, with pictures",
        "Peak MB",
    ]
    title = f"{Path(sys.argv[1]).name} at normal effort, with `gauss` unless stated"
    table(title, header, (row(*design) for design in designs))
