"""What a turbine knows in distributed PSO: its own curves, and the wakes of its neighbours."""

import numpy as np

from layoutopt.control.dpso.agents import AT_LIMIT, Agents, explain
from layoutopt.control.plant.disc import GreedyCurves
from layoutopt.control.plant.graph import WakeInteractions, offsets_m
from layoutopt.control.plant.interface import Sensed
from layoutopt.farm import Bools, Case, Floats, Ints
from layoutopt.wakes import score_without_wakes
from layoutopt.wakes.model import ADDED_TURBULENCE, GREEDY_INDUCTION, power_ratio, thrust_ratio
from layoutopt.wakes.superposition import combined_loss, wake_term

_INDUCTIONS = np.linspace(0, GREEDY_INDUCTION, 25)
_SPEED_POINTS = 513
_NUDGE = 0.002  # of turbulence, for its slope


def neighbours(case: Case, diameters: tuple[float, float]) -> Bools:
    """Algorithm 2: whether two turbines talk, as `[turbine][turbine]`. Fixed turbines talk to none."""
    (along, across), size = np.abs(offsets_m(case)), case.diameter_m.max()
    near = (along < diameters[0] * size) & (across < diameters[1] * size)
    return near & np.outer(~case.fixed, ~case.fixed) & ~np.eye(case.count, dtype=bool)


class Knowledge:
    """Each turbine's model: its own curves, and the wakes of its upstream neighbours in the measured
    direction.
    """

    def __init__(
        self, case: Case, diameters: tuple[float, float], curves: GreedyCurves | None = None
    ) -> None:
        self.case, self.own = case, np.flatnonzero(~case.fixed)
        self.pairs = WakeInteractions(case, neighbours(case, diameters))
        self.curves = curves or GreedyCurves(case)
        # A site study tells each turbine how its free wind compares with the others', by terrain and shear.
        lone_ms = score_without_wakes(case).speed_ms[0, self.own] + 1e-9
        self._speed_up = lone_ms / lone_ms.max()
        self._state, self._deficit = np.full((2, case.count), -1.0), np.empty(0)

    def agents(self, sensed: Sensed, trial: int, limit_mw: Floats) -> Agents:
        """The agents just after a measurement, in which each tells its neighbours its wind and its thrust."""
        case, pairs, own, speed_ms = self.case, self.pairs, self.own, sensed.speed_ms[trial]
        speed, turbulence = np.zeros((2, case.count))
        speed[own], turbulence[own] = speed_ms, sensed.turbulence[trial]
        pairs.free_ms = max(float(speed_ms.max()), 1e-6)  # in the place of the true one
        state = np.array([self.curves.read(self.curves.ct, speed), turbulence])
        if np.abs(state - self._state).max() > 1e-9:
            ct, turbulence = state[:, pairs.source]
            columns = [pairs.mean_deficit(ct * thrust_ratio(a), turbulence) for a in _INDUCTIONS]
            self._state, self._deficit = state, np.column_stack(columns)
        by_target = np.argsort(pairs.target, kind="stable")
        source, target = (np.searchsorted(own, end[by_target]) for end in (pairs.source, pairs.target))
        down, edges = np.argsort(source, kind="stable"), np.arange(len(own) + 1)
        free_ms = self._speed_up * _relayed_ms(speed_ms / self._speed_up, source, target)
        speeds = np.zeros((_SPEED_POINTS, case.count))
        speeds[:, own] = np.linspace(0, free_ms, _SPEED_POINTS)
        agents = Agents(
            source=source,
            first_up=np.searchsorted(target, edges),
            first_down=np.searchsorted(source[down], edges),
            down=down,
            deficit=self._deficit[by_target],
            squared=pairs.superposition.squared,
            unseen=np.zeros(len(own)),
            greedy_mw=np.ascontiguousarray(self.curves.read(self.curves.power_mw, speeds).T[own]),
            limit_mw=np.array(limit_mw),
            mixing_mw=self._mixing_mw(sensed, trial, free_ms, limit_mw),
        )
        explain(agents, np.array(sensed.induction[trial]), 1 - speed_ms / free_ms)
        return agents

    def _mixing_mw(self, sensed: Sensed, trial: int, free_ms: Floats, limit_mw: Floats) -> Floats:
        """Ours. A stronger wake makes the next turbine's wake recover sooner, which that turbine prices."""
        pairs, count = self.pairs, len(self.own)
        worth_mw = np.zeros((count, len(_INDUCTIONS)))
        if ADDED_TURBULENCE not in pairs.model.accumulated:
            return worth_mw
        source, target = np.searchsorted(self.own, [pairs.source, pairs.target])
        induction, power_mw, speed_ms, turbulence = (field[trial] for field in sensed)
        greedy_ct, at_source = self._state[0, pairs.source], turbulence[source]
        ct, squared = greedy_ct * thrust_ratio(induction[source]), pairs.superposition.squared
        now, mixed = (wake_term(pairs.mean_deficit(ct, at_source + more), squared) for more in (0, _NUDGE))
        felt = np.maximum(wake_term(1 - speed_ms / free_ms, squared), np.bincount(target, now, count))[target]
        gained_ms = free_ms[target] * (
            combined_loss(felt, squared) - combined_loss(np.maximum(felt + mixed - now, 0), squared)
        )
        speeds = np.zeros((2, self.case.count))
        speeds[:, self.own] = speed_ms - 0.1, speed_ms + 0.1
        slope = np.diff(self.curves.read(self.curves.power_mw, speeds), axis=0)[0, self.own] / 0.2
        slope *= power_ratio(induction) * (power_mw < AT_LIMIT * limit_mw)
        price = np.bincount(source, slope[target] * gained_ms / _NUDGE, count)  # MW for its own turbulence
        # Only the largest term counts at a target, so a source matters only above the next largest.
        added, rest = pairs.added_turbulence(ct, at_source), np.zeros(len(source))
        order = np.lexsort((-added, target))
        first = np.searchsorted(target[order], target[order])
        second = np.where(
            np.append(target[order], -1)[first + 1] == target[order], np.append(added[order], 0)[first + 1], 0
        )
        rest[order] = np.where(first == np.arange(len(order)), second, added[order][first])
        for k, a in enumerate(_INDUCTIONS):
            term = np.maximum(pairs.added_turbulence(greedy_ct * thrust_ratio(max(a, 1e-6)), at_source), rest)
            worth_mw[:, k] = np.bincount(source, price[target] * np.hypot(pairs.ambient, term), count)
        return worth_mw - worth_mw.min(axis=1, keepdims=True)


def _relayed_ms(speed_ms: Floats, source: Ints, target: Ints) -> Floats:
    """What each turbine takes for the free wind: the highest speed that reaches it along its links."""
    free_ms, before = np.maximum(speed_ms, 1e-6), np.zeros(len(speed_ms))
    while (free_ms > before).any():
        before = free_ms.copy()
        np.maximum.at(free_ms, target, before[source])
    return free_ms
