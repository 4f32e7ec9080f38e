from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier
from qiskit.circuit.library import StatePreparation
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig
from qiskit_ibm_runtime.fake_provider import FakeHanoiV2, FakeSherbrooke

import leafsep
from leafsep.integrations.qiskit import StatePreparationSynthesis
from leafsep.integrations.qiskit_circuits import _compile_request

STATE = leafsep.states.weighted_dicke([1, -2, 0.5j, 3, 1 + 1j], 2).to_vector()
PREPARE = StatePreparation(STATE)
FORWARD = {"state_preparation": ["leafsep"]}
BOTH = {**FORWARD, "state_preparation_dg": ["leafsep"]}
WIRES = range(5)


@pytest.fixture(autouse=True)
def nothing_is_remembered():
    _compile_request.cache_clear()


@pytest.fixture
def compilations(monkeypatch):
    """The options of each call of `synthesize`."""
    calls, synthesize = [], leafsep.synthesize

    def counted(state, **options):
        calls.append(options)
        return synthesize(state, **options)

    monkeypatch.setattr(leafsep, "synthesize", counted)
    return calls


def lowered(circuit, methods, level=0, **options):
    config = HLSConfig(**methods)
    return transpile(
        circuit, basis_gates=["cx", "u"], optimization_level=level, hls_config=config, **options
    )


def circuit_of(*gates, width=5):
    circuit = QuantumCircuit(width)
    for gate in gates:
        circuit.append(gate, range(gate.num_qubits))
    return circuit


def cx_count(circuit):
    return circuit.count_ops().get("cx", 0)


def assert_same_state(first, second):
    np.testing.assert_allclose(Statevector(first).data, Statevector(second).data, atol=1e-9)


@pytest.mark.parametrize("level", [0, 1, 2, 3])
def test_one_option_makes_a_preparation_cheaper(level):
    circuit = QuantumCircuit(6)
    circuit.h(2)
    circuit.append(PREPARE, [5, 0, 3, 1, 4])
    result = lowered(circuit, FORWARD, level)
    assert cx_count(result) < cx_count(lowered(circuit, {}, level))
    assert_same_state(result, circuit)


def test_initialize_gets_cheaper_even_on_used_qubits():
    circuit = QuantumCircuit(5)
    circuit.x(0)
    circuit.initialize(STATE)
    result = lowered(circuit, FORWARD)
    assert cx_count(result) == leafsep.synthesize(STATE).cx_count
    assert_same_state(result, STATE)


@pytest.mark.parametrize("gate", [StatePreparation("1+-rl"), StatePreparation(6, num_qubits=5)])
def test_labels_and_integers_are_left_to_qiskit(gate):
    assert StatePreparationSynthesis().run(gate) is None
    for circuit in (circuit_of(gate), circuit_of(gate.inverse())):
        assert_same_state(lowered(circuit, BOTH), circuit)


def test_it_declines_when_qiskit_is_cheaper(monkeypatch):
    assert StatePreparationSynthesis().run(PREPARE) is not None
    costly = leafsep.synthesize(STATE, 5, method="paper")
    assert costly.cx_count > cx_count(lowered(circuit_of(PREPARE), {}))
    monkeypatch.setattr(leafsep, "synthesize", lambda state: costly)
    _compile_request.cache_clear()
    assert StatePreparationSynthesis().run(PREPARE) is None


@pytest.mark.parametrize("nudged", [11, 0, 5, 14])
def test_qiskit_s_own_circuit_is_kept_only_if_it_is_right(nudged):
    vector = np.ones(16) - 2 * np.eye(16)[7] + 1e-7 * np.eye(16)[nudged]
    vector /= np.linalg.norm(vector)
    circuit = circuit_of(StatePreparation(vector), width=4)
    result = lowered(circuit, {"state_preparation": [("leafsep", {"effort": "low"})]})
    assert np.linalg.norm(Statevector(result).data - vector) < 1e-6


def test_threads_share_the_cache_and_get_their_own_copies():
    with ThreadPoolExecutor(4) as pool:
        circuits = list(pool.map(StatePreparationSynthesis().run, [PREPARE] * 8))
    assert len(set(map(id, circuits))) == 8
    for circuit in circuits:
        assert_same_state(circuit, STATE)


def test_a_refused_state_is_left_to_qiskit_with_a_warning(monkeypatch):
    monkeypatch.setattr(leafsep.limits, "MAX_AMPLITUDES", 4)
    with pytest.warns(UserWarning, match="left a state preparation to Qiskit.*limit is 4"):
        assert_same_state(lowered(circuit_of(PREPARE), FORWARD), STATE)


def test_qubits_that_may_not_be_zero_are_left_to_qiskit():
    twice = circuit_of(PREPARE, PREPARE)
    assert_same_state(lowered(twice, FORWARD), twice)
    once = circuit_of(PREPARE)
    assert lowered(once, FORWARD, qubits_initially_zero=False) == lowered(once, {})


@pytest.mark.parametrize("modifier", [ControlModifier(1), InverseModifier()])
def test_annotated_gates_keep_their_meaning(modifier):
    gate = AnnotatedOperation(circuit_of(PREPARE).to_gate(), modifier)
    circuit = QuantumCircuit(6)
    circuit.h(0)
    circuit.append(gate, range(6 - gate.num_qubits, 6))
    assert_same_state(lowered(circuit, FORWARD), circuit)


def test_the_inverse_takes_the_state_back_to_zero():
    result = lowered(circuit_of(PREPARE.inverse()), BOTH)
    assert cx_count(result) == leafsep.synthesize(STATE).cx_count
    assert_same_state(Statevector(STATE).evolve(result), Statevector.from_int(0, 32))


