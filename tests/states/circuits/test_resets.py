"""A reset is ignored where its qubit is 0 already, and refused anywhere else."""

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector
from simulators import mps_amplitudes, simulate

import leafsep
from leafsep import LeafsepError, states
from leafsep.mps.evolution import EvolvingMps
from leafsep.states.circuits import resets


def without_resets(circuit):
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        if instruction.name != "reset":
            result.append(instruction)
    return result


def phased(width, pairs, start=None):
    """A phase on each pair, by the last qubit, which is 0 again whatever the others hold."""
    circuit = QuantumCircuit(width + 1)
    circuit.h(range(width))
    circuit.compose(start or QuantumCircuit(1), inplace=True)
    for first, second in pairs:
        circuit.ccx(first, second, width)
        circuit.t(width)
        circuit.ccx(first, second, width)
        circuit.reset(width)
    return circuit


def checked_ghz(width, spoilt=None):
    """Parity checks, whose ancilla is 0 only because of the state that the others are in."""
    circuit = QuantumCircuit(width + 1)
    circuit.h(0)
    circuit.cx(range(width - 1), range(1, width))
    for qubit in range(width - 1):
        if qubit == spoilt:
            circuit.ry(0.2, qubit)
        circuit.cx([qubit, qubit + 1], width)
        circuit.reset(width)
    return circuit


@pytest.mark.parametrize("circuit", [phased(3, [(0, 1), (1, 2)]), checked_ghz(4)])
def test_an_uncomputed_ancilla_may_be_reset(circuit):
    wanted = Statevector(without_resets(circuit)).data
    assert np.linalg.norm(simulate(leafsep.synthesize(circuit, effort="low")) - wanted) < 1e-6


def test_cirq_and_openqasm_may_reset_it_too(tmp_path):
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.Circuit(cirq.H(a), cirq.CX(a, b), cirq.S(b), cirq.CX(a, b), cirq.reset(b))
    assert states.from_circuit(circuit).to_vector() * 2**0.5 == pytest.approx([1, 0, 1j, 0])
    (tmp_path / "ghz.qasm").write_text(qasm2.dumps(checked_ghz(3)))
    assert states.load(tmp_path / "ghz.qasm").amplitude("1110") == pytest.approx(0.5**0.5)


def test_it_may_be_measured_first_or_initialised():
    circuit = checked_ghz(3)
    circuit.cx([0, 2], 3)
    measured = QuantumCircuit(4, 1).compose(circuit)
    measured.measure(3, 0)
    wanted = np.kron([0.6, 0.8j], Statevector(without_resets(circuit)).data[:8])
    for given in circuit, measured:
        given.initialize([0.6, 0.8j], 3)
        assert states.from_circuit(given).to_vector() == pytest.approx(wanted)


@pytest.mark.parametrize("width", [4, 40])
def test_the_first_reset_of_a_qubit_in_use_is_refused(width):
    place = width + 2 * 3 + 3
    with pytest.raises(LeafsepError, match=rf"Instruction {place} \(reset .* probability 0.00997"):
        states.from_circuit(checked_ghz(width, spoilt=2))


def test_small_leaks_add_up():
    circuit = QuantumCircuit(1)
    for _ in range(100):
        circuit.ry(1e-7, 0)
        circuit.reset(0)
    with pytest.raises(LeafsepError, match="resets a qubit that is in use"):
        states.from_circuit(circuit)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("widest", [1, 14], ids=["as a chain", "as a vector"])
def test_a_reset_is_taken_just_where_qiskit_finds_0(seed, widest, monkeypatch):
    monkeypatch.setattr(resets, "_WIDEST_QUICK_VECTOR", widest)
    rng, circuit, is_idle = np.random.default_rng(seed), QuantumCircuit(9), True
    for _ in range(4):
        part = random_circuit(9, 2, max_operands=2, seed=rng.integers(1000))
        circuit.compose(part, inplace=True)
        circuit.cx(*rng.permutation(9)[:2])
        circuit.compose(part.inverse(), inplace=True)
        qubit = int(rng.integers(9))
        is_idle &= Statevector(without_resets(circuit)).probabilities([qubit])[1] < 1e-20
        circuit.reset(qubit)
    if is_idle:
        wanted = Statevector(without_resets(circuit)).data
        assert states.from_circuit(circuit).to_vector() == pytest.approx(wanted)
    else:
        with pytest.raises(LeafsepError, match="resets a qubit that is in use"):
            states.from_circuit(circuit)


def test_a_circuit_too_entangled_to_simulate_may_reset_its_ancilla(monkeypatch):
    monkeypatch.setattr(resets, "_LARGEST_BOND", 4)
    scrambler = random_circuit(40, 8, max_operands=2, seed=0)
    circuit = phased(40, [(0, 39), (5, 20)], scrambler)
    read, plain = map(states.from_circuit, (circuit, without_resets(circuit)))
    assert [gate.wires for gate in read.gates] == [gate.wires for gate in plain.gates]
    circuit.reset(7)
    with pytest.raises(LeafsepError, match=r"reset on q\[7\].* too entangled"):
        states.from_circuit(circuit)


def test_a_vector_takes_over_where_bonds_grow_too_large(monkeypatch):
    monkeypatch.setattr(resets, "_LARGEST_BOND", 2)
    circuit = random_circuit(15, 4, max_operands=2, seed=0)
    circuit.cz(range(14), range(1, 15))
    circuit.compose(circuit.inverse(), inplace=True)
    circuit.reset(range(15))
    assert abs(states.from_circuit(circuit).to_vector()[0]) == pytest.approx(1)


def test_the_work_is_linear_in_the_number_of_resets(monkeypatch):
    steps, charge = [], EvolvingMps._charge
    monkeypatch.setattr(EvolvingMps, "_charge", lambda *given: steps.append(charge(*given)))
    states.from_circuit(checked_ghz(50))
    for_50 = len(steps)
    states.from_circuit(checked_ghz(500))
    assert 0 < len(steps) - for_50 < 12 * for_50


def test_a_register_of_ancillas_may_lie_far_from_its_partners():
    circuit = QuantumCircuit(599)
    circuit.h(0)
    circuit.cx(range(299), range(1, 300))
    for qubit in range(299):
        circuit.cx([qubit, qubit + 1], 300 + qubit)
    circuit.reset(range(300, 599))
    assert len(states.from_circuit(circuit).gates) == 1 + 3 * 299


def test_a_wide_circuit_with_resets_is_compiled():
    program = leafsep.synthesize(checked_ghz(30), effort="low")
    assert mps_amplitudes(program, ["0" * 31, "0" + "1" * 30]) == pytest.approx([0.5**0.5] * 2)
