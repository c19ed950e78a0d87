"""Distributed PSO with power limits (Gionfra et al. 2019).

The turbines agree on set-points by messages, apply them, measure their own wind, and go on from there.
"""

from collections.abc import Callable, Iterator

import numpy as np

from layoutopt.control.dpso.agents import Agents, explain, iterate
from layoutopt.control.dpso.swarm import LOCAL_BEST, new_swarms, singly_linked_ring
from layoutopt.control.plant.disc import GreedyCurves, induction_for
from layoutopt.control.plant.graph import WakeInteractions, offsets_m
from layoutopt.control.plant.interface import Sensed
from layoutopt.farm import Bools, Case, Floats
from layoutopt.wakes.model import GREEDY_INDUCTION, thrust_ratio

PARTICLES, INFORMERS, DAMPING = 10, 2, 0.8  # Np, the ring neighbourhood and β of Section 6
ITERATIONS, ROUNDS = 50, 4  # between two measurements; measurements in one wind
MOST_ROUNDS = 30  # while the operator is still raising the quota
CAP_MET = 0.985
DEEPEST_WAKE = 0.1  # of the free power
_INDUCTIONS = np.linspace(0, GREEDY_INDUCTION, 9)
_SPEED_POINTS = 513


def neighbours(case: Case, diameters: tuple[float, float]) -> Bools:
    """Algorithm 2: whether two turbines talk, as `[turbine][turbine]`. Fixed turbines talk to none."""
    (along, across), size = np.abs(offsets_m(case)), case.diameter_m.max()
    near = (along < diameters[0] * size) & (across < diameters[1] * size)
    return near & np.outer(~case.fixed, ~case.fixed) & ~np.eye(case.count, dtype=bool)


class Knowledge:
    """Each turbine's model: its own curves, and the wakes of its upstream neighbours."""

    def __init__(self, case: Case, diameters: tuple[float, float]) -> None:
        self.case, self.own = case, np.flatnonzero(~case.fixed)
        self.pairs = WakeInteractions(case, neighbours(case, diameters))
        self.curves = GreedyCurves(case, max(float(case.rose.speed_ms[0]), 1e-6), _SPEED_POINTS)
        self._ct, self._deficit = np.full(case.count, -1.0), np.empty(0)

    def agents(self, sensed_speed_ms: Floats, induction: Floats, limit_mw: Floats) -> Agents:
        """The agents just after a measurement, in which each tells its neighbours its thrust."""
        case, pairs, own, free_ms = self.case, self.pairs, self.own, self.curves.speed_ms[-1]
        speed = np.full(case.count, free_ms)
        speed[own] = sensed_speed_ms
        ct = self.curves.read(self.curves.ct, speed)
        if np.abs(ct - self._ct).max() > 1e-9:
            columns = [
                pairs.mean_deficit(ct[pairs.source] * thrust_ratio(a), pairs.ambient) for a in _INDUCTIONS
            ]
            self._ct, self._deficit = ct, np.column_stack(columns)
        by_target = np.argsort(pairs.target, kind="stable")
        source, target = (np.searchsorted(own, end[by_target]) for end in (pairs.source, pairs.target))
        down, edges = np.argsort(source, kind="stable"), np.arange(len(own) + 1)
        agents = Agents(
            source=source,
            first_up=np.searchsorted(target, edges),
            first_down=np.searchsorted(source[down], edges),
            down=down,
            deficit=self._deficit[by_target],
            squared=pairs.superposition.squared,
            unseen=np.zeros(len(own)),
            greedy_mw=self.curves.power_mw[case.type_index[own]],
            limit_mw=np.array(limit_mw),
        )
        explain(agents, np.array(induction), 1 - sensed_speed_ms / free_ms)
        return agents


def agree(agents: Agents, rng: np.random.Generator, iterations: int = ITERATIONS) -> Floats:
    """The induction that the swarms settle on."""
    shape = len(agents.unseen), PARTICLES
    # Under a very low limit nearly all of the range is forbidden, so the swarms search only what is not.
    free_mw = np.maximum(agents.greedy_mw[:, -1], 1e-30)
    highest = float(induction_for(agents.limit_mw / (DEEPEST_WAKE * free_mw)).max())
    swarms = new_swarms(shape, 0.0, highest, singly_linked_ring(INFORMERS), DAMPING, rng)
    iterate(agents, swarms, iterations, rng)
    return np.median(swarms.place[LOCAL_BEST], axis=1)


def dpso(
    knowledge: Knowledge,
    operate: Callable[[Floats, Floats], Sensed],
    trials: int,
    rated_mw: Floats,
    cap_mw: float,
    rng: np.random.Generator,
) -> Iterator[None]:
    """Find the set-points for one wind, a measurement at a time. `operate(induction, quota)` applies them."""
    count = len(rated_mw)
    quota_mw = np.full(trials, cap_mw / count)
    sensed = operate(np.full((trials, count), GREEDY_INDUCTION), quota_mw)
    best_mw, best = sensed.power_mw.sum(axis=1), sensed.induction
    for done in range(1, MOST_ROUNDS + 1):
        yield
        limit_mw = np.minimum(rated_mw, quota_mw[:, None])
        states = zip(sensed.speed_ms, sensed.induction, limit_mw, strict=True)
        sensed = operate(np.array([agree(knowledge.agents(*state), rng) for state in states]), quota_mw)
        total_mw = sensed.power_mw.sum(axis=1)
        best = np.where((total_mw > best_mw)[:, None], sensed.induction, best)
        best_mw = np.maximum(total_mw, best_mw)
        if done >= ROUNDS:
            raised = _raised_quota(sensed.power_mw, quota_mw, rated_mw, cap_mw)
            if (raised == quota_mw).all():
                break
            quota_mw = raised
    if (total_mw < best_mw).any():  # the turbines' model misleads them where wakes also stir the air
        yield
        operate(best, quota_mw)


def _raised_quota(power_mw: Floats, quota_mw: Floats, rated_mw: Floats, cap_mw: float) -> Floats:
    """The operator's answer where shaded turbines cannot fill their quota: more for those that can."""
    held = ((power_mw >= 0.95 * quota_mw[:, None]) & (rated_mw > quota_mw[:, None])).sum(axis=1)
    total = power_mw.sum(axis=1)
    short = (total < CAP_MET * cap_mw) & (held > 0)
    return quota_mw + np.where(short, (cap_mw - total) / np.maximum(held, 1), 0.0)
