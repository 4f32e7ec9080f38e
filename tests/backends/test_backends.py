"""The emitters on hand-built circuits, and how targets are found."""

import math
import subprocess
import sys

import cirq
import numpy as np
import pytest
import qiskit.qasm2
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from readers import READERS, data_vector, reverse_bits, run_pennylane
from simulators import simulate

import leafsep
from leafsep import LeafsepError, backends
from leafsep.backends import registry
from leafsep.ir import CX, Circuit, Gate, Walk

# Wires 1 and 4 are idle, wire 3 is touched first, and an angle past 2 pi carries a sign.
LOPSIDED = Circuit(
    num_qubits=5,
    num_ancillas=1,
    global_phase=0.7,
    ops=[
        Gate("ry", 3, 2 * math.pi + 0.9),
        CX(3, 5),
        CX(5, 0),
        CX(3, 5),
        Gate("rz", 0, -1e-05),
        Gate("x", 2),
        Gate("rz", 3, np.float64(0.4)),
    ],
)


def run_python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize("bit_order", [None, "big", "little"])
@pytest.mark.parametrize(("target", "sdk"), READERS)
def test_phase_idle_wires_ancillas_and_bit_order_survive(target, sdk, bit_order):
    vector = READERS[target, sdk](backends.emit(LOPSIDED, target, bit_order), 6)
    is_little = bit_order == "little" or (bit_order is None and target == "qiskit")
    expected = simulate(LOPSIDED)
    if is_little != (sdk == "qiskit"):
        expected = reverse_bits(expected)
    assert len(vector) == 2**6
    np.testing.assert_allclose(data_vector(vector, sdk, 5), expected, atol=1e-12)


@pytest.mark.parametrize(("target", "sdk"), READERS)
def test_a_circuit_with_no_gates_keeps_its_wires_and_sign(target, sdk):
    vector = READERS[target, sdk](backends.emit(Circuit(2, [], math.pi), target), 2)
    np.testing.assert_allclose(vector, [-1, 0, 0, 0], atol=1e-12)


def test_every_built_in_target_has_a_reader():
    # Stim takes only Clifford circuits, and has tests of its own.
    assert set(backends.targets()) == {"stim", *(target for target, _ in READERS)}


@pytest.mark.parametrize("angle", [1e-05, -3e-300, 1e16, math.pi, 0.1 + 0.2, 7])
def test_qasm_angles_read_back_bit_for_bit(angle):
    text = backends.emit(Circuit(1, [Gate("ry", 0, angle)]), "qasm2")
    assert qiskit.qasm2.loads(text, strict=True).data[0].params == [angle]


def test_qasm3_text():
    assert backends.emit(Circuit(3, [Gate("x", 0), CX(0, 1)], 0.25), "qasm3") == (
        'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\n'
        "rz(-0.5) q[0];\nrz(0.0) q[2];\nx q[0];\ncx q[0], q[1];\n"
    )


@pytest.mark.parametrize("target", ["qiskit", "qasm2"])
def test_negative_amplitudes_keep_their_phase_under_inverse_and_control(target):
    state = np.array([0, -0.6, -0.8, 0])
    prepare = leafsep.compile(state, target=target, bit_order="little")
    prepare = qiskit.qasm2.loads(prepare) if target == "qasm2" else prepare
    undone = Statevector(state).evolve(prepare.inverse())
    np.testing.assert_allclose(undone.data, [1, 0, 0, 0], atol=1e-12)
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.append(prepare.to_gate().control(annotated=False), [0, 1, 2])
    branches = Statevector(circuit).data.reshape(4, 2).T * math.sqrt(2)
    np.testing.assert_allclose(branches, [[1, 0, 0, 0], state], atol=1e-12)


def test_pennylane_function_lands_on_the_given_wires():
    state = np.array([0, 0.6, 0, -0.48j, 0.64, 0, 0, 0])
    prepare = leafsep.compile(state, target="pennylane")
    backwards = run_pennylane(lambda: prepare(wires=[2, 1, 0]), wires=3)
    np.testing.assert_allclose(backwards, reverse_bits(state), atol=1e-12)
    for declared in (["c", "a", "b"], None):
        named = run_pennylane(lambda: prepare(wires=["c", "a", "b"]), wires=declared)
        np.testing.assert_allclose(named, state, atol=1e-12)


@pytest.mark.parametrize("wires", [range(5), range(7), [0, 1, 2, 3, 4, 4], 6])
def test_pennylane_function_refuses_wires_that_do_not_fit(wires):
    with pytest.raises(LeafsepError, match="6 distinct labels: 5 for data, then 1 for ancillas"):
        backends.emit(LOPSIDED, "pennylane")(wires)


@pytest.mark.parametrize("target", ["qasm", None, ["qasm3"]])
def test_an_unknown_target_lists_the_known_ones(target):
    with pytest.raises(LeafsepError, match=r"Unknown target.*cirq, pennylane, qasm2, qasm3"):
        backends.check_target(target)


def test_an_unknown_bit_order_is_refused():
    with pytest.raises(LeafsepError, match="'big' or 'little'"):
        backends.emit(LOPSIDED, "qasm3", "Little")


