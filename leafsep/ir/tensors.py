"""Tensor trees: top-level IR whose nodes keep several states, in any basis."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from attrs import evolve, field, frozen

from leafsep.ir.base import Op, Renaming
from leafsep.ir.tree import Lowerable
from leafsep.numerics.arrays import Amplitudes, read_only

Couplers: TypeAlias = frozenset[frozenset[int]]
"""The pairs of wires that a CX may join, in either direction."""


@frozen(eq=False)
class Isometry:
    """Orthonormal states of the wires under this node, one for each column of `matrix`.

    A row picks one state of each child, then a bit for each of `own`; the first varies slowest.
    """

    children: tuple["Isometry", ...] = field(repr=False)
    own: tuple[int, ...]
    matrix: Amplitudes = field(converter=read_only)

    @property
    def bond(self) -> int:
        """The number of states that the node keeps."""
        return int(self.matrix.shape[1])

    @property
    def wires(self) -> tuple[int, ...]:
        return tuple(wire for node in children_first(self) for wire in node.own)

    def on_wires(self, wires: Renaming) -> "Isometry":
        """Return this subtree with each wire w replaced by `wires[w]`."""
        copies: dict[Isometry, Isometry] = {}
        for node in children_first(self):
            children = tuple(copies.pop(child) for child in node.children)
            copies[node] = Isometry(children, tuple(wires[w] for w in node.own), node.matrix)
        return copies[self]


@frozen(eq=False)
class TensorTree(Op, Lowerable):
    """Prepares the one state of `root` from |0...0>. An MPS is a chain of such nodes."""

    root: Isometry
    largest_solve: int = 40
    """The most CX in one numerical problem. Larger ones are first split exactly, at a cost."""
    slack: float = 0.0
    """The 2-norm error that lowering may leave, so that noise does not hide a short circuit."""
    couplers: Couplers | None = None
    """The pairs of wires that lowering keeps to where it can."""
    shallow: bool = False
    """Whether lowering prefers fewer layers to fewer CX."""

    @property
    def wires(self) -> tuple[int, ...]:
        return self.root.wires

    def on_wires(self, wires: Renaming) -> "TensorTree":
        couplers = self.couplers and frozenset(
            frozenset(wires[w] for w in pair) for pair in self.couplers
        )
        return evolve(self, root=self.root.on_wires(wires), couplers=couplers)


def parents_first(root: Isometry) -> Iterator[Isometry]:
    """Yield each node before its children, left to right. Chains are too deep for recursion."""
    stack = [root]
    while stack:
        yield (node := stack.pop())
        stack += reversed(node.children)


def children_first(root: Isometry) -> list[Isometry]:
    """List each node after its children, left to right."""
    stack, found = [root], []
    while stack:
        found.append(node := stack.pop())
        stack += node.children
    return found[::-1]


def wires_for(dimension: int) -> int:
    """The fewest wires that hold this many states."""
    return (dimension - 1).bit_length()


def line_of(wires: Sequence[int]) -> Couplers:
    """The couplers of a line: each of `wires` with the next."""
    return frozenset(frozenset(wires[place : place + 2]) for place in range(len(wires) - 1))
