"""The yaw table for a fixed layout, with each wind solved on its own."""

import math
from dataclasses import dataclass

import numpy as np

from layoutopt.farm import Floats, Ints
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.workers import in_threads
from layoutopt.optimize.state import Candidate, Job
from layoutopt.optimize.yaw.trials import min_gains, new_space, solve
from layoutopt.wakes.compiler.vectors import WIDTH


def waked_winds(problem: Problem, design: Candidate, winds: Ints) -> Ints:
    """Those of the winds in which wakes cost this layout more than the least gain of a yaw."""
    power_kw = problem.fast.only(winds).fields(2, design.x_m, design.y_m)[1, winds]
    lost_kw = np.maximum(problem.alone(design).power_kw[winds] - power_kw, 0).sum(axis=1)
    return winds[lost_kw > problem.prepared(min_gains)[winds].min(axis=1)]


def improve(
    problem: Problem,
    start: Candidate,
    winds: Ints,
    passes: int,
    threads: int = 1,
    bounds: Floats | None = None,
) -> tuple[Candidate, float]:
    """The design with better yaw in `winds`, within `bounds` (low and high, in degrees) if given.

    Also the evaluations spent, in whole roses.
    """
    case = problem.case
    yaw_deg = np.array(problem.yaw_of(start))
    if bounds is None:  # past rated speed, a roomy layout has nothing to gain
        waked = waked_winds(problem, start, winds)
        yaw_deg[np.setdiff1d(winds, waked)], winds = 0.0, waked
    limits = np.reshape(case.yaw_limits_deg, (2, 1, 1)) * np.outer(case.may_yaw, ~case.fixed)
    low_deg, high_deg = limits if bounds is None else np.clip(bounds, *limits)
    design = problem.fast.inputs(start.x_m, start.y_m, yaw_deg)
    low, high = (np.radians(bound).astype(np.float32, order="C") for bound in (low_deg, high_deg))
    # Whole blocks go to each thread, so the lanes that share a block do not depend on their number.
    blocks = np.arange(len(winds)) // WIDTH
    arguments = design, low, high, problem.prepared(min_gains), math.radians(np.abs(limits).max()), passes
    trials = in_threads(
        lambda k: solve(problem.fast.farm, new_space(problem), winds[blocks % threads == k], *arguments),
        threads,
    )
    yaw_deg[winds] = (
        np.clip(np.degrees(design[2][winds].astype(float)).round(2), low_deg[winds], high_deg[winds]) + 0.0
    )
    return start.with_yaw(yaw_deg), sum(trials) / len(case.rose)


@dataclass(frozen=True)
class Steering:
    passes: int  # at most; a pass that changes nothing is the last
    slices: int

    def advance(self, problem: Problem, job: Job, threads: int) -> Job:
        winds, done, start = problem.steered_winds, job.slices, job.best
        blocks = -(-len(winds) // WIDTH)
        first, last = (WIDTH * (blocks * k // self.slices) for k in (done, done + 1))
        if done == 0:
            start = start.with_yaw(problem.only_steered(problem.yaw_of(start)))
        return job.advanced(
            *improve(problem, start, winds[first:last], self.passes, threads), (done + 1) / self.slices
        )
