"""Gates that an SDK would synthesise for us are read as its own simulator applies them."""

import warnings

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Gate,
    InverseModifier,
    PowerModifier,
    library,
)
from qiskit.circuit.library import PauliEvolutionGate, StatePreparation, UnitaryGate
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import (
    SparsePauliOp,
    Statevector,
    random_clifford,
    random_statevector,
    random_unitary,
)
from qiskit.synthesis import LieTrotter, MatrixExponential, QDrift, SuzukiTrotter
from scipy.linalg import expm
from simulators import simulate

import leafsep
from leafsep import LeafsepError, states
from leafsep.states.circuits.qiskit_gates import arithmetic

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NEARLY_IDLE = expm(-3e-5j * SparsePauliOp("XX").to_matrix())
GAUSSIAN = np.exp(-(np.linspace(-4, 4, 256) ** 2) / 2)
HARD_VECTORS = {
    "tiny entries": [-1, 1e-8, 1, 1e-8, -1, 1e-8, 1e-8, 0],
    "gaussian": GAUSSIAN,
    "narrow gaussian": GAUSSIAN**8,
    "nearly even": np.ones(16) - 2 * np.eye(16)[7] + 1e-7 * np.eye(16)[11],
    "only a phase": [-1, 0],
}


def unit(values):
    return np.asarray(values) / np.linalg.norm(values)


def entangled(width):
    circuit, rng = QuantumCircuit(width), np.random.default_rng(width)
    for qubit in range(width):
        circuit.u(*rng.uniform(1, 2, 3), qubit)
    for qubit in range(width - 1):
        circuit.cry(1.0, qubit, qubit + 1)
    return circuit


def after_layer(*gates, spare=0):
    circuit = entangled(max(gate.num_qubits for gate in gates) + spare)
    for gate in gates:
        circuit.append(gate, np.random.default_rng(0).permutation(gate.num_qubits).tolist())
    return circuit


def assert_reads_as(circuit, wanted=None, within=1e-9):
    wanted = Statevector(circuit).data if wanted is None else wanted
    assert np.linalg.norm(states.from_circuit(circuit).to_vector() - wanted) < within


def controlled(gate, count=1, state=None):
    return AnnotatedOperation(gate, ControlModifier(count, state))


def test_an_annotated_root_and_its_inverse_cancel():
    root, circuit = library.XGate().power(0.5, annotated=True), QuantumCircuit(1)
    circuit.append(root, [0])
    circuit.append(root.inverse(annotated=True), [0])
    assert simulate(leafsep.synthesize(circuit)) == pytest.approx([1, 0])


def drawn_base(rng):
    seed = int(rng.integers(1000))
    bases = [
        library.XGate(), library.HGate(), library.ZGate(), library.SwapGate(), library.CCXGate(),
        library.RZZGate(0.4), library.CUGate(1, 2, 3, 0.5), library.GlobalPhaseGate(2.5),
        library.CSwapGate(ctrl_state=0), library.MCPhaseGate(0.7, 2, ctrl_state=1),
        library.QFTGate(3), library.PermutationGate([1, 2, 0]), UnitaryGate(NEARLY_IDLE),
        UnitaryGate(random_unitary(8, seed=seed)), random_clifford(2, seed=seed),
        StatePreparation(random_statevector(4, seed=seed)),
        random_circuit(3, 3, seed=seed).to_gate(),
    ]  # fmt: skip
    return bases[rng.integers(len(bases))]


@pytest.mark.parametrize("seed", range(120))
def test_modifiers_apply_in_any_order_and_nesting(seed):
    rng = np.random.default_rng(seed)
    gate = drawn_base(rng)
    for _ in range(rng.integers(1, 3)):
        choices = [
            InverseModifier(),
            PowerModifier([0.5, -0.5, 1 / 3, 1.5][rng.integers(4)]),
            PowerModifier([0, 2, -3, 2.0, 41][rng.integers(5)]),
            ControlModifier(1, int(rng.integers(2))),
            ControlModifier(1),
        ]
        gate = AnnotatedOperation(gate, [choices[pick] for pick in rng.integers(5, size=2)])
        if gate.num_qubits and rng.integers(2):
            wrapper = QuantumCircuit(gate.num_qubits)
            wrapper.append(gate, wrapper.qubits[::-1])
            gate = Gate("wrapper", gate.num_qubits, [])
            gate.definition = wrapper
    assert_reads_as(after_layer(gate, spare=1))


@pytest.mark.parametrize("spare", [0, 1, 5])
@pytest.mark.parametrize("count", [3, 4, 5, 6, 7])
@pytest.mark.parametrize("base", [library.YGate(), library.UGate(1, 2, 3), library.CXGate()])
def test_many_controls(base, count, spare):
    assert_reads_as(after_layer(controlled(base, count, 2**count - 3), spare=spare))


