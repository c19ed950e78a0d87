"""The limits on noise and turbulence, as the kernels see them.

Both become loads that must not pass 1, and to which each turbine adds a term. A dwelling's load is its
sound's energy over the limit's. A turbine's is σ_eff^m over the limit's, at each speed. There we count every
neighbour, also one behind another, so a layout that passes here passes the standard's own sum.
"""

import math
from typing import NamedTuple

import numpy as np
import shapely

from layoutopt.farm import Floats, Ints
from layoutopt.farm.inflow import FREQUENCY, SHAPE, SPEED
from layoutopt.optimize.problem import Problem
from layoutopt.project.limits import noise, turbulence
from layoutopt.project.limits.turbulence import REACH_DIAMETERS, WAKE_DEG, WOEHLER_EXPONENT
from layoutopt.wakes.compiler.inflow import Resource, climate_at
from layoutopt.wakes.compiler.jit import inlined, kernel

_STEP_M = 5.0  # of the table of sound against distance
_FARTHEST_M = 20_000.0  # past this, sound is taken to fall no more
_SLACK = 1 + 2e-4  # on each load, for rounding and for the tables: 0.001 dB
_SOUND_WEIGHT = 8.0  # a load of sound falls that much slower with distance, and is shared by more turbines
_STIFFNESS = 7e-4  # early chains may squeeze past a limit, and late ones may not
_HALF = WOEHLER_EXPONENT // 2
_NOWHERE = Resource(
    np.ones((2, 2, 1, 3)),
    np.zeros(2),
    np.zeros((2, 6)),
    np.zeros((0, 2)),
    np.zeros(1, int),
    np.zeros(0, int),
    np.zeros((0, 5)),
)


class Sound(NamedTuple):
    dwellings: Floats  # [x, y, or 1 over the energy that is allowed][dwelling]
    curve: Ints  # [dwelling]
    energy: Floats  # [curve][type][distance]
    existing: Floats  # [dwelling]: the load from the fixed turbines
    load: Floats  # from all that stand


class Fatigue(NamedTuple):
    """Variances are in units of the limit's, so that a load is their mean power."""

    scale: Floats  # [speed]: V² over the limit's σ²
    decay: Floats  # [type][speed]: 0.8 / √Ct
    ambient: Floats  # [cell][speed]: σ_c²
    first: float  # where the first cell begins, in turns
    existing: Floats  # [turbine][speed]: the load before ours come; -inf for one that is exempt
    # [turbine, or one for all][edge of a cell][p(θ | V), or that times σ_c^(m - 2)][speed], summed so far
    sums: Floats
    resource: Resource  # with these three, for turbines that have climates of their own
    sector_cell: Ints
    log_speed: Floats  # [sector][speed]: ln(V / A), for the rose's A
    here: Floats  # scratch
    load: Floats  # [turbine][speed]
    own: Floats  # [that of the turbine on trial, or scratch][speed]


class Loads(NamedTuple):
    """Each chain needs its own. A limit that the case does not have is empty."""

    sound: Sound
    fatigue: Fatigue
    kind: Ints  # [turbine]
    diameter: Floats
    stands: np.ndarray  # [turbine]: fixed ones always do, and ours unless lifted
    fixed: np.ndarray
    stiffness: float  # annealing fines an excess by this, over its temperature


