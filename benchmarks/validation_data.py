"""Measured and simulated farms, and how a steady wake model is made comparable with each.

docs/validation.md has the method and the files' origin.
"""

import csv
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from layoutopt import Case, Curve, Design, Turbine, WakeSettings, WindRose, score
from layoutopt.farm import Floats
from layoutopt.formats.turbine.read import read_turbine

Solver = Callable[[Case], Floats]  # the power in kW, as `[wind][turbine]`

DIRECTIONS_DEG = np.arange(360.0)
LILLGRUND_SIGMA_DEG = 3.3
SOWFA_SHEAR = 0.12
# Each row's directions, and its turbines from upstream. The files have `nan` where a row has a gap.
LILLGRUND_ROWS = {
    "B": ((207, 222), [14, 13, 12, 11, 10, 9, 8, 7]),
    "D": ((207, 222), [29, 28, 27, 26, 25, 24, 23]),
    "6": ((105, 120), [2, 9, 17, 25, 32, 37, 42, 46]),
    "4": ((105, 120), [4, 11, 19, 39, 44]),
}
SOWFA_GROUPS = ("2 turbines", "3 turbines", "5 turbines", "6–38 turbines", "9–13 m/s")


class Comparison(NamedTuple):
    at: Floats  # a place in a row, a direction in degrees, or a run's number
    observed: Floats
    modelled: Floats

    @property
    def error(self) -> float:
        return float(np.abs(self.modelled - self.observed).mean())


def joined(parts: list[Comparison]) -> Comparison:
    return Comparison(*map(np.concatenate, zip(*parts, strict=True)))


def wfopt_solver(wake: WakeSettings) -> Solver:
    return lambda case: score(replace(case, wake=wake)).power_kw


def read_farm(
    folder: Path, name: str, diameter_m: float, hub_height_m: float, speed_ms: float, turbulence: float
) -> Case:
    """The farm at one speed from every whole degree, with no shear."""
    (x, y), (speed, power, ct) = (
        np.loadtxt(folder / "farms" / f"{name}_{part}.csv", delimiter=",", skiprows=1, unpack=True)
        for part in ("layout", "turbine")
    )
    turbine = Turbine(name, diameter_m, hub_height_m, Curve(speed, power), Curve(speed, ct))
    rose = WindRose(DIRECTIONS_DEG, np.full(360, speed_ms), np.full(360, 1 / 360), turbulence)
    return Case(name, (turbine,), rose, Design(x, y))


def smoothed(power_kw: Floats, sigma_deg: Floats | float) -> Floats:
    """Each turbine's power under a Gaussian error in the direction (Gaumond et al. 2014)."""
    offsets = np.arange(-30, 31)
    weights = np.exp(-0.5 * (offsets[:, None] / np.maximum(sigma_deg, 1e-6)) ** 2)
    weights /= weights.sum(axis=0)
    return sum(w * np.roll(power_kw, offset, axis=0) for offset, w in zip(offsets, weights, strict=True))


def in_bin(power_kw: Floats, direction_deg: float, half_width_deg: int) -> Floats:
    return power_kw[(round(direction_deg) + np.arange(-half_width_deg, half_width_deg + 1)) % 360].mean(
        axis=0
    )


def along_row(path: Path, power_kw: Floats) -> Comparison:
    """Power over the first turbine's. That turbine is left out, as every model has it right."""
    place, observed = np.loadtxt(path, usecols=(0, 1), unpack=True)
    place, observed = place[~np.isnan(observed)], observed[~np.isnan(observed)]
    return Comparison(place[1:], observed[1:] / observed[0], power_kw[1:] / power_kw[0])


def efficiency(path: Path, case: Case, power_kw: Floats, half_width_deg: int) -> Comparison:
    direction, observed = np.loadtxt(path, usecols=(0, 1), unpack=True)
    curve = case.turbines[0].power_kw
    alone_kw = np.interp(case.rose.speed_ms[0], curve.speed_ms, curve.values)
    mean_kw = np.array([in_bin(power_kw, one, half_width_deg).mean() for one in direction])
    return Comparison(direction, observed, mean_kw / alone_kw)


