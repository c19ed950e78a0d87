"""What steering is worth where land and cable are dear, and how much land it saves."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import hardware, spread, table, wfopt

from layoutopt import Case, Search, compare, load_case, optimize_design
from layoutopt.project import appraise

SEEDS = range(5)
LAND_PER_KM2, CABLE_FACTOR = 2e6, 3


def square(folder: str, side_m: float) -> Path:
    (path := Path(folder, "site.csv")).write_text(f"x,y\n0,0\n{side_m},0\n{side_m},{side_m}\n0,{side_m}\n")
    return path


def dear_site(folder: str) -> Case:
    inputs = {"turbine": "NREL-5MW", "wind": "HornsRev1", "count": 25, "min_spacing_diameters": 2}
    case = load_case(
        **inputs, boundary=square(folder, 3500), wake="gch", shear_exponent=0.12, costs="onshore"
    )
    costs = case.project.costs
    kinds = tuple(replace(kind, price_per_m=CABLE_FACTOR * kind.price_per_m) for kind in costs.cables)
    return replace(
        case, project=replace(case.project, costs=replace(costs, land_per_km2=LAND_PER_KM2, cables=kinds))
    )


def dear_rows(case: Case) -> list[list[str]]:
    searches = [Search(effort="quick", seed=seed) for seed in SEEDS]
    runs = [compare(replace(case, objective="lcoe"), search) for search in searches]
    designs = {"Joint, for energy": [optimize_design(case, "joint", search) for search in searches]}
    designs |= {
        f"{goal.capitalize()}, for cost": [run[goal] for run in runs] for goal in ("sequential", "joint")
    }
    rows = []
    for label, results in designs.items():
        found = list(map(appraise, results))
        sizes = np.median([(one.aep_gwh, one.bill.land_km2, one.bill.cable_km) for one in found], axis=0)
        estimated = (
            spread([one.run_lcoe_per_mwh[0] for one in results], 3) if results[0].run_lcoe_per_mwh else ""
        )
        rows.append(
            [
                label,
                *(f"{size:.2f}" for size in sizes),
                spread([one.lcoe_per_mwh for one in found], 3),
                estimated,
            ]
        )
    return rows


def study_rows(folder: str) -> tuple[str, list[list[str]]]:
    farm = ["--turbine", "NREL-5MW", "--wind", "HornsRev1", "--count", 25, "--min-spacing", 2]
    run = wfopt(
        "study", *farm, "--boundary", square(folder, 2750), "--area", "0.7:1:0.1", "--json", "--quiet"
    )
    study = json.loads(run.printed)
    keys = ("area_km2", "no_yaw_aep_gwh", "sequential_aep_gwh", "joint_aep_gwh")
    title = f"`wfopt study` finds {study['land_saved_percent']:.1f}% less land, in {run.seconds:.0f} s"
    return title, [[f"{row[key]:.2f}" for key in keys] for row in study["rows"]]


if __name__ == "__main__":
    hardware("optiwindnet")
    with tempfile.TemporaryDirectory() as scratch:
        header = ["Design", "GWh", "Land, km²", "Cables, km", "$/MWh", "The same with the cables estimated"]
        table(
            "Dear land and cable: the median (range) of 5 seeds at quick effort",
            header,
            dear_rows(dear_site(scratch)),
        )
        title, rows = study_rows(scratch)
        table(title, ["Area, km²", "No yaw, GWh", "Sequential", "Joint"], rows)
