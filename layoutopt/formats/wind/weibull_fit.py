"""The Weibull sectors that a rose was made from, if there are any.

The bins of `rose_from_weibull` are exact differences of the distribution, so ln(-ln P(speed > u)) is a
straight line in ln u, of slope k. Sectors count as found only if they give the same rose again.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats, InputError, WindRose
from layoutopt.formats.wind.climate import EXACT_SUM, speed_bins
from layoutopt.formats.wind.weibull import rose_from_weibull

_MOST_SECTORS = 72  # finer ones are found only where they were not spread


class Sectors(NamedTuple):
    direction_deg: Floats
    frequency: Floats
    a_ms: Floats
    k: Floats
    speed_ms: Floats
    turbulence: Floats  # [sector][speed]
    step_deg: float | None  # that they were spread to
    cuts_ms: list[float]  # where bins were split


def refined(rose: WindRose, step_deg: float | None, cuts_ms: Iterable[float]) -> WindRose:
    """Sectors spread and their bins split, as in the making of a case."""
    rose = rose.spread(step_deg) if step_deg else rose
    for cut in cuts_ms:
        rose = rose.split_bins(cut)
    return rose


def sectors_of(rose: WindRose) -> Sectors | None:
    directions, row = np.unique(rose.direction_deg, return_inverse=True)
    if rose.bin_width_ms is None or abs(rose.probability.sum() - 1) > EXACT_SUM:
        return None
    speed, width = speed_bins(rose.speed_ms.max())
    if len(directions) * len(speed) > len(rose) or len(speed) < 4:
        return None
    probability, turbulence = np.zeros((2, len(directions), len(speed)))
    cell = (row, np.floor(rose.speed_ms + 0.5).astype(int))
    np.add.at(probability, cell, rose.probability)
    turbulence[cell] = rose.turbulence
    total, (a, k, exact) = probability.sum(1), _fit(probability, (speed + width / 2)[:-1])
    edges = np.unique((rose.speed_ms + rose.bin_width_ms / 2).round(11))
    cuts = edges[np.abs(edges % 1 - 0.5) > 1e-9].tolist()
    for centres, step in _candidates(directions, rose.sector_width_deg):
        near = np.abs((directions - centres[:, None] + 180) % 360 - 180).argmin(1)
        frequency = total[near] * len(directions) / len(centres)
        if exact[near].all() and abs(frequency.sum() - total.sum()) < 1e-10:
            weight, scale, shape = map(_tidy, (frequency, a[near], k[near]))
            found = Sectors(centres, weight, scale, shape, speed, turbulence[near], step, cuts)
            if _gives(found, rose):
                return found
    return None


def _fit(probability: Floats, edge_ms: Floats) -> tuple[Floats, Floats, np.ndarray]:
    """A and k of each row, and whether they fit it exactly. An empty row takes A = 1 and k = 2."""
    a, k, exact = np.ones(len(probability)), np.full(len(probability), 2.0), probability.sum(1) == 0
    for row in np.flatnonzero(~exact):
        above = probability[row, ::-1].cumsum()[-2::-1] / probability[row].sum()
        if (usable := (above > 1e-9) & (above < 0.99)).sum() >= 2:
            x, y = np.log(edge_ms[usable]), np.log(-np.log(above[usable]))
            slope, offset = np.polyfit(x, y, 1)
            if slope > 0.1 and np.abs(slope * x + offset - y).max() < 1e-9:
                a[row], k[row], exact[row] = np.exp(-offset / slope), slope, True
    return a, k, exact


def _candidates(directions: Floats, step_deg: float | None) -> Iterator[tuple[Floats, float | None]]:
    """The sectors' centres, the widest first: centred on north or starting there; last, as they stand."""
    for count in range(4, min(len(directions), _MOST_SECTORS + 1)) if step_deg else ():
        for start in (0, 0.5):
            yield (np.arange(count) + start) * 360 / count, step_deg
    yield directions, None


def _tidy(values: Floats) -> Floats:
    """Without the fit's rounding errors, so that 9.2 reads 9.2."""
    return np.array([float(f"{value:.12g}") for value in values])


def _gives(sectors: Sectors, rose: WindRose) -> bool:
    try:
        again = rose_from_weibull(*sectors[:4])
        if len(again) != sectors.turbulence.size:
            return False
        again = refined(replace(again, turbulence=sectors.turbulence.ravel()), *sectors[-2:])
    except InputError:
        return False
    ours, theirs = (
        np.array([one.direction_deg, one.speed_ms, one.probability, one.turbulence * (one.probability > 0)])[
            :, np.lexsort((one.speed_ms, one.direction_deg))
        ]
        for one in (rose, again)
    )
    return ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=1e-9, atol=1e-13)
