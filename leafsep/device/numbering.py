"""From any coupling to its calibration, with the qubits numbered and the error rates checked."""

import numbers
from collections.abc import Hashable
from typing import Any

from leafsep.device.calibration import Calibration
from leafsep.device.forms import listing_of
from leafsep.device.qiskit_target import target_calibration
from leafsep.errors import LeafsepError
from leafsep.limits import MAX_QUBITS, require_within


def read_calibration(coupling: Any) -> Calibration:
    if isinstance(coupling, Calibration):
        return coupling
    target = getattr(coupling, "target", coupling)
    if hasattr(target, "build_coupling_map") and not isinstance(target, type):
        calibration = target_calibration(target)
        for pair, error in calibration.cx_errors.items():
            _require_rate(error, *pair)
        return calibration
    listing = listing_of(coupling)
    edges = [(as_qubit(a), as_qubit(b), carried.get("error")) for a, b, carried in listing.edges]
    qubits = {*map(as_qubit, listing.qubits), *(end for edge in edges for end in edge[:2])}
    names = _names(qubits)
    places = {name: place for place, name in enumerate(names)}
    errors: dict[tuple[int, int], float | None] = {}
    for first, second, error in edges:
        if first == second:
            raise LeafsepError(f"The coupling joins qubit {first} to itself. Remove that edge.")
        _require_rate(error, first, second)
        pair = places[first], places[second]
        known = [float(rate) for rate in (error, errors.get(pair)) if rate is not None]
        errors[pair] = max(known, default=None)  # nothing says which of two gates a CX becomes
    # An edge that is listed one way only serves both.
    errors = {(b, a): error for (a, b), error in errors.items()} | errors
    absent = frozenset(places[name] for name in names if name not in qubits)
    return Calibration(names, errors, (None,) * len(names), (None,) * len(names), absent)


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
    """Numbered qubits keep their numbers. Others are numbered in sorted order."""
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


def _require_rate(error: Any, first: Hashable, second: Hashable) -> None:
    if error is not None and not (isinstance(error, numbers.Real) and 0 <= float(error) <= 1):
        raise LeafsepError(
            f"The edge {first} - {second} has the error {error!r}."
            " Give a rate from 0 to 1, or None."
        )
