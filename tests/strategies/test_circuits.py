"""Circuits as states: what comes back is judged by the simulator of the circuit's own SDK."""

import math
from itertools import combinations

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import library
from qiskit.circuit.random import random_circuit, random_clifford_circuit
from qiskit.quantum_info import (
    Clifford,
    StabilizerState,
    Statevector,
    random_clifford,
    random_statevector,
    random_unitary,
)
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import UnrollForLoops
from scipy.linalg import expm
from simulators import mps_amplitudes, simulate, to_qiskit

import leafsep
from leafsep import states
from leafsep.ir import Gate
from leafsep.search.archive import Query
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.states.circuits import state as circuit_state
from leafsep.strategies.circuits.given import given_circuit
from leafsep.verification import TooLargeToVerify


def tidied(circuit):
    """Without the other strategies, which would hide its faults on a few qubits."""
    return Search(Problem(states.from_circuit(circuit)), [given_circuit]).answer(Query())


def vector_of(gates):
    return Statevector(to_qiskit(gates)).data


def cx_of(circuit, level=0):
    basic = transpile(circuit, basis_gates=["cx", "u"], optimization_level=level, seed_transpiler=1)
    return basic.count_ops().get("cx", 0)


def bound(circuit):
    angles = np.random.default_rng(0).uniform(-3, 3, circuit.num_parameters)
    return circuit.assign_parameters(angles)


def after_layer(gate, spare=0):
    """On qubits that are entangled already."""
    circuit = bound(library.efficient_su2(gate.num_qubits + spare, reps=1))
    circuit.append(gate, range(gate.num_qubits))
    return circuit


def quench(n, steps, angle):
    circuit = QuantumCircuit(n)
    circuit.x(range(0, n, 2))
    for first in [*range(0, n - 1, 2), *range(1, n - 1, 2)] * steps:
        for gate in circuit.rxx, circuit.ryy, circuit.rzz:
            gate(angle, first, first + 1)
    return circuit


def qaoa(n):
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    for angle in 0.4, 0.9:
        for pair in combinations(range(n), 2):
            circuit.rzz(angle, *pair)
        circuit.rx(1 - angle, range(n))
    return circuit


def registers():
    first, second = QuantumRegister(2, "a"), QuantumRegister(3, "b")
    circuit = QuantumCircuit(first, second, global_phase=0.7)
    circuit.reset(first)
    circuit.initialize(random_statevector(4, seed=1), [second[2], first[0]])
    circuit.initialize("+r", [first[1], second[0]])
    circuit.barrier()
    with circuit.for_loop(range(3)) as turn:
        circuit.cry(0.3 * turn, second[2], second[1])
    circuit.ccx(first[0], first[1], second[0], ctrl_state="01")
    return circuit


def prepared(vector):
    circuit = QuantumCircuit(len(vector).bit_length() - 1)
    circuit.prepare_state(vector, circuit.qubits[::-1])
    return circuit


def nearly_idle(width):
    """Qiskit's own decomposition rounds such a gate."""
    noise = np.random.default_rng(0).normal(size=(2**width, 2**width))
    return library.UnitaryGate(expm(1e-5j * (noise + noise.T)))


