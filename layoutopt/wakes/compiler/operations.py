"""The NumPy functions that a model may use: each as vector instructions, with the rule for its slope."""

import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from layoutopt.wakes.compiler.tracer import OPERATIONS, Lanes, Tracer, Value

_FLAGS = ("contract", "nsz")  # fused multiply-adds, but no reordering: every lane rounds alike


def _is(value: Value, number: float) -> bool:
    return not isinstance(value, Lanes) and value == number


def _binary(tracer: Tracer, instruction: str, a: Value, b: Value) -> Lanes:
    return Lanes(tracer, getattr(tracer.builder, instruction)(tracer.code(a), tracer.code(b), flags=_FLAGS))


def _add(tracer: Tracer, a: Value, b: Value) -> Value:
    if _is(a, 0) or _is(b, 0):
        return b if _is(a, 0) else a
    return _binary(tracer, "fadd", a, b).derived((a, lambda w: w), (b, lambda w: w))


def _subtract(tracer: Tracer, a: Value, b: Value) -> Value:
    return a if _is(b, 0) else _binary(tracer, "fsub", a, b).derived((a, lambda w: w), (b, lambda w: -w))


def _multiply(tracer: Tracer, a: Value, b: Value) -> Value:
    if _is(a, 0) or _is(b, 0):
        return 0.0
    if _is(a, 1) or _is(b, 1):
        return b if _is(a, 1) else a
    return _binary(tracer, "fmul", a, b).derived((a, lambda w: w * b), (b, lambda w: w * a))


def _reciprocal(tracer: Tracer, a: Lanes) -> Lanes:
    value = _binary(tracer, "fdiv", 1.0, a)
    return value.derived((a, lambda w: -w * value * value))


def _compare(sign: str) -> Callable[..., Lanes]:
    return lambda tracer, a, b: Lanes(
        tracer, tracer.builder.fcmp_ordered(sign, tracer.code(a), tracer.code(b))
    )


def _where(tracer: Tracer, mask: Value, a: Value, b: Value) -> Lanes:
    value = Lanes(tracer, tracer.builder.select(mask.code, tracer.code(a), tracer.code(b)))
    return value.derived((a, lambda w: np.where(mask, w, 0.0)), (b, lambda w: np.where(mask, 0.0, w)))


def _sqrt(tracer: Tracer, a: Lanes) -> Lanes:
    root: Value = tracer.call("sqrt", a)
    # The slope at 0 is infinite; 0 keeps an unwaked rotor or an unyawed one from poisoning the rest.
    return root.derived((a, lambda w: w * np.where(root > 1e-15, 0.5 / root, 0.0)))


def series(x: Value, coefficients: Sequence[Value]) -> Value:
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
    False: np.polynomial.polynomial.polyfit(_NODES, 2**_NODES, 4).round(8).tolist(),
}


def _exp(tracer: Tracer, a: Value) -> Lanes:
    """2^n times a polynomial of the rest. The floor keeps products clear of slow subnormals."""
    builder, digits = tracer.builder, 52 if tracer.double else 23
    twos = np.maximum(a * math.log2(math.e), -200.0 if tracer.double else -24.0)
    shifted = twos + 1.5 * 2.0**digits  # rounds to a whole number, which lands in the low bits
    rest = twos - (shifted - 1.5 * 2.0**digits)
    bits = builder.bitcast(series(rest, _TWO_TO_THE[tracer.double]).code, tracer.integers)
    bits = builder.add(
        bits, builder.shl(builder.bitcast(shifted.code, tracer.integers), tracer.integer(digits))
    )
    value = Lanes(tracer, builder.bitcast(bits, tracer.vector))
    return value.derived((a, lambda w: w * value))


