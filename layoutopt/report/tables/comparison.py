"""The tables that set designs side by side, after Tables 1, 5 and 3 of Song, Kim and You."""

from collections.abc import Mapping

import numpy as np

from layoutopt.farm import Result
from layoutopt.report.tables.fine import fine_table
from layoutopt.report.tables.limits import limit_tables
from layoutopt.report.tables.summary import (
    blockage_notes,
    cost_tables,
    label_of,
    lattice_table,
    search_tables,
)
from layoutopt.report.tables.table import TextTable, gain, gwh
from layoutopt.report.tables.verdict import stand_in_warnings, verdict_table
from layoutopt.wakes import breakdown, score, score_without_wakes

_ORDER = ("sequential", "dbhm", "joint")
_LEAST_CHANGE = 1e-6  # of rated power; less is rounding


def labelled(results: Mapping[str, Result]) -> dict[str, Result]:
    """The results of `compare` by label, in the order of the paper's columns."""
    return {label_of(key): results[key] for key in _ORDER if key in results}


def comparison_tables(results: Mapping[str, Result]) -> list[TextTable]:
    """The summary of what `compare` gives back."""
    designs = labelled(results)
    tables = [direction_table(designs), steering_table(designs), *search_tables(designs)]
    whole = {"Joint", "Sequential"} <= designs.keys() and not designs["Joint"].interrupted
    whole = whole and (designs["Joint"].case.objective != "lcoe" or designs["Joint"].aep_greedy_gwh > 0)
    verdict = [verdict_table(designs["Joint"], designs["Sequential"])] if whole else []
    tables.insert(0, lattice_table(designs))
    return [
        *cost_tables(designs),
        gain_table(designs),
        *verdict,
        *limit_tables(designs),
        *(table for table in tables if table.rows),
        fine_table(designs),
    ]


def _columns(designs: Mapping[str, Result]) -> list[str]:
    return [f"{label} {yaw}" for label in designs for yaw in ("no yaw", "with yaw")]


def gain_table(designs: Mapping[str, Result]) -> TextTable:
    values = [value for result in designs.values() for value in (result.aep_greedy_gwh, result.aep_gwh)]
    rows = [
        ["AEP (GWh)", *map(gwh, values)],
        ["Gain", "–", *(gain(value, values[0]) for value in values[1:])],
    ]
    first = next(iter(designs.values()))
    free_gwh = score_without_wakes(first.case).aep_gwh if first.case.inflow else first.aep_no_wake_gwh
    notes = [f"The start gives {gwh(first.start_aep_gwh)} GWh; with no wakes, {gwh(free_gwh)}."]
    warnings = [
        f"{label} was interrupted; this is its best design so far."
        for label, result in designs.items()
        if result.interrupted
    ]
    warnings += [text for label, result in designs.items() for text in stand_in_warnings(label, result)]
    title = "Annual energy"
    if {"Joint", "Sequential"} <= designs.keys():
        joint, sequential = designs["Joint"], designs["Sequential"]
        title += f": joint against sequential, both with yaw, {gain(joint.aep_gwh, sequential.aep_gwh)}"
    return TextTable(
        title, ["", *_columns(designs)], rows, [*notes, *blockage_notes(list(designs.values())[-1])], warnings
    )


def direction_table(designs: Mapping[str, Result]) -> TextTable:
    splits = [breakdown(result.case, result.design) for result in designs.values()]
    columns = np.array(
        [part for split in splits for part in (split.sectors.greedy_gwh, split.sectors.aep_gwh)]
    )
    fractions = columns[-1] / (columns[-1].sum() or 1.0)
    rows = [
        [f"{direction:g}°", f"{base:,.3f}", *(gain(value, base) for value in others), f"{fraction:.1%}"]
        for direction, (base, *others), fraction in zip(
            splits[0].sector_direction_deg, columns.T, fractions, strict=True
        )
    ]
    first, *rest = _columns(designs)
    note = f"Gains are over the first column; the share is of the AEP of {rest[-1].lower()}."
    return TextTable("By direction", ["Wind from", f"{first} (GWh)", *rest, "Share"], rows, [note])


def steering_table(designs: Mapping[str, Result]) -> TextTable:
    rows: list[list[str]] = []
    for label, result in designs.items():
        case = result.case
        steered, greedy = score(case, result.design), score(case, result.design.without_yaw())
        rated_kw = case.rated_power_kw
        power, change = greedy.power_kw / rated_kw, (steered.power_kw - greedy.power_kw) / rated_kw
        time = greedy.probability * ~case.fixed
        energy = steered.energy_gwh - greedy.energy_gwh
        for side, among in (("give up", change < -_LEAST_CHANGE), ("gain", change > _LEAST_CHANGE)):
            if (weights := time * among).any():
                count = weights.sum() / case.rose.probability.sum()
                means = [np.average(values, weights=weights) for values in (power, change)]
                cells = [f"{count:.1f}", f"{means[0]:.3f}", f"{means[1]:+.3f}", f"{energy[among].sum():+.3f}"]
                rows.append([label, side, *cells])
    header = ["", "Turbines that", "Number", "Power, no yaw", "Change", "GWh a year"]
    note = "Means over the year; power is a fraction of rated power."
    return TextTable("Power given up and gained by steering", header, rows, [note], labels=2)
