"""How controllers meet the farm, and a farm stepped in time whose wakes arrive after their travel time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from layoutopt.control.plant.disc import GreedyCurves, induction_for
from layoutopt.control.plant.graph import Pairs, in_wind, wake_graph
from layoutopt.farm import Case, Floats
from layoutopt.wakes import SUPERPOSITIONS, Engine, check_settings
from layoutopt.wakes.model import GREEDY_INDUCTION, power_ratio, thrust_ratio

WAKE_STEP_S = 1.0  # wakes take minutes to travel, so they are moved less often than the turbines
MOST_WAKE_STEPS = 4000  # of history; a farm that needs more gets a longer wake step


class Wind(NamedTuple):
    direction_deg: float
    speed_ms: float  # at hub height


class TimeUp(Exception):
    """Raised by a measurement for which no simulated time is left; it ends a controller's run."""


class Plant(NamedTuple):
    """All that a model-free controller has of the farm. Arrays are `[trial][turbine]`."""

    shape: tuple[int, int]
    # (induction, yaw in degrees or None) -> the power in MW, once the wakes have crossed the farm
    measure: Callable[[Floats, Floats | None], Floats]
    # (induction, yaw): the set-points that the controller now holds to be best; takes no time
    adopt: Callable[[Floats, Floats | None], None]
    wind: Callable[[], Wind]  # at the met mast; it holds for the next measurement
    noise: float = 0.0  # the power meters' standard deviation, as a fraction


class Reading(NamedTuple):
    """What each turbine measures."""

    power_mw: Floats
    available_mw: Floats  # what it would give if greedy, in the wind that it has now
    speed_ms: Floats


def noisy(values: Floats, noise: float, rng: np.random.Generator) -> Floats:
    """`values` as meters with a relative standard deviation of `noise` give them."""
    return values * (1 + noise * rng.standard_normal(values.shape)) if noise else values


