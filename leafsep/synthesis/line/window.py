"""The amplitudes of a sliding counter, and the angles that its moves call for.

As elsewhere this works backwards, so a move or a flip may leave any sign on each pattern.
"""

import math
from collections.abc import Sequence

import numpy as np

from leafsep.ir import CX, Gate
from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.synthesis.line.frames import Move
from leafsep.synthesis.line.rotations import Rotation
from leafsep.synthesis.walks.parity_walk import Axis

_NO_RESIDUAL = 1e-9


class Window:
    """The counter's state: pattern p has `amplitudes[p]`, and bit j of `held[p]` is on `wires[j]`.

    `gates` are those applied so far. Their inverse is the circuit.
    """

    def __init__(self) -> None:
        self.wires: list[int] = []
        self.held = np.zeros(1, int)
        self.amplitudes: Amplitudes = np.ones(1)
        self.gates: list[CX | Gate] = []

    def enter(self, wire: int, words: Sequence[int], table: Amplitudes) -> None:
        """Take in `wire`, which is b beside the pattern `words[j]` with amplitude `table[j, b]`."""
        _require_nothing(np.delete(self.amplitudes, words))
        factors = np.zeros((2, len(self.held)))
        factors[:, words] = table.T
        self.amplitudes = (factors * self.amplitudes).ravel()
        self.held = np.append(self.held, self.held | 1 << len(self.wires))
        self.wires.append(wire)

    def weigh(self, words: Sequence[int], amplitudes: Amplitudes) -> None:
        """Give these amplitudes to `words`, and none to the other patterns."""
        _require_nothing(np.delete(self.amplitudes, words))
        factors = np.zeros(len(self.held), amplitudes.dtype)
        factors[words] = amplitudes
        self.amplitudes = factors * self.amplitudes

    def rotate(self, rotation: Rotation, moves: Sequence[Move]) -> None:
        """Make `moves`, with a one-qubit rotation wherever the direction flips just one wire."""
        sources = np.array(rotation.moved + rotation.others)
        goals = sources ^ rotation.direction
        lines = np.unique(np.minimum(sources, goals), return_index=True)[1]
        sources, goals, moved = sources[lines], goals[lines], lines < len(rotation.moved)
        before, signs = self.amplitudes, np.ones(len(self.held))
        stops: list[tuple[int, int]] = []
        senses = []
        for move in [None, *moves]:
            if move:
                signs = signs * self._make_move(move)
            flipped = int(self.held[0] ^ self.held[rotation.direction])
            if flipped.bit_count() == 1:
                sense = np.where(self.held[goals] & flipped, -1, 1)
                senses.append(
                    sense if rotation.kind == "phase" else sense * signs[sources] * signs[goals]
                )
                stops.append((len(self.gates), self.wires[flipped.bit_length() - 1]))

        kept, lost = before[goals], before[sources]
        if rotation.kind == "flip":
            wanted = math.pi * senses[-1] * moved
        elif rotation.kind == "phase":
            wanted = (np.angle(kept) - np.angle(lost)) * moved
        else:
            unit = np.exp(1j * np.angle(np.where(abs(kept) > abs(lost), kept, lost)))
            wanted = -2 * np.arctan2((lost / unit).real, (kept / unit).real) * moved
        axis: Axis = "rz" if rotation.kind == "phase" else "ry"
        for (place, wire), angle in reversed(
            [*zip(stops, _angles(np.array(senses), wanted), strict=True)]
        ):
            if angle:
                self.gates.insert(place, Gate(axis, wire, angle))

        after = before.copy()
        if rotation.kind == "phase":
            after[goals], after[sources] = (
                kept * np.exp(-0.5j * wanted),
                lost * np.exp(0.5j * wanted),
            )
        else:
            cos, sin = np.cos(wanted / 2), np.sin(wanted / 2)
            after[goals], after[sources] = cos * kept - sin * lost, sin * kept + cos * lost
        self.amplitudes = after * signs

    def move(self, moves: Sequence[Move]) -> None:
        for move in moves:
            self.amplitudes = self.amplitudes * self._make_move(move)

    def narrow(self, embedding: Sequence[int]) -> None:
        """Keep only the patterns `embedding`. The first wires, which are constant there, retire."""
        _require_nothing(np.delete(self.amplitudes, embedding))
        count = len(self.wires) - (len(embedding).bit_length() - 1)
        held = self.held[embedding]
        self.gates += [Gate("x", self.wires[j]) for j in range(count) if held[0] >> j & 1]
        self.wires, self.held = self.wires[count:], held >> count
        self.amplitudes = self.amplitudes[embedding]

    def _make_move(self, move: Move) -> Reals:
        """Make the move, and return the sign that it puts on each pattern."""
        a, b = self.wires[move.a], self.wires[move.b]
        at_a, at_b = self.held >> move.a & 1, self.held >> move.b & 1
        if move.kind == "cx":
            self.gates.append(CX(a, b))
            self.held = self.held ^ at_a << move.b
            return np.ones(len(self.held))
        if move.kind == "cz":
            self.gates += Gate("ry", b, math.pi / 2), CX(a, b), Gate("ry", b, -math.pi / 2)
        else:
            self.gates += signed_swap(a, b)
            self.held = self.held ^ (at_a ^ at_b) * (1 << move.a | 1 << move.b)
        return 1.0 - 2 * (at_a & at_b)


def signed_swap(a: int, b: int) -> list[CX | Gate]:
    """A swap that negates |11>."""
    return [Gate("ry", a, math.pi / 2), CX(a, b), CX(b, a), Gate("ry", b, -math.pi / 2)]


def _angles(senses: Reals, wanted: Reals) -> list[float]:
    """An angle for each row of `senses`, so that they add up to `wanted`. Repeats get none."""
    rests, chosen = senses.astype(float), []
    for row, rest in enumerate(rests):
        if (size := rest @ rest) > _NO_RESIDUAL:
            chosen.append(row)
            rests[row + 1 :] -= np.outer(rests[row + 1 :] @ rest, rest / size)
    angles = np.zeros(len(senses))
    angles[chosen] = np.linalg.lstsq(senses[chosen].T, wanted)[0]
    _require_nothing(angles @ senses - wanted)
    return [float(angle) for angle in angles]


def _require_nothing(errors: Amplitudes) -> None:
    if not np.linalg.norm(errors) < _NO_RESIDUAL:
        raise RuntimeError("An exact step lost amplitude. Please report this as a leafsep bug.")
