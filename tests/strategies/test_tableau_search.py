"""Circuits that are searched for on a tableau: Stim judges them, and their costs have ceilings."""

import networkx as nx
import numpy as np
import pytest
import stim
from simulators import simulate

import leafsep
from benchmarks.cases.stabiliser_recipes import STABILISERS, random_graph, surface_code
from leafsep import ir
from leafsep.ir.ops import only_gates
from leafsep.synthesis.stabilisers.gates import PauliGate, X, Z, commute_into_layers, cost_of_gates

GRID = nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 6))
ROTATIONS = {"ry": "SQRT_Y", "rz": "S"}


def assert_prepares(program, paulis):
    """Run the program in Stim, which takes only quarter turns, and measure each generator."""
    circuit, simulator = program.circuit, stim.TableauSimulator()
    for op in only_gates(circuit.ops):
        if isinstance(op, ir.CX):
            simulator.cx(op.control, op.target)
        elif op.name == "x":
            simulator.x(op.wire)
        else:
            quarters = op.angle / (np.pi / 2)
            assert quarters == pytest.approx(round(quarters), abs=1e-12)
            wires = [op.wire] * (round(quarters) % 4)
            simulator.do(stim.CircuitInstruction(ROTATIONS[op.name], wires))
    for pauli in map(stim.PauliString, paulis):
        placed = stim.PauliString(circuit.num_wires) * pauli.sign
        for qubit, wire in enumerate(circuit.layout or range(len(pauli))):
            placed[wire] = pauli[qubit]
        assert simulator.peek_observable_expectation(placed) == 1


def synthesize(paulis, **options):
    program = leafsep.synthesize(leafsep.states.stabilizers(paulis), **options)
    assert_prepares(program, paulis)
    return program


def drawn_circuit(n, seed):
    """A random Clifford circuit, from sparse to dense. Odd seeds make CSS states."""
    rng, circuit = np.random.default_rng(seed), stim.Circuit(f"I {n - 1}")
    circuit.append("H", np.flatnonzero(rng.random(n) < 0.5).tolist())
    for _ in range(rng.integers(n * n) if n > 1 else 0):
        a, b = rng.permutation(n)[:2].tolist()
        circuit.append(rng.choice(["X", "Z"] if seed % 2 else ["H", "S", "SQRT_X"]), [a])
        circuit.append("CX", [a, b])
    return circuit


def generators(circuit):
    return [str(pauli) for pauli in circuit.to_tableau().to_stabilizers()]


def in_other_bases(paulis, seed):
    rng, turns = np.random.default_rng(seed), stim.Circuit()
    for qubit in range(len(paulis[0])):
        turns.append(rng.choice(["I", "H", "S", "SQRT_X", "C_XYZ", "C_ZYX", "Y"]), [qubit])
    return [str(stim.PauliString(pauli).after(turns)) for pauli in paulis]


@pytest.mark.parametrize(
    ("name", "objective", "ceiling"),
    [
        ("five-qubit", "cx", 5),
        ("steane-7", "cx", 8),
        ("reed-muller-15", "cx", 22),
        ("color-19", "cx", 27),
        ("golay-23", "cx", 46),
        ("surface-49", "cx", 60),
        ("bicycle-72", "cx", 150),
        ("random-graph-24", "cx", 46),
        ("color-19", "depth", 4),
        ("golay-23", "depth", 6),
        ("surface-49", "depth", 4),
        ("random-graph-24", "depth", 6),
        pytest.param("bicycle-144", "cx", 330, marks=pytest.mark.slow),
        pytest.param("bicycle-144", "depth", 12, marks=pytest.mark.slow),
        pytest.param("random-graph-48", "cx", 156, marks=pytest.mark.slow),
        pytest.param("surface-625", "cx", 888, marks=pytest.mark.slow),
    ],
)
def test_ceilings(name, objective, ceiling):
    program = synthesize(STABILISERS[name](), objective=objective)
    assert (program.cx_count if objective == "cx" else program.cx_depth) <= ceiling


