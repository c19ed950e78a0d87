"""The sweep from upstream to downstream, and the reverse sweep for gradients.

Both are compiled once for each `Physics` and then called by address, so that the optimisers, which
call them, are compiled once for all models.
"""

import threading
import zlib
from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types

from layoutopt.farm import Ints
from layoutopt.wakes.blockage import PASSES
from layoutopt.wakes.compiler.block import CLEAN, STALE
from layoutopt.wakes.compiler.intrinsics import traced
from layoutopt.wakes.compiler.jit import VECTOR_BYTES, announce_compile, callback
from layoutopt.wakes.compiler.physics import Physics, slots_of
from layoutopt.wakes.compiler.steps import Steps
from layoutopt.wakes.compiler.tracer import Code, Tracer
from layoutopt.wakes.models import MODELS

Source = tuple[Callable[..., None], object]  # a Python function, and its signature for numba
_PHYSICS: dict[int, Physics] = {}  # by number, as numba keys its cache on plain constants
_LOCK = threading.Lock()


def _step(method: Callable[..., Code]) -> Any:
    """A method of `Steps` as a call `step(physics number, (header, table), (addresses...))` in a kernel."""

    @traced(types.boolean, literal=True)
    def step(tracer: Tracer, number: int, shared: list[Code], addresses: list[Code]) -> Code:
        announce_compile()
        return method(Steps(_PHYSICS[number], tracer.builder, *shared), *addresses)

    return step


_begin, _reaches, _disturbs = _step(Steps.begin), _step(Steps.reaches), _step(Steps.disturbs)
_add_wake, _add_wake_back = _step(Steps.add_wake), _step(Steps.add_wake_back)
_add_far_field, _add_far_field_back = _step(Steps.add_far_field), _step(Steps.add_far_field_back)
_clear_blockage, _add_blockage = _step(Steps.clear_blockage), _step(Steps.add_blockage)
_settle, _settle_back = _step(Steps.settle), _step(Steps.settle_back)


def _shape(physics: int) -> tuple[int, int, bool]:
    """The bytes before the first row and of each row, and whether the model has a far field."""
    slots, model = slots_of(_PHYSICS[physics]), MODELS[_PHYSICS[physics].model]
    return (
        slots.header * VECTOR_BYTES,
        slots.row * VECTOR_BYTES,
        any(one.everywhere for one in model.accumulators),
    )


def _forward(physics: int) -> Source:
    first, stride, _ = _shape(physics)
    passes = PASSES if _PHYSICS[physics].blockage else 1

    def forward(
        work: int, count: int, table: int, power: int, ct: int, tilt: int, stale: Ints, changed: Ints
    ) -> None:
        """Solve the stale rows, and those that a changed wake reaches."""
        shared, rows = (work, table), work + first
        for done in range(passes):
            for j in range(count if passes > 1 else 0):
                stale[j] = STALE
                _clear_blockage(physics, shared, (rows + j * stride,))
                for i in range(count if done else 0):
                    _add_blockage(physics, shared, (rows + i * stride, rows + j * stride))
            changes = 0
            for j in range(count):
                target = rows + j * stride
                due = stale[j] != CLEAN
                k = changes
                while k > 0 and not due:
                    k -= 1
                    due = _disturbs(physics, shared, (changed[k], target))
                if not due:
                    continue
                _begin(physics, shared, (target,))
                for i in range(j):
                    source = rows + i * stride
                    _add_far_field(physics, shared, (source, target))
                    if _reaches(physics, shared, (source, target)):
                        _add_wake(physics, shared, (source, target))
                if _settle(physics, shared, (target, power, ct, tilt)) or stale[j] != CLEAN:
                    changed[changes] = target
                    changes += 1
                stale[j] = CLEAN

    pointer = types.CPointer(types.int64)
    return forward, types.void(*[types.int64] * 6, pointer, pointer)


def _backward(physics: int) -> Source:
    first, stride, far_field = _shape(physics)

    def backward(
        work: int, count: int, table: int, power: int, ct: int, tilt: int, back: int, near: Ints
    ) -> None:
        """After a forward sweep, turn the weights on POWER in `back` into slopes by each row's inputs."""
        shared, rows, shift = (work, table), work + first, back - work
        for j in range(count - 1, -1, -1):
            target = rows + j * stride
            _begin(physics, shared, (target,))
            sources = 0
            for i in range(j):
                source = rows + i * stride
                _add_far_field(physics, shared, (source, target))
                if _reaches(physics, shared, (source, target)):
                    _add_wake(physics, shared, (source, target))
                    near[sources] = source
                    sources += 1
            _settle_back(physics, shared, (target, shift, power, ct, tilt))
            for k in range(sources):
                _add_wake_back(physics, shared, (near[k], target, shift))
            for i in range(j if far_field else 0):
                _add_far_field_back(physics, shared, (rows + i * stride, target, shift))

    return backward, types.void(*[types.int64] * 7, types.CPointer(types.int64))


def source(physics: Physics, reverse: bool = False) -> Source:
    """The Python function of a sweep, and its signature."""
    number = zlib.crc32(repr(physics).encode())
    _PHYSICS[number] = physics
    function, signature = (_backward if reverse else _forward)(number)
    function.__qualname__ = f"{function.__name__}_{number}"  # its own cache file and symbol
    return function, signature


@cache
def _compile(physics: Physics, reverse: bool) -> Any:
    return callback(*source(physics, reverse))


def compiled(physics: Physics, reverse: bool = False) -> Any:
    """The forward or reverse sweep; it lives as long as the process, and `.address` calls it."""
    with _LOCK:
        return _compile(physics, reverse)
