"""How much of a yaw table's gain is left behind a real drive, and what that costs the drive."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from layoutopt.control.plant.graph import hub_profile, nearest_winds
from layoutopt.control.plant.interface import WindSeries
from layoutopt.control.table import drive as dr
from layoutopt.control.table.drive import IDEAL, STEP_S, YawDrive
from layoutopt.control.table.winds import Seconds, drawn_series
from layoutopt.farm import Case, Floats, InputError, notice
from layoutopt.farm.checks import number
from layoutopt.farm.limits import MAX_TABLE_HOURS
from layoutopt.farm.rose import GWH_PER_KW_YEAR
from layoutopt.wakes import MODELS, Engine, check_settings, score

DEFAULT_HOURS = 720.0
DEFAULT_WANDER_DEG = 3.0
FINE_SERIES_S = 60.0  # a series with shorter steps has its own wander
MOST_YAW_DEG = 60.0  # the models hold no further; a drive lags more only when the wind jumps
# The wakes are solved at one of these strides, each of which divides a record evenly.
_STRIDES = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600)
_MOST_SOLVED = 6_500_000  # turbines times winds, for each farm
_STRETCH_VALUES = 2_000_000  # turbines times steps at a time
_TRACE_STEPS = 7200


class Energies(NamedTuple):
    """A year of the simulated winds, in GWh."""

    steering_gwh: float
    tracking_gwh: float  # of a farm that only tracks the wind

    @property
    def gain_percent(self) -> float:
        return 100 * (self.steering_gwh / self.tracking_gwh - 1) if self.tracking_gwh > 0 else 0.0


class Duty(NamedTuple):
    """Of each turbine's drive, over the whole run."""

    travel_deg: Floats
    hours_turning: Floats
    starts: Floats
    hours_in_yaw: Floats  # with an offset of a degree or more from the table


class Trace(NamedTuple):
    """The two hours in which one turbine was asked for most yaw."""

    turbine: int
    time_s: Floats
    direction_deg: Floats
    asked_deg: Floats  # by the table, in the true wind
    yaw_deg: Floats


@dataclass(frozen=True, eq=False)
class TableResult:
    case: Case
    drive: YawDrive
    hours: float
    wander_deg: float
    seed: int
    from_rose: bool
    stride_s: float  # between two solutions of the wakes
    designed: Energies  # on the rose, as `score` gives them
    ideal: Energies  # in the same winds as `real`, with a drive and a vane that never err
    real: Energies
    steering: Duty
    tracking: Duty
    trace: Trace
    seconds: float

    @property
    def realised_percent(self) -> float | None:
        """Of the designed gain; for a series, whose climate is its own, of an ideal drive's gain in it."""
        designed = (self.designed if self.from_rose else self.ideal).gain_percent
        return 100 * self.real.gain_percent / designed if designed > 1e-6 else None


