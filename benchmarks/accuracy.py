"""Agreement of the fast path with the exact one, and of coarse directions with fine ones."""

from dataclasses import replace

import numpy as np
from common import grid_case, hardware, searched, table

from layoutopt import Case, load_case, score
from layoutopt.wakes import MODELS, Engine


def fast_row(model: str) -> list[str]:
    case, random = load_case("WF1", wake=model), np.random.default_rng(0)
    fast, exact = Engine(case, fast=True), Engine(case)
    designs = [(*random.uniform(0, 1600, (2, 25)), random.uniform(-30, 30, (8, 25))) for _ in range(1000)]
    errors = [abs(fast.aep_gwh(*design) / exact.aep_gwh(*design) - 1) for design in designs]
    return [f"`{model}`", f"{np.median(errors):.0e}", f"{max(errors):.0e}"]


STEPS = (30, 10, 5, 3, 2, 1)


def step_row(name: str, case: Case) -> list[str]:
    finest, *others = (score(replace(case, rose=case.rose.spread(step))).aep_gwh for step in (0.25, *STEPS))
    return [name, *(f"{100 * (aep / finest - 1):+.3f}%" for aep in others)]


def step_rows() -> list[list[str]]:
    sectors = {"direction_step_deg": 30}
    cases = {
        "Horns Rev 1, `gauss`": load_case("HornsRev1", wake="gauss", **sectors),
        "5 × 5, 5 diameters apart, `gauss`": grid_case(5, 5, 630, **sectors),
        "The same at turbulence 0.05": grid_case(5, 5, 630, turbulence=0.05, **sectors),
        "The same, `dou`": grid_case(5, 5, 630, wake="dou", **sectors),
    }
    calm = cases["The same at turbulence 0.05"]
    for step in (5, 3, 2):
        result, _ = searched(replace(calm, rose=calm.rose.spread(step)), "layout", effort="quick")
        cases[f"Turbulence 0.05, layout optimised on {step}°"] = replace(calm, start=result.design)
    return [step_row(*item) for item in cases.items()]


if __name__ == "__main__":
    hardware()
    title = "The fast path's relative error in AEP, on 1,000 random WF1 designs"
    table(title, ["Model", "Median", "Worst"], map(fast_row, MODELS))
    table(
        "AEP by direction step, against steps of 0.25°",
        ["Farm", *(f"{step}°" for step in STEPS)],
        step_rows(),
    )
