"""What a given circuit keeps: its T count, and its place as the first answer."""

import math
import tracemalloc

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Statevector
from simulators import mps_amplitudes, simulate

import leafsep
from leafsep import states
from leafsep.states.circuits.recorder import Recorder
from leafsep.strategies.circuits import given

ONE_QUBIT = ["h", "h", "h", "t", "t", "tdg", "s", "x", "sx"]


def t_count(circuit):
    """Of a Qiskit circuit, or infinity if some angle is no multiple of pi/4."""
    eighths = np.array([op.params[0] for op in circuit.data if op.params]) / (math.pi / 4)
    is_exact = np.allclose(eighths, eighths.round(), rtol=0, atol=1e-9)
    named = sum(op.name in ("t", "tdg") for op in circuit.data)
    return named + int(np.sum(eighths.round() % 2)) if is_exact else math.inf


def drawn(width, length, seed, wider=("cx", "cx", "cz")):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(width)
    for name in rng.choice([*ONE_QUBIT, *wider * (width > 1)], length):
        size = 1 if name in ONE_QUBIT else 2 + name.startswith("cc")
        getattr(circuit, name)(*rng.permutation(width)[:size].tolist())
    return circuit


def assert_t_rises_only_if_cx_falls(circuit, program):
    basis = [*dict.fromkeys(ONE_QUBIT), "sdg", "cx"]
    plain = transpile(circuit, basis_gates=basis, optimization_level=0)
    saves = program.cx_count < plain.count_ops().get("cx", 0)
    assert saves or t_count(program.emit("qiskit")) <= t_count(plain)


@pytest.mark.parametrize("options", [{}, {"objective": "depth"}, {"min_fidelity": 0.99}])
def test_h_and_t_three_times_keep_three_t(options):
    circuit = QuantumCircuit(1)
    for _ in range(3):
        circuit.h(0)
        circuit.t(0)
    program = leafsep.synthesize(circuit, **options)
    assert t_count(program.emit("qiskit")) == 3
    assert np.linalg.norm(simulate(program) - Statevector(circuit).data) < 1e-9


@pytest.mark.parametrize("seed", range(40))
def test_a_random_circuit_gains_t_only_for_fewer_cx(seed):
    width = 1 + seed % 6
    wider = ("cx", "cs", "ch", "csx", "ccx") if width > 2 and seed % 2 else ("cx", "cz")
    circuit = drawn(width, 8 + seed, seed, wider)
    program = leafsep.synthesize(circuit, effort="normal" if seed < 10 else "low")
    assert np.linalg.norm(simulate(program) - Statevector(circuit).data) < 1e-6
    assert_t_rises_only_if_cx_falls(circuit, program)


def layered(width):
    """A chain of CX that none can shorten, between words of H and T."""
    circuit = QuantumCircuit(width)
    for qubit in range(width):
        for _ in range(3):
            circuit.h(qubit)
            circuit.t(qubit)
    for qubit in range(width - 1):
        circuit.cx(qubit, qubit + 1)
        for _ in range(2):
            circuit.h(qubit)
            circuit.t(qubit)
    return circuit


@pytest.mark.parametrize("coupling", [None, "line"])
@pytest.mark.parametrize("width", [2, 5, 40])
def test_an_equally_cheap_circuit_does_not_displace_it(width, coupling):
    program = leafsep.synthesize(circuit := layered(width), effort="low", coupling=coupling)
    assert program.cx_count == width - 1 and t_count(program.emit("qiskit")) <= t_count(circuit)
    wanted = states.from_circuit(circuit).amplitude("0" * width)
    assert mps_amplitudes(program, ["0" * width])[0] == pytest.approx(wanted, rel=1e-6, abs=0)


def test_a_saving_in_one_block_leaves_the_other_angles_alone():
    circuit = layered(4)
    circuit.cx(0, 3)
    circuit.t(0)
    circuit.cx(0, 3)
    program = leafsep.synthesize(circuit, effort="low")
    assert program.cx_count == 3 and t_count(program.emit("qiskit")) <= t_count(circuit)
    assert np.linalg.norm(simulate(program) - Statevector(circuit).data) < 1e-9


def test_cirq_s_toffoli_keeps_seven_t():
    qubits = cirq.LineQubit.range(20)
    start = [(cirq.H(q), cirq.T(q), cirq.H(q)) for q in qubits]
    circuit = cirq.Circuit(start, map(cirq.CZ, qubits, qubits[1:]), cirq.CCX(*qubits[::9]))
    program = leafsep.synthesize(circuit, effort="low")
    assert program.cx_count == 19 + 6 and t_count(program.emit("qiskit")) <= 20 + 7


@pytest.mark.parametrize("has_t_gates", [False, True])
def test_past_the_time_limit_nothing_is_rewritten_or_simulated(has_t_gates, monkeypatch):
    rng, circuit = np.random.default_rng(0), QuantumCircuit(10)
    circuit.h(range(10))
    for _ in range(100):
        circuit.rzz(math.pi / 4 if has_t_gates else rng.random(), *rng.permutation(10)[:2].tolist())
    monkeypatch.setattr(given, "join_commuting", lambda gates: pytest.fail("it was rewritten"))
    program = leafsep.synthesize(state := states.from_circuit(circuit), time_limit=0)
    assert program.route == "given circuit" and program.cx_count <= 200
    assert np.linalg.norm(simulate(program) - Statevector(circuit).data) < 1e-9
    monkeypatch.setattr(type(state), "precise", property(lambda _: pytest.fail("it was simulated")))
    assert leafsep.synthesize(state, time_limit=0).cx_count == program.cx_count


def test_one_more_measurement_does_not_copy_the_earlier_ones():
    recorder = Recorder(30_000)
    recorder.measure(range(29_000))
    tracemalloc.start()
    recorder.measure([29_999])
    allocated = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert recorder.is_measured(29_999) and allocated < 29_000


def test_a_gate_looks_for_ancillas_among_a_bounded_number_of_wires():
    recorder = Recorder(50_000)
    recorder.touched = set(range(49_999))
    spare = recorder.spare_wires([0, 1, 2, 3])
    assert spare[:2] == [49_999, 4] and len(spare) < 1000
