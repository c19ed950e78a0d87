"""A large grid, and a limit on turbulence: `python benchmarks/limits.py ROWP_Regular_System.yaml`."""

import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import SEEDS, duration, hardware, searched, spread, table, timed, warm_up, wfopt
from hills import ORIGIN_M, write_grid

from layoutopt import load_case, score
from layoutopt.project.limits.margins import turbulence_ratio


def plant_rows(wake: str) -> list[list[str]]:
    limited = load_case(sys.argv[1], turbulence_category="C", wake=wake)
    free, given = replace(limited, turbulence_category=None), score(limited).aep_gwh
    ratio = turbulence_ratio(limited, limited.start)
    rows = [["The published grid", f"{given:.2f}", "", str((ratio > 1).sum()), f"{ratio.max():.3f}", ""]]
    for label, case in (("Free", free), ("Category C", limited)):
        warm_up(case, "layout")
        results, seconds = zip(*(searched(case, "layout", seed=seed) for seed in SEEDS), strict=True)
        ratios = np.array([turbulence_ratio(limited, result.design) for result in results])
        aeps = [result.aep_gwh for result in results]
        over = ", ".join(map(str, (ratios > 1).sum(axis=1)))
        rows.append(
            [
                label,
                spread(aeps),
                f"{np.median(aeps) - given:.2f}",
                over,
                f"{ratios.max():.3f}",
                duration(np.median(seconds)),
            ]
        )
    return rows


def grid_rows(folder: Path) -> list[list[str]]:
    write_grid(grid := folder / "large.wrg", 500, 500, 20, sectors=16, height_m=84)
    corners = np.add([(20, 20), (9960, 20), (9960, 9960), (20, 9960)], ORIGIN_M)
    np.savetxt(boundary := folder / "site.csv", corners, "%d", ",", header="x,y", comments="")
    inputs = {"turbine": "V112", "wind": grid, "boundary": boundary, "count": 40}
    flags = [word for key, value in inputs.items() for word in (f"--{key}", value)] + ["--no-plots", "--json"]
    scored = wfopt("aep", *flags, "--out", folder / "out")  # first, since a child's peak counts its parent's
    case, loading = timed(lambda: load_case(**inputs))
    plain, seconds = replace(case, inflow=None), {}
    for label, one in (("grid", case), ("plain", plain)):
        warm_up(one, "joint")
        seconds[label] = [searched(one, "joint", effort=effort)[1] for effort in ("quick", "normal")]
    again = json.loads(wfopt("aep", "--case", folder / "out", "--no-plots", "--json").printed)["aep_gwh"]
    rows = [
        [f"Loading the file of {grid.stat().st_size / 1e6:.0f} MB", duration(loading)],
        ["All of `wfopt aep`", f"{duration(scored.seconds)} and {scored.peak_mb:.0f} MB"],
        ["Its result.json", f"{(folder / 'out' / 'result.json').stat().st_size / 1e6:.1f} MB"],
        [
            "Its AEP, less that from the result alone",
            f"{json.loads(scored.printed)['aep_gwh'] - again:.1g} GWh",
        ],
    ]
    for effort, ours, usual in zip(("quick", "normal"), *seconds.values(), strict=True):
        rows.append(
            [
                f"`joint` at {effort} effort",
                f"{duration(ours)}, {ours / usual:.2f} times that on its plain rose",
            ]
        )
    return rows


if __name__ == "__main__":
    hardware()
    with tempfile.TemporaryDirectory() as scratch:
        title = "A grid of 500 × 500 points and 16 sectors, all of it on the site, with 40 turbines"
        table(title, ["", "Measured"], grid_rows(Path(scratch)))
    header = ["Layout", "GWh: median (range) of 3 seeds", "Gain", "Turbines over C", "Worst ratio", "Time"]
    for wake in ("gauss", "park"):
        table(f"The 740 MW plant with no yaw, on `{wake}`", header, plant_rows(wake))
