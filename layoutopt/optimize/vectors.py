"""Sixteen float32 lanes as a value that kernels can hold, for the searches' own inner loops."""

import inspect
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from layoutopt.wakes.lanes import Lanes, Trace, Value

WIDTH = 16


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="float32x16")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.FloatType(), WIDTH))


VECTOR = _VectorType()


def traced(returns: Any = VECTOR) -> Callable[[Callable[..., Any]], Any]:
    """Make `function(trace, ...)` callable from kernels, without its first argument.

    It receives an array as its address, an integer as it is, and a float or a vector as `Lanes`.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        def typed(context: Any, *kinds: Any) -> Any:
            def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                trace = Trace(builder, double=False)

                def convert(kind: Any, value: Any) -> Any:
                    if isinstance(kind, types.Array):
                        return builder.ptrtoint(
                            context.make_array(kind)(context, builder, value).data, ir.IntType(64)
                        )
                    if isinstance(kind, types.Integer):
                        return context.cast(builder, value, kind, types.int64)
                    if isinstance(kind, types.Float):
                        return trace.splat(context.cast(builder, value, kind, types.float32))
                    return Lanes(trace, value)

                answer = function(trace, *map(convert, kinds, values))
                if answer is None:
                    return context.get_dummy_value()
                return answer.code if isinstance(answer, Lanes) else answer

            return returns(*kinds), emit

        typed.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
        return intrinsic(typed)

    return decorate


@traced()
def splat(trace: Trace, value: Value) -> Value:
    return value


@traced()
def load(trace: Trace, array: Any, start: Any) -> Value:
    """The lanes from a flat index on."""
    return trace.load(trace.offset(array, start))


@traced(types.void)
def store(trace: Trace, array: Any, start: Any, value: Value) -> None:
    trace.store(trace.offset(array, start), 0, value)


@traced()
def add_scaled(trace: Trace, total: Value, scale: Value, value: Value) -> Value:
    return total + scale * value


def _reduce(trace: Trace, name: str, *values: Any) -> Any:
    signature = ir.FunctionType(trace.scalar, [value.type for value in values])
    function = cgutils.get_or_insert_function(
        trace.builder.module, signature, f"llvm.vector.reduce.{name}.v16f32"
    )
    return trace.builder.call(function, values, fastmath=("reassoc", "nsz", "nnan"))


@traced(types.float32)
def lane_sum(trace: Trace, value: Value) -> Any:
    return _reduce(trace, "fadd", trace.scalar(0), value.code)


@traced(types.float32)
def lane_min(trace: Trace, value: Value) -> Any:
    return _reduce(trace, "fmin", value.code)
