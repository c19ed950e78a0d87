"""NumPy arithmetic that writes vector code instead of computing.

A `Lanes` stands for one value in each lane of a 512-bit vector. Handing it to a wake model's plain
NumPy equations emits them as LLVM vector instructions inside a numba kernel, and records them so that
`gradient` can emit their derivatives too. An operation that was emitted before is reused, so whatever
the points of a rotor have in common is computed once.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from layoutopt.wakes.compiler.jit import VECTOR_BYTES

# NumPy's and llvmlite's own types cannot say these.
Value = Any  # a Lanes or a number
Code = Any  # an LLVM value, such as an address or an index
# By NumPy function; `operations.py` fills it.
OPERATIONS: dict[object, Callable[..., Value]] = {}


class Tracer:
    """The code being written for one stretch of a kernel."""

    def __init__(self, builder: ir.IRBuilder, double: bool) -> None:
        self.builder, self.double = builder, double
        self.size = 8 if double else 4
        self.width = VECTOR_BYTES // self.size
        self.scalar = ir.DoubleType() if double else ir.FloatType()
        self.vector = ir.VectorType(self.scalar, self.width)
        self.integers = ir.VectorType(ir.IntType(8 * self.size), self.width)
        self.seen: dict[tuple[object, ...], Value] = {}
        self.tape: list[Lanes] = []

    def code(self, value: Value) -> Code:
        if isinstance(value, Lanes):
            return value.code
        return ir.Constant(self.vector, [float(value)] * self.width)

    def integer(self, value: int) -> Code:
        return ir.Constant(self.integers, [value] * self.width)

    def call(self, name: str, *values: Value) -> "Lanes":
        """One of LLVM's own vector functions."""
        signature = ir.FunctionType(self.vector, [self.vector] * len(values))
        full = f"llvm.{name}.v{self.width}f{8 * self.size}"
        function = cgutils.get_or_insert_function(self.builder.module, signature, full)
        return Lanes(self, self.builder.call(function, [self.code(value) for value in values]))

    def offset(self, address: Code, items: Code) -> Code:
        """`address` moved on by a number of scalars."""
        items = address.type(items) if isinstance(items, int) else items
        return self.builder.add(address, self.builder.mul(items, address.type(self.size)))

    def _pointer(self, address: Code, slot: int) -> Code:
        return self.builder.inttoptr(self.offset(address, slot * self.width), self.vector.as_pointer())

    def load(self, address: Code, slot: int = 0) -> Value:
        return Lanes(self, self.builder.load(self._pointer(address, slot), align=self.size))

    def store(self, address: Code, slot: int, value: Value) -> None:
        self.builder.store(self.code(value), self._pointer(address, slot), align=self.size)

    def add_to(self, address: Code, slot: int, value: Value) -> None:
        self.store(address, slot, self.load(address, slot) + value)

    def splat(self, scalar: Code) -> "Lanes":
        index = ir.IntType(32)
        one = self.builder.insert_element(ir.Constant(self.vector, None), scalar, index(0))
        zeros = ir.Constant(ir.VectorType(index, self.width), None)
        return Lanes(self, self.builder.shuffle_vector(one, one, zeros))

    def broadcast(self, address: Code, item: int) -> Value:
        """One stored scalar, in every lane."""
        pointer = self.builder.inttoptr(self.offset(address, item), self.scalar.as_pointer())
        return self.splat(self.builder.load(pointer))

    def constant(self, address: Code, item: int) -> Value:
        """As `broadcast`, of a scalar that never changes, so that LLVM may move what follows out of loops."""
        scalar = self.builder.load(
            self.builder.inttoptr(self.offset(address, item), self.scalar.as_pointer())
        )
        scalar.set_metadata("invariant.load", self.builder.module.add_metadata([]))
        return self.splat(scalar)

    def any(self, mask: "Lanes") -> Code:
        bits = ir.IntType(self.width)
        return self.builder.icmp_unsigned("!=", self.builder.bitcast(mask.code, bits), bits(0))

    def all(self, mask: "Lanes") -> Code:
        bits = ir.IntType(self.width)
        return self.builder.icmp_unsigned(
            "==", self.builder.bitcast(mask.code, bits), bits(2**self.width - 1)
        )

    def loop(
        self, state: Sequence[Value], step: Callable[[Code, list[Value]], tuple[list[Value], Code]]
    ) -> list[Value]:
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

    def lookup(self, table: Code, columns: int, key: "Lanes") -> list[Value]:
        """Per lane, the last row whose first entry is at most `key`; the table ends in a huge entry.

        Walking the rows in step beats gathering from them, as curves have few rows below the speed.
        """

        first = table

        def skip(turn: Code, nothing: list[Value]) -> tuple[list[Value], Code]:
            nonlocal first
            first = self.offset(table, self.builder.mul(turn, turn.type(columns + 1)))
            return nothing, self.all(key >= self.broadcast(first, columns + 1))

        self.loop([], skip)  # the rows that every lane has passed

        def step(turn: Code, found: list[Value]) -> tuple[list[Value], Code]:
            row = self.offset(first, self.builder.mul(turn, turn.type(columns + 1)))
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

    def __init__(self, tracer: Tracer, code: Code) -> None:
        self.tracer, self.code = tracer, code
        self.parents: list[tuple[Lanes, Callable[[Value], Value]]] = []
        tracer.tape.append(self)

    def derived(self, *parents: tuple[Value, Callable[[Value], Value]]) -> "Lanes":
        """This value, with the rule that carries an adjoint back to each of its operands."""
        result = Lanes(self.tracer, self.code)
        result.parents = [(parent, pull) for parent, pull in parents if isinstance(parent, Lanes)]
        return result

    def __array_ufunc__(self, ufunc: object, method: str, *operands: Value, **ignored: object) -> Value:
        return self.__array_function__(ufunc, (), operands, {})

    def __array_function__(
        self, function: object, kinds: object, operands: Sequence[Value], keywords: object
    ) -> Value:
        key = (function, *(("lanes", id(v)) if isinstance(v, Lanes) else float(v) for v in operands))
        if key not in self.tracer.seen:
            self.tracer.seen[key] = OPERATIONS[function](self.tracer, *operands)
        return self.tracer.seen[key]

    def __bool__(self) -> bool:
        raise TypeError("lanes differ, so a model cannot branch on them; use np.where")
