"""A circuit's prefix, while few wires have left |0>, need not be routed at all.

The state that it prepares is solved anew on the couplers among those qubits. That sets four
parameters with each CX and needs no SWAP, where a routed walk sets about one.
"""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from leafsep.device.frame import ParityFrame
from leafsep.device.itinerary import Itinerary
from leafsep.device.patch import Pairs
from leafsep.ir import CX, Gate
from leafsep.ir.arrays import Amplitudes, to_bits, to_integers
from leafsep.synthesis.isometries.estimates import packing_estimate
from leafsep.synthesis.isometries.packing import Packer
from leafsep.synthesis.isometries.subspace import Subspace
from leafsep.tolerances import HARMLESS

MOST_QUBITS = 9
_LARGEST_SOLVE = 140
_CX_PER_LAYER = 2


class Prefix(NamedTuple):
    """`frame` has routed all but the first `length` steps, and holds the rest on `qubits`."""

    frame: ParityFrame
    length: int
    qubits: list[int]

    def couplers(self) -> Pairs:
        around = self.frame.patch.couplers
        return [(a, b) for a in self.qubits for b in around[a] if a < b and b in self.qubits]

    def rank(self) -> tuple[int, float]:
        """An estimate of the whole circuit's."""
        (depth, cost), cx = self.frame.rank(), solved_cx(len(self.qubits))
        weights = [self.frame.patch.couplers[a][b] for a, b in self.couplers()]
        layers = cx // _CX_PER_LAYER if self.frame.clock else 0
        return depth + layers, cost + cx * sum(weights) / len(weights)


def solved_cx(width: int) -> int:
    return packing_estimate(width, 1, _LARGEST_SOLVE).cost.cx


def prefixes(frames: Iterable[ParityFrame], length: int) -> Iterator[Prefix]:
    """Each frame with its wires drawn together, if they are few."""
    for frame in frames:
        mask = frame.busy()
        if mask.bit_count() <= MOST_QUBITS:
            compact = frame.copy()
            yield Prefix(compact, length, _drawn_together(compact, mask))


def _drawn_together(frame: ParityFrame, mask: int) -> list[int]:
    """Fill each gap in the tree among these qubits from the nearest leaf."""
    centre = frame.patch.centre(mask)
    parents = dict(frame.patch.tree(mask, centre))
    while gaps := [qubit for qubit in parents if not frame.holds[qubit]]:
        if children := [child for child, parent in parents.items() if parent == gaps[-1]]:
            frame.swap(min(children, key=list(parents.values()).count), gaps[-1])
        else:
            del parents[gaps[-1]]
    return [centre, *parents]


def solved(prefix: Prefix, itinerary: Itinerary) -> tuple[list[CX | Gate], float] | None:
    """Gates on the patch and the phase that they lack, unless the solver leaves the couplers."""
    wires = [step.wire for step in itinerary.steps[: prefix.length] if step.kind == "start"]
    qubits, holds = prefix.qubits[::-1], prefix.frame.holds
    parities = np.array([[holds[qubit] >> wire & 1 for qubit in qubits] for wire in wires])
    rows = to_bits(np.arange(2 ** len(wires)), len(wires)) @ parities % 2
    vector = np.zeros((2 ** len(qubits), 1), complex)
    vector[to_integers(rows.astype(np.uint8)), 0] = _state_after(itinerary, prefix.length, wires)

    phase = cmath.phase(vector.flat[abs(vector).argmax()])
    vector *= cmath.exp(-1j * phase)
    is_real = np.linalg.norm(vector.imag) < HARMLESS / 100
    couplers = frozenset(map(frozenset, prefix.couplers()))
    packer = Packer(_LARGEST_SOLVE, couplers=couplers)
    gates, rest = packer.pack(Subspace(tuple(qubits), vector.real if is_real else vector))
    if any(isinstance(gate, CX) and frozenset(gate.wires) not in couplers for gate in gates):
        return None
    return gates, phase + cmath.phase(rest.basis[0, 0])


def _state_after(itinerary: Itinerary, length: int, wires: Sequence[int]) -> Amplitudes:
    indices = np.arange(2 ** len(wires))
    bits = {wire: 1 << place for place, wire in enumerate(reversed(wires))}
    state: Amplitudes = (indices == 0).astype(complex)
    turns = iter(itinerary.turns)
    for kind, wire, control in itinerary.steps[:length]:
        flipped, signs = indices ^ bits[wire], np.where(indices & bits[wire], 1, -1)
        if kind == "cx":
            state = np.where(indices & bits[control], state[flipped], state)
        for gate in next(turns) if kind == "turn" else ():
            turned = state[flipped] if gate.name == "ry" else 1j * state
            state = math.cos(gate.angle / 2) * state + math.sin(gate.angle / 2) * signs * turned
    return state
