"""Reversible logic from Toffoli gates that are right up to a phase on each basis state.

Those phases cancel when the gates are undone, and leaving them in saves half of the CX.
"""

import cmath
import math
from collections.abc import Callable
from itertools import chain, pairwise

import numpy as np

from leafsep.numerics.unitaries import Gates, Unitary, Wires, cx, flip, hadamard, invert, within


def and_up_to_phase(controls: Wires, target: int) -> Gates:
    """A Toffoli gate with two or three controls, up to a phase on each basis state.

    These are from Maslov, arXiv:1508.03273, and take 3 and 6 CX.
    """
    a, b, c, t = controls[0], controls[1], controls[-1], target
    if len(controls) == 2:
        return [hadamard(t), *_eighth_turns(t, b, a, b), _t(t, -1), hadamard(t)]
    frame = [hadamard(t), *_eighth_turns(t, c), _t(t, -1), hadamard(t)]
    return [*frame, cx(a, t), *_eighth_turns(t, b, a, b), _t(t, -1), *frame]


def gather_in_two(wires: Wires, clean: int) -> tuple[Gates, Wires]:
    """Return gates, and two wires that are both 1 after them just if all `wires` were before.

    Where the AND of two wires is 1 they are known, and can hold further results. This is from
    Khattar and Gidney, arXiv:2407.17966.
    """
    down, last = gather_where_known(wires)
    return and_up_to_phase(wires[:2], clean) + down, (clean, last)


def gather_where_known(wires: Wires) -> tuple[Gates, int]:
    """Put the AND of all but the first two wires on one wire, given that those two are 1."""
    gates: Gates = []

    def store(pair: Wires, known: int) -> None:
        gates.extend([flip(known), *and_up_to_phase(pair, known)])

    for place in range(2, len(wires) - 1, 2):
        store(wires[place : place + 2], wires[place - 1])
    last = wires[-1] if len(wires) % 2 else wires[-3]
    for place in reversed(range(2, len(wires) - 2, 2)):
        store((wires[place - 1], last), wires[place - 2])
        last = wires[place - 2]
    return gates, last


def toggle_by_ladder(controls: Wires, dirty: Wires) -> Gates:
    """Flip `dirty[0]` by the AND of `controls`, up to phases and flips of the other dirty wires.

    Each rung of this ladder is half of `and_up_to_phase`, as the other halves would cancel.
    """
    rungs: Gates = []
    while len(controls) > 3:
        target, below, dirty = dirty[0], dirty[1], dirty[1:]
        rungs += hadamard(target), *_eighth_turns(target, controls[-1])
        if len(controls) > 4:
            rungs += _t(target, -1), hadamard(target), cx(below, target)
            rungs += _eighth_turns(target, controls[-2], below)
        else:
            rungs += _t(target, -1), cx(below, target)
        controls = controls[: max(len(controls) - 2, 3)]
    return within(rungs, and_up_to_phase(controls, dirty[0]))


def add_in_place(
    addend: Wires, total: Wires, toffoli: Callable[[Wires, int], Gates] = and_up_to_phase
) -> Gates:
    """Add with no further wire and no carry out. The lowest bits come first.

    This is from Takahashi, Tani and Kunihiro, arXiv:0910.2530. Each `toffoli` is later undone.
    """
    sums = [cx(*pair) for pair in zip(addend, total, strict=True)]
    ripple = [cx(*pair) for pair in pairwise(addend[1:])]
    carries = [toffoli((addend[i], total[i]), addend[i + 1]) for i in range(len(total) - 1)]
    core = [*chain.from_iterable(carries), sums[-1]]
    for bit in reversed(range(len(carries))):
        core += *invert(carries[bit]), sums[bit]
    return within(sums[1:] + ripple[::-1], core)


def _eighth_turns(target: int, *controls: int) -> Gates:
    """T and its inverse by turns, each followed by a CX from the next control."""
    pairs = ((_t(target, (-1) ** i), cx(control, target)) for i, control in enumerate(controls))
    return [gate for pair in pairs for gate in pair]


def _t(wire: int, sign: int) -> Unitary:
    return Unitary((wire,), np.diag([1, cmath.exp(sign * 0.25j * math.pi)]))
