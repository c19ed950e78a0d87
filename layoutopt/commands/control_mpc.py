"""`wfopt control mpc`: its own flags, and its run."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from layoutopt.commands.console import Output
from layoutopt.commands.options import choice, flag

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from layoutopt.control.mpc.partition import PartitionTable
    from layoutopt.control.mpc.tracking import Tracking
    from layoutopt.farm import Case
    from layoutopt.formats.results.folder import ResultFolder

# The keys are the keywords of `run_mpc`.
MPC_OPTIONS = [
    flag("--demand", "demand", "MW|FILE", "Power to deliver, or a table of time_s and demand_mw.", str),
    flag("--duration", "duration_s", "S", "Time to simulate (default 600, or the whole series)."),
    flag("--min-power", "min_power_percent", "PERCENT", "Least set-point, of rated power (default 10)."),
    flag("--design-direction", "design_direction_deg", "DEG", "Design for this wind (default: its sector)."),
    choice(
        "--weights",
        "weights",
        "Favour the turbines in most wakes (default), or casting least.",
        "paper",
        "shading",
    ),
    flag("--partitions", "partitions", "M", "Number of parts; 1 is centralised (default: by rule).", int),
    flag(
        "--partition-nodes",
        "nodes",
        "N",
        "Branch-and-bound nodes (default: by size).",
        click.IntRange(0, 10**9),
    ),
    flag(
        "--partition-table",
        "table_file",
        "FILE",
        "Reuse partitions, and add new ones.",
        click.Path(path_type=Path),
    ),
    flag("--all-sectors", "all_sectors", None, "Partition for each of the twelve 30° sectors."),
]


def run_mpc(
    case: "Case",
    in_true_wind: "Case",
    output: Output,
    *,
    seed: int = 0,
    noise: float = 0.0,
    demand: str | None = None,
    duration_s: float | None = None,
    min_power_percent: float | None = None,
    design_direction_deg: float | None = None,
    weights: str | None = None,
    partitions: int | None = None,
    nodes: int | None = None,
    table_file: Path | None = None,
    all_sectors: bool = False,
) -> None:
    """`case` is saved with the result; `in_true_wind` is the same from `in_wind`, with the plant's wakes."""
    from layoutopt.commands.progress import progress_display
    from layoutopt.commands.results import control_names
    from layoutopt.control.mpc.partition import SECTORS_DEG, PartitionTable, sector_deg
    from layoutopt.control.mpc.tracking import TrackingSettings, track_demand, usual_demand_mw
    from layoutopt.farm import notice
    from layoutopt.formats.control.demand import load_demand
    from layoutopt.formats.control.mpc import TRACKING_FILES
    from layoutopt.formats.results.names import default_name
    from layoutopt.report.tables.mpc import PLOT_FILES

    least = TrackingSettings.min_power_percent if min_power_percent is None else min_power_percent
    if demand is None:
        demand = f"{usual_demand_mw(in_true_wind, least):g}"
        notice(f"the demand is taken as {demand} MW; give another with --demand")
    wanted = load_demand(demand)
    duration_s = wanted.duration_s if duration_s is None else duration_s
    settings = TrackingSettings(duration_s, least, noise, seed, weights or TrackingSettings.weights)
    if case.start.yaw_deg is not None and case.start.yaw_deg.any():
        notice("the design's yaw is not used: mpc sets only the turbines' power")
    files = control_names(output, TRACKING_FILES, PLOT_FILES)
    if table_file is not None and output.out is not None:  # a table to reuse may stand in the folder itself
        files = [name for name in files if (output.out / name).resolve() != table_file.resolve()]
    with output.folder(default_name(case.name, "control-mpc"), files) as folder:
        if design_direction_deg is None:
            design_direction_deg = sector_deg(in_true_wind.rose.direction_deg[0])
        table = PartitionTable(case, partitions, nodes)
        _complete(table, [*SECTORS_DEG * all_sectors, design_direction_deg % 360], table_file, output)
        with progress_display(output) as update:
            run = track_demand(
                in_true_wind,
                table.at(design_direction_deg),
                wanted,
                settings,
                lambda time_s: update(
                    "tracking", time_s / settings.duration_s, f"{time_s:.0f} s simulated", None
                ),
            )
        _deliver(case, run, table, folder, output)


def _complete(
    table: "PartitionTable", directions_deg: Iterable[float], file: Path | None, output: Output
) -> None:
    """Find the partitions that the file lacks, saving each at once so that an interruption loses little."""
    from layoutopt.formats.control.partitions import load_partitions, save_partitions

    if file is not None and file.exists():
        load_partitions(table, file)
    elif file is not None:
        save_partitions(table, file)  # a place that cannot be written is found before the work
    for direction_deg in dict.fromkeys(directions_deg):
        if direction_deg in table.entries:
            output.say(f"Reusing the partition for {direction_deg:g}°.")
            continue
        output.say(f"Partitioning for {direction_deg:g}°…")
        table.at(direction_deg)
        if file is not None:
            save_partitions(table, file)


def _deliver(
    case: "Case", run: "Tracking", table: "PartitionTable", folder: "ResultFolder", output: Output
) -> None:
    from layoutopt.commands.results import deliver_control
    from layoutopt.formats.control.mpc import tracking_files
    from layoutopt.report.tables.mpc import PLOT_FILES, tracking_tables

    def draw() -> list["Figure"]:
        from layoutopt.report.plots.mpc import tracking_plots

        return tracking_plots(run)

    data, files = tracking_files(case, run, table)
    deliver_control(data, files, tracking_tables(run, table), PLOT_FILES, draw, folder, output)
