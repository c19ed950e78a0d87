"""Pictures of the layout, the rose, the search and the yaw table."""

from collections.abc import Mapping
from itertools import cycle, pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from layoutopt.farm import Case, Floats, Ints, Result
from layoutopt.farm.result import SIDE_STAGE
from layoutopt.project import appraise
from layoutopt.report.plots import maps
from layoutopt.report.plots.style import GREY, INK, SERIES, as_text, dress, dress_bar, new_figure
from layoutopt.report.tables.summary import yaw_winds
from layoutopt.report.tables.table import gwh, shortened
from layoutopt.wakes import score_without_wakes


def plot_layout(designs: Mapping[str, Result]) -> Figure:
    """Each design's positions, coloured by each turbine's wake loss, over those of the start."""
    case = next(iter(designs.values())).case
    shown = [case.start, *(result.design for result in designs.values())]
    extent = maps.extent_of(case, shown, 2.0)
    if case.noise is not None:
        dwellings = np.column_stack([case.noise.x_m, case.noise.y_m])
        beyond = np.maximum(np.array(extent[::2]) - dwellings, dwellings - extent[1::2]).max(axis=1)
        extent = maps.extent_of(case, shown, 2.0, dwellings[beyond < 0.15 * extent.longer_m])
    titles = [f"{label}: {gwh(result.aep_gwh)} GWh" for label, result in designs.items()]
    mapped = case.inflow is not None and case.inflow.nodes is not None
    figure, grid = maps.map_figure(extent, [titles], bars=1 + mapped)
    own, losses = ~case.fixed, []
    for result in designs.values():
        alone = score_without_wakes(case, result.design).turbine_aep_gwh[own]
        losses.append(
            100
            - 100 * np.divide(result.turbine_aep_gwh[own], alone, out=np.ones(len(alone)), where=alone > 0)
        )
    scale = Normalize(np.floor(np.min(losses) + 1e-6), np.floor(np.max(losses)) + 1)
    size = float(np.clip(3000 / case.count, 12, 70))
    for axes, result, loss in zip(grid[0], designs.values(), losses, strict=True):
        design, start = result.design, case.start
        resource = maps.draw_resource(axes, case, extent) if mapped else None
        maps.draw_site(axes, case.site)
        maps.draw_dwellings(axes, case)
        maps.draw_fixed(axes, case, design)
        if case.project:
            maps.draw_cables(axes, case, appraise(result).network)
        if case.start_given and ((design.x_m != start.x_m) | (design.y_m != start.y_m)).any():
            axes.scatter(start.x_m[own], start.y_m[own], size / 3, GREY, marker="+", lw=0.7, label="start")
        look = {"cmap": "YlOrRd", "norm": scale, "edgecolors": INK, "linewidths": 0.6, "zorder": 3}
        dots = axes.scatter(design.x_m[own], design.y_m[own], size, loss, **look)
        maps.draw_names(axes, case.names, design.x_m, design.y_m)
    maps.map_colour_bar(figure, dots, "wake loss (%)", place=int(mapped))
    if resource is not None:
        maps.map_colour_bar(figure, resource, f"mean free wind at {case.wind_height_m:g} m (m/s)")
    maps.draw_key(figure, grid[0, 0])
    return figure


