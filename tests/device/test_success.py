"""`Program.success` and `objective="error"`, judged on the circuit as Qiskit schedules it."""

import json
import math
from functools import cache
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from chips import prepared_on
from drawn_states import gaussian, unit
from matplotlib import pyplot as plt
from qiskit import QuantumCircuit
from qiskit_ibm_runtime import fake_provider
from typer.testing import CliRunner

import leafsep
from benchmarks import native
from leafsep import states
from leafsep.cli.commands import app
from leafsep.plots import plot_layout

STATE = gaussian(4, real=False, weights=[2])


@cache
def backend(name):
    return getattr(fake_provider, f"Fake{name}")()


def calibrated(graph, seed=0):
    rng, graph = np.random.default_rng(seed), nx.convert_node_labels_to_integers(graph)
    for marks in graph.edges.values():
        marks.update(error=rng.uniform(0.002, 0.03), duration=3e-7)
    for marks in graph.nodes.values():
        t1, t2 = rng.uniform(2e-5, 2e-4, 2)
        marks.update(readout_error=rng.uniform(0.005, 0.1), error=3e-4, duration=3e-8, t1=t1, t2=t2)
    return graph


@pytest.mark.filterwarnings("ignore:The calibration has no")
@pytest.mark.parametrize("name", ["Torino", "Sherbrooke", "HanoiV2", "CairoV2"])
def test_the_estimate_is_that_of_the_native_circuit_and_beats_qiskits_placement(name):
    chip = backend(name)
    program = leafsep.synthesize(STATE, coupling=chip, objective="error")
    made = prepared_on(program.circuit, nx.Graph(list(chip.coupling_map)))
    assert np.linalg.norm(made - STATE) < 1e-6
    circuit = native.pinned(program.emit("qiskit"), program.layout, chip)
    reached = native.estimated_success(circuit, chip)
    assert math.log(program.success) == pytest.approx(math.log(reached), rel=0.02)
    if name != "CairoV2":  # Qiskit cannot turn its mixed gates round
        rival = native.placed_by_qiskit(leafsep.compile(STATE, target="qiskit"), chip, 4)
        assert reached >= native.estimated_success(rival, chip)


def test_aer_ranks_two_circuits_as_the_estimate_does():
    chip = backend("HanoiV2")
    program = leafsep.synthesize(STATE, coupling=chip, objective="error", effort="low")
    ours = native.pinned(program.emit("qiskit"), program.layout, chip)
    own = QuantumCircuit(4)
    own.prepare_state(STATE)
    rival = native.placed_by_qiskit(own, chip, 4)
    assert native.estimated_success(ours, chip) > native.estimated_success(rival, chip)
    simulated = native.simulated_success(ours, chip, STATE)
    assert simulated > native.simulated_success(rival, chip, STATE)
    assert simulated == pytest.approx(program.success, abs=0.05)


def test_the_estimate_multiplies_gates_readout_and_waiting():
    chip = nx.path_graph(3)
    nx.set_edge_attributes(chip, {(0, 1): 0.01, (1, 2): 0.02}, "error")
    nx.set_edge_attributes(chip, 1e-6, "duration")
    for key, value in {"readout_error": 0.05, "T1": 1e-5, "T2": 2e-5}.items():
        nx.set_node_attributes(chip, value, key)
    program = leafsep.synthesize({"000": 0.6, "111": 0.8}, coupling=chip, objective="error")
    waiting = math.exp(-1e-6 * (1 / 6e-5 + 1 / 6e-5))  # one qubit, during the second CX
    assert program.success == pytest.approx(0.99 * 0.98 * 0.95**3 * waiting)


@pytest.mark.parametrize("objective", ["cx", "depth", "error"])
def test_no_patch_of_the_same_shape_does_better(objective):
    chip, state = calibrated(nx.grid_2d_graph(2, 4)), gaussian(3)
    options = {"coupling": chip, "objective": objective, "effort": "low"}
    program = leafsep.synthesize(state, **options)
    paths = (path for path in permutations(chip, 3) if nx.is_path(chip, path))
    pinned = [leafsep.synthesize(state, layout=path, **options) for path in paths]
    alike = [p for p in pinned if (p.cx_count, p.cx_depth) == (program.cx_count, program.cx_depth)]
    assert len(alike) > 10 and program.success >= max(p.success for p in alike) - 1e-3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_the_error_objective_does_at_least_as_well_as_the_others(seed):
    chip, state = calibrated(nx.hexagonal_lattice_graph(1, 2), seed), states.dicke(5, 1 + seed % 2)
    error, *others = (
        leafsep.synthesize(state, coupling=chip, objective=objective)
        for objective in ("error", "cx", "depth")
    )
    assert error.fidelity == 1 and error.success >= max(other.success for other in others)


