"""The circuit: the IR value that passes take and return."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from attrs import astuple, evolve, field, frozen

from leafsep.ir.base import Inverse, Op
from leafsep.ir.ops import Label, invert_ops
from leafsep.ir.tensors import Isometry, TensorTree, parents_first
from leafsep.ir.text import format_ops, format_runs
from leafsep.ir.tree import Node, Tree, top_down


def _as_tuple(ops: Iterable[Op]) -> tuple[Op, ...]:
    return tuple(ops)


def _as_wire_set(wires: Iterable[int] | None) -> frozenset[int] | None:
    return None if wires is None else frozenset(wires)


@frozen(repr=False)
class Circuit:
    """Ops of any level, times e^(i global_phase). By default they are applied to |0...0>.

    A circuit is specified only on inputs for which its wires start and end in 0 as it says.

    Wire q is qubit q, from the left of a bitstring. Ancillas follow the data wires. Once the
    circuit is on a device, its wires are the device's qubits, and it has a `layout`.
    """

    num_qubits: int
    ops: tuple[Op, ...] = field(converter=_as_tuple)
    global_phase: float = 0.0
    num_ancillas: int = 0
    layout: tuple[int, ...] | None = None
    """The wire on which each of the state's qubits ends. Every other wire ends in |0>."""
    names: tuple[Hashable, ...] | None = None
    """The device's own object for each wire, unless its qubits are numbers."""
    is_plain_line: bool = False
    """Whether the layout is just the usual order, which a bit order may still reverse."""
    off_limits: frozenset[int] = frozenset()
    """Wires that take no gate, not even padding: the chip lacks them, or their gates are dead."""
    error: float = 0.0
    """A bound on the 2-norm error that passes have added to the state by lowering it."""
    starts_in_zero: frozenset[int] | None = field(default=None, converter=_as_wire_set)
    """The wires that start in |0>. None means all."""
    ends_in_zero: frozenset[int] | None = field(default=None, converter=_as_wire_set)
    """The wires that end in |0>. None means the ancillas, or on a device all but the layout."""
    is_clifford_t: bool = False
    """Whether the ops are CX, X and those of `ir.clifford_t`. Then no global phase is kept."""

    @property
    def num_wires(self) -> int:
        return self.num_qubits + self.num_ancillas

    @property
    def initial_zeros(self) -> frozenset[int]:
        """The wires that start in |0>, with the default filled in."""
        given = self.starts_in_zero
        return frozenset(range(self.num_wires)) if given is None else given

    @property
    def final_zeros(self) -> frozenset[int]:
        """The wires that end in |0>, with the default filled in."""
        spare = frozenset(range(self.num_wires)).difference(self.layout or range(self.num_qubits))
        return spare if self.ends_in_zero is None else self.ends_in_zero

    def inverse(self) -> "Circuit":
        """The circuit that undoes this one. Its `layout` says where each qubit starts."""
        return evolve(
            self,
            ops=invert_ops(self.ops),
            global_phase=-self.global_phase,
            starts_in_zero=self.final_zeros,
            ends_in_zero=self.initial_zeros,
        )

    @property
    def is_on_device(self) -> bool:
        """Whether the wires are a device's qubits, whose numbers must not change."""
        return self.layout is not None and not self.is_plain_line

    @property
    def device_layout(self) -> tuple[Hashable, ...] | None:
        """The `layout` by the device's own names, or None if there is no device."""
        if not self.layout or not self.is_on_device:
            return None
        return tuple(self.names[wire] for wire in self.layout) if self.names else self.layout

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the nodes first, from the leaves up: a chain is too deep for recursion."""
        return _restore_circuit, ([*nodes_of(self.ops)][::-1], *astuple(self, recurse=False))

    def __repr__(self) -> str:
        return f"<Circuit of {len(self.ops)} ops on {self.num_wires} wires>"

    def __str__(self) -> str:
        header = (
            f"circuit qubits={self.num_qubits} ancillas={self.num_ancillas}"
            f" phase={self.global_phase:.6g}"
        )
        if self.layout and self.is_on_device:
            header += f" layout={','.join(map(str, self.layout))}"
        for name in "starts_in_zero", "ends_in_zero":
            if (zeros := getattr(self, name)) is not None:
                header += f" {name}=[{format_runs(sorted(zeros), 'q')}]"
        return "\n".join([header, *format_ops(self.ops)])


def _restore_circuit(_nodes: object, *fields: Any) -> Circuit:
    return Circuit(*fields)


def sections(circuit: Circuit) -> list[list[Op]]:
    """The ops, cut before each label."""
    parts: list[list[Op]] = []
    for op in circuit.ops:
        if isinstance(op, Label) or not parts:
            parts.append([])
        parts[-1].append(op)
    return parts


def nodes_of(ops: Iterable[Op]) -> Iterator[Node | Tree | Isometry]:
    """Yield every tree node that `ops` hold or label, parents first."""
    for op in ops:
        if isinstance(op, Label):
            yield op.node
        elif isinstance(op, Tree):
            yield op
            yield from top_down(*op.branches)
        elif isinstance(op, TensorTree):
            yield from parents_first(op.root)
        elif isinstance(op, Inverse):
            yield from nodes_of([op.op])
