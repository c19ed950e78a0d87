"""The commands that help a user start: what is built in, and a case file to edit."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from layoutopt.commands.console import Output, reporting

if TYPE_CHECKING:
    from layoutopt.report.tables.table import TextTable

# Each subject with the flag that takes its names.
_SUBJECTS = {
    "cases": "--case",
    "turbines": "--turbine",
    "roses": "--wind",
    "models": "--wake",
    "superpositions": "--superposition",
    "rotors": "--rotor",
}


@click.command("list")
@click.argument("subject", required=False, type=click.Choice(list(_SUBJECTS), case_sensitive=False))
@click.option("--json", "as_json", is_flag=True, help="Give the names and descriptions as JSON.")
def list_builtins(subject: str | None, as_json: bool) -> None:
    """List the built-in cases, turbines, roses and models."""
    output = Output(as_json=as_json, quiet=as_json)
    with reporting(output):
        from layoutopt.report.tables.table import TextTable

        found = {key: _descriptions(key) for key in _SUBJECTS if subject in (None, key)}
        output.show(
            TextTable(f"{key.capitalize()} ({_SUBJECTS[key]})", (), list(names.items()))
            for key, names in found.items()
        )
        if subject == "models":
            output.show(_constants())
        output.show_json(found)


def _constants() -> Iterator["TextTable"]:
    from layoutopt.report.tables.table import TextTable
    from layoutopt.wakes import MODELS

    for name, model in MODELS.items():
        rows = [
            (key, limits.meaning, f"{default:g}", f"{limits.low:g} to {limits.high:g}")
            for key, (default, limits) in model.declared.items()
        ]
        if rows:
            header = ("Name", "Meaning", "Default", "Range")
            yield TextTable(f"Constants of {name} (--wake-param NAME=VALUE)", header, rows, labels=2)


def _descriptions(subject: str) -> dict[str, str]:
    from layoutopt.formats.parsing.builtin import builtin_names, resolve
    from layoutopt.formats.parsing.yaml_file import read_yaml
    from layoutopt.formats.turbine.read import read_turbine
    from layoutopt.formats.wind.read import read_wind
    from layoutopt.report.tables import inputs

    if subject == "cases":
        return {
            name: read_yaml(resolve("cases", name)).get("description", "") for name in builtin_names("cases")
        }
    if subject == "turbines":
        return {name: inputs.describe_turbine(read_turbine(name)) for name in builtin_names("turbines")}
    if subject == "roses":
        return {name: inputs.describe_rose(read_wind(name)) for name in builtin_names("windroses")}
    return inputs.describe_wakes()[subject]


@click.command()
@click.argument("file", default="case.yaml", type=click.Path(dir_okay=False, allow_dash=True, path_type=Path))
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def init(file: Path, force: bool) -> None:
    """Write a commented case file to edit.

    FILE is case.yaml by default; - prints it instead.
    """
    output = Output()
    with reporting(output):
        from layoutopt.farm import InputError
        from layoutopt.formats.case.template import case_template
        from layoutopt.formats.results.writing import write_atomic

        if str(file) == "-":
            click.echo(case_template(), nl=False)
            return
        if file.exists() and not force:
            raise InputError(f"{file} exists already; give another name, or add --force")
        write_atomic(file, case_template())
        output.say(f"Wrote {file}. Edit it, then run: wfopt compare --case {file}")
