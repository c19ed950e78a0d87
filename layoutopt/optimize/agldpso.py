"""Adaptive granularity learning distributed particle swarm optimisation (Wang et al. 2021).

A particle is a point in the unit box: the movable turbines' x and y, then their yaw in each wind.
Each generation, hashing adapts the size of random groups, and only each group's worst particle moves.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from layoutopt.optimize.chance import below, hashed, uniform
from layoutopt.optimize.ground import Ground, pull_inside
from layoutopt.optimize.problem import Problem, State
from layoutopt.optimize.repair import repaired
from layoutopt.optimize.team import in_step, meet, together
from layoutopt.optimize.vectors import WIDTH, add_scaled, lane_sum, load, splat, traced
from layoutopt.wakes.block import Block
from layoutopt.wakes.jit import aligned, inlined, kernel
from layoutopt.wakes.kernels import Farm, energies
from layoutopt.wakes.lanes import Trace, Value

PARTICLES = 500
SMALLEST_GROUP, LARGEST_GROUP = 10, math.isqrt(PARTICLES)
BUCKETS = 50
TO_GROUP_BEST, TO_SWARM_BEST = 1.0, 0.1
MOST_COORDINATES = 20_000


class Swarming(NamedTuple):
    evaluations: int
    slices: int
    positions: bool
    yaw: bool


class Swarm(NamedTuple):
    place: Any  # [particle][coordinate], padded to whole vectors
    velocity: Any
    # What each thread tells the others, [turn][thread]; turns alternate, so none overwrites unread news.
    shadows: Any  # [particle]: the projections, for hashing, of those in its care
    scores: Any  # [group]: the new fitness of those that it moved


class Coding(NamedTuple):
    """How a particle becomes a design."""

    positions: bool
    max_yaw: float  # 0 where the particle holds no yaw
    x: Any  # the start, for the turbines that stay
    y: Any
    movable: Any
    spacing: Any  # [turbine][earlier turbine], padded with zeros to whole vectors
    penalty: float  # GWh for two turbines on one spot


class Desk(NamedTuple):
    """One thread's own memory. Each repeats the cheap bookkeeping, so they need not share it."""

    block: Block
    stream: Any
    fitness: Any  # [particle]: AEP less the penalty for crowding
    shadow: Any
    owner: Any  # the thread that moved it last, and so has it in its cache
    order: Any
    moves: Any  # [group]: its worst particle and its best
    axis: Any
    x: Any  # [design][turbine]
    y: Any
    yaw: Any
    energy: Any


@traced()
def _add_overlap(
    trace: Trace, total: Value, xs: Value, ys: Value, x: Value, y: Value, spacing: Value
) -> Value:
    """By what share of their spacing others are too close, with a step so that the best stay feasible."""
    apart = np.sqrt((xs - x) ** 2 + (ys - y) ** 2)
    return total + np.where(apart < spacing, 1.02 - apart / spacing, 0.0)


@kernel
def _evaluate(
    farm: Farm, ground: Ground, coding: Coding, swarm: Swarm, desk: Desk, particles: Any, scores: Any
) -> None:
    count, moving = len(particles), len(coding.movable)
    for d in range(count):
        place = swarm.place[particles[d]]
        x, y = desk.x[d], desk.y[d]
        if coding.positions:
            box = ground.box
            for k, i in enumerate(coding.movable):
                x[i], y[i] = pull_inside(
                    ground, box[0] + place[k] * box[2], box[1] + place[moving + k] * box[3]
                )
            place = place[2 * moving :]
        if coding.max_yaw > 0:
            limit = np.float32(coding.max_yaw)
            for wind in range(desk.yaw.shape[1]):
                row, codes = desk.yaw[d, wind], place[wind * moving :]
                for k in range(moving):
                    row[np.uint64(coding.movable[k])] = (codes[k] + codes[k]) * limit - limit
    energies(farm, desk.block, desk.x[:count], desk.y[:count], desk.yaw[:count], desk.energy[:count])
    for d in range(count):
        x, y, crowded, row = desk.x[d], desk.y[d], splat(0.0), coding.spacing.shape[1]
        for i in range(len(x) * coding.positions):
            for j in range(0, i, WIDTH):
                spacing = load(coding.spacing, i * row + j)
                crowded = _add_overlap(crowded, load(x, j), load(y, j), x[i], y[i], spacing)
        scores[d] = desk.energy[d].sum() - coding.penalty * lane_sum(crowded)