def _log(tracer: Tracer, operand: Value) -> Lanes:
    """The exponent, and the series of atanh for a mantissa between √½ and √2."""
    builder, digits = tracer.builder, tracer.integer(52 if tracer.double else 23)
    a = np.maximum(operand, 1e-30)
    bits = builder.bitcast(a.code, tracer.integers)
    twos = builder.ashr(builder.sub(bits, builder.bitcast(tracer.code(0.5**0.5), tracer.integers)), digits)
    mantissa: Value = Lanes(
        tracer, builder.bitcast(builder.sub(bits, builder.shl(twos, digits)), tracer.vector)
    )
    s = (mantissa - 1) / (mantissa + 1)
    atanh = s * series(s * s, [2 / (2 * k + 1) for k in range(10 if tracer.double else 4)])
    value = atanh + Lanes(tracer, builder.sitofp(twos, tracer.vector)) * math.log(2)
    return value.derived((a, lambda w: w / a))


def _power(tracer: Tracer, a: Value, exponent: Value) -> Value:
    if isinstance(exponent, Lanes):
        return np.exp(exponent * np.log(a))
    if exponent in (1, 2, 3):
        return a if exponent == 1 else a * a ** (exponent - 1)
    if exponent in (0.75, 1.5):
        return a * np.sqrt(a) if exponent == 1.5 else np.sqrt(a**1.5)
    return np.exp(exponent * np.log(a))


def _wave(odd: int) -> Callable[..., Value]:
    """cos or sin, for angles within a right angle."""

    def taylor(tracer: Tracer, a: Value) -> Value:
        terms = [(-1) ** k / math.factorial(2 * k + odd) for k in range(11 if tracer.double else 6)]
        return series(a * a, terms) * (a if odd else 1.0)

    return taylor


def _arctan(tracer: Tracer, a: Value) -> Value:
    """Three halvings of the angle bring it within reach of a short series."""
    half = a
    for _ in range(3):
        half = half / (1 + np.sqrt(1 + half * half))
    terms = [8 * (-1) ** k / (2 * k + 1) for k in range(11 if tracer.double else 5)]
    return (half * series(half * half, terms)).derived((a, lambda w: w / (1 + a * a)))


def _arccos_terms(count: int) -> list[float]:
    """arccos(x) / √(1 - x) for x in [0, 1], as a polynomial in 2x - 1 through Chebyshev's nodes."""
    nodes = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    values = np.arccos((1 + nodes) / 2) / np.sqrt((1 - nodes) / 2)
    return np.polynomial.polynomial.polyfit(nodes, values, count - 1).round(13).tolist()


_ARCCOS = {True: _arccos_terms(15), False: _arccos_terms(8)}


def _arccos(tracer: Tracer, a: Value) -> Value:
    angle = np.sqrt(1 - abs(a)) * series(2 * abs(a) - 1, _ARCCOS[tracer.double])
    return np.where(a < 0, np.pi - angle, angle)


OPERATIONS |= {
    np.add: _add,
    np.subtract: _subtract,
    np.multiply: _multiply,
    np.reciprocal: _reciprocal,
    np.true_divide: lambda tracer, a, b: a * (np.reciprocal(b) if isinstance(b, Lanes) else 1 / b),
    np.negative: lambda tracer, a: 0.0 - a,
    np.absolute: lambda tracer, a: tracer.call("fabs", a).derived((a, lambda w: np.where(a < 0, -w, w))),
    np.less: _compare("<"),
    np.less_equal: _compare("<="),
    np.greater: _compare(">"),
    np.greater_equal: _compare(">="),
    np.not_equal: _compare("!="),
    np.bitwise_and: lambda tracer, a, b: Lanes(tracer, tracer.builder.and_(a.code, b.code)),
    np.bitwise_or: lambda tracer, a, b: Lanes(tracer, tracer.builder.or_(a.code, b.code)),
    np.where: _where,
    np.maximum: lambda tracer, a, b: np.where(a > b, a, b),
    np.minimum: lambda tracer, a, b: np.where(a < b, a, b),
    np.sqrt: _sqrt,
    np.exp: _exp,
    np.log: _log,
    np.power: _power,
    np.square: lambda tracer, a: a * a,
    np.cos: _wave(0),
    np.sin: _wave(1),
    np.tan: lambda tracer, a: np.sin(a) / np.cos(a),
    np.arctan: _arctan,
    np.arcsin: lambda tracer, a: 2 * np.arctan(a / (1 + np.sqrt(1 - a * a))),
    np.arccos: _arccos,
}
