"""Slater determinants. A member's coordinates are its orbitals."""

import cmath

import numpy as np
from attrs import frozen

from leafsep.analysis.one_particle import likeliest_weight, suspected_orbitals
from leafsep.errors import LeafsepError
from leafsep.families.base import SLACK, Family, require_small
from leafsep.families.listed import fixed_weight
from leafsep.limits import MAX_QUBITS
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.parameters import members_like
from leafsep.states.base import State
from leafsep.states.fermions.orbitals import minors, overlap_of
from leafsep.states.fermions.slater import SlaterState
from leafsep.states.inputs.checks import require_one_of, whole_number


@frozen(eq=False, repr=False)
class DeterminantFamily(Family):
    num_modes: int
    particles: int
    is_real: bool

    @property
    def num_qubits(self) -> int:
        return self.num_modes

    def generic_member(self) -> SlaterState:
        real, imaginary = np.random.default_rng(0).normal(size=(2, self.num_modes, self.particles))
        orbitals = np.linalg.qr(real if self.is_real else real + 1j * imaginary)[0]
        return SlaterState(members_like(orbitals))

    def coordinates(self, state: State) -> Amplitudes:
        own = state.as_form(SlaterState)
        orbitals = own.orbitals if own else self._recognise_orbitals(state)
        self._require_particles(orbitals.shape[1])
        if self.is_real and np.iscomplexobj(orbitals):
            # Complex orbitals may still span a real space.
            real = np.linalg.svd(np.hstack([orbitals.real, orbitals.imag]), full_matrices=False)[0]
            loss, phase = overlap_of(real[:, : self.particles], orbitals)
            self._real_if_promised(np.array([cmath.exp(1j * phase), 1j * loss**0.5]))
            return _scale_determinant(real[:, : self.particles], np.sign(np.cos(phase)))
        return self._real_if_promised(orbitals)

    def _recognise_orbitals(self, state: State) -> Amplitudes:
        """Find the orbitals of a state from its amplitudes. Refuses one that is no determinant."""
        listed = state.listed()
        self._require_particles(likeliest_weight(listed)[0])
        if (orbitals := suspected_orbitals(listed)) is not None:
            overlap = np.vdot(minors(orbitals, listed.bits), listed.amplitudes)
            if 1 - abs(overlap) ** 2 <= SLACK**2:
                return _scale_determinant(orbitals, overlap / abs(overlap))
        raise LeafsepError(
            "The state is not a Slater determinant. Use leafsep.families.fixed_weight for it."
        )

    def _require_particles(self, count: int) -> None:
        if count != self.particles:
            raise LeafsepError(
                f"The state has {count} particles, and the family has {self.particles}."
                " Build a family for each number."
            )

    def __repr__(self) -> str:
        return (
            f"<Family of {self._kind} determinants of {self.particles} on {self.num_modes} qubits>"
        )


def slater(n: int, particles: int, *, real: bool = True) -> Family:
    """Every Slater determinant of so many particles on n modes."""
    n = whole_number(n, "n", 1, MAX_QUBITS)
    particles = whole_number(particles, "particles", 0, n)
    require_one_of("real", real, (True, False))
    if not particles:  # there is no orbital to carry the phase
        return fixed_weight(n, 0, real=real)
    require_small(n * particles)
    return DeterminantFamily(n, particles, real)


def _scale_determinant(orbitals: Amplitudes, factor: complex) -> Amplitudes:
    """Multiply a determinant by `factor`, through its first orbital."""
    return np.column_stack([factor * orbitals[:, 0], orbitals[:, 1:]])
