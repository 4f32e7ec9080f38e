"""A sign on the strings of one Hamming weight, by a population count on ancillas.

Each full adder takes one AND, and is undone by a measurement (Gidney, arXiv:1709.06648).
"""

from collections.abc import Iterator, Sequence

from attrs import evolve, frozen

from leafsep.ir.arithmetic import And, Wires, Xor
from leafsep.ir.base import Op, Renaming
from leafsep.ir.clifford_t import CZ, FixedGate, Resources, TOp, resources_of
from leafsep.ir.gates import CX, Gate


@frozen
class PhaseOnWeight(TOp):
    """Gives exactly -1 to the strings with `weight` 1s on `counted`, and none on `zeros`."""

    counted: Wires
    weight: int
    zeros: Wires
    ancillas: Wires
    """Wires that start and end in 0."""
    block: int
    """How many wires are counted at a time. Fewer than all take twice the T, on fewer ancillas."""

    @classmethod
    def on_next_wires(
        cls, counted: Wires, weight: int, zeros: Wires, block: int
    ) -> "PhaseOnWeight":
        """The op whose ancillas follow its highest wire, and are as many as it needs."""
        first = max(counted + zeros) + 1
        roomy = cls(counted, weight, zeros, tuple(range(first, 4 * first + 4)), block)
        last = max(wire for op in roomy.expand()[0] for wire in op.wires)
        return evolve(roomy, ancillas=tuple(range(first, last + 1)))

    @property
    def wires(self) -> Wires:
        return *self.counted, *self.zeros, *self.ancillas

    def on_wires(self, wires: Renaming) -> "PhaseOnWeight":
        groups = self.counted, self.zeros, self.ancillas
        counted, zeros, ancillas = (tuple(wires[wire] for wire in group) for group in groups)
        return evolve(self, counted=counted, zeros=zeros, ancillas=ancillas)

    def inverse(self) -> "PhaseOnWeight":
        return self

    def expand(self) -> tuple[Sequence[Op], float]:
        size = len(self.counted)
        if not self.weight and self.block >= size:
            return _negate(dict.fromkeys(self.counted + self.zeros, 0), iter(self.ancillas)), 0.0
        # No other weight agrees with this one in so many digits.
        width = max(self.weight, size - self.weight).bit_length()
        last, *earlier = (self.counted[at : at + self.block] for at in range(0, size, self.block))
        total = self.ancillas[: width * bool(earlier)]
        spare = self.ancillas[len(total) :]
        adding = [op for block in earlier for op in _add_ones(block, total, spare)]
        complement = [Gate("x", wire) for wire in total]
        counting, column, wanted, free = list[Op](), last, dict.fromkeys(self.zeros, 0), iter(spare)
        for place in range(width):
            digit, *bits = (*total[place : place + 1], *column)
            ops, column = _add_column(bits, digit, free if place + 1 < width else None)
            counting += ops
            wanted[digit] = self.weight >> place & 1
        signing = [*counting, *_negate(wanted, free), *_undo(counting)]
        # Adding to the complement of a number subtracts from the number.
        return [*adding, *signing, *complement, *adding, *complement], 0.0

    @property
    def resources(self) -> Resources:
        return resources_of(self.expand()[0])


def _add_column(
    bits: Sequence[int], digit: int, free: Iterator[int] | None
) -> tuple[list[Op], Wires]:
    """Add `bits` onto `digit`, and return the carries too. They need `free` wires, or are lost."""
    if free is None:
        return [Xor(tuple(bits), digit)] * bool(bits), ()
    ops, carries = list[Op](), []
    for at in range(0, len(bits), 2):
        carries.append(carry := next(free))
        if len(pair := tuple(bits[at : at + 2])) == 2:
            first, second = pair
            ops += CX(digit, first), CX(digit, second), And(first, second, carry), CX(digit, carry)
        else:
            ops.append(And(pair[0], digit, carry))
        ops.append(Xor(pair, digit))
    return ops, tuple(carries)


def _add_ones(bits: Wires, total: Wires, spare: Wires) -> list[Op]:
    """Add the number of 1s among `bits` to `total`, lowest digit first, and erase the carries."""
    rising, falling, free = list[Op](), list[Op](), iter(spare)
    for digit in total[:-1]:
        ops, carries = _add_column(bits, digit, free)
        rising += ops
        falling[:0] = *_undo(ops), Xor(bits, digit)
        bits = carries
    return [*rising, Xor(bits, total[-1]), *falling]


def _negate(wanted: dict[int, int], free: Iterator[int]) -> list[Op]:
    """Give -1 to the strings in which each wire has its `wanted` bit."""
    ops: list[Op] = [Gate("x", wire) for wire, bit in wanted.items() if not bit]
    product, *others = wanted
    for wire in others[:-1]:
        ops.append(And(product, wire, product := next(free)))
    return [*ops, CZ((product, others[-1])) if others else FixedGate("z", product), *_undo(ops)]


def _undo(ops: Sequence[Op]) -> list[Op]:
    return [op.inverse() for op in reversed(ops)]
