"""A chip's calibration: its error rates and times, whatever state it is to hold."""

from collections.abc import Hashable, Mapping
from typing import Literal, TypeAlias

from attrs import field, frozen

Entangler: TypeAlias = Literal["cx", "cz", "ecr"]

_DEAD_GATE = 0.5
"""The error from which a gate does no better than none. Calibrations report broken gates as 1."""
_DEAD_READOUT = 0.4
"""The error from which a readout counts as dead.

A coin's error is 0.5, and IBM's estimates for readouts that toss one scatter down to here.
"""


@frozen
class Calibration:
    """A chip's error rates and times in seconds, by qubit number. A value not given is None."""

    names: range | tuple[Hashable, ...]
    """The user's name for each numbered qubit."""
    cx_errors: Mapping[tuple[int, int], float | None] = field(hash=False)
    """The error of the gate that a CX becomes, for each (control, target) that the chip takes."""
    gate_errors: tuple[float | None, ...]
    """Each qubit's error for one pulse: its worst one-qubit gate that is not made of several."""
    readout_errors: tuple[float | None, ...]
    absent: frozenset[int] = frozenset()
    """The numbers that name no qubit, where the numbering has gaps."""
    entanglers: Mapping[tuple[int, int], Entangler] = field(factory=dict, hash=False)
    """The gate that a CX becomes, for each direction that need not be turned round, if known."""
    cx_durations: Mapping[tuple[int, int], float | None] = field(factory=dict, hash=False)
    gate_durations: tuple[float | None, ...] = ()
    t1: tuple[float | None, ...] = ()
    t2: tuple[float | None, ...] = ()
    pulses_per_flip: int = 1
    """The number of pulses that flip a qubit: two on a chip with no `x` gate."""
    is_complete: bool = False
    """Whether every pair is coupled, on so many qubits that `cx_errors` does not list them."""

    def runs(self, control: int, target: int) -> bool:
        """Whether a CX works this way round."""
        return (self.cx_errors.get((control, target), 1.0) or 0.0) < _DEAD_GATE

    def is_native(self, control: int, target: int) -> bool:
        """Whether a working CX runs this way round without the SDK having to reverse it."""
        is_turned = (target, control) in self.entanglers and self.runs(target, control)
        return (control, target) in self.entanglers or not is_turned

    @property
    def dead_couplers(self) -> list[tuple[int, int]]:
        dead = ((a, b) for a, b in self.cx_errors if not self.runs(a, b) and not self.runs(b, a))
        return sorted({(min(pair), max(pair)) for pair in dead})

    @property
    def broken(self) -> set[int]:
        """The qubits whose own gates are dead."""
        return _reaching(self.gate_errors, _DEAD_GATE)

    @property
    def unreadable(self) -> set[int]:
        return _reaching(self.readout_errors, _DEAD_READOUT)

    @property
    def live(self) -> list[int]:
        """The qubits that can hold data."""
        return sorted({*range(len(self.names))} - self.absent - self.broken - self.unreadable)


def _reaching(errors: tuple[float | None, ...], limit: float) -> set[int]:
    """The qubits whose error is at least `limit`."""
    return {qubit for qubit, error in enumerate(errors) if error and error >= limit}
