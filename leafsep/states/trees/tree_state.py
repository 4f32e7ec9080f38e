"""A state held as a tree of weight splits and leaves, at any width."""

from contextlib import suppress

from attrs import frozen

from leafsep.errors import TooLarge
from leafsep.ir import evaluate
from leafsep.ir.tree import Tree, leaves
from leafsep.limits import MAX_AMPLITUDES, require_listable, require_within
from leafsep.mps.from_tree import tree_tensors
from leafsep.numerics.arrays import Amplitudes, Bits
from leafsep.states.base import ListedState, State

_ENTRIES_PER_QUBIT = 2**12
"""The room for finding a small MPS, which takes about a millisecond for each qubit."""


@frozen(eq=False, repr=False)
class TreeState(State):
    """A state held as a well-formed tree on wires 0..n-1 in order.

    All of its non-zero entries are reachable.
    """

    tree: Tree

    @property
    def num_qubits(self) -> int:
        return sum(branch.size for branch in self.tree.branches)

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        return evaluate.amplitudes_of(self.tree, bits)

    def count_strings(self) -> int:
        return evaluate.count_strings(self.tree)

    def listed(self) -> ListedState:
        advice = "Compile the state as it is, or ask for single amplitudes."
        require_listable(self.count_strings(), self.num_qubits, advice)
        return ListedState.of(*evaluate.expand(self.tree))

    def tensors(self) -> list[Amplitudes]:
        return tree_tensors(self.tree)

    def tensors_within(self, largest_bond: int) -> list[Amplitudes] | None:
        with suppress(TooLarge):
            tensors = tree_tensors(self.tree, room=self.num_qubits * _ENTRIES_PER_QUBIT)
            return tensors if max(map(len, tensors)) <= largest_bond else None
        return None

    def __repr__(self) -> str:
        count = len(leaves(*self.tree.branches))
        return f"<Tree state of {count} leaves on {self.num_qubits} qubits>"


def require_tree_size(entries: int) -> None:
    """Refuse a tree whose tables and leaves hold too many numbers in all."""
    advice = "Use smaller leaves, lower weights or fewer qubits."
    require_within(entries, MAX_AMPLITUDES, "table entries and leaf amplitudes", advice)
