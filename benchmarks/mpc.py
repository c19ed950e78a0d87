"""The three tests of Siniscalchi-Minna et al. 2020 on grid42, and the controllers' times, as Markdown.

python benchmarks/mpc.py
"""

from functools import cache

import numpy as np
from common import hardware, table
from threadpoolctl import threadpool_limits

from layoutopt.control.mpc.demand import Demand
from layoutopt.control.mpc.partition import Partition, find_partition
from layoutopt.control.mpc.tracking import Tracking, TrackingSettings, track_demand
from layoutopt.control.plant.graph import in_wind
from layoutopt.farm import Case, Design
from layoutopt.formats.case.load import load_case

ROWS_DEG = 270  # the paper's angles are measured from the rows
DESIGN_DEG, SPEED_MS, DURATION_S = ROWS_DEG - 30, 11, 600
RULE = None  # the number of parts that the rule gives


@cache
def farm(count: int) -> Case:
    """grid42, or a square array of the same turbines and spacing."""
    case = load_case("grid42")
    if count == case.count:
        return case
    x_m, y_m = 630.0 * np.indices([round(count**0.5)] * 2).reshape(2, -1)
    return Case(f"grid{count}", case.turbines, case.rose, Design(x_m, y_m), wake=case.wake)


@cache
def partition(count: int, parts: int | None) -> Partition:
    if parts not in (RULE, 1) and len(partition(count, RULE).members) == parts:
        return partition(count, RULE)
    return find_partition(farm(count), DESIGN_DEG, parts)


def run(
    parts: int | None, demand_mw: float = 60, angle_deg: int = 30, count: int = 42, weights: str = "paper"
) -> Tracking:
    return _run(partition(count, parts), demand_mw, angle_deg, weights)


@cache
def _run(split: Partition, demand_mw: float, angle_deg: int, weights: str) -> Tracking:
    case = in_wind(farm(len(split.labels)), ROWS_DEG - angle_deg, SPEED_MS)
    return track_demand(
        case, split, Demand.constant(demand_mw), TrackingSettings(DURATION_S, weights=weights)
    )


def rise(one: Tracking) -> str:
    return f"{one.reserve_gain_percent:+.2f}%"


def error(one: Tracking) -> str:
    """The largest, from 5 s after the switch from equal shares."""
    series = one.series
    return f"{100 * np.abs(series.power_mw / series.demand_mw - 1)[series.time_s >= 55].max():.3f}%"


def regulation() -> None:
    paper = {60: "+2.7%", 70: "a rise", 80: "no figure", 100: "no figure"}
    table(
        "Test 1: regulation, and the rise in available power after 600 s",
        [
            "demand, MW",
            "largest error after 55 s",
            "available with equal shares, MW",
            "rise",
            "closed form",
            "centralised",
            "paper",
            "rise with `--weights shading`",
        ],
        [
            (
                mw,
                error(one := run(RULE, mw)),
                f"{one.series.equal_available_mw[-1]:.1f}",
                rise(one),
                f"{one.closed_form_available_mw / one.series.equal_available_mw[-1] - 1:+.2%}",
                rise(run(1, mw)),
                theirs,
                rise(run(RULE, mw, weights="shading")),
            )
            for mw, theirs in paper.items()
        ],
    )


def directions() -> None:
    paper = {
        15: "no figure",
        20: "+1.32% / +1.91%",
        30: "+2.59% / +3.06%",
        40: "+2.24% / +2.98%",
        50: "+1.43% / +1.88%",
    }
    table(
        "Test 2: 60 MW in other true winds, with controllers designed for 30° off the rows",
        ["true angle", "largest error after 55 s", "rise", "centralised", "paper: parts / centralised"],
        [
            (f"{angle}°", error(one := run(RULE, 60, angle)), rise(one), rise(run(1, 60, angle)), theirs)
            for angle, theirs in paper.items()
        ],
    )


