"""Functions and distributions on a grid whose ends are included."""

from collections.abc import Callable
from functools import partial
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from benchmarks.matrix_products import Tensors, from_vector, truncated

_CELL_QUBITS = 13
_DEGREE = 5
"""With cells this small, a polynomial of this degree matches a smooth function to about 1e-13."""


class Sampled(NamedTuple):
    """A function of `variables` arrays, each on `qubits` qubits between the same bounds."""

    function: Callable[..., NDArray]
    qubits: int
    bounds: tuple[float, float]
    variables: int = 1

    def to_vector(self) -> NDArray:
        grid = np.meshgrid(
            *[np.linspace(*self.bounds, 2**self.qubits)] * self.variables, indexing="ij"
        )
        values = self.function(*grid).ravel()
        return values / np.linalg.norm(values)

    def to_tensors(self) -> Tensors:
        """Make an MPS. A wide function becomes a polynomial in each cell, so it must be smooth."""
        if self.variables > 1 or self.qubits <= _CELL_QUBITS:
            return from_vector(self.to_vector())
        fine, (low, high), powers = self.qubits - _CELL_QUBITS, self.bounds, range(_DEGREE + 1)
        within = np.linspace(0, 1, len(powers))
        indices = np.add.outer(within, np.arange(2**_CELL_QUBITS)) * 2**fine
        values = self.function(low + indices * (high - low) / (2**self.qubits - 1))
        coefficients = np.linalg.solve(np.vander(within, increasing=True), values).T
        # A bond holds the powers of the place t in the cell, and a bit b makes t = (b + t') / 2.
        halving = np.array(
            [
                [[comb(k, j) * b ** max(k - j, 0) / 2**k for j in powers] for b in (0, 1)]
                for k in powers
            ]
        )
        *coarse, last = from_vector(coefficients.ravel(), len(powers))
        return truncated([*coarse, last, *[halving] * (fine - 1), halving[..., :1]])


def wave_packet(x: NDArray) -> NDArray:
    return np.exp(-(x**2) + 25j * x)


def root_of_density(distribution: object, *variables: NDArray) -> NDArray:
    return np.sqrt(distribution.pdf(np.squeeze(np.stack(variables, axis=-1))))


def lognormal(qubits: int) -> Sampled:
    return Sampled(partial(root_of_density, stats.lognorm(0.4)), qubits, (0.1, 4))


def correlated_normal(variables: int, qubits: int) -> Sampled:
    """A normal distribution in which neighbouring variables have a correlation of a half."""
    covariance = 0.5 ** abs(np.subtract.outer(range(variables), range(variables)))
    root = partial(root_of_density, stats.multivariate_normal(cov=covariance))
    return Sampled(root, qubits, (-3.5, 3.5), variables)


AWKWARD: dict[str, tuple[Callable[[NDArray], NDArray], tuple[float, float]]] = {
    "semicircle": (partial(root_of_density, stats.semicircular()), (-1, 1)),
    "payoff": (lambda x: np.maximum(x - 1.1, 0), (0, 3)),
    "stairs": (lambda x: np.floor(10 * x**2), (0, 1)),
    "resonance": (lambda x: 1 / (x - 0.3 + 1e-8j), (0, 1)),
}
"""Functions with a kink, a jump or a spike, and their bounds."""
