"""`coupling` and `layout`, from the options to every backend."""

import cirq
import networkx as nx
import numpy as np
import pytest
from attrs import evolve
from chips import GRID, HEAVY_HEX, assert_on_edges, connected_graphs, pairs_of, prepared_on
from drawn_states import any_vectors, fidelity, gaussian
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from qiskit.circuit.library import CZGate, SXGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target
from readers import READERS, reverse_bits
from simulators import simulate

import leafsep
from leafsep import passes, states
from leafsep.ir import Gate
from leafsep.states.inputs.coerce import as_state

STATE = gaussian(4, real=False, weights=[2])
TEE = nx.Graph([(0, 1), (1, 2), (1, 4), (4, 5)])


def quick(state, coupling, **options):
    return leafsep.synthesize(state, coupling=coupling, **{"effort": "low", **options})


@pytest.mark.filterwarnings("ignore::leafsep.ApproximationWarning")
@settings(max_examples=30)
@given(any_vectors(5), st.data())
def test_any_state_on_any_connected_graph(vector, data):
    width = len(vector).bit_length() - 1
    graph = data.draw(connected_graphs(width, 9))
    layout = data.draw(st.none() | st.permutations(list(graph)).map(lambda q: tuple(q[:width])))
    floor = data.draw(st.sampled_from([1, 1, 0.9]))
    method, objective = (
        data.draw(st.sampled_from(x)) for x in (["auto", "paper"], ["cx", "depth"])
    )
    options = {"method": method, "objective": objective, "ancillas": data.draw(st.booleans())}
    program = leafsep.synthesize(
        vector, coupling=graph, layout=layout, min_fidelity=floor, **options
    )
    overlap = np.vdot(vector, prepared_on(program.circuit, graph))
    assert overlap == pytest.approx(np.sqrt(program.fidelity), abs=1e-6)
    assert program.fidelity >= floor
    assert layout in (None, program.layout)
    assert program.circuit.num_wires == 1 + max(graph)
    assert leafsep.verify(program, vector).ok


@pytest.mark.parametrize(
    "state",
    [
        states.dicke(7, 3),
        states.product(states.dicke(3, 1), {"1": 1}, states.dicke(3, 1)),
        states.random_leaf_separable(6, 3, 3, seed=0),
        states.mps(
            [np.ones((2, 2)), *[gaussian(3).reshape(2, 2, 2)] * 4, np.eye(2)],
            axes="lpr",
            normalize=True,
        ),
    ],
)
@pytest.mark.parametrize("graph", [HEAVY_HEX, nx.star_graph(6), nx.cycle_graph(7)])
@pytest.mark.slow
def test_every_kind_of_state(state, graph):
    for floor in 1, 0.95:
        program = leafsep.synthesize(state, coupling=graph, min_fidelity=floor)
        overlap = np.vdot(state.to_vector(), prepared_on(program.circuit, graph))
        assert overlap == pytest.approx(program.fidelity**0.5, abs=1e-6)
        assert program.fidelity >= floor


@pytest.mark.parametrize(
    ("state", "cx"),
    [
        (states.weighted_dicke([1, -2, 0.5j, 0, 3, 1 + 1j, 1e-3], 1), 9),
        (states.weighted_dicke([1, -2, 0.5j, 4, 3, 1 + 1j, 1], 6), 11),
        (as_state({"0110100": 0.6j, "1001011": -0.8}), 6),
    ],
)
@pytest.mark.parametrize("graph", [nx.star_graph(6), nx.balanced_tree(2, 2)])
@pytest.mark.parametrize("layout", [None, [3, 1, 4, 6, 0, 5, 2]])
def test_w_and_ghz_states_need_no_path(state, cx, graph, layout):
    program = quick(state, graph, layout=layout)
    assert_allclose(prepared_on(program.circuit, graph), state.to_vector(), atol=1e-9)
    assert program.cx_count == cx


def test_a_w_state_spreads_over_a_grid_in_few_layers():
    program = quick(states.dicke(64, 1), GRID, objective="depth")
    assert_on_edges(program.circuit, GRID)
    assert program.cx_count == 125
    assert program.cx_depth <= 15


def test_a_line_has_just_the_usual_wires():
    program = quick(STATE, "line", method="paper", ancillas=True)
    assert_on_edges(program.circuit, nx.path_graph(4))
    assert (program.layout, program.num_ancillas) == (None, 0)
    assert_allclose(simulate(program), STATE, atol=1e-9)
    assert_allclose(READERS["qiskit", "qiskit"](program.emit("qiskit"), 4), STATE, atol=1e-9)
    assert "end on q[3], q[2], q[1], q[0]" in program.emit("qasm3", "little")