def run_yaw_table(
    case: Case,
    drive: YawDrive | None = None,
    *,
    wind_series: WindSeries | None = None,
    hours: float | None = None,
    wander_deg: float | None = None,
    seed: int = 0,
    workers: int = 1,
    progress: Callable[[float], None] = lambda fraction: None,
) -> TableResult:
    """Run the case's own yaw table in one-second steps, beside a farm whose drives only track the wind.

    Without a series, one is drawn from the rose. `workers` does not change the result.
    """
    began, drive, design = time.perf_counter(), drive or YawDrive(), case.start
    if design.yaw_deg is None or not design.yaw_deg.any():
        raise InputError(
            "this design has no yaw table to run; give a result of `wfopt yaw` or `joint` as --case"
        )
    if not MODELS[model := check_settings(case.wake).model].steers:
        raise InputError(
            f"the {model} model has no yaw, so a table would do nothing; choose another with --wake"
        )
    if wander_deg is None:
        fine = wind_series is not None and np.median(np.diff(wind_series.time_s)) < FINE_SERIES_S
        wander_deg = 0.0 if fine or drive == IDEAL else DEFAULT_WANDER_DEG
    wander_deg = number("--wander in degrees", wander_deg, 0, 30)
    hours = (wind_series.hours if wind_series else DEFAULT_HOURS) if hours is None else hours
    hours = number("the time to simulate, in --hours,", hours, STEP_S / 3600, MAX_TABLE_HOURS)
    series_rng, wind_rng, vane_rng = np.random.default_rng(int(number("--seed", seed, 0))).spawn(3)
    scored, weight = score(case), None
    designed = Energies(scored.aep_gwh, score(case, design.without_yaw()).aep_gwh)
    if wind_series is None:
        series, rose_wind = drawn_series(case, hours, wander_deg > 0, series_rng)
        # Calms, and each turbine's own climate, change how much a record counts.
        probability = case.rose.probability
        weight = (
            scored.probability * probability.sum() / np.maximum(probability, 1e-300)[:, None],
            rose_wind,
        )
    else:
        series, hours = wind_series, _within(case, wind_series, hours)
    steps = max(round(hours * 3600 / STEP_S), 1)
    stride = next((one for one in _STRIDES if steps * case.count <= one * _MOST_SOLVED), _STRIDES[-1])
    with ThreadPoolExecutor(workers) as pool:
        run = _Run(case, drive, Seconds(series, wander_deg, wind_rng), stride, weight, vane_rng, pool)
        length = max(_STRETCH_VALUES // case.count // _TRACE_STEPS, 1) * _TRACE_STEPS
        for first in range(0, steps, length):
            run.advance(first, min(first + length, steps))
            progress(min(first + length, steps) / steps)
    assert run.drives is not None and run.trace is not None
    gwh = (run.total_kw * GWH_PER_KW_YEAR / run.samples).tolist()
    scales = np.array([[1.0], [STEP_S / 3600], [1.0], [STEP_S / 3600]]) * ~case.fixed
    scales *= case.rose.probability.sum() if wind_series is None else 1.0  # a drawn series has no calms
    steering, tracking = (Duty(*counts * scales) for counts in run.drives.counts)
    figures = designed, Energies(*gwh[2:]), Energies(*gwh[:2]), steering, tracking, run.trace
    settings = steps * STEP_S / 3600, wander_deg, seed, wind_series is None, stride * STEP_S
    return TableResult(case, drive, *(settings + figures), time.perf_counter() - began)


def _within(case: Case, series: WindSeries, hours: float) -> float:
    """The hours that the series has. A notice says where it leaves the table."""
    if hours > series.hours * (1 + 1e-9):
        notice(f"the series ends after {series.hours:g} hours, and so does the run")
    speeds = case.rose.speed_ms * hub_profile(case)
    if (
        beyond := np.mean((series.speed_ms < speeds.min() - 2) | (series.speed_ms > speeds.max() + 2))
    ) > 0.05:
        notice(
            f"the table is for {speeds.min():.3g} to {speeds.max():.3g} m/s; {beyond:.0%} of the series lies "
            f"well beyond that, and takes the yaw of the nearest speed"
        )
    return min(hours, series.hours)


class _Run:
    def __init__(
        self,
        case: Case,
        drive: YawDrive,
        seconds: Seconds,
        stride: int,
        weight: tuple[Floats, np.ndarray] | None,
        rng: np.random.Generator,
        pool: ThreadPoolExecutor,
    ) -> None:
        self.case, self.drive, self.seconds, self.stride = case, drive, seconds, stride
        self.weight, self.rng, self.pool, self.engine = (
            weight,
            rng,
            pool,
            Engine(replace(case, direction_sigma_deg=0.0)),
        )
        self.lookup = dr.lookup_of(case, np.asarray(case.start.yaw_deg))
        self.drives: dr.Drives | None = None
        self.trace: Trace | None = None
        # Steering and tracking on the real drive, and then on the ideal one.
        self.total_kw, self.samples = np.zeros(4), 0

    def advance(self, first: int, last: int) -> None:
        case, own = self.case, ~self.case.fixed
        direction, speed, record = self.seconds.stretch(first, last)
        if self.drives is None:
            bias = self.rng.normal(0, self.drive.vane_bias_deg, case.count)
            self.drives = dr.new_drives(self.lookup, direction[0], speed[0], bias)
        at = np.arange(min(self.stride // 2, last - first - 1), last - first, self.stride)
        sample, yaw = np.full(last - first, -1), np.zeros((4, len(at), case.count))
        sample[at] = np.arange(len(at))
        noise = self.rng.standard_normal((last - first, case.count), np.float32)
        dr.run_drives(
            self.drives, self.lookup, dr.settings_of(self.drive), direction, speed, noise, sample, yaw
        )
        direction, speed = direction[at], speed[at]
        yaw[2] = self.lookup.read(direction, speed)
        yaw = np.clip(yaw, -MOST_YAW_DEG, MOST_YAW_DEG) * own
        turbulence = case.rose.turbulence[nearest_winds(case, direction, speed)]
        engine = self.engine.in_winds(direction % 360, speed / hub_profile(case), turbulence)
        weight = own if self.weight is None else own * self.weight[0][self.weight[1][record[at]]]

        def total_kw(yaw_deg: Floats) -> float:
            return float((engine.fields(2, case.start.x_m, case.start.y_m, yaw_deg)[1] * weight).sum())

        self.total_kw += list(self.pool.map(total_kw, yaw))
        self.samples += len(at)
        span = _TRACE_STEPS // self.stride
        for part in (slice(start, start + span) for start in range(0, len(at), span)):
            asked = np.abs(yaw[2, part]).sum(axis=0)
            if self.trace is None or asked.max() > np.abs(self.trace.asked_deg).sum():
                i = int(asked.argmax())
                self.trace = Trace(
                    i,
                    (first + at[part]).astype(float) * STEP_S,
                    direction[part],
                    *yaw[[2, dr.STEERING], part, i],
                )
