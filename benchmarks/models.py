"""Each wake model's speed beside every peer that has it, and a yaw table with `gch` beside FLORIS's."""

import os

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMEXPR_NUM_THREADS"):
    os.environ[_variable] = "1"

from dataclasses import replace
from functools import partial

import numpy as np
from common import duration, grid_case, hardware, searched, table, timed, warm_up
from peers import (
    floris_aep_gwh,
    floris_model,
    floris_power_kw,
    foxes_power_kw,
    pywake_model,
    pywake_power_kw,
    serial_refine,
)

from layoutopt import Case, WindRose, load_case, score

PEERS = {
    "gauss": ("FLORIS", "FOXES"),
    "gch": ("FLORIS",),
    "empirical-gauss": ("FLORIS",),
    "niayifar": ("PyWake", "FOXES"),
    "turbopark": ("PyWake", "FLORIS", "FOXES"),
    "park": ("PyWake", "FOXES"),
    "iea37": ("PyWake", "FOXES"),
}
FLORIS_STRIDE = 20  # it gets every twentieth direction, and its time is scaled up


def even_rose(directions: int, speeds_ms: range, **air: float) -> WindRose:
    direction, speed = (v.ravel() for v in np.meshgrid(np.arange(directions) * 360 / directions, speeds_ms))
    return WindRose(direction, speed, np.full(len(speed), 1 / len(speed)), **air)


def peer_run(peer: str, case: Case) -> tuple[float, float]:
    """Its seconds for the whole rose, and how far its energy is from ours."""
    some = np.flatnonzero(case.rose.direction_deg % (FLORIS_STRIDE if peer == "FLORIS" else 1) == 0)
    part = replace(case, rose=case.rose.take(some))
    run = {
        "FLORIS": lambda: partial(floris_power_kw, floris_model(part)),
        "PyWake": lambda: partial(pywake_power_kw, pywake_model(part), part),
        "FOXES": lambda: partial(foxes_power_kw, part),
    }[peer]()
    power_kw, seconds = timed(run, 3 if peer == "PyWake" else 1)
    return seconds * len(case.rose) / len(some), power_kw.sum() / score(part).power_kw.sum() - 1


def scoring_row(model: str) -> list[str]:
    case = replace(load_case("HornsRev1", wake=model), rose=even_rose(360, range(3, 26), turbulence=0.07))
    score(case)
    runs = {peer: peer_run(peer, case) for peer in PEERS[model]}
    ours = timed(lambda: score(case), 9)[1]
    cells = [
        f"{duration(runs[peer][0])} ({runs[peer][1]:+.1%})" if peer in runs else ""
        for peer in PEERS["turbopark"]
    ]
    return [f"`{model}`", *cells, duration(ours), f"{min(runs.values())[0] / ours:,.0f}×"]


def yaw_rows() -> list[list[str]]:
    case = replace(grid_case(5, 5, 630, wake="gch"), rose=even_rose(72, range(8, 9), shear_exponent=0.12))
    theirs, their_seconds = timed(lambda: serial_refine(case, case.start))
    warm_up(case, "yaw")
    ours, our_seconds = min((searched(case, "yaw", workers=1) for _ in range(3)), key=lambda run: run[1])
    designs = {"No yaw": case.start, "FLORIS's serial refine": theirs, "`wfopt yaw`": ours.design}
    times = [
        "",
        duration(their_seconds),
        f"{duration(our_seconds)}, {their_seconds / our_seconds:,.0f}× faster",
    ]
    return [
        [name, f"{floris_aep_gwh(case, design):.3f}", time]
        for (name, design), time in zip(designs.items(), times, strict=True)
    ]


if __name__ == "__main__":
    hardware("floris", "py_wake", "foxes")
    header = ["Model", *PEERS["turbopark"], "Ours", "Against the fastest"]
    title = "Horns Rev 1 in 360 × 23 winds: one float64 call on one thread"
    table(title, header, map(scoring_row, PEERS))
    title = "A yaw table with `gch` for 25 turbines in 72 directions, on one thread, scored in FLORIS"
    table(title, ["Table", "GWh", "Time"], yaw_rows())
