"""A 100-qubit Dicke state as a Cirq circuit and as OpenQASM, checked without 2^100 numbers."""

import math
from pathlib import Path

import numpy as np
from qiskit import qasm2
from qiskit_aer import AerSimulator

import leafsep

QUBITS, WEIGHT = 100, 3

program = leafsep.synthesize(leafsep.states.dicke(QUBITS, WEIGHT))
print(program)

circuit = program.emit("cirq")
print(f"Cirq: {len(circuit.all_qubits())} qubits, {len(circuit)} moments")
assert sum(len(op.qubits) == 2 for op in circuit.all_operations()) == program.cx_count

path = Path("dicke-100.qasm")
path.write_text(program.emit("qasm2"))
print(f"wrote {path}")

# The state has little entanglement, so Qiskit Aer can run the file as a matrix product state.
loaded = qasm2.load(path)
loaded.save_matrix_product_state(label="mps")
sites, bonds = AerSimulator(method="matrix_product_state").run(loaded).result().data()["mps"]

# Row w adds up the bitstrings so far that have w ones.
sums = np.eye(WEIGHT + 1, 1)
add_a_one = np.eye(WEIGHT + 1, k=-1)
for (if_zero, if_one), bond in zip(sites, [*bonds, 1], strict=True):
    sums = (sums @ if_zero + add_a_one @ sums @ if_one) * bond
fidelity = abs(sums[WEIGHT].item()) ** 2 / math.comb(QUBITS, WEIGHT)

print(f"simulated fidelity: {fidelity:.9f}")
assert abs(fidelity - 1) < 1e-8
