"""The command that designs a farm on several areas, or with several numbers of turbines."""

import click

from layoutopt.commands.console import Output
from layoutopt.commands.options import Command, output_options, search_options, study_options


@click.command(cls=Command)
@study_options
@search_options
@output_options
def study(inputs: dict[str, object], settings: dict[str, object], output: Output) -> None:
    """Find how much land steering saves, or the cheapest count.

    Give a range to --area or to --count. Each size gets a layout with no yaw, a sequential design and a
    joint one.
    """
    from layoutopt.commands.study_run import run_study

    run_study(inputs, settings, output)
