"""`wfopt control`: run farm controllers on a case or a saved design."""

from pathlib import Path
from typing import Any

import click

from layoutopt.commands.console import Output
from layoutopt.commands.options import (
    Command,
    case_options,
    choice,
    flag,
    headed,
    only_given,
    output_options,
)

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
# The keys are the keywords of `control_run._tracking`.
_MPC = [
    flag("--demand", "demand", "MW|FILE", "Power to deliver, or a table of time_s and demand_mw.", str),
    flag("--duration", "duration_s", "S", "Time to simulate (default 600, or the whole series)."),
    flag("--min-power", "min_power_percent", "PERCENT", "Least set-point, of rated power (default 10)."),
    flag("--design-direction", "design_direction_deg", "DEG", "Design for this wind (default: its sector)."),
    choice(
        "--weights",
        "weights",
        "Favour the turbines in most wakes (default), or casting least.",
        "paper",
        "shading",
    ),
    flag("--partitions", "partitions", "M", "Number of parts; 1 is centralised (default: by rule).", int),
    flag(
        "--partition-nodes",
        "nodes",
        "N",
        "Branch-and-bound nodes (default: by size).",
        click.IntRange(0, 10**9),
    ),
    flag(
        "--partition-table",
        "table_file",
        "FILE",
        "Reuse partitions, and add new ones.",
        click.Path(path_type=Path),
    ),
    flag("--all-sectors", "all_sectors", None, "Partition for each of the twelve 30° sectors."),
]
_SECTIONS = {"Control": _COMMON, "Power maximisers": _MAXIMISERS, "Power tracking (mpc)": _MPC}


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
    if "mpc" in names and len(names) > 1:
        raise InputError("mpc follows a demand and the other methods maximise power; run it on its own")
    foreign, fault = (_MAXIMISERS, "is not for mpc") if "mpc" in names else (_MPC, "is only for mpc")
    for option in foreign:
        if option.name in given:
            raise InputError(f"{option.opts[0]} {fault}; leave it out")
    from layoutopt.commands.control_run import run_methods  # brings in numba

    run_methods(names, inputs, given, output)
