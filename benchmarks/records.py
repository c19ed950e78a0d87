"""The IEA Wind Task 37 benchmarks at `--effort thorough`, beside the best public entries."""

from importlib.resources import files

import numpy as np
from common import SEEDS, hardware, searched, spread, table, warm_up
from peers import pywake_iea37

from layoutopt import Case, load_case

BEST_KNOWN = {
    "IEA37-16": 424.132,
    "IEA37-36": 882.383,
    "IEA37-64": 1543.800,
    "case 3": 977.444,
    "case 4": 2913.221,
}


def benchmark_case(name: str) -> Case:
    if not name.startswith("case"):
        return load_case(name)
    system = f"examples/plant/wind_energy_system/IEA37_case_study_{name[-1]}_wind_energy_system.yaml"
    step = 18 if name == "case 3" else 1
    return load_case(
        str(files("windIO") / system), wake="iea37", min_spacing_diameters=2, direction_step_deg=step
    )


def row(name: str) -> list[str]:
    case = benchmark_case(name)
    warm_up(case, "layout")
    results, seconds = zip(
        *(searched(case, "layout", effort="thorough", seed=seed) for seed in SEEDS), strict=True
    )
    middle = sorted(results, key=lambda result: result.aep_gwh)[len(results) // 2].design
    rescored = (
        "" if name.startswith("case") else f"{pywake_iea37(case.count).aep(middle.x_m, middle.y_m):.3f}"
    )
    ours = spread([result.aep_gwh for result in results], 3)
    return [
        name,
        f"{results[0].start_aep_gwh:.5f}",
        f"{BEST_KNOWN[name]:.3f}",
        ours,
        rescored,
        f"{np.median(seconds):.0f}",
    ]


if __name__ == "__main__":
    hardware("py_wake")
    header = ["Case", "Start", "Best known", "Ours: median (range) of 3 seeds", "The median in PyWake", "s"]
    table("AEP in GWh, at thorough effort", header, map(row, BEST_KNOWN))
