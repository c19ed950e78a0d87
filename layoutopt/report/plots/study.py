"""The picture of `wfopt study`."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from layoutopt.report.plots.style import BLUE, GREY, INK, ORANGE, as_text, dress, new_figure
from layoutopt.report.tables.study import DESIGNS, Study
from layoutopt.report.tables.table import shortened

_LOOKS = {"no_yaw": ("s-", GREY), "sequential": ("^--", ORANGE), "joint": ("o-", BLUE)}


def plot_study(study: Study) -> Figure:
    """Energy, and where there are costs the cost of energy, against the area or the number of turbines."""
    size, count = study.column("area_km2" if study.by_area else "count"), study.column("count")
    panels = {"aep_gwh": "AEP (GWh)" if study.by_area else "AEP of a turbine (GWh)"}
    if study.currency:
        panels["lcoe_per_mwh"] = f"LCOE ({as_text(shortened(study.currency, 20))} a MWh)"
    figure = new_figure(5.6 * len(panels) + 0.8, 4.2)
    grid = figure.subplots(1, len(panels), squeeze=False)[0]
    for axes, (key, label) in zip(grid, panels.items(), strict=True):
        for design, (line, colour) in _LOOKS.items():
            values = study.column(f"{design}_{key}") / (
                count if key == "aep_gwh" and not study.by_area else 1
            )
            axes.plot(size, values, line, color=colour, ms=5, mfc="none", label=DESIGNS[design])
        dress(axes, "", "area (km²)" if study.by_area else "turbines", label)
        axes.ticklabel_format(useOffset=False)
        axes.xaxis.set_major_locator(MaxNLocator(integer=not study.by_area))
    if (saving := study.saving) and saving.percent >= 0.5:
        ends = (saving.steered_km2, saving.aep_gwh), (saving.area_km2, saving.aep_gwh)
        grid[0].annotate("", *ends, arrowprops={"arrowstyle": "->", "color": INK})
        text = f"{'at least ' * saving.at_most}{saving.percent:.0f}% less land"
        middle = (saving.steered_km2 + saving.area_km2) / 2, saving.aep_gwh
        grid[0].annotate(text, middle, (0, 4), textcoords="offset points", ha="center", size=9, color=INK)
    grid[0].legend(fontsize=8, frameon=False)
    return figure
