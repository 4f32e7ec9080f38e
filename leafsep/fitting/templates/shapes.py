"""The search for one pattern of gates that suits every state like some examples.

Each round takes a fresh sample of the examples, grows a pattern past the size and thins it back.
A pattern always suits its own sample best, so it is judged on examples that no sample holds.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from leafsep.effort import Effort
from leafsep.fitting.engine.fitter import Fit, Fitter, Subject
from leafsep.fitting.moves.growth import with_staircase
from leafsep.fitting.moves.starts import product_start
from leafsep.fitting.templates.exemplars import Exemplars
from leafsep.fitting.templates.sample import SOLVED_INFIDELITY, Sample, grow_pattern, thin_pattern
from leafsep.ir.cost import Aim
from leafsep.ir.tensors import Couplers, line_of
from leafsep.mps.listing import tensors_of
from leafsep.numerics.arrays import Amplitudes
from leafsep.progress import log


class _Plan(NamedTuple):
    sample: int
    exemplars: int
    tries: int
    """How many changes are refitted before one is taken."""
    rounds: int
    """The number of further rounds, which start from the best pattern so far."""
    work: float
    """The work after which no further round starts."""


_PLANS: dict[Effort, _Plan] = {
    #               sample  exemplars  tries  rounds  work
    "low":    _Plan(6,      24,        1,     0,      0),
    "normal": _Plan(16,     96,        3,     6,      1.3e7),
    "high":   _Plan(32,     512,       4,     24,     2e8),
}  # fmt: skip
_JUDGES = 24
_FEWEST_STATES = 3
_USUAL_SIZE = 1e5
"""The gates times amplitudes past which fewer states are used."""
_OVERSHOOT = 1.3
"""The factor by which a pattern is grown past its size, before it is thinned back."""
_STEPS = 60
_UNLIMITED = 1e12
"""A budget that no fitter reaches, since here work is counted for all of them together."""
_DEPTH_SLACK = 1.4
"""The factor by which a pattern may be deeper than full layers, when depth is the aim."""


class Shape(NamedTuple):
    exemplars: Exemplars
    fidelity: float
    """The mean fidelity over the judges, which are the examples held out of every sample."""


class ShapeSearch:
    """The search for a pattern of at most `size` gates, on the `couplers` if there are any."""

    def __init__(
        self, examples: Amplitudes, size: int, couplers: Couplers | None, aim: Aim = "cx"
    ) -> None:
        self._num_qubits = n = examples.shape[1].bit_length() - 1
        self._size, self._couplers = size, couplers
        self._depth = math.ceil(_DEPTH_SLACK * size / max(n // 2, 1)) if aim == "depth" else None
        weight = 3 if np.iscomplexobj(examples) else 1
        self._share = min(_USUAL_SIZE / (weight * max(size, 1) * 2**n), 1.0)
        self._rng = np.random.default_rng(0)
        shuffled = self._rng.permutation(examples)
        held = min(self._scale_count(_JUDGES), len(examples) // 4)
        self._judges, self._pool = shuffled[: held or None], shuffled[held:]
        self._best: Shape | None = None
        self._work = 0.0

    def at(self, effort: Effort) -> Shape:
        """The best pattern at this effort, going on from what the lower efforts found."""
        plan = _PLANS[effort]
        for sample in self._starts(plan):
            sample = self._grow_past_size(sample, plan.tries).refit(_STEPS)
            sample = thin_pattern(sample, self._size, plan.tries).refit(_STEPS)
            self._work += sum(fitter.work for fitter in sample.fitters)
            vectors = np.array([fitter.target.vector for fitter in sample.fitters])
            shape = self._judge_exemplars(Exemplars(vectors, sample.circuits), is_hurried=True)
            log.info("fitting: mean fidelity %.6g with %d CX", shape.fidelity, len(sample.pattern))
            if not self._best or shape.fidelity > self._best.fidelity:
                self._best = shape
        assert self._best
        exemplars = self._best.exemplars
        for vector in self._pool[: self._scale_count(plan.exemplars)]:
            if not exemplars.holds(vector):
                exemplars = exemplars.including(vector, self._fit_state(exemplars, vector).circuit)
        return self._judge_exemplars(exemplars, is_hurried=False)

    def _starts(self, plan: _Plan) -> Iterator[Sample]:
        """Yield the sample that each round starts from.

        Staircases carry correlations further than single gates find them, but they are deep.
        """
        line, couplers = line_of(range(self._num_qubits)), self._couplers
        if not line or self._depth is not None or not line <= (couplers or line):
            yield self._new_sample(plan)
        elif couplers is None:  # growth between any pairs is slow, so the starts take turns
            yield self._new_sample(plan) if self._best else self._with_staircases(plan, 1)
        else:
            yield self._with_staircases(plan, self._size)
            if couplers != line:
                yield self._new_sample(plan)
        for _ in range(plan.rounds):
            assert self._best
            if self._work < plan.work and self._best.fidelity < 1 - SOLVED_INFIDELITY:
                yield self._new_sample(plan, self._best.exemplars)

    def _with_staircases(self, plan: _Plan, least_gates: int) -> Sample:
        sample = self._new_sample(plan)
        while len(sample.pattern) < least_gates and not sample.is_solved:
            sample = sample.change_circuits(with_staircase, _STEPS)
        return sample

    def _new_sample(self, plan: _Plan, exemplars: Exemplars | None = None) -> Sample:
        """Draw a sample of the examples, fitted to the exemplars' pattern or else to no gates."""
        size = min(self._scale_count(plan.sample), len(self._pool))
        fitters, fits = [], []
        for vector in self._rng.choice(self._pool, size, replace=False):
            subject, seed = Subject(tensors_of(vector)), int(self._rng.integers(2**32))
            fitters.append(fitter := Fitter(subject, self._couplers, _UNLIMITED, seed=seed))
            fitter.aim_below(0.0)
            if exemplars:
                fits.append(self._fit_state(exemplars, vector))
            else:
                fits.append(fitter.refit(product_start(subject.tensors), _STEPS))
        return Sample(fitters, fits)

    def _grow_past_size(self, sample: Sample, tries: int) -> Sample:
        """Grow the pattern past its size. Under a limit on depth, early layers fill up first."""
        peak = math.ceil(_OVERSHOOT * self._size)
        if self._depth is None:
            return grow_pattern(sample, peak, tries)
        for depth in reversed(range(self._depth, sample.pattern.cost.depth - 1, -2)):
            sample = grow_pattern(sample, peak, tries, depth)
        return sample

    def _judge_exemplars(self, exemplars: Exemplars, is_hurried: bool) -> Shape:
        fits = [self._fit_state(exemplars, vector, is_hurried) for vector in self._judges]
        return Shape(exemplars, sum(math.exp(-fit.loss) for fit in fits) / len(fits))

    def _fit_state(self, exemplars: Exemplars, vector: Amplitudes, is_hurried: bool = True) -> Fit:
        fit, work = exemplars.fit_state(vector, is_hurried)
        self._work += work
        return fit

    def _scale_count(self, states: int) -> int:
        return max(round(self._share * states), _FEWEST_STATES)
