"""Checks a program by simulating its final gates, trusting nothing that built them."""

import math

import numpy as np
from attrs import frozen

from leafsep.errors import LeafsepError
from leafsep.ir.arrays import group_rows, sum_by
from leafsep.program import Program
from leafsep.simulation import Simulated, TooLargeToVerify, simulate
from leafsep.states.base import ListedState
from leafsep.states.coerce import StateLike, as_state

__all__ = ["TooLargeToVerify", "Verification", "verify"]

_EXACT = 1e-6
"""The 2-norm error that still counts as exact."""
_SAME_FIDELITY = 1e-9


@frozen
class Verification:
    """What simulation found. True in a condition exactly when `ok` is."""

    error: float
    """The 2-norm distance from the state, global phase included, rounded up by any pruning."""
    fidelity: float
    claimed_fidelity: float
    """`Program.fidelity`."""
    ancilla_error: float
    """The 2-norm of the part of the result in which some ancilla is not 0."""

    @property
    def ok(self) -> bool:
        """The fidelity is as claimed, ancillas end in 0, and an exact claim holds in phase too."""
        return self._fault() is None

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        figures = f"fidelity {self.fidelity:.12f}, error {self.error:.1e}"
        return f"verified: {figures}" if self.ok else f"WRONG: {figures}; {self._fault()}"

    def _fault(self) -> str | None:
        if not self.ancilla_error <= _EXACT:
            return f"the ancillas are {self.ancilla_error:.1e} away from 0"
        if not abs(self.fidelity - self.claimed_fidelity) <= _SAME_FIDELITY:
            return f"the program claims fidelity {self.claimed_fidelity:.12f}"
        # Fidelity is blind to global phase, and to errors whose square is below its tolerance.
        shortfall = max(1 - self.claimed_fidelity, 0)
        if shortfall <= _SAME_FIDELITY and self.error > _EXACT + math.sqrt(shortfall):
            return "the program claims to be exact, global phase included"
        return None


def verify(program: Program, state: StateLike, *, normalize: bool = False) -> Verification:
    """Simulate the final gates of `program` and compare the result with `state`.

    The simulation is sparse, so a wide state with few amplitudes is no harder than a narrow
    one. Raises `TooLargeToVerify` where it cannot check.
    """
    if not isinstance(program, Program):
        raise LeafsepError(
            f"verify takes a Program, not {type(program).__name__}."
            " Get one from leafsep.synthesize(state)."
        )
    wanted = as_state(state, normalize=normalize)
    if wanted.num_qubits != program.num_qubits:
        raise LeafsepError(
            f"The program prepares {program.num_qubits} qubits, but the state has"
            f" {wanted.num_qubits}. Pass the state that the program was made for."
        )
    try:
        listed = wanted.listed()
    except LeafsepError as error:
        raise TooLargeToVerify(
            "The state has too many amplitudes to list, so it cannot be checked by simulation."
            " Check a smaller state of the same kind."
        ) from error
    return _compare(simulate(program.circuit, len(listed.amplitudes)), listed, program.fidelity)


def _compare(result: Simulated, state: ListedState, claimed_fidelity: float) -> Verification:
    count, num_wires = result.bits.shape
    with_ancillas = np.pad(state.bits, [(0, 0), (0, num_wires - state.num_qubits)])
    first, group = group_rows(np.concatenate([result.bits, with_ancillas]))
    found = sum_by(group[:count], result.amplitudes, len(first))
    wanted = sum_by(group[count:], state.amplitudes, len(first))
    leaked = result.amplitudes[result.bits[:, state.num_qubits :].any(axis=1)]
    return Verification(
        error=float(np.linalg.norm(found - wanted)) + result.dropped,
        fidelity=float(abs((wanted.conj() * found).sum()) ** 2),
        claimed_fidelity=claimed_fidelity,
        ancilla_error=float(np.linalg.norm(leaked)),
    )
