"""Which stages each method chains for each goal."""

import numpy as np

from layoutopt.farm import notice
from layoutopt.farm.result import SIDE_STAGE
from layoutopt.optimize import budgets
from layoutopt.optimize.layout.pair_tables import is_coupled
from layoutopt.optimize.papers import agldpso, dbhm
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.runner import Step
from layoutopt.optimize.search import EFFORTS, Search

_SWARM_EVALUATIONS = 4_000_000
_FEW_WINDS = 36  # up to here `auto` can afford a swarm
_SWARM_STAGES = {"layout": "AGLDPSO: positions", "yaw": SIDE_STAGE, "joint": "AGLDPSO: joint"}


def _limiting(problem: Problem) -> list[Step]:
    """For the papers' methods, which know no limit on steps."""
    return (
        [] if problem.case.max_yaw_step_deg is None else [budgets.steering(problem, "yaw step limit", 1, 3)]
    )


def _yaw_table(problem: Problem, search: Search) -> list[Step]:
    return [budgets.steering(problem, "yaw table", 1, budgets.yaw_passes(problem, search, 2))]


def _joint_finish(problem: Problem, search: Search, finalists: int) -> list[Step]:
    if is_coupled(problem):
        polishing = budgets.polishing(problem, search, finalists, (0.95, 0.0))
        return [
            polishing,
            budgets.steering(problem, "final yaw", polishing.jobs, budgets.yaw_passes(problem, search, 1)),
        ]
    polishing = budgets.polishing(problem, search, finalists)
    return [
        polishing,
        budgets.steering(
            problem, "final yaw", min(polishing.jobs, 2), budgets.yaw_passes(problem, search, 2)
        ),
    ]


def _has_swarm(problem: Problem) -> bool:
    fits = agldpso.coordinates(problem, True, True) <= agldpso.MOST_COORDINATES
    return fits and len(problem.case.rose) <= _FEW_WINDS


def _opening_swarm(problem: Problem, goal: str, search: Search) -> list[Step]:
    """The paper's method, as the first stage of `auto`. Annealing starts hot, so this design is a rival."""
    if not _has_swarm(problem):
        return []
    each = problem.sweep_seconds(len(problem.case.rose))
    seconds = budgets.moves_and_chains(problem, search)[0] * budgets.move_seconds(problem, False)
    total = int(np.clip(0.3 * seconds / each, 2 * agldpso.PARTICLES, _SWARM_EVALUATIONS))
    # A swarm needs some 500,000 designs to take off with yaw, and half as many without.
    parts = {"joint": total} if goal == "joint" else {"layout": total // 2}
    parts |= {"yaw": total // 12} if goal == "sequential" else {}
    swarms = 2 if total > budgets.SWARM_LIFE else 1
    steps = [
        budgets.swarming(problem, _SWARM_STAGES[part], count, part, swarms) for part, count in parts.items()
    ]
    return [step._replace(aside=True) for step in steps]


def _on_lattice(problem: Problem, goal: str, search: Search) -> list[Step]:
    """There is no polish, which would move the turbines off their points."""
    chains = budgets.lattices(problem, search, goal == "joint")
    if goal != "joint":
        return [chains, *(_yaw_table(problem, search) if goal == "sequential" else [])]
    finalists = int(np.clip(budgets.finalist_passes(problem, search) / 2, 2, chains.jobs))
    return [chains, budgets.steering(problem, "yaw table", finalists, budgets.yaw_passes(problem, search, 2))]


def _auto(problem: Problem, goal: str, search: Search) -> list[Step]:
    if goal == "yaw":
        return _yaw_table(problem, search)
    if problem.case.grid:
        return _on_lattice(problem, goal, search)
    swarm, chains = _opening_swarm(problem, goal, search), budgets.annealing(problem, search, goal == "joint")
    designs = chains.jobs + bool(swarm)
    if goal != "joint":
        steps = [*swarm, chains, budgets.polishing(problem, search, designs)]
        return steps + _yaw_table(problem, search) if goal == "sequential" else steps
    # The tables rank close layouts only roughly, so the full model solves the yaw of all that it can afford.
    affordable = budgets.finalist_passes(problem, search)
    finalists = int(np.clip(affordable, 2, designs))
    yaw = [budgets.steering(problem, "yaw table", finalists, 2 if affordable >= 2 * finalists else 1)]
    if is_coupled(problem) and budgets.pass_seconds(problem) > 3 and finalists == 2:
        yaw = []  # two chains on a large farm end much alike
    return [*swarm, chains, *yaw, *_joint_finish(problem, search, finalists)]


def _agldpso(problem: Problem, goal: str, search: Search) -> list[Step]:
    each = problem.sweep_seconds(len(problem.case.rose))
    affordable = min(
        max(_SWARM_EVALUATIONS * EFFORTS[search.effort], budgets.SWARM_LIFE),
        4 * budgets.core_seconds(problem, search) / each,
    )
    total = search.evaluations or max(int(affordable), 4 * agldpso.PARTICLES)

    if goal == "layout":
        return [budgets.swarming(problem, "swarm: positions", total, goal)]
    if agldpso.coordinates(problem, True, True) > agldpso.MOST_COORDINATES:
        notice("This rose has too many winds for yaw to be part of a particle, so it is solved wind by wind.")
        steps = ([] if goal == "yaw" else _agldpso(problem, "layout", search)) + _yaw_table(problem, search)
        return steps + _joint_finish(problem, search, 1) if goal == "joint" else steps
    if goal == "sequential":
        positions = budgets.swarming(problem, "swarm: positions", total - total // 4, "layout")
        return [positions, budgets.swarming(problem, "swarm: yaw", total // 4, "yaw"), *_limiting(problem)]
    return [budgets.swarming(problem, f"swarm: {goal}", total, goal), *_limiting(problem)]


def _dbhm(problem: Problem, goal: str, search: Search) -> list[Step]:
    if goal != "joint":
        return _auto(problem, goal, search)
    return plan(problem, "sequential", search) + decomposition(problem, search)


def decomposition(problem: Problem, search: Search) -> list[Step]:
    """What DBHM adds to the sequential design."""
    if not problem.steers:
        return []
    round_seconds = (
        2 * budgets.pass_seconds(problem)
        + dbhm.STEPS * budgets.GRADIENT_SWEEPS * budgets.sweep_seconds(problem)
        + 0.02
    )
    rounds = int(np.clip(budgets.core_seconds(problem, search) / round_seconds, 2, 500))
    step = Step("dbhm", dbhm.Decomposing(rounds), 1, rounds * round_seconds)
    # Its yaw is only clamped to a limit on steps, so it is judged once that yaw is solved again.
    return [step._replace(variants=len(_limiting(problem))), *_limiting(problem)]


def from_sequential(problem: Problem, search: Search) -> list[Step]:
    """What a joint search does when the sequential design is ahead of its own."""
    if not problem.steers or problem.case.grid:
        return []
    first, *rest = _joint_finish(problem, search, 1)
    return [first._replace(name="polish from sequential"), *rest]


PLANS = {"auto": _auto, "agldpso": _agldpso, "dbhm": _dbhm}


def plan(problem: Problem, goal: str, search: Search) -> list[Step]:
    if not problem.steers or goal == "layout":
        return [] if goal == "yaw" else PLANS[search.method](problem, "layout", search)
    return PLANS[search.method](problem, goal, search)
