"""How close the paper's tree comes to random leaf-separable states."""

import warnings
from collections.abc import Iterator

import numpy as np

import leafsep
from benchmarks import judge
from benchmarks.isolation import Record
from leafsep.analysis.trees.fit import fidelity, paper_tree
from leafsep.states import random_leaf_separable
from leafsep.states.base import ListedState

RECIPES = ("signed", "non-negative")
MAX_SIMULATED_WIRES = 18


def fidelities(n: int, k: int, samples: int) -> Iterator[Record]:
    """One record per recipe. The first state is also compiled and simulated, where it fits."""
    weight = min(k, n // 2)
    signed = [
        random_leaf_separable(n, k, weight, seed=seed, correlated=True).listed()
        for seed in range(samples)
    ]
    non_negative = [ListedState(state.bits, abs(state.amplitudes)) for state in signed]
    for recipe, states in zip(RECIPES, (signed, non_negative), strict=True):
        found = [fidelity(paper_tree(state, k), state) for state in states]
        figures = {
            "mean": np.mean(found),
            "least": min(found),
            "first": found[0],
            "simulated": _simulated(states[0], k, ancillas=False),
            "simulated_with_ancillas": _simulated(states[0], k, ancillas=True),
        }
        rounded = {name: round(value, 10) for name, value in figures.items()}
        yield {"recipe": recipe, "n": n, "k": k, **rounded}


def _simulated(state: ListedState, k: int, ancillas: bool) -> float:
    with warnings.catch_warnings(action="ignore", category=leafsep.ApproximationWarning):
        circuit = leafsep.compile(state, k, target="qiskit", method="paper", ancillas=ancillas)
    if circuit.num_qubits > MAX_SIMULATED_WIRES:
        return np.nan
    return judge.fidelity(circuit, state.to_vector())
