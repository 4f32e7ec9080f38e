"""A rounded diagram as a circuit: each qubit's angle is looked up, and added to the gradient."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import evolve

from leafsep.ir import Circuit
from leafsep.ir.arithmetic import Xor
from leafsep.ir.clifford_t import FixedGate
from leafsep.numerics.arrays import Bits, find_rows, to_bits
from leafsep.synthesis.clifford_t.assembler import TOP_BITS, Assembler
from leafsep.synthesis.clifford_t.diagram import Layer, most_telling_order, trie_of
from leafsep.synthesis.clifford_t.gradient import choose_gradient
from leafsep.synthesis.clifford_t.lookups import Lookups, start_lookups
from leafsep.synthesis.clifford_t.rounding import Angles, Rounded

_FEW_STRINGS = 64
"""The most strings that qubits tell apart about as well as their parities do."""


class Outputs(NamedTuple):
    """Qubits that a trie settles: `wires` hold a row of `bits` where it has that row of `keys`."""

    wires: Sequence[int]
    keys: Bits
    bits: Bits


def write_cascade(
    num_qubits: int,
    rounded: Rounded,
    outputs: Outputs | None,
    cut: int,
    loss: float,
    is_streamed: bool = False,
) -> tuple[Circuit, float]:
    """Write the circuit, with an infidelity of at most `loss`, and return that infidelity too.

    Layers on wires past the qubits are an index: it is made on ancillas, and erased in the end.
    """
    assembler, diagram = Assembler(num_qubits, rounded.bits), rounded.diagram
    index = [assembler.borrow() for layer in diagram.layers if layer.wire >= num_qubits]
    layers = diagram.layers
    if index:
        layers = tuple(evolve(layer, wire=wire) for layer, wire in zip(layers, index, strict=True))
    wires, written = [], np.zeros((0, len(layers[-1].bits)), np.uint8)
    if outputs:
        wires, written = (
            [*outputs.wires],
            outputs.bits[find_rows(outputs.keys, diagram.strings())].T,
        )
    lookups = start_lookups(assembler, layers, _wanted(rounded, written), cut, is_streamed)
    assembler.idle_qubits = [*wires, *(layer.wire for layer in layers[::-1] if not index)]
    _make_qubits(assembler, layers, rounded, lookups)
    assembler.idle_qubits = []
    start = _count_phase_bits(rounded.phases[-1])
    lookups.load(range(start, start + len(wires)), wires)
    lookups.finish()
    if index:
        _erase_index(assembler, index, diagram.strings(), written.T, cut * (not is_streamed))
    assembler.ops += (FixedGate("h", wire) for wire in diagram.even)
    words, lost = choose_gradient(rounded.gradient_size, loss - rounded.loss)
    return assembler.finish(words), rounded.loss + lost


def _make_qubits(
    assembler: Assembler, layers: Sequence[Layer], rounded: Rounded, lookups: Lookups
) -> None:
    start = 0
    for layer, tilt, phase in zip(layers, rounded.tilts, rounded.phases, strict=True):
        assembler.idle_qubits = [wire for wire in assembler.idle_qubits if wire != layer.wire]
        if tilt.bits < TOP_BITS:
            lookups.load([start], [layer.wire])
        elif tilt.bits == TOP_BITS and (tilt.numbers == 1).all():
            assembler.ops.append(FixedGate("h", layer.wire))
        else:
            with lookups.loaded(range(start, start + tilt.bits - 1)) as angle:
                assembler.rotate_y(layer.wire, angle, tilt.bits)
        lookups.advance()
        with lookups.loaded(range(start := _count_phase_bits(phase))) as angle:
            if angle:
                assembler.add_phase(angle, phase.bits)


def _wanted(rounded: Rounded, last: Bits) -> list[Bits]:
    """For each place between qubits, the bits of the phases before it and of the tilts after."""
    layers = rounded.diagram.layers
    phases = [_bits_of(phase)[: _count_phase_bits(phase)] for phase in rounded.phases]
    first, *tilts = (_bits_of(tilt)[:-1] for tilt in rounded.tilts)  # none passes a quarter turn
    after = [*(tilt[:, layer.children] for tilt, layer in zip(tilts, layers, strict=False)), last]
    return [first, *map(np.vstack, zip(phases, after, strict=True))]


def _bits_of(angles: Angles) -> Bits:
    return to_bits(angles.numbers, angles.bits).T[::-1]


def _count_phase_bits(phase: Angles) -> int:
    return phase.bits * bool(phase.numbers.any())


def _erase_index(
    assembler: Assembler, index: list[int], numbers: Bits, strings: Bits, cut: int
) -> None:
    """Erase the index, which is a function of the strings, so that it takes few ANDs or none."""
    strings, mixing = _mix_qubits(strings)
    assembler.ops += mixing
    order = most_telling_order(strings)
    trie, edges = trie_of(strings[:, order], np.ones(len(strings)), order)
    sizes = [1, *(len(layer.bits) for layer in trie.layers[:-1])]
    wanted = [*(np.zeros((0, size), np.uint8) for size in sizes), numbers[edges.argsort()].T]
    # No AND is spent on each pair of a high and a low product, so they are best about as many.
    cut = min(cut, len(strings).bit_length() // 2 + 1)
    lookups = start_lookups(assembler, trie.layers, wanted, cut)
    for _ in trie.layers:
        lookups.advance()
    lookups.unload(range(len(index)), index)
    lookups.finish()
    assembler.ops += mixing[::-1]


def _mix_qubits(strings: Bits) -> tuple[Bits, list[Xor]]:
    """XOR others onto enough qubits to tell the strings apart, so that each splits them evenly."""
    mixed, ops, rng = strings.copy(), [], np.random.default_rng(0)
    count, n = strings.shape
    for target in range(min(2 * count.bit_length(), n) if count > _FEW_STRINGS else 0):
        sources = [
            wire for wire in np.flatnonzero(rng.integers(2, size=n)).tolist() if wire != target
        ]
        mixed[:, target] ^= np.bitwise_xor.reduce(mixed[:, sources], axis=1)
        ops.append(Xor(tuple(sources), target))
    return mixed, ops
