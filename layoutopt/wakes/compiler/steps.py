"""The steps of a sweep, written once for every model, and emitted as vector code.

Each step takes addresses: a block's header, the table of `curves.py`, and turbines' rows. A step whose name
ends in `_back` carries derivatives the other way, in a second block of the same shape, `shift` bytes on.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from llvmlite import ir

from layoutopt.wakes import blockage
from layoutopt.wakes.compiler import block as b
from layoutopt.wakes.compiler.curves import CURVE_COLUMNS, KIND_STRIDE_MS, TypeRow
from layoutopt.wakes.compiler.physics import Physics, slots_of
from layoutopt.wakes.compiler.tracer import Code, Tracer, Value
from layoutopt.wakes.model import (
    ADDED_TURBULENCE,
    LEAST_DOWNWIND,
    Point,
    Rotor,
    Source,
    leaves,
    power_ratio,
    thrust_ratio,
    with_leaves,
)
from layoutopt.wakes.models import MODELS
from layoutopt.wakes.rotor import ROTORS
from layoutopt.wakes.superposition import SUPERPOSITIONS

_TYPE_COLUMNS = len(TypeRow._fields)


class Operation(NamedTuple):
    """A turbine once all wakes on it are summed."""

    gathered: dict[int, Value]  # its inputs, by their slots in the header
    controls: list[Value]  # yaw and induction
    factor: Value  # on the speed at which its power is read
    slots: dict[int, Value]  # of its row, which follow


class Steps:
    def __init__(self, physics: Physics, builder: ir.IRBuilder, header: Code, table: Code) -> None:
        self.physics, self.slots, self.tracer = physics, slots_of(physics), Tracer(builder, physics.double)
        self.model, self.rule = MODELS[physics.model], ROTORS[physics.rotor]
        self.superposition, self.header, self.table = SUPERPOSITIONS[physics.superposition], header, table
        count = len(leaves(self.model.constants))
        self.constants = with_leaves(
            self.model.constants, (self.tracer.constant(table, k) for k in range(count))
        )
        self.types = self.tracer.offset(table, count)
        self._speed_ups: dict[int, Value] = {}
        self.largest = {
            self.slots.felt[name] for one in self.model.accumulators if one.largest for name in one.names
        }

    def _load(self, address: Code, slots: Iterable[int]) -> list[Value]:
        return [self.tracer.load(address, slot) for slot in slots]

    def _store(self, address: Code, slots: Iterable[int], values: Iterable[Value]) -> None:
        for slot, value in zip(slots, values, strict=False):
            self.tracer.store(address, slot, value)

    def _type(self, address: Code, slots: Sequence[int]) -> TypeRow:
        """The farm's one type, or else that which `begin` or `settle` has stored."""
        if self.physics.mixed:
            return TypeRow(*self._load(address, slots))
        return TypeRow(*(self.tracer.constant(self.types, 1 + k) for k in range(_TYPE_COLUMNS)))

    def _speed_up(self, row: Code) -> Value:
        """The turbine's free speed over the wind's. One load serves, so that its slope is in one place."""
        if self.physics.local and id(row) not in self._speed_ups:
            self._speed_ups[id(row)] = self.tracer.load(row, self.slots.local[0])
        return self._speed_ups.get(id(row), 1.0)

    def _free(self, row: Code) -> list[Value]:
        """The undisturbed speed at each rotor point."""
        levels = (speed * self._speed_up(row) for speed in self._load(self.header, self.slots.free))
        speeds = dict(zip(self.rule.levels, levels, strict=True))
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

    def begin(self, target: Code) -> None:
        """Put the turbine in the free wind."""
        tracer, slots, columns = self.tracer, self.slots, _TYPE_COLUMNS + len(self.rule.levels)
        if self.physics.mixed:
            values = tracer.lookup(self.types, columns, tracer.load(target, b.KIND))
        else:
            values = [tracer.constant(self.types, 1 + k) for k in range(columns)]
        speed = tracer.load(self.header, b.WIND_SPEED)
        self._store(self.header, slots.target_type, values)
        self._store(self.header, slots.free, (speed * profile for profile in values[_TYPE_COLUMNS:]))
        for slot in (*slots.sums, *slots.felt.values()):
            tracer.store(self.header, slot, 0.0)

    # Between two turbines

    def _within(self, source: Code, target: Code, reach: int) -> tuple[Value, Value, Value]:
        load = self.tracer.load
        along = load(target, b.ALONG) - load(source, b.ALONG)
        across = load(target, b.ACROSS) - load(source, b.ACROSS)
        return along, across, abs(across) < load(source, reach) + load(source, reach + 1) * along

    def reaches(self, source: Code, target: Code) -> Code:
        """Whether the source's wake matters at the target, in any lane."""
        return self.tracer.any(self._within(source, target, b.REACH)[2])

    def may_reach(self, source: Code, target: Code) -> Code:
        return self.tracer.any(self._within(source, target, b.LISTED_REACH)[2])

    def allow_reach(self, row: Code) -> None:
        """Note how far the list of its targets goes: a little too far, so that it serves other speeds."""
        reach = self._load(row, (b.REACH, b.REACH_SLOPE))
        self._store(row, (b.LISTED_REACH, b.LISTED_REACH_SLOPE), (1.05 * value for value in reach))

    def outgrown(self, row: Code) -> Code:
        """Whether its wake now reaches farther than the list of its targets allows for."""
        width, slope, listed_width, listed_slope = self._load(row, range(b.REACH, b.COMMON_ROW))
        return self.tracer.any((width > listed_width) | (slope > listed_slope))

    def _hub(self, source: Code, along: Value, across: Value, other: TypeRow) -> Point:
        """The other turbine's hub, as the source sees it."""
        own = self._type(source, self.slots.source_type)
        scale, setting = own.inverse_diameter, own.setting(self.physics.veer)
        if not self.physics.mixed:
            return Point(along * scale, across * scale, 0.0, 0.5, setting)
        size = other.diameter_m * scale
        return Point(
            along * scale, across * scale, other.hub_height * size - own.hub_height, size / 2, setting
        )

    def _deficits(self, wake: object, hub: Point) -> dict[tuple[float, float], Value]:
        """At each distinct point of the rotor round `hub`."""
        size, radius = 2 * hub.radius, hub.radius if self.rule.whole_disc else 0.0
        return {
            (y, z): self.model.deficit(
                wake, hub._replace(y=hub.y + y * size, z=hub.z + z * size, radius=radius), self.constants
            )
            for y, z in self.slots.distinct
        }

    def _pair(self, source: Code, target: Code, everywhere: bool) -> tuple[list[Value], dict[int, Value]]:
        """What the source's effect on the target depends on, and its terms by their slots in the header."""
        slots, model = self.slots, self.model
        along, across, near = self._within(source, target, b.REACH)
        speed, fields = self.tracer.load(source, b.SPEED), self._load(source, slots.wake)
        wake = with_leaves(slots.wake_shape, fields)
        hub = self._hub(source, along, across, self._type(self.header, slots.target_type))
        # Masking each lane keeps its result the same, whatever the other lanes hold.
        near, hub = near & (hub.x >= LEAST_DOWNWIND), hub._replace(x=np.maximum(hub.x, LEAST_DOWNWIND))
        terms, losses = {}, []
        if not everywhere:
            felt = self._deficits(wake, hub)
            deficits = [felt[point] for point in slots.points]
            strength = np.where(near, self.superposition.scale(speed), 0.0)
            for slot, deficit in zip(
                slots.sums, [self._mean(deficits)] if slots.pooled else felt.values(), strict=True
            ):
                terms[slot] = self.superposition.term(strength * deficit)
            points = zip(self.rule.points, deficits, self._free(target), strict=True)
            losses = [(weight, deficit * free) for (_, _, weight), deficit, free in points]
        for accumulator in model.accumulators:
            if accumulator.everywhere == everywhere:
                values = accumulator.terms(wake, Rotor(hub, losses), self.constants)
                for name, value in zip(accumulator.names, values, strict=True):
                    terms[slots.felt[name]] = value if everywhere else np.where(near, value, 0.0)
        return [along, across, speed, *fields], terms

    def _gather(self, source: Code, target: Code, everywhere: bool) -> None:
        for slot, term in self._pair(source, target, everywhere)[1].items():
            total = self.tracer.load(self.header, slot)
            self.tracer.store(
                self.header, slot, np.maximum(term, total) if slot in self.largest else total + term
            )

    def _gather_back(
        self, source: Code, target: Code, header_back: Code, shift: Code, everywhere: bool
    ) -> None:
        tracer = self.tracer
        source_back, target_back = (tracer.builder.add(address, shift) for address in (source, target))
        inputs, terms = self._pair(source, target, everywhere)
        seeds = []
        for slot, term in terms.items():
            weight = tracer.load(header_back, slot)
            if slot in self.largest:
                weight = np.where(term > tracer.load(self.header, slot) * (1 - 1e-6), weight, 0.0)
            seeds.append((term, weight))
        along, across, speed, *fields = tracer.gradient(seeds, inputs)
        for slot, slope in ((b.ALONG, along), (b.ACROSS, across)):
            tracer.add_to(target_back, slot, slope)
            tracer.add_to(source_back, slot, -slope)
        for slot, slope in zip((b.SPEED, *self.slots.wake), (speed, *fields), strict=True):
            tracer.add_to(source_back, slot, slope)

    def keep_shape(self, source: Code, target: Code, kept: Code) -> None:
        """Store the part of the source's deficit at the target that is the same at every speed."""
        if self.slots.keeps_shapes:
            along, across, near = self._within(source, target, b.REACH)
            hub = self._hub(source, along, across, self._type(self.header, self.slots.target_type))
            near, hub = near & (hub.x >= LEAST_DOWNWIND), hub._replace(x=np.maximum(hub.x, LEAST_DOWNWIND))
            (shape,) = self._deficits(self._split(source)[1], hub).values()
            self.tracer.store(kept, 0, np.where(near, shape, 0.0))

    def add_kept(self, source: Code, kept: Code) -> None:
        if self.slots.keeps_shapes:
            deficit = self._split(source)[0] * self.tracer.load(kept)
            strength = self.superposition.scale(self.tracer.load(source, b.SPEED))
            self.tracer.add_to(self.header, self.slots.sums[0], self.superposition.term(strength * deficit))

    def _split(self, source: Code) -> tuple[Value, object]:
        assert self.model.split
        return self.model.split(with_leaves(self.slots.wake_shape, self._load(source, self.slots.wake)))

    def add_wake(self, source: Code, target: Code) -> None:
        self._gather(source, target, everywhere=False)

    def add_wake_back(self, source: Code, target: Code, header_back: Code, shift: Code) -> None:
        self._gather_back(source, target, header_back, shift, everywhere=False)

    def add_far_field(self, source: Code, target: Code) -> None:
        """What acts beyond the wake's reach too. Most models have none, and this is then empty."""
        self._gather(source, target, everywhere=True)

    def add_far_field_back(self, source: Code, target: Code, header_back: Code, shift: Code) -> None:
        self._gather_back(source, target, header_back, shift, everywhere=True)

    def clear_blockage(self, target: Code) -> None:
        self._store(target, self.slots.blockage, [0.0])

    def add_blockage(self, source: Code, target: Code) -> None:
        """From the state in which the last sweep left the source, whether it is upstream or downstream."""
        slots = self.slots
        if self.physics.blockage:
            along, across, _ = self._within(source, target, b.REACH)
            hub = self._hub(source, along, across, self._type(target, slots.source_type))
            induction = blockage.Induction(*self._load(source, slots.induction))
            wake = with_leaves(slots.wake_shape, self._load(source, slots.wake))
            free = (
                self.tracer.load(self.header, b.WIND_SPEED)
                * self._type(source, slots.source_type).hub_profile
                * self._speed_up(source)
            )
            loss = blockage.signed_loss(induction, hub, self.model, wake, self.constants)
            self.tracer.add_to(target, slots.blockage[0], free * loss)

    # At one turbine

    def _inflow(self, row: Code, sums: list[Value]) -> Value:
        def average(speeds: list[Value]) -> Value:
            if not self.rule.cubic:
                return self._mean(speeds)
            return self._mean([np.maximum(speed, 0.0) ** 3 for speed in speeds]) ** (1 / 3)

        free, behind = self._free(row), self.superposition.speed
        if self.slots.pooled:
            speed = behind(average(free), sums[0])
        else:
            total = dict(zip(self.slots.distinct, sums, strict=True))
            speed = average(
                [behind(u, total[point]) for u, point in zip(free, self.slots.points, strict=True)]
            )
        return np.maximum(speed - sum(self._load(row, self.slots.blockage)), 0.0)

    def _read(self, curve: Code, row: Code, speed: Value) -> Value:
        """A curve of the turbine's type; `curve` is where the curves of that kind start in the table."""
        tracer = self.tracer
        key = speed + (tracer.load(row, b.KIND) * KIND_STRIDE_MS if self.physics.mixed else 0.0)
        start, value, slope, cubic = tracer.lookup(tracer.builder.add(self.table, curve), CURVE_COLUMNS, key)
        run = speed - start
        return np.maximum(value + run * (slope + cubic * run**2), 0.0)

    def _reduced(self, speed: Value, factor: Value, own: TypeRow) -> Value:
        """Cut-out is judged on the inflow itself, so neither yaw nor thin air wins a storm back."""
        return np.where(speed > own.cut_out_ms, speed, np.minimum(speed * factor, own.cut_out_ms))

    def _operate(self, row: Code, curves: Sequence[Code]) -> Operation:
        tracer, model, slots, constants = self.tracer, self.model, self.slots, self.constants
        gathered = {slot: tracer.load(self.header, slot) for slot in (*slots.sums, *slots.felt.values())}
        wind_speed, ambient = self._load(self.header, (b.WIND_SPEED, b.AMBIENT_TURBULENCE))
        yaw, a = self._load(row, (b.YAW, b.INDUCTION))
        own = self._type(self.header, slots.target_type)
        power_curve, ct_curve, tilt_curve = curves

        def tilt_at(speed: Value) -> tuple[Value, Value]:
            if not self.physics.floating:
                return own.tilt, 1.0
            tilt = self._read(tilt_curve, row, speed) * (np.pi / 180)
            return tilt, np.cos(tilt) / np.cos(own.tilt)

        speed = self._inflow(row, [gathered[slot] for slot in slots.sums])
        yaw_factor = model.yaw_factor(yaw, a, own.yaw_loss_exponent, constants) if model.yaw_factor else 1.0
        factor = own.density_factor * yaw_factor
        if self.physics.floating:
            factor = factor * tilt_at(speed * factor)[1] ** (own.tilt_loss_exponent / 3)
        power = self._read(power_curve, row, self._reduced(speed, factor, own)) * power_ratio(a)
        tilt, tilt_ratio = tilt_at(speed)
        ct = model.fixed_ct or self._read(
            ct_curve, row, self._reduced(speed, yaw_factor, own) if model.thrust_follows_power else speed
        )
        ct = ct * thrust_ratio(a) * (1.0 if model.fixed_ct else tilt_ratio)
        felt = {name: gathered[slot] for name, slot in slots.felt.items()}
        turbulence = (
            np.sqrt(ambient**2 + felt[ADDED_TURBULENCE] ** 2) if ADDED_TURBULENCE in felt else ambient
        )
        free_speed = wind_speed * own.hub_profile * self._speed_up(row)
        setting = own.setting(self.physics.veer)
        wake = model.wake(
            Source(ct, yaw, tilt, tilt_ratio, speed, free_speed, turbulence, ambient, felt, setting),
            constants,
        )
        width, slope = model.reach(wake, 6.0 if self.physics.double else 4.2, constants)
        found = {b.SPEED: speed, b.POWER: power, b.CT: ct, b.TURBULENCE: turbulence}
        found |= {b.REACH: width * own.diameter_m + own.margin_m, b.REACH_SLOPE: slope}
        found |= zip(slots.wake, leaves(wake), strict=True)
        found |= zip(slots.source_type, own, strict=False)
        if self.physics.blockage:
            found |= zip(
                slots.induction, blockage.induction_of(ct, yaw if model.steers else 0.0), strict=True
            )
        return Operation(gathered, [yaw, a], factor, found)

    def settle(self, row: Code, *curves: Code) -> None:
        """Find the turbine's power and its wake."""
        found = self._operate(row, curves).slots
        self._store(row, found, found.values())

    def settle_back(self, row: Code, header_back: Code, shift: Code, *curves: Code) -> None:
        tracer, row_back = self.tracer, self.tracer.builder.add(row, shift)
        gathered, controls, _, found = self._operate(row, curves)
        seeds = [(found[slot], tracer.load(row_back, slot)) for slot in (b.SPEED, b.POWER, *self.slots.wake)]
        slopes = tracer.gradient(seeds, [*controls, *gathered.values(), *self._speed_ups.values()])
        self._store(row_back, (b.YAW, b.INDUCTION), slopes)
        self._store(header_back, gathered, slopes[2:])
        self._store(row_back, self.slots.local[:1], slopes[-1:])
