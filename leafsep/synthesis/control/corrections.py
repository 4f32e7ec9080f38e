"""The few one-qubit corrections with which a circuit takes |0...0> back to |0...0>.

We follow the state that the gates make of zeros, and keep it a product. Before a block that would
entangle it, one of the block's wires is reflected to a state that it does not entangle. After its
last block each wire is reflected to |0>. A good correction serves later blocks too, so a beam
search chooses among them.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from leafsep.ir import CX, Gate
from leafsep.numerics.spinors import ZERO, Spinor
from leafsep.progress import checkpoint
from leafsep.synthesis.control.blocks import Block, group_in_blocks
from leafsep.tolerances import DRIFT

_WIDEST_BEAM = 8
_BEAM_WORK = 4000
"""The beam's width times the number of blocks. More would save a few CX, and take longer."""
_DISORDER_WEIGHT = 0.25
"""The corrections that a unit of `_disorder` is expected to cost later."""


class Correction(NamedTuple):
    """The reflection of one wire that keeps the state `axis`, and negates the one opposite."""

    place: int
    """The index of the gate before which it acts, or the number of gates if it acts last."""
    wire: int
    axis: Spinor


class _Path(NamedTuple):
    """One choice of corrections so far, and the product state that it has reached."""

    states: dict[int, Spinor]
    """The state of each wire that has met a block, and has another to come."""
    phase: complex = 1
    """The phase that the finished wires have left."""
    length: int = 0
    disorder: int = 0
    last: "tuple[Correction, _Path] | None" = None


def find_corrections(
    gates: Sequence[CX | Gate], num_wires: int
) -> tuple[list[Correction], complex]:
    """The corrections, in order, and the phase with which the gates then give back |0...0>."""
    starts, blocks = group_in_blocks(gates, num_wires)
    search = _Beam(starts, blocks, len(gates))
    path = search.run()
    corrections, phase = [], path.phase
    while path.last:
        correction, path = path.last
        corrections.append(correction)
    return corrections[::-1], phase


class _Beam:
    def __init__(self, starts: list[Spinor], blocks: list[Block], end: int) -> None:
        self._starts, self._blocks, self._end = starts, blocks, end
        self._last_blocks = {wire: block for block in blocks for wire in block.wires}

    def run(self) -> _Path:
        width = max(1, min(_WIDEST_BEAM, _BEAM_WORK // (len(self._blocks) + 1)))
        first = _Path({})
        for wire, state in enumerate(self._starts):
            if wire not in self._last_blocks:
                first = self._finish_wire(first, wire, state)
        paths = [first]
        for block in self._blocks:
            checkpoint()
            paths = [after for path in paths for after in self._ways_through(block, path)]
            if len(paths) > 1:
                paths = _best_distinct(paths, width)
        return min(paths, key=lambda path: path.length)

    def _ways_through(self, block: Block, path: _Path) -> Iterator[_Path]:
        inputs = [path.states.get(wire) or self._starts[wire] for wire in block.wires]
        if outputs := block.apply(*inputs):
            yield self._advance(path, block, outputs)
            return
        for side, wire in enumerate(block.wires):
            for wanted in block.separable_inputs(side, inputs[1 - side]):
                corrected = inputs.copy()
                axis, corrected[side] = _reflect(inputs[side], wanted)
                if outputs := block.apply(*corrected):
                    longer = _extend(path, Correction(block.place, wire, axis))
                    yield self._advance(longer, block, outputs)

    def _advance(self, path: _Path, block: Block, outputs: tuple[Spinor, Spinor]) -> _Path:
        states, disorder = path.states.copy(), path.disorder
        for wire, state in zip(block.wires, outputs, strict=True):
            disorder -= _disorder(states.pop(wire, ZERO))
            if self._last_blocks[wire] is block:
                path = self._finish_wire(path, wire, state)
            else:
                states[wire] = state
                disorder += _disorder(state)
        return _Path(states, path.phase, path.length, disorder, path.last)

    def _finish_wire(self, path: _Path, wire: int, state: Spinor) -> _Path:
        if abs(state[1]) > DRIFT:
            axis, state = _reflect(state, ZERO)
            path = _extend(path, Correction(self._end, wire, axis))
        return path._replace(phase=path.phase * state[0])


def _extend(path: _Path, correction: Correction) -> _Path:
    before = _Path({}, last=path.last)  # its states are not kept alive
    return _Path(path.states, path.phase, path.length + 1, path.disorder, (correction, before))


def _reflect(state: Spinor, wanted: Spinor) -> tuple[Spinor, Spinor]:
    """The axis of the reflection that takes `state` to `wanted`, and the image with its phase."""
    overlap = wanted[0].conjugate() * state[0] + wanted[1].conjugate() * state[1]
    phase = overlap / abs(overlap) if abs(overlap) > DRIFT / 100 else 1
    image = wanted[0] * phase, wanted[1] * phase
    a, b = state[0] + image[0], state[1] + image[1]
    norm = math.hypot(abs(a), abs(b))
    return (a / norm, b / norm), image


def _disorder(state: Spinor) -> int:
    """How far a wire is from rest: 0 in |0>, 1 in |1>, and 2 where it cannot control a CX."""
    return 0 if not state[1] else 1 if not state[0] else 2


def _best_distinct(paths: list[_Path], width: int) -> list[_Path]:
    """The most promising paths, of which no two have reached the same state."""
    kept: list[_Path] = []
    for path in sorted(paths, key=lambda path: path.length + _DISORDER_WEIGHT * path.disorder):
        if not any(_have_met(path, other) for other in kept):
            kept.append(path)
            if len(kept) == width:
                break
    return kept


def _have_met(first: _Path, second: _Path) -> bool:
    if first.disorder != second.disorder:
        return False
    # Every path lists its wires in one order, with the latest changes last.
    pairs = zip(reversed(first.states.values()), reversed(second.states.values()), strict=True)
    return all(abs(a * d - b * c) < DRIFT for (a, b), (c, d) in pairs)
