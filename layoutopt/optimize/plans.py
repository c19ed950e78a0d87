"""Which stages each method chains for each goal, and how its budget is shared among them.

Budgets are counts. They come from formulas for the cost of an evaluation, never from a clock.
"""

import math

from layoutopt.farm import notice
from layoutopt.optimize import agldpso, anneal, dbhm, polish, refine, yaw_table
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runner import Step
from layoutopt.optimize.search import EFFORTS, Search


def plan(problem: Problem, goal: str, search: Search) -> list[Step]:
    steps = []
    if goal != "yaw":
        steps = [Step("anneal", anneal.advance, anneal.Annealing(20000, 10, False, 0.4, 0.01), 2, 1)]
        steps += [Step("polish", polish.advance, polish.Polishing(30, 1, True), 2, 1)]
    if goal != "layout" and problem.steers:
        steps += [Step("yaw table", yaw_table.advance, yaw_table.Steering(2, 1), 1, 1)]
    return steps


def decomposition(problem, search):
    return [Step("dbhm", dbhm.advance, dbhm.Decomposing(5), 1, 1)]


def from_sequential(problem, search):
    return []
