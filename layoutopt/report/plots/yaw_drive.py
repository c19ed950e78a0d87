"""Pictures of a run of a yaw table."""

import numpy as np
from matplotlib.figure import Figure

from layoutopt.control.table.run import TableResult
from layoutopt.report.plots.style import BLUE, GREY, INK, ORANGE, dress, name_ticks, new_figure
from layoutopt.report.tables.table import shortened


def table_plots(run: TableResult) -> list[Figure]:
    """In the order of `tables.yaw_drive.TABLE_PLOTS`."""
    return [drive_chart(run), duty_chart(run)]


def drive_chart(run: TableResult) -> Figure:
    """What one turbine did in the hours when the table asked most of it."""
    trace, figure = run.trace, new_figure(7.5, 5.2)
    wind, yaw = figure.subplots(2, sharex=True)
    minutes, name = (trace.time_s - trace.time_s[0]) / 60, shortened(run.case.names[trace.turbine], 20)
    wind.plot(minutes, trace.direction_deg, color=GREY, lw=0.9, label="wind from")
    wind.plot(
        minutes, trace.direction_deg - trace.yaw_deg, color=INK, lw=1.4, ls=(0, (4, 1.5)), label="nacelle"
    )
    wind.yaxis.set_major_formatter(lambda value, _: f"{value % 360:g}")
    dress(
        wind,
        f"{name}, from hour {trace.time_s[0] / 3600:.0f}, when the table asked most of it",
        "",
        "direction (°)",
    )
    yaw.plot(minutes, trace.asked_deg, color=ORANGE, lw=2.6, label="the table, in the true wind")
    yaw.plot(minutes, trace.yaw_deg, color=BLUE, lw=1.0, label="true yaw")
    dress(yaw, "", "time (min)", "yaw (°), anticlockwise")
    figure.legend(loc="outside lower center", ncols=4, fontsize=8, frameon=False)
    return figure


def duty_chart(run: TableResult) -> Figure:
    own = np.flatnonzero(~run.case.fixed)
    figure, places, days = (
        new_figure(float(np.clip(0.16 * len(own) + 2, 7, 12)), 5.2),
        np.arange(len(own)),
        run.hours / 24,
    )
    travel, hours = figure.subplots(2, sharex=True)
    travel.bar(places - 0.2, run.tracking.travel_deg[own] / days, 0.4, color=GREY, label="only tracking")
    travel.bar(places + 0.2, run.steering.travel_deg[own] / days, 0.4, color=BLUE, label="with the table")
    dress(travel, f"{shortened(run.case.name, 40)}: duty of the yaw drives", "", "travel (° a day)")
    hours.bar(places, run.steering.hours_in_yaw[own], 0.6, color=BLUE)
    dress(hours, "", "turbine", f"hours in yaw, of {run.hours:g}")
    name_ticks(hours, [run.case.names[i] for i in own])
    travel.grid(False, axis="x")
    figure.legend(loc="outside lower center", ncols=2, fontsize=8, frameon=False)
    return figure
