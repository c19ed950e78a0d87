"""Adaptive granularity learning distributed particle swarm optimisation (Wang et al. 2021).

A particle is a point in the unit box: the movable turbines' x and y, then their yaw in each wind.
Each generation, hashing adapts the size of random groups, and only each group's worst particle moves.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from layoutopt.farm import Floats, Ints
from layoutopt.optimize.layout.loads import Loads, is_loaded, new_loads, reload
from layoutopt.optimize.layout.prices import Prices, new_prices, price_without
from layoutopt.optimize.layout.region import Region, pull_inside, region_of, squared_gap
from layoutopt.optimize.layout.repair import repaired
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.rng import below, hashed, uniform
from layoutopt.optimize.state import Job, Stream
from layoutopt.wakes.compiler.block import Block, Reals
from layoutopt.wakes.compiler.inflow import NO_LOCAL, Resource, find_local, new_local
from layoutopt.wakes.compiler.intrinsics import traced
from layoutopt.wakes.compiler.jit import aligned, inlined, kernel
from layoutopt.wakes.compiler.kernels import Farm, energies
from layoutopt.wakes.compiler.tracer import Tracer, Value
from layoutopt.wakes.compiler.vectors import WIDTH, add_scaled, lane_sum, load, splat

PARTICLES = 500
SMALLEST_GROUP, LARGEST_GROUP = 10, math.isqrt(PARTICLES)
BUCKETS = 50
TO_GROUP_BEST, TO_SWARM_BEST = 1.0, 0.1
MOST_COORDINATES = 20_000


class Swarm(NamedTuple):
    place: Reals  # [particle][coordinate], padded to whole vectors
    velocity: Reals
    fitness: Floats  # [particle]: AEP less the penalty for crowding, and less any price
    group_size: Ints  # one number, M in the paper


class Coding(NamedTuple):
    """How a particle becomes a design."""

    positions: bool
    yaw_bounds: Reals  # [wind][lowest, span]; empty where the particle holds no yaw
    x: Reals  # the start, for the turbines that stay
    y: Reals
    movable: Ints
    spacing: Reals  # [turbine][earlier turbine], padded with zeros to whole vectors
    penalty: float  # GWh for two turbines on one spot


class Scratch(NamedTuple):
    block: Block
    axis: Reals  # the random vector of the hashing
    projection: Reals  # [particle]
    order: NDArray[np.uint32]  # [particle]
    moves: NDArray[np.uint32]  # [worst or best][group]: a particle
    scores: Floats  # [design]
    x: Reals  # [design][turbine]
    y: Reals
    yaw: Reals
    energy: Floats
    local: Floats  # [design], as the engine's
    climate: Floats
    exact: Floats  # [x or y][turbine], of one design


@traced()
def _add_overlap(
    tracer: Tracer, total: Value, xs: Value, ys: Value, x: Value, y: Value, spacing: Value
) -> Value:
    """By what fraction of their spacing others are too close, with a step so that the best stay feasible."""
    apart = np.sqrt((xs - x) ** 2 + (ys - y) ** 2)
    return total + np.where(apart < spacing, 1.02 - apart / spacing, 0.0)


@inlined
def _widen(x: Reals, y: Reals, exact: Floats) -> None:
    for i in range(len(x)):
        exact[0, i], exact[1, i] = x[i], y[i]


@kernel
def _evaluate(
    farm: Farm,
    region: Region,
    resource: Resource | None,
    loads: Loads | None,
    prices: Prices | None,
    coding: Coding,
    swarm: Swarm,
    space: Scratch,
    particles: NDArray[np.uint32],
    scores: Floats,
) -> None:
    count, moving = len(particles), len(coding.movable)
    for d in range(count):
        place = swarm.place[particles[d]]
        x, y = space.x[d], space.y[d]
        if coding.positions:
            box = region.box
            for k, i in enumerate(coding.movable):
                x[i], y[i] = pull_inside(
                    region, box[0] + place[k] * box[2], box[1] + place[moving + k] * box[3]
                )
            place = place[2 * moving :]
        for wind in range(len(coding.yaw_bounds)):
            row, codes = space.yaw[d, wind], place[wind * moving :]
            lowest, span = coding.yaw_bounds[wind, 0], coding.yaw_bounds[wind, 1]
            for k in range(moving):
                row[np.uint64(coding.movable[k])] = codes[k] * span + lowest
        if resource is not None:
            _widen(x, y, space.exact)
            find_local(resource, space.exact[0], space.exact[1], space.climate, space.local[d])
    designs = space.x[:count], space.y[:count], space.yaw[:count]
    energies(farm, space.block, *designs, space.local, space.energy[:count])
    for d in range(count):
        x, y, crowded, row = space.x[d], space.y[d], splat(0.0), coding.spacing.shape[1]
        for i in range(len(x) * coding.positions):
            for j in range(0, i, WIDTH):
                spacing = load(coding.spacing, i * row + j)
                crowded = _add_overlap(crowded, load(x, j), load(y, j), x[i], y[i], spacing)
        scores[d] = space.energy[d].sum() - coding.penalty * lane_sum(crowded)
        for i in range(len(x) * coding.positions * (len(region.ellipse) > 0)):
            for j in range(i):
                gap = math.sqrt(squared_gap(region, x[i] - x[j], y[i] - y[j]))
                scores[d] -= (
                    coding.penalty * (1.02 - gap / region.spacing[i, j])
                    if gap < region.spacing[i, j]
                    else 0.0
                )
        if loads is not None:
            _widen(x, y, space.exact)
            over = reload(loads, space.exact[0], space.exact[1], region.movable)
            scores[d] -= coding.penalty * (over + 0.02 * (over > 0))
        if prices is not None:
            scores[d] -= price_without(prices, x, y, -1)


@kernel
def _regroup(fitness: Floats, space: Scratch, stream: Stream, size: int) -> tuple[int, int]:
    """Adapt the group size and pick each random group's worst and best. Gives the size and the very best."""
    projection, order = space.projection, space.order
    best, worst, low, high = 0, 0, projection[0], projection[0]
    least = most = fitness[0]
    for p in range(PARTICLES):
        best, most = (p if fitness[p] > most else best), max(most, fitness[p])
        worst, least = (p if fitness[p] < least else worst), min(least, fitness[p])
        low, high = min(low, projection[p]), max(high, projection[p])
    scale, offset = np.float32(BUCKETS / max(high - low, 1e-12)), np.float32(uniform(stream))
    near_best, near_worst = (
        np.int32((projection[best] - low) * scale + offset),
        np.int32((projection[worst] - low) * scale + offset),
    )
    balance = 0
    for p in range(PARTICLES):
        bucket = np.int32((projection[p] - low) * scale + offset)
        balance += (bucket == near_best) - (bucket == near_worst)
    size = min(max(size + np.sign(balance), SMALLEST_GROUP), LARGEST_GROUP)
    key = below(stream, 1 << 32)
    for p in range(PARTICLES):
        order[p] = np.int32(hashed(key, p) * np.float32(p + 0.9999))
    for p in range(PARTICLES):
        other = order[p]
        order[p] = order[other]
        order[other] = p
    groups = PARTICLES // size
    for group in range(groups):
        last = PARTICLES if group == groups - 1 else (group + 1) * size  # the last takes the remainder
        loser = leader = order[group * size]
        least = most = fitness[loser]
        for p in order[group * size : last]:
            value = fitness[p]
            loser, least = (p if value < least else loser), min(least, value)
            leader, most = (p if value >= most else leader), max(most, value)
        space.moves[0, group], space.moves[1, group] = loser, leader
    return size, best


