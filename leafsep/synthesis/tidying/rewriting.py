"""Rewritings of a list of gates that keep its state, and bring more of them into one block."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import islice

import numpy as np

from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.unitaries import SWAP, Unitary, count_pairs, fuse_gates, product_on
from leafsep.progress import checkpoint
from leafsep.synthesis.tidying.two_qubit import NEGLIGIBLE, fewest_cx

_LOOK_BACK = 64


def without_swaps(blocks: Sequence[Unitary], num_qubits: int) -> list[Unitary] | None:
    """Take a SWAP out of each block that this makes cheaper, or return None if there is none.

    A SWAP is free: all earlier gates trade wires instead, and |0...0> does not notice.

    So a block is also taken with a SWAP, where that makes it cheaper. None if no block is.
    """
    wires, done, swaps = list(range(num_qubits)), [], 0
    for block in reversed(blocks):
        checkpoint()
        moved = block.on(wires)
        cx = _cx(block.matrix) if len(block.wires) == 2 else 0
        if cx > 1 and _cx(mirrored := block.matrix @ SWAP) < cx:
            first, second = block.wires
            wires[first], wires[second] = wires[second], wires[first]
            moved, swaps = Unitary(moved.wires, mirrored), swaps + 1
        done.append(moved)
    return fuse_gates(reversed(done)) if swaps else None


def without_local_blocks(blocks: Sequence[Unitary]) -> list[Unitary]:
    """Split each block that needs no CX into one-qubit gates, so that its neighbours can fuse."""
    done: list[Unitary] = []
    for block in blocks:
        checkpoint()
        if len(block.wires) == 2 and not _cx(block.matrix):
            done += (gate.on(block.wires) for gate in fewest_cx(block.matrix))
        else:
            done.append(block)
    return fuse_gates(done)


def join_commuting(gates: Sequence[Unitary]) -> list[Unitary]:
    """Join each gate to an earlier one on its pair, if it commutes with all that lies between."""
    done: list[Unitary] = []
    history: defaultdict[int, list[int]] = defaultdict(list)

    def partner(gate: Unitary, wire: int) -> int | None:
        for place in islice(reversed(history[wire]), _LOOK_BACK):
            if set(done[place].wires) == set(gate.wires):
                return place
            if not _commute(_seen_from(wire, gate), _seen_from(wire, done[place])):
                break
        return None

    for gate in gates:
        checkpoint()
        place = partner(gate, gate.wires[0]) if len(gate.wires) == 2 else None
        if place is not None and place == partner(gate, gate.wires[1]):
            done[place] = Unitary(gate.wires, product_on(gate.wires, [done[place], gate]))
        else:
            for wire in gate.wires:
                history[wire].append(len(done))
            done.append(gate)
    return fuse_gates(done)


def _cx(matrix: Amplitudes) -> int:
    return count_pairs(fewest_cx(matrix))


def _seen_from(wire: int, gate: Unitary) -> bytes:
    """The one-qubit operators on `wire` of which the gate is made."""
    matrix = gate.matrix
    if len(gate.wires) == 2:
        axes = (1, 3, 0, 2) if wire == gate.wires[0] else (0, 2, 1, 3)
        matrix = matrix.reshape(2, 2, 2, 2).transpose(axes)
    return matrix.astype(complex).tobytes()


@lru_cache(maxsize=4096)
def _commute(first: bytes, second: bytes) -> bool:
    some = np.frombuffer(first, complex).reshape(-1, 1, 2, 2)
    others = np.frombuffer(second, complex).reshape(-1, 2, 2)
    return bool(abs(some @ others - others @ some).max() < NEGLIGIBLE / _LOOK_BACK)
