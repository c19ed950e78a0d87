"""The picture of `wfopt check`: each gain under each model."""

from collections.abc import Mapping
from textwrap import fill

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from layoutopt.report.plots.style import BLUE, GREY, INK, ORANGE, as_text, dress, new_figure
from layoutopt.report.tables.cross_check import LEAST_GAIN_PERCENT, model_label, percent, verdict
from layoutopt.report.tables.model_scores import CrossCheck
from layoutopt.report.tables.table import gain_percent


def plot_check(check: CrossCheck) -> Figure:
    """A panel for each gain, with its verdict below; where there is no gain, the spread of the AEP."""
    gains = check.gains
    count = max(len(gains), 1)
    figure = new_figure(3.0 + 3.6 * count, 2.4 + 0.45 * len(check.models))
    panels = figure.subplots(1, count, sharey=True, squeeze=False)[0]
    for axes, gain in zip(panels, gains, strict=False):
        sentence = fill(verdict(gain, check.own, check.direction_sigma_deg), 54)
        dress(axes, f"{gain.subject}: gain in AEP over {gain.base} (%)", sentence)
        _bars(axes, check, gain.exact, gain.uncertain)
    if not gains:
        base = check.models[check.own].exact.aep_gwh
        dress(panels[0], f"AEP against that of {check.own} (%)")
        _bars(
            panels[0],
            check,
            {name: gain_percent(one.exact.aep_gwh, base) for name, one in check.models.items()},
            {name: gain_percent(one.uncertain.aep_gwh, base) for name, one in check.models.items()},
        )
    panels[0].set_yticks(range(len(check.models)), [model_label(check, name) for name in check.models])
    panels[0].tick_params(axis="y", labelsize=9)
    panels[0].get_yticklabels()[0].set_fontweight("bold")
    panels[0].set_ylim(len(check.models) - 0.5, -0.5)
    figure.suptitle(as_text(f"{check.result.case.name} under every model"), color=INK, x=0.01, ha="left")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False, fontsize=9
    )
    return figure


def _bars(axes: Axes, check: CrossCheck, exact: Mapping[str, float], uncertain: Mapping[str, float]) -> None:
    rows = {name: row for row, name in enumerate(check.models)}
    for values, shift, colour, label in (
        (exact, -0.19, BLUE, "Exact direction"),
        (uncertain, 0.19, ORANGE, f"Direction uncertain by {check.direction_sigma_deg:g}°"),
    ):
        places = [rows[name] + shift for name in values]
        bars = axes.barh(places, list(values.values()), 0.36, color=colour, label=label)
        axes.bar_label(bars, [percent(value) for value in values.values()], padding=3, fontsize=8, color=INK)
    for name in rows.keys() - exact.keys():
        axes.text(0, rows[name], "  has no yaw", va="center", fontsize=8, color=GREY)
    # The least span keeps a gain too small to call from filling the panel.
    shown = [0.0, 4 * LEAST_GAIN_PERCENT, *exact.values(), *uncertain.values()]
    room = 0.25 * (max(shown) - min(shown))
    axes.set_xlim(min(shown) - room * (min(shown) < 0), max(shown) + room)
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.grid(False, axis="y")
