"""From a TeNPy ground state to a Qiskit circuit, and the energy measured on that circuit."""

from qiskit.quantum_info import SparsePauliOp, Statevector
from tenpy.algorithms import dmrg
from tenpy.models.tf_ising import TFIChain
from tenpy.networks.mps import MPS

import leafsep

SITES, FIELD = 12, 1.2

# H = -sum X_i X_(i+1) - FIELD sum Z_i
model = TFIChain({"L": SITES, "J": 1.0, "g": FIELD, "bc_MPS": "finite", "conserve": "parity"})
psi = MPS.from_lat_product_state(model.lat, [["up"]])
dmrg_energy = dmrg.run(psi, model, {"trunc_params": {"chi_max": 16, "svd_min": 1e-8}})["E"]

# Conserving parity made TeNPy store "down" first. In the standard basis, a qubit's 0 is "up".
state = leafsep.states.mps(psi, basis="standard")
exact = leafsep.synthesize(state, effort="low")
rough = leafsep.synthesize(state, min_fidelity=0.999)

terms = [("XX", [site, site + 1], -1.0) for site in range(SITES - 1)]
terms += [("Z", [site], -FIELD) for site in range(SITES)]
hamiltonian = SparsePauliOp.from_sparse_list(terms, SITES)


def energy_of(program: leafsep.Program) -> float:
    circuit = program.emit("qiskit", bit_order="big")  # site j on qubit j
    return Statevector(circuit).expectation_value(hamiltonian).real


energy = energy_of(exact)
print(f"DMRG's energy: {dmrg_energy:.8f}")
print(f"{exact.cx_count:5} CX give {energy:.8f}")
print(f"{rough.cx_count:5} CX give {energy_of(rough):.8f}, at fidelity {rough.fidelity:.5f}")
assert abs(energy - dmrg_energy) < 1e-8
