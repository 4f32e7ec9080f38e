"""Each gate and modifier in an OpenQASM file has the matrix that its vendor's simulator gives."""

import inspect
from functools import partial
from itertools import product

import cirq
import numpy as np
import pennylane as qml
import pytest
from braket.default_simulator.gate_operations import BRAKET_GATES
from pytket import Circuit
from pytket.qasm import circuit_to_qasm_str
from qasm_files import (
    SECOND,
    THIRD,
    braket_vector,
    entangling,
    load_text,
    operands,
    read,
)
from qiskit import qasm2
from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator, Statevector
from qiskit.synthesis import two_qubit_cnot_decompose
from scipy.linalg import block_diag, fractional_matrix_power

import leafsep

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ANGLES = [0.3, -1.1, 2.5, 0.9]
QISKITS = {
    name: (gate.base_class, len(gate.params))
    for name, gate in get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate) and gate.num_qubits
} | {
    known.name: (known.constructor, known.num_params)
    for known in qasm2.LEGACY_CUSTOM_INSTRUCTIONS
    if known.name not in ("delay", "u0")
}
DEFINITIONS = """
gate one(t) a { h a; rz(t) a; gphase(0.4); }
gate two a, b { h a; cnot a, b; ry(0.7) b; gphase(0.2); }
gate three a, b, c { two a, b; one(0.5) c; cnot c, a; }
gate framed a, b { cnot a, b; rz(0.7) b; cnot a, b; }
"""


def call(name, num_angles, num_qubits):
    angles = f"({', '.join(map(str, ANGLES[:num_angles]))})" if num_angles else ""
    return f"{name}{angles} {operands(num_qubits)};"


def start(num_qubits):
    return f"qreg q[{num_qubits}]; {entangling(num_qubits)}"


def braket_matrix(code, width):
    flips = (
        "".join(f"x q[{i}];" for i, bit in enumerate(f"{column:0{width}b}") if bit == "1")
        for column in range(2**width)
    )
    texts = (f"OPENQASM 3.0; {DEFINITIONS} qubit[{width}] q; {flip} {code}" for flip in flips)
    return np.transpose([braket_vector(text, width) for text in texts])


@pytest.mark.parametrize("header", [SECOND, THIRD])
@pytest.mark.parametrize("name", QISKITS)
def test_qiskits_gates_need_no_definition(header, name):
    constructor, num_angles = QISKITS[name]
    gate = constructor(*ANGLES[:num_angles])
    before = header + start(gate.num_qubits)
    expected = Operator(gate).reverse_qargs().data @ read(before)
    assert read(before + call(name, num_angles, gate.num_qubits)) == pytest.approx(expected)


@pytest.mark.parametrize("name", sorted(BRAKET_GATES.keys() - {"unitary", "gphase"}))
def test_brakets_gates_need_no_definition(name):
    parameters = inspect.signature(BRAKET_GATES[name]).parameters
    num_angles = sum(p.startswith(("angle", "theta", "phi", "lambda")) for p in parameters)
    angles = dict(zip([p for p in parameters if p != "targets"], ANGLES[:num_angles], strict=False))
    matrix = BRAKET_GATES[name](targets=[0], **angles).matrix
    width = len(matrix).bit_length() - 1
    before = f"OPENQASM 3.0; {start(width)}"
    assert read(before + call(name, num_angles, width)) == pytest.approx(matrix @ read(before))


def test_cirqs_version_3_is_read():
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.Circuit(cirq.X(a) ** -0.5, cirq.ISWAP(a, b) ** 0.3, cirq.Y(b) ** 0.2)
    text = circuit.to_qasm(version="3.0")
    assert "sxdg" in text
    assert Statevector(read(text)).equiv(circuit.final_state_vector(dtype=complex))


def test_pennylanes_version_2_keeps_its_global_phase():
    ops = [qml.RY(0.4, 0), qml.CNOT([0, 1]), qml.GlobalPhase(0.3), qml.GlobalPhase(0.2, [0, 1])]
    tape = qml.tape.QuantumScript(ops, [qml.state()])
    text = qml.to_openqasm(tape, measure_all=False)
    assert "gphase" in text
    assert read(text) == pytest.approx(qml.device("default.qubit").execute(tape))


def test_quantinuums_library_is_read():
    circuit = Circuit(2).PhasedX(0.3, 0.2, 0).H(1).ZZMax(0, 1).Rz(0.4, 0).ZZPhase(0.7, 0, 1)
    text = circuit_to_qasm_str(circuit.TK2(0.1, 0.2, 0.3, 0, 1), header="hqslib1_dev")
    assert Statevector(read(text)).equiv(circuit.get_statevector())
    text = 'OPENQASM 2.0; include "hqslib1.inc"; qreg q[1]; U1q(pi, pi/2) q[0];'
    assert read(text) == pytest.approx([0, 1])


@pytest.mark.parametrize(
    ("gate", "width"),
    [
        ("pow(0.5) @ x", 1),
        ("pow(0.3) @ rx(7)", 1),
        ("negctrl(2) @ inv @ framed", 4),
        ("ctrl @ iswap", 3),
        ("ctrl(2) @ zz(0.4)", 4),
        ("ctrl(2) @ ry(2 * pi)", 3),
        ("ctrl(3) @ cswap", 6),
    ],
)
def test_modifiers_agree_with_braket(gate, width):
    text = f"OPENQASM 3.0; {DEFINITIONS} qubit[{width}] q; {entangling(width)}"
    text += f"{gate} {operands(width)};"
    assert read(text) == pytest.approx(braket_vector(text, width))


