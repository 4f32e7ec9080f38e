"""A Slater determinant, held as its orbitals at any width."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from leafsep.errors import LeafsepError, TooLarge
from leafsep.limits import MAX_QUBITS, require_listable, require_within
from leafsep.mps.determinant import determinant_tensors
from leafsep.numerics.arrays import Amplitudes, Bits, Indices, read_only, strings_of_weight
from leafsep.states.base import ListedState, State
from leafsep.states.fermions.orbitals import (
    embed_orbitals,
    independent_modes,
    linked_to_middle,
    minors,
    most_listed_fermions,
    restrict_orbitals,
)
from leafsep.states.fermions.spins import SpinOrder, spin_wires
from leafsep.states.inputs.checks import (
    as_array,
    find_skew,
    number_matrix,
)
from leafsep.tolerances import ROUNDING

_CANCELLED = 1e-15
_ORTHONORMAL = (
    "Give orthonormal columns, one per particle. Coefficients over atomic orbitals must first be"
    " multiplied by the square root of the overlap matrix."
)


@frozen(eq=False, repr=False)
class SlaterState(State):
    """A Slater determinant, whose `orbitals` have a row per qubit and a column per particle.

    The columns are orthonormal, and float64 if real.
    """

    orbitals: Amplitudes = field(converter=read_only)

    @property
    def num_qubits(self) -> int:
        return len(self.orbitals)

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        return minors(self.orbitals, bits)

    @property
    def most_listed(self) -> int:
        return most_listed_fermions(self.num_qubits)

    def count_strings(self) -> int:
        """An upper bound on the number of strings, since a minor may vanish."""
        return math.prod(math.comb(len(modes), count) for modes, count in self.sectors)

    def listed_within(self, most: int) -> ListedState | None:
        if any(math.comb(*part) > most for part in linked_to_middle(self.orbitals)):
            return None
        return super().listed_within(most)

    def tensors(self) -> list[Amplitudes]:
        return determinant_tensors(self.orbitals)

    def tensors_within(self, largest_bond: int) -> list[Amplitudes] | None:
        with suppress(TooLarge):
            return determinant_tensors(self.orbitals, largest_bond)
        return None

    def listed(self) -> ListedState:
        advice = (
            "A Slater determinant this large cannot be listed or cut into leaves. Compile it as it"
            ' is with method="auto", or ask for single amplitudes.'
        )
        require_listable(self.count_strings(), self.num_qubits, advice)
        rows = np.arange(self.count_strings())
        bits = np.zeros((len(rows), self.num_qubits), np.uint8)
        for modes, count in self.sectors:
            strings = strings_of_weight(len(modes), count)
            rows, chosen = np.divmod(rows, len(strings))
            bits[:, modes] = strings[chosen]
        amplitudes = self.amplitudes_of(bits)
        return ListedState.of(bits, amplitudes * (abs(amplitudes) > _CANCELLED))

    @cached_property
    def sectors(self) -> list[tuple[Indices, int]]:
        """Groups of modes, and the particles that each holds."""
        groups = independent_modes(self.orbitals)
        return [(modes, restrict_orbitals(self.orbitals, modes).shape[1]) for modes in groups]

    def __repr__(self) -> str:
        modes, particles = self.orbitals.shape
        return f"<Slater determinant of {particles} particles on {modes} qubits>"


def slater(
    orbitals: ArrayLike, beta: ArrayLike | None = None, spin_order: SpinOrder = "block"
) -> State:
    """A Slater determinant under the Jordan-Wigner mapping. It is never made dense.

    `orbitals` has one row per qubit and one orthonormal column per particle. A string's amplitude
    is the minor on the rows of its 1s.

    With `beta`, the two matrices hold the occupied orbitals of each spin, and there are twice as
    many qubits as rows. Order and signs are then those of `from_pyscf`.
    """
    if beta is None:
        if isinstance(spin_order, str) and spin_order == "interleaved":
            raise LeafsepError("spin_order needs one matrix per spin: slater(alpha, beta, ...).")
        spin_wires(0, spin_order)
        return SlaterState(_read_orbitals(orbitals, "the orbitals"))
    spins = (
        _read_orbitals(orbitals, "the alpha orbitals"),
        _read_orbitals(beta, "the beta orbitals"),
    )
    norb = len(spins[0])
    if len(spins[1]) != norb:
        raise LeafsepError(
            f"The alpha orbitals have {norb} rows, but the beta orbitals have {len(spins[1])}."
            " Give both one row per spatial orbital, and one column per electron."
        )
    require_within(2 * norb, MAX_QUBITS, "qubits", "Choose a smaller active space.")
    return SlaterState(embed_orbitals(2 * norb, spin_wires(norb, spin_order), spins))


def _read_orbitals(values: Any, name: str) -> Amplitudes:
    """Check orbitals, and copy them without the rounding of single precision or typed decimals."""
    array = as_array(values, name)
    if array.ndim != 2 or not len(array):
        raise LeafsepError(
            f"Expected a matrix for {name}, but got shape {array.shape}. Give one row per mode and"
            " one column per particle; for two spins, call slater(alpha, beta)."
        )
    modes, particles = array.shape
    require_within(modes, MAX_QUBITS, "qubits", "Split the state into smaller blocks.")
    if particles > modes:
        raise LeafsepError(
            f"There are more particles than modes in {name}: {particles} columns and {modes} rows."
            " Give one row per mode and one column per particle; the matrix may need transposing."
        )
    if not particles:
        return np.zeros(array.shape)
    matrix = number_matrix(array, name)
    with np.errstate(over="ignore", invalid="ignore"):
        inner = matrix.conj().T @ matrix
    if cause := find_skew(inner, "column"):
        raise LeafsepError(f"The columns of {name} are not orthonormal: {cause}. {_ORTHONORMAL}")
    if abs(inner - np.eye(particles)).max() < ROUNDING:
        return np.array(matrix)
    # Dividing by a positive matrix rescales the determinant, and changes nothing else.
    squares, basis = np.linalg.eigh(inner)
    if squares[0] < 0.25:
        raise LeafsepError(f"The columns of {name} are nearly dependent. {_ORTHONORMAL}")
    return np.asarray(matrix @ (basis / np.sqrt(squares)) @ basis.conj().T)