@kernel
def _regroup(desk: Desk, size: int) -> tuple[int, int]:
    """Adapt the group size and pick each random group's worst and best. Gives the size and the very best."""
    fitness, shadow, order = desk.fitness, desk.shadow, desk.order
    best, worst, low, high = 0, 0, shadow[0], shadow[0]
    least = most = fitness[0]
    for p in range(PARTICLES):
        best, most = (p if fitness[p] > most else best), max(most, fitness[p])
        worst, least = (p if fitness[p] < least else worst), min(least, fitness[p])
        low, high = min(low, shadow[p]), max(high, shadow[p])
    scale, offset = np.float32(BUCKETS / max(high - low, 1e-12)), np.float32(uniform(desk.stream))
    near_best, near_worst = (
        np.int32((shadow[best] - low) * scale + offset),
        np.int32((shadow[worst] - low) * scale + offset),
    )
    balance = 0
    for p in range(PARTICLES):
        bucket = np.int32((shadow[p] - low) * scale + offset)
        balance += (bucket == near_best) - (bucket == near_worst)
    size = min(max(size + np.sign(balance), SMALLEST_GROUP), LARGEST_GROUP)
    key = below(desk.stream, 1 << 32)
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
        at = group  # sorted by owner, so that threads mostly keep their particles
        while at > 0 and desk.owner[desk.moves[0, at - 1]] > desk.owner[loser]:
            desk.moves[0, at], desk.moves[1, at] = desk.moves[0, at - 1], desk.moves[1, at - 1]
            at -= 1
        desk.moves[0, at], desk.moves[1, at] = loser, leader
    return size, best


@inlined
def _move(place: Any, velocity: Any, leader: Any, best: Any, key: int) -> None:
    for k in range(len(place)):
        step = hashed(key, 3 * k) * velocity[k]
        step += np.float32(TO_GROUP_BEST) * hashed(key, 3 * k + 1) * (leader[k] - place[k])
        step += np.float32(TO_SWARM_BEST) * hashed(key, 3 * k + 2) * (best[k] - place[k])
        velocity[k] = step if abs(step) > np.float32(1e-12) else np.float32(0)  # subnormals are slow
        place[k] = min(max(place[k] + step, np.float32(0)), np.float32(1))


