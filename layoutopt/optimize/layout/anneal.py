"""Simulated annealing of positions on the pair tables, one turbine at a time."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats
from layoutopt.optimize.layout.pair_moves import TabledLayout, drop, lift, new_layout, price, rebuild
from layoutopt.optimize.layout.pair_tables import YAW_FRACTIONS, PairTables, direction_index, new_tables
from layoutopt.optimize.layout.region import Region, anywhere, clear_spot, region_of
from layoutopt.optimize.layout.repair import scattered
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.rng import below, uniform
from layoutopt.optimize.state import Job, Stream
from layoutopt.wakes.compiler.jit import inlined, kernel

TRIES = 12  # moves of a turbine each time it is lifted
_JUMP_PROBABILITY = 0.3
# The log of the temperature falls evenly between these multiples of `_temperature_gwh`, at these fractions of
# the moves. Layouts take shape in the slow middle part; the short end only settles them.
_TEMPERATURES, _TIMES = (0.13, 0.018, 0.001), (0.0, 0.9, 1.0)


@inlined
def propose(
    region: Region, stream: Stream, x: Floats, y: Floats, turbine: int, diameter: float
) -> tuple[bool, float, float]:
    """A jump to anywhere on the site, or a step of 0.02 to 3 diameters on a log scale."""
    if uniform(stream) < _JUMP_PROBABILITY:
        px, py = anywhere(region, stream)
    else:
        size = diameter * 0.02 * math.exp(5 * uniform(stream))
        px, py = x[turbine] + size * (2 * uniform(stream) - 1), y[turbine] + size * (2 * uniform(stream) - 1)
    return clear_spot(region, x, y, turbine, px, py)


@kernel
def _anneal(
    tables: PairTables,
    layout: TabledLayout,
    region: Region,
    stream: Stream,
    now: Floats,
    best: Floats,
    least: float,
    diameter: float,
    schedule: Floats,
) -> float:
    """Each temperature serves one visit per turbine. Keeps the best layout in `best`, and gives its loss."""
    x, y = now[0], now[1]
    for turn, temperature in enumerate(schedule):
        if turn % 8 == 0:
            lost = rebuild(tables, layout, x, y)
        for _ in range(len(region.movable)):
            turbine = region.movable[below(stream, len(region.movable))]
            before = cost = lift(tables, layout, turbine)
            for _ in range(TRIES):
                free, px, py = propose(region, stream, x, y, turbine, diameter)
                if free:
                    limit = cost - temperature * math.log(1 - uniform(stream))
                    offer = price(tables, layout, turbine, px, py, limit)
                    if offer < limit:
                        x[turbine], y[turbine], cost = px, py, offer
            drop(tables, layout, turbine, x[turbine], y[turbine])
            lost += cost - before
            if lost < least:
                least = lost
                for i in range(len(x)):
                    best[0, i], best[1, i] = x[i], y[i]
    return least


def _temperature_gwh(problem: Problem) -> float:
    """A turbine's wake loss in a random layout, less on a fine rose, whose landscape is smoother."""
    tables = problem.prepared(new_tables, False)
    lost = rebuild(tables, new_layout(tables), *problem.prepared(scattered)) / problem.movable
    directions = np.clip(len(np.unique(problem.case.rose.direction_deg)), 16, 360)
    return max(lost, 1e-6 * problem.turbine_gwh) * math.sqrt(16 / directions)


def _yaw_deg(problem: Problem, tables: PairTables, layout: TabledLayout, centred: Floats) -> Floats:
    """The yaw that the tables find best in each direction, for all its speeds."""
    case = problem.case
    rebuild(tables, layout, *centred)
    choice = layout.sums.reshape(case.count, -1, len(YAW_FRACTIONS)).argmin(axis=2).T
    return problem.only_live((YAW_FRACTIONS * case.max_yaw_deg)[choice][direction_index(case.rose)])


class _Chain(NamedTuple):
    now: Floats  # the centred layout that it has reached
    least: Floats  # the loss of the best one, in GWh


@dataclass(frozen=True)
class Annealing:
    moves: int
    slices: int
    steered: bool

    def advance(self, problem: Problem, job: Job, threads: int) -> Job:
        tables = problem.prepared(new_tables, self.steered)
        best, stream, layout = problem.centred(job.best), job.stream.copy(), new_layout(tables)
        chain = _Chain(*job.memory) if job.memory else _Chain(best, np.array(np.inf))
        turns = max(self.moves // (TRIES * problem.movable), self.slices)
        first, last = (turns * k // self.slices for k in (job.slices, job.slices + 1))
        schedule = np.exp(np.interp(np.arange(first + 1, last + 1) / turns, _TIMES, np.log(_TEMPERATURES)))
        schedule *= problem.prepared(_temperature_gwh)
        now, region = chain.now.copy(), region_of(problem)
        least = _anneal(
            tables, layout, region, stream, now, best, float(chain.least), problem.diameter_m, schedule
        )
        design = problem.placed(best).with_yaw(
            _yaw_deg(problem, tables, layout, best) if self.steered else None
        )
        job = job.advanced(design, (last - first) * TRIES * problem.movable, (job.slices + 1) / self.slices)
        return replace(job, stream=stream, memory=_Chain(now, np.array(least)))
