"""Running power maximisers on a case: every method, direction and trial."""

import threading
import time
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from layoutopt.control.dpso.knowledge import neighbours
from layoutopt.control.methods import METHODS, method_named
from layoutopt.control.outcome import ControlResult, Outcome, PowerHistory, has_gain
from layoutopt.control.plant.graph import in_wind
from layoutopt.control.plant.interface import TimeUp
from layoutopt.control.plant.optimum import Optimum, optima_mw, optimum
from layoutopt.control.plant.simulation import Simulation, Timeline
from layoutopt.control.plant.trials import Trial, average_so_far, history_rows, trials_of
from layoutopt.control.scenario import Scenario
from layoutopt.control.settings import ControlSettings
from layoutopt.farm import Case, Floats, notice
from layoutopt.wakes.model import GREEDY_INDUCTION

_FULL = (np.inf, np.inf)


def run_control(
    case: Case,
    methods: str | Sequence[str],
    settings: ControlSettings | None = None,
    *,
    workers: int = 1,
    progress: Callable[[float], None] = lambda fraction: None,
) -> ControlResult:
    """Run each method on the case's own farm. `workers` does not change the result."""
    settings = settings or ControlSettings()
    names = tuple(dict.fromkeys([methods] if isinstance(methods, str) else methods))
    scenario = Scenario(case, {name: method_named(name) for name in names}, settings)
    outcomes: list[Outcome] = []

    def report(fraction: float) -> None:
        progress((len(outcomes) / len(names) + fraction) / len(scenario.winds))

    with threadpool_limits(1):
        for line in map(scenario.timeline, scenario.winds):
            baselines = filter(None, (METHODS[name].baseline for name in names))
            trials = _run_all(list(dict.fromkeys([*names, *baselines])), line, settings, workers, report)
            yaws = {name: METHODS[name].yaws for name in names}
            optima = {kind: _optima_mw(line, kind, settings, trials) for kind in set(yaws.values())}
            outcomes += [_outcome(name, scenario, line, trials, optima[yaws[name]]) for name in names]
    _remark(outcomes, settings)
    return ControlResult(case, settings, names, scenario.turbine_model, scenario.online, tuple(outcomes))


def _run_all(
    names: Sequence[str],
    line: Timeline,
    settings: ControlSettings,
    workers: int,
    report: Callable[[float], None],
) -> dict[str, list[Trial]]:
    """Trials go in batches of a fixed size, each with its own random numbers, whichever thread runs it."""
    jobs = []
    for name in names:
        method = METHODS[name]
        count = settings.trials if method.random or settings.noise else 1
        jobs += [(name, first, min(method.batch, count - first)) for first in range(0, count, method.batch)]
    fractions, stop = np.zeros(len(jobs)), threading.Event()

    def work(job: int) -> list[Trial]:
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
    found: dict[str, list[Trial]] = {name: [] for name in names}
    for future, job in zip(futures, jobs, strict=True):
        found[job[0]] += future.result()
    return found


def _run_batch(
    name: str,
    first: int,
    count: int,
    line: Timeline,
    settings: ControlSettings,
    tick: Callable[[float], None] = lambda fraction: None,
) -> list[Trial]:
    key = zlib.crc32(f"{name} {first} {line.farm.wind.direction_deg}".encode())
    own_rng, noise_rng = np.random.default_rng([settings.seed, key]).spawn(2)
    simulation, began = Simulation(line, count, settings.noise, noise_rng, tick), time.perf_counter()
    with suppress(TimeUp):
        METHODS[name].drive(simulation, settings, own_rng)
    return trials_of(simulation, METHODS[name].settles, time.perf_counter() - began)


