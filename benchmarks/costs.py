"""Cables, grids and designs for cost: `python benchmarks/costs.py FOLDER`.

The folder holds `iea740/` and `iea2200/`, the IEA Wind reference plants (github.com/IEAWindSystems).
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import hardware, table, timed, wfopt

from layoutopt import Case, Design, load_case, score
from layoutopt.formats.project.network import network_from_dict
from layoutopt.formats.windio.document import load_windio
from layoutopt.project import cables
from layoutopt.project.cost import bill, cost_per_mwh
from layoutopt.project.routing import network_for

FOLDER = Path(sys.argv[1]).resolve()
SYSTEMS = {name: FOLDER / "iea740" / f"ROWP_{name}_System.yaml" for name in ("Regular", "Irregular")}
RECIPE = ["--wake", "park", "--wake-param", "expansion=0.05", "--min-spacing", 2, "--direction-step", 1]


def recipe_gwh(case: Case, design: Design, turn_deg: float = 0.0) -> float:
    """As the 740 MW plant's authors score it, in PyWake."""
    from py_wake import NOJ
    from py_wake.rotor_avg_models import RotorCenter
    from py_wake.site import UniformWeibullSite
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    wind = load_windio(FOLDER / "iea740" / "Wind_Resource.yaml")["wind_resource"]
    sectors = (wind[key]["data"] for key in ("sector_probability", "weibull_a", "weibull_k"))
    site, turbine = UniformWeibullSite(*sectors, ti=0.1, interp_method="linear"), case.turbines[0]
    speed = np.union1d(turbine.power_kw.speed_ms, turbine.ct.speed_ms)
    power, ct = (np.interp(speed, one.speed_ms, one.values, 0, 0) for one in (turbine.power_kw, turbine.ct))
    curves = PowerCtTabular(speed, power, "kW", ct)  # level below its first speed, as theirs is
    model = NOJ(
        site,
        WindTurbine("", turbine.diameter_m, turbine.hub_height_m, curves),
        k=0.05,
        rotorAvgModel=RotorCenter(),
    )
    return float(model.aep(design.x_m, design.y_m, wd=np.arange(360) + turn_deg, ws=np.arange(4, 26)))


def cable_row(name: str) -> list[str]:
    case = load_case(SYSTEMS[name], costs="offshore")
    given, bare = case.project.network, replace(case, project=replace(case.project, network=None))
    ours, seconds = timed(lambda: network_for(bare, case.start))
    bills = [bill(case, case.start, network) for network in (given, ours, None)]
    figures = [f"{one.cable_km:.2f}, {one.capital['cables'] / 1e6:.2f}" for one in bills]
    longer = f"{bills[1].cable_km / bills[0].cable_km - 1:+.2%}"
    return [name, *figures, longer, cables.fault_of(case, case.start, ours) or "none", f"{seconds:.0f}"]


def design_row(label: str, command: str, name: str, *flags: object) -> list[str]:
    case = load_case(SYSTEMS[name], costs="offshore")
    run = wfopt(command, "--case", SYSTEMS[name], "--costs", "offshore", *RECIPE, *flags, "--json", "--quiet")
    result = json.loads(run.printed)
    design = Design(result["x_m"], result["y_m"])
    aep, turned = (recipe_gwh(case, design, turn) for turn in (0, 0.5))
    found = bill(case, design, network_from_dict(result["cables"]))
    costs = [
        f"{found.cable_km:.1f}",
        f"{found.mean_depth_m:.2f}",
        f"{cost_per_mwh(found.per_year, 0.9 * aep):.3f}",
    ]
    return [label, f"{aep:.1f}", f"{turned:.1f}", *costs, f"{run.seconds:.0f}", f"{run.peak_mb:.0f}"]


def large_plant_row() -> list[str]:
    system = FOLDER / "iea2200" / "wind_energy_system.yaml"
    given = score(load_case(system, wake="turbopark", direction_step_deg=1)).aep_gwh
    flags = ["--wake", "turbopark", "--min-spacing", 6, "--costs", "offshore", "--objective", "lcoe"]
    run = wfopt("layout", "--case", system, *flags, "--effort", "quick", "--json", "--quiet")
    result = json.loads(run.printed)
    costs = [f"{result[key]:.2f}" for key in ("start_lcoe_per_mwh", "lcoe_per_mwh")]
    return [
        f"{given:.1f}",
        f"{given / 10491.80 - 1:+.2%}",
        *costs,
        f"{run.seconds:.0f}",
        f"{run.peak_mb:.0f}",
    ]


if __name__ == "__main__":
    hardware("py_wake", "optiwindnet")
    header = ["Layout", "Published", "Routed", "Estimate", "Routed length against published", "Faults", "s"]
    table("The 740 MW plant's cables: km, million euros", header, map(cable_row, SYSTEMS))
    designs = [
        ("Published, regular", "aep", "Regular"),
        ("Published, irregular", "aep", "Irregular"),
        ("`layout --grid`", "layout", "Regular", "--grid"),
        ("`layout --objective lcoe`", "layout", "Regular", "--objective", "lcoe"),
    ]
    header = ["Design", "GWh", "Turned by 0.5°", "Cables, km", "Mean depth, m", "€/MWh", "s", "Peak MB"]
    table("Designs on that site, scored in PyWake", header, (design_row(*design) for design in designs))
    header = ["As given, GWh", "Against PyWake", "As given, €/MWh", "Designed for cost", "s", "Peak MB"]
    table("The 2,200 MW plant with `turbopark`; quick effort", header, [large_plant_row()])