def _sound(problem: Problem) -> Sound:
    case = problem.case
    if case.noise is None or case.site is None:
        return Sound(np.zeros((3, 0)), np.zeros(0, int), np.zeros((0, 0, 0)), np.zeros(0), np.zeros(0))
    given, ground_m = case.noise, np.arange(0, _FARTHEST_M + 2 * _STEP_M, _STEP_M)
    allowed = 10 ** ((given.limit_db - given.correction_db) / 10) / _SLACK
    heard = 10 ** ((noise.parts_db(case, case.start) - given.correction_db[:, None]) / 10)
    existing = heard[:, case.fixed].sum(axis=1) / allowed
    # A dwelling cannot bind if all our turbines could stand at the nearest point of the site.
    nearest_m = shapely.distance(case.site.allowed, shapely.points(given.x_m, given.y_m))
    loudest = np.max(
        [
            noise.source_db(case, k, nearest_m, given.height_m, given.ground_factor)
            for k in range(len(case.turbines))
        ],
        axis=0,
    )
    kept = existing + 1.2 * problem.movable * 10 ** (loudest / 10) / allowed > 1
    pairs, curve = np.unique(
        np.array([given.height_m, given.ground_factor]).T[kept], axis=0, return_inverse=True
    )
    levels = [
        [noise.source_db(case, k, ground_m, *pair) for k in range(len(case.turbines))] for pair in pairs
    ]
    centre = problem.exact.centre_m
    return Sound(
        np.ascontiguousarray(np.array([given.x_m - centre[0], given.y_m - centre[1], 1 / allowed])[:, kept]),
        curve.ravel(),
        10 ** (np.reshape(levels, (len(pairs), len(case.turbines), len(ground_m))) / 10),
        existing[kept],
        existing[kept],
    )


def _summed(probability: Floats, ambient: Floats) -> Floats:
    terms = np.stack([probability, probability * ambient ** (_HALF - 1)], axis=1)
    return np.concatenate([0 * terms[:1], terms.cumsum(axis=0)])


def _fatigue(problem: Problem) -> Fatigue:
    case, empty = problem.case, np.zeros((problem.case.count, 0))
    if case.turbulence_category is None:
        none, sums = np.zeros(0, int), np.zeros((1, 2, 2, 0))
        return Fatigue(empty[0], empty, empty, 0.0, empty, sums, _NOWHERE, none, empty, sums[0], empty, empty)
    climate = turbulence.climate_of(case)
    limit = turbulence.limit_ms(case.turbulence_category, climate.speed_ms) / _SLACK ** (1 / WOEHLER_EXPONENT)
    ambient = (turbulence.representative_ms(climate.sigma_ms) / limit) ** 2
    existing = (turbulence.effective_ms(case, case.start, case.fixed) / limit) ** WOEHLER_EXPONENT
    existing[~case.fixed] = (climate.probability * ambient**_HALF).sum(axis=0)
    existing[turbulence.exempt(case)] = -np.inf
    resource, log_speed, probabilities = _NOWHERE, np.zeros((0, 0)), [climate.probability]
    if len(climate.sector_cell) and case.inflow is not None and problem.exact.inflow is not None:
        resource = problem.exact.inflow
        log_speed = np.log(climate.speed_ms / climate.profile / case.inflow.reference[:, :1])
        probabilities = [
            turbulence.probability_at(case, *at) for at in zip(case.start.x_m, case.start.y_m, strict=True)
        ]
    return Fatigue(
        (climate.speed_ms / limit) ** 2,
        0.8 / np.sqrt(np.maximum(climate.ct, 1e-12)),
        ambient,
        climate.first_deg / 360,
        existing,
        np.array([_summed(probability, ambient) for probability in probabilities]),
        resource,
        climate.sector_cell,
        log_speed,
        np.zeros((3, len(log_speed), 3)),
        existing,
        np.zeros((3, len(limit))),
    )


def is_loaded(problem: Problem) -> bool:
    return bool(problem.case.noise or problem.case.turbulence_category)


def new_loads(problem: Problem) -> Loads:
    case, sound, fatigue = problem.case, problem.prepared(_sound), problem.prepared(_fatigue)
    changing = {key: getattr(fatigue, key).copy() for key in ("sums", "here", "load", "own")}
    return Loads(
        sound._replace(load=sound.load.copy()),
        fatigue._replace(**changing),
        case.type_index.copy(),
        case.diameter_m.copy(),
        case.fixed.copy(),
        case.fixed.copy(),
        _STIFFNESS * problem.turbine_gwh**2,
    )


