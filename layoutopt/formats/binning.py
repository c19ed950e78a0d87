"""The records of a time series as a rose."""

from typing import Any

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose, notice
from layoutopt.farm.rose import DEFAULT_TURBULENCE
from layoutopt.formats.climate import MAX_SPEED_MS, speed_bins

SERIES_STEP_DEG = 5.0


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
