"""Seeded orbitals for the tests of fermionic states."""

import numpy as np
from scipy.linalg import block_diag


def random_orbitals(n, particles, is_complex=False, seed=0):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, n, n))
    return np.linalg.qr(real + 1j * imaginary if is_complex else real)[0][:, :particles]


def hopping(n, particles, weak=1.0):
    hops = np.diag(np.where(np.arange(n - 1) % 2, -weak, -1.0), 1)
    return np.linalg.eigh(hops + hops.T)[1][:, :particles]


def scattered(sizes, is_complex=False, seed=0):
    """Independent groups of (modes, particles), with the rows shuffled and the columns mixed."""
    whole = block_diag(*(random_orbitals(*size, is_complex, seed) for size in sizes))
    mixing = random_orbitals(whole.shape[1], whole.shape[1], is_complex, seed + 1)
    return np.random.default_rng(seed).permutation(whole) @ mixing
