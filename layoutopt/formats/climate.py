"""What every wind format shares: frequencies that sum to 1, Weibull bins and binned records."""

from typing import Any

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.farm.checks import at_most, numbers
from layoutopt.farm.limits import MAX_SECTORS, MAX_WINDS
from layoutopt.farm.rose import DEFAULT_TURBULENCE, HOURS_PER_YEAR

EXACT_SUM = 2e-4  # published roses are rounded: that of IEA37 case 3 sums to 0.9999
NEAR_SUM = 0.05
WHOLES = np.array([1, 100, 1000, HOURS_PER_YEAR])
MAX_SPEED_MS = 75.0
SERIES_STEP_DEG = 5.0


def distance_from_whole(total: float) -> float:
    """How far a sum lies from the nearest of 1, 100, 1000 and a year's hours, relative to it."""
    return float(np.abs(total / WHOLES - 1).min())


def probabilities(frequency: Floats, normalize: bool = False, counts: bool | None = None) -> Floats:
    """Frequencies as shares of the year. `counts` says whether they count records or hours, if known."""
    total = float(frequency.sum())
    if total <= 0:
        raise InputError("every frequency is zero; give at least one wind that blows")
    if abs(total - 1) <= EXACT_SUM + 1e-12:
        return frequency
    if counts is None:
        # Whole numbers with a sum below 100 are more likely percentages with a row lost.
        counts = bool((frequency % 1 == 0).all() and (total > 100 or np.ptp(frequency) == 0))
    if not (normalize or counts or distance_from_whole(total) <= NEAR_SUM + 1e-12):
        raise InputError(
            f"the frequencies sum to {total:g}, not to 1, 100 or 1000; look for missing or repeated rows, "
            "or give --normalize to scale them"
        )
    notice(f"the wind frequencies sum to {total:g}; scaled to 1")
    return frequency / total


def rose_from_winds(
    direction_deg: Any,
    speed_ms: Any,
    frequency: Any,
    *,
    normalize: bool = False,
    counts: bool | None = None,
    **fields: Any,
) -> WindRose:
    """A rose of exactly these winds, with 360 degrees joined to 0. `fields` are those of `WindRose`."""
    frequency = numbers("the wind's frequency", frequency, 0, 1e15)
    direction = numbers("the wind direction in degrees", direction_deg, -360, 720)
    at_most("winds", len(frequency), MAX_WINDS, "use fewer directions or speeds")
    # A stand-in probability lets the rose check every other field before any is used here.
    rose = WindRose(direction, speed_ms, np.full(len(frequency), 1 / max(len(frequency), 1)), **fields)
    zero, full = np.flatnonzero(direction == 0), np.flatnonzero(direction == 360)
    keep = np.ones(len(rose), dtype=bool)
    turbulence, frequency = rose.turbulence.copy(), frequency.copy()
    if len(zero) and len(full):
        same = [sorted(zip(rose.speed_ms[rows], frequency[rows], strict=True)) for rows in (zero, full)]
        total, extra = frequency.sum(), frequency[full].sum()
        with_both, without = distance_from_whole(total), distance_from_whole(total - extra)
        if same[0] == same[1] and with_both > min(without, NEAR_SUM):
            notice("the rows for 360 degrees repeat those for 0; north is counted once")
            keep[full] = False
        else:
            notice("there are rows for both 0 and 360 degrees; they are added up as one direction")
            partners = dict(zip(rose.speed_ms[zero], zero, strict=True))
            for row in full:
                if (partner := partners.get(rose.speed_ms[row])) is not None:
                    frequency[partner] += frequency[row]
                    share = frequency[row] / (frequency[partner] or 1)
                    turbulence[partner] += share * (turbulence[row] - turbulence[partner])
                    keep[row] = False
    probability = probabilities(frequency[keep], normalize, counts)
    return rose.take(keep, probability=probability, turbulence=turbulence[keep])


