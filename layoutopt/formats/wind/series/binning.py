"""The records of a time series as a rose.

Every direction shares one list of speeds, as `WindRose.spread`, yaw tables and windIO want. No short list
suits every turbine, since power jumps at cut-in and cut-out. So the rose keeps its records, and
`fitted_rose` bins them again once the turbines, the shear and the density are known.
"""

from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, Unpack

import numpy as np

from layoutopt.farm import Bools, Case, Design, Floats, InputError, Ints, Turbine, WindRose, notice
from layoutopt.farm.limits import MAX_WINDS
from layoutopt.farm.rose import DEFAULT_TURBULENCE
from layoutopt.formats.wind.climate import MAX_SPEED_MS, RoseFields

SERIES_STEP_DEG = 5.0
FEW_SPEEDS = 50  # so many different speeds are kept as they are
ENERGY_TOLERANCE = 2e-4


class Records(NamedTuple):
    direction_deg: Floats
    speed_ms: Floats
    turbulence: Floats | None = None
    density_kg_m3: Floats | None = None


@dataclass(frozen=True, eq=False)
class SeriesRose(WindRose):
    """A rose with the valid records that it was binned from."""

    records: Records | None = field(default=None, repr=False)


def rose_from_series(
    direction_deg: Floats, speed_ms: Floats, turbulence: Floats | None = None, **fields: Unpack[RoseFields]
) -> WindRose:
    """Records binned on a full circle. Gaps (NaN) and impossible values, such as -999, are left out."""
    direction = compass_degrees(direction_deg)
    valid = are_valid(direction, speed_ms)
    if not valid.any():
        raise InputError("no record has both a speed and a direction; check the columns and their units")
    if not valid.all():
        lost = speed_ms[are_measured(speed_ms) & ~valid]
        notice(
            f"{(~valid).sum():,} of {len(valid):,} wind records are gaps or impossible values; left out"
            + (f" ({len(lost):,} lack only a direction; mean {lost.mean():.1f} m/s)" if len(lost) else "")
        )
    records = Records(direction[valid], speed_ms[valid], None if turbulence is None else turbulence[valid])
    rose = SeriesRose(**fields, **_winds(records, *_mean_speeds(records.speed_ms)), records=records)
    notice(f"{valid.sum():,} wind records, of equal weight, are binned by {rose.sector_width_deg:g} degrees")
    return rose


def are_measured(speed_ms: Floats) -> Bools:
    return (speed_ms >= 0) & (speed_ms <= MAX_SPEED_MS)


def are_valid(direction_deg: Floats, speed_ms: Floats) -> Bools:
    """A calm has no direction, but leaving it out would flatter the site."""
    return are_measured(speed_ms) & (np.isfinite(direction_deg) | (speed_ms < 0.5))


def compass_degrees(direction: Floats) -> Floats:
    """From 0 to 360, and NaN for sentinels."""
    signed = (direction >= -180) & (direction < 0)
    if len(np.unique(direction[signed])) > 2:  # a vane that reads from -180 to 180, rather than a sentinel
        direction = np.where(signed, direction + 360, direction)
    return np.where((direction >= 0) & (direction <= 360), direction, np.nan)


def fitted_rose(case: Case) -> WindRose:
    """The case's rose; if it is a series as read, in bins that give each turbine its records' energy."""
    rose = case.rose
    if not isinstance(rose, SeriesRose) or rose.records is None:
        return rose
    records, settings = rose.records, {one.name: getattr(rose, one.name) for one in fields(WindRose)}
    winds = _winds(records, *_mean_speeds(records.speed_ms))
    changed = {name for name, values in winds.items() if not np.array_equal(values, settings[name])}
    if rose.bin_width_ms is not None and changed <= {"turbulence"}:
        winds = _winds(records, *_equivalent_speeds(records.speed_ms, case))
        if "turbulence" in winds and not changed:
            settings |= winds
        elif not np.ptp(rose.turbulence):  # one value, from a flag or by default
            settings |= winds | {"turbulence": rose.turbulence[0]}
    return WindRose(**settings)


def _mean_speeds(speed_ms: Floats) -> tuple[Ints, Floats, Floats | None]:
    """Each record's bin, and the bins' speeds and widths: those of an even spread of the same variance."""
    speeds, column = np.unique(speed_ms.round(9), return_inverse=True)
    if len(speeds) <= FEW_SPEEDS:
        return column, speeds, None
    column = np.unique(np.floor(2 * speeds), return_inverse=True)[1][column]
    count = np.bincount(column)
    mean = np.bincount(column, speed_ms) / count
    width = np.sqrt(12 * np.bincount(column, (speed_ms - mean[column]) ** 2) / count)
    return column, mean.round(9), np.minimum(width, 2 * mean).round(9)


