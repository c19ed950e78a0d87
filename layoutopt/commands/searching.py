"""A search from start to end: its folder, its checkpoint, its progress, and Ctrl-C."""

import glob
import itertools
import sys
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from layoutopt.commands.console import INTERRUPTED, Output
from layoutopt.commands.progress import progress_display
from layoutopt.commands.results import deliver
from layoutopt.farm import Case, InputError, notice
from layoutopt.formats.checkpoint import Checkpoint, Fingerprint, find_checkpoint, fingerprint
from layoutopt.formats.folder import prepare_folder, safe_name
from layoutopt.report.inputs import inputs_table
from layoutopt.report.tables import gwh


def run_search(
    case: Case, command: str, settings: dict[str, Any], resume: bool, output: Output, **extras: bool
) -> None:
    """Run `command`, a goal of `optimize_design` or "compare", whose own keywords are `extras`."""
    from layoutopt.optimize import Interrupted, Progress, Search, compare, optimize_design

    search, inputs = Search(**settings), inputs_table(case)
    wanted = fingerprint(case, command, asdict(search) | extras)
    checkpoint = (_resumed if resume else _fresh)(default_name(case, command), wanted, output)
    folder, comparison = checkpoint.result_folder, command == "compare"
    output.show([inputs])
    try:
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
            deliver(stop.results, folder, output, comparison)
        output.warn(f"Interrupted. To continue the run in {folder}, repeat the command with --resume.")
        sys.exit(INTERRUPTED)
    except InputError:
        if checkpoint.is_empty() and not resume:
            checkpoint.remove()
            with suppress(OSError):
                folder.rmdir()
        raise
    deliver(results, folder, output, comparison)
    checkpoint.remove()


def default_name(case: Case, command: str) -> str:
    """Short enough that a folder's name keeps the command, and any number after it."""
    return safe_name(f"{safe_name(case.name).encode()[:60].decode(errors='ignore')}-{command}")


def _fresh(name: str, wanted: Fingerprint, output: Output) -> Checkpoint:
    checkpoint = Checkpoint(output.folder(name))
    if output.out is None and not output.force:
        # A default folder with a checkpoint belongs to a run that is still going, or may be resumed.
        numbers = itertools.count(2)
        while checkpoint.exists():
            numbered = checkpoint.result_folder.with_name(f"{name}-{next(numbers)}")
            if not numbered.exists():
                checkpoint = Checkpoint(numbered)
    elif checkpoint.exists():
        notice(f"the unfinished run in {checkpoint.result_folder} is dropped, as --resume was not given")
    checkpoint.begin(wanted)
    return checkpoint


def _resumed(name: str, wanted: Fingerprint, output: Output) -> Checkpoint:
    first: Path = prepare_folder(output.out, name, force=True)
    if output.out is None:
        folders = [first, *first.parent.glob(f"{glob.escape(name)}-[0-9]*")]
        checkpoint = find_checkpoint(folders, wanted, f"{first} or its numbered folders")
    else:
        checkpoint = find_checkpoint([first], wanted, str(first))
    output.say(f"Resuming the run in {checkpoint.result_folder}.")
    return checkpoint
