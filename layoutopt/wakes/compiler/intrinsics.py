"""The bridge from a numba kernel to the tracer: a Python function that writes code becomes a call."""

import inspect
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from layoutopt.wakes.compiler import operations as operations  # which teaches `Lanes` its arithmetic
from layoutopt.wakes.compiler.tracer import Code, Lanes, Tracer

WIDTH = 16  # float32 lanes


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="float32x16")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: object, kind: types.Type) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.FloatType(), WIDTH))


VECTOR = _VectorType()


def traced(returns: types.Type = VECTOR, literal: bool = False) -> Callable[[Callable[..., Code]], Any]:
    """Make `function(tracer, ...)` callable from kernels, without its first argument.

    It receives an array as its address, an integer as it is, a float or a vector as `Lanes`, and a tuple as
    a list of these. With `literal`, its first integer must be known when compiling, and is a Python int.
    The tracer works in float64 if the first argument is an array of them.
    """

    def decorate(function: Callable[..., Code]) -> Any:
        def typed(context: Any, *kinds: types.Type) -> object:
            if literal and not isinstance(kinds[0], types.IntegerLiteral):
                return None

            def emit(context: Any, builder: ir.IRBuilder, signature: object, values: list[Code]) -> Code:
                tracer = Tracer(builder, double=getattr(kinds[0], "dtype", None) == types.float64)

                def convert(kind: types.Type, value: Code) -> Code:
                    if isinstance(kind, types.BaseTuple):
                        return [convert(part, builder.extract_value(value, k)) for k, part in enumerate(kind)]
                    if isinstance(kind, types.Array):
                        data = context.make_array(kind)(context, builder, value).data
                        return builder.ptrtoint(data, ir.IntType(64))
                    if isinstance(kind, types.Integer):
                        return context.cast(builder, value, kind, types.int64)
                    if isinstance(kind, types.Float):
                        return tracer.splat(context.cast(builder, value, kind, types.float32))
                    return Lanes(tracer, value)

                arguments = list(map(convert, kinds, values))
                if literal:
                    arguments[0] = kinds[0].literal_value
                answer = function(tracer, *arguments)
                if answer is None:
                    return context.get_constant_null(returns)
                return answer.code if isinstance(answer, Lanes) else answer

            return returns(*kinds), emit

        vars(typed)["__signature__"] = inspect.signature(function)
        return intrinsic(prefer_literal=literal)(typed)

    return decorate


@traced(types.void)
def call(tracer: Tracer, address: Code, words: list[Code]) -> None:
    """Call compiled code that takes whole numbers and addresses."""
    function = ir.FunctionType(ir.VoidType(), [word.type for word in words])
    tracer.builder.call(tracer.builder.inttoptr(address, function.as_pointer()), words)
