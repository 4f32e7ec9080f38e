"""The paper's definition of leaf-separable, and the narrower one that its algorithm needs."""

from collections.abc import Sequence

import numpy as np

from leafsep.analysis.cache import AnalysisCache
from leafsep.analysis.singular import across
from leafsep.ir.evaluate import tuple_bits
from leafsep.numerics.arrays import Indices, Reals, group_rows, row_weights
from leafsep.states.base import ListedState

_MOST_ROWS_UNSAMPLED = 10_000
_SAMPLING = 31


def acts_as_leaf(
    state: ListedState, wires: Sequence[int], loss: float, cache: AnalysisCache
) -> bool:
    """Whether `wires` can have one state per local weight, as in the algorithm, within `loss`."""
    wires = tuple(sorted(wires))
    # Some columns of a matrix lose no more than all of them, and most guesses fail at once.
    is_long = len(state.bits) > _MOST_ROWS_UNSAMPLED
    if is_long and cache.run(_sampled_leaf_loss, state, wires) > 2 * loss:
        return False
    return cache.run(leaf_loss, state, wires) <= loss


def tuple_losses(state: ListedState, leaves: Sequence[Sequence[int]]) -> tuple[Indices, Reals]:
    """Each weight tuple I, and the most that it loses by parting one leaf from the rest.

    The state is leaf-separable, as the paper defines it, when no tuple loses anything.
    """
    tuples = np.column_stack([row_weights(state.bits[:, leaf]) for leaf in leaves])
    first, labels = group_rows(tuple_bits(tuples))
    losses = [across(state, leaf, labels).losses() for leaf in leaves]
    return tuples[first], np.max(losses, axis=0)


def _sampled_leaf_loss(state: ListedState, wires: tuple[int, ...]) -> float:
    """`leaf_loss` on a sample of the patterns outside `wires`, which is quicker and no larger."""
    rows = state.hashes_off(wires) % _SAMPLING == 0
    return (
        leaf_loss(ListedState(state.bits[rows], state.amplitudes[rows]), wires) if rows.any() else 0
    )


def leaf_loss(state: ListedState, wires: tuple[int, ...]) -> float:
    """The least infidelity of a tree in which `wires` are a leaf or a subtree."""
    return float(across(state, wires, row_weights(state.bits[:, wires])).losses().sum())
