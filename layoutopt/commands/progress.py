"""A progress bar on a terminal, and occasional lines in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from layoutopt.commands.console import Output
from layoutopt.report.tables.table import duration

# (stage, fraction done, a remark such as the best figure so far, seconds left or None)
Update = Callable[[str, float, str, float | None], None]
_SETTLE_S = 1.0  # the very first estimates include start-up and compiling
_LINE_EVERY_S = 10.0


@contextmanager
def progress_display(output: Output) -> Iterator[Update]:
    """A function to call as work goes on. It also says, once and early, how long the run will take."""
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TextColumn("{task.fields[remark]}", markup=False),
        console=output.stderr,
        transient=True,
        redirect_stdout=False,
        disable=output.quiet or not output.stderr.is_interactive,
    )
    task = bar.add_task("starting", total=1.0, remark="")
    began = last_line = time.monotonic()
    forecast_given = False

    def update(stage: str, fraction: float, remark: str, seconds_left: float | None) -> None:
        nonlocal last_line, forecast_given
        now = time.monotonic()
        if seconds_left is not None and fraction > 0:  # until then the compiler may be at work
            remark = ", ".join(filter(None, [remark, f"{duration(seconds_left)} left"]))
            if not forecast_given and now - began >= _SETTLE_S:
                forecast_given = True
                output.say(f"This run will take about {duration(now - began + seconds_left)}.")
        bar.update(task, description=stage, completed=fraction, remark=remark)
        # Lines thin out as a run grows long.
        if bar.disable and now - last_line >= max(_LINE_EVERY_S, (now - began) / 10):
            last_line = now
            output.say(f"{fraction:4.0%} {stage}: {remark}")

    if bar.disable:
        yield update
    else:
        with bar:
            yield update
