"""The calibration in a Qiskit `Target`, read without importing Qiskit."""

from collections.abc import Iterable
from itertools import permutations
from typing import Any, TypeAlias

from leafsep.device.calibration import Calibration
from leafsep.errors import LeafsepError

_Errors: TypeAlias = dict[tuple[int, ...], float | None]
"""Of one instruction, by the qubits that it acts on."""

_LIKE_CX = ("cx", "cz", "ecr")
"""Below level 2, Qiskit makes a CX into the first of these that a coupler has, dead or not."""
_NOT_GATES = ("measure", "reset", "delay")


def target_calibration(target: Any) -> Calibration:
    if not (size := target.num_qubits):
        raise LeafsepError("The Qiskit target has no fixed qubits. Leave out the coupling.")
    errors = {
        name: {
            qubits or (): getattr(given, "error", None) for qubits, given in target[name].items()
        }
        for name in target.operation_names
    }
    gates = {name: found for name, found in errors.items() if not name.startswith(_NOT_GATES)}
    cx_errors = _cx_errors({name: found for name, found in gates.items() if _acts_on(2, found)})
    if target.build_coupling_map() is None:
        cx_errors = dict.fromkeys(permutations(range(size), 2)) | cx_errors
    own = [found for found in gates.values() if _acts_on(1, found)]
    readout = [errors["measure"]] if _acts_on(1, errors.get("measure", {})) else []
    return Calibration(range(size), cx_errors, _by_qubit(own, size), _by_qubit(readout, size))


def _acts_on(count: int, errors: _Errors) -> bool:
    return any(len(qubits) == count for qubits in errors)


def _cx_errors(gates: dict[str, _Errors]) -> dict[tuple[int, int], float | None]:
    # Qiskit turns a CX round by itself only where all the couplers have one and the same gate.
    is_turned = len(gates) == 1 and gates.keys() <= {*_LIKE_CX}
    errors: dict[tuple[int, int], float | None] = {}
    for a, b in sorted({pair for found in gates.values() for pair in found}):
        offered = [name for name, found in gates.items() if (a, b) in found or (b, a) in found]
        names = [name for name in _LIKE_CX if name in offered][:1] or {*offered} - {"swap"}
        if rates := [gates[name][a, b] for name in names if (a, b) in gates[name]]:
            errors[a, b] = _worst(rates)
            if is_turned:
                errors.setdefault((b, a), errors[a, b])
    return errors


def _by_qubit(instructions: list[_Errors], size: int) -> tuple[float | None, ...]:
    """A backend leaves a faulty qubit out of its instructions. That counts as an error of 1."""
    rates = ([found[q,] for found in instructions if (q,) in found] for q in range(size))
    return tuple(_worst(found) if found or not instructions else 1.0 for found in rates)


def _worst(errors: Iterable[float | None]) -> float | None:
    return max((error for error in errors if error is not None), default=None)
