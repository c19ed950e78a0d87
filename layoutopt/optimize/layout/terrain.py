"""The wind over the site, as the pair tables see it.

The tables hold the losses of a turbine in the rose's own climate. Elsewhere a turbine falls short of the best
place by some energy, which is a price on its position; and it has more or less to lose in each direction,
which scales its own row of the tables.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates

from layoutopt.farm import Floats, Ints
from layoutopt.farm.inflow import FREQUENCY, SHAPE, SPEED, Inflow
from layoutopt.farm.rose import GWH_PER_KW_YEAR
from layoutopt.optimize.layout.pair_tables import TYPICAL, PairTables, PowerCurve, direction_count, few_types
from layoutopt.optimize.problem import Problem
from layoutopt.wakes.compiler.block import Reals
from layoutopt.wakes.compiler.inflow import Resource, cell_at
from layoutopt.wakes.compiler.jit import aligned, inlined, kernel
from layoutopt.wakes.compiler.vectors import WIDTH, add_scaled, load, splat, store

_SPEEDS, _SHAPES = 160, 24  # the points of a table of energy by A and k


class Terrain(NamedTuple):
    resource: Resource
    shortfall: Floats  # [type][row][column], in GWh
    stake: Reals  # [type][row][column][sector]: the loss in a typical wake, over that of the rose
    sector: Ints  # [direction of the tables]
    kind: Ints  # [turbine]: its type; -1 for a fixed one
    loss: Reals  # those of the tables, by type
    weight: Reals
    sectors: Reals  # scratch
    factors: Reals


def _yearly_gwh(problem: Problem, inflow: Inflow, curve: PowerCurve) -> tuple[Floats, Floats]:
    """A lone turbine's energy, `[row][column]`; and its `stake`."""
    climate, rose = inflow.climate, problem.case.rose
    if inflow.is_weibull:
        usual = inflow.reference[:, SPEED], inflow.reference[:, SHAPE]
        found = climate[..., SPEED] * usual[0], climate[..., SHAPE]
    else:
        usual, found = (np.ones(1), np.ones(1)), (climate[..., SPEED], climate[..., SHAPE])
    a, k = (
        np.linspace(min(one.min(), other.min()), max(one.max(), other.max()) + 1e-6, count)
        for one, other, count in zip(usual, found, (_SPEEDS, _SHAPES), strict=True)
    )
    if inflow.is_weibull:
        edges = np.linspace(0, 40, 161)
        speed = np.tile((edges[1:] + edges[:-1]) / 2, (len(a), 1))
        weight = -np.diff(np.exp(-((edges / a[:, None, None]) ** k[:, None])))
    else:
        speeds, index = np.unique(rose.speed_ms, return_inverse=True)
        speed, weight = (
            np.outer(a, speeds),
            np.tile(np.bincount(index, rose.probability), (len(a), len(k), 1)),
        )

    def yearly(power_kw: Floats, at: tuple[Floats, Floats]) -> Floats:
        table = np.einsum("akv,av->ak", weight, power_kw) * GWH_PER_KW_YEAR
        index = [(values - axis[0]) / (axis[1] - axis[0]) for values, axis in zip(at, (a, k), strict=True)]
        return map_coordinates(table, index, order=1, mode="nearest")

    frequency, lost_kw = climate[..., FREQUENCY], curve.lost_kw(TYPICAL, speed)
    rose_stake = yearly(lost_kw, usual) * (inflow.reference[:, FREQUENCY] if inflow.is_weibull else 1)
    stake = (yearly(lost_kw, found) * frequency + 1e-9) / (rose_stake + 1e-9)
    return (yearly(curve.given_kw(speed), found) * frequency).sum(axis=2), np.minimum(stake, 20)


def _maps(problem: Problem) -> tuple[Floats, Reals]:
    case = problem.case
    assert case.inflow is not None
    found = [_yearly_gwh(problem, case.inflow, PowerCurve(case, kind)) for kind in few_types(case)[0]]
    energy, stake = np.array([one[0] for one in found]), np.array([one[1] for one in found], np.float32)
    return energy.max(axis=(1, 2), keepdims=True) - energy, stake


def new_terrain(problem: Problem, tables: PairTables) -> tuple[PairTables, Terrain]:
    """The tables with a row of losses for each turbine, and what fills those. Both serve one chain."""
    case, resource = problem.case, problem.exact.inflow
    assert case.inflow is not None and resource is not None
    count, padded = direction_count(case.rose), tables.weight.shape[1]
    directions = case.rose.direction_deg.min() + np.arange(padded) * 360 / count
    shortfall, stake = problem.prepared(_maps)
    loss, weight = (aligned((case.count, *one.shape[1:]), np.float32) for one in (tables.loss, tables.weight))
    loss[:], weight[:] = tables.loss[tables.loss_kind], tables.weight[tables.loss_kind]
    terrain = Terrain(
        resource,
        shortfall,
        stake,
        case.inflow.shares(directions, None).argmax(axis=1),
        np.where(case.fixed, -1, tables.kind),
        tables.loss,
        tables.weight,
        np.zeros(stake.shape[3], np.float32),
        aligned((padded,), np.float32),
    )
    return tables._replace(loss=loss, weight=weight, loss_kind=np.arange(case.count)), terrain


@inlined
def shortfall_at(terrain: Terrain, turbine: int, x: float, y: float) -> float:
    column, row, u, v = cell_at(terrain.resource, x, y)
    table = terrain.shortfall[terrain.kind[turbine]]
    south = table[row, column] + u * (table[row, column + 1] - table[row, column])
    north = table[row + 1, column] + u * (table[row + 1, column + 1] - table[row + 1, column])
    return south + v * (north - south)


@kernel
def stand(terrain: Terrain, tables: PairTables, turbine: int, x: float, y: float) -> None:
    """Give a turbine the losses of this place."""
    column, row, u, v = cell_at(terrain.resource, x, y)
    kind, factors = terrain.kind[turbine], terrain.factors
    table = terrain.stake[kind]
    for k in range(len(terrain.sectors)):
        south = table[row, column, k] + u * (table[row, column + 1, k] - table[row, column, k])
        north = table[row + 1, column, k] + u * (table[row + 1, column + 1, k] - table[row + 1, column, k])
        terrain.sectors[k] = south + v * (north - south)
    for d in range(len(factors)):
        factors[d] = terrain.sectors[np.uint64(terrain.sector[d])]
    for d in range(0, len(factors), WIDTH):
        weight = add_scaled(splat(0.0), load(factors, d), load(terrain.weight, kind * len(factors) + d))
        store(tables.weight, turbine * len(factors) + d, weight)
    groups, slots = terrain.loss.shape[1:3]
    for group in range(groups):
        # A group is one direction in steered tables, and a block of them in the others.
        factor = splat(factors[group]) if groups == len(factors) else load(factors, group * WIDTH)
        for slot in range(slots):
            loss = load(terrain.loss, ((kind * groups + group) * slots + slot) * WIDTH)
            at = ((turbine * groups + group) * slots + slot) * WIDTH
            store(tables.loss, at, add_scaled(splat(0.0), factor, loss))


@kernel
def stand_all(terrain: Terrain, tables: PairTables, x: Floats, y: Floats) -> float:
    """As `stand`, for a whole layout. Gives its shortfall."""
    total = 0.0
    for i in range(len(x)):
        if terrain.kind[i] >= 0:
            stand(terrain, tables, i, x[i], y[i])
            total += shortfall_at(terrain, i, x[i], y[i])
    return total
