"""Reading any coupling as a calibration, with the qubits numbered and the values checked."""

import math
import numbers
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from attrs import evolve

from leafsep.device.calibration import Calibration
from leafsep.device.reading.forms import listing_of
from leafsep.device.reading.qiskit_target import target_calibration, worst
from leafsep.errors import LeafsepError
from leafsep.limits import MAX_QUBITS, require_within


def read_calibration(coupling: Any) -> Calibration:
    if isinstance(coupling, Calibration):
        return coupling
    target = getattr(coupling, "target", coupling)
    if hasattr(target, "build_coupling_map") and not isinstance(target, type):
        return _check_values(target_calibration(target))
    listing = listing_of(coupling)
    edges = [(as_qubit(a), as_qubit(b), carried) for a, b, carried in listing.edges]
    qubits = {*map(as_qubit, listing.qubits), *(end for edge in edges for end in edge[:2])}
    names = _names(qubits)
    places = {name: place for place, name in enumerate(names)}
    carried = {
        as_qubit(name): {str(key).lower(): value for key, value in attributes.items()}
        for name, attributes in listing.attributes.items()
    }

    def by_qubit(key: str) -> tuple[float | None, ...]:
        given = (carried.get(name, {}).get(key) for name in names)
        return tuple(_check_number(x, key, f"Qubit {q}") for q, x in zip(names, given, strict=True))

    def by_pair(key: str) -> dict[tuple[int, int], float | None]:
        values: dict[tuple[int, int], float | None] = {}
        for first, second, attributes in edges:
            if first == second:
                raise LeafsepError(f"The coupling joins qubit {first} to itself. Remove that edge.")
            value = _check_number(attributes.get(key), key, f"The edge {first} - {second}")
            pair = places[first], places[second]
            # Nothing says which of two gates a CX becomes.
            values[pair] = worst([value, values.get(pair)])
        # An edge that is listed one way only serves both.
        return {(b, a): value for (a, b), value in values.items()} | values

    return Calibration(
        names,
        by_pair("error"),
        by_qubit("error"),
        by_qubit("readout_error"),
        frozenset(places[name] for name in names if name not in qubits),
        cx_durations=by_pair("duration"),
        gate_durations=by_qubit("duration"),
        t1=by_qubit("t1"),
        t2=by_qubit("t2"),
    )


def as_qubit(value: Any) -> Hashable:
    """A qubit's number, however it was written, or else its name."""
    if isinstance(value, str) and value.isascii() and value.isdigit():
        return int(value)
    if isinstance(value, numbers.Real):
        if not isinstance(value, bool) and float(value).is_integer() and float(value) >= 0:
            return int(float(value))
    elif value is not None and isinstance(value, Hashable):
        return value
    raise LeafsepError(f"{value!r} is not a qubit. Number the qubits 0, 1, 2 and so on.")


def _names(qubits: set[Any]) -> range | tuple[Hashable, ...]:
    """The name of each qubit by number. Numbered qubits keep their numbers; others are sorted."""
    if all(isinstance(qubit, int) for qubit in qubits):
        size = 1 + max(qubits, default=-1)
        require_within(size, MAX_QUBITS, "device qubits", "Number the qubits from 0 up.")
        return range(size)
    try:
        return tuple(sorted(qubits))
    except TypeError as error:
        raise LeafsepError(
            f"The coupling's qubits cannot be put in order ({error}). Use one kind of name."
        ) from None


def _check_values(chip: Calibration) -> Calibration:
    def by_pair(values: Mapping[tuple[int, int], Any], key: str) -> dict[Any, float | None]:
        return {
            (a, b): _check_number(x, key, f"The edge {a} - {b}") for (a, b), x in values.items()
        }

    def by_qubit(values: Sequence[Any], key: str) -> tuple[float | None, ...]:
        return tuple(_check_number(x, key, f"Qubit {qubit}") for qubit, x in enumerate(values))

    return evolve(
        chip,
        cx_errors=by_pair(chip.cx_errors, "error"),
        gate_errors=by_qubit(chip.gate_errors, "error"),
        readout_errors=by_qubit(chip.readout_errors, "readout_error"),
        cx_durations=by_pair(chip.cx_durations, "duration"),
        gate_durations=by_qubit(chip.gate_durations, "duration"),
        t1=by_qubit(chip.t1, "t1"),
        t2=by_qubit(chip.t2, "t2"),
    )


def _check_number(value: Any, key: str, place: str) -> float | None:
    """Check an error rate or a time. A T1 or T2 of 0 means that none is known, and gives None."""
    is_rate = key.endswith("error")
    most = 1 if is_rate else math.inf
    if value is not None and not (isinstance(value, numbers.Real) and 0 <= float(value) <= most):
        wanted = "a rate from 0 to 1" if is_rate else "a time in seconds"
        raise LeafsepError(f"{place} has the {key} {value!r}. Give {wanted}, or None.")
    return None if value is None or (key in ("t1", "t2") and not value) else float(value)
