"""Scoring, the swarm and the yaw table beside FLORIS and PyWake, on one thread."""

import os

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMEXPR_NUM_THREADS"):
    os.environ[_variable] = "1"

import re
from dataclasses import replace

import numpy as np
from common import duration, grid_case, hardware, searched, table, timed, warm_up
from peers import floris_aep_gwh, floris_model, floris_power_kw, pywake_gaussian, pywake_iea37, serial_refine

from layoutopt import Case, WindRose, load_case, score
from layoutopt.wakes import Engine
from layoutopt.wakes.compiler import sweep


def even_rose(case: Case, directions: int, speeds_ms: range) -> Case:
    direction, speed = (v.ravel() for v in np.meshgrid(np.arange(directions) * 360 / directions, speeds_ms))
    return replace(case, rose=WindRose(direction, speed, np.full(len(speed), 1 / len(speed))))


def row(job: str, peer: str, theirs: float, ours: float) -> list[str]:
    return [job, peer, duration(theirs), duration(ours), f"{theirs / ours:,.0f}×"]


def swarm_rows() -> tuple[list[str], list[list[str]]]:
    case, random, model = load_case("WF1"), np.random.default_rng(0), pywake_gaussian()
    (x, y), yaw = random.uniform(0, 1600, (2, 25)), random.uniform(-30, 30, (25, 8, 1))
    _, theirs = timed(lambda: model.aep(x, y, wd=np.arange(8) * 45, ws=8.85, yaw=yaw, tilt=0), 50)
    warm_up(case, "joint", "agldpso")

    def seconds_each(evaluations: int | None, workers: int) -> float:
        settings = {"method": "agldpso", "evaluations": evaluations, "workers": workers}
        stages = [searched(case, "joint", **settings)[0].stages[0] for _ in range(3)]
        return float(np.median([stage.seconds / stage.evaluations for stage in stages]))

    one, two = seconds_each(None, 1), seconds_each(None, 2)
    cores = [["The default run, of four swarms", duration(one), duration(two), f"{one / two:.2f}×"]]
    job = "One WF1 design: ours in a swarm, float32 and batched; the peer's in one float64 call"
    return row(job, "PyWake", theirs, seconds_each(1_000_000, 1)), cores


def scoring_rows() -> list[list[str]]:
    farm = even_rose(grid_case(10, 8, 882), 72, range(4, 26))
    model = floris_model(farm)
    floris_kw, floris_seconds = timed(lambda: floris_power_kw(model))
    score(farm)
    ours, our_seconds = timed(lambda: score(farm), 5)
    assert abs(ours.power_kw.sum() / floris_kw.sum() - 1) < 0.005

    circle, peer = load_case("IEA37-64"), pywake_iea37(64)
    pywake_gwh, pywake_seconds = timed(lambda: peer.aep(circle.start.x_m, circle.start.y_m), 200)
    our_gwh, our_circle_seconds = timed(lambda: score(circle).aep_gwh, 200)
    assert abs(our_gwh / pywake_gwh - 1) < 1e-6
    return [
        row(
            "Scoring 80 turbines × 72 × 22 winds, `gauss`: one float64 call each",
            "FLORIS",
            floris_seconds,
            our_seconds,
        ),
        row(
            "Scoring IEA37-64 in 16 winds: one float64 call each",
            "PyWake",
            pywake_seconds,
            our_circle_seconds,
        ),
    ]


def yaw_rows() -> tuple[list[str], list[str]]:
    case = even_rose(grid_case(5, 5, 630), 72, range(8, 9))
    theirs, their_seconds = timed(lambda: serial_refine(case, case.start))
    warm_up(case, "yaw")
    ours, our_seconds = searched(case, "yaw", workers=1)
    scores = [f"{floris_aep_gwh(case, design):.3f}" for design in (case.start, theirs, ours.design)]
    job = "Yaw table, 25 turbines × 72 directions: ours in float32, the peer's in float64"
    return row(job, "FLORIS serial refine", their_seconds, our_seconds), scores


def instruction_row(case: Case, fast: bool) -> list[object]:
    """Compiled afresh, since the cache keeps no assembly."""
    import numba

    physics = Engine(case, fast).physics
    function, signature = sweep.source(physics)
    assembly = numba.cfunc(signature, error_model="numpy")(function)._library.get_asm_str()
    found = re.findall(r"\bv?(?:add|sub|mul|div|sqrt|min|max|fn?m(?:add|sub)\d+)([ps])[sd]\b(.*)", assembly)
    wide = sum(kind == "p" and "zmm" in operands for kind, operands in found)
    scalar = sum(kind == "s" for kind, _ in found)
    return [f"`{physics.model}`, {'float32' if fast else 'float64'}", len(found) - scalar, wide, scalar]


if __name__ == "__main__":
    hardware("floris", "py_wake")
    (swarm, cores), (yaw, scores) = swarm_rows(), yaw_rows()
    table(
        "One thread", ["Job", "Peer", "Peer's time", "Our time", "Faster by"], [swarm, *scoring_rows(), yaw]
    )
    table(
        "One WF1 design with `--method agldpso`, float32 and batched",
        ["Run", "One core", "Two cores", "Speed-up"],
        cores,
    )
    table("That yaw table scored in FLORIS, GWh", ["No yaw", "Serial refine", "Ours"], [scores])
    cases = [(load_case("WF1"), True), (load_case("WF1", wake="gauss"), True), (load_case("IEA37-16"), False)]
    header = ["Sweep", "Vector", "of which 512-bit", "Scalar"]
    table("Arithmetic instructions in the x86 assembly", header, [instruction_row(*case) for case in cases])
