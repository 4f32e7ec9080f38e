"""Which wires to flip together, so that clearing one of them merges the most patterns."""

import numpy as np

from leafsep.numerics.arrays import Bits, Indices, hash_rows, hash_words

_PAIRS_SAMPLED = 2**17
_DIRECTIONS_COUNTED = 12
_ROWS_COUNTED = 2**15
_CX_SAVED_PER_MERGE = 4


def best_direction(bits: Bits, change_basis: bool) -> list[int]:
    """The columns to flip together that pair up the most rows for their cost, pivot first."""
    count, width = bits.shape
    if count == 2**width:
        return [width - 1]
    # Rows of any width then XOR as one word. A collision only costs gates.
    keys, words = hash_rows(bits), hash_words(width)
    ordered, stride = np.sort(keys), 1 + count // _ROWS_COUNTED
    ones = bits.sum(axis=0, dtype=int)
    minority = np.minimum(ones, count - ones).tolist()

    def gains(directions: list[list[int]], flips: Indices) -> list[tuple[int, int]]:
        return [
            (_CX_SAVED_PER_MERGE * merges - len(columns), -min(minority[c] for c in columns))
            for columns, merges in zip(directions, _merges(ordered, flips, stride), strict=True)
        ]

    directions = [[column] for column in range(width)]
    scores = gains(directions, words)
    # Where one wire pairs up all the rows that can be paired, several cannot do better.
    if change_basis and max(scores)[0] < _CX_SAVED_PER_MERGE * (count // 2) - 1:
        others, flips = _common_differences(bits, keys)
        directions, scores = directions + others, scores + gains(others, flips)
    best = max(reversed(range(len(scores))), key=scores.__getitem__)
    return sorted(directions[best], key=minority.__getitem__)


def _merges(ordered: Indices, flips: Indices, stride: int) -> list[int]:
    """How many pairs of rows differ by each of `flips`."""
    sample, merges = ordered[::stride], []
    step = 1 + _PAIRS_SAMPLED // len(sample)
    for start in range(0, len(flips), step):
        wanted = flips[start : start + step, None] ^ sample
        found = ordered.take(ordered.searchsorted(wanted), mode="wrap") == wanted
        merges += (found.sum(axis=1) * stride // 2).tolist()
    return merges


def _common_differences(bits: Bits, keys: Indices) -> tuple[list[list[int]], Indices]:
    """Return the sets of columns on which pairs of rows most often differ, and their hashes."""
    count = len(bits)
    sample = np.arange(count)
    if count**2 > _PAIRS_SAMPLED:
        sample = np.linspace(0, count - 1, max(2, _PAIRS_SAMPLED // count)).astype(int)
    differences = (keys[sample, None] ^ keys).ravel()
    order = differences.argsort()
    values = differences[order]
    ends = np.flatnonzero(np.append(values[1:] != values[:-1], True))
    repeats = ends - np.append(-1, ends[:-1])
    common = np.argsort(-repeats, kind="stable")[:2048]
    common = common[values[ends[common]] != 0]
    rows, others = np.divmod(order[ends[common]], count)
    flips = bits[sample[rows]] ^ bits[others]
    merges = repeats[common] * count / len(sample) / 2
    best = np.argsort(flips.sum(axis=1) - _CX_SAVED_PER_MERGE * merges, kind="stable")
    best = best[:_DIRECTIONS_COUNTED]
    return [row.nonzero()[0].tolist() for row in flips[best]], values[ends[common[best]]]
