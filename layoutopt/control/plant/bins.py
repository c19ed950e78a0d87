"""Learning in a wind that is never steady.

Each bin of measured direction and speed has a learner of its own, which meets that bin as if it were one
steady wind: every power is set against the measured wind, and so carried to the middle of the bin.
"""

from collections.abc import Callable, Generator
from contextlib import suppress
from functools import partial

import numpy as np

from layoutopt.control.plant.disc import GreedyCurves
from layoutopt.control.plant.interface import Order, Plant, Sensed, Wind
from layoutopt.control.plant.simulation import Simulation
from layoutopt.farm import Floats
from layoutopt.wakes.model import GREEDY_INDUCTION, power_ratio

DIRECTION_STEP_DEG, SPEED_STEP_MS = 1.5, 2.0
LEFT_NOISE = 1e-3  # of a power, from what is left of the wind's changes within a bin
EAGER_VISITS = 250  # after so many, a bin experiments ever more seldom
REACH = 4  # bins, over which set-points are borrowed
MEMORY = 0.99  # the weight that a bin's fit keeps for its earlier readings, at each new one
_ALIKE_CONTROLS = 0.03  # of their range: readings with set-points this far apart count half in the fit
_RANGES = np.reshape([GREEDY_INDUCTION, 50.0], (2, 1, 1))  # of induction, and of yaw in degrees

# It yields the set-points for each measurement, and is sent the readings. It may end.
Learning = Generator[Order, Sensed, None]
Start = Callable[[Wind, Plant], Learning]


class _Bin:
    def __init__(self, middle: Wind, adopted: Order) -> None:
        self.middle, self.adopted, self.visits, self.turns = middle, adopted, 0, 0.0
        self.learning: Learning | None = None
        self.wanted: Order | None = None  # for its next experiment
        trials, count = adopted.induction.shape
        self._normal, self._moments = np.zeros((trials, 4, 4)), np.zeros((trials, 4, count))
        self._last: tuple[Floats, Floats, Floats] | None = None

    def adopt(self, order: Order) -> None:
        self.adopted = Order(*(part if part is None else part.copy() for part in order))  # type: ignore[arg-type]

    def experiments(self, eager_visits: int) -> bool:
        """An experiment costs power, and a later one has less to find."""
        self.visits += 1
        self.turns += min(1.0, eager_visits / self.visits) ** 2
        if due := self.turns >= 1:
            self.turns -= 1
        return due

    def levelled(self, wind: Wind, controls: Floats, power_mw: Floats) -> Floats:
        """Less the part that the wind's place in the bin explains.

        That is fitted to the changes from one reading to the next, the more so the less the set-points
        changed.
        """
        turn = (wind.direction_deg - self.middle.direction_deg + 180) % 360 - 180
        rise = wind.speed_ms - self.middle.speed_ms
        terms = np.array([turn, rise, turn**2, rise**2])
        if self._last is not None:
            change, moved, gain = (
                now - then for now, then in zip((terms, controls, power_mw), self._last, strict=True)
            )
            weight = 1 / (1 + (moved**2).mean(axis=(0, 2)) / _ALIKE_CONTROLS**2)[:, None, None]
            self._normal = MEMORY * self._normal + weight * np.outer(change, change)
            self._moments = MEMORY * self._moments + weight * change[:, None] * gain[:, None]
        self._last = terms, controls, power_mw
        return power_mw - terms @ np.linalg.solve(self._normal + 1e-3 * np.eye(4), self._moments)


def learn(
    simulation: Simulation,
    start: Start,
    rng: np.random.Generator,
    first: Order | None = None,
    eager_visits: int = EAGER_VISITS,
) -> None:
    """Run a controller until time is up. A bin runs on `first`, or else greedy, before it has learnt."""
    if simulation.timeline.changes:
        _learn_by_bin(simulation, start, rng, first or simulation.adopted, eager_visits)
    learning = start(simulation.farm.wind, Plant(simulation.shape, simulation.adopt, simulation.noise))
    with suppress(StopIteration):
        order = next(learning)
        while True:
            order = learning.send(simulation.measure(order))
    simulation.hold()


def _learn_by_bin(
    simulation: Simulation, start: Start, rng: np.random.Generator, first: Order, eager_visits: int
) -> None:
    case, bins = simulation.farm.case, dict[tuple[int, int], _Bin]()
    curves, kind = GreedyCurves(case), case.type_index[simulation.farm.own]
    sectors, origin_ms = round(360 / DIRECTION_STEP_DEG), simulation.mast().speed_ms % SPEED_STEP_MS
    noise = float(np.hypot(2 * simulation.noise, LEFT_NOISE))  # the mast's errors add to the meters'

    def neighbour(sector: int, level: int) -> Order | None:
        """The set-points of one of the nearest bins that have learnt, the likelier the more it has."""
        for steps in range(1, REACH + 1):
            around = (
                (-steps, 0),
                (steps, 0),
                *((turn, rise) for turn in {1 - steps, steps - 1} for rise in (-1, 1)),
            )
            keys = [((sector + turn) % sectors, level + rise) for turn, rise in around]
            if near := [bins[key] for key in keys if key in bins and bins[key].learning]:
                visits = np.array([one.visits for one in near])
                return near[rng.choice(len(near), p=visits / visits.sum())].adopted
        return None

    while True:
        wind = simulation.mast()
        key = (
            round(wind.direction_deg / DIRECTION_STEP_DEG) % sectors,
            round((wind.speed_ms - origin_ms) / SPEED_STEP_MS),
        )
        if key not in bins:
            middle = Wind(key[0] * DIRECTION_STEP_DEG, max(origin_ms + key[1] * SPEED_STEP_MS, 0.1))
            bins[key] = _Bin(middle, first)
        here = bins[key]
        if here.learning is None:  # a new bin starts from what its neighbours have learnt
            here.adopted = neighbour(*key) or first
        due = here.experiments(eager_visits)
        if due and here.learning is None:
            here.learning = start(
                here.middle,
                Plant(simulation.shape, here.adopt, noise, here.adopted, partial(neighbour, *key)),
            )
            here.wanted = next(here.learning, None)
        order = here.wanted if due and here.wanted else here.adopted
        simulation.by_bin[here.middle] = here.visits, here.adopted
        sensed = simulation.measure(order)
        # A turbine knows its own power curve, and how far it has derated.
        ratio, factor = (
            np.maximum(power_ratio(sensed.induction), 1e-9),
            here.middle.speed_ms / max(wind.speed_ms, 0.1),
        )
        power_mw = ratio * curves.scaled_mw(sensed.power_mw / ratio, kind, factor)
        if order.quota_mw is not None:
            power_mw = np.where(
                sensed.induction < order.induction, sensed.power_mw, np.minimum(power_mw, order.quota_mw)
            )
        power_mw = here.levelled(wind, order.controls / _RANGES, power_mw)
        if due and here.wanted and here.learning:
            try:
                here.wanted = here.learning.send(
                    sensed._replace(power_mw=power_mw, speed_ms=sensed.speed_ms * factor)
                )
            except StopIteration:
                here.wanted = None
