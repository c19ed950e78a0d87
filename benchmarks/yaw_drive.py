"""What a real drive keeps of a yaw table: `python benchmarks/yaw_drive.py ROWP_Regular_System.yaml`."""

import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import duration, hardware, table, wfopt
from wander import example_farm

from layoutopt import Search, YawDrive, optimize_design, run_yaw_table
from layoutopt.control.table.drive import IDEAL

MONTH_S = 30 * 86400


def kept_rows() -> list[list[str]]:
    rows = []
    for wake in ("gauss", "gch"):
        for sigma in (0, 2, 4):
            case = example_farm(wake=wake, direction_sigma_deg=sigma)
            case = replace(case, start=optimize_design(case, "yaw", Search()).design)
            ideal, real = (run_yaw_table(case, drive, workers=2) for drive in (IDEAL, YawDrive()))
            gains = (f"{one.gain_percent:.3f}%" for one in (real.designed, ideal.real, real.real))
            travel = real.steering.travel_deg.sum() / real.tracking.travel_deg.sum() - 1
            in_yaw = real.steering.hours_in_yaw.mean() / real.hours
            rows.append(
                [
                    f"`{wake}`",
                    f"{sigma}°",
                    *gains,
                    f"{real.realised_percent:.0f}%",
                    f"{travel:+.0%}",
                    f"{in_yaw:.0%}",
                ]
            )
    return rows


def month_rows(folder: Path) -> list[list[str]]:
    wfopt("yaw", "--case", Path(sys.argv[1]).resolve(), "--no-plots", "--out", folder / "design")
    rng = np.random.default_rng(0)
    with open(folder / "month.csv", "w") as file:
        file.write("time_s,direction_deg,speed_ms\n")
        for day in np.arange(MONTH_S).reshape(30, -1):
            direction = (240 + 90 * np.sin(day / 1e5) + rng.normal(0, 3, len(day))) % 360
            np.savetxt(file, np.column_stack([day, direction, 9 + 3 * np.sin(day / 3e4)]), "%d,%.1f,%.2f")
    rows = []
    for label, flags in {
        "drawn from the rose, `--ideal`": ["--ideal"],
        "drawn from the rose": [],
        f"a file of {MONTH_S:,} rows": ["--wind-series", folder / "month.csv"],
    }.items():
        done = wfopt("control", "table", "--case", folder / "design", "--json", *flags)
        gains = (f"{json.loads(done.printed)[key]:.3f}%" for key in ("designed_gain_percent", "gain_percent"))
        rows.append([label, *gains, duration(done.seconds), f"{done.peak_mb:.0f} MB"])
    return rows


if __name__ == "__main__":
    hardware()
    with tempfile.TemporaryDirectory() as scratch:
        header = ["wind", "designed gain", "gain", "the whole command", "memory"]
        table("A month in steps of a second, on the 74-turbine plant", header, month_rows(Path(scratch)))
    header = [
        "model",
        "`--direction-sigma`",
        "designed gain",
        "ideal drive",
        "real drive",
        "kept",
        "yaw travel",
        "time in yaw",
    ]
    table("The example farm's yaw table, in 720 hours with seed 0", header, kept_rows())
