"""Whole commands beside those of another release: `python benchmarks/release_times.py CHECKOUT`."""

import json
import sys
from pathlib import Path

from common import ROOT, hardware, table, wfopt

COMMANDS = ("compare --case WF1", "joint --case WF1", "layout --case IEA37-36")


def row(line: str, roots: tuple[Path, Path]) -> list[str]:
    words, cells, seconds = [*line.split(), "--json", "--quiet", "--no-plots"], [], []
    for root in roots:
        wfopt(*words, "--evaluations", 1000, "--effort", "quick", root=root)  # compiles
        run = wfopt(*words, root=root)
        result = json.loads(run.printed)
        cells += [f"{result.get('joint', result)['aep_gwh']:.2f}", f"{run.seconds:.0f}"]
        seconds.append(run.seconds)
    return [f"`{line}`", *cells, f"{seconds[1] / seconds[0]:.2f}"]


if __name__ == "__main__":
    hardware()
    header = ["Command", "Release 1.0, GWh", "s", "This release, GWh", "s", "Ratio of times"]
    rows = (row(line, (Path(sys.argv[1]), ROOT)) for line in COMMANDS)
    table("At normal effort, seed 0; no pictures", header, rows)
