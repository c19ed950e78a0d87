"""The command that draws a saved result."""

from pathlib import Path

import click

from layoutopt.commands.console import Output, reporting
from layoutopt.commands.options import NUMBER

_KINDS = ("png", "pdf", "svg")
_WIND_HELP = "Where the wind comes from; repeat it for more panels (default: the main direction)."
_CUT_HELP = "Cut across the wake this far behind a turbine; may be repeated."
PICTURE_HELP = "A .png, .pdf or .svg file (default: a PNG in the result's folder)."


def picture_kind(path: Path | None) -> str:
    """The format that `-o` asks for."""
    from layoutopt.farm import InputError

    kind = "png" if path is None else path.suffix.lower().lstrip(".")
    if kind not in _KINDS:
        raise InputError(f"{path}: -o must name a file that ends in .png, .pdf or .svg")
    return kind


@click.command()
@click.argument("result", type=click.Path(path_type=Path))
@click.option("--direction", "directions_deg", type=NUMBER, metavar="DEG", multiple=True, help=_WIND_HELP)
@click.option("--speed", "speed_ms", type=NUMBER, metavar="MS", help="Wind speed at the rose's height.")
@click.option("--cross-section", "distances", type=NUMBER, metavar="DIAMETERS", multiple=True, help=_CUT_HELP)
@click.option("--behind", metavar="NAME", help="The turbine for --cross-section (default: the most yawed).")
@click.option("--alone", is_flag=True, help="Leave the other turbines' wakes out of a cross-section.")
@click.option("--resolution", type=int, metavar="N", help="Flow points along a side (default 320).")
@click.option("--dpi", type=NUMBER, metavar="N", help="Dots per inch of a PNG (default 150).")
@click.option("-o", "--output", "path", type=click.Path(path_type=Path), metavar="FILE", help=PICTURE_HELP)
@click.option("--quiet", is_flag=True, help="Show only notices and errors.")
def render(
    result: Path,
    directions_deg: tuple[float, ...],
    speed_ms: float | None,
    distances: tuple[float, ...],
    behind: str | None,
    alone: bool,
    resolution: int | None,
    dpi: float | None,
    path: Path | None,
    quiet: bool,
) -> None:
    """Draw the wakes of a saved result.

    RESULT is a result folder or its result.json. A comparison's folder gives its designs side by side.
    """
    output = Output(quiet=quiet)
    with reporting(output):
        from layoutopt.formats.results.folder import ResultFolder
        from layoutopt.formats.results.names import compared
        from layoutopt.formats.results.result_file import load_result
        from layoutopt.formats.results.writing import write_atomic

        kind = picture_kind(path)
        parts = {part: load_result(folder) for part, folder in compared(result).items()}
        loaded = None if parts else load_result(result)

        from layoutopt.report.plots.style import DPI, figure_bytes
        from layoutopt.report.plots.wakes import DISTANCES, POINTS, plot_cross_section, plot_wakes
        from layoutopt.report.tables.comparison import labelled

        designs, points = loaded or labelled(parts), POINTS if resolution is None else resolution
        if cut := bool(distances) or alone or behind is not None:
            figure = plot_cross_section(
                designs, directions_deg, speed_ms, distances or DISTANCES, behind, points, alone
            )
        else:
            figure = plot_wakes(designs, directions_deg, speed_ms, points)
        picture = figure_bytes(figure, kind, DPI if dpi is None else dpi)
        if path is None:
            winds = [f"{direction:g}" for direction in directions_deg[:12]] or ["main"]
            winds += [] if speed_ms is None else [f"{speed_ms:g}ms"]
            name = "-".join(["cross-section" if cut else "wakes", *winds])
            with ResultFolder(result if result.is_dir() else result.parent) as folder:
                path = folder.path / folder.free_name(f"{name}.png")
                folder.add({path.name: picture})
        else:
            write_atomic(path, picture)
        output.say(f"Saved {path}")