@pytest.mark.slow
def test_with_a_floor_it_gives_up_the_fidelity_that_is_not_worth_its_gates():
    chip, vector = calibrated(nx.cycle_graph(5)), unit(np.eye(16)[[0, 15]].sum(0) + gaussian(4) / 4)
    exact, high, low = (
        leafsep.synthesize(vector, coupling=chip, objective="error", **options)
        for options in ({}, {"min_fidelity": 0.99, "effort": "low"}, {"min_fidelity": 0.1})
    )
    merits = [program.fidelity * program.success for program in (exact, high, low)]
    assert max(merits[:2]) < merits[2]
    assert high.fidelity >= 0.99 and 0 < low.cx_count < exact.cx_count
    assert np.vdot(vector, prepared_on(low.circuit, chip)) == pytest.approx(low.fidelity**0.5)


@pytest.mark.parametrize("coupling", [None, "line", nx.path_graph(4)], ids=str)
def test_without_a_calibration_there_is_no_estimate(coupling):
    assert leafsep.synthesize(STATE, coupling=coupling, effort="low").success is None
    with pytest.raises(leafsep.LeafsepError, match=r"needs a calibration\. As the coupling, give"):
        leafsep.synthesize(STATE, coupling=coupling, objective="error")


def test_a_missing_value_gets_the_median_with_a_warning():
    whole, gappy = calibrated(nx.path_graph(4)), calibrated(nx.path_graph(4))
    del gappy.edges[1, 2]["error"], gappy.nodes[3]["t1"]
    whole.edges[1, 2]["error"] = np.median([whole.edges[e]["error"] for e in [(0, 1), (2, 3)]])
    whole.nodes[3]["t1"] = np.median([whole.nodes[qubit]["t1"] for qubit in range(3)])
    with pytest.warns(UserWarning, match="no T1 for 3; no CX error for 1 - 2. The chip's medians"):
        program = leafsep.synthesize(STATE, coupling=gappy, objective="error", effort="low")
    assert program.success == pytest.approx(
        leafsep.synthesize(STATE, coupling=whole, objective="error", effort="low").success, rel=0.01
    )


@pytest.mark.parametrize(
    ("key", "value"), [("readout_error", 1.5), ("error", -0.1), ("t1", -1), ("duration", "fast")]
)
def test_an_impossible_value_is_refused_with_its_qubit(key, value):
    chip = calibrated(nx.path_graph(4))
    chip.nodes[2][key] = value
    with pytest.raises(leafsep.LeafsepError, match=f"Qubit 2 has the {key} {value!r}"):
        leafsep.synthesize(STATE, coupling=chip)


def test_two_sources_of_error_rates_are_refused():
    with pytest.raises(leafsep.LeafsepError, match="Leave out cx_error"):
        leafsep.synthesize(
            STATE, coupling=calibrated(nx.path_graph(4)), objective="error", cx_error=0
        )


def faulty():
    chip = calibrated(nx.cycle_graph(7))
    chip.edges[0, 1]["error"], chip.nodes[6]["readout_error"] = 1, 0.5
    return chip


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_the_command_takes_a_calibration(suffix, tmp_path):
    chip, path = faulty(), tmp_path / f"chip.{suffix}"
    if suffix == "json":
        path.write_text(json.dumps(nx.node_link_data(chip, edges="links")))
    else:
        nx.to_pandas_edgelist(chip).to_csv(path, index=False)
        chip = nx.Graph(chip.edges(data=True))
    arguments = ["compile", "--dicke", "4", "1", "--objective", "error", "--coupling", str(path)]
    result = CliRunner().invoke(app, arguments)
    success = leafsep.synthesize(states.w(4), coupling=chip, objective="error").success
    dead = "dead qubits 1, " * (suffix == "json") + "dead couplers 1"
    assert f"success {success:.3g}, {dead}" in result.stderr and "warning" not in result.stderr


def test_the_plot_shows_the_estimate_and_the_dead_parts():
    program = leafsep.synthesize(states.w(4), coupling=faulty(), effort="low")
    ax = plot_layout(program)
    ax.figure.canvas.draw()
    assert ax.get_title(loc="left").endswith(f"success {program.success:.3g}")
    (crosses,) = (drawn for drawn in ax.collections if drawn.get_label() == "dead")
    assert len(crosses.get_offsets()) == 2
    plt.close(ax.figure)
