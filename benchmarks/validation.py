"""Every wake model against Horns Rev, Lillgrund and the SOWFA runs, beside the peers.

The argument is the folder of the data, which docs/validation.md describes. The page's picture is redrawn.
"""

import sys
from pathlib import Path

from common import ROOT, hardware, table
from validation_data import Comparison, compare, horns_rev, sowfa, wfopt_solver
from validation_peers import PEERS
from validation_plots import draw_farms, draw_steering

from layoutopt import WakeSettings
from layoutopt.wakes import MODELS

Results = dict[str, dict[str, Comparison]]  # by model, then by data set

CRESPO = {"turbulence_scale": 0.73, "turbulence_induction": 0.8325, "turbulence_ambient": 0.0325}
VARIANTS = (
    WakeSettings("gauss", "linear-local", "fine"),
    WakeSettings("gch", rotor="fine"),
    WakeSettings("gch", "rss-local", "fine"),
    WakeSettings("gch", "linear-local"),
    WakeSettings("gch", "linear-local", parameters=CRESPO),
)
ON_FARMS = ("niayifar", "gch", "gauss", "turbopark")
IN_STEERING = ("niayifar-curl", "gch", "niayifar", "gauss", "turbopark")


def label(wake: WakeSettings) -> str:
    names = [f"`{name}`" for name in (wake.model, wake.superposition, wake.rotor) if name]
    return ", ".join(names + ["added turbulence of `niayifar`"] * (dict(wake.parameters) == CRESPO))


def error_table(title: str, results: Results, columns: list[str], digits: int) -> None:
    """The least error of each column, to the digits shown, is in bold."""
    results = {model: found for model, found in results.items() if columns[0] in found}
    errors = {model: [round(found[one].error, digits) for one in columns] for model, found in results.items()}
    least = [min(column) for column in zip(*errors.values(), strict=True)]

    def cells(model: str) -> list[str]:
        shown = []
        for column, error, best in zip(columns, errors[model], least, strict=True):
            found, bold = results[model][column], "**" * (error == best)
            bias = f"{(found.modelled - found.observed).mean():+z.{digits}f}".replace("-", "−")
            shown.append(f"{bold}{error:.{digits}f}{bold} ({bias})")
        return [model, *shown]

    first = next(iter(results.values()))
    table(title, ["Model", *(f"{one} ({len(first[one].at)})" for one in columns)], map(cells, results))


def sensitivity_table(folder: Path) -> None:
    assumptions = {
        "As above": {},
        "σ = 0": {"sigma_deg": 0.0},
        "σ = 5°": {"sigma_deg": 5.0},
        "I = 0.056": {"turbulence": 0.056},
    }

    def cells(model: str) -> list[str]:
        solve = wfopt_solver(WakeSettings(model))
        found = (horns_rev(folder, solve, **one)["Horns Rev row"] for one in assumptions.values())
        return [f"`{model}`", *(f"{one.error:.3f}" for one in found)]

    table(
        "The error on the Horns Rev row under other assumptions",
        ["Model", *assumptions],
        map(cells, ON_FARMS),
    )


def fit_table(folder: Path) -> None:
    found = {
        factor: sowfa(
            folder, wfopt_solver(WakeSettings("niayifar-curl", parameters={"secondary_steering": factor}))
        )
        for factor in (0, 1, 1.5, 2, 2.5, 3)
    }
    rows = ([factor, *(f"{one.error:.2f}" for one in groups.values())] for factor, groups in found.items())
    table("The error of `niayifar-curl` by its fitted constant", ["`secondary_steering`", *found[0]], rows)


def report(folder: Path, peers: Results) -> None:
    ours = {
        label(wake): compare(folder, wfopt_solver(wake), MODELS[wake.model].steers)
        for wake in (*map(WakeSettings, MODELS), *VARIANTS)
    }
    columns = list(ours["`gch`"])
    error_table("Power with no yaw, as a fraction", ours | peers, columns[:4], 3)
    error_table("The farm's gain from yaw, in percentage points", ours | peers, columns[4:], 1)
    sensitivity_table(folder)
    fit_table(folder)
    draw_farms({model: ours[f"`{model}`"] for model in ON_FARMS}, ROOT / "docs" / "validation-farms.png")
    draw_steering(
        {model: ours[f"`{model}`"] for model in IN_STEERING}, ROOT / "docs" / "validation-steering.png"
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: validation.py FOLDER, which holds farms/, rows/ and sowfa/")
    data = Path(sys.argv[1])
    hardware("floris", "py_wake")
    report(data, {name: compare(data, *peer) for name, peer in PEERS.items()})
