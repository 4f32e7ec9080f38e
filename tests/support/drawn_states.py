"""Seeded states for the tests, as dense vectors, built without the compiler's help."""

from functools import reduce
from itertools import pairwise

import numpy as np
from hypothesis import strategies as st


def unit(vector):
    vector = np.asarray(vector) / np.abs(vector).max()
    return vector / np.linalg.norm(vector)


def dense(amplitudes):
    vector = np.zeros(2 ** len(next(iter(amplitudes))), complex)
    for string, amplitude in amplitudes.items():
        vector[int(string, 2)] = amplitude
    return unit(vector)


def gaussian(n, seed=0, real=True, weights=None):
    rng = np.random.default_rng(seed)
    vector = rng.normal(size=2**n) + (0 if real else 1j * rng.normal(size=2**n))
    if weights is not None:
        vector *= np.isin(np.bitwise_count(np.arange(2**n)), weights)
    return unit(vector)


def permuted(vector, order):
    return vector.reshape([2] * len(order)).transpose(order).ravel()


def fidelity(first, second):
    return abs(np.vdot(first, second)) ** 2


@st.composite
def any_vectors(draw, max_qubits=6):
    """Dense or sparse, real or complex, generic or full of coincidences, on any scale."""
    n = draw(st.integers(1, max_qubits))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    kinds = [
        rng.normal(size=2**n),
        rng.normal(size=2**n) + 1j * rng.normal(size=2**n),
        rng.choice([1, -1, 1j, -1j], 2**n),
        rng.choice([1.0, -1.0, 2.0], 2**n),
        rng.normal(size=2**n) * 10 ** rng.uniform(-18, 0, 2**n),
    ]
    kept = rng.random(2**n) < draw(st.sampled_from([1, 0.6, 0.15]))
    if draw(st.booleans()):
        kept &= np.bitwise_count(np.arange(2**n)) == rng.integers(n + 1)
    kept[rng.integers(2**n)] |= not kept.any()
    return unit(kinds[draw(st.integers(0, len(kinds) - 1))] * kept)


def drawn_tensors(bonds, seed=0, real=True):
    """Gaussian tensors with these inner bonds, in no particular gauge or scale."""
    rng, sizes = np.random.default_rng(seed), [1, *bonds, 1]
    shapes = [(left, 2, right) for left, right in pairwise(sizes)]
    return [rng.normal(size=s) + (0 if real else 1j * rng.normal(size=s)) for s in shapes]


def contracted(tensors):
    return unit(reduce(lambda left, right: np.tensordot(left, right, 1), tensors).ravel())


def graph_state(n, edges):
    bits = np.indices([2] * n).reshape(n, -1)
    return unit((-1.0) ** sum(bits[p] & bits[q] for p, q in edges))


def in_local_bases(vector, seed=0, unitaries=None):
    """Each qubit under one of `unitaries`, or else under a random one."""
    rng = np.random.default_rng(seed)
    for _ in range(len(vector).bit_length() - 1):
        drawn = np.linalg.qr(rng.normal(size=(2, 2)) + 1j * rng.normal(size=(2, 2)))[0]
        turn = drawn if unitaries is None else unitaries[rng.integers(len(unitaries))]
        vector = (turn @ vector.reshape(2, -1)).T.ravel()
    return vector


@st.composite
def any_tensors(draw, max_sites=7):
    """Real or complex, generic or with entries that repeat and vanish."""
    bonds = draw(st.lists(st.integers(1, 5), max_size=max_sites - 1))
    tensors = drawn_tensors(bonds, draw(st.integers(0, 2**32)), draw(st.booleans()))
    if draw(st.booleans()):
        rounded = [np.round(0.8 * tensor) for tensor in tensors]
        is_zero = not reduce(lambda a, b: np.tensordot(a, b, 1), rounded).any()
        return tensors if is_zero else rounded
    return tensors
