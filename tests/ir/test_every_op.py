"""Every op goes through everything that takes ops. Each gets it right, or refuses."""

import pickle
from itertools import product

import networkx as nx
import numpy as np
import pytest
from attrs import evolve
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator
from readers import READERS, data_vector
from simulators import simulate, to_qiskit
from toy_ops import Hop, HopThenS, Opaque

import leafsep
from leafsep import LeafsepError, backends, ir, passes
from leafsep.backends.registry import find_emitter
from leafsep.device.chip import Device, chip_graph
from leafsep.device.noise.pulses import native_steps
from leafsep.device.routing.itinerary import itinerary_of
from leafsep.device.routing.router import Router
from leafsep.fitting.engine.reflections import from_gates
from leafsep.ir.arithmetic import And
from leafsep.ir.base import Inverse
from leafsep.ir.cost import cost_of
from leafsep.ir.gates import gate_matrix
from leafsep.passes.route import routing
from leafsep.simulation import entangled, matchgates, sparse
from leafsep.templates.overlaps import _vectors

ALL = ir.Patterns((0, 1, 2), np.array([*product((0, 1), repeat=3)], np.uint8))
LEFT = ir.Leaf((0,), np.array([[0], [1]], np.uint8), np.ones(2))
RIGHT = ir.Leaf((1, 2), np.array([[0, 0], [0, 1], [1, 0]], np.uint8), np.array([1, 0.6, 0.8j]))
SPLIT = ir.Split(LEFT, RIGHT, np.array([[0, 0.8], [0.6, 0]]))
TREE = ir.Tree((SPLIT,), np.array([[1]]), np.array([1j]))
LAST = ir.Isometry((), (1, 2), np.eye(4)[:, [1, 3]])
CHAIN = ir.TensorTree(ir.Isometry((LAST,), (0,), np.array([[0.6], [0], [0], [0.8j]])))
TREES = {
    "tree": (TREE, 1j * np.array([0, 0.48, 0.64j, 0, 0.6, 0, 0, 0])),
    "tensor tree": (CHAIN, np.array([0, 0.6, 0, 0, 0, 0, 0, 0.8j])),
}
TREES["unary tree"] = evolve(TREE, encoding="unary"), TREES["tree"][1]


def matrix(*gates):
    """Qiskit's matrix of its own gates, given by name, with wire 0 leftmost."""
    circuit = QuantumCircuit(3)
    for name, *arguments in gates:
        getattr(circuit, name)(*arguments)
    return Operator(circuit.reverse_bits()).data


def turned(rows):
    """RY(0.7) and RZ(-0.4) on two basis states."""
    result = np.eye(8, dtype=complex)
    result[np.ix_(rows, rows)] = matrix(("ry", 0.7, 2), ("rz", -0.4, 2))[:2, :2]
    return result


TURNS = (ir.Turn((1,), 0.7, 0.4),)
UNITARIES = {
    "cx": (ir.CX(0, 2), matrix(("cx", 0, 2))),
    "x": (ir.Gate("x", 1), matrix(("x", 1))),
    "ry": (ir.Gate("ry", 1, 0.3), matrix(("ry", 0.3, 1))),
    "rz": (ir.Gate("rz", 2, 0.3), matrix(("rz", 0.3, 2))),
    "walk": (
        ir.Walk(2, (0, 1), np.array([0.3, 0, 0.5]), np.array([0, 0.2, 0])),
        matrix(("ry", 0.3, 2), ("cx", 0, 2), ("rz", 0.2, 2), ("cx", 1, 2), ("ry", 0.5, 2)),
    ),
    "multiplexor": (ir.Multiplexor(2, (0, 1), (ir.Turn((1, 0), 0.7, 0.4),), ALL), turned([4, 5])),
    "rbs": (ir.RBS(1, 2, (0,), TURNS, ALL), turned([6, 5])),
    "toy": (HopThenS((2, 0)), matrix(("cx", 2, 0), ("cx", 0, 2), ("s", 2))),
    **{
        f"label of {type(node).__name__}": (ir.Label(node), np.eye(8))
        for node in (RIGHT, SPLIT, TREE, CHAIN.root)
    },
}
UNITARIES["inverse"] = Inverse(UNITARIES["toy"][0]), UNITARIES["toy"][1].conj().T
OPS = {name: op for name, (op, _) in (UNITARIES | TREES).items()}
STRANGERS = {"opaque": Opaque((0, 1)), "h": ir.Gate("h", 0), "and": And(0, 1, 2)}
START = [ir.Gate("ry", 0, 1.0), ir.Gate("ry", 1, 2.0), ir.CX(0, 1), ir.Gate("ry", 2, 0.5)]


