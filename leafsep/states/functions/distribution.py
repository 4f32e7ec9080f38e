"""`states.distribution`: the square root of a SciPy distribution's density or mass on a grid."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from attrs import frozen

from leafsep.errors import LeafsepError
from leafsep.numerics.arrays import Reals
from leafsep.states.base import State
from leafsep.states.functions.function import Bounds, read_function
from leafsep.states.functions.grid import Grid, Points, read_grid
from leafsep.states.functions.outcomes import Outcomes, read_outcomes
from leafsep.states.functions.sampling import find_peak
from leafsep.states.inputs.classes import name_classes

_QUANTILES = (np.arange(32) + 0.5) / 32
"""Where a distribution is asked for its mass, so that no narrow peak of it is missed."""


def distribution(distribution: Any, qubits: int | Sequence[int], bounds: Bounds) -> State:
    """The state whose probabilities are in proportion to a distribution's density or mass.

    The grid and the interpolation are those of `function`. Mass outside the bounds is left out.

    Args:
        distribution: A SciPy distribution, frozen or a random variable, in one variable or several.
        qubits: The number of qubits, or a list with one for each variable.
        bounds: `(low, high)`, both on the grid, or a list with one pair for each variable. For a
            discrete distribution the grid must fall on its outcomes, as (0, 2**qubits - 1) does.
    """
    grid = read_grid(qubits, bounds)
    _require_distribution(distribution, len(grid.qubits))
    outcomes = read_outcomes(distribution, grid) if _is_discrete(distribution) else None
    log_density = _LogDensity(distribution, grid, outcomes)
    landmarks = _find_landmarks(distribution, grid)
    # Far in a tail the density underflows, but its ratio to the peak does not.
    peak = log_density(find_peak(log_density, grid, landmarks)) if grid.is_wide else None

    def root(points: Points) -> Reals:
        logs = log_density(points)
        top = (logs if peak is None else peak).max()  # a narrow grid is sampled in one call
        with np.errstate(under="ignore", over="ignore"):
            return np.asarray(np.exp((logs - np.nan_to_num(top, neginf=0)) / 2))

    return read_function(root, grid, landmarks)


@frozen
class _LogDensity:
    """The logarithm of a distribution's density at grid points, or of its mass at `outcomes`."""

    distribution: Any
    grid: Grid
    outcomes: Outcomes | None

    def __call__(self, points: Points) -> Reals:
        rows = np.stack(self.grid.coordinates(points), axis=1)
        if self.outcomes:
            rows = self.outcomes.snap(rows)
        try:
            with np.errstate(all="ignore"):
                logs = np.asarray(self._evaluate(rows), float).reshape(len(points))
        except Exception as error:
            raise LeafsepError(
                f"The distribution raised {error!r} on points such as"
                f" {self.grid.describe(points[0])}. Give its parameters, as in"
                " scipy.stats.lognorm(0.4), and qubits and bounds that suit each of its variables."
            ) from error
        if np.isnan(logs).any():
            where = self.grid.describe(points[np.isnan(logs).argmax()])
            raise LeafsepError(f"Found NaN in the distribution at {where}. Check its parameters.")
        if logs.max() == np.inf:
            raise LeafsepError(
                f"The density is infinite (inf) at {self.grid.describe(points[logs.argmax()])}."
                f" Move the bounds off that point, say by half a step ({self.grid.steps[0] / 2:g})."
            )
        return logs

    def _evaluate(self, rows: Reals) -> Any:
        if self.outcomes:
            return self.distribution.logpmf(rows.squeeze(1) if rows.shape[1] == 1 else rows)
        if rows.shape[1] == 1:
            return self.distribution.logpdf(rows[:, 0])
        takes_columns = _is_a(self.distribution, "gaussian_kde", "dirichlet_frozen")
        return self.distribution.logpdf(rows.T if takes_columns else rows)


def _require_distribution(distribution: Any, variables: int) -> None:
    """Refuse anything but one distribution, in as many variables as the grid has."""
    if not (hasattr(distribution, "logpdf") or hasattr(distribution, "logpmf")):
        raise LeafsepError(
            f"Cannot read {type(distribution).__name__} as a distribution: it has no logpdf or"
            " logpmf. Give one such as scipy.stats.norm(0, 1). For a density of your own, give"
            " its square root to leafsep.states.function; join several with leafsep.states.product."
        )
    is_univariate = hasattr(distribution, "support")
    own = 1 if is_univariate else getattr(distribution, "dim", getattr(distribution, "d", None))
    if own not in (None, variables):
        raise LeafsepError(
            f"The distribution has {own} variable(s), and the grid has {variables}. Give qubits and"
            " bounds for each, or join independent variables with leafsep.states.product."
        )
    shape = ()
    with suppress(Exception):  # what cannot give its support is refused when it is sampled
        shape = np.shape(distribution.support()[0])
    if np.prod(shape) != 1:
        raise LeafsepError(
            f"The distribution's parameters have shape {shape}, so it is several distributions."
            " Give one, or join them with leafsep.states.product."
        )


def _is_discrete(distribution: Any) -> bool:
    # SciPy's random variables have both methods, whichever kind they are.
    return _is_a(distribution, "DiscreteDistribution") or not hasattr(distribution, "logpdf")


def _is_a(value: Any, *class_names: str) -> bool:
    return any(name in class_names for _, name in name_classes(value))


def _find_landmarks(distribution: Any, grid: Grid) -> Points:
    """The grid points where the distribution says that its mass lies, if it says so."""
    found = np.zeros((0, len(grid.qubits)))
    with suppress(Exception), np.errstate(all="ignore"):
        if quantile := getattr(distribution, "ppf", getattr(distribution, "icdf", None)):
            centres = quantile(_QUANTILES) if grid.is_wide else []
        else:
            centres = distribution.loc if hasattr(distribution, "loc") else distribution.mean
            centres = centres() if callable(centres) else centres
        found = np.asarray(centres, float).reshape(-1, len(grid.qubits))
    return grid.nearest(found[np.isfinite(found).all(axis=1)])
