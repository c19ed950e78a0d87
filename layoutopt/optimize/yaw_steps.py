"""The limit on how much a turbine's yaw may change between neighbouring directions at one speed."""

from typing import Any

import numpy as np

from layoutopt.farm import Case, Floats


def _neighbours(case: Case) -> tuple[Any, Any, Any]:
    """Each wind's neighbour before and after it, or itself; and a colour that no neighbours share."""
    rose = case.rose
    before, after, colour = np.arange(len(rose)), np.arange(len(rose)), np.zeros(len(rose), int)
    order = np.lexsort((rose.direction_deg, rose.speed_ms))
    for ring in np.split(order, np.flatnonzero(np.diff(rose.speed_ms[order])) + 1):
        gaps = (np.roll(rose.direction_deg[ring], -1) - rose.direction_deg[ring]) % 360
        joined = gaps < 1.5 * (rose.sector_width_deg or np.inf)
        if rose.sector_width_deg is None:
            joined[gaps.argmax()] = False  # a fan of directions has two ends
        after[ring[joined]], before[np.roll(ring, -1)[joined]] = np.roll(ring, -1)[joined], ring[joined]
        colour[ring] = np.arange(len(ring)) % 2
        colour[ring[-1]] = 2
    return before, after, colour


def largest_step_deg(case: Case, yaw_deg: Floats) -> float:
    return float(np.abs(yaw_deg - yaw_deg[_neighbours(case)[1]]).max())


def _step_deg(case: Case) -> float:
    return (case.max_yaw_step_deg or np.inf) * (1 - 1e-9)


def within_step(case: Case, yaw_deg: Floats) -> Floats:
    """Midway between the nearest tables above and below that keep the limit, which then keeps it too."""
    before, after, _ = _neighbours(case)
    step, above, below = _step_deg(case), yaw_deg, yaw_deg
    for _ in range(int(np.ptp(yaw_deg) / step) + 1):
        above = np.maximum(above, np.maximum(above[before], above[after]) - step)
        below = np.minimum(below, np.minimum(below[before], below[after]) + step)
    return (above + below) / 2


def neighbour_bounds(case: Case, yaw_deg: Floats, colour: int) -> tuple[Any, Floats]:
    """The winds of one colour, and the low and high yaw that every wind's neighbours allow it."""
    before, after, colours = _neighbours(case)
    own = np.arange(len(before))
    sides = [np.where((side == own)[:, None], np.nan, yaw_deg[side]) for side in (before, after)]
    low = np.nan_to_num(np.fmax(*sides) - _step_deg(case), nan=-90)
    high = np.nan_to_num(np.fmin(*sides) + _step_deg(case), nan=90)
    winds = np.flatnonzero(colours == colour)
    return winds[np.argsort(case.rose.direction_deg[winds], kind="stable")], np.array([low, high])