def plot_rose(case: Case) -> Figure:
    """How often the wind comes from each direction, split by speed. Fine roses are shown in 10° sectors."""
    rose = case.rose
    directions, sector = np.unique(rose.direction_deg, return_inverse=True)
    width, member = rose.sector_width_deg or 10.0, np.eye(min(len(directions), 36))
    if len(directions) > 36:
        # Each direction is divided by overlap, or sectors would hold unequal numbers of them.
        away = np.abs((directions - np.arange(0, 360, 10)[:, None] + 180) % 360 - 180)
        member = np.clip((5 - away) / (rose.sector_width_deg or 1e-6) + 0.5, 0, 1)
        directions, width = np.arange(0.0, 360, 10), 10.0
    names, band = _speed_bands(rose.speed_ms)
    figure = new_figure(5.8, 4.6)
    axes = PolarAxes(figure, 111, theta_offset=np.pi / 2, theta_direction=-1)
    figure.add_subplot(axes)
    reach = np.zeros(len(directions))
    # One outline for each band draws far quicker than a bar for each sector.
    angles = np.radians(directions[:, None] + 0.45 * width * np.array([-1, -1, -0.5, 0, 0.5, 1, 1])).ravel()
    wedge = np.array([0, 1, 1, 1, 1, 1, 0])
    colours = colormaps["GnBu"](np.linspace(0.3, 0.95, len(names)) if len(names) > 1 else [0.6])
    for k, (name, colour) in enumerate(zip(names, colours, strict=True)):
        reach = reach + member @ np.bincount(sector, 100 * rose.probability * (band == k))
        axes.fill(angles, np.outer(reach, wedge).ravel(), color=colour, lw=0, label=name, zorder=2 - k / 100)
    axes.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    axes.set_rlim(0, 1.05 * reach.max())
    axes.set_rlabel_position(directions[np.argmin(reach)] + width / 2)
    axes.yaxis.set(major_locator=MaxNLocator(4, prune="lower"), major_formatter=StrMethodFormatter("{x:g}%"))
    axes.grid(color=GREY, alpha=0.4, linewidth=0.6)
    axes.set_axisbelow(False)
    axes.tick_params(labelsize=8, labelcolor=INK)
    axes.spines[:].set_color(GREY)
    title = f"Wind at {case.wind_height_m:g} m: mean {rose.mean_speed_ms:.2f} m/s"
    figure.suptitle(title, size=10, color=INK)
    figure.legend(loc="outside right center", title="m/s", fontsize=8, title_fontsize=9, frameon=False)
    return figure


def _speed_bands(speed_ms: Floats) -> tuple[list[str], Ints]:
    speeds, index = np.unique(speed_ms, return_inverse=True)
    if len(speeds) <= 6:
        return [f"{speed:.3g}" for speed in speeds], index
    edges = [4, 8, 12, 16, 20]
    between = [f"{low} to {high}" for low, high in pairwise(edges)]
    return [f"under {edges[0]}", *between, f"{edges[-1]} or more"], np.digitize(speed_ms, edges)


def plot_convergence(designs: Mapping[str, Result]) -> Figure:
    """The best AEP through each search. Stages count evaluations of unlike cost, so each gets equal width."""
    searched = {label: result for label, result in designs.items() if result.stages}
    most = max(len(result.stages) for result in searched.values())
    figure = new_figure(float(np.clip(1.35 * most + 1.5, 6.5, 14)), 2.9 * len(searched) + 0.4)
    grid = figure.subplots(len(searched), squeeze=False, sharey=True)[:, 0]
    for axes, (label, result) in zip(grid, searched.items(), strict=True):
        _draw_stages(axes, result)
        dress(axes, f"{label}: {gwh(result.start_aep_gwh)} to {gwh(result.aep_gwh)} GWh", "", "AEP (GWh)")
    grid[-1].set_xlabel("stage, and its evaluations")
    ends = [stage.aep_gwh for result in searched.values() for stage in result.stages]
    start = min(result.start_aep_gwh for result in searched.values())
    # A poor start is left out of the frame, or it would flatten what the later stages gain.
    low = min(*ends, max(start, min(ends) - max(float(np.ptp(ends)), 0.05 * max(ends))))
    room = max(max(*ends, start) - low, 1e-3 * max(ends), 1e-6)
    grid[0].set_ylim(low - 0.08 * room, low + 1.18 * room)
    grid[0].ticklabel_format(axis="y", useOffset=False)
    return figure


