"""Circuits use only what works on a chip, as its vendor's own tools judge it."""

import pickle
import re

import cirq
import networkx as nx
import numpy as np
import pennylane as qml
import pytest
from braket.circuits import Circuit as BraketCircuit
from braket.emulation.passes.circuit_passes import ConnectivityValidator, QubitCountValidator
from chips import gathered
from drawn_states import gaussian
from numpy.testing import assert_allclose
from qiskit import transpile
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CXGate, CZGate, ECRGate, RZGate, RZZGate, SXGate
from qiskit.providers import BackendV2
from qiskit.transpiler import InstructionProperties, Target
from qiskit_ibm_runtime import fake_provider
from readers import READERS, read_in_braket
from simulators import simulate

import leafsep
from leafsep import states
from leafsep.device.reading.coupling import read_device
from leafsep.device.routing.router import Router
from leafsep.ir import CX, Circuit, Gate

STORED = [
    name
    for name, value in sorted(vars(fake_provider).items())
    if isinstance(value, type) and issubclass(value, BackendV2)
]
COMPLEX = gaussian(4, real=False)
TWO_QUBIT_GATES = {"cx": CXGate(), "cz": CZGate(), "ecr": ECRGate(), "rzz": RZZGate(Parameter("a"))}


def quick(state, coupling, **options):
    return leafsep.synthesize(state, coupling=coupling, effort="low", **options)


def ghz(width):
    return {"0" * width: 0.6, "1" * width: 0.8j}


def assert_runs(program, state, target, levels=(0, 1, 2, 3)):
    assert leafsep.verify(program, state).ok
    circuit = program.emit("qiskit")
    pinned = list(range(target.num_qubits))
    for level in levels:
        native = transpile(circuit, target=target, initial_layout=pinned, optimization_level=level)
        for op in native.data:
            qubits = tuple(native.find_bit(qubit).index for qubit in op.qubits)
            assert (getattr(target[op.name][qubits], "error", 0) or 0) < 0.5, (op.name, qubits)
    for qubit in program.layout:
        assert (getattr(target["measure"][qubit,], "error", 0) or 0) < 0.4


def built(size, gates, readout=(), broken=(), missing=()):
    """`gates` holds each two-qubit gate's errors; the rest list qubits."""
    target = Target(num_qubits=size)
    for gate, dead in (SXGate(), broken), (RZGate(Parameter("a")), ()), (Measure(), readout):
        errors = {q: 0.5 if q in dead else 0.001 for q in range(size) if q not in missing}
        target.add_instruction(
            gate, {(q,): InstructionProperties(error=error) for q, error in errors.items()}
        )
    for name, errors in gates.items():
        properties = {pair: InstructionProperties(error=error) for pair, error in errors.items()}
        target.add_instruction(TWO_QUBIT_GATES[name], properties)
    return target


def both_ways(graph):
    return dict.fromkeys(graph.to_directed().edges, 0.01)


@pytest.mark.filterwarnings("ignore:.*(not intended to represent|fake_nighthawk)")
@pytest.mark.parametrize("name", STORED)
def test_every_stored_chip_runs_a_small_state_or_is_refused(name):
    target, state = getattr(fake_provider, name)().target, states.w(4)
    causes = {"FakeArmonkV2": "has 1", "FakeKyoto": "without its dead couplers, has 1"}
    if name in causes:
        with pytest.raises(leafsep.LeafsepError, match=causes[name]):
            quick(state, target)
        state = [0.6, 0.8j]
    assert_runs(quick(state, target), state, target, levels=[1])


@pytest.mark.parametrize(
    ("name", "state", "layout"),
    [
        ("FakeCusco", states.w(4), None),
        ("FakeHanoiV2", ghz(12), None),
        ("FakeHanoiV2", COMPLEX, [3, 5, 8, 9]),
        ("FakeGeneva", COMPLEX, [14, 16, 19, 20]),
        ("FakeCairoV2", COMPLEX, None),
        ("FakeCairoV2", COMPLEX, [3, 5, 8, 9]),
        ("FakeCairoV2", states.w(20), None),
    ],
)
def test_stored_chips_with_faults_at_every_level(name, state, layout):
    chip = getattr(fake_provider, name)()
    assert_runs(quick(state, chip, layout=layout), state, chip.target)


