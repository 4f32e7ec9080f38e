"""A matrix product state from the user's own tensors, at any width."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, Literal

import numpy as np
from attrs import frozen

from leafsep.errors import LeafsepError, TooLarge
from leafsep.limits import (
    MAX_AMPLITUDES,
    MAX_LISTED_BITS,
    MAX_QUBITS,
    require_tensor_room,
    require_within,
)
from leafsep.mps import listing
from leafsep.mps.algebra import Tensors, amplitudes_at, bonds, distance
from leafsep.numerics.arrays import Amplitudes, Bits, read_only
from leafsep.states.base import ListedState, State
from leafsep.states.inputs.checks import (
    as_array,
    checked_numbers,
    is_unit_norm,
    norm_text,
    require_one_of,
)
from leafsep.states.inputs.doubts import warn_of_doubt
from leafsep.states.inputs.magnitudes import Numbers
from leafsep.states.tensors.axes import (
    OWN_ORDER,
    as_keywords,
    in_words,
    orient_axes,
    other_fits,
    require_axes,
)
from leafsep.states.tensors.encodings import Encoding, encode_sites, require_encoding
from leafsep.states.tensors.gauge import Gauged, fix_gauge
from leafsep.states.tensors.libraries import Held, library_tensors

_MOST_NUMBERS_LISTED = 2**25
"""The most numbers held while listing: a vector on the current bond for each string so far."""
_SAME_STATE = 1e-9
"""The distance, global phase included, within which two readings differ only by rounding."""
_RESCALE = "Pass normalize=True to rescale."


@frozen(eq=False, repr=False)
class MatrixProductState(State):
    """A state held as right-canonical `sites` of norm 1: float64 if it was given as real."""

    sites: tuple[Amplitudes, ...]

    @classmethod
    def of(cls, right_canonical: Tensors) -> "MatrixProductState":
        return cls(tuple(map(read_only, right_canonical)))

    @property
    def num_qubits(self) -> int:
        return len(self.sites)

    def tensors(self) -> list[Amplitudes]:
        return list(self.sites)

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        return amplitudes_at(self.sites, bits)

    def listed(self) -> ListedState:
        if listed := self.listed_within(MAX_AMPLITUDES):
            return listed
        raise TooLarge(
            "This matrix product state has too many amplitudes to list. Compile it as it is with"
            ' method="auto", or ask for single amplitudes.'
        )

    def listed_within(self, most: int) -> ListedState | None:
        most = min(
            most,
            MAX_AMPLITUDES,
            MAX_LISTED_BITS // self.num_qubits,
            _MOST_NUMBERS_LISTED // self._largest_bond,
        )
        found = listing.list_amplitudes(self.sites, most)
        return found and ListedState.of(found[0], found[1] / np.linalg.norm(found[1]))

    @cached_property
    def _largest_bond(self) -> int:
        return max(bonds(self.sites), default=1)

    def __repr__(self) -> str:
        return f"<Matrix product state of bond {self._largest_bond} on {self.num_qubits} qubits>"


def mps(
    source: Any,
    *,
    axes: str | None = None,
    basis: Literal["standard", "stored"] | None = None,
    encoding: Encoding | None = None,
    normalize: bool = False,
) -> State:
    """A matrix product state, in any gauge. It is never made dense.

    Args:
        source: A quimb or finite TeNPy MPS, or a list of arrays: site 0 is the leftmost qubit.
            Or what Aer's `save_matrix_product_state` gives: the same vector as its Statevector.
        axes: For arrays, the order of their left, physical and right axes: quimb's are usually
            "lrp". An end may omit its outer axis. Left out, it is "lpr", with a warning if the
            shapes fit an order that gives another state.
        basis: For TeNPy. "standard" undoes its sorting of each site's states by charge, as its
            `get_full_wavefunction` does, and "stored" does not. Left out, it is "stored", with a
            warning if they give different states.
        encoding: For sites of more than two states: "binary", "gray", "one-hot", or a bitstring
            for each state, in a list or by TeNPy's labels. A site of two states stays one qubit,
            unless there are just two bitstrings. Where the bits are the occupations of TeNPy's
            spinful fermions, the signs are those of Jordan-Wigner modes in the qubits' order.
        normalize: Rescale a state whose norm is more than 1% from 1, instead of refusing it.
    """
    require_axes(axes)
    require_encoding(encoding)
    require_one_of("basis", basis, ("standard", "stored", None))
    held = library_tensors(source)
    if basis and not (held and held.standard):
        raise LeafsepError(
            f"basis is for a TeNPy MPS, whose sites record how they were sorted, and this is a"
            f" {type(source).__name__}. Pass the TeNPy MPS itself, or leave basis out."
        )
    if axes and held:
        raise LeafsepError("A quimb, TeNPy or Aer MPS names its own axes. Leave axes out.")
    gauged = (
        _from_library(held, basis, encoding, normalize)
        if held
        else _from_arrays(_read_arrays(_as_list(source)), axes, encoding, normalize)
    )
    return MatrixProductState.of(gauged.sites)


def _from_library(
    held: Held, basis: str | None, encoding: Encoding | None, normalize: bool
) -> Gauged:
    sites = orient_axes(_read_arrays(held.arrays), OWN_ORDER, encoding)
    stored = standard = encode_sites(sites, encoding, held.labels)
    if held.standard and held.labels and basis != "stored":
        sites = [tensor[:, order] for tensor, order in zip(sites, held.standard, strict=True)]
        labels = [
            {name: order.tolist().index(index) for name, index in names.items()}
            for names, order in zip(held.labels, held.standard, strict=True)
        ]
        standard = encode_sites(sites, encoding, labels)
    tensors = standard if basis == "standard" else stored
    state = fix_gauge(tensors, held.log_scale)
    if not (normalize or is_unit_norm(state.log_norm)):
        raise LeafsepError(f"The norm of the MPS is {norm_text(state.log_norm)}, not 1. {_RESCALE}")
    if not basis and _is_another_state(standard, tensors, state):
        warn_of_doubt(
            "TeNPy sorted this MPS's sites by charge, which swapped their states. It is read as"
            " stored; TeNPy's get_full_wavefunction undoes the swap. Say which is meant:"
            " leafsep.states.mps(psi, basis='standard') for TeNPy's vector, or basis='stored'."
        )
    return state


def _from_arrays(
    arrays: Tensors, axes: str | None, encoding: Encoding | None, normalize: bool
) -> Gauged:
    order = axes or OWN_ORDER
    try:
        tensors = encode_sites(orient_axes(arrays, order, encoding), encoding)
        state = fix_gauge(tensors)
    except LeafsepError as error:
        if not (fits := _other_readings(arrays, order, encoding)):
            raise
        cause = str(error).partition(". ")[0]  # its advice would be to rebuild the arrays
        raise LeafsepError(
            f"{cause}. That is with the axes {in_words(order)}; the arrays fit"
            f" {as_keywords(fits)}. Pass the order that is meant."
        ) from None
    if not (normalize or is_unit_norm(state.log_norm)):
        advice = _norm_advice(arrays, axes, encoding, state)
        raise LeafsepError(f"The norm of the MPS is {norm_text(state.log_norm)}, not 1. {advice}")
    others = {} if axes else other_fits(arrays, order, encoding)
    if any(_is_another_state(other, tensors, state) for other in others.values()):
        warn_of_doubt(
            f"The arrays of this MPS are read as {in_words(order)}, but their shapes also fit"
            f" {as_keywords(others)}, and the state depends on the order. Pass axes={order!r}, or"
            " the order that is meant."
        )
    return state


def _norm_advice(
    arrays: Tensors, axes: str | None, encoding: Encoding | None, state: Gauged
) -> str:
    """The advice for an MPS whose norm is not 1.

    Rescaling would hide a wrong order of axes, so that is ruled out first.
    """
    order = axes or OWN_ORDER
    readings = _other_readings(arrays, order, encoding).items()
    others = {name: other for name, other in readings if _differ(other, state)}
    read_as = f"That is with the axes {in_words(order)};"
    if unit := [name for name, other in others.items() if is_unit_norm(other.log_norm)]:
        advice = f"{read_as} it is 1 with {as_keywords(unit)}. Pass the order that is meant."
        return f"{advice} If this one is, rescale with normalize=True." if axes else advice
    if others and not axes:
        return (
            f"{read_as} the shapes also fit {as_keywords(others)}. Pass axes={order!r} or the"
            " order that is meant, and only then rescale with normalize=True."
        )
    return _RESCALE


def _other_readings(arrays: Tensors, order: str, encoding: Encoding | None) -> dict[str, Gauged]:
    """The state that `arrays` give under each other order of axes that fits them."""
    readings = {}
    for other, tensors in other_fits(arrays, order, encoding).items():
        with suppress(LeafsepError):  # the zero state is no reading
            readings[other] = fix_gauge(tensors)
    return readings


def _is_another_state(other: Tensors, tensors: Tensors, state: Gauged) -> bool:
    """Whether the MPS `other` is a state, and not the `state` that `tensors` gave."""
    with suppress(LeafsepError):
        return not all(map(np.array_equal, other, tensors)) and _differ(fix_gauge(other), state)
    return False


def _differ(first: Gauged, second: Gauged) -> bool:
    return (
        len(first.sites) != len(second.sites) or distance(first.sites, second.sites) > _SAME_STATE
    )


def _as_list(source: Any) -> list[Any]:
    if isinstance(source, str | bytes | Mapping) or not isinstance(source, Iterable):
        raise LeafsepError(
            f"Cannot read {type(source).__name__} as a matrix product state. Give a list of arrays"
            " with axes (left, physical, right), or a quimb or TeNPy MPS; for a file, call"
            " leafsep.states.load(path)."
        )
    if not (arrays := list(source)):
        raise LeafsepError("The MPS has no sites. Give one tensor for each qubit.")
    return arrays


def _read_arrays(arrays: list[Any]) -> list[Numbers]:
    require_within(len(arrays), MAX_QUBITS, "qubits", "Split the state into smaller blocks.")
    require_tensor_room(sum(array.size for array in arrays if isinstance(array, np.ndarray)))
    return [
        _read_finite_array(array, f"site {site} of the MPS") for site, array in enumerate(arrays)
    ]


def _read_finite_array(values: Any, name: str) -> Numbers:
    array = as_array(values, name, is_limited=False)
    if not array.ndim:
        raise LeafsepError(
            f"Expected an array for {name}, but got {type(values).__name__}. Give a NumPy array for"
            " each site, or the quimb or TeNPy MPS itself."
        )

    def place(index: int) -> str:
        return f"index {tuple(map(int, np.unravel_index(index, array.shape)))}"

    return checked_numbers(array.ravel(), name, place, is_limited=False).reshape(array.shape)
