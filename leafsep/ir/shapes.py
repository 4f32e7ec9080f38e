"""Ways to cut wires into leaves, and to join leaves into a tree."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import TypeAlias, TypeVar

import numpy as np
from attrs import frozen

from leafsep.numerics.arrays import Indices, Mask

T = TypeVar("T")


@frozen(eq=False, repr=False)
class Fork:
    left: "Shape"
    right: "Shape"


Shape: TypeAlias = tuple[int, ...] | Fork
"""A tree without its numbers: a leaf is its wires."""


def runs(num_qubits: int, k: int) -> list[tuple[int, ...]]:
    """Consecutive leaves of k wires from the left. The last may be shorter."""
    return [tuple(range(start, min(start + k, num_qubits))) for start in range(0, num_qubits, k)]


def balanced(items: Sequence[T], join: Callable[[T, T], T]) -> T:
    """The paper's partition tree (Algorithm 1): the left child takes the smaller half."""
    if len(items) == 1:
        return items[0]
    middle = len(items) // 2
    return join(balanced(items[:middle], join), balanced(items[middle:], join))


def chain(items: Sequence[T], join: Callable[[T, T], T]) -> T:
    """A tree whose every left child is one item."""
    return reduce(lambda right, left: join(left, right), reversed(items))


def paper_shape(num_qubits: int, k: int) -> Shape:
    leaves: list[Shape] = [*runs(num_qubits, k)]
    return balanced(leaves, Fork)


def build(shape: Shape, leaf: Callable[[tuple[int, ...]], T], join: Callable[[T, T], T]) -> T:
    """Evaluate `shape` from its leaves up. Chains are too deep for recursion."""
    waiting, order = [shape], []
    while waiting:
        order.append(part := waiting.pop())
        if isinstance(part, Fork):
            waiting += part.left, part.right
    built: list[T] = []
    for part in reversed(order):
        built.append(join(built.pop(-2), built.pop()) if isinstance(part, Fork) else leaf(part))
    return built[0]


def subtrees(shape: Shape) -> list[tuple[int, ...]]:
    """The wires under each fork, children first."""
    found = []

    def join(left: tuple[int, ...], right: tuple[int, ...]) -> tuple[int, ...]:
        found.append(left + right)
        return found[-1]

    build(shape, tuple, join)
    return found


def can_hold(weights: Indices, totals: Indices, outside: int) -> Mask:
    """Which of a node's `weights` the `outside` other wires can top up to one of `totals`."""
    following = np.searchsorted(totals, weights)
    shortfall = totals[following % len(totals)] - weights
    return np.asarray((following < len(totals)) & (shortfall <= outside))
