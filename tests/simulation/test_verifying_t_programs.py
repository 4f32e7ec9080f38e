"""`verify` on programs of `objective="t"`: right ones pass, and spoilt ones fail."""

from functools import cache

import numpy as np
import pytest
from attrs import evolve
from qiskit import QuantumCircuit
from scipy.optimize import LinearConstraint

import leafsep
from leafsep import states
from leafsep.ir import CX, Circuit, Gate
from leafsep.ir.arithmetic import AddPhase, And, Erase, Gradient, Xor
from leafsep.ir.clifford_t import CZ, FixedGate, Reset, resources_of
from leafsep.ir.weights import PhaseOnWeight
from leafsep.passes.spell_out import spell_out
from leafsep.program import Program
from leafsep.simulation.clifford_t.gates import as_gates, compare_as_circuit, compare_densely
from leafsep.simulation.clifford_t.paths import compare_by_paths
from leafsep.simulation.clifford_t.rows import compare_as_rows
from leafsep.simulation.clifford_t.signs import compare_with_signs
from leafsep.simulation.clifford_t.steps import read_steps
from leafsep.states.inputs.coerce import as_state
from leafsep.states.reordered import ReorderedState
from leafsep.synthesis.clifford_t.assembler import Assembler
from leafsep.synthesis.clifford_t.cascade import write_cascade
from leafsep.synthesis.clifford_t.diagram import diagram_of
from leafsep.synthesis.clifford_t.gradient import choose_gradient
from leafsep.synthesis.clifford_t.rounding import round_diagram
from leafsep.verification import compare
from tests.support.outcomes import every_outcome, fidelities_in_aer


def draw_state(n, seed=0):
    vector = np.random.default_rng(seed).normal(size=(2**n, 2)) @ [1, 1j]
    return as_state(vector, normalize=True)


STATES = {
    "list": draw_state(4),
    "knapsack": states.feasible([LinearConstraint(np.arange(40) % 2 + 1, ub=9)]),
    "reordered": ReorderedState(states.dicke(44, 5), tuple(5 * q % 44 for q in range(44))),
}


def program_of(circuit, fidelity):
    result, resources = spell_out(circuit), resources_of(circuit.ops)
    return Program("test", fidelity, circuit, (spell_out,), result, resources=resources)


@cache
def cascade_of(name, error=1e-3):
    """A state's circuit of lookups and additions, and its fidelity, with no search."""
    state = STATES[name]
    n = state.num_qubits
    inner, wires = (state.inner, state.wires) if name == "reordered" else (state, range(n))
    rounded = round_diagram(diagram_of(inner.tensors(), wires, 2**15), error**2)
    circuit, loss = write_cascade(n, rounded, None, n, error**2)
    return circuit, 1 - loss


def replace_last(circuit, kind, change):
    """Change the last op of a kind, among those on the most wires if they are additions."""
    ops = circuit.ops
    places = [at for at, op in enumerate(ops) if isinstance(op, kind)]
    place = max(places[::-1], key=lambda at: len(ops[at].wires) * (kind is AddPhase))
    return evolve(circuit, ops=[*ops[:place], *change(ops[place]), *ops[place + 1 :]])


@pytest.mark.parametrize("error", [1e-3, 1e-6])
@pytest.mark.parametrize("name", STATES)
def test_a_right_program_passes_and_a_claim_a_fifth_better_fails(name, error):
    circuit, fidelity = cascade_of(name, error)
    found = leafsep.verify(program_of(circuit, fidelity), STATES[name])
    assert found.ok and error / 2 < found.error <= error * 1.001 and found.ancilla_error == 0
    assert not evolve(found, claimed_fidelity=1 - 0.8 * found.error**2).ok
    assert evolve(found, claimed_fidelity=0.9).ok


