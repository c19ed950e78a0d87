"""The points of a lattice that lie on the site.

A lattice is x = (i + u) a + (j + v) b for whole i and j. Six numbers fix it: the log of the spacing |a|, the
log of the rows' distance over that, the shear, the bearing of a, and the offsets u and v.
"""

import math
from typing import NamedTuple

import numpy as np

from layoutopt.farm import Floats, InputError
from layoutopt.farm.checks import NoRoom
from layoutopt.optimize.layout.loads import Loads, excess_at, is_loaded, load, loudness, new_loads, reload
from layoutopt.optimize.layout.region import Region, pull_inside, region_of, squared_gap
from layoutopt.optimize.layout.repair import feasible_start
from layoutopt.optimize.problem import Problem
from layoutopt.optimize.runtime.rng import uniform
from layoutopt.optimize.state import Candidate, Stream
from layoutopt.wakes.compiler.jit import inlined, kernel

SPACING, ROWS, SHEAR, BEARING, U, V, NUMBERS = range(7)
_MOST_ROWS = 2.0  # the log of how far apart rows may be, in spacings
_MOST_CELLS = 200_000
_SWEEPS = 60
_TRIES = 20_000  # to find any lattice that holds the turbines


class Field(NamedTuple):
    """What a lattice must fit."""

    spacing: float  # the least between its points
    longest: float  # the same, along the spacing's ellipse
    widest: float  # the area of a cell at which the site would about hold the turbines
    fixed: Floats  # [x, y or the distance to keep][fixed turbine]
    points: Floats  # scratch: [x or y][point]


def new_field(problem: Problem) -> Field:
    case, region = problem.case, region_of(problem)
    if case.site is None:
        raise InputError("placing turbines needs a site; give one with --boundary")
    among, allowed = region.spacing[region.movable], case.site.allowed
    spacing = max(among[:, region.movable].max(), case.min_spacing_diameters * problem.diameter_m)
    longest = spacing * max(1, max((case.spacing_ellipse or (0, 0))[:2]) / case.min_spacing_diameters)
    fixed = np.vstack([problem.centred(Candidate.of(case.start)), among.max(axis=0)])[:, case.fixed]
    # Points on the edge need no cell of their own: N = area / s² + perimeter / 2s + 1, solved for s.
    half, others = allowed.length / 4, max(problem.movable - 1, 1)
    side = (half + math.sqrt(half**2 + others * allowed.area)) / others
    room = int(min(allowed.area / spacing**2 * 1.2 + allowed.length / spacing, _MOST_CELLS))
    return Field(spacing, longest, side**2, np.ascontiguousarray(fixed), np.zeros((2, room + 4 * case.count)))


@kernel
def on_site(region: Region, field: Field, lattice: Floats) -> int:
    """Put the lattice's feasible points into `field.points`, and count them. None are if it is too tight."""
    length = math.exp(lattice[SPACING])
    rows, shear = length * math.exp(lattice[ROWS]), length * (lattice[SHEAR] - round(lattice[SHEAR]))
    if min(length, math.hypot(rows, shear), 2 * rows) < field.spacing or abs(lattice[ROWS]) > _MOST_ROWS:
        return 0
    sin, cos, box, count = math.sin(lattice[BEARING]), math.cos(lattice[BEARING]), region.box, 0
    middle_x, middle_y = box[0] + box[2] / 2, box[1] + box[3] / 2
    # An ellipse may be entered by a point that is not among the nearest.
    for j in range(int(field.longest / rows) + 1 if len(region.ellipse) else 0):
        for i in range(
            math.ceil((-field.longest - j * shear) / length) if j else 1,
            math.floor((field.longest - j * shear) / length) + 1,
        ):
            ahead, side = i * length + j * shear, j * rows
            if squared_gap(region, ahead * sin + side * cos, ahead * cos - side * sin) < field.spacing**2:
                return 0
    along, across = (abs(sin) * box[2] + abs(cos) * box[3]) / 2, (abs(cos) * box[2] + abs(sin) * box[3]) / 2
    if along * across > _MOST_CELLS * length * rows:
        return 0
    for j in range(math.ceil(-across / rows - lattice[V]), math.floor(across / rows - lattice[V]) + 1):
        side, first = (j + lattice[V]) * rows, (j + lattice[V]) * lattice[SHEAR] + lattice[U]
        for i in range(math.ceil(-along / length - first), math.floor(along / length - first) + 1):
            ahead = (i + first) * length
            x, y = middle_x + ahead * sin + side * cos, middle_y + ahead * cos - side * sin
            clear = 2 * abs(x - middle_x) <= box[2] and 2 * abs(y - middle_y) <= box[3]
            for k in range(field.fixed.shape[1]):
                clear &= (
                    squared_gap(region, x - field.fixed[0, k], y - field.fixed[1, k])
                    >= field.fixed[2, k] ** 2
                )
            if clear and count < field.points.shape[1] and pull_inside(region, x, y) == (x, y):
                field.points[0, count], field.points[1, count] = x, y
                count += 1
    return count


