"""Pictures of a run of the power maximisers."""

from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from layoutopt.control.dpso.controller import ITERATIONS, LOOK_EVERY
from layoutopt.control.outcome import ControlResult, Outcome
from layoutopt.report.plots import maps
from layoutopt.report.plots.style import GREY, INK, RED, SERIES, dress, nested, new_figure
from layoutopt.report.tables.control import bin_text, wind_text
from layoutopt.report.tables.table import gain, shortened

_COLOURS = (*SERIES, "#7f3c8d", "#6b4f2a", GREY, "#b8b800")


def control_plots(result: ControlResult) -> list[Figure | None]:
    """In the order of `tables.control.CONTROL_PLOTS`; None for one that this run has no use for."""
    swarm = next((one for one in _shown(result) if one.swarm_mw is not None), None)
    return [
        power_chart(result),
        set_point_map(result),
        swarm_chart(result, swarm) if swarm else None,
        wake_loss_chart(result) if result.several_directions else None,
    ]


def _shown(result: ControlResult) -> list[Outcome]:
    """Each method's outcome in the direction with the most to gain."""
    most = max(result.outcomes, key=lambda one: one.optimum_power_mw - one.greedy_power_mw)
    first = result.outcomes.index(most) // len(result.methods) * len(result.methods)
    return list(result.outcomes[first : first + len(result.methods)])


def power_chart(result: ControlResult) -> Figure:
    """The mean of the trials, in a band from the worst to the best."""
    figure, outcomes, steady = new_figure(7.5), _shown(result), not result.settings.wind_series
    axes, first = figure.add_subplot(), outcomes[0].history
    for k, (one, colour) in enumerate(zip(outcomes, cycle(_COLOURS))):
        history, label = one.history, one.method + ", average so far" * (one.averaged and steady)
        axes.plot(history.time_h, history.mean_mw, color=colour, label=label, **nested(k, len(outcomes) + 1))
        axes.fill_between(history.time_h, history.worst_mw, history.best_mw, color=colour, alpha=0.15, lw=0)
    best = max(outcomes, key=lambda one: one.optimum_power_mw).history
    axes.plot(best.time_h, best.optimum_mw, color=INK, lw=1, ls="--", label="optimum")
    axes.plot(first.time_h, first.greedy_mw, color=INK, lw=1, ls=":", label="greedy")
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


def swarm_chart(result: ControlResult, outcome: Outcome) -> Figure:
    """What the plant would give if the swarms stopped at each iteration. They start afresh after a
    measurement.
    """
    figure, power_mw = new_figure(7.5), np.asarray(outcome.swarm_mw).reshape(-1, ITERATIONS // LOOK_EVERY)
    axes, iteration = (
        figure.add_subplot(),
        LOOK_EVERY * (1 + np.arange(power_mw.size)).reshape(power_mw.shape),
    )
    axes.plot(iteration.T, power_mw.T, color=_COLOURS[0], lw=2.2)[0].set_label("the swarms' set-points")
    axes.plot(iteration[:, -1], power_mw[:, -1], "o", color=_COLOURS[1], ms=5, label="applied and measured")
    axes.axhline(outcome.optimum_power_mw, color=INK, lw=1, ls="--", label="optimum")
    axes.axhline(outcome.details["governors_power_mw"], color=INK, lw=1, ls=":", label="governors alone")
    axes.ticklabel_format(axis="y", useOffset=False)
    title = f"{outcome.method} on {shortened(result.case.name, 40)} in {wind_text(result, outcome)}"
    dress(axes, title, "iteration of the swarms", "the plant's power (MW)")
    _key(figure)
    return figure


def _title(result: ControlResult, one: Outcome) -> str:
    change = gain(one.power_mw, one.greedy_power_mw)
    if one.by_bin:
        return f"{one.method}: {change} in all; bin of {bin_text(one)}"
    return f"{one.method}{', means' * (one.mean_set_points is not None)}: {change} in {bin_text(one)}"


def set_point_map(result: ControlResult) -> Figure:
    """Induction as a colour, and yaw as the turn of each rotor, with its angle on a small farm."""
    case, design, outcomes = result.case, result.case.start, _shown(result)
    columns = min(len(outcomes), 2)
    titles = [_title(result, one) for one in outcomes]
    shown = [
        (one.induction, one.yaw_deg, 0 * one.yaw_deg) if one.mean_set_points is None else one.mean_set_points
        for one in outcomes
    ]
    titles += [""] * (len(titles) % columns)
    rows = [titles[k : k + columns] for k in range(0, len(titles), columns)]
    figure, grid = maps.map_figure(maps.extent_of(case, [design], 4.0), rows, 6.0 if columns == 1 else 4.2)
    running, size = result.online & ~case.fixed, np.clip(9000 / case.count / columns, 12, 160)
    lowest = min(0.25, *(induction[running].min() for induction, _, _ in shown))
    for axes, one, (induction, yaw_deg, spread_deg) in zip(grid.flat, outcomes, shown, strict=False):
        x, y = design.x_m[running], design.y_m[running]
        dots = axes.scatter(x, y, size, induction[running], cmap="viridis", vmin=lowest, vmax=1 / 3, zorder=3)
        maps.draw_site(axes, case.site)
        rise = 2 + size**0.5 / 2
        maps.draw_names(axes, case.names, design.x_m, design.y_m, rise)
        if yaw_deg.any():
            maps.draw_rotors(axes, case, design, one.wind.direction_deg, yaw_deg)
            for i in np.flatnonzero(np.abs(yaw_deg) + spread_deg >= 0.5) if case.count <= 40 else ():
                text = f"{round(yaw_deg[i]):+}°" + f" ± {spread_deg[i]:.0f}°" * bool(spread_deg[i] >= 0.5)
                place = design.x_m[i], design.y_m[i]
                axes.annotate(
                    text, place, (0, -rise), textcoords="offset points", ha="center", va="top", size=7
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

    def line(label: str, power_mw: list[float], colour: str, style: str, width: float = 1.0) -> None:
        loss = np.array([one.wake_loss_percent(power) for one, power in zip(runs, power_mw, strict=True)])
        axes.plot(place[order], loss[order], style, color=colour, lw=width, ms=2 + width, label=label)

    for k, (method, colour) in enumerate(zip(result.methods, cycle(_COLOURS))):
        width = nested(k, len(result.methods) + 1)["lw"]
        line(method, [one.power.mean for one in result.of(method)], colour, "o-", width)
    line("greedy", [one.greedy_power_mw for one in runs], INK, ":")
    optima = [[one.optimum_power_mw for one in result.of(method)] for method in result.methods]
    line("optimum", np.max(optima, axis=0).tolist(), INK, "--")
    axes.xaxis.set_major_formatter(lambda value, _: f"{value % 360:g}")
    title = f"{shortened(result.case.name, 40)} at {runs[0].wind.speed_ms:.4g} m/s"
    dress(axes, title, "wind from (°)", "wake loss (%)")
    _key(figure)
    return figure


def _key(figure: Figure) -> None:
    figure.legend(loc="outside right upper", fontsize=8, frameon=False)
