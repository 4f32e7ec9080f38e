"""What a path among frames is after, and how far it still has to go.

While a direction flips just one wire, rotating that wire rotates along it, one way or the other by
some parity. A multiplexed rotation is done once such parities span all functions of its cases.
"""

from collections.abc import Sequence

import numpy as np

from leafsep.numerics.arrays import Bits, Indices, Reals
from leafsep.numerics.gf2 import span
from leafsep.synthesis.line.frame_paths import HASH_FACTOR, OpenPaths
from leafsep.synthesis.line.frames import (
    LAST,
    TO_ONE_WIRE,
    TO_STEP,
    WIDEST,
    Words,
    byte_at,
    slides,
    untidiness,
    wires_odd_on,
)
from leafsep.synthesis.line.rotations import Rotation

_INDEPENDENT = 0.05
"""The least squared distance of a new parity from the span, which keeps the angles small."""

# What a search expects to pay, in CX, for each thing that is still amiss. They are tuned.
_PER_ANGLE = 1.8
_PER_STEP = 0.5
_PER_MEAN_STEP = 0.3


class Sliding:
    """The aim of having one of the parities `leaving` alone on the first wire."""

    turned = 0
    """The direction of a rotation about y, whose sense a CZ can change."""
    needed = 0

    def __init__(self, leaving: Sequence[int]) -> None:
        self.leaving = leaving

    def judge_paths(self, paths: OpenPaths) -> tuple[OpenPaths, Reals, Indices]:
        """Return `paths` with their progress counted, their scores, and their distances to go.

        Scores are the better guide, but only a distance can always be lowered by some move.
        """
        distances = slides(paths.inverses, self.leaving)
        return paths, distances + untidiness(paths.frames, paths.inverses, ()), distances

    def store_spans(self, paths: OpenPaths, cost: int) -> OpenPaths:
        return paths


class Spanning(Sliding):
    """The aim of meeting enough parities for `rotation`.

    Each path has a slot, with what is left of every parity's signs outside its span so far.
    """

    def __init__(self, rotation: Rotation, leaving: Sequence[int], breadth: int) -> None:
        super().__init__(leaving)
        self.direction, self.controls = rotation.direction, rotation.controls
        self.turned = 0 if rotation.kind == "phase" else rotation.direction
        parities, cases = np.array(span(rotation.controls)), np.array(rotation.cases)
        self.needed, self.breadth = len(cases) - 1, breadth
        self.numbers = np.zeros(256, int)
        self.numbers[parities] = np.arange(len(parities))
        signs = 1.0 - 2 * (np.bitwise_count(parities[:, None] & cases) & 1)
        self.rests = np.empty((1 + 3 * breadth, *signs.shape))
        self.rests[0] = signs - signs.mean(axis=1, keepdims=True)
        self.useful = np.empty(self.rests.shape[:2], bool)
        self.useful[0] = (self.rests[0] ** 2).sum(axis=1) > _INDEPENDENT

    def judge_paths(self, paths: OpenPaths) -> tuple[OpenPaths, Reals, Indices]:
        apart, wires, held, offsets = self._rotated_wire(paths)
        numbers = self.numbers[offsets]
        gained = (apart == 0) & self.useful[paths.slots, numbers]
        missing = paths.missing - gained
        paths = paths._replace(
            anchors=np.where(missing == self.needed, held * (apart == 0), paths.anchors),
            tags=paths.tags + gained * (numbers.view(np.uint64) * HASH_FACTOR >> np.uint64(9)) ** 2,
            missing=missing,
        )
        steps = self._steps(paths.inverses, wires, offsets * (missing < self.needed))
        useful = self.useful[paths.slots].T & (steps > 0)
        nearest = np.where(useful, steps, 2 * WIDEST).min(axis=0) * (missing > 0)
        scores = _PER_ANGLE * missing + apart + _PER_STEP * nearest
        scores += _PER_MEAN_STEP * steps.mean(axis=0)
        scores += untidiness(paths.frames, paths.inverses, self.leaving)
        return paths, scores, (missing * 256 + apart) * 256 + nearest

    def store_spans(self, paths: OpenPaths, cost: int) -> OpenPaths:
        """Store the new spans of `paths`, and return them with their slots.

        A swap looks two costs back, so the spans of three costs are held.
        """
        apart, _, _, offsets = self._rotated_wire(paths)
        numbers, rests = self.numbers[offsets], self.rests[paths.slots]
        useful = self.useful[paths.slots]
        rows = np.flatnonzero((apart == 0) & useful[np.arange(len(rests)), numbers])
        units, old = rests[rows, numbers[rows]], rests[rows]
        units /= np.linalg.norm(units, axis=1, keepdims=True)
        old -= old @ units[:, :, None] * units[:, None]
        rests[rows], useful[rows] = old, np.einsum("bpc,bpc->bp", old, old) > _INDEPENDENT
        slots = 1 + cost % 3 * self.breadth + np.arange(len(rests))
        self.rests[slots], self.useful[slots] = rests, useful
        return paths._replace(slots=slots)

    def _steps(self, inverses: Words, wires: Indices, offsets: Indices) -> Bits:
        """The CX that take the rotated wire to each parity of the controls, for each path."""
        readers = wires_odd_on(inverses, offsets.view(np.uint64))[None]
        for control in self.controls:
            readers = np.concatenate([readers, readers ^ wires_odd_on(inverses, control)])
        return np.asarray(TO_STEP.ravel()[readers + 256 * wires])

    def _rotated_wire(self, paths: OpenPaths) -> tuple[Indices, Indices, Words, Indices]:
        """The CX until the direction flips one wire; that wire; its parity; and the offset."""
        flipped = wires_odd_on(paths.frames, self.direction)
        held = byte_at(paths.frames, LAST[flipped])
        return TO_ONE_WIRE[flipped], LAST[flipped], held, (held ^ paths.anchors).view(np.int64)
