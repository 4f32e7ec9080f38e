"""States that are fitted to one pattern of gates, from whose axes a new state's fit starts."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from leafsep.fitting.engine.descent import descend
from leafsep.fitting.engine.fitter import Fit
from leafsep.fitting.engine.overlap import Target, whole_contraction
from leafsep.fitting.engine.reflections import Reflections, unit_rows
from leafsep.mps.listing import tensors_of
from leafsep.numerics.arrays import Amplitudes, Reals

_FEWEST_STARTS, _MOST_STARTS = 6, 24
_WORK_OF_STARTS = 1200
"""The work allowed for one step of all the starts, so a pattern that is quick gets more starts."""
_GRID = 2.0**26
"""The number of parts in 1 to which amplitudes are rounded."""
_SHAKE = 0.01
"""The noise on each start.

Without it, one may have no overlap with a sparse state, and so no slope.
"""


@frozen(eq=False)
class Exemplars:
    vectors: Amplitudes
    circuits: Sequence[Reflections]

    def fit_state(self, vector: Amplitudes, is_hurried: bool = False) -> tuple[Fit, float]:
        """Fit the pattern to the unit `vector`, with a positive overlap. Return the work too.

        The nearest exemplar is seldom the best start, so several race.
        """
        pattern, dtype = self.circuits[0], self.vectors.dtype
        contraction = whole_contraction(Target(tensors_of(vector), dtype), pattern)
        heats = _heats(contraction.work, is_hurried)
        nearest = np.resize(
            np.argsort(-self._overlaps(vector), kind="stable"), heats[0][0]
        ).tolist()
        starts = np.array([self.circuits[index].axes[contraction.rows] for index in nearest])
        noise = np.random.default_rng(0).normal(size=starts.shape)
        # With too few exemplars, each starts again, from further away.
        sizes = _SHAKE + 0.1 * np.sqrt(np.arange(len(starts)) // len(self.circuits))
        runners, work = list(unit_rows(starts + sizes[:, None, None] * noise)), 0.0
        for count, steps in heats:
            results = [descend(contraction, axes, steps) for axes in runners[:count]]
            results.sort(key=lambda result: result.loss)
            runners = [result.axes for result in results]
            work += sum(result.work for result in results)
        log_overlap, axes = contraction.log_overlap(runners[0]), np.empty_like(runners[0])
        axes[contraction.rows] = runners[0]
        phase = cmath.exp(-1j * log_overlap.imag)
        axes[0] *= phase if dtype.kind == "c" else phase.real
        return Fit(Reflections(pattern.pairs, axes), -2 * log_overlap.real), work

    def holds(self, vector: Amplitudes) -> bool:
        return bool(np.isclose(self._overlaps(vector).max(), 1))

    def including(self, vector: Amplitudes, circuit: Reflections) -> "Exemplars":
        return Exemplars(np.vstack([self.vectors, vector]), [*self.circuits, circuit])

    def _overlaps(self, vector: Amplitudes) -> Reals:
        return np.asarray(abs(np.einsum("ij,j->i", self.vectors, vector.conj())))


def _heats(work: float, is_hurried: bool) -> list[tuple[int, int]]:
    """The heats of the race: how many of the best starts run in each, and for how many steps."""
    starts = min(max(int(_WORK_OF_STARTS / work), _FEWEST_STARTS), _MOST_STARTS)
    if is_hurried:
        return [(starts // 2, 12), (1, 50)]
    return [(starts, 15), (starts // 3, 25), (1, 90)]


def round_vectors(vectors: Amplitudes) -> Amplitudes:
    """Round and normalise each vector, since a fit can end elsewhere if a last digit changes."""
    rounded = np.round(vectors * _GRID) + 0.0  # no negative zeros
    return np.array([row / math.sqrt(math.fsum((row * row.conj()).real)) for row in rounded])
