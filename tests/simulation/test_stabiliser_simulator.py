"""Clifford circuits are compared with stabiliser states by tableau, global phase included."""

import numpy as np
import pytest
from attrs import evolve
from drawn_cliffords import draw_gates
from qiskit.quantum_info import Statevector, random_clifford
from simulators import simulate, to_qiskit

import leafsep
from benchmarks.cases.stabiliser_recipes import STABILISERS
from leafsep import ir, states
from leafsep.ir.cliffords import phase_of_circuit, tableau_of_circuit
from leafsep.simulation.stabilisers import compare_as_stabilisers
from leafsep.states.stabilisers.state import StabiliserState


@pytest.mark.parametrize("seed", range(20))
def test_the_phase_of_a_circuit_is_its_first_amplitudes(seed):
    gates = draw_gates(5, 5 * seed, seed)
    vector = StabiliserState(tableau_of_circuit(5, gates)).to_vector()
    phase = np.exp(1j * phase_of_circuit(5, gates))
    np.testing.assert_allclose(phase * vector, simulate(ir.Circuit(5, gates)), atol=1e-12)


@pytest.mark.parametrize("seed", range(30))
def test_the_figures_are_those_of_the_vectors(seed):
    circuit = ir.Circuit(4, draw_gates(4, 40, seed), 0.1 * seed)
    made = simulate(circuit).reshape(8, 2)
    clifford = random_clifford(3, seed)
    given = clifford.to_circuit()
    given.global_phase = 0.3
    state = states.stabilizers(clifford)
    product = states.product(states.stabilizers("Y"), random_clifford(2, seed).to_circuit())
    for wanted, vector in [
        (state, state.to_vector()),
        (states.from_circuit(given), Statevector(given).data),
        (product, product.to_vector()),
    ]:
        found = compare_as_stabilisers(evolve(circuit, num_qubits=3, num_ancillas=1), wanted)
        leaked = np.linalg.norm(made[:, 1])
        error = np.hypot(np.linalg.norm(made[:, 0] - vector), leaked)
        assert found == pytest.approx((error, abs(np.vdot(vector, made[:, 0])) ** 2, leaked))


def test_a_wide_circuit_passes_and_its_spoilt_copies_fail():
    n, gates = 80, draw_gates(80, 1500, 0)
    circuit = ir.Circuit(n, gates)
    state = states.from_circuit(to_qiskit(circuit))
    assert compare_as_stabilisers(circuit, state).error < 1e-9
    assert compare_as_stabilisers(evolve(circuit, global_phase=1e-5), state).error > 9e-6
    for stray in ir.Gate("x", 7), ir.Gate("rz", 79, np.pi / 2), ir.CX(0, 40):
        assert compare_as_stabilisers(evolve(circuit, ops=[*gates, stray]), state).fidelity < 0.6


@pytest.mark.parametrize("coupling", [None, "line"])
def test_verify_fails_a_code_with_one_sign_changed(coupling):
    first, *others = STABILISERS["random-graph-24"]()
    state = states.stabilizers([first, *others])
    program = leafsep.synthesize(state, coupling=coupling, effort="low")
    assert leafsep.verify(program, state)
    assert leafsep.verify(program, states.stabilizers([f"-{first}", *others])).fidelity == 0


def test_analyze_gives_the_bonds_of_a_wide_code():
    analysis = leafsep.analyze(states.stabilizers(STABILISERS["bicycle-72"]()), effort="low")
    assert analysis.bonds[:3] == (2, 4, 8)
    assert analysis.routes[0].cx_count > 0
    assert "bond sizes" in str(analysis)