@pytest.mark.parametrize(
    ("gate", "pairs"),
    [
        (controlled(library.CCXGate()), 14),
        (controlled(library.RYGate(0.3), 12), 176),
        (controlled(library.XGate(), 12), 265),
        (controlled(PauliEvolutionGate(SparsePauliOp("XYZXYZ"), 0.3)), 11),
    ],
)
def test_controls_are_added_cheaply(gate, pairs):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    assert sum(len(wires) == 2 for wires, _ in states.from_circuit(circuit).blocks) <= pairs


@pytest.mark.parametrize(
    ("gate", "released_cx"),
    [
        (library.MCXGate(40), 5094),
        (controlled(library.PhaseGate(0.3), 12), 538),
        (controlled(library.SwapGate()), 8),
        (controlled(library.ModularAdderGate(2)), 26),
        (controlled(library.ModularAdderGate(3)), 58),
    ],
)
def test_controlled_gates_cost_no_more_than_in_version_0_3(gate, released_cx):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.ry(0.3, circuit.qubits)
    circuit.cz(circuit.qubits[:-1], circuit.qubits[1:])
    circuit.append(gate, circuit.qubits)
    assert leafsep.synthesize(circuit, time_limit=0).cx_count <= released_cx


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("bits", [1, 2, 3])
def test_a_controlled_adder_adds(bits, count):
    gate = controlled(library.ModularAdderGate(bits), count)
    circuit = entangled(gate.num_qubits)
    blocks = Statevector(circuit).data.reshape(-1, 2**count).copy()
    blocks[:, -1] = Statevector(blocks[:, -1]).evolve(gate.base_op).data
    circuit.append(gate, circuit.qubits)
    assert_reads_as(circuit, blocks.ravel())


def test_a_root_just_short_of_the_branch_cut_stays_on_its_side():
    assert_reads_as(after_layer(library.PhaseGate(-3.141592653).power(0.5, annotated=True)))


@pytest.mark.parametrize("count", [1, 2, 10])
def test_a_nearly_idle_matrix_under_controls_is_not_rounded(count):
    circuit = QuantumCircuit(count + 2)
    circuit.x(range(count))
    circuit.append(UnitaryGate(NEARLY_IDLE).control(count, annotated=True), circuit.qubits)
    wanted = np.kron(NEARLY_IDLE[:, 0], np.eye(2**count)[-1])
    assert np.linalg.norm(simulate(leafsep.synthesize(circuit, effort="low")) - wanted) < 1e-9


@pytest.mark.parametrize("width", [2, 3, 4])
def test_the_root_of_a_reflection_is_the_principal_one(width):
    vector = random_statevector(2**width, seed=width).data
    projector = np.outer(vector, vector.conj())
    root = UnitaryGate(np.eye(2**width) - 2 * projector).power(0.5, annotated=True)
    wanted = Statevector(after_layer(UnitaryGate(np.eye(2**width) + (1j - 1) * projector))).data
    assert_reads_as(after_layer(root), wanted)


def test_a_huge_power_is_taken_of_the_matrix_or_refused():
    assert_reads_as(after_layer(library.SGate().power(10**6 + 1, annotated=True)), within=1e-8)
    for power, message in (10**9, "the limit is"), (0.5, "unsupported"), (np.nan, "power nan"):
        with pytest.raises(LeafsepError, match=message):
            states.from_circuit(after_layer(library.QFTGate(11).power(power, annotated=True)))


