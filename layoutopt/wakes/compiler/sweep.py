"""The sweep from upstream to downstream, and the reverse sweep for gradients.

Both are compiled once for each `Physics` and then called by address, so that the optimisers, which
call them, are compiled once for all models.
"""

import threading
import zlib
from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types

from layoutopt.farm import Ints
from layoutopt.wakes.blockage import PASSES
from layoutopt.wakes.compiler.block import CONTROLS
from layoutopt.wakes.compiler.intrinsics import traced
from layoutopt.wakes.compiler.jit import VECTOR_BYTES, announce_compile, callback
from layoutopt.wakes.compiler.physics import Physics, slots_of
from layoutopt.wakes.compiler.steps import Steps
from layoutopt.wakes.compiler.tracer import Code, Tracer
from layoutopt.wakes.models import MODELS

Source = tuple[Callable[..., None], object]  # a Python function, and its signature for numba
Sweep = Callable[[int], Source]  # from the number of a `Physics`
_PHYSICS: dict[int, Physics] = {}  # by number, as numba keys its cache on plain constants
_LOCK = threading.Lock()


def step(kind: type[Steps], name: str) -> Any:
    """A method as a call `step(physics number, (header, table), (addresses...))` in a kernel."""

    @traced(types.boolean, literal=True)
    def emit(tracer: Tracer, number: int, shared: list[Code], addresses: list[Code]) -> Code:
        announce_compile()
        return getattr(kind(_PHYSICS[number], tracer.builder, *shared), name)(*addresses)

    return emit


@traced(types.int64)
def _lowest_bit(tracer: Tracer, word: Code) -> Code:
    return tracer.builder.cttz(word, ir.IntType(1)(1))


begin, reaches = step(Steps, "begin"), step(Steps, "reaches")
_may_reach, _allow_reach, _outgrown = (step(Steps, name) for name in ("may_reach", "allow_reach", "outgrown"))
_add_wake, add_wake_back = step(Steps, "add_wake"), step(Steps, "add_wake_back")
_keep_shape, _add_kept = step(Steps, "keep_shape"), step(Steps, "add_kept")
_add_far_field, add_far_field_back = step(Steps, "add_far_field"), step(Steps, "add_far_field_back")
_clear_blockage, _add_blockage = step(Steps, "clear_blockage"), step(Steps, "add_blockage")
settle, settle_back = step(Steps, "settle"), step(Steps, "settle_back")


def physics_of(number: int) -> Physics:
    return _PHYSICS[number]


def shape_of(physics: int) -> tuple[int, int, bool]:
    """The bytes before the first row and of each row, and whether the model has a far field."""
    slots, model = slots_of(_PHYSICS[physics]), MODELS[_PHYSICS[physics].model]
    return (
        slots.header * VECTOR_BYTES,
        slots.row * VECTOR_BYTES,
        any(one.everywhere for one in model.accumulators),
    )


def solving(physics: int) -> Source:
    first, stride, far_field = shape_of(physics)
    passes = PASSES if _PHYSICS[physics].blockage else 1
    keeps = slots_of(_PHYSICS[physics]).keeps_shapes

    def forward(
        work: int,
        count: int,
        table: int,
        power: int,
        ct: int,
        tilt: int,
        listed: Ints,
        kept: int,
        room: int,
        same: int,
    ) -> None:
        """`same` says what is as in the last sweep, whose lists of pairs and `kept` shapes may then serve."""
        shared, rows, words = (work, table), work + first, (count + 63) >> 6
        full = kept + room * VECTOR_BYTES
        for done in range(passes):
            for j in range(count if passes > 1 else 0):
                _clear_blockage(physics, shared, (rows + j * stride,))
                for i in range(count if done else 0):
                    _add_blockage(physics, shared, (rows + i * stride, rows + j * stride))
            for j in range(count):
                row = rows + j * stride
                begin(physics, shared, (row,))
                for i in range(j if far_field else 0):
                    _add_far_field(physics, shared, (rows + i * stride, row))
                for word in range((j + 63) >> 6):
                    bits = listed[j * words + word]
                    while bits:
                        source = rows + (64 * word + _lowest_bit(bits)) * stride
                        if keeps and kept < full:
                            if same != CONTROLS:
                                _keep_shape(physics, shared, (source, row, kept))
                            _add_kept(physics, shared, (source, kept))
                            kept += VECTOR_BYTES
                        elif reaches(physics, shared, (source, row)):
                            _add_wake(physics, shared, (source, row))
                        bits &= bits - 1
                settle(physics, shared, (row, power, ct, tilt))
                if not (same or done) or _outgrown(physics, shared, (row,)):
                    _allow_reach(physics, shared, (row,))
                    bit = 1 << (j & 63)
                    for k in range(j + 1, count):
                        at, near = k * words + (j >> 6), _may_reach(physics, shared, (row, rows + k * stride))
                        listed[at] = (listed[at] & ~bit) | (bit * near)

    return forward, types.void(*[types.int64] * 6, types.CPointer(types.int64), *[types.int64] * 3)


def reversing(physics: int) -> Source:
    first, stride, far_field = shape_of(physics)

    def backward(
        work: int, count: int, table: int, power: int, ct: int, tilt: int, back: int, near: Ints
    ) -> None:
        """After a forward sweep, turn the weights on POWER in `back` into slopes by each row's inputs."""
        shared, rows, shift = (work, table), work + first, back - work
        for j in range(count - 1, -1, -1):
            target = rows + j * stride
            begin(physics, shared, (target,))
            sources = 0
            for i in range(j):
                source = rows + i * stride
                _add_far_field(physics, shared, (source, target))
                if reaches(physics, shared, (source, target)):
                    _add_wake(physics, shared, (source, target))
                    near[sources] = source
                    sources += 1
            settle_back(physics, shared, (target, back, shift, power, ct, tilt))
            for k in range(sources):
                add_wake_back(physics, shared, (near[k], target, back, shift))
            for i in range(j if far_field else 0):
                add_far_field_back(physics, shared, (rows + i * stride, target, back, shift))

    return backward, types.void(*[types.int64] * 7, types.CPointer(types.int64))


def source(physics: Physics, sweep: Sweep = solving) -> Source:
    """The Python function of a sweep, and its signature."""
    number = zlib.crc32(repr(physics).encode())
    _PHYSICS[number] = physics
    function, signature = sweep(number)
    function.__qualname__ = f"{function.__name__}_{number}"  # its own cache file and symbol
    return function, signature


@cache
def _compile(physics: Physics, sweep: Sweep) -> Any:
    return callback(*source(physics, sweep))


def address_of(physics: Physics, sweep: Sweep = solving) -> int:
    """Of the compiled sweep, which lives as long as the process."""
    with _LOCK:
        return int(_compile(physics, sweep).address)
