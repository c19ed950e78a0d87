"""Layouts over terrain, beside TopFarm and FLORIS: `python benchmarks/terrain.py parque_ficticio_70m.wrg`.

The docs use PyWake's Parque Ficticio site, as a .wrg at 70 m. Each design is scored in its rival's own model.
"""

import contextlib
import io
import os
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from common import SEEDS, duration, hardware, searched, spread, table, timed, warm_up
from peers import floris_model, pywake_model

from layoutopt import Case, Design, Search, Site, WakeSettings, compare, load_case

GRID = Path(sys.argv[1]).resolve()
COUNT, STEP_DEG, SPEEDS_MS = 16, 6, np.arange(2.0, 27)
SITE = Site(shapely.box(262900, 6504750, 264750, 6506600))


def parque(wake: str, step_deg: float = STEP_DEG) -> Case:
    inputs = {"turbine": "V80", "wind": GRID, "turbulence": 0.1, "direction_step_deg": step_deg}
    case = load_case(**inputs, boundary="circle:263825,6505675,900", count=COUNT)
    return replace(case, site=SITE, wake=WakeSettings(wake))


def pywake_on_grid(case: Case):
    """Rule S: the speed-up is A over its mean, so A is that mean, or the terrain would count twice."""
    import xarray
    from py_wake.literature.turbopark import Nygaard_2022
    from py_wake.site import XRSite

    directions = np.arange(0, 360, STEP_DEG)
    sector, (rows, columns) = np.rint(directions / 30).astype(int) % 12, case.inflow.known.shape
    s, k, f = case.inflow.climate[:, :, sector].transpose(3, 1, 0, 2)
    x, y = (
        case.inflow.nodes.origin_m[axis] + 100 * np.arange(count)
        for axis, count in enumerate((columns, rows))
    )
    local = {"Speedup": s, "Weibull_k": k, "Sector_frequency": f * STEP_DEG / 30}
    fields = {name: (("x", "y", "wd"), values) for name, values in local.items()}
    fields |= {"Weibull_A": ("wd", case.inflow.reference[sector, 0]), "TI": 0.1}
    site = XRSite(xarray.Dataset(fields, coords={"x": x, "y": y, "wd": directions}), bounds="limit")
    site.default_wd, site.default_ws = directions, SPEEDS_MS
    return Nygaard_2022(site, pywake_model(case).windTurbines)


def topfarm_layout(case: Case, model, seconds: float, seed: int) -> Design:
    """Its smart start and then SLSQP, again from new starts until the time is used. The best that is
    feasible.
    """
    from topfarm import TopFarmProblem
    from topfarm.constraint_components.boundary import XYBoundaryConstraint
    from topfarm.constraint_components.spacing import SpacingConstraint
    from topfarm.cost_models.py_wake_wrapper import PyWakeAEPCostModelComponent
    from topfarm.easy_drivers import EasyScipyOptimizeDriver

    found, end, (west, south, east, north) = [], time.perf_counter() + seconds, SITE.boundary.bounds
    while not found or time.perf_counter() < end:
        cost = PyWakeAEPCostModelComponent(model, COUNT)
        problem = TopFarmProblem(
            design_vars={"x": case.start.x_m.copy(), "y": case.start.y_m.copy()},
            cost_comp=cost,
            constraints=[XYBoundaryConstraint(SITE.boundary.exterior.coords[:-1]), SpacingConstraint(240)],
            driver=EasyScipyOptimizeDriver("SLSQP", maxiter=60, tol=1e-6, disp=False),
            expected_cost=1e-3,
        )
        points = np.meshgrid(np.linspace(west, east, 38), np.linspace(south, north, 38))
        energy = cost.get_aep4smart_start(ws=SPEEDS_MS[2:18:3], wd=np.arange(0, 360, 30))
        problem.smart_start(
            *points, energy, random_pct=1 if seed or found else 0, seed=1 + seed + 10 * len(found)
        )
        value, state, _ = problem.optimize()
        found.append((value, Design(state["x"], state["y"])))
    return min(found, key=lambda one: one[0])[1]


def floris_on_grid(case: Case, design: Design):
    """Its own reading of the grid, which is rule W."""
    from floris import WindRoseWRG

    model = floris_model(case, design.without_yaw())
    model.set(wind_data=WindRoseWRG(GRID, wd_step=STEP_DEG, wind_speeds=np.arange(0.0, 26), ti_table=0.1))
    return model


def floris_layout(case: Case, seconds: float, seed: int) -> Design:
    from floris.optimization.layout_optimization.layout_optimization_random_search import (
        LayoutOptimizationRandomSearch,
    )

    search = LayoutOptimizationRandomSearch(
        floris_on_grid(case, case.start),
        list(SITE.boundary.exterior.coords),
        min_dist_D=3,
        n_individuals=2,
        max_workers=2,
        seconds_per_iteration=seconds / 4,
        total_optimization_seconds=seconds,
        random_seed=seed,
    )
    return Design(*search.optimize()[1:])


def floris_gwh(case: Case, design: Design) -> float:
    model = floris_on_grid(case, design)
    model.run()
    return model.get_farm_AEP() / 1e9


def rows(case: Case, rival: str, design_by, scorer: str, gwh) -> list[list[str]]:
    warm_up(case, "layout")
    found = {
        f"`wfopt layout`, {effort}": [
            (result.design, seconds)
            for result, seconds in (searched(case, "layout", seed=seed, effort=effort) for seed in SEEDS)
        ]
        for effort in ("quick", "normal")
    }
    allowed = 10 * np.median([seconds for _, seconds in found["`wfopt layout`, normal"]])
    found[rival] = [timed(lambda seed=seed: design_by(allowed, seed)) for seed in SEEDS]
    return [
        [
            scorer,
            label,
            spread([gwh(design) for design, _ in runs]),
            duration(np.median([run[1] for run in runs])),
        ]
        for label, runs in found.items()
    ]


def joint_row(wake: str) -> list[str]:
    results = [compare(parque(wake, 2), Search(seed=seed)) for seed in SEEDS]
    greedy, steered, joint = np.transpose(
        [
            (one["sequential"].aep_greedy_gwh, one["sequential"].aep_gwh, one["joint"].aep_gwh)
            for one in results
        ]
    )
    return [f"`{wake}`", *map(spread, (greedy, steered, joint, 100 * (joint / steered - 1)))]


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(scratch),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        os.environ["OPENMDAO_REPORTS"] = "0"
        park, gauss = parque("turbopark"), parque("gauss")
        model = pywake_on_grid(park)
        found = rows(
            park,
            "TopFarm: smart start and SLSQP",
            lambda seconds, seed: topfarm_layout(park, model, seconds, seed),
            "PyWake, `Nygaard_2022`",
            lambda design: model.aep(design.x_m, design.y_m),
        )
        print(found, file=sys.stderr)
        found += rows(
            gauss,
            "FLORIS: random search",
            lambda seconds, seed: floris_layout(gauss, seconds, seed),
            "FLORIS, `gauss`",
            lambda design: floris_gwh(gauss, design),
        )
    hardware("topfarm", "py_wake", "floris")
    title = f"{COUNT} V80 on Parque Ficticio, 3 D apart, in steps of {STEP_DEG}°"
    table(title, ["Scored in", "Design", "GWh: median (range) of 3 seeds", "Time"], found)
    header = ["Model", "Sequential, no yaw", "Sequential", "Joint", "Joint's gain, %"]
    table(
        "Joint against sequential there, in steps of 2°: GWh, median (range) of 3 seeds",
        header,
        map(joint_row, ("gauss", "gch")),
    )
