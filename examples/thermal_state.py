"""A thermal state of an Ising chain as a Qiskit circuit, and its energy on that circuit."""

import numpy as np
from qiskit.quantum_info import SparsePauliOp, Statevector
from scipy.linalg import expm

import leafsep

SITES, FIELD, BETA = 4, 1.2, 0.5

terms = [("ZZ", [site, site + 1], -1.0) for site in range(SITES - 1)]
terms += [("X", [site], -FIELD) for site in range(SITES)]
hamiltonian = SparsePauliOp.from_sparse_list(terms, SITES)
density = expm(-BETA * hamiltonian.to_matrix())
density /= density.trace()
thermal_energy = np.trace(density @ hamiltonian.to_matrix()).real

state = leafsep.states.purification(density)
program = leafsep.synthesize(state, effort="low")

# The left half of the bitstring is the chain, and Qiskit numbers its qubits from the right.
chain = list(range(SITES, 2 * SITES))
energy = Statevector(program.emit("qiskit")).expectation_value(hamiltonian, chain).real
print(f"Thermal energy: {thermal_energy:.8f}")
print(f"{program.cx_count} CX on {state.num_qubits} qubits give {energy:.8f}")
gap = abs(energy - thermal_energy)
assert gap < 1e-6
