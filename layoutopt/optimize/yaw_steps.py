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


def step_deg(case: Case) -> float:
    """The limit, less a margin for rounding."""
    return (case.max_yaw_step_deg or np.inf) * (1 - 1e-9)


def _envelope(case: Case, yaw_deg: Floats) -> Floats:
    """The lowest table that keeps the limit and is nowhere below this one."""
    step = step_deg(case)
    for _ in range(int(np.ptp(yaw_deg) / step) + 1):
        for link in _neighbours(case.rose)[0]:
            yaw_deg = np.maximum(yaw_deg, yaw_deg[link] - step)
    return yaw_deg


def within_step(case: Case, yaw_deg: Floats) -> Floats:
    """The table if it keeps the limit; else midway between the nearest ones above and below that do."""
    if case.max_yaw_step_deg is None or largest_step_deg(case, yaw_deg) <= case.max_yaw_step_deg:
        return yaw_deg
    # A wind in which no turbine may yaw holds its neighbours near zero.
    room = -_envelope(case, np.where(case.may_yaw[:, None], -case.max_yaw_deg, 0.0))
    return np.clip((_envelope(case, yaw_deg) - _envelope(case, -yaw_deg)) / 2, -room, room) + 0.0


def neighbours(case: Case) -> Ints:
    """`[link][wind]`: the winds that the limit ties to each one, padded with the wind itself."""
    return _neighbours(case.rose)[0]


def colours(case: Case) -> Ints:
    """`[wind]`: winds of one colour are never neighbours, so they can change together."""
    return _neighbours(case.rose)[1]


def bounds_deg(case: Case, yaw_deg: Floats, winds: Ints) -> Floats:
    """`[low or high][wind][turbine]`: the yaw that their neighbours allow `winds`, which change together."""
    bounds = np.multiply.outer([-90.0, 90.0], np.ones((len(winds), case.count)))
    for link in neighbours(case)[:, winds]:
        held = ~np.isin(link, winds)
        bounds[0, held] = np.maximum(bounds[0, held], yaw_deg[link[held]] - step_deg(case))
        bounds[1, held] = np.minimum(bounds[1, held], yaw_deg[link[held]] + step_deg(case))
    return bounds
