"""A phase on the one basis state in which all of some wires are 1. Its angle may be a parameter.

Every gate here is an X, a CX or an RZ, or is part of `_toffoli` or of a CZ. So each takes basis
states to basis states, and whatever moves them is later undone by its mirror image, which also
cancels its phases.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from leafsep.ir import CX, Gate, Op
from leafsep.ir.cost import Aim, cost_of
from leafsep.ir.gates import QUARTER
from leafsep.ir.ops import invert_ops
from leafsep.progress import checkpoint

_MOST_WALKED_WIRES = 6
"""The most wires for which a walk over all parities, of 2^n - 2 CX, is worth comparing."""
_CORE_WIRES = 3
"""Gathering stops at this many wires, since their phase costs no more than one further step."""


class Phase(NamedTuple):
    """The gates of a phase, the global phase that they lack, and the ancillas that they take."""

    ops: list[Op]
    global_phase: float
    num_ancillas: int = 0


def phase_all_ones(num_wires: int, angle: float, max_ancillas: int, aim: Aim = "cx") -> Phase:
    """Multiply |1...1> by e^(i angle). Any ancillas follow the wires, and start and end in 0."""
    ways = _list_constructions(range(num_wires), angle, max_ancillas)
    return min(ways, key=lambda way: (cost_of(way.ops).under(aim), way.num_ancillas))


def within(frame: Sequence[Op], core: Sequence[Op]) -> list[Op]:
    """Apply `frame`, then `core`, and undo `frame`."""
    return [*frame, *core, *invert_ops(frame)]


def _list_constructions(wires: range, angle: float, max_ancillas: int) -> Iterator[Phase]:
    """Yield the constructions worth comparing. More ancillas only ever add to them."""
    if len(wires) <= _MOST_WALKED_WIRES:
        yield _phase_by_parities(wires, angle)
    if (most_useful := len(wires) - _CORE_WIRES) <= 0:
        return
    if not max_ancillas:  # any ancilla beats this in both count and depth
        yield _phase_by_counting(wires, angle)
    count = 1
    while count <= min(max_ancillas, most_useful):
        checkpoint()
        yield _phase_by_gathering(wires, angle, range(wires.stop, wires.stop + count))
        count += 1 + count // 4  # nearby counts give much the same depth


def _phase_by_parities(wires: Sequence[int], angle: float) -> Phase:
    """Build the phase from an RZ on each parity of the wires, in the order of a Gray code."""
    if len(wires) == 2 and abs(angle) == math.pi:
        return Phase(within([Gate("ry", wires[1], QUARTER)], [CX(*wires)]), 0.0)
    share = angle / 2 ** (len(wires) - 1)
    ops: list[Op] = [Gate("rz", wires[0], share)]
    for place, target in enumerate(wires[1:], 1):
        for step in range(1, 2**place + 1):
            control = wires[min((step & -step).bit_length(), place) - 1]
            ops += CX(control, target), Gate("rz", target, share * (-1) ** step)
    return Phase(ops, share / 2)


def _phase_by_gathering(wires: Sequence[int], angle: float, ancillas: Sequence[int]) -> Phase:
    """Gather the AND of n wires on three, and give those the phase: 6n - 12 CX in all.

    Where the AND of some wires is 1 they are known, and can hold further results. This is from
    Khattar and Gidney, arXiv:2407.17966.
    """
    size = len(ancillas) + 1
    gather, first, known = _and_by_tree(wires[:size], ancillas)
    rest = wires[size:]
    size = min(len(known) + 1, len(rest) - 1)
    second_tree, second, freed = _and_by_tree(rest[:size], known[: size - 1])
    gather += _flips(known[: size - 1]) + second_tree
    last_trees, third = _and_by_trees(rest[size:], freed)
    core = _phase_by_parities((first, second, third), angle)
    return Phase(within(gather + last_trees, core.ops), core.global_phase, len(ancillas))


def _and_by_tree(wires: Sequence[int], zeros: Sequence[int]) -> tuple[list[Op], int, list[int]]:
    """Return gates, the wire on which they put the AND, and the wires that are 1 where that is."""
    ops: list[Op] = []
    waiting, known = deque(wires), list[int]()
    for target in zeros[: len(wires) - 1]:
        known += waiting.popleft(), waiting.popleft()
        ops += _toffoli(known[-2], known[-1], target)
        waiting.append(target)
    return ops, waiting[0], known


def _and_by_trees(wires: Sequence[int], ones: Sequence[int]) -> tuple[list[Op], int]:
    """Put the AND of `wires` on one wire, given that `ones` are 1. Each tree frees a larger one."""
    if len(wires) <= len(ones) + 1:
        tree, result, _ = _and_by_tree(wires, ones)
        return _flips(ones[: len(wires) - 1]) + tree, result
    tree, first, known = _and_by_tree(wires[: len(ones)], ones[:-1])
    later_trees, second = _and_by_trees(wires[len(ones) :], known)
    return _flips(ones) + tree + later_trees + _toffoli(first, second, ones[-1]), ones[-1]


def _phase_by_counting(wires: Sequence[int], angle: float) -> Phase:
    """Build the phase with no ancilla, in about 26n CX.

    A phase in proportion to a counter's value, taken back after adding 1, is left only where the
    counter overflows. A few of the wires control those two phases. The addition matters only
    where these are 1, so it can use them as its ancillas.
    """
    size = 1
    while 2 ** (size + 2) - 1 < len(wires):  # the most that `_add_carry` reaches
        size += 1
    controls, counter = wires[:size], wires[size:]
    halves = [
        Gate("rz", wire, angle * math.ldexp(1, place - len(counter) - 1))
        for place, wire in enumerate(counter)
    ]
    gradient = [*halves, *within(_complement(controls, counter), invert_ops(halves))]
    increment = _add_carry(counter[0], counter[1:], controls, []) + _flips(counter[:1])
    rest = phase_all_ones(size, angle * math.ldexp(1, -len(counter)), 0)
    return Phase(gradient + within(increment, invert_ops(gradient)) + rest.ops, rest.global_phase)


def _add_carry(carry: int, bits: Sequence[int], ones: Sequence[int], known: list[int]) -> list[Op]:
    """Add `carry` to `bits`, lowest first, given that `ones` are 1, and `known` where `carry` is.

    The bits go in blocks that double in size, and each takes one of `ones` for its carry out.
    """
    is_last = len(bits) <= len(known) + 2
    block = bits if is_last else bits[: len(known) + 1]
    prefixes = [block[0], *known][: len(block) - is_last]  # each holds the AND of the block so far
    rungs = [
        [Gate("x", prefix), *_toffoli(below, bit, prefix)]
        for below, bit, prefix in zip(prefixes, block[1:], prefixes[1:], strict=False)
    ]
    ops = [op for rung in rungs for op in rung]
    if not is_last:
        carry_out = [Gate("x", ones[0]), *_toffoli(carry, prefixes[-1], ones[0])]
        higher = _add_carry(ones[0], bits[len(block) :], ones[1:], [*known, carry, *block])
        ops += within(carry_out, higher)
    for place in reversed(range(1, len(block))):
        if place < len(prefixes):
            ops += invert_ops(rungs[place - 1])
        ops += _toffoli(carry, prefixes[place - 1], block[place])
    return [*ops, CX(carry, block[0])]


def _complement(controls: Sequence[int], targets: Sequence[int]) -> list[Op]:
    """Flip all `targets` where all `controls` are 1."""
    if len(controls) == 1:
        return [CX(controls[0], target) for target in targets]
    toggle = _toggle(controls, targets)
    if len(controls) > 2:  # this returns the wires that were borrowed
        toggle += _toggle(controls[:-1], targets[1:])
    return within([CX(targets[0], target) for target in targets[1:]], toggle)


def _toggle(controls: Sequence[int], targets: Sequence[int]) -> list[Op]:
    """Flip the first target by the AND of `controls`, and each next one by that of one fewer."""
    if len(controls) == 2:
        return _toffoli(controls[0], controls[1], targets[0])
    rung = _toffoli(controls[-1], targets[1], targets[0])
    return within(rung, _toggle(controls[:-1], targets[1:]))


def _toffoli(first: int, second: int, target: int) -> list[Op]:
    """Margolus's gate: a Toffoli gate up to a sign, in 3 CX. It waits least for `first`."""
    eighth = Gate("ry", target, QUARTER / 2)
    return within([eighth, CX(second, target), eighth], [CX(first, target)])


def _flips(wires: Sequence[int]) -> list[Op]:
    return [Gate("x", wire) for wire in wires]
