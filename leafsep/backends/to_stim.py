"""The "stim" target. Stim has only Clifford gates, and no global phase."""

from functools import cache
from itertools import groupby

import stim

from leafsep.backends.gate_view import idle_wires
from leafsep.errors import LeafsepError
from leafsep.ir import Circuit
from leafsep.ir.cliffords import NotClifford, spell_gates


def emit(circuit: Circuit) -> stim.Circuit:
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
