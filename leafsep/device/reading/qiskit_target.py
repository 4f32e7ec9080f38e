"""The calibration in a Qiskit `Target`, read without importing Qiskit."""

from collections.abc import Iterable
from itertools import permutations
from typing import Any, TypeAlias

from leafsep.device.calibration import Calibration, Entangler
from leafsep.errors import LeafsepError

_Values: TypeAlias = dict[tuple[int, ...], float | None]
"""One instruction's errors or durations, by the qubits that it acts on."""

_LIKE_CX: tuple[Entangler, ...] = ("cx", "cz", "ecr")
"""The gates that are a CX up to one-qubit gates, in the order that Qiskit prefers them.

Below level 2, it makes a CX into the first of these that a coupler has, dead or not.
"""
_NOT_GATES = ("measure", "reset", "delay")
_HALF_FLIPS = {"sx", "u2"}
_FLIPS = {"x", "rx", "r"}
_TWO_PULSES = {"u3", "u"}
"""The gates that take two pulses, on a chip that has one of `_HALF_FLIPS`."""
_MOST_QUBITS_PAIRED = 256
"""The widest all-to-all chip whose pairs are all listed, which takes under a second."""


def target_calibration(target: Any) -> Calibration:
    if not (size := target.num_qubits):
        raise LeafsepError("The Qiskit target has no fixed qubits. Leave out the coupling.")
    errors, durations = _values(target, "error"), _values(target, "duration")
    gates = [name for name in errors if not name.startswith(_NOT_GATES)]
    own, wide = ([name for name in gates if _acts_on(n, errors[name])] for n in (1, 2))
    is_pulsed = not _HALF_FLIPS.isdisjoint(own)
    own = [name for name in own if not (is_pulsed and name in _TWO_PULSES)]
    used = _gates_for_cx({name: errors[name] for name in wide})
    cx_errors, cx_durations = (
        {pair: worst(values[name][pair] for name in names) for pair, names in used.items()}
        for values in (errors, durations)
    )
    # Qiskit turns a CX round by itself only where all the couplers have one and the same gate.
    if len(wide) == 1 and wide[0] in _LIKE_CX:
        cx_errors, cx_durations = _both_ways(cx_errors), _both_ways(cx_durations)
    is_all_to_all = target.build_coupling_map() is None
    if is_all_to_all and size <= _MOST_QUBITS_PAIRED:
        cx_errors = dict.fromkeys(permutations(range(size), 2)) | cx_errors
    readout = [errors["measure"]] if _acts_on(1, errors.get("measure", {})) else []
    qubits = target.qubit_properties or [None] * size
    return Calibration(
        range(size),
        cx_errors,
        _by_qubit([errors[name] for name in own], size),
        _by_qubit(readout, size),
        entanglers={pair: g for pair, names in used.items() for g in _LIKE_CX if g in names},
        cx_durations=cx_durations,
        gate_durations=tuple(worst(durations[g].get((q,)) for g in own) for q in range(size)),
        t1=tuple(getattr(qubit, "t1", None) for qubit in qubits),
        t2=tuple(getattr(qubit, "t2", None) for qubit in qubits),
        pulses_per_flip=2 if is_pulsed and _FLIPS.isdisjoint(gates) else 1,
        is_complete=is_all_to_all and size > _MOST_QUBITS_PAIRED,
    )


def _values(target: Any, kind: str) -> dict[str, _Values]:
    return {
        name: {qubits or (): getattr(given, kind, None) for qubits, given in target[name].items()}
        for name in target.operation_names
    }


def _acts_on(count: int, values: _Values) -> bool:
    return any(len(qubits) == count for qubits in values)


def _gates_for_cx(gates: dict[str, _Values]) -> dict[tuple[int, int], list[str]]:
    """The gates that a CX may become, for each direction that the chip takes as it stands."""
    used: dict[tuple[int, int], list[str]] = {}
    for a, b in sorted({pair for found in gates.values() for pair in found}):
        offered = [name for name, found in gates.items() if (a, b) in found or (b, a) in found]
        names = [name for name in _LIKE_CX if name in offered][:1] or {*offered} - {"swap"}
        if this_way := [name for name in names if (a, b) in gates[name]]:
            used[a, b] = this_way
    return used


def _both_ways(values: dict[tuple[int, int], float | None]) -> dict[tuple[int, int], float | None]:
    return {(b, a): value for (a, b), value in values.items()} | values


def _by_qubit(instructions: list[_Values], size: int) -> tuple[float | None, ...]:
    """Each qubit's worst error among `instructions`.

    A backend leaves a faulty qubit out of its instructions, which counts as an error of 1.
    """
    rates = ([found[q,] for found in instructions if (q,) in found] for q in range(size))
    return tuple(worst(found) if found or not instructions else 1.0 for found in rates)


def worst(values: Iterable[float | None]) -> float | None:
    """The largest of the errors or durations that are known."""
    return max((value for value in values if value is not None), default=None)
