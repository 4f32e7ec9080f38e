"""Seeded test states, as `{bitstring: amplitude}`.

Recorded counts depend on the order of the random draws, so reordering them changes the states.
"""

import itertools
import json
import math
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import leafsep

Amplitudes = dict[str, complex]


def gaussian(n: int, weight: int, *, real: bool = True, seed: int = 0) -> Amplitudes:
    """A Gaussian amplitude on every string of one Hamming weight."""
    return _gaussian_on(_strings_of_weight(n, weight), np.random.default_rng(seed), real)


def dense(n: int, *, real: bool = True) -> Amplitudes:
    """A Gaussian amplitude on every string."""
    strings = [format(index, f"0{n}b") for index in range(2**n)]
    return _gaussian_on(strings, np.random.default_rng(0), real)


def sparse(n: int, count: int, *, weight: int | None = None, real: bool = True) -> Amplitudes:
    """Gaussian amplitudes on `count` random strings, of one Hamming weight if that is given."""
    rng = np.random.default_rng(0)
    strings: set[str] = set()
    while len(strings) < count:
        bits = rng.integers(2, size=n) if weight is None else rng.permutation(n) < weight
        strings.add("".join(str(int(bit)) for bit in bits))
    return _gaussian_on(sorted(strings), rng, real)


def selected_ci(norb: int, electrons: int, count: int) -> Amplitudes:
    """Up to two excitations in each spin, with sizes that fall nearly as one over their rank."""
    rng, state = np.random.default_rng(0), {}
    while len(state) < count:
        string = ""
        for _ in range(2):
            excited = rng.integers(3)
            occupied = np.zeros(norb, int)
            occupied[rng.choice(electrons, electrons - excited, replace=False)] = 1
            occupied[electrons + rng.choice(norb - electrons, excited, replace=False)] = 1
            string += "".join(map(str, occupied))
        state.setdefault(string, rng.normal() / (1 + len(state)) ** 0.9)
    return _normalized(state)


def leaf_separable(
    n: int, k: int, weights: Collection[int], *, real: bool = True, correlated: bool = False
) -> Amplitudes:
    """A Gaussian state for each leaf and local weight, joined by random coefficients c(I).

    c(I) has one factor per node of the balanced tree, or is drawn whole if `correlated`.
    A factor has a random sign or phase, and a size between 0.3 and 1.
    """
    rng = np.random.default_rng(0)
    sizes = [len(range(n)[start : start + k]) for start in range(0, n, k)]
    leaf_states = {
        (leaf, weight): gaussian(size, weight, real=real, seed=int(rng.integers(2**32)))
        for leaf, size in enumerate(sizes)
        for weight in range(size + 1)
    }
    factors: dict[tuple[int, ...], complex] = {}
    state: Amplitudes = {}
    for shares in itertools.product(*(range(size + 1) for size in sizes)):
        if sum(shares) not in weights:
            continue
        nodes = [shares] if correlated else list(_splits(shares))
        for node in nodes:
            if node not in factors:
                factors[node] = _unit_vector(1, rng, real)[0] * rng.uniform(0.3, 1)
        term = {"": math.prod(factors[node] for node in nodes)}
        for leaf, weight in enumerate(shares):
            term = _tensor(term, leaf_states[leaf, weight])
        state |= term
    return _normalized(state)


def weighted_dicke(n: int, weight: int) -> Amplitudes:
    """Factors between 0.3 and 1.7. It is listed, so the compiler has to find its structure."""
    factors = np.random.default_rng(0).uniform(0.3, 1.7, n)
    return leafsep.states.weighted_dicke(factors, weight).to_dict()


def heisenberg(n: int) -> Amplitudes:
    """The ground state of the open antiferromagnetic spin-1/2 chain, for even n."""
    strings = _strings_of_weight(n, n // 2)
    place = {string: index for index, string in enumerate(strings)}
    hamiltonian = -(n - 1) / 4 * np.eye(len(strings))
    # On one bond, S.S is SWAP/2 - 1/4.
    for string, bond in itertools.product(strings, range(n - 1)):
        swapped = string[:bond] + string[bond : bond + 2][::-1] + string[bond + 2 :]
        hamiltonian[place[swapped], place[string]] += 0.5
    return dict(zip(strings, np.linalg.eigh(hamiltonian).eigenvectors[:, 0], strict=True))


def molecule(name: str) -> Amplitudes:
    """A full-CI ground state from PySCF: STO-3G, Jordan-Wigner, spin-up orbitals first."""
    path = Path(__file__).parent / "molecules" / f"{name}.json"
    return _normalized(json.loads(path.read_text(encoding="utf-8")))


def worked_example() -> Amplitudes:
    """The four-qubit example in the paper."""
    return _normalized({"1100": 2} | _tensor({"01": 1, "10": 1}, {"01": 1, "10": 1}))


def _splits(shares: Sequence[int], first_leaf: int = 0) -> Iterator[tuple[int, ...]]:
    """Each node of the balanced tree, parents first: its leaves and how it splits its weight."""
    if half := len(shares) // 2:
        left, right = shares[:half], shares[half:]
        yield first_leaf, len(shares), sum(left), sum(right)
        yield from _splits(left, first_leaf)
        yield from _splits(right, first_leaf + half)


def _strings_of_weight(n: int, weight: int) -> list[str]:
    places = itertools.combinations([1 << bit for bit in reversed(range(n))], weight)
    return [format(sum(ones), f"0{n}b") for ones in places]


def _tensor(left: Amplitudes, right: Amplitudes) -> Amplitudes:
    return {head + tail: a * b for head, a in left.items() for tail, b in right.items()}


def _gaussian_on(strings: list[str], rng: np.random.Generator, real: bool) -> Amplitudes:
    return dict(zip(strings, _unit_vector(len(strings), rng, real), strict=True))


def _unit_vector(size: int, rng: np.random.Generator, real: bool) -> NDArray[np.inexact]:
    vector = rng.normal(size=size) if real else rng.normal(size=size) + 1j * rng.normal(size=size)
    return vector / np.linalg.norm(vector)


def _normalized(state: Amplitudes) -> Amplitudes:
    norm = np.linalg.norm(list(state.values()))
    return {string: amplitude / norm for string, amplitude in state.items()}
