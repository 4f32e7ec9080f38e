"""Stabiliser states in any local basis: one CX for each edge of a graph."""

import cmath
from collections import defaultdict
from collections.abc import Sequence

import networkx as nx
import numpy as np

from leafsep.analysis.stabilisers.graph_form import GraphForm, graph_form, with_fewest_edges
from leafsep.analysis.stabilisers.graph_gates import graph_of_circuit
from leafsep.analysis.stabilisers.graph_mps import graph_in_mps
from leafsep.analysis.stabilisers.pauli_frame import Twin, pauli_frame
from leafsep.ir import Circuit
from leafsep.ir.cost import cost_of
from leafsep.ir.ops import blank_label, whole_label
from leafsep.numerics.arrays import Amplitudes, to_bits
from leafsep.search.offers import Bound, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState
from leafsep.states.circuits.state import CircuitState
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.strategies.circuits.given import write_as_given
from leafsep.synthesis.numerical.gate_writer import GateWriter

_PLUS = np.array([[1, -1], [1, 1]]) / np.sqrt(2)
_WIDEST_GRAPH = 512
_MOST_EDGES_PER_CX = 4
"""The most edges per CX of a given circuit at which its graph may still get below it."""
_MOST_EDGES_COLOURED_WELL = 500
_WIDEST_FRAME = 20
_SPARSEST_FRAME = 16
"""The most entries per listed amplitude at which a state is made dense to find its basis."""


def graph_states(problem: Problem) -> Steps:
    state, _, slack = problem.exact
    if problem.has_own_tree or not 2 < (n := problem.state.num_qubits) <= _WIDEST_GRAPH:
        return
    mps = problem.form(MatrixProductState)
    if mps and not problem.listed and (form := graph_in_mps(mps.tensors(), slack)):
        yield from _offers(form, problem, range(n))
    if not state or len(state.bits) < 4:
        return
    if form := graph_form(state, slack):
        yield from _offers(form, problem, range(n))
    elif n <= _WIDEST_FRAME and 2**n <= _SPARSEST_FRAME * len(state.bits):
        yield Bound(effort="normal")
        yield from _in_found_basis(state, problem, slack)


def clifford_graphs(problem: Problem) -> Steps:
    """Offer the graph of a Clifford circuit, which may be too entangled for other simulations."""
    state, n = problem.form(CircuitState), problem.state.num_qubits
    if state and 2 < n <= _WIDEST_GRAPH and state.is_clifford:
        given = write_as_given(state, problem)
        form = graph_of_circuit(n, given.ops)
        if form and len(form.edges) <= _MOST_EDGES_PER_CX * cost_of(given.ops).cx:
            form.rotations[0] *= cmath.exp(1j * given.global_phase)
            yield from _offers(form, problem, range(n))


def _in_found_basis(state: ListedState, problem: Problem, slack: float) -> Steps:
    """Offer a graph state, if `state` is one in some other local basis."""
    if not (frame := pauli_frame(state.to_vector())):
        return
    sizes = abs(frame.core)
    present = sizes > sizes.max() / 2
    core = ListedState.of(to_bits(np.flatnonzero(present), len(frame.wires)), frame.core[present])
    if form := graph_form(core, slack - frame.error - float(np.linalg.norm(sizes[~present]))):
        turned = GraphForm(form.neighbours, np.array(frame.rotations) @ form.rotations)
        yield from _offers(turned, problem, frame.wires, frame.twins)


def _offers(
    form: GraphForm, problem: Problem, wires: Sequence[int], twins: Sequence[Twin] = ()
) -> Steps:
    """Offer the sparsest graph, and the one found, which may be shallower or fit a device."""
    yield _offer(sparsest := with_fewest_edges(form), problem, wires, twins)
    if sparsest.neighbours != form.neighbours and (problem.aim == "depth" or problem.device):
        yield _offer(form, problem, wires, twins)


def _offer(form: GraphForm, problem: Problem, wires: Sequence[int], twins: Sequence[Twin]) -> Offer:
    n, writer, phases = problem.state.num_qubits, GateWriter(), []

    def rotate(wire: int, unitary: Amplitudes) -> None:
        phases.append(cmath.phase(np.linalg.det(unitary)) / 2)
        writer.rotate(wire, unitary * cmath.exp(-1j * phases[-1]))

    for wire in range(n):
        rotate(wire, _PLUS)
    for first, second in _in_layers(form.edges):
        writer.cz(wires[first], wires[second])
    for wire, unitary in zip(wires, form.rotations, strict=True):
        rotate(wire, unitary)
    for source, copy, (on_source, on_copy) in twins:
        writer.cz(source, copy)
        rotate(source, on_source)
        rotate(copy, on_copy @ _PLUS @ np.diag([1, -1]))
    whole = blank_label(n)
    if not problem.form(CircuitState) and (listed := problem.exact.listed):
        whole = whole_label(listed.bits, listed.amplitudes)
    return Offer("graph state", Circuit(n, [whole, *writer.finish()], sum(phases)))


def _in_layers(edges: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Order the edges in few layers by an edge colouring, since CZ gates commute."""
    if len(edges) <= _MOST_EDGES_COLOURED_WELL:
        colours = nx.greedy_color(nx.line_graph(nx.Graph(edges)), "saturation_largest_first")
    else:
        colours, used = {}, defaultdict[int, int](int)
        for a, b in edges:
            colours[a, b] = colour = ~(taken := used[a] | used[b]) & taken + 1
            used[a], used[b] = used[a] | colour, used[b] | colour
    return sorted(colours, key=lambda edge: (colours[edge], edge))