def _optima_mw(
    line: Timeline, yaws: bool, settings: ControlSettings, trials: dict[str, list[Trial]]
) -> Floats:
    """The optimum in each wind. A farm can always give less, so a cap simply cuts it off."""
    cap_mw = settings.power_limit_mw or np.inf
    bests = [
        max(found, key=lambda trial: trial.power_mw.sum())
        for name, found in trials.items()
        if METHODS[name].settles and (yaws or not METHODS[name].yaws)
    ]
    if line.changes:
        return np.minimum(optima_mw(line.farm, line.winds, yaws, [best.by_bin for best in bests]), cap_mw)
    rivals = [Optimum(best.power_mw.sum(), best.induction, best.yaw_deg) for best in bests]
    return np.minimum([optimum(line.farm, yaws, rivals).power_mw], cap_mw)


def _outcome(
    name: str, scenario: Scenario, line: Timeline, trials: dict[str, list[Trial]], optimum_mw: Floats
) -> Outcome:
    own, method, farm = trials[name], METHODS[name], line.farm
    totals, histories = np.array([one.power_mw.sum() for one in own]), [one.history_mw for one in own]
    median = own[np.argsort(totals, kind="stable")[(len(totals) - 1) // 2]]
    greedy, averaged = line.mean(line.greedy_mw), line.changes or not method.settles
    converges = not averaged and has_gain(totals - greedy, greedy)

    def by_turbine(values: Floats, fixed: float = 0.0) -> Floats:
        full = np.zeros(len(scenario.online))
        full[scenario.online] = farm.padded(values[None], fixed)[0]
        return full

    outcome = Outcome(
        method=name,
        wind=median.wind,
        averaged=averaged,
        induction=by_turbine(median.induction, GREEDY_INDUCTION),
        yaw_deg=by_turbine(median.yaw_deg),
        turbine_power_mw=by_turbine(median.power_mw),
        greedy_power_mw=greedy,
        no_wake_power_mw=line.mean(farm.no_wake_mw(line.winds)),
        optimum_power_mw=line.mean(optimum_mw),
        time_average_power_mw=float(np.mean([one.average_mw for one in own])),
        trial_power_mw=totals,
        trial_convergence_h=np.array([one.convergence_h for one in own]) if converges else None,
        history=PowerHistory(
            line.time_s[history_rows(line)] / 3600,
            *(summary(histories, axis=0) for summary in (np.mean, np.min, np.max)),
            *(average_so_far(line, power[line.wind_index]) for power in (line.greedy_mw, optimum_mw)),
        ),
        measurements=median.measurements,
        seconds=sum(one.seconds for one in own),
        details={},
        mean_set_points=None
        if median.means is None
        else np.array(list(map(by_turbine, median.means, (GREEDY_INDUCTION, 0.0, 0.0)))),
        by_bin=tuple(
            (wind, by_turbine(a, GREEDY_INDUCTION), by_turbine(yaw)) for wind, a, yaw in median.by_bin
        ),
        swarm_mw=own[0].swarm_mw,
    )
    if method.baseline:
        power_mw = np.mean([one.power_mw.sum() for one in trials[method.baseline]])
        outcome.details[f"{method.baseline.replace('-', '_')}_power_mw"] = float(power_mw)
    if "neighbourhood_diameters" in method.uses:
        outcome.details.update(_communication(outcome, line, scenario.settings))
    if scenario.settings.power_limit_mw:
        outcome.details["share_mw"] = median.quota_mw
    return outcome


def _communication(outcome: Outcome, line: Timeline, settings: ControlSettings) -> dict[str, float]:
    """The links that the outcome's wind needs, and the power lost against a run in which all talk to all."""
    case = in_wind(line.farm.case, *outcome.wind)
    links = neighbours(case, settings.neighbourhood_diameters).sum(axis=1)[line.farm.own]
    details: dict[str, float] = {
        "links": int(links.sum() // 2),
        "least_links": int(links.min()),
        "most_links": int(links.max()),
    }
    if not outcome.averaged:
        full_mw = outcome.power_mw
        if settings.neighbourhood_diameters != _FULL:
            full = replace(settings, neighbourhood_diameters=_FULL)
            full_mw = float(_run_batch(outcome.method, 0, 1, line, full)[0].power_mw.sum())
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
