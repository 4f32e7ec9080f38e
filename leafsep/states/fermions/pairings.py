"""The algebra of Gaussian states, global phase included: products, overlaps and matchgates."""

import cmath
import math
from collections.abc import Iterable, Sequence

import numpy as np

from leafsep.numerics.arrays import Amplitudes, Bits, Indices
from leafsep.numerics.pfaffians import slogpf
from leafsep.progress import checkpoint, log
from leafsep.states.fermions.orbitals import OrbitalOverlap, overlap_of
from leafsep.states.fermions.paired import GaussianState, string_signs

_LARGEST_RATIO = 4.0
"""The ratio to the reference's amplitude past which a string becomes the new reference."""
_UNSEEN = 1e-17
_GATES_PER_REPORT = 20_000


def from_orbitals(orbitals: Amplitudes) -> GaussianState:
    """The Slater determinant of `orbitals` as a Gaussian state, phase included."""
    from scipy import linalg

    modes, particles = orbitals.shape
    reference, hops = np.zeros(modes, np.uint8), np.zeros((modes, modes), orbitals.dtype)
    if not particles:
        return GaussianState(reference, hops)
    filled = np.sort(linalg.qr(orbitals.T, mode="r", pivoting=True)[1][:particles])
    reference[filled] = 1
    hops[:, filled] = np.linalg.solve(orbitals[filled].T, orbitals.T).T
    hops[filled] = 0
    signs, phase = string_signs(reference), np.linalg.slogdet(orbitals[filled])[0]
    return GaussianState(reference, signs[:, None] * (hops - hops.T) * signs, phase)


def side_by_side(parts: Sequence[GaussianState]) -> GaussianState:
    """The tensor product of Gaussian states, with the first leftmost."""
    from scipy import linalg

    return GaussianState(
        np.concatenate([part.reference for part in parts]),
        linalg.block_diag(*(part.pairing for part in parts)),
        math.prod(part.phase for part in parts),
    )


def permute_modes(state: GaussianState, modes: Indices) -> GaussianState:
    """Move mode j to `modes[j]`, with a minus sign for each two particles that pass each other."""
    places = modes.argsort()
    reference, passing = state.reference[places], np.triu(places[:, None] > places)
    filled = reference == 1
    signs = (-1.0) ** (passing | passing.T)[filled].sum(axis=0)
    phase = state.phase * (-1) ** int(passing[filled][:, filled].sum())
    return GaussianState(
        reference, signs[:, None] * state.pairing[places][:, places] * signs, phase
    )


def with_factors(state: GaussianState, factors: Amplitudes) -> GaussianState:
    """Multiply each amplitude by the phase `factors` of its 1s."""
    changes = np.where(state.reference, factors.conj(), factors)
    phase = state.phase * factors[state.reference == 1].prod()
    return GaussianState(state.reference, changes[:, None] * state.pairing * changes, phase)


def gaussian_overlap(bra: GaussianState, ket: GaussianState) -> OrbitalOverlap:
    """<bra|ket>, as one Pfaffian.

    Where the references agree, a mode moves in both states or in neither: it has a row for each,
    and a 1 links the two. Elsewhere it moves in just one, and they share its row.
    """
    differ = bra.reference ^ ket.reference
    if differ.sum() % 2:
        return OrbitalOverlap(1.0, 0.0)
    of_bra = np.cumsum(2 - differ, dtype=np.intp) - 1
    of_ket, signs = of_bra - 1 + differ, string_signs(differ)
    matrix = np.zeros((of_bra[-1] + 1,) * 2, np.result_type(bra.pairing, ket.pairing))
    matrix[of_ket, of_bra] += 1
    matrix[of_bra, of_ket] -= 1
    matrix[np.ix_(of_bra, of_bra)] += bra.pairing.conj()
    matrix[np.ix_(of_ket, of_ket)] -= signs[:, None] * ket.pairing * signs
    (sign,), (log_size,) = slogpf(matrix[None])
    loss = 1 - abs(sign) * math.exp(2 * (log_size + bra.log_size + ket.log_size))
    if loss < 0.5:  # The angles keep the digits of a small loss. Each of them comes twice.
        twice = overlap_of(bra.annihilators, ket.annihilators).loss
        loss = twice / (1 + math.sqrt(1 - twice))
    return OrbitalOverlap(float(loss), cmath.phase(sign * ket.phase / bra.phase))


