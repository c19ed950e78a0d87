"""One iteration of Algorithm 3 of Gionfra et al. 2019, compiled.

A turbine reads its own entries and the messages on its own links, and nothing else.
"""

from typing import Any, NamedTuple

import numpy as np

from layoutopt.control.dpso.swarm import BEST, LOCAL_BEST, PARTICLE, Swarms, advance
from layoutopt.farm import Floats
from layoutopt.wakes.compiler.jit import kernel
from layoutopt.wakes.model import GREEDY_INDUCTION, power_ratio

AT_LIMIT = 0.98  # a turbine this near its limit would make up a loss of wind by itself

_power_share = kernel(power_ratio)


class Agents(NamedTuple):
    """What the turbines know. A link runs from an upstream neighbour; links are sorted by their target."""

    source: Any  # [link]
    first_up: Any  # [turbine + 1]: where its links from upstream begin
    first_down: Any  # [turbine + 1]: where its links to downstream begin in `down`
    down: Any
    deficit: Floats  # [link][the source's induction, evenly from 0 to greedy]
    order: int  # 2 if deficits add as squares, else 1
    unseen: Floats  # [turbine]: the sum for the wakes that its links do not explain
    greedy_mw: Floats  # [turbine][its speed, evenly from 0 to the free speed]
    limit_mw: Floats  # [turbine]


@kernel
def _read(row: Any, fraction: float) -> float:
    place = min(max(fraction, 0.0), 1 - 1e-12) * (len(row) - 1)
    low = np.uint64(place)
    return row[low] + (place - low) * (row[low + np.uint64(1)] - row[low])


@kernel
def wake_term(agents: Agents, link: int, induction: float) -> float:
    deficit = _read(agents.deficit[link], induction / GREEDY_INDUCTION)
    return deficit * deficit if agents.order == 2 else deficit


@kernel
def _available_mw(agents: Agents, turbine: int, wakes: float) -> float:
    wakes = max(wakes, 0.0)
    return _read(agents.greedy_mw[turbine], 1 - (np.sqrt(wakes) if agents.order == 2 else wakes))


@kernel
def explain(agents: Agents, induction: Any, deficit: Any) -> None:
    """Each turbine sets `unseen` from its measured deficit and its upstream neighbours' induction."""
    for turbine in range(len(deficit)):
        rest = deficit[turbine] * abs(deficit[turbine]) if agents.order == 2 else deficit[turbine]
        for link in range(agents.first_up[turbine], agents.first_up[turbine + 1]):
            rest -= wake_term(agents, link, induction[agents.source[link]])
        agents.unseen[turbine] = rest


@kernel
def _answer(agents: Agents, turbine: int, place: Any, own_mw: Any, replies: Any) -> None:
    """Steps 8 to 18: its own power in its own context vectors, and in those of each upstream neighbour."""
    links, limit = range(agents.first_up[turbine], agents.first_up[turbine + 1]), agents.limit_mw[turbine]
    for p in range(place.shape[2]):
        wakes = agents.unseen[turbine]
        for link in links:
            wakes += wake_term(agents, link, place[LOCAL_BEST, agents.source[link], p])
        available = _available_mw(agents, turbine, wakes)
        for kind in (PARTICLE, BEST):
            own_mw[turbine, kind, p] = available * _power_share(place[kind, turbine, p])
        share = _power_share(place[LOCAL_BEST, turbine, p])
        if available * share >= AT_LIMIT * limit:
            share = 1.0
        for link in links:
            source = agents.source[link]
            others = wakes - wake_term(agents, link, place[LOCAL_BEST, source, p])
            for kind in (PARTICLE, BEST):
                changed = others + wake_term(agents, link, place[kind, source, p])
                replies[link, kind, p] = min(share * _available_mw(agents, turbine, changed), limit)


@kernel
def _judge(agents: Agents, turbine: int, cost: Any, replies: Any) -> None:
    """Eq. 22 under Deb's rule (Section 5.6): turns the turbine's own powers in `cost` into its fitness."""
    for kind in (PARTICLE, BEST):
        for p in range(cost.shape[1]):
            total = cost[kind, p]
            if total > agents.limit_mw[turbine]:
                cost[kind, p] = total - agents.limit_mw[turbine]
                continue
            for k in range(agents.first_down[turbine], agents.first_down[turbine + 1]):
                total += replies[agents.down[k], kind, p]
            cost[kind, p] = -total


@kernel
def _iterate(agents: Agents, swarms: Swarms, chance: Any, cost: Any, replies: Any) -> None:
    for iteration in range(len(chance)):
        for turbine in range(len(cost)):
            _answer(agents, turbine, swarms.place, cost, replies)
        for turbine in range(len(cost)):
            _judge(agents, turbine, cost[turbine], replies)
            advance(swarms, turbine, cost[turbine], chance[iteration, turbine])


def iterate(agents: Agents, swarms: Swarms, iterations: int, rng: np.random.Generator) -> None:
    """Run all the turbines' swarms in step."""
    count, particles = swarms.velocity.shape
    cost, replies = np.zeros((count, 2, particles)), np.zeros((len(agents.source), 2, particles))
    _iterate(agents, swarms, rng.random((iterations, count, 2, particles)), cost, replies)
