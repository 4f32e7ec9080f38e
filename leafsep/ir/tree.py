"""The IR's top level: trees that hand Hamming weight down to their leaves.

A node stands for one unit state per weight that it may be given.
"""

from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from attrs import evolve, field, frozen

from leafsep.ir.base import Op, Renaming
from leafsep.numerics.arrays import Amplitudes, Bits, Indices, read_only, row_weights

Encoding: TypeAlias = Literal["unary", "counter", "spread", "relay", "sliding", "wavefront"]
"""How weight is held on the wires.

unary: as in the paper.
counter: in binary.
spread: in binary, with large multiplexors spread over the wires for depth.
relay: the first branch is prepared directly, and the second's counter is computed from it.
sliding: in a counter that moves along a chain of single wires, with CX only between neighbours.
wavefront: likewise, but in unary. One weight may start in the middle, between two such chains.
"""


class Lowerable:
    """A frozen value that keeps what lowering made of it, so that it is solved only once."""

    @cached_property
    def _lowerings(self) -> dict[Hashable, Any]:
        """The results so far, by the options that they were lowered with."""
        return {}


@frozen(eq=False)
class Leaf(Lowerable):
    """The paper's eta: the rows of each weight, with their amplitudes, form a unit state."""

    wires: tuple[int, ...]
    bits: Bits = field(converter=read_only)
    amplitudes: Amplitudes = field(converter=read_only)

    @property
    def size(self) -> int:
        return len(self.wires)

    @cached_property
    def weights(self) -> Indices:
        return read_only(np.unique(row_weights(self.bits)))

    def on_wires(self, wires: Renaming) -> "Leaf":
        """Return this leaf with each wire w replaced by `wires[w]`."""
        return evolve(self, wires=tuple(wires[wire] for wire in self.wires))


@frozen(eq=False)
class Split(Lowerable):
    """The paper's beta: weight i + j goes i left and j right with amplitude `table[i, j]`."""

    left: "Node" = field(repr=False)
    right: "Node" = field(repr=False)
    table: Amplitudes = field(converter=read_only)
    size: int = field(init=False)
    _height: int = field(init=False, repr=False)
    """The number of splits from here down to a leaf, always by way of the larger child."""

    @size.default
    def _size(self) -> int:
        return self.left.size + self.right.size

    @_height.default
    def _count_height(self) -> int:
        below = self._larger_child
        return 1 + below._height if isinstance(below, Split) else 1

    @property
    def _larger_child(self) -> "Node":
        return self.left if self.left.size >= self.right.size else self.right

    def __reduce__(self) -> tuple[Any, ...]:
        """Lets `pickle` and `deepcopy` take a chain that is too deep for their recursion.

        They first meet the nodes 2^k, ..., 4, 2 and 1 levels down, where 2^k is the largest power
        that divides the height. Each is then done before any above it, in a logarithmic depth.
        """
        stride, path = self._height & -self._height, list[Any]([self])
        while len(path) <= stride:
            path.append(path[-1]._larger_child)
        first = [path[stride >> halvings] for halvings in range(stride.bit_length())]
        return _restore_split, (first, self.left, self.right, self.table)

    @property
    def wires(self) -> tuple[int, ...]:
        return tuple(wire for leaf in leaves(self) for wire in leaf.wires)

    @cached_property
    def weights(self) -> Indices:
        return read_only(np.unique(np.add(*np.nonzero(self.table))))

    def on_wires(self, wires: Renaming) -> "Node":
        """Return this subtree with each wire w replaced by `wires[w]`."""
        copies: dict[Node, Node] = {}
        for node in bottom_up(self):
            copies[node] = (
                node.on_wires(wires)
                if isinstance(node, Leaf)
                else evolve(node, left=copies[node.left], right=copies[node.right])
            )
        return copies[self]


Node: TypeAlias = Leaf | Split


def _restore_split(_first: object, left: Node, right: Node, table: Amplitudes) -> Split:
    return Split(left, right, table)


@frozen(eq=False)
class Tree(Op):
    """Prepares from |0...0> the sum over t of `amplitudes[t]` times each branch at `weights[t]`.

    With one branch this is the paper's tree. With several, `amplitudes` is the paper's c(I),
    and the branches' weights may be correlated in any way.
    """

    branches: tuple[Node, ...]
    weights: Indices = field(converter=read_only)
    amplitudes: Amplitudes = field(converter=read_only)
    encoding: Encoding = "counter"
    wants_ancillas: bool = True
    """Whether, in unary, each leaf asks for an ancilla. It gets one while some lie idle."""

    @property
    def wires(self) -> tuple[int, ...]:
        return tuple(wire for branch in self.branches for wire in branch.wires)

    def on_wires(self, wires: Renaming) -> "Tree":
        return evolve(self, branches=tuple(branch.on_wires(wires) for branch in self.branches))

    @property
    def can_relay(self) -> bool:
        """Whether the tree has two branches, the first a leaf, and one total weight."""
        fixed = np.ptp(self.weights.sum(axis=1)) == 0
        return bool(fixed and len(self.branches) == 2 and isinstance(self.branches[0], Leaf))

    @property
    def can_follow_line(self) -> bool:
        """Whether the tree has the shape that the encodings for a line need."""
        root, weight = self.branches[0], self.weights.max()
        if len(self.branches) > 1 or not weight:
            return False
        if self.encoding == "wavefront" and isinstance(root, Split) and root.right.size > 1:
            roomy = min(_room(root.left), _room(root.right)) >= weight
            chains = _is_chain(root.left) and _is_chain(root.right, leftwards=True)
            return len(self.weights) == 1 and np.isrealobj(root.table) and roomy and chains
        return _is_chain(root)


def _room(root: Node) -> int:
    """The most weight that the leaves under `root` can hold."""
    return sum(int(leaf.weights.max()) for leaf in leaves(root))


def _is_chain(root: Node, leftwards: bool = False) -> bool:
    """Whether a subtree is real, and takes in one wire at a time, always on the same side."""
    return all(
        np.isrealobj(node.amplitudes) and node.size == 1
        if isinstance(node, Leaf)
        else np.isrealobj(node.table) and (node.left if leftwards else node.right).size == 1
        for node in top_down(root)
    )


def top_down(*roots: Node) -> Iterator[Node]:
    """Yield each node before its children, left to right. Chains are too deep for recursion."""
    stack = list(reversed(roots))
    while stack:
        yield (node := stack.pop())
        if isinstance(node, Split):
            stack += node.right, node.left


def bottom_up(*roots: Node) -> list[Node]:
    return list(top_down(*roots))[::-1]


def leaves(*roots: Node) -> list[Leaf]:
    return [node for node in top_down(*roots) if isinstance(node, Leaf)]


def largest_leaf(*roots: Node) -> int:
    return max(leaf.size for leaf in leaves(*roots))
