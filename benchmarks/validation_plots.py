"""The pictures of docs/validation.md. Each takes the comparisons by model, then by data set."""

from pathlib import Path

from validation_data import Comparison

from layoutopt.report.plots.style import GREY, INK, SERIES, dress, new_figure

DPI = 110


def draw_farms(results: dict[str, dict[str, Comparison]], path: Path) -> None:
    figure = new_figure(9, 5.8)
    row, simulated, measured = "Horns Rev row", "Horns Rev LES", "Lillgrund efficiency"
    panels = figure.subplot_mosaic([[row, simulated], [measured, measured]], width_ratios=[1, 2])
    dress(panels[row], "Horns Rev 1, measured at 270°", "Place in the row", "Power over the first turbine's")
    dress(panels[simulated], "Horns Rev 1, simulated", "Wind direction (°)", "Farm efficiency")
    dress(panels[measured], "Lillgrund, measured", "Wind direction (°)", "Farm efficiency")
    for name, axes in panels.items():
        for (model, found), colour in zip(results.items(), SERIES, strict=False):
            # With no yaw `gauss` lies on `gch`, which would not show under a solid line.
            style = ":" if model == "gauss" else "-"
            axes.plot(found[name].at, found[name].modelled, style, color=colour, linewidth=1.3, label=model)
        data = next(iter(results.values()))[name]
        axes.plot(data.at, data.observed, "o", color=INK, markersize=3, label="data")
    figure.legend(handles=panels[row].lines, loc="outside upper center", ncols=6, frameon=False, fontsize=9)
    figure.savefig(path, dpi=DPI)


def draw_steering(results: dict[str, dict[str, Comparison]], path: Path) -> None:
    figure = new_figure(9, 2.9)
    panels = figure.subplots(1, len(results), sharex=True, sharey=True)
    for axes, (model, found) in zip(panels, results.items(), strict=True):
        dress(axes, model, "Gain in SOWFA (%)", "Gain in the model (%)" * (axes is panels[0]))
        axes.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
        steered = [name for name in found if name.startswith("SOWFA")]
        for name, colour in zip(steered, SERIES, strict=False):
            runs, size = found[name], name.removeprefix("SOWFA, ")
            axes.plot(runs.observed, runs.modelled, "o", color=colour, markersize=2.2, label=size)
    figure.legend(
        handles=panels[0].lines[1:],
        loc="outside upper center",
        ncols=5,
        frameon=False,
        fontsize=9,
        markerscale=2,
    )
    figure.savefig(path, dpi=DPI)