def horns_rev(
    folder: Path, solve: Solver, turbulence: float = 0.07, sigma_deg: float | None = None
) -> dict[str, Comparison]:
    case = read_farm(folder, "hornsrev1", 80, 70, 8, turbulence)
    power_kw, x, y = solve(case), case.start.x_m, case.start.y_m
    # The direction was read at the seventh turbine, and is less sure the farther away a turbine stands.
    by_distance = np.hypot(2.1 + 0.00035 * np.hypot(x - x[6], y - y[6]), 2.5)
    west = in_bin(smoothed(power_kw, by_distance if sigma_deg is None else sigma_deg), 270, 2)
    inner_rows = west.reshape(10, 8)[:, 1:7].mean(axis=1)
    return {
        "Horns Rev row": along_row(folder / "rows" / "Hornsrev1_WFdata_wd270_InnerRowMean.dat", inner_rows),
        "Horns Rev LES": efficiency(folder / "rows" / "Hornsrev1_LES_WFeff.dat", case, power_kw, 0),
    }


def lillgrund(folder: Path, solve: Solver) -> dict[str, Comparison]:
    case = read_farm(folder, "lillgrund", 92.6, 65, 9, 0.06)
    power_kw, files = smoothed(solve(case), LILLGRUND_SIGMA_DEG), folder / "rows"
    rows = [
        along_row(files / f"Lillgrund_WFdata_wd{one}_Row{name}.dat", in_bin(power_kw, one, 2)[turbines])
        for name, (directions, turbines) in LILLGRUND_ROWS.items()
        for one in directions
    ]
    return {
        "Lillgrund rows": joined(rows),
        "Lillgrund efficiency": efficiency(files / "Lillgrund_WFdata_WFeff.dat", case, power_kw, 1),
    }


class Run(NamedTuple):
    number: int
    yaw_deg: list[float]
    power_kw: float  # the farm's


def sowfa_farms(folder: Path) -> list[tuple[Case, list[Run]]]:
    """Each layout and inflow that has an unyawed run, which comes first, and yawed ones."""
    by_run, by_farm = defaultdict(list), defaultdict(list)
    with (folder / "sowfa" / "sowfa_nrel5mw_powers.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            by_run[int(row["case"])].append(row)
    for number, rows in by_run.items():
        x, y, yaw, power, speed, turbulence = (
            [float(row[key]) for row in rows]
            for key in ("x_m", "y_m", "yaw_deg", "power_kw", "floris_speed_ms", "floris_ti")
        )
        farm = (rows[0]["precursor"], speed[0], turbulence[0], tuple(x), tuple(y))
        by_farm[farm].append(Run(number, yaw, sum(power)))
    turbine, farms = read_turbine("NREL-5MW"), []
    for (name, speed, turbulence, x, y), runs in by_farm.items():
        runs.sort(key=lambda run: any(run.yaw_deg))
        if len(runs) > 1 and not any(runs[0].yaw_deg):
            each = np.ones(len(runs))
            rose = WindRose(
                270 * each, speed * each, each / len(runs), turbulence, shear_exponent=SOWFA_SHEAR
            )
            farms.append((Case(name, (turbine,), rose, Design(x, y, [run.yaw_deg for run in runs])), runs))
    return farms


def sowfa_group(case: Case) -> str:
    """The runs at a nominal 8 m/s go by their size. Those of four turbines are two separate pairs."""
    two, three, five, more, faster = SOWFA_GROUPS
    return faster if case.rose.speed_ms[0] > 9 else {2: two, 3: three, 4: two, 5: five}.get(case.count, more)


def sowfa(folder: Path, solve: Solver) -> dict[str, Comparison]:
    """The farm's gain over its unyawed twin, in percent."""
    groups = defaultdict(list)
    for case, runs in sowfa_farms(folder):
        powers = np.array([run.power_kw for run in runs]), solve(case).sum(axis=1)
        gains = (100 * (power[1:] / power[0] - 1) for power in powers)
        groups[sowfa_group(case)].append(Comparison(np.array([run.number for run in runs[1:]]), *gains))
    return {f"SOWFA, {name}": joined(groups[name]) for name in SOWFA_GROUPS}


def compare(folder: Path, solve: Solver, steers: bool) -> dict[str, Comparison]:
    return horns_rev(folder, solve) | lillgrund(folder, solve) | (sowfa(folder, solve) if steers else {})
