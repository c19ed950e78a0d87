"""The wind of each second: from a series, or from ten-minute records that are drawn from the rose."""

import numpy as np
from scipy.signal import lfilter

from layoutopt.control.plant.graph import hub_profile
from layoutopt.control.plant.interface import WindSeries
from layoutopt.control.table.drive import STEP_S
from layoutopt.farm import Case, Floats, Ints

RECORD_S = 600.0
# Our own choices, of the size that masts show.
TURN_DEG = 4.0  # the standard deviation of the direction's change from one record to the next
SPEED_MEMORY_S = 12 * 3600.0
WANDER_MEMORY_S = 120.0


def drawn_series(case: Case, hours: float, spread: bool, rng: np.random.Generator) -> tuple[WindSeries, Ints]:
    """Records that hold each wind of the rose as often as it blows, and which wind each of them is.

    They are put in the order of a random walk in direction, and of a slow random process in speed. With
    `spread` they fill their sectors evenly; otherwise they have the rose's own directions.
    """
    rose, count = case.rose, max(int(np.ceil(hours * 3600 / RECORD_S)), 2)
    order = np.lexsort((rose.speed_ms, rose.direction_deg))
    cumulative = rose.probability[order].cumsum()
    winds = order[np.searchsorted(cumulative, (np.arange(count) + rng.random()) / count * cumulative[-1])]
    walk = (rng.uniform(0, 360) + rng.normal(0, TURN_DEG, count).cumsum()) % 360
    kept = np.exp(-RECORD_S / SPEED_MEMORY_S)
    strength = lfilter([1.0], [1.0, -kept], rng.normal(size=count))
    by_direction = np.argsort(walk)
    _, first, group, size = np.unique(
        rose.direction_deg[winds], return_index=True, return_inverse=True, return_counts=True
    )
    direction, chosen = np.empty(count), np.empty(count, int)
    within = (np.arange(count) - first[group] + 0.5) / size[group] - 0.5
    direction[by_direction] = rose.direction_deg[winds] + spread * (rose.sector_width_deg or 0.0) * within
    chosen[by_direction[np.lexsort((strength[by_direction], group))]] = winds
    return WindSeries(
        np.arange(count, dtype=float) * RECORD_S, direction, rose.speed_ms[chosen] * hub_profile(case)
    ), chosen


class Seconds:
    """Gives the series a stretch at a time.

    With `wander_deg`, the wind passes smoothly from record to record, and its direction wanders about that.
    """

    def __init__(self, series: WindSeries, wander_deg: float, rng: np.random.Generator) -> None:
        self._series, self._wander_deg, self._rng = series, wander_deg, rng
        self._direction_deg = np.unwrap(series.direction_deg, period=360)
        self._middle_s = (series.time_s + np.append(series.time_s[1:], 3600 * series.hours)) / 2
        self._state = np.zeros(1)

    def stretch(self, first: int, last: int) -> tuple[Floats, Floats, Ints]:
        """The direction, the speed and the record of each step. Stretches must follow each other."""
        time_s = (np.arange(first, last) + 0.5) * STEP_S
        record = np.searchsorted(self._series.time_s, time_s, "right") - 1
        if not self._wander_deg:
            return self._direction_deg[record], self._series.speed_ms[record], record
        kept = np.exp(-STEP_S / WANDER_MEMORY_S)
        kicks = self._rng.normal(0, self._wander_deg * np.sqrt(1 - kept**2), len(time_s))
        wander, self._state = lfilter([1.0], [1.0, -kept], kicks, zi=self._state)
        near = slice(max(record[0] - 1, 0), record[-1] + 2)
        direction, speed = (
            np.interp(time_s, self._middle_s[near], one[near])
            for one in (self._direction_deg, self._series.speed_ms)
        )
        return direction + wander, speed, record
