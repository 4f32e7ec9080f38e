"""The "pennylane" target."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import pennylane as qml
from pennylane.exceptions import WireError
from pennylane.operation import Operator
from pennylane.wires import Wires, WiresLike

from leafsep.backends.gate_view import bind_angle, parameter_names, translate
from leafsep.errors import LeafsepError
from leafsep.ir import CX, Circuit, Op, Parameter
from leafsep.ir.clifford_t import CZ, Measured, Reset


def emit(circuit: Circuit) -> Callable[..., None]:
    def prepare(wires: WiresLike | None = None) -> None:
        """Prepare the state inside a QNode, on data wires then ancillas (default 0, 1, ...)."""
        operations(circuit, range(circuit.num_wires) if wires is None else wires)

    def prepare_member(angles: Any, wires: WiresLike | None = None) -> None:
        """Prepare a member from trainable `angles` of shape (P,), or (B, P) to broadcast."""
        if isinstance(angles, list | tuple) and len(angles):
            rows = (qml.math.stack(row) if isinstance(row, list) else row for row in angles)
            angles = qml.math.stack(list(rows))
        if (shape := qml.math.shape(angles))[-1:] != (count,) or len(shape) > 2:
            raise LeafsepError(
                f"The angles have shape {tuple(shape)}. Give ({count},) for one state, or"
                f" (B, {count}) for a batch, as this template's angles(states) returns them."
            )
        columns = (angles[..., place] for place in range(count))
        operations(circuit, range(circuit.num_wires) if wires is None else wires, columns)

    def reflect(angle: Any, wires: WiresLike | None = None) -> None:
        """Reflect by a trainable `angle`, or by an array of shape (B,) to broadcast."""
        if isinstance(angle, list | tuple) and len(angle):
            angle = qml.math.stack(list(angle))
        if angle is None or isinstance(angle, str) or qml.math.ndim(angle) > 1:
            raise LeafsepError(f"The angle is {angle!r}. Give a number, or a flat array of them.")
        operations(circuit, range(circuit.num_wires) if wires is None else wires, [angle])

    if isinstance(circuit.global_phase, Parameter):  # as only a reflection's is
        return reflect
    return prepare_member if (count := len(parameter_names(circuit))) else prepare


def operations(circuit: Circuit, wires: WiresLike, angles: Iterable[Any] = ()) -> list[Operator]:
    """Build the circuit's operators on `wires`. As always in PennyLane, that also queues them.

    A measurement and the gates under it are only queued.
    """
    labels = checked_wires(circuit, wires)
    bind = partial(bind_angle, values=dict(zip(parameter_names(circuit), angles, strict=True)))
    # A device with no declared wires keeps only those it sees, in the order that it sees them.
    result = [qml.Identity([q]) for wire, q in enumerate(labels) if wire not in circuit.off_limits]
    if circuit.global_phase:
        result.append(qml.GlobalPhase(bind(-circuit.global_phase)))
    result += _gates(circuit, labels, bind)
    return result


def checked_wires(circuit: Circuit, wires: WiresLike) -> Wires:
    advice = f"Give {circuit.num_wires} distinct labels"
    if circuit.num_ancillas:
        advice += f": {circuit.num_qubits} for data, then {circuit.num_ancillas} for ancillas"
    try:
        labels = Wires(wires)
    except WireError as error:
        raise LeafsepError(f"Cannot use the wires {wires!r} ({error}). {advice}.") from error
    if len(labels) != circuit.num_wires:
        raise LeafsepError(f"The circuit does not fit on {len(labels)} wires. {advice}.")
    return labels


def _gates(circuit: Circuit, labels: Wires, bind: Callable[[float], Any]) -> Iterator[Operator]:
    wires = [Wires([label]) for label in labels]  # wrapped, since a label may be a tuple

    def apply(gates: Iterable[Op]) -> None:
        list(translate(gates, table))

    def measure(op: Measured) -> None:
        qml.cond(qml.measure(wires[op.wire]), partial(apply, op.if_one))()

    table: dict[type[Op] | str, Callable[[Any], Any]] = {
        CZ: lambda op: qml.CZ([labels[wire] for wire in op.wires]),
        CX: lambda op: qml.CNOT([labels[op.control], labels[op.target]]),
        "x": lambda op: qml.X(wires[op.wire]),
        "ry": lambda op: qml.RY(bind(op.angle), wires[op.wire]),
        "rz": lambda op: qml.RZ(bind(op.angle), wires[op.wire]),
        "z": lambda op: qml.Z(wires[op.wire]),
        "h": lambda op: qml.H(wires[op.wire]),
        "s": lambda op: qml.S(wires[op.wire]),
        "sdg": lambda op: qml.adjoint(qml.S(wires[op.wire])),
        "t": lambda op: qml.T(wires[op.wire]),
        "tdg": lambda op: qml.adjoint(qml.T(wires[op.wire])),
        Measured: measure,
        Reset: lambda op: qml.measure(wires[op.wire], reset=True),
    }
    return translate(circuit.ops, table)