def rose_from_weibull(
    direction_deg: Any, frequency: Any, a_ms: Any, k: Any, turbulence: Any = DEFAULT_TURBULENCE, **fields: Any
) -> WindRose:
    """Each sector cut into bins of 1 m/s. `turbulence` is one value or one a sector."""
    direction, frequency = (
        numbers("the sector's direction", direction_deg),
        numbers("the frequency", frequency, 0),
    )
    a, k = numbers("Weibull A in m/s", a_ms, 0, 40), numbers("Weibull k", k, 0, 30)
    turbulence = numbers("the turbulence", [turbulence] * len(a) if np.isscalar(turbulence) else turbulence)
    if not len(direction) == len(frequency) == len(a) == len(k) == len(turbulence) > 0:
        raise InputError("the sectors' lists differ in length; give one direction, frequency, A and k each")
    if len(np.unique(direction)) < len(direction):
        raise InputError("a sector is given twice; give each direction once, for one height and place")
    at_most("sectors", len(direction), MAX_SECTORS, "use wider sectors")
    # An empty sector may have no fit.
    a = numbers("Weibull A in m/s", np.where(frequency > 0, a, 1), 0.1, 40)
    k = numbers("Weibull k", np.where(frequency > 0, k, 2), 0.3, 30)
    speed, width = speed_bins(MAX_SPEED_MS)
    exceeded = np.exp(-(((speed - width / 2) / a[:, None]) ** k[:, None]))
    bins = max(1, int(np.sum(frequency @ exceeded > 1e-5 * frequency.sum())))
    share = -np.diff(exceeded[:, :bins], append=0)  # the last bin takes the whole tail
    if fields.get("counts") is None and (frequency % 1 == 0).all() and frequency.sum() > 100:
        fields["counts"] = True
    return rose_from_winds(
        direction.repeat(bins),
        np.tile(speed[:bins], len(a)),
        (frequency[:, None] * share).ravel(),
        turbulence=turbulence.repeat(bins),
        bin_width_ms=np.tile(width[:bins], len(a)),
        **fields,
    )


def speed_bins(top_ms: float) -> tuple[Floats, Floats]:
    """The middles and widths of bins round each whole speed; the first spans 0 to 0.5 m/s."""
    speed = np.arange(np.floor(top_ms + 0.5) + 1)
    return np.maximum(speed, 0.25), np.where(speed == 0, 0.5, 1.0)


def rose_from_series(
    direction_deg: Floats, speed_ms: Floats, turbulence: Floats | None = None, **fields: Any
) -> WindRose:
    """Records binned on a full circle. Gaps (NaN) and impossible values, such as -999, are left out."""
    direction = direction_deg
    signed = (direction >= -180) & (direction < 0)
    if len(np.unique(direction[signed])) > 2:  # a vane that reads from -180 to 180, rather than a sentinel
        direction = np.where(signed, direction + 360, direction)
    pointed = (direction >= 0) & (direction <= 360)
    # A calm has no direction, but leaving it out would flatter the site.
    valid = (speed_ms >= 0) & (speed_ms <= MAX_SPEED_MS) & (pointed | (speed_ms < 0.5))
    if not valid.any():
        raise InputError("no record has both a speed and a direction; check the columns and their units")
    if not valid.all():
        notice(f"{(~valid).sum():,} of {len(valid):,} wind records are gaps or impossible values; left out")
    step = _series_step(direction[valid & pointed])
    sectors = round(360 / step)
    sector = np.floor(np.where(pointed, direction, 0)[valid] / step + 0.5).astype(int) % sectors
    speed, width = speed_bins(speed_ms[valid].max())
    column = np.floor(speed_ms[valid] + 0.5).astype(int)
    cell, cells = sector * len(speed) + column, sectors * len(speed)
    if turbulence is not None:
        fields["turbulence"] = _mean_turbulence(turbulence[valid], cell, sectors, len(speed))
    notice(f"{valid.sum():,} wind records, of equal weight, are binned by {step:g} degrees and 1 m/s")
    return WindRose(
        direction_deg=np.arange(0, 360, step, dtype=np.float64).repeat(len(speed)),
        speed_ms=np.tile(speed, sectors),
        probability=np.bincount(cell, minlength=cells) / valid.sum(),
        bin_width_ms=np.tile(width, sectors),
        **fields,
    )


def _series_step(direction: Floats) -> float:
    """Directions logged in coarse steps keep them: finer bins would be empty by turns."""
    seen = np.unique(direction % 360)
    for step in (45.0, 30.0, 22.5, 15.0, 10.0):
        if len(seen) >= 180 / step and (seen % step == 0).all():
            return step
    return SERIES_STEP_DEG


def _mean_turbulence(turbulence: Floats, cell: np.ndarray, sectors: int, speeds: int) -> Floats | float:
    """The mean in each bin; a bin with no record takes the mean of its speed."""
    known = (turbulence > 0) & (turbulence <= 1)
    if not known.any():
        return DEFAULT_TURBULENCE
    total, count = (
        np.bincount(cell[known], weights, sectors * speeds).reshape(sectors, speeds)
        for weights in (turbulence[known], None)
    )
    seen = np.flatnonzero(count.sum(0))
    by_speed = np.interp(np.arange(speeds), seen, total.sum(0)[seen] / count.sum(0)[seen])
    return np.where(count > 0, total / np.maximum(count, 1), by_speed).ravel()
