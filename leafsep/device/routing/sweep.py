"""One sweep of the beam through a circuit, and the gates that its best moves stand for.

A sweep runs backwards. It starts from where the wires must end, each wire frees its qubit as it
returns to |0>, and no frame is left to undo.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from leafsep.device.routing.beam import Beam, advance, beam_of
from leafsep.device.routing.copies import copying_tail, peel
from leafsep.device.routing.embedding import Layout
from leafsep.device.routing.frame import (
    LOGGED,
    QUBITS,
    TOTALS,
    ParityFrame,
    Rank,
    absorb,
    frame_of,
    rank_of,
)
from leafsep.device.routing.itinerary import TURN, Event, event_table, outlooks
from leafsep.device.routing.moves import make_move
from leafsep.device.routing.patch import UNIT, Pairs, Patch, Workspace
from leafsep.device.routing.prefix import Prefix, dear_prefixes, prefix_of, rank_if_solved
from leafsep.device.routing.primitives import WORD
from leafsep.device.routing.steiner import COUNTS, WORK
from leafsep.progress import checkpoint

_HASTES = (UNIT, UNIT // 10)
"""The costs of a layer that are tried when depth is the aim.

Haste puts gates off, which in a circuit with little parallelism ends up deeper.
"""
_FEWEST_PEELED = 6
"""The fewest copied wires for which peeling the tail is tried."""
_MOST_COPIES_SWEPT = 24
_FRAMES_SOLVED = 24
"""The number of the beam's best frames for which solving a prefix is estimated."""
_WORTH_LOADING = 300_000
"""The width * events ** 2 from which a sweep is worth loading machine code for.

A longer circuit is not only slower, but also gets more sweeps.
"""
_STRETCH, _COMPILED_STRETCH = 200, 50_000
"""The width * events that a sweep covers between two checkpoints, in Python and machine code."""


class Moves(NamedTuple):
    """A sweep's moves, one for each event from the last as far as they go, and their rank."""

    rank: Rank
    moves: tuple[int, ...]


@frozen(eq=False)
class Trial:
    """The result of one sweep, with the wires ending on `layout`.

    `whole` routes every event. `partial`, if any, stops where solving the rest looks better.
    """

    sweep: "Sweep"
    patch: Patch
    layout: Layout
    whole: Moves
    partial: Moves | None
    tree_work: int

    def rank(self) -> Rank:
        return (self.partial or self.whole).rank


class Replay(NamedTuple):
    """A routed circuit: a `prefix` to solve, if any, and then `gates` on the patch.

    A gate on two equal qubits marks a rotation or a start.
    """

    prefix: Prefix | None
    gates: Pairs


class Sweep:
    """A beam search back through `events`, once the `tail` that follows them has been peeled.

    With a `haste`, the aim is depth, and that is the cost of a layer.
    """

    def __init__(
        self, events: Sequence[Event], tail: Sequence[Event], haste: int, may_solve: bool
    ) -> None:
        self._tail, self._haste = tail, haste
        self._events, self._outlooks = event_table(events[::-1]), outlooks(events[::-1])
        prefixes = dear_prefixes(events) if may_solve else ()
        self._prefixes = {len(events) - length: cx for length, cx in prefixes}

    def run(self, patch: Patch, layout: Layout, width: int) -> Trial:
        total = len(self._events)
        compiled = len(patch.qubits) <= WORD and advance.pays(width * total**2 / _WORTH_LOADING)
        kernel = advance if compiled else advance.interpreted
        events, outlooks = self._arrays if compiled else (self._events, self._outlooks)
        scratch, start = self._start(patch, layout)
        space, beam = patch.workspace(compiled), beam_of(start, width, total, compiled)
        stretch = max((_COMPILED_STRETCH if compiled else _STRETCH) // width, 1)
        done, size = 0, 1
        best: tuple[Rank, int, int] | None = None
        for stop in sorted({*range(stretch, total, stretch), *self._prefixes, total}):
            checkpoint()
            size = kernel(space, beam, events, outlooks, self._haste, done, stop, size, width)
            done = stop
            if done not in self._prefixes:
                continue
            frames: Any = beam.frames[: min(size, _FRAMES_SOLVED)]
            for place, frame in enumerate(frames.tolist() if compiled else frames):
                if rank := rank_if_solved(scratch, patch, frame, best[0] if best else None):
                    best = rank, done, place
            if best and best[0][1] <= rank_of(beam.frames[0])[1] + UNIT * self._prefixes[done]:
                size = width = 1  # the rest is only for when the solver fails
        rank, place = min((rank_of(beam.frames[place]), place) for place in range(size))
        whole = _trace_moves(beam, rank, total, place)
        partial = _trace_moves(beam, *best) if best and best[0] < rank else None
        return Trial(self, patch, layout, whole, partial, int(space.tree[COUNTS][WORK]))

    def replay_trial(self, trial: Trial, is_partial: bool) -> Replay:
        """Make the trial's moves again, whole or partial, to recover the gates that they spend."""
        moves = trial.partial if is_partial and trial.partial else trial.whole
        space, frame = self._start(trial.patch, trial.layout)
        for event, move in zip(self._events, moves.moves, strict=False):
            if event[0] < TURN:
                absorb(frame, event[2], event[1])
            make_move(space, frame, event, move)
        length = len(self._events) - len(moves.moves)
        prefix = prefix_of(space, trial.patch, frame, length) if is_partial else None
        gates = [divmod(space.log[place], QUBITS) for place in range(frame[TOTALS][LOGGED])]
        return Replay(prefix, gates[::-1])

    def _start(self, patch: Patch, layout: Layout) -> tuple[Workspace, ParityFrame]:
        """The frame before the tail, in a workspace whose log has no limit."""
        log: Any = {}
        space = patch.workspace(compiled=False)._replace(log=log)
        local = {wire: patch.numbers[qubit] for wire, qubit in layout.items()}
        frame = frame_of(local, len(patch.qubits), timed=bool(self._haste))
        if self._tail:
            peel(space, frame, self._tail)
        return space, frame

    @cached_property
    def _arrays(self) -> tuple[Any, Any]:
        return np.array(self._events, np.int64), np.array(self._outlooks, np.int64)


def sweeps(events: Sequence[Event], timed: bool, may_solve: bool) -> Iterator[Sweep]:
    """Yield the sweeps worth trying: with the copying tail peeled, without, or both.

    Peeling pays where many wires only hold parities of a few.
    """
    tail = copying_tail(events)
    copies, wires = (sum(event.kind == "start" for event in part) for part in (tail, events))
    for haste in _HASTES if timed else [0]:
        if copies >= _FEWEST_PEELED:
            yield Sweep(events[: -len(tail)], tail, haste, may_solve)
        if copies < _MOST_COPIES_SWEPT or 3 * copies < 2 * wires:
            yield Sweep(events, (), haste, may_solve)


def _trace_moves(beam: Beam, rank: Rank, done: int, place: int) -> Moves:
    """The moves that led to the frame at `place`, after `done` events."""
    moves, width = [], len(beam.frames)
    for event in reversed(range(done)):
        move, place = divmod(int(beam.history[event * width + place]), width)
        moves.append(move)
    return Moves(rank, tuple(moves[::-1]))
