"""Agreement with FLORIS, of the fast path with the exact one, and of coarse directions with fine ones."""

from dataclasses import replace

import numpy as np
from common import grid_case, hardware, searched, table
from peers import floris_model, floris_power_kw

from layoutopt import Case, Design, WindRose, load_case, score
from layoutopt.wakes import MODELS, Engine


def farms() -> dict[str, Case]:
    direction, speed = (v.ravel() for v in np.meshgrid(np.arange(0, 360, 7.5), [5.0, 8.0, 11.0, 15.0]))
    rose = WindRose(direction, speed, np.full(len(speed), 1 / len(speed)))
    grid, dense = (replace(grid_case(*shape), rose=rose) for shape in ((5, 5, 882), (6, 4, 400)))
    scattered = searched(replace(dense, rose=load_case("WF1").rose), "layout", evaluations=200)[0].design
    big = load_case(turbine="IEA-10MW", wind="WF1", boundary="circle:0,0,9", count=1).turbines
    return {
        "5 × 5, 7 diameters apart": grid,
        "6 × 4, 3.2 diameters apart": dense,
        "24 scattered; shear 0.15, turbulence 0.12, density 1.1": replace(
            dense,
            start=scattered,
            rose=replace(rose, shear_exponent=0.15, turbulence=0.12, air_density_kg_m3=1.1),
        ),
        "5 × 5 of two types; shear 0.12, veer 8°": replace(
            grid,
            turbines=grid.turbines + big,
            type_index=np.arange(25) % 2,
            rose=replace(rose, shear_exponent=0.12, veer_deg=8.0, height_m=100.0),
        ),
    }


def floris_row(name: str, case: Case) -> list[str]:
    cells, shape = [name], (len(case.rose), case.count)
    for yaw in (None, np.random.default_rng(0).uniform(-25, 25, shape)):
        design = Design(case.start.x_m, case.start.y_m, yaw)
        ours, theirs = score(case, design).power_kw, floris_power_kw(floris_model(case, design))
        # A turbine at cut-in has next to no power, so there the difference is a fraction of 100 kW.
        worst = (np.abs(ours - theirs) / np.maximum(theirs, 100)).max()
        cells += [f"{100 * abs(ours.sum() / theirs.sum() - 1):.4f}%", f"{100 * worst:.3f}%"]
    return cells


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
    hardware("floris")
    header = ["Farm", "AEP, no yaw", "Worst turbine and wind", "AEP, random yaw", "Worst turbine and wind"]
    table("`gauss` against FLORIS in 192 winds", header, [floris_row(*item) for item in farms().items()])
    title = "The fast path's relative error in AEP, on 1,000 random WF1 designs"
    table(title, ["Model", "Median", "Worst"], map(fast_row, MODELS))
    table(
        "AEP by direction step, against steps of 0.25°",
        ["Farm", *(f"{step}°" for step in STEPS)],
        step_rows(),
    )