@pytest.mark.parametrize("target", backends.targets())
def test_an_op_that_is_not_a_gate_is_never_skipped(target):
    walk = Walk(target=0, steps=(), ry=(0.1,), rz=(0.0,))
    with pytest.raises(LeafsepError, match=r"Op 1 \(Walk\)"):
        backends.emit(Circuit(1, [Gate("x", 0), walk]), target)
    with pytest.raises(LeafsepError, match=r"Op 0 \(h\)"):
        backends.emit(Circuit(1, [Gate("h", 0)]), target)


@pytest.mark.parametrize(
    ("target", "package"), [("qiskit", "qiskit"), ("cirq", "cirq-core"), ("pennylane", "pennylane")]
)
def test_a_missing_sdk_gives_the_pip_line(monkeypatch, target, package):
    monkeypatch.setitem(sys.modules, target, None)
    monkeypatch.delitem(sys.modules, f"leafsep.backends.to_{target}", raising=False)
    with pytest.raises(LeafsepError, match=f"pip install {package}$"):
        leafsep.compile([0, 1], target=target)


def test_a_registered_emitter_gets_gates_in_the_chosen_bit_order(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})
    backends.register("ops", lambda circuit: circuit.ops)
    assert "ops" in backends.targets()
    assert leafsep.compile({"100": 1}, target="ops") == (Gate("x", 0),)
    assert leafsep.compile({"100": 1}, target="ops", bit_order="little") == (Gate("x", 2),)


def test_register_refuses_a_built_in_name_and_swapped_arguments():
    with pytest.raises(LeafsepError, match="built in"):
        backends.register("qasm3", str)
    with pytest.raises(LeafsepError, match="Give a name, then a function"):
        backends.register(str, "text")


def test_an_installed_package_adds_targets_by_entry_point(monkeypatch, tmp_path):
    (tmp_path / "width_backend.py").write_text("def emit(circuit):\n    return circuit.num_wires\n")
    metadata = tmp_path / "width_backend-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: width-backend\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(
        "[leafsep.backends]\nwidth = width_backend:emit\nbroken = width_backend:absent\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert {"width", "broken"} <= set(backends.targets())
    assert backends.emit(LOPSIDED, "width") == 6
    with pytest.raises(LeafsepError, match="width_backend:absent"):
        backends.check_target("broken")


def test_every_public_name_and_qasm_work_with_no_sdk_loaded():
    loaded = run_python(
        "import sys; from leafsep import *\n"
        "compile(states.w(3)); backends.targets()\n"
        "print(*{name.split('.')[0] for name in sys.modules})"
    ).split()
    assert "leafsep" in loaded
    assert not {"qiskit", "cirq", "pennylane", "matplotlib", "braket"} & set(loaded)


@pytest.mark.slow
def test_a_transpile_that_does_not_ask_for_the_plugin_loads_no_compiler():
    loaded = run_python(
        "import sys, qiskit\n"
        "qiskit.transpile(qiskit.QuantumCircuit(1), basis_gates=['u', 'cx'])\n"
        "print(*sorted(name for name in sys.modules if name.startswith('leafsep')))"
    )
    assert loaded == "leafsep leafsep.errors leafsep.integrations leafsep.integrations.qiskit"


@pytest.mark.parametrize("state", [[-1, 0], [0, -0.6j, -0.8, 0]])
def test_cirq_circuits_run_on_density_matrices_and_with_noise(state):
    circuit = leafsep.compile(state, target="cirq")
    density = cirq.DensityMatrixSimulator().simulate(circuit).final_density_matrix
    np.testing.assert_allclose(density, np.outer(state, np.conj(state)), atol=1e-6)
    circuit.append(cirq.measure(*sorted(circuit.all_qubits()), key="bits"))
    counts = cirq.sample(circuit, noise=cirq.depolarize(1e-9), repetitions=50, seed=0)
    assert set(counts.histogram(key="bits")) == set(np.flatnonzero(state))


def test_plain_control_keeps_the_phase_in_qiskit():
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.compose(leafsep.compile([0, -0.6j, -0.8, 0], target="qiskit").control(1), inplace=True)
    branches = Statevector(circuit).data.reshape(4, 2).T * math.sqrt(2)
    np.testing.assert_allclose(branches, [[1, 0, 0, 0], [0, -0.6j, -0.8, 0]], atol=1e-12)


@pytest.mark.parametrize("target", ["qasm2", "qasm3", "qiskit", "cirq"])
@pytest.mark.parametrize(
    ("ops", "phase", "cause"),
    [
        ([], np.nan, "the global phase is not finite"),
        ([Gate("ry", 0, np.inf)], 0, r"op 0 \(Gate\): the angle is not finite"),
        ([CX(0, 0)], 0, "a wire is used twice"),
        ([Gate("x", 2)], 0, "a wire is outside the circuit"),
    ],
)
def test_a_malformed_circuit_is_refused_with_the_cause(ops, phase, cause, target):
    with pytest.raises(LeafsepError, match=cause):
        backends.emit(Circuit(2, ops, phase), target)