class DelayedPlant:
    """First-order turbines, each in the wakes that the others cast one travel time ago.

    It starts settled and greedy, in the wind of a case from `in_wind`. `truth` is the last reading without
    noise, and `online` may be changed at any time. Fixed turbines stay greedy.
    """

    def __init__(
        self,
        case: Case,
        step_s: float = 0.1,
        time_constant_s: float = 0.0,
        noise: float = 0.0,
        seed: Any = 0,
        online: Any = True,
    ) -> None:
        self.case, self.step_s, self.noise, self.steps = case, step_s, noise, 0
        self.online = np.array(np.broadcast_to(online, case.count), bool)
        self._rng = np.random.default_rng(seed)
        self._response = 1 - np.exp(-step_s / time_constant_s) if time_constant_s else 1.0
        self._curves = GreedyCurves(case)
        self._superposition = SUPERPOSITIONS[str(check_settings(case.wake).superposition)]
        self._yaw_deg = np.zeros(case.count)
        longest_s = self._connect().max(initial=0.0)
        self._stride = max(round(max(WAKE_STEP_S, longest_s / MOST_WAKE_STEPS) / step_s), 1)
        self.settle()

    @property
    def time_s(self) -> float:
        return self.steps * self.step_s

    def _connect(self) -> Floats:
        self._pairs = Pairs(self.case)
        self._travel_s = wake_graph(self.case, 0.0, self._pairs).travel_s
        return self._travel_s

    def _lags(self) -> Any:
        return np.maximum(np.rint(self._travel_s / (self._stride * self.step_s)), 1).astype(int)

    def settle(self, power_mw: Any = np.inf) -> Reading:
        """Jump to the steady state in which each turbine is asked for `power_mw`; by default, greedy."""
        engine, design = Engine(self.case), self.case.start
        self.induction = np.where(self.online, GREEDY_INDUCTION, 0.0)
        self._yaw_deg = np.zeros(self.case.count)
        for _ in range(self.case.count + 1):  # each pass settles at least the next turbine downstream
            speed, _, ct, turbulence = engine.states(design.x_m, design.y_m, None, self.induction)
            self._speed_ms, self._turbulence, before = speed[0], turbulence[0], self.induction
            self._operate(lambda available: np.minimum(power_mw, available), 1.0)
            if np.abs(self.induction - before).max() < 1e-9:
                break
        self._lag = self._lags()
        state = np.array([ct[0], self._yaw_deg, self._turbulence, self._speed_ms])
        self._history = np.repeat(state[None], self._lag.max(initial=1), axis=0)
        self._row = 0  # the oldest, and the next to be written
        return self.truth

    def set_wind(self, wind: Wind) -> None:
        """Change the wind over the whole farm at once. The wakes already under way keep their strength."""
        self.case = in_wind(self.case, *wind)
        self._connect()
        self._lag = self._lags()
        past = np.roll(self._history, -self._row, axis=0)
        missing = max(self._lag.max(initial=1) - len(past), 0)
        self._history, self._row = np.pad(past, ((missing, 0), (0, 0), (0, 0)), mode="edge"), 0
        self._receive_wakes()

    def step(self, power_mw: Any = None, induction: Any = GREEDY_INDUCTION, yaw_deg: Any = 0.0) -> Reading:
        """Advance one step, with each turbine asked for `power_mw` or else held at `induction`."""
        if self.steps % self._stride == 0:
            self._cast_wakes()
            self._receive_wakes()
        self.steps += 1
        self._yaw_deg = np.where(self.case.fixed, 0.0, yaw_deg)
        if power_mw is None:
            self._operate(lambda available: available * power_ratio(induction), self._response, induction)
        else:
            self._operate(lambda available: np.clip(power_mw, 0, available), self._response)
        return Reading(*(noisy(values, self.noise, self._rng) for values in self.truth))

    def _operate(
        self, wanted_mw: Callable[[Floats], Floats], response: float, induction: Any = GREEDY_INDUCTION
    ) -> None:
        curves, yaw_factor, speed = self._curves, self._pairs.model.yaw_factor, self._speed_ms
        if yaw_factor and self._yaw_deg.any():
            speed = speed * yaw_factor(np.radians(self._yaw_deg), induction)
        available = curves.read(curves.power_mw, speed) * self.online
        power = np.where(self.case.fixed, available, wanted_mw(available))
        if response < 1:
            power = np.minimum(self.truth.power_mw + response * (power - self.truth.power_mw), available)
        share = np.divide(power, available, out=self.online.astype(float), where=available > 0)
        self.induction = induction_for(share)
        self.truth: Reading = Reading(power, available, self._speed_ms)

    def _cast_wakes(self) -> None:
        ct = self._curves.read(self._curves.ct, self._speed_ms) * thrust_ratio(self.induction)
        self._history[self._row] = ct, self._yaw_deg, self._turbulence, self._speed_ms
        self._row = (self._row + 1) % len(self._history)

    def _receive_wakes(self) -> None:
        pairs, count, (squared, local) = self._pairs, self.case.count, self._superposition
        free_ms, weights = self.case.rose.speed_ms[0], pairs.point_weight
        ct, yaw_deg, turbulence, source_ms = self._history[self._row - self._lag, :, pairs.source].T
        wake = pairs.wake(ct, yaw_deg, turbulence)
        deficits = pairs.deficits(wake)
        if pairs.model.added_turbulence:
            added = np.zeros(count)
            losses = list(zip(weights, deficits * free_ms, strict=True))
            np.maximum.at(added, pairs.target, pairs.model.added_turbulence(wake, pairs.hub, losses))
            self._turbulence = np.hypot(pairs.ambient, added)
        if pairs.model.averages_each_wake:
            deficits, weights = (weights @ deficits)[None], np.ones(1)
        order, mean = 2 if squared else 1, 3 if pairs.rule.cubic else 1
        terms = (deficits * (source_ms if local else free_ms)) ** order
        loss_ms = np.array([np.bincount(pairs.target, row, count) for row in terms]) ** (1 / order)
        self._speed_ms = (weights @ np.maximum(free_ms - loss_ms, 0.0) ** mean) ** (1 / mean)
