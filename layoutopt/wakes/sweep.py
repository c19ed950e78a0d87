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
from numba.extending import intrinsic

from layoutopt.wakes.block import CLEAN, HEADER, ROW
from layoutopt.wakes.jit import VECTOR_BYTES, announce_compile, callback
from layoutopt.wakes.steps import Physics, Steps

_FIRST_ROW, _STRIDE = HEADER * VECTOR_BYTES, ROW * VECTOR_BYTES
_PHYSICS: dict[int, Physics] = {}  # by number, as numba keys its cache on plain constants
_LOCK = threading.Lock()


def _step(method: Callable[..., Any]) -> Any:
    """A method of `Steps` as a call `step(physics number, (addresses...))` within a kernel."""

    def typed(context: Any, number: Any, addresses: Any) -> Any:
        if not isinstance(number, types.IntegerLiteral):
            return None

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            announce_compile()
            arguments = [builder.extract_value(values[1], k) for k in range(len(addresses))]
            answer = method(Steps(_PHYSICS[number.literal_value], builder), *arguments)
            return ir.IntType(1)(0) if answer is None else answer

        return types.boolean(number, addresses), emit

    return intrinsic(prefer_literal=True)(typed)


_begin, _reaches, _disturbs = _step(Steps.begin), _step(Steps.reaches), _step(Steps.disturbs)
_add_wake, _add_wake_back = _step(Steps.add_wake), _step(Steps.add_wake_back)
_settle, _settle_back = _step(Steps.settle), _step(Steps.settle_back)


def _forward(physics: int) -> Any:
    def forward(work: int, count: int, kinds: int, power: int, ct: int, stale: Any, changed: Any) -> None:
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


def _backward(physics: int) -> Any:
    def backward(work: int, count: int, kinds: int, power: int, ct: int, back: int, near: Any) -> None:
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


def source(physics: Physics, reverse: bool = False) -> tuple[Any, Any]:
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


@intrinsic
def call(context: Any, address: Any, arguments: Any) -> Any:
    """Call compiled code that takes whole numbers and addresses, from within a kernel."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = [builder.extract_value(values[1], k) for k in range(len(arguments))]
        function = ir.FunctionType(ir.VoidType(), [word.type for word in words])
        builder.call(builder.inttoptr(values[0], function.as_pointer()), words)
        return context.get_dummy_value()

    return types.void(address, arguments), emit
