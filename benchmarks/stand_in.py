"""How well the pair tables rank good layouts, against the full model."""

import numpy as np
from common import hardware, table
from scipy.stats import spearmanr
from sites import SITES, with_gch

from layoutopt import Case
from layoutopt.optimize.layout.anneal import Annealing
from layoutopt.optimize.layout.pair_lookup import new_layout
from layoutopt.optimize.layout.pair_moves import rebuild
from layoutopt.optimize.layout.pair_tables import new_tables
from layoutopt.optimize.layout.repair import feasible_start
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.rng import new_stream
from layoutopt.optimize.state import Job
from layoutopt.optimize.yaw.table import improve

LAYOUTS, MOVES = 20, 20_000


def cells(case: Case, steered: bool) -> list[str]:
    """The layouts are from short chains, and none of them was among those that the tables were fitted to."""
    problem, chains = Problem(case), Annealing(MOVES, 1, steered)
    start = problem.prepared(feasible_start)
    designs = [chains.advance(problem, Job(start, new_stream(100 + k)), 1).best for k in range(LAYOUTS)]
    if steered:
        designs = [improve(problem, design, problem.steered_winds, 2, 2)[0] for design in designs]
    true = np.array([problem.free.aep_gwh - problem.scored(design).aep_gwh for design in designs])
    found = []
    for tables in (new_tables(problem, steered), Annealing(10**6, 1, steered).tables(problem)):
        lost = np.array([rebuild(tables, new_layout(tables), *problem.centred(design)) for design in designs])
        found.append(f"{spearmanr(lost, true).statistic:.2f}, {np.std(lost - true):.2f}")
    return found


def row(name: str, case: Case) -> list[str]:
    return [name, f"`{case.wake.model}`", *cells(case, False), *cells(case, True)]


if __name__ == "__main__":
    hardware()
    header = ["Site", "Model", "No yaw: pairs alone", "Fitted", "With yaw: pairs alone", "Fitted"]
    title = f"Over {LAYOUTS} annealed layouts: rank correlation, and the error's standard deviation in GWh"
    cases = [(site.name, site.case()) for site in (SITES[k] for k in (0, 1, 3, 4))]
    table(title, header, (row(name, one) for name, case in cases for one in (case, with_gch(case))))
