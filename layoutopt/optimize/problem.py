"""A case with all that the searches prepare from it."""

import pickle
import threading
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar, cast

import numpy as np

from layoutopt.farm import Case, Floats, Ints
from layoutopt.optimize.state import Candidate
from layoutopt.wakes import ROTORS, Engine, score_without_wakes

Built = TypeVar("Built")


class Problem:
    def __init__(self, case: Case) -> None:
        self.case = case = (
            replace(case, wake=replace(case.wake, blockage=False)) if case.wake.blockage else case
        )
        self.exact, self.fast = Engine(case), Engine(case, fast=True)
        self.movable = int((~case.fixed).sum())
        self.diameter_m = float(case.diameter_m[~case.fixed].mean())
        self.free = score_without_wakes(case)
        self.turbine_gwh = self.free.aep_gwh / self.movable
        self.steers = self.exact.model.steers and any(case.yaw_limits_deg) and bool(case.may_yaw.any())
        self._prepared: dict[Hashable, object] = {}
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[Callable[[bytes], "Problem"], tuple[bytes]]:
        return _from_bytes, (self.prepared(_to_bytes),)

    def prepared(self, build: Callable[..., Built], *arguments: Hashable) -> Built:
        """`build(self, *arguments)`, computed once however many threads ask."""
        with self._lock:
            if (build, arguments) not in self._prepared:
                self._prepared[build, arguments] = build(self, *arguments)
            return cast(Built, self._prepared[build, arguments])

    @property
    def live_winds(self) -> Ints:
        """The winds in which wakes can cost power, by direction and then by speed."""
        return self.prepared(_live_winds)

    @property
    def steered_winds(self) -> Ints:
        """Those of them in which turbines may yaw."""
        return self.live_winds[self.case.may_yaw[self.live_winds]]

    def centred(self, candidate: Candidate) -> Floats:
        """`[x or y][turbine]`, in metres from the engine's centre."""
        return np.array([candidate.x_m, candidate.y_m]) - np.array(self.exact.centre_m)[:, None]

    def placed(self, centred: Floats) -> Candidate:
        """Centred positions back on the map. Those that have not moved keep their last bit."""
        start, centre = (
            np.array([self.case.start.x_m, self.case.start.y_m]),
            np.array(self.exact.centre_m)[:, None],
        )
        x, y = np.where(self.case.fixed | (centred == start - centre), start, centred + centre)
        return Candidate(x, y)

    def yaw_of(self, candidate: Candidate) -> Floats:
        """Its yaw table, or one of zeros."""
        return (
            np.zeros((len(self.case.rose), self.case.count))
            if candidate.yaw_deg is None
            else candidate.yaw_deg
        )

    def only_steered(self, yaw_deg: Floats) -> Floats:
        """A yaw table with zeros in calms and storms, and at speeds at which turbines may not yaw."""
        table = np.zeros(yaw_deg.shape)
        table[self.steered_winds] = yaw_deg[self.steered_winds]
        return table

    def scored(self, candidate: Candidate) -> Candidate:
        return replace(candidate, aep_gwh=self.exact.aep_gwh(candidate.x_m, candidate.y_m, candidate.yaw_deg))

    def sweep_seconds(self, winds: int) -> float:
        """Roughly what the fast path takes for one layout; a formula, as budgets never depend on a clock."""
        case, winds = self.case, max(winds, 1)
        large = winds > 64  # a few winds stay in the cache, and many designs share one call
        pair_ns = 7 + 2 * len(ROTORS[self.fast.physics.rotor].points) + 10 * large
        pair_ns += 90 * any(one.everywhere for one in self.fast.model.accumulators)
        block_ns = case.count * (150 + 300 * large + pair_ns * case.count / 2)
        return block_ns * 1e-9 * max(winds / 16, 0.5) * len(self.fast.farm.sample_weight)


def _to_bytes(problem: Problem) -> bytes:
    return pickle.dumps(problem.case)


@lru_cache(maxsize=2)
def _from_bytes(case: bytes) -> Problem:
    """A cluster's worker prepares each case once."""
    return Problem(pickle.loads(case))


def _live_winds(problem: Problem) -> Ints:
    case = problem.case
    winds = np.lexsort((case.rose.speed_ms, case.rose.direction_deg))
    deep_wake = replace(case, rose=replace(case.rose, speed_ms=case.rose.speed_ms * 0.55))
    free = problem.free.power_kw
    live = (np.abs(free - score_without_wakes(deep_wake).power_kw) > 1e-3 * free).any(axis=1)
    # In a storm, steering could shade a neighbour back under its cut-out; no operator would.
    cut_out_ms = np.array([turbine.cut_out_ms for turbine in case.turbines])[case.type_index]
    live &= (problem.free.speed_ms <= cut_out_ms + 1e-9).all(axis=1)
    return winds[live[winds]]
