"""Rotations as words in Clifford and T gates, which Qiskit's `gridsynth_rz` finds."""

from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple, cast

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.ir import Gate, Op
from leafsep.ir.clifford_t import FixedGate, FixedName, fixed_matrix
from leafsep.numerics.arrays import Amplitudes
from leafsep.progress import checkpoint

T_PER_HALVING = 3
"""The T gates that a word gains when its error is halved."""


class Word(NamedTuple):
    """One-qubit gates in order of time, and their product as we work it out ourselves."""

    names: tuple[str, ...]
    matrix: Amplitudes

    @classmethod
    def of(cls, names: Sequence[str]) -> "Word":
        matrices = (fixed_matrix(name) for name in reversed(names))
        return cls(tuple(names), reduce(np.matmul, matrices, np.eye(2)))

    @property
    def t_count(self) -> int:
        return self.names.count("t") + self.names.count("tdg")

    def on(self, wire: int) -> list[Op]:
        gates = {name: FixedGate(cast(FixedName, name), wire) for name in {*self.names}}
        return [Gate("x", wire) if name == "x" else gates[name] for name in self.names]


def require_synthesiser() -> None:
    """Refuse, before any search, if the extra that synthesises rotations is missing."""
    try:
        from qiskit.synthesis import gridsynth_rz  # noqa: F401
    except ImportError as error:
        raise LeafsepError(
            f"objective='t' needs Qiskit's gridsynth_rz, which could not be imported ({error})."
            " Install the extra t, or run: pip install 'qiskit>=2.6'"
        ) from None


@lru_cache(maxsize=2**14)
def synthesise_rz(angle: float, error: float) -> Word:
    """A word within about `error` of RZ(`angle`) in operator norm, up to a phase."""
    from qiskit.synthesis import gridsynth_rz

    checkpoint()
    circuit = gridsynth_rz(angle, min(2 * error, 0.5))
    return Word.of([instruction.name for instruction in circuit.data])
