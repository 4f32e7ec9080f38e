"""The multiplexors and W states that the hand-written circuits share."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from qiskit import QuantumCircuit
from scipy.linalg import hadamard

Angles = Mapping[tuple[int, ...], float]
"""A rotation angle for each pattern of the controls that can occur."""


def add_fresh_qubit(
    circuit: QuantumCircuit, angles: Angles, controls: Sequence[int], target: int
) -> None:
    """Rotate a qubit from 0 by each pattern's angle, in 2^c - 1 CX for c needed controls."""
    angles, controls = _drop_needless_controls(angles, controls)
    table = np.zeros([2] * len(controls))
    for pattern, angle in angles.items():
        table[pattern] = angle
    if controls:  # The Gray code's last CX is left out. On a fresh qubit, other angles do its work.
        table[1] = np.pi - table[1]
    rotations = hadamard(table.size) @ table.ravel() / table.size
    circuit.ry(rotations[0], target)
    for step in range(1, table.size):
        circuit.cx(controls[-(step & -step).bit_length()], target)
        circuit.ry(rotations[step ^ step >> 1], target)


def add_w_state(circuit: QuantumCircuit, wires: Sequence[int]) -> None:
    """Spread one 1 evenly over fresh wires, in 2n - 3 CX."""
    circuit.x(wires[0])
    for place, (here, onward) in enumerate(pairwise(wires)):
        moving = 2 * np.arccos((len(wires) - place) ** -0.5)
        add_fresh_qubit(circuit, {(1,): moving} | ({(0,): 0.0} if place else {}), [here], onward)
        circuit.cx(onward, here)


def put_in_qiskit_order(circuit: QuantumCircuit, num_qubits: int) -> QuantumCircuit:
    """Reverse the data wires, and leave the ancillas after them."""
    wires = [*reversed(range(num_qubits)), *range(num_qubits, circuit.num_qubits)]
    return QuantumCircuit(circuit.num_qubits).compose(circuit, wires)


def _drop_needless_controls(angles: Angles, controls: Sequence[int]) -> tuple[Angles, list[int]]:
    kept = list(controls)
    for place in reversed(range(len(kept))):
        merged: dict[tuple[int, ...], float] = {}
        if all(
            np.isclose(merged.setdefault(p[:place] + p[place + 1 :], angle), angle, 0, 1e-12)
            for p, angle in angles.items()
        ):
            angles = merged
            del kept[place]
    return angles, kept
