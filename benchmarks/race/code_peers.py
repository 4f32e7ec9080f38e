"""The peers that take Pauli strings or a code's checks."""

from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from benchmarks.race.conversions import from_stim
from benchmarks.race.rows import Row
from benchmarks.race.target import Target


def stim_tableau(target: Target, row: Row, method: str) -> QuantumCircuit:
    return from_stim(_tableau(target).to_circuit(method), target.num_qubits)


def mqt_qecc(target: Target, row: Row, criterion: str, rollout: int) -> QuantumCircuit:
    """Run MQT QECC's heuristic synthesis, which has a method of its own for CSS states."""
    from mqt.qecc.circuit_synthesis import SynthesisConfig

    config = SynthesisConfig(optimization_criterion=criterion, rollout=rollout)
    synthesise = _css_state if target.state.is_css else _any_state
    return from_stim(synthesise(target, config), target.num_qubits)


def _css_state(target: Target, config: Any) -> Any:
    """Call what `heuristic_prep_circuit` calls, without working out the code's distance."""
    from mqt.qecc.circuit_synthesis import cnot_encoding_circuit
    from mqt.qecc.codes.core.pauli import CheckMatrix

    checks = target.state.x_checks()
    logicals = np.empty((0, target.num_qubits), np.int8)
    return cnot_encoding_circuit(
        CheckMatrix(checks, "X"), CheckMatrix(logicals, "X"), config=config
    ).to_stim_circuit()


def _any_state(target: Target, config: Any) -> Any:
    """Make the encoder of a code with no logical qubit. It ignores signs, so Paulis mend them."""
    import stim
    from mqt.qecc import StabilizerCode
    from mqt.qecc.circuit_synthesis import synthesize_encoding_circuit

    code = StabilizerCode(target.state.paulis, distance=1)
    circuit = synthesize_encoding_circuit(code, config).to_stim_circuit()
    made, wanted = stim.TableauSimulator(), _tableau(target)
    made.do(circuit)
    for place in range(target.num_qubits):
        if made.peek_observable_expectation(wanted.z_output(place)) < 0:
            for qubit in (flip := wanted.x_output(place)).pauli_indices():
                circuit.append("IXYZ"[flip[qubit]], [qubit])
    return circuit


def _tableau(target: Target) -> Any:
    import stim

    strings = [*map(stim.PauliString, target.state.paulis)]
    return stim.Tableau.from_stabilizers(strings, allow_redundant=True)
