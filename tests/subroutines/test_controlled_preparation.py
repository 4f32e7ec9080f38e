"""A controlled preparation makes the state or nothing, with its phase, and costs little more."""

import cirq
import numpy as np
import pennylane as qml
import pytest
from drawn_cliffords import draw_gates, draw_stim_circuit, stim_vector
from drawn_orbitals import random_orbitals
from drawn_states import any_vectors, contracted, drawn_tensors, gaussian, graph_state
from hypothesis import given, settings
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Statevector
from readers import reverse_bits, run_pennylane
from simulators import simulate, to_qiskit

import leafsep
from benchmarks.cases.catalogue import CASES
from leafsep import LeafsepError, ir, passes, states
from leafsep.passes.add_control import add_control

OFF, ON = 0.6, 0.8j


def run_qiskit(circuit, start):
    return reverse_bits(Statevector(reverse_bits(start)).evolve(circuit).data)


def run_cirq(circuit, start):
    return cirq.final_state_vector(circuit, initial_state=start, dtype=complex)


def run_in_pennylane(prepare, start):
    wires = range(len(start).bit_length() - 1)
    return run_pennylane(lambda: (qml.StatePrep(start, wires), prepare()), wires)


RUNNERS = {
    "qiskit": run_qiskit,
    "cirq": run_cirq,
    "pennylane": run_in_pennylane,
    "qasm2": lambda text, start: run_qiskit(qasm2.loads(text), start),
    "qasm3": lambda text, start: run_qiskit(qasm3.loads(text), start),
}


def both_branches(vector, num_ancillas=0):
    """OFF |0>|0...0> + ON |1>|vector>, with the ancillas in 0."""
    zeros = np.eye(1, len(vector))[0]
    return np.kron(np.concatenate([OFF * zeros, ON * vector]), np.eye(1, 2**num_ancillas)[0])


def output(routine, target="qiskit"):
    start = both_branches(np.eye(1, 2 ** (routine.num_qubits - 1))[0], routine.num_ancillas)
    return RUNNERS[target](routine.emit(target, "big"), start)


def assert_controls(routine, vector, target="qiskit"):
    wanted = both_branches(vector, routine.num_ancillas)
    assert np.linalg.norm(output(routine, target) - wanted) < 1e-6


KINDS = {
    "one qubit": gaussian(1, real=False),
    "a phase on zeros": np.array([1j, 0, 0, 0]),
    "a basis state": -np.eye(8)[5],
    "dense": gaussian(4, real=False),
    "product": np.kron(gaussian(2, real=False), gaussian(3)),
    "fixed weight": gaussian(5, real=False, weights=[2]),
    "Dicke": states.dicke(6, 3),
    "tree": states.random_leaf_separable(6, 3, 3, seed=1),
    "MPS": states.mps(drawn_tensors([2, 2, 2, 2], real=False), axes="lpr", normalize=True),
    "determinant": states.slater(random_orbitals(5, 2, is_complex=True)),
    "graph": graph_state(5, [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)]),
    "stabiliser": stim_vector(draw_stim_circuit(5, 40, 0)).astype(complex),
    "circuit": states.from_circuit(to_qiskit(ir.Circuit(4, draw_gates(4, 30, 1), 0.4))),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_state_in_every_target(kind):
    state = KINDS[kind]
    routine = leafsep.controlled(state)
    vector = state if isinstance(state, np.ndarray) else state.to_vector()
    assert (routine.kind, routine.is_controlled, routine.fidelity) == ("controlled", True, 1)
    for target in RUNNERS:
        assert_controls(routine, vector, target)


@pytest.mark.parametrize("target", RUNNERS)
@pytest.mark.parametrize("ancillas", [False, True])
def test_the_papers_circuit_returns_its_ancillas_in_both_branches(ancillas, target):
    vector = gaussian(4, real=False, weights=[1, 2])
    routine = leafsep.controlled(vector, 4, method="paper", ancillas=ancillas)
    assert bool(routine.num_ancillas) == ancillas
    assert_controls(routine, vector, target)