@inlined
def widen(region: Region, field: Field, lattice: Floats, step: float, tries: int) -> int:
    """Shrink the lattice in steps until the site holds the turbines. Gives the last count of its points."""
    count = on_site(region, field, lattice)
    for _ in range(tries):
        if count >= len(region.movable):
            break
        lattice[SPACING] -= step
        count = max(count, on_site(region, field, lattice))
    return count


@inlined
def _turned(x: float, y: float, sin: float, cos: float) -> complex:
    """From east and north to along and across the rows, or back."""
    return complex(x * sin + y * cos, x * cos - y * sin)


@kernel
def press(region: Region, lattice: Floats, points: Floats, swell: float, out: Floats) -> None:
    """Swell the lattice, and bend it until these of its points are back on the site.

    The best lattices touch the boundary at several points, where hardly any random step is feasible. A point
    is linear in the origin and the two steps, so each stray one is put back by the least change (Kaczmarz).
    """
    sin, cos, length = math.sin(lattice[BEARING]), math.cos(lattice[BEARING]), math.exp(lattice[SPACING])
    rows, count = length * math.exp(lattice[ROWS]), len(region.movable)
    mean = spread = 0j
    for k in range(count):
        mean += _turned(points[0, k], points[1, k], sin, cos) / count
    for k in range(count):
        was = _turned(points[0, k], points[1, k], sin, cos) - mean
        spread += complex(was.real**2 + 1, was.imag**2 + 1) / count
    origin, along, across = mean, complex(1 + swell, 0), complex(0, 1 + swell)
    for _ in range(_SWEEPS):
        moved = False
        for k in range(count):
            was = _turned(points[0, k], points[1, k], sin, cos) - mean
            now = origin + was.real * along + was.imag * across
            place = _turned(now.real, now.imag, sin, cos)
            x, y = pull_inside(region, place.real, place.imag)
            if complex(x, y) != place:
                gap, u, v = _turned(x, y, sin, cos) - now, was.real / spread.real, was.imag / spread.imag
                gap *= (1.2 + 1e-3 / (abs(gap) + 1e-9)) / (
                    1 + u * was.real + v * was.imag
                )  # a little too far
                origin, along, across, moved = origin + gap, along + gap * u, across + gap * v, True
        if not moved:
            break
    first = _turned(points[0, 0], points[1, 0], sin, cos) - mean
    a, b = length * along, length * lattice[SHEAR] * along + rows * across
    x, y = region.box[0] + region.box[2] / 2, region.box[1] + region.box[3] / 2
    offset = origin + first.real * along + first.imag * across - _turned(x, y, sin, cos)
    b, offset = b / a, offset / a
    out[SPACING], out[BEARING] = math.log(abs(a)), lattice[BEARING] + math.atan2(a.imag, a.real)
    out[ROWS], out[SHEAR] = math.log(max(b.imag, 1e-9)), b.real
    out[V] = offset.imag / max(b.imag, 1e-9) % 1
    out[U] = (offset.real - offset.imag / max(b.imag, 1e-9) * b.real) % 1


