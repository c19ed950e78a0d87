"""The maximisers' figures in docs/control-reference.md, as Markdown: `python benchmarks/control.py`."""

import sys
import time
from pathlib import Path

import numpy as np
from common import hardware, table

from layoutopt.control.dpso.controller import agree
from layoutopt.control.dpso.knowledge import Knowledge
from layoutopt.control.methods import METHODS
from layoutopt.control.outcome import Outcome
from layoutopt.control.plant.interface import Sensed, Wind, WindSeries
from layoutopt.control.run import run_control
from layoutopt.control.scenario import Scenario
from layoutopt.control.settings import ControlSettings
from layoutopt.farm import Case, Design
from layoutopt.formats.case.load import load_case

sys.path.append(str(Path(__file__).parents[1] / "tests" / "control"))
from swarm_examples import ends_on_peaks, swing

PAPER_DPSO = {
    ("grid81", 180): ("91.02 (6.4%)", "0.3%"),
    ("grid81", 270): ("68.58 (20.7%)", "1.7%"),
    ("grid196", 180): ("214.63 (6.8%)", "0.6%"),
    ("grid196", 270): ("156.65 (23.5%)", "2.7%"),
}
# MR-SPSA's MW, then the hours of MR-SPSA, SPSA, GT and FS-MPPT.
PAPER_SPSA = {
    170: (39.606, 11.8, 179, 225, 5.3),
    200: (57.858, 3.2, 146, 108, 5.7),
    220: (48.225, 7.6, 237, 227, 5.6),
    240: (57.179, 4.4, 195, 148, 5.8),
    250: (63.693, 4.1, 199, 122, 5.6),
    270: (38.119, 6.3, 229, 293, 4.9),
}
MODEL_FREE = ["mr-spsa", "spsa", "game", "mppt"]
TRIALS = 32


def run(case: Case, methods: str | list[str], **settings: object) -> tuple[Outcome, ...]:
    return run_control(case, methods, ControlSettings(turbine_model="paper", **settings)).outcomes


def recovered(one: Outcome, power_mw: float | None = None) -> str:
    return f"{one.recovered_percent(one.power.mean if power_mw is None else power_mw):.2f}%"


def gain(one: Outcome) -> str:
    return f"{100 * (one.power.mean / one.greedy_power_mw - 1):.1f}%"


def hours(one: Outcome) -> float:
    return one.convergence_h.mean if one.convergence_h else np.nan


def square(case: Case, columns: int, rows: int) -> Case:
    """Another size of the paper's array."""
    row, column = np.indices((rows, columns)).reshape(2, -1)
    design = Design(882.0 * column + 79 * row, 882.0 * row)
    return Case(case.name, case.turbines, case.rose, design, wake=case.wake)


def dpso_power() -> None:
    rows = []
    for (name, direction), (paper_mw, paper_loss) in PAPER_DPSO.items():
        near, few, full = (
            run(load_case(name), "dpso", direction_deg=[direction], trials=8, **reach)[0]
            for reach in (
                {},
                {"neighbourhood_diameters": (15, 2)},
                {"neighbourhood_diameters": (np.inf,) * 2},
            )
        )
        rows.append(
            [f"`{name}`, {direction}°", f"{near.greedy_power_mw:.2f}", f"{near.optimum_power_mw:.2f}"]
            + [f"{near.power.mean:.2f} ({gain(near)})", paper_mw]
            + [
                f"{recovered(one, one.power.worst)} ({one.details['most_links']})"
                for one in (near, few, full)
            ]
            + [f"{few.details['communication_loss_percent']:.2f}% ({paper_loss})"]
        )
    header = ["7 m/s", "greedy MW", "optimum MW", "`dpso` MW (gain)", "paper's", "share, default"]
    header += ["share, `15,2`", "share, `full`", "loss at `15,2` (paper's)"]
    table("Shares are the worst of 8 trials, with the most links of a turbine in brackets.", header, rows)


def dpso_limits() -> None:
    grid, rows = load_case("grid81"), []
    for case, direction, speed, cap in (
        (grid, 270, 14, None),
        (grid, 270, 12, None),
        (square(grid, 10, 8), 225, 10, 252.0),
        (grid, 270, 7, 30.0),
        (grid, 270, 7, 69.0),
    ):
        (one,) = run(case, "dpso", direction_deg=[direction], speed_ms=speed, power_limit_mw=cap)
        limit = min(5.0, one.details.get("share_mw", np.inf))
        label = f"{case.count} turbines, {speed} m/s from {direction}°"
        figures = (one.optimum_power_mw, one.power_mw, one.details["governors_power_mw"])
        rows.append([label, f"{cap:g}" if cap else "rated", *(f"{mw:.2f}" for mw in figures)])
        rows[-1] += [f"{one.turbine_power_mw.max():.4f}", f"{limit:.4f}"]
    header = [
        "",
        "limit MW",
        "optimum MW",
        "`dpso` MW",
        "governors alone",
        "largest turbine MW",
        "its limit MW",
    ]
    table("With limits:", header, rows)