def _draw_stages(axes: Axes, result: Result) -> None:
    before = result.start_aep_gwh
    axes.axhline(before, color=GREY, lw=0.8, ls="--")
    for k, (stage, colour) in enumerate(zip(result.stages, cycle(SERIES))):
        count, best = np.transpose([*stage.history, (stage.evaluations, stage.aep_gwh)])
        along = k + (count / count.max() if count.max() > 0 else np.ones(len(count)))
        if best[0] >= before:  # else the stage began afresh
            axes.plot([k, along[0]], [before, best[0]], color=colour, lw=1.2, ls=":")
        axes.plot(along, best, color=colour, lw=1.5)
        end = (k + 1, stage.aep_gwh)
        axes.plot(*end, "o", color=colour, ms=5, clip_on=False, zorder=4)
        change = f"{round(stage.aep_gwh - before, 2) + 0.0:+.2f}"
        axes.annotate(change, end, (-2, 6), textcoords="offset points", ha="right", size=8, color=INK)
        before = before if stage.name == SIDE_STAGE else stage.aep_gwh
    names = [f"{as_text(shortened(stage.name, 22))}\n{stage.evaluations:,}" for stage in result.stages]
    axes.set_xticks(np.arange(len(names) + 1), [""] * (len(names) + 1))
    axes.set_xticks(np.arange(len(names)) + 0.5, names, minor=True)
    axes.tick_params(which="minor", length=0, labelsize=8, labelcolor=INK)
    axes.set_xlim(0, len(names))


def plot_yaw(result: Result) -> Figure:
    """Each turbine's yaw by direction; for a rose with several speeds, also the mean yaw by speed."""
    case, rose, yaw = result.case, result.case.rose, result.design.yaw_deg
    own, winds = np.flatnonzero(~case.fixed), yaw_winds(case, result.design)
    yaw = np.zeros((len(rose), len(own))) if yaw is None else yaw[:, own]
    directions, by_speed = rose.direction_deg[winds], len(winds) < len(rose)
    heights = [float(np.clip(0.16 * len(own), 1.5, 5.0)), *[2.0] * by_speed]
    figure = new_figure(7.5, sum(heights) + 1.0)
    grid = figure.subplots(len(heights), squeeze=False, sharex=True, height_ratios=heights)[:, 0]
    limit, edges = max(np.abs(yaw).max(), 1.0), _edges(directions)
    rows = np.arange(len(own) + 1) - 0.5
    mesh = grid[0].pcolormesh(edges, rows, yaw[winds].T, cmap="RdBu_r", vmin=-limit, vmax=limit)
    named = range(0, len(own), -(-len(own) // 30))
    grid[0].set_yticks(named, [as_text(shortened(case.names[own[i]], 14)) for i in named])
    grid[0].invert_yaxis()
    low, high = rose.speed_ms[winds].min(), rose.speed_ms[winds].max()
    dress(grid[0], f"Yaw at {low:.3g}" + f" to {high:.3g}" * bool(high > low) + " m/s", grid=False)
    dress_bar(figure.colorbar(mesh, ax=grid[0], pad=0.02), "yaw (°), anticlockwise")
    if by_speed:
        whole = rose.speed_ms.round()
        distinct = len(np.unique(rose.speed_ms))
        speeds, row = np.unique(whole if distinct > 60 else rose.speed_ms, return_inverse=True)
        size = np.full((len(speeds), len(directions)), np.nan)
        size[row, np.searchsorted(directions, rose.direction_deg)] = np.abs(yaw).mean(axis=1)
        mesh = grid[1].pcolormesh(edges, _edges(speeds), size, cmap="Purples", vmin=0)
        dress(grid[1], "Mean size of the turbines' yaw", "", "wind speed (m/s)", grid=False)
        dress_bar(figure.colorbar(mesh, ax=grid[1], pad=0.02, aspect=20 * heights[1] / heights[0]), "yaw (°)")
    if len(directions) <= 16 or np.ptp(directions) > 180:
        grid[-1].set_xticks(directions if len(directions) <= 16 else np.arange(0, edges[-1], 30))
    grid[-1].set_xlabel("wind from (°)")
    return figure


def _edges(centres: Floats) -> Floats:
    """The borders of cells round rising values."""
    gaps = np.diff(centres) if len(centres) > 1 else np.ones(1)
    return np.r_[centres[0] - gaps[0] / 2, (centres[1:] + centres[:-1]) / 2, centres[-1] + gaps[-1] / 2]
