"""What every target shares: the checks before emission, and the bit order."""

from typing import Any, Literal, TypeAlias

from attrs import evolve

from leafsep.backends.gate_view import parameter_names
from leafsep.backends.registry import (
    TARGETS_WITH_PARAMETERS,
    find_emitter,
    require_clifford_t_target,
)
from leafsep.errors import LeafsepError
from leafsep.ir import Circuit, Label, MalformedIR, Parameter, verify
from leafsep.ir.ops import only_gates
from leafsep.ir.rewire import move_circuit

BitOrder: TypeAlias = Literal["big", "little"]


def emit(circuit: Circuit, target: str, bit_order: BitOrder | None = None) -> Any:
    """The target's own object for a circuit of `ir.CX` and `ir.Gate` ops, or of Clifford and T.

    "big" puts a bitstring's leftmost qubit on wire 0, and "little" on the last data wire.
    The default makes the target's simulator return the state's vector: little for Qiskit,
    big for the rest. Ancillas follow the data wires either way. A device has no bit order.
    """
    circuit = _checked_gates(circuit)
    check_target(target, bit_order, circuit.is_on_device)
    if circuit.is_clifford_t:
        require_clifford_t_target(target)
    if (names := parameter_names(circuit)) and target not in TARGETS_WITH_PARAMETERS:
        is_reflection = isinstance(circuit.global_phase, Parameter)
        raise LeafsepError(
            f"The target {target!r} has no parameters, and this circuit has {len(names)}."
            f" Choose one of: {', '.join(TARGETS_WITH_PARAMETERS)}."
            + " Or give the reflection a number as its angle."
            * is_reflection
        )
    habit = "little" if target == "qiskit" and not circuit.is_on_device else "big"
    if (bit_order or habit) == "little":
        circuit = _reverse_data_wires(circuit)
    return find_emitter(target)(circuit)


def check_target(target: str, bit_order: BitOrder | None = None, on_device: bool = False) -> None:
    """Refuse, before any long work, a target or bit order that `emit` would refuse."""
    if bit_order not in (None, "big", "little"):
        raise LeafsepError(
            f"Unknown bit_order {bit_order!r}. Choose 'big' or 'little',"
            " or leave it out for the target's own habit."
        )
    if bit_order and on_device:
        raise LeafsepError(
            "bit_order does not apply on a device, whose qubits keep their own numbers."
            " Leave it out, and choose where each qubit ends with layout."
        )
    find_emitter(target)


def _checked_gates(circuit: Circuit) -> Circuit:
    if not isinstance(circuit, Circuit):
        raise LeafsepError(
            f"Expected an ir.Circuit, not {type(circuit).__name__}."
            " For a Program, call program.emit(target)."
        )
    if circuit.is_clifford_t:
        ops = (op for op in circuit.ops if type(op) is not Label)
        gates = evolve(circuit, ops=ops, global_phase=0.0)
    else:
        gates = evolve(circuit, ops=only_gates(circuit.ops))
    try:
        verify(circuit)
    except MalformedIR as flaw:
        raise LeafsepError(f"The circuit cannot be emitted: {flaw}. Mend it first.") from None
    return gates


def _reverse_data_wires(circuit: Circuit) -> Circuit:
    wires = [*reversed(range(circuit.num_qubits)), *range(circuit.num_qubits, circuit.num_wires)]
    return move_circuit(circuit, dict(enumerate(wires)))
