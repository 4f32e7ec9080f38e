"""Which parity of the circuit's wires each qubit holds. This is part of the router's kernel.

A router that only swaps keeps one wire on each qubit. Here a CX of the circuit merely changes the
books, and gates are spent when a wire is to be rotated, to get it alone on some qubit. Bridges,
half-done SWAPs and a SWAP merged with a CX are all cases of that. The idea is the lazy synthesis
of Martiel and Goubault de Brugiere (2022). The far control of a multiplexor costs 2 more
CX for each step of distance, where a bridge costs 3 or 4.

A frame is two matrices over GF(2), one the left inverse of the other, by rows and by columns:

    HOLDS   for each qubit, the wires whose parity it holds. With none, it is |0>.
    FEEDS   for each qubit, the wires that have it in Z
    X       for each wire, the qubits that hold it
    Z       for each wire, qubits whose parity is that wire
    TOTALS  see below
    CLOCK   for each qubit, the layer of its last CX. Only a timed frame has this row.
"""

from collections.abc import Mapping
from typing import TypeAlias

from leafsep.device.routing.patch import Workspace
from leafsep.device.routing.primitives import Table, bit_length, members
from leafsep.device.routing.steiner import END, GATES, TOUCHED, gathering

ParityFrame: TypeAlias = Table
Rank: TypeAlias = tuple[int, int]
"""What routings are compared by: depth, if that is the aim, and then cost."""
HOLDS, FEEDS, X, Z, TOTALS, CLOCK = range(6)
DEPTH, COST, MIXED, LOGGED, PARENT, MOVE = _TOTALS = range(6)
"""The columns of a frame's `TOTALS` row.

`MIXED` has every wire that is not alone, and perhaps some that are. `LOGGED` counts the frame's
gates in the log. The frame came from its `PARENT` in the beam by a `MOVE`.
"""
QUBITS = 1 << 16
"""The radix of the log, whose entries are control * QUBITS + target.

If the two are equal, that qubit's wire is rotated or starts there.
"""


def frame_of(layout: Mapping[int, int], num_qubits: int, timed: bool) -> ParityFrame:
    """The frame in which each wire is alone on its qubit of `layout`."""
    frame = [[0] * num_qubits for _ in range(CLOCK + timed)]
    frame[TOTALS] = [0] * len(_TOTALS)
    for wire, qubit in layout.items():
        frame[X][wire] = frame[Z][wire] = 1 << qubit
        frame[HOLDS][qubit] = frame[FEEDS][qubit] = 1 << wire
    return frame


def rank_of(frame: ParityFrame) -> Rank:
    return int(frame[TOTALS][DEPTH]), int(frame[TOTALS][COST])


def busy(frame: ParityFrame) -> int:
    """The mask of the qubits that are not |0>."""
    return sum(1 << qubit for qubit, held in enumerate(frame[HOLDS]) if held)


def home_of(frame: ParityFrame, wire: int) -> int:
    """A qubit that is in both the wire's X and its Z: its only qubit, if the wire is alone."""
    return bit_length(frame[X][wire] & frame[Z][wire]) - 1


def is_alone(frame: ParityFrame, wire: int) -> bool:
    """Whether one qubit holds just `wire`, and no other qubit holds any of it."""
    spread = frame[X][wire] | frame[Z][wire]
    return not spread & spread - 1


def absorb(frame: ParityFrame, control: int, target: int) -> None:
    """Enter a CX of the circuit in the frame's books, at no cost yet."""
    x, z = frame[X], frame[Z]
    z[target] ^= z[control]
    x[control] ^= x[target]
    for qubit in members(z[control]):
        frame[FEEDS][qubit] ^= 1 << target
    for qubit in members(x[target]):
        frame[HOLDS][qubit] ^= 1 << control
    frame[TOTALS][MIXED] |= 1 << control | 1 << target


def mark(space: Workspace, frame: ParityFrame, wire: int) -> None:
    """Log the qubit on which a wire is rotated, or starts."""
    space.log[frame[TOTALS][LOGGED]] = home_of(frame, wire) * (QUBITS + 1)
    frame[TOTALS][LOGGED] += 1


def drop(frame: ParityFrame, wire: int) -> None:
    """Forget a wire, as it is |0> from here on."""
    held = frame[X][wire]
    for qubit in members(frame[Z][wire]):
        frame[FEEDS][qubit] ^= 1 << wire
    for qubit in members(held):
        frame[HOLDS][qubit] ^= 1 << wire
    frame[X][wire] = frame[Z][wire] = 0
    ignore_zeros(frame, held)


def ignore_zeros(frame: ParityFrame, qubits: int) -> None:
    """Take those of `qubits` that are |0> out of every wire's Z, as they add to no parity."""
    holds, feeds = frame[HOLDS], frame[FEEDS]
    for qubit in members(qubits):
        if not holds[qubit] and feeds[qubit]:
            for wire in members(feeds[qubit]):
                frame[Z][wire] ^= 1 << qubit
            feeds[qubit] = 0


def cx(space: Workspace, frame: ParityFrame, control: int, target: int) -> None:
    """Apply and log a CX between neighbouring qubits. It is free if the control is |0>."""
    holds, feeds, x, z, totals = frame[HOLDS], frame[FEEDS], frame[X], frame[Z], frame[TOTALS]
    held, fed = holds[control], feeds[target]
    feeds[control] ^= fed
    for wire in members(fed):
        z[wire] ^= 1 << control
    totals[MIXED] |= held | fed
    if not held:
        return
    holds[target] ^= held
    for wire in members(held):
        x[wire] ^= 1 << target
    totals[COST] += space.costs[control][target]
    space.log[totals[LOGGED]] = control * QUBITS + target
    totals[LOGGED] += 1
    if len(frame) > CLOCK:
        clock = frame[CLOCK]
        clock[control] = clock[target] = max(clock[control], clock[target]) + 1
        totals[DEPTH] = max(totals[DEPTH], clock[target])


def swap(space: Workspace, frame: ParityFrame, qubit: int, other: int) -> None:
    """Swap two neighbouring qubits, with two CX if `other` is |0> and otherwise three."""
    cx(space, frame, other, qubit)
    cx(space, frame, qubit, other)
    cx(space, frame, other, qubit)


def isolate(space: Workspace, frame: ParityFrame, wire: int, root: int, from_root: int) -> None:
    """Get `wire` alone on `root`, which is in its X or its Z.

    Wires on the way make room for it, or with `from_root` stay where they are, as in a bridge.
    """
    table, first = space.gatherings, 1 - (frame[Z][wire] >> root & 1)
    # Gathering X is the transpose of gathering Z, and the second never disturbs the first.
    for transposed in first, 1 - first:
        spread = frame[X if transposed else Z][wire]
        if spread != 1 << root:
            at = gathering(space, spread, root, from_root)
            for gate in range(at + GATES, table[at + END], 2):
                cx(space, frame, table[gate + transposed], table[gate + 1 - transposed])
            ignore_zeros(frame, table[at + TOUCHED])
