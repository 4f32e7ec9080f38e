"""Vectors over one Hamming weight, or over one electron count per spin."""

from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from leafsep.errors import LeafsepError
from leafsep.limits import MAX_QUBITS, require_listable
from leafsep.numerics.arrays import Amplitudes, Bits, Indices, row_weights, strings_at
from leafsep.states.base import ListedState, State
from leafsep.states.fermions.determinants import occupations, require_distinct
from leafsep.states.fermions.spins import SpinOrder, spin_wires, two_spin_state
from leafsep.states.inputs.checks import (
    as_array,
    checked_numbers,
    require_plain_order,
    unit_vector,
    whole_number,
)
from leafsep.states.inputs.mapping import FEWER_AMPLITUDES


def fixed_weight(amplitudes: ArrayLike, n: int, weight: int, *, normalize: bool = False) -> State:
    """One amplitude for each n-bit string with `weight` 1s, in ascending order of the strings.

    That is their order in the dense vector. For n=4, weight=2: 0011, 0101, 0110, 1001, 1010, 1100.
    """
    n = whole_number(n, "n", 1, MAX_QUBITS)
    weight = whole_number(weight, "weight", 0, n)
    count = comb(n, weight)
    require_plain_order(amplitudes, "fixed_weight")
    values = checked_numbers(amplitudes, "amplitudes", is_limited=False)
    if len(values) != count:
        require_listable(count, n, FEWER_AMPLITUDES)
        raise LeafsepError(
            f"There are C({n}, {weight}) = {count} strings of weight {weight}, but {len(values)}"
            " amplitudes. Give one for each string, zeros included."
        )
    ranks, unit = _nonzero_unit(values, n, normalize, "amplitudes")
    return ListedState.of(strings_at(ranks, n, weight), unit)


def from_pyscf(
    ci: ArrayLike,
    norb: int,
    nelec: int | tuple[int, int],
    *,
    spin_order: SpinOrder = "block",
    normalize: bool = False,
) -> State:
    """A PySCF full-CI or CASCI vector on 2 * `norb` qubits, under the Jordan-Wigner mapping.

    Qubit j from the left is 1 if spin orbital j is occupied. "block" orders them all alpha,
    then all beta; "interleaved" orders them alpha 0, beta 0, alpha 1, and so on. Signs are those
    of creation operators written in that order. They equal ffsim's, and differ from PySCF's own
    operator order by one sign per sector. `nelec` is (alpha, beta) or a total, as in PySCF.

    `ci` may also be an `ffsim.StateVector`, or hold selected strings: PySCF's `SCIvector`, or an
    `SCIState` from qiskit-addon-sqd.

    Spin orbital j lands on wire j with `bit_order="big"`, which for Qiskit you must ask for.
    """
    spin_wires(0, spin_order)
    if strings := selected_strings(ci):
        amplitudes = getattr(ci, "amplitudes", ci)
        return selected_ci(amplitudes, strings, norb, nelec, spin_order, normalize)
    norb = whole_number(norb, "norb", 1, MAX_QUBITS // 2)
    electrons = _electrons_by_spin(nelec, norb)
    shape = (comb(norb, electrons[0]), comb(norb, electrons[1]))
    if hasattr(ci, "norb") and hasattr(ci, "nelec"):
        own = (ci.norb, *np.append(ci.nelec, 0)[:2].tolist())  # one number is spinless in ffsim
        if own != (norb, *electrons):
            raise LeafsepError(
                f"ci has norb={ci.norb} and nelec={ci.nelec} of its own, not {norb} and {nelec}."
                " Give those, or compile it as it is."
            )
    array = as_array(ci, "ci", is_limited=False)
    if array.shape not in (shape, (shape[0] * shape[1],)):
        require_listable(max(shape), norb, "Choose a smaller active space.")
        raise LeafsepError(
            f"ci has shape {array.shape}, but {electrons} electrons in {norb} orbitals need"
            f" {shape}. Give one root, with norb and nelec of the active space."
        )
    places, unit = _nonzero_unit(array, 2 * norb, normalize, "ci")
    # PySCF's strings ascend as integers whose lowest bit is orbital 0.
    alpha, beta = (
        strings_at(ranks, norb, count)[:, ::-1]
        for ranks, count in zip(np.divmod(places, shape[1]), electrons, strict=True)
    )
    return two_spin_state(alpha, beta, unit, spin_order)


def selected_strings(ci: Any) -> Any:
    """The alpha and the beta strings of an `SCIState` or an `SCIvector`, and otherwise None."""
    return (ci.ci_strs_a, ci.ci_strs_b) if hasattr(ci, "ci_strs_a") else getattr(ci, "_strs", None)


def selected_ci(
    amplitudes: ArrayLike, strings: Any, norb: int, nelec: Any, order: SpinOrder, normalize: bool
) -> State:
    """Read a selected-CI matrix: a row per alpha string, and a column per beta string."""
    norb = whole_number(norb, "norb", 1, MAX_QUBITS // 2)
    array = as_array(amplitudes, "the amplitudes", is_limited=False)
    alpha, beta = (as_array(some, "the strings").ravel() for some in strings)
    if array.shape not in ((len(alpha), len(beta)), (len(alpha) * len(beta),)):
        raise LeafsepError(
            f"The amplitudes have shape {array.shape}, but there are {len(alpha)} alpha and"
            f" {len(beta)} beta strings. Give one root, as the solver returned it."
        )
    places, unit = _nonzero_unit(array, 2 * norb, normalize, "the amplitudes")
    electrons = _electrons_by_spin(nelec, norb)
    rows, columns = np.divmod(places, len(beta))
    alpha = _checked_strings(alpha, norb, electrons[0], "alpha")[rows]
    beta = _checked_strings(beta, norb, electrons[1], "beta")[columns]
    return two_spin_state(alpha, beta, unit, order)


def _checked_strings(strings: Any, norb: int, electrons: int, spin: str) -> Bits:
    require_listable(len(strings), norb, FEWER_AMPLITUDES)
    numbers = strings.tolist()
    bits = occupations(numbers, norb, spin)
    require_distinct(bits, numbers, f"{spin} string")
    if len(wrong := np.flatnonzero(row_weights(bits) != electrons)):
        raise LeafsepError(
            f"The {spin} string {numbers[wrong[0]]:#b} does not hold the {electrons} electrons of"
            " nelec. Give nelec of the active space, as (alpha, beta)."
        )
    return bits


def _nonzero_unit(
    array: NDArray[Any], num_qubits: int, normalize: bool, name: str
) -> tuple[Indices, Amplitudes]:
    """The flat indices of the non-zero entries, and their values scaled to norm 1.

    Zeros count towards no limit.
    """
    if array.dtype.kind not in "biufc" or not array.size:
        array = checked_numbers(array.ravel(), name, is_limited=False)
    require_listable(int(np.count_nonzero(array)), num_qubits, FEWER_AMPLITUDES)
    where = array.nonzero()
    places = np.ravel_multi_index(where, array.shape)
    kept = array[where] if len(places) else [0]
    values = checked_numbers(kept, name, lambda entry: f"index {places[entry]}")
    return places, unit_vector(values, normalize, name)


def _electrons_by_spin(nelec: int | tuple[int, int], norb: int) -> tuple[int, int]:
    if isinstance(nelec, tuple | list | np.ndarray) and np.shape(nelec) == (2,):
        alpha, beta = (whole_number(count, "Each count in nelec", 0, norb) for count in nelec)
        return alpha, beta
    total = whole_number(nelec, "nelec, unless it is a pair (alpha, beta),", 0, 2 * norb)
    return total - total // 2, total // 2
