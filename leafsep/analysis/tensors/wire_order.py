"""An order of the qubits along a line that keeps correlated ones close."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from leafsep.mps.algebra import Tensors, bonds
from leafsep.mps.canonical import rank_within, right_canonical, svd, truncate_mps
from leafsep.numerics.arrays import Amplitudes, Indices, Reals, to_integers
from leafsep.progress import checkpoint
from leafsep.states.base import ListedState
from leafsep.tolerances import ROUNDING

_MOST_SAMPLES = 2**14
"""The strings from which correlations are estimated. They take a tenth of a second."""
_CLEAR_GAIN = 0.7
"""The most that another order's truncations may lose, as a share of the given order's."""
_THINNER = 0.9
"""The most that a swap may leave of a bond's soft rank: the sum of its Schmidt values' roots."""
_MOST_SWEEPS = 6
LARGEST_SWAPPED_BOND = 128
"""The largest bond of an MPS whose sites are swapped. Each swap tried takes two SVDs."""
_HARMLESS_LOSS = 1e-12


class Order(NamedTuple):
    """The qubit at each place on the line."""

    wires: tuple[int, ...]
    share: float
    """The ties summed over all cuts, as a share of that sum in the given order."""


def correlated_order(state: ListedState, samples: int = _MOST_SAMPLES) -> Order:
    """Order the qubits to a local minimum of the mutual information summed over all cuts."""
    return order_by_ties(mutual_information(state, samples))


def order_by_ties(ties: Reals) -> Order:
    """Order the qubits to a local minimum of the ties between pairs, summed over all cuts."""
    n = len(ties)
    laplacian = np.diag(ties.sum(axis=1)) - ties
    order = np.argsort(np.linalg.eigh(laplacian)[1][:, 1], kind="stable")
    changes, distances = _reorderings(n), abs(np.arange(n)[:, None] - np.arange(n))
    given = float((ties * distances).sum())
    while True:
        orders = order[changes]
        costs = (ties[orders[:, :, None], orders[:, None, :]] * distances).sum(axis=(1, 2))
        if costs.min() >= costs[0] * (1 - 1e-9):
            return Order(tuple(order.tolist()), costs[0] / given if given else 1.0)
        order = orders[costs.argmin()]


def swap_neighbours(tensors: Tensors, wires: Sequence[int]) -> tuple[Tensors, tuple[int, ...]]:
    """Swap neighbouring sites of a right-canonical MPS wherever that clearly thins their bond.

    Correlations of pairs get an order nearly right, and each site out of place doubles a bond.
    """
    sites, order = list(tensors), list(wires)
    for _ in range(_MOST_SWEEPS if max(bonds(sites), default=1) <= LARGEST_SWAPPED_BOND else 0):
        swept, before = sites.copy(), order.copy()
        for place in range(len(swept) - 1):
            checkpoint()
            pair = np.tensordot(swept[place], swept[place + 1], 1)
            kept, swapped = (svd(p.reshape(2 * len(p), -1)) for p in (pair, pair.swapaxes(1, 2)))
            if np.sqrt(swapped[1]).sum() < _THINNER * np.sqrt(kept[1]).sum():
                kept, order[place : place + 2] = swapped, order[place : place + 2][::-1]
            rank = rank_within(kept[1], ROUNDING)
            left, right = kept[0][:, :rank], kept[1][:rank, None] * kept[2][:rank]
            swept[place : place + 2] = left.reshape(-1, 2, rank), right.reshape(rank, 2, -1)
        if order == before:
            break
        sites = right_canonical(swept)
    return sites, tuple(order)


def truncates_better(tensors: Tensors, given: Tensors) -> bool:
    """Whether small bonds lose clearly less of `tensors` than of the `given` order's."""

    def loss(sites: Tensors) -> float:
        losses = (truncate_mps(sites, [bond] * len(sites)).loss for bond in (2, 4))
        return math.sqrt(math.prod(lost + _HARMLESS_LOSS for lost in losses))

    return loss(tensors) < _CLEAR_GAIN * loss(given)


def mutual_information(state: ListedState, samples: int) -> Reals:
    """The mutual information between each two qubits, in nats: exact if `samples` covers the list.

    Each string leaves a pair of qubits in a pure state, and their density matrix is the mean.
    """
    n, keys = state.num_qubits, np.array(to_integers(state.bits))
    chances, strings = abs(state.amplitudes) ** 2, keys
    if len(keys) > samples:
        draws = np.random.default_rng(0).random(samples)
        rows = chances.cumsum().searchsorted((np.arange(samples) + draws) / samples)
        rows, counts = np.unique(rows.clip(max=len(keys) - 1), return_counts=True)
        chances, strings = counts / samples, keys[rows]
    densities, masks = [], 1 << np.arange(n)[::-1]
    for qubit, first in enumerate(masks[:-1]):
        checkpoint()
        flips = np.add.outer(masks[qubit + 1 :], [0] * 4) * [0, 1, 0, 1] + [0, 0, first, first]
        wanted = strings & ~flips[:, 3:, None] | flips[:, :, None]
        places = wanted if len(keys) == 2**n else keys.searchsorted(wanted) % len(keys)
        pairs = np.where(keys[places] == wanted, state.amplitudes[places], 0)
        norms = np.maximum((abs(pairs) ** 2).sum(axis=1, keepdims=True), np.finfo(float).tiny)
        densities.append((pairs * (chances / norms)) @ pairs.conj().transpose(0, 2, 1))
    split = (both := np.concatenate(densities)).reshape(-1, 2, 2, 2, 2)
    apart = _entropy(np.einsum("naibi->nab", split)) + _entropy(np.einsum("niaib->nab", split))
    information = np.zeros((n, n))
    information[np.triu_indices(n, 1)] = np.maximum(apart - _entropy(both), 0)
    return information + information.T


def _entropy(densities: Amplitudes) -> Reals:
    chances = np.maximum(np.linalg.eigvalsh(densities), 1e-300)
    return np.asarray(-(chances * np.log(chances)).sum(axis=1))


def _reorderings(n: int) -> Indices:
    """The reorderings to try: none, and each run reversed or shifted round by one either way."""
    changes = [places := list(range(n))]
    for start, end in combinations(range(n + 1), 2):
        run = places[start:end]
        for new in run[::-1], run[1:] + run[:1], run[-1:] + run[:-1]:
            changes.append(places[:start] + new + places[end:])
    return np.array(changes)
