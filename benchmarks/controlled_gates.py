"""Multi-controlled gates in full: right on every input, with no use of reachable patterns."""

from qiskit import QuantumCircuit
from qiskit.circuit.library import UCRYGate, UCRZGate

_MOST_GRAY_CODE_CONTROLS = 5
"""A Gray code takes 2^c CX. Qiskit's linear construction takes fewer from six controls on."""


def add_rbs(circuit: QuantumCircuit, angle: float, controls: list[int], a: int, b: int) -> None:
    if controls:
        circuit.cx(b, a)
        add_rotation(circuit, "y", 2 * angle, [*controls, a], b)
        circuit.cx(b, a)
    else:
        circuit.h(a)
        circuit.cx(a, b)
        circuit.ry(angle, [a, b])
        circuit.cx(a, b)
        circuit.h(a)


def add_rotation(
    circuit: QuantumCircuit, axis: str, angle: float, controls: list[int], target: int
) -> None:
    if len(controls) <= _MOST_GRAY_CODE_CONTROLS:
        angles = [0.0] * (2 ** len(controls) - 1) + [angle]
        circuit.append({"y": UCRYGate, "z": UCRZGate}[axis](angles), [target, *controls])
    else:
        {"y": circuit.mcry, "z": circuit.mcrz}[axis](angle, controls, target)