@kernel
def _fly(
    farm: Farm,
    ground: Ground,
    coding: Coding,
    swarm: Swarm,
    desk: Desk,
    gate: Any,
    thread: int,
    size: int,
    due: int,
) -> tuple[int, int]:
    """Run generations until `due` evaluations are spent. Gives the group size and the number spent."""
    threads, spent, width, turn, groups = gate[1], 0, swarm.place.shape[1], 0, 0
    for p in range(PARTICLES):
        desk.owner[p] = p * threads // PARTICLES
    while True:
        before = desk.stream[0]
        key, mine = below(desk.stream, 1 << 32), 0
        for k in range(width):
            desk.axis[k] = hashed(key, k)
        for p in range(PARTICLES):
            desk.order[mine] = p
            mine += desk.owner[p] == thread
        for p in desk.order[: mine * (spent < due)]:
            total = splat(0.0)
            for k in range(0, width, WIDTH):
                total = add_scaled(total, load(desk.axis, k), load(swarm.place, p * width + k))
            swarm.shadows[turn, thread, p] = lane_sum(total)
        meet(gate)
        for group in range(groups):
            p = desk.moves[0, group]
            desk.fitness[p] = swarm.scores[turn, desk.owner[p], group]
        if spent >= due:
            desk.stream[0] = before  # the next call draws this axis again
            return size, spent
        for p in range(PARTICLES):
            desk.shadow[p] = swarm.shadows[turn, desk.owner[p], p]
        size, best = _regroup(desk, size)
        groups, key, turn = PARTICLES // size, below(desk.stream, 1 << 32), 1 - turn
        for other in range(threads):
            for group in range(groups * other // threads, groups * (other + 1) // threads):
                desk.owner[desk.moves[0, group]] = other
        first, last = groups * thread // threads, groups * (thread + 1) // threads
        for group in range(first, last):
            p, leader = desk.moves[0, group], desk.moves[1, group]
            if p != best:  # only in a group of equals; others are reading it
                place = swarm.place
                _move(place[p], swarm.velocity[p], place[leader], place[best], key + p * 40503)
        _evaluate(
            farm, ground, coding, swarm, desk, desk.moves[0, first:last], swarm.scores[turn, thread, first:]
        )
        spent += groups


def coordinates(problem: Problem, positions: bool, yaw: bool) -> int:
    return problem.movable * (2 * positions + len(problem.case.rose) * yaw)


def _new_desk(problem: Problem, coding: Coding, width: int, stream: Any) -> Desk:
    batch, winds = PARTICLES // SMALLEST_GROUP, len(problem.case.rose)
    return Desk(
        problem.fast.new_block(),
        stream.copy(),
        np.zeros(PARTICLES),
        np.zeros(PARTICLES, np.float32),
        np.zeros(PARTICLES, np.uint32),
        np.zeros(PARTICLES, np.uint32),
        np.zeros((2, batch), np.uint32),
        aligned((width,), np.float32),
        np.tile(coding.x, (batch + WIDTH, 1)),  # spare rows, as a vector may reach past the last
        np.tile(coding.y, (batch + WIDTH, 1)),
        np.zeros((batch, winds if coding.max_yaw else 1, problem.case.count), np.float32),
        np.zeros((batch, winds)),
    )


def advance(problem: Problem, state: State, options: Swarming, threads: int) -> State:
    farm, ground = problem.fast.farm, problem.ground
    x, y = (values.astype(np.float32) for values in problem.centred(state))
    max_yaw = math.radians(problem.case.max_yaw_deg) * options.yaw
    spacing = np.pad(np.tril(ground.spacing), [(0, 0), (0, -len(x) % WIDTH)]).astype(np.float32)
    coding = Coding(options.positions, max_yaw, x, y, ground.movable, spacing, problem.turbine_gwh)
    used = coordinates(problem, options.positions, options.yaw)
    width = -(-used // WIDTH) * WIDTH
    threads = min(threads, PARTICLES // LARGEST_GROUP // 2)
    swarm = Swarm(
        aligned((PARTICLES, width), np.float32),
        aligned((PARTICLES, width), np.float32),
        aligned((2, threads, 512), np.float32),
        aligned((2, threads, 64), np.float64),
    )
    desks = [_new_desk(problem, coding, width, state["stream"]) for _ in range(threads)]
    desk, fitness = desks[0], desks[0].fitness
    if "place" in state:
        swarm.place[:], swarm.velocity[:], fitness[:] = state["place"], state["velocity"], state["fitness"]
        size, spent = int(state["size"]), int(state["evaluations"])
    else:
        random = np.random.default_rng(state["stream"])
        swarm.place[:, :used] = random.random((PARTICLES, used))
        for batch in np.split(np.arange(PARTICLES, dtype=np.uint32), SMALLEST_GROUP):
            _evaluate(farm, ground, coding, swarm, desk, batch, fitness[batch[0] :])
        size, spent = int(random.integers(SMALLEST_GROUP, LARGEST_GROUP + 1)), PARTICLES
    done = state["slice"] + 1
    due = options.evaluations * done // options.slices - spent

    def fly(gate: Any, team: int, evaluations: int) -> int:
        nonlocal size
        for other in desks[1:]:
            other.stream[:], other.fitness[:] = desk.stream, fitness
        arguments = farm, ground, coding, swarm
        size, more = together(lambda k: _fly(*arguments, desks[k], gate, k, size, evaluations), team)[0]
        return more

    spent += in_step(fly, due, threads)

    best = np.array([fitness.argmax()], np.uint32)
    _evaluate(farm, ground, coding, swarm, desk, best, np.zeros(1))  # leaves its design on the desk
    design = {"x": state["x"], "y": state["y"]}
    if options.positions:
        design = repaired(problem, problem.placed(desk.x[0], desk.y[0])) or design
    if options.yaw:
        limit = problem.case.max_yaw_deg  # which rounding in float32 can pass
        yaw_deg = np.clip(np.degrees(desk.yaw[0].astype(float)), -limit, limit)
        design["yaw"] = problem.only_live(yaw_deg)
    memory = {"place": swarm.place, "velocity": swarm.velocity, "fitness": fitness, "size": size}
    return (
        design
        | memory
        | {
            "stream": desk.stream,
            "evaluations": spent,
            "fraction": done / options.slices,
        }
    )
