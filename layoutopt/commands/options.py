"""The flags that commands share. Each group reaches a command as one argument."""

import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from layoutopt.commands.console import Output, reporting

if TYPE_CHECKING:
    from layoutopt.farm import Case

Callback = Callable[..., None]
Value = TypeVar("Value")


class _Finite(click.ParamType):
    name = "number"

    def convert(self, value: float, param: click.Parameter | None, ctx: click.Context | None) -> float:
        number = click.FLOAT.convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return float(number)


NUMBER = _Finite()


class Flag(click.Option):
    """An option that `--help` lists under a heading."""

    heading = "Options"


class Command(click.Command):
    """A command whose many flags are listed by subject."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for param in self.get_params(ctx):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                sections.setdefault(getattr(param, "heading", Flag.heading), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def flag(
    name: str,
    key: str,
    metavar: str | None,
    text: str,
    kind: click.ParamType | type = NUMBER,
    multiple: bool = False,
) -> Flag:
    """A flag whose value arrives as `key`; with no `metavar` it is a switch."""
    if metavar is None:
        return Flag([name, key], help=text, is_flag=True)
    return Flag([name, key], help=text, metavar=metavar, type=kind, multiple=multiple)


def choice(name: str, key: str, text: str, *choices: str) -> Flag:
    return flag(name, key, "|".join(choices), text, click.Choice(choices, case_sensitive=False))


# The keys are the keywords of `load_case`.
_CASE_FLAGS = {
    "Farm": [
        flag("--case", "source", "NAME|FILE", "Built-in case, case file, windIO, FLORIS or result.", str),
        flag("--turbine", "turbine", "NAME|FILE", "Built-in turbine, YAML, table, .wtg or windIO.", str),
        flag("--wind", "wind", "NAME|FILE", "Built-in rose, table, series, WAsP file or windIO.", str),
        flag("--boundary", "boundary", "FILE", "Vertices, a GIS file, windIO, or circle:X,Y,R.", str),
        flag("--exclude", "exclude", "FILE", "Ground to keep clear; may be repeated.", str, multiple=True),
        flag("--setback", "setback_m", "M", "Distance to keep from the exclusions."),
        flag("--layout", "layout", "FILE", "Positions to score or to start from.", str),
        flag("--yaw", "yaw", "FILE", "Yaw table to score or to start from, as yaw.csv.", str),
        flag("--count", "count", "N", "Number of turbines to place.", int),
        flag("--min-spacing", "min_spacing_diameters", "DIAMETERS", "Least spacing (default 3)."),
        flag("--grid", "grid", None, "Keep the turbines on one lattice, in straight rows."),
        flag("--no-grid", "no_grid", None, "Free the turbines of a case that has --grid."),
        flag("--max-yaw", "max_yaw_deg", "DEG", "Largest yaw angle (default 25)."),
        flag("--max-yaw-step", "max_yaw_step_deg", "DEG", "Largest change of yaw between directions."),
        flag("--yaw-range", "yaw_range_deg", "LOW,HIGH", "A limit for each sign of yaw, as in -15,25.", str),
        flag("--yaw-speeds", "yaw_speeds_ms", "LOW,HIGH", "Wind speeds at which turbines may yaw.", str),
    ],
    "Wind and wakes": [
        flag("--wake", "wake", "MODEL", "gauss (default), gch, … (`wfopt list`), or the case's: file.", str),
        flag(
            "--wake-param",
            "wake_parameters",
            "NAME=VALUE",
            "A constant of the model; may be repeated.",
            str,
            multiple=True,
        ),
        flag("--blockage", "blockage", None, "Add blockage to the reported figures."),
        flag("--superposition", "superposition", "RULE", "How wakes add up; see `wfopt list`.", str),
        flag("--rotor", "rotor", "RULE", "How speed is averaged over a rotor; see `wfopt list`.", str),
        flag("--wind-height", "wind_height_m", "M", "Height of the rose's speeds (default: hub)."),
        flag("--shear", "shear_exponent", "ALPHA", "Exponent of the wind profile (default 0)."),
        flag("--veer", "veer_deg", "DEG", "Turning of the wind across the rotor (default 0)."),
        flag("--turbulence", "turbulence", "TI", "Intensity, as a fraction (default 0.06)."),
        flag("--air-density", "air_density_kg_m3", "KG_M3", "At the site (default 1.225)."),
        flag("--direction-step", "direction_step_deg", "DEG", "Spread sectors over steps of this size."),
        flag("--direction-sigma", "direction_sigma_deg", "DEG", "Uncertainty of the direction."),
    ],
    "Terrain and permits": [
        flag("--speed-map", "speed_map", "FILE", "Mean speed that scales the rose: GeoTIFF or points.", str),
        flag("--wind-position", "wind_position", "X,Y", "Where on that map the rose holds.", str),
        flag("--boundary-setback", "boundary_setback_m", "M", "Distance from the site's edge to each tower."),
        flag(
            "--spacing-ellipse",
            "spacing_ellipse",
            "ALONG,ACROSS,DEG",
            "Diameters along and across a bearing.",
            str,
        ),
        flag(
            "--turbulence-category", "turbulence_category", "A+|A|B|C", "Limit on effective turbulence.", str
        ),
        flag("--receptors", "receptors", "FILE", "Dwellings, as x, y and limit_db.", str),
        flag(
            "--sound-power",
            "sound_power_db",
            "DB|FILE",
            "The turbine's level in dB(A), or its spectrum.",
            str,
        ),
    ],
    "Costs": [
        flag(
            "--costs",
            "costs",
            "NAME|FILE",
            "Prices, losses and uncertainties: offshore, onshore or a file.",
            str,
        ),
        choice("--objective", "objective", "Most energy (default), or least cost of energy.", "aep", "lcoe"),
        flag(
            "--substation", "substations", "X,Y", "Where the cables end; may be repeated.", str, multiple=True
        ),
        flag("--depth", "depth", "FILE", "Water depth, as a grid or as points.", str),
    ],
    "Where a file does not say": [
        flag("--diameter", "diameter_m", "M", "Rotor diameter."),
        flag("--hub-height", "hub_height_m", "M", "Hub height."),
        flag("--power-unit", "power_unit", "UNIT", "Of a turbine table: W, kW or MW.", str),
        flag("--estimate-ct", "estimate_ct", None, "Estimate the thrust of a turbine that has no Ct."),
        flag("--roughness", "roughness_m", "M", "Roughness length to take from a .lib file."),
        flag("--speed-column", "speed_column", "NAME|N", "Of a wind table.", str),
        flag("--direction-column", "direction_column", "NAME|N", "Of a wind table.", str),
        flag("--speed-unit", "speed_unit", "UNIT", "Of a wind table: m/s, km/h, knots, mph or 0.1m/s.", str),
        flag("--direction-unit", "direction_unit", "UNIT", "Of a wind table: deg, 10deg or rad.", str),
        flag("--normalize", "normalize", None, "Scale frequencies to 1, whatever their sum."),
        flag("--crs", "crs", "CRS", "Coordinate system of the positions, such as EPSG:32632.", str),
    ],
}

_POSITIVE = click.IntRange(min=1)
_METHOD_HELP = "Search method (default auto); dbhm is only for joint and compare."
_EVALUATIONS_HELP = (
    "Budget of the global stage: annealing moves for auto, designs for agldpso (default: by effort)."
)
# The keys are the fields of `Search`, and `resume`.
_SEARCH_FLAGS = {
    "Search": [
        choice("--method", "method", _METHOD_HELP, "auto", "agldpso", "dbhm"),
        choice("--effort", "effort", "How long to search (default normal).", "quick", "normal", "thorough"),
        flag("--evaluations", "evaluations", "N", _EVALUATIONS_HELP, _POSITIVE),
        flag("--seed", "seed", "N", "The same seed gives the same design (default 0).", click.IntRange(0)),
        flag("--runs", "runs", "N", "Independent runs; the best is kept (default 1).", _POSITIVE),
        flag("--workers", "workers", "N", "Cores to use (default: all).", _POSITIVE),
        flag("--scheduler", "scheduler", "ADDRESS", "Run on this Dask cluster.", str),
        flag("--resume", "resume", None, "Continue an interrupted run; give the same flags again."),
    ]
}

_OUTPUT_FLAGS = {
    "Output": [
        flag("--out", "out", "DIR", "Result folder (default: under outputs/).", click.Path(path_type=Path)),
        flag("--force", "force", None, "Replace an earlier result."),
        flag("--json", "as_json", None, "Put only the result, as JSON, on standard output."),
        flag("--no-plots", "no_plots", None, "Skip the pictures and the report."),
        flag("--quiet", "quiet", None, "Show only notices and errors."),
    ]
}


def headed(sections: dict[str, list[Flag]]) -> list[Flag]:
    """All the flags, each marked with its section's heading."""
    for heading, options in sections.items():
        for option in options:
            option.heading = heading
    return [option for options in sections.values() for option in options]