def lowered(*ops, **fields):
    return passes.run(ir.Circuit(3, ops, **fields), passes.DEFAULT)


def unitary_of(*ops):
    return Operator(to_qiskit(lowered(*ops, starts_in_zero=()))).data


def test_no_op_of_the_package_is_left_out():
    ours = {kind.__name__ for kind in ir.Op.__subclasses__() if "leafsep.ir" in kind.__module__}
    # The ops of Clifford and T circuits have test_arithmetic_outcomes.py.
    assert ours - {"TOp"} <= {type(op).__name__ for op in OPS.values()}


@pytest.mark.parametrize("name", UNITARIES)
def test_an_op_is_lowered_inverted_and_moved_on_every_input(name):
    op, wanted = UNITARIES[name]
    assert unitary_of(op) == pytest.approx(wanted)
    assert unitary_of(op.inverse()) == pytest.approx(wanted.conj().T)
    elsewhere = QuantumCircuit(3)
    elsewhere.append(UnitaryGate(wanted), [2, 0, 1])  # Qiskit counts from the other end
    assert unitary_of(op.on_wires([1, 2, 0])) == pytest.approx(Operator(elsewhere).data)
    assert unitary_of(op.inverse().on_wires([1, 2, 0]), op.on_wires([1, 2, 0])) == pytest.approx(
        np.eye(8)
    )


@pytest.mark.parametrize("name", TREES)
def test_a_tree_is_lowered_inverted_and_moved(name):
    op, wanted = TREES[name]
    assert simulate(lowered(op)) == pytest.approx(wanted)
    assert unitary_of(op.inverse()) @ wanted == pytest.approx(np.eye(8)[0])
    shifted = wanted.reshape(2, 2, 2).transpose(2, 0, 1).ravel()
    assert simulate(lowered(op.on_wires([1, 2, 0]))) == pytest.approx(shifted)


@pytest.mark.parametrize("node", [RIGHT, SPLIT, TREE, CHAIN.root], ids=type)
def test_a_label_takes_its_node_along(node):
    assert ir.Label(node).on_wires([5, 6, 7]).node.wires == tuple(5 + w for w in node.wires)


@pytest.mark.parametrize("name", OPS)
def test_an_op_and_its_inverse_are_printed_and_pickled(name):
    circuit = ir.Circuit(3, [OPS[name], OPS[name].inverse()], error=1e-7, ends_in_zero=[1])
    copy = pickle.loads(pickle.dumps(circuit))
    assert (str(copy), copy.error, copy.final_zeros) == (str(circuit), 1e-7, {1})


@pytest.mark.parametrize("name", OPS)
def test_a_cost_is_that_of_the_gates_or_is_refused(name):
    for op in OPS[name], OPS[name].inverse():
        if name in (*TREES, "multiplexor", "rbs"):
            with pytest.raises(LeafsepError, match="cost are unknown"):
                cost_of([op])
        else:
            gates = to_qiskit(passes.decompose(ir.Circuit(3, [ir.CX(0, 1), op])))
            depth = gates.depth(lambda instruction: len(instruction.qubits) == 2)
            assert cost_of([ir.CX(0, 1), op]) == (gates.count_ops()["cx"], depth)


def read_back(target, sdk):
    order = "big" if target == "qiskit" else None

    def consume(circuit):
        vector = data_vector(READERS[target, sdk](backends.emit(circuit, target, order), 3), sdk, 3)
        return vector.reshape(2, 2, 2).T.ravel() if sdk == "qiskit" else vector

    return consume


def by_sparse_simulator(circuit):
    found, vector = sparse.simulate(circuit), np.zeros(8, complex)
    vector[found.bits @ [4, 2, 1]] = found.amplitudes
    return vector


def by_overlaps(circuit):
    """It leaves out the phase of each rz."""
    angles = [op.angle for op in circuit.ops if isinstance(op, ir.Gate) and op.name == "rz"]
    return _vectors(circuit, np.zeros((1, 0)))[:, 0] * np.exp(-0.5j * sum(angles))


SIMULATING = {
    **{f"{target} in {sdk}": read_back(target, sdk) for target, sdk in READERS},
    "sparse": by_sparse_simulator,
    "mps": lambda c: np.einsum("aib,bjc,ckd->ijk", *entangled.simulate(c)[0]).ravel(),
    "overlaps": by_overlaps,
    "router": lambda c: simulate(routing(Router(Device.line(3), "cx", "low"))(c)),
}
TRIANGLE = evolve(Device.line(3), edges=((0, 1), (1, 2), (0, 2)))
READING = {
    "itinerary": lambda c: itinerary_of(c.ops, 3),
    "pulses": lambda c: native_steps(c.ops, dict.fromkeys(TRIANGLE.edges, "cz")),
    "chip": lambda c: nx.to_dict_of_dicts(chip_graph(TRIANGLE, c)),
    "reflections": lambda c: from_gates(3, c.ops).axes.tolist(),
    "matchgates": lambda c: matchgates.fermions_made(c) is None,
}


