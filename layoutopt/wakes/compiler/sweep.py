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
from layoutopt.wakes.compiler.block import CLEAN, HEADER, ROW
from layoutopt.wakes.compiler.intrinsics import traced
from layoutopt.wakes.compiler.jit import VECTOR_BYTES, announce_compile, callback
from layoutopt.wakes.compiler.steps import Physics, Steps
from layoutopt.wakes.compiler.tracer import Code, Tracer

Source = tuple[Callable[..., None], object]  # a Python function, and its signature for numba
_FIRST_ROW, _STRIDE = HEADER * VECTOR_BYTES, ROW * VECTOR_BYTES
_PHYSICS: dict[int, Physics] = {}  # by number, as numba keys its cache on plain constants
_LOCK = threading.Lock()


def _step(method: Callable[..., Code]) -> Any:
    """A method of `Steps` as a call `step(physics number, (addresses...))` within a kernel."""

    @traced(types.boolean, literal=True)
    def step(tracer: Tracer, number: int, addresses: list[Code]) -> Code:
        announce_compile()
        return method(Steps(_PHYSICS[number], tracer.builder), *addresses)

    return step


_begin, _reaches, _disturbs = _step(Steps.begin), _step(Steps.reaches), _step(Steps.disturbs)
_add_wake, _add_wake_back = _step(Steps.add_wake), _step(Steps.add_wake_back)
_settle, _settle_back = _step(Steps.settle), _step(Steps.settle_back)


def _forward(physics: int) -> Source:
    def forward(work: int, count: int, kinds: int, power: int, ct: int, stale: Ints, changed: Ints) -> None:
        """Solve the stale rows, and those that a changed wake reaches."""
        changes = 0
        for j in range(count):
            target = work + _FIRST_ROW + j * _STRIDE
            due = stale[j] != CLEAN
            k = changes
            while k > 0 and not due:
                k -= 1
                due = _disturbs(physics, (changed[k], target))
            if not due:
                continue
            _begin(physics, (work, target, kinds))
            for i in range(j):
                source = work + _FIRST_ROW + i * _STRIDE
                if _reaches(physics, (source, target)):
                    _add_wake(physics, (work, source, target))
            if _settle(physics, (work, target, kinds, power, ct)) or stale[j] != CLEAN:
                changed[changes] = target
                changes += 1
            stale[j] = CLEAN

    pointer = types.CPointer(types.int64)
    return forward, types.void(*[types.int64] * 5, pointer, pointer)


def _backward(physics: int) -> Source:
    def backward(work: int, count: int, kinds: int, power: int, ct: int, back: int, near: Ints) -> None:
        """After a forward sweep, turn the weights on POWER in `back` into slopes by each row's inputs."""
        shift = back - work
        for j in range(count - 1, -1, -1):
            target = work + _FIRST_ROW + j * _STRIDE
            _begin(physics, (work, target, kinds))
            sources = 0
            for i in range(j):
                source = work + _FIRST_ROW + i * _STRIDE
                if _reaches(physics, (source, target)):
                    _add_wake(physics, (work, source, target))
                    near[sources] = source
                    sources += 1
            _settle_back(physics, (work, target, shift, kinds, power, ct))
            for k in range(sources):
                _add_wake_back(physics, (work, near[k], target, shift))

    return backward, types.void(*[types.int64] * 6, types.CPointer(types.int64))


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
