"""Classical logic on ancillas, and rotations by an angle that some wires hold in binary.

An AND costs 4 T, and is undone by a measurement with none (Gidney, arXiv:1709.06648). So is any
other value that is a sum of products. Adding a number to a phase gradient kicks back its phase.
"""

from collections.abc import Sequence

from attrs import evolve, frozen

from leafsep.ir.base import Op, Renaming
from leafsep.ir.clifford_t import CZ, FixedGate, FixedName, Measured, Resources, TOp, resources_of
from leafsep.ir.gates import CX, Gate

Wires = tuple[int, ...]
_TOP_BITS: tuple[FixedName, ...] = ("t", "s", "z")
"""The gates that give the phases of an angle's three highest bits, which need no gradient."""


def _moved(some: Wires, wires: Renaming) -> Wires:
    return tuple(wires[wire] for wire in some)


@frozen
class Xor(TOp):
    """Flips `target` by the parity of `sources`."""

    sources: Wires
    target: int

    @property
    def wires(self) -> Wires:
        return *self.sources, self.target

    def on_wires(self, wires: Renaming) -> "Xor":
        return Xor(_moved(self.sources, wires), wires[self.target])

    def inverse(self) -> "Xor":
        return self

    def expand(self) -> tuple[Sequence[Op], float]:
        return [CX(source, self.target) for source in self.sources], 0.0


@frozen
class And(TOp):
    """Takes `target` from 0 to the product of `first` and `second`."""

    first: int
    second: int
    target: int

    @property
    def wires(self) -> Wires:
        return self.first, self.second, self.target

    def on_wires(self, wires: Renaming) -> "And":
        return And(*_moved(self.wires, wires))

    def inverse(self) -> "Erase":
        return Erase(self.target, ((self.first, (self.second,)),))

    def expand(self) -> tuple[Sequence[Op], float]:
        names: tuple[FixedName, ...] = "h", "t", "tdg", "sdg"
        h, t, tdg, sdg = (FixedGate(name, self.target) for name in names)
        first, second = CX(self.first, self.target), CX(self.second, self.target)
        return [h, t, second, tdg, first, t, second, tdg, h, sdg], 0.0

    @property
    def resources(self) -> Resources:
        return Resources(toffolis=1)


@frozen
class Erase(TOp):
    """Takes `wire` to 0 from a value that other wires settle, by a measurement.

    The value is the XOR of `constant`, of the wires `linear`, and of `products`. Each of those is
    one wire times the parity of some others.
    """

    wire: int
    products: tuple[tuple[int, Wires], ...]
    linear: Wires = ()
    constant: bool = False

    @property
    def wires(self) -> Wires:
        read = set(self.linear).union(*((first, *parity) for first, parity in self.products))
        return self.wire, *sorted(read)

    def on_wires(self, wires: Renaming) -> "Erase":
        products = tuple((wires[first], _moved(parity, wires)) for first, parity in self.products)
        return Erase(wires[self.wire], products, _moved(self.linear, wires), self.constant)

    def expand(self) -> tuple[Sequence[Op], float]:
        signs: list[Op] = [FixedGate("z", wire) for wire in self.linear]
        signs += (CZ((first, wire)) for first, parity in self.products for wire in parity)
        # The constant goes first, so that both outcomes give the same global phase.
        flip, turn = Gate("x", self.wire), FixedGate("h", self.wire)
        return [*[flip] * self.constant, turn, Measured(self.wire, (*signs, flip))], 0.0

    @property
    def resources(self) -> Resources:
        return Resources(measurements=1)


@frozen
class Gradient(TOp):
    """Takes m `wires`, lowest first, from 0 to nearly the sum of e^(-i k pi / 2^(m + 2)) |k>."""

    wires: Wires
    gates: tuple[Op, ...]
    """The one-qubit gates that do so."""

    def on_wires(self, wires: Renaming) -> "Gradient":
        return Gradient(_moved(self.wires, wires), tuple(op.on_wires(wires) for op in self.gates))

    def expand(self) -> tuple[Sequence[Op], float]:
        return self.gates, 0.0

    @property
    def resources(self) -> Resources:
        return Resources(gradient_t=resources_of(self.gates).t_count)


@frozen
class AddPhase(TOp):
    """Gives the phase a pi / 2^(m + 2), where `angle` holds a, or its opposite where `sign` is 1.

    `gradient` is the m highest wires of a `Gradient`, and `carries` are m wires in 0. `angle` has
    from m to m + 3 wires, lowest first. With a `sign`, this is a multiplexed RZ of that wire.
    """

    angle: Wires
    gradient: Wires
    carries: Wires
    sign: int | None = None

    @property
    def wires(self) -> Wires:
        return *self.angle, *self.gradient, *self.carries, *self._signs

    def on_wires(self, wires: Renaming) -> "AddPhase":
        registers = (_moved(some, wires) for some in (self.angle, self.gradient, self.carries))
        angle, gradient, carries = registers
        sign = None if self.sign is None else wires[self.sign]
        return evolve(self, angle=angle, gradient=gradient, carries=carries, sign=sign)

    def expand(self) -> tuple[Sequence[Op], float]:
        """Add the angle's low bits into the gradient. A sign complements them, and carries 1 in."""
        complement = [CX(sign, wire) for sign in self._signs for wire in self.angle]
        rising: list[Op] = []
        falling: list[Op] = []
        incoming = self._signs
        for bit, digit, carry in zip(self.angle, self.gradient, self.carries, strict=False):
            onto_bit, onto_digit, onto_carry = (
                [CX(wire, target) for wire in incoming] for target in (bit, digit, carry)
            )
            majority = And(bit, digit, carry)
            rising += [*onto_bit, *onto_digit, majority, *onto_carry]
            falling[:0] = [*onto_carry, majority.inverse(), *onto_bit, CX(bit, digit)]
            incoming = (carry,)
        top = (*self.angle[len(self.gradient) :], *self._signs * len(_TOP_BITS))
        phases = [FixedGate("t", wire) for wire in incoming]
        phases += map(FixedGate, _TOP_BITS, top)
        return [*complement, *rising, *phases, *falling, *complement], 0.0

    @property
    def resources(self) -> Resources:
        return resources_of(self.expand()[0])

    @property
    def _signs(self) -> Wires:
        return () if self.sign is None else (self.sign,)
