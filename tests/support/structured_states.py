"""Seeded vectors whose amplitudes are many but whose circuits are short."""

import numpy as np
from drawn_states import gaussian, permuted, unit


def all_bits(n):
    return np.indices([2] * n).reshape(n, -1)


def bayes(n, parents, seed=0, reach=None, phases=(1,), certain=0.0):
    """The root of a Bayesian network's distribution. A `certain` share of its tables is 0 or 1."""
    rng, bits, vector = np.random.default_rng(seed), all_bits(n), np.ones(2**n)
    for node in range(n):
        earlier = np.arange(max(0, node - (reach or n)), node)
        given = rng.choice(earlier, min(parents, node), replace=False)
        one = rng.uniform(0.1, 0.9, (2,) * len(given))
        one = np.where(rng.random(one.shape) < certain * bool(node), np.round(one), one)
        table = np.sqrt(np.stack([1 - one, one], -1)) * rng.choice(phases, (*one.shape, 2))
        vector = vector * table[tuple(bits[[*given, node]])]
    return unit(vector)


def shuffled(vector, seed=0):
    return permuted(vector, np.random.default_rng(seed).permutation(len(vector).bit_length() - 1))


def with_parities(vector, count, seed=0):
    """`vector` with `count` more qubits, each the XOR of three of its own."""
    rng, n = np.random.default_rng(seed), len(vector).bit_length() - 1
    bits, places = all_bits(n), np.arange(2**n)
    for _ in range(count):
        places = 2 * places + bits[rng.choice(n, 3, replace=False)].sum(axis=0) % 2
    wider = np.zeros(2 ** (n + count), vector.dtype)
    wider[places] = vector
    return wider


def walked(n, controls, seed=0):
    """Each qubit in turn is rotated between single CX gates from `controls` earlier ones."""
    rng, bits, vector = np.random.default_rng(seed), all_bits(n), np.ones(2**n)
    for target in range(n):
        angle = rng.uniform(0, 1)
        for control in np.sort(rng.choice(target, min(controls, target), replace=False)):
            angle = np.where(bits[control], np.pi / 2 - angle, angle) + rng.uniform(0, 1)
        vector = vector * np.where(bits[target], np.sin(angle), np.cos(angle))
    return unit(vector)


def linked_blocks(width, count, seed=0):
    """Random blocks, each joined to the next by a weak factor on one pair of qubits."""
    bits, vector = all_bits(width * count), np.ones(1)
    for block in range(count):
        vector = np.kron(vector, gaussian(width, seed + block))
    return unit(vector * 1.1 ** (bits[width - 1 : -1 : width] & bits[width::width]).sum(axis=0))


def of_weight(vector, weights):
    """The part of `vector` that has these Hamming weights."""
    return unit(vector * np.isin(np.bitwise_count(np.arange(len(vector))), weights))


def repeating(n, read, seed=0):
    """Amplitudes of three values, which a table gives from `read` of the qubits."""
    rng = np.random.default_rng(seed)
    table = rng.choice([1.0, 2.0, -1.0], [2] * read)
    chain = 1.5 ** (all_bits(n)[1:] ^ all_bits(n)[:-1]).sum(axis=0)
    return unit(chain * table[tuple(all_bits(n)[rng.choice(n, read, replace=False)])])