def is_gate(name):
    return name in ("cx", "x", "ry", "rz") or name.startswith("label")


@pytest.mark.parametrize("consumer", SIMULATING)
def test_what_follows_gates_gets_them_right_and_refuses_all_else(consumer):
    for name, op in (OPS | STRANGERS).items():
        circuit = ir.Circuit(3, [*START, op])
        if is_gate(name):
            wanted = UNITARIES[name][1] @ simulate(ir.Circuit(3, START))
            assert SIMULATING[consumer](circuit) == pytest.approx(wanted), name
        else:
            with pytest.raises(LeafsepError, match=r"Op 4 .* not one of cx, x, ry and rz"):
                SIMULATING[consumer](circuit)


@pytest.mark.parametrize("consumer", READING)
def test_what_reads_gates_skips_labels_and_refuses_all_else(consumer):
    read = READING[consumer]
    for name, op in (OPS | STRANGERS).items():
        circuit = ir.Circuit(3, [ir.CX(0, 1), op])
        if is_gate(name):
            assert read(circuit) == read(evolve(circuit, ops=[ir.Label(TREE), *circuit.ops]))
        else:
            with pytest.raises(LeafsepError, match=r"Op 1 .* not one of cx, x, ry and rz"):
                read(circuit)


@pytest.mark.parametrize("target", ["qiskit", "cirq", "qasm3"])
@pytest.mark.parametrize("name", ["walk", "toy", "rx"])
def test_an_emitters_own_table_refuses_what_it_lacks(target, name):
    op = (OPS | {"rx": ir.Gate("rx", 0, 0.3)})[name]
    with pytest.raises(LeafsepError, match="not one of cx"):
        find_emitter(target)(ir.Circuit(3, [op]))


def test_a_gate_of_another_name_is_never_taken_for_one_of_ours():
    h = STRANGERS["h"]
    for use in gate_matrix, ir.Gate.inverse, lambda h: passes.peephole(ir.Circuit(1, [h])):
        with pytest.raises(LeafsepError, match=r"\(h\) is not one of"):
            use(h)


def test_an_op_that_declares_too_little_is_told_what_to_add():
    op = STRANGERS["opaque"]
    for use in lowered, lambda op: cost_of([op]), lambda op: lowered(op.inverse()):
        with pytest.raises(LeafsepError, match=r"Opaque .* `expand`"):
            use(op)
    with pytest.raises(LeafsepError, match=r"Opaque .* `on_wires`"):
        op.on_wires([1, 0])
    with pytest.raises(LeafsepError, match="has wires"):
        lowered(ir.Op())


def test_an_expansion_must_keep_to_its_ops_wires():
    class Stray(Opaque):
        def expand(self):
            return [ir.CX(0, 2)], 0.0

    with pytest.raises(LeafsepError, match="on its own wires"):
        lowered(Stray((0, 1)))


def test_peephole_moves_nothing_past_a_new_op():
    ops = [*START, ir.CX(0, 1), Hop((1, 2)), ir.CX(0, 1)]
    assert simulate(lowered(*passes.peephole(ir.Circuit(3, ops)).ops)) == pytest.approx(
        simulate(passes.decompose(ir.Circuit(3, ops)))
    )


@pytest.mark.parametrize("coupling", [None, "line"])
def test_a_toy_op_from_a_users_pass_is_compiled_emitted_and_verified(coupling):
    def add_toy(circuit):
        """It cycles 01, 10 and 11, all alike in this state, and its S is undone."""
        ops = [*circuit.ops, HopThenS((0, 2)), ir.Gate("rz", 0, -np.pi / 2)]
        return evolve(circuit, ops=ops, global_phase=circuit.global_phase - np.pi / 4)

    vector = np.array([1j, 2, 3, -1, 2, 2, -1, -1]) / 5
    plain = leafsep.synthesize(vector, coupling=coupling, effort="low")
    steps = [add_toy, *passes.DEFAULT]
    program = leafsep.synthesize(vector, coupling=coupling, effort="low", passes=steps)
    assert "HopThenS" in str(dict(program.stages())["add_toy"])
    assert program.circuit != plain.circuit
    assert program.cx_count == program.emit("qiskit").count_ops()["cx"]
    assert READERS["cirq", "cirq"](program.emit("cirq"), 3) == pytest.approx(vector)
    assert leafsep.verify(program, vector).ok