@inlined
def heard(sound: Sound, dwelling: int, kind: int, x: float, y: float) -> float:
    """What a turbine at this point adds to a dwelling's load."""
    distance = math.sqrt((x - sound.dwellings[0, dwelling]) ** 2 + (y - sound.dwellings[1, dwelling]) ** 2)
    along, curve = min(distance, _FARTHEST_M) / _STEP_M, sound.curve[dwelling]
    step = int(along)
    near, far = sound.energy[curve, kind, step], sound.energy[curve, kind, step + 1]
    return (near + (along - step) * (far - near)) * sound.dwellings[2, dwelling]


@inlined
def loudness(loads: Loads, turbine: int, x: float, y: float) -> float:
    """How much of the dwellings' room for sound a turbine at this point takes."""
    total = 0.0
    for k in range(len(loads.sound.load)):
        total += heard(loads.sound, k, loads.kind[turbine], x, y) / max(1 - loads.sound.existing[k], 1e-9)
    return total


@kernel
def _take_climate(fatigue: Fatigue, turbine: int, x: float, y: float) -> None:
    """Give one of our turbines the climate of this place, and the load of the free wind there."""
    own, here = fatigue.own, fatigue.here
    for v in range(own.shape[1]):
        own[0, v] = fatigue.existing[turbine, v]
    if not len(fatigue.sector_cell):
        return
    climate_at(fatigue.resource, x, y, here)
    sums = fatigue.sums[turbine]
    sums[:] = 0.0
    for sector, cell in enumerate(fatigue.sector_cell):
        shape, log_up = here[0, sector, SHAPE], math.log(here[0, sector, SPEED])
        for v in range(own.shape[1]):
            power = math.exp(shape * (fatigue.log_speed[sector, v] - log_up))
            sums[cell + 1, 0, v] += here[0, sector, FREQUENCY] * shape * power * math.exp(-power) + 1e-300
    for v in range(own.shape[1]):
        total = own[0, v] = 0.0
        for cell in range(1, len(sums)):
            total += sums[cell, 0, v]
        for cell in range(len(sums) - 1):
            probability, ambient = sums[cell + 1, 0, v] / total, fatigue.ambient[cell, v]
            sums[cell + 1, 0, v] = sums[cell, 0, v] + probability
            sums[cell + 1, 1, v] = sums[cell, 1, v] + probability * ambient ** (_HALF - 1)
            own[0, v] += probability * ambient**_HALF


@kernel
def add_wake_load(
    fatigue: Fatigue, target: int, kind: int, turns: float, diameters: float, sign: float, out: Floats
) -> None:
    """Add to `out[speed]` the target's load from a source of that type, at this bearing and distance."""
    sums, cells = fatigue.sums[min(target, len(fatigue.sums) - 1)], fatigue.sums.shape[1] - 1
    low = (turns - fatigue.first - WAKE_DEG / 720) % 1 * cells
    high = low + WAKE_DEG / 360 * cells
    wraps = 1.0 if high >= cells else 0.0
    high -= wraps * cells
    first, last = min(int(low), cells - 1), min(int(high), cells - 1)
    low, high = low - first, high - last
    for v in range(len(out)):
        mass = sums[last, 0, v] + high * (sums[last + 1, 0, v] - sums[last, 0, v]) + wraps * sums[cells, 0, v]
        mass -= sums[first, 0, v] + low * (sums[first + 1, 0, v] - sums[first, 0, v])
        moment = (
            sums[last, 1, v] + high * (sums[last + 1, 1, v] - sums[last, 1, v]) + wraps * sums[cells, 1, v]
        )
        moment -= sums[first, 1, v] + low * (sums[first + 1, 1, v] - sums[first, 1, v])
        # This mean of the ambient variance within the wake errs on the high side (Jensen's inequality).
        ambient = math.sqrt(math.sqrt(max(moment, 0.0) / max(mass, 1e-12)))
        wake = fatigue.scale[v] / (1.5 + diameters * fatigue.decay[kind, v]) ** 2
        out[v] += sign * mass * ((ambient + wake) ** _HALF - ambient**_HALF)


