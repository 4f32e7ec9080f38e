"""Which fermion mapping a list of amplitudes is under, and which gates of a mapping it needs."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple, get_args

import numpy as np

from leafsep.analysis.blocks import given_blocks
from leafsep.numerics.arrays import Bits, row_weights
from leafsep.states.base import FEW_STRINGS, ListedState, State
from leafsep.states.fermions.mapped import MappedState
from leafsep.states.fermions.mappings import Edge, FermionMapping, MappingName, ModeOrder
from leafsep.states.fermions.slater import SlaterState
from leafsep.states.trees.dicke import DickeState

NOTHING, PARITY, WEIGHT = range(3)
_SAMPLE = 32
"""About this many strings are decoded first, which rules out most mappings at once."""


class Network(NamedTuple):
    """A CX along each of `edges` in turn, and then an X on each of `flips`."""

    edges: list[Edge]
    flips: list[int]


def find_mappings(bits: Bits) -> Iterator[tuple[FermionMapping, int]]:
    """Yield each mapping whose decoded strings conserve more than `bits` do, and how much."""
    sample = bits[:: 1 + len(bits) // _SAMPLE]
    as_given = _conserved(sample) and _conserved(bits)
    for name, order in product(get_args(MappingName), get_args(ModeOrder)):
        mapping = FermionMapping(name, order, bits.shape[1])
        is_likely = as_given < WEIGHT and _conserved(mapping.decode(sample)) > as_given
        if is_likely and (conserved := _conserved(mapping.decode(bits))) > as_given:
            yield mapping, conserved


def _conserved(bits: Bits) -> int:
    """The most that all rows share: their `WEIGHT`, their `PARITY`, or `NOTHING`."""
    weights = row_weights(bits)
    return WEIGHT if not np.ptp(weights) else NOTHING if np.ptp(weights % 2) else PARITY


def network_for(state: MappedState) -> Network:
    """The gates that map the inner state. A qubit that ends as a constant needs to control none."""
    constants = _constant_qubits(state)
    edges, flips = [], set[int]()
    for child, parent in state.mapping.edges:
        if child not in constants:
            edges.append((child, parent))
        # The X gates come last, so the flip that a control is still owed passes to its target.
        if constants.get(child, child in flips):
            flips ^= {parent}
    return Network(edges, sorted(flips))


def _constant_qubits(state: MappedState) -> dict[int, int]:
    """The value of each qubit that is known to be the same in all of the state's strings."""
    if state.inner.as_form(ListedState) or state.listed_within(FEW_STRINGS):
        bits = state.listed().bits
        return {int(q): int(bits[0, q]) for q in np.flatnonzero((bits == bits[0]).all(axis=0))}
    groups = list(_fixed_parities(state.inner, range(state.num_qubits)))
    held = [1 << wire for wire in range(state.num_qubits)]
    for child, parent in state.mapping.edges:
        held[parent] |= held[child]
    constants = {}
    for wire, modes in enumerate(held):
        inside = [(group, parity) for group, parity in groups if group & modes]
        if sum(group for group, _ in inside) == modes:
            constants[wire] = sum(parity for _, parity in inside) % 2
    return constants


def _fixed_parities(state: State, wires: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Yield disjoint groups of the state's `wires`, as masks, each with its fixed parity."""
    if slater := state.as_form(SlaterState):
        for modes, count in slater.sectors:
            yield sum(1 << wires[mode] for mode in modes), count % 2
        for wire, row in zip(wires, slater.orbitals, strict=True):
            if not row.any():
                yield 1 << wire, 0
    elif whole := state.as_form(DickeState) or state.as_form(ListedState):
        weights = whole.weights if isinstance(whole, DickeState) else row_weights(whole.bits)
        if not np.ptp(weights % 2):
            yield sum(1 << wire for wire in wires), int(weights[0]) % 2
    else:
        for block in given_blocks(state):
            yield from _fixed_parities(block.state, [wires[wire] for wire in block.wires])
