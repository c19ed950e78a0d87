"""The steps of a sweep, written once for every model, and emitted as vector code.

Each step takes addresses in a block: its header, a turbine's row, the curve table. A step whose name
ends in `_back` carries derivatives the other way, in a second block of the same shape.
"""

from typing import Any, NamedTuple

import numpy as np

from layoutopt.wakes import block as b
from layoutopt.wakes.curves import KIND_STRIDE_MS, POWER_COLUMNS, TYPE_COLUMNS
from layoutopt.wakes.lanes import Trace, Value
from layoutopt.wakes.model import LEAST_DOWNWIND, Point, Source, power_share, thrust_share
from layoutopt.wakes.registry import MODELS, SUPERPOSITIONS
from layoutopt.wakes.rotor import ROTORS


class Physics(NamedTuple):
    """All that a kernel is specialised for."""

    model: str
    superposition: str
    rotor: str
    double: bool
    mixed: bool  # several turbine types
    veer: float


class Steps:
    def __init__(self, physics: Physics, builder: Any) -> None:
        self.physics, self.trace = physics, Trace(builder, physics.double)
        self.model, self.rule = MODELS[physics.model], ROTORS[physics.rotor]
        self.squared, self.local = SUPERPOSITIONS[physics.superposition]
        # With level hubs and no veer, the lower half of a rotor sees the same wakes as the upper.
        mirrored = not physics.mixed and physics.veer == 0
        self.points = [(y, abs(z) if mirrored else z) for y, z, _ in self.rule.points]
        self.distinct = list(dict.fromkeys(self.points))
        linear = self.local and not self.squared and not self.rule.cubic
        self.pooled = linear or self.model.averages_each_wake  # one sum serves the whole rotor
        self.sums = 1 if self.pooled else len(self.distinct)
        sample = self.model.wake(Source(0.5, 0.1, 0.1, 0.1, 0.0))
        self.wake_type, self.wake_size = type(sample), len(sample)
        assert b.WAKE + self.wake_size <= b.ROW and b.SUMS + self.sums <= b.HEADER

    def _type(self, types: Any, row: Any) -> list[Value]:
        columns = TYPE_COLUMNS + len(self.rule.levels)
        if self.physics.mixed:
            return self.trace.lookup(types, columns, self.trace.load(row, b.KIND))
        return [self.trace.broadcast(types, 1 + k) for k in range(columns)]

    def _free(self, header: Any) -> list[Value]:
        """The undisturbed speed at each rotor point."""
        speeds = {z: self.trace.load(header, b.FREE_SPEEDS + k) for k, z in enumerate(self.rule.levels)}
        return [speeds[z] for _, z, _ in self.rule.points]

    def _mean(self, values: list[Value]) -> Value:
        """Equal weights are applied together, and a mirrored value once."""
        shares: dict[int, float] = {}
        for value, (_, _, weight) in zip(values, self.rule.points, strict=True):
            shares[id(value)] = shares.get(id(value), 0.0) + weight
        groups: dict[float, Value] = {}
        for key, value in {id(value): value for value in values}.items():
            groups[shares[key]] = groups.get(shares[key], 0.0) + value
        return sum(weight * total for weight, total in groups.items())

    def begin(self, header: Any, target: Any, types: Any) -> None:
        """Put the turbine in the free wind."""
        trace = self.trace
        values = self._type(types, target)
        speed = trace.load(header, b.WIND_SPEED)
        trace.store(header, b.TARGET_DIAMETER, values[0])
        trace.store(header, b.TARGET_HUB, values[1])
        trace.store(header, b.ADDED_TURBULENCE, 0.0)
        for k, profile in enumerate(values[TYPE_COLUMNS:]):
            trace.store(header, b.FREE_SPEEDS + k, speed * profile)
        for k in range(self.sums):
            trace.store(header, b.SUMS + k, 0.0)

    def _within(self, source: Any, target: Any, reach: int) -> tuple[Value, Value, Value]:
        load = self.trace.load
        along = load(target, b.ALONG) - load(source, b.ALONG)
        across = load(target, b.ACROSS) - load(source, b.ACROSS)
        return along, across, abs(across) < load(source, reach) + load(source, reach + 1) * along

    def reaches(self, source: Any, target: Any) -> Any:
        """Whether the source's wake matters at the target, in any lane."""
        return self.trace.any(self._within(source, target, b.REACH)[2])

    def disturbs(self, source: Any, target: Any) -> Any:
        """Whether it does now, or did before the source last changed."""
        return self.trace.any(self._within(source, target, b.OLD_REACH)[2])

    def _pair(self, header: Any, source: Any, target: Any) -> tuple[list[Value], list[Value], Value]:
        """What one wake depends on, its terms in the target's sums, and the turbulence that it adds."""
        load = self.trace.load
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
        strength = np.where(near, speed if self.local else 1.0, 0.0)
        terms = [strength * term for term in ([self._mean(deficits)] if self.pooled else felt.values())]
        added: Value = 0.0
        if self.model.added_turbulence:
            points = zip(self.rule.points, deficits, self._free(header), strict=True)
            losses = [(weight, deficit * free) for (_, _, weight), deficit, free in points]
            added = np.where(near, self.model.added_turbulence(wake, hub, losses), 0.0)
        return [along, across, speed, *wake], [term**2 if self.squared else term for term in terms], added

    def add_wake(self, header: Any, source: Any, target: Any) -> None:
        trace = self.trace
        _, terms, added = self._pair(header, source, target)
        for k, term in enumerate(terms):
            trace.add_to(header, b.SUMS + k, term)
        if self.model.added_turbulence:
            trace.store(header, b.ADDED_TURBULENCE, np.maximum(added, trace.load(header, b.ADDED_TURBULENCE)))

    def add_wake_back(self, header: Any, source: Any, target: Any, shift: Any) -> None:
        trace = self.trace
        header_back, source_back, target_back = (
            trace.builder.add(a, shift) for a in (header, source, target)
        )
        inputs, terms, added = self._pair(header, source, target)
        seeds = [(term, trace.load(header_back, b.SUMS + k)) for k, term in enumerate(terms)]
        if self.model.added_turbulence:
            largest = added > trace.load(header, b.ADDED_TURBULENCE) * (1 - 1e-6)
            seeds.append((added, np.where(largest, trace.load(header_back, b.ADDED_TURBULENCE), 0.0)))
        along, across, speed, *wake = trace.gradient(seeds, inputs)
        for slot, slope in ((b.ALONG, along), (b.ACROSS, across)):
            trace.add_to(target_back, slot, slope)
            trace.add_to(source_back, slot, -slope)
        trace.add_to(source_back, b.SPEED, speed)
        for k, slope in enumerate(wake):
            trace.add_to(source_back, b.WAKE + k, slope)

    def _inflow(self, header: Any, sums: list[Value]) -> Value:
        losses = [np.sqrt(total) if self.squared else total for total in sums]

        def behind(free: Value, loss: Value) -> Value:
            return free - loss if self.local else free * (1 - loss)

        def average(speeds: list[Value]) -> Value:
            if not self.rule.cubic:
                return self._mean(speeds)
            return self._mean([np.maximum(speed, 0.0) ** 3 for speed in speeds]) ** (1 / 3)

        free = self._free(header)
        if self.pooled:
            return np.maximum(behind(average(free), losses[0]), 0.0)
        loss = dict(zip(self.distinct, losses, strict=True))
        return np.maximum(average([behind(u, loss[p]) for u, p in zip(free, self.points, strict=True)]), 0.0)

    def _operate(
        self, header: Any, row: Any, tables: tuple[Any, ...]
    ) -> tuple[list[Value], dict[int, Value]]:
        """A turbine's inputs once all wakes are summed, and the slots of its row that follow from them."""
        trace, model = self.trace, self.model
        types, power_table, ct_table = tables
        sums = [trace.load(header, b.SUMS + k) for k in range(self.sums)]
        added, ambient = trace.load(header, b.ADDED_TURBULENCE), trace.load(header, b.AMBIENT_TURBULENCE)
        yaw, a = trace.load(row, b.YAW), trace.load(row, b.INDUCTION)
        diameter, hub, cut_out, density_factor, margin = self._type(types, row)[:TYPE_COLUMNS]
        offset = trace.load(row, b.KIND) * KIND_STRIDE_MS if self.physics.mixed else 0.0

        def curve(table: Any, speed: Value) -> Value:
            start, value, slope, cubic = trace.lookup(table, POWER_COLUMNS, speed + offset)
            run = speed - start
            return np.maximum(value + run * (slope + cubic * run**2), 0.0)

        speed = self._inflow(header, sums)
        factor = density_factor * (model.yaw_factor(yaw, a) if model.yaw_factor else 1.0)
        # Cut-out is judged on the inflow itself, so neither yaw nor thin air wins a storm back.
        effective = np.where(speed > cut_out, speed, np.minimum(speed * factor, cut_out))
        power = curve(power_table, effective) * power_share(a)
        ct = (model.fixed_ct or curve(ct_table, speed)) * thrust_share(a)
        turbulence = np.sqrt(ambient**2 + added**2) if model.added_turbulence else ambient
        wake = model.wake(Source(ct, yaw, turbulence, ambient, self.physics.veer))
        width, slope = model.reach(wake, 6.0 if self.physics.double else 4.2)
        slots = {b.SPEED: speed, b.POWER: power, b.CT: ct, b.TURBULENCE: turbulence}
        slots |= {b.INVERSE_DIAMETER: 1 / diameter, b.HUB: hub}
        slots |= {b.REACH: width * diameter + margin, b.REACH_SLOPE: slope}
        return [yaw, a, added, *sums], slots | {b.WAKE + k: value for k, value in enumerate(wake)}

    def settle(self, header: Any, row: Any, *tables: Any) -> Any:
        """Find the turbine's power and its wake. Gives whether its inflow differs from before."""
        trace = self.trace
        _, slots = self._operate(header, row, tables)
        changed = slots[b.SPEED] != trace.load(row, b.SPEED)
        changed = changed | (slots[b.TURBULENCE] != trace.load(row, b.TURBULENCE))
        for old, new in ((b.OLD_REACH, b.REACH), (b.OLD_REACH_SLOPE, b.REACH_SLOPE)):
            trace.store(row, old, np.maximum(trace.load(row, new), slots[new]))
        for slot, value in slots.items():
            trace.store(row, slot, value)
        return trace.any(changed)

    def settle_back(self, header: Any, row: Any, shift: Any, *tables: Any) -> None:
        trace = self.trace
        header_back, row_back = (trace.builder.add(address, shift) for address in (header, row))
        inputs, slots = self._operate(header, row, tables)
        outputs = [b.SPEED, b.POWER, *range(b.WAKE, b.WAKE + self.wake_size)]
        yaw, a, added, *sums = trace.gradient([(slots[k], trace.load(row_back, k)) for k in outputs], inputs)
        trace.store(row_back, b.YAW, yaw)
        trace.store(row_back, b.INDUCTION, a)
        trace.store(header_back, b.ADDED_TURBULENCE, added)
        for k, slope in enumerate(sums):
            trace.store(header_back, b.SUMS + k, slope)
