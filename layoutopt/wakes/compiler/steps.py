"""The steps of a sweep, written once for every model, and emitted as vector code.

Each step takes addresses in a block: its header, a turbine's row, the curve table. A step whose name
ends in `_back` carries derivatives the other way, in a second block of the same shape.
"""

from typing import NamedTuple

import numpy as np
from llvmlite import ir

from layoutopt.wakes.compiler import block as b
from layoutopt.wakes.compiler.curves import KIND_STRIDE_MS, POWER_COLUMNS, TYPE_COLUMNS
from layoutopt.wakes.compiler.tracer import Code, Tracer, Value
from layoutopt.wakes.model import LEAST_DOWNWIND, Point, Source, power_ratio, thrust_ratio
from layoutopt.wakes.models import MODELS
from layoutopt.wakes.rotor import ROTORS
from layoutopt.wakes.superposition import SUPERPOSITIONS


class Physics(NamedTuple):
    """All that a kernel is specialised for."""

    model: str
    superposition: str
    rotor: str
    double: bool
    mixed: bool  # several turbine types
    veer: float


class Steps:
    def __init__(self, physics: Physics, builder: ir.IRBuilder) -> None:
        self.physics, self.tracer = physics, Tracer(builder, physics.double)
        self.model, self.rule = MODELS[physics.model], ROTORS[physics.rotor]
        self.superposition = SUPERPOSITIONS[physics.superposition]
        # With level hubs and no veer, the lower half of a rotor sees the same wakes as the upper.
        mirrored = not physics.mixed and physics.veer == 0
        self.points = [(y, abs(z) if mirrored else z) for y, z, _ in self.rule.points]
        self.distinct = list(dict.fromkeys(self.points))
        linear = self.superposition.local and not self.superposition.squared and not self.rule.cubic
        self.pooled = linear or self.model.averages_each_wake  # one sum serves the whole rotor
        self.sums = 1 if self.pooled else len(self.distinct)
        sample = self.model.wake(Source(0.5, 0.1, 0.1, 0.1, 0.0))
        self.wake_type, self.wake_size = type(sample), len(sample)
        assert b.WAKE + self.wake_size <= b.ROW and b.SUMS + self.sums <= b.HEADER

    def _type(self, types: Code, row: Code) -> list[Value]:
        columns = TYPE_COLUMNS + len(self.rule.levels)
        if self.physics.mixed:
            return self.tracer.lookup(types, columns, self.tracer.load(row, b.KIND))
        return [self.tracer.broadcast(types, 1 + k) for k in range(columns)]

    def _free(self, header: Code) -> list[Value]:
        """The undisturbed speed at each rotor point."""
        speeds = {z: self.tracer.load(header, b.FREE_SPEEDS + k) for k, z in enumerate(self.rule.levels)}
        return [speeds[z] for _, z, _ in self.rule.points]

    def _mean(self, values: list[Value]) -> Value:
        """Equal weights are applied together, and a mirrored value once."""
        weights: dict[int, float] = {}
        for value, (_, _, weight) in zip(values, self.rule.points, strict=True):
            weights[id(value)] = weights.get(id(value), 0.0) + weight
        groups: dict[float, Value] = {}
        for key, value in {id(value): value for value in values}.items():
            groups[weights[key]] = groups.get(weights[key], 0.0) + value
        return sum(weight * total for weight, total in groups.items())

    def begin(self, header: Code, target: Code, types: Code) -> None:
        """Put the turbine in the free wind."""
        tracer = self.tracer
        values = self._type(types, target)
        speed = tracer.load(header, b.WIND_SPEED)
        tracer.store(header, b.TARGET_DIAMETER, values[0])
        tracer.store(header, b.TARGET_HUB, values[1])
        tracer.store(header, b.ADDED_TURBULENCE, 0.0)
        for k, profile in enumerate(values[TYPE_COLUMNS:]):
            tracer.store(header, b.FREE_SPEEDS + k, speed * profile)
        for k in range(self.sums):
            tracer.store(header, b.SUMS + k, 0.0)

    def _within(self, source: Code, target: Code, reach: int) -> tuple[Value, Value, Value]:
        load = self.tracer.load
        along = load(target, b.ALONG) - load(source, b.ALONG)
        across = load(target, b.ACROSS) - load(source, b.ACROSS)
        return along, across, abs(across) < load(source, reach) + load(source, reach + 1) * along

    def reaches(self, source: Code, target: Code) -> Code:
        """Whether the source's wake matters at the target, in any lane."""
        return self.tracer.any(self._within(source, target, b.REACH)[2])

    def disturbs(self, source: Code, target: Code) -> Code:
        """Whether it does now, or did before the source last changed."""
        return self.tracer.any(self._within(source, target, b.OLD_REACH)[2])

    def _pair(self, header: Code, source: Code, target: Code) -> tuple[list[Value], list[Value], Value]:
        """What one wake depends on, its terms in the target's sums, and the turbulence that it adds."""
        load = self.tracer.load
        along, across, near = self._within(source, target, b.REACH)
        speed, scale = load(source, b.SPEED), load(source, b.INVERSE_DIAMETER)
        wake = self.wake_type(*(load(source, b.WAKE + k) for k in range(self.wake_size)))
        # Masking each lane keeps its result the same, whatever the other lanes hold.
        near = near & (along * scale >= LEAST_DOWNWIND)
        size, rise = 1.0, 0.0
        if self.physics.mixed:
            size = load(header, b.TARGET_DIAMETER) * scale
            rise = (load(header, b.TARGET_HUB) - load(source, b.HUB)) * scale
        x = np.maximum(along * scale, LEAST_DOWNWIND)
        hub = Point(x, across * scale, rise, size / 2, self.physics.veer)
        felt = {
            (y, z): self.model.deficit(wake, hub._replace(y=hub.y + y * size, z=hub.z + z * size))
            for y, z in self.distinct
        }
        deficits = [felt[point] for point in self.points]
        strength = np.where(near, self.superposition.scale(speed), 0.0)
        terms = [strength * term for term in ([self._mean(deficits)] if self.pooled else felt.values())]
        added: Value = 0.0
        if self.model.added_turbulence:
            points = zip(self.rule.points, deficits, self._free(header), strict=True)
            losses = [(weight, deficit * free) for (_, _, weight), deficit, free in points]
            added = np.where(near, self.model.added_turbulence(wake, hub, losses), 0.0)
        return [along, across, speed, *wake], list(map(self.superposition.term, terms)), added

    def add_wake(self, header: Code, source: Code, target: Code) -> None:
        tracer = self.tracer
        _, terms, added = self._pair(header, source, target)
        for k, term in enumerate(terms):
            tracer.add_to(header, b.SUMS + k, term)
        if self.model.added_turbulence:
            tracer.store(
                header, b.ADDED_TURBULENCE, np.maximum(added, tracer.load(header, b.ADDED_TURBULENCE))
            )

    def add_wake_back(self, header: Code, source: Code, target: Code, shift: Code) -> None:
        tracer = self.tracer
        header_back, source_back, target_back = (
            tracer.builder.add(a, shift) for a in (header, source, target)
        )
        inputs, terms, added = self._pair(header, source, target)
        seeds = [(term, tracer.load(header_back, b.SUMS + k)) for k, term in enumerate(terms)]
        if self.model.added_turbulence:
            largest = added > tracer.load(header, b.ADDED_TURBULENCE) * (1 - 1e-6)
            seeds.append((added, np.where(largest, tracer.load(header_back, b.ADDED_TURBULENCE), 0.0)))
        along, across, speed, *wake = tracer.gradient(seeds, inputs)
        for slot, slope in ((b.ALONG, along), (b.ACROSS, across)):
            tracer.add_to(target_back, slot, slope)
            tracer.add_to(source_back, slot, -slope)
        tracer.add_to(source_back, b.SPEED, speed)
        for k, slope in enumerate(wake):
            tracer.add_to(source_back, b.WAKE + k, slope)

    def _inflow(self, header: Code, sums: list[Value]) -> Value:
        def average(speeds: list[Value]) -> Value:
            if not self.rule.cubic:
                return self._mean(speeds)
            return self._mean([np.maximum(speed, 0.0) ** 3 for speed in speeds]) ** (1 / 3)

        free, behind = self._free(header), self.superposition.speed
        if self.pooled:
            return np.maximum(behind(average(free), sums[0]), 0.0)
        total = dict(zip(self.distinct, sums, strict=True))
        return np.maximum(average([behind(u, total[p]) for u, p in zip(free, self.points, strict=True)]), 0.0)

    def _operate(
        self, header: Code, row: Code, tables: tuple[Code, ...]
    ) -> tuple[list[Value], dict[int, Value]]:
        """A turbine's inputs once all wakes are summed, and the slots of its row that follow from them."""
        tracer, model = self.tracer, self.model
        types, power_table, ct_table = tables
        sums = [tracer.load(header, b.SUMS + k) for k in range(self.sums)]
        added, ambient = tracer.load(header, b.ADDED_TURBULENCE), tracer.load(header, b.AMBIENT_TURBULENCE)
        yaw, a = tracer.load(row, b.YAW), tracer.load(row, b.INDUCTION)
        diameter, hub, cut_out, density_factor, margin = self._type(types, row)[:TYPE_COLUMNS]
        offset = tracer.load(row, b.KIND) * KIND_STRIDE_MS if self.physics.mixed else 0.0

        def curve(table: Code, speed: Value) -> Value:
            start, value, slope, cubic = tracer.lookup(table, POWER_COLUMNS, speed + offset)
            run = speed - start
            return np.maximum(value + run * (slope + cubic * run**2), 0.0)

        speed = self._inflow(header, sums)
        factor = density_factor * (model.yaw_factor(yaw, a) if model.yaw_factor else 1.0)
        # Cut-out is judged on the inflow itself, so neither yaw nor thin air wins a storm back.
        effective = np.where(speed > cut_out, speed, np.minimum(speed * factor, cut_out))
        power = curve(power_table, effective) * power_ratio(a)
        ct = (model.fixed_ct or curve(ct_table, speed)) * thrust_ratio(a)
        turbulence = np.sqrt(ambient**2 + added**2) if model.added_turbulence else ambient
        wake = model.wake(Source(ct, yaw, turbulence, ambient, self.physics.veer))
        width, slope = model.reach(wake, 6.0 if self.physics.double else 4.2)
        slots = {b.SPEED: speed, b.POWER: power, b.CT: ct, b.TURBULENCE: turbulence}
        slots |= {b.INVERSE_DIAMETER: 1 / diameter, b.HUB: hub}
        slots |= {b.REACH: width * diameter + margin, b.REACH_SLOPE: slope}
        return [yaw, a, added, *sums], slots | {b.WAKE + k: value for k, value in enumerate(wake)}

    def settle(self, header: Code, row: Code, *tables: Code) -> Code:
        """Find the turbine's power and its wake. Gives whether its inflow differs from before."""
        tracer = self.tracer
        _, slots = self._operate(header, row, tables)
        changed = slots[b.SPEED] != tracer.load(row, b.SPEED)
        changed = changed | (slots[b.TURBULENCE] != tracer.load(row, b.TURBULENCE))
        for old, new in ((b.OLD_REACH, b.REACH), (b.OLD_REACH_SLOPE, b.REACH_SLOPE)):
            tracer.store(row, old, np.maximum(tracer.load(row, new), slots[new]))
        for slot, value in slots.items():
            tracer.store(row, slot, value)
        return tracer.any(changed)

    def settle_back(self, header: Code, row: Code, shift: Code, *tables: Code) -> None:
        tracer = self.tracer
        header_back, row_back = (tracer.builder.add(address, shift) for address in (header, row))
        inputs, slots = self._operate(header, row, tables)
        outputs = [b.SPEED, b.POWER, *range(b.WAKE, b.WAKE + self.wake_size)]
        yaw, a, added, *sums = tracer.gradient(
            [(slots[k], tracer.load(row_back, k)) for k in outputs], inputs
        )
        tracer.store(row_back, b.YAW, yaw)
        tracer.store(row_back, b.INDUCTION, a)
        tracer.store(header_back, b.ADDED_TURBULENCE, added)
        for k, slope in enumerate(sums):
            tracer.store(header_back, b.SUMS + k, slope)
