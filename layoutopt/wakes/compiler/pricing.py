"""The worth of one turbine's yaw, from its own wakes alone.

Solving everything downstream again would cost a trial the square of the number of turbines. So `linearise`
keeps an account for each turbine: the header that it was solved in, with its sums of wakes, and from a
reverse sweep what its inflow is worth to the turbines behind it. A trial then changes only those sums. The
power of the turbines that it reaches is exact, and what they pass on is right to first order.
"""

from functools import cache

import numpy as np
from llvmlite import ir
from numba import types

from layoutopt.farm import Ints
from layoutopt.wakes.compiler import block as b
from layoutopt.wakes.compiler.jit import VECTOR_BYTES
from layoutopt.wakes.compiler.physics import Physics, slots_of
from layoutopt.wakes.compiler.steps import Steps
from layoutopt.wakes.compiler.sweep import (
    Source,
    add_far_field_back,
    add_wake_back,
    begin,
    physics_of,
    reaches,
    settle,
    settle_back,
    shape_of,
    step,
)
from layoutopt.wakes.compiler.tracer import Code, Value

LIFT, PRICE, DROP = range(3)  # take a turbine's wakes out of the accounts; try a yaw; put them back
# An account's own slots, counted back from its end: the row of its turbine, and the kW that a trial gains.
RANK, GAIN = -1, -2


class AccountSlots:
    """An account is a header, and then these."""

    def __init__(self, physics: Physics) -> None:
        slots = slots_of(physics)
        first, felt = slots.header, list(slots.felt.values())
        # The weight of its power, the factor on the speed at which that is read, and its present worth in kW.
        self.weight, self.factor, self.worth, self.by_speed = range(first, first + 4)
        self.by_felt = {slot: first + 4 + k for k, slot in enumerate(felt)}
        # Where only the largest term counts, the second largest takes over once that one is lifted.
        self.runner_up = {slot: first + 4 + len(felt) + k for k, slot in enumerate(felt)}
        self.size = (first + 4 + 2 * len(felt) + 2) | 1


account_slots = cache(AccountSlots)


class PricingSteps(Steps):
    """Here the header is a turbine's account."""

    def __init__(self, physics: Physics, builder: ir.IRBuilder, header: Code, table: Code) -> None:
        super().__init__(physics, builder, header, table)
        self.account = account_slots(physics)

    def open_account(self, work: Code) -> None:
        common = range(b.COMMON_HEADER)
        self._store(self.header, common, self._load(work, common))
        self._store(self.header, self.account.runner_up.values(), [0.0] * len(self.account.runner_up))

    def _totals(self) -> dict[int, Value]:
        return {
            slot: self.tracer.load(self.header, slot)
            for slot in (*self.slots.sums, *self.slots.felt.values())
        }

    def _added(self, totals: dict[int, Value], terms: dict[int, Value], keep: bool) -> dict[int, Value]:
        for slot in self.largest & terms.keys() if keep else ():
            runner_up = self.tracer.load(self.header, self.account.runner_up[slot])
            second = np.maximum(runner_up, np.minimum(totals[slot], terms[slot]))
            self.tracer.store(self.header, self.account.runner_up[slot], second)
        return totals | {
            slot: np.maximum(term, totals[slot]) if slot in self.largest else totals[slot] + term
            for slot, term in terms.items()
        }

    def _removed(self, totals: dict[int, Value], terms: dict[int, Value]) -> dict[int, Value]:
        left = {slot: totals[slot] - term for slot, term in terms.items()}
        left |= {slot: np.maximum(left[slot], 0.0) for slot in left.keys() & self.slots.sums}
        for slot in self.largest & terms.keys():
            runner_up = self.tracer.load(self.header, self.account.runner_up[slot])
            left[slot] = np.where(terms[slot] > totals[slot] * 0.9999, runner_up, totals[slot])
            # The third largest is not known, and is taken as 0.
            second = np.where(terms[slot] > runner_up * 0.9999, 0.0, runner_up)
            self.tracer.store(self.header, self.account.runner_up[slot], second)
        return totals | left

    def _worth(self, row: Code, totals: dict[int, Value], power: Code) -> Value:
        """Its power, and to first order that of all behind it, up to a constant."""
        account, own = self.account, self._type(self.header, self.slots.target_type)
        weight, factor, by_speed = self._load(self.header, (account.weight, account.factor, account.by_speed))
        speed = self._inflow(row, [totals[slot] for slot in self.slots.sums])
        worth = weight * self._read(power, row, self._reduced(speed, factor, own)) + by_speed * speed
        return worth + sum(
            self.tracer.load(self.header, by) * totals[slot] for slot, by in account.by_felt.items()
        )

    def gather(self, source: Code, target: Code) -> None:
        totals = self._added(self._totals(), terms := self._pair(source, target, False)[1], keep=True)
        self._store(self.header, terms, (totals[slot] for slot in terms))

    def gather_far(self, source: Code, target: Code) -> None:
        self._gather(source, target, everywhere=True)

    def close_account(self, row: Code, shift: Code, *curves: Code) -> None:
        """Once the slopes by its wake are known."""
        tracer, account, felt = self.tracer, self.account, list(self.slots.felt.values())
        row_back, found = tracer.builder.add(row, shift), self._operate(row, curves)
        seeds = [(found.slots[slot], tracer.load(row_back, slot)) for slot in (b.SPEED, *self.slots.wake)]
        slopes = tracer.gradient(seeds, [found.slots[b.SPEED], *(found.gathered[slot] for slot in felt)])
        self._store(self.header, (account.by_speed, *account.by_felt.values()), slopes)
        self._store(
            self.header, (account.weight, account.factor), (tracer.load(row_back, b.POWER), found.factor)
        )
        tracer.store(self.header, account.worth, self._worth(row, found.gathered, curves[0]))

    def _far_terms(self, source: Code, target: Code, own: Code, rank: Code) -> dict[int, Value]:
        """`own` is the source's account. In each lane it acts only on the rows after its own."""
        tracer = self.tracer
        after = tracer.splat(tracer.builder.sitofp(rank, tracer.scalar)) > tracer.load(
            own, self.account.size + RANK
        )
        return {
            slot: np.where(after, term, 0.0) for slot, term in self._pair(source, target, True)[1].items()
        }

    def _change(self, mode: int, terms: dict[int, Value], target: Code, own: Code, power: Code) -> None:
        tracer, totals = self.tracer, self._totals()
        totals = (
            self._removed(totals, terms) if mode == LIFT else self._added(totals, terms, keep=mode == DROP)
        )
        worth = self._worth(target, totals, power)
        if mode == PRICE:
            tracer.add_to(own, self.account.size + GAIN, worth - tracer.load(self.header, self.account.worth))
        else:
            self._store(self.header, [*terms, self.account.worth], [*(totals[slot] for slot in terms), worth])

    def lift(self, source: Code, target: Code, own: Code, power: Code) -> None:
        self._change(LIFT, self._pair(source, target, False)[1], target, own, power)

    def price(self, source: Code, target: Code, own: Code, power: Code) -> None:
        self._change(PRICE, self._pair(source, target, False)[1], target, own, power)

    def drop(self, source: Code, target: Code, own: Code, power: Code) -> None:
        self._change(DROP, self._pair(source, target, False)[1], target, own, power)

    def change_far(self, source: Code, target: Code, own: Code, rank: Code, mode: Code) -> None:
        """A far field leaves the target's own power as it is, so its worth is linear."""
        tracer, account = self.tracer, self.account
        if not (terms := self._far_terms(source, target, own, rank)):
            return
        number = tracer.splat(tracer.builder.sitofp(mode, tracer.scalar))
        sign = np.where(number < PRICE, -1.0, np.where(number > PRICE, 1.0, 0.0))
        worth = sum(tracer.load(self.header, account.by_felt[slot]) * term for slot, term in terms.items())
        tracer.add_to(own, account.size + GAIN, worth)
        for slot, term in (*terms.items(), (account.worth, worth)):
            tracer.add_to(self.header, slot, sign * term)

    def start_trial(self, row: Code) -> None:
        weight, power = self.tracer.load(self.header, self.account.weight), self.tracer.load(row, b.POWER)
        self.tracer.store(self.header, self.account.size + GAIN, weight * power)