def test_a_line_takes_a_layout():
    program = quick(STATE, "line", layout=[2, 0, 3, 1])
    assert program.layout == (2, 0, 3, 1)
    assert_allclose(prepared_on(program.circuit, nx.path_graph(4)), STATE, atol=1e-9)


@pytest.mark.parametrize(("target", "sdk"), READERS)
def test_every_backend_keeps_the_device_numbers(target, sdk):
    chip = nx.Graph([*TEE.edges, (3, 5)])
    emitted = quick(STATE, chip, layout=[5, 0, 2, 1]).emit(target)
    if sdk == "braket":  # which counts only the qubits that have a gate
        emitted += "i q[3];\n"
    vector = np.asarray(READERS[target, sdk](emitted, 6))
    by_qubit = (reverse_bits(vector) if sdk == "qiskit" else vector).reshape([2] * 6)
    assert_allclose(by_qubit.transpose(5, 0, 2, 1, 3, 4)[..., 0, 0].ravel(), STATE, atol=1e-9)
    assert "qasm" not in target or "// layout" in emitted


class Chip(cirq.Device):
    qubits = cirq.GridQubit.rect(2, 3, top=4)

    @property
    def metadata(self):
        pairs = [(a, b) for a in self.qubits for b in self.qubits if a < b and a.is_adjacent(b)]
        return cirq.GridDeviceMetadata(pairs, cirq.Gateset(cirq.CNOT))


@pytest.mark.parametrize("layout", [None, Chip.qubits[:1:-1]])
def test_a_cirq_device_gets_its_own_qubits(layout):
    program = quick(STATE, Chip(), layout=layout)
    circuit = program.emit("cirq")
    assert circuit.all_qubits() == set(Chip.qubits)
    pairs = [op.qubits for op in circuit.all_operations() if len(op.qubits) == 2]
    assert all(a.is_adjacent(b) for a, b in pairs)
    assert layout in (None, list(program.layout))
    vector = circuit.final_state_vector(
        qubit_order=cirq.QubitOrder.explicit(program.layout, fallback=cirq.QubitOrder.DEFAULT)
    )
    assert_allclose(vector[::4], STATE, atol=1e-6)


@pytest.mark.parametrize(
    "coupling",
    [
        list(TEE.edges),
        np.array(TEE.edges, float),
        {frozenset(edge) for edge in TEE.edges},
        nx.relabel_nodes(TEE, str),
        TEE.to_directed(),
        TEE.edges,
        TEE.edges(data=True),
        nx.MultiGraph(TEE).edges,
        TEE.adj,
        nx.to_dict_of_dicts(TEE),
        {str(qubit): [str(other) for other in TEE[qubit]] for qubit in TEE},
        {"fullyConnected": False, "connectivityGraph": nx.to_dict_of_lists(TEE)},
        nx.node_link_data(TEE, edges="edges"),
        [(*edge, 1.0) for edge in TEE.edges],
        CouplingMap(list(TEE.edges)).graph,
        CouplingMap(list(TEE.edges)).graph.to_undirected(),
        CouplingMap(list(TEE.edges)).get_edges(),
        CouplingMap(list(TEE.edges)),
        GenericBackendV2(6, coupling_map=list(map(list, TEE.edges)), noise_info=False),
    ],
)
def test_every_form_of_one_graph_gives_one_circuit(coupling):
    assert quick(STATE, coupling).emit("qasm3-braket") == quick(STATE, TEE).emit("qasm3-braket")


def calibrated(errors, broken=()):
    target = Target()
    properties = {edge: InstructionProperties(error=error) for edge, error in errors.items()}
    target.add_instruction(CZGate(), properties)
    ones = {(q,): InstructionProperties(error=float(q in broken)) for q in range(target.num_qubits)}
    target.add_instruction(SXGate(), ones)
    return target


