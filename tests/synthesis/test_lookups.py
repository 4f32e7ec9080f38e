"""Lookups load their functions and erase them, as a plain run on every string shows."""

from collections import defaultdict

import numpy as np
import pytest

from leafsep import states
from leafsep.ir import Gate
from leafsep.ir.arithmetic import And, Xor
from leafsep.ir.clifford_t import resources_of
from leafsep.mps.algebra import contract_mps
from leafsep.numerics.arrays import to_bits
from leafsep.synthesis.clifford_t.assembler import Assembler
from leafsep.synthesis.clifford_t.diagram import diagram_of, trie_of
from leafsep.synthesis.clifford_t.gradient import choose_gradient
from leafsep.synthesis.clifford_t.lookups import start_lookups


def run(ops, bits):
    """Each wire's value on each row. Every AND and erasure must find what it was promised."""
    zeros = np.zeros(len(bits), int)
    values = defaultdict(lambda: zeros, enumerate(bits.T.astype(int)))

    def parity(wires):
        return sum((values[wire] for wire in wires), zeros) % 2

    for op in ops:
        if isinstance(op, Xor):
            values[op.target] = parity([op.target, *op.sources])
        elif isinstance(op, Gate):
            values[op.wire] = 1 - values[op.wire]
        elif isinstance(op, And):
            assert not values[op.target].any()
            values[op.target] = values[op.first] & values[op.second]
        else:
            products = sum(values[first] * parity(rest) for first, rest in op.products)
            assert not ((parity([op.wire, *op.linear]) + op.constant + products) % 2).any()
            values[op.wire] = zeros
    return values


def look_up(bits, functions, cut, is_streamed=False):
    """Load and unload functions of the rows, and return the assembler and the ops that loaded."""
    n = bits.shape[1]
    trie, edges = trie_of(bits, np.ones(len(bits)), range(n))
    wanted = [np.zeros((0, len(layer.is_branching)), np.uint8) for layer in trie.layers]
    assembler = Assembler(n)
    wanted.append(functions[:, edges.argsort()])
    lookups = start_lookups(assembler, trie.layers, wanted, cut, is_streamed)
    for _ in range(n):
        lookups.advance()
    with lookups.loaded(range(len(functions))) as targets:
        loaded = run(assembler.ops, bits)
        np.testing.assert_array_equal([loaded[wire] for wire in targets], functions)
    lookups.finish()
    left = run(assembler.ops, bits)
    assert not any(left[wire].any() for wire in left if wire >= n)
    return assembler.finish()


@pytest.mark.parametrize("is_streamed", [False, True])
@pytest.mark.parametrize("cut", [0, 1, 3, 5, 8])
@pytest.mark.parametrize("rows", [1, 7, 60, 256])
def test_functions_are_loaded_and_erased_at_every_cut(rows, cut, is_streamed):
    rng = np.random.default_rng(rows)
    bits = to_bits(rng.permutation(256)[:rows], 8)
    drawn = rng.integers(2, size=(5, rows), dtype=np.uint8)
    look_up(
        bits,
        np.vstack([drawn, 1 ^ drawn[0] ^ drawn[1], 0 * drawn[0], bits[:, 6]]),
        cut,
        is_streamed,
    )


def test_a_cut_takes_about_the_root_of_the_patterns_and_streaming_few_ancillas():
    functions = np.random.default_rng(0).integers(2, size=(12, 1024), dtype=np.uint8)
    cut, streamed = (look_up(to_bits(np.arange(1024), 10), functions, cut) for cut in (6, 0))
    assert resources_of(cut.ops).toffolis <= 57 + 11 + 13 * 8
    assert streamed.num_ancillas <= 12 + 10


def test_a_diagram_merges_prefixes_with_the_same_future():
    state = states.weighted_dicke(np.exp(1j * np.arange(8)) * np.arange(1, 9), 3)
    diagram = diagram_of(state.tensors(), range(8), 1000)
    assert max(len(layer.is_branching) for layer in diagram.layers) == 4
    tensors = []
    for layer in diagram.layers:
        tensors.append(np.zeros((len(layer.is_branching), 2, layer.children.max() + 1), complex))
        tensors[-1][layer.parents, layer.bits, layer.children] = layer.amplitudes
    assert abs(np.vdot(contract_mps(tensors), state.to_vector())) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("loss", [1e-2, 1e-7, 1e-13])
def test_a_gradient_is_within_the_loss_that_it_reports(loss):
    words, lost = choose_gradient(6, loss)
    made = np.ones(1)
    for word in words:
        made = np.kron(word.matrix[:, 0], made)
    wanted = np.exp(-1j * np.pi * np.arange(64) / 2**8) / 8
    assert (
        np.linalg.norm(made - np.vdot(wanted, made) * wanted) ** 2 <= 1.001 * lost <= 1.001 * loss
    )
