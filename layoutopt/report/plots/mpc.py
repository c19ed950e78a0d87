"""Pictures of a run of the predictive controllers."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from layoutopt.control.mpc.partition import coupling
from layoutopt.control.mpc.tracking import Tracking
from layoutopt.farm import Floats
from layoutopt.report.plots import maps
from layoutopt.report.plots.style import BLUE, GREY, INK, ORANGE, SERIES, SKY, dress, nested, new_figure
from layoutopt.report.tables.table import gain, shortened

_MOST_NAMED_PARTS = 12
_MOST_NUMBERED_TURBINES = 100


def tracking_plots(run: Tracking) -> list[Figure]:
    """In the order of `tables.mpc.TRACKING_PLOTS`."""
    return [partition_map(run), power_chart(run), part_chart(run)]


def _colours(run: Tracking) -> Floats:
    parts = len(run.partitions)
    if parts <= len(SERIES):
        return to_rgba_array(SERIES[:parts])
    return colormaps["turbo"](np.linspace(0.05, 0.95, parts))


def partition_map(run: Tracking) -> Figure:
    """The wake graph of the design direction: a wake within a part has its colour, and a cut one is grey."""
    case, partition, colours = run.case, run.partition, _colours(run)
    labels, direction_deg = partition.labels, partition.direction_deg
    title = (
        f"{shortened(case.name, 30)}: {len(colours)} part{'s' * (len(colours) > 1)} for {direction_deg:g}°"
    )
    figure, grid = maps.map_figure(maps.extent_of(case, [case.start], 4.0), [[title]], side_in=6.0)
    axes, hubs = grid[0, 0], np.column_stack([case.start.x_m, case.start.y_m])[~case.fixed]
    weight = coupling(case, direction_deg).weight
    source, target = np.nonzero(weight)
    ends, within = np.stack([hubs[source], hubs[target]], axis=1), labels[source] == labels[target]
    thinning = min(1.0, (50 / len(hubs)) ** 0.5)
    for kept, colour, alpha, name in (
        (~within, GREY, 0.45, "wake between parts"),
        (within, colours[labels[source[within]]], 0.8, "wake within a part (wider is stronger)"),
    ):
        if kept.any():
            width = (0.2 + 4 * weight[source, target][kept]) * thinning
            edges = LineCollection(list(ends[kept]), colors=colour, lw=width, alpha=alpha, label=name)
            axes.add_collection(edges, autolim=False)
    axes.scatter(*hubs.T, 150 * thinning**2, colours[labels], edgecolors="white", lw=0.6, zorder=4)
    maps.draw_names(axes, np.array(case.names)[~case.fixed].tolist(), hubs[:, 0], hubs[:, 1], 8)
    if len(hubs) <= _MOST_NUMBERED_TURBINES:
        for (x, y), part in zip(hubs, labels + 1, strict=True):
            axes.text(
                x, y, part, color="white", size=7, weight="bold", ha="center", va="center_baseline", zorder=5
            )
    maps.draw_site(axes, case.site)
    maps.draw_fixed(axes, case, case.start)
    maps.draw_wind_arrow(axes, direction_deg)
    maps.draw_key(figure, axes)
    return figure


def power_chart(run: Tracking) -> Figure:
    """The rise in available power is a few per cent, so it gets a panel of its own."""
    series, figure = run.series, new_figure(7.5, 5.6)
    whole, rise = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    whole.plot(series.time_s, series.demand_mw, color=ORANGE, lw=3.5, drawstyle="steps-pre", label="demanded")
    whole.plot(series.time_s, series.power_mw, color=INK, lw=1, label="delivered")
    whole.plot(series.time_s, series.available_mw, color=SKY, lw=3.5, label="available", zorder=1.8)
    whole.plot(
        series.time_s,
        series.equal_available_mw,
        "--",
        color=INK,
        lw=1,
        label="available, equal shares",
    )
    dress(whole, f"{shortened(run.case.name)}: the farm's power", "", "power (MW)")
    whole.set_ylim(bottom=0)
    rise.plot(series.time_s, series.available_mw - series.equal_available_mw, color=BLUE)
    closed_mw = run.closed_form_available_mw - series.equal_available_mw[-1]
    rise.plot(series.time_s[-1], closed_mw, "o", color=INK, mfc="none", label="closed-form sharing")
    rise.legend(fontsize=8, frameon=False, loc="best")
    change = gain(series.available_mw[-1], series.equal_available_mw[-1])
    dress(rise, f"Available power over that with equal shares: {change} at the end", "time (s)", "rise (MW)")
    _key(figure, whole)
    return figure


def part_chart(run: Tracking) -> Figure:
    series, figure = run.series, new_figure(7.5, 5.6)
    delivered, available = figure.subplots(2, sharex=True)
    for part, (members, colour) in enumerate(zip(run.partitions, _colours(run), strict=True)):
        look = nested(part, len(run.partitions)) | {"color": colour}  # parts of one size deliver the same
        label = f"part {part + 1} ({len(members)} turbine{'s' * (len(members) > 1)})"
        delivered.plot(series.time_s, series.part_power_mw[:, part], label=label, **look)
        available.plot(series.time_s, series.part_available_mw[:, part], **look)
    dress(delivered, f"{shortened(run.case.name)}: power delivered by each part", "", "power (MW)")
    delivered.set_ylim(0, 1.1 * series.part_power_mw.max() or 1)
    dress(available, "Power available in each part", "time (s)", "power (MW)")
    if len(run.partitions) <= _MOST_NAMED_PARTS:
        _key(figure, delivered)
    return figure


def _key(figure: Figure, axes: Axes) -> None:
    figure.legend(handles=axes.lines, loc="outside lower center", ncols=4, fontsize=8, frameon=False)