def wrapped(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit.to_gate()


WRAPPERS = [
    lambda gate: gate,
    wrapped,
    controlled,
    lambda gate: AnnotatedOperation(gate, InverseModifier()),
    lambda gate: wrapped(gate).power(0.5, annotated=True),
    lambda gate: controlled(wrapped(gate).repeat(2)),
]


@pytest.mark.parametrize("wrap", WRAPPERS)
@pytest.mark.parametrize(
    ("terms", "synthesis"),
    [
        (["XI", "ZZ"], LieTrotter()),
        (["XI", "ZZ"], SuzukiTrotter(reps=3)),
        (["XX", "ZZ"], QDrift(seed=1)),
    ],
)
def test_an_approximate_evolution_warns(wrap, terms, synthesis):
    gate = PauliEvolutionGate(SparsePauliOp(terms, [1, 0.6]), 0.7, synthesis=synthesis)
    with pytest.warns(UserWarning, match="Instruction .* product formula") as caught:
        states.from_circuit(after_layer(wrap(gate)))
    assert caught[0].filename == __file__


def test_a_wide_evolution_warns_only_if_it_is_random():
    terms = SparsePauliOp(["XX" * 10, "ZZ" * 10])
    states.from_circuit(after_layer(PauliEvolutionGate(terms, 0.7)))
    with pytest.warns(UserWarning, match="product formula"):
        states.from_circuit(after_layer(PauliEvolutionGate(terms, 0.7, synthesis=QDrift(seed=1))))


@pytest.mark.parametrize("wrap", WRAPPERS)
@pytest.mark.parametrize(
    ("terms", "synthesis"),
    [(["XX", "ZZ", "II"], LieTrotter()), (["XI", "ZZ", "II"], MatrixExponential())],
)
@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
def test_an_exact_evolution_does_not_warn(wrap, terms, synthesis):
    gate = PauliEvolutionGate(SparsePauliOp(terms, [1, 0.6, 0.2]), 0.7, synthesis=synthesis)
    assert_reads_as(after_layer(wrap(gate)))


@pytest.mark.parametrize("name", HARD_VECTORS)
@pytest.mark.parametrize("method", ["initialize", "prepare_state"])
def test_a_vector_that_qiskit_cannot_prepare(name, method):
    vector = unit(HARD_VECTORS[name])
    circuit = QuantumCircuit(len(vector).bit_length() - 1)
    getattr(circuit, method)(vector)
    assert np.linalg.norm(simulate(leafsep.synthesize(circuit, effort="low")) - vector) < 1e-6


@pytest.mark.parametrize("name", HARD_VECTORS)
def test_such_a_preparation_can_be_undone_controlled_or_given_as_an_isometry(name):
    gate = StatePreparation(vector := unit(HARD_VECTORS[name]))
    width = gate.num_qubits
    undone, flagged, as_isometry = (QuantumCircuit(width + extra) for extra in (0, 1, 0))
    undone.append(gate, undone.qubits)
    undone.append(gate.inverse(), undone.qubits)
    flagged.x(0)
    flagged.append(controlled(gate), flagged.qubits)
    as_isometry.append(library.Isometry(vector, 0, 0), as_isometry.qubits)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Qiskit's own circuit for it is wrong")
        assert_reads_as(undone, np.eye(2**width)[0], within=1e-6)
        assert_reads_as(flagged, np.kron(vector, [0, 1]), within=1e-6)
        overlap = np.vdot(states.from_circuit(as_isometry).to_vector(), vector)
    assert abs(overlap) == pytest.approx(1, abs=1e-12)


def solved_gates():
    first, second = (random_unitary(2, seed=seed).data for seed in (1, 2))
    return [
        StatePreparation(random_statevector(8, seed=1)),
        StatePreparation(random_statevector(8, seed=1)).inverse(),
        StatePreparation(unit([0, 1j, 1, 0, 1, 0, 0, 0])).inverse(),
        library.Isometry(random_unitary(8, seed=1).data[:, :2], 0, 0),
        library.Isometry(random_unitary(8, seed=1).data[:, :2], 1, 1),
        library.UCGate([random_unitary(2, seed=seed).data for seed in range(8)]),
        library.UCGate([first, first, second, second, second, second, first, first]),
        library.UCGate([first, second] * 2),
        library.UCGate([first, second] * 2, mux_simp=False),
        library.UCGate([first, first]),
    ]


@pytest.mark.parametrize("gate", solved_gates())
def test_a_right_synthesis_is_kept_on_qubits_in_use(gate):
    assert_reads_as(after_layer(gate))


def test_a_wrong_synthesis_is_replaced_with_a_warning():
    gate = library.UCGate([random_unitary(2, seed=seed).data for seed in range(4)])
    wanted = Statevector(after_layer(gate)).data
    gate.definition = entangled(3)
    with pytest.warns(UserWarning, match="Qiskit's own circuit for it is wrong"):
        assert_reads_as(after_layer(gate), wanted)


@pytest.mark.parametrize("gate", [library.MCXGate(4), library.ModularAdderGate(2)])
def test_a_wrong_circuit_with_ancillas_is_not_used(gate, monkeypatch):
    class Wrong:
        def run(self, op, **ancillas):
            circuit = QuantumCircuit(op.num_qubits + 1)
            circuit.cx(0, op.num_qubits - 1)
            return circuit

    monkeypatch.setitem(arithmetic.PLUGINS, gate.name, Wrong)
    assert_reads_as(after_layer(gate, spare=2))


def test_gates_with_no_definition():
    pattern = np.random.default_rng(0).permutation(11)
    shuffled = entangled(11)
    wanted = Statevector(shuffled).data.reshape([2] * 11).T.transpose(pattern).T.ravel()
    shuffled.append(library.PermutationGate(pattern), shuffled.qubits)
    assert_reads_as(shuffled, wanted)
    clifford = random_clifford(11, seed=0)
    assert_reads_as(after_layer(clifford), Statevector(after_layer(clifford.to_instruction())).data)
    assert_reads_as(
        after_layer(Gate("rx", 1, [0.3])), Statevector(after_layer(library.RXGate(0.3))).data
    )
    summed = QuantumCircuit(7)
    summed.x([0, 1])
    summed.append(library.WeightedSumGate(2, [1, 2]), range(4))
    assert_reads_as(summed, np.eye(2**7)[0b1111])


class Panic(BaseException):
    """As a panic in Rust arrives."""


@pytest.mark.parametrize("error", [ValueError, Panic])
def test_no_error_of_an_sdk_gets_through(error):
    class BrokenInQiskit(Gate):
        def _define(self):
            raise error("no luck")

    class BrokenInCirq(cirq.testing.SingleQubitGate):
        def _decompose_(self, qubits):
            raise error("no luck")

    for circuit in (
        after_layer(BrokenInQiskit("broken", 1, [])),
        cirq.Circuit(BrokenInCirq()(cirq.q(0))),
    ):
        with pytest.raises(LeafsepError, match=r"(Instruction 1|moment 0).*no luck"):
            leafsep.synthesize(circuit)


def test_a_long_loop_is_refused_before_it_is_unrolled():
    looped = QuantumCircuit(1)
    with looped.for_loop(range(10**9)):
        looped.x(0)
    repeated = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.X(cirq.q(0))), repetitions=10**9)
    for circuit in looped, cirq.Circuit(repeated):
        with pytest.raises(LeafsepError, match="1,000,000,000 gates; the limit is"):
            states.from_circuit(circuit)


