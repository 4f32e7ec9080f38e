"""The PennyLane operation under `qml.adjoint` and `qml.ctrl`, on inputs other than zeros."""

import numpy as np
import pennylane as qml
from readers import run_pennylane

import leafsep
from leafsep.integrations.pennylane import LeafsepStatePrep

STATE = np.array([0, -0.6, 0, 0.48j, 0.64, 0, 0, 0])
WIRES = [1, 2, 3]


def test_adjoint_is_the_inverse_on_every_input():
    operation = LeafsepStatePrep(STATE, WIRES)
    (undo,) = qml.adjoint(operation).decomposition()
    assert undo.hyperparameters["gates"] == leafsep.synthesize(STATE).inverse().circuit.ops
    np.testing.assert_allclose(qml.matrix(undo) @ qml.matrix(operation), np.eye(8), atol=1e-12)


def test_ctrl_leaves_a_state_alone_while_its_control_is_off():
    def circuit():
        qml.H(0)
        qml.ctrl(LeafsepStatePrep(STATE, WIRES), 0, control_values=[0])
        qml.ctrl(LeafsepStatePrep(STATE[::-1], WIRES), 0)

    wanted = np.concatenate([STATE, STATE[::-1]]) / np.sqrt(2)
    np.testing.assert_allclose(run_pennylane(circuit, 4), wanted, atol=1e-12)


def test_from_zeros_the_controlled_subroutine_agrees_with_ctrl():
    ours = leafsep.controlled(STATE).emit("pennylane")
    theirs = run_pennylane(lambda: (qml.H(0), qml.ctrl(LeafsepStatePrep(STATE, WIRES), 0)), 4)
    np.testing.assert_allclose(run_pennylane(lambda: (qml.H(0), ours()), 4), theirs, atol=1e-9)
