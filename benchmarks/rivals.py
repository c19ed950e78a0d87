"""Our searches beside TopFarm's SLSQP and FLORIS's random search."""

import contextlib
import io
import os
import tempfile
from dataclasses import replace

import numpy as np
import shapely
from common import SEEDS, duration, grid_case, hardware, searched, spread, table, timed, warm_up
from peers import floris_aep_gwh, floris_model, pywake_iea37, serial_refine

from layoutopt import Case, Design, Site, load_case, score
from layoutopt.farm.constraints import place


def topfarm_layout(case: Case) -> Design:
    from topfarm import TopFarmProblem
    from topfarm.constraint_components.boundary import CircleBoundaryConstraint
    from topfarm.constraint_components.spacing import SpacingConstraint
    from topfarm.cost_models.py_wake_wrapper import PyWakeAEPCostModelComponent
    from topfarm.easy_drivers import EasyScipyOptimizeDriver

    problem = TopFarmProblem(
        design_vars={"x": case.start.x_m.copy(), "y": case.start.y_m.copy()},
        cost_comp=PyWakeAEPCostModelComponent(pywake_iea37(case.count), case.count),  # autograd by default
        constraints=[CircleBoundaryConstraint([0, 0], case.site.circle.radius_m), SpacingConstraint(260)],
        driver=EasyScipyOptimizeDriver("SLSQP", maxiter=200, disp=False),
        expected_cost=1e-3,
    )
    _, state, _ = problem.optimize()
    return Design(state["x"], state["y"])


def topfarm_row(name: str) -> list[str]:
    """Our budget doubles until the median of three seeds has TopFarm's AEP."""
    case = load_case(name)
    design, their_seconds = timed(lambda: topfarm_layout(case))
    goal = score(case, design).aep_gwh
    warm_up(case, "layout")
    for moves in 2000 * 2 ** np.arange(16):
        settings = {"effort": "quick", "evaluations": int(moves), "workers": 1}
        results, seconds = zip(
            *(searched(case, "layout", seed=seed, **settings) for seed in SEEDS), strict=True
        )
        reached, ours = np.median([result.aep_gwh for result in results]), np.median(seconds)
        if reached >= goal:
            break
    times = [
        duration(their_seconds),
        f"{reached:.2f}",
        f"{moves:,}",
        duration(ours),
        f"{their_seconds / ours:.0f}×",
    ]
    return [name, f"{goal:.2f}", *times]


def floris_layout(case: Case, seconds: float, seed: int) -> Design:
    from floris import WindRose
    from floris.optimization.layout_optimization.layout_optimization_random_search import (
        LayoutOptimizationRandomSearch,
    )

    rose, model = case.rose, floris_model(case)
    model.set(
        wind_data=WindRose(
            rose.direction_deg.copy(), rose.speed_ms[:1].copy(), 0.06, rose.probability[:, None].copy()
        )
    )
    search = LayoutOptimizationRandomSearch(
        model,
        list(case.site.boundary.exterior.coords),
        min_dist_D=case.min_spacing_diameters,
        n_individuals=2,
        max_workers=2,
        seconds_per_iteration=seconds / 4,
        total_optimization_seconds=seconds,
        enable_geometric_yaw=True,
        random_seed=seed,
    )
    _, x, y = search.optimize()
    return serial_refine(case, Design(x, y))


def floris_rows() -> list[list[str]]:
    case = grid_case(5, 2, 630, direction_step_deg=5, turbulence=0.06)
    site = Site(shapely.box(0, 0, 1400, 1400))
    directions, index = np.unique(case.rose.direction_deg, return_inverse=True)
    rose = case.rose.take(
        [0] * 72,
        direction_deg=directions,
        speed_ms=[8.0] * 72,
        probability=np.bincount(index, case.rose.probability),
    )
    case = replace(case, rose=rose, site=site, start=Design(*place(site, 10, 3 * case.diameter_m[0])))
    warm_up(case, "joint")
    results, seconds = zip(*(searched(case, "joint", seed=seed) for seed in SEEDS), strict=True)
    allowed = 10 * float(np.median(seconds))
    theirs, their_seconds = zip(
        *(timed(lambda seed=seed: floris_layout(case, allowed, seed)) for seed in SEEDS), strict=True
    )
    return [
        [label, spread([floris_aep_gwh(case, design) for design in designs], 3), duration(np.median(times))]
        for label, designs, times in (
            ("FLORIS: random search with geometric yaw, then serial refine", theirs, their_seconds),
            ("`wfopt joint` at normal effort", [result.design for result in results], seconds),
        )
    ]


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(scratch),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        os.environ["OPENMDAO_REPORTS"] = "0"
        topfarm_layout(load_case("IEA37-16"))  # its imports are not part of its time
        slsqp, random_search = [topfarm_row(name) for name in ("IEA37-36", "IEA37-64")], floris_rows()
    hardware("topfarm", "floris")
    header = ["Case", "TopFarm, GWh", "Its time", "Ours, GWh", "Our moves", "Our time, one core", "Faster by"]
    table("Reaching the AEP of TopFarm's SLSQP: ours on pair tables, theirs on the full model", header, slsqp)
    title = "Ten NREL 5 MW in a 1,400 m square, 72 directions at 8 m/s, scored in FLORIS"
    table(title, ["Design", "GWh: median (range) of 3 seeds", "Time, two cores"], random_search)
