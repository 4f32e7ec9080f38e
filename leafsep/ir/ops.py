"""The middle level: operations under many controls."""

import numpy as np
from attrs import field, frozen

from leafsep.ir.tensors import Isometry
from leafsep.ir.tree import Leaf, Node, Tree
from leafsep.numerics.arrays import Amplitudes, Bits, Reals, read_only


@frozen(eq=False)
class Patterns:
    """The basis patterns that can reach an op, on the wires around it.

    The circuit starts from |0...0>, so an op need only be right on these.
    """

    wires: tuple[int, ...]
    bits: Bits = field(converter=read_only)

    def on(self, wires: tuple[int, ...]) -> Bits:
        return self.bits[:, [self.wires.index(wire) for wire in wires]]


@frozen
class Turn:
    """RY(theta), then RZ(-phi), where the controls read `pattern`."""

    pattern: tuple[int, ...]
    theta: float
    phi: float = 0.0


@frozen(eq=False)
class Multiplexor:
    """Turns `target` by each of `turns`, and leaves it alone under other control patterns."""

    target: int
    controls: tuple[int, ...]
    turns: tuple[Turn, ...]
    reachable: Patterns

    @property
    def wires(self) -> tuple[int, ...]:
        return *self.controls, self.target


@frozen(eq=False)
class RBS:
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


@frozen(eq=False)
class Walk:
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


@frozen(eq=False)
class Label:
    """Does nothing. The ops up to the next label were lowered from `node`."""

    node: Node | Tree | Isometry

    @property
    def wires(self) -> tuple[int, ...]:
        return ()


def whole_label(bits: Bits, amplitudes: Amplitudes) -> Label:
    """For a circuit with no tree: one leaf on every wire, so that `Program.tree` has a node."""
    return Label(Leaf(tuple(range(bits.shape[1])), bits, amplitudes))


def blank_label(num_qubits: int) -> Label:
    """The same, where the state's amplitudes are not listed."""
    return whole_label(np.zeros((1, num_qubits), np.uint8), np.ones(1))
