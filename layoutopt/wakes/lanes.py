"""NumPy arithmetic that writes vector code instead of computing.

A `Lanes` stands for one value in each lane of a 512-bit vector. Handing it to a wake model's plain
NumPy equations emits them as LLVM vector instructions inside a numba kernel, and records them so that
`gradient` can emit their derivatives too. An operation that was emitted before is reused, so whatever
the points of a rotor have in common is computed once.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from layoutopt.wakes.jit import VECTOR_BYTES

Value = Any  # a Lanes, a NumPy array or a number
_FLAGS = ("contract", "nsz")  # fused multiply-adds, but no reordering: every lane rounds alike


class Trace:
    """The code being written for one stretch of a kernel."""

    def __init__(self, builder: Any, double: bool) -> None:
        self.builder, self.double = builder, double
        self.size = 8 if double else 4
        self.width = VECTOR_BYTES // self.size
        self.scalar = ir.DoubleType() if double else ir.FloatType()
        self.vector = ir.VectorType(self.scalar, self.width)
        self.integers = ir.VectorType(ir.IntType(8 * self.size), self.width)
        self.seen: dict[tuple[Any, ...], Any] = {}
        self.tape: list[Lanes] = []

    def code(self, value: Value) -> Any:
        if isinstance(value, Lanes):
            return value.code
        return ir.Constant(self.vector, [float(value)] * self.width)

    def integer(self, value: int) -> Any:
        return ir.Constant(self.integers, [value] * self.width)

    def call(self, name: str, *values: Value) -> "Lanes":
        """One of LLVM's own vector functions."""
        signature = ir.FunctionType(self.vector, [self.vector] * len(values))
        full = f"llvm.{name}.v{self.width}f{8 * self.size}"
        function = cgutils.get_or_insert_function(self.builder.module, signature, full)
        return Lanes(self, self.builder.call(function, [self.code(value) for value in values]))

    def offset(self, address: Any, items: Any) -> Any:
        """`address` moved on by a number of scalars."""
        items = address.type(items) if isinstance(items, int) else items
        return self.builder.add(address, self.builder.mul(items, address.type(self.size)))

    def _pointer(self, address: Any, slot: int) -> Any:
        return self.builder.inttoptr(self.offset(address, slot * self.width), self.vector.as_pointer())

    def load(self, address: Any, slot: int = 0) -> Value:
        return Lanes(self, self.builder.load(self._pointer(address, slot), align=self.size))

    def store(self, address: Any, slot: int, value: Value) -> None:
        self.builder.store(self.code(value), self._pointer(address, slot), align=self.size)

    def add_to(self, address: Any, slot: int, value: Value) -> None:
        self.store(address, slot, self.load(address, slot) + value)

    def splat(self, scalar: Any) -> "Lanes":
        index = ir.IntType(32)
        one = self.builder.insert_element(ir.Constant(self.vector, None), scalar, index(0))
        zeros = ir.Constant(ir.VectorType(index, self.width), None)
        return Lanes(self, self.builder.shuffle_vector(one, one, zeros))

    def broadcast(self, address: Any, item: int) -> Value:
        """One stored scalar, in every lane."""
        pointer = self.builder.inttoptr(self.offset(address, item), self.scalar.as_pointer())
        return self.splat(self.builder.load(pointer))

    def any(self, mask: "Lanes") -> Any:
        bits = ir.IntType(self.width)
        return self.builder.icmp_unsigned("!=", self.builder.bitcast(mask.code, bits), bits(0))

    def loop(self, state: Sequence[Value], step: Callable[[Any, list[Any]], tuple[Any, Any]]) -> list[Any]:
        """Repeat `state, again = step(turn, state)` until `again` is false."""
        builder, index = self.builder, ir.IntType(64)
        before, body = builder.block, builder.append_basic_block()
        builder.branch(body)
        builder.position_at_end(body)
        turn, phis = builder.phi(index), [builder.phi(self.vector) for _ in state]
        after, again = step(turn, [Lanes(self, phi) for phi in phis])
        turn.add_incoming(index(0), before)
        turn.add_incoming(builder.add(turn, index(1)), builder.block)
        for phi, first, later in zip(phis, state, after, strict=True):
            phi.add_incoming(self.code(first), before)
            phi.add_incoming(self.code(later), builder.block)
        done = builder.append_basic_block()
        builder.cbranch(again, body, done)
        builder.position_at_end(done)
        return [Lanes(self, self.code(value)) for value in after]

    def lookup(self, table: Any, columns: int, key: "Lanes") -> list[Any]:
        """Per lane, the last row whose first entry is at most `key`; the table ends in a huge entry.

        Walking the rows in step beats gathering from them, as curves have few rows below the speed.
        """

        def step(turn: Any, found: list[Any]) -> tuple[Any, Any]:
            row = self.offset(table, self.builder.mul(turn, turn.type(columns + 1)))
            here = key >= self.broadcast(row, 0)
            found = [np.where(here, self.broadcast(row, 1 + k), old) for k, old in enumerate(found)]
            return found, self.any(key >= self.broadcast(row, columns + 1))

        return self.loop([0.0] * columns, step)

    def gradient(self, seeds: Iterable[tuple[Value, Value]], inputs: Sequence["Lanes"]) -> list[Value]:
        """The derivative of the sum of value × weight over `seeds`, by each input."""
        adjoint: dict[int, Value] = {}

        def collect(value: Value, weight: Value) -> None:
            if isinstance(value, Lanes):
                adjoint[id(value)] = adjoint.get(id(value), 0.0) + weight

        for value, weight in seeds:
            collect(value, weight)
        for node in self.tape[::-1]:
            if id(node) in adjoint:
                for parent, pull in node.parents:
                    collect(parent, pull(adjoint[id(node)]))
        return [adjoint.get(id(value), 0.0) for value in inputs]


