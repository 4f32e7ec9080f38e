"""Dicke states among listed ones, and the tree that a Dicke state has in any shape."""

import numpy as np
from attrs import evolve, frozen

from leafsep.ir import Leaf, Node, Split, Tree
from leafsep.ir.evaluate import entry_weights
from leafsep.ir.shapes import Shape, build, can_hold
from leafsep.mps.algebra import bonds, distance
from leafsep.mps.listing import likely_string
from leafsep.numerics.arrays import (
    Amplitudes,
    Bits,
    Indices,
    Mask,
    Reals,
    row_weights,
    strings_of_weight,
    sum_by,
    take_or_zero,
)
from leafsep.states.base import ListedState, State
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.states.trees.dicke import DickeState

_WIDEST_MPS = 1000
_SPARE_BOND = 2


def nearest_dicke(state: ListedState) -> tuple[DickeState, float] | None:
    """A Dicke-like state read off around the heaviest row, and its fidelity to `state`."""
    weights = row_weights(state.bits)
    mixed = (weights > 0) & (weights < state.num_qubits)
    if len(weights) < state.bits.any(axis=0).sum() or not mixed.any():
        return None
    factors = _factors_around(state, state.bits[np.where(mixed, abs(state.amplitudes), 0).argmax()])
    if factors is None:
        return None
    present = np.unique(weights[weights <= np.count_nonzero(factors)])
    basis = DickeState(factors, present, np.ones(len(present)))
    shares = sum_by(weights, basis.amplitudes_of(state.bits).conj() * state.amplitudes)
    norm = np.linalg.norm(shares)
    if not norm:
        return None
    present = np.flatnonzero(shares)
    return evolve(basis, weights=present, amplitudes=shares[present] / norm), float(norm**2)


def dicke_in_mps(state: MatrixProductState, slack: float) -> DickeState | None:
    """The weighted Dicke state within `slack` of `state`, if there is one."""
    pivot = likely_string(state.sites)
    weight, n = int(pivot.sum()), state.num_qubits
    if not 0 < weight < n <= _WIDEST_MPS or max(bonds(state.sites)) > _SPARE_BOND * (weight + 1):
        return None
    if (factors := _factors_around(state, pivot)) is None:
        return None
    found = DickeState(factors, np.array([weight]), np.ones(1))
    ratio = state.amplitudes_of(pivot[None]) / found.amplitudes_of(pivot[None])
    if not abs(abs(ratio[0]) - 1) < 1e-3:
        return None
    found = evolve(found, amplitudes=ratio / abs(ratio))
    return found if distance(found.tensors(), state.sites) <= slack else None


def _factors_around(state: State, pivot: Bits) -> Amplitudes | None:
    """Each wire's factor, from how the amplitude of `pivot` changes when one of its 1s moves."""
    ones, zeros = np.flatnonzero(pivot), np.flatnonzero(1 - pivot)
    amplitude = complex(state.amplitudes_of(pivot[None])[0])

    def ratios(sources: Indices, sinks: Indices) -> Amplitudes:
        rows = np.arange(max(sources.size, sinks.size))
        bits = np.tile(pivot, (len(rows), 1))
        bits[rows, sources], bits[rows, sinks] = 0, 1
        return state.amplitudes_of(bits) / amplitude

    factors = np.zeros(len(pivot), complex)
    factors[zeros] = ratios(ones[:1], zeros)
    sink = abs(factors).argmax()
    if not factors[sink] or not (inverses := ratios(ones, np.array([sink]))).all():
        return None
    factors[ones] = factors[sink] / inverses
    return factors if factors.imag.any() else factors.real


def dicke_tree(state: DickeState, shape: Shape) -> Tree:
    """The tree of `state` with each factor replaced by its size."""
    builder = _DickeBuilder(state)
    root = build(shape, builder.leaf, builder.split).node
    return Tree((root,), state.weights[:, None], state.amplitudes)


def weights_on(state: DickeState, room: int) -> Mask:
    """Which weights, from 0 up, a group of `room` active wires can have."""
    weights = np.arange(min(room, state.weights[-1]) + 1)
    return can_hold(weights, state.weights, len(state.log_sizes) - room)


@frozen
class _DickeNode:
    """A node of a Dicke tree, its number of active wires, and its log norm at each weight."""

    node: Node
    room: int
    log_norms: Reals


class _DickeBuilder:
    """Builds the nodes of a Dicke state's tree, from the leaves up.

    A split's entries are ratios of elementary symmetric polynomials, which are kept as logs.
    """

    def __init__(self, state: DickeState) -> None:
        self.state = state
        self.log_sizes = dict(zip(state.active.tolist(), state.log_sizes.tolist(), strict=True))

    def leaf(self, wires: tuple[int, ...]) -> _DickeNode:
        active = [place for place, wire in enumerate(wires) if wire in self.log_sizes]
        weights = np.flatnonzero(weights_on(self.state, len(active))).tolist()
        ones = np.concatenate([strings_of_weight(len(active), weight) for weight in weights])
        bits = np.zeros((len(ones), len(wires)), np.uint8)
        bits[:, active] = ones
        logs = ones @ np.array([self.log_sizes[wires[place]] for place in active])
        entries, log_norms = self._normalise_entries(Leaf(wires, bits, logs), logs, len(active))
        return _DickeNode(Leaf(wires, bits, entries), len(active), log_norms)

    def split(self, left: _DickeNode, right: _DickeNode) -> _DickeNode:
        logs, room = np.add.outer(left.log_norms, right.log_norms), left.room + right.room
        entries, log_norms = self._normalise_entries(
            Split(left.node, right.node, logs), logs.ravel(), room
        )
        return _DickeNode(
            Split(left.node, right.node, entries.reshape(logs.shape)), room, log_norms
        )

    def _normalise_entries(self, layout: Node, logs: Reals, room: int) -> tuple[Reals, Reals]:
        """Turn log sizes into entries of norm 1 at each weight. Also return each log norm."""
        possible, weights = weights_on(self.state, room), entry_weights(layout)
        used = take_or_zero(possible, weights) & (logs > -np.inf)
        log_squares = np.full(len(possible), -np.inf)
        np.logaddexp.at(log_squares, weights[used], 2 * logs[used])
        entries = np.zeros(len(logs))
        entries[used] = np.exp(logs[used] - log_squares[weights[used]] / 2)
        return entries, log_squares / 2
