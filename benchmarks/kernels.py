"""Warms up leafsep's lazy imports and Numba kernels, so that no measurement includes them."""

import importlib

import numpy as np

import leafsep
from benchmarks.cases.stabiliser_recipes import random_graph
from benchmarks.isolation import LAZY_IMPORTS


def load_kernels() -> None:
    """Load the Numba kernels by small jobs, real and complex. The first call ever compiles them."""
    for name in LAZY_IMPORTS:
        importlib.import_module(name)
    real, imaginary = np.random.default_rng(0).normal(size=(2, 32))
    for vector in real, real + 1j * imaginary:
        leafsep.synthesize(vector, min_fidelity=0.9, normalize=True)
    leafsep.synthesize(leafsep.states.random_leaf_separable(8, 4, 2, seed=0), coupling="line")
    leafsep.synthesize(leafsep.states.stabilizers(random_graph(12)))
