"""The router's kernel: a beam search over the ways to get each wire alone.

It runs in Python or as machine code, with the same result. It allocates nothing and keeps no
gates, only each frame's parent and move.
"""

from typing import NamedTuple

from leafsep.device.routing.frame import (
    CLOCK,
    COST,
    DEPTH,
    HOLDS,
    LOGGED,
    MIXED,
    MOVE,
    PARENT,
    TOTALS,
    ParityFrame,
    X,
    Z,
    absorb,
    home_of,
    is_alone,
)
from leafsep.device.routing.itinerary import CX_EVENT, TURN
from leafsep.device.routing.moves import MOST_MOVES, STAY, act, branch
from leafsep.device.routing.patch import UNIT, Workspace, zeros
from leafsep.device.routing.primitives import Row, Table, bit_count, in_machine_code, members, store
from leafsep.device.routing.steiner import span
from leafsep.kernels import Kernel

_DEBT = UNIT // 5
"""The share of a mixed wire's span that counts against a frame. One CX often tidies several."""
_MIXING_PER_NICHE = 3
"""The range of mixing (set bits in `HOLDS`) within which two frames count as of one kind."""
_RANKED_PER_KEPT = 5
"""The most distinct options that are ranked for each place in the beam."""
_SEEN, _PLACES, _MIXINGS, _KEPT, _RANKS = range(5)
"""The rows of `Beam.ranking`."""


class Beam(NamedTuple):
    """The buffers of a beam search: the frames that are kept, and the options that follow them."""

    frames: list[ParityFrame]
    options: list[ParityFrame]
    heap: Row
    """A min-heap of the options, each keyed as score * len(heap) + option."""
    ranking: Table
    history: Row
    """The move * len(frames) + parent that led to each place in the beam, at each event."""


def beam_of(start: ParityFrame, width: int, num_events: int, compiled: bool) -> Beam:
    most, length = MOST_MOVES * width, max(map(len, start))
    shape = (len(start), length) if compiled else ()
    frames, options = zeros(compiled, width, *shape), zeros(compiled, most, *shape)
    frames[0] = [row + [0] * (length - len(row)) * compiled for row in start]
    ranking = zeros(compiled, 5, _RANKED_PER_KEPT * width + 1)
    history = zeros(compiled, num_events * width)
    return Beam(frames, options, zeros(compiled, most), ranking, history)


def _advance(
    space: Workspace,
    beam: Beam,
    events: Table,
    outlooks: list[Table],
    haste: int,
    first: int,
    last: int,
    size: int,
    width: int,
) -> int:
    """Take the beam's `size` frames from event `first` to `last`, and return its new size."""
    frames, options, heap = beam.frames, beam.options, beam.heap
    for place in range(first, last):
        event, has_choice = events[place], False
        kind, wire = event[0], event[1]
        for parent in range(size):
            frame, totals = frames[parent], frames[parent][TOTALS]
            totals[LOGGED], totals[PARENT], totals[MOVE] = 0, parent, STAY
            if kind < TURN:
                absorb(frame, event[2], wire)
                has_choice = kind == CX_EVENT
            elif not is_alone(frame, wire):
                has_choice = True
        count = 0
        for parent in range(size):
            if has_choice:
                count = branch(space, frames[parent], event, options, count)
            else:
                act(space, frames[parent], kind, wire)
        if has_choice:
            for option in range(count):
                score = _score(space, options[option], outlooks[place], wire, haste)
                _push(heap, option, score * len(heap) + option)
            size = _select(beam, count, wire, width)
        for kept in range(size):
            totals = frames[kept][TOTALS]
            beam.history[place * len(frames) + kept] = totals[MOVE] * len(frames) + totals[PARENT]
    return size


advance = Kernel(_advance, in_machine_code, allocates=False)


def _score(space: Workspace, frame: ParityFrame, outlook: Table, wire: int, haste: int) -> int:
    """A frame's cost so far, plus a guess at what its mixed wires and next events will cost."""
    x, z, totals = frame[X], frame[Z], frame[TOTALS]
    prospect = 0
    for control, target, weight in outlook:
        spread = z[control] | x[target]
        if spread & spread - 1:
            prospect += weight * span(space, spread)
    for other in members(totals[MIXED]):
        spread = z[other] | x[other]
        if spread & spread - 1:
            prospect += _DEBT * span(space, spread)
        else:
            totals[MIXED] ^= 1 << other
    waited = frame[CLOCK][home_of(frame, wire)] if haste and x[wire] else 0
    return totals[COST] + prospect // UNIT + haste * (totals[DEPTH] + waited)


def _select(beam: Beam, count: int, wire: int, width: int) -> int:
    """Make the best distinct options the beam, and give their number.

    A score is only a guess, so a frame pays one CX more for each better one of its kind.
    """
    options, heap, ranking = beam.options, beam.heap, beam.ranking
    seen, places, mixings = ranking[_SEEN], ranking[_PLACES], ranking[_MIXINGS]
    kept, ranks = ranking[_KEPT], ranking[_RANKS]
    size = ranked = 0
    while count and ranked <= _RANKED_PER_KEPT * width:
        key, count = _pop(heap, count), count - 1
        rank, option = key // len(heap), key % len(heap)
        if size == width and rank >= ranks[size - 1]:
            break
        holds, place, mixing = options[option][HOLDS], options[option][X][wire], 0
        for qubit in range(len(holds)):
            mixing += bit_count(holds[qubit])
        is_new = True
        for better in range(ranked):
            if places[better] == place:
                if mixings[better] == mixing and _equal(options[seen[better]][HOLDS], holds):
                    is_new = False
                    break
                if mixings[better] // _MIXING_PER_NICHE == mixing // _MIXING_PER_NICHE:
                    rank += UNIT
        if is_new:
            seen[ranked], places[ranked], mixings[ranked] = option, place, mixing
            slot, size, ranked = size, min(size + 1, width), ranked + 1
            while slot and ranks[slot - 1] > rank:
                kept[slot], ranks[slot] = kept[slot - 1], ranks[slot - 1]
                slot -= 1
            kept[slot], ranks[slot] = option, rank
    for slot in range(size):
        store(beam.frames, slot, options[kept[slot]])
    return size


def _equal(first: Row, second: Row) -> bool:
    place = 0
    while place < len(first) and first[place] == second[place]:
        place += 1
    return place == len(first)


def _push(heap: Row, size: int, key: int) -> None:
    while size and heap[size - 1 >> 1] > key:
        heap[size], size = heap[size - 1 >> 1], size - 1 >> 1
    heap[size] = key


def _pop(heap: Row, size: int) -> int:
    """Remove and return the heap's least key. The last key fills its place, from the bottom up."""
    least, hole = heap[0], 0
    while 2 * hole + 2 < size:
        child = 2 * hole + 1 + (heap[2 * hole + 2] < heap[2 * hole + 1])
        heap[hole], hole = heap[child], child
    _push(heap, hole, heap[size - 1])
    return least
