"""Collects the ops of a Clifford and T circuit, and lends out its ancillas."""

import heapq
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple, TypeAlias

from leafsep.ir import Circuit, Gate, Op
from leafsep.ir.arithmetic import AddPhase, And, Erase, Gradient, Xor
from leafsep.ir.clifford_t import CZ, FixedGate, FixedName, Reset
from leafsep.ir.ops import blank_label
from leafsep.numerics.gf2 import members
from leafsep.synthesis.clifford_t.words import Word

Parity: TypeAlias = int
"""The XOR of some wires and perhaps 1, as a mask: bit 0 is the constant, and bit w + 1 wire w."""
ONE: Parity = 1
TOP_BITS = 3
"""The highest bits of an angle, which T, S and Z gates serve. Each lower one takes an AND."""
_CLIFFORD_BITS: tuple[FixedName, ...] = "s", "z"


def on_wire(wire: int) -> Parity:
    return 2 << wire


def wires_in(parity: Parity) -> tuple[int, ...]:
    return tuple(members(parity >> 1))


class Value(NamedTuple):
    """A bit that other wires settle: `linear`, XOR each of `products` of a wire and a parity."""

    linear: Parity
    products: tuple[tuple[int, Parity], ...] = ()


class Assembler:
    """A circuit being written, with a phase gradient for angles of up to `bits` bits.

    An angle of b bits counts 2^-b of a whole turn. The gradient takes the first ancillas.
    """

    def __init__(self, num_qubits: int, bits: int = 0) -> None:
        self.ops: list[Op] = []
        self.gradient = tuple(range(num_qubits, num_qubits + max(bits - TOP_BITS, 0)))
        self._num_qubits, self._num_wires = num_qubits, num_qubits + len(self.gradient)
        self.idle_qubits: list[int] = []
        """Qubits that are still in 0, and so may be lent briefly."""
        self._free: list[int] = []
        self._deferred: dict[int, tuple[Parity, Parity]] = {}
        self._unmade: Parity = 0
        """The wires of the deferred products."""

    def borrow(self) -> int:
        """Take a wire that is in 0."""
        if self._free:
            return heapq.heappop(self._free)
        self._num_wires += 1
        return self._num_wires - 1

    def give_back(self, *wires: int) -> None:
        """Let others borrow ancillas that are back in 0."""
        for wire in wires:
            heapq.heappush(self._free, wire)

    @contextmanager
    def borrowing(self, count: int) -> Iterator[list[int]]:
        """Lend wires in 0 for a block, which must leave them so. Idle qubits go first."""
        qubits, self.idle_qubits = self.idle_qubits[:count], self.idle_qubits[count:]
        ancillas = [self.borrow() for _ in range(count - len(qubits))]
        yield qubits + ancillas
        self.idle_qubits[:0] = qubits
        self.give_back(*ancillas)

    def xor(self, parity: Parity, target: int) -> None:
        """Flip `target` by `parity`."""
        self._make_deferred(parity)
        self.ops += [Xor(wires_in(parity), target)] * (parity > ONE)
        self.ops += [Gate("x", target)] * (parity & ONE)

    def multiply(self, first: Parity, second: Parity, target: int) -> None:
        """Take `target` from 0 to the product of two parities, by one AND."""
        with self._holding(first, second) as (one, other):
            self.ops.append(And(one, other, target))

    def defer_product(self, first: Parity, second: Parity, target: int) -> None:
        """Multiply just before `target` is first read, if ever. The factors must not change."""
        self._deferred[target] = first, second
        self._unmade |= on_wire(target)

    def xor_product(self, first: Parity, second: Parity, target: int) -> None:
        """Flip `target` by the product of two parities. That is one AND, or none for a constant."""
        if min(first, second) <= ONE:
            self.xor(first * second, target)
            return
        with self._holding(first, second) as (one, other), self.borrowing(1) as (product,):
            gate = And(one, other, product)
            self.ops += gate, Xor((product,), target), gate.inverse()

    def erase(self, wire: int, value: Value) -> None:
        """Take `wire` from `value` to 0, with no T gate."""
        if self._deferred.pop(wire, None):
            self._unmade ^= on_wire(wire)
            return
        linear, products = value.linear, []
        self._make_deferred(linear)
        for first, parity in value.products:
            own = on_wire(first)
            self._make_deferred(own | parity)
            linear ^= own * ((parity & (own | ONE)).bit_count() % 2)
            if others := wires_in(parity & ~own):
                products.append((first, others))
        if products:
            self.ops.append(Erase(wire, tuple(products), wires_in(linear), bool(linear & ONE)))
        else:
            self.xor(linear, wire)

    def add_phase(self, angle: Sequence[int], bits: int, sign: int | None = None) -> None:
        """Give the phase that `angle` holds, lowest first, or its opposite where `sign` is 1.

        The angle has `bits` bits, of which up to `TOP_BITS` high ones may be left out.
        """
        if bits < TOP_BITS:  # quarter turns are Clifford
            self.ops += map(FixedGate, _CLIFFORD_BITS[-bits:], angle)
            self.ops += [CZ((angle[0], sign))] if sign is not None and bits == 2 else []
            return
        size = bits - TOP_BITS
        with self.borrowing(size) as carries:
            gradient = self.gradient[len(self.gradient) - size :]
            self.ops.append(AddPhase(tuple(angle), gradient, tuple(carries), sign))

    def rotate_y(self, target: int, angle: Sequence[int], bits: int) -> None:
        """Apply an RY that takes |0> to cos |0> + sin |1> of `angle`, as `add_phase` reads it."""
        self.ops += FixedGate("s", target), FixedGate("h", target)
        self.add_phase(angle, bits, target)
        self.ops += FixedGate("h", target), FixedGate("sdg", target)

    def finish(self, gradient: Sequence[Word] = ()) -> Circuit:
        """The circuit, between the words that prepare its gradient and the resets of that."""
        gates = [
            op for word, wire in zip(gradient, self.gradient, strict=True) for op in word.on(wire)
        ]
        start = [Gradient(self.gradient, tuple(gates))] * bool(gradient)
        ops = [blank_label(self._num_qubits), *start, *self.ops, *map(Reset, self.gradient)]
        # A product that was never read has left its wire untouched.
        used = sorted({*range(self._num_qubits)}.union(*(op.wires for op in ops)))
        if len(used) < self._num_wires:
            places = {wire: place for place, wire in enumerate(used)}
            ops = [op.on_wires(places) for op in ops]
        return Circuit(self._num_qubits, ops, num_ancillas=len(used) - self._num_qubits)

    def _make_deferred(self, read: Parity) -> None:
        """Make the deferred products among the wires `read`, after those that they are made of."""
        if not read & self._unmade:
            return
        for target, (first, second) in reversed(self._deferred.items()):
            if read & on_wire(target):
                read |= first | second
        for target in [target for target in self._deferred if read & on_wire(target)]:
            self._unmade ^= on_wire(target)
            self.multiply(*self._deferred.pop(target), target)

    @contextmanager
    def _holding(self, *parities: Parity) -> Iterator[list[int]]:
        """Give a different wire for each parity, which holds it within the block."""
        for parity in parities:
            self._make_deferred(parity)
        wires: list[int] = []
        with ExitStack() as stack:
            for parity in parities:
                if parity.bit_count() == 1 and parity != ONE and wires_in(parity)[0] not in wires:
                    wires += wires_in(parity)
                else:
                    wires += stack.enter_context(self.borrowing(1))
                    self.xor(parity, wires[-1])
                    stack.callback(self.xor, parity, wires[-1])
            yield wires
