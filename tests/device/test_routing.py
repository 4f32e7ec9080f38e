"""The routing pass, on circuits that no route would build."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count as counting
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from chips import GRID, HEAVY_HEX, assert_on_edges, connected_graphs, prepared_on
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from simulators import simulate

from leafsep.device.reading.coupling import read_device
from leafsep.device.routing.beam import advance
from leafsep.device.routing.itinerary import itinerary_of
from leafsep.device.routing.patch import UNIT, Patch
from leafsep.device.routing.router import Memo, Router
from leafsep.device.routing.sweep import Sweep
from leafsep.ir import CX, Circuit, Gate
from leafsep.ir.cost import cost_of
from leafsep.passes.route import routing
from leafsep.progress import Stopped, stopping_when


def routed(circuit, graph, layout=None, objective="cx", effort="low", may_solve=False):
    device = read_device(graph, layout, circuit.num_qubits)
    return routing(Router(device, objective, effort, may_solve=may_solve))(circuit)


def turned(pairs, both=True):
    """A rotation before each CX, so that none can be merged with another."""
    ops = []
    for control, target in pairs:
        ops += [Gate("ry", control, 0.3)] * both + [Gate("ry", target, 0.7), CX(control, target)]
    width = 1 + max(map(max, pairs))
    return Circuit(width, [Gate("ry", wire, 1.0) for wire in range(width)] + ops)


def count(circuit):
    return cost_of(circuit.ops).cx


@settings(max_examples=80)
@given(st.data(), st.integers(2, 7), st.integers(0, 2**32), st.sampled_from([0.3, 0.6, 0.9]))
@pytest.mark.slow
def test_any_gates_on_any_graph_prepare_the_same_state(data, width, seed, share_of_cx):
    rng = np.random.default_rng(seed)
    ops = [Gate("ry", wire, 1.0) for wire in range(width) if rng.random() < 0.6]
    for _ in range(rng.integers(40)):
        first, second = rng.choice(width, 2, replace=False).tolist()
        name = str(rng.choice(["x", "ry", "rz"]))
        gate = Gate(name, first, 0.0 if name == "x" else rng.normal())
        ops.append(CX(first, second) if rng.random() < share_of_cx else gate)
    circuit, graph = Circuit(width, ops, 0.4), data.draw(connected_graphs(width, 10))
    layout = data.draw(st.sampled_from([None, tuple(rng.permutation(graph)[:width].tolist())]))
    objective = data.draw(st.sampled_from(["cx", "depth"]))
    result = routed(circuit, graph, layout, objective, may_solve=data.draw(st.booleans()))
    assert_allclose(prepared_on(result, graph), simulate(circuit), atol=1e-9)
    assert layout in (None, result.layout)


def shuffled(edges):
    wires = np.random.default_rng(0).permutation(1 + max(map(max, edges))).tolist()
    return [(wires[a], wires[b]) for a, b in edges]


@pytest.mark.parametrize(
    ("shape", "graph"),
    [
        (nx.path_graph(140), HEAVY_HEX),
        (nx.path_graph(144), GRID),
        (nx.path_graph(30), nx.cycle_graph(30)),
        (nx.path_graph(9), nx.balanced_tree(2, 4)),
        (nx.disjoint_union_all([nx.path_graph(20)] * 5), HEAVY_HEX),
        (nx.disjoint_union_all([nx.star_graph(3)] * 6), HEAVY_HEX),
        (nx.cycle_graph(12), HEAVY_HEX),
        (nx.balanced_tree(2, 3), GRID),
        (nx.ladder_graph(10), GRID),
        (nx.star_graph(6), nx.star_graph(9)),
    ],
)
def test_a_circuit_that_fits_in_any_wire_order_gains_no_gate(shape, graph):
    circuit = turned(shuffled(shape.edges))
    result = routed(circuit, graph)
    assert_on_edges(result, graph)
    assert count(result) == count(circuit)


def test_a_triangle_on_a_line_costs_one_more_since_a_swap_merges_with_a_cx():
    assert count(routed(turned([(0, 1), (1, 2), (0, 2)]), nx.path_graph(3))) == 4


def test_a_dear_prefix_is_solved_on_the_couplers():
    pairs = [*[(a, b) for a in range(5) for b in range(5) if a != b] * 3, (4, 5), (5, 6), (6, 7)]
    circuit = turned(pairs)
    result = routed(circuit, HEAVY_HEX, may_solve=True)
    assert_allclose(prepared_on(result, HEAVY_HEX), simulate(circuit), atol=1e-9)
    assert count(result) <= 24 < count(circuit)


@pytest.mark.parametrize("graph", [HEAVY_HEX, GRID, nx.cycle_graph(14), nx.balanced_tree(2, 3)])
@pytest.mark.parametrize("fixed", [False, True])
def test_copies_of_parities_are_made_by_neighbours(graph, fixed):
    rng = np.random.default_rng(0)
    copies = [CX(int(c), wire) for wire in range(4, 14) for c in rng.choice(wire, 3, replace=False)]
    circuit = Circuit(14, [*turned([(0, 1), (1, 2), (2, 3)]).ops, *copies, Gate("ry", 9, 0.5)])
    layout = list(nx.bfs_tree(graph, 0))[:14] if fixed else None
    result = routed(circuit, graph, layout)
    assert_allclose(prepared_on(result, graph), simulate(circuit), atol=1e-9)
    assert count(result) <= 2 * count(circuit)


def test_a_qubit_at_zero_is_crossed_for_two_gates():
    circuit = Circuit(2, [Gate("ry", 0, 1.0), CX(0, 1), Gate("ry", 1, 1.0)])
    assert count(routed(circuit, nx.path_graph(6), layout=[0, 5])) == 1 + 2 * 4


@pytest.mark.slow
def test_far_controls_of_a_walk_arrive_as_parities():
    """A Gray code over six controls. With three beside the target, bridges would cost 90."""
    steps = [((step & -step).bit_length(), 0) for step in range(1, 64)]
    assert count(routed(turned(steps, both=False), HEAVY_HEX, effort="normal")) <= 84


def test_a_chain_longer_than_any_path_is_still_cheap():
    tree, circuit = nx.balanced_tree(2, 4), turned(list(pairwise(range(31))))
    result = routed(circuit, tree)
    assert_on_edges(result, tree)
    assert count(result) <= 150


def scrambling(width, length, seed):
    """Mostly near CX gates, many of which follow each other with no rotation between."""
    rng = np.random.default_rng(seed)
    ops = [CX(wire, wire + 1) for wire in range(width - 1)]
    for _ in range(length):
        first = int(rng.integers(width))
        pair = rng.permutation([first, (first + rng.integers(1, 4)) % width]).tolist()
        ops += [Gate("ry", pair[1], 0.3)] * (rng.random() < 0.6) + [CX(*pair)]
    return Circuit(width, [Gate("ry", wire, 1.0) for wire in range(width)] + ops)


def swept(monkeypatch, compiled, width, num_qubits, haste, beam_width):
    """One sweep on a grid with uneven couplers, whose first `num_qubits` are the patch."""
    monkeypatch.setattr(advance, "pays", lambda work: compiled)
    rng = np.random.default_rng(width)
    edges = [(a, b, {"error": rng.uniform(0.002, 0.03)}) for a, b in GRID.edges]
    patch = Patch(read_device(edges, None, width).couplers, range(num_qubits))
    events = itinerary_of(scrambling(width, 30, width).ops, width).events
    layout = {wire: num_qubits - 1 - wire for wire in range(width)}
    return events, Sweep(events, (), haste, may_solve=True).run(patch, layout, beam_width)


SWEEPS = [(5, 5, 0, 1), (6, 16, 0, 12), (14, 20, UNIT, 5), (60, 63, 0, 2), (63, 63, UNIT, 1)]


@pytest.mark.parametrize("shape", [*SWEEPS, (70, 75, 0, 2)])
@pytest.mark.slow
def test_each_turn_of_a_sweep_finds_its_own_parity_alone(monkeypatch, shape):
    """Every turn makes a new variable, and a CX adds one sum of variables to another."""
    events, trial = swept(monkeypatch, True, *shape)
    gates = trial.sweep.replay_trial(trial, is_partial=False).gates
    wires, turned_parities = [0] * shape[0], []
    for kind, wire, control in events:
        if kind == "cx":
            wires[wire] ^= wires[control]
        else:
            turned_parities.append(wires[wire])
            wires[wire] = 1 << len(turned_parities)

    qubits, met, cost = [0] * shape[1], [], 0
    for control, target in gates:
        if control != target:
            qubits[target] ^= qubits[control]
            cost += trial.patch.couplers[control][target]
        else:
            met.append(qubits[target])
            qubits[target] = 1 << len(met)
    assert met == turned_parities
    assert {q: held for q, held in enumerate(qubits) if held} == {
        qubit: wires[wire] for wire, qubit in trial.layout.items()
    }
    assert cost == trial.whole.rank[1]


@pytest.mark.parametrize("shape", SWEEPS)
def test_python_and_machine_code_sweep_alike(monkeypatch, shape):
    slow, quick = (swept(monkeypatch, compiled, *shape)[1] for compiled in (False, True))
    assert (slow.whole, slow.partial) == (quick.whole, quick.partial)
    assert slow.tree_work == quick.tree_work


def test_neither_threads_nor_a_stop_change_what_a_shared_router_gives():
    circuit, device = scrambling(8, 25, 0), read_device(HEAVY_HEX, None, 8)
    efforts = ["normal", None, "low", "normal"]
    alone = [routing(Router(device, "cx", effort, may_solve=False))(circuit) for effort in efforts]

    memo, checkpoints = Memo(), counting()

    def shared(effort):
        return routing(Router(device, "cx", effort, may_solve=False, memo=memo))(circuit)

    with pytest.raises(Stopped), stopping_when(lambda: next(checkpoints) > 20):
        shared("normal")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(shared, efforts)) == alone


def test_both_aims_can_share_their_solved_prefixes():
    circuit, device, memo = scrambling(4, 25, 0), read_device(HEAVY_HEX, None, 4), Memo()
    for aim in "cx", "depth":
        shared = routing(Router(device, aim, "low", memo=memo))(circuit)
        assert shared == routing(Router(device, aim, "low"))(circuit)
    assert memo.solutions


@pytest.mark.parametrize(("shape", "effort"), [((8, 4), "low"), ((4, 2), "normal")])
@pytest.mark.slow
def test_low_effort_and_tiny_jobs_do_not_wait_for_the_compiled_router(shape, effort):
    script = f"""
import sys, leafsep
from leafsep.device.routing.beam import advance
star = [(0, qubit) for qubit in range(1, 8)]
leafsep.synthesize(leafsep.states.dicke{shape}, coupling=star, effort="{effort}")
assert not advance.pays(0)
assert "{effort}" != "low" or "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
