"""What a project's manager asks first: energy, cost, what changed against the start, and how sure it is."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from layoutopt.farm import Case, Result
from layoutopt.farm.project import GIVEN
from layoutopt.project import Appraisal, appraise, cables
from layoutopt.report.tables.fine import fine_table
from layoutopt.report.tables.table import TextTable, gain, gwh, shortened


def money(amount: float) -> str:
    return f"{amount:,.2f}" if math.isfinite(amount) else "–"


def _columns(designs: Mapping[str, Result]) -> dict[str, Appraisal]:
    first = next(iter(designs.values()))
    start = {} if first.command == "aep" else {"Start": appraise(first, start=True)}
    return start | {label: appraise(result) for label, result in designs.items()}


def overview_table(designs: Mapping[str, Result]) -> TextTable:
    """The last of the designs is the answer."""
    columns, result = _columns(designs), list(designs.values())[-1]
    costs, now = cables.project_of(result.case).costs, appraise(result)
    unit = shortened(costs.currency, 20)
    figures: list[tuple[str, Callable[[Appraisal], float], Callable[[float], str]]] = [
        (f"Cost of energy ({unit} a MWh)", lambda one: one.lcoe_per_mwh, money),
        ("Net energy, P50 (GWh a year)", lambda one: one.net_aep_gwh, gwh),
        ("P75", lambda one: one.exceeded_gwh(0.75), gwh),
        ("P90", lambda one: one.exceeded_gwh(0.9), gwh),
        (f"Capital (million {unit})", lambda one: sum(one.bill.capital.values()) / 1e6, money),
        ("Array cables (km)", lambda one: one.bill.cable_km, money),
        ("Land round the turbines (km²)", lambda one: one.bill.land_km2, money),
    ]
    rows = []
    for label, figure, shown in figures:
        values = list(map(figure, columns.values()))
        change = gain(values[-1], values[0]) if math.isfinite(sum(values)) and values[0] else "–"
        rows.append([label, *map(shown, values), *[change] * (len(values) > 1)])
    title = (
        f"Energy and cost: {gwh(now.net_aep_gwh)} GWh a year, net, at {money(now.lcoe_per_mwh)} {unit} a MWh"
    )
    header = ["", *columns, *["Change"] * (len(columns) > 1)]
    return TextTable(title, header, rows, _certainty(result, now), _doubts(designs, columns))


def _certainty(result: Result, now: Appraisal) -> list[str]:
    notes = ["The costs give no uncertainty, so P75 and P90 are the P50."]
    if now.uncertainty and now.exceeded_gwh(0.9):
        at_p90 = now.lcoe_per_mwh * now.net_aep_gwh / now.exceeded_gwh(0.9)
        notes = [
            f"The energy is uncertain by ±{now.uncertainty:.1%}. It passes P90 nine times in ten, "
            f"and at P90 a MWh costs {money(at_p90)}. Prices are taken as certain."
        ]
    if result.command != "aep":
        notes.append(
            "Most of that uncertainty is the same for every design, so the change is surer than the figures. "
            "It rests on the wake model; `wfopt check` gives the energy under others."
        )
        if not result.case.start_given:
            notes.append("The start is our own even spread of the turbines, as no layout was given.")
    return notes


def _doubts(designs: Mapping[str, Result], columns: Mapping[str, Appraisal]) -> list[str]:
    causes = dict.fromkeys(one.network.cause for one in columns.values() if not len(one.network.edges))
    found = []
    for cause in causes:
        which = [label.lower() for label, one in columns.items() if one.network.cause == cause]
        whose = "" if len(which) == len(columns) else f" of {' and '.join(which)}"
        found.append(f"The cables{whose} are an estimate, and no network is drawn; {cause}.")
    if causes and cables.has_losses(cables.project_of(next(iter(designs.values())).case).costs):
        found.append("With no network, the array cables' electrical loss is left out of the net energy.")
    for label, result in designs.items():
        case, points = result.case, cables.own_points(result.case, result.design)
        apart = cables.distances_m(points, appraise(result).network.substations_m).min(axis=1)
        if (apart < case.diameter_m[~case.fixed] / 2).any():
            name = shortened(np.array(case.names)[~case.fixed][apart.argmin()])
            found.append(f"{label}: {name} stands only {apart.min():.0f} m from a substation.")
    return found + list(fine_table(designs).warnings[:1])


def parts_table(designs: Mapping[str, Result]) -> TextTable:
    columns, result = _columns(designs), list(designs.values())[-1]
    costs, now = cables.project_of(result.case).costs, appraise(result)
    rows = [
        [part.capitalize(), *(money(one.lcoe_parts_per_mwh[part]) for one in columns.values())]
        + [money(now.bill.capital[part] / 1e6) if part in now.bill.capital else "–"]
        for part in now.bill.yearly
        if any(one.bill.yearly[part] for one in columns.values())
    ]
    losses = [f"{shortened(name, 30)} {percent:.3g}%" for name, percent in costs.losses_percent]
    losses += [f"array cables {now.cable_loss_gwh / now.aep_gwh:.2%}"] if now.cable_loss_gwh else []
    notes = [f"Each year pays {costs.fixed_charge_rate:.2%} of the capital."]
    if losses:
        notes.append(
            f"Net energy is the AEP of {gwh(now.aep_gwh)} GWh, less these in turn: {', '.join(losses)}."
        )
    if given := [label.lower() for label, one in columns.items() if one.network.source == GIVEN]:
        notes.append(f"The cables of the {' and the '.join(given)} are those that came with the layout.")
    title = f"Parts of the cost of energy ({shortened(costs.currency, 20)} a MWh)"
    return TextTable(title, ["", *columns, "Capital (million)"], rows, notes)


def describe_project(case: Case) -> str:
    project = cables.project_of(case)
    costs, count = project.costs, len(project.substations_m)
    depths = project.depth_m(*cables.own_points(case, case.start).T)
    depth = f"{depths.min():.0f} to {depths.max():.0f} m deep at the start"
    parts = [
        f"in {shortened(costs.currency, 20)}",
        f"{count} substation{'s' * (count > 1)}" if count else "a substation assumed near the middle",
        f"up to {cables.turbines_per_cable(case)} turbines on a cable",
        (depth if project.depth else f"a depth of {depths[0]:g} m assumed") * costs.foundation.varies,
    ]
    return ", ".join(filter(None, parts))