@kernel
def draw(region: Region, field: Field, stream: Stream, lattice: Floats, dense: bool) -> int:
    """A random lattice, as wide as will hold the turbines; or if `dense`, anything up to that."""
    lattice[SHEAR], lattice[BEARING] = uniform(stream) - 0.5, math.pi * uniform(stream)
    # With rows at least this far apart, a is the shortest way between two points.
    lattice[ROWS] = 0.5 * math.log(1 - lattice[SHEAR] ** 2) + 1e-9 + 1.5 * uniform(stream) ** 2
    lattice[U], lattice[V] = uniform(stream), uniform(stream)
    least, most = math.log(field.spacing) + 1e-9, 0.5 * (math.log(field.widest) - lattice[ROWS])
    steps = 24
    step = max(min(most - least, 0.6), 0.0) / steps
    lattice[SPACING] = max(most - dense * uniform(stream) * (most - least), least)
    count = widen(region, field, lattice, step, steps)
    return count if count >= len(region.movable) else widen(region, field, lattice, 0.05, 40)


@kernel
def _any(region: Region, field: Field, stream: Stream, lattice: Floats) -> int:
    most = 0
    for _ in range(_TRIES):
        most = max(most, draw(region, field, stream, lattice, False))
        if most >= len(region.movable):
            break
        lattice[SPACING] = math.log(field.spacing) + 1e-9  # the densest: triangles, or squares
        square = uniform(stream) < 0.3
        lattice[SHEAR], lattice[ROWS] = (0.0, 0.0) if square else (0.5, 0.5 * math.log(0.75))
        most = max(most, on_site(region, field, lattice))
        if most >= len(region.movable):
            break
    return most


@kernel
def _any_loaded(
    region: Region, loads: Loads, field: Field, stream: Stream, lattice: Floats, at: Floats, rank: Floats
) -> int:
    """As `_any`, with each lattice filled from its quietest point, as far as the loads allow."""
    most, x, y, points = 0, at[0], at[1], field.points
    for _ in range(_TRIES // 8):
        draw(region, field, stream, lattice, uniform(stream) < 0.7)
        count, placed = on_site(region, field, lattice), 0
        reload(loads, x, y, region.movable[:0])
        for k in range(count):
            rank[k] = loudness(loads, region.movable[0], points[0, k], points[1, k])
        for _ in range(count):
            k, turbine = int(np.argmin(rank[:count])), region.movable[placed]
            rank[k], x[turbine], y[turbine] = np.inf, points[0, k], points[1, k]
            if not excess_at(loads, x, y, turbine, x[turbine], y[turbine], 0.0):
                load(loads, x, y, turbine)
                placed += 1
                if placed == len(region.movable):
                    return placed
        most = max(most, placed)
    return most


def first_lattice(problem: Problem) -> tuple[Floats, Candidate]:
    """Some lattice that holds the turbines, always the same, and a layout on it."""
    field, lattice, case = new_field(problem), np.zeros(NUMBERS), problem.case
    centred = problem.centred(Candidate.of(case.start))
    if (count := _any(region_of(problem), field, np.ones(1, np.uint64), lattice)) < problem.movable:
        flag = "--spacing-ellipse" if case.spacing_ellipse else "--min-spacing"
        raise NoRoom(
            f"no lattice that we tried holds {problem.movable} turbines {field.spacing:.0f} m apart on this "
            f"site; the fullest holds {count}. Lower --count or {flag}, or leave out --grid"
        )
    centred[:, ~case.fixed] = field.points[:, np.linspace(0, count - 1, problem.movable).round().astype(int)]
    if is_loaded(problem):
        scratch = np.ones(1, np.uint64), lattice, centred, np.zeros(field.points.shape[1])
        if (count := _any_loaded(region_of(problem), new_loads(problem), field, *scratch)) < problem.movable:
            problem.prepared(feasible_start)  # which says what binds, if even a free layout fails
            limits = " and ".join(
                ["noise"] * bool(case.noise) + ["turbulence"] * bool(case.turbulence_category)
            )
            raise NoRoom(
                f"no lattice that we tried holds {problem.movable} turbines within the limits on {limits}; "
                f"about {count} would fit. Lower --count, or leave out --grid"
            )
    return lattice, problem.placed(centred)
