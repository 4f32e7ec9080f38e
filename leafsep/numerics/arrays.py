"""The array types that the IR holds, and grouping of their rows at any width."""

from collections.abc import Sequence
from functools import lru_cache
from math import comb
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from leafsep.numerics.parameters import Traced

Bits: TypeAlias = NDArray[np.uint8]
"""Basis patterns: one row per pattern, one column per wire."""
Amplitudes: TypeAlias = NDArray[Any]
"""float64 or complex128."""
Indices: TypeAlias = NDArray[np.intp]
Reals: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

_PLACE_VALUES = 1 << np.arange(63, dtype=np.int64)[::-1]
_LARGEST_UNPACKED = 8192
"""The most bits for which one product with 64-bit words is the quickest way through them."""


def read_only(values: ArrayLike) -> NDArray[Any]:
    if type(values) is Traced and values.formula:
        return values
    view = np.asarray(values).view()
    view.flags.writeable = False
    return view


def group_rows(bits: Bits) -> tuple[Indices, Indices]:
    """The first row of each distinct pattern, in sorted order, and each row's group."""
    if bits.shape[1] < 63 and bits.size <= _LARGEST_UNPACKED:
        return group_keys(bits @ _PLACE_VALUES[63 - bits.shape[1] :])
    packed = np.packbits(np.ascontiguousarray(bits), axis=1)
    padded = np.zeros((len(bits), max(8, packed.shape[1])), np.uint8)
    padded[:, : packed.shape[1]] = packed
    width = padded.shape[1]
    keys = padded.view(">u8").astype(np.uint64) if width == 8 else padded.view(f"V{width}")
    return group_keys(keys.ravel())


def group_keys(keys: NDArray[Any]) -> tuple[Indices, Indices]:
    """Return the first place of each distinct key, in sorted order, and each key's group.

    `np.unique` takes three times as long on the many small arrays.
    """
    order = keys.argsort(kind="stable")
    ordered, starts = keys[order], np.empty(len(keys), bool)
    starts[:1], starts[1:] = True, ordered[1:] != ordered[:-1]
    group = np.empty(len(keys), np.intp)
    group[order] = starts.cumsum() - 1
    return order[starts], group


def group_pairs(first: Indices, second: Bits | Indices) -> Indices:
    """Number the distinct pairs of `first` and `second`, in sorted order."""
    span = int(second.max()) + 1
    keys = first * span + second
    if span > 2:
        return group_keys(keys)[1]
    return np.asarray((np.bincount(keys) > 0).cumsum()[keys] - 1)


def find_rows(table: Bits, bits: Bits) -> Indices:
    """The row of `table` that equals each row of `bits`, or -1."""
    first, group = group_rows(np.concatenate([table, bits]))
    rows = first[group[len(table) :]]
    return np.where(rows < len(table), rows, -1)


def hash_rows(bits: Bits, columns: Sequence[int] | None = None) -> NDArray[np.int64]:
    """A word for each row, from all its columns or some. The XOR of two rows hashes to the XOR."""
    words, hashes = hash_words(bits.shape[1]), np.zeros(len(bits), np.int64)
    if columns is None and bits.size <= _LARGEST_UNPACKED:
        return np.asarray(np.bitwise_xor.reduce(bits * words, axis=1))
    for column in range(len(words)) if columns is None else columns:
        hashes ^= bits[:, column] * words[column]
    return hashes


@lru_cache(maxsize=256)
def hash_words(width: int) -> NDArray[np.int64]:
    """What a 1 in each column adds to a row's hash."""
    return read_only(np.random.default_rng(0).integers(2**63, size=(width,)))


def row_weights(bits: Bits) -> Indices:
    return np.asarray(bits.sum(axis=1, dtype=np.intp))


def strings_of_weight(width: int, weight: int) -> Bits:
    """Every pattern with `weight` 1s, in ascending order."""
    return strings_at(np.arange(comb(width, weight)), width, weight)


def strings_at(ranks: Indices, width: int, weight: int) -> Bits:
    """The patterns at these places in the ascending list of all that have `weight` 1s.

    The place of a pattern is the sum of C(columns to the right, 1s from there on) over its 1s.
    """
    if 2 * weight > width:
        return 1 - strings_at(comb(width, weight) - 1 - ranks, width, width - weight)
    bits, rest = np.zeros((len(ranks), width), np.uint8), ranks
    for ones in range(weight, 0, -1):
        passed = np.array([comb(to_right, ones) for to_right in range(width)])
        to_right = np.searchsorted(passed, rest, "right") - 1
        bits[np.arange(len(ranks)), width - 1 - to_right] = 1
        rest = rest - passed[to_right]
    return bits


def to_integers(bits: Bits) -> list[int]:
    """Each row as a Python integer, first column most significant."""
    width = bits.shape[1]
    if width < 63:
        return list((bits @ _PLACE_VALUES[63 - width :]).tolist())
    return [int.from_bytes(row.tobytes()) >> (-width % 8) for row in np.packbits(bits, axis=1)]


def to_bits(integers: ArrayLike, width: int) -> Bits:
    """The inverse of `to_integers`, for up to 63 columns."""
    values = np.asarray(integers, np.int64)
    bits = np.empty((len(values), width), np.uint8)
    for column in range(width):
        bits[:, column] = (values >> (width - 1 - column)) & 1
    return bits


def to_string(row: ArrayLike) -> str:
    return (np.asarray(row, np.uint8) + ord("0")).tobytes().decode()


def sum_by(group: Indices, values: Amplitudes, size: int = 0) -> Amplitudes:
    """Sum real or complex `values` within each group."""
    sums = np.bincount(group, values.real, size)
    return sums + 1j * np.bincount(group, values.imag, size) if np.iscomplexobj(values) else sums


def take_or_zero(values: NDArray[Any], places: Indices) -> NDArray[Any]:
    """`values[places]`, with zero for a place past the end."""
    return np.append(values, values.dtype.type(0))[np.minimum(places, len(values))]


def heaviest_by(group: Indices, sizes: Reals) -> Indices:
    """The place of the first largest of `sizes` in each group."""
    largest = np.zeros(group.max() + 1)
    np.maximum.at(largest, group, sizes)
    ties = np.flatnonzero(sizes == largest[group])
    return np.asarray(ties[group_keys(group[ties])[0]])


def unit_by(group: Indices, values: Amplitudes) -> Amplitudes:
    """Scale each group of `values` to a unit vector. Groups of zeros stay zero."""
    largest = np.full(group.max(initial=0) + 1, np.finfo(float).tiny)
    np.maximum.at(largest, group, abs(values))
    scaled = values / largest[group]  # so that squares neither overflow nor underflow
    norms = np.sqrt(np.bincount(group, abs(scaled) ** 2))
    return np.asarray(scaled / np.where(norms > 0, norms, 1)[group])
