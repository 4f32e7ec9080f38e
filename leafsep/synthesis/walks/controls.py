"""Which controls a multiplexor needs, most telling first."""

from functools import lru_cache

import numpy as np

from leafsep.numerics.arrays import (
    Bits,
    Indices,
    Reals,
    group_pairs,
    group_rows,
    hash_rows,
    hash_words,
)

_LARGEST_CACHED = 2048
"""The most bits in a table of patterns whose controls are remembered."""
_ROWS_SAMPLED = 256


def needed_controls(bits: Bits, labels: Indices) -> list[int]:
    """Choose few columns that tell apart all rows with different labels, none of them spare."""
    if bits.size > _LARGEST_CACHED:
        return _find_needed(bits, labels)
    names: dict[int, int] = {}
    renamed = tuple(names.setdefault(label, len(names)) for label in labels.tolist())
    return [*_find_needed_cached(bits.tobytes(), renamed)]


@lru_cache(maxsize=2048)
def _find_needed_cached(bits: bytes, labels: tuple[int, ...]) -> list[int]:
    """`_find_needed` with a cache, since the nodes of a wide tree repeat a few small cases."""
    return _find_needed(np.frombuffer(bits, np.uint8).reshape(len(labels), -1), np.array(labels))


def _find_needed(bits: Bits, labels: Indices) -> list[int]:
    chosen = _greedy_controls(bits, labels)
    if np.bincount(labels).max() > 1:
        needed = _plainly_needed(bits, labels) if bits.size > _LARGEST_CACHED else set()
        for column in (column for column in chosen[:-1][::-1] if column not in needed):
            rest = [other for other in chosen if other != column]
            first, group = group_rows(bits[:, rest])
            if (labels == labels[first][group]).all():
                chosen = rest
    return chosen


def _plainly_needed(bits: Bits, labels: Indices) -> set[int]:
    """Columns that alone part two rows with different labels, as far as a sample shows."""
    keys = hash_rows(bits)
    order, sample = keys.argsort(), slice(None, None, 1 + len(bits) // _ROWS_SAMPLED)
    wanted = keys[sample, None] ^ hash_words(bits.shape[1])
    partners = order.take(keys[order].searchsorted(wanted), mode="wrap")
    parted = (keys[partners] == wanted) & (labels[partners] != labels[sample, None])
    return set(np.flatnonzero(parted.any(axis=0)).tolist())


def telling_controls(bits: Bits, points: Reals, weights: Reals, min_gain: float) -> list[int]:
    """Columns in order of how much of the weighted spread of `points` they explain."""
    chosen: list[int] = []
    group = np.zeros(len(bits), np.intp)
    moments = np.column_stack([weights, weights[:, None] * points])
    spread = (weights * (points**2).sum(axis=1)).sum()
    while len(chosen) < bits.shape[1]:
        totals = _sums(group, moments)
        if spread - _explained(totals).sum() <= min_gain:
            break
        ones = _sums(group, bits[:, :, None] * moments[:, None, :])
        scores = (_explained(ones) + _explained(totals[:, None] - ones)).sum(axis=0)
        scores[chosen] = -1
        chosen.append(int(scores.round(12).argmax()))
        group = group_pairs(group, bits[:, chosen[-1]])
    return chosen


def _greedy_controls(bits: Bits, labels: Indices) -> list[int]:
    """Take the column that parts the most clashing pairs of rows, until none clash."""
    chosen: list[int] = []
    group, alike = np.zeros(len(bits), np.intp), labels
    while True:
        clashing = np.bincount(group)[group] > np.bincount(alike)[alike]
        if not clashing.any():
            return chosen
        bits = bits[clashing]
        group, alike = group[clashing], alike[clashing]
        parted = _pairs_parted(group, bits) - _pairs_parted(alike, bits)
        if not parted.any():
            raise ValueError("equal patterns ask for different rotations")
        chosen.append(int(parted.argmax()))
        column = bits[:, chosen[-1]]
        group, alike = group_pairs(group, column), group_pairs(alike, column)


def _pairs_parted(group: Indices, bits: Bits) -> Reals:
    sizes = np.bincount(group)
    shared = sizes[group] > 1  # a row that is alone in its group makes no pair
    if not shared.any():
        return np.zeros(bits.shape[1])
    ones = _sums(group, bits) if shared.all() else _sums(group[shared], bits[shared])
    return np.asarray((ones * (sizes[sizes > 1, None] - ones)).sum(axis=0))


def _explained(moments: Reals) -> Reals:
    return np.asarray((moments[..., 1:] ** 2).sum(axis=-1) / np.maximum(moments[..., 0], 1e-15))


def _sums(group: Indices, values: Bits | Reals) -> Reals:
    """The sum of the rows in each group that occurs."""
    sizes = np.bincount(group)
    starts = (sizes.cumsum() - sizes)[sizes > 0]
    order = group.astype(np.min_scalar_type(len(sizes))).argsort(kind="stable")  # a radix sort
    return np.asarray(np.add.reduceat(values.take(order, axis=0), starts, dtype=float))
