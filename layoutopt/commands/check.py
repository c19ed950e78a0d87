"""The command that scores a saved result under every model."""

import json
from dataclasses import replace
from pathlib import Path

import click

from layoutopt.commands.console import Output, reporting
from layoutopt.commands.options import NUMBER
from layoutopt.commands.render import PICTURE_HELP, picture_kind

_SIGMA_HELP = "Uncertainty of the direction (default: the result's own, or else 3)."


@click.command()
@click.argument("result", type=click.Path(path_type=Path))
@click.option("--direction-sigma", "direction_sigma_deg", type=NUMBER, metavar="DEG", help=_SIGMA_HELP)
@click.option("-o", "--output", "path", type=click.Path(path_type=Path), metavar="FILE", help=PICTURE_HELP)
@click.option("--json", "as_json", is_flag=True, help="Give the figures as JSON on standard output.")
@click.option("--no-plots", is_flag=True, help="Skip the picture.")
@click.option("--quiet", is_flag=True, help="Show only notices and errors.")
def check(
    result: Path,
    direction_sigma_deg: float | None,
    path: Path | None,
    as_json: bool,
    no_plots: bool,
    quiet: bool,
) -> None:
    """See whether a result's gains hold under other wake models.

    RESULT is a result folder or its result.json. A comparison's folder gives its joint design, and what
    that gains over the sequential one.
    """
    output = Output(as_json=as_json, no_plots=no_plots, quiet=quiet)
    with reporting(output):
        from layoutopt.farm import InputError, WakeSettings
        from layoutopt.formats.case.file import case_to_dict
        from layoutopt.formats.results.names import compared
        from layoutopt.formats.results.result_file import load_result
        from layoutopt.formats.results.writing import write_atomic

        kind = picture_kind(path)
        if path is not None and no_plots:
            raise InputError("-o names a picture, and --no-plots skips it; give only one of them")
        parts = compared(result)
        loaded = load_result(parts.get("joint", result))
        sequential = None
        if "sequential" in parts:
            rival = load_result(parts["sequential"])
            # Each result thins a large wind resource round its own turbines.
            one, other = (case_to_dict(replace(part.case, inflow=None)) for part in (rival, loaded))
            if one != other:
                raise InputError(f"{result}: joint and sequential are for different cases; check each folder")
            sequential = rival.design

        from layoutopt.commands.progress import progress_display
        from layoutopt.project.limits.margins import limits_to_dict
        from layoutopt.report.tables.cross_check import check_tables
        from layoutopt.report.tables.limits import limit_tables
        from layoutopt.report.tables.model_scores import cross_check
        from layoutopt.wakes.settings import mention_cautions

        output.say("Scoring under every model. A model's first use compiles it, which takes a while.", "dim")
        with progress_display(output) as update:
            checked = cross_check(
                loaded,
                sequential,
                direction_sigma_deg,
                lambda name, done: update(name, done, "scoring", None),
            )
        if checked.yaw_gain:
            mention_cautions(replace(loaded.case, wake=WakeSettings("gch")), yawed=False)
        output.show([*check_tables(checked), *limit_tables({"": loaded})])
        output.show_json(data := checked.to_dict() | limits_to_dict(loaded.case, loaded.design))
        files: dict[str, str | bytes] = {"check.json": json.dumps(data, indent=1) + "\n"}
        if not no_plots:
            from layoutopt.report.plots.cross_check import plot_check
            from layoutopt.report.plots.style import figure_bytes

            picture = figure_bytes(plot_check(checked), kind)
            if path is None:
                files["check.png"] = picture
            else:
                write_atomic(path, picture)
                output.say(f"Saved {path}")
        _add(files, result if result.is_dir() else result.parent, output)


def _add(files: dict[str, str | bytes], path: Path, output: Output) -> None:
    """The figures are shown already, so a folder that takes no files is worth only a notice."""
    from layoutopt.farm import InputError, notice
    from layoutopt.formats.results.folder import ResultFolder
    from layoutopt.formats.results.ledger import FolderInUse

    try:
        with ResultFolder(path) as folder:
            named = {folder.free_name(name): content for name, content in files.items()}
            folder.add(named)
    except InputError as error:
        cause = "is in use by another run" if isinstance(error, FolderInUse) else "cannot be written"
        notice(
            f"{path} {cause}, so nothing is saved there; -o FILE takes the picture, and --json the figures"
        )
    else:
        output.say(f"Saved {' and '.join(str(path / name) for name in named)}")
