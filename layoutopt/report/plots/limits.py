"""Pictures of the limits: a map of the noise, and the turbulence of each turbine."""

from collections.abc import Mapping

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from layoutopt.farm import Result
from layoutopt.project.limits import noise, turbulence
from layoutopt.project.limits.margins import turbulence_ratio
from layoutopt.report.plots import maps
from layoutopt.report.plots.style import INK, RED, SERIES, as_text, dress, name_ticks, new_figure
from layoutopt.report.tables.table import shortened

_NEAR_DB = 10.0  # a dwelling with more room than this need not be on the map
_MOST_LABELS = 20


def plot_noise(designs: Mapping[str, Result]) -> Figure:
    """The level over the ground, with a line at each limit and the level at the tightest dwellings."""
    case = next(iter(designs.values())).case
    given = noise.noise_of(case)
    levels = [noise.levels_db(case, result.design) for result in designs.values()]
    room = given.limit_db - np.max(levels, axis=0)
    tightest = np.argsort(room, kind="stable")[: int(np.clip((room < _NEAR_DB).sum(), 1, _MOST_LABELS))]
    shown = np.column_stack([given.x_m, given.y_m])[tightest]
    extent = maps.extent_of(case, [result.design for result in designs.values()], 4.0, shown)
    figure, grid = maps.map_figure(extent, [[f"{label}: noise" for label in designs]])
    x, y = maps.plan_axes(extent, 200)
    bands = np.arange(-10, 12.6, 2.5) + 5 * round(float(np.median(given.limit_db)) / 5)
    colours = colormaps["Purples"](np.linspace(0, 0.65, len(bands) + 1))
    for axes, result, level in zip(grid[0], designs.values(), levels, strict=True):
        design, field = result.design, noise.map_db(case, result.design, x, y[:, None])
        filled = axes.contourf(x, y, field, levels=bands, colors=colours, extend="both")
        limits = [one for one in np.unique(given.limit_db[tightest])[:4] if field.min() < one < field.max()]
        if limits:
            axes.clabel(
                axes.contour(x, y, field, levels=limits, colors=RED, linewidths=0.9), fmt="%g", fontsize=7
            )
        maps.draw_site(axes, case.site)
        maps.draw_fixed(axes, case, design)
        maps.draw_dwellings(axes, case)
        axes.scatter(design.x_m[~case.fixed], design.y_m[~case.fixed], 12, INK, zorder=4, label="turbine")
        for k in tightest:
            text = f"{as_text(shortened(given.names[k], 14))}\n{level[k]:.1f} of {given.limit_db[k]:g}"
            colour = RED if level[k] > given.limit_db[k] else INK
            place = given.x_m[k], given.y_m[k]
            axes.annotate(
                text, place, (0, 6), textcoords="offset points", ha="center", size=6.5, color=colour
            )
    maps.map_colour_bar(figure, filled, "sound level (dB(A))")
    maps.draw_key(figure, grid[0, 0])
    return figure


def plot_turbulence(designs: Mapping[str, Result]) -> Figure:
    """Each turbine's effective turbulence over the limit, at its worst speed."""
    first = next(iter(designs.values()))
    case, width = first.case, 0.8 / len(designs)
    figure = new_figure(float(np.clip(0.16 * case.count + 2, 6.5, 11)), 3.4)
    axes, places = figure.subplots(), np.arange(case.count)
    for k, (label, result) in enumerate(designs.items()):
        ratio = turbulence_ratio(case, result.design)
        axes.bar(places - 0.4 + (k + 0.5) * width, ratio, width, color=SERIES[k], label=label)
    ambient = turbulence.ratios(case, first.design, np.zeros(case.count, bool)).max(axis=1)
    axes.hlines(ambient, places - 0.4, places + 0.4, INK, lw=1, label="with no wakes")
    axes.axhline(1, color=RED, lw=1.2, label="limit")
    existing = "turbine (existing ones in italics)" if case.fixed.any() else "turbine"
    dress(
        axes, f"Effective turbulence over the limit of category {case.turbulence_category}", existing, "ratio"
    )
    for i, tick in zip(name_ticks(axes, case.names), axes.get_xticklabels(), strict=True):
        tick.set_fontstyle("italic" if case.fixed[i] else "normal")
    figure.legend(loc="outside right upper", fontsize=8, frameon=False)
    return figure
