"""Learning on the example farm in a wind that is never steady: `python benchmarks/wander.py`."""

import numpy as np
from common import ROOT, table
from scipy.signal import lfilter

from layoutopt import Case, ControlSettings, WindSeries, load_case, run_control

METHODS = ["dpso", "mr-spsa", "algt", "spsa", "game", "mppt"]
RECORDS, TRIALS = 4200, 3
SEED = 11  # of the winds; the constants were chosen on others


def example_farm(**changes: object) -> Case:
    files = {name: ROOT / "examples" / f"{name}.csv" for name in ("turbine", "wind", "layout")}
    return load_case(**files, diameter_m=136, hub_height_m=112, **changes)


def wandering(direction_deg: float, speed_ms: float, kept: float) -> WindSeries:
    """`kept` is the correlation of one record with the next."""
    kicks = np.random.default_rng(SEED).normal(size=(2, RECORDS))
    turn, rise = lfilter([np.sqrt(1 - kept**2)], [1, -kept], kicks)
    return WindSeries(600.0 * np.arange(RECORDS), direction_deg + 3 * turn, speed_ms + 0.3 * rise)


if __name__ == "__main__":
    case, rows = example_farm(), []
    for label, settings in {
        "steady, 7 m/s from 270°": {"direction_deg": [270], "speed_ms": 7},
        "wandering about that": {"wind_series": wandering(270, 7, 0)},
        "the same, with a correlation of 0.9 between records": {"wind_series": wandering(270, 7, 0.9)},
        "wandering about 8 m/s from 265°": {"wind_series": wandering(265, 8, 0)},
        "the same, with `--noise 0.002`": {"wind_series": wandering(265, 8, 0), "noise": 0.002},
        "the same, with `--noise 0.01`": {"wind_series": wandering(265, 8, 0), "noise": 0.01},
    }.items():
        runs = run_control(case, METHODS, ControlSettings(trials=TRIALS, **settings)).outcomes
        there = (f"{one.optimum_power_mw / one.greedy_power_mw - 1:.2%}" for one in (runs[0], runs[2]))
        rows.append(
            [label, ", ".join(there), *(f"{one.recovered_percent(one.power.mean):.0f}%" for one in runs)]
        )
    header = ["wind", "gain to win: induction, with yaw", *(f"`{name}`" for name in METHODS)]
    table(f"Shares on the example farm with `gauss`, the mean of {TRIALS} trials", header, rows)
