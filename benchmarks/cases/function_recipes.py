"""Functions and distributions of one variable, each on as many qubits as it is asked for."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

from leafsep.states import State, distribution, function

FUNCTIONS: dict[str, Callable[[int], State]] = {
    "lognormal": partial(distribution, stats.lognorm(0.4), bounds=(0.1, 4)),
    "semicircle": partial(distribution, stats.semicircular(), bounds=(-1, 1)),
    "wave-packet": partial(function, lambda x: np.exp(-(x**2) + 25j * x), bounds=(-4, 4)),
    "payoff": partial(function, lambda x: np.maximum(x - 1.1, 0), bounds=(0, 3)),
    "stairs": partial(function, lambda x: np.floor(10 * x**2), bounds=(0, 1)),
    "resonance": partial(function, lambda x: 1 / (x - 0.3 + 1e-8j), bounds=(0, 1)),
}
