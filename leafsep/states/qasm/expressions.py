"""Evaluates expressions, and finds the cells and qubits that names and indices refer to."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Any, NamedTuple

from openqasm3 import ast

from leafsep.limits import MAX_QASM_INTEGER_BITS, MAX_QUBITS, require_within
from leafsep.states.qasm.arithmetic import CONSTANTS, apply_binary, apply_unary
from leafsep.states.qasm.budget import Budget
from leafsep.states.qasm.refusals import Cursor, Invalid, Unsupported
from leafsep.states.qasm.values import (
    BIT,
    BIT_VALUES,
    UNSIZED_WIDTH,
    Bits,
    Cell,
    Qubits,
    Type,
    Unknown,
    Word,
    as_real,
    cast,
    describe,
    first_unknown,
    load,
    split_bits,
    store,
)

DURATION = Unknown(Unsupported("it depends on a duration. Give a number instead."))
REAL_KINDS = ("float", "angle", "complex")
_TRUNCATION = (
    "divides integers within an angle or a power. OpenQASM 3 drops the remainder, so 3/4 is 0."
    " Write 3.0/4 if a fraction is meant."
)


class Scope(NamedTuple):
    names: dict[str, Any]
    outer: "Scope | None" = None
    is_in_gate: bool = False
    """Whether this is within a gate, which sees no global name but the constants."""


class Evaluator:
    """Evaluates expressions in the current scope. `call` evaluates a function or a subroutine."""

    def __init__(
        self, cursor: Cursor, budget: Budget, call: Callable[[ast.FunctionCall, bool], Any]
    ) -> None:
        self.scope = self.globals = Scope({})
        self.num_physical = 0
        """One more than the highest physical qubit so far."""
        self.cursor, self.budget, self._call = cursor, budget, call

    @contextmanager
    def entering(self, names: dict[str, Any], is_subroutine: bool) -> Iterator[None]:
        """Enter a definition. A refusal leaves the cursor within it, to name its line."""
        outer = self.scope
        self.scope = Scope(names, self.globals, is_in_gate=outer.is_in_gate or not is_subroutine)
        self.cursor.calling_lines.append(self.cursor.line)
        self.budget.descend(1, is_subroutine)
        yield
        self.budget.descend(-1, is_subroutine)
        self.scope, self.cursor.line = outer, self.cursor.calling_lines.pop()

    def declare(self, name: str, place: Any) -> None:
        if name in self.scope.names:
            raise Invalid(f"{name} is declared twice")
        self.scope.names[name] = place

    def allocate(self, declared: Any, initial: Any) -> Any:
        """New cells for a variable of a declared type. Bits start as 0, and others as `initial`."""
        shape = [self.size(length) for length in getattr(declared, "dimensions", ())]
        scalar = self.type(declared.base_type if shape else declared)
        width = scalar.width if scalar.kind == "bit" else None
        count = math.prod(max(length, 1) for length in [*shape, width or 1])
        self.budget.add_cells(count, self.scope is self.globals)

        def build(shape: list[int]) -> Any:
            if shape:
                return [build(shape[1:]) for _ in range(shape[0])]
            if width is not None:
                return Bits(Cell(BIT, BIT_VALUES[0]) for _ in range(width))
            return Cell(scalar, BIT_VALUES[0] if scalar == BIT else initial)

        return build(shape)

    def type(self, node: Any) -> Type:
        kind = type(node).__name__.removesuffix("Type").lower()
        size = getattr(node.base_type if kind == "complex" else node, "size", None)
        width = None if size is None else self.size(size)
        if width == 0 and kind != "bit":
            raise Invalid(f"its {kind} has no bits")
        if width and kind != "bit":
            require_within(width, MAX_QASM_INTEGER_BITS, "bits for one number", "Use fewer.")
        return Type(kind, width)

    def value(self, node: Any, is_real: bool = False) -> Any:
        """Evaluate an expression, which `is_real` if its value goes into an angle or a float."""
        match node:
            case ast.FloatLiteral() | ast.IntegerLiteral() | ast.BooleanLiteral():
                return node.value
            case ast.BinaryExpression():
                return self._combine(node, is_real)
            case ast.UnaryExpression(op, operand):
                value = self.value(operand, is_real)
                return value if isinstance(value, Unknown) else apply_unary(op.name, value)
            case (
                ast.Identifier()
                | ast.IndexExpression()
                | ast.IndexedIdentifier()
                | ast.Concatenation()
            ):
                if isinstance(place := self.locate(node), list):
                    self.budget.add_entries(count_cells(place))
                return load(place)
            case ast.FunctionCall():
                return self._call(node, is_real)
            case ast.Cast(declared, operand):
                target = self.type(declared)
                if target.kind == "bit":
                    self.budget.add_cells(target.width or 1, is_global=False)
                return cast(self.value(operand, target.kind in REAL_KINDS), target)
            case ast.ImaginaryLiteral(value):
                return complex(0, value)
            case ast.BitstringLiteral(value, width):
                return Word(value, "bit", width)
            case ast.ArrayLiteral(entries):
                return [self.value(entry, is_real) for entry in entries]
            case ast.SizeOf(array, axis):
                return self._measure_axis(self.locate(array), self.size(axis) if axis else 0)
            case ast.DurationLiteral() | ast.DurationOf():
                return DURATION
        raise Unsupported("that kind of expression is not read. Write its value instead.")

    def known(self, node: Any, is_real: bool = False) -> Any:
        """Evaluate an expression, and refuse it if the file does not fix its value."""
        if isinstance(value := self.value(node, is_real), Unknown):
            raise type(value.refusal)(*value.refusal.args)
        return value

    def real(self, node: Any) -> float:
        return as_real(self.known(node, is_real=True))

    def integer(self, node: Any) -> int:
        if not isinstance(value := self.known(node), int):
            raise Invalid(f"it needs an integer, not {describe(value)}")
        return int(value)

    def size(self, node: Any) -> int:
        if (size := self.integer(node)) < 0:
            raise Invalid("it has a negative size")
        return size

    def is_true(self, node: Any) -> bool:
        return bool(cast(self.known(node), Type("bool")))

    def qubits(self, node: Any) -> Qubits:
        if not isinstance(place := self.locate(node), Qubits):
            raise Invalid(f"it needs a qubit, not {describe(load(place))}")
        return place

    def range(self, node: ast.RangeDefinition, length: int | None = None) -> range:
        """A range with its end. In a register of `length`, ends may be negative or missing."""
        step = self.integer(node.step) if node.step else 1
        if not step:
            raise Invalid("its range has a step of 0")
        if length is None and not (node.start and node.end):
            raise Invalid("its range lacks an end")
        defaults = (0, -1) if step > 0 else (-1, 0)
        start, end = (
            self.integer(given) if given else default
            for given, default in zip((node.start, node.end), defaults, strict=True)
        )
        if length is not None:
            start, end = (place + length * (place < 0) for place in (start, end))
        return range(start, end + (1 if step > 0 else -1), step)

    def locate(self, node: Any) -> Any:
        """The cells or qubits that an expression refers to, or else its value."""
        match node:
            case ast.IndexExpression():
                return self._index(self.locate(node.collection), node.index)
            case ast.Identifier():
                return self._look_up(node.name)
            case ast.IndexedIdentifier(name, indices):
                return reduce(self._index, indices, self.locate(name))
            case ast.Concatenation(left, right):
                return self._concatenate(self.locate(left), self.locate(right))
        return self.value(node)

    def assign(self, target: Any, value: Any) -> None:
        """Store a value. The bits of a number are changed in a copy, which is then put back."""
        match target:
            case ast.IndexExpression(name, index):
                whole = self.locate(name)
            case ast.IndexedIdentifier(name, [*outer, index]):
                whole = reduce(self._index, outer, self.locate(name))
            case _:
                whole = None
        if isinstance(whole, Cell):
            bits = Bits(Cell(BIT, bit.value) for bit in self._bits_of(whole))
            store(self._index(bits, index), value)
            return store(whole, cast(load(bits), Type(whole.type.kind, len(bits))))
        place = self.locate(target) if whole is None else self._index(whole, index)
        self.budget.add_entries(count_cells(place))
        store(place, value)

    def operate(self, symbol: str, left: Any, right: Any, is_real: bool) -> Any:
        if type(left) is Unknown or type(right) is Unknown:
            return first_unknown((left, right))
        result = apply_binary(symbol, left, right)
        is_whole_division = symbol == "/" and isinstance(left, int) and isinstance(right, int)
        if is_real and is_whole_division and left % right:
            self.cursor.doubt(_TRUNCATION)
        return result

    def _combine(self, node: ast.BinaryExpression, is_real: bool) -> Any:
        symbol, left = node.op.name, self.value(node.lhs, is_real)
        if symbol not in ("&&", "||"):
            return self.operate(symbol, left, self.value(node.rhs, is_real), is_real)
        left = cast(left, Type("bool"))
        if isinstance(left, Unknown) or left == (symbol == "||"):
            return left
        return cast(self.value(node.rhs), Type("bool"))

    def _look_up(self, name: str) -> Any:
        scope: Scope | None = self.scope
        is_in_gate = self.scope.is_in_gate
        while scope:
            if (place := scope.names.get(name)) is not None:
                if is_in_gate and scope is self.globals and not _is_constant(place):
                    raise Invalid(f"a gate cannot use {name}, which is no argument or constant")
                return place
            scope = scope.outer
        if name in CONSTANTS:
            return CONSTANTS[name]
        if name[0] != "$" or is_in_gate:
            raise Invalid(f"{name} is not declared" + " in this gate" * is_in_gate)
        wire = int(name[1:][:100])
        require_within(wire + 1, MAX_QUBITS, "qubits", "Use lower physical qubits.")
        self.num_physical = max(self.num_physical, wire + 1)
        return Qubits((wire,), is_register=False)

    def _index(self, place: Any, index: Any) -> Any:
        """Apply one pair of brackets, which has a set, or an integer or range for each axis."""
        first, *rest = index if isinstance(index, list) else [index]
        if isinstance(place, Qubits):
            if rest or not place.is_register:
                raise Invalid("it indexes a single qubit")
            chosen = self._select(first, len(place.wires))
            if isinstance(chosen, int):
                return Qubits((place.wires[chosen],), is_register=False)
            return _join_qubits([place.wires[position] for position in chosen])
        entries = place if isinstance(place, list) else self._bits_of(place)
        chosen = self._select(first, len(entries))
        if isinstance(chosen, int):
            return self._index(entries[chosen], rest) if rest else entries[chosen]
        picked = (entries[position] for position in chosen)
        return [self._index(entry, rest) for entry in picked] if rest else type(entries)(picked)

    def _select(self, index: Any, length: int) -> int | Sequence[int]:
        if isinstance(index, ast.DiscreteSet):
            return [_checked_index(self.integer(entry), length) for entry in index.values]
        if not isinstance(index, ast.RangeDefinition):
            return _checked_index(self.integer(index), length)
        if not (chosen := self.range(index, length)):
            raise Invalid("its range is empty")
        for end in chosen[0], chosen[-1]:
            _checked_index(end - length * (end < 0), length)
        self.budget.add_entries(len(chosen))
        return chosen

    def _bits_of(self, place: Any) -> Bits:
        if not isinstance(value := load(place), Unknown):
            return split_bits(value)
        width = place.type.width if isinstance(place, Cell) else None
        return Bits([Cell(BIT, value, is_constant=True)] * (width or UNSIZED_WIDTH))

    def _concatenate(self, left: Any, right: Any) -> Any:
        if isinstance(left, Qubits) and isinstance(right, Qubits):
            self.budget.add_entries(len(left.wires) + len(right.wires))
            return _join_qubits([*left.wires, *right.wires])
        left, right = (Bits([x]) if getattr(x, "type", 0) == BIT else x for x in (left, right))
        if not isinstance(left, list) or type(left) is not type(right):
            raise Invalid("++ needs two registers or arrays of one kind")
        self.budget.add_cells(count_cells(left) + count_cells(right), is_global=False)
        return type(left)([*left, *right])

    def _measure_axis(self, array: Any, axis: int) -> int:
        if isinstance(array, Qubits) and not axis:
            return len(array.wires)
        if not isinstance(array, list) or (axis and not array):
            raise Invalid("sizeof needs an array that has that axis")
        return self._measure_axis(array[0], axis - 1) if axis else len(array)


def count_cells(place: Any) -> int:
    return len(place) * count_cells(place[0]) if isinstance(place, list) and place else 1


def _is_constant(place: Any) -> bool:
    if isinstance(place, list):
        return all(map(_is_constant, place[:1]))
    return isinstance(place, Cell) and place.is_constant


def _checked_index(index: int, length: int) -> int:
    if not -length <= index < length:
        raise Invalid(f"it has an index outside 0 to {length - 1}")
    return index % length


def _join_qubits(wires: list[int]) -> Qubits:
    if len(set(wires)) < len(wires):
        raise Invalid("it names a qubit twice")
    return Qubits(tuple(wires), is_register=True)
