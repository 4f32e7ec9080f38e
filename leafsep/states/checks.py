"""Checks on the numbers that users give, shared by every form of input."""

import math
import numbers
import operator
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from leafsep.errors import LeafsepError
from leafsep.ir.arrays import Amplitudes
from leafsep.limits import MAX_DENSE_QUBITS, require_within

NORM_TOLERANCE = 0.01
"""Wide enough for float32 and for decimals typed by hand."""


def whole_number(value: Any, name: str, low: int, high: int | None = None) -> int:
    """`value` as an int in low..high. Floats and booleans are refused."""
    if isinstance(value, bool | np.bool_) or not isinstance(value, int | np.integer):
        raise LeafsepError(f"{name} must be an integer, not {value!r}.")
    number = operator.index(value)
    if number < low or (high is not None and number > high):
        allowed = f"at least {low}" if high is None else f"from {low} to {high}"
        raise LeafsepError(f"{name} must be {allowed}, not {number}.")
    return number


def checked_weights(weight: int | Iterable[int], num_qubits: int) -> list[int]:
    """One Hamming weight or several, sorted and distinct."""
    weights = weight if isinstance(weight, Iterable) else [weight]
    if not (found := sorted({whole_number(each, "weight", 0, num_qubits) for each in weights})):
        raise LeafsepError("The list of weights is empty. Give at least one weight.")
    return found


def finite_number(value: Any, name: str) -> complex:
    """`value` as a complex. Text and booleans are refused."""
    if not isinstance(value, str | bool | np.bool_):
        with suppress(TypeError, ValueError, OverflowError):
            if np.ndim(value) == 0 and np.isfinite(number := complex(value)):
                return number
    raise LeafsepError(f"{name} must be one finite number, such as 0, not {value!r}.")


def require_one_of(name: str, value: Any, allowed: tuple[object, ...]) -> None:
    if getattr(value, "ndim", 0) or value not in allowed:
        raise LeafsepError(f"{name} is {value!r}. Use {' or '.join(map(repr, allowed))}.")


def fidelity_floor(min_fidelity: object) -> float:
    if not isinstance(min_fidelity, numbers.Real) or not 0 < float(min_fidelity) <= 1:
        raise LeafsepError(
            f"min_fidelity is {min_fidelity!r}. Give a number above 0 and at most 1, such as 0.99."
        )
    return float(min_fidelity)


def number_vector(
    values: Any, name: str, place: Callable[[int], str] = "index {}".format
) -> Amplitudes:
    """A list, row or column as a new finite 1-D array: float64 if all are real, or complex128.

    `place` words the position of a bad entry.
    """
    array = as_array(values, name)
    if array.ndim == 0:
        kind = type(values).__name__
        raise LeafsepError(f"Expected a list or an array of numbers for {name}, but got {kind}.")
    if array.size == 0:
        raise LeafsepError(f"There are no numbers in {name}: the input is empty.")
    require_vector_shape(array.shape, name)
    array = array.ravel()
    if array.dtype.kind not in "biufc":
        # NumPy turns a list into text when one entry is text, which would hide the culprit.
        entries = np.asarray(values, object).ravel()
        array = _convert_objects(entries, name, place)
    with np.errstate(over="ignore"):  # a long double that overflows is reported just below
        vector: Amplitudes = array.astype(complex) if array.imag.any() else array.real.astype(float)
    finite = np.isfinite(vector)
    if not finite.all():
        first = int(finite.argmin())
        cause = "NaN" if np.isnan(vector[first]) else "an infinite value (inf)"
        raise LeafsepError(f"Found {cause} in {name} at {place(first)}. Give finite numbers.")
    return vector


def require_plain_order(values: Any, name: str) -> None:
    """Refuse an array whose own basis or labels say that its entries stand in another order."""
    kind = type(values).__name__
    ascending = getattr(getattr(values, "index", None), "is_monotonic_increasing", True)
    if not ascending or hasattr(values, "norb") or kind in ("FCIvector", "SCIvector"):
        raise LeafsepError(
            f"The {kind} has a basis or labels of its own, which {name} would lose. For a CI vector"
            " use leafsep.states.from_pyscf; otherwise sort it, and pass numpy.asarray of it."
        )


