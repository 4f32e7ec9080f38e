"""States that are given as the circuits that make them."""

from typing import Any

from leafsep.errors import LeafsepError
from leafsep.states.base import State
from leafsep.states.inputs.classes import name_classes


def from_circuit(circuit: Any) -> State:
    """What a Qiskit or Cirq circuit makes from |0...0>, global phase included.

    It is the vector that the SDK's own simulator gives: Qiskit's qubit 0 is the rightmost
    bit, and Cirq's first qubit in sorted order is the leftmost. Barriers are ignored, and
    final measurements are dropped with a warning. A Stim circuit is read as by `stabilizers`.

    Raises:
        LeafsepError: An instruction has unbound parameters or is not unitary. It names the place.
    """
    kinds = name_classes(circuit)
    if ("qiskit", "QuantumCircuit") in kinds:
        from leafsep.states.circuits.from_qiskit import read_qiskit

        return read_qiskit(circuit)
    if ("cirq", "AbstractCircuit") in kinds:
        from leafsep.states.circuits.from_cirq import read_cirq

        return read_cirq(circuit)
    if ("stim", "Circuit") in kinds:
        from leafsep.states.stabilisers.from_stim import read_stim_circuit

        return read_stim_circuit(circuit)
    raise LeafsepError(
        f"from_circuit takes a Qiskit or Cirq circuit, not {type(circuit).__name__}. For an"
        " OpenQASM file, call leafsep.states.load(path)."
    )
