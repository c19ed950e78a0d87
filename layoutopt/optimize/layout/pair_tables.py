"""Tables that stand in for the farm, so that moving one turbine costs only that turbine's pairs.

The case's own wake model fills them from a farm of two turbines, by distance and angle, at a few
representative speeds. There are three kinds.

Plain tables hold deficits. They combine as in the model, and each direction's speeds fold into a polynomial
of energy lost against deficit. Steered tables hold the target's loss for each of sixteen yaw angles. Losses
simply add, so each turbine's best yaw follows from the positions alone. Coupled tables, which serve roses of
many directions, are plain ones with the further sums of `coupled.py`.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Bools, Case, Design, Floats, Ints, WindRose
from layoutopt.farm.rose import GWH_PER_KW_YEAR
from layoutopt.optimize.layout.region import region_of
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.state import Candidate
from layoutopt.wakes import SUPERPOSITIONS, Engine, score_without_wakes
from layoutopt.wakes.compiler.block import Reals
from layoutopt.wakes.compiler.jit import aligned
from layoutopt.wakes.compiler.vectors import WIDTH
from layoutopt.wakes.model import GREEDY_INDUCTION

DISTANCES = 64
DEGREE = 5
DEEPEST = 0.7  # the polynomials hold up to this deficit
_ANGLE_STEP_DEG = 1 / 3
_FAINTEST = 2e-4
TYPICAL = 0.15  # the deficit at which directions and speeds are weighed against each other
_MOST_TYPES = 3
_YAW_FRACTIONS = (np.arange(1, 8) / 7) ** 1.4  # of each sign's limit
_COUPLED_FRACTIONS = np.array([0.4, 0.8])
COUPLED_YAWS = 2 * len(_COUPLED_FRACTIONS)
# Fewer directions give too little to fit coupled tables to, and call for finer angles of yaw.
_LEAST_DIRECTIONS, _LEAST_DIRECTIONS_WITH_YAW = 20, 36


class PairTables(NamedTuple):
    """A type here is one of the commonest few; in `loss` and `weight`, one more stands for fixed turbines."""

    steered: bool
    # [source type][target type][distance], then [phase][direction, repeated] or, steered, [angle][yaw]
    table: Reals
    half_window: Reals  # [distance]: the angle, in directions, within which the wake matters
    # GWh: [type][block of directions][power of the deficit][lane], or yaw's cost, [type][direction][0][yaw]
    loss: Reals
    weight: Reals  # [type][direction]: the GWh lost at the typical deficit
    kind: Ints  # [turbine]
    loss_kind: Ints
    squared: bool
    directions: int
    phases: int  # angles of the table between two directions
    first_direction: float  # radians
    log_nearest: float  # of the squared distance
    log_step: float
    yaws_deg: Floats  # those that the table holds
    # The weights of the terms in `coupled.py`, or none. With them, the table's first axis goes on with what
    # each yaw changes, and after the powers of the deficit `loss` has `weight` and each yaw's cost.
    coupling: Reals


# Each kind is a class of its own, as numba compiles a kernel anew for each class.
class OneBlockTables(PairTables):
    """Plain tables of sixteen directions at most, whose sums stay in a register."""


class SteeredTables(PairTables):
    pass


class CoupledTables(PairTables):
    pass


class SteeredCoupledTables(PairTables):
    pass


def direction_count(rose: WindRose) -> int:
    """The tables' evenly spaced directions: the rose's own, or whole degrees."""
    return round(360 / max(rose.sector_width_deg or 1.0, 1.0))


def direction_index(rose: WindRose) -> Ints:
    """Which of them each wind counts towards."""
    count = direction_count(rose)
    return np.rint((rose.direction_deg - rose.direction_deg.min()) * count / 360).astype(int) % count


def _farm_of(case: Case, kinds: list[int], rose: WindRose) -> Case:
    spots, rose = np.zeros(len(kinds)), replace(rose, height_m=case.wind_height_m)
    return Case(case.name, case.turbines, rose, Design(spots, spots), None, kinds, wake=case.wake)


class PowerCurve:
    """One type's power against the rose's speed. It stays at rated through cut-out, which the faintest
    wake can tip, and which is no guide to a layout."""

    def __init__(self, case: Case, kind: int) -> None:
        top_ms = max(case.rose.speed_ms.max(), 40.0 if case.inflow else 0.0)
        self.rose, self.grid = case.rose, np.linspace(0, top_ms, 2001)
        ramp = case.rose.take(np.zeros(2001, int), speed_ms=self.grid, probability=np.full(2001, 1 / 2001))
        self.true_kw = score_without_wakes(_farm_of(case, [kind], ramp)).power_kw[:, 0]
        self.power_kw = np.maximum.accumulate(self.true_kw)

    def given_kw(self, speed_ms: Floats) -> Floats:
        """With the cut-out."""
        return np.interp(speed_ms, self.grid, self.true_kw)

    def lost_kw(self, deficit: Floats | float, speed_ms: Floats) -> Floats:
        free, slowed = (np.interp(u, self.grid, self.power_kw) for u in (speed_ms, (1 - deficit) * speed_ms))
        return free - slowed

    def lost_gwh(self, deficit: Floats | float) -> Floats:
        """In each wind of the rose."""
        return self.lost_kw(deficit, self.rose.speed_ms) * self.rose.probability * GWH_PER_KW_YEAR


def _representative(rose: WindRose, stake: Floats) -> tuple[Floats, Floats, Floats]:
    """Speed, turbulence and weight of up to four winds that stand for equal parts of what is at stake."""
    stake = stake + 1e-9 * rose.probability + 1e-30
    index = np.unique(rose.speed_ms, return_inverse=True)[1]
    part = np.bincount(index, stake) / stake.sum()
    group = np.unique(((part.cumsum() - part / 2) * 4).astype(int).clip(0, 3), return_inverse=True)[1][index]
    weight = np.bincount(group, stake)
    speed, turbulence = (
        np.bincount(group, stake * values) / weight for values in (rose.speed_ms, rose.turbulence)
    )
    return speed, turbulence, weight / weight.sum()


def _behind(
    case: Case, kinds: list[int], curve: PowerCurve, distances: Floats, angles: Floats, yaws: Floats
) -> Floats:
    """`[distance][angle][yaw]`, for a wind that many degrees off the line from the target to the source.

    For one yaw, the deficit; for several, the loss in units of that at the typical deficit.
    """
    speed, turbulence, weight = _representative(case.rose, curve.lost_gwh(TYPICAL))
    angle, yaw, wind = np.indices((len(angles), len(yaws), len(speed))).reshape(3, -1)
    rose = case.rose.take(
        0 * wind,
        direction_deg=angles[angle],
        speed_ms=speed[wind],
        turbulence=turbulence[wind],
        probability=np.full(len(wind), 1 / len(wind)),
    )
    pair = replace(_farm_of(case, kinds, rose), direction_sigma_deg=case.direction_sigma_deg)
    engine, free_ms = Engine(pair, fast=True), score_without_wakes(pair).speed_ms[:, 1] + 1e-9
    yaw_deg = np.column_stack([yaws[yaw], 0 * yaw])
    table: Floats = np.zeros((len(distances), len(wind)))
    near = np.arange(len(wind))
    for row, distance in zip(table, distances, strict=True):
        slowed = engine.only(near).fields(1, np.zeros(2), np.array([distance, 0.0]), yaw_deg)[0, near, 1]
        row[near] = np.maximum(1 - slowed / free_ms[near], 0)
        # A wake covers a smaller angle the farther off it is seen.
        widest = np.abs(rose.direction_deg[row > 2 * _FAINTEST] - 180).min(initial=180)
        near = np.flatnonzero(np.abs(rose.direction_deg - 180) >= widest - 2)
    table[table < _FAINTEST] = 0
    table = table.reshape(len(distances), len(angles), len(yaws), len(speed))
    if len(yaws) > 1:
        table = curve.lost_kw(table, speed) / (curve.lost_kw(TYPICAL, speed) + 1e-9)
    return table @ weight


def few_types(case: Case) -> tuple[list[int], Ints]:
    """The commonest types, and for each turbine the one of them most like it."""
    tally = np.bincount(case.type_index)
    kept = [int(k) for k in np.argsort(-tally, kind="stable")[:_MOST_TYPES] if tally[k]]
    sizes = np.array([(turbine.diameter_m, turbine.hub_height_m) for turbine in case.turbines])
    unlike = np.abs(sizes[case.type_index, None] - sizes[kept]).sum(axis=2)
    return kept, (unlike + (case.type_index[:, None] != kept)).argmin(axis=1)


def _distances(problem: Problem) -> Floats:
    case, box = problem.case, region_of(problem).box
    fixed = problem.centred(Candidate.of(case.start))[:, case.fixed]
    span = [np.ptp([*values, box[k], box[k] + box[k + 2]]) for k, values in enumerate(fixed)]
    nearest = case.min_spacing_diameters * case.diameter_m.min()
    return np.geomspace(nearest, max(np.hypot(*span), 2 * nearest), DISTANCES)


def _float32(values: Floats | Reals) -> Reals:
    array = aligned(np.shape(values), np.float32)
    array[:] = values
    return array


def is_coupled(problem: Problem, with_yaw: bool = True) -> bool:
    """Whether coupled tables suit the case. With a fixed Ct, plain ones are exact."""
    least = _LEAST_DIRECTIONS_WITH_YAW if with_yaw else _LEAST_DIRECTIONS
    return len(np.unique(direction_index(problem.case.rose))) >= least and not problem.fast.model.fixed_ct


def _yaws_deg(case: Case, coupled: bool, cap_deg: float) -> Floats:
    limits = np.clip(case.yaw_limits_deg[::-1], -cap_deg, cap_deg)
    angles = np.outer(limits, _COUPLED_FRACTIONS if coupled else _YAW_FRACTIONS)
    return np.concatenate([np.zeros(1 if coupled else 2), *angles])


def _steered_losses(
    case: Case, kinds: list[int], curve: PowerCurve, distances: Floats, angles: Floats, yaws: Floats
) -> Floats:
    """As `_behind`, with yaw acting only on that part of the stake that lies at the speeds of yaw."""
    table, stake = _behind(case, kinds, curve, distances, angles, yaws), curve.lost_gwh(TYPICAL)
    idle = stake[~case.may_yaw].sum() / (stake.sum() + 1e-30)
    return table + idle * (table[..., :1] - table)


def _by_direction(table: Floats, directions: int, phases: int, padded: int) -> Reals:
    """The last axis, of angles, laid out so that a pair's values in sixteen directions lie side by side."""
    circle = np.pad(table, [(0, 0)] * 3 + [(0, directions * phases - table.shape[-1])])
    at = np.arange(directions + padded) * phases - np.arange(phases + 1)[:, None] + table.shape[-1] // 2
    return circle.astype(np.float32)[..., at % circle.shape[-1]]


