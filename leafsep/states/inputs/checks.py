"""Checks on the numbers that users give, shared by every form of input."""

import cmath
import math
import numbers
import sys
from collections import UserString
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_DENSE_QUBITS, require_within
from leafsep.numerics.arrays import Amplitudes
from leafsep.states.inputs.magnitudes import (
    SMALLEST,
    Extreme,
    Number,
    Numbers,
    cast_number,
    on_one_scale,
)
from leafsep.tolerances import ROUNDING

NORM_TOLERANCE = 0.01
"""How far from 1 a norm may be and still be rescaled: enough for float32 and typed decimals."""


def whole_number(value: Any, name: str, low: int, high: int | None = None) -> int:
    """`value` as an int in low..high. Floats and booleans are refused."""
    if isinstance(value, bool | np.bool_) or not isinstance(value, int | np.integer):
        raise LeafsepError(f"{name} must be an integer, not {value!r}.")
    number = int(value)
    if number < low or (high is not None and number > high):
        allowed = f"at least {low}" if high is None else f"from {low} to {high}"
        raise LeafsepError(f"{name} must be {allowed}, not {number}.")
    return number


def checked_weights(weight: int | Iterable[int], num_qubits: int) -> list[int]:
    """Check one Hamming weight or several, and return them sorted and distinct."""
    weights = weight if isinstance(weight, Iterable) else [weight]
    if not (found := sorted({whole_number(each, "weight", 0, num_qubits) for each in weights})):
        raise LeafsepError("The list of weights is empty. Give at least one weight.")
    return found


def finite_number(value: Any, name: str) -> Number:
    """`value` as a complex, or an `Extreme` if no float holds it. Text and booleans are refused."""
    if isinstance(value, Extreme):
        return value
    if not isinstance(value, str | bool | np.bool_) and not np.ma.is_masked(value):
        with suppress(TypeError, ValueError):
            number = cast_number(value) if np.ndim(value) == 0 else math.nan
            if isinstance(number, Extreme) or cmath.isfinite(number):
                return number
    raise LeafsepError(f"{name} must be one finite number, such as 0, not {value!r}.")


def require_one_of(name: str, value: Any, allowed: tuple[object, ...]) -> None:
    if getattr(value, "ndim", 0) or value not in allowed:
        raise LeafsepError(f"{name} is {value!r}. Use {' or '.join(map(repr, allowed))}.")


def as_float(value: object) -> float:
    """A real number as the nearest float, however large it is, and anything else as NaN."""
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return -sys.float_info.max if value < 0 else sys.float_info.max


def fidelity_floor(min_fidelity: object) -> float:
    """Check `min_fidelity`, and return it as a float."""
    if not 0 < (floor := 1.0 if min_fidelity is True else as_float(min_fidelity)) <= 1:
        raise LeafsepError(
            f"min_fidelity is {min_fidelity!r}. Give a number above 0 and at most 1, such as 0.99."
        )
    return floor


def number_matrix(array: NDArray[Any], name: str) -> Amplitudes:
    """Check a matrix that is never rescaled, and cast it to floats. Errors name row and column."""

    def place(index: int) -> str:
        return "row {}, column {}".format(*divmod(index, array.shape[1]))

    numbers = checked_numbers(array.ravel(), name, place)
    if numbers.dtype == object:
        _require_none_too_large(numbers, "Give a float or a complex.")
        numbers = _narrowest(np.array([0j if isinstance(x, Extreme) else x for x in numbers]))
    return numbers.reshape(array.shape)


def find_skew(inner: Amplitudes, kind: str) -> str | None:
    """Say why vectors with these inner products are not orthonormal. `kind` is row or column."""
    norms, overlaps = np.sqrt(inner.diagonal().real), abs(np.triu(inner, 1))
    if not abs(norms[worst := abs(norms - 1).argmax()] - 1) <= NORM_TOLERANCE:
        return f"{kind} {worst} has norm {norms[worst]:.6g}, not 1"
    first, second = divmod(overlaps.argmax(), len(inner))
    cause = f"{kind}s {first} and {second} overlap by {overlaps.max():.3g}"
    return cause if overlaps.max() > NORM_TOLERANCE else None