def numbers_of_parts() -> None:
    paper = {1: ("+3.06%", ""), 4: ("+0.68%", "18%"), 5: ("+1.07%", "63%"), 6: ("+2.59%", "70%")}
    rows, central = [], run(1)
    for parts, (their_rise, their_saving) in paper.items():
        one, split = run(parts), partition(42, parts)
        name = "centralised" if parts == 1 else f"{parts}" + " (the rule's)" * (split is partition(42, RULE))
        kept = f"{one.reserve_gain_percent / central.reserve_gain_percent:.0%}"
        found = [f"{split.sigma:.2f} / {split.beta:.2f}", f"{split.gap_percent:.1f}%", f"{split.seconds:.1f}"]
        own = [saving(one, central), their_saving, *found] if parts > 1 else [""] * 5
        rows.append((name, rise(one), their_rise, kept, rise(run(parts, weights="shading")), *own))
    header = [
        "parts",
        "rise",
        "paper",
        "of centralised",
        "`shading`",
        "time saved",
        "paper",
        "σ / β",
        "gap",
        "partitioning, s",
    ]
    table("Test 3: the number of parts, at 60 MW", header, rows)


def saving(one: Tracking, central: Tracking) -> str:
    """Eq. 17."""
    return f"{1 - one.slowest.mean_s / central.slowest.mean_s:.0%}"


def round_farm() -> None:
    case = load_case("IEA37-36", wake="park")
    split, wind = find_partition(case, 270, nodes=0), in_wind(case, 270, 9)
    runs = (
        track_demand(wind, split, Demand.constant(26), TrackingSettings(1200, weights=weights))
        for weights in ("paper", "shading")
    )
    title = "A round farm: `IEA37-36` at 9 m/s from 270°, after 1,200 s"
    table(title, ["demand, MW", "rise", "rise with `--weights shading`"], [(26, *map(rise, runs))])


def steps() -> None:
    demand, rows = Demand(np.array([0, 60, 80, 100, 400]), np.array([60, 100, 60, 300, 60])), []
    case = in_wind(farm(42), DESIGN_DEG, SPEED_MS)
    for name, parts in (("partitioned", RULE), ("centralised", 1)):
        one = track_demand(case, partition(42, parts), demand, TrackingSettings(420))
        series, cells = one.series, []
        goal_mw = np.minimum(series.demand_mw, series.available_mw)
        outside = np.abs(series.power_mw / goal_mw - 1) > 0.005
        for begin in demand.time_s[1:]:
            late = series.time_s[outside & (series.time_s > begin) & (series.time_s <= begin + 20)]
            cells.append(f"{late.max(initial=begin) - begin:.1f}")
        held = (series.time_s > 105) & (series.time_s <= 400)
        cells.append(f"{series.power_mw[held].sum() / series.available_mw[held].sum():.2%}")
        rows.append(
            (name, *cells, f"{series.power_mw[series.time_s > 400].min():.2f}", f"{one.limit_excess_mw:g}")
        )
    header = [
        "scheme",
        "60 → 100 MW",
        "100 → 60 MW",
        "60 → 300 MW (all available)",
        "back to 60 MW, 300 s later",
    ]
    table(
        "Steps: seconds to settle within 0.5%, over the 20 s after each",
        [
            *header,
            "share of available energy given at 300 MW",
            "lowest power after it, MW",
            "set-points outside limits, MW",
        ],
        rows,
    )


def timings() -> None:
    rows = []
    for count in (42, 400):
        parted, central = (run(parts, 60 * count / 42, count=count) for parts in (RULE, 1))
        for one in (parted, central):
            split, slowest = one.partition, one.slowest
            worst_s = max(timing.worst_s for timing in one.timings)
            times = (f"{1e3 * seconds:.3f}" for seconds in (slowest.mean_s, slowest.p99_s, worst_s))
            own = [saving(one, central), f"{split.seconds:.1f}"] if one is parted else ["", ""]
            parts = len(split.members) if one is parted else "centralised"
            rows.append((count, parts, rise(one), *times, f"{one.seconds:.1f}", *own))
    header = [
        "turbines",
        "parts",
        "rise",
        "slowest controller: mean, ms",
        "its 99th percentile, ms",
        "worst step of any, ms",
    ]
    table(
        "Times, against sampling times of 50 and 100 ms",
        [*header, "600 simulated s take, s", "time saved", "partitioning, s"],
        rows,
    )


if __name__ == "__main__":
    hardware("osqp")
    with threadpool_limits(1):
        find_partition(farm(4), DESIGN_DEG, 2)  # compiles the kernels
        for section in (regulation, directions, numbers_of_parts, round_farm, steps, timings):
            section()
