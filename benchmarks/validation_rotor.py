"""What the rotor rule does to a row's power and to a farm's AEP."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from common import grid_case, table

from layoutopt import Case, Design, WakeSettings, WindRose, score
from layoutopt.farm import Floats
from layoutopt.formats.turbine.read import read_turbine

RULES = {
    "gauss": ("fine", "grid3"),
    "gch": ("fine", "fine-cubic", "coarse", "grid3", "hub"),
    "niayifar": ("overlap", "fine", "grid3", "hub"),
}
TURBINE, SHEAR = read_turbine("NREL-5MW"), 0.12


def row_case(apart: int) -> Case:
    """Ten turbines in line with a wind of 8 m/s."""
    along = WindRose([270], [8], [1], shear_exponent=SHEAR)
    return Case("row", (TURBINE,), along, Design(np.arange(10) * apart * TURBINE.diameter_m, np.zeros(10)))


def farm_case(apart: int) -> Case:
    case = grid_case(6, 6, apart * TURBINE.diameter_m)
    return replace(case, rose=replace(case.rose, shear_exponent=SHEAR))


def energies_gwh(cases: Iterable[Case], model: str, rule: str) -> Floats:
    return np.array([score(replace(case, wake=WakeSettings(model, rotor=rule))).aep_gwh for case in cases])


if __name__ == "__main__":
    cases = {f"Row, {apart} D": row_case(apart) for apart in (3, 5, 7)}
    cases |= {f"AEP, {apart} D": farm_case(apart) for apart in (3, 7)}
    rows = []
    for model, (finest, *others) in RULES.items():
        reference = energies_gwh(cases.values(), model, finest)
        for rule in others:
            changes = energies_gwh(cases.values(), model, rule) / reference - 1
            shown = (f"{change:+z.1%}".replace("-", "−") for change in changes)
            rows.append([f"`{model}`", f"`{rule}` against `{finest}`", *shown])
    table("The change of energy with the rotor rule", ["Model", "Rule", *cases], rows)
