"""Joint against sequential on ordinary sites, with `gauss` and with `gch`."""

import numpy as np
from common import hardware, searched, spread, table
from sites import SITES, with_gch

from layoutopt import Case

SEEDS = range(5)


def row(name: str, case: Case, effort: str) -> list[str]:
    results = [searched(case, "joint", effort=effort, seed=seed)[0] for seed in SEEDS]
    sequential, joint = np.array([(one.sequential_aep_gwh, one.aep_gwh) for one in results]).T
    if effort == "quick":  # the design that `joint` has to pass is that of `sequential` run alone
        assert abs(searched(case, "sequential", effort=effort)[0].aep_gwh - sequential[0]) < 1e-9
    own = sum(not any("sequential" in stage.name for stage in one.stages) for one in results)
    yaw = np.median([one.aep_gwh / one.aep_greedy_gwh - 1 for one in results])
    gain = np.median(joint) / np.median(sequential) - 1
    figures = [spread(sequential), spread(joint), f"{gain:+.3%}", f"{own} of {len(SEEDS)}", f"{yaw:.1%}"]
    return [name + f"; {effort} effort" * (effort != "quick"), *figures]


if __name__ == "__main__":
    hardware()
    header = ["Site", "Sequential", "Joint", "Joint's gain", "Own layout", "Yaw's gain"]
    table(
        "`gauss`, or `dou` on WF1: median GWh (range) of 5 seeds",
        header,
        (row(s.name, s.case(), effort) for s in SITES for effort in s.efforts),
    )
    table("`gch` with a shear of 0.12", header, (row(s.name, with_gch(s.case()), "quick") for s in SITES))
