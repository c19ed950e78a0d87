"""What the rotor rule does to a row's power and to a farm's AEP, and what it costs."""

from dataclasses import replace

import numpy as np
from common import grid_case, hardware, table, timed

from layoutopt import Case, Design, WakeSettings, WindRose, score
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


def measure(cases: list[Case], model: str, rule: str) -> tuple[list[float], float]:
    """The energy of each case, and the seconds that the last takes once it is compiled."""
    cases = [replace(case, wake=WakeSettings(model, rotor=rule)) for case in cases]
    return [score(case).aep_gwh for case in cases], timed(lambda: score(cases[-1]), 5)[1]


if __name__ == "__main__":
    hardware()
    cases = {f"Row, {apart} D": row_case(apart) for apart in (3, 5, 7)}
    cases |= {f"AEP, {apart} D": farm_case(apart) for apart in (3, 7)}
    rows = []
    for model, rules in RULES.items():
        found = {rule: measure(list(cases.values()), model, rule) for rule in rules}
        finest, finest_seconds = found[rules[0]]
        for rule, (energies, seconds) in list(found.items())[1:]:
            changes = (
                f"{one / best - 1:+z.1%}".replace("-", "−")
                for one, best in zip(energies, finest, strict=True)
            )
            rows.append(
                [f"`{model}`", f"`{rule}` against `{rules[0]}`", *changes, f"{seconds / finest_seconds:.1f}×"]
            )
    table("The change of energy with the rotor rule", ["Model", "Rule", *cases, "Time"], rows)
