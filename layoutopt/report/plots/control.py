"""Pictures of a run of the power maximisers."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from layoutopt.control.outcome import ControlResult, Outcome
from layoutopt.report.plots import maps
from layoutopt.report.plots.style import GREY, INK, RED, SERIES, dress, new_figure
from layoutopt.report.tables.control import wind_text
from layoutopt.report.tables.table import gain, shortened

_COLOURS = (*SERIES, "#7f3c8d", "#6b4f2a")


def control_plots(result: ControlResult) -> list[Figure]:
    """In the order of `tables.control.CONTROL_PLOTS`."""
    charts = [power_chart, set_point_map] + [wake_loss_chart] * result.several_directions
    return [draw(result) for draw in charts]


def _shown(result: ControlResult) -> list[Outcome]:
    """Each method's outcome in the direction with the most to gain."""
    most = max(result.outcomes, key=lambda one: one.optimum_power_mw - one.greedy_power_mw)
    return [one for one in result.outcomes if one.wind == most.wind]


def power_chart(result: ControlResult) -> Figure:
    """The mean of the trials, in a band from the worst to the best."""
    figure, outcomes, steady = new_figure(7.5), _shown(result), not result.settings.wind_series
    axes, first = figure.add_subplot(), outcomes[0].history
    for one, colour in zip(outcomes, cycle(_COLOURS)):
        history, label = one.history, one.method + ", average so far" * (one.averaged and steady)
        axes.plot(history.time_h, history.mean_mw, color=colour, lw=1.5, label=label)
        axes.fill_between(history.time_h, history.worst_mw, history.best_mw, color=colour, alpha=0.15, lw=0)
    best = max(outcomes, key=lambda one: one.optimum_power_mw).history
    axes.plot(best.time_h, best.optimum_mw, color=INK, lw=1, ls="--", label="optimum")
    axes.plot(first.time_h, first.greedy_mw, color=GREY, lw=1, ls="--", label="greedy")
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.ticklabel_format(axis="y", useOffset=False)
    title = f"{shortened(result.case.name, 40)} in {wind_text(result, outcomes[0])}"
    dress(
        axes,
        title,
        "simulated time (h)",
        "power of the set-points (MW)" if steady else "average power so far (MW)",
    )
    _key(figure)
    return figure


def set_point_map(result: ControlResult) -> Figure:
    """Induction as a colour, and yaw as the turn of each rotor, with its angle on a small farm."""
    case, design, outcomes = result.case, result.case.start, _shown(result)
    columns = min(len(outcomes), 2)
    titles = [
        f"{one.method}: {gain(one.power_mw, one.greedy_power_mw)} in {wind_text(result, one)}"
        for one in outcomes
    ]
    titles += [""] * (len(titles) % columns)
    rows = [titles[k : k + columns] for k in range(0, len(titles), columns)]
    figure, grid = maps.map_figure(maps.extent_of(case, [design], 4.0), rows, 6.0 if columns == 1 else 4.2)
    running, size = result.online & ~case.fixed, np.clip(9000 / case.count / columns, 12, 160)
    lowest = min(0.25, *(one.induction[running].min() for one in outcomes))
    for axes, one in zip(grid.flat, outcomes, strict=False):
        x, y = design.x_m[running], design.y_m[running]
        dots = axes.scatter(
            x, y, size, one.induction[running], cmap="viridis", vmin=lowest, vmax=1 / 3, zorder=3
        )
        maps.draw_site(axes, case.site)
        if one.yaw_deg.any():
            maps.draw_rotors(axes, case, design, one.wind.direction_deg, one.yaw_deg)
            for i in np.flatnonzero(np.abs(one.yaw_deg) >= 0.5) if case.count <= 40 else ():
                place = design.x_m[i], design.y_m[i]
                axes.annotate(
                    f"{one.yaw_deg[i]:+.0f}°", place, (7, 6), textcoords="offset points", size=7, zorder=7
                )
        else:
            maps.draw_fixed(axes, case, design)
        if not result.online.all():
            x, y = design.x_m[~result.online], design.y_m[~result.online]
            axes.scatter(x, y, size / 2, marker="x", color=RED, zorder=5, label="offline")
        maps.draw_wind_arrow(axes, one.wind.direction_deg)
    if len(outcomes) % columns:
        grid[-1, -1].set_visible(False)
        grid[-2, -1].tick_params(labelbottom=True)
    maps.map_colour_bar(figure, dots, "axial induction (greedy is 1/3)")
    maps.draw_key(figure, grid[0, 0])
    return figure


def wake_loss_chart(result: ControlResult) -> Figure:
    figure, runs = new_figure(7.5), result.of(result.methods[0])
    axes, directions = figure.add_subplot(), np.array([one.wind.direction_deg for one in runs])
    # The axis begins after the widest gap, so that a range through north stays in one piece.
    ordered = np.sort(directions)
    start = ordered[np.diff(ordered, prepend=ordered[-1] - 360).round(6).argmax()]
    place = start + (directions - start) % 360
    order = np.argsort(place)

    def line(label: str, power_mw: list[float], colour: str, style: str) -> None:
        loss = np.array([one.wake_loss_percent(power) for one, power in zip(runs, power_mw, strict=True)])
        axes.plot(place[order], loss[order], style, color=colour, lw=1.2, ms=3, label=label)

    line("greedy", [one.greedy_power_mw for one in runs], GREY, "o-")
    for method, colour in zip(result.methods, cycle(_COLOURS)):
        line(method, [one.power.mean for one in result.of(method)], colour, "o-")
    optima = [[one.optimum_power_mw for one in result.of(method)] for method in result.methods]
    line("optimum", np.max(optima, axis=0).tolist(), INK, "--")
    axes.xaxis.set_major_formatter(lambda value, _: f"{value % 360:g}")
    title = f"{shortened(result.case.name, 40)} at {runs[0].wind.speed_ms:.4g} m/s"
    dress(axes, title, "wind from (°)", "wake loss (%)")
    _key(figure)
    return figure


def _key(figure: Figure) -> None:
    figure.legend(loc="outside right upper", fontsize=8, frameon=False)
