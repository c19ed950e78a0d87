"""Running power maximisers on a case: every method, direction and trial."""

import threading
import time
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from layoutopt.control.dpso.controller import neighbours
from layoutopt.control.methods import METHODS, method_named
from layoutopt.control.outcome import ControlResult, Outcome, PowerHistory, has_gain
from layoutopt.control.plant.interface import TimeUp
from layoutopt.control.plant.optimum import Optimum, optimum
from layoutopt.control.plant.simulation import Simulation, Timeline
from layoutopt.control.scenario import Scenario
from layoutopt.control.settings import ControlSettings
from layoutopt.farm import Case, Floats, Ints, notice
from layoutopt.wakes.model import GREEDY_INDUCTION

CONVERGED = 0.9  # of the final gain
HISTORY_POINTS = 300
_FULL = (np.inf, np.inf)


class _Trials(NamedTuple):
    """What is kept of a simulation. Each has a row for each trial."""

    induction: Floats
    yaw_deg: Floats
    power_mw: Floats
    average_mw: Floats
    convergence_h: Floats
    history_mw: Floats
    quota_mw: Floats
    measurements: Ints
    seconds: Floats


def run_control(
    case: Case,
    methods: str | Sequence[str],
    settings: ControlSettings | None = None,
    workers: int = 1,
    progress: Callable[[float], None] = lambda fraction: None,
) -> ControlResult:
    """Run each method on the case's layout and wake model. `workers` does not change the result."""
    settings = settings or ControlSettings()
    names = tuple(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    scenario = Scenario(case, {name: method_named(name) for name in names}, settings)
    outcomes: list[Outcome] = []

    def report(fraction: float) -> None:
        progress((len(outcomes) / len(names) + fraction) / len(scenario.winds))

    with threadpool_limits(1):
        for line in map(scenario.timeline, scenario.winds):
            trials = _run_all(names, line, settings, workers, report)
            yaws = {name: METHODS[name].yaws for name in names}
            optima = {kind: _optima_mw(line, kind, settings, trials) for kind in set(yaws.values())}
            outcomes += [_outcome(name, scenario, line, trials[name], optima[yaws[name]]) for name in names]
    _remark(outcomes, settings)
    return ControlResult(case, settings, names, scenario.turbine_model, scenario.online, tuple(outcomes))


def _run_all(
    names: Sequence[str],
    line: Timeline,
    settings: ControlSettings,
    workers: int,
    report: Callable[[float], None],
) -> dict[str, _Trials]:
    """Trials go in batches of a fixed size, each with its own random numbers, whichever thread runs it."""
    jobs = []
    for name in names:
        method = METHODS[name]
        count = settings.trials if method.random or settings.noise else 1
        jobs += [(name, first, min(method.batch, count - first)) for first in range(0, count, method.batch)]
    fractions, stop = np.zeros(len(jobs)), threading.Event()

    def work(job: int) -> _Trials:
        def tick(fraction: float) -> None:
            fractions[job] = fraction
            if stop.is_set():
                raise CancelledError

        trials = _run_batch(*jobs[job], line, settings, tick)
        fractions[job] = 1
        return trials

    with ThreadPoolExecutor(workers) as pool:
        try:
            futures = [pool.submit(work, job) for job in range(len(jobs))]
            while wait(futures, timeout=0.2).not_done:
                report(float(fractions.mean()))
        finally:
            stop.set()
    batches = {
        name: [f.result() for f, job in zip(futures, jobs, strict=True) if job[0] == name] for name in names
    }
    return {name: _Trials(*map(np.concatenate, zip(*parts, strict=True))) for name, parts in batches.items()}


def _is_averaged(name: str, line: Timeline) -> bool:
    return len(line.farms) > 1 or not METHODS[name].settles


def _history_rows(line: Timeline) -> Ints:
    """Measurements to keep, counted from 1, evenly on a logarithmic axis."""
    return np.unique(np.geomspace(1, len(line.farm_index), HISTORY_POINTS).round().astype(int))


def _average_so_far(line: Timeline, power_mw: Floats) -> Floats:
    """From `[...][measurement]`, at the `_history_rows`."""
    return (np.cumsum(power_mw * np.diff(line.time_s), axis=-1) / line.time_s[1:])[
        ..., _history_rows(line) - 1
    ]


def _run_batch(
    name: str,
    first: int,
    count: int,
    line: Timeline,
    settings: ControlSettings,
    tick: Callable[[float], None] = lambda fraction: None,
) -> _Trials:
    key = zlib.crc32(f"{name} {first} {line.farms[0].wind.direction_deg}".encode())
    own_rng, noise_rng = np.random.default_rng([settings.seed, key]).spawn(2)
    simulation, began = Simulation(line, count, settings.noise, noise_rng, tick), time.perf_counter()
    with suppress(TimeUp):
        METHODS[name].drive(simulation, settings, own_rng)
    seconds = time.perf_counter() - began
    known = np.isfinite(simulation.adopted_mw[:, 0])
    adopted = simulation.adopted_mw[np.maximum.accumulate(np.arange(len(known)) * known)].T
    gain = adopted - adopted[:, :1]
    reached = (gain >= CONVERGED * gain[:, -1:]).argmax(axis=1)
    average = simulation.energy_mj / line.time_s[-1]
    if _is_averaged(name, line):
        power, history = average, _average_so_far(line, simulation.delivered_mw.T)
    else:
        power, history = (
            simulation.farm.solve(simulation.induction, simulation.yaw_deg)[0],
            adopted[:, _history_rows(line)],
        )
    costs = np.full(count, simulation.measurements), np.full(count, seconds / count)
    hours = line.time_s[reached] / 3600
    return _Trials(
        simulation.induction,
        simulation.yaw_deg,
        power,
        average.sum(axis=1),
        hours,
        history,
        simulation.quota_mw,
        *costs,
    )


def _optima_mw(line: Timeline, yaws: bool, settings: ControlSettings, trials: dict[str, _Trials]) -> Floats:
    """The optimum in each wind. A farm can always give less, so a cap simply cuts it off."""
    rivals = []
    for name, found in trials.items():
        if not _is_averaged(name, line) and (yaws or not METHODS[name].yaws):
            best = found.power_mw.sum(axis=1).argmax()
            rivals.append(Optimum(found.power_mw[best].sum(), found.induction[best], found.yaw_deg[best]))
    optima = [optimum(farm, farm.max_yaw_deg * yaws, rivals).power_mw for farm in line.farms]
    return np.minimum(optima, settings.power_limit_mw or np.inf)


def _outcome(name: str, scenario: Scenario, line: Timeline, trials: _Trials, optima_mw: Floats) -> Outcome:
    totals, last = trials.power_mw.sum(axis=1), line.farms[line.farm_index[-1]]
    median = np.argsort(totals, kind="stable")[(len(totals) - 1) // 2]
    greedy_mw = np.array([farm.greedy_mw.sum() for farm in line.farms])
    greedy, averaged = line.mean(greedy_mw), _is_averaged(name, line)
    converges = not averaged and has_gain(totals - greedy, greedy)

    def by_turbine(values: Floats, fixed: float = 0.0) -> Floats:
        full = np.zeros(len(scenario.online))
        full[scenario.online] = last.padded(values[None, median], fixed)[0]
        return full

    outcome = Outcome(
        method=name,
        wind=last.wind,
        averaged=averaged,
        induction=by_turbine(trials.induction, GREEDY_INDUCTION),
        yaw_deg=by_turbine(trials.yaw_deg),
        turbine_power_mw=by_turbine(trials.power_mw),
        greedy_power_mw=greedy,
        no_wake_power_mw=line.mean([farm.no_wake_mw for farm in line.farms]),
        optimum_power_mw=line.mean(optima_mw),
        time_average_power_mw=float(trials.average_mw.mean()),
        trial_power_mw=totals,
        trial_convergence_h=trials.convergence_h if converges else None,
        history=PowerHistory(
            line.time_s[_history_rows(line)] / 3600,
            *(summary(trials.history_mw, axis=0) for summary in (np.mean, np.min, np.max)),
            *(_average_so_far(line, power[line.farm_index]) for power in (greedy_mw, optima_mw)),
        ),
        measurements=int(trials.measurements[median]),
        seconds=float(trials.seconds.sum()),
        details={},
    )
    if "neighbourhood_diameters" in METHODS[name].uses:
        outcome.details.update(_communication(outcome, line, scenario.settings))
    if scenario.settings.power_limit_mw:
        outcome.details["share_mw"] = float(trials.quota_mw[median])
    return outcome


def _communication(outcome: Outcome, line: Timeline, settings: ControlSettings) -> dict[str, float]:
    """The links that the last wind needs, and the power lost against a run in which all talk to all."""
    last = line.farms[line.farm_index[-1]]
    links = neighbours(last.case, settings.neighbourhood_diameters).sum(axis=1)[last.own]
    details: dict[str, float] = {
        "links": int(links.sum() // 2),
        "least_links": int(links.min()),
        "most_links": int(links.max()),
    }
    if not outcome.averaged:
        full_mw = outcome.power_mw
        if settings.neighbourhood_diameters != _FULL:
            full = replace(settings, neighbourhood_diameters=_FULL)
            full_mw = float(_run_batch(outcome.method, 0, 1, line, full).power_mw.sum())
        details["full_communication_power_mw"] = full_mw
        details["communication_loss_percent"] = 100 * (1 - outcome.power_mw / full_mw) if full_mw else 0.0
    return details


def _remark(outcomes: Sequence[Outcome], settings: ControlSettings) -> None:
    cap = settings.power_limit_mw
    if cap and any(outcome.optimum_power_mw < 0.98 * cap for outcome in outcomes):
        least = min(outcome.optimum_power_mw for outcome in outcomes)
        notice(f"the wind can supply {least:.4g} MW, which is less than the --power-limit of {cap:g} MW")
    losers = dict.fromkeys(one.method for one in outcomes if one.power.mean < 0.999 * one.greedy_power_mw)
    for name in () if cap else losers:
        hint = "; try --share-mood" if "share_mood" in METHODS[name].uses and not settings.share_mood else ""
        notice(f"{name} gives less than greedy operation here{hint}")
