"""The command line. Heavy modules are imported inside the commands, so that `--help` is quick."""

import click

from layoutopt.commands import catalog, check, control, design, render, study
from layoutopt.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="wfopt")
def main() -> None:
    """Design a wind farm's turbine positions and yaw angles together.

    Try `wfopt compare --effort quick`, or `wfopt init` to describe a site of your own.
    """


for _command in (
    *(design.joint, design.sequential, design.compare, design.layout, design.yaw, design.aep, study.study),
    *(check.check, render.render, control.control, catalog.list_builtins, catalog.init),
):
    main.add_command(_command)