CEILINGS = {
    "quench": (lambda: quench(8, 2, 0.2), 34),
    "qaoa": (lambda: qaoa(6), 55),
    "hardware-efficient": (lambda: bound(library.efficient_su2(7, reps=3)), 18),
    "qft": (lambda: after_layer(library.QFTGate(6)), 35),
    "mcx": (lambda: after_layer(library.MCXGate(5), spare=3), 42),
    "c4x": (lambda: after_layer(library.C4XGate(), spare=3), 27),
    "modular adder": (lambda: after_layer(library.ModularAdderGate(3), spare=3), 38),
    "adder": (lambda: after_layer(library.HalfAdderGate(2)), 40),
    "unitary": (lambda: after_layer(library.UnitaryGate(random_unitary(8, seed=1))), 21),
    "nearly idle unitary": (lambda: after_layer(nearly_idle(3)), 26),
    "clifford object": (lambda: after_layer(random_clifford(3, seed=1)), 8),
    "permutation": (lambda: after_layer(library.PermutationGate([2, 0, 3, 1])), 3),
    "annotated": (lambda: after_layer(library.RZZGate(0.3).control(1, annotated=True)), 16),
    "prepared": (lambda: prepared(random_statevector(16, seed=2).data), 11),
    "routed": (
        lambda: transpile(
            qaoa(5), coupling_map=CouplingMap.from_line(7), seed_transpiler=0,
            basis_gates=["ecr", "rz", "sx", "x"], optimization_level=1,
        ),
        36,
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", CEILINGS)
def test_a_circuit_keeps_its_state_under_a_ceiling(name):
    build, ceiling = CEILINGS[name]
    found, wanted = tidied(circuit := build()), Statevector(circuit).data
    assert np.linalg.norm(states.from_circuit(circuit).to_vector() - wanted) < 1e-9
    assert np.linalg.norm(vector_of(found.gates) - wanted) < 1e-9
    assert found.cost.cx <= ceiling


@pytest.mark.parametrize("seed", range(40))
def test_a_random_circuit_never_gains_cx(seed):
    circuit = random_circuit(2 + seed % 5, 1 + seed % 7, max_operands=2 + seed % 3, seed=seed)
    found = tidied(circuit)
    assert np.linalg.norm(vector_of(found.gates) - Statevector(circuit).data) < 1e-9
    assert found.cost.cx <= cx_of(circuit, level=3)


@pytest.mark.parametrize("seed", range(40))
def test_blocks_near_every_special_case_stay_exact(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(4)
    for _ in range(6):
        pair = rng.permutation(4)[:2].tolist()
        for wire in pair[: rng.integers(3)]:
            circuit.u(*rng.integers(4, size=3) * math.pi / 2 + 10.0 ** -rng.integers(17), wire)
        for gate in circuit.rxx, circuit.ryy, circuit.rzz:
            gate(rng.choice([0, 0, 1, -1, 2]) * math.pi / 2 + 10.0 ** -rng.integers(30), *pair)
    assert np.linalg.norm(vector_of(tidied(circuit).gates) - Statevector(circuit).data) < 1e-9


def test_registers_resets_loops_and_labels():
    unrolled = UnrollForLoops()(registers())
    program = leafsep.synthesize(registers(), effort="low")
    assert np.linalg.norm(simulate(program) - Statevector(unrolled).data) < 1e-6
    assert leafsep.verify(program, registers()).ok


@pytest.mark.parametrize(("n", "seed"), [(2, 0), (3, 1), (4, 2), (5, 3), (6, 4), (8, 5), (15, 6)])
def test_a_clifford_circuit_stays_one(n, seed):
    circuit = random_clifford_circuit(n, 15 * n, seed=seed)
    program = leafsep.synthesize(circuit)
    routed = leafsep.synthesize(circuit, coupling="line", effort="low")
    angles = [op.angle for op in program.circuit.ops + routed.circuit.ops if isinstance(op, Gate)]
    assert max(abs(math.remainder(angle, math.pi / 2)) for angle in angles) < 1e-11
    made = StabilizerState(Clifford(program.emit("qiskit")))
    assert made.equiv(StabilizerState(circuit)) and program.cx_count <= cx_of(circuit)


@pytest.mark.parametrize("seed", range(12))
def test_cirq_circuits_on_any_qubits(seed):
    named = [cirq.NamedQubit(name) for name in ("q10", "q2", "b", "a")]
    qubits = [cirq.GridQubit.rect(2, 2), named, cirq.LineQubit.range(8, 0, -2)][seed % 3]
    gates = {
        cirq.H: 1, cirq.T: 1, cirq.X**0.3: 1, cirq.CZ**0.4: 2, cirq.ISWAP: 2, cirq.CCX: 3,
        cirq.FSimGate(0.3, 0.8): 2, cirq.CSWAP: 3, cirq.rx(0.4).controlled(2, [0, 1]): 3,
        cirq.MatrixGate(random_unitary(8, seed=seed).data): 3, cirq.DiagonalGate(range(8)): 3,
    }  # fmt: skip
    inner = cirq.testing.random_circuit(qubits, 4, 0.9, gates, random_state=seed).freeze()
    circuit = cirq.Circuit(
        cirq.H.on_each(qubits),
        cirq.CircuitOperation(inner, repetitions=2).with_tags("twice"),
        cirq.global_phase_operation(1j),
    )
    wanted = circuit.final_state_vector(dtype=np.complex128)
    assert np.linalg.norm(vector_of(tidied(circuit).gates) - wanted) < 1e-9


@pytest.mark.parametrize(("gate", "cx"), [(cirq.CCX, 6), (cirq.Y.controlled(3, [0, 1, 0]), 14)])
def test_cirq_controlled_gates_cost_what_qiskit_s_do(gate, cx):
    qubits = cirq.LineQubit.range(gate.num_qubits() + 1)
    ladder = map(cirq.CX, qubits, qubits[1:])
    circuit = cirq.Circuit(cirq.ry(0.3).on_each(qubits), ladder, gate(*qubits[:0:-1]))
    found, wanted = tidied(circuit), circuit.final_state_vector(dtype=np.complex128)
    assert np.linalg.norm(vector_of(found.gates) - wanted) < 1e-9
    assert found.cost.cx <= gate.num_qubits() + cx


def test_cirq_gates_with_no_decomposition():
    qubits, vector = cirq.LineQubit.range(4), random_statevector(8, seed=0).data
    matrix = random_unitary(16, seed=0).data
    circuit = cirq.Circuit(
        cirq.StatePreparationChannel(vector).on(*qubits[1:]), cirq.MatrixGate(matrix).on(*qubits)
    )
    made = leafsep.compile(circuit.freeze(), target="cirq", effort="low")
    wanted = matrix[:, :8] @ vector
    assert np.linalg.norm(made.final_state_vector(dtype=np.complex128) - wanted) < 1e-6


def test_other_strategies_see_the_state():
    """The Fourier transform of a basis state is a product."""
    circuit = QuantumCircuit(20)
    circuit.x([0, 3])
    circuit.append(library.QFTGate(20), range(20))
    assert leafsep.synthesize(circuit).cx_count == 0
    deep = random_circuit(4, 30, max_operands=2, seed=0)
    program = leafsep.synthesize(deep)
    assert program.cx_count <= 9
    assert np.linalg.norm(simulate(program) - Statevector(deep).data) < 1e-6


def test_a_wide_circuit_is_checked_analysed_and_multiplied():
    circuit = quench(40, 1, 0.3)
    state = states.product(circuit, [0, 1])
    program, string = leafsep.synthesize(state, effort="low"), "01" * 19 + "10"
    basic = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    alone = leafsep.synthesize(basic, effort="low")
    assert alone.cx_count == program.cx_count == 20 + 3 * 19
    assert mps_amplitudes(program, [string + "1"]) == pytest.approx(state.amplitude(string + "1"))
    assert leafsep.verify(alone, circuit).ok and not leafsep.verify(alone, quench(40, 1, 0.31)).ok
    analysis = leafsep.analyze(circuit, effort="low")
    assert analysis.weights == {20: pytest.approx(1)} and max(analysis.bonds) == 4


@pytest.mark.parametrize("options", [{"min_fidelity": 0.99}, {"max_cx": 20}])
def test_a_circuit_is_compressed(options):
    program = leafsep.synthesize(circuit := quench(6, 4, 0.15), **options)
    reached = abs(np.vdot(Statevector(circuit).data, simulate(program))) ** 2
    assert reached == pytest.approx(program.fidelity, abs=1e-9) and reached > 0.98
    assert program.cx_count <= 22


def test_a_wide_quench_is_shortened_to_a_few_steps():
    circuit = quench(16, 8, 0.1)
    found = Search(Problem(states.from_circuit(circuit)), [given_circuit]).answer(Query(0.99))
    reached = abs(np.vdot(Statevector(circuit).data, simulate(found.gates))) ** 2
    assert found.cost.cx <= 80 and reached == pytest.approx(found.fidelity, abs=1e-8)


def test_the_given_circuit_is_a_start_for_the_fitter():
    circuit = bound(library.efficient_su2(6, reps=2, entanglement="circular"))
    circuit.rzz(0.02, 0, 3)
    found = Search(Problem(states.from_circuit(circuit)), [given_circuit]).answer(Query(0.999))
    reached = abs(np.vdot(Statevector(circuit).data, vector_of(found.gates))) ** 2
    assert found.cost.cx <= 12 and reached == pytest.approx(found.fidelity, abs=1e-9)


@pytest.fixture
def small_bonds(monkeypatch):
    """So that a circuit which Qiskit can still judge counts as too entangled."""
    for name in "_PRECISE", "_ROUGH", "_PATIENT":
        monkeypatch.setattr(circuit_state, name, getattr(circuit_state, name)._replace(bond=6))
    monkeypatch.setattr(circuit_state, "_MOST_QUBITS_IF_ENTANGLED", 0)


def test_truncation_is_counted_against_the_fidelity(small_bonds):
    circuit = quench(12, 4, 0.15)
    assert 1e-4 < states.from_circuit(circuit).rough.error < 0.1
    program = leafsep.synthesize(circuit, min_fidelity=0.8, effort="low")
    reached = abs(np.vdot(Statevector(circuit).data, simulate(program))) ** 2
    assert 0.8 <= program.fidelity < reached < 1 and leafsep.verify(program, circuit).ok
    exact = leafsep.synthesize(circuit)
    assert np.linalg.norm(simulate(exact) - Statevector(circuit).data) < 1e-9


def test_a_circuit_too_entangled_to_simulate_stays_exact(small_bonds):
    circuit = random_circuit(30, 12, max_operands=2, seed=0)
    program = leafsep.synthesize(circuit, min_fidelity=0.9)
    assert program.fidelity == 1 and program.cx_count <= cx_of(circuit, level=3)
    assert "too entangled" in str(leafsep.analyze(circuit))
    with pytest.raises(TooLargeToVerify, match="too entangled"):
        leafsep.verify(program, circuit)
    with pytest.raises(leafsep.LeafsepError, match="too entangled"):
        states.from_circuit(circuit).amplitude("0" * 30)
