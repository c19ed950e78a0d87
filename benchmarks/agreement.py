"""Each wake model against the tool in which it is at home, on several farms, with and without yaw."""

from dataclasses import replace

import numpy as np
from common import grid_case, hardware, table
from peers import peer_power_kw

from layoutopt import Case, Design, WakeSettings, WindRose, load_case, score
from layoutopt.farm import Floats
from layoutopt.wakes.frame import to_wind_frame

FLORIS, PYWAKE = ("gauss", "gch", "empirical-gauss"), ("niayifar", "turbopark")


def farms() -> dict[str, Case]:
    direction, speed = (v.ravel() for v in np.meshgrid(np.arange(0, 360, 22.5), [5.0, 8.0, 11.0, 15.0]))
    rose = WindRose(direction, speed, np.full(len(speed), 1 / len(speed)), shear_exponent=0.12)
    grid, dense = (replace(grid_case(*shape), rose=rose) for shape in ((5, 5, 882), (6, 4, 400)))
    shaken = np.random.default_rng(0).uniform(-120, 120, (2, 24)) + 1.4 * np.array(
        [dense.start.x_m, dense.start.y_m]
    )
    big = load_case(turbine="IEA-10MW", wind="WF1", boundary="circle:0,0,9", count=1).turbines
    return {
        "5 × 5, 7 diameters apart": grid,
        "6 × 4, 3.2 diameters apart": dense,
        "24 scattered, turbulence 0.12": replace(
            dense, start=Design(*shaken), rose=replace(rose, turbulence=0.12)
        ),
        "5 × 5 of two types": replace(
            grid,
            turbines=grid.turbines + big,
            type_index=np.arange(25) % 2,
            rose=replace(rose, height_m=100.0),
        ),
    }


def from_the_west(case: Case) -> list[Case]:
    """The farm turned into a west wind, on round coordinates, where FLORIS keeps all its vortices."""
    cases = []
    for direction in np.unique(case.rose.direction_deg):
        winds, angle = np.flatnonzero(case.rose.direction_deg == direction), np.radians(direction)
        x, y = (
            np.round(
                8 * np.array(to_wind_frame(case.start.x_m, case.start.y_m, np.sin(angle), np.cos(angle)))
            )
            / 8
        )
        design = Design(x, y, None if case.start.yaw_deg is None else case.start.yaw_deg[winds])
        cases.append(replace(case, start=design, rose=case.rose.take(winds, direction_deg=270 + 0 * winds)))
    return cases


def listed_from_upstream(case: Case) -> Floats:
    """The peer's powers. FLORIS solves turbines abreast in the order listed, and we from right to left."""
    design, order = case.start, np.lexsort((case.start.y_m, case.start.x_m))
    yaw = None if design.yaw_deg is None else design.yaw_deg[:, order]
    listed = replace(
        case, start=Design(design.x_m[order], design.y_m[order], yaw), type_index=case.type_index[order]
    )
    return peer_power_kw(listed)[:, np.argsort(order)]


def row(label: str, farm: str, case: Case, turned: bool = False) -> list[str]:
    cells, shape = [label, farm], (len(case.rose), case.count)
    for yaw in (None, np.random.default_rng(0).uniform(-25, 25, shape)):
        whole = replace(case, start=Design(case.start.x_m, case.start.y_m, yaw))
        parts = from_the_west(whole) if turned else [whole]
        ours = np.vstack([score(part).power_kw for part in parts])
        theirs = np.vstack(list(map(listed_from_upstream if turned else peer_power_kw, parts)))
        energy = np.abs(ours.sum(axis=0) / theirs.sum(axis=0) - 1).max()
        # A turbine at cut-in has next to no power, so there the difference is a fraction of 100 kW.
        worst = (np.abs(ours - theirs) / np.maximum(theirs, 100)).max()
        cells += [f"{100 * one:.3f}%" for one in (abs(ours.sum() / theirs.sum() - 1), energy, worst)]
    return cells


def under(case: Case, model: str, blockage: bool = False) -> Case:
    """PyWake's turbines lose in yaw as ours do with an exponent of 3, and only `gauss` needs veer tried."""
    exponent = {"yaw_loss_exponent": 3.0} if model in PYWAKE else {}
    turbines = tuple(replace(turbine, **exponent) for turbine in case.turbines)
    rose = (
        replace(case.rose, veer_deg=8.0, air_density_kg_m3=1.1)
        if model in FLORIS and len(turbines) > 1
        else case.rose
    )
    return replace(case, turbines=turbines, rose=rose, wake=WakeSettings(model, blockage=blockage))


if __name__ == "__main__":
    hardware("floris", "py_wake")
    cases = farms()
    rows = [
        row(f"`{model}`", name, under(case, model), turned=model == "gch")
        for model in (*FLORIS, *PYWAKE)
        for name, case in cases.items()
    ]
    name, case = list(cases.items())[2]
    rows.append(row("`gch`, not turned", name, under(case, "gch")))
    rows.append(row("`turbopark`, blockage", name, under(case, "turbopark", blockage=True)))
    measures = ["AEP", "A turbine's AEP", "A turbine in one wind"]
    header = ["Model", "Farm", *(f"{one}, {yaw}" for yaw in ("no yaw", "random yaw") for one in measures)]
    table("The largest difference from the peer, in 64 winds with a shear of 0.12", header, rows)
