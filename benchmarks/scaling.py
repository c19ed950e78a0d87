"""Time and memory of whole commands: start-up, and farms of 25 to 1,000 turbines."""

import json
import math
import re
import tempfile

from common import duration, hardware, table, wfopt


def start_up_rows():
    with tempfile.TemporaryDirectory() as cache:
        shortest = ["joint", "--evaluations", 1000, "--no-plots", "--quiet"]
        for label, arguments in (
            ("`wfopt --help`", ["--help"]),
            ("The shortest `wfopt joint`, compiling its kernels", shortest),
            ("The same again", shortest),
            ("`wfopt joint`, with pictures and report", ["joint", "--quiet"]),
        ):
            run = wfopt(*arguments, NUMBA_CACHE_DIR=cache)
            yield [label, duration(run.seconds), f"{run.peak_mb:.0f}"]


def size_row(count: int) -> list[object]:
    radius_m = round(6 * 126 * math.sqrt(count / math.pi))
    farm = [
        "--turbine",
        "NREL-5MW",
        "--wind",
        "HornsRev1",
        "--boundary",
        f"circle:0,0,{radius_m}",
        "--count",
        count,
    ]
    farm += ["--json", "--no-plots"]
    if count == SIZES[0]:
        wfopt("joint", *farm, "--evaluations", 1000, "--effort", "quick")  # compiles
    scoring, joint = wfopt("aep", *farm, "--quiet"), wfopt("joint", *farm)
    result = json.loads(joint.printed)
    costs = [
        f"{value:.{digits}f}"
        for run, digits in ((scoring, 1), (joint, 0))
        for value, digits in ((run.seconds, digits), (run.peak_mb, 0))
    ]
    return [
        count,
        len(result["winds"]["speed_ms"]),
        *costs,
        re.search(r"will take about ([\d.]+ \w+)", joint.said)[1],
        f"{result['aep_gwh']:.1f}",
        f"{100 * (result['aep_gwh'] / result['start_aep_gwh'] - 1):.2f}%",
    ]


SIZES = (25, 50, 250, 1000)

if __name__ == "__main__":
    hardware()
    table("Start-up, on WF1", ["Command", "Time", "Peak MB"], start_up_rows())
    header = [
        "Turbines",
        "Winds",
        "`aep`, s",
        "MB",
        "`joint`, s",
        "MB",
        "Forecast",
        "GWh",
        "Gain over a lattice with no yaw",
    ]
    title = "NREL 5 MW with `gauss` in the Horns Rev climate, 36 squared diameters each; no pictures"
    table(title, header, map(size_row, SIZES))
