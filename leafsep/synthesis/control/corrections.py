"""The few one-qubit corrections with which a circuit takes |0...0> back to |0...0>.

We follow the state that the gates make of zeros, and keep it a product. Before a block that would
entangle it, one of the block's wires is reflected to a state that it does not entangle. After its
last block each wire is reflected to |0>. A good correction serves later blocks too, so a beam
search chooses among them.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from leafsep.ir import CX, Gate
from leafsep.numerics.spinors import ZERO, Spinor
from leafsep.progress import checkpoint
from leafsep.synthesis.control.blocks import Axis, Block, Correction, group_in_blocks
from leafsep.synthesis.control.windows import choose_windows, solve_window
from leafsep.tolerances import DRIFT

_WIDEST_BEAM = 8
_BEAM_WORK = 4000
"""The beam's width times the number of blocks. More would save a few CX, and take longer."""
_DISORDER_WEIGHT = 0.25
"""The corrections that a unit of `_disorder` is expected to cost later."""


class _Path(NamedTuple):
    """One choice of corrections so far, and the product state that it has reached."""

    states: dict[int, Spinor]
    """The state of each wire that has met a block, and has another to come."""
    phase: complex = 1
    """The phase that the finished wires have left."""
    length: int = 0
    disorder: int = 0
    last: "tuple[Correction, _Path] | None" = None


class Steering(NamedTuple):
    """Corrections in order, and the phase with which a circuit then gives back |0...0>."""

    corrections: list[Correction]
    phase: complex


class CorrectionSearch:
    """The beam search for the corrections of one list of gates."""

    def __init__(self, gates: Sequence[CX | Gate], num_wires: int) -> None:
        self._starts, self._blocks = group_in_blocks(gates, num_wires)
        self._end = len(gates)
        self._last_places = {wire: block.place for block in self._blocks for wire in block.wires}

    def run(self, windows: Sequence[range] = ()) -> Steering:
        """Correct block by block, except in those of the `windows` that can be solved whole."""
        width = max(1, min(_WIDEST_BEAM, _BEAM_WORK // (len(self._blocks) + 1)))
        first = _Path({})
        for wire, state in enumerate(self._starts):
            if wire not in self._last_places:
                first = self._finish_wire(first, wire, state)
        paths, stops, done = [first], {window.start: window.stop for window in windows}, 0
        while done < len(self._blocks):
            checkpoint()
            window = self._blocks[done : stops.get(done, done)]
            if window and (path := self._cross_window(window, paths[0])):
                paths, done = [path], stops[done]
                continue
            paths = [new for old in paths for new in self._ways_through(self._blocks[done], old)]
            paths, done = _best_distinct(paths, width), done + 1
        return _trace_back(min(paths, key=lambda path: path.length))

    def improve(self, steering: Steering) -> Steering:
        """Search again with the windows in which `steering` is wasteful, and keep the better."""
        if not (windows := choose_windows(self._blocks, steering.corrections)):
            return steering
        return min(steering, self.run(windows), key=lambda found: len(found.corrections))

    def _cross_window(self, window: Sequence[Block], path: _Path) -> _Path | None:
        inputs = {wire: self._state(path, wire) for block in window for wire in block.wires}
        if not (solved := solve_window(window, inputs)):
            return None
        corrections, outputs = solved
        return self._advance(reduce(_extend, corrections, path), window[-1], outputs.items())

    def _ways_through(self, block: Block, path: _Path) -> Iterator[_Path]:
        inputs = [self._state(path, wire) for wire in block.wires]
        if outputs := block.apply(*inputs):
            yield self._advance(path, block, zip(block.wires, outputs, strict=True))
            return
        for side, wire in enumerate(block.wires):
            for wanted in block.separable_inputs(side, inputs[1 - side]):
                corrected = inputs.copy()
                axis, corrected[side] = _reflect(inputs[side], wanted)
                if outputs := block.apply(*corrected):
                    longer = _extend(path, Correction(block.place, wire, axis))
                    yield self._advance(longer, block, zip(block.wires, outputs, strict=True))

    def _state(self, path: _Path, wire: int) -> Spinor:
        return path.states.get(wire) or self._starts[wire]

    def _advance(self, path: _Path, block: Block, outputs: Iterable[tuple[int, Spinor]]) -> _Path:
        """The path once `block` is done, with these wires in these new states."""
        states, disorder = path.states.copy(), path.disorder
        for wire, state in outputs:
            disorder -= _disorder(states.pop(wire, ZERO))
            if self._last_places[wire] <= block.place:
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


def _trace_back(path: _Path) -> Steering:
    corrections, phase = [], path.phase
    while path.last:
        correction, path = path.last
        corrections.append(correction)
    return Steering(corrections[::-1], phase)


def _reflect(state: Spinor, wanted: Spinor) -> tuple[Axis, Spinor]:
    """The axis of the reflection that takes `state` to `wanted`, and the image with its phase."""
    overlap = wanted[0].conjugate() * state[0] + wanted[1].conjugate() * state[1]
    phase = overlap / abs(overlap) if abs(overlap) > DRIFT / 100 else 1
    image = wanted[0] * phase, wanted[1] * phase
    a, b = state[0] + image[0], state[1] + image[1]
    upper, lower, sideways = abs(a) ** 2, abs(b) ** 2, 2 * a.conjugate() * b
    size = upper + lower
    return (sideways.real / size, sideways.imag / size, (upper - lower) / size), image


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
