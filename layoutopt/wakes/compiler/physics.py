"""All that a sweep is specialised for, and the layout of its memory that follows."""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np

from layoutopt.wakes.blockage import Induction
from layoutopt.wakes.compiler import block as b
from layoutopt.wakes.compiler.curves import TypeRow
from layoutopt.wakes.model import Setting, Source, leaves
from layoutopt.wakes.models import MODELS
from layoutopt.wakes.rotor import ROTORS
from layoutopt.wakes.superposition import SUPERPOSITIONS


class Physics(NamedTuple):
    model: str
    superposition: str
    rotor: str
    double: bool
    mixed: bool  # several turbine types
    veer: float
    floating: bool = False  # some turbine's tilt changes with the wind
    blockage: bool = False
    local: bool = False  # each turbine has a free speed of its own


class Slots:
    """The model's own slots in the header and in a row, each kind as a range."""

    def __init__(self, physics: Physics) -> None:
        model, rule = MODELS[physics.model], ROTORS[physics.rotor]
        superposition = SUPERPOSITIONS[physics.superposition]
        # With level hubs and no veer, the lower half of a rotor sees the same wakes as the upper.
        mirrored = model.symmetric and not physics.mixed and physics.veer == 0
        self.points = [(y, abs(z) if mirrored else z) for y, z, _ in rule.points]
        self.distinct = list(dict.fromkeys(self.points))
        linear = superposition.local and not superposition.squared and not rule.cubic
        self.pooled = linear or model.averages_each_wake  # one sum serves the whole rotor
        # Searches seldom meet one layout at several speeds, so only the float64 path keeps shapes.
        simple = len(self.distinct) == 1 and not model.accumulators and not physics.blockage
        self.keeps_shapes = bool(model.split) and simple and physics.double
        half = np.float64(0.5)
        felt = dict.fromkeys(model.accumulated, half)
        sample = Source(
            half, half, half, half, half, half, half, half, felt, Setting(1.0, 8.0, 0.0, 1.0, 0.0)
        )
        self.wake_shape = model.wake(sample, model.constants)

        numbers = itertools.count(b.COMMON_HEADER)

        def take(count: int) -> list[int]:
            return list(itertools.islice(numbers, count))

        self.free = take(len(rule.levels))  # the undisturbed speed at each level of the rotor
        self.sums = take(1 if self.pooled else len(self.distinct))  # of the wakes at each rotor point
        self.felt = dict(zip(model.accumulated, take(len(model.accumulated)), strict=True))
        self.target_type = take(len(TypeRow._fields) * physics.mixed)
        self.header = next(numbers)
        numbers = itertools.count(b.COMMON_ROW)
        self.wake = take(len(leaves(self.wake_shape)))
        self.source_type = take(len(TypeRow._fields) * physics.mixed)
        self.induction = take(len(Induction._fields) * physics.blockage)
        self.blockage = take(physics.blockage)  # the m/s that it takes at this rotor
        # Its free speed over the wind's, and the wind's probability there over the farm's weight for it.
        self.local = take(2 * physics.local)
        self.row = next(numbers) | 1  # odd, so that rows do not compete for the same cache sets


slots_of = cache(Slots)
