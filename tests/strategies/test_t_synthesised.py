"""T counts that start from the ordinary circuits."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_clifford

import leafsep
from leafsep import states
from tests.support.clifford_t_runs import count_t
from tests.support.drawn_orbitals import random_orbitals
from tests.support.drawn_states import gaussian, graph_state


@pytest.mark.parametrize(
    "is_real, error, ceiling", [(True, 0.1, 175), (True, 1e-6, 990), (False, 1e-3, 1000)]
)
def test_a_list_needs_no_ancilla(is_real, error, ceiling):
    vector = gaussian(4, real=is_real)
    program = leafsep.synthesize(vector, objective="t", max_error=error, max_ancillas=0)
    made = Statevector(program.emit("qiskit")).data
    assert abs(np.vdot(vector, made)) ** 2 / np.vdot(made, made).real >= program.fidelity - 1e-14
    assert 1 - program.fidelity <= error**2
    assert program.t_count <= ceiling


def test_a_clifford_state_takes_no_t_in_any_form():
    ring = graph_state(6, [(wire, (wire + 1) % 6) for wire in range(6)])
    clifford = random_clifford(40, seed=0)
    ghz = states.mps(
        [np.eye(2)[None], *[np.eye(2)[:, None] * np.eye(2)] * 28, np.eye(2)[..., None] / 2**0.5]
    )
    for state in ring, clifford, clifford.to_circuit(), states.product(ring, ring, ghz), ghz:
        assert count_t(state, 1e-6, 0) == 0


@pytest.mark.parametrize("n", [4, 40])
def test_a_given_circuit_gains_no_t(n):
    rng, circuit = np.random.default_rng(n), QuantumCircuit(n)
    for name in rng.choice(["h", "t", "tdg", "s", "cx", "cz"], 15 * n):
        getattr(circuit, name)(*rng.permutation(n)[: 1 + name.startswith("c")].tolist())
    program = leafsep.synthesize(circuit, objective="t", max_ancillas=0, effort="low")
    assert program.t_count < circuit.count_ops()["t"] + circuit.count_ops()["tdg"]
    if n == 4:
        assert Statevector(program.emit("qiskit")).equiv(Statevector(circuit))


def test_equal_halves_take_exact_t_gates():
    assert count_t(states.w(16), 1e-6, 0) <= 28


def test_ancillas_and_error_save_t_on_a_determinant():
    state = states.slater(random_orbitals(24, 3))
    counts = [count_t(state, *limits) for limits in [(1e-3, 0), (1e-3, 60), (1e-2, 60)]]
    assert counts == sorted(counts, reverse=True)
    assert np.less_equal(counts, [6000, 2550, 1900]).all()