@pytest.mark.parametrize("phase", [np.nan, np.inf])
def test_a_global_phase_that_is_not_finite_is_named(phase):
    circuit = QuantumCircuit(1, global_phase=phase)
    nested = QuantumCircuit(1)
    nested.append(circuit.to_gate(), [0])
    with pytest.raises(LeafsepError, match="The circuit has a global phase of nan"):
        leafsep.synthesize(circuit)
    with pytest.raises(LeafsepError, match=r"Instruction 0 .* has a global phase of nan"):
        leafsep.synthesize(nested)


def cirq_after_layer(gate):
    qubits = cirq.LineQubit.range(cirq.num_qubits(gate))
    layer = [cirq.ry(2 + qubit.x / 20)(qubit) for qubit in qubits]
    return cirq.Circuit(layer, map(cirq.CZ, qubits, qubits[1:]), gate(*qubits[::-1]))


@pytest.mark.parametrize(
    "gate",
    [
        cirq.MatrixGate(NEARLY_IDLE).controlled(10),
        cirq.MatrixGate(1j * random_unitary(4, seed=0).data).controlled(9),
        cirq.rx(2e-5).controlled(11),
        cirq.XPowGate(exponent=1 + 1e-5, global_shift=0.3).controlled(10, [0, 1] * 5),
        cirq.ControlledGate(cirq.CCX**0.3, control_values=cirq.SumOfProducts([[0, 1], [1, 0]])),
        cirq.ControlledGate(cirq.GlobalPhaseGate(1j), control_values=[1, (0, 1), 0]),
        cirq.ControlledGate(cirq.CSWAP),
        cirq.CCZPowGate(exponent=0.3, global_shift=0.2),
        cirq.PhaseGradientGate(num_qubits=11, exponent=0.3),
        cirq.QubitPermutationGate([*range(1, 11), 0]),
        cirq.DensePauliString("XYZ" * 4, coefficient=1j),
    ],
)
def test_cirq_gates_keep_small_angles_and_phases(gate):
    circuit = cirq_after_layer(gate)
    assert_reads_as(circuit, circuit.final_state_vector(dtype=np.complex128))


def test_a_wide_cirq_gate_with_a_wrong_decomposition_is_refused():
    class Wrong(cirq.PhaseGradientGate):
        def _decompose_(self, qubits):
            return cirq.Z(qubits[0])

    with pytest.raises(LeafsepError, match="differs from its own decomposition"):
        states.from_circuit(cirq_after_layer(Wrong(num_qubits=11, exponent=0.3)))


def test_a_wide_cirq_gate_is_checked_beside_a_qubit_that_its_parts_could_borrow():
    class Negation(cirq.Gate):
        def _num_qubits_(self):
            return 11

        def _apply_unitary_(self, args):
            args.target_tensor[args.subspace_index(2**11 - 1)] *= -1
            return args.target_tensor

        def _decompose_(self, qubits):
            return cirq.Z.controlled(10).on(*qubits)

    circuit = cirq_after_layer(Negation()) + cirq.Circuit(cirq.I(cirq.q(11)))
    assert_reads_as(circuit, circuit.final_state_vector(dtype=np.complex128))
