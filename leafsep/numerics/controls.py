"""Puts gates under controls, and leaves out those that need none.

Here a `Unitary` may have more wires than its matrix acts on. The first ones are then its controls.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import islice

import numpy as np

from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.unitaries import Gates, Unitary, Wires, flip, within
from leafsep.tolerances import SVD_ROUNDING

_LOOK_BACK = 16
"""How many narrower gates are passed in the search for an inverse, which keeps it linear."""


def controls_of(gate: Unitary) -> Wires:
    return gate.wires[: len(gate.wires) + 1 - len(gate.matrix).bit_length()]


def with_control(matrix: Amplitudes) -> Amplitudes:
    """The matrix of a gate with one more control."""
    whole = np.eye(2 * len(matrix), dtype=matrix.dtype)
    whole[len(matrix) :, len(matrix) :] = matrix
    return whole


def attach_controls(gates: Sequence[Unitary], controls: Mapping[int, int]) -> list[Unitary]:
    """Return gates that apply `gates` only where each wire in `controls` has its value."""
    if not controls:
        return [*gates]
    frame, core = split_frame(gates)
    frame += [flip(wire) for wire, value in controls.items() if not value]
    marked = _mark_controlled(core)
    inner = (Unitary((*controls, *g.wires), g.matrix) if needs else g for g, needs in marked)
    return within(frame, [*inner])


def split_frame(gates: Sequence[Unitary]) -> tuple[Gates, Gates]:
    """Split V W V^-1 into V and W, since only W needs a control or a power. Phases become one."""
    phase = reduce(np.matmul, (gate.matrix for gate in gates if not gate.wires), np.eye(1))
    wired = [gate for gate in gates if gate.wires]
    depth = 0
    while 2 * depth + 1 < len(wired) and _undoes(wired[~depth], wired[depth]):
        depth += 1
    core = wired[depth : len(wired) - depth]
    return wired[:depth], core if phase[0, 0] == 1 else [*core, Unitary((), phase)]


def _mark_controlled(gates: Sequence[Unitary]) -> Iterator[tuple[Unitary, bool]]:
    """Yield each gate and whether it needs the controls, joining one-qubit gates that do."""
    paired = _find_cancelling_pairs(gates)
    waiting: dict[int, Amplitudes] = {}
    for place, gate in enumerate(gates):
        if _is_on_one_wire(gate) and place not in paired:
            (wire,) = gate.wires
            waiting[wire] = gate.matrix @ waiting[wire] if wire in waiting else gate.matrix
            continue
        yield from ((Unitary((w,), waiting.pop(w)), True) for w in gate.wires if w in waiting)
        yield gate, place not in paired
    yield from ((Unitary((wire,), matrix), True) for wire, matrix in waiting.items())


def _find_cancelling_pairs(gates: Sequence[Unitary]) -> set[int]:
    """The places of gates that nest like brackets, and so cancel once the others are off."""
    paired: set[int] = set()
    stacks: defaultdict[int, list[int]] = defaultdict(list)

    def opener(wire: int, width: int) -> int | None:
        """The latest open gate on `wire` that is at least this wide."""
        latest = islice(reversed(stacks[wire]), _LOOK_BACK)
        return next((place for place in latest if len(gates[place].wires) >= width), None)

    for place, gate in enumerate(gates):
        openers = {opener(wire, len(gate.wires)) for wire in gate.wires}
        first = openers.pop() if len(openers) == 1 else None
        if first is not None and _undoes(gate, gates[first]):
            paired |= {first, place}
            for wire in gate.wires:
                del stacks[wire][bisect_left(stacks[wire], first) :]
        else:
            for wire in gate.wires:
                stacks[wire].append(place)
    return paired


def _is_on_one_wire(gate: Unitary) -> bool:
    return len(gate.wires) == 1 and len(gate.matrix) == 2


def _undoes(gate: Unitary, earlier: Unitary) -> bool:
    is_alike = gate.wires == earlier.wires and gate.matrix.shape == earlier.matrix.shape
    return is_alike and bool(abs(gate.matrix - earlier.matrix.conj().T).max() < SVD_ROUNDING)
