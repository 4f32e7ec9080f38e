"""Reads OpenQASM text as a user's file, and judges it by Braket's simulator."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from braket.default_simulator import StateVectorSimulation
from braket.default_simulator.openqasm.interpreter import Interpreter

from leafsep import states

SECOND = 'OPENQASM 2.0; include "qelib1.inc"; '
THIRD = 'OPENQASM 3.0; include "stdgates.inc"; '
"""Each header shares line 1 with what follows it."""


def load_text(text, name="circuit.qasm"):
    with TemporaryDirectory() as folder:
        (Path(folder) / name).write_text(text, encoding="utf-8")
        return states.load(Path(folder) / name)


def read(text, name="circuit.qasm"):
    return load_text(text, name).to_vector()


def ket(bits):
    return np.eye(2 ** len(bits))[int(bits, 2)]


def braket_vector(text, num_qubits):
    simulation = StateVectorSimulation(num_qubits, shots=0, batch_size=1)
    simulation.evolve(Interpreter().build_circuit(text).instructions)
    return simulation.state_vector


def entangling(num_qubits):
    """Statements that put `q` in a state with no structure, on which a wrong gate shows."""
    turns = "".join(
        f"ry({0.4 + 0.3 * i}) q[{i}]; rz({0.2 + 0.7 * i}) q[{i}];" for i in range(num_qubits)
    )
    return turns + "".join(f"cz q[{i}], q[{i + 1}];" for i in range(num_qubits - 1)) + turns


def operands(count):
    return ", ".join(f"q[{i}]" for i in range(count))
