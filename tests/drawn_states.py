"""Seeded states for the tests, as dense vectors, built without the compiler's help."""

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