@pytest.fixture
def amplification():
    """One Grover step, which is right only if the last two preparations undo each other."""
    circuit = circuit_of(PREPARE)
    circuit.z(0)
    circuit.append(PREPARE.inverse(), WIRES)
    circuit.x(WIRES)
    circuit.mcp(np.pi, [0, 1, 2, 3], 4)
    circuit.x(WIRES)
    circuit.append(PREPARE, WIRES)
    return circuit


@pytest.mark.parametrize(("methods", "replaced"), [(FORWARD, 1), (BOTH, 3)])
def test_amplitude_amplification_is_unchanged(amplification, methods, replaced):
    result = lowered(amplification, methods)
    saving = cx_count(lowered(circuit_of(PREPARE), {})) - leafsep.synthesize(STATE).cx_count
    assert cx_count(result) == cx_count(lowered(amplification, {})) - replaced * saving
    assert_same_state(result, amplification)


def test_the_inverse_alone_is_declined_with_a_warning(amplification):
    with pytest.warns(UserWarning, match="the same methods"):
        result = lowered(amplification, {"state_preparation_dg": ["leafsep"]})
    assert_same_state(result, amplification)


def test_smooth_states_on_which_qiskits_own_synthesis_fails():
    for width in (3, 4, 5):
        state = np.exp(-(np.linspace(-width, width, 2**8) ** 2) / 2)
        state /= np.linalg.norm(state)
        result = lowered(circuit_of(StatePreparation(state), width=8), FORWARD)
        assert np.linalg.norm(Statevector(result).data - state) < 1e-6


@pytest.mark.parametrize("failure", [ValueError, BaseException])
def test_any_failure_of_qiskits_synthesis_leaves_our_circuit(monkeypatch, failure):
    def fail(gate):
        raise failure("Input matrix is not unitary")

    monkeypatch.setattr(StatePreparation, "_define", fail)
    assert_same_state(StatePreparationSynthesis().run(StatePreparation(STATE)), STATE)


def given(**options):
    return {"state_preparation": [("leafsep", options)]}


def test_options_reach_the_compiler():
    options = {"min_fidelity": 0.7, "effort": "low"}
    result = lowered(circuit_of(PREPARE), given(**options))
    assert cx_count(result) == leafsep.synthesize(STATE, **options).cx_count
    assert 0.7 <= abs(np.vdot(Statevector(result).data, STATE)) ** 2 < 0.999


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"min_fidelty": 0.7}, "no option 'min_fidelty'. Choose from: .*min_fidelity"),
        ({"coupling": "line"}, "Give the chip to transpile"),
        ({"effort": "most"}, "effort"),
        ({"layout": [0, 1, 2, 3, 4]}, "Give a coupling too"),
    ],
)
def test_a_bad_option_is_refused(options, words):
    with pytest.raises(leafsep.LeafsepError, match=words):
        lowered(circuit_of(PREPARE), given(**options))


def test_an_inverse_with_other_options_is_declined(amplification):
    methods = {**BOTH, **given(effort="low")}
    with pytest.warns(UserWarning, match="the same methods and options"):
        assert_same_state(lowered(amplification, methods), amplification)


@pytest.mark.parametrize("chip", [None, CouplingMap.from_ring(6)])
def test_a_repeated_state_is_compiled_once(chip, compilations):
    first = lowered(circuit_of(PREPARE), given(effort="low"), coupling_map=chip)
    once = len(compilations)
    circuits = [circuit_of(StatePreparation(STATE.copy())) for _ in range(6)]
    results = lowered(circuits, given(effort="low"), coupling_map=chip, num_processes=1)
    assert len(compilations) == once > 0
    assert [result.count_ops()["u"] for result in results] == [first.count_ops()["u"]] * 6
    lowered(circuits[0], given(effort="low", objective="depth"), coupling_map=chip)
    assert len(compilations) > once


def test_a_remembered_circuit_is_handed_out_as_a_copy():
    StatePreparationSynthesis().run(PREPARE).x(0)
    assert_same_state(StatePreparationSynthesis().run(PREPARE), STATE)


def ghz(width):
    return circuit_of(StatePreparation([0.6, *[0] * (2**width - 2), 0.8]), width=width)


@pytest.mark.parametrize("level", [0, 1, 2, 3])
@pytest.mark.parametrize("methods", [FORWARD, given(layout=range(25, 17, -1))])
def test_ghz_on_a_chosen_row_of_a_chip_needs_no_swap(methods, level):
    pins = {"initial_layout": list(range(18, 26)), "optimization_level": level}
    result = transpile(ghz(8), FakeSherbrooke(), hls_config=HLSConfig(**methods), **pins)
    assert result.count_ops()["ecr"] == 7


def test_a_layout_fits_the_circuit_to_qubits_that_are_no_row():
    chip, qubits = FakeHanoiV2(), [11, 5, 9, 8, 3]
    config = HLSConfig(**given(layout=qubits[::-1], effort="low"))
    pins = {"initial_layout": qubits, "optimization_level": 1, "routing_method": "none"}
    result = transpile(circuit_of(PREPARE), chip, hls_config=config, **pins)
    gathered = QuantumCircuit(5, global_phase=result.global_phase)
    for op in result.data:
        on = tuple(result.find_bit(qubit).index for qubit in op.qubits)
        assert chip.target[op.name][on].error < 0.5
        gathered.append(op.operation, list(map(qubits.index, on)))
    assert_same_state(gathered, STATE)
