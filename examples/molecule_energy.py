"""Prepare LiH's ground state from PySCF in Qiskit, and measure its energy there."""

import itertools

import numpy as np
from pyscf import ao2mo, gto, mcscf, scf
from qiskit.quantum_info import SparsePauliOp, Statevector

import leafsep

ORBITALS, ELECTRONS = 5, 2  # lithium's core pair is frozen

molecule = gto.M(atom="Li 0 0 0; H 0 0 1.6", basis="sto-3g", verbose=0)
solved = mcscf.CASCI(scf.RHF(molecule).run(), ORBITALS, ELECTRONS).run()

state = leafsep.states.from_pyscf(solved.ci, ORBITALS, ELECTRONS)
program = leafsep.synthesize(state)
# Spin orbital j is bit j from the left, and "big" puts that on Qiskit's qubit j.
circuit = program.emit("qiskit", bit_order="big")


def annihilate(mode: int) -> SparsePauliOp:
    """Jordan-Wigner, with all the spin-up orbitals first."""
    qubits = range(mode + 1)
    terms = [("Z" * mode + "X", qubits, 0.5), ("Z" * mode + "Y", qubits, 0.5j)]
    return SparsePauliOp.from_sparse_list(terms, 2 * ORBITALS)


def excite(p: int, q: int) -> SparsePauliOp:
    """Move an electron of either spin from orbital q to orbital p."""
    return sum(annihilate(p + shift).adjoint() @ annihilate(q + shift) for shift in (0, ORBITALS))


one_body, core_energy = solved.get_h1eff()
two_body = ao2mo.restore(1, solved.get_h2eff(), ORBITALS)
one_body = one_body - np.einsum("prrq->pq", two_body) / 2
hops = {pair: excite(*pair) for pair in itertools.product(range(ORBITALS), repeat=2)}
terms = [hops[pq] * one_body[pq] for pq in hops]
terms += [hops[pq] @ hops[rs] * (two_body[pq + rs] / 2) for pq in hops for rs in hops]
hamiltonian = SparsePauliOp.sum(terms).simplify(atol=1e-12)

energy = core_energy + Statevector(circuit).expectation_value(hamiltonian).real

print(program)
print(f"PySCF's energy:   {solved.e_tot:.8f} Ha")
print(f"circuit's energy: {energy:.8f} Ha")
assert abs(energy - solved.e_tot) < 1e-8
