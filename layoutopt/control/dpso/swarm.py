"""Damped co-operative PSO with local bests and parallel updates (Gionfra et al. 2019, Sections 4 and 5.3)."""

from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats, Ints
from layoutopt.wakes.compiler.jit import kernel

INERTIA, PULL = 0.7298, 1.4962  # the usual constriction values; the paper gives none
PARTICLE, BEST, LOCAL_BEST = range(3)


class Swarms(NamedTuple):
    """One swarm for each agent, over that agent's one variable."""

    place: Floats  # [PARTICLE, BEST or LOCAL_BEST][agent][particle]
    velocity: Floats
    ring: Ints  # how far round the ring each of a particle's informers is
    damping: float  # β of Eq. 16
    low: float
    high: float


def singly_linked_ring(informers: int) -> Ints:
    """The particle itself, then +1, -2, +3 and so on."""
    return np.array([k if k % 2 else -k for k in range(informers + 1)])


def new_swarms(
    shape: tuple[int, int], low: float, high: float, ring: Ints, damping: float, rng: np.random.Generator
) -> Swarms:
    """Steps 1 to 3 of Algorithm 3; `shape` is agents by particles."""
    place = rng.uniform(low, high, (3, *shape))
    place[BEST] = place[PARTICLE]
    return Swarms(place, rng.uniform(-0.5, 0.5, shape) * (high - low), ring, damping, low, high)


@kernel
def advance(swarms: Swarms, agent: int, cost: Floats, draws: Floats) -> None:
    """Steps 22 to 26 for one agent. `cost[PARTICLE or BEST][particle]` is fresh; `draws` are in [0, 1)."""
    place, velocity = swarms.place, swarms.velocity
    particles, fastest = place.shape[2], (swarms.high - swarms.low) / 2
    for p in range(particles):
        if cost[PARTICLE, p] < cost[BEST, p]:
            place[BEST, agent, p], cost[BEST, p] = place[PARTICLE, agent, p], cost[PARTICLE, p]
    for p in range(particles):
        leader = (p + swarms.ring[0]) % particles
        for offset in swarms.ring:
            if cost[BEST, (p + offset) % particles] < cost[BEST, leader]:
                leader = (p + offset) % particles
        here, best, local = place[PARTICLE, agent, p], place[BEST, agent, p], place[LOCAL_BEST, agent, p]
        local += swarms.damping * (place[BEST, agent, leader] - local)  # Eq. 16; Step 24 has the wrong sign
        place[LOCAL_BEST, agent, p] = local
        pull = draws[0, p] * (local - here) + draws[1, p] * (best - here)
        velocity[agent, p] = min(max(INERTIA * velocity[agent, p] + PULL * pull, -fastest), fastest)
        place[PARTICLE, agent, p] = min(max(here + velocity[agent, p], swarms.low), swarms.high)
