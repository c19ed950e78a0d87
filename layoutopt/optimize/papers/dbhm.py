"""The decomposition-based hybrid method (Chen et al. 2022), the paper's baseline.

Each wind designs its own copy of the layout with its yaw, and ADMM draws the copies together. A rose
of many winds is gathered into sectors, each with one copy.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats, Ints
from layoutopt.farm.rose import GWH_PER_KW_YEAR
from layoutopt.optimize.layout.polish import climb
from layoutopt.optimize.layout.repair import repaired
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.workers import in_threads
from layoutopt.optimize.state import Job, best_of
from layoutopt.optimize.yaw.table import improve
from layoutopt.optimize.yaw_steps import within_step

MU = 10 * GWH_PER_KW_YEAR / 1000  # 10 W/m², in GWh a year
AGREEMENT_M = 10.0
_MOST_COPIES = 16
STEPS = 15  # gradients for each copy in each round


def _groups(problem: Problem) -> list[Ints]:
    winds = problem.live_winds
    directions, index = np.unique(problem.case.rose.direction_deg[winds], return_inverse=True)
    group = index * min(_MOST_COPIES, len(directions)) // max(len(directions), 1)
    return [winds[group == k] for k in np.unique(group)] or [winds]


class _Consensus(NamedTuple):
    z: Floats  # the shared layout, centred
    copies: Floats  # x_w
    multipliers: Floats  # λ_w
    yaw_deg: Floats  # each wind's, on its own copy


@dataclass(frozen=True)
class Decomposing:
    rounds: int

    def advance(self, problem: Problem, job: Job, threads: int) -> Job:
        """One round. The design kept is the best shared layout so far, with its yaw solved afresh."""
        groups, best = problem.prepared(_groups), job.best
        first = np.array([problem.centred(best)] * len(groups))
        z, copies, multipliers, yaw = map(
            np.array, job.memory or (first[0], first, 0 * first, problem.yaw_of(best))
        )
        start = yaw.copy()

        def solve(k: int) -> float:
            def pull(centred: Floats) -> tuple[float, Floats]:
                gap = z - centred
                return -(multipliers[k] * gap + MU * gap**2).sum(), multipliers[k] + 2 * MU * gap

            steered, trials = improve(problem, problem.placed(copies[k]).with_yaw(start), groups[k], 1)
            climbed, steps = climb(problem, problem.fast.only(groups[k]), steered, STEPS, pull)
            copies[k], yaw[groups[k]] = problem.centred(climbed), problem.yaw_of(climbed)[groups[k]]
            return trials + steps / len(groups)

        spent = in_threads(lambda thread: [solve(k) for k in range(thread, len(groups), threads)], threads)
        z = (copies - multipliers / (2 * MU)).mean(axis=0)
        multipliers += 2 * MU * (z - copies)
        agreed = np.sqrt(((z - copies) ** 2).sum(axis=(1, 2))).sum() < AGREEMENT_M
        if layout := repaired(problem, problem.placed(z)):
            offer, _ = improve(problem, layout.with_yaw(yaw), problem.live_winds, 1, threads)
            offer = problem.scored(offer.with_yaw(within_step(problem.case, problem.yaw_of(offer))))
            # A clamped yaw table is no match for the start's solved one; the next stage compares the two.
            clamped = problem.case.max_yaw_step_deg is not None
            best = offer if clamped and not job.slices else best_of(best, offer)
        job = job.advanced(
            best, round(sum(map(sum, spent))), 1.0 if agreed else (job.slices + 1) / self.rounds
        )
        return replace(job, memory=_Consensus(z, copies, multipliers, yaw))
