"""Devices and `cx_error` through the command, the Qiskit plugin and the plot."""

import re

import networkx as nx
import numpy as np
import pytest
from drawn_states import gaussian
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit.library import StatePreparation
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig
from readers import reverse_bits
from typer.testing import CliRunner

import leafsep
from leafsep.cli.commands import app
from leafsep.integrations.qiskit import StatePreparationSynthesis
from leafsep.plots import plot_layout

DICKE = leafsep.states.dicke(4, 2)
TEE = [(0, 1), (1, 2), (1, 3), (3, 4)]
VECTOR = gaussian(4, real=False)


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def pairs_in(circuit):
    wide = (op.qubits for op in circuit.data if len(op.qubits) == 2)
    return {tuple(sorted(circuit.find_bit(qubit).index for qubit in pair)) for pair in wide}


@pytest.mark.parametrize(
    "text",
    [
        "# my chip\n0 1\n1 2\n\n1 3\n3 4  # the tail\n",
        "0,1\r\n1,2\r\n1,3\r\n3,4\r\n",
        "[[0, 1], [1, 2],\n [1, 3], [3, 4]]",
        str(TEE),
        "\n".join(nx.generate_edgelist(nx.Graph(TEE))),
    ],
)
def test_the_command_reads_edges_and_its_qasm_says_where_characters_end(text, tmp_path):
    (tmp_path / "chip").write_text(text)
    result = run(f"compile --dicke 4 2 --coupling {tmp_path}/chip --effort low --verify")
    (comment,) = re.findall("//.*", result.stdout)
    layout = [int(qubit) for qubit in re.findall(r"\d+", comment)]
    circuit = qasm3.loads(result.stdout)
    assert pairs_in(circuit) <= set(TEE)
    by_qubit = reverse_bits(Statevector(circuit).data).reshape([2] * 5)
    made = by_qubit.transpose(*layout, *{*range(5)} - {*layout})[..., 0]
    assert_allclose(made.ravel(), DICKE.to_vector(), atol=1e-9)
    assert "verified" in result.stderr


def test_the_command_takes_a_line_and_a_layout():
    result = run("compile --dicke 4 2 --coupling line --layout 1,0,3,2 --effort low")
    assert "end on q[1], q[0], q[3], q[2]" in result.stdout
    assert pairs_in(qasm3.loads(result.stdout)) == {(0, 1), (1, 2), (2, 3)}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--coupling {}/absent", "Cannot read the coupling"),
        ("--coupling {}/bad", "Line 2 of"),
        ("--coupling {}/good --bit-order big", "does not apply on a device"),
        ("--coupling line --layout a,b", "List qubit numbers"),
        ("--layout 0,1,2,3", "Give a coupling too"),
        ("--cx-error 1", "from 0 up to but not 1"),
    ],
)
def test_the_command_explains_bad_flags(flags, words, tmp_path):
    (tmp_path / "bad").write_text("0 1\n1 2 0.5\n")
    (tmp_path / "good").write_text(str(TEE))
    result = run(f"compile --dicke 4 2 {flags.format(tmp_path)}")
    assert (result.exit_code, result.stdout) == (1, "")
    assert words in result.stderr


@pytest.mark.slow
def test_cx_error_has_no_floor_unless_one_is_given():
    state = {"000": 0.99**0.5, "111": 0.1}
    assert leafsep.synthesize(state, cx_error=0.1).cx_count == 0
    assert leafsep.synthesize(state, cx_error=1e-4).fidelity == 1
    assert leafsep.synthesize(state, cx_error=0.1, min_fidelity=1.0).fidelity == 1
    noisy = "compile --dicke 3 1 --cx-error 0.9"
    assert "cx " not in run(noisy).stdout
    assert "cx " in run(f"{noisy} --min-fidelity 1").stdout


def test_cx_error_counts_the_gates_on_the_device():
    state = {"00": 0.95**0.5, "11": 0.05**0.5}
    options = {"cx_error": 0.02, "coupling": nx.path_graph(6), "effort": "low"}
    assert leafsep.synthesize(state, layout=[0, 1], **options).cx_count == 1
    assert leafsep.synthesize(state, layout=[0, 5], **options).cx_count == 0


@pytest.mark.parametrize("rate", [-0.1, 1, float("nan"), "0.01", True, 0.1j])
def test_a_bad_cx_error_is_refused(rate):
    with pytest.raises(leafsep.LeafsepError, match="cx_error is"):
        leafsep.synthesize(DICKE, cx_error=rate)


def test_analyze_takes_an_effort_and_shows_the_tradeoff():
    expected = leafsep.analyze(leafsep.states.dicke(3, 1), effort="low", tradeoff=True)
    assert run("analyze --dicke 3 1 --effort low --tradeoff").stdout == f"{expected}\n"


def test_the_plugin_keeps_to_the_couplers_among_the_qubits_that_it_is_given():
    qubits = [3, 0, 2, 1]
    made = StatePreparationSynthesis().run(StatePreparation(VECTOR), CouplingMap(TEE), None, qubits)
    assert pairs_in(QuantumCircuit(5).compose(made, qubits)) <= set(TEE)
    assert_allclose(Statevector(made).data, VECTOR, atol=1e-9)


def test_before_layout_the_plugin_gives_a_circuit_that_needs_no_swap():
    vector = leafsep.states.dicke(6, 2).to_vector()
    circuit = QuantumCircuit(6)
    circuit.prepare_state(vector)
    ring = CouplingMap.from_ring(8)
    config = HLSConfig(state_preparation=["leafsep"])
    result = transpile(
        circuit, coupling_map=ring, basis_gates=["cx", "u"], hls_config=config, seed_transpiler=0
    )
    assert result.count_ops()["cx"] <= leafsep.synthesize(vector, coupling=ring).cx_count + 2
    wanted = QuantumCircuit(8).compose(circuit, result.layout.final_index_layout())
    assert_allclose(Statevector(result).data, Statevector(wanted).data, atol=1e-6)


@pytest.mark.parametrize("coupling", ["line", [*TEE, (7, 8)], nx.grid_2d_graph(3, 3)])
def test_the_plot_shows_each_character_and_all_the_gates(coupling):
    program = leafsep.synthesize(DICKE, coupling=coupling, effort="low")
    ax = plot_layout(program)
    ax.figure.canvas.draw()
    assert sorted(t.get_text() for t in ax.texts if t.get_color() == "white")[-4:] == [*"0123"]
    assert np.sum(ax.collections[1].get_array()) == program.cx_count
    plt.close(ax.figure)


def test_the_plot_needs_a_device():
    with pytest.raises(leafsep.LeafsepError, match="for no device"):
        plot_layout(leafsep.synthesize(DICKE))
