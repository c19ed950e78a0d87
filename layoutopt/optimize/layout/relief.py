"""Bringing a layout within the limits on noise and turbulence, and saying why where that cannot be done."""

import math

import numpy as np

from layoutopt.farm import Floats
from layoutopt.farm.case import REFERENCE_TURBULENCE
from layoutopt.farm.checks import NoRoom
from layoutopt.farm.noise import total_db
from layoutopt.optimize.layout import loads as ld
from layoutopt.optimize.layout.loads import Loads, new_loads
from layoutopt.optimize.layout.region import Region, propose, region_of, separate
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.rng import new_stream, uniform
from layoutopt.optimize.state import Stream
from layoutopt.project.limits import noise, turbulence
from layoutopt.project.limits.turbulence import REACH_DIAMETERS
from layoutopt.wakes.compiler.jit import kernel

_NUDGE_M = 0.01  # for the slopes of the loads
_TRIES = 8
_TURNS = (60, 400)  # visits of each turbine, in a short attempt and in a long one
_PARKED_M = 1e9


@kernel
def _fatigue_slopes(loads: Loads, x: Floats, y: Floats, target: int, speed: int, slopes: Floats) -> None:
    fatigue = loads.fatigue
    change = fatigue.own[2]
    for j in range(len(x)):
        dx, dy = x[j] - x[target], y[j] - y[target]
        if (
            j == target
            or not loads.stands[j]
            or dx * dx + dy * dy > (REACH_DIAMETERS * loads.diameter[j]) ** 2
        ):
            continue
        for axis in range(2):
            change[:] = 0.0
            for side in (-1.0, 1.0):
                east, north = dx + side * _NUDGE_M * (1 - axis), dy + side * _NUDGE_M * axis
                turns, diameters = (
                    math.atan2(east, north) / (2 * math.pi),
                    math.hypot(east, north) / loads.diameter[j],
                )
                ld.add_wake_load(
                    fatigue, target, loads.kind[j], turns, diameters, side / (2 * _NUDGE_M), change
                )
            slopes[axis, j] += change[speed]
            slopes[axis, target] -= change[speed]


@kernel
def ease(region: Region, loads: Loads, x: Floats, y: Floats, slopes: Floats, rounds: int) -> bool:
    """As `separate`, and each load that is over 1 moves its turbines by a step of Newton's method."""
    sound, fatigue, dwellings = loads.sound, loads.fatigue, len(loads.sound.load)
    for turn in range(rounds):
        if not separate(region, x, y, 100):
            return False
        if not ld.reload(loads, x, y, region.movable):
            return True
        for k in range(dwellings + len(x) * (len(fatigue.scale) > 0)):
            speed = 0 if k < dwellings else np.argmax(fatigue.load[k - dwellings])
            load = sound.load[k] if k < dwellings else fatigue.load[k - dwellings, speed]
            if load <= 1:
                continue
            slopes[:] = 0.0
            if k >= dwellings:
                _fatigue_slopes(loads, x, y, k - dwellings, speed, slopes)
            size = longest = 0.0
            for i in region.movable:
                if k < dwellings:
                    here = ld.heard(sound, k, loads.kind[i], x[i], y[i])
                    slopes[0, i] = (
                        ld.heard(sound, k, loads.kind[i], x[i] + _NUDGE_M, y[i]) - here
                    ) / _NUDGE_M
                    slopes[1, i] = (
                        ld.heard(sound, k, loads.kind[i], x[i], y[i] + _NUDGE_M) - here
                    ) / _NUDGE_M
                size += slopes[0, i] ** 2 + slopes[1, i] ** 2
                longest = max(longest, math.hypot(slopes[0, i], slopes[1, i]) / loads.diameter[i])
            # The boundary takes back part of each step, so later ones go further.
            step = load * (math.log(load) * min(1 + turn / 6, 3.0) + 1e-6 * (1 + turn)) / (size + 1e-300)
            step = min(step, 1 / (longest + 1e-300))
            for i in region.movable:
                x[i], y[i] = x[i] - step * slopes[0, i], y[i] - step * slopes[1, i]
    return False


