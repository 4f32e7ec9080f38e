"""Ways to cut wires into leaves, and to join leaves into a tree."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import TypeVar

T = TypeVar("T")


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
