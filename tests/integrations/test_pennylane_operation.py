import jax
import numpy as np
import pennylane as qml
import pytest
from qiskit import QuantumCircuit
from readers import reverse_bits, run_pennylane
from scipy import sparse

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
    with pytest.raises(leafsep.LeafsepError, match=r"cannot be trained.*qml\.StatePrep"):
        qml.grad(energy, argnums=0)(state, angle)


@pytest.fixture
def capture():
    with jax.experimental.enable_x64():
        qml.capture.enable()
        yield
        qml.capture.disable()


@pytest.mark.parametrize(
    "prepare",
    [
        lambda: LeafsepStatePrep(STATE, [0, 1, 2]),
        lambda: LeafsepStatePrep(list(2 * STATE[:5]), wires=range(3), pad_with=0),
        lambda: LeafsepStatePrep(leafsep.synthesize(STATE), wires=[0, 1, 2]),
        leafsep.compile(STATE, target="pennylane"),
    ],
    ids=["vector", "padded", "program", "target"],
)
def test_program_capture(capture, either_decomposition, prepare):
    np.testing.assert_allclose(run_pennylane(prepare, 3), STATE, atol=1e-12)


def test_adjoint_and_ctrl_under_program_capture(capture):
    def circuit():
        qml.H(0)
        LeafsepStatePrep(STATE, [1, 2, 3])
        qml.ctrl(qml.adjoint(LeafsepStatePrep(STATE, [1, 2, 3])), 0)

    np.testing.assert_allclose(run_pennylane(circuit, 4) * np.sqrt(2), [*STATE, *ZERO], atol=1e-12)


@pytest.mark.parametrize(
    "prepare",
    [lambda: LeafsepStatePrep(STATE, [0, 1, 2]), leafsep.compile(STATE, target="pennylane")],
    ids=["operation", "target"],
)
def test_other_simulators_and_jit(prepare):
    mixed = run_pennylane(prepare, 3, "default.mixed")
    np.testing.assert_allclose(mixed, np.outer(STATE, STATE.conj()), atol=1e-12)
    np.testing.assert_allclose(run_pennylane(prepare, 3, "reference.qubit"), STATE, atol=1e-12)
    np.testing.assert_allclose(jax.jit(lambda: run_pennylane(prepare, 3))(), STATE, atol=1e-6)


@pytest.mark.parametrize(
    ("state", "keywords"),
    [
        ([0, 3, 4, 0, 0, 0, 0, 0], {"normalize": True}),
        ([0, 3, 4], {"pad_with": 0}),
        ([1j, 2], {"pad_with": 0.5}),
        (STATE, {"validate_norm": True}),
        (sparse.csr_matrix(STATE), {"validate_norm": True}),
    ],
)
def test_the_keywords_of_state_prep(state, keywords):
    ours = run_pennylane(lambda: LeafsepStatePrep(state, range(3), **keywords), 3)
    theirs = run_pennylane(lambda: qml.StatePrep(state, range(3), **keywords), 3)
    np.testing.assert_allclose(ours, theirs, atol=1e-12)


BATCH = np.array([STATE, ZERO, -STATE[::-1]])


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit"])
@pytest.mark.parametrize("form", [np.array, list, sparse.csr_array])
@pytest.mark.filterwarnings("ignore:The graph-based")  # it falls back on the plain decomposition
def test_a_batch_is_broadcast(either_decomposition, device, form):
    wires = ["c", "a", 7]
    result = run_pennylane(lambda: LeafsepStatePrep(form(BATCH), wires), wires, device)
    np.testing.assert_allclose(result, BATCH, atol=1e-12)


@pytest.mark.parametrize("form", [np.array, list, np.ndarray.tolist, qml.numpy.array])
@pytest.mark.filterwarnings("ignore:The graph-based")
def test_a_batch_of_one_keeps_its_axis(either_decomposition, form):
    result = run_pennylane(lambda: LeafsepStatePrep(form(BATCH[:1]), range(3)), 3)
    np.testing.assert_allclose(result, BATCH[:1], atol=1e-12, strict=True)


@pytest.mark.parametrize("single", [BATCH[:1].T, sparse.csr_array(BATCH[:1])])
def test_a_column_or_a_sparse_row_is_one_state(single):
    assert run_pennylane(lambda: LeafsepStatePrep(single, range(3)), 3).shape == (8,)


def test_a_batch_under_program_capture(capture):
    result = run_pennylane(lambda: LeafsepStatePrep(BATCH, [0, 1, 2]), 3)
    np.testing.assert_allclose(result, BATCH, atol=1e-12)
    result = run_pennylane(lambda: LeafsepStatePrep(BATCH[:1], [0, 1, 2]), 3)
    np.testing.assert_allclose(result, BATCH[:1], atol=1e-12, strict=True)


def test_a_batch_may_hold_states_in_any_form():
    flipped = QuantumCircuit(2)
    flipped.x(0)
    batch = [flipped, {"10": 1}, leafsep.states.dicke(2, 2)]
    result = run_pennylane(lambda: LeafsepStatePrep(batch, [0, 1]))
    np.testing.assert_allclose(result, np.eye(4)[1:], atol=1e-12)


def test_a_batch_is_padded_and_trained_behind():
    rows = np.arange(1.0, 13).reshape(4, 3)

    def energies(prepare, angle):
        prepare(rows, wires=[0, 1], pad_with=0.5, normalize=True)
        qml.RY(angle, 0)
        return qml.expval(qml.Z(0))

    for method in "backprop", "parameter-shift":
        node = qml.QNode(energies, qml.device("default.qubit"), diff_method=method)
        ours = qml.jacobian(lambda angle, node=node: node(LeafsepStatePrep, angle))
        theirs = qml.jacobian(lambda angle, node=node: node(qml.StatePrep, angle))
        angle = qml.numpy.array(0.3)
        np.testing.assert_allclose(ours(angle), theirs(angle), atol=1e-12)


@pytest.mark.filterwarnings("ignore:.*deprecated")
def test_id():
    assert LeafsepStatePrep(STATE, range(3), id="start").id == "start"


@pytest.mark.parametrize(
    ("state", "keywords", "message"),
    [
        ([[1, 0], [0, 1], [0, 0]], {}, "Row 2: .*all zeros"),
        (np.eye(4), {}, "Row 0: .*length 4"),
        ([[1, 0], [0.707, 0.707]], {"validate_norm": True}, "norm of row 1"),
        ([0.707, 0.707], {"validate_norm": True}, "norm"),
        ([1, 0, 0], {"pad_with": 0}, "does not fit on 1 wires"),
    ],
)
def test_refusals(state, keywords, message):
    with pytest.raises(leafsep.LeafsepError, match=message):
        LeafsepStatePrep(state, [0], **keywords)


@pytest.mark.parametrize("wrap", [lambda state: state, list])
def test_a_state_that_jax_traces_is_refused(wrap):
    with pytest.raises(leafsep.LeafsepError, match="cannot be trained or traced"):
        jax.jit(lambda state: LeafsepStatePrep(wrap(state), [0]))(np.array([0.6, 0.8]))
