"""The graph of the state that a Clifford circuit makes, however entangled, and with its phase.

This is the simulator of Anders and Briegel (2006). Each wire has a unitary after the graph's CZ
gates, so a one-qubit gate costs nothing. A CZ needs local complementations, until it commutes
with those unitaries.
"""

from collections.abc import Iterable

import numpy as np

from leafsep.analysis.stabilisers.graph_form import (
    GraphForm,
    complement_graph,
    rotate_for_complement,
)
from leafsep.ir import Gate, Op
from leafsep.ir.gates import gate_matrix
from leafsep.ir.ops import only_gates
from leafsep.numerics.gf2 import members
from leafsep.numerics.spinors import PAULIS
from leafsep.numerics.unitaries import HADAMARD
from leafsep.progress import checkpoint
from leafsep.tolerances import DRIFT

_X, _Y, _Z = range(3)


class _NotClifford(Exception):
    """A wire's gates so far are not Clifford."""


def graph_of_circuit(num_qubits: int, ops: Iterable[Op]) -> GraphForm | None:
    """The graph form of the state that `ops` make from |0...0>.

    It is None if a CX meets a wire whose gates so far are not Clifford.
    """
    state = _GraphState(num_qubits)
    try:
        for op in only_gates(ops):
            if isinstance(op, Gate):
                state.rotations[op.wire] = gate_matrix(op) @ state.rotations[op.wire]
            else:
                checkpoint()
                state.rotations[op.target] = HADAMARD @ state.rotations[op.target]
                state.cz(op.control, op.target)
                state.rotations[op.target] = HADAMARD @ state.rotations[op.target]
    except _NotClifford:
        return None
    return GraphForm(state.graph, state.rotations)


class _GraphState:
    def __init__(self, num_qubits: int) -> None:
        self.graph = (0,) * num_qubits
        self.rotations = np.tile(HADAMARD + 0j, (num_qubits, 1, 1))

    def cz(self, first: int, second: int) -> None:
        """Apply a CZ to two wires.

        It is a minus sign where both wires read 1, and each reads a constant plus a parity.
        """
        while (wire := self._blocking_wire(first, second)) is not None:
            rotate_for_complement(self.rotations, self.graph, wire)
            self.graph = complement_graph(self.graph, wire)
        (one, reads), (other_one, other_reads) = map(self._reading, (first, second))
        self.rotations[0] *= (-1) ** (one & other_one)
        for wire in members(reads * other_one ^ other_reads * one ^ reads & other_reads):
            self.rotations[wire, :, 1] *= -1
        if reads and other_reads and reads != other_reads:
            graph = list(self.graph)
            graph[first], graph[second] = graph[first] ^ other_reads, graph[second] ^ reads
            self.graph = tuple(graph)

    def _blocking_wire(self, first: int, second: int) -> int | None:
        """The next wire at which to complement the graph before a CZ, or None if it is ready.

        A complementation swaps Y and Z on its own wire, and X and Y on its neighbours.
        """
        axes = {wire: self._axis(wire)[0] for wire in (first, second)}
        settled = sum(1 << wire for wire, axis in axes.items() if axis == _Z)
        own = (wire for wire, axis in axes.items() if axis == _Y)
        around = (self.graph[wire] & ~settled for wire, axis in axes.items() if axis == _X)
        return next(own, next((wire for mask in around for wire in members(mask)), None))

    def _reading(self, wire: int) -> tuple[bool, int]:
        """What `wire` reads in the Z basis, as a constant and the mask of a parity.

        In a graph state, a wire's X is the Z of all its neighbours.
        """
        axis, is_negative = self._axis(wire)
        return is_negative, 1 << wire if axis == _Z else self.graph[wire]

    def _axis(self, wire: int) -> tuple[int, bool]:
        """The Pauli operator that Z is before the wire's unitary, and its sign."""
        gate = self.rotations[wire]
        shares = np.einsum("aij,ji->a", PAULIS, gate.conj().T @ PAULIS[_Z] @ gate).real / 2
        *others, axis = abs(shares).argsort().tolist()
        if abs(shares[others]).max() > DRIFT:
            raise _NotClifford
        return axis, bool(shares[axis] < 0)
