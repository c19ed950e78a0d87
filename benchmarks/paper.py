"""The six cases of Song, Kim and You at default effort, beside their figures."""

import numpy as np
from common import SEEDS, hardware, searched, spread, table

from layoutopt import Search, compare, load_case
from layoutopt.report.tables.paper import PUBLISHED


def method_row(
    label: str, name: str, method: str, seeds: range | tuple[int, ...], **inputs: float
) -> list[str]:
    case = load_case(name, **inputs)
    runs = [compare(case, Search(method, seed=seed)) for seed in seeds]
    cells = [label, f"`{method}`, {len(seeds)} seed{'s' * (len(seeds) > 1)}"]
    for goal in ("sequential", "joint"):
        steered = [run[goal].aep_gwh for run in runs]
        cells += [f"{np.median([run[goal].aep_greedy_gwh for run in runs]):.2f}"]
        cells += [spread(steered) if len(seeds) > 1 else f"{steered[0]:.2f}"]
    gain = np.median([run["joint"].aep_gwh / run["sequential"].aep_gwh - 1 for run in runs])
    fine = np.median([run["joint"].aep_fine_greedy_gwh for run in runs])
    if (label, method) == ("WF1", "auto"):
        STAGES.extend(
            [goal, s.name, f"{s.aep_gwh:.2f}", f"{s.evaluations:,}"]
            for goal, r in runs[0].items()
            for s in r.stages
        )
    return [*cells, f"{100 * gain:.2f}%", f"{fine:.1f}"]


STAGES: list[list[str]] = []


def rows():
    for name, figures in PUBLISHED.items():
        yield [
            name,
            "paper",
            *(f"{v:.2f}" for v in figures),
            f"{100 * (figures[3] / figures[1] - 1):.2f}%",
            "",
            "",
        ]
        yield method_row(name, name, "agldpso", range(5 if name == "WF1" else 1))
        yield method_row(name, name, "auto", SEEDS)
    yield method_row("WF1, 3° steps", "WF1", "auto", SEEDS, direction_step_deg=3)


if __name__ == "__main__":
    hardware()
    wf1 = load_case("WF1")
    header = ["Case", "Source", "Sequential, no yaw", "Sequential", "Joint, no yaw", "Joint", "Joint's gain"]
    title = "GWh from `compare` at normal effort: median (range)"
    table(title, [*header, "Joint, no yaw, on 1° steps"], rows())
    table("What each stage of `auto` gains on WF1, seed 0", ["Goal", "Stage", "GWh", "Evaluations"], STAGES)
    results, _ = searched(wf1, "joint", method="dbhm")
    before = results.stages[-2].aep_gwh
    ours = ["`dbhm`, seed 0", f"{before:.2f}", f"{results.aep_greedy_gwh:.2f}", f"{results.aep_gwh:.2f}"]
    table(
        "DBHM on WF1, GWh",
        ["Source", "Its sequential start", "No yaw", "With yaw"],
        [["paper", 170.61, 167.19, 171.96], ours],
    )
