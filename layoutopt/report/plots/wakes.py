"""Pictures of the flow: contours at hub height, and cuts across a wake."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse
from matplotlib.ticker import MaxNLocator

from layoutopt.farm import Case, Design, Floats, InputError, Result
from layoutopt.farm.checks import at_most, number
from layoutopt.farm.limits import MAX_PLOT_PANELS, MAX_PLOT_POINTS
from layoutopt.report.plots import maps
from layoutopt.report.plots.style import INK, as_text, dress, dress_bar, new_figure
from layoutopt.report.tables.summary import label_of
from layoutopt.report.tables.table import shortened
from layoutopt.wakes import flow_speed_ms, score, single_wind
from layoutopt.wakes.flow import free_speed_ms
from layoutopt.wakes.frame import to_map_frame, to_wind_frame

POINTS = 320
DISTANCES = (3.0, 5.0, 7.0)  # of cross-sections, in diameters
_BANDS = 14
# The free wind is near white, and the deepest wake dark but still lighter than a rotor.
_DEPTH = ListedColormap(["white", *colormaps["GnBu"](np.linspace(0, 0.88, 255))])

Results = Result | Mapping[str, Result]
Directions = float | Sequence[float] | None


def main_direction_deg(case: Case) -> float:
    """The direction that brings the most energy."""
    return case.rose.peak_deg(case.rose.probability * case.rose.speed_ms**3)


def plot_wakes(
    results: Results,
    direction_deg: Directions = None,
    speed_ms: float | None = None,
    points: int = POINTS,
) -> Figure:
    """Wind speed at hub height for a result, or for several by label side by side on one scale.

    Each direction gets a panel, with the yaw of the rose's nearest wind. `speed_ms` is at the rose's
    height; by default it is the speed below rated that brings most energy from that direction.
    """
    panels = _panels(results, direction_deg, speed_ms)
    farms = [farm for _, farm in panels]
    extent = maps.extent_of(farms[0], [farm.start for farm in farms])
    designs = 1 if isinstance(results, Result) else len(results)
    columns = designs if designs > 1 else _columns(len(panels))
    titles = [f"{label}: {_wind_text(farm)}, {_power_text(farm)}" for label, farm in panels]
    titles += [""] * (-len(titles) % columns)
    figure, grid = maps.map_figure(extent, [titles[i : i + columns] for i in range(0, len(titles), columns)])
    height_m = float(np.median(farms[0].hub_height_m[~farms[0].fixed]))
    fields = [_plan(farm, extent, height_m, _points(points)) for farm in farms]
    # Panels in different free winds can have one scale only as fractions of it.
    top = max(field[2].max() for field in fields)
    absolute = len({float(farm.rose.speed_ms[0]) for farm in farms}) == 1 and top > 0 and not farms[0].inflow
    for axes, farm, (x, y, speed) in zip(grid.flat, farms, fields, strict=False):
        shown = speed if absolute else 100 - 100 * (speed.max() - speed) / (speed.max() or 1.0)
        contours = _contours(axes, x, y, shown, top if absolute else 100.0)
        maps.draw_site(axes, farm.site)
        maps.draw_rotors(axes, farm, farm.start, farm.rose.direction_deg[0], _yaw_deg(farm))
        maps.draw_wind_arrow(axes, farm.rose.direction_deg[0])
    for spare in range(len(farms), grid.size):
        grid.flat[spare - columns].tick_params(labelbottom=True)
        grid.flat[spare].remove()
    label = f"wind speed at {height_m:g} m ({'m/s' if absolute else '% of the free wind'})"
    low, *_, high = contours.levels
    ticks = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(low, high)
    maps.map_colour_bar(figure, contours, label, ticks=[tick for tick in ticks if low <= tick <= high])
    maps.draw_key(figure, grid[0, 0])
    return figure


def plot_cross_section(
    results: Results,
    direction_deg: Directions = None,
    speed_ms: float | None = None,
    distance_diameters: Sequence[float] = DISTANCES,
    behind: str | None = None,
    points: int = POINTS,
    alone: bool = False,
) -> Figure:
    """The speed that wakes take away in upright planes behind one turbine, seen looking downwind.

    `behind` names the turbine; by default it is the one with most yaw. With `alone` the other turbines
    are left out, so that their wakes do not hide its shape.
    """
    panels = _panels(results, direction_deg, speed_ms)
    distances = [number("the cross-section's distance in diameters", d, 0.1, 100) for d in distance_diameters]
    at_most("panels", len(panels) * len(distances), MAX_PLOT_PANELS, "ask for fewer directions or distances")
    height_in = 2.3 * len(panels) + 0.55 + 0.7 * (len(distances) == 1) * len(panels)
    figure = new_figure(max(3.1 * len(distances), 4.6) + 1.3, height_in)
    grid = figure.subplots(len(panels), len(distances), squeeze=False, sharey="row")
    turbines = [_source(farm, behind) for _, farm in panels]
    if alone:
        panels = [(label, _only(farm, i)) for (label, farm), i in zip(panels, turbines, strict=True)]
        turbines = [0] * len(panels)
    cuts = [
        [_cut(farm, i, distance, _points(points) // 2) for distance in distances]
        for (_, farm), i in zip(panels, turbines, strict=True)
    ]
    deepest = max(1.0, *(cut[2].max() for row in cuts for cut in row))
    levels = MaxNLocator(2 * _BANDS, steps=[1, 2.5, 5, 10]).tick_values(0, deepest)
    for (label, farm), i, row, row_axes in zip(panels, turbines, cuts, grid, strict=True):
        yaw, diameter, name = _yaw_deg(farm)[i], farm.diameter_m[i], shortened(farm.names[i], 16)
        for distance, cut, axes in zip(distances, row, row_axes, strict=True):
            contours = axes.contourf(*cut, levels=levels, cmap=_DEPTH, vmin=levels[1] / 2)
            rotor = Ellipse((0, farm.hub_height_m[i]), diameter * np.cos(np.radians(yaw)), diameter)
            axes.add_artist(rotor).set(fill=False, edgecolor=INK, linestyle="--", linewidth=0.9)
            title = f"{distance:g} D behind {name}, yaw {round(yaw):+}°"
            side = "height (m)" * (axes is row_axes[0])
            below = "to the right, looking downwind (m)" * (row is cuts[-1])
            dress(axes, title, below, side, grid=False)
            axes.set_aspect("equal")
        heading = as_text(f"{label}: {_wind_text(farm)}" + f", {name} alone" * alone)
        row_axes[0].annotate(
            heading, (0, 1), (0, 21), "axes fraction", "offset points", size=10, weight="bold", color=INK
        )
    bar = figure.colorbar(contours, ax=grid, shrink=min(0.75, 2 / len(panels)), pad=0.02)
    dress_bar(bar, "speed lost (%)")
    return figure


def _panels(results: Results, direction_deg: Directions, speed_ms: float | None) -> list[tuple[str, Case]]:
    """A label and a case in a single wind for each direction and design."""
    designs = {label_of(results.command): results} if isinstance(results, Result) else results
    main = main_direction_deg(next(iter(designs.values())).case)
    directions = np.atleast_1d(main if direction_deg is None else direction_deg).tolist() or [main]
    at_most("panels", len(directions) * len(designs), MAX_PLOT_PANELS, "ask for fewer directions")
    return [
        (label, single_wind(result.case, result.design, direction, speed_ms))
        for direction in directions
        for label, result in designs.items()
    ]


def _columns(panels: int) -> int:
    return panels if panels <= 3 else int(np.ceil(np.sqrt(panels)))


def _points(points: int) -> int:
    return int(number("the number of points along a plot", points, 20, MAX_PLOT_POINTS))


def _wind_text(farm: Case) -> str:
    return f"{farm.rose.speed_ms[0]:.3g} m/s from {farm.rose.direction_deg[0]:g}°"


def _power_text(farm: Case) -> str:
    return f"{score(farm).power_kw[0, ~farm.fixed].sum() / 1e3:,.2f} MW"


def _plan(farm: Case, extent: maps.Extent, height_m: float, points: int) -> tuple[Floats, Floats, Floats]:
    x, y = maps.plan_axes(extent, points)
    speed = flow_speed_ms(farm, x, y[:, None], height_m)
    if farm.inflow is not None:  # the hills would hide the wakes
        speed = speed / np.maximum(free_speed_ms(farm, x, y[:, None], height_m), 1e-9)
    return x, y, speed


def _contours(axes: Axes, x: Floats, y: Floats, speed: Floats, top: float) -> ContourSet:
    """Bands from the free wind down to three tenths of it, and one more for all that is slower."""
    levels = np.linspace(0.3 * top, top * (1 + 1e-9), _BANDS * 2 + 1)
    colours = _DEPTH(np.linspace(1, 0, len(levels)) ** 0.75)
    return axes.contourf(x, y, speed, levels=levels, colors=colours, extend="min")


def _source(farm: Case, name: str | None) -> int:
    """The named turbine, or else the one with most yaw, or else the first in the wind."""
    if name is not None:
        if name not in farm.names:
            some = ", ".join(shortened(known, 20) for known in farm.names[:5])
            raise InputError(f"there is no turbine '{name}'; use a name from layout.csv, such as {some}")
        return farm.names.index(name)
    downwind, _ = to_wind_frame(farm.start.x_m, farm.start.y_m, *maps.sin_cos(farm.rose.direction_deg[0]))
    return int(np.lexsort((-downwind, np.abs(_yaw_deg(farm)).round(), ~farm.fixed))[-1])


def _yaw_deg(farm: Case) -> Floats:
    return np.zeros(farm.count) if farm.start.yaw_deg is None else farm.start.yaw_deg[0]


def _only(farm: Case, i: int) -> Case:
    start, rose = farm.start, replace(farm.rose, height_m=farm.wind_height_m)
    design = Design(start.x_m[[i]], start.y_m[[i]], None if start.yaw_deg is None else start.yaw_deg[:, [i]])
    kinds = (farm.turbines[farm.type_index[i]],)
    return Case(farm.name, kinds, rose, design, names=(farm.names[i],), wake=farm.wake, inflow=farm.inflow)


def _cut(farm: Case, i: int, distance: float, points: int) -> tuple[Floats, Floats, Floats]:
    """Metres to the right, heights, and the per cent of the free wind lost there."""
    design, diameter, hub_m = farm.start, farm.diameter_m[i], farm.hub_height_m[i]
    right = np.linspace(-1.75 * diameter, 1.75 * diameter, points)
    height = np.linspace(0.01 * hub_m, hub_m + 1.1 * diameter, points)
    east, north = to_map_frame(distance * diameter, -right, *maps.sin_cos(farm.rose.direction_deg[0]))
    at = design.x_m[i] + east, design.y_m[i] + north, height[:, None]
    speed, free = flow_speed_ms(farm, *at), free_speed_ms(farm, *at)
    kept = np.divide(speed, free, out=np.ones(speed.shape), where=free > 0)
    return right, height, np.maximum(100 - 100 * kept, 0)
