"""A farm stepped in time whose wakes arrive after their travel time."""

import numpy as np

from layoutopt.control.plant.disc import GreedyCurves, induction_for
from layoutopt.control.plant.graph import WakeInteractions, wake_graph
from layoutopt.control.plant.interface import Reading, noisy
from layoutopt.farm import Case
from layoutopt.wakes import Engine
from layoutopt.wakes.model import GREEDY_INDUCTION, Value, thrust_ratio
from layoutopt.wakes.superposition import combined_loss, wake_term

WAKE_STEP_S = 1.0  # wakes take minutes to travel, so they are moved less often than the turbines
MOST_WAKE_STEPS = 4000  # of history; a farm that needs more gets a longer wake step


class DelayedPlant:
    """First-order turbines, each in the wakes that the others cast one travel time ago.

    It starts settled and greedy, in the wind of a case from `in_wind`. `truth` is the last reading without
    noise. Fixed turbines stay greedy.
    """

    def __init__(
        self,
        case: Case,
        step_s: float = 0.1,
        time_constant_s: float = 0.0,
        noise: float = 0.0,
        seed: int = 0,
    ) -> None:
        self.case, self.step_s, self.noise, self.steps = case, step_s, noise, 0
        self._rng = np.random.default_rng(seed)
        self._response = 1 - np.exp(-step_s / time_constant_s) if time_constant_s else 1.0
        self._curves, self._pairs = GreedyCurves(case), WakeInteractions(case)
        travel_s = wake_graph(case, 0.0, self._pairs).travel_s
        self._stride = max(round(max(WAKE_STEP_S, travel_s.max(initial=0.0) / MOST_WAKE_STEPS) / step_s), 1)
        self._lag = np.maximum(np.rint(travel_s / (self._stride * step_s)), 1).astype(int)
        self.settle()

    @property
    def time_s(self) -> float:
        return self.steps * self.step_s

    def settle(self, power_mw: Value = np.inf) -> Reading:
        """Jump to the steady state in which each turbine is asked for `power_mw`; by default, greedy."""
        engine, design = Engine(self.case), self.case.start
        self.induction = np.full(self.case.count, GREEDY_INDUCTION)
        for _ in range(self.case.count + 1):  # each pass settles at least the next turbine downstream
            speed, _, ct, _ = engine.states(design.x_m, design.y_m, None, self.induction)
            self._speed_ms, before = speed[0], self.induction
            self._operate(power_mw, 1.0)
            if np.abs(self.induction - before).max() < 1e-9:
                break
        state = np.vstack([ct, speed, np.zeros((len(self._pairs.model.accumulated), self.case.count))])
        for _ in range(self.case.count):  # likewise for what the model accumulates
            self._felt = self._pairs.effects(*state[:, self._pairs.source])[1]
            if np.array_equal(self._felt, state[2:]):
                break
            state[2:] = self._felt
        self._history = np.repeat(state[None], self._lag.max(initial=1), axis=0)
        self._row = 0  # the oldest, and the next to be written
        # Shear, terrain and blockage do not travel. Each turbine keeps the factor that they have now.
        self._factor = np.ones(self.case.count)
        self._receive_wakes()
        self._factor = np.divide(speed[0], self._speed_ms, out=self._factor, where=self._speed_ms > 0)
        self._speed_ms = speed[0]
        return self.truth

    def step(self, power_mw: Value) -> Reading:
        """Advance one step, with each turbine asked for `power_mw`."""
        if self.steps % self._stride == 0:
            self._cast_wakes()
            self._receive_wakes()
        self.steps += 1
        self._operate(power_mw, self._response)
        return Reading(*(noisy(values, self.noise, self._rng) for values in self.truth))

    def _operate(self, asked_mw: Value, response: float) -> None:
        available = self._curves.read(self._curves.power_mw, self._speed_ms)
        power = np.where(self.case.fixed, available, np.clip(asked_mw, 0, available))
        if response < 1:
            power = np.minimum(self.truth.power_mw + response * (power - self.truth.power_mw), available)
        self.induction = induction_for(
            np.divide(power, available, out=np.ones(len(power)), where=available > 0)
        )
        self.truth: Reading = Reading(power, available, self._speed_ms)

    def _cast_wakes(self) -> None:
        ct = self._curves.read(self._curves.ct, self._speed_ms) * thrust_ratio(self.induction)
        self._history[self._row] = ct, self._speed_ms, *self._felt
        self._row = (self._row + 1) % len(self._history)

    def _receive_wakes(self) -> None:
        pairs, (squared, local) = self._pairs, self._pairs.superposition
        ct, source_ms, *felt = self._history[self._row - self._lag, :, pairs.source].T
        (deficits, self._felt), weights = pairs.effects(ct, source_ms, *felt), pairs.point_weight
        if pairs.model.averages_each_wake:
            deficits, weights = (weights @ deficits)[None], np.ones(1)
        terms = np.asarray(wake_term(deficits * (source_ms if local else pairs.free_ms), squared))
        totals = np.array([np.bincount(pairs.target, row, pairs.count) for row in terms], float)
        point_ms, order = pairs.free_ms - combined_loss(totals, squared), 3 if pairs.rule.cubic else 1
        self._speed_ms = self._factor * (weights @ np.maximum(point_ms, 0.0) ** order) ** (1 / order)
