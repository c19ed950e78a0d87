"""The tables of one result."""

import statistics
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from layoutopt.farm import Case, Design, Ints, Result
from layoutopt.farm.lattice import lattice_of
from layoutopt.farm.result import SIDE_STAGE
from layoutopt.farm.rose import GWH_PER_KW_YEAR
from layoutopt.project.cables import own_points
from layoutopt.project.limits.margins import turbulence_ratio
from layoutopt.report.tables.costs import money, overview_table, parts_table
from layoutopt.report.tables.fine import fine_table
from layoutopt.report.tables.limits import dwelling_tables, limit_tables
from layoutopt.report.tables.table import TextTable, duration, gain, gain_percent, gwh, shortened
from layoutopt.report.tables.verdict import stand_in_warnings
from layoutopt.wakes import breakdown, score, score_without_wakes
from layoutopt.wakes.scoring import EnergySplit

# Every file that `page.report_files` may give; named here, so that checking a folder needs no matplotlib.
REPORT_FILES = (
    "report.html",
    *(f"{name}.png" for name in ("layout", "rose", "wakes", "cross-section", "yaw", "convergence")),
)
_LABELS = {"dbhm": "DBHM", "aep": "Design"}


def label_of(command: str) -> str:
    """What a design is called in tables and titles."""
    return _LABELS.get(command, command.capitalize())


def result_tables(result: Result) -> list[TextTable]:
    """The summary of a result."""
    labelled = {label_of(result.command): result}
    rows = [table for table in [lattice_table(labelled)] if table.rows]
    return [
        *cost_tables(labelled),
        energy_table(result),
        *limit_tables(labelled),
        *rows,
        *search_tables(labelled),
        fine_table(labelled),
    ]


def cost_tables(designs: Mapping[str, Result]) -> list[TextTable]:
    return (
        [overview_table(designs), parts_table(designs)] if next(iter(designs.values())).case.project else []
    )


def lattice_table(designs: Mapping[str, Result]) -> TextTable:
    """The two directions of rows of each design that a search put on a lattice."""
    rows = []
    for label, result in designs.items():
        if result.case.grid and result.command not in ("aep", "yaw"):
            steps = lattice_of(own_points(result.case, result.design))
            for k, (east, north) in enumerate(steps):
                length, bearing = np.hypot(east, north), np.degrees(np.arctan2(east, north)).round(2) % 180
                apart = f"{abs(np.linalg.det(np.array(steps))) / length:,.1f}" if len(steps) > 1 else "–"
                rows.append([label * (k == 0), f"{bearing:.2f}°", f"{length:,.1f}", apart])
    return TextTable("Lattice", ["", "Bearing of the rows", "Along a row (m)", "Between rows (m)"], rows)


def energy_table(result: Result) -> TextTable:
    case, steered = result.case, result.design.yaw_deg is not None
    searched = result.command != "aep"
    figures = {"Start": result.start_aep_gwh} if searched else {}
    figures["This layout, no yaw"] = result.aep_greedy_gwh
    if steered:
        figures["This layout, with yaw"] = result.aep_gwh
    figures["No wakes"] = result.aep_no_wake_gwh
    base = next(iter(figures.values()))
    # Over terrain, the start has a free wind of its own.
    free_gwh = {"Start": score_without_wakes(case).aep_gwh} if case.inflow else {}
    rated_kw = case.rated_power_kw[~case.fixed].sum()
    rows = [
        [
            label,
            gwh(value),
            gain(value, base) if 0 < row < len(figures) - 1 else "–",
            f"{round(-gain_percent(value, free_gwh.get(label, result.aep_no_wake_gwh)), 2) + 0.0:.2f}%",
            f"{value / (rated_kw * GWH_PER_KW_YEAR):.1%}",
        ]
        for row, (label, value) in enumerate(figures.items())
    ]
    warnings = ["The search was interrupted; this is the best design so far."] * result.interrupted
    warnings += stand_in_warnings(result.command, result)
    notes = blockage_notes(result)
    if (cost := result.sequential_lcoe_per_mwh) is not None and result.run_lcoe_per_mwh:
        change = gain(min(result.run_lcoe_per_mwh), cost)
        notes.append(
            f"Designed in turn, a MWh costs {money(cost)} with the cables estimated; this is {change}."
        )
    elif (rival := result.sequential_aep_gwh) is not None:
        notes.append(
            f"Designed in turn, layout and yaw give {gwh(rival)} GWh; this is {gain(result.aep_gwh, rival)}."
        )
    header = ["", "AEP (GWh)", "Gain", "Wake loss", "Capacity factor"]
    return TextTable(f"Annual energy: {gwh(result.aep_gwh)} GWh", header, rows, notes, warnings)


def blockage_notes(result: Result) -> list[str]:
    """What blockage does to the design's energy, where the figures include it."""
    case = result.case
    if not case.wake.blockage:
        return []
    without = score(replace(case, wake=replace(case.wake, blockage=False)), result.design).aep_gwh
    note = f"These include blockage, which changes {gwh(without)} GWh by {gain(result.aep_gwh, without)}."
    return [note + " The search, and the figures of its stages, leave it out." * bool(result.stages)]


