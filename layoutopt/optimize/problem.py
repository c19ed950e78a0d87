"""A case with all that the searches prepare from it, and the state that passes between them."""

import pickle
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from layoutopt.farm import Case, Design, Site
from layoutopt.optimize.ground import Ground, new_ground
from layoutopt.wakes import Engine, score_without_wakes
from layoutopt.wakes.rotor import ROTORS

# All that a job needs to go on, as plain arrays, so that it can be saved or sent to another machine.
# Every job keeps its best feasible design in "x", "y" and perhaps "yaw", and reports "evaluations" so far
# and "fraction" (1 when done). The runner adds the design's "aep", the number of the "slice" to run, and at
# the start a "stream" of random numbers.
State = dict[str, Any]


def design_of(state: State) -> Design:
    return Design(state["x"], state["y"], state.get("yaw"))


def state_of(design: Design) -> State:
    yaw = {} if design.yaw_deg is None else {"yaw": design.yaw_deg}
    return {"x": design.x_m, "y": design.y_m} | yaw


class Problem:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.exact, self.fast = Engine(case), Engine(case, fast=True)
        self.movable = int((~case.fixed).sum())
        self.diameter_m = float(case.diameter_m[~case.fixed].mean())
        self.free = score_without_wakes(case)
        self.turbine_gwh = self.free.aep_gwh / self.movable
        self.steers = self.exact.model.steers and case.max_yaw_deg > 0
        self._prepared: dict[Any, Any] = {}
        self._lock = threading.RLock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_bytes, (self.prepared(_to_bytes),)

    def prepared(self, build: Callable[..., Any], *arguments: Any) -> Any:
        """`build(self, *arguments)`, computed once however many threads ask."""
        with self._lock:
            if (build, arguments) not in self._prepared:
                self._prepared[build, arguments] = build(self, *arguments)
            return self._prepared[build, arguments]

    @property
    def ground(self) -> Ground:
        return self.prepared(_ground)

    @property
    def live_winds(self) -> Any:
        """The winds in which wakes can cost power, in the engine's order."""
        return self.prepared(_live_winds)

    def centred(self, state: State) -> tuple[Any, Any]:
        return state["x"] - self.exact.centre_m[0], state["y"] - self.exact.centre_m[1]

    def placed(self, x: Any, y: Any) -> State:
        """Centred positions back on the map. Those that have not moved keep their last bit."""
        case, design = self.case, {}
        for key, values, start, centre in zip(
            "xy", (x, y), (case.start.x_m, case.start.y_m), self.exact.centre_m, strict=True
        ):
            design[key] = np.where(
                case.fixed | (values == start - centre), start, np.asarray(values, float) + centre
            )
        return design

    def yaw_of(self, state: State) -> Any:
        """The state's yaw table, or one of zeros."""
        return state["yaw"] if "yaw" in state else np.zeros((len(self.case.rose), self.case.count))

    def only_live(self, yaw_deg: Any) -> Any:
        """A yaw table with zeros in calms and storms."""
        table = np.zeros(yaw_deg.shape)
        table[self.live_winds] = yaw_deg[self.live_winds]
        return table

    def aep_gwh(self, state: State) -> float:
        return self.exact.aep_gwh(state["x"], state["y"], state.get("yaw"))

    def sweep_seconds(self, winds: int) -> float:
        """Roughly what the fast path takes for one layout; a formula, as budgets never depend on a clock."""
        case, winds = self.case, max(winds, 1)
        near = min(1.0, 0.12 + 40 / winds)
        pair = 1 + near * (6 + 2 * len(ROTORS[self.fast.physics.rotor].points))
        block_ns = case.count * (150 + pair * case.count / 2)
        return block_ns * 1e-9 * max(winds / 16, 0.5) * len(self.fast.farm.sample_weight)


def _to_bytes(problem: Problem) -> bytes:
    return pickle.dumps(problem.case)


@lru_cache(maxsize=2)
def _from_bytes(case: bytes) -> Problem:
    """A cluster's worker prepares each case once."""
    return Problem(pickle.loads(case))


def _ground(problem: Problem) -> Ground:
    """Yaw alone needs no site, so any will do for it."""
    case, centre_m = problem.case, problem.exact.centre_m
    return new_ground(case, case.site or Site.from_circle(*centre_m, 1.0), centre_m)


def _live_winds(problem: Problem) -> Any:
    case, winds = problem.case, problem.exact.winds
    deep_wake = replace(case, rose=replace(case.rose, speed_ms=case.rose.speed_ms * 0.55))
    free = problem.free.power_kw
    live: Any = (np.abs(free - score_without_wakes(deep_wake).power_kw) > 1e-3 * free).any(axis=1)
    # In a storm, steering could shade a neighbour back under its cut-out; no operator would.
    cut_out_ms = np.array([turbine.cut_out_ms for turbine in case.turbines])[case.type_index]
    live &= (problem.free.speed_ms <= cut_out_ms + 1e-9).all(axis=1)
    return winds[live[winds]]