def is_list(value: Any) -> bool:
    """Whether `value` is a list, a tuple, or an array with at least one axis."""
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def checked_numbers(
    values: Any, name: str, place: Callable[[int], str] = "index {}".format, is_limited: bool = True
) -> Numbers:
    """A list, row or column as a new finite 1-D array: float64 if all are real, or complex128.

    It holds objects if an entry is beyond the range of a float. `place` words an entry's position.
    """
    array = as_array(values, name, is_limited)
    if array.ndim == 0:
        kind = type(values).__name__
        raise LeafsepError(f"Expected a list or an array of numbers for {name}, but got {kind}.")
    if array.size == 0:
        raise LeafsepError(f"There are no numbers in {name}: the input is empty.")
    require_vector_shape(array.shape, name)
    array = array.ravel()
    if array.dtype.kind not in "biufc":
        # NumPy turns a list into text when one entry is text, which would hide the culprit.
        return _convert_objects(np.asarray(values, object).ravel(), name, place)
    with np.errstate(over="ignore", under="ignore"):
        vector = _narrowest(array)
        is_finite = np.isfinite(vector).all()
        is_long = not np.can_cast(array.dtype, complex)
        if is_finite and not (is_long and array[abs(vector) <= SMALLEST].any()):
            return vector
    if is_long:
        return _convert_objects(array, name, place)
    first = int(np.isfinite(vector).argmin())
    raise _not_finite(vector[first], name, place(first))


def require_plain_order(values: Any, name: str) -> None:
    """Refuse an array whose own basis or labels say that its entries stand in another order."""
    kind = type(values).__name__
    ascending = getattr(getattr(values, "index", None), "is_monotonic_increasing", True)
    if not ascending or hasattr(values, "norb") or kind in ("FCIvector", "SCIvector"):
        raise LeafsepError(
            f"The {kind} has a basis or labels of its own, which {name} would lose. For a CI vector"
            " use leafsep.states.from_pyscf; otherwise sort it, and pass numpy.asarray of it."
        )


def mapping_values(mapping: Mapping[Any, Any], name: str) -> Numbers:
    """`checked_numbers` for a mapping's values, naming a bad one by its key."""
    keys = list(mapping)
    values = np.fromiter(mapping.values(), object, len(keys))  # a nested list stays one entry
    return checked_numbers(values, name, lambda index: f"key {keys[index]!r}")


def unit_vector(values: Any, normalize: bool, name: str) -> Amplitudes:
    """`values` scaled to norm 1. A norm more than 1% off is refused unless `normalize` is set."""
    numbers = checked_numbers(values, name)
    # Scaling by a power of two is exact, and keeps the squares clear of overflow and underflow.
    vector, exponent = on_one_scale(numbers)
    parts = vector.view(float)
    # An exact sum, so that the order of a dict's keys cannot change the last digit.
    length = math.sqrt(math.fsum(parts[parts != 0] ** 2))
    if not length:
        raise LeafsepError(f"Found all zeros in {name}. Give at least one non-zero amplitude.")
    log_norm = math.log(length) + exponent * math.log(2)
    if not normalize and not is_unit_norm(log_norm):
        _require_none_too_large(numbers, "Mend it, or pass normalize=True to rescale.")
        raise LeafsepError(
            f"The norm of {name} is {norm_text(log_norm)}, not 1. Pass normalize=True to rescale;"
            " if the numbers are probabilities, take their square roots first."
        )
    return np.asarray((parts / length).view(vector.dtype))


def is_unit_norm(log_norm: float) -> bool:
    """Whether the norm with this logarithm is near enough to 1 to be rescaled unasked."""
    return abs(log_norm) < 1 and abs(math.expm1(log_norm)) <= NORM_TOLERANCE + ROUNDING


def norm_text(log_norm: float) -> str:
    """The norm with this logarithm, for a message."""
    digits = log_norm / math.log(10)
    return f"{10**digits:.6g}" if abs(digits) < 308 else f"about 1e{digits:+.0f}"