class Lanes(np.lib.mixins.NDArrayOperatorsMixin):
    """A vector in the making, or a mask from a comparison."""

    def __init__(self, trace: Trace, code: Any) -> None:
        self.trace, self.code = trace, code
        self.parents: list[tuple[Lanes, Callable[[Value], Value]]] = []
        trace.tape.append(self)

    def derived(self, *parents: tuple[Value, Callable[[Value], Value]]) -> "Lanes":
        """This value, with the rule that carries an adjoint back to each of its operands."""
        result = Lanes(self.trace, self.code)
        result.parents = [(parent, pull) for parent, pull in parents if isinstance(parent, Lanes)]
        return result

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Value, **ignored: Any) -> Any:
        return self.__array_function__(ufunc, (), operands, {})

    def __array_function__(self, function: Any, kinds: Any, operands: Any, keywords: Any) -> Any:
        key = (function, *(("lanes", id(v)) if isinstance(v, Lanes) else float(v) for v in operands))
        if key not in self.trace.seen:
            self.trace.seen[key] = _OPERATIONS[function](self.trace, *operands)
        return self.trace.seen[key]

    def __bool__(self) -> bool:
        raise TypeError("lanes differ, so a model cannot branch on them; use np.where")


def _is(value: Value, number: float) -> bool:
    return not isinstance(value, Lanes) and value == number


def _binary(trace: Trace, instruction: str, a: Value, b: Value) -> Lanes:
    return Lanes(trace, getattr(trace.builder, instruction)(trace.code(a), trace.code(b), flags=_FLAGS))


def _add(trace: Trace, a: Value, b: Value) -> Value:
    if _is(a, 0) or _is(b, 0):
        return b if _is(a, 0) else a
    return _binary(trace, "fadd", a, b).derived((a, lambda w: w), (b, lambda w: w))


def _subtract(trace: Trace, a: Value, b: Value) -> Value:
    return a if _is(b, 0) else _binary(trace, "fsub", a, b).derived((a, lambda w: w), (b, lambda w: -w))


def _multiply(trace: Trace, a: Value, b: Value) -> Value:
    if _is(a, 0) or _is(b, 0):
        return 0.0
    if _is(a, 1) or _is(b, 1):
        return b if _is(a, 1) else a
    return _binary(trace, "fmul", a, b).derived((a, lambda w: w * b), (b, lambda w: w * a))


def _reciprocal(trace: Trace, a: Lanes) -> Lanes:
    value = _binary(trace, "fdiv", 1.0, a)
    return value.derived((a, lambda w: -w * value * value))


def _compare(sign: str) -> Callable[..., Lanes]:
    return lambda trace, a, b: Lanes(trace, trace.builder.fcmp_ordered(sign, trace.code(a), trace.code(b)))


def _where(trace: Trace, mask: Value, a: Value, b: Value) -> Lanes:
    value = Lanes(trace, trace.builder.select(mask.code, trace.code(a), trace.code(b)))
    return value.derived((a, lambda w: np.where(mask, w, 0.0)), (b, lambda w: np.where(mask, 0.0, w)))


def _sqrt(trace: Trace, a: Lanes) -> Lanes:
    root: Value = trace.call("sqrt", a)
    # The slope at 0 is infinite; 0 keeps an unwaked rotor or an unyawed one from poisoning the rest.
    return root.derived((a, lambda w: w * np.where(root > 1e-15, 0.5 / root, 0.0)))


def series(x: Value, coefficients: Any) -> Value:
    """The polynomial with these coefficients, lowest power first."""
    if len(coefficients) <= 5:
        return reduce(lambda total, coefficient: total * x + coefficient, coefficients[::-1])
    # Estrin's scheme: a long chain of dependent steps would leave the processor waiting.
    pairs = [low + x * high for low, high in zip(coefficients[::2], coefficients[1::2], strict=False)]
    return series(x * x, [*pairs, *coefficients[2 * len(pairs) :]])


