"""The ways to take a frame past one event. This is part of the router's kernel.

A move gets one wire alone on a root qubit. It is a number: the root times `_ROOT`, plus flags.
"""

from leafsep.device.routing.frame import (
    LOGGED,
    MOVE,
    QUBITS,
    TOTALS,
    ParityFrame,
    X,
    Z,
    cx,
    drop,
    home_of,
    is_alone,
    isolate,
    mark,
    swap,
)
from leafsep.device.routing.itinerary import CX_EVENT, START, TURN
from leafsep.device.routing.patch import UNIT, Workspace
from leafsep.device.routing.primitives import Row, bit_count, members, store
from leafsep.device.routing.steiner import span

STAY = -1
"""The move that takes no gate."""
_FROM_ROOT, _OF_OTHER, _TIDY_OTHER, _PUT_BACK, _ROOT = 1, 2, 4, 8, 16
_MOST_SIDESTEPS = 4
MOST_MOVES = 1 + 2 * (4 + _MOST_SIDESTEPS) * 2 * 3
"""The most moves at one event.

They are staying, or for either wire: each root, filled either way, and tidied in each way.
"""


def branch(
    space: Workspace, frame: ParityFrame, event: Row, options: list[ParityFrame], count: int
) -> int:
    """Add the frames after each likely move to the `count` options so far, and count them all."""
    kind, wire, other = event[0], event[1], event[2]
    if kind == CX_EVENT or is_alone(frame, wire):
        # No rotation follows this CX at once, so it may also stay on the books.
        store(options, count, frame)
        act(space, options[count], kind, wire)
        count += 1
        if kind != CX_EVENT:
            return count
    is_far = kind == CX_EVENT and span(space, frame[X][other] | frame[Z][other]) > UNIT
    for flag in range(0, _OF_OTHER + is_far, _OF_OTHER):
        for root in members(_roots(space, frame, wire)):
            for filling in range(2):
                move = root * _ROOT + flag + filling
                store(options, count, frame)
                option, count = options[count], count + 1
                spread, first = _bring(space, option, kind, wire, move)
                if other >= 0 and not is_alone(option, other):
                    store(options, count, option)
                    _tidy(space, options[count], other, move + _TIDY_OTHER, first)
                    count += 1
                if bit_count(spread) > 3:
                    store(options, count, option)
                    _tidy(space, options[count], other, move + _PUT_BACK, first)
                    count += options[count][TOTALS][LOGGED] > option[TOTALS][LOGGED]
                if filling or not _is_interrupted(space, spread, root):
                    break
        wire, other = other, wire
    return count


def make_move(space: Workspace, frame: ParityFrame, event: Row, move: int) -> None:
    """Repeat one of the moves that `branch` has made."""
    kind, wire, other = event
    if move == STAY:
        act(space, frame, kind, wire)
        return
    if move & _OF_OTHER:
        wire, other = other, wire
    _, first = _bring(space, frame, kind, wire, move)
    _tidy(space, frame, other, move, first)


def act(space: Workspace, frame: ParityFrame, kind: int, wire: int) -> None:
    """Carry out an event on a wire that is alone: log a rotation, or log a start and drop it."""
    if kind >= TURN:
        mark(space, frame, wire)
    if kind == START:
        drop(frame, wire)


def _bring(
    space: Workspace, frame: ParityFrame, kind: int, wire: int, move: int
) -> tuple[int, int]:
    """Swap `wire` to the root and gather it there.

    Return its spread and the log's length, both as they were just before the gathering.
    """
    root, qubit, spread = move // _ROOT, home_of(frame, wire), frame[X][wire] | frame[Z][wire]
    while qubit != root:
        onward = space.steps[root][qubit]
        if not spread >> onward & 1:
            swap(space, frame, qubit, onward)
        qubit = onward
    spread, first = frame[X][wire] | frame[Z][wire], frame[TOTALS][LOGGED]
    isolate(space, frame, wire, root, move & _FROM_ROOT)
    act(space, frame, kind, wire)
    frame[TOTALS][MOVE] = move
    return spread, first


def _tidy(space: Workspace, frame: ParityFrame, other: int, move: int, first: int) -> None:
    """Get the `other` wire alone too, or undo the gates from `first` on that spare the root."""
    if move & _TIDY_OTHER:
        isolate(space, frame, other, home_of(frame, other), 0)
    if move & _PUT_BACK:
        root = move // _ROOT
        for place in range(frame[TOTALS][LOGGED] - 1, first - 1, -1):
            control, target = space.log[place] // QUBITS, space.log[place] % QUBITS
            if control != root and target != root:
                cx(space, frame, control, target)
    frame[TOTALS][MOVE] = move


def _is_interrupted(space: Workspace, spread: int, root: int) -> bool:
    """Whether other qubits lie in the way, so that it matters how they are filled."""
    reached = 1 << root
    for _ in range(bit_count(spread)):
        before = reached
        for qubit in members(reached):
            reached |= space.neighbours[qubit] & spread
        if reached == before:
            break
    return reached != spread | 1 << root


def _roots(space: Workspace, frame: ParityFrame, wire: int) -> int:
    """The mask of the qubits on which it is worth getting `wire` alone.

    They are its home, a step that is not away, and half or all of the way to its other qubits.
    """
    home, spread = home_of(frame, wire), frame[X][wire] | frame[Z][wire]
    far = home
    for qubit in members(spread):
        if space.distances[home][qubit] > space.distances[home][far]:
            far = qubit
    roots, distances = 0, space.distances[far]
    for qubit in members(space.neighbours[home]):
        is_likely = spread >> qubit & 1 or distances[qubit] <= distances[home]
        if is_likely and bit_count(roots) < _MOST_SIDESTEPS:
            roots |= 1 << qubit
    steps, length, qubit = space.steps[far], 1, space.steps[far][home]
    while not spread >> qubit & 1:
        length, qubit = length + 1, steps[qubit]
    qubit = home
    for gone in range(1, length + 1):
        qubit = steps[qubit]
        if gone == length // 2 or gone >= length - 1:
            roots |= 1 << qubit
    return roots | 1 << home
