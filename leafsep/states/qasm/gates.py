"""Gates whose angles are known, with their modifiers, and how many gates each expands to."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from leafsep.limits import MAX_MATRIX_QUBITS
from leafsep.numerics.arrays import Amplitudes
from leafsep.numerics.eigenbases import principal_angles
from leafsep.states.qasm.refusals import Unsupported
from leafsep.tolerances import DRIFT

_GATES_PER_CONTROL = 14
"""About how many gates each further control adds: a Toffoli has this many more than a CX."""


class Gate(NamedTuple):
    """A `matrix` or a `body` on `width` wires, raised to `powers`, after wires for `controls`."""

    width: int
    matrix: Amplitudes | None
    body: tuple[tuple["Gate", tuple[int, ...]], ...] = ()
    controls: tuple[bool, ...] = ()
    """The value that each control asks for."""
    powers: tuple[float, ...] = ()
    """The exponents, innermost first. Each commutes with the controls."""
    size: int = 1
    """About how many gates it expands to, with one for each call of a definition."""
    num_matrices: int = 1
    """How many matrices a further control would apply to."""
    gap: float = 0.0
    """The phase by which the specification's reading exceeds Qiskit's, which is ours."""

    @property
    def num_qubits(self) -> int:
        return len(self.controls) + self.width


def from_matrix(matrix: Amplitudes | list[list[complex]], gap: float = 0.0) -> Gate:
    return Gate(len(matrix).bit_length() - 1, np.asarray(matrix), gap=gap)


def compose(width: int, body: list[tuple[Gate, tuple[int, ...]]]) -> Gate:
    """The gate that applies each gate of `body` to its wires."""
    return Gate(
        width,
        None,
        tuple(body),
        size=1 + sum(gate.size for gate, _ in body),
        num_matrices=sum(gate.num_matrices for gate, _ in body),
        gap=sum(gate.gap for gate, _ in body),
    )


def control(gate: Gate, values: tuple[bool, ...] = (True,)) -> Gate:
    costly = len(values) - (gate.num_qubits < 2)  # a gate on two wires is recorded as it is
    size = gate.size + _GATES_PER_CONTROL * costly * gate.num_matrices
    return gate._replace(controls=values + gate.controls, size=size, gap=0.0)


def raise_to(gate: Gate, exponent: float) -> Gate:
    """Raise `gate` to a power, which is counted as repeats of it, or else by its matrix."""
    size, count = gate.size + 4**gate.width, 2**gate.width
    if exponent.is_integer():
        repeated = int(abs(exponent)) * gate.size, int(abs(exponent)) * gate.num_matrices
        size, count = repeated if gate.width > MAX_MATRIX_QUBITS else min(repeated, (size, count))
    elif gate.width > MAX_MATRIX_QUBITS:
        raise Unsupported(
            f"it takes a fractional power of a gate on over {MAX_MATRIX_QUBITS} qubits. Split it."
        )
    return gate._replace(
        powers=(*gate.powers, exponent),
        size=max(size, gate.size) if gate.matrix is None else gate.size,
        num_matrices=count if gate.matrix is None else 1,
        gap=gate.gap * exponent,
    )


def has_gap(gate: Gate) -> bool:
    """Whether Qiskit and the specification give the gate different phases."""
    return not math.isfinite(gate.gap) or abs(cmath.exp(1j * gate.gap) - 1) > DRIFT


def power_shows_gap(gate: Gate, exponent: float) -> bool:
    """Whether the gate's `gap` in phase may put a fractional power on another branch."""
    if exponent.is_integer() or not has_gap(gate):
        return False
    if gate.matrix is None or gate.powers or not math.isfinite(gate.gap):
        return True
    ours, theirs = (
        principal_angles(np.linalg.eigvals(gate.matrix) * cmath.exp(1j * gap))
        for gap in (0, gate.gap)
    )
    return not np.allclose(theirs - ours, gate.gap)