@pytest.mark.parametrize("state", [states.dicke(6, 1), STATE])
def test_good_couplers_are_preferred(state):
    graph = nx.Graph(list(CouplingMap.from_grid(5, 5).get_edges()))
    good = {edge for edge in graph.edges if all(q // 5 > 1 and q % 5 > 1 for q in edge)}
    target = calibrated({edge: 0.002 if edge in good else 0.03 for edge in graph.edges})
    assert pairs_of(quick(state, target).circuit) <= set(map(frozenset, good))


def test_a_tree_of_good_couplers_beats_a_path_with_a_bad_one():
    errors = dict.fromkeys(nx.star_graph(4).edges, 0.002) | {(1, 2): 0.1, (3, 4): 0.1}
    program = quick(states.dicke(5, 1), calibrated(errors))
    assert_on_edges(program.circuit, nx.star_graph(4))


def test_each_block_of_a_product_is_as_cheap_as_it_is_alone():
    block = states.dicke(4, 2)
    assert quick(states.product(*[block] * 5), "line").cx_count <= 5 * 7


def test_dead_couplers_and_qubits_are_never_used():
    errors = {edge: 1.0 if edge == (0, 1) else 0.01 for edge in nx.cycle_graph(7).edges}
    program = quick(STATE, calibrated(errors, broken=[5]))
    assert_allclose(prepared_on(program.circuit, nx.path_graph([1, 2, 3, 4])), STATE, atol=1e-9)
    with pytest.raises(leafsep.LeafsepError, match="without its dead couplers, has 4"):
        quick(states.dicke(5, 1), calibrated(errors, broken=[5]))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"coupling": [(0, 1), (1, 2), (3, 4)]}, "4 qubits, but the largest connected part.* 3"),
        ({"coupling": []}, "largest connected part"),
        ({"coupling": [(0, 1), (2, 2)]}, "joins qubit 2 to itself"),
        ({"coupling": [(0, 1), (1, 2, 3)]}, r"Edge 1 .* \(1, 2, 3\), not a pair"),
        ({"coupling": [(0, -1)]}, "-1 is not a qubit"),
        ({"coupling": [(0, 1.5)]}, "1.5 is not a qubit"),
        ({"coupling": [(0, "a")]}, "one kind of name"),
        ({"coupling": [(0, 10**9)]}, "device qubits; the limit"),
        ({"coupling": {0: 1, 1: 2}}, "gives 1 for 0, not a list of neighbours"),
        ({"coupling": [{"a": 0, "b": 1}]}, "Edge 0 .* not a pair"),
        ({"coupling": [(0, 1, 0.99), (1, 2, 0.98), (2, 3, 0)]}, "Name an error rate"),
        ({"coupling": "ring"}, "'ring', which names no edges"),
        ({"coupling": cirq.UNCONSTRAINED_DEVICE}, "names no edges"),
        ({"coupling": nx.Graph([(0, 1, {"error": 3})])}, "has the error 3"),
        ({"layout": [0, 1, 2, 3]}, "Give a coupling too"),
        ({"coupling": TEE, "layout": [0, 1, 1, 2]}, "qubit 1 twice"),
        ({"coupling": TEE, "layout": [0, 1, 2, 9]}, "qubit 9, which the device lacks"),
        ({"coupling": TEE, "layout": [0, 1, 2]}, "has 3 qubits. List 4"),
        ({"coupling": TEE, "layout": {0, 1, 2, 4}}, "layout is {0"),
        ({"coupling": TEE, "layout": [0, 1, 2, 3]}, "from qubit 0 to qubit 3"),
        ({"coupling": TEE, "bit_order": "big"}, "bit_order does not apply"),
    ],
)
def test_bad_options_are_explained(options, words):
    with pytest.raises(leafsep.LeafsepError, match=words):
        leafsep.compile(STATE, **options)


def test_routing_is_the_last_stage_even_under_other_passes():
    program = quick(STATE, TEE, method="paper", passes=[passes.lower, passes.decompose])
    names, circuits = zip(*program.stages(), strict=True)
    assert names == ("input", "lower", "decompose", "route")
    assert circuits[-1] == program.circuit
    assert_allclose(prepared_on(program.circuit, TEE), STATE, atol=1e-9)
    assert sum(cx for *_, cx in program.chip().edges(data="cx")) == program.cx_count
    assert len(program.tree()) > 1


def test_verify_follows_the_layout_and_sees_the_other_qubits():
    program = quick(STATE, GRID)
    circuit = program.circuit
    idle = min(set(GRID) - {wire for op in circuit.ops for wire in op.wires})
    assert leafsep.verify(program, STATE).ok
    for changes in {"layout": circuit.layout[::-1]}, {"ops": [*circuit.ops, Gate("x", idle)]}:
        assert not leafsep.verify(evolve(program, result=evolve(circuit, **changes)), STATE).ok


def test_more_effort_and_less_fidelity_never_cost_more():
    state = gaussian(5, weights=[0, 2])
    by_effort = [quick(state, HEAVY_HEX, effort=effort).cx_count for effort in ("low", "normal")]
    assert by_effort[1] <= by_effort[0]
    rough = quick(state, HEAVY_HEX, min_fidelity=0.9)
    assert rough.cx_count < by_effort[0]
    assert fidelity(prepared_on(rough.circuit, HEAVY_HEX), state) == pytest.approx(rough.fidelity)
