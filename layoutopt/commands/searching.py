"""A search from start to end: its folder, its checkpoint, its progress, and Ctrl-C."""

import glob
import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from layoutopt.commands.console import INTERRUPTED, Output
from layoutopt.commands.progress import progress_display
from layoutopt.commands.results import deliver, design_names
from layoutopt.farm import Case, InputError, notice
from layoutopt.formats.results.checkpoint import Fingerprint, find_checkpoint, fingerprint
from layoutopt.formats.results.folder import ResultFolder
from layoutopt.formats.results.names import OUTPUTS, default_name
from layoutopt.report.tables.inputs import inputs_table
from layoutopt.report.tables.table import gwh


def run_search(
    case: Case,
    command: str,
    inputs: dict[str, object],
    settings: dict[str, Any],
    output: Output,
    summary: bool = True,
    **extras: bool,
) -> None:
    """Run `command`, a goal of `optimize_design` or "compare", whose own keywords are `extras`.

    With no `summary` only the progress is shown.
    """
    from layoutopt.optimize import Interrupted, Progress, Search, compare, optimize_design

    resume, shown = settings.pop("resume", False), output if summary else replace(output, quiet=True)
    search, comparison = Search(**settings), command == "compare"
    wanted = fingerprint(case, command, asdict(search) | extras)
    parts = ["sequential", "joint"] + ["dbhm"] * (any(extras.values()) or search.method == "dbhm")
    names = design_names(case, output, parts if comparison else ())
    if resume:
        folder = ResultFolder(interrupted_run(case, command, inputs, wanted, output), names)
    else:
        folder = output.folder(default_name(case.name, command), names)
    with folder:
        checkpoint = folder.checkpoint
        if resume:
            _resume(folder, case, wanted, output)
        else:
            if checkpoint.exists():
                notice(f"the unfinished search in {folder.path} is dropped, as --resume was not given")
            checkpoint.begin(wanted)
        try:
            shown.show([inputs_table(case)])
            with progress_display(output) as update:

                def progress(now: Progress) -> None:
                    best = f"best {gwh(now.best_aep_gwh)} GWh" if now.best_aep_gwh > 0 else ""
                    update(now.stage, now.fraction, best, now.seconds_left)

                if comparison:
                    results = compare(case, search, progress=progress, checkpoint=checkpoint, **extras)
                else:
                    result = optimize_design(case, command, search, progress=progress, checkpoint=checkpoint)
                    results = {command: result}
        except KeyboardInterrupt as stop:
            if isinstance(stop, Interrupted) and stop.results:
                deliver(stop.results, folder, shown, comparison, searched=True)
            output.warn(
                f"Interrupted. To continue the run in {folder.path}, repeat the command with --resume."
            )
            sys.exit(INTERRUPTED)
        except InputError:
            if checkpoint.is_empty() and not resume:
                checkpoint.remove()
            raise
        deliver(results, folder, shown, comparison, searched=True)
        checkpoint.remove()


def interrupted_run(
    case: Case, command: str, inputs: dict[str, object], wanted: Fingerprint, output: Output
) -> Path:
    if output.out is not None:
        return find_checkpoint([output.out.expanduser()], wanted, str(output.out)).result_folder
    names = [case.name]
    if "source" not in inputs:  # release 1.0 named such a case after one of its files
        file = str(inputs.get("boundary") or inputs.get("layout")).partition("circle:")[0]
        names.append(Path(file).stem or "site")
    firsts = [OUTPUTS / default_name(name, command) for name in names]
    numbered = [one for first in firsts for one in OUTPUTS.glob(f"{glob.escape(first.name)}-[0-9]*")]
    return find_checkpoint(firsts + numbered, wanted, f"{firsts[0]} or its numbered folders").result_folder


def _resume(folder: ResultFolder, case: Case, wanted: Fingerprint, output: Output) -> None:
    find_checkpoint([folder.path], wanted, str(folder.path))  # again, now that no other run can change it
    folder.checked(output.force, resuming=True)
    output.say(f"Resuming the run in {folder.path}.")
    if folder.checkpoint.is_inherited():
        folder.checkpoint.adopt(case, wanted)