def only_given(values: dict[str, Value]) -> dict[str, Value]:
    """The flags that were typed; a 0 is one."""
    return {
        key: value for key, value in values.items() if not (value is None or value is False or value == ())
    }


def _gathered(sections: dict[str, list[Flag]], callback: Callback, call: Callback) -> Callback:
    """Add flags to a command; `call` gets those that were given as a dict, then the other arguments."""
    flags = headed(sections)

    @functools.wraps(callback)
    def gather(**arguments: object) -> None:
        values = {name: arguments.pop(name) for name in (str(option.name) for option in flags)}
        call(only_given(values), **arguments)

    # click collects parameters from the innermost decorator outwards, and then reverses them.
    vars(gather)["__click_params__"] = [*getattr(callback, "__click_params__", []), *reversed(flags)]
    return gather


def case_options(callback: Callback) -> Callback:
    """The input flags, as `inputs`: a dict for `read_case` that holds only those given."""
    return _gathered(_CASE_FLAGS, callback, lambda given, **rest: callback(inputs=given, **rest))


def study_options(callback: Callback) -> Callback:
    """As `case_options`, with the two flags that take a range."""
    ranges = [
        flag("--area", "area", "A:B:STEP", "Shares of the site's area, as in 0.7:1:0.1.", str),
        flag(
            "--count", "count", "N|A:B:STEP", "Numbers of turbines, as in 20:30:2; or one, with --area.", str
        ),
    ]
    others = {
        heading: [one for one in flags if one.name != "count"] for heading, flags in _CASE_FLAGS.items()
    }
    return _gathered(
        {"Study": ranges} | others, callback, lambda given, **rest: callback(inputs=given, **rest)
    )


