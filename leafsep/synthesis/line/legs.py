"""The cheapest moves found for a run of stages. One beam is carried through them all."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leafsep.numerics.gf2 import odd, offsets, reading
from leafsep.progress import log
from leafsep.synthesis.line.frame_aims import Sliding, Spanning
from leafsep.synthesis.line.frame_paths import END, NO_MOVE, Arrivals
from leafsep.synthesis.line.frame_search import search_frames
from leafsep.synthesis.line.frames import MOVES, Move, translate_bytes
from leafsep.synthesis.line.rotations import Rotation
from leafsep.synthesis.line.stages import Stage

_BYTE = np.uint64(8)
_CARRIED = 64
"""The most frames that are carried from one stage to the next."""
_BREADTH = (1, 1, 8, 50, 80, 120, 60, 40, 12)
"""The number of paths that a search keeps, by the window's width.

The widest have many long stages, so each gets fewer.
"""
_LONG_RUN, _FOR_LONG_RUN = 12, 3
_SEARCHES_BEFORE_REUSE = 6
"""The number of searches through one stage, after which its known paths are reused."""
_REPORT_EVERY = 10


class Leg(NamedTuple):
    """The way through one stage: moves for each of `rotations`, then for each wire that retires."""

    rotations: tuple[Rotation, ...]
    moves: list[list[Move]]


class _Known:
    """The paths found through one stage. Along a run of it they soon form cycles."""

    def __init__(self) -> None:
        self.searches = 0
        self.starts = np.zeros(0, np.uint64)
        self.ends: list[Arrivals] = []

    def add(self, before: Arrivals, after: Arrivals) -> None:
        self.searches += 1
        self.starts = np.append(self.starts, before.frames[after.origins])
        own = after._replace(costs=after.costs - before.costs[after.origins])
        self.ends = [Arrivals.concatenate([*self.ends, own])]

    def following(self, beam: Arrivals) -> Arrivals | None:
        """The arrivals that known paths lead to from `beam`, or None if none starts there."""
        paths, origins = np.nonzero(self.starts[:, None] == beam.frames)
        if not len(paths):
            return None
        ends = self.ends[0].at(paths)
        return ends._replace(costs=ends.costs + beam.costs[origins], origins=origins).best(_CARRIED)


def cheapest_legs(stages: Sequence[Stage]) -> list[Leg]:
    nothing = np.zeros(1, np.uint64)
    beam = Arrivals(nothing, nothing, np.zeros(1, int), np.zeros(1, int), np.zeros((1, 0), np.int8))
    uses, known = Counter(stages), defaultdict[Stage, _Known](_Known)
    beams: list[Arrivals] = []
    width = 0
    for stage in stages:
        paths = known[stage]
        late = max(paths.searches - _SEARCHES_BEFORE_REUSE + 1, 0)
        if not late or not (after := paths.following(beam)):
            if len(beams) % _REPORT_EVERY == 0:
                log.info("sliding the counter past wire %d of %d", len(beams), len(stages) - 1)
            breadth = _BREADTH[stage.width] * (_FOR_LONG_RUN if uses[stage] > _LONG_RUN else 1)
            # Until a cycle turns up, the beam narrows to force one.
            after = _advance_beam(beam, width, stage, breadth).best(max(_CARRIED >> late, 1))
            paths.add(beam, after)
        beam, width = after, stage.remaining
        beams.append(beam)

    place, legs = int(beam.costs.argmin()), []
    for stage, beam in zip(stages[::-1], beams[::-1], strict=True):
        way, *path = beam.paths[place].tolist()
        moves: list[list[Move]] = [[]]
        for number in path:
            if number == END:
                moves.append([])
            elif number != NO_MOVE:
                moves[-1].append(MOVES[number])
        legs.append(Leg(stage.ways[way], moves[:-1]))
        place = beam.origins[place]
    return legs[::-1]


def _advance_beam(beam: Arrivals, width: int, stage: Stage, breadth: int) -> Arrivals:
    """The frames after `stage`, in the next one's terms. A path begins with its way's number."""
    entering = np.uint64((stage.width > width) << 9 * width)
    rows = np.arange(len(beam.frames))
    start = Arrivals(beam.frames | entering, beam.inverses | entering, beam.costs, rows, beam.paths)
    basis = [offsets(stage.embedding)[1 << place] for place in range(stage.remaining)]
    # With no basis every wire ends constant, wherever it is.
    leaving = [p for p in range(1, 2**stage.width) if basis and not any(odd(p & d) for d in basis)]
    results = []
    for number, way in enumerate(stage.ways):
        result = start._replace(paths=np.full((len(rows), 1), number, np.int8))
        for rotation in way:
            result = search_frames(
                result, Spanning(rotation, leaving, breadth), stage.width, breadth
            )
        results.append(result)
    result = Arrivals.concatenate(results).best(breadth, leaving)
    for left in range(stage.width, stage.remaining, -1) if leaving else ():
        result = search_frames(result, Sliding(leaving), left, breadth)
        result = result._replace(frames=result.frames >> _BYTE, inverses=result.inverses >> _BYTE)

    directions = dict(zip(offsets(stage.embedding), range(len(stage.embedding)), strict=True))
    return result._replace(
        frames=translate_bytes(result.frames, [reading(basis, p) for p in range(2**stage.width)]),
        inverses=translate_bytes(
            result.inverses, [directions.get(d, 0) for d in range(2**stage.width)]
        ),
    )
