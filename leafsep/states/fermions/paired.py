"""A fermionic Gaussian state, held at any width by the amplitudes around one string (Thouless)."""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np
from attrs import field, frozen

from leafsep.errors import TooLarge
from leafsep.limits import require_listable
from leafsep.mps.pfaffian import pfaffian_tensors
from leafsep.numerics.arrays import (
    Amplitudes,
    Bits,
    Indices,
    Reals,
    read_only,
    row_weights,
    to_bits,
)
from leafsep.numerics.pfaffians import principal_pfaffians, slogpf
from leafsep.states.base import ListedState, State
from leafsep.states.fermions.orbitals import most_listed_fermions
from leafsep.tolerances import ROUNDING

_SHARE_FOR_SMALL_MPS = 0.1
"""The share of the work spent to see whether the state has a small MPS: about a second."""
_CANCELLED = 1e-15
_NUMBERS_AT_ONCE = 2**20
_WIDEST_TABLE = 22


@frozen(eq=False, repr=False)
class GaussianState(State):
    """A fermionic Gaussian state, as one reference string and a pairing matrix.

    An amplitude is the reference's, times the Pfaffian of `pairing` where the strings differ.
    """

    reference: Bits = field(converter=read_only)
    """A string with a large amplitude."""
    pairing: Amplitudes = field(converter=read_only)
    """Antisymmetric amplitudes, relative to the reference's, with two modes flipped."""
    phase: complex = 1.0
    """The phase of the reference's amplitude."""

    @property
    def num_qubits(self) -> int:
        return len(self.reference)

    @cached_property
    def log_size(self) -> float:
        """The logarithm of the size of the reference's amplitude."""
        moving = self.pairing.any(axis=0)
        block = self.pairing[moving][:, moving]
        return -float(np.linalg.slogdet(np.eye(len(block)) + block.conj().T @ block)[1]) / 4

    @cached_property
    def annihilators(self) -> Amplitudes:
        """The operators that annihilate the state, as orthonormal columns.

        The rows are the Majorana operators: X, then Y, of each mode in turn.
        """
        signs = string_signs(self.reference)
        toward, away = np.eye(self.num_qubits), signs[:, None] * self.pairing * signs
        ys = np.where(self.reference, -1j, 1j)[:, None] * (toward - away)
        columns = np.stack([toward + away, ys], axis=1).reshape(-1, self.num_qubits)
        return np.linalg.qr(columns)[0]

    def amplitudes_of(self, bits: Bits) -> Amplitudes:
        n, moved = self.num_qubits, bits ^ self.reference
        if n <= _WIDEST_TABLE and len(bits) * n > 2**n:
            table = principal_pfaffians(self.pairing) * math.exp(self.log_size)
            return np.asarray(self.phase * table[moved @ 2 ** np.arange(n)[::-1]])
        amplitudes, sizes = np.zeros(len(bits), self.pairing.dtype), row_weights(moved)
        for size in np.unique(sizes[sizes % 2 == 0]).tolist():
            rows, step = np.flatnonzero(sizes == size), 1 + _NUMBERS_AT_ONCE // (1 + size**2)
            for some in np.split(rows, range(step, len(rows), step)):
                modes = moved[some].nonzero()[1].reshape(len(some), size)
                signs, logs = slogpf(self.pairing[modes[:, :, None], modes[:, None]])
                amplitudes[some] = signs * np.exp(logs + self.log_size)
        return self.phase * amplitudes

    @property
    def most_listed(self) -> int:
        return most_listed_fermions(self.num_qubits)

    def count_strings(self) -> int:
        """An upper bound on the number of strings, since a Pfaffian may vanish."""
        return 1 << (self.num_qubits - len(self.independent_modes()))

    def listed(self) -> ListedState:
        advice = (
            "A Gaussian state this large cannot be listed or cut into leaves. Compile it as it is"
            ' with method="auto", or ask for single amplitudes.'
        )
        require_listable(count := self.count_strings(), self.num_qubits, advice)
        rows, moved = np.arange(count), np.zeros((count, self.num_qubits), np.uint8)
        for modes in self.independent_modes():
            if len(modes) > 1:
                rows, chosen = np.divmod(rows, 2 ** (len(modes) - 1))
                moved[:, modes[1:]] = to_bits(chosen, len(modes) - 1)
                moved[:, modes[0]] = row_weights(moved[:, modes]) % 2
        amplitudes = self.amplitudes_of(bits := moved ^ self.reference)
        return ListedState.of(bits, amplitudes * (abs(amplitudes) > _CANCELLED))

    def tensors_within(self, largest_bond: int) -> list[Amplitudes] | None:
        with suppress(TooLarge):
            tensors = self.tensors(_SHARE_FOR_SMALL_MPS)
            return tensors if max(map(len, tensors)) <= largest_bond else None
        return None

    def tensors(self, share: float = 1.0) -> list[Amplitudes]:
        sites = zip(pfaffian_tensors(self.pairing, share), self.reference, strict=True)
        first, *rest = (tensor[:, ::-1] if bit else tensor for tensor, bit in sites)
        return [self.phase * first, *rest]

    def independent_modes(self, noise: float = ROUNDING) -> list[Indices]:
        """The smallest groups of modes that each keep their parity."""
        from scipy import sparse

        links = sparse.csr_array(abs(self.pairing) > noise)
        count, labels = sparse.csgraph.connected_components(links, directed=False)
        return [np.flatnonzero(labels == label) for label in range(count)]

    def weight_chances(self) -> Reals:
        """The probability of each Hamming weight.

        Natural orbitals fill in independent pairs (Bloch and Messiah).
        """
        creating = self.annihilators[::2] + 1j * self.annihilators[1::2]
        occupations = np.linalg.svd(creating, compute_uv=False) ** 2 / 2
        odd = int(self.reference.sum() % 2)
        chances = np.eye(1 + odd)[odd]
        for full in occupations[odd:-1:2]:
            pair = np.array([1 - full, 0, full])
            chances = np.convolve(chances, pair * (pair > ROUNDING))
        return np.asarray(chances)

    def __repr__(self) -> str:
        parity = "odd" if self.reference.sum() % 2 else "even"
        return f"<Gaussian state of {parity} parity on {self.num_qubits} qubits>"


def string_signs(bits: Bits) -> Reals:
    """The Jordan-Wigner sign of each mode, from the 1s to its left."""
    return np.where((np.cumsum(bits) - bits) % 2, -1.0, 1.0)


def covariance_of(annihilators: Amplitudes) -> Reals:
    """The Majorana covariance: entry (a, b) is the mean of -i c_a c_b, or Z within one mode."""
    half = annihilators.real @ annihilators.imag.T
    return np.asarray(2 * (half - half.T))


def measure_first_mode(covariance: Reals, is_full: bool) -> Reals:
    """The covariance of the other modes, once the first is found full or empty."""
    xs, ys = covariance[:2, 2:]
    scaled = xs / (covariance[0, 1] + (-1 if is_full else 1))
    change = np.stack([ys, -scaled], axis=1) @ np.stack([scaled, ys])
    return np.asarray(np.add(change, covariance[2:, 2:], out=change))
