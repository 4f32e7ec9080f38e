"""A simulator of Clifford circuits that keeps the global phase, which a tableau loses.

This is the CH form of Bravyi and others (arXiv:1808.00128, section 4.1). The state is a phase times
C H |s>, where H is a Hadamard gate on some wires, and C is made of CX, CZ and S gates.
"""

import cmath
import math
from collections.abc import Iterable

from leafsep.numerics.cliffords import Step
from leafsep.numerics.gf2 import members, odd
from leafsep.numerics.paulis import Pauli
from leafsep.progress import checkpoint


def phase_after(num_qubits: int, steps: Iterable[Step], string: int) -> complex:
    """Return the phase of a non-zero amplitude, at index `string`, of `steps` run on |0...0>."""
    return CHForm(num_qubits, steps).phase_at(string)


class CHForm:
    """The state that `steps` make of |0...0>. In its own masks, wire 0 is the lowest bit."""

    def __init__(self, num_qubits: int, steps: Iterable[Step]) -> None:
        self.xs = [Pauli(1 << wire, 0, 0) for wire in range(num_qubits)]
        """What each wire's X is before C."""
        self.zs = [1 << wire for wire in range(num_qubits)]
        """The mask of the Z string that each wire's Z is before C."""
        self.hadamards = self.bits = 0
        self.eighths = 0
        """The phase, in eighths of a turn."""
        gates = {"h": self._h, "s": self._s, "x": self._x}
        for name, wire, target in steps:
            if name == "cx":
                self._cx(wire, target)
            else:
                gates[name](wire)

    def phase_at(self, string: int) -> complex:
        """Return the phase of the amplitude at the index `string`, which must not be zero."""
        bits, power = self._move(self._before_c(Pauli(string, 0, 0)))
        assert not bits & ~self.hadamards
        return cmath.exp(0.25j * math.pi * ((self.eighths + 2 * power) % 8))

    def project(self, pauli: Pauli) -> float:
        """Keep the part of the state that `pauli` fixes, and return its probability."""
        checkpoint()
        other, power = self._move(self._before_c(pauli))
        if other == self.bits:
            return float(power % 4 == 0)
        self._absorb(other, power % 4)
        return 0.5

    def _before_c(self, pauli: Pauli) -> Pauli:
        product = Pauli(0, 0, pauli.power)
        for place in members(pauli.x):
            product = product.times(self.xs[~place])
        for place in members(pauli.z):
            product = product.times(Pauli(0, self.zs[~place], 0))
        return product

    def _cx(self, control: int, target: int) -> None:
        self.xs[control] = self.xs[control].times(self.xs[target])
        self.zs[target] ^= self.zs[control]

    def _s(self, wire: int) -> None:
        self.xs[wire] = self.xs[wire].times(Pauli(0, self.zs[wire], 3))

    def _x(self, wire: int) -> None:
        self.bits, power = self._move(self.xs[wire])
        self.eighths += 2 * power

    def _h(self, wire: int) -> None:
        """Apply H, which is (X + Z) / sqrt(2), and so gives a sum of two strings."""
        checkpoint()
        self.bits, power, other, other_power = (
            *self._move(Pauli(0, self.zs[wire], 0)),
            *self._move(self.xs[wire]),
        )
        self.eighths += 2 * power
        power = (other_power - power) % 4
        if other == self.bits:
            self.eighths += 1 if power == 1 else -1
        else:
            self._absorb(other, power)

    def _move(self, pauli: Pauli) -> tuple[int, int]:
        """Return the string t and the power k for which `pauli` H |s> is i^k H |t>."""
        swapped = (pauli.x ^ pauli.z) & self.hadamards
        x, z = pauli.x ^ swapped, pauli.z ^ swapped
        return self.bits ^ x, pauli.power + 2 * odd(x & z & self.hadamards ^ z & self.bits)

    def _absorb(self, other: int, power: int) -> None:
        """Turn |s> + i^`power` |`other`> into one string, by gates that join C."""
        differing = self.bits ^ other
        plain, turned = differing & ~self.hadamards, differing & self.hadamards
        pivot = (plain or turned) & -(plain or turned)
        if self.bits & pivot:
            self.bits, self.eighths, power = other, self.eighths + 2 * power, -power % 4
        if plain:
            self._fan_out(pivot, plain ^ pivot, turned)
        else:
            self._fan_in(pivot, turned ^ pivot)
        # The pivot now holds |0> + i^power |1>, before its Hadamard gate if it has one.
        if not plain and power % 2:
            self.eighths += 1 if power == 1 else -1
            power = -power % 4
        else:
            self.hadamards ^= pivot
        self.bits |= pivot * (power // 2)
        if power % 2:
            self.xs = [
                Pauli(x, z ^ pivot, (k - 1) % 4) if x & pivot else Pauli(x, z, k)
                for x, z, k in self.xs
            ]

    def _fan_out(self, pivot: int, flipped: int, signed: int) -> None:
        """Start C with CX gates from `pivot` to `flipped`, and CZ gates to `signed`."""
        if not flipped | signed:
            return
        self.zs = [z ^ pivot if odd(z & flipped) else z for z in self.zs]
        for wire, (x, z, power) in enumerate(self.xs):
            if x & (pivot | signed) or z & flipped:
                z ^= pivot * odd(z & flipped ^ x & signed)
                if x & pivot:
                    x, z, power = x ^ flipped, z ^ signed, (power + 2 * odd(x & signed)) % 4
                self.xs[wire] = Pauli(x, z, power)

    def _fan_in(self, pivot: int, controls: int) -> None:
        """Start C with CX gates from `controls` to `pivot`."""
        if not controls:
            return
        self.zs = [z ^ controls if z & pivot else z for z in self.zs]
        for wire, (x, z, power) in enumerate(self.xs):
            if x & controls or z & pivot:
                x, z = x ^ pivot * odd(x & controls), z ^ controls * bool(z & pivot)
                self.xs[wire] = Pauli(x, z, power)
