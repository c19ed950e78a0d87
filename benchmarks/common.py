"""What the benchmarks share. Each prints Markdown; `update_docs.py` puts it into the docs."""

import logging
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import shapely

from layoutopt import Case, Design, Result, Search, Site, load_case, optimize_design
from layoutopt.farm.constraints import violations
from layoutopt.optimize.runtime.workers import local_cores

ROOT = Path(__file__).resolve().parents[1]
SEEDS = (0, 1, 2)
Answer = TypeVar("Answer")

logging.getLogger("layoutopt").setLevel(logging.ERROR)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"**{title.rstrip(':.')}**\n")
    for row in chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print(flush=True)


def hardware(*packages: str) -> None:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    cpu = next((line.split(": ")[1] for line in lines if line.startswith("model name")), platform.machine())
    vectors = " with AVX-512" * any("avx512f" in line for line in lines)
    versions = ", ".join(f"{name} {version(name)}" for name in ("numba", *packages))
    machine = f"{local_cores()}-core {cpu}{vectors}"
    print(f"Measured on a {machine}; Python {platform.python_version()}, {versions}.\n")


def timed(work: Callable[[], Answer], repeats: int = 1) -> tuple[Answer, float]:
    """The answer, and the median of the seconds that it took."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
    return answer, float(np.median(seconds))


def duration(seconds: float) -> str:
    scale, unit = next((s, u) for s, u in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (0, "")) if seconds >= s)
    return f"{float(f'{seconds / scale:.3g}'):g} {unit}"


def warm_up(case: Case, goal: str, method: str = "auto") -> None:
    """Compile the kernels, so that no timing holds the compiler's."""
    optimize_design(case, goal, Search(method, "quick", 1000))


def searched(case: Case, goal: str, **settings: str | int | None) -> tuple[Result, float]:
    """A search's result, checked to be strictly feasible, and its seconds."""
    result, seconds = timed(lambda: optimize_design(case, goal, Search(**settings)))
    assert goal == "yaw" or not violations(case, result.design)
    return result, seconds


def spread(values: Sequence[float], digits: int = 2) -> str:
    """The median, then the least and the greatest."""
    return f"{np.median(values):.{digits}f} ({min(values):.{digits}f}–{max(values):.{digits}f})"


def grid_case(columns: int, rows: int, spacing_m: float, **inputs: str | float) -> Case:
    """NREL 5 MW turbines on a grid that fills its site, in the Horns Rev climate with `gauss`."""
    x, y = np.indices((columns, rows)).reshape(2, -1) * float(spacing_m)
    settings = {"turbine": "NREL-5MW", "wind": "HornsRev1", "boundary": "circle:0,0,99999"} | inputs
    case = load_case(count=columns * rows, **settings)
    return replace(case, start=Design(x, y), site=Site(shapely.box(0, 0, x.max(), y.max())))


class Command(NamedTuple):
    printed: str
    seconds: float
    peak_mb: float
    said: str  # on standard error


def wfopt(*arguments: object, root: Path = ROOT, **environment: str) -> Command:
    """Run the command line of the checkout `root` as a user would, in a scratch folder."""
    command = [sys.executable, str(root / "cli.py"), *map(str, arguments)]
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        child = subprocess.Popen(
            command,
            cwd=scratch,
            env=os.environ | environment,
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
        )
        printed = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        errors.seek(0)
        said = errors.read()
        assert status == 0, (command, said)
        return Command(printed, seconds, usage.ru_maxrss / 1024, said)
