"""A case with all that the searches prepare from it."""

import pickle
import threading
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TypeVar, cast

import numpy as np

from layoutopt.farm import Bools, Case, Design, Floats, InputError, Ints, Score
from layoutopt.farm.inflow import SPEED
from layoutopt.optimize.state import Candidate
from layoutopt.project.cables import project_of
from layoutopt.project.cost import bill, cost_per_mwh
from layoutopt.project.energy import retained
from layoutopt.wakes import ROTORS, Engine, score_without_wakes

Built = TypeVar("Built")
_RARE = 1e-6  # of the year, for all the winds that a search over terrain may leave out


class Problem:
    def __init__(self, case: Case) -> None:
        self.case = case = (
            replace(case, wake=replace(case.wake, blockage=False)) if case.wake.blockage else case
        )
        self.exact, self.fast = Engine(case), Engine(case, fast=True)
        self.movable = int((~case.fixed).sum())
        self.diameter_m = float(case.diameter_m[~case.fixed].mean())
        self.free = score_without_wakes(replace(case, inflow=None))  # in the rose's own climate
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

    def alone(self, candidate: Candidate) -> Score:
        """Each turbine's power where it stands, with no wakes."""
        if self.case.inflow is None:
            return self.free
        return _alone(self.case, candidate.x_m.tobytes(), candidate.y_m.tobytes())

    @property
    def live_winds(self) -> Ints:
        """The winds in which the positions bear on the energy, by direction and then by speed."""
        return self.prepared(_waked_winds if self.case.inflow is None else _blowing_winds)

    @property
    def steered_winds(self) -> Ints:
        """Those of them in which turbines may yaw."""
        winds = self.prepared(_waked_winds)
        return winds[self.case.may_yaw[winds]]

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
        """With its AEP and its merit, which is all that the stages know of the objective.

        For the least LCOE, merit is the energy for the start's cost. On a lattice it leaves out what the rows
        gain by lying between the rose's directions.
        """
        x, y = candidate.x_m, candidate.y_m
        merit = aep = self.exact.aep_gwh(x, y, candidate.yaw_deg)
        if self.case.grid and len(self.turns_deg) > 1:
            engine, place = self.fast.only(self.live_winds), (x - x.mean()) + 1j * (y - y.mean())
            turned = (place * np.exp(1j * turn) for turn in np.radians(self.turns_deg))
            energies = [engine.aep_gwh(one.real + x.mean(), one.imag + y.mean()) for one in turned]
            merit += float(np.mean(energies)) - energies[-1]
        if self.case.objective == "lcoe":
            merit *= self.start_cost / self.yearly_cost(candidate)
        return replace(candidate, aep_gwh=aep, merit_gwh=merit)

    @cached_property
    def turns_deg(self) -> Floats:
        """Even angles within one step of the rose's directions; the last is 0."""
        width = self.case.rose.sector_width_deg or 0.0
        count = int(np.clip(np.ceil(width / 0.7), 2, 32)) if width else 1
        return np.roll(np.arange(count) - count // 2, -(count // 2 + 1)) * width / count

    def yearly_cost(self, candidate: Candidate) -> float:
        """With the estimate for the cables, so that no design depends on a router."""
        return bill(self.case, Design(candidate.x_m, candidate.y_m)).per_year

    @cached_property
    def start_cost(self) -> float:
        if not (cost := self.yearly_cost(Candidate.of(self.case.start))):
            raise InputError("every price in the costs is 0, so there is no cost of energy to lower")
        return cost

    @cached_property
    def gwh_per_yearly_cost(self) -> float:
        """The energy that makes up for a rise in cost. A poor start would understate it."""
        start_gwh = self.exact.aep_gwh(self.case.start.x_m, self.case.start.y_m)
        return max(start_gwh, 0.8 * self.free.aep_gwh) / self.start_cost

    def lcoe_per_mwh(self, candidate: Candidate) -> float:
        return cost_per_mwh(
            self.yearly_cost(candidate), candidate.aep_gwh * retained(project_of(self.case).costs)
        )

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


@lru_cache(maxsize=8)
def _alone(case: Case, x_m: bytes, y_m: bytes) -> Score:
    return score_without_wakes(case, Design(np.frombuffer(x_m), np.frombuffer(y_m)))


def _speed_ups(problem: Problem) -> Floats:
    """`[least or greatest][wind]`, anywhere on the site."""
    case = problem.case
    if case.inflow is None:
        return np.ones((2, len(case.rose)))
    known = case.inflow.climate[..., SPEED][case.inflow.known]
    return np.array([known.min(axis=0), known.max(axis=0)])[
        :, case.inflow.shares(case.rose.direction_deg, None).argmax(axis=1)
    ]


def _free_at(case: Case, factor: Floats) -> Score:
    speed_ms = np.minimum(case.rose.speed_ms * factor, 150)
    return score_without_wakes(replace(case, rose=replace(case.rose, speed_ms=speed_ms), inflow=None))


def _by_direction(case: Case, among: Bools) -> Ints:
    winds = np.lexsort((case.rose.speed_ms, case.rose.direction_deg))
    return winds[among[winds]]


def _waked_winds(problem: Problem) -> Ints:
    """Those in which wakes can cost power."""
    case, (least, most) = problem.case, problem.prepared(_speed_ups)
    free = _free_at(case, most) if case.inflow else problem.free
    live = (np.abs(free.power_kw - _free_at(case, 0.55 * least).power_kw) > 1e-3 * free.power_kw).any(axis=1)
    # In a storm, steering could shade a neighbour back under its cut-out; no operator would.
    cut_out_ms = np.array([turbine.cut_out_ms for turbine in case.turbines])[case.type_index]
    return _by_direction(case, live & (free.speed_ms <= cut_out_ms + 1e-9).all(axis=1))


def _blowing_winds(problem: Problem) -> Ints:
    """Over terrain even a wind at rated power counts, as it blows more often in some places."""
    case, (least, most) = problem.case, problem.prepared(_speed_ups)
    running = [_free_at(case, factor).power_kw.any(axis=1) for factor in (least, (least + most) / 2, most)]
    return _by_direction(case, np.any(running, axis=0) & (case.rose.probability > _RARE / len(case.rose)))
