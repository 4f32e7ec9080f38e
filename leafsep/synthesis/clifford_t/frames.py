"""The axes of a circuit's rotations, as Pauli strings at its start, where they can be compared."""

import math
from collections.abc import Sequence

from leafsep.ir import CX, Gate
from leafsep.ir.gates import QUARTER
from leafsep.numerics.paulis import IDENTITY, Pauli
from leafsep.tolerances import ROUNDING


class Frame:
    """Each wire's X and Z, carried back through the Clifford gates so far."""

    def __init__(self, num_wires: int) -> None:
        self._xs = [Pauli(1 << wire, 0, 0) for wire in range(num_wires)]
        self._zs = [Pauli(0, 1 << wire, 0) for wire in range(num_wires)]

    def axis_of(self, gate: Gate) -> Pauli:
        x, z = self._xs[gate.wire], self._zs[gate.wire]
        return x if gate.name == "x" else z if gate.name == "rz" else _i_times(x, z)

    def letters_of(self, pauli: Pauli) -> dict[int, str]:
        """The letter, "x", "y" or "z", that `pauli` has by now on each wire where it acts."""
        pairs = enumerate(zip(self._xs, self._zs, strict=True))
        codes = ((w, 2 * pauli.commutes_with(x) + pauli.commutes_with(z)) for w, (x, z) in pairs)
        return {wire: "yzx"[code] for wire, code in codes if code < 3}

    def as_parity(self, pauli: Pauli, wires: Sequence[int]) -> tuple[int, int]:
        """Write `pauli` as Z on some of `wires`: their mask, with the first highest, and a sign."""
        mask, product = 0, IDENTITY
        for wire in wires:
            mask *= 2
            if not pauli.commutes_with(self._xs[wire]):
                mask, product = mask + 1, product.times(self._zs[wire])
        return mask, 1 if product == pauli else -1

    def apply(self, gate: CX | Gate) -> None:
        if isinstance(gate, CX):
            self._xs[gate.control] = self._xs[gate.control].times(self._xs[gate.target])
            self._zs[gate.target] = self._zs[gate.target].times(self._zs[gate.control])
            return
        axis = self.axis_of(gate)
        for _ in range(2 if gate.name == "x" else round(gate.angle / QUARTER) % 4):
            for paulis in self._xs, self._zs:
                if not axis.commutes_with(paulis[gate.wire]):
                    paulis[gate.wire] = _i_times(axis, paulis[gate.wire])


def is_clifford(gate: CX | Gate) -> bool:
    return isinstance(gate, CX) or abs(math.remainder(gate.angle, QUARTER)) < ROUNDING


def _i_times(first: Pauli, second: Pauli) -> Pauli:
    return Pauli(first.x, first.z, first.power + 1).times(second)
