"""Saving and showing what a command found."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from layoutopt.commands.console import Output
from layoutopt.farm import Result
from layoutopt.formats.folder import COMPARED, DESIGN_FILES, RESULT_FILE, write_atomic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from layoutopt.report.tables import Table


def deliver(results: Mapping[str, Result], folder: Path, output: Output, comparison: bool = False) -> None:
    """Save the data first, then show the summary, then draw. An interrupted run is not kept waiting."""
    from layoutopt.formats.export import save_result
    from layoutopt.report.comparison import comparison_tables, labelled
    from layoutopt.report.summary import REPORT_FILES, label_of, result_tables

    places = {key: folder / key if comparison else folder for key in results}
    saved = {key: save_result(result, places[key]) for key, result in results.items()}
    # What an earlier run left here must not pass for part of this one.
    others = {folder, *(folder / part for part in COMPARED)} - set(places.values())
    for place in others if comparison else ():
        if (place / RESULT_FILE).is_file():
            _remove(place, (*DESIGN_FILES, *REPORT_FILES))
    for place in {folder, *places.values()}:
        _remove(place, REPORT_FILES)
    plots = not output.no_plots and not any(result.interrupted for result in results.values())
    if plots or not output.quiet:
        tables = comparison_tables(results) if comparison else result_tables(*results.values())
        output.show(tables)
    if plots:
        output.say("Drawing the pictures and the report.", "dim")
        for key, result in results.items():
            own = result_tables(result) if comparison else tables
            _draw(places[key], {label_of(key): result}, own)
        if comparison:
            _draw(folder, labelled(results), tables)
    output.say(f"Saved in {folder}" + f"; open {folder / 'report.html'}" * plots)
    output.show_json(saved if comparison else next(iter(saved.values())))


def deliver_control(
    data: dict[str, Any],
    tables: Sequence["Table"],
    plot_files: Sequence[str],
    draw: Callable[[], Sequence["Figure"]],
    folder: Path,
    output: Output,
) -> None:
    """Show a controller's saved run. `draw` gives the figures for the first of `plot_files`."""
    output.show(tables)
    _remove(folder, plot_files)  # an earlier run's must not pass for this one's
    if not output.no_plots:
        from layoutopt.report.style import figure_bytes

        for name, figure in zip(plot_files, draw(), strict=False):
            write_atomic(folder / name, figure_bytes(figure))
    output.say(f"Saved in {folder}")
    output.show_json(data)


def _remove(folder: Path, names: Sequence[str]) -> None:
    for name in names:
        (folder / name).unlink(missing_ok=True)


def _draw(folder: Path, designs: Mapping[str, Result], tables: Sequence["Table"]) -> None:
    from layoutopt.report.page import report_files

    for name, content in report_files(designs, tables).items():
        write_atomic(folder / name, content)
