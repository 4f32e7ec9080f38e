"""The IR's middle level: operations under many controls."""

from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import TypeVar

import numpy as np
from attrs import field, frozen

from leafsep.ir.base import Op, Renaming
from leafsep.ir.gates import CX, GATE_NAMES, Gate, unknown_op
from leafsep.ir.tensors import Isometry
from leafsep.ir.tree import Leaf, Node, Tree
from leafsep.numerics.arrays import Amplitudes, Bits, Reals, read_only

_Invertible = TypeVar("_Invertible", CX | Gate, Op)


@frozen(eq=False)
class Patterns:
    """The basis patterns that can reach an op, on the wires around it.

    They must cover every input that the circuit's zeros allow. The op need only be right on them.
    """

    wires: tuple[int, ...]
    bits: Bits = field(converter=read_only)

    def on(self, wires: tuple[int, ...]) -> Bits:
        """The patterns' bits on `wires`, a column for each."""
        return self.bits[:, [self.wires.index(wire) for wire in wires]]

    def on_wires(self, wires: Renaming) -> "Patterns":
        """Return these patterns with each wire w replaced by `wires[w]`."""
        return Patterns(tuple(wires[wire] for wire in self.wires), self.bits)


@frozen
class Turn:
    """A rotation, RY(theta) and then RZ(-phi), that applies where the controls read `pattern`."""

    pattern: tuple[int, ...]
    theta: float
    phi: float = 0.0


@frozen(eq=False)
class Multiplexor(Op):
    """Rotates `target` by each of `turns`, and leaves it alone under other control patterns."""

    target: int
    controls: tuple[int, ...]
    turns: tuple[Turn, ...]
    reachable: Patterns

    @property
    def wires(self) -> tuple[int, ...]:
        return *self.controls, self.target

    def on_wires(self, wires: Renaming) -> "Multiplexor":
        *controls, target = (wires[wire] for wire in self.wires)
        return Multiplexor(target, tuple(controls), self.turns, self.reachable.on_wires(wires))


@frozen(eq=False)
class RBS(Op):
    """A multi-controlled beam splitter: a multiplexor on |10> and |01> of (source, sink).

    |10> becomes e^(i phi/2) cos(theta/2) |10> + e^(-i phi/2) sin(theta/2) |01>.
    """

    source: int
    sink: int
    controls: tuple[int, ...]
    turns: tuple[Turn, ...]
    reachable: Patterns

    @property
    def wires(self) -> tuple[int, ...]:
        return *self.controls, self.source, self.sink

    def on_wires(self, wires: Renaming) -> "RBS":
        *controls, source, sink = (wires[wire] for wire in self.wires)
        return RBS(source, sink, tuple(controls), self.turns, self.reachable.on_wires(wires))


@frozen(eq=False)
class Walk(Op):
    """A solved multiplexor: RY(ry[j]) and RZ(rz[j]) on `target`, then a CX from `steps[j]`.

    There is one more pair of rotations than there are steps.
    """

    target: int
    steps: tuple[int, ...]
    ry: Reals = field(converter=read_only)
    rz: Reals = field(converter=read_only)

    @property
    def wires(self) -> tuple[int, ...]:
        return *sorted(set(self.steps)), self.target

    def on_wires(self, wires: Renaming) -> "Walk":
        return Walk(wires[self.target], tuple(wires[step] for step in self.steps), self.ry, self.rz)

    def expand(self) -> tuple[list[CX | Gate], float]:
        target = self.target
        steps = {control: CX(control, target) for control in set(self.steps)}
        gates: list[CX | Gate] = []
        for place, (ry, rz) in enumerate(zip(self.ry.tolist(), self.rz.tolist(), strict=True)):
            if place:
                gates.append(steps[self.steps[place - 1]])
            if ry:
                gates.append(Gate("ry", target, ry))
            if rz:
                gates.append(Gate("rz", target, rz))
        return gates, 0.0

    def cx_pairs(self) -> Iterable[tuple[int, int]]:
        return zip(self.steps, repeat(self.target))


@frozen(eq=False)
class Label(Op):
    """A marker that does nothing. The ops up to the next label were lowered from `node`."""

    node: Node | Tree | Isometry

    @property
    def wires(self) -> tuple[int, ...]:
        return ()

    def on_wires(self, wires: Renaming) -> "Label":
        return Label(self.node.on_wires(wires))

    def expand(self) -> tuple[Sequence[Op], float]:
        return (), 0.0


def invert_ops(ops: Sequence[_Invertible]) -> list[_Invertible]:
    """The ops that undo `ops`. Labels are left out, since they would mark the wrong ones."""
    return [op.inverse() for op in reversed(ops) if not isinstance(op, Label)]


def only_gates(ops: Iterable[Op]) -> tuple[CX | Gate, ...]:
    """Return `ops` without their labels, and refuse any other op that is not a gate."""
    gates: list[CX | Gate] = []
    for place, op in enumerate(ops):
        if (isinstance(op, Gate) and op.name in GATE_NAMES) or isinstance(op, CX):
            gates.append(op)
        elif not isinstance(op, Label):
            raise unknown_op(op, place)
    return tuple(gates)


def whole_label(bits: Bits, amplitudes: Amplitudes) -> Label:
    """A label for a circuit with no tree: one leaf on all wires, so `Program.tree` has a node."""
    return Label(Leaf(tuple(range(bits.shape[1])), bits, amplitudes))


def blank_label(num_qubits: int) -> Label:
    """A `whole_label` for a state whose amplitudes are not listed."""
    return whole_label(np.zeros((1, num_qubits), np.uint8), np.ones(1))
