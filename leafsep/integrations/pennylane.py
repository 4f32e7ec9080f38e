"""A PennyLane operation that decomposes into leafsep's circuit."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pennylane as qml
from attrs import frozen
from pennylane.operation import Operation, Operator
from pennylane.wires import Wires, WiresLike

from leafsep.api import synthesize
from leafsep.backends.to_pennylane import checked_wires, operations
from leafsep.errors import LeafsepError
from leafsep.integrations.pennylane_batch import batch_of_one, prepare_batch
from leafsep.ir import CX, Circuit, Gate
from leafsep.ir.ops import only_gates
from leafsep.program import Program
from leafsep.states.inputs.batches import Batch, rows_of
from leafsep.states.inputs.checks import require_dense_size
from leafsep.states.inputs.coerce import StateLike, as_state, is_sparse
from leafsep.states.inputs.foreign import find_reader, read_foreign
from leafsep.templates.tracing import is_traced

__all__ = ["LeafsepStatePrep"]


@frozen(cache_hash=True)
class _Compiled:
    """A finished circuit, which stands in for the state when PennyLane rebuilds the operation."""

    circuit: Circuit


class LeafsepStatePrep(Operation):  # type: ignore[misc]
    """Takes `wires` from |0...0> to `state`, whose leftmost qubit lands on `wires[0]`.

    The keywords are those of `qml.StatePrep`, but a norm more than 1% from 1 is refused even
    without `validate_norm`. To choose options, or to compile once for many calls, pass a `Program`
    as `state`; its ancillas, if any, are the last of `wires`. For a program on a device, `wires`
    stand for all the device's qubits, and its layout holds. The amplitudes are not trainable.

    A batch of states, as a 2-D array, shares one circuit, and is broadcast.
    """

    num_params = 0
    grad_method = None
    resource_keys = frozenset({"num_wires", "cx", "x", "ry", "rz", "phases"})

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        """Return another operation for a batch, since that has angles as its data."""
        batch = _batch(*arguments, **keywords) if arguments or keywords else None
        return super().__new__(cls) if batch is None else batch

    def __init__(
        self,
        state: StateLike | Program | _Compiled,
        wires: WiresLike,
        pad_with: complex | None = None,
        normalize: bool = False,
        id: str | None = None,
        validate_norm: bool = False,
    ) -> None:
        circuit = _circuit(state, wires, pad_with, normalize, validate_norm)
        # PennyLane's caches tell operators apart by the text of their hyperparameters.
        # A Circuit prints only its size, so two states would share their results.
        self.hyperparameters.update(
            gates=only_gates(circuit.ops), global_phase=circuit.global_phase
        )
        super().__init__(wires=checked_wires(circuit, wires), id=id)

    @classmethod
    def _primitive_bind_call(
        cls,
        state: StateLike | Program | _Compiled,
        wires: WiresLike,
        pad_with: complex | None = None,
        normalize: bool = False,
        id: str | None = None,
        validate_norm: bool = False,
    ) -> Any:
        """Compile at once under `qml.capture`, since JAX would trace a state given by position."""
        if (batch := _batch(state, wires, pad_with, normalize, id, validate_norm)) is not None:
            return batch
        circuit = _circuit(state, wires, pad_with, normalize, validate_norm)
        labels = checked_wires(circuit, wires)
        return super()._primitive_bind_call(state=_Compiled(circuit), wires=labels, id=id)

    @classmethod
    def _unflatten(cls, data: tuple[()], metadata: tuple[Wires, Any]) -> "LeafsepStatePrep":
        """Rebuild from the gates. Only a call of the class is seen by `qml.capture`."""
        wires, held = metadata[0], dict(metadata[1])
        return cls(_Compiled(Circuit(len(wires), held["gates"], held["global_phase"])), wires)

    def adjoint(self) -> "LeafsepStatePrep":
        """The gates of `Program.inverse`, which undo this operation on every input.

        `qml.ctrl` has no such shortcut: `leafsep.controlled` is right only from zeros, and an
        operation cannot see its input.
        """
        held = self.hyperparameters
        circuit = Circuit(len(self.wires), held["gates"], held["global_phase"])
        return LeafsepStatePrep(_Compiled(circuit.inverse()), self.wires)

    @property
    def resource_params(self) -> dict[str, int]:
        gates = self.hyperparameters["gates"]
        counts = Counter("cx" if isinstance(gate, CX) else gate.name for gate in gates)
        return {
            "num_wires": len(self.wires),
            "phases": int(self.hyperparameters["global_phase"] != 0),
            **{name: counts[name] for name in ("cx", "x", "ry", "rz")},
        }

    @staticmethod
    def compute_decomposition(
        wires: Wires, gates: tuple[CX | Gate, ...], global_phase: float
    ) -> list[Operator]:
        return operations(Circuit(len(wires), gates, global_phase), wires)


def _batch(
    state: Any,
    wires: WiresLike,
    pad_with: complex | None = None,
    normalize: bool = False,
    id: str | None = None,
    validate_norm: bool = False,
) -> Operation | None:
    """The operation for `state` if it is a batch, or else None."""
    if isinstance(state, Program | _Compiled):
        return None
    if is_traced(state):
        raise LeafsepError(
            "The state is a traced tensor, but leafsep solves for fixed angles, which cannot be"
            " trained or traced. Train the angles of a leafsep.template, or use qml.StatePrep; or"
            " else define the state outside the traced function, and not as its argument."
        )
    if _is_one_row(state):
        circuit = _circuit(state[0], wires, pad_with, normalize, validate_norm)
        return batch_of_one(circuit, checked_wires(circuit, wires), id)
    shape = getattr(state, "shape", ())
    is_listed = isinstance(state, list | tuple) and len(state) > 1 and rows_of(state)
    if not (is_listed or (len(shape) == 2 and min(shape) > 1)):
        return None
    labels = Wires(wires)
    require_dense_size(2 ** len(labels))
    batch = Batch.of(state, len(labels), normalize, pad_with)
    for row in range(len(batch)) if validate_norm and not batch.normalize else ():
        _require_unit_norm(batch.given(row), f"row {row}")
    return prepare_batch(batch, labels, id)


def _is_one_row(state: Any) -> bool:
    """Whether `qml.StatePrep` takes `state` for a batch of one. A sparse row is a single state."""
    if isinstance(state, list | tuple):
        return len(state) == 1 and (
            isinstance(state[0], list | tuple) or getattr(state[0], "ndim", 0) == 1
        )
    is_row = getattr(state, "ndim", 0) == 2 and state.shape[0] == 1 and not is_sparse(state)
    return is_row and not find_reader(state)


def _circuit(
    state: Any, wires: WiresLike, pad_with: complex | None, normalize: bool, validate_norm: bool
) -> Circuit:
    if isinstance(state, Program | _Compiled):
        if state.circuit.is_clifford_t:
            raise LeafsepError(
                "LeafsepStatePrep cannot take a program for objective='t', since an operation may"
                " not measure. Call program.emit('pennylane')(wires) in the QNode instead."
            )
        return state.circuit
    state = read_foreign(state, normalize or pad_with is not None)
    width = 1 if pad_with is None else len(Wires(wires))
    checked = as_state(state, normalize=normalize, pad_with=pad_with, padded_qubits=width)
    if validate_norm and not normalize and pad_with is None and checked is not state:
        _require_unit_norm(state)
    return synthesize(checked).circuit


def _require_unit_norm(state: Any, name: str = "the state") -> None:
    if hasattr(state, "tocoo"):
        state = state.tocoo(copy=True)
        state.sum_duplicates()
        state = state.data
    elif isinstance(state, Mapping):
        state = list(state.values())
    norm = np.linalg.norm(np.asarray(state, complex))
    if not np.isclose(norm, 1):
        raise LeafsepError(f"The norm of {name} is {norm:.9g}, not 1. Pass normalize=True.")


def _resources(num_wires: int, phases: int, cx: int, x: int, ry: int, rz: int) -> dict[type, int]:
    return {
        qml.Identity: num_wires,
        qml.GlobalPhase: phases,
        qml.CNOT: cx,
        qml.X: x,
        qml.RY: ry,
        qml.RZ: rz,
    }


def _leafsep_gates(wires: Wires, gates: tuple[CX | Gate, ...], global_phase: float) -> None:
    LeafsepStatePrep.compute_decomposition(wires, gates, global_phase)


qml.add_decomps(LeafsepStatePrep, qml.register_resources(_resources, _leafsep_gates))
