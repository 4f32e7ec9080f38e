"""The circuit that undoes the gates that took a state apart, with the state's signs and phase."""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from leafsep.ir import CX, Gate
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.ch_form import phase_after
from leafsep.numerics.cliffords import Step
from leafsep.numerics.gf2 import members
from leafsep.numerics.stabilisers import Tableau
from leafsep.numerics.unitaries import HADAMARD
from leafsep.progress import checkpoint
from leafsep.synthesis.numerical.gate_writer import GateWriter
from leafsep.synthesis.stabilisers.gates import PauliGate, X, Z

_SPECIAL = {
    "h": (HADAMARD / 1j, 2),
    "s": (np.diag([1 - 1j, 1 + 1j]) / math.sqrt(2), 1),
    "x": (np.eye(2)[::-1] / 1j, 2),
}
"""Each one-qubit step as a matrix of determinant 1, and the eighths of a turn that this lacks."""


class StateWriter:
    """Writes a stabiliser state on `wires`. Further gates may follow before it is finished."""

    def __init__(self, tableau: Tableau, gates: Iterable[PauliGate], wires: Sequence[int]) -> None:
        self._writer, steps, eighths = GateWriter(), _preparing_steps(tableau, gates), 0
        for name, wire, target in steps:
            if name in _SPECIAL:
                self._writer.rotate(wires[wire], _SPECIAL[name][0])
                eighths += _SPECIAL[name][1]
            else:
                checkpoint()
                (self.cx if name == "cx" else self._writer.cz)(wires[wire], wires[target])
        made = phase_after(tableau.num_qubits, _without_cz(steps), tableau.first_string)
        self._phase = eighths % 8 * math.pi / 4 - cmath.phase(made)

    def cx(self, control: int, target: int) -> None:
        self._writer.rotate(target, _SPECIAL["h"][0])
        self._writer.cz(control, target)
        self._writer.rotate(target, -_SPECIAL["h"][0])

    def rotate(self, wire: int, unitary: Amplitudes) -> None:
        phase = cmath.phase(np.linalg.det(unitary)) / 2
        self._writer.rotate(wire, unitary * cmath.exp(-1j * phase))
        self._phase = math.remainder(self._phase + phase, math.tau)

    def finish(self) -> tuple[list[CX | Gate], float]:
        """Return the gates, and the global phase that they lack."""
        return self._writer.finish(), self._phase


def _preparing_steps(tableau: Tableau, gates: Iterable[PauliGate]) -> list[Step]:
    """Steps that take |0...0> to the state, up to a phase."""
    undoing = list(_spell(gates, n := tableau.num_qubits))
    product = tableau.after(_without_cz(undoing))
    is_turned = product.x.any(axis=0)
    is_complex = (product.x & product.z).any(axis=0)
    turns = [Step("s", wire) for wire in np.flatnonzero(is_complex).tolist()]
    turns += [Step("h", wire) for wire in np.flatnonzero(is_turned).tolist()]
    string = product.after(turns)
    assert not string.x.any(), "the gates must leave a product state"
    flips = [Step("x", n - 1 - place) for place in members(string.first_string)]
    backwards = reversed([*undoing, *turns, *flips])
    return [again for step in backwards for again in [step] * (3 if step.name == "s" else 1)]


def _spell(gates: Iterable[PauliGate], num_qubits: int) -> Iterator[Step]:
    """Spell `gates` as H, S, CX and CZ, up to one-qubit gates at the end.

    A qubit stays in its last basis, since an H is slow to follow the phase through.
    """
    x, z = [X] * num_qubits, [Z] * num_qubits
    for gate in gates:
        (control, axis), (target, other) = sorted(gate.ends, key=lambda end: end[1] != z[end[0]])
        for wire, letter in (control, axis), (target, other):
            if letter == x[wire] ^ z[wire]:
                yield Step("s", wire)
                x[wire] = letter
        if axis != z[control]:
            yield Step("h", control)
            x[control], z[control] = z[control], axis
        yield Step("cz" if other == z[target] else "cx", control, target)


def _without_cz(steps: Iterable[Step]) -> Iterator[Step]:
    """Spell each CZ in CX and S gates."""
    for step in steps:
        if step.name == "cz":
            cx, on_target = Step("cx", step.wire, step.target), Step("s", step.target)
            yield from (Step("s", step.wire), on_target, cx, on_target, on_target, on_target, cx)
        else:
            yield step
