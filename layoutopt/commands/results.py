"""Saving and showing what a command found."""

import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from layoutopt.commands.console import BAD_INPUT, Output
from layoutopt.farm import Case, InputError, Result
from layoutopt.formats.results.folder import Files, ResultFolder, numbered
from layoutopt.formats.results.names import COSTED_FILES, DESIGN_FILES, OUTPUTS, RESULT_FILE
from layoutopt.report.tables.comparison import comparison_tables, labelled
from layoutopt.report.tables.paper import PUBLISHED, paper_table
from layoutopt.report.tables.summary import REPORT_FILES, label_of, result_tables
from layoutopt.report.tables.table import TextTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def design_names(case: Case, output: Output, parts: Sequence[str] = ()) -> list[str]:
    """The files that a design may get, or a comparison of these parts."""
    drawn = [] if output.no_plots else list(REPORT_FILES)
    drawn += ["noise.png"] * bool(drawn and case.noise) + ["turbulence.png"] * bool(
        drawn and case.turbulence_category
    )
    own = [*DESIGN_FILES, *(COSTED_FILES if case.project else ()), *drawn]
    return [*drawn, *(f"{part}/{name}" for part in parts for name in own)] if parts else own


def control_names(output: Output, data_files: Sequence[str], plot_files: Sequence[str]) -> list[str]:
    return [RESULT_FILE, *data_files, *([] if output.no_plots else plot_files)]


def deliver(
    results: Mapping[str, Result],
    folder: ResultFolder,
    output: Output,
    comparison: bool = False,
    searched: bool = False,
) -> None:
    """Save the data first, then show the summary, then draw. An interrupted run is not kept waiting."""
    from layoutopt.formats.results.export import design_files

    def placed(key: str, files: Files) -> Files:
        return {f"{key}/{name}": content for name, content in files.items()} if comparison else files

    saved, files = {}, dict[str, str | bytes]()
    for key, result in results.items():
        saved[key], own = design_files(result)
        files |= placed(key, own)
    plots = not output.no_plots and not any(result.interrupted for result in results.values())
    with _saved(files, folder, output, keep_checkpoint=searched) as folder:
        if plots or not output.quiet:
            tables = comparison_tables(results) if comparison else result_tables(*results.values())
            if _is_papers_case(next(iter(results.values())).case) and (paper := paper_table(results)).rows:
                tables.insert(1 + comparison, paper)
            output.show(tables)
        if plots:
            from layoutopt.report.page import report_files

            output.say("Drawing the pictures and the report.", "dim")
            for key, result in results.items():
                own_tables = result_tables(result) if comparison else tables
                folder.add(placed(key, report_files({label_of(key): result}, own_tables)))
            if comparison:
                folder.add(report_files(labelled(results), tables))
        output.say(f"Saved in {folder.path}" + f"; open {folder.path / 'report.html'}" * plots)
        if searched and not any(result.interrupted for result in results.values()):
            place = f'"{folder.path}"' if " " in str(folder.path) else folder.path
            output.say(f"To see whether the gain holds under other models: wfopt check {place}", "dim")
        output.show_json(saved if comparison else next(iter(saved.values())))


def _is_papers_case(case: Case) -> bool:
    """A flag that changes the case makes the published figures no measure of it."""
    from layoutopt.formats.case.file import case_to_dict
    from layoutopt.formats.case.load import load_case

    return case.name in PUBLISHED and case_to_dict(case) == case_to_dict(load_case(case.name))


def deliver_control(
    data: Mapping[str, object],
    files: Files,
    tables: Sequence[TextTable],
    plot_files: Sequence[str],
    draw: Callable[[], Sequence["Figure | None"]],
    folder: ResultFolder,
    output: Output,
) -> None:
    """Save and show a controller's run. `draw` gives a figure or None for each of `plot_files`."""
    with _saved(files, folder, output, keep_checkpoint=False) as folder:
        output.show(tables)
        if not output.no_plots:
            from layoutopt.report.plots.style import figure_bytes

            folder.add({name: figure_bytes(one) for name, one in zip(plot_files, draw(), strict=True) if one})
        output.say(f"Saved in {folder.path}")
        output.show_json(data)


@contextmanager
def _saved(
    files: Files, folder: ResultFolder, output: Output, keep_checkpoint: bool
) -> Iterator[ResultFolder]:
    """The folder that took the files. If it is not the one asked for, the exit status says so."""
    try:
        folder.replace(files, keep_checkpoint)
    except InputError as error:
        spare = _spare_folder(files, folder)
        if spare is None:
            remark = ". The search is not lost: mend that, and repeat it with --resume" * keep_checkpoint
            raise InputError(f"{error}{remark}") from None
        output.warn(f"Error: {error}. The result is saved in {spare.path} instead.", "red")
        with spare:
            yield spare
        sys.exit(BAD_INPUT)
    yield folder


def _spare_folder(files: Files, folder: ResultFolder) -> ResultFolder | None:
    """Beside the folder, or under outputs/, or among the temporary files: the first that takes them."""
    path = folder.path.resolve()
    for parent in (path.parent, OUTPUTS, Path(tempfile.gettempdir())):
        with suppress(InputError):
            spare = ResultFolder.first_free(numbered(parent / (path.name or "result")), folder.names)
            try:
                spare.replace(files)
            except InputError:
                spare.close()
            else:
                return spare
    return None
