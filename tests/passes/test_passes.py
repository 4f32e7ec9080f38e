"""Each pass keeps the state, does its own job, and can be skipped or added to."""

import numpy as np
import pytest
from attrs import evolve
from drawn_states import gaussian
from hypothesis import given
from hypothesis import strategies as st
from qiskit.circuit.library import RYGate, RZGate, UnitaryGate
from qiskit.quantum_info import Operator, Statevector
from simulators import simulate, to_qiskit

import leafsep
from leafsep import ir, passes, states
from leafsep.ir.cost import cost_of
from leafsep.numerics.arrays import to_bits

STATE = states.random_leaf_separable(7, 4, [1, 2, 3], seed=5, real=False)


def meaning(circuit):
    """The state of a circuit of ops, from their definitions and with no pass run."""
    state = Statevector.from_int(0, 2**circuit.num_wires)

    def apply(matrix, wires):
        return state.evolve(matrix, [circuit.num_wires - 1 - wire for wire in reversed(wires)])

    for op in circuit.ops:
        if isinstance(op, ir.RBS | ir.Multiplexor):
            matrix = np.eye(2 ** len(op.wires), dtype=complex)
            for turn in op.turns:
                width, pair = (4, [2, 1]) if isinstance(op, ir.RBS) else (2, [0, 1])
                rows = width * int("".join(map(str, (0, *turn.pattern))), 2) + np.array(pair)
                turned = RZGate(-turn.phi).to_matrix() @ RYGate(turn.theta).to_matrix()
                matrix[np.ix_(rows, rows)] = turned
            state = apply(UnitaryGate(matrix), op.wires)
        elif isinstance(op, ir.Walk):
            for place, (ry, rz) in enumerate(zip(op.ry, op.rz, strict=True)):
                state = apply(RZGate(rz).to_matrix() @ RYGate(ry).to_matrix(), [op.target])
                if place < len(op.steps):
                    state = apply(np.eye(4)[[0, 1, 3, 2]], [op.steps[place], op.target])
        else:
            state = state.evolve(to_qiskit(evolve(circuit, ops=[op], global_phase=0)))
    return (state.data * np.exp(1j * circuit.global_phase))[:: 2**circuit.num_ancillas]


def lowered(encoding, ancillas=0):
    tree = evolve(STATE.tree, encoding=encoding)
    return passes.lower(ir.Circuit(7, [tree], num_ancillas=ancillas))


def count(circuit, kind):
    return sum(isinstance(op, kind) for op in circuit.ops)


def controls(circuit):
    return sum(len(op.controls) for op in circuit.ops if isinstance(op, ir.RBS))


@pytest.mark.parametrize("encoding", ["unary", "counter", "spread"])
def test_lower_keeps_the_state(encoding):
    assert meaning(lowered(encoding)) == pytest.approx(STATE.to_vector(), abs=1e-10)


@pytest.mark.parametrize("encoding", ["unary", "counter"])
@pytest.mark.parametrize("step", passes.DEFAULT[1:], ids=lambda step: step.__name__)
def test_each_pass_alone_keeps_the_state(step, encoding):
    after = step(lowered(encoding, ancillas=2 * (encoding == "unary")))
    ir.verify(after)
    assert meaning(after) == pytest.approx(STATE.to_vector(), abs=1e-10)


def test_each_pass_does_its_job():
    paper = lowered("unary", ancillas=2)
    marked = [op for op in passes.insert_ancillas(paper).ops if isinstance(op, ir.RBS)]
    assert {op.controls[-1] for op in marked if op.controls} >= {7, 8}
    assert controls(passes.reduce_controls(paper)) < controls(paper)
    assert count(passes.fuse(paper), ir.RBS) < count(paper, ir.RBS)
    gates = passes.decompose(paper)
    assert count(gates, ir.CX | ir.Gate | ir.Label) == len(gates.ops)
    assert cost_of(passes.peephole(gates).ops).cx < cost_of(gates.ops).cx


@pytest.mark.parametrize("width", range(8))
def test_decompose_is_exact_where_every_pattern_is_reachable(width):
    wires = tuple(range(width + 1))
    turn = ir.Turn(tuple(place % 2 for place in range(width)), 0.9, -0.4)
    everything = ir.Patterns(wires, to_bits(range(2 ** len(wires)), len(wires)))
    op = ir.Multiplexor(width, wires[:-1], (turn,), everything)
    start = [ir.Gate("ry", wire, 1 + wire / 5) for wire in wires]
    circuit = ir.Circuit(len(wires), [*start, op])
    assert simulate(passes.decompose(circuit)) == pytest.approx(meaning(circuit), abs=1e-10)


WIRES = st.integers(0, 2)
GATES = st.one_of(
    st.builds(ir.Gate, st.just("x"), WIRES),
    st.builds(
        ir.Gate, st.sampled_from(["ry", "rz"]), WIRES, st.sampled_from([0.0, 1.0, -1.0, 6.0])
    ),
    st.permutations(range(3)).map(lambda wires: ir.CX(*wires[:2])),
)


@given(st.lists(GATES, min_size=10, max_size=60))
def test_peephole_keeps_the_state_of_any_gates(gates):
    circuit = ir.Circuit(3, gates)
    before, after = (Operator(to_qiskit(c)).data[:, 0] for c in (circuit, passes.peephole(circuit)))
    assert after == pytest.approx(before, abs=1e-12)


@pytest.mark.parametrize("quarters", [-3, -1, 1, 3, 5])
def test_peephole_joins_opposite_cx_around_a_quarter_turn(quarters):
    start = [ir.Gate("ry", 0, 1.0), ir.Gate("ry", 1, 2.0)]
    turn = ir.Gate("ry", 1, quarters * np.pi / 2)
    circuit = ir.Circuit(2, [*start, ir.CX(0, 1), turn, ir.CX(1, 0)])
    joined = passes.peephole(circuit)
    assert count(joined, ir.CX) == 1
    assert Operator(to_qiskit(joined)) == Operator(to_qiskit(circuit))


@pytest.mark.parametrize("name", ["insert_ancillas", "fuse", "reduce_controls", "peephole"])
def test_a_pass_can_be_skipped(name):
    rest = [step for step in passes.DEFAULT if step.__name__ != name]
    program = leafsep.synthesize(STATE, 4, method="paper", ancillas=True, passes=rest)
    assert name not in dict(program.stages())
    assert simulate(program) == pytest.approx(STATE.to_vector(), abs=1e-10)


def test_a_pass_can_be_added_and_the_figures_follow():
    def add_two_cx(circuit):
        return evolve(circuit, ops=[*circuit.ops, ir.CX(0, 1), ir.CX(0, 1)])

    program = leafsep.synthesize(gaussian(3), passes=[*passes.DEFAULT, add_two_cx])
    assert program.cx_count == leafsep.synthesize(gaussian(3)).cx_count + 2
    assert program.stages()[-1][0] == "add_two_cx"


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([], "left a Tree op"),
        ([lambda circuit: None], "returned NoneType"),
        ([lambda circuit: evolve(circuit, ops=[ir.CX(0, 9)])], r"<lambda>, at op 0 \(CX\)"),
        (["lower"], "list of functions"),
    ],
)
def test_bad_passes_are_refused(steps, message):
    with pytest.raises(leafsep.LeafsepError, match=message):
        leafsep.synthesize(STATE, method="paper", passes=steps)
