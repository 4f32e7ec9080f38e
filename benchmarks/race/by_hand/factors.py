"""A product of factors: each qubit by a multiplexor on its parents, and then the phases."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate

from benchmarks.race.by_hand.gates import add_fresh_qubit, put_in_qiskit_order
from benchmarks.race.rows import Row
from benchmarks.race.target import Target


def factor_circuit(target: Target, row: Row) -> QuantumCircuit:
    """Eliminate the variables in the better of two orders: the given one, and a greedy one."""
    n, tables = target.num_qubits, target.state.tables
    chances = [(scope, abs(table) ** 2) for scope, table in tables]
    as_given = [*dict.fromkeys(qubit for scope, _ in tables for qubit in scope)]
    steps = min(
        ([*_eliminate(chances, order)] for order in (as_given, None)),
        key=lambda steps: sum(joint.size for _, joint in steps),
    )
    circuit = QuantumCircuit(n)
    for (*parents, qubit), joint in reversed(steps):
        angles = 2 * np.arctan2(joint[..., 1] ** 0.5, joint[..., 0] ** 0.5)
        possible = {p: angles[p] for p in np.ndindex(angles.shape) if joint[p].any()}
        add_fresh_qubit(circuit, possible, parents, qubit)
    for scope, table in tables:
        if np.angle(table).any():
            circuit.append(DiagonalGate(np.exp(1j * np.angle(table)).ravel()), scope[::-1])
    return put_in_qiskit_order(circuit, n)


Table = tuple[Sequence[int], NDArray]


def _eliminate(tables: list[Table], order: list[int] | None) -> Iterator[Table]:
    """Sum out the qubits from the last on, and yield each one's joint table with its parents.

    With no order, the qubit with the fewest parents goes next.
    """
    left = order or sorted({qubit for scope, _ in tables for qubit in scope})
    tables = [*map(_drop_constant_axes, tables)]

    def parents_of(qubit: int) -> list[int]:
        return sorted({other for scope, _ in tables if qubit in scope for other in scope} - {qubit})

    while left:
        qubit = left[-1] if order else min(left, key=lambda qubit: len(parents_of(qubit)))
        wires = [*parents_of(qubit), qubit]
        joint, axes = np.ones([2] * len(wires)), [*range(len(wires))]
        for scope, table in tables:
            if qubit in scope:
                joint = np.einsum(joint, axes, table, [*map(wires.index, scope)], axes)
        yield wires, joint
        left = [other for other in left if other != qubit]
        tables = [table for table in tables if qubit not in table[0]]
        tables.append(_drop_constant_axes((wires[:-1], joint.sum(axis=-1))))


def _drop_constant_axes(factor: Table) -> Table:
    scope, table = list(factor[0]), factor[1]
    for axis in reversed(range(len(scope))):
        if np.allclose(table.take(0, axis), table.take(1, axis), 1e-12, 0):
            table = table.take(0, axis)
            del scope[axis]
    return scope, table
