"""The limit on how much a turbine's yaw may change between neighbouring directions."""

from functools import lru_cache

import numpy as np

from layoutopt.farm import Case, Floats, Ints, WindRose

COLOURS = 3


@lru_cache(maxsize=2)
def _neighbours(rose: WindRose) -> tuple[Ints, Ints]:
    """`[link][wind]`: the winds of nearest speed in the directions either side, padded with the wind itself.

    Also each wind's colour, which none of its neighbours shares.
    """
    directions, index = np.unique(rose.direction_deg, return_inverse=True)
    groups = np.split(np.argsort(index, kind="stable"), np.bincount(index).cumsum()[:-1])
    # Sectors close into a ring; a fan of directions has two ends, at its widest gap.
    end = -1 if rose.sector_width_deg else np.diff(directions, append=directions[0] + 360).argmax()
    linked: list[set[int]] = [set() for _ in range(len(rose))]
    for k, (here, there) in enumerate(zip(groups, groups[1:] + groups[:1], strict=True)):
        if k != end:
            apart = np.abs(rose.speed_ms[here, None] - rose.speed_ms[there])
            for a, b in zip([*here, *here[apart.argmin(0)]], [*there[apart.argmin(1)], *there], strict=True):
                linked[a].add(b)
                linked[b].add(a)
    most = max(1, *map(len, linked))
    links = np.array([[*others] + [wind] * (most - len(others)) for wind, others in enumerate(linked)]).T
    return links, np.where(index == len(directions) - 1, 2, index % 2)


def largest_step_deg(case: Case, yaw_deg: Floats) -> float:
    return max(float(np.abs(yaw_deg - yaw_deg[link]).max()) for link in _neighbours(case.rose)[0])


def _step_deg(case: Case) -> float:
    return (case.max_yaw_step_deg or np.inf) * (1 - 1e-9)


def within_step(case: Case, yaw_deg: Floats) -> Floats:
    """The table if it keeps the limit; else midway between the nearest ones above and below that do."""
    if case.max_yaw_step_deg is None or largest_step_deg(case, yaw_deg) <= case.max_yaw_step_deg:
        return yaw_deg
    step, above, below = _step_deg(case), yaw_deg, yaw_deg
    for _ in range(int(np.ptp(yaw_deg) / step) + 1):
        for link in _neighbours(case.rose)[0]:
            above, below = np.maximum(above, above[link] - step), np.minimum(below, below[link] + step)
    return (above + below) / 2


def neighbour_bounds(case: Case, yaw_deg: Floats, colour: int) -> tuple[Ints, Floats]:
    """The winds of one colour, and the low and high yaw that every wind's neighbours allow it."""
    links, colours = _neighbours(case.rose)
    low, high = np.full(yaw_deg.shape, -90.0), np.full(yaw_deg.shape, 90.0)
    for link in links:
        real = link != np.arange(len(link))
        low[real] = np.maximum(low[real], yaw_deg[link[real]] - _step_deg(case))
        high[real] = np.minimum(high[real], yaw_deg[link[real]] + _step_deg(case))
    winds = np.flatnonzero(colours == colour)
    return winds[np.argsort(case.rose.direction_deg[winds], kind="stable")], np.array([low, high])