@inlined
def _move(place: Reals, velocity: Reals, leader: Reals, best: Reals, key: int) -> None:
    """v ← ω v + c₁ r₁ (group's best − x) + c₂ r₂ (swarm's best − x), with ω, r₁ and r₂ random."""
    for k in range(len(place)):
        step = hashed(key, 3 * k) * velocity[k]
        step += np.float32(TO_GROUP_BEST) * hashed(key, 3 * k + 1) * (leader[k] - place[k])
        step += np.float32(TO_SWARM_BEST) * hashed(key, 3 * k + 2) * (best[k] - place[k])
        velocity[k] = step if abs(step) > np.float32(1e-12) else np.float32(0)  # subnormals are slow
        place[k] = min(max(place[k] + step, np.float32(0)), np.float32(1))


@kernel
def _fly(
    farm: Farm,
    region: Region,
    resource: Resource | None,
    loads: Loads | None,
    prices: Prices | None,
    coding: Coding,
    swarm: Swarm,
    space: Scratch,
    stream: Stream,
    due: int,
) -> int:
    """Run generations until `due` evaluations are spent, and give the number that were."""
    spent, place, width = 0, swarm.place, swarm.place.shape[1]
    while spent < due:
        key = below(stream, 1 << 32)
        for k in range(width):
            space.axis[k] = hashed(key, k)
        for p in range(PARTICLES):
            total = splat(0.0)
            for k in range(0, width, WIDTH):
                total = add_scaled(total, load(space.axis, k), load(place, p * width + k))
            space.projection[p] = lane_sum(total)
        swarm.group_size[0], best = _regroup(swarm.fitness, space, stream, swarm.group_size[0])
        groups, key = PARTICLES // swarm.group_size[0], below(stream, 1 << 32)
        for group in range(groups):
            p, leader = space.moves[0, group], space.moves[1, group]
            if p != best:  # which it is only in a group of equals
                _move(place[p], swarm.velocity[p], place[leader], place[best], key + p * 40503)
        _evaluate(
            farm, region, resource, loads, prices, coding, swarm, space, space.moves[0, :groups], space.scores
        )
        for group in range(groups):
            swarm.fitness[space.moves[0, group]] = space.scores[group]
        spent += groups
    return spent


