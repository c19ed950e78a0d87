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
_STEADY = [
    flag(
        "--direction",
        "direction_deg",
        "DEG",
        "270, or 170,200, or 240:300:5; may be repeated.",
        str,
        multiple=True,
    ),
    flag("--speed", "speed_ms", "MS", "Wind speed at hub height."),
    flag("--noise", "noise", "FRACTION", "Standard deviation of each meter's reading (default 0)."),
]
_COMMON = [
    flag("--seed", "seed", "N", "The same seed gives the same result (default 0).", click.IntRange(0)),
    flag("--workers", "workers", "N", "Cores to use (default: all).", click.IntRange(1)),
]
_SERIES = [
    flag("--wind-series", "wind_series", "FILE", "A changing wind: time, direction and speed.", str),
    flag("--hours", "hours", "H", "Time to simulate (default: the whole series, or 700; table: 720)."),
]
_MAXIMISERS = [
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
# The keys are the fields of `YawDrive`, `wander_deg` and `ideal`.
_TABLE = [
    flag("--yaw-rate", "rate_deg_s", "DEG_S", "Speed of the yaw drive (default 0.3)."),
    flag("--dead-band", "dead_band_deg", "DEG", "Error at which the drive starts (default 8)."),
    flag("--hysteresis", "hysteresis_deg", "DEG", "Before another direction's yaw is taken (default 2)."),
    flag("--vane-filter", "vane_filter_s", "S", "Time constant of the vane's filter (default 35)."),
    flag("--vane-noise", "vane_noise_deg", "DEG", "Of each second's reading (default 5)."),
    flag("--vane-bias", "vane_bias_deg", "DEG", "Spread of the turbines' lasting errors (default 0)."),
    flag("--wander", "wander_deg", "DEG", "Of the direction about a record's mean (default 3)."),
    flag("--ideal", "ideal", None, "Start from an ideal drive and vane, in a wind that does not wander."),
]
_SECTIONS = {
    "Control": [*_STEADY, *_SERIES, *_COMMON],
    "Power maximisers": _MAXIMISERS,
    "Yaw table (table)": _TABLE,
    "Power tracking (mpc)": _MPC,
}
# For each method that runs on its own: its flags, the others that it takes, and what it does.
_ALONE = {"mpc": (_MPC, _STEADY, "follows a demand"), "table": (_TABLE, _SERIES, "runs a design's own yaw")}


@click.command(cls=Command, params=[*headed(_SECTIONS)])
@click.argument("methods", nargs=-1, required=True, metavar="METHOD...")
@case_options
@output_options
def control(methods: tuple[str, ...], inputs: dict[str, Any], output: Output, **flags: Any) -> None:
    """Run a farm controller, or compare several.

    \b
    table          a design's yaw table, run through a real yaw drive
    dpso           distributed particle swarms, with power limits; baseline governors
    mr-spsa        multi-resolution SPSA on measured power; baselines spsa, game, mppt
    algt           adaptive game theory over yaw and induction; baseline cobyla
    algt-limited   the same, where each turbine sees only its own power; baseline random-yaw
    mpc            follows the grid's demand with the largest reserve

    They run on the case's own turbines and wake model. On the papers' built-in cases, each has its paper's.

    \b
    wfopt control table --case outputs/design
    wfopt control mr-spsa spsa --case HornsRev1 --direction 270 --speed 8
    """
    from layoutopt.farm import InputError

    given = only_given(flags)
    names = list(dict.fromkeys(name.lower() for text in methods for name in text.split(",") if name))
    for name, (own, shared, job) in _ALONE.items():
        if name in names and len(names) > 1:
            raise InputError(f"{name} {job} and the other methods maximise power; run it on its own")
        foreign = (
            [one for one in headed(_SECTIONS) if one not in (*own, *shared, *_COMMON)]
            if name in names
            else own
        )
        for option in foreign:
            if option.name in given:
                raise InputError(
                    f"{option.opts[0]} is {'not' if name in names else 'only'} for {name}; leave it out"
                )
    from layoutopt.commands.control_run import run_methods  # brings in numba

    run_methods(names, inputs, given, output)
