"""Many paths among frames at once: those that have arrived, and those still under way."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from leafsep.numerics.arrays import Indices, Mask
from leafsep.synthesis.line.frames import MoveKind, Words, byte_at, on_wire, untidiness

NO_MOVE, END = -1, -2
"""The marks in a path for padding, and for the end of each search."""
HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)


class Arrivals(NamedTuple):
    """Frames, each reached by a path of moves from the frame `origins` of an earlier beam."""

    frames: Words
    inverses: Words
    costs: Indices
    origins: Indices
    paths: NDArray[np.int8]

    @staticmethod
    def concatenate(beams: Sequence["Arrivals"]) -> "Arrivals":
        length = max(beam.paths.shape[1] for beam in beams)
        padded = (beam.padded(length) for beam in beams)
        return Arrivals._make(map(np.concatenate, zip(*padded, strict=True)))

    def padded(self, length: int) -> "Arrivals":
        gaps = [(0, 0), (0, length - self.paths.shape[1])]
        return self._replace(paths=np.pad(self.paths, gaps, constant_values=NO_MOVE))

    def at(self, rows: Indices) -> "Arrivals":
        return Arrivals._make(part[rows] for part in self)

    def best(self, count: int, leaving: Sequence[int] = ()) -> "Arrivals":
        """The `count` most promising arrivals, each frame once."""
        scores = self.costs + untidiness(self.frames, self.inverses, leaving)
        order = np.argsort(scores, kind="stable")
        distinct = order[np.unique(self.frames[order], return_index=True)[1]]
        return self.at(distinct[np.argsort(scores[distinct], kind="stable")[:count]])


class OpenPaths(NamedTuple):
    """Unfinished paths of one cost."""

    frames: Words
    inverses: Words
    anchors: Words
    """The first parity that was met, or 0. Later ones count by their XOR with it."""
    tags: Words
    """A hash of the parities met so far."""
    missing: Indices
    """The number of parities that are still needed."""
    slots: Indices
    """The slots in which the aim keeps the span of each path's parities."""
    nodes: Indices
    """The node of the search's tree where each path was before the last of its `moves`."""
    moves: Indices

    @staticmethod
    def starting(beam: Arrivals, missing: int) -> "OpenPaths":
        nodes = np.arange(len(beam.frames))
        zeros, ones = np.zeros_like(beam.frames), np.ones_like(nodes)
        progress = zeros, zeros, missing * ones, 0 * ones
        return OpenPaths(beam.frames, beam.inverses, *progress, nodes, NO_MOVE * ones)

    @staticmethod
    def concatenate(parts: Iterable["OpenPaths"]) -> "OpenPaths":
        return OpenPaths._make(map(np.concatenate, zip(*parts, strict=True)))

    def at(self, rows: Indices | Mask) -> "OpenPaths":
        return OpenPaths._make(part[rows] for part in self)

    def keys(self) -> Words:
        """A hash of each path, equal for paths that have the same future."""
        return self.frames * HASH_FACTOR + self.tags + self.anchors

    def after(
        self, kind: MoveKind, table: tuple[Indices, Indices, Indices], direction: int
    ) -> "OpenPaths":
        """Extend each path by each move in `table` that changes it."""
        numbers, a, b = table
        frames, inverses, anchors = (part[:, None] for part in self[:3])
        held_a, held_b = byte_at(frames, a), byte_at(frames, b)
        if kind == "cx":
            frames = frames ^ on_wire(held_a, b)
            inverses = inverses ^ on_wire(byte_at(inverses, b), a)
        else:
            along = np.uint64(direction)
            flips_a, flips_b = (np.bitwise_count(held & along) & 1 for held in (held_a, held_b))
            anchors = (anchors ^ flips_a * held_b ^ flips_b * held_a) * (anchors > 0)
        if kind == "swap":
            gaps = held_a ^ held_b, byte_at(inverses, a) ^ byte_at(inverses, b)
            frames = frames ^ on_wire(gaps[0], a) ^ on_wire(gaps[0], b)
            inverses = inverses ^ on_wire(gaps[1], a) ^ on_wire(gaps[1], b)
        is_new = (frames != self.frames[:, None]) | (anchors != self.anchors[:, None])
        rows, columns = is_new.nonzero()
        changed = (part[rows, columns % part.shape[1]] for part in (frames, inverses, anchors))
        return OpenPaths._make([*changed, *(part[rows] for part in self[3:-1]), numbers[columns]])