@inlined
def over(load: Floats) -> float:
    """By how much the worst speed passes 1, as a logarithm, so that no one load outweighs all the others."""
    worst = 1.0
    for v in range(len(load)):
        worst = max(worst, load[v])
    return math.log(worst) if worst > 1 else 0.0


@kernel
def _visit(
    loads: Loads, x: Floats, y: Floats, turbine: int, px: float, py: float, sign: float, limit: float
) -> float:
    """The excess that a lifted turbine adds at a point, or some value over `limit`.

    With a `sign` of 1 it is put there, and with -1 it is taken from there.
    """
    sound, fatigue, kind, total = loads.sound, loads.fatigue, loads.kind[turbine], 0.0
    for k in range(len(sound.load)):
        before, term = sound.load[k], heard(sound, k, kind, px, py)
        if before + term > 1:
            total += _SOUND_WEIGHT * math.log((before + term) / max(before, 1.0))
        sound.load[k] += sign * term
    if not len(fatigue.scale) or total > limit:
        return total
    own, other = fatigue.own[0], fatigue.own[1]
    if sign >= 0:
        _take_climate(fatigue, turbine, px, py)
    for j in range(len(x)):
        squared = (x[j] - px) ** 2 + (y[j] - py) ** 2
        reach = REACH_DIAMETERS * max(loads.diameter[j], loads.diameter[turbine]) + 1e-6
        if squared > reach * reach or not loads.stands[j]:
            continue
        distance, turns = math.sqrt(squared), math.atan2(x[j] - px, y[j] - py) / (2 * math.pi)
        if sign >= 0 and distance <= REACH_DIAMETERS * loads.diameter[j] + 1e-6:
            add_wake_load(fatigue, turbine, loads.kind[j], turns, distance / loads.diameter[j], 1.0, own)
        if distance <= REACH_DIAMETERS * loads.diameter[turbine] + 1e-6:
            for v in range(len(own) * (sign == 0)):
                other[v] = fatigue.load[j, v]
            changed = other if sign == 0 else fatigue.load[j]
            add_wake_load(
                fatigue, j, kind, turns + 0.5, distance / loads.diameter[turbine], sign or 1.0, changed
            )
            if sign == 0:
                total += over(other) - over(fatigue.load[j])
                if total + over(own) > limit:
                    break
    for v in range(len(own) * (sign > 0)):
        fatigue.load[turbine, v] = own[v]
    return total + over(own)


@inlined
def excess_at(loads: Loads, x: Floats, y: Floats, turbine: int, px: float, py: float, limit: float) -> float:
    return _visit(loads, x, y, turbine, px, py, 0.0, limit)


@inlined
def unload(loads: Loads, x: Floats, y: Floats, turbine: int) -> None:
    loads.stands[turbine] = False
    _visit(loads, x, y, turbine, x[turbine], y[turbine], -1.0, np.inf)


@inlined
def load(loads: Loads, x: Floats, y: Floats, turbine: int) -> None:
    _visit(loads, x, y, turbine, x[turbine], y[turbine], 1.0, np.inf)
    loads.stands[turbine] = True


@kernel
def excess(loads: Loads) -> float:
    """Of all that stand; 0 where they keep the limits."""
    total = 0.0
    for k in range(len(loads.sound.load)):
        total += _SOUND_WEIGHT * over(loads.sound.load[k : k + 1])
    for i in range(len(loads.stands)):
        total += over(loads.fatigue.load[i]) if loads.stands[i] else 0.0
    return total


@kernel
def reload(loads: Loads, x: Floats, y: Floats, movable: Ints) -> float:
    """Sum every load afresh, with these turbines standing. Gives the `excess`."""
    for k in range(len(loads.sound.load)):
        loads.sound.load[k] = loads.sound.existing[k]
    for i in range(len(x)):
        loads.stands[i] = loads.fixed[i]
        for v in range(len(loads.fatigue.scale)):
            loads.fatigue.load[i, v] = loads.fatigue.existing[i, v]
    for i in movable:
        load(loads, x, y, i)
    return excess(loads)