@settings(max_examples=20)
@given(any_vectors(max_qubits=5))
def test_any_vector(vector):
    vector = vector / abs(vector).max()
    vector = vector / np.linalg.norm(vector)
    assert_controls(leafsep.controlled(vector, effort="low"), vector)


@pytest.mark.parametrize("nudge", [0, 1e-12, 1e-9, 1e-6, 1])
@pytest.mark.parametrize("seed", range(4))
def test_any_gates_however_near_to_clifford(seed, nudge):
    rng, n = np.random.default_rng(seed), 3 + seed
    gates = [
        ir.Gate(op.name, op.wire, op.angle + nudge * rng.normal())
        if isinstance(op, ir.Gate) and op.name != "x"
        else op
        for op in draw_gates(n, 100, seed)
    ]
    circuit = ir.Circuit(n, gates, 0.3)
    start = both_branches(np.eye(1, 2**n)[0])
    made = Statevector(start).evolve(to_qiskit(add_control(circuit))).data
    assert np.linalg.norm(made - both_branches(simulate(circuit))) < 1e-9


@pytest.mark.parametrize(
    "options", [{"min_fidelity": 0.9}, {"max_cx": 14}, {"cx_error": 0.02}], ids=str
)
def test_an_approximation_reports_its_fidelity_and_leaves_zeros_alone(options):
    vector = gaussian(5, real=False)
    routine = leafsep.controlled(vector, effort="low", **options)
    off, on = output(routine).reshape(2, -1)
    assert options.get("min_fidelity", 0) <= routine.fidelity < 1
    assert routine.cx_count <= options.get("max_cx", 30)
    assert abs(off[0] - OFF) < 1e-10
    assert np.vdot(ON * vector, on) == pytest.approx(abs(ON) ** 2 * routine.fidelity**0.5)


def test_max_cx_counts_the_corrections_too():
    state = states.dicke(6, 3)
    plain = leafsep.synthesize(state, effort="low").cx_count
    with pytest.raises(LeafsepError, match="within max_cx"):
        leafsep.controlled(state, max_cx=plain, min_fidelity=1, effort="low")


def test_the_search_chooses_by_the_cost_under_the_control():
    vector = gaussian(5, real=False)
    wrapped = add_control(leafsep.synthesize(vector).circuit)
    assert leafsep.controlled(vector).cx_count < sum(isinstance(op, ir.CX) for op in wrapped.ops)


def test_depth_can_be_the_objective():
    def depth(state, objective):
        return leafsep.controlled(state, objective=objective).cx_depth

    tree, dicke = states.random_leaf_separable(10, 5, 5, seed=0), states.dicke(16, 8)
    assert depth(tree, "depth") < depth(tree, "cx")
    assert depth(dicke, "depth") <= depth(dicke, "cx")


def test_the_users_passes_run_before_the_control_is_added():
    def negate(circuit):
        return ir.Circuit(circuit.num_qubits, circuit.ops, circuit.global_phase + np.pi)

    vector = gaussian(3)
    assert_controls(leafsep.controlled(vector, passes=[*passes.DEFAULT, negate]), -vector)


@pytest.mark.parametrize("option", [{"coupling": "line"}, {"layout": [0]}, {"objective": "error"}])
def test_an_option_that_cannot_be_honoured_is_refused_by_name(option):
    with pytest.raises(LeafsepError, match=next(iter(option))):
        leafsep.controlled([0.6, 0.8], **option)


CEILINGS = {"dicke-16-8": 123, "two-leaf-14": 298, "h2o": 205, "cluster-14": 27, "gaussian-14": 170}


@pytest.mark.parametrize("name", CEILINGS)
def test_gate_counts(name):
    case = CASES[name]
    assert leafsep.controlled(case.build(0), case.k).cx_count <= CEILINGS[name]


@pytest.mark.parametrize(
    ("bonds", "ceiling"), [([2, 4, 8, 16, 8, 4, 2], 205), ([2, 4, 4, 4, 4, 4, 4, 2], 92)]
)
def test_an_isometry_needs_far_fewer_corrections_than_gates(bonds, ceiling):
    vector = contracted(drawn_tensors(bonds, real=False))
    routine = leafsep.controlled(vector)
    assert routine.cx_count <= ceiling
    assert_controls(routine, vector)
