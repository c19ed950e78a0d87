"""The look that all pictures share, and a figure as the bytes of a file."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure

from layoutopt.farm.checks import number
from layoutopt.farm.limits import MAX_PLOT_DPI
from layoutopt.report.tables.table import shortened

INK = "#1d2733"
GREY = "#8a94a0"
FAINT = "#e3e7eb"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
SERIES = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9")
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = SERIES
DPI = 150


def new_figure(width_in: float = 6.5, height_in: float = 4.0) -> Figure:
    return Figure(figsize=(width_in, height_in), layout="constrained", facecolor="white")


def as_text(name: str) -> str:
    """Text for a title or a legend, in which dollar signs do not start mathtext."""
    return shortened(name, 110).replace("$", r"\$")


def dress(axes: Axes, title: str = "", x_label: str = "", y_label: str = "", grid: bool = True) -> None:
    """Title, labels and ticks in the shared style; with `grid`, as a chart with an open frame."""
    # A fixed height spares matplotlib a search for room, which is a large part of drawing.
    axes.set_title(as_text(title), loc="left", fontsize=10, color=INK, y=1.0)
    axes.set_xlabel(x_label, fontsize=9, color=INK)
    axes.set_ylabel(y_label, fontsize=9, color=INK)
    axes.tick_params(labelsize=8, color=GREY, labelcolor=INK)
    axes.spines[:].set_color(GREY)
    if grid:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color=FAINT, linewidth=0.7)
        axes.set_axisbelow(True)


def nested(place: int, count: int) -> dict[str, Any]:
    """The look of one of several curves that may coincide: each is thinner than those under it."""
    return {"lw": 1.1 + min(1.3, 6 / max(count - 1, 1)) * (count - 1 - place), "solid_capstyle": "butt"}


def name_ticks(axes: Axes, names: Sequence[str]) -> range:
    """Turbines along the x axis. Gives those that there was room to name."""
    named = range(0, len(names), -(-len(names) // 80))
    axes.set_xticks(named, [as_text(shortened(names[i], 12)) for i in named], rotation=90)
    axes.set_xlim(-0.7, len(names) - 0.3)
    axes.grid(False, axis="x")
    return named


def dress_bar(bar: Colorbar, label: str) -> None:
    bar.set_label(label, fontsize=9, color=INK)
    bar.ax.tick_params(labelsize=8, color=GREY, labelcolor=INK)
    bar.ax.spines[:].set_color(GREY)


def figure_bytes(figure: Figure, kind: str = "png", dpi: float = DPI) -> bytes:
    """The content of a png, pdf or svg file."""
    dpi = number("the resolution in dots per inch", dpi, 20, MAX_PLOT_DPI)
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        if kind == "png":  # light compression is much quicker
            figure.savefig(buffer, format=kind, dpi=dpi, pil_kwargs={"compress_level": 3})
        else:
            figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()
