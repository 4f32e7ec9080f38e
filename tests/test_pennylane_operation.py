import numpy as np
import pennylane as qml
import pytest
from readers import reverse_bits, run_pennylane

import leafsep
from leafsep.integrations.pennylane import LeafsepStatePrep

STATE = np.array([0, -0.6, 0, 0.48j, 0.64, 0, 0, 0])
ZERO = np.eye(8)[0]


@pytest.fixture(params=[False, True], ids=["plain", "graph"])
def either_decomposition(request):
    if request.param:
        qml.decomposition.enable_graph()
    yield
    qml.decomposition.disable_graph()


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit"])
@pytest.mark.parametrize("wires", [[0, 1, 2], ["c", "a", 7]])
def test_the_state_lands_on_any_labels(either_decomposition, device, wires):
    result = run_pennylane(lambda: LeafsepStatePrep(STATE, wires), wires, device)
    np.testing.assert_allclose(result, STATE, atol=1e-12)
    result = run_pennylane(lambda: LeafsepStatePrep(STATE, wires[::-1]), wires, device)
    np.testing.assert_allclose(result, reverse_bits(STATE), atol=1e-12)


def test_a_device_with_no_declared_wires_keeps_the_idle_ones():
    result = run_pennylane(lambda: LeafsepStatePrep({"001": -1}, ["a", "b", "c"]))
    np.testing.assert_allclose(result, -np.eye(8)[1], atol=1e-12)


def test_adjoint_takes_the_state_back_to_zero(either_decomposition):
    def circuit():
        qml.StatePrep(STATE, [0, 1, 2])
        qml.adjoint(LeafsepStatePrep(STATE, [0, 1, 2]))

    np.testing.assert_allclose(run_pennylane(circuit, 3), ZERO, atol=1e-12)


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit"])
def test_ctrl_keeps_the_phase(either_decomposition, device):
    def circuit():
        qml.H("control")
        qml.ctrl(LeafsepStatePrep(STATE, [0, 1, 2]), "control")

    result = run_pennylane(circuit, ["control", 0, 1, 2], device)
    np.testing.assert_allclose(result * np.sqrt(2), [*ZERO, *STATE], atol=1e-12)


@pytest.mark.filterwarnings("error")  # PennyLane only warns when the graph has no route
def test_it_decomposes_to_a_gate_set_at_the_programs_cost(either_decomposition):
    tape = qml.tape.QuantumScript([LeafsepStatePrep(STATE, [0, 1, 2])], [qml.state()])
    gate_set = {"CNOT", "PauliX", "RY", "RZ", "GlobalPhase"}
    (lowered,), _ = qml.transforms.decompose(tape, gate_set=gate_set)
    names = [op.name for op in lowered.operations]
    assert set(names) <= gate_set
    assert names.count("CNOT") == leafsep.synthesize(STATE).cx_count
    np.testing.assert_allclose(qml.device("default.qubit", 3).execute(lowered), STATE, atol=1e-12)


def test_it_passes_pennylanes_own_checks_of_an_operation():
    operation = LeafsepStatePrep(STATE, ["a", "b", "c"])
    qml.ops.functions.assert_valid(operation, skip_capture=True)
    assert qml.decomposition.has_decomp(LeafsepStatePrep)


def test_a_program_brings_its_options_and_ancillas():
    state = leafsep.states.weighted_dicke([1, -2, 0.5j, 3], 2)
    program = leafsep.synthesize(state, 2, method="paper", ancillas=True)
    result = run_pennylane(lambda: LeafsepStatePrep(program, range(6)), 6)
    np.testing.assert_allclose(result[::4], state.to_vector(), atol=1e-12)
    with pytest.raises(leafsep.LeafsepError, match="4 for data, then 2 for ancillas"):
        LeafsepStatePrep(program, range(4))


def test_a_cache_tells_apart_states_whose_circuits_have_one_shape():
    @qml.qnode(qml.device("default.qubit", wires=1), cache={})
    def prepared(state):
        LeafsepStatePrep(state, [0])
        return qml.state()

    states = [0.6, 0.8], [0.8, 0.6]
    assert len({LeafsepStatePrep(state, [0]).hash for state in states}) == 2
    for state in states:
        np.testing.assert_allclose(prepared(state), state, atol=1e-12)


def test_gates_after_it_can_be_trained_but_its_amplitudes_cannot():
    @qml.qnode(qml.device("default.qubit"))
    def energy(state, angle):
        LeafsepStatePrep(state, [0])
        qml.RY(angle, 0)
        return qml.expval(qml.Z(0))

    state, angle = qml.numpy.array([0.6, 0.8]), qml.numpy.array(0.0)
    assert qml.grad(energy, argnums=1)(state, angle) == pytest.approx(-2 * 0.6 * 0.8)
    with pytest.raises(leafsep.LeafsepError):
        qml.grad(energy, argnums=0)(state, angle)