def mapping_values(mapping: Mapping[Any, Any], name: str) -> Amplitudes:
    """`number_vector` for a mapping's values, naming a bad one by its key."""
    keys = list(mapping)
    values = np.fromiter(mapping.values(), object, len(keys))  # a nested list stays one entry
    return number_vector(values, name, lambda index: f"key {keys[index]!r}")


def unit_vector(values: Any, normalize: bool, name: str) -> Amplitudes:
    """`values` scaled to norm 1. A norm more than 1% off is refused unless `normalize` is set."""
    vector = number_vector(values, name)
    parts = vector.view(float)
    largest = abs(parts).max()
    if largest == 0:
        raise LeafsepError(f"Found all zeros in {name}. Give at least one non-zero amplitude.")
    # Scaling by a power of two is exact, and keeps the squares clear of overflow and underflow.
    exponent = int(np.frexp(largest)[1]) - 1
    scaled = np.ldexp(parts, -exponent)
    # An exact sum, so that the order of a dict's keys cannot change the last digit.
    length = math.sqrt(math.fsum(scaled[scaled != 0] ** 2))
    norm = length * 2.0**exponent
    if not normalize and not 1 - NORM_TOLERANCE <= norm <= 1 + NORM_TOLERANCE:
        raise LeafsepError(
            f"The norm of {name} is {norm:.6g}, not 1. Pass normalize=True to rescale;"
            " if the numbers are probabilities, take their square roots first."
        )
    unit: Amplitudes = (scaled / length).view(vector.dtype)
    return unit


def as_array(values: Any, name: str, is_limited: bool = True) -> NDArray[Any]:
    """`values` as an array of any shape and dtype, which may share their memory.

    Unless it `is_limited` to the size of one vector, it may hold any number of them.
    """
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        raise LeafsepError(f"Some entries of {name} are masked. Fill them first, with .filled(0).")
    if hasattr(values, "tocoo"):
        raise LeafsepError(f"Expected a dense array for {name}, not a sparse one. Pass .toarray().")
    if isinstance(values, list | tuple | range):
        require_dense_size(len(values))
    try:
        array = np.asarray(values)
    except ValueError:
        raise LeafsepError(
            f"The entries of {name} are ragged: they differ in length. Give one number per entry."
        ) from None
    except (TypeError, RuntimeError) as error:  # a tensor on a GPU, or one that tracks gradients
        raise LeafsepError(f"Cannot read {name} as a NumPy array: {error}") from None
    require_dense_size(array.size * is_limited)
    return array


def require_vector_shape(shape: tuple[int, ...], name: str) -> None:
    """Refuse any shape but a flat list, a row or a column."""
    if sum(length > 1 for length in shape) > 1:
        kind = "a matrix" if len(shape) == 2 else "a tensor"
        raise LeafsepError(
            f"Expected a vector for {name}, but got {kind} of shape {shape}. Give one row or one"
            " column of amplitudes; a density matrix or an operator is not a state vector."
        )


def require_dense_size(entries: int) -> None:
    """Refuse a dense vector that is too long to read."""
    advice = "Give the non-zero amplitudes as a dict, or use a structured state."
    require_within(entries, 2**MAX_DENSE_QUBITS, "entries in a dense vector", advice)


def _convert_objects(entries: NDArray[Any], name: str, place: Callable[[int], str]) -> Amplitudes:
    """Fractions, Decimals, SymPy numbers and the like as complex. Text is not a number."""
    numbers: list[complex] = []
    for entry in entries:
        try:
            if isinstance(entry, str | bytes):
                raise TypeError
            numbers.append(complex(entry))
        except (TypeError, ValueError, OverflowError) as error:
            found = "a number too large" if isinstance(error, OverflowError) else repr(entry)
            raise LeafsepError(
                f"Found {found} in {name} at {place(len(numbers))}. Give a float or a complex."
            ) from None
    return np.array(numbers)