RING = both_ways(nx.cycle_graph(4))
ONE_WAY = dict.fromkeys(nx.path_graph(4).edges, 0.01)


@pytest.mark.parametrize(
    "gates",
    [
        {"cz": RING | {(1, 2): 1, (2, 1): 1}, "rzz": RING},
        {"cz": RING | {(1, 2): 1, (3, 0): 1}},
        {"ecr": RING | {(1, 2): 1, (1, 0): 1}},
        {"cx": RING | {(0, 1): 1, (1, 0): 1}, "ecr": RING},
        {"cx": {(1, 0): 0.01}, "ecr": ONE_WAY},
        {"cx": ONE_WAY | {(1, 0): 0.01}},
        {"cx": ONE_WAY},
        {"rzz": RING},
    ],
)
def test_a_cx_is_judged_by_the_gate_that_it_becomes(gates):
    target = built(4, gates)
    assert_runs(quick(COMPLEX, target), COMPLEX, target)


def test_turning_a_cx_round_keeps_the_phase_and_the_count():
    line = nx.path_graph(4).to_directed()
    plain = quick(COMPLEX, line)
    nx.set_edge_attributes(line, dict.fromkeys(ONE_WAY, 1.0), "error")
    program = quick(COMPLEX, line)
    assert all(op.control > op.target for op in program.circuit.ops if isinstance(op, CX))
    assert program.cx_count == plain.cx_count
    assert_allclose(simulate(gathered(program.circuit)), COMPLEX, atol=1e-9)


@pytest.mark.parametrize("fault", ["readout", "broken", "missing"])
@pytest.mark.parametrize("state", [[0, 1], {"010": 1}, {"0110": 0.6, "0000": 0.8}, COMPLEX])
def test_a_dead_qubit_holds_no_data_even_of_an_idle_wire(state, fault):
    target = built(7, {"cz": both_ways(nx.path_graph(7))}, **{fault: [0, 2]})
    assert_runs(program := quick(state, target), state, target, levels=[0])
    assert min(program.layout) > 2


@pytest.mark.parametrize(("fault", "words"), [("readout", "readout"), ("broken", "one-qubit")])
def test_a_dead_qubit_is_used_only_if_the_layout_names_it(fault, words):
    target = built(4, {"cz": both_ways(nx.path_graph(4))}, **{fault: [1]})
    with pytest.raises(leafsep.LeafsepError, match=rf"has 2. It leaves out qubit 1 \(dead {words}"):
        quick(states.w(3), target)
    with pytest.warns(UserWarning, match=rf"data on qubit 1 \(dead {words}") as caught:
        program = leafsep.synthesize(states.w(3), coupling=target, layout=[0, 1, 2])
    assert caught[0].filename == __file__
    assert leafsep.verify(program, states.w(3)).ok


@pytest.mark.filterwarnings("error")
def test_an_unreadable_qubit_may_bridge_a_layout():
    target = built(3, {"cz": both_ways(nx.path_graph(3))}, readout=[1])
    assert_runs(quick(ghz(2), target, layout=[0, 2]), ghz(2), target)


def test_the_layout_built_for_cannot_put_data_on_an_unreadable_qubit():
    device = read_device(built(4, {"cz": RING}, readout=[0]), None, 3)
    circuit = Circuit(3, [Gate("x", 1), CX(1, 2)])
    (placed,) = Router(device, "cx", None, built_for=(0, 1, 2)).placings(circuit)
    assert sorted(placed.layout) == [1, 2, 3]


def test_a_calibration_is_a_value():
    chip = read_device(fake_provider.FakeHanoiV2(), None, 2).calibration
    assert {pickle.loads(pickle.dumps(chip))} == {chip}
    assert (chip.runs(5, 8), chip.runs(8, 5)) == (False, True)