@pytest.mark.parametrize(
    ("name", "coupling", "ceiling"),
    [
        ("steane-7", "line", 11),
        ("golay-23", "line", 152),
        ("random-graph-24", "line", 155),
        ("color-19", GRID, 36),
    ],
)
def test_ceilings_on_a_device(name, coupling, ceiling):
    assert synthesize(STABILISERS[name](), coupling=coupling).cx_count <= ceiling


@pytest.mark.parametrize("seed", range(24))
def test_drawn_states_have_their_signs_and_phase(seed):
    circuit = drawn_circuit(1 + seed % 13, seed)
    program = synthesize(generators(circuit), objective=["cx", "depth"][seed // 2 % 2])
    vector = circuit.to_tableau().to_state_vector(endian="big")
    first = vector[np.flatnonzero(abs(vector) > 1e-4)[0]]
    np.testing.assert_allclose(simulate(program), vector * abs(first) / first, atol=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_drawn_states_on_drawn_devices(seed):
    n, chip = 3 + seed, nx.connected_watts_strogatz_graph(14, 3 + seed % 2, 0.3, seed=seed)
    layout = np.random.default_rng(seed).permutation(14)[:n].tolist() if seed % 3 == 0 else None
    paulis = generators(drawn_circuit(n, seed))
    program = synthesize(paulis, coupling=chip, layout=layout, effort=["low", "normal"][seed % 2])
    assert all(chip.has_edge(*op.wires) for op in program.circuit.ops if isinstance(op, ir.CX))


@pytest.mark.parametrize("objective", ["cx", "depth"])
def test_more_effort_never_costs_more(objective):
    paulis, figures = random_graph(12, seed=1), []
    for effort in "high", "normal", "low":
        program = synthesize(paulis, objective=objective, effort=effort)
        figures.append(program.cx_count if objective == "cx" else program.cx_depth)
    assert figures == sorted(figures) and figures[0] < figures[-1]


@pytest.mark.parametrize("seed", range(3))
def test_a_code_costs_no_more_in_other_local_bases(seed):
    assert synthesize(in_other_bases(surface_code(5), seed)).cx_count <= 28


def test_a_css_state_needs_only_a_rotation_for_each_check():
    ops = only_gates(synthesize(STABILISERS["golay-23"]()).circuit.ops)
    assert sum(isinstance(op, ir.Gate) for op in ops) == 11


def test_a_code_that_arrives_as_a_vector_costs_the_same_and_keeps_its_phase():
    vector = 1j * leafsep.states.stabilizers(STABILISERS["reed-muller-15"]()).to_vector()
    program = leafsep.synthesize(vector)
    np.testing.assert_allclose(simulate(program), vector, atol=1e-9)
    assert program.cx_count <= 22


def test_a_stabiliser_vector_stays_clifford_on_a_device():
    paulis = STABILISERS["steane-7"]()
    vector = leafsep.states.stabilizers(paulis).to_vector()
    assert_prepares(leafsep.synthesize(vector, coupling="line"), paulis)


def test_a_state_that_needs_too_many_gates_is_refused():
    with pytest.raises(leafsep.LeafsepError, match="the limit is 250,000"):
        leafsep.synthesize(leafsep.states.stabilizers(random_graph(1050)))


def test_only_gates_that_commute_change_places():
    path = [PauliGate(qubit, Z, qubit + 1, Z) for qubit in range(6)]
    ladder = [PauliGate(qubit, Z, qubit + 1, X) for qubit in range(6)]
    assert cost_of_gates(commute_into_layers(path)).depth == 2
    assert commute_into_layers(ladder) == ladder


@pytest.mark.parametrize("seed", range(3))
def test_a_cluster_state_in_any_order_and_basis_takes_four_layers(seed):
    order = np.random.default_rng(seed).permutation(len(GRID)).tolist()
    letters = nx.to_numpy_array(GRID, order, dtype=int) + 2 * np.eye(len(GRID), dtype=int)
    paulis = in_other_bases(["".join("IZX"[each] for each in row) for row in letters], seed)
    assert synthesize(paulis, objective="depth", effort="low").cx_depth <= 4
