"""States that are cheap in one order or encoding of their qubits, and come in another."""

from functools import reduce

import numpy as np
from numpy.typing import NDArray

from benchmarks.cases.tensor_recipes import random_orbitals
from leafsep import states
from leafsep.states.fermions.mappings import MappingName


def thermofield(spins: int, beta: float = 1.0, field: float = 1.0) -> NDArray:
    """The thermofield double of an open transverse-field Ising chain: the chain, then its copy."""

    def on_sites(matrix: NDArray, *sites: int) -> NDArray:
        return reduce(np.kron, [matrix if site in sites else np.eye(2) for site in range(spins)])

    x, z = np.eye(2)[::-1], np.diag([1.0, -1.0])
    energy = -field * sum(on_sites(x, site) for site in range(spins))
    energy -= sum(on_sites(z, site, site + 1) for site in range(spins - 1))
    levels, vectors = np.linalg.eigh(energy)
    root = (vectors * np.exp(-beta / 2 * levels)) @ vectors.T
    return root.ravel() / np.linalg.norm(root)


def mapped_determinant(modes: int, mapping: MappingName) -> states.State:
    """A random determinant at half filling, under a fermion mapping."""
    return states.mapped(states.slater(random_orbitals(modes, modes // 2)), mapping)