def _equivalent_speeds(speed_ms: Floats, case: Case) -> tuple[Ints, Floats, None]:
    """Bins that end at each cut-in and cut-out, each at the speed that gives its records' mean power."""
    grid = np.union1d(speed_ms.round(9), np.arange(0, speed_ms.max(), 0.001).round(3))
    at = np.searchsorted(grid, speed_ms.round(9))
    power = np.array([_free_power_kw(case, turbine, grid) for turbine in case.turbines])
    power /= np.maximum(power[:, at].mean(axis=1, keepdims=True), 1e-9)
    switches = np.append(0, np.diff(power > 0).any(axis=0).cumsum())
    # One speed a bin is exact for one type of turbine; several types may need narrower bins.
    for step in 0.5 ** np.arange(5):
        column = np.unique((np.floor(grid / step + 0.5) + switches)[at], return_inverse=True)[1]
        chosen = []
        for members in np.split(at[np.argsort(column)], np.bincount(column).cumsum()[:-1]):
            span = np.arange(members.min(), members.max() + 1)
            miss = ((power[:, span] - power[:, members].mean(axis=1, keepdims=True)) ** 2).sum(axis=0)
            # Where the curve is flat, the mean speed is kept.
            chosen.append(span[np.argmin(miss + 1e-12 * (grid[span] - grid[members].mean()) ** 2)])
        error = power[:, chosen] @ np.bincount(column) / len(at) - power[:, at].mean(axis=1)
        if np.abs(error).max() <= ENERGY_TOLERANCE:
            break
    return column, grid[chosen], None


def _free_power_kw(case: Case, turbine: Turbine, speed_ms: Floats) -> Floats:
    """Of one turbine alone, in the case's shear and density."""
    from layoutopt.wakes.scoring import score

    parts = []
    for speeds in np.array_split(speed_ms, len(speed_ms) // MAX_WINDS + 1):
        probability = np.full(len(speeds), 1 / len(speeds))
        rose = case.rose.take(np.zeros(len(speeds), int), speed_ms=speeds, probability=probability)
        rose = replace(rose, height_m=case.wind_height_m)
        alone = Case(case.name, (turbine,), rose, Design(np.zeros(1), np.zeros(1)), wake=case.wake)
        parts.append(score(alone).power_kw[:, 0])
    return np.concatenate(parts)


def _winds(records: Records, column: Ints, speeds: Floats, widths: Floats | None) -> dict[str, Any]:
    """The rose's fields for the bins that hold records. `column` is each record's index in `speeds`."""
    step, first = _sectors(records.direction_deg[np.isfinite(records.direction_deg)])
    shape = (round(360 / step), len(speeds))
    place = (np.nan_to_num(records.direction_deg) - first) / step + 0.5
    # Each record counts twice, so that one on the edge of two sectors is shared between them.
    sector = np.floor([place - 1e-9, place + 1e-9]).astype(int) % shape[0]
    cell = (sector * len(speeds) + column).ravel()
    count = np.bincount(cell, minlength=shape[0] * shape[1]).reshape(shape)
    kept = count > 0
    kept[~kept.any(axis=1), count.sum(axis=0).argmax()] = True  # an empty sector still marks the circle
    row, column = np.nonzero(kept)
    winds = {
        "direction_deg": first + step * row,
        "speed_ms": speeds[column],
        "probability": count[kept] / len(cell),
        "bin_width_ms": None if widths is None else widths[column],
    }
    if records.turbulence is not None:
        winds["turbulence"] = _mean_turbulence(np.tile(records.turbulence, 2), cell, shape)[kept]
    return winds


def _sectors(direction: Floats) -> tuple[float, float]:
    """The sectors' width and first centre. A log's coarse step is kept: finer ones are empty by turns."""
    seen, count = np.unique(direction % 360, return_counts=True)
    for step in (45.0, 30.0, 22.5, 20.0, 15.0, 11.25, 10.0):
        for first in (0.0, step / 2):
            # 22.5 may be logged as 22 or 23, and a few records may be filled in from elsewhere.
            near = np.abs((seen - first + step / 2) % step - step / 2) <= 0.5
            steps_seen = len(np.unique(np.rint((seen[near] - first) / step) % (360 / step)))
            if steps_seen >= 180 / step and count[near].sum() >= 0.95 * count.sum():
                return step, first
    return SERIES_STEP_DEG, 0.0


def _mean_turbulence(turbulence: Floats, cell: Ints, shape: tuple[int, int]) -> Floats:
    """The mean in each bin; a bin with no record takes the mean of its speed."""
    known = (turbulence > 0) & (turbulence <= 1)
    if not known.any():
        return np.full(shape, DEFAULT_TURBULENCE)
    total, count = (
        np.bincount(cell[known], weights, shape[0] * shape[1]).reshape(shape)
        for weights in (turbulence[known], None)
    )
    seen = np.flatnonzero(count.sum(0))
    by_speed = np.interp(np.arange(shape[1]), seen, total.sum(0)[seen] / count.sum(0)[seen])
    return np.where(count > 0, total / np.maximum(count, 1), by_speed)
