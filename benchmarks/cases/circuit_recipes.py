"""States that people hold as circuits, and paired states of fermions."""

from functools import partial, reduce
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit.library import efficient_su2
from scipy import linalg, sparse

from benchmarks.matrix_products import Tensors


def quench(n: int, duration: float, steps: int) -> QuantumCircuit:
    """The Neel state under the Heisenberg chain. Each gate turns by duration / steps."""
    circuit = QuantumCircuit(n)
    circuit.x(range(0, n, 2))
    for _ in range(steps):
        for bond in _brickwork(n):
            for turn in circuit.rxx, circuit.ryy, circuit.rzz:
                turn(duration / steps, *bond)
    return circuit


def kicked_ising(n: int, kicks: int) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    for _ in range(kicks):
        circuit.rx(0.9, circuit.qubits)
        for bond in _brickwork(n):
            circuit.rzz(0.7, *bond)
    return circuit


def chirp(n: int) -> QuantumCircuit:
    """Index x has the phase 0.37 x^2 / 2^n."""
    circuit, rate = QuantumCircuit(n), 0.37 / 2**n
    for qubit in range(n):
        circuit.h(qubit)
        circuit.p(rate * 4**qubit, qubit)
    for pair in combinations(range(n), 2):
        circuit.cp(rate * 2 ** (sum(pair) + 1), *pair)
    return circuit


def ansatz(n: int, layers: int) -> QuantumCircuit:
    """Qiskit's hardware-efficient circuit on a ring, with random angles."""
    circuit = efficient_su2(n, reps=layers, entanglement="circular")
    return circuit.assign_parameters(np.random.default_rng(0).normal(size=circuit.num_parameters))


def cluster_chain(n: int) -> Tensors:
    """A bond holds the bit to its left."""
    site = np.einsum("lp,pr->lpr", [[1, 1], [1, -1]], np.eye(2)) / 2**0.5
    return [site[:1], *[site] * (n - 2), site.sum(axis=2, keepdims=True)]


def random_bogoliubov(n: int) -> NDArray:
    """Row j gives b_j^dagger by the n creation operators, and then the n annihilation operators."""
    real, imaginary = np.random.default_rng(0).normal(size=(2, 2, n, n))
    hopping, pairing = real + 1j * imaginary
    hopping, pairing = hopping + hopping.conj().T, pairing - pairing.T
    return linalg.expm(1j * np.block([[hopping, pairing], [-pairing.conj(), -hopping.conj()]]))[:n]


def quasiparticle_vacuum(transformation: NDArray) -> NDArray:
    """What is left of a random vector once every b_j^dagger b_j is projected out."""
    n = len(transformation)
    factors = np.diag([1, -1]), np.array([[0, 0], [1, 0]]), np.eye(2)
    kron = partial(sparse.kron, format="csr")
    creators = [reduce(kron, [factors[1 + np.sign(j - k)] for j in range(n)]) for k in range(n)]
    operators = [*creators, *(creator.T for creator in creators)]
    vector = np.random.default_rng(0).normal(size=2**n)
    for row in transformation:
        creator = sum(share * operator for share, operator in zip(row, operators, strict=True))
        vector = creator.conj().T @ (creator @ vector)
    return vector / np.linalg.norm(vector)


def _brickwork(n: int) -> list[tuple[int, int]]:
    bonds = list(pairwise(range(n)))
    return bonds[::2] + bonds[1::2]
