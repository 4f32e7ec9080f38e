"""Steps as a sum over paths, in which all logic is done as soon as its inputs exist.

Each mix starts a level and makes a new bit, as does each AND. A wire then always holds a parity
of such bits. Erasures move forward to the ANDs that they undo, so few parities outlive a level.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from operator import xor
from typing import TypeAlias

from attrs import Factory, define

from leafsep.numerics.gf2 import Echelon, members
from leafsep.progress import checkpoint
from leafsep.simulation.clifford_t.steps import Flip, Mix, Phases, Step, WeightSign, Zero
from leafsep.simulation.verdict import TooLargeToVerify

Parity: TypeAlias = int
"""The XOR of some of a path's bits, as a mask. Bit 0 is always 1."""
_MOST_BITS = 2**15


@define
class Level:
    """A mix, which takes the parity `mixed` to a new `bit`, and all that can then be done."""

    mix: Mix | None = None
    mixed: Parity = 0
    bit: int = 0
    products: list[tuple[int, Parity, Parity]] = Factory(list)
    """Each new bit, with its two factors."""
    zeros: list[tuple[Zero, Parity]] = Factory(list)
    phases: list[tuple[Phases, list[Parity], Parity]] = Factory(list)
    """Each step, with the parities of its wires and of its control."""
    outputs: list[Parity] = Factory(list)
    """The final values of the next qubits."""
    ancillas: list[Parity] = Factory(list)
    """The final values of ancillas."""
    remembered: list[Parity] = Factory(list)
    """Paths that agree on these, just after the mix, have the same future."""

    @property
    def read(self) -> list[Parity]:
        return [
            *(factor for _, *factors in self.products for factor in factors),
            *(parity for _, parity in self.zeros),
            *(parity for _, parities, control in self.phases for parity in (*parities, control)),
            *self.outputs,
            *self.ancillas,
        ]


class Schedule:
    """The levels of some steps, and the parity that each wire ends with."""

    def __init__(self, steps: Iterable[Step], num_wires: int) -> None:
        self.levels, self.finals = [Level()], [0] * num_wires
        self.level_of_bit = [0]
        self._products: dict[tuple[Parity, Parity], Parity] = {}
        for step in steps:
            checkpoint()
            self._add(step)

    def level_of(self, *parities: Parity) -> int:
        """The first level at which all of `parities` are known."""
        return max((self.level_of_bit[bit] for p in parities for bit in members(p)), default=0)

    def finish(self, order: Sequence[int]) -> None:
        """Read out the qubits in `order`, and work out what each level must remember."""
        place = 0
        for wire in order:
            place = max(place, self.level_of(self.finals[wire]))
            self.levels[place].outputs.append(self.finals[wire])
        for parity in filter(None, self.finals[len(order) :]):
            self.levels[self.level_of(parity)].ancillas.append(parity)
        later: list[Parity] = []
        for level in reversed(self.levels):
            checkpoint()
            unmade, echelon = sum(1 << bit for bit, *_ in level.products) | 1, Echelon()
            known = {parity & ~unmade for parity in (*later, *level.read)}
            level.remembered = [parity for parity in sorted(known) if not echelon.add(parity, 0)]
            later = [level.mixed, *(parity & ~(1 << level.bit) for parity in level.remembered)]

    def _add(self, step: Step) -> None:
        wires = self.finals
        match step:
            case Mix(wire):
                bit = self._new_bit(len(self.levels))
                self.levels.append(Level(step, wires[wire], bit))
                wires[wire] = 1 << bit
            case Flip(wire, linear, constant, products):
                terms = (self._multiply(wires[one], self._sum(rest)) for one, rest in products)
                wires[wire] ^= reduce(xor, terms, self._sum(linear) ^ constant)
            case Phases():
                parities = [wires[wire] for wire in step.wires]
                control = 1 if step.control is None else wires[step.control]
                level = self.levels[self.level_of(*parities, control)]
                level.phases.append((step, parities, control))
            case Zero(wire) if wires[wire]:
                self.levels[self.level_of(wires[wire])].zeros.append((step, wires[wire]))
                wires[wire] = 0
            case WeightSign():
                raise TooLargeToVerify("a sign on one weight reads all qubits at once")

    def _sum(self, wires: Iterable[int]) -> Parity:
        return reduce(xor, (self.finals[wire] for wire in wires), 0)

    def _multiply(self, first: Parity, second: Parity) -> Parity:
        first, second = sorted((first, second))
        if first <= 1:
            return first * second
        if (first, second) not in self._products:
            bit = self._new_bit(place := self.level_of(first, second))
            self.levels[place].products.append((bit, first, second))
            self._products[first, second] = 1 << bit
        return self._products[first, second]

    def _new_bit(self, level: int) -> int:
        if len(self.level_of_bit) == _MOST_BITS:
            raise TooLargeToVerify(f"a path has over {_MOST_BITS:,} bits")
        self.level_of_bit.append(level)
        return len(self.level_of_bit) - 1
