"""Low effort spends no more CX than Qiskit, and still uses the structure that is quick to find."""

import numpy as np
import pytest
from drawn_states import gaussian, unit
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import StatePreparation
from simulators import simulate

import leafsep
from leafsep import states


def bayesian_network(n, rng):
    """A distribution in which each bit depends on some of the earlier ones."""
    bits, vector = np.indices([2] * n).reshape(n, -1), np.ones(2**n)
    for wire in range(n):
        parents = np.flatnonzero(rng.random(wire) < 0.6)
        angles = rng.uniform(0, np.pi / 2, 2 ** len(parents))
        angles = angles[2 ** np.arange(len(parents)) @ bits[parents]]
        vector *= np.where(bits[wire], np.sin(angles), np.cos(angles))
    return vector


def qiskit_cx(vector):
    circuit = QuantumCircuit(len(vector).bit_length() - 1)
    circuit.append(StatePreparation(vector), circuit.qubits)
    lowered = transpile(circuit, basis_gates=["cx", "u"], optimization_level=1)
    return lowered.count_ops().get("cx", 0)


@pytest.mark.parametrize("n", [3, 4, 5, 7])
def test_no_more_cx_than_qiskit(n):
    rng = np.random.default_rng(n)
    full = [gaussian(n, seed=n, real=real) for real in (True, False)]
    sparse = [unit(vector * (rng.permutation(2**n) <= n)) for vector in full]
    for vector in *full, *sparse, *(bayesian_network(n, rng) for _ in range(8)):
        program = leafsep.synthesize(vector, effort="low")
        assert program.cx_count <= qiskit_cx(vector)
        assert np.linalg.norm(simulate(program) - vector) < 1e-9


@pytest.mark.parametrize(
    "state", [states.dicke(10, 4), states.random_leaf_separable(12, 4, 4, seed=0)], ids=repr
)
def test_a_tree_is_found_in_a_vector(state):
    program = leafsep.synthesize(state.to_vector(), effort="low")
    assert "tree" in program.route
    assert leafsep.synthesize(state).cx_count <= program.cx_count < state.count_strings() / 3