def dpso_cost() -> None:
    rows, settings, iterations = [], ControlSettings(turbine_model="paper"), 500
    for side in (9, 14, 20, 28):
        case = square(load_case("grid81"), side, side)
        (one,) = run(case, "dpso", hours=24)
        farm = Scenario(case, {"dpso": METHODS["dpso"]}, settings).farm(Wind(270, 7))
        knowledge = Knowledge(farm.case, settings.neighbourhood_diameters)
        agents = knowledge.agents(Sensed(farm.greedy, *farm.solve(farm.greedy)), 0, farm.rated_mw)
        times = []
        for seed in range(3):
            began = time.perf_counter()
            agree(agents, np.random.default_rng(seed), iterations)
            times.append((time.perf_counter() - began) / iterations)
        each = min(times)
        rows.append(
            [
                case.count,
                one.details["links"],
                f"{one.seconds:.2f}",
                recovered(one),
                f"{each * 1e3:.3f}",
                f"{each * 1e6 / case.count:.2f}",
            ]
        )
    header = ["turbines", "links", "whole run, s", "share", "one iteration, ms", "for each turbine, µs"]
    table("Computing on one core, at 7 m/s from 270°:", header, rows)


def dpso_examples() -> None:
    local, single = ends_on_peaks(2, 1000), ends_on_peaks(None, 1000)
    rows = [
        ["(x1 - x2)², undamped: the gap left after 10 iterations", f"{swing(1.0):.1%}", "oscillates"],
        ["the same with damping 0.8", f"{swing(0.8):.1%}", "converges"],
        ["Eq. 19, local bests: runs of 1,000 that end in the global minimum", f"{local[0]:.1%}", "100%"],
        ["the same with a single best", f"{single[0]:.1%}", "70%"],
    ]
    table("The paper's two small examples:", ["", "ours", "paper's"], rows)


def model_free() -> None:
    case, powers, times = load_case("HornsRev1", wake="park"), [], []
    for direction, (paper_mw, *paper_hours) in PAPER_SPSA.items():
        runs = run(case, MODEL_FREE, direction_deg=[direction], speed_ms=8, trials=TRIALS)
        ours = runs[0]
        figures = (ours.greedy_power_mw, ours.optimum_power_mw, ours.power.mean, paper_mw)
        powers.append([f"{direction}°", *(f"{mw:.3f}" for mw in figures), recovered(ours, ours.power.worst)])
        powers[-1] += map(recovered, runs[1:])
        cells = (f"{hours(one):.1f} ({paper:g})" for one, paper in zip(runs, paper_hours, strict=True))
        times.append([f"{direction}°", *cells, f"{min(map(hours, runs[1:3])) / hours(ours):.0f}×"])
    header = ["8 m/s from", "greedy MW", "optimum MW", "`mr-spsa` MW", "paper's", "its worst share"]
    names = [f"`{name}`" for name in MODEL_FREE]
    table(f"`HornsRev1`, 700 hours, the mean of {TRIALS} trials:", header + names[1:], powers)
    header = ["from", *names, "sooner than `spsa` and `game`"]
    table("Simulated hours to 90% of the final gain, with the paper's in brackets:", header, times)
    west = {"direction_deg": [270], "speed_ms": 8}
    rng = np.random.default_rng(0)
    series = [
        WindSeries(3600.0 * np.arange(n), rng.normal(270, 10, n), rng.uniform(7, 9, n)) for n in (10, 240)
    ]
    rows = []
    for label, settings in (
        ("T12, T25, T37, T44 and T68 offline", west | {"offline": ["12", "25", "37", "44", "68"]}),
        ("1% noise on each meter", west | {"noise": 0.01}),
        ("a new wind each hour, average of 10 hours", {"wind_series": series[0]}),
        ("the same, 240 hours", {"wind_series": series[1]}),
    ):
        runs = run(case, MODEL_FREE, trials=8, **settings)
        rows.append(
            [label, *(f"{recovered(one)}" + f", {hours(one):.1f} h" * (not one.averaged) for one in runs)]
        )
    title = "Shares in harder conditions, from 270° (8 trials; hourly winds are 270° ± 10° and 7 to 9 m/s):"
    table(title, ["", *names], rows)
    began = time.perf_counter()
    run(case, "mr-spsa", trials=100, direction_deg=[170], speed_ms=8)
    print(f"100 trials of `mr-spsa` from 170° take {time.perf_counter() - began:.1f} s on one core.\n")


def game_theory() -> None:
    case, rows = load_case("grid6"), []
    aligned, oblique = (
        [
            *run(
                case, ["algt", "cobyla", "algt-limited", "random-yaw"], direction_deg=[direction], trials=16
            ),
            *run(case, "algt-limited", direction_deg=[direction], trials=16, share_mood=True),
        ]
        for direction in (270, 265)
    )
    first = aligned[0]
    loss = f"{first.wake_loss_percent(first.greedy_power_mw):.1f}%"
    rows.append(["greedy", f"{first.greedy_power_mw:.4f}", "", "", "", f"{loss} (28%)", ""])
    labels = ["`algt`", "`cobyla`", "`algt-limited`", "`random-yaw`", "`algt-limited --share-mood`"]
    for label, paper, one, other in zip(
        labels, [" (8%)", "", " (9%)", "", ""], aligned, oblique, strict=True
    ):
        loss = f"{one.wake_loss_percent(one.power.mean):.1f}%{paper}"
        figures = [f"{one.power.mean:.4f}", gain(one), recovered(one), recovered(one, one.power.worst)]
        rows.append([label, *figures, loss, recovered(other)])
    header = [
        "8 m/s from 270°",
        "MW",
        "gain",
        "share",
        "worst share",
        "wake loss (paper's)",
        "share from 265°",
    ]
    table("`grid6`, 700 hours, the mean of 16 trials:", header, rows)


if __name__ == "__main__":
    hardware()
    for part in (dpso_power, dpso_limits, dpso_cost, dpso_examples, model_free, game_theory):
        part()
