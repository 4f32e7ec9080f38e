"""What one search works with: its target, the pairs that it may join, and a budget of work."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leafsep.fitting.engine.descent import TOLERANCE, descend
from leafsep.fitting.engine.overlap import Target, whole_contraction
from leafsep.fitting.engine.reflections import Reflections, unit_rows
from leafsep.fitting.engine.schedule import widest_window
from leafsep.ir.tensors import Couplers
from leafsep.mps.algebra import Tensors
from leafsep.mps.canonical import truncate_mps
from leafsep.numerics.arrays import Amplitudes, Indices
from leafsep.progress import checkpoint

MOST_DENSE_QUBITS = 14
"""The most qubits for which the window may hold every wire."""
_WIDEST_WINDOW = 10
_BONDS = 4, 6, 8, 12, 16, 24, 32, 48, 64
_TRUNCATION_SHARE = 1 / 30
"""The share of the present loss that truncating the target may lose.

A band cuts the loss by less, and so does not feel the truncation.
"""


class Fit(NamedTuple):
    """A circuit and its loss, which is minus the logarithm of its fidelity."""

    circuit: Reflections
    loss: float


class Subject:
    """A state, and the truncations of it that searches work on. Several searches share one."""

    def __init__(self, right_canonical: Tensors) -> None:
        self.tensors, self.target = right_canonical, Target(right_canonical)
        self._truncations: dict[int, tuple[Target, float]] = {}
        self.is_real = self.target.dtype.kind != "c"

    def truncation(self, loss: float) -> Target:
        """The smallest truncation that is close enough to improve on a circuit with this loss."""
        for bond in _BONDS:
            if bond not in self._truncations:
                tensors, lost = truncate_mps(self.tensors, [bond] * len(self.tensors))
                self._truncations[bond] = Target(tensors, self.target.dtype), lost
            target, lost = self._truncations[bond]
            if lost <= _TRUNCATION_SHARE * loss or bond >= self.target.bonds.max():
                break
        return target

    def log_overlap(self, circuit: Reflections) -> complex:
        """The logarithm of the circuit's overlap with the state as it was given, untruncated."""
        checkpoint()
        contraction = whole_contraction(self.target, circuit)
        return contraction.log_overlap(circuit.axes[contraction.rows].astype(self.target.dtype))


class Fitter:
    """Refits circuits to one state, and counts the work against a budget.

    `couplers` are the pairs that a gate may join. None allows all, in a narrow state.
    """

    def __init__(
        self,
        subject: Subject,
        couplers: Couplers | None,
        budget: float,
        care: float = 1.0,
        seed: int | Sequence[int] = 0,
        overtime: float = 0.0,
    ) -> None:
        self.subject, self.couplers, self.budget = subject, couplers, budget
        self.overtime = overtime
        """Work beyond the budget, for a search that is still gaining when that ends."""
        self.work = 0.0
        """What is spent of the budget. A unit takes about a microsecond, but nothing is timed."""
        self.care = care
        """A factor on how long descents are, and how many changes are tried before one is taken."""
        self.num_qubits = len(subject.tensors)
        self._seed, self.rng = seed, np.random.default_rng(seed)
        self.is_chain = couplers is not None and all(max(p) - min(p) == 1 for p in couplers)
        """Whether only neighbours on a line are coupled.

        Then distant changes are nearly independent, and many are made at once.
        """
        self.aim_below(1.0)

    @property
    def is_spent(self) -> bool:
        return self.work >= self.budget + self.overtime

    def with_seed(self, seed: Sequence[int]) -> "Fitter":
        """A fitter like this one, with no work done and other random numbers."""
        seeds = np.append(self._seed, seed).tolist()
        return Fitter(self.subject, self.couplers, self.budget, self.care, seeds, self.overtime)

    def aim_below(self, loss: float) -> None:
        """Fit from now on to a truncation of the state that can improve on `loss`.

        Only on a line does a small bond save work, so elsewhere the finest is taken.
        """
        self.target = self.subject.truncation(loss if self.is_chain else 0.0)

    def may_join(self, a: int, b: int) -> bool:
        return self.couplers is None or frozenset((a, b)) in self.couplers

    @cached_property
    def partners(self) -> Indices:
        """The wires that each wire may join, in a row padded with that wire itself."""
        n = self.num_qubits
        if self.couplers is None:
            return np.tile(np.arange(n), (n, 1))
        found: list[list[int]] = [[] for _ in range(n)]
        for a, b in sorted(map(sorted, self.couplers)):
            found[a].append(b)
            found[b].append(a)
        most = max(map(len, found))
        return np.array([some + [wire] * (most - len(some)) for wire, some in enumerate(found)])

    def has_room_for(self, circuit: Reflections) -> bool:
        """Whether the circuit's window of open wires is narrow enough to contract."""
        is_narrow = self.num_qubits <= (_WIDEST_WINDOW if self.is_chain else MOST_DENSE_QUBITS)
        return is_narrow or widest_window(circuit) <= _WIDEST_WINDOW

    def steps(self, usual: int) -> int:
        """The `usual` number of descent steps, scaled by this fitter's care."""
        return max(round(usual * self.care), 4)

    def refit(self, circuit: Reflections, usual_steps: int, tolerance: float = TOLERANCE) -> Fit:
        """Improve the circuit's axes, keeping its gates and their order.

        A real target needs real axes.
        """
        contraction, axes = (
            whole_contraction(self.target, circuit),
            circuit.axes.astype(self.target.dtype),
        )
        steps = min(self.steps(usual_steps), int(self.budget / 8 / contraction.work))
        axes[contraction.rows], loss, work = descend(
            contraction, axes[contraction.rows], steps, tolerance
        )
        self.work += work
        return Fit(Reflections(circuit.pairs, axes), loss)

    def judge_circuits(self, circuits: Iterable[Reflections]) -> list[Fit]:
        """Pair each circuit with its loss against the state as it was given, untruncated."""
        return [Fit(circuit, -2 * self.subject.log_overlap(circuit).real) for circuit in circuits]

    def shake_axes(self, axes: Amplitudes, size: float) -> Amplitudes:
        """Add noise of this size to `axes`, since a descent never leaves a symmetric saddle."""
        noise: Amplitudes = self.rng.normal(size=axes.shape)
        if not self.subject.is_real:
            noise = noise + 1j * self.rng.normal(size=axes.shape)
        return unit_rows(axes + size * noise)
