"""The parts of a map of a farm: north up, in metres."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from layoutopt.farm import Case, Design, Floats, Site
from layoutopt.farm.project import Network
from layoutopt.project.cables import project_of, types_of
from layoutopt.report.plots.style import GREY, INK, RED, SERIES, as_text, dress, dress_bar
from layoutopt.report.tables.table import shortened
from layoutopt.wakes.frame import to_map_frame

_MARGINS_IN = (0.95, 0.55, 1.0, 0.62)  # left, bottom, right (the colour bar), top
_GAP_IN = 0.2
_BAR_IN = 0.8  # for each further colour bar
_MOST_NAMES = 100  # on a map; more would hide each other


class Extent(NamedTuple):
    west_m: float
    east_m: float
    south_m: float
    north_m: float

    @property
    def width_m(self) -> float:
        return self.east_m - self.west_m

    @property
    def height_m(self) -> float:
        return self.north_m - self.south_m

    @property
    def longer_m(self) -> float:
        return max(self.width_m, self.height_m)


def extent_of(
    case: Case, designs: Sequence[Design], margin_diameters: float = 3.0, more: Floats | None = None
) -> Extent:
    """A frame round the site and the turbines, no more slender than 2 to 1."""
    points = np.concatenate([np.column_stack([design.x_m, design.y_m]) for design in designs])
    if case.site is not None:
        points = np.concatenate([points, shapely.get_coordinates(case.site.boundary)])
    if case.project is not None:
        points = np.concatenate([points, case.project.substations_m])
    if more is not None:
        points = np.concatenate([points, more])
    low, high = points.min(axis=0), points.max(axis=0)
    half = (high - low) / 2 + max(margin_diameters * case.diameter_m.max(), 0.08 * (high - low).max())
    half = np.maximum(half, half.max() / 2)
    (west, south), (east, north) = (low + high) / 2 - half, (low + high) / 2 + half
    return Extent(west, east, south, north)


def map_figure(
    extent: Extent, titles: Sequence[Sequence[str]], side_in: float = 5.0, bars: int = 1
) -> tuple[Figure, np.ndarray]:
    """A grid of maps on one scale, and their axes as `[row][column]`, with a title for each.

    Maps have a known shape, so they are placed directly: that is quicker than a layout engine, and
    leaves no gaps.
    """
    rows, columns = len(titles), len(titles[0])
    width, height = (span / extent.longer_m * side_in for span in (extent.width_m, extent.height_m))
    left, bottom, right, top = _MARGINS_IN
    right += (bars - 1) * _BAR_IN
    rise = height + 2 * _GAP_IN
    size = left + columns * (width + _GAP_IN) - _GAP_IN + right, bottom + (rows - 1) * rise + height + top
    figure = Figure(figsize=size, facecolor="white")
    grid = np.empty((rows, columns), object)
    for row, column in np.ndindex(rows, columns):
        x, y = left + column * (width + _GAP_IN), bottom + (rows - 1 - row) * rise
        box = (x / size[0], y / size[1], width / size[0], height / size[1])
        axes = grid[row, column] = figure.add_axes(box)
        lowest, first = row == rows - 1, column == 0
        dress(axes, titles[row][column], "x, east (m)" * lowest, "y, north (m)" * first, grid=False)
        set_frame(axes, extent)
        axes.tick_params(labelbottom=lowest, labelleft=first)
    return figure, grid


def set_frame(axes: Axes, extent: Extent) -> None:
    """Equal scales, and ticks written in full, so that UTM coordinates can be read off."""
    axes.set(xlim=extent[:2], ylim=extent[2:], aspect="equal")
    for axis, span in ((axes.xaxis, extent.width_m), (axes.yaxis, extent.height_m)):
        axis.set_major_locator(MaxNLocator(round(6 * (span / extent.longer_m)), steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(StrMethodFormatter("{x:,.0f}" if span > 20 else "{x:,.2f}"))


def map_colour_bar(
    figure: Figure, drawn: Collection, label: str, ticks: list[float] | None = None, place: int = 0
) -> None:
    """A colour bar in the right margin of a `map_figure`; `place` counts from the right."""
    (width, height), (_, bottom, right, top) = figure.get_size_inches(), _MARGINS_IN
    length = min(height - bottom - top, 5.0)
    box = (
        1 - (right + place * _BAR_IN - 0.15) / width,
        1 - (top + length) / height,
        0.14 / width,
        length / height,
    )
    dress_bar(figure.colorbar(drawn, cax=figure.add_axes(box), ticks=ticks), label)


def draw_site(axes: Axes, site: Site | None) -> None:
    """The boundary as a dashed line, and the exclusions hatched."""
    if site is None:
        return
    outline = PathPatch(_path(site.boundary), fill=False, color=INK, lw=0.8, ls=(0, (5, 3)), label="boundary")
    axes.add_artist(outline).set_zorder(2)
    if site.boundary_setback_m:
        inner = replace(site, exclusions=shapely.Polygon()).allowed
        axes.add_artist(
            PathPatch(_path(inner), fill=False, color=INK, lw=0.6, ls=":", label="setback")
        ).set_zorder(2)
    if not site.exclusions.is_empty:
        zones = PathPatch(
            _path(site.exclusions), fill=False, color=RED, lw=0.7, hatch="////", label="excluded"
        )
        axes.add_artist(zones).set_zorder(2)


def plan_axes(extent: Extent, points: int) -> tuple[Floats, Floats]:
    """Even steps east and north over a map, with `points` along its longer side."""
    step = extent.longer_m / points
    x = np.linspace(extent.west_m, extent.east_m, round(extent.width_m / step))
    return x, np.linspace(extent.south_m, extent.north_m, round(extent.height_m / step))


def draw_resource(axes: Axes, case: Case, extent: Extent) -> Collection:
    """The mean free wind, wherever it is known."""
    inflow, (x, y) = case.inflow, np.meshgrid(*plan_axes(extent, 240))
    assert inflow is not None
    speed = inflow.at(x, y, inflow.mean_speed_ms(case.rose.mean_speed_ms))
    shown = np.ma.array(speed, mask=~inflow.covers(x.ravel(), y.ravel()).reshape(x.shape))
    levels = MaxNLocator(14).tick_values(shown.min() - 1e-3, shown.max() + 1e-3)
    colours = colormaps["Blues"](np.linspace(0.03, 0.62, len(levels)))  # light enough for names on it
    return axes.contourf(x, y, shown, levels=levels, colors=colours, zorder=0.5)


def draw_names(axes: Axes, names: Sequence[str], x_m: Floats, y_m: Floats, rise: float = 6.0) -> None:
    if len(names) <= _MOST_NAMES:
        for name, x, y in zip(names, x_m, y_m, strict=True):
            axes.annotate(
                as_text(shortened(name, 12)),
                (x, y),
                (0, rise),
                textcoords="offset points",
                ha="center",
                size=6.5 if len(names) <= 50 else 5,
            )


def draw_dwellings(axes: Axes, case: Case) -> None:
    if case.noise is not None:
        x, y = case.noise.x_m, case.noise.y_m
        axes.scatter(x, y, 32, "white", marker="^", edgecolors=INK, lw=0.9, zorder=5, label="dwelling")


def _path(shape: shapely.Geometry) -> Path:
    # Holes stay empty only if they run against the outer ring, as `normalize` makes them.
    rings = shapely.get_rings(shapely.get_parts(shapely.normalize(shape)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))


def draw_rotors(
    axes: Axes, case: Case, design: Design, direction_deg: float, yaw_deg: Floats | None = None
) -> None:
    """Each rotor as a bar across the wind, turned by its yaw; fixed turbines are grey, on a square."""
    turn = np.radians(np.broadcast_to(0.0 if yaw_deg is None else yaw_deg, case.count) - direction_deg)
    span = float(np.ptp(axes.get_xlim()))
    radius = np.maximum(case.diameter_m / 2, span / 250)  # still visible on a very large site
    hubs = np.column_stack([design.x_m, design.y_m])
    arm = radius[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    width = float(np.clip(60 * radius.max() / span + 0.8, 1.0, 2.5))
    colours = np.where(case.fixed, GREY, INK).tolist()
    bars = list(np.stack([hubs - arm, hubs + arm], axis=1))
    axes.add_collection(LineCollection(bars, colors=colours, lw=width, zorder=4, gid="rotors"), autolim=False)
    draw_fixed(axes, case, design)


def draw_fixed(axes: Axes, case: Case, design: Design) -> None:
    if case.fixed.any():
        x, y = design.x_m[case.fixed], design.y_m[case.fixed]
        axes.scatter(
            x, y, 14, marker="s", facecolors="white", edgecolors=INK, lw=0.7, zorder=5, label="fixed"
        )


def draw_cables(axes: Axes, case: Case, network: Network) -> None:
    """Thicker types are drawn thicker."""
    if len(network.edges):
        capacity = np.array([cable.capacity_mw for cable in project_of(case).costs.cables])
        widths = 0.3 + 1.5 * (capacity[types_of(case, network)] / capacity.max()) ** 2
        lines = LineCollection(
            network.paths_m, colors=SERIES[0], linewidths=widths, zorder=2.5, label="cables"
        )
        axes.add_collection(lines, autolim=False)
    x, y = network.substations_m.T
    axes.scatter(x, y, 45, INK, marker="D", edgecolors="white", zorder=5, label="substation")


def sin_cos(direction_deg: float) -> tuple[float, float]:
    return np.sin(np.radians(direction_deg)), np.cos(np.radians(direction_deg))


def draw_wind_arrow(axes: Axes, direction_deg: float) -> None:
    """An arrow along the wind, in the corner that it comes from, where no wake is."""
    east, north = to_map_frame(-1.0, 0.0, *sin_cos(direction_deg))
    x, y = float(east > 1e-6), float(north > -1e-6)
    axes.annotate(
        "    ",
        xy=(x, y),
        xycoords="axes fraction",
        xytext=(15 - 30 * x, 15 - 30 * y),
        textcoords="offset points",
        rotation=-90 - direction_deg,
        rotation_mode="anchor",
        ha="center",
        va="center",
        fontsize=8,
        bbox={"boxstyle": "rarrow,pad=0.05", "facecolor": RED, "edgecolor": "none"},
        zorder=6,
        gid="wind",
    )


def draw_key(figure: Figure, axes: Axes) -> None:
    """A one-line legend of what is labelled on `axes`, along the top of a `map_figure`."""
    drawn, _ = axes.get_legend_handles_labels()
    if drawn:
        figure.legend(
            handles=drawn, loc="upper right", ncols=len(drawn), fontsize=8, frameon=False, columnspacing=1.2
        )
