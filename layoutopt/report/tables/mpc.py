"""What the terminal shows of a run of the predictive controllers."""

from collections.abc import Iterable

from layoutopt.control.mpc.partition import Partition, PartitionTable
from layoutopt.control.mpc.tracking import Tracking
from layoutopt.report.tables.table import TextTable, duration, gain, shortened

TRACKING_PLOTS = ("partitions.png", "power.png", "partition_power.png")


def tracking_tables(run: Tracking, table: PartitionTable) -> list[TextTable]:
    sectors = [table.entries[direction] for direction in sorted(table.entries)]
    return [_summary(run), _parts(run), _timings(run)] + [_sectors(sectors)] * (len(sectors) > 1)


def _summary(run: Tracking) -> TextTable:
    series, rose = run.series, run.case.rose
    demand, power, available = series.demand_mw[-1], series.power_mw[-1], series.available_mw[-1]
    equal, closed = series.equal_available_mw[-1], run.closed_form_available_mw
    rows = [
        ("demand", demand, ""),
        ("delivered", power, f"{gain(power, demand)} on the demand" if demand else ""),
        ("available", available, f"{gain(available, equal)} on equal shares"),
        ("available with equal shares", equal, ""),
        ("available with closed-form sharing", closed, f"{gain(closed, equal)} on equal shares"),
        ("reserve", available - power, ""),
        ("all turbines greedy", run.greedy_power_mw, ""),
    ]
    note = (
        f"Wind of {rose.speed_ms[0]:g} m/s from {rose.direction_deg[0]:g}°, controllers designed for "
        f"{run.partition.direction_deg:g}°; {run.case.wake.model} wakes; minimum power "
        f"{run.settings.min_power_percent:g}% of rated; {run.settings.weights} weights."
    )
    other = "shading" if run.settings.weights == "paper" else "paper"
    warnings = [f"Here equal shares keep more in reserve; try --weights {other}."]
    return TextTable(
        f"{shortened(run.case.name)}: power tracking, after {series.time_s[-1]:g} s",
        ["", "MW", "change"],
        [(name, f"{value:,.2f}", change) for name, value, change in rows],
        [note, "Closed-form sharing takes the same weights and parts, and predicts nothing."],
        warnings if run.reserve_gain_percent < -0.005 else [],
    )


def _parts(run: Tracking) -> TextTable:
    partition, series = run.partition, run.series
    totals = zip(partition.members, series.part_power_mw[-1], series.part_available_mw[-1], strict=True)
    rows = [
        (str(part), str(len(members)), f"{power:,.2f}", f"{available:,.2f}")
        for part, (members, power, available) in enumerate(totals, 1)
    ]
    note = (
        f"Cost {partition.cost:.3f}, lower bound {partition.bound:.3f}, gap {partition.gap_percent:.1f}%; "
        f"σ = {partition.sigma:.2f}, β = {partition.beta:.2f}; found in {duration(partition.seconds)}."
    )
    return TextTable("Partition", ["part", "turbines", "delivered, MW", "available, MW"], rows, [note])


def _timings(run: Tracking) -> TextTable:
    rows = [
        (
            one.name,
            f"{1e3 * one.sampling_s:g}",
            *(f"{1e3 * s:.3f}" for s in (one.mean_s, one.p99_s, one.worst_s)),
        )
        for one in run.timings
    ]
    header = ["controller", "sampling", "mean", "99th percentile", "worst"]
    return TextTable("Time for a step, ms", header, rows, [f"The simulation took {duration(run.seconds)}."])


def _sectors(partitions: Iterable[Partition]) -> TextTable:
    rows = [
        (
            f"{one.direction_deg:g}°",
            " ".join(str(len(members)) for members in one.members),
            f"{one.sigma:.2f}",
            f"{one.beta:.2f}",
            f"{one.gap_percent:.1f}%",
        )
        for one in partitions
    ]
    return TextTable(
        "Partitions by sector", ["from", "turbines in each part", "σ", "β", "gap"], rows, labels=2
    )
