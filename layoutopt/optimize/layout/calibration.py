"""Fitting coupled tables to the case's own model.

Short chains give layouts like those that the search will meet, and the full model gives their loss in each
direction, with its best yaw if the tables steer. So the weights take in what no pair can show: added
turbulence, secondary steering, and the limit on steps of yaw.
"""

import numpy as np

from layoutopt.farm import Bools, Floats
from layoutopt.optimize.layout.chain import TRIES, anneal, schedule, tabled, tabled_yaw_deg
from layoutopt.optimize.layout.coupled import terms
from layoutopt.optimize.layout.pair_lookup import new_layout
from layoutopt.optimize.layout.pair_tables import PairTables, direction_index, new_tables
from layoutopt.optimize.layout.prices import new_prices
from layoutopt.optimize.layout.region import region_of
from layoutopt.optimize.layout.repair import scattered
from layoutopt.optimize.layout.siting import new_siting
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.rng import new_stream
from layoutopt.optimize.yaw.step_limit import improve_paths, paths
from layoutopt.optimize.yaw.table import improve
from layoutopt.wakes.compiler.vectors import WIDTH

_SAMPLES = 4  # layouts
_ROWS = 180  # directions to fit to, in all; so on a fine rose each layout is solved in its own part of them
_STEPS_OF_YAW = 2.5  # about how far a turbine gets under a limit on steps, while a wake passes another
_RIDGE = 1e-5  # holds the weights to their first guess where the samples say nothing


def _tabled_terms(problem: Problem, tables: PairTables, centred: Floats) -> Floats:
    """`[direction][term]`, for the whole farm."""
    tables, layout = tabled(problem, tables, centred)
    sums = layout.sums.reshape(len(tables.kind), tables.loss.shape[1], -1, WIDTH).astype(float)
    by_slot, loss = (list(np.moveaxis(values, 2, 0)) for values in (sums, tables.loss[tables.loss_kind]))
    found = np.array(terms(by_slot, loss, np.array(tables.squared)))
    return found.sum(axis=1).reshape(len(found), -1).T[: tables.directions]


def _true_loss_gwh(problem: Problem, tables: PairTables, centred: Floats, among: Bools) -> Floats:
    """`[direction]`, on the full model, in the directions `among`."""
    case, sector, design = problem.case, direction_index(problem.case.rose), problem.placed(centred)
    winds = problem.live_winds[among[sector[problem.live_winds]]]
    if tables.steered and case.max_yaw_step_deg is not None:
        design = improve_paths(problem, design, paths(case, winds[case.may_yaw[winds]], 0), 0)[0]
    elif tables.steered:
        design = design.with_yaw(tabled_yaw_deg(problem, tables, centred))
        design = improve(problem, design, winds[case.may_yaw[winds]], 1)[0]
    power_kw = problem.fast.only(winds).fields(2, design.x_m, design.y_m, design.yaw_deg)[1, winds]
    free = problem.alone(design)
    lost = ((free.power_kw[winds] - power_kw) * free.probability[winds]) @ case.gwh_per_kw
    return np.bincount(sector[winds], lost, tables.directions).astype(float)


def sampled(problem: Problem) -> float:
    """The fraction of each arc that is solved. On a large farm each direction tells more."""
    return float(np.clip(150 / problem.case.count, 0.25, 1))


def fitted_tables(problem: Problem, steered: bool, moves: int) -> PairTables:
    """Each sample is annealed for `moves` on the fit so far, so the fit meets whatever it flatters."""
    step_deg = problem.case.max_yaw_step_deg
    tables = new_tables(
        problem, steered, coupled=True, cap_deg=_STEPS_OF_YAW * step_deg if step_deg else 90.0
    )
    centred = problem.prepared(scattered).copy()
    guess, turns = tables.coupling.astype(float), max(moves // (TRIES * problem.movable), 1)
    weight = tables.weight.sum(axis=0)[: tables.directions].astype(float)
    # A part is several arcs, or one where the limit on steps ties neighbouring directions.
    parts = int(np.clip(_SAMPLES * tables.directions // _ROWS, 1, _SAMPLES))
    arc, along = np.divmod(np.arange(tables.directions) * parts * (1 if step_deg else 3), tables.directions)
    usable = (along < sampled(problem) * tables.directions) & (weight > 0)
    rows, temperatures = [], schedule(problem, np.arange(1, turns + 1) / turns)
    for sample in range(_SAMPLES):
        chain = new_layout(tables), region_of(problem), new_prices(problem), new_stream(sample)
        anneal(
            *new_siting(problem, tables),
            *chain,
            centred.copy(),
            centred,
            np.inf,
            problem.diameter_m,
            temperatures,
        )
        among = (arc % parts == sample % parts) & usable
        row = np.column_stack(
            [_tabled_terms(problem, tables, centred), _true_loss_gwh(problem, tables, centred, among)]
        )
        rows.append(row[among] / np.sqrt(weight[among, None]))
        found, true = np.hsplit(np.vstack(rows), [-1])
        normal = found.T @ found
        ridge = np.diag(_RIDGE * normal.diagonal() + 1e-30)
        change = np.linalg.solve(normal + ridge, found.T @ (true[:, 0] - found @ guess))
        tables.coupling[:] = (guess + change).round(4)
    return tables
