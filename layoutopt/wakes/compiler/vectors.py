"""Sixteen float32 lanes as a value that kernels can hold, for the searches' own inner loops."""

from llvmlite import ir
from numba.core import cgutils, types

from layoutopt.wakes.compiler.intrinsics import WIDTH as WIDTH
from layoutopt.wakes.compiler.intrinsics import traced
from layoutopt.wakes.compiler.tracer import Code, Tracer, Value


@traced()
def splat(tracer: Tracer, value: Value) -> Value:
    return value


@traced()
def load(tracer: Tracer, array: Code, start: Code) -> Value:
    """The lanes from a flat index on."""
    return tracer.load(tracer.offset(array, start))


@traced(types.void)
def store(tracer: Tracer, array: Code, start: Code, value: Value) -> None:
    tracer.store(tracer.offset(array, start), 0, value)


@traced()
def add_scaled(tracer: Tracer, total: Value, scale: Value, value: Value) -> Value:
    return total + scale * value


def _reduce(tracer: Tracer, name: str, *values: Code) -> Code:
    signature = ir.FunctionType(tracer.scalar, [value.type for value in values])
    function = cgutils.get_or_insert_function(
        tracer.builder.module, signature, f"llvm.vector.reduce.{name}.v16f32"
    )
    return tracer.builder.call(function, values, fastmath=("reassoc", "nsz", "nnan"))


@traced(types.float32)
def lane_sum(tracer: Tracer, value: Value) -> Code:
    return _reduce(tracer, "fadd", tracer.scalar(0), value.code)


@traced(types.float32)
def lane_min(tracer: Tracer, value: Value) -> Code:
    return _reduce(tracer, "fmin", value.code)
