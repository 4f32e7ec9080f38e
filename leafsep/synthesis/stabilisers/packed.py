"""The beam search's hot loops, on generators that are packed into words.

A tableau has the axes (row, plane, word). Plane 0 holds the X bits and plane 1 the Z bits. A row's
weight is the number of qubits that it acts on, and `prices[weight]` is what that row is charged.
A gate is the four numbers of a `PauliGate`. A unit of work takes about a nanosecond.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from leafsep.kernels import Kernel
from leafsep.numerics.arrays import Bits, Reals

Words: TypeAlias = NDArray[np.int64]

_WORD = 63
"""The qubits in a word. The sign bit is left out, so that Python and Numba shift alike."""
_MODULUS = 2**31 - 1
_SOURCES = 2
"""The extra plane of a working copy, which says of which rows each of its rows is the product."""


def pack(letters: Bits) -> Words:
    """The tableau of generators that are given as letters."""
    padded = np.pad(letters, [(0, 0), (0, -letters.shape[1] % _WORD)]).astype(np.int64)
    planes = np.stack([padded & 1, padded >> 1], axis=1).reshape(len(letters), 2, -1, _WORD)
    return np.asarray(planes @ (1 << np.arange(_WORD)))


@Kernel
def list_gates(
    beam: Words, n: int, prices: Reals, reach: int, seed: int, gates: Words, changes: Reals
) -> int:
    """List each tableau's best gate on each pair of qubits, and its change of price.

    A gate must lighten a row that is within `reach` of the lightest. Listing stops when the arrays
    are full. Returns the work done.
    """
    size, work = beam.shape[1], 0
    weights, counts = np.zeros(size, np.int64), np.zeros(n, np.int64)
    qubits_of, rows_at = np.empty((size, n), np.int32), np.empty((n, size), np.int32)
    letters, listed = np.empty((size, n), np.uint8), np.zeros((n, n), np.int32)
    rises, table = np.zeros((n, 4)), np.zeros((3, 4, 4))
    for node in range(len(beam)):
        work += _index(beam[node], prices, weights, qubits_of, counts, rows_at, letters, rises)
        heaviest, found = n, 0
        for row in range(size):
            if weights[row] > 1:
                heaviest = min(heaviest, weights[row] + reach)
        seed = _draw(seed)
        for turn in range(size):
            row = (seed + turn) % size
            for i in range(weights[row] if weights[row] <= heaviest else 0):
                for j in range(i):
                    a, b = qubits_of[row, i], qubits_of[row, j]
                    if listed[a, b] == node + 1 or found == gates.shape[1]:
                        continue
                    listed[a, b] = node + 1
                    table[:] = 0
                    for place in range(counts[a]):
                        other = rows_at[a, place]
                        p, q, weight = letters[other, a], letters[other, b], weights[other]
                        table[0, p, q] += prices[weight + 1] - prices[weight]
                        table[1, p, q] += prices[weight] - prices[weight - 1]
                        table[2, p, q] += weight <= heaviest
                    best, p, q = _best_axes(table, rises[b], _draw(seed + found) % 9)
                    gate, changes[node, found] = gates[node, found], best
                    gate[0], gate[1], gate[2], gate[3] = a, p, b, q
                    found, work = found + 1, work + 60 + 2 * counts[a]
    return work


def _index(
    rows: Words,
    prices: Reals,
    weights: Words,
    qubits_of: NDArray[np.int32],
    counts: Words,
    rows_at: NDArray[np.int32],
    letters: Bits,
    rises: Reals,
) -> int:
    """Fill in each row's qubits and each qubit's rows, and return the work done.

    `rises[qubit, letter]` is the price of one more qubit in all rows that have that letter there.
    """
    counts[:], letters[:], rises[:], work = 0, 0, 0, letters.size // 16
    for row in range(len(rows)):
        weight = weights[row] = _weigh(rows, row)
        place, work = 0, work + 4 * weight + rows.shape[2]
        for word in range(rows.shape[2]):
            left = rows[row, 0, word] | rows[row, 1, word]
            while left:
                qubit = word * _WORD + _count_ones((left & -left) - 1)
                letter = letters[row, qubit] = _letter(rows, row, qubit)
                qubits_of[row, place], rows_at[qubit, counts[qubit]] = qubit, row
                rises[qubit, letter] += prices[weight + 1] - prices[weight]
                counts[qubit] += 1
                place, left = place + 1, left & left - 1
    return work


def _best_axes(table: Reals, on_b: Reals, first: int) -> tuple[float, int, int]:
    """The lowest change of price among the nine gates on a pair, and that gate's axes.

    By their letters on the pair, `table` sums the rows' rises, their falls, and the light rows.
    It holds the rows that act on the first qubit, and `on_b` the rises of all on the second.
    """
    best, best_p, best_q = np.inf, 0, 0
    for turn in range(first, first + 9):
        p, q = turn % 3 + 1, turn // 3 % 3 + 1
        change, lightened = 0.0, 0.0
        for other in range(1, 4):
            if other != p:
                change += table[0, other, 0] - table[1, other, q]
                lightened += table[2, other, q]
            if other != q:
                shared = table[0, 1, other] + table[0, 2, other] + table[0, 3, other]
                change += on_b[other] - shared - table[1, p, other]
                lightened += table[2, p, other]
        if lightened and change < best - 1e-9:
            best, best_p, best_q = change, p, q
    return best, best_p, best_q


@Kernel
def apply_layers(
    beam: Words, n: int, prices: Reals, rounds: int, seed: int, gates: Words, marks: Words
) -> tuple[Reals, int]:
    """Apply a layer to each tableau, and then lighten its rows, with `rounds` eliminations.

    The layer takes each of its `gates` whose qubits are still free, and the others' axes are set
    to 0. Tableaux whose rows act on the same qubits get the same mark. Returns their prices, and
    the work done.
    """
    size, words, work = beam.shape[1], beam.shape[3], 0
    totals, weights, stale = np.zeros(len(beam)), np.zeros(size, np.int64), np.zeros(size, np.int64)
    stale[:] = gates.shape[1] == 0  # with no gates, the rows are new
    busy, order, copy = np.zeros(n, np.int64), np.arange(n), np.zeros((size, 3, words), np.int64)
    for node in range(len(beam)):
        rows = beam[node]
        for gate in gates[node]:
            a, b = gate[0], gate[2]
            if not gate[1] or busy[a] > node or busy[b] > node:
                gate[1] = 0
                continue
            busy[a] = busy[b] = node + 1
            _apply_gate(rows, a, gate[1], b, gate[3], stale)
            work += 4 * size
        for row in range(size):
            weights[row] = _weigh(rows, row)
        work += _lighten_by_pairs(rows, weights, stale) + 4 * size * words
        for _ in range(rounds):
            seed = _draw(seed)
            work += _lighten_by_elimination(rows, weights, copy, order, seed)
        for row in range(size):
            totals[node] += prices[weights[row]]
            mark = 0
            for word in range(words):
                mark = _draw(mark + (rows[row, 0, word] | rows[row, 1, word]) % 1_000_000_007)
            marks[node] += mark * mark % _MODULUS
    return totals, work


def _apply_gate(rows: Words, a: int, p: int, b: int, q: int, stale: Words) -> None:
    """Apply the gate with axis `p` on qubit `a` and `q` on `b`, and mark the rows it changes."""
    for row in range(len(rows)):
        on_a, on_b = _letter(rows, row, a), _letter(rows, row, b)
        for qubit, axis, letter, other_axis in (a, p, on_b, q), (b, q, on_a, p):
            if letter and letter != other_axis:
                rows[row, 0, qubit // _WORD] ^= (axis & 1) << qubit % _WORD
                rows[row, 1, qubit // _WORD] ^= (axis >> 1) << qubit % _WORD
                stale[row] = 1


def _lighten_by_pairs(rows: Words, weights: Words, stale: Words) -> int:
    """Multiply one row by another while that lightens it, and return the work done.

    Only pairs with a `stale` row are tried.
    """
    row, work = 0, 0
    while row < len(rows):
        if not stale[row]:
            row += 1
            continue
        stale[row], following = 0, row + 1
        for other in range(len(rows)):
            weight = _weigh_product(rows, row, other)
            if other != row and weight < max(weights[row], weights[other]):
                heavy = row if weights[row] > weights[other] else other
                _multiply(rows, heavy, row + other - heavy)
                weights[heavy], stale[heavy], following = weight, 1, min(following, heavy)
        row, work = following, work + len(rows) * (1 + rows.shape[2])
    return work


def _lighten_by_elimination(
    rows: Words, weights: Words, copy: Words, order: Words, seed: int
) -> int:
    """Seek light stabilisers by information set decoding, and return the work done.

    A copy is reduced on random pivots. Each product of one or two of its rows replaces the
    heaviest row that it is made of, if it is lighter.
    """
    size, heaviest, words = 0, 0, len(rows[0, 0])
    for row in range(len(rows)):
        if weights[row] > 1:
            for word in range(words):
                copy[size, 0, word], copy[size, 1, word] = rows[row, 0, word], rows[row, 1, word]
                copy[size, _SOURCES, word] = (word == row // _WORD) << row % _WORD
            size, heaviest = size + 1, max(heaviest, weights[row])
    _reduce_at_random(copy[:size], order, seed)
    work = 3 * size * size * (1 + words)
    for first in range(size):
        for second in range(first + 1):
            is_pair = second < first
            weight = _weigh_product(copy, first, second) if is_pair else _weigh(copy, first)
            if weight < heaviest:
                if is_pair:
                    _multiply(copy, first, second)
                _exchange(rows, weights, copy[:size], first, weight)
                if is_pair:
                    _multiply(copy, first, second)
                work += 30
    return work


def _reduce_at_random(rows: Words, order: Words, seed: int) -> None:
    """Bring `rows` to reduced echelon form, with at most one pivot on each qubit."""
    done, has_z = 0, False
    for row in range(len(rows)):
        for word in range(rows.shape[2]):
            has_z |= rows[row, 1, word] != 0
    for turn in range(len(order)):
        seed = _draw(seed)
        pick = turn + seed % (len(order) - turn)
        order[turn], order[pick] = order[pick], order[turn]
        qubit, axis = order[turn], (seed >> 12) % 3 + 1 if has_z else 1
        word, x, z = qubit // _WORD, (axis & 1) << qubit % _WORD, (axis >> 1) << qubit % _WORD
        for pivot in range(done, len(rows)):
            if rows[pivot, 0, word] & x != rows[pivot, 1, word] & z:
                if pivot != done:
                    _multiply(rows, done, pivot)
                for row in range(len(rows)):
                    if row != done and rows[row, 0, word] & x != rows[row, 1, word] & z:
                        _multiply(rows, row, done)
                done += 1
                break


def _exchange(rows: Words, weights: Words, copy: Words, found: int, weight: int) -> None:
    """Put row `found` of the copy in place of its heaviest source, if that is heavier."""
    heavy, most = -1, weight
    for word in range(rows.shape[2]):
        left = copy[found, _SOURCES, word]
        while left:
            row, left = word * _WORD + _count_ones((left & -left) - 1), left & left - 1
            if weights[row] > most:
                heavy, most = row, weights[row]
    if heavy < 0:
        return
    weights[heavy], place, bit = weight, heavy // _WORD, 1 << heavy % _WORD
    for row in range(len(copy)):
        if row != found and copy[row, _SOURCES, place] & bit:
            for word in range(rows.shape[2]):
                copy[row, _SOURCES, word] ^= copy[found, _SOURCES, word]
            copy[row, _SOURCES, place] |= bit
    for word in range(rows.shape[2]):
        rows[heavy, 0, word], rows[heavy, 1, word] = copy[found, 0, word], copy[found, 1, word]
        copy[found, _SOURCES, word] = bit * (word == place)


def _multiply(rows: Words, row: int, other: int) -> None:
    for plane in range(rows.shape[1]):
        for word in range(rows.shape[2]):
            rows[row, plane, word] ^= rows[other, plane, word]


def _letter(rows: Words, row: int, qubit: int) -> int:
    word, bit = qubit // _WORD, qubit % _WORD
    return int((rows[row, 0, word] >> bit & 1) + 2 * (rows[row, 1, word] >> bit & 1))


def _weigh(rows: Words, row: int) -> int:
    weight = 0
    for word in range(rows.shape[2]):
        weight += _count_ones(rows[row, 0, word] | rows[row, 1, word])
    return weight


def _weigh_product(rows: Words, row: int, other: int) -> int:
    weight = 0
    for word in range(rows.shape[2]):
        x, z = rows[row, 0, word] ^ rows[other, 0, word], rows[row, 1, word] ^ rows[other, 1, word]
        weight += _count_ones(x | z)
    return weight


def _count_ones(word: int) -> int:
    """The number of 1s in a word. The compiler makes one instruction of this loop."""
    count = 0
    while word:
        word, count = word & word - 1, count + 1
    return count


def _draw(seed: int) -> int:
    """The next number of Park and Miller's generator."""
    return (seed + 1) * 48271 % _MODULUS
