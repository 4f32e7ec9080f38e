"""Whether the circuit of a `PauliEvolutionGate` is the exponential that `Statevector` takes."""

import math
from collections.abc import Sequence

from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, MatrixExponential, SuzukiTrotter

from leafsep.numerics.unitaries import Unitary
from leafsep.states.circuits.probes import matching_phase, random_vector
from leafsep.tolerances import HARMLESS

_WIDEST_SIMULATED = 12


def is_exact(op: PauliEvolutionGate, gates: Sequence[Unitary]) -> bool:
    """Whether `gates`, which are read from its definition with qubit 0 last, are sure to be exact.

    A product formula is exact if the terms commute, but a random one such as `QDrift` is not.
    """
    if type(op.synthesis) is MatrixExponential:
        return True
    parts = op.operator if isinstance(op.operator, list) else [op.operator]
    sums = (
        p if isinstance(p, SparsePauliOp) else SparsePauliOp.from_sparse_observable(p)
        for p in parts
    )
    terms = SparsePauliOp.sum(list(sums))
    if len(terms.paulis.commutes_with_all(terms.paulis)) < len(terms):
        return False
    if op.num_qubits > _WIDEST_SIMULATED:
        is_formula = type(op.synthesis) in (LieTrotter, SuzukiTrotter)
        return is_formula and op.synthesis.atomic_evolution is None
    before = after = random_vector(2**op.num_qubits)
    for pauli, coefficient in zip(terms.paulis, terms.coeffs.real, strict=True):
        angle, flipped = coefficient * float(op.time), pauli.to_matrix(sparse=True) @ after
        after = math.cos(angle) * after - 1j * math.sin(angle) * flipped
    return abs((matching_phase(gates, before, after) or 0) - 1) <= HARMLESS
