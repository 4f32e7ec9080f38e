"""Groups of wires that are not entangled with the rest."""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise

import networkx as nx
import numpy as np
from attrs import frozen

from leafsep.analysis.singular import across
from leafsep.states.base import ListedState, State
from leafsep.states.product import ProductState
from leafsep.states.reordered import ReorderedState

_WIDEST_SEARCHED = 512
_LEAST_CORRELATION = 1e-6


@frozen
class Block:
    """A state on some wires, which is not entangled with the others."""

    wires: tuple[int, ...]
    state: State


def blocks_of(state: ProductState) -> list[Block]:
    ends = pairwise(accumulate((block.num_qubits for block in state.blocks), initial=0))
    return [Block(tuple(range(*span)), b) for span, b in zip(ends, state.blocks, strict=True)]


def given_blocks(state: State) -> list[Block]:
    """The blocks of a state that has the form of a product, in any order of its qubits."""
    if reordered := state.as_form(ReorderedState):
        wires = reordered.wires
        inner = given_blocks(reordered.inner)
        return [Block(tuple(wires[wire] for wire in b.wires), b.state) for b in inner]
    product = state.as_form(ProductState)
    return blocks_of(product) if product else []


def independent_blocks(state: ListedState, slack: float) -> tuple[list[Block], float]:
    """Blocks whose product is `state`, if it has several, and their error: at most `slack`."""
    blocks, rest, total = [], Block(tuple(range(state.num_qubits)), state), 0.0
    for guess in _guess_blocks(state):
        columns = [place for place, wire in enumerate(rest.wires) if wire in guess]
        if 0 < len(columns) < len(rest.wires):
            inner, outer, error = _split_off(rest.state.listed(), columns)
            if total + error <= slack:
                blocks.append(Block(tuple(rest.wires[place] for place in columns), inner))
                rest = Block(tuple(wire for wire in rest.wires if wire not in guess), outer)
                total += error
    return ([*blocks, rest], total) if blocks else ([], 0.0)


def _guess_blocks(state: ListedState) -> Iterator[set[int]]:
    """Yield likely blocks: constant wires, groups with correlated bits, then cuts from the left."""
    constant = (state.bits == state.bits[0]).all(axis=0)
    yield set(np.flatnonzero(constant).tolist())
    wires = np.flatnonzero(~constant)
    if not 1 < len(wires) <= _WIDEST_SEARCHED:
        return
    chances, bits = abs(state.amplitudes) ** 2, state.bits[:, wires]
    centred = bits - chances @ bits
    covariance = abs((centred.T * chances) @ centred)
    spread = np.sqrt(covariance.diagonal())
    linked = covariance >= _LEAST_CORRELATION * np.outer(spread, spread)
    if not linked[0].all():
        yield from nx.connected_components(nx.Graph(wires[np.argwhere(linked)].tolist()))
    for cut in range(1, len(wires)):
        if covariance[:cut, cut:].max() < _LEAST_CORRELATION:
            yield set(wires[:cut].tolist())


def _split_off(state: ListedState, columns: list[int]) -> tuple[ListedState, ListedState, float]:
    """The nearest product of a state on `columns` and one on the rest, and its distance."""
    matrix = across(state, columns, np.zeros(len(state.bits), np.intp))
    left = matrix.leading(rounds=1)
    right = matrix.right_for(left)
    right = right / np.linalg.norm(right)
    product = left[matrix.rows] * right[matrix.columns]
    error = float(np.linalg.norm(state.amplitudes - product))
    if len(left) * len(right) > len(product):
        error = math.sqrt(error**2 + abs(1 - np.linalg.norm(product) ** 2))
    rows, others = (np.unique(side, return_index=True)[1] for side in (matrix.rows, matrix.columns))
    inner = ListedState.of(state.bits[rows][:, columns], left)
    return inner, ListedState.of(np.delete(state.bits[others], columns, axis=1), right), error
