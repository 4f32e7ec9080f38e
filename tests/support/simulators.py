"""Circuits are judged by Qiskit's simulators. Wire 0 is the leftmost character throughout."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from leafsep.ir import CX, Circuit, Label


def to_qiskit(circuit):
    """Built here, gate by gate, so that the judge does not lean on our own backend."""
    circuit = circuit if isinstance(circuit, Circuit) else circuit.circuit
    last = circuit.num_wires - 1
    result = QuantumCircuit(circuit.num_wires, global_phase=circuit.global_phase)
    for op in circuit.ops:
        if isinstance(op, CX):
            result.cx(last - op.control, last - op.target)
        elif not isinstance(op, Label):
            angle = [] if op.name == "x" else [op.angle]
            getattr(result, op.name)(*angle, last - op.wire)
    return result


def simulate(circuit):
    """The vector on the data wires where all ancillas read 0. It falls short if they do not."""
    result = to_qiskit(circuit)
    result.save_statevector()
    vector = AerSimulator(method="statevector").run(result).result().get_statevector()
    return np.asarray(vector)[:: 2**circuit.num_ancillas]


def mps_amplitudes(circuit, bitstrings):
    """Single amplitudes of a wide circuit, contracted from Aer's matrix product state."""
    result = to_qiskit(circuit).reverse_bits()
    phase, result.global_phase = result.global_phase, 0
    result.save_matrix_product_state(label="mps")
    simulator = AerSimulator(
        method="matrix_product_state", matrix_product_state_truncation_threshold=1e-24
    )
    sites, bonds = simulator.run(result).result().data()["mps"]
    amplitudes = []
    for bitstring in bitstrings:
        row = np.ones(1)
        for bit, site, bond in zip(bitstring, sites, [*bonds, 1], strict=True):
            row = row @ site[int(bit)] * bond
        amplitudes.append(row[0] * np.exp(1j * phase))
    return np.array(amplitudes)
