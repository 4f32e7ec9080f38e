"""Moves a circuit to other wires."""

from functools import cache
from operator import methodcaller

from attrs import evolve

from leafsep.ir.circuit import Circuit


def move_circuit(circuit: Circuit, wires: dict[int, int]) -> Circuit:
    """Rename the wires of the ops, the layout and the zeros. Idle wires may be left out."""
    starts, ends = (
        zeros and frozenset(wires[wire] for wire in zeros if wire in wires)
        for zeros in (circuit.starts_in_zero, circuit.ends_in_zero)
    )
    move = methodcaller("on_wires", wires)
    # Clifford and T gates come by the million, and few differ, so equal ones share their memory.
    ops = map(cache(move) if circuit.is_clifford_t else move, circuit.ops)
    layout = circuit.layout and tuple(wires[wire] for wire in circuit.layout)
    return evolve(circuit, ops=ops, layout=layout, starts_in_zero=starts, ends_in_zero=ends)


def off_device(circuit: Circuit) -> Circuit:
    """Renumber a routed circuit: the state's qubit q on wire q, other used wires as ancillas."""
    if circuit.layout is None or circuit.is_plain_line:
        return circuit
    touched = sorted({wire for op in circuit.ops for wire in op.wires})
    wires = {qubit: wire for wire, qubit in enumerate(dict.fromkeys([*circuit.layout, *touched]))}
    return evolve(
        move_circuit(circuit, wires),
        num_qubits=len(circuit.layout),
        num_ancillas=len(wires) - len(circuit.layout),
        layout=None,
        names=None,
        off_limits=frozenset(),
    )
