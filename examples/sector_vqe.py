"""Improve the CISD state of a chain of four hydrogen atoms by VQE, on one transpiled circuit.

A template's angles are not independent: chosen freely, they would leave the sector. So the
variables are the amplitudes, and the template turns each batch of trial states into angles.
"""

import ffsim
import numpy as np
from pyscf import ci, fci, gto, scf
from qiskit import transpile
from qiskit.quantum_info import Statevector
from qiskit_aer.primitives import EstimatorV2
from scipy.linalg import null_space

import leafsep

ORBITALS, ELECTRONS, STEPS, RATE = 4, 4, 4, 0.4

molecule = gto.M(atom=[("H", (0, 0, 1.2 * i)) for i in range(4)], basis="sto-3g", verbose=0)
hartree_fock = scf.RHF(molecule).run()
cisd = ci.CISD(hartree_fock).run()
start = leafsep.states.from_pyscf(cisd.to_fcivec(cisd.ci), ORBITALS, ELECTRONS)
data = ffsim.MolecularData.from_scf(hartree_fock)
hamiltonian = ffsim.qiskit.jordan_wigner(ffsim.fermion_operator(data.hamiltonian))

# Two electrons of each spin. "big" puts spin orbital j on Qiskit's qubit j.
halves = ["0011", "0101", "0110", "1001", "1010", "1100"]
sector = [up + down for up in halves for down in halves]
template = leafsep.template(leafsep.families.supported(sector))
circuit = transpile(template.emit("qiskit", bit_order="big"), basis_gates=["cz", "rz", "sx"])
estimator = EstimatorV2()


def angles(rows: np.ndarray) -> np.ndarray:
    return template.angles([dict(zip(sector, row, strict=True)) for row in np.atleast_2d(rows)])


def energies(rows: np.ndarray) -> np.ndarray:
    return estimator.run([(circuit, hamiltonian, angles(rows))]).result()[0].data.evs


def gradient(point: np.ndarray) -> np.ndarray:
    """On a great circle of states the energy is a sinusoid, so a parameter shift is exact."""
    tangents = null_space([point]).T
    ahead, behind = (energies((point + sign * tangents) / np.sqrt(2)) for sign in (1, -1))
    return (ahead - behind) @ tangents


amplitudes = start.to_vector()[[int(string, 2) for string in sector]].real
history = [*energies(amplitudes)]
for _ in range(STEPS):
    amplitudes = amplitudes - RATE * gradient(amplitudes)
    amplitudes /= np.linalg.norm(amplitudes)
    history += [*energies(amplitudes)]

chances = Statevector(circuit.assign_parameters(angles(amplitudes)[0])).probabilities_dict()
kept = sum(chance for string, chance in chances.items() if string.count("1") == ELECTRONS)
errors = 1000 * (np.array(history) - fci.FCI(hartree_fock).kernel()[0])

print(template)
print("mHa above full CI, step by step:", *(f"{error:.3f}" for error in errors))
print(f"probability of exactly {ELECTRONS} electrons: {kept:.12f}")
assert abs(history[0] - cisd.e_tot) < 1e-6
assert all(np.diff(errors) < 0) and 0 < errors[-1] < errors[0] / 10
assert abs(kept - 1) < 1e-10
