"""The "stim" target. Stim has only Clifford gates, and no global phase."""

from collections.abc import Iterator
from functools import cache
from itertools import groupby

import stim

from leafsep.backends.gate_view import idle_wires, translate
from leafsep.errors import LeafsepError
from leafsep.ir import CX, Circuit, Op
from leafsep.ir.clifford_t import CZ, Measured, Reset, resources_of
from leafsep.ir.cliffords import NotClifford, spell_gates


def emit(circuit: Circuit) -> stim.Circuit:
    if circuit.is_clifford_t:
        padding = (f"I {wire}" for wire in idle_wires(circuit))
        return stim.Circuit("\n".join([*padding, *_write_clifford_t(circuit)]))
    try:
        steps = spell_gates(circuit.ops).steps
    except NotClifford as error:
        raise LeafsepError(
            f"Stim takes only Clifford circuits, and {error} Choose another target, or give a"
            " stabiliser state by its Pauli strings and ask for an exact circuit."
        ) from None
    lines: list[str] = []
    for (is_cx, wire), run in groupby(steps, lambda step: (step.name == "cx", step.wire)):
        if is_cx:
            lines += (f"CX {wire} {step.target}" for step in run)
        else:
            lines.append(f"{_name_product(tuple(step.name for step in run))} {wire}")
    cancelled = {wire for op in circuit.ops for wire in op.wires} - {step.wire for step in steps}
    cancelled -= {step.target for step in steps if step.name == "cx"}
    padding = (f"I {wire}" for wire in sorted({*idle_wires(circuit), *cancelled}))
    return stim.Circuit("\n".join([*padding, *lines]))


def _write_clifford_t(circuit: Circuit) -> Iterator[str]:
    """Write the lines of a result of `objective="t"`, or refuse it if it has a T gate."""
    if count := resources_of(circuit.ops).t_count:
        raise LeafsepError(
            f"Stim takes only Clifford circuits, and this one has {count:,} T gates. Choose another"
            " target, such as 'qasm3'."
        )
    return translate(
        circuit.ops,
        {
            CX: lambda op: f"CX {op.control} {op.target}",
            CZ: lambda op: f"CZ {op.wires[0]} {op.wires[1]}",
            "sdg": lambda op: f"S_DAG {op.wire}",
            Measured: lambda op: "\n".join([f"M {op.wire}", *map(_write_feedback, op.if_one)]),
            Reset: lambda op: f"R {op.wire}",
            **dict.fromkeys("xzhs", lambda op: f"{op.name.upper()} {op.wire}"),
        },
    )


def _write_feedback(gate: Op) -> str:
    """Write a gate that runs if the last measurement read 1."""
    if (name := getattr(gate, "name", None)) not in ("x", "z"):
        raise LeafsepError(
            "Stim runs only Pauli gates under a measured bit, and this circuit has another."
            " Choose another target, such as 'qasm3'."
        )
    return f"C{name.upper()} rec[-1] {gate.wires[0]}"


@cache
def _name_product(names: tuple[str, ...]) -> str:
    """Return Stim's name for a product of one-qubit gates. It has one for each of the 24."""
    product = stim.Circuit("\n".join(f"{name} 0" for name in names)).to_tableau()
    gates = stim.gate_data().items()
    return next(
        str(name)
        for name, gate in gates
        if gate.is_unitary and gate.is_single_qubit_gate and gate.tableau == product
    )