@pytest.mark.parametrize("form", [lambda g: g.edges, lambda g: g.edges(data=True), lambda g: g.adj])
def test_the_views_of_a_graph_keep_its_errors(form):
    graph = nx.cycle_graph(4)
    graph.edges[1, 2]["error"] = 1.0
    assert read_device(form(graph), None, 4).edges == ((0, 1), (0, 3), (2, 3))


GAPPED = nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 8), first_label=1)
GAPPED.remove_nodes_from([8, 19])
NEIGHBOURS = {str(qubit): [str(other) for other in GAPPED[qubit]] for qubit in GAPPED}


@pytest.mark.parametrize("coupling", [GAPPED, list(GAPPED.edges), NEIGHBOURS])
def test_braket_accepts_a_chip_with_gaps_in_its_numbers(coupling):
    state = states.product(states.w(4), {"0": 1})
    program = quick(state, coupling)
    text = program.emit("qasm3-braket")
    circuit = BraketCircuit.from_ir(text)
    assert set(circuit.qubits) == set(program.layout)
    QubitCountValidator(5).validate(circuit)
    ConnectivityValidator(GAPPED.to_directed()).validate(BraketCircuit().add_verbatim_box(circuit))
    by_qubit = np.reshape(read_in_braket(text, 5), [2] * 5)
    order = [sorted(program.layout).index(qubit) for qubit in program.layout]
    assert_allclose(by_qubit.transpose(order).ravel(), state.to_vector(), atol=1e-9)


def test_no_target_has_a_gate_on_a_number_that_the_chip_lacks():
    program = quick(states.w(4), GAPPED)
    for target in "qasm2", "qasm3", "qasm3-pennylane":
        numbers = re.findall(r"(?m)^(?:r[yz]|c?x).* q\[?(\d+)\]?;", program.emit(target))
        assert set(map(int, numbers)) == set(GAPPED)
    assert {qubit.x for qubit in program.emit("cirq").all_qubits()} == set(GAPPED)
    assert set(qml.tape.make_qscript(program.emit("pennylane"))().wires) == set(GAPPED)
    assert set(program.chip()) == set(GAPPED)
    assert quick([0, 1], GAPPED).layout[0] in GAPPED
    with pytest.raises(leafsep.LeafsepError, match="qubit 8, which the device lacks"):
        quick([0, 1], GAPPED, layout=[8])


def test_the_qasm_says_which_number_each_name_has():
    program = quick(states.w(2), [(f"QB{i}", f"QB{i + 1}") for i in range(1, 20)])
    assert "// names: q[0] = QB1, q[1] = QB10," in program.emit("qasm3")
    assert "q[11] = QB2," in program.emit("qasm3")


@pytest.mark.parametrize(("target", "sdk"), [key for key in READERS if "qasm" in key[0]])
def test_no_name_can_spoil_the_qasm(target, sdk):
    text = quick(states.w(2), [("a;\nx q[0];", "\N{GREEK SMALL LETTER BETA}")]).emit(target)
    assert_allclose(READERS[target, sdk](text, 2), states.w(2).to_vector(), atol=1e-9)


class Grid(cirq.Device):
    qubits = cirq.GridQubit.rect(2, 3, top=4)[1:]
    gateset = cirq.CZTargetGateset()
    metadata = cirq.GridDeviceMetadata(
        [pair for pair in nx.complete_graph(qubits).edges if pair[0].is_adjacent(pair[1])], gateset
    )

    def validate_operation(self, operation):
        assert operation in self.gateset
        assert set(operation.qubits) <= self.metadata.qubit_set
        assert len(operation.qubits) < 2 or self.metadata.nx_graph.has_edge(*operation.qubits)


def test_a_cirq_device_validates_the_circuit_in_its_own_gates():
    circuit = quick(COMPLEX, Grid()).emit("cirq")
    native = cirq.optimize_for_target_gateset(circuit, gateset=Grid.gateset)
    Grid().validate_circuit(native)
    assert any(len(op.qubits) == 2 for op in native.all_operations())