# 2^x for |x| <= 1/2: a Taylor series good to 3e-13, and for float32 a fit good to 4e-6.
_NODES = np.cos(np.pi * (np.arange(5) + 0.5) / 5) / 2
_TWO_TO_THE = {
    True: [math.log(2) ** k / math.factorial(k) for k in range(11)],
    False: np.polynomial.polynomial.polyfit(_NODES, 2**_NODES, 4).round(8),
}


def _exp(trace: Trace, a: Value) -> Lanes:
    """2^n times a polynomial of the rest. The floor keeps products clear of slow subnormals."""
    builder, digits = trace.builder, 52 if trace.double else 23
    twos = np.maximum(a * math.log2(math.e), -200.0 if trace.double else -24.0)
    shifted = twos + 1.5 * 2.0**digits  # rounds to a whole number, which lands in the low bits
    rest = twos - (shifted - 1.5 * 2.0**digits)
    bits = builder.bitcast(series(rest, _TWO_TO_THE[trace.double]).code, trace.integers)
    bits = builder.add(
        bits, builder.shl(builder.bitcast(shifted.code, trace.integers), trace.integer(digits))
    )
    value = Lanes(trace, builder.bitcast(bits, trace.vector))
    return value.derived((a, lambda w: w * value))


def _log(trace: Trace, operand: Value) -> Lanes:
    """The exponent, and the series of atanh for a mantissa between √½ and √2."""
    builder, digits = trace.builder, trace.integer(52 if trace.double else 23)
    a = np.maximum(operand, 1e-30)
    bits = builder.bitcast(a.code, trace.integers)
    twos = builder.ashr(builder.sub(bits, builder.bitcast(trace.code(0.5**0.5), trace.integers)), digits)
    mantissa: Value = Lanes(
        trace, builder.bitcast(builder.sub(bits, builder.shl(twos, digits)), trace.vector)
    )
    s = (mantissa - 1) / (mantissa + 1)
    atanh = s * series(s * s, [2 / (2 * k + 1) for k in range(10 if trace.double else 4)])
    value = atanh + Lanes(trace, builder.sitofp(twos, trace.vector)) * math.log(2)
    return value.derived((a, lambda w: w / a))


def _power(trace: Trace, a: Value, exponent: float) -> Value:
    if exponent in (1, 2, 3):
        return a if exponent == 1 else a * a ** (exponent - 1)
    if exponent in (0.75, 1.5):
        return a * np.sqrt(a) if exponent == 1.5 else np.sqrt(a**1.5)
    return np.exp(exponent * np.log(a))


def _wave(odd: int) -> Callable[..., Value]:
    """cos or sin, for angles within a right angle."""

    def taylor(trace: Trace, a: Value) -> Value:
        terms = [(-1) ** k / math.factorial(2 * k + odd) for k in range(11 if trace.double else 6)]
        return series(a * a, terms) * (a if odd else 1.0)

    return taylor


def _arctan(trace: Trace, a: Value) -> Value:
    """Three halvings of the angle bring it within reach of a short series."""
    half = a
    for _ in range(3):
        half = half / (1 + np.sqrt(1 + half * half))
    terms = [8 * (-1) ** k / (2 * k + 1) for k in range(11 if trace.double else 5)]
    return (half * series(half * half, terms)).derived((a, lambda w: w / (1 + a * a)))


_OPERATIONS: dict[Any, Callable[..., Value]] = {
    np.add: _add,
    np.subtract: _subtract,
    np.multiply: _multiply,
    np.reciprocal: _reciprocal,
    np.true_divide: lambda trace, a, b: a * (np.reciprocal(b) if isinstance(b, Lanes) else 1 / b),
    np.negative: lambda trace, a: 0.0 - a,
    np.absolute: lambda trace, a: trace.call("fabs", a).derived((a, lambda w: np.where(a < 0, -w, w))),
    np.less: _compare("<"),
    np.less_equal: _compare("<="),
    np.greater: _compare(">"),
    np.greater_equal: _compare(">="),
    np.not_equal: _compare("!="),
    np.bitwise_and: lambda trace, a, b: Lanes(trace, trace.builder.and_(a.code, b.code)),
    np.bitwise_or: lambda trace, a, b: Lanes(trace, trace.builder.or_(a.code, b.code)),
    np.where: _where,
    np.maximum: lambda trace, a, b: np.where(a > b, a, b),
    np.minimum: lambda trace, a, b: np.where(a < b, a, b),
    np.sqrt: _sqrt,
    np.exp: _exp,
    np.log: _log,
    np.power: _power,
    np.square: lambda trace, a: a * a,
    np.cos: _wave(0),
    np.sin: _wave(1),
    np.tan: lambda trace, a: np.sin(a) / np.cos(a),
    np.arctan: _arctan,
    np.arccos: lambda trace, a: 4 * np.arctan(np.sqrt(1 - a) / (2**0.5 + np.sqrt(1 + a))),
}
