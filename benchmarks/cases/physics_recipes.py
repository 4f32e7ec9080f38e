"""States that are cheap in one order or encoding of their qubits, and come in another."""

from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, eigsh

from benchmarks.cases.rule_recipes import grid_edges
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


def mapping_gates(modes: int, mapping: MappingName) -> list[tuple[int, int]]:
    """List the CX gates, as control and target, that take Jordan-Wigner to another mapping."""
    pairs = ((mode, mode + 1 if mapping == "parity" else mode | mode + 1) for mode in range(modes))
    return [pair for pair in pairs if pair[1] < modes]


def apply_mapping(vector: NDArray, mapping: MappingName) -> NDArray:
    n = len(vector).bit_length() - 1
    bits = np.indices([2] * n).reshape(n, -1)
    for control, target in mapping_gates(n, mapping):
        bits[target] ^= bits[control]
    return vector[np.argsort(np.ravel_multi_index(tuple(bits), [2] * n))]


def heisenberg_grid(rows: int, columns: int) -> NDArray:
    """The ground state of the open antiferromagnetic grid, with its spins row by row."""
    n, edges = rows * columns, grid_edges(rows, columns)

    def swap_each_edge(vector: NDArray) -> NDArray:
        return sum(vector.reshape([2] * n).swapaxes(*edge) for edge in edges).ravel()

    is_balanced = np.bitwise_count(np.arange(2**n)) == n // 2
    start = is_balanced * np.random.default_rng(0).normal(size=2**n)
    energy = LinearOperator((2**n, 2**n), swap_each_edge, dtype=float)
    return is_balanced * eigsh(energy, 1, which="SA", v0=start)[1][:, 0]