MODIFIERS = {
    "inv": np.linalg.inv,
    "ctrl": lambda matrix: block_diag(np.eye(len(matrix)), matrix),
    "negctrl(2)": lambda matrix: block_diag(matrix, np.eye(3 * len(matrix))),
    **{f"pow({t})": partial(fractional_matrix_power, t=t) for t in (0, 0.5, -1.7, -2, 40)},
}


@pytest.mark.parametrize(
    ("gate", "width"), [("one(2)", 1), ("two", 2), ("framed", 2), ("xy(0.3)", 2), ("three", 3)]
)
def test_a_modifier_applies_to_the_whole_matrix_of_a_definition(gate, width):
    """Braket gives only the matrix, since it misplaces a definition's gphase under modifiers."""
    matrix = braket_matrix(f"{gate} {operands(width)};", width)
    for outer, inner in product(["ctrl", "negctrl(2)", "inv", "pow(0.5)"], MODIFIERS):
        modified = MODIFIERS[outer](MODIFIERS[inner](matrix))
        count = len(modified).bit_length() - 1
        before = f"OPENQASM 3.0; {DEFINITIONS} {start(count)}"
        made = read(f"{before} {outer} @ {inner} @ {gate} {operands(count)};")
        assert made == pytest.approx(modified @ read(before)), (outer, inner)


@pytest.mark.parametrize(
    ("code", "phases"),
    [
        ("gphase(pi / 2);", [1j] * 4),
        ("inv @ gphase(pi / 2) q;", [-1j] * 4),
        ("ctrl @ gphase(pi / 2) q;", [1, 1j, 1j, -1]),
        ("negctrl @ ctrl @ pow(2) @ gphase(pi / 4) q[0], q[1];", [1, 1j, 1, 1]),
        ("pow(0.5) @ inv @ z q[1];", [1, 1j, 1, 1j]),
        ("inv @ pow(0.5) @ z q[1];", [1, -1j, 1, -1j]),
        ("z q[1]; pow(0.5) @ swap q[0], q[1];", [1, -1j, 1j, -1]),
        ("pow(1000000001) @ s q[1];", [1, 1j, 1, 1j]),
        ("gate rz(t) a { U(0, 0, t) a; } ctrl @ rz(pi) q[0], q[1];", [1, 1, 1, -1]),
    ],
)
def test_phases_are_as_the_specification_has_them(code, phases):
    assert read(f"OPENQASM 3.0; qubit[2] q; h q; {code}") == pytest.approx(np.divide(phases, 2))


@pytest.mark.parametrize("gate", ["U(pi, 0, pi)", "u3(pi, 0, pi)", "mine"])
def test_a_control_that_shows_the_phase_of_u_warns(gate):
    text = f"{THIRD} qubit[2] q; gate mine a {{ U(pi, 0, pi) a; }} {gate} q[0];"
    assert read(text) == pytest.approx([0, 0, 1, 0])
    with pytest.warns(UserWarning, match="Line 2 .* Qiskit's phases"):
        assert read(f"{text}\nctrl @ {gate} q[0], q[1];") == pytest.approx([0, 0, 0, 1])


@pytest.mark.parametrize("name", ["x", "p(0.7)", "ry(0.7)", "u(0.3, 0.5, 0.9)"])
@pytest.mark.parametrize(
    ("controls", "clean", "dirty"),
    [(c, *spare) for c in range(2, 10) for spare in [(0, 0), (1, 0), (0, 1), (0, 4)]],
)
def test_many_controls_with_whatever_qubits_are_spare(name, controls, clean, dirty):
    require_controlled(name, controls, clean, dirty)


@pytest.mark.parametrize(("name", "controls"), [("p(0.7)", 16), ("x", 17)])
def test_controls_on_every_qubit_of_a_wide_file(name, controls):
    require_controlled(name, controls, 0, 0)


def require_controlled(name, controls, clean, dirty):
    matrix = np.transpose([read(f"{THIRD} qubit q; {flip} {name} q;") for flip in ("", "x q;")])
    width = controls + 1 + dirty
    before = f"{THIRD} qubit[{width + clean}] q; {entangling(width)}"
    blocks = read(before).reshape(2**controls, 2, -1).copy()
    blocks[-1] = matrix @ blocks[-1]
    made = read(f"{before} ctrl({controls}) @ {name} {operands(controls + 1)};")
    assert np.linalg.norm(made - blocks.ravel()) < 1e-11


@pytest.mark.parametrize(
    ("gate", "width", "spare", "qiskits_cx"),
    [
        ("ccx", 3, 0, 6),
        ("cswap", 3, 0, 8),
        ("ctrl(3) @ x", 4, 0, 14),
        ("ctrl(8) @ x", 9, 1, 42),
        ("ctrl(8) @ z", 9, 0, 226),
        ("ctrl(8) @ ry(0.3)", 9, 0, 104),
        ("ctrl @ framed", 3, 0, 14),
    ],
)
def test_controlled_gates_cost_no_more_than_qiskits(gate, width, spare, qiskits_cx):
    text = f"{THIRD} {DEFINITIONS} qubit[{width + spare}] q; h q[0:{width - 1}];"
    gates = load_text(f"{text} {gate} {operands(width)};").gates
    pairs = [matrix for wires, matrix in gates if len(wires) == 2]
    assert sum(map(two_qubit_cnot_decompose.num_basis_gates, pairs)) <= qiskits_cx


def test_toffoli_gates_in_a_row_share_as_many_cx_as_in_version_0_3():
    text = f"{THIRD} qubit[4] q; ry(0.3) q; cz q[0], q[1]; cz q[1], q[2]; cz q[2], q[3];"
    for order in "0123", "3102", "2301":
        text += f"ctrl(3) @ x {', '.join(f'q[{wire}]' for wire in order)};"
    assert leafsep.synthesize(load_text(text), time_limit=0).cx_count <= 44
