"""The controllers wired together: one for each part under a central one, or a single one for the farm."""

import time
from array import array
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from layoutopt.control.mpc.controllers import (
    CENTRAL_STEP_S,
    PART_STEP_S,
    CentralController,
    PartController,
    Reference,
)
from layoutopt.control.mpc.partition_cost import part_totals
from layoutopt.farm import Floats, Ints

CENTRAL_STRIDE = round(CENTRAL_STEP_S / PART_STEP_S)


class Timing(NamedTuple):
    """The wall time of one controller's steps: building its vectors and solving."""

    name: str
    sampling_s: float
    mean_s: float
    p99_s: float
    worst_s: float
    unsolved: int  # steps at which OSQP stopped short of its tolerance


class _Timed:
    def __init__(self, name: str, sampling_s: float, controller: PartController | CentralController) -> None:
        self.name, self.sampling_s, self.controller, self.seconds = name, sampling_s, controller, array("f")
        self._step: Callable[..., Floats] = controller.step

    def step(self, *signals: Floats | float) -> Floats:
        began = time.perf_counter()
        answer = self._step(*signals)
        self.seconds.append(time.perf_counter() - began)
        return answer

    def timing(self) -> Timing:
        seconds = np.array(self.seconds, float)
        mean, p99, worst = map(float, (seconds.mean(), np.percentile(seconds, 99), seconds.max()))
        return Timing(self.name, self.sampling_s, mean, p99, worst, self.controller.problem.unsolved)


class Scheme:
    """Steps every `PART_STEP_S`. With one part this is the paper's centralised baseline."""

    def __init__(self, labels: Ints, priority: Floats, set_point_mw: Floats) -> None:
        self._labels, self._steps, sizes = labels, 0, np.bincount(labels)
        self._members = [np.flatnonzero(labels == part) for part in range(len(sizes))]
        self._reference_mw = part_totals(labels, set_point_mw)
        self._path = Reference(set_point_mw.sum(), PART_STEP_S)
        names = [f"part {part + 1}" for part in range(len(sizes))] if len(sizes) > 1 else ["centralised"]
        self._parts = [
            _Timed(name, PART_STEP_S, PartController(priority[members], set_point_mw[members]))
            for name, members in zip(names, self._members, strict=True)
        ]
        self._central = None
        if len(sizes) > 1:
            self._central = _Timed("central", CENTRAL_STEP_S, CentralController(sizes, self._reference_mw))

    def step(
        self, demand_mw: float, power_mw: Floats, low_mw: Floats, available_mw: Floats, backward: bool
    ) -> Floats:
        """Each turbine's set-point."""
        signals = power_mw, low_mw, available_mw
        if self._central is None:
            self._path.advance(demand_mw, low_mw.sum(), available_mw.sum())
            self._reference_mw[0] = self._path.now_mw
        elif self._steps % CENTRAL_STRIDE == 0:
            totals = (part_totals(self._labels, values) for values in signals)
            self._reference_mw = self._central.step(demand_mw, *totals)
        self._steps += 1
        set_point_mw = np.empty(len(power_mw))
        for part, members, reference_mw in zip(self._parts, self._members, self._reference_mw, strict=True):
            set_point_mw[members] = part.step(
                reference_mw, *(values[members] for values in signals), backward
            )
        return set_point_mw

    def timings(self) -> list[Timing]:
        return [timed.timing() for timed in (self._central, *self._parts) if timed]
