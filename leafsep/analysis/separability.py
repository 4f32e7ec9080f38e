"""The paper's definition of leaf-separable, and the narrower one that its algorithm needs."""

from collections.abc import Sequence

import numpy as np

from leafsep.analysis.singular import across
from leafsep.ir.arrays import Indices, Reals, group_rows, row_weights
from leafsep.ir.evaluate import tuple_bits
from leafsep.states.base import ListedState


def leaf_loss(state: ListedState, wires: Sequence[int]) -> float:
    """The probability lost by giving `wires` one state per local weight, as the algorithm does."""
    weights = row_weights(state.bits[:, wires])
    return float(across(state, wires, weights).losses().sum())


def tuple_losses(state: ListedState, leaves: Sequence[Sequence[int]]) -> tuple[Indices, Reals]:
    """Each weight tuple I, and the most that it loses by parting one leaf from the rest.

    The state is leaf-separable, as the paper defines it, when no tuple loses anything.
    """
    tuples = np.column_stack([row_weights(state.bits[:, leaf]) for leaf in leaves])
    first, labels = group_rows(tuple_bits(tuples))
    losses = [across(state, leaf, labels).losses() for leaf in leaves]
    return tuples[first], np.max(losses, axis=0)