def after_matchgates(start: Bits, gates: Iterable[tuple[int, Amplitudes]]) -> GaussianState:
    """What `gates` make of a string. Each is a 4x4 matrix on a mode and the next."""
    state = _EvolvingState(start)
    for done, (mode, matrix) in enumerate(gates, 1):
        checkpoint()
        if not done % _GATES_PER_REPORT:
            log.info("followed %s matchgates", f"{done:,}")
        state.apply(mode, matrix.tolist())
    return GaussianState(state.reference, state.pairing, state.phase / abs(state.phase))


class _EvolvingState:
    """The fields of a `GaussianState`, whose reference follows the large amplitudes."""

    def __init__(self, start: Bits) -> None:
        self.reference = start.astype(np.uint8)
        self.pairing = np.zeros((len(start), len(start)), complex)
        self.phase = 1 + 0j

    def apply(self, mode: int, gate: list[list[complex]]) -> None:
        """Apply a 4x4 matchgate to `mode` and the next."""
        pair, pairing = slice(mode, mode + 2), self.pairing
        first, second = self.reference[pair].tolist()
        old, both = 2 * first + second, complex(pairing[mode, mode + 1])
        amplitudes = [row[old] + row[old ^ 3] * both for row in gate]
        new = old if abs(amplitudes[old]) >= abs(amplitudes[old ^ 3]) else old ^ 3
        scale = 1 / amplitudes[new]
        mix = [[gate[new ^ row][old ^ column] * scale for column in (2, 1)] for row in (2, 1)]
        rows = np.array(mix) @ pairing[pair]
        self._add_wedge(pairing[pair], gate[new][old ^ 3] * scale)
        self._replace(mode, mode + 1, rows, amplitudes[new ^ 3] * scale)
        self.reference[pair] = divmod(new, 2)
        self.phase *= abs(scale) / scale
        row, other = divmod(int(abs(rows).argmax()), len(pairing))
        if abs(rows[row, other]) > _LARGEST_RATIO:
            self._flip_reference(*sorted((mode + row, other)))

    def _flip_reference(self, first: int, second: int) -> None:
        """Take as the reference the string that differs from it on these two modes."""
        rows, ratio = self.pairing[[first, second]], complex(self.pairing[first, second])
        self._add_wedge(rows, 1 / ratio)
        self._replace(first, second, rows[::-1] / ratio, 1 / ratio)
        self.pairing[first + 1 : second] *= -1
        self.pairing[:, first + 1 : second] *= -1
        self.reference[[first, second]] ^= 1
        self.phase *= ratio / abs(ratio)

    def _add_wedge(self, rows: Amplitudes, factor: complex) -> None:
        """Add the terms of each 4x4 Pfaffian in which the modes of `rows` have other partners."""
        reached = np.flatnonzero(abs(rows).max(axis=0) * abs(factor) > _UNSEEN)
        if len(reached):
            span = slice(reached[0], reached[-1] + 1)
            near = rows[:, span]
            self.pairing[span, span] += (near[::-1].T * (factor, -factor)) @ near

    def _replace(self, first: int, second: int, rows: Amplitudes, between: complex) -> None:
        """Set two modes' rows and columns of `pairing`, with `between` where they cross."""
        pair = slice(first, second + 1, second - first)
        rows[:, pair] = (0, between), (-between, 0)
        self.pairing[pair], self.pairing[:, pair] = rows, -rows.T
