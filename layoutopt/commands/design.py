"""The commands that search for a design or score one."""

import click

from layoutopt.commands.console import Output
from layoutopt.commands.options import (
    Command,
    case_options,
    output_options,
    read_case,
    search_options,
    warn_of_violations,
)


def _search_command(goal: str, text: str, *own: click.Option) -> click.Command:
    @click.command(goal, cls=Command, help=text)
    @case_options
    @search_options
    @output_options
    def command(
        inputs: dict[str, object], settings: dict[str, object], output: Output, **extras: bool
    ) -> None:
        case = read_case(inputs)
        from layoutopt.commands.searching import run_search  # after the case, so that a typo is found at once

        if goal == "yaw":
            warn_of_violations(case)
        run_search(case, goal, inputs, settings, output, **extras)

    command.params += own
    return command


joint = _search_command("joint", "Optimise positions and yaw together.")
sequential = _search_command("sequential", "Optimise positions with no yaw, then yaw on that layout.")
layout = _search_command("layout", "Optimise positions, with no yaw.")
yaw = _search_command("yaw", "Optimise yaw on a layout as it stands.")
_DBHM = click.Option(["--dbhm"], is_flag=True, help="Add the DBHM baseline; --method dbhm means the same.")
compare = _search_command("compare", "Compare joint with sequential, at equal effort.", _DBHM)


@click.command(cls=Command)
@case_options
@output_options
def aep(inputs: dict[str, object], output: Output) -> None:
    """Score a design as it stands."""
    case = read_case(inputs)
    from layoutopt.commands.results import deliver, design_names
    from layoutopt.farm import notice
    from layoutopt.formats.results.names import default_name
    from layoutopt.project import assess
    from layoutopt.report.tables.inputs import inputs_table
    from layoutopt.wakes import MODELS
    from layoutopt.wakes.settings import mention_cautions

    with output.folder(default_name(case.name, "aep"), design_names(case, output)) as folder:
        output.show([inputs_table(case)])
        warn_of_violations(case)
        mention_cautions(case, yawed := case.start.yaw_deg is not None and bool(case.start.yaw_deg.any()))
        if yawed and not MODELS[case.wake.model].steers:
            notice(f"the {case.wake.model} model has no yaw, so the design's yaw table has no effect")
        deliver({"aep": assess(case)}, folder, output)
