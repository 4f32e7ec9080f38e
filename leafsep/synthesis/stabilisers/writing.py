"""The circuit that undoes the gates that took a state apart, with the state's signs and phase."""

from collections.abc import Iterable, Iterator

import numpy as np

from leafsep.numerics.ch_form import phase_after
from leafsep.numerics.cliffords import Step
from leafsep.numerics.gf2 import members
from leafsep.numerics.stabilisers import Tableau
from leafsep.numerics.unitaries import CNOT, HADAMARD, Unitary
from leafsep.synthesis.stabilisers.gates import PauliGate, X, Z

_MATRICES = {"h": HADAMARD, "s": np.diag([1, 1j]), "x": np.eye(2)[::-1], "cx": CNOT}
_Z_TO_X = np.array([[1, -1], [1, 1]]) / np.sqrt(2)


def write_preparation(
    tableau: Tableau, gates: Iterable[PauliGate]
) -> tuple[list[Unitary], complex]:
    """The CX and one-qubit gates that prepare the state, and the phase factor that they lack."""
    steps, written = _spell_preparation(tableau, gates), []
    for name, wire, target in steps:
        if name == "cz":
            cx = Unitary((wire, target), CNOT)
            written += [Unitary((target,), _Z_TO_X), cx, Unitary((target,), _Z_TO_X.T)]
        else:
            written.append(Unitary((wire, target) if name == "cx" else (wire,), _MATRICES[name]))
    return written, 1 / phase_after(tableau.num_qubits, _without_cz(steps), tableau.first_string)


def _spell_preparation(tableau: Tableau, gates: Iterable[PauliGate]) -> list[Step]:
    """Steps that take |0...0> to the state, up to a phase."""
    undoing = list(_spell(gates, n := tableau.num_qubits))
    product = tableau.after(_without_cz(undoing))
    needs_h = product.x.any(axis=0)
    needs_s = (product.x & product.z).any(axis=0)
    to_z_basis = [Step("s", wire) for wire in np.flatnonzero(needs_s).tolist()]
    to_z_basis += [Step("h", wire) for wire in np.flatnonzero(needs_h).tolist()]
    string = product.after(to_z_basis)
    assert not string.x.any(), "the gates must leave a product state"
    flips = [Step("x", n - 1 - place) for place in members(string.first_string)]
    backwards = reversed([*undoing, *to_z_basis, *flips])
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
