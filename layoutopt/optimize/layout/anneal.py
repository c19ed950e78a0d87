"""The annealing stage: independent chains on the tables that stand in for the case."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats
from layoutopt.optimize.layout.calibration import fitted_tables
from layoutopt.optimize.layout.chain import TRIES, anneal, schedule, tabled_yaw_deg
from layoutopt.optimize.layout.pair_lookup import new_layout
from layoutopt.optimize.layout.pair_tables import PairTables, is_coupled, new_tables
from layoutopt.optimize.layout.prices import new_prices
from layoutopt.optimize.layout.region import region_of
from layoutopt.optimize.layout.siting import new_siting
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.state import Job

# Under a limit on steps, a turbine can use only some of its yaw. Chains take turns at these multiples of the
# step as the largest yaw, and the full model chooses among them.
_STEP_MULTIPLES = (1.0, 2.0, 0.5, 4.0)


class _Chain(NamedTuple):
    now: Floats  # the centred layout that it has reached
    least: Floats  # the loss of the best one, in GWh


@dataclass(frozen=True)
class Annealing:
    moves: int
    slices: int
    steered: bool
    mixed: bool = False  # neither kind of table is always the truer, so chains may take turns

    def tables(self, problem: Problem, chain: int = 0) -> PairTables:
        if is_coupled(problem, self.steered):
            chain, other = divmod(chain, 1 + self.mixed)
            if not other:
                return problem.prepared(
                    fitted_tables, self.steered, min(self.moves // 10, 2000 * problem.movable, 50_000)
                )
        if self.steered and (step := problem.case.max_yaw_step_deg):
            return problem.prepared(
                new_tables, True, False, step * _STEP_MULTIPLES[chain % len(_STEP_MULTIPLES)]
            )
        return problem.prepared(new_tables, self.steered)

    def advance(self, problem: Problem, job: Job, threads: int) -> Job:
        tables, best, stream = self.tables(problem, job.number), problem.centred(job.best), job.stream.copy()
        chain = _Chain(*job.memory) if job.memory else _Chain(best, np.array(np.inf))
        turns = max(self.moves // (TRIES * problem.movable), self.slices)
        first, last = (turns * k // self.slices for k in (job.slices, job.slices + 1))
        temperatures, now = schedule(problem, np.arange(first + 1, last + 1) / turns), chain.now.copy()
        arguments = (
            new_layout(tables),
            region_of(problem),
            new_prices(problem),
            stream,
            now,
            best,
            float(chain.least),
        )
        least = anneal(*new_siting(problem, tables), *arguments, problem.diameter_m, temperatures)
        design = problem.placed(best).with_yaw(
            tabled_yaw_deg(problem, tables, best) if self.steered else None
        )
        job = job.advanced(design, (last - first) * TRIES * problem.movable, (job.slices + 1) / self.slices)
        return replace(job, stream=stream, memory=_Chain(now, np.array(least)))
