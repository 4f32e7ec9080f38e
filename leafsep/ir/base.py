"""What every op declares: its wires, its renaming, its inverse, its expansion and its cost."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Self, TypeAlias

from attrs import frozen

from leafsep.errors import LeafsepError

Renaming: TypeAlias = Sequence[int] | Mapping[int, int]
"""The new wire for each old one."""


class Op:
    """One step of a circuit, as a frozen value.

    A new op gives `wires`, `on_wires` and `expand`. Its inverse and its cost then follow.
    """

    __slots__ = ()  # and no ABCMeta, which would slow each `isinstance` on a gate

    if TYPE_CHECKING:  # so that a subclass may make it a field

        @property
        def wires(self) -> tuple[int, ...]:
            """Every wire that the op reads or changes."""

    def on_wires(self, wires: Renaming) -> Self:
        """Return this op with each wire w replaced by `wires[w]`."""
        raise LeafsepError(f"A {type(self).__name__} op cannot be moved. Give it `on_wires`.")

    def expand(self) -> "tuple[Sequence[Op], float]":
        """Return equivalent lower ops on the same wires, and the global phase that they lack."""
        raise LeafsepError(
            f"A {type(self).__name__} op has no expansion of its own, so its gates and their cost"
            " are unknown. Run leafsep.passes.DEFAULT first, and give a new op `expand`."
        )

    def inverse(self) -> "Op":
        """The op that undoes this one, global phase included."""
        return Inverse(self)

    def cx_pairs(self) -> Iterable[tuple[int, int]]:
        """The op's cost: the control and target of each CX that it becomes, in order of time."""
        return (pair for op in self.expand()[0] for pair in op.cx_pairs())


@frozen
class Inverse(Op):
    """Undoes `op`. It is lowered as `op` is, and then reversed.

    So where `op` is specified only on some inputs, this is specified only on their results.
    """

    op: Op

    @property
    def wires(self) -> tuple[int, ...]:
        return self.op.wires

    def on_wires(self, wires: Renaming) -> "Inverse":
        return Inverse(self.op.on_wires(wires))

    def expand(self) -> tuple[Sequence[Op], float]:
        ops, phase = self.op.expand()
        return [op.inverse() for op in reversed(ops)], -phase

    def inverse(self) -> Op:
        return self.op