_open_account, _close_account, _gather, _gather_far = (
    step(PricingSteps, name) for name in ("open_account", "close_account", "gather", "gather_far")
)
_lift, _price, _drop, _change_far, _start_trial = (
    step(PricingSteps, name) for name in ("lift", "price", "drop", "change_far", "start_trial")
)


def linearising(physics: int) -> Source:
    first, stride, far_field = shape_of(physics)
    size = account_slots(physics_of(physics)).size * VECTOR_BYTES

    def linearise(
        work: int,
        count: int,
        table: int,
        power: int,
        ct: int,
        tilt: int,
        back: int,
        accounts: int,
        near: Ints,
    ) -> None:
        """As the reverse sweep, with each turbine's account for its header."""
        rows, shift = work + first, back - work
        for j in range(count - 1, -1, -1):
            shared, target, sources = (accounts + j * size, table), rows + j * stride, 0
            _open_account(physics, shared, (work,))
            begin(physics, shared, (target,))
            for i in range(j):
                source = rows + i * stride
                _gather_far(physics, shared, (source, target))
                if reaches(physics, shared, (source, target)):
                    _gather(physics, shared, (source, target))
                    near[sources] = source
                    sources += 1
            _close_account(physics, shared, (target, shift, power, ct, tilt))
            settle_back(physics, shared, (target, back, shift, power, ct, tilt))
            for k in range(sources):
                add_wake_back(physics, shared, (near[k], target, back, shift))
            for i in range(j if far_field else 0):
                add_far_field_back(physics, shared, (rows + i * stride, target, back, shift))

    return linearise, types.void(*[types.int64] * 8, types.CPointer(types.int64))


def trying(physics: int) -> Source:
    first, stride, _ = shape_of(physics)
    size = account_slots(physics_of(physics)).size * VECTOR_BYTES

    def trial(
        work: int,
        count: int,
        table: int,
        power: int,
        ct: int,
        tilt: int,
        accounts: int,
        own: int,
        start: int,
        mode: int,
    ) -> None:
        """`own` has copies of one turbine's account and of its row. Its targets begin at row `start`."""
        source = own + size
        if mode != LIFT:
            settle(physics, (own, table), (source, power, ct, tilt))
            _start_trial(physics, (own, table), (source,))
        for j in range(start, count):
            shared, target = (accounts + j * size, table), work + first + j * stride
            _change_far(physics, shared, (source, target, own, j, mode))
            if reaches(physics, shared, (source, target)):
                if mode == PRICE:
                    _price(physics, shared, (source, target, own, power))
                elif mode == LIFT:
                    _lift(physics, shared, (source, target, own, power))
                else:
                    _drop(physics, shared, (source, target, own, power))

    return trial, types.void(*[types.int64] * 10)
