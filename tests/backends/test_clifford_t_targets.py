"""Every target runs Clifford and T circuits, with their measurements, on its own simulator."""

from functools import cache
from unittest.mock import patch

import cirq
import numpy as np
import pennylane as qml
import pytest
import qiskit.qasm2
import stim
from attrs import evolve
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program as BraketProgram
from outcomes import FIDELITIES
from pytket.qasm import circuit_from_qasm_str
from readers import reverse_bits

import leafsep
from leafsep import backends, ir
from leafsep.ir.arithmetic import And, Erase
from leafsep.ir.clifford_t import CZ, FixedGate, Measured, Reset
from leafsep.passes.spell_out import spell_out
from leafsep.strategies.clifford_t import FEWEST_T
from leafsep.strategies.clifford_t.diagrams import decision_diagrams

ALLOWED = {"h", "s", "sdg", "x", "z", "t", "tdg", "cx", "cz", "measure", "reset", "if_else"}
DRAWN = np.random.default_rng(0).normal(size=8)
STATES = {
    "drawn": (DRAWN / np.linalg.norm(DRAWN), 0.2),
    "looked up": (DRAWN / np.linalg.norm(DRAWN), 0.2),
    "exact": (np.array([1, 1j, 1, 1j, 1, 1j, -1, -1j]) / 8**0.5, 1e-6),
    "idle": (np.eye(8)[1], 1e-6),
}


def gates(names, wire):
    return [FixedGate(name, wire) for name in names.split()]


def phase_by_and(name):
    return [And(0, 1, 4), *gates(name, 4), Erase(4, ((0, (1,)),))]


# Wire 3 is idle, and wire 4 is an ancilla. A wrong outcome for either erasure would show.
EVERY_GATE = spell_out(
    ir.Circuit(
        4,
        [
            *gates("h t", 0),
            *gates("h s", 1),
            *gates("h z", 2),
            *phase_by_and("tdg"),
            CZ((1, 2)),
            *phase_by_and("sdg"),
            *gates("h", 4),
            Reset(4),
        ],
        num_ancillas=1,
    )
)
A, B, C = np.indices((2, 2, 2)).reshape(3, -1)
EVERY_GATE_STATE = np.kron(
    np.exp(0.25j * np.pi * (A + 2 * B + 4 * C - 3 * A * B + 4 * B * C)) / 8**0.5, [1, 0]
)


@cache
def compiled(name):
    state, error = STATES[name]
    # On a state that is small enough to simulate, a circuit that measures seldom wins.
    goal = evolve(FEWEST_T, strategies=(decision_diagrams,)) if name == "looked up" else FEWEST_T
    with patch("leafsep.request.FEWEST_T", goal):
        program = leafsep.synthesize(state, objective="t", max_error=error, max_ancillas=6)
    assert program.resources.measurements or name != "looked up"
    return program


def with_ancillas(state, count, bit_order):
    return np.kron(state if bit_order == "big" else reverse_bits(state), np.eye(2**count)[0])


@pytest.mark.parametrize("bit_order", ["big", "little"])
@pytest.mark.parametrize(("target", "simulator"), FIDELITIES)
def test_every_gate_is_run_rightly(target, simulator, bit_order):
    emitted = backends.emit(EVERY_GATE, target, bit_order)
    found = FIDELITIES[target, simulator](emitted, with_ancillas(EVERY_GATE_STATE, 1, bit_order))
    np.testing.assert_allclose(found, 1, atol=1e-12)


@pytest.mark.parametrize("name", STATES)
@pytest.mark.parametrize(("target", "simulator"), FIDELITIES)
def test_compiled_states_are_as_near_as_stated(target, simulator, name):
    program, (state, error) = compiled(name), STATES[name]
    expected = with_ancillas(state, program.num_ancillas, "big")
    found = FIDELITIES[target, simulator](program.emit(target, "big"), expected)
    assert program.fidelity >= 1 - error**2
    assert np.mean(found) >= program.fidelity - 1e-12


@pytest.mark.parametrize("name", STATES)
def test_only_clifford_and_t_gates_are_emitted(name):
    program = compiled(name)
    for circuit in program.emit("qiskit"), qiskit.qasm2.loads(program.emit("qasm2")):
        counts = circuit.count_ops()
        assert set(counts) <= ALLOWED
        assert counts.get("t", 0) + counts.get("tdg", 0) == program.t_count
        assert counts.get("measure", 0) == program.resources.measurements
        assert circuit.num_clbits == bool(program.resources.measurements)


def test_braket_runs_it_and_can_still_read_the_qubits():
    undoing = [*phase_by_and("s"), CZ((1, 2)), *phase_by_and("t")]
    undoing += *gates("tdg h", 0), *gates("sdg h", 1), *gates("h", 2)
    circuit = spell_out(ir.Circuit(4, [*EVERY_GATE.ops, *undoing], num_ancillas=1))
    text = backends.emit(circuit, "qasm3-braket") + "outcome = measure q;\n"
    result = LocalSimulator().run(BraketProgram(source=text), shots=30).result()
    assert result.measurement_counts == {"00100": 30}


def test_pytket_reads_the_conditions():
    commands = circuit_from_qasm_str(backends.emit(EVERY_GATE, "qasm2")).get_commands()
    assert [command.op.type.name for command in commands].count("Conditional") == 4


def test_cirq_can_be_sampled():
    result = cirq.Simulator(seed=0).run(backends.emit(EVERY_GATE, "cirq"), repetitions=2)
    assert sorted(result.measurements) == ["outcome_0", "outcome_1"]


def test_pennylane_may_defer_the_measurements():
    @qml.qnode(qml.device("default.qubit"), mcm_method="deferred")
    def circuit():
        backends.emit(EVERY_GATE, "pennylane")()
        return qml.density_matrix(range(4))

    np.testing.assert_allclose(
        circuit(), np.outer(EVERY_GATE_STATE, EVERY_GATE_STATE.conj()), atol=1e-12
    )


def run_in_stim(circuit, seed=0):
    simulator = stim.TableauSimulator(seed=seed)
    simulator.do(circuit)
    return simulator.state_vector(endian="big")


def test_stim_takes_a_clifford_result():
    state = np.kron([0.5**0.5, 0, 0, 0.5**0.5 * 1j], [1, 0])
    program = leafsep.synthesize(state, objective="t")
    expected = with_ancillas(state, program.num_ancillas, "big")
    assert abs(np.vdot(expected, run_in_stim(program.emit("stim")))) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_stim_takes_paulis_under_a_measurement(seed):
    ops = [*gates("h sdg", 0), ir.CX(0, 1), Erase(1, (), (0,)), *gates("h", 1), Reset(1)]
    made = run_in_stim(backends.emit(spell_out(ir.Circuit(2, ops)), "stim"), seed)
    assert abs(np.vdot([1, 0, -1j, 0], made)) == pytest.approx(2**0.5)


def test_stim_refuses_what_it_cannot_run():
    with pytest.raises(leafsep.LeafsepError, match="only Clifford circuits, and this one has 10 T"):
        backends.emit(EVERY_GATE, "stim")
    with pytest.raises(leafsep.LeafsepError, match="only Pauli gates under a measured bit"):
        backends.emit(spell_out(ir.Circuit(3, [Measured(0, (CZ((1, 2)),))])), "stim")
