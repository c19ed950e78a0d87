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
    "costs": "--costs",
    "models": "--wake",
    "superpositions": "--superposition",
    "rotors": "--rotor",
}


@click.command("list")
@click.argument("subject", required=False, type=click.Choice(list(_SUBJECTS), case_sensitive=False))
@click.option("--json", "as_json", is_flag=True, help="Give the names and descriptions as JSON.")
def list_builtins(subject: str | None, as_json: bool) -> None:
    """List the built-in cases, turbines, roses, costs and models."""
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
    from layoutopt.formats.parsing.builtin import Kind, builtin_names, resolve
    from layoutopt.formats.parsing.yaml_file import read_yaml
    from layoutopt.formats.turbine.read import read_turbine
    from layoutopt.formats.wind.read import read_wind
    from layoutopt.report.tables import inputs

    if subject == "cases" or subject == "costs":
        kind: Kind = "cases" if subject == "cases" else "costs"
        return {name: read_yaml(resolve(kind, name)).get("description", "") for name in builtin_names(kind)}
    if subject == "turbines":
        return {name: inputs.describe_turbine(read_turbine(name)) for name in builtin_names("turbines")}
    if subject == "roses":
        return {name: inputs.describe_rose(read_wind(name)) for name in builtin_names("windroses")}
    return inputs.describe_wakes()[subject]


@click.command()
@click.argument("file", required=False, type=click.Path(dir_okay=False, allow_dash=True, path_type=Path))
@click.option("--costs", type=click.Choice(["offshore", "onshore"]), help="Write these costs, and no case.")
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def init(file: Path | None, costs: str | None, force: bool) -> None:
    """Write a commented case file to edit, or a file of costs.

    FILE is case.yaml or costs.yaml by default; - prints it instead.
    """
    output = Output()
    with reporting(output):
        from layoutopt.farm import InputError
        from layoutopt.formats.case.template import case_template
        from layoutopt.formats.parsing.builtin import resolve
        from layoutopt.formats.results.writing import write_atomic

        file = file or Path("costs.yaml" if costs else "case.yaml")
        text = resolve("costs", costs).read_text(encoding="utf-8") if costs else case_template()
        if str(file) == "-":
            click.echo(text, nl=False)
            return
        if file.exists() and not force:
            raise InputError(f"{file} exists already; give another name, or add --force")
        write_atomic(file, text)
        output.say(
            f"Wrote {file}. Edit it, then run: wfopt compare {'--costs' if costs else '--case'} {file}"
        )
