"""Saving and showing what a command found, and finding it again."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from layoutopt.commands.console import Output
from layoutopt.farm import Result
from layoutopt.formats.folder import RESULT_FILE, write_atomic

if TYPE_CHECKING:
    from layoutopt.report.tables import Table

_PARTS = ("sequential", "dbhm", "joint")  # the subfolders of a comparison


def compared(folder: Path) -> dict[str, Path]:
    """The subfolders of a comparison that hold a result; none if `folder` is anything else."""
    if (folder / RESULT_FILE).is_file():
        return {}
    return {part: folder / part for part in _PARTS if (folder / part / RESULT_FILE).is_file()}


def deliver(results: Mapping[str, Result], folder: Path, output: Output, comparison: bool = False) -> None:
    """Save the data first, then show the summary, then draw. An interrupted run is not kept waiting."""
    from layoutopt.formats.export import save_result
    from layoutopt.report.comparison import comparison_tables, labelled
    from layoutopt.report.summary import REPORT_FILES, label_of, result_tables

    places = {key: folder / key if comparison else folder for key in results}
    saved = {key: save_result(result, places[key]) for key, result in results.items()}
    # What an earlier run left here must not pass for part of this one.
    for place in {folder, *places.values()}:
        for name in REPORT_FILES:
            (place / name).unlink(missing_ok=True)
    if comparison:
        for place in {folder, *(folder / part for part in _PARTS)} - set(places.values()):
            if place.is_dir():
                (place / RESULT_FILE).unlink(missing_ok=True)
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


def _draw(folder: Path, designs: Mapping[str, Result], tables: Sequence["Table"]) -> None:
    from layoutopt.report.page import report_files

    for name, content in report_files(designs, tables).items():
        write_atomic(folder / name, content)
