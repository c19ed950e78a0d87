"""The decomposition-based hybrid method (Chen et al. 2022), the paper's baseline.

Each wind designs its own copy of the layout with its yaw, and ADMM draws the copies together. A rose
of many winds is gathered into sectors, each with one copy.
"""

from typing import Any, NamedTuple

import numpy as np

from layoutopt.farm import Floats
from layoutopt.farm.rose import GWH_PER_KW_YEAR
from layoutopt.optimize import yaw_table
from layoutopt.optimize.polish import climb
from layoutopt.optimize.problem import Problem, State
from layoutopt.optimize.repair import repaired
from layoutopt.optimize.team import together

MU = 10 * GWH_PER_KW_YEAR / 1000  # 10 W/m², in GWh a year
AGREEMENT_M = 10.0
_MOST_COPIES = 16
STEPS = 15  # gradients for each copy in each round


class Decomposing(NamedTuple):
    rounds: int


def _groups(problem: Problem) -> list[Any]:
    winds = problem.live_winds
    directions, index = np.unique(problem.case.rose.direction_deg[winds], return_inverse=True)
    group = index * min(_MOST_COPIES, len(directions)) // max(len(directions), 1)
    return [winds[group == k] for k in np.unique(group)] or [winds]


def advance(problem: Problem, state: State, options: Decomposing, threads: int) -> State:
    """One round. The design kept is the best shared layout so far, with its yaw solved afresh."""
    groups, done = problem.prepared(_groups), state["slice"] + 1
    shared = np.array(state.get("shared", problem.centred(state)))
    copies = np.array(state.get("copies", [shared] * len(groups)))
    prices = np.array(state.get("prices", 0 * copies))
    yaw = np.array(state.get("copy_yaw", problem.yaw_of(state)))
    start = yaw.copy()

    def solve(k: int) -> float:
        def pull(spots: Floats) -> tuple[float, Floats]:
            gap = shared - spots
            return -(prices[k] * gap + MU * gap**2).sum(), prices[k] + 2 * MU * gap

        steered = yaw_table.improve(problem, problem.placed(*copies[k]) | {"yaw": start}, groups[k], 1)
        climbed = climb(problem, problem.fast.only(groups[k]), steered, STEPS, pull)
        copies[k], yaw[groups[k]] = problem.centred(climbed), climbed["yaw"][groups[k]]
        return steered["evaluations"] + climbed["evaluations"] / len(groups)

    spent = together(lambda thread: [solve(k) for k in range(thread, len(groups), threads)], threads)
    shared = (copies - prices / (2 * MU)).mean(axis=0)
    prices += 2 * MU * (shared - copies)
    agreed = np.sqrt(((shared - copies) ** 2).sum(axis=(1, 2))).sum() < AGREEMENT_M

    best: State = {key: state[key] for key in ("x", "y", "yaw") if key in state}
    if layout := repaired(problem, problem.placed(*shared)):
        offer = yaw_table.improve(problem, layout | {"yaw": yaw}, problem.live_winds, 1, threads)
        if problem.aep_gwh(offer) > state["aep"]:
            best = offer
    return best | {
        "shared": shared,
        "copies": copies,
        "prices": prices,
        "copy_yaw": yaw,
        "evaluations": state.get("evaluations", 0) + round(sum(map(sum, spent))),
        "fraction": 1.0 if agreed else done / options.rounds,
    }
