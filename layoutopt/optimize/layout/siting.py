"""All that a place means to a turbine beyond wakes and prices: its wind, and the loads that it adds."""

from layoutopt.optimize.layout.loads import Loads, is_loaded, new_loads
from layoutopt.optimize.layout.pair_tables import PairTables
from layoutopt.optimize.layout.terrain import Terrain, new_terrain
from layoutopt.optimize.problem import Problem


def new_siting(problem: Problem, tables: PairTables) -> tuple[PairTables, Terrain | None, Loads | None]:
    """For one chain. What the case does not have is None, and the kernels are compiled without it."""
    tables, terrain = new_terrain(problem, tables) if problem.case.inflow else (tables, None)
    return tables, terrain, new_loads(problem) if is_loaded(problem) else None