def search_options(callback: Callback) -> Callback:
    """The search flags that were given, as `settings`: the keywords of `Search`, and `resume`."""
    return _gathered(_SEARCH_FLAGS, callback, lambda given, **rest: callback(settings=given, **rest))


def output_options(callback: Callback) -> Callback:
    """The output flags, as `output`. The command then runs within `reporting`."""

    def call(given: dict[str, Any], **rest: object) -> None:
        output = Output(**given)
        with reporting(output):
            callback(output=output, **rest)

    return _gathered(_OUTPUT_FLAGS, callback, call)


def read_case(inputs: dict[str, Any]) -> "Case":
    """The case that the input flags describe."""
    from layoutopt.farm import notice
    from layoutopt.formats.case.load import load_case
    from layoutopt.formats.parsing.builtin import resolve
    from layoutopt.formats.results.names import compared

    overrides = dict(inputs)
    source = overrides.pop("source", None)
    if overrides.pop("no_grid", False):
        overrides["grid"] = False
    if source is not None and (joint := compared(resolve("cases", source)).get("joint")):
        notice(f"{source} holds a comparison, so its joint design is taken")
        source = joint
    return load_case(source, **overrides)


def warn_of_violations(case: "Case") -> None:
    """For commands that take the layout as it stands: say which constraints it breaks."""
    from layoutopt.farm import notice
    from layoutopt.project.limits.margins import violations

    found = violations(case, case.start, tolerance_m=1e-6)
    if found:
        more = f"; and {len(found) - 3} more" * (len(found) > 3)
        notice(f"the design breaks its constraints: {'; '.join(found[:3])}{more}")
