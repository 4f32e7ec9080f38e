"""What is refused in a circuit."""

import cirq
import numpy as np
import pytest
import sympy
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp, Statevector

import leafsep
from leafsep import LeafsepError, states

BELL = np.array([1, 0, 0, 1]) / np.sqrt(2)
A, B = cirq.LineQubit.range(2)


def bell():
    circuit = QuantumCircuit(2, 2)
    circuit.h(0)
    circuit.cx(0, 1)
    return circuit


def flip_if_set(circuit):
    with circuit.if_test((0, 1)):
        circuit.x(1)


def nested_reset(circuit):
    inner = QuantumCircuit(1, name="inner")
    inner.reset(0)
    circuit.append(inner, [1])


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda c: c.rx(2 * Parameter("t"), 1), r"2 \(rx on q\[1\]\) has unbound parameters: t"),
        (lambda c: (c.measure(1, 0), c.h(1)), r"2 \(measure on q\[1\]\) measures a qubit before"),
        (lambda c: c.reset(0), r"2 \(reset on q\[0\]\) resets"),
        (lambda c: c.initialize([0, 1], 0), r"2 \(initialize on q\[0\]\) resets"),
        (nested_reset, r"2 \(inner on q\[1\]\) resets"),
        (flip_if_set, r"2 \(if_else on q\[1\]\) is classical control"),
        (
            lambda c: c.append(Gate("odd", 2, []), [1, 0]),
            r"2 \(odd on q\[1\], q\[0\]\) is opaque",
        ),
        (lambda c: c.rx(np.nan, 0), r"2 \(rx on q\[0\]\) has an angle or entry that is not finite"),
        (lambda c: setattr(c, "global_phase", Parameter("g")), "global phase has unbound"),
    ],
)
def test_a_qiskit_refusal_names_the_place(add, message):
    add(circuit := bell())
    with pytest.raises(LeafsepError, match=message):
        leafsep.synthesize(circuit)


class Opaque(cirq.Gate):
    def _num_qubits_(self):
        return 1


@pytest.mark.parametrize(
    ("ops", "message"),
    [
        ([cirq.rx(sympy.Symbol("t"))(B)], "moment 2 has unbound parameters: t"),
        ([cirq.measure(B), cirq.H(B)], "moment 2 measures a qubit before"),
        ([cirq.reset(A)], "moment 2 resets"),
        ([cirq.measure(A, key="m"), cirq.X(B).with_classical_controls("m")], "3 is classical"),
        ([cirq.depolarize(0.1)(A)], "moment 2 is not unitary"),
        ([Opaque()(A)], "moment 2 is opaque"),
        ([cirq.IdentityGate(qid_shape=[3])(cirq.LineQid(5, 3))], "is not a qubit"),
    ],
)
def test_a_cirq_refusal_names_the_place(ops, message):
    with pytest.raises(LeafsepError, match=message):
        leafsep.synthesize(cirq.Circuit(cirq.H(A), cirq.CX(A, B), ops))


@pytest.mark.parametrize("given", [QuantumCircuit(), cirq.Circuit(), [1, 0]])
def test_from_circuit_needs_a_circuit_with_qubits(given):
    with pytest.raises(LeafsepError, match=r"no qubits|not list"):
        states.from_circuit(given)


def test_final_measurements_are_dropped_with_a_warning():
    (measured := bell()).measure_all()
    before = measured.copy()
    for circuit in measured, cirq.Circuit(cirq.H(A), cirq.CX(A, B), cirq.measure(A, B)):
        with pytest.warns(UserWarning, match="final measurements") as caught:
            assert states.from_circuit(circuit).to_vector() == pytest.approx(BELL)
        assert caught[0].filename == __file__
    assert measured == before


def test_an_evolution_is_its_product_formula():
    circuit = bell()
    circuit.append(PauliEvolutionGate(SparsePauliOp(["XI", "ZZ"]), 0.7), [0, 1])
    with pytest.warns(UserWarning, match="Instruction 2 .* product formula"):
        vector = states.from_circuit(circuit).to_vector()
    assert vector == pytest.approx(Statevector(circuit.decompose()).data)
