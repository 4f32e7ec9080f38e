"""A small molecule from PySCF, and its Hamiltonian under the Jordan-Wigner mapping."""

import itertools
from functools import cache, reduce

import numpy as np
from pyscf import ao2mo, gto, scf
from scipy import sparse

# A crooked chain, so that no symmetry hides a wrong order of orbitals or of determinants.
ATOMS = "H 0 0 0; H 0 0.2 1.1; H 0.3 0 2.4; H 0.1 0.5 3.3"
NORB = 4


@cache
def integrals():
    molecule = gto.M(atom=ATOMS, basis="sto-3g", verbose=0)
    mean_field = scf.RHF(molecule).run()
    orbitals = mean_field.mo_coeff
    one_body = orbitals.T @ mean_field.get_hcore() @ orbitals
    return one_body, ao2mo.restore(1, ao2mo.kernel(molecule, orbitals), NORB)


def annihilator(mode):
    factors = [np.diag([1, -1])] * mode + [np.array([[0, 1], [0, 0]])]
    return sparse.csr_array(reduce(np.kron, [*factors, np.eye(2 ** (2 * NORB - mode - 1))]))


@cache
def hamiltonian(spin_order, source=integrals):
    """Mode 0 is the leftmost character."""
    one_body, two_body = source()
    a = {
        (p, spin): annihilator(p + spin * NORB if spin_order == "block" else 2 * p + spin)
        for p in range(NORB)
        for spin in (0, 1)
    }
    pairs = list(itertools.product(range(NORB), repeat=2))
    hop = {(p, q): sum(a[p, spin].T @ a[q, spin] for spin in (0, 1)) for p, q in pairs}
    one_body = one_body - np.einsum("prrq->pq", two_body) / 2
    return sum(
        one_body[pq] * hop[pq] + hop[pq] @ sum(two_body[pq + rs] * hop[rs] for rs in pairs) / 2
        for pq in pairs
    )
