"""What the wires of a window hold, for many candidate circuits at once.

Each wire holds a parity of the counter's bits. A frame is one machine word, with that parity in
each wire's byte. Its inverse has, in the same byte, the direction that flips only that wire.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from leafsep.numerics.arrays import Indices, Reals

Words: TypeAlias = NDArray[np.uint64]
MoveKind: TypeAlias = Literal["cx", "cz", "swap"]

WIDEST = 8
_EACH_BYTE = np.uint64(0x0101010101010101)
_GATHER = np.uint64(0x0102040810204080)
_BYTE = np.uint64(255)
_CX_PER_SLIDE = 0.6
_CX_PER_FRAME_BIT = 0.12

_MASKS = np.arange(256)
LAST = np.array([mask.bit_length() - 1 for mask in range(256)])
FIRST = LAST[_MASKS & -_MASKS]
TO_ONE_WIRE = 2 * (LAST - FIRST) + 1 - np.bitwise_count(_MASKS)
"""The CX that gather what is spread over a mask of wires onto one of them, by mask."""
TO_FIRST_WIRE = np.where(_MASKS, 2 * LAST + 1 - np.bitwise_count(_MASKS), 2 * WIDEST)
"""The CX that gather a mask of wires onto the first wire. The empty mask counts as far away."""
TO_STEP = np.zeros((WIDEST, 256), np.uint8)
"""The CX that bring the parity of a mask of wires beside a wire and add it, by wire and mask."""
for _wire in range(WIDEST):
    _before = sum((_MASKS >> place & 1) << _wire - 1 - place for place in range(_wire))
    for _side in _before, _MASKS >> _wire + 1:
        TO_STEP[_wire] += np.where(_side, TO_FIRST_WIRE[_side] + 1, 0).astype(np.uint8)


class Move(NamedTuple):
    """A gate on two neighbours. A swap comes with a CZ, which makes it 2 CX and not 3."""

    kind: MoveKind
    a: int
    b: int


MOVES = [
    move
    for a, b in pairwise(range(WIDEST))
    for move in (Move("cx", a, b), Move("cx", b, a), Move("cz", a, b), Move("swap", a, b))
]


def moves_of(kind: MoveKind, width: int) -> tuple[Indices, Indices, Indices]:
    """The numbers of the moves of one kind within `width` wires, and their two wires."""
    rows = [(n, m.a, m.b) for n, m in enumerate(MOVES) if m.kind == kind and max(m.a, m.b) < width]
    numbers, a, b = np.array(rows, int).reshape(-1, 3).T
    return numbers, a, b


def byte_at(words: Words, wires: Indices) -> Words:
    return words >> (8 * wires).view(np.uint64) & _BYTE


def on_wire(values: Words, wires: Indices) -> Words:
    return values << (8 * wires).view(np.uint64)


def wires_odd_on(words: Words, bits: int | Words) -> Indices:
    """A mask of the wires that a direction flips; or, of inverses, that XOR to a parity."""
    counts = np.bitwise_count((words & _EACH_BYTE * bits).view(np.uint8))
    return ((counts.view(np.uint64) & _EACH_BYTE) * _GATHER >> np.uint64(56)).view(np.int64)


def translate_bytes(words: Words, table: list[int]) -> Words:
    """Replace each byte of `words` by its entry in `table`."""
    return np.array(table, np.uint8)[words.view(np.uint8)].view(np.uint64)


def slides(inverses: Words, leaving: Sequence[int]) -> Indices:
    """The CX that bring the nearest of the parities `leaving` alone onto the first wire."""
    return np.asarray(np.min([TO_FIRST_WIRE[wires_odd_on(inverses, p)] for p in leaving], axis=0))


def untidiness(frames: Words, inverses: Words, leaving: Sequence[int]) -> Reals:
    """A tuned guess at the CX that each frame will cost later on."""
    ones = np.bitwise_count(frames) + np.bitwise_count(inverses)
    scores: Reals = _CX_PER_FRAME_BIT * ones.astype(float)
    return scores + _CX_PER_SLIDE * slides(inverses, leaving) if leaving else scores