SPOILERS = {
    "angle bit": (AddPhase, lambda op: [flip := Gate("x", op.angle[-3]), op, flip], "claims"),
    "gradient word": (Gradient, lambda op: [evolve(op, gates=op.gates[1:])], "claims"),
    "erasure": (Erase, lambda op: [evolve(op, linear=(0,), products=())], "claims"),
    "no erasure": (Erase, lambda op: [], "ancillas"),
    "dirty target": (And, lambda op: [Gate("x", op.target), op], "must be 0"),
    "dirty carry": (AddPhase, lambda op: [x := Gate("x", op.carries[0]), op, x], "must be 0"),
    "wire twice": (And, lambda op: [evolve(op, first=op.second)], "twice"),
    "low wires": (AddPhase, lambda op: [evolve(op, gradient=op.gradient[::-1])], "highest"),
    "few carries": (AddPhase, lambda op: [evolve(op, carries=op.carries[1:])], "size"),
    "gradient read": (Gradient, lambda op: [op, CZ((0, op.wires[0]))], "touches"),
    "no reset": (Reset, lambda op: [], "never reset"),
}


@pytest.mark.parametrize("name", ["list", "knapsack"])
@pytest.mark.parametrize("spoiler", SPOILERS)
def test_spoilt_arithmetic_fails(name, spoiler):
    (circuit, fidelity), (kind, change, reason) = cascade_of(name), SPOILERS[spoiler]
    found = leafsep.verify(program_of(replace_last(circuit, kind, change), fidelity), STATES[name])
    assert not found.ok and reason in str(found)


def test_a_spoilt_final_gate_fails():
    program = program_of(*cascade_of("list"))
    spoilt = evolve(program, result=replace_last(program.circuit, CX, lambda op: []))
    assert "final gates" in str(leafsep.verify(spoilt, STATES["list"]))


def test_another_state_fails():
    assert not leafsep.verify(program_of(*cascade_of("list")), draw_state(4, seed=1)).ok


@pytest.mark.parametrize("sign", [None, 3])
@pytest.mark.parametrize("width", [2, 3])
def test_an_addition_means_what_it_does_in_aer(sign, width):
    assembler = Assembler(4, bits=5)
    assembler.ops += [FixedGate("h", wire) for wire in range(4)]
    assembler.add_phase(range(width), 5, sign)
    words, lost = choose_gradient(2, 1e-10)
    program, state = program_of(assembler.finish(words), 0), draw_state(4)
    expected = np.kron(state.to_vector(), np.eye(2**program.num_ancillas)[0])
    fidelities = fidelities_in_aer(program.emit("qiskit", "big"), expected)
    assert np.allclose(fidelities, leafsep.verify(program, state).fidelity, atol=10 * lost**0.5)


def test_a_wrong_erasure_loses_just_its_part_on_average():
    ops = [FixedGate("h", 0), FixedGate("h", 1), And(0, 1, 2), Erase(2, (), (0,))]
    program, state = program_of(Circuit(2, ops, num_ancillas=1), 0), np.full(4, 0.5)
    ends = every_outcome(program.emit("qiskit", "big"), np.eye(8)[0])
    mean = np.mean([abs(state @ end[:4]) ** 2 for end in ends])
    assert mean - 1 / 16 == pytest.approx(leafsep.verify(program, state).fidelity)


def draw_gates(n, count, seed):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        a, b, c = rng.permutation(n)[:3].tolist()
        names = rng.choice(["h", "t", "s", "tdg"], size=3).tolist()
        yield from (FixedGate(name, a) for name in names)
        yield [CX(a, b), CZ((a, b)), Xor((a, c), b), Gate("x", c)][rng.integers(4)]


def infidelity_in_qiskit(circuit, state):
    emitted = program_of(circuit, 0).emit("qiskit", "big")
    expected = np.kron(state.to_vector(), np.eye(2**circuit.num_ancillas)[0])
    return 1 - fidelities_in_aer(emitted, expected)[0]