def as_array(values: Any, name: str, is_limited: bool = True) -> NDArray[Any]:
    """`values` as an array of any shape and dtype, which may share their memory.

    Unless it `is_limited` to the size of one vector, it may hold any number of them.
    """
    if hasattr(values, "tocoo"):
        raise LeafsepError(f"Expected a dense array for {name}, not a sparse one. Pass .toarray().")
    if isinstance(values, range) or (is_limited and isinstance(values, list | tuple)):
        require_dense_size(len(values))
    require_unmasked(values, name)
    try:
        array = np.asanyarray(values)
    except ValueError:
        raise LeafsepError(
            f"The entries of {name} are ragged: they differ in length. Give one number per entry."
        ) from None
    except (TypeError, RuntimeError) as error:  # a tensor on a GPU, or one that tracks gradients
        raise LeafsepError(f"Cannot read {name} as a NumPy array: {error}") from None
    if array is not values:  # another package's object may hand over a masked array
        require_unmasked(array, name)
    require_dense_size(array.size * is_limited)
    return np.asarray(array)


def require_unmasked(values: Any, name: str) -> None:
    """Refuse a masked entry at any depth of lists and arrays, since NumPy would drop its mask."""
    waiting, seen = [values], set()
    while waiting:
        held = waiting.pop()
        if isinstance(held, np.ma.MaskedArray) and not held.dtype.names and held.mask.any():
            raise LeafsepError(
                f"Some entries of {name} are masked. Fill them first, with .filled(0)."
            )
        if isinstance(held, np.ndarray):
            entries = held.ravel().tolist() if held.dtype == object else []
        else:
            entries = held if _is_container(type(held)) else []
        if id(held) not in seen and any(map(_is_container, set(map(type, entries)))):
            seen.add(id(held))
            waiting += entries


def require_vector_shape(shape: tuple[int, ...], name: str) -> None:
    """Refuse any shape but a flat list, a row or a column."""
    if sum(length > 1 for length in shape) > 1:
        kind = "a matrix" if len(shape) == 2 else "a tensor"
        raise LeafsepError(
            f"Expected a vector for {name}, but got {kind} of shape {shape}. Give one row or one"
            " column of amplitudes; a density matrix or an operator is not a state vector."
            " For a mixed state, call leafsep.states.purification(density)."
        )


def require_dense_size(entries: int) -> None:
    """Refuse a dense vector that is too long to read."""
    advice = "Give the non-zero amplitudes as a dict, or use a structured state."
    require_within(entries, 2**MAX_DENSE_QUBITS, "entries in a dense vector", advice)


def _is_container(kind: type) -> bool:
    is_flat = issubclass(kind, str | UserString | bytes | range | memoryview)
    return issubclass(kind, np.ndarray | Sequence) and not is_flat


def _convert_objects(entries: NDArray[Any], name: str, place: Callable[[int], str]) -> Numbers:
    """Cast Fractions, Decimals, SymPy numbers and the like. Text is not a number."""
    numbers: list[Number] = []
    for index, entry in enumerate(entries):
        try:
            if isinstance(entry, str | bytes):
                raise TypeError
            number = entry if isinstance(entry, Extreme) else cast_number(entry)
        except (TypeError, ValueError):
            raise LeafsepError(
                f"Found {entry!r} in {name} at {place(index)}. Give a float or a complex."
            ) from None
        if isinstance(number, Extreme):
            if number.exponent > 0 and not number.refusal:
                refusal = f"Found a number too large for a float in {name} at {place(index)}."
                number = evolve(number, refusal=refusal)
        elif not cmath.isfinite(number):
            raise _not_finite(number, name, place(index))
        numbers.append(number)
    array = np.array(numbers)
    return array if array.dtype == object else _narrowest(array)


def _narrowest(array: NDArray[Any]) -> Amplitudes:
    """A copy of `array` as float64 if all its entries are real, and otherwise as complex128."""
    return array.astype(complex) if array.imag.any() else array.real.astype(float)


def _not_finite(number: complex, name: str, place: str) -> LeafsepError:
    cause = "NaN" if cmath.isnan(number) else "an infinite value (inf)"
    return LeafsepError(f"Found {cause} in {name} at {place}. Give finite numbers.")


def _require_none_too_large(numbers: Numbers, advice: str) -> None:
    for number in numbers if numbers.dtype == object else ():
        if isinstance(number, Extreme) and number.exponent > 0:
            raise LeafsepError(f"{number.refusal} {advice}")
