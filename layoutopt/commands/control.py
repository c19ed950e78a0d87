"""`wfopt control`: run farm controllers on a case or a saved design."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from layoutopt.commands.console import Output, muted
from layoutopt.commands.control_mpc import MPC_OPTIONS, run_mpc
from layoutopt.commands.options import (
    Command,
    Flag,
    case_options,
    choice,
    flag,
    headed,
    only_given,
    output_options,
    read_case,
    warn_of_violations,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from layoutopt.control.outcome import ControlResult
    from layoutopt.control.settings import ControlSettings
    from layoutopt.farm import Case
    from layoutopt.formats.results.folder import ResultFolder

# The keys, but for `workers`, are the fields of `ControlSettings`.
_COMMON = [
    flag(
        "--direction",
        "direction_deg",
        "DEG",
        "270, or 170,200, or 240:300:5; may be repeated.",
        str,
        multiple=True,
    ),
    flag("--speed", "speed_ms", "MS", "Wind speed at hub height."),
    flag("--noise", "noise", "FRACTION", "Standard deviation of each power meter (default 0)."),
    flag("--seed", "seed", "N", "The same seed gives the same result (default 0).", click.IntRange(0)),
    flag("--workers", "workers", "N", "Cores to use (default: all).", click.IntRange(1)),
]
_MAXIMISERS = [
    flag("--wind-series", "wind_series", "FILE", "A changing wind: time, direction and speed.", str),
    flag("--hours", "hours", "H", "Time to simulate (default 700, or the whole series)."),
    flag("--trials", "trials", "N", "Independent runs, for statistics (default 1).", int),
    flag(
        "--offline", "offline", "TURBINES", "Failed turbines: names, or numbers from 1.", str, multiple=True
    ),
    choice("--turbine-model", "turbine_model", "Ideal discs, or the real curves.", "auto", "disc", "curves"),
    flag("--power-limit", "power_limit_mw", "MW", "dpso: the grid's cap on the farm."),
    flag(
        "--neighbourhood",
        "neighbourhood_diameters",
        "ALONG,ACROSS|full",
        "dpso: in diameters (default 30,3).",
        str,
    ),
    flag("--area-size", "area_size", "N", "algt, cobyla: most turbines in an area (default 10).", int),
    flag("--share-mood", "share_mood", None, "algt-limited: turbines also tell their area one bit."),
]
_SECTIONS = {"Control": _COMMON, "Power maximisers": _MAXIMISERS, "Power tracking (mpc)": MPC_OPTIONS}


@click.command(cls=Command, params=[*headed(_SECTIONS)])
@click.argument("methods", nargs=-1, required=True, metavar="METHOD...")
@case_options
@output_options
def control(methods: tuple[str, ...], inputs: dict[str, Any], output: Output, **flags: Any) -> None:
    """Run a farm controller, or compare several.

    \b
    dpso           distributed particle swarms on a wake model, with power limits
    mr-spsa        multi-resolution SPSA on measured power; baselines spsa, game, mppt
    algt           adaptive game theory over yaw and induction; baseline cobyla
    algt-limited   the same, where each turbine sees only its own power
    mpc            follows the grid's demand with the largest reserve

    Each takes its paper's wake model unless --wake gives another. For example:

    \b
    wfopt control mr-spsa spsa --case HornsRev1 --direction 270 --speed 8
    """
    from layoutopt.farm import InputError

    given = only_given(flags)
    names = list(dict.fromkeys(name.lower() for text in methods for name in text.split(",") if name))
    if "mpc" not in names:
        _refuse(given, MPC_OPTIONS, "is only for mpc")
        _maximise(names, inputs, given, output)
    elif len(names) == 1:
        _refuse(given, _MAXIMISERS, "is not for mpc")
        _track(inputs, given, output)
    else:
        raise InputError("mpc follows a demand and the other methods maximise power; run it on its own")


def _refuse(given: dict[str, Any], options: list[Flag], fault: str) -> None:
    from layoutopt.farm import InputError

    for option in options:
        if option.name in given:
            raise InputError(f"{option.opts[0]} {fault}; leave it out")


def _track(inputs: dict[str, Any], given: dict[str, Any], output: Output) -> None:
    from layoutopt.control.plant.graph import in_wind
    from layoutopt.control.scenario import steady_winds
    from layoutopt.farm import InputError

    given.pop("workers", None)
    settings = _settings({option.name: given.pop(option.name) for option in _COMMON if option.name in given})
    if len(settings.direction_deg) > 1:
        raise InputError("mpc runs in one wind; give one --direction")
    case = _case(inputs, "park", settings)
    (wind,) = steady_winds(case, settings)
    run_mpc(case, in_wind(case, *wind), output, seed=settings.seed, noise=settings.noise, **given)


def _maximise(names: list[str], inputs: dict[str, Any], given: dict[str, Any], output: Output) -> None:
    from layoutopt.commands.progress import progress_display
    from layoutopt.commands.results import control_names
    from layoutopt.control.methods import method_named
    from layoutopt.control.run import run_control
    from layoutopt.farm import notice
    from layoutopt.formats.control.maximisers import CONTROL_FILES
    from layoutopt.formats.results.names import default_name
    from layoutopt.optimize.runtime.workers import local_cores
    from layoutopt.report.tables.control import PLOT_FILES

    wakes = [method_named(name).wake for name in names or [""]]
    if len(set(wakes)) > 1 and "wake" not in inputs:
        notice(f"all methods run on {wakes[0]}, the model of {names[0]}, so that they compare; see --wake")
    workers = min(given.pop("workers", local_cores()), local_cores())
    settings = _settings(given)
    case = _case(inputs, wakes[0], settings)
    if settings.offline:  # a name may hold a comma
        labels = [
            part for text in settings.offline for part in ([text] if text in case.names else text.split(","))
        ]
        settings = replace(settings, offline=labels)
    files = control_names(output, CONTROL_FILES, PLOT_FILES)
    with output.folder(default_name(case.name, "-".join(["control", *names])), files) as folder:
        with progress_display(output) as update:
            result = run_control(
                case, names, settings, workers, lambda done: update("running", done, ", ".join(names), None)
            )
        _deliver(result, folder, output)


def _settings(given: dict[Any, Any]) -> "ControlSettings":
    from layoutopt.control.settings import ControlSettings
    from layoutopt.formats.control.wind_series import read_wind_series

    readers: dict[str, Any] = {
        "direction_deg": _directions,
        "neighbourhood_diameters": _neighbourhood,
        "wind_series": read_wind_series,
    }
    return ControlSettings(**given | {key: read(given[key]) for key, read in readers.items() if key in given})


def _directions(texts: tuple[str, ...]) -> list[float]:
    """A range includes both its ends, and may run through north."""
    from layoutopt.farm import InputError
    from layoutopt.farm.checks import at_most
    from layoutopt.farm.limits import MAX_DIRECTIONS

    directions = []
    for text in ",".join(texts).split(","):
        try:
            values = [float(part) for part in text.split(":")]
        except ValueError:
            values = []
        if len(values) == 1:
            directions += values
        elif len(values) == 3 and all(abs(value) <= 720 for value in values) and values[2] >= 1e-3:
            first, last, step = values
            count = int(((last - first) if last >= first else (last - first) % 360) / step + 1e-9) + 1
            at_most("directions", count - 1, MAX_DIRECTIONS, "use a larger step in --direction")
            directions += [round((first + k * step) % 360, 9) for k in range(count)]
        else:
            raise InputError(
                f"--direction {text!r} is unclear; give degrees, or FIRST:LAST:STEP as in 240:300:5"
            )
    return list(dict.fromkeys(directions))


def _neighbourhood(text: str) -> tuple[float, float]:
    from layoutopt.farm import InputError

    try:
        along, across = (math.inf, math.inf) if text.lower() == "full" else map(float, text.split(","))
    except ValueError:
        raise InputError(
            f"--neighbourhood {text!r} is unclear; give ALONG,ACROSS in diameters, or full"
        ) from None
    return along, across


def _case(inputs: dict[str, Any], wake: str, settings: "ControlSettings") -> "Case":
    """A layout and a turbine need no rose where the flags give the wind."""
    from layoutopt.farm import notice
    from layoutopt.farm.rose import DEFAULT_TURBULENCE
    from layoutopt.formats.case.draft import SPREADING

    series = settings.wind_series
    directions = series.direction_deg[:1] if series else settings.direction_deg
    speed = series.speed_ms[0] if series else settings.speed_ms
    windless = "layout" in inputs and not inputs.keys() & {"source", "wind"} and len(directions) and speed
    # Any plain rose can carry the flags for the air until its winds are replaced.
    carrier = {"wind": "IEA37", "direction_step_deg": 22.5, "turbulence": DEFAULT_TURBULENCE}
    with muted(SPREADING):  # a controller meets one wind at a time, however fine the rose is
        case = read_case((carrier if windless else {}) | {"wake": wake} | inputs)
    if windless:
        count = len(directions)
        winds = {"direction_deg": directions, "speed_ms": [speed] * count, "probability": [1 / count] * count}
        case = replace(case, rose=case.rose.take([0] * count, name="", **winds))
    if case.direction_sigma_deg:
        notice("the direction's sigma is not used: a controller runs in one certain wind at a time")
    warn_of_violations(case)
    return case


def _deliver(result: "ControlResult", folder: "ResultFolder", output: Output) -> None:
    from layoutopt.commands.results import deliver_control
    from layoutopt.formats.control.maximisers import control_files
    from layoutopt.report.tables.control import PLOT_FILES, control_tables

    def draw() -> list["Figure"]:
        from layoutopt.report.plots.control import control_plots

        return control_plots(result)

    deliver_control(*control_files(result), control_tables(result), PLOT_FILES, draw, folder, output)
