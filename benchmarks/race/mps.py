"""A baseline for weakly entangled states: truncate to a matrix product state, site by site."""

import itertools
import math

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit.library import Isometry

from benchmarks.race.target import Target


def sequential_mps(target: Target) -> QuantumCircuit:
    """One Qiskit `Isometry` per site, at the least power-of-two bond that meets the fidelity."""
    for bond in (2**bits for bits in itertools.count()):
        sites, fidelity = _sites(target.vector, bond)
        if fidelity >= target.min_fidelity - 1e-12:
            break
    circuit = QuantumCircuit(target.num_qubits)
    for wire, site in enumerate(reversed(sites)):
        width = round(math.log2(len(site)))
        circuit.append(Isometry(site, 0, 0), range(wire, wire + width))
    return circuit


def _sites(vector: NDArray[np.complex128], bond: int) -> tuple[list[NDArray], float]:
    """Isometries from each site's right bond to its left bond and its qubit, and the fidelity."""
    sites, rest = [], vector.reshape(1, -1)
    while rest.shape[1] > 1:
        matrix = rest.reshape(2 * len(rest), -1)
        site = np.linalg.svd(matrix, full_matrices=False).U[:, :bond]
        sites.append(site)
        rest = site.conj().T @ matrix
    return sites, abs(rest.item()) ** 2
