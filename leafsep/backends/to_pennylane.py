"""The "pennylane" target."""

from collections.abc import Callable, Iterator

import pennylane as qml
from pennylane.exceptions import WireError
from pennylane.operation import Operator
from pennylane.wires import Wires, WiresLike

from leafsep.backends.gate_view import gates_of
from leafsep.errors import LeafsepError
from leafsep.ir import CX, Circuit


def emit(circuit: Circuit) -> Callable[..., None]:
    def prepare(wires: WiresLike | None = None) -> None:
        """Prepare the state inside a QNode, on data wires then ancillas (default 0, 1, ...)."""
        operations(circuit, range(circuit.num_wires) if wires is None else wires)

    return prepare


def operations(circuit: Circuit, wires: WiresLike) -> list[Operator]:
    """The circuit on `wires`. As always in PennyLane, building an operator also queues it."""
    labels = checked_wires(circuit, wires)
    # A device with no declared wires keeps only those it sees, in the order that it sees them.
    result = [qml.Identity([q]) for wire, q in enumerate(labels) if wire not in circuit.off_limits]
    if circuit.global_phase:
        result.append(qml.GlobalPhase(-circuit.global_phase))
    result += _gates(circuit, labels)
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


def _gates(circuit: Circuit, labels: Wires) -> Iterator[Operator]:
    wires = [Wires([label]) for label in labels]  # wrapped, since a label may be a tuple
    rotations = {"ry": qml.RY, "rz": qml.RZ}
    for gate in gates_of(circuit):
        if isinstance(gate, CX):
            yield qml.CNOT([labels[gate.control], labels[gate.target]])
        elif gate.name == "x":
            yield qml.X(wires[gate.wire])
        else:
            yield rotations[gate.name](gate.angle, wires[gate.wire])
