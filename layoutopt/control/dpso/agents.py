"""One iteration of Algorithm 3 of Gionfra et al. 2019, compiled.

A turbine reads its own entries and the messages on its own links, and nothing else.
"""

from typing import NamedTuple

import numpy as np

from layoutopt.control.dpso.swarm import BEST, LOCAL_BEST, PARTICLE, Swarms, advance
from layoutopt.farm import Floats, Ints
from layoutopt.wakes.compiler.jit import inlined, kernel
from layoutopt.wakes.model import GREEDY_INDUCTION, power_ratio
from layoutopt.wakes.superposition import combined_loss, wake_term

AT_LIMIT = 0.98  # a turbine this near its limit would make up a loss of wind by itself

_power_ratio = kernel(power_ratio)
_wake_term, _combined_loss = inlined(wake_term), inlined(combined_loss)


class Agents(NamedTuple):
    """What the turbines know. A link runs from an upstream neighbour; links are sorted by their target."""

    source: Ints  # [link]
    first_up: Ints  # [turbine + 1]: where its links from upstream begin
    first_down: Ints  # [turbine + 1]: where its links to downstream begin in `down`
    down: Ints
    deficit: Floats  # [link][the source's induction, evenly from 0 to greedy]
    squared: bool  # whether deficits add as squares
    unseen: Floats  # [turbine]: the sum for the wakes that its links do not explain
    greedy_mw: Floats  # [turbine][its speed, evenly from 0 to the free speed]
    limit_mw: Floats  # [turbine]
    mixing_mw: Floats  # [turbine][its induction]: what the turbulence of its wake is worth to those behind


@kernel
def _read(row: Floats, fraction: float) -> float:
    place = min(max(fraction, 0.0), 1 - 1e-12) * (len(row) - 1)
    low = np.uint64(place)
    return row[low] + (place - low) * (row[low + np.uint64(1)] - row[low])


@kernel
def _link_term(agents: Agents, link: int, induction: float) -> float:
    return _wake_term(_read(agents.deficit[link], induction / GREEDY_INDUCTION), agents.squared)


@kernel
def _available_mw(agents: Agents, turbine: int, wakes: float) -> float:
    return _read(agents.greedy_mw[turbine], 1 - _combined_loss(max(wakes, 0.0), agents.squared))


@kernel
def explain(agents: Agents, induction: Floats, deficit: Floats) -> None:
    """Each turbine sets `unseen` from its measured deficit and its upstream neighbours' induction.

    Where it feels less than its model says, it weakens the model's wakes instead: a negative rest would
    promise that a little derating removes a whole wake.
    """
    for turbine in range(len(deficit)):
        links, felt = (
            range(agents.first_up[turbine], agents.first_up[turbine + 1]),
            max(deficit[turbine], 0.0),
        )
        modelled = 0.0
        for link in links:
            modelled += _link_term(agents, link, induction[agents.source[link]])
        rest = _wake_term(felt, agents.squared) - modelled
        agents.unseen[turbine] = max(rest, 0.0)
        if rest < 0:
            for link in links:
                for k in range(agents.deficit.shape[1]):
                    agents.deficit[link, k] *= felt / _combined_loss(modelled, agents.squared)


@kernel
def _answer(agents: Agents, turbine: int, place: Floats, own_mw: Floats, replies: Floats) -> None:
    """Steps 8 to 18: its own power in its own context vectors, and in those of each upstream neighbour."""
    links, limit = range(agents.first_up[turbine], agents.first_up[turbine + 1]), agents.limit_mw[turbine]
    for p in range(place.shape[2]):
        wakes = agents.unseen[turbine]
        for link in links:
            wakes += _link_term(agents, link, place[LOCAL_BEST, agents.source[link], p])
        available = _available_mw(agents, turbine, wakes)
        for kind in (PARTICLE, BEST):
            own_mw[turbine, kind, p] = available * _power_ratio(place[kind, turbine, p])
        ratio = _power_ratio(place[LOCAL_BEST, turbine, p])
        if available * ratio >= AT_LIMIT * limit:
            ratio = 1.0
        for link in links:
            source = agents.source[link]
            others = wakes - _link_term(agents, link, place[LOCAL_BEST, source, p])
            for kind in (PARTICLE, BEST):
                changed = others + _link_term(agents, link, place[kind, source, p])
                replies[link, kind, p] = min(ratio * _available_mw(agents, turbine, changed), limit)


@kernel
def _judge(agents: Agents, turbine: int, place: Floats, cost: Floats, replies: Floats) -> None:
    """Eq. 22 under Deb's rule (Section 5.6): turns the turbine's own powers in `cost` into its fitness."""
    for kind in (PARTICLE, BEST):
        for p in range(cost.shape[1]):
            total = cost[kind, p]
            if total > agents.limit_mw[turbine]:
                cost[kind, p] = total - agents.limit_mw[turbine]
                continue
            for k in range(agents.first_down[turbine], agents.first_down[turbine + 1]):
                total += replies[agents.down[k], kind, p]
            cost[kind, p] = -total - _read(
                agents.mixing_mw[turbine], place[kind, turbine, p] / GREEDY_INDUCTION
            )


@kernel
def _iterate(agents: Agents, swarms: Swarms, draws: Floats, cost: Floats, replies: Floats) -> None:
    for iteration in range(len(draws)):
        for turbine in range(len(cost)):
            _answer(agents, turbine, swarms.place, cost, replies)
        for turbine in range(len(cost)):
            _judge(agents, turbine, swarms.place, cost[turbine], replies)
            advance(swarms, turbine, cost[turbine], draws[iteration, turbine])


def iterate(agents: Agents, swarms: Swarms, iterations: int, rng: np.random.Generator) -> None:
    """Run all the turbines' swarms in step."""
    count, particles = swarms.velocity.shape
    cost, replies = np.zeros((count, 2, particles)), np.zeros((len(agents.source), 2, particles))
    _iterate(agents, swarms, rng.random((iterations, count, 2, particles)), cost, replies)
