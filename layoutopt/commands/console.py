"""What a command says, where it says it, and how it ends."""

import json
import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from rich.console import Console

    from layoutopt.formats.results.folder import ResultFolder
    from layoutopt.report.tables.table import TextTable

BAD_INPUT = 2
INTERRUPTED = 130


@dataclass(frozen=True)
class Output:
    """The output flags. Results go to standard output; progress and notices to standard error."""

    out: Path | None = None
    force: bool = False
    as_json: bool = False
    no_plots: bool = False
    quiet: bool = False

    @cached_property
    def stderr(self) -> "Console":
        return _console(stderr=True)

    def say(self, message: str, style: str = "") -> None:
        """A line on standard error, unless `--quiet`."""
        if not self.quiet:
            self.warn(message, style)

    def warn(self, message: str, style: str = "yellow") -> None:
        """A line on standard error that `--quiet` does not hide."""
        from layoutopt.report.tables.terminal import plain

        self.stderr.print(plain(message, style), soft_wrap=True)

    def show(self, tables: Iterable["TextTable"]) -> None:
        """Tables on standard output, or on standard error where `--json` needs the other to itself."""
        from layoutopt.report.tables.terminal import renderable

        if not self.quiet:
            console = self.stderr if self.as_json else _console(stderr=False)
            for table in tables:
                console.print(renderable(table))

    def show_json(self, data: object) -> None:
        """The result on standard output, if `--json` asks for it."""
        if self.as_json:
            click.echo(json.dumps(data, allow_nan=False))

    def folder(self, default_name: str, files: Sequence[str]) -> "ResultFolder":
        """The result folder for these files, locked and checked before any work is done."""
        from layoutopt.formats.results.folder import ResultFolder

        return ResultFolder.claim(self.out, default_name, self.force, files)


def _console(stderr: bool) -> "Console":
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="replace")  # an old code page has no ° or ²
    return Console(stderr=stderr, highlight=False, width=None if stream.isatty() else 110)


class _Notices(logging.Handler):
    def __init__(self, output: Output) -> None:
        super().__init__()
        self.output = output
        self.said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if message not in self.said:
            self.said.add(message)
            if record.levelno >= logging.WARNING:
                self.output.warn(f"Note: {message}")
            else:
                self.output.say(message, "dim")


@contextmanager
def reporting(output: Output) -> Iterator[None]:
    """Show notices while a command runs, and turn bad input and Ctrl-C into their exit statuses."""
    logger, handler = logging.getLogger("layoutopt"), _Notices(output)
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        from layoutopt.farm import InputError

        try:
            yield
        except InputError as error:
            output.warn(f"Error: {error}", "red")
            sys.exit(BAD_INPUT)
        except MemoryError:
            output.warn("Error: out of memory; use fewer turbines, winds or --workers", "red")
            sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        output.warn("Interrupted.")
        sys.exit(INTERRUPTED)
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def muted(logger: logging.Logger) -> Iterator[None]:
    """Leave out one kind of notice."""
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before
