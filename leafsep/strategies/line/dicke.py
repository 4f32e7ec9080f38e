"""Dicke states on a line of just their own wires, with every CX between neighbours."""

from functools import reduce

import numpy as np
from attrs import evolve

from leafsep.analysis.trees.dicke_form import dicke_tree
from leafsep.ir import Circuit
from leafsep.ir.cost import Cost
from leafsep.ir.shapes import Fork, Shape, chain, runs
from leafsep.ir.tree import Encoding
from leafsep.limits import MAX_CX, MAX_TENSOR_CX
from leafsep.search.offers import Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.trees.dicke import DickeState
from leafsep.strategies.line.broadcast import w_broadcast
from leafsep.strategies.tensors.chains import Chain, exact_chain, truncated_chain
from leafsep.synthesis.isometries.bond_sizes import mps_cx
from leafsep.synthesis.line.sliding import MOST_COUNTS, possible_counts

_LEAST_CX_PER_ANGLE = 1.8
_LEAST_WAVEFRONT_CX_PER_ANGLE = 4
_LEAST_WAVEFRONT_LAG = 7
"""The fewest layers between one site of a wavefront and the next, once there are a few cells."""
_LARGEST_BOND = 17
"""The largest bond at which an MPS is tried. Past it, a counter is far ahead."""
_CHAIN_SHARE = 0.1
"""The fraction of the slack for the MPS. Recognising the state may have used the rest."""
_HEAVY = 12
"""The weight past which a wavefront can be the shallowest, even where any wires may meet."""


def along_a_line(state: DickeState, problem: Problem, may_truncate: bool) -> Steps:
    """Offer circuits on a line for `state` with each factor replaced by its magnitude."""
    if not state.weights[-1]:
        return
    if problem.device or (problem.aim == "depth" and state.weights[-1] > _HEAVY):
        yield Branch("wavefront", _wavefront(state))
    if not problem.device:
        return
    yield Branch("sliding counter", _sliding_counter(state))
    yield Branch("broadcast tree", w_broadcast(state, problem))
    sizes = np.cumsum(state.factors != 0)
    bonds = np.minimum(_spans(state), np.minimum(sizes, sizes[-1] - sizes) + 1)[:-1].tolist()
    if max(bonds, default=1) <= _LARGEST_BOND and mps_cx(bonds) <= MAX_TENSOR_CX:
        # Solved numerically, these save a CX a site at weight 3. They can also be truncated.
        tensors = Chain(evolve(state, factors=(state.factors != 0).astype(float)).tensors())
        yield Branch("tensor chain", exact_chain(tensors, problem, _CHAIN_SHARE * problem.slack))
        if may_truncate:
            yield Branch("truncated tensor chain", truncated_chain(tensors, problem))


def _sliding_counter(state: DickeState) -> Steps:
    cx = int(_LEAST_CX_PER_ANGLE * _count_angles(state)) - 1
    if max(_spans(state)) <= MOST_COUNTS and cx <= MAX_CX:
        yield Bound(Cost(cx, cx // 2))
        yield _offer("sliding counter", state, state.num_qubits, "sliding")


def _wavefront(state: DickeState) -> Steps:
    """Offer a wavefront, which starts from the middle if the state has one weight."""
    n, active, high = state.num_qubits, state.active, int(state.weights[-1])
    cx = _count_angles(state) * min(2 * high - 1, _LEAST_WAVEFRONT_CX_PER_ANGLE) - 1
    lag = min(2 * high - 1, _LEAST_WAVEFRONT_LAG)
    if len(state.weights) == 1 and 2 * high <= len(active):
        # Each side must have room for the whole weight.
        middle, sites = int(np.clip(n // 2, active[high - 1] + 1, active[-high])), len(active) // 2
    else:
        middle, sites = n, high
    if cx <= MAX_CX:
        yield Bound(Cost(cx, lag * (sites - 1)))
        yield _offer("wavefront", state, middle, "wavefront")


def _spans(state: DickeState) -> list[int]:
    """Count the weights that each wire can have together with those before it."""
    low, high = state.weights[[0, -1]].tolist()
    return [len(counts) for counts in possible_counts((state.factors != 0).tolist(), low, high)[1:]]


def _count_angles(state: DickeState) -> int:
    return int((np.array(_spans(state)) - 1)[state.active].sum())


def _offer(name: str, state: DickeState, middle: int, encoding: Encoding) -> Offer:
    """Offer two chains that start at the ends of the line, and meet before the wire `middle`."""
    wires: list[Shape] = [*runs(state.num_qubits, 1)]
    shape = reduce(Fork, wires[:middle])
    shape = Fork(shape, chain(wires[middle:], Fork)) if wires[middle:] else shape
    tree = evolve(dicke_tree(state, shape), encoding=encoding)
    return Offer(name, Circuit(state.num_qubits, [tree]))
