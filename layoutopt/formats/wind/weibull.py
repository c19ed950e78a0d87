"""Weibull sectors as a rose; `weibull_fit` finds them again."""

from typing import Unpack

import numpy as np

from layoutopt.farm import InputError, WindRose
from layoutopt.farm.checks import at_most, numbers
from layoutopt.farm.limits import MAX_SECTORS
from layoutopt.farm.rose import DEFAULT_TURBULENCE
from layoutopt.formats.wind.climate import MAX_SPEED_MS, RoseOptions, rose_from_winds, speed_bins


def rose_from_weibull(
    direction_deg: object,
    frequency: object,
    a_ms: object,
    k: object,
    turbulence: object = DEFAULT_TURBULENCE,
    **fields: Unpack[RoseOptions],
) -> WindRose:
    """Each sector cut into bins of 1 m/s. `turbulence` is one value or one a sector."""
    direction = numbers("the sector's direction", direction_deg)
    frequency = numbers("the frequency", frequency, 0)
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
    probability = -np.diff(exceeded[:, :bins], append=0)  # the last bin takes the whole tail
    if fields.get("counts") is None and (frequency % 1 == 0).all() and frequency.sum() > 100:
        fields["counts"] = True
    return rose_from_winds(
        direction.repeat(bins),
        np.tile(speed[:bins], len(a)),
        (frequency[:, None] * probability).ravel(),
        turbulence=turbulence.repeat(bins),
        bin_width_ms=np.tile(width[:bins], len(a)),
        **fields,
    )