@pytest.mark.parametrize("seed", range(4))
def test_each_simulator_agrees_with_aer(seed):
    circuit, state = Circuit(4, draw_gates(5, 25, seed), num_ancillas=1), draw_state(4, seed)
    steps, _ = read_steps(circuit.ops)
    losses = [
        compare_as_rows(steps, 5, state, 1),
        compare_by_paths(steps, 5, state.tensors, 1),
        compare_densely(as_gates(steps), state, 1),
        compare_as_circuit(as_gates(steps), state, compare),
    ]
    expected = infidelity_in_qiskit(circuit, state)
    assert [loss.infidelity for loss in losses] == pytest.approx([expected] * 4, abs=1e-10)


@pytest.mark.parametrize("weight", [0, 2])
def test_signs_on_one_weight_agree_with_aer(weight):
    layer = [
        FixedGate(name, wire) for wire in range(5) for name in ["h", "t", "h", "s"][: wire + 1]
    ]
    sign = PhaseOnWeight.on_next_wires((0, 1, 3), weight, (2,), 3).on_wires(
        [0, 1, 2, 3, *range(5, 20)]
    )
    ops, wires = [*layer, sign, *layer, sign, *layer], max(sign.wires) + 1
    circuit, state, steps = (
        Circuit(5, ops, num_ancillas=wires - 5),
        draw_state(5),
        read_steps(ops)[0],
    )
    losses = (
        compare_as_rows(steps, wires, state, 1),
        compare_with_signs(steps, wires, state.tensors, 1),
    )
    expected = infidelity_in_qiskit(circuit, state)
    assert [loss.infidelity for loss in losses] == pytest.approx([expected] * 2, abs=1e-10)


def test_an_addition_of_a_fixed_angle_becomes_a_rotation():
    assembler = Assembler(2, bits=6)
    with assembler.borrowing(5) as angle:
        loading = [Gate("x", wire) for wire in angle[::2]]
        assembler.ops += loading
        assembler.rotate_y(0, angle, 6)
        assembler.ops += [*loading, CX(0, 1)]
    steps, _ = read_steps(assembler.finish(choose_gradient(3, 1e-4)[0]).ops)
    half = 2 * np.pi * 0b10101 / 64
    state = as_state([np.cos(half), 0, 0, np.sin(half)])
    assert compare_densely(as_gates(steps), state, 1).infidelity < 1e-25


def test_a_wide_clifford_circuit_is_checked_up_to_its_phase():
    given, pairs = QuantumCircuit(60, global_phase=1), [(q, (7 * q + 1) % 60) for q in range(60)]
    given.h(range(60))
    for pair in pairs:
        given.cz(*pair)
    ops = [*(FixedGate("h", wire) for wire in range(60)), *map(CZ, pairs)]
    state = states.from_circuit(given.reverse_bits())
    assert leafsep.verify(program_of(Circuit(60, ops), 1), state).ok
    assert not leafsep.verify(program_of(Circuit(60, ops[:-1]), 1), state).ok


def test_a_circuit_that_starts_from_its_last_qubit_is_followed_from_there():
    circuit, fidelity = cascade_of("knapsack")
    places = [*reversed(range(40)), *range(40, circuit.num_wires)]
    mirrored = evolve(circuit, ops=[op.on_wires(places) for op in circuit.ops[1:]])
    state = states.feasible([LinearConstraint(np.arange(40)[::-1] % 2 + 1, ub=9)])
    assert leafsep.verify(program_of(mirrored, fidelity), state).ok


def test_a_circuit_that_remembers_too_much_is_refused():
    steps, _ = read_steps(draw_gates(40, 400, seed=0))
    with pytest.raises(leafsep.TooLargeToVerify, match="remembers too much"):
        compare_by_paths(steps, 40, states.dicke(40, 1).tensors, 0.001)


def test_a_compiled_program_passes():
    state = draw_state(3)
    assert leafsep.verify(leafsep.synthesize(state, objective="t", max_error=1e-6), state).ok