def search_tables(results: Mapping[str, Result]) -> list[TextTable]:
    """What each stage gained, and the spread of independent runs, for results by label."""
    costed = next(iter(results.values())).case.objective == "lcoe"
    stages, runs, notes = [], [], ["The search judges the LCOE with an estimate for the cables."] * costed
    for label, result in results.items():
        before = result.start_aep_gwh
        for row, stage in enumerate(result.stages):
            figures = [gwh(stage.aep_gwh), gain(stage.aep_gwh, before), f"{stage.evaluations:,}"]
            figures[2:2] = [money(stage.lcoe_per_mwh or np.inf)] * costed
            stages.append([label * (row == 0), stage.name, *figures, duration(stage.seconds)])
            if stage.name == "anneal" and stage.job_aep_gwh and stage.aep_gwh not in stage.job_aep_gwh:
                notes.append(f"{label}: no chain passed the design before it, so that one went on.")
            before = before if stage.name == SIDE_STAGE else stage.aep_gwh
        values = sorted(result.run_lcoe_per_mwh if costed else result.run_aep_gwh, reverse=not costed)
        if len(values) > 1:
            spread = values[0], statistics.median(values), values[-1], statistics.stdev(values)
            runs.append([label, str(len(values)), *map(gwh, spread)])
    header = ["", "Stage", "AEP (GWh)", "Gain", *["LCOE"] * costed, "Evaluations", "Time"]
    spread_header = ["", "Runs", "Best", "Median", "Worst", "Standard deviation"]
    tables = [
        TextTable("Stages of the search", header, stages, notes, labels=2),
        TextTable(f"Independent runs ({'LCOE' if costed else 'GWh'})", spread_header, runs),
    ]
    return [table for table in tables if table.rows]


def detail_tables(result: Result) -> list[TextTable]:
    """Energy and wake loss by direction and by turbine."""
    case, design = result.case, result.design
    split = breakdown(case, design)
    sectors = [
        [f"{direction:g}°", f"{probability:.1%}", *cells]
        for direction, probability, cells in zip(
            split.sector_direction_deg, split.sector_probability, _cells(split.sectors), strict=True
        )
    ]
    turbines = [
        [shortened(case.names[i]), f"{design.x_m[i]:,.1f}", f"{design.y_m[i]:,.1f}", *cells]
        for i, cells in enumerate(_cells(split.turbines))
        if not case.fixed[i]
    ]
    extra = {}
    if case.inflow:
        speed = case.inflow.at(design.x_m, design.y_m, case.inflow.mean_speed_ms(case.rose.mean_speed_ms))
        extra[f"Free wind at {case.wind_height_m:g} m"] = [f"{value:.2f} m/s" for value in speed[~case.fixed]]
    if case.turbulence_category:
        extra["Turbulence over its limit"] = [
            f"{value:.3f}" for value in turbulence_ratio(case, design)[~case.fixed]
        ]
    turbines = [[*row, *cells] for row, *cells in zip(turbines, *extra.values(), strict=True)]
    energy = ["AEP (GWh)", "No yaw (GWh)", "Wake loss"]
    local = ["Positions are in the local projection; layout.csv has them in your own coordinates."]
    notes = local if case.site and case.site.projection else []
    return [
        TextTable("By direction", ["Wind from", "Time", *energy], sectors),
        TextTable("By turbine", ["Turbine", "x (m)", "y (m)", *energy, *extra], turbines, notes),
        *dwelling_tables(result),
    ]


def _cells(split: EnergySplit) -> list[list[str]]:
    columns = zip(split.aep_gwh, split.greedy_gwh, split.wake_loss_percent.round(1) + 0.0, strict=True)
    return [[f"{aep:,.3f}", f"{greedy:,.3f}", f"{loss:.1f}%"] for aep, greedy, loss in columns]


def steers(design: Design) -> bool:
    return design.yaw_deg is not None and bool(design.yaw_deg.any())


def yaw_winds(case: Case, design: Design) -> Ints:
    """One wind for each direction, in order: the nearest to the speed at which yaw is used most."""
    rose = case.rose
    speeds, index = np.unique(rose.speed_ms, return_inverse=True)
    use = rose.probability * (1.0 if design.yaw_deg is None else np.abs(design.yaw_deg).sum(axis=1))
    speed = speeds[np.argmax(np.bincount(index, use))]
    order = np.lexsort((np.abs(rose.speed_ms - speed), rose.direction_deg))
    return order[np.unique(rose.direction_deg[order], return_index=True)[1]]


def yaw_table(case: Case, design: Design, title: str = "Yaw angles", most_cells: int = 20_000) -> TextTable:
    """The yaw of each turbine by direction, at the speeds of `yaw_winds`."""
    winds, own = yaw_winds(case, design), np.flatnonzero(~case.fixed)
    stride = -(-len(winds) * len(own) // most_cells)
    yaw = np.zeros((len(case.rose), case.count)) if design.yaw_deg is None else design.yaw_deg
    rows = [
        [f"{case.rose.direction_deg[wind]:g}°", f"{case.rose.speed_ms[wind]:.3g}"]
        + [f"{angle:+.1f}" if angle else "0" for angle in yaw[wind, own]]
        for wind in winds[::stride]
    ]
    notes = ["Degrees; positive is anticlockwise seen from above."]
    if len(rows) < len(case.rose):
        notes.append(f"These are {len(rows)} of {len(case.rose):,} winds; yaw.csv holds them all.")
    return TextTable(title, ["Wind from", "m/s", *(shortened(case.names[i], 20) for i in own)], rows, notes)