def coordinates(problem: Problem, positions: bool, yaw: bool) -> int:
    return problem.movable * (2 * positions + len(problem.case.rose) * yaw)


def _new_scratch(problem: Problem, coding: Coding, width: int) -> Scratch:
    batch, winds = PARTICLES // SMALLEST_GROUP, len(problem.case.rose)
    resource, count = problem.fast.inflow, problem.case.count
    local, climate = (NO_LOCAL, NO_LOCAL) if resource is None else new_local(resource, count)
    return Scratch(
        problem.fast.new_block(),
        aligned((width,), np.float32),
        np.zeros(PARTICLES, np.float32),
        np.zeros(PARTICLES, np.uint32),
        np.zeros((2, batch), np.uint32),
        np.zeros(batch),
        np.tile(coding.x, (batch + WIDTH, 1)),  # spare rows, as a vector may reach past the last
        np.tile(coding.y, (batch + WIDTH, 1)),
        np.zeros((batch, len(coding.yaw_bounds) or 1, problem.case.count), np.float32),
        np.zeros((batch, winds)),
        np.zeros((batch, *local.shape)),
        climate,
        np.zeros((2, count)),
    )


@dataclass(frozen=True)
class Swarming:
    """One swarm, on one core: a generation is too short to share out, so cores run swarms of their own."""

    evaluations: int
    slices: int
    positions: bool
    yaw: bool

    def advance(self, problem: Problem, job: Job, threads: int) -> Job:
        region, (low, high) = region_of(problem), problem.case.yaw_limits_deg
        x, y = problem.centred(job.best).astype(np.float32)
        spacing = np.pad(np.tril(region.spacing), [(0, 0), (0, -len(x) % WIDTH)]).astype(np.float32)
        bounds = np.outer(problem.case.may_yaw if self.yaw else [], np.radians([low, high - low]))
        coding = Coding(
            self.positions, bounds.astype(np.float32), x, y, region.movable, spacing, problem.turbine_gwh
        )
        used = coordinates(problem, self.positions, self.yaw)
        shape = PARTICLES, -(-used // WIDTH) * WIDTH
        swarm = Swarm(
            aligned(shape, np.float32), aligned(shape, np.float32), np.zeros(PARTICLES), np.zeros(1, int)
        )
        space, stream, spent = _new_scratch(problem, coding, shape[1]), job.stream.copy(), 0
        loads = new_loads(problem) if self.positions and is_loaded(problem) else None
        arguments = (
            problem.fast.farm,
            region,
            problem.fast.inflow,
            loads,
            new_prices(problem),
            coding,
            swarm,
            space,
        )
        for array, saved in zip(swarm, job.memory, strict=False):
            array[:] = saved
        if not job.memory:
            random = np.random.default_rng(job.stream)
            swarm.place[:, :used] = random.random((PARTICLES, used))
            for batch in np.split(np.arange(PARTICLES, dtype=np.uint32), SMALLEST_GROUP):
                _evaluate(*arguments, batch, swarm.fitness[batch[0] :])
            swarm.group_size[0], spent = random.integers(SMALLEST_GROUP, LARGEST_GROUP + 1), PARTICLES
        due = self.evaluations * (job.slices + 1) // self.slices - int(job.evaluations)
        spent += _fly(*arguments, stream, due - spent)

        _evaluate(
            *arguments, np.array([swarm.fitness.argmax()], np.uint32), space.scores
        )  # to decode the best
        best = job.best.with_yaw(None)
        if self.positions:
            best = repaired(problem, problem.placed(np.array([space.x[0], space.y[0]], float))) or best
        if self.yaw:  # rounding in float32 can pass the limit
            best = best.with_yaw(
                problem.only_steered(np.clip(np.degrees(space.yaw[0].astype(float)), low, high))
            )
        return replace(job.advanced(best, spent, (job.slices + 1) / self.slices), stream=stream, memory=swarm)