def new_tables(problem: Problem, steered: bool, coupled: bool = False, cap_deg: float = 90.0) -> PairTables:
    """`cap_deg` holds the yaw within less than the case's limits. Coupled tables have yet to be fitted."""
    case, rose = problem.case, problem.case.rose
    directions, sector = direction_count(rose), direction_index(rose)
    step, first = 360 / directions, float(rose.direction_deg.min())
    padded, phases = -(-directions // WIDTH) * WIDTH, math.ceil(step / _ANGLE_STEP_DEG)
    kept, kind = few_types(case)
    curves = [PowerCurve(case, k) for k in kept]
    distances, quarter = _distances(problem), directions * phases // 4
    angles = np.arange(-quarter, quarter + 1) * step / phases
    superposition = SUPERPOSITIONS[problem.fast.physics.superposition]
    yaws = _yaws_deg(case, coupled, cap_deg) if steered else np.zeros(1)

    def by_sector(deficits: Floats, among: Bools | bool = True) -> Floats:
        """`[type][deficit][direction]`; a fixed turbine loses nothing that counts."""
        lost = [
            [np.bincount(sector, curve.lost_gwh(d) * among, padded) for d in deficits] for curve in curves
        ]
        return np.array([*lost, np.zeros((len(deficits), padded))])

    def of_pairs(fill: Callable[..., Floats], yaws: Floats) -> Floats:
        return np.array(
            [
                [fill(case, [a, b], curves[k], distances, angles, yaws) for k, b in enumerate(kept)]
                for a in kept
            ]
        )

    def yaw_costs() -> Floats:
        """`[type][yaw][direction]`"""
        factor, constants = problem.fast.model.yaw_factor, problem.fast.constants
        assert factor is not None
        exponents = [case.turbines[k].yaw_loss_exponent for k in (*kept, kept[0])]
        slowed = (1 - np.asarray(factor(np.radians(yaws), GREEDY_INDUCTION, p, constants)) for p in exponents)
        costs = np.array([by_sector(own, case.may_yaw)[k] for k, own in enumerate(slowed)])
        costs[-1, yaws != 0] = 1e9  # a fixed turbine does not yaw
        return costs

    weight = by_sector(np.array([TYPICAL]))
    table: Floats | Reals
    if steered and not coupled:
        values = of_pairs(_steered_losses, yaws)
        table, loss = (
            np.pad(values, [(0, 0)] * 3 + [(2, 2), (0, 0)]),
            yaw_costs().transpose(0, 2, 1)[:, :, None],
        )
    else:
        samples = DEEPEST * np.linspace(0, 1, 40)[:, None] ** 1.5
        emphasis = 1 / (samples + 0.03)  # shallow wakes are the common ones
        fit = np.linalg.pinv(samples ** np.arange(1, DEGREE + 1) * emphasis) @ (by_sector(samples) * emphasis)
        values, parts = of_pairs(_behind, yaws[:1]), [fit, weight] if coupled else [fit]
        if steered:
            losses = of_pairs(_steered_losses, yaws)
            values = np.concatenate(
                [values, *np.moveaxis(losses[..., 1:] - losses[..., :1], 4, 0)[..., None]]
            )
            parts.append(yaw_costs()[:, 1:])
        loss = (
            np.concatenate(parts, axis=1).reshape(len(fit), -1, padded // WIDTH, WIDTH).transpose(0, 2, 1, 3)
        )
        sheets = values[..., 0] if coupled else np.asarray(superposition.term(values[..., 0]))
        table = _by_direction(sheets, directions, phases, padded)
    widest = (values.any(axis=(0, 1, 4)) * np.abs(angles)).max(axis=1)
    kinds = [
        [OneBlockTables if padded == WIDTH else PairTables, SteeredTables],
        [CoupledTables, SteeredCoupledTables],
    ]
    return kinds[coupled][steered](
        steered,
        _float32(table),
        (np.maximum(widest, np.append(widest[1:], 0)) / step).astype(np.float32),
        _float32(loss),
        _float32(weight[:, 0]),
        kind,
        np.where(case.fixed, len(kept), kind),
        superposition.squared,
        directions,
        phases,
        math.radians(first),
        2 * math.log(distances[0]),
        2 * math.log(distances[1] / distances[0]),
        yaws,
        _float32(np.array([1, 0, 0, 0, 0, 0, 0.7, -0.5][: coupled * (6 + 2 * steered)])),
    )
