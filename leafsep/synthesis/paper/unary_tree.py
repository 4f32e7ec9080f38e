"""A tree whose nodes pass weight down in unary, through the paper's gWDBs."""

import cmath
from itertools import product

import numpy as np
from attrs import frozen

from leafsep.ir import RBS, Gate, Label, Leaf, Multiplexor, Node, Op, Patterns, Split, Tree, Turn
from leafsep.ir.tree import bottom_up
from leafsep.numerics.arrays import Mask
from leafsep.synthesis.paper.encoders import Phases, ehrlich_leaf, hyperspherical_angles


@frozen
class _Stack:
    """A node's wires in the order that weight fills them, as far as any weight reaches."""

    wires: tuple[int, ...]
    phases: Phases


def lower_in_unary(tree: Tree) -> tuple[list[Op], float]:
    """Lower a tree with its weights in unary.

    Return the ops, and the global phase that they lack.
    """
    (root,) = tree.branches
    height = int(tree.weights.max()) + 1
    sections: list[list[Op]] = []
    stacks: dict[Node, _Stack] = {}
    for node in bottom_up(root):
        if isinstance(node, Leaf):
            wires, (ops, phases) = node.wires[::-1], ehrlich_leaf(node)
        else:
            left, right = stacks.pop(node.left), stacks.pop(node.right)
            wires, (ops, phases) = right.wires + left.wires, _distribute(node, left, right)
        stacks[node] = _Stack(wires[:height], phases)
        sections.append([Label(node), *ops])
    ops, phase = _fill(tree, stacks[root])
    sections.append([Label(tree), *ops])
    return [op for section in reversed(sections) for op in section], phase


def _distribute(split: Split, left: _Stack, right: _Stack) -> tuple[list[Op], Phases]:
    """Move 1s from the top of the right stack to the top of the left, one at a time."""
    shares: dict[int, dict[int, complex]] = {}
    for i, j in np.argwhere(split.table).tolist():
        shares.setdefault(i + j, {})[i] = split.table[i, j] * left.phases[i] * right.phases[j]
    occupied = np.zeros((len(left.wires) + 1, len(right.wires) + 1), bool)
    moves, phases = {}, {}
    for total, share in shares.items():
        start = max(0, total - split.right.size)
        occupied[start, total - start] = True
        angles, phases[total] = hyperspherical_angles(
            [share.get(i, 0) for i in range(start, max(share) + 1)]
        )
        moves.update({(i, total - i): angle for i, angle in enumerate(angles, start)})
    ops: list[Op] = []
    # A wavefront: moves that share no wire run together, and none meets a pattern too far along.
    for i, j in sorted(moves, key=lambda move: (move[0] - move[1], move[0] % 2)):
        ops.append(_move(left.wires, right.wires, i, j, moves[i, j], occupied))
        occupied[i + 1, j - 1] = True
    return ops, phases


def _move(
    left: tuple[int, ...],
    right: tuple[int, ...],
    i: int,
    j: int,
    angle: tuple[float, float],
    occupied: Mask,
) -> RBS:
    """The RBS from weights (i, j) to (i + 1, j - 1), under the two neighbours that pick them."""
    wires = (
        left[i - 1] if i else None,
        right[j] if j < len(right) else None,
        right[j - 1],
        left[i],
    )
    present = [place for place, wire in enumerate(wires) if wire is not None]
    rows = [
        (a >= 1, b >= 2, b >= 1, a >= 2)
        for (a, lefts), (b, rights) in product(enumerate(_around(i)), enumerate(_around(j)))
        if occupied[lefts, rights].any()
    ]
    *controls, source, sink = used = tuple(wire for wire in wires if wire is not None)
    turn = Turn(tuple((1, 0)[place] for place in present[:-2]), *angle)
    reachable = Patterns(used, np.array(rows, np.uint8)[:, present])
    return RBS(source, sink, tuple(controls), (turn,), reachable)


def _around(weight: int) -> tuple[slice, slice, slice]:
    return slice(weight), slice(weight, weight + 1), slice(weight + 1, None)


def _fill(tree: Tree, stack: _Stack) -> tuple[list[Op], float]:
    """Ops that prepare the total weight in unary, and the global phase that they lack.

    A ladder sets the sizes, and one RZ a wire the phases.
    """
    pairs = zip(tree.weights[:, 0].tolist(), tree.amplitudes.tolist(), strict=True)
    values = {weight: amplitude * stack.phases[weight] for weight, amplitude in pairs}
    low, high = min(values), max(values)
    amplitudes = [values.get(weight, 0) for weight in range(low, high + 1)]
    ops: list[Op] = [Gate("x", wire) for wire in stack.wires[:low]]
    phase = cmath.phase(amplitudes[0])
    for place, (theta, _) in enumerate(
        hyperspherical_angles([abs(value) for value in amplitudes])[0]
    ):
        wire = stack.wires[low + place]
        if place:
            below = stack.wires[low + place - 1]
            reachable = Patterns((below, wire), np.array([[0, 0], [1, 0]], np.uint8))
            ops.append(Multiplexor(wire, (below,), (Turn((1,), theta),), reachable))
        else:
            ops.append(Gate("ry", wire, theta))
        step = cmath.phase(amplitudes[place + 1]) - cmath.phase(amplitudes[place])
        ops.append(Gate("rz", wire, step))
        phase += step / 2
    return ops, phase
