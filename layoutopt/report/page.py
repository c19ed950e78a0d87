"""The pictures and the HTML page that go into a result folder."""

import base64
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache

import jinja2
import numpy as np

from layoutopt.farm import Case, Result
from layoutopt.report.plots import charts, limits
from layoutopt.report.plots.style import figure_bytes
from layoutopt.report.plots.wakes import main_direction_deg, plot_cross_section, plot_wakes
from layoutopt.report.tables.inputs import inputs_table
from layoutopt.report.tables.summary import detail_tables, steers, yaw_table
from layoutopt.report.tables.table import TextTable, printable, shortened
from layoutopt.version import __version__

_PAGE_DPI = 110


def report_files(designs: Mapping[str, Result], tables: Sequence[TextTable]) -> dict[str, bytes]:
    """File names and contents for one design or several, by label, with the tables of their summary."""
    first = next(iter(designs.values()))
    case, main = first.case, main_direction_deg(first.case)
    steered = {label: result for label, result in designs.items() if steers(result.design)}
    figures = {"layout": charts.plot_layout(designs), "wakes": plot_wakes(designs, main)}
    if steered:
        last = list(steered.values())[-1]
        figures["cross-section"] = plot_cross_section(steered, _most_steered_deg(last, main), alone=True)
        if len(designs) == 1:
            figures["yaw"] = charts.plot_yaw(last)
    if case.noise:
        figures["noise"] = limits.plot_noise(designs)
    if case.turbulence_category:
        figures["turbulence"] = limits.plot_turbulence(designs)
    if any(result.stages for result in designs.values()):
        figures["convergence"] = charts.plot_convergence(designs)
    pictures = {name: figure_bytes(figure) for name, figure in figures.items()} | {"rose": _rose(case)}
    wakes = {
        direction: figure_bytes(plot_wakes(designs, direction), dpi=_PAGE_DPI)
        for direction in _directions_deg(case)
        if direction != main
    }
    page = _template().render(
        name=shortened(case.name, 120),
        subject=" and ".join(designs).lower() if first.command != "aep" else "",
        first=first,
        version=__version__,
        inputs=inputs_table(case),
        tables=tables,
        pictures=pictures,
        wakes=sorted((wakes | {main: pictures["wakes"]}).items()),
        main_direction=main,
        yaw_tables=[
            yaw_table(case, result.design, f"{label}: yaw angles") for label, result in steered.items()
        ],
        details=detail_tables(first) if len(designs) == 1 else [],
    )
    return {f"{name}.png": data for name, data in pictures.items()} | {"report.html": page.encode()}


@lru_cache(maxsize=1)
def _rose(case: Case) -> bytes:
    return figure_bytes(charts.plot_rose(case))


def _directions_deg(case: Case) -> list[float]:
    """The rose's directions, or of many, those nearest to the eight points of the compass."""
    directions = np.unique(case.rose.direction_deg)
    if len(directions) > 12:
        away = np.abs((directions - np.arange(0, 360, 45)[:, None] + 180) % 360 - 180)
        directions = np.unique(directions[away.argmin(axis=1)])
    return directions.tolist()


def _most_steered_deg(result: Result, main_deg: float) -> float:
    """The main direction, unless another has much more yaw to show."""
    rose, yaw = result.case.rose, np.abs(np.asarray(result.design.yaw_deg)).max(axis=1)
    there = yaw[rose.direction_deg == main_deg].max()
    return main_deg if there >= 0.7 * yaw.max() else float(rose.direction_deg[yaw.argmax()])


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("layoutopt", "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["printable"] = printable
    environment.filters["png"] = lambda data: "data:image/png;base64," + base64.b64encode(data).decode()
    return environment.get_template("report.html")