def make_feasible(problem: Problem, x: Floats, y: Floats, rounds: int) -> bool:
    """Nudge centred positions into every limit, in place. Gives whether that worked."""
    if not ld.is_loaded(problem):
        return separate(region_of(problem), x, y, rounds)
    return ease(region_of(problem), new_loads(problem), x, y, np.zeros((2, len(x))), rounds // 4)


@kernel
def _relieve(
    region: Region, loads: Loads, stream: Stream, x: Floats, y: Floats, diameter: float, turns: int
) -> float:
    """Anneal the excess alone, until there is none. Gives what is left."""
    for turn in range(turns):
        if not ld.reload(loads, x, y, region.movable):
            return 0.0
        temperature = 0.03 * 1e-3 ** (turn / turns)
        for turbine in region.movable:
            ld.unload(loads, x, y, turbine)
            cost = ld.excess_at(loads, x, y, turbine, x[turbine], y[turbine], np.inf)
            for _ in range(_TRIES):
                free, px, py = propose(region, stream, x, y, turbine, diameter)
                limit = cost - temperature * math.log(1 - uniform(stream))
                offer = ld.excess_at(loads, x, y, turbine, px, py, limit) if free else np.inf
                if offer <= limit:
                    x[turbine], y[turbine], cost = px, py, offer
            ld.load(loads, x, y, turbine)
    return ld.reload(loads, x, y, region.movable)


def _attempt(problem: Problem, centred: Floats, count: int, turns: int) -> tuple[bool, Floats, Loads]:
    """With only `count` of our turbines, evenly chosen; the others wait far away."""
    region, loads, at = region_of(problem), new_loads(problem), centred.copy()
    some = region.movable[np.linspace(0, problem.movable - 1, count).round().astype(int)]
    parked = np.setdiff1d(region.movable, some)
    at[0, parked] = _PARKED_M + 1e6 * np.arange(len(parked))
    region = region._replace(movable=some)
    if _relieve(region, loads, new_stream(count, turns), *at, problem.diameter_m, turns):
        eased = at.copy()
        if ease(region, new_loads(problem), *eased, np.zeros(at.shape), 60):
            return True, eased, loads
        return False, at, loads
    return True, at, loads


def relieved(problem: Problem, centred: Floats) -> Floats:
    """A layout that keeps the spacing, moved until it keeps the other limits too."""
    _check_possible(problem)
    for turns in _TURNS:
        fits, at, loads = _attempt(problem, centred, problem.movable, turns)
        if fits:
            return at
    most, too_many = 0, problem.movable
    while too_many - most > max(1, most // 20):
        count = (most + too_many) // 2
        fits, _, tried = _attempt(problem, centred, count, _TURNS[0])
        most, too_many, loads = (count, too_many, loads) if fits else (most, count, tried)
    causes, remedies = zip(*_binding(problem, loads), strict=True)
    raise NoRoom(
        f"{problem.movable} turbines cannot keep all the limits on this site: about {most} would. What binds "
        f"is {' and '.join(causes)}. Lower --count, or {', or '.join(remedies)}"
    )


def _binding(problem: Problem, loads: Loads) -> list[tuple[str, str]]:
    """The limits that a failed attempt is up against, each with its remedy."""
    case, found = problem.case, []
    worst_sound = loads.sound.load.max(initial=0)
    worst_fatigue = loads.fatigue.load[loads.stands].max(initial=0)
    if case.noise and worst_sound > min(0.99, worst_fatigue):
        at = loads.sound.dwellings[
            :2, np.argsort(-loads.sound.load)[: max((loads.sound.load > 0.99).sum(), 1)]
        ]
        places = np.array([case.noise.x_m, case.noise.y_m]).T - problem.exact.centre_m
        names = dict.fromkeys(case.noise.names[np.hypot(*(places - one).T).argmin()][:40] for one in at.T[:3])
        found.append(
            (f"the noise at {', '.join(names)}" + " and others" * (at.shape[1] > 3), "take a quieter turbine")
        )
    if case.turbulence_category and worst_fatigue >= min(0.99, worst_sound):
        found.append(
            (f"turbulence category {case.turbulence_category}", "take a turbine of a higher category")
        )
    return found


def _check_possible(problem: Problem) -> None:
    """Refuse limits that even a single new turbine cannot keep, wherever it stands."""
    case = problem.case
    if case.noise and case.fixed.any():
        level = total_db(noise.parts_db(case, case.start)[:, case.fixed])
        if (over := level - case.noise.limit_db).max() >= 0:
            k = int(over.argmax())
            raise NoRoom(
                f"the existing turbines alone give {level[k]:.1f} dB(A) at {case.noise.names[k][:40]}, whose "
                f"limit is {case.noise.limit_db[k]:g}, so no new turbine would fit; check that limit, and "
                f"their sound power"
            )
    if category := case.turbulence_category:
        ratio = turbulence.ratios(case, case.start, np.zeros(case.count, bool))[~case.fixed].min(axis=0)
        if ratio.max() >= 1:
            needed = ratio.max() * REFERENCE_TURBULENCE[category]
            higher = [name for name, value in REFERENCE_TURBULENCE.items() if value > needed]
            raise NoRoom(
                f"at {turbulence.climate_of(case).speed_ms[ratio.argmax()]:.3g} m/s the ambient turbulence "
                f"alone is {ratio.max():.2f} times the limit of category {category}, so no turbine would "
                f"fit. "
                + (f"Take category {higher[-1]} or higher, or check" if higher else "Check")
                + " the wind's turbulence, which in most climates falls as the speed rises"
            )
