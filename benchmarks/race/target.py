"""One state, in each of the forms that the tools and the judge ask for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from math import comb

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from scipy.optimize import LinearConstraint

from benchmarks import judge, matrix_products, path_sums
from benchmarks.cases import rule_recipes
from benchmarks.cases.catalogue import (
    CASES,
    Description,
    Dicke,
    Doubled,
    Factored,
    Made,
    Mapped,
    Paired,
    Slater,
    as_passed,
)
from benchmarks.cases.circuit_recipes import quasiparticle_vacuum
from benchmarks.cases.function_recipes import Sampled
from benchmarks.cases.recipes import Amplitudes
from benchmarks.cases.stabiliser_recipes import Stabilised
from benchmarks.cases.tensor_recipes import minors
from benchmarks.matrix_products import Tensors
from benchmarks.race.rows import Row


@dataclass(frozen=True, eq=False)
class Target:
    state: Description

    @property
    def num_qubits(self) -> int:
        match self.state:
            case Dicke(n):
                return n
            case Slater(rows) | Paired(rows) | Mapped(rows):
                return len(rows)
            case Factored(tables):
                return rule_recipes.width_of(tables)
            case LinearConstraint(A=matrix):
                return matrix.shape[1]
            case Sampled(qubits=qubits, variables=variables):
                return qubits * variables
            case Stabilised(paulis):
                return len(paulis[0])
            case Made(circuit):
                return circuit.num_qubits
            case dict():
                return len(next(iter(self.state)))
            case list():
                return len(self.state)
        return len(self.vector).bit_length() - 1

    @property
    def registers(self) -> int:
        """The number of equal parts of the qubits that a person might try interleaving."""
        if isinstance(self.state, Sampled):
            return self.state.variables
        return 2 if isinstance(self.state, Doubled) else 1

    @property
    def is_narrow(self) -> bool:
        return self.num_qubits <= judge.MAX_VECTOR_QUBITS

    @cached_property
    def vector(self) -> NDArray[np.complex128]:
        match self.state:
            case dict():
                vector = np.zeros(2**self.num_qubits, complex)
                vector[[int(string, 2) for string in self.state]] = list(self.state.values())
            case Slater(orbitals):
                vector = minors(orbitals)
            case Paired(transformation):
                vector = quasiparticle_vacuum(transformation)
            case Made(circuit):
                vector = judge.vector_of(judge.lowered(circuit, level=0))
            case Dicke(n, weight):
                vector = (np.bitwise_count(np.arange(2**n)) == weight) / comb(n, weight) ** 0.5
            case Factored(tables):
                vector = rule_recipes.multiply_out(tables)
            case Sampled():
                vector = self.state.to_vector()
            case Mapped() | Doubled():
                vector = as_passed(self.state)
            case list() | LinearConstraint():
                vector = matrix_products.to_vector(self.tensors)
            case _:
                vector = self.state
        return vector.astype(complex)

    @cached_property
    def tensors(self) -> Tensors:
        match self.state:
            case Dicke(n, weight):
                return matrix_products.dicke(n, weight)
            case Slater(orbitals) if not self.is_narrow:
                return matrix_products.determinant(orbitals)
            case Made(circuit) if not self.is_narrow:
                return judge.tensors_of(judge.lowered(circuit, level=0))
            case Factored(tables) if not self.is_narrow:
                return rule_recipes.factor_tensors(tables)
            case LinearConstraint():
                return rule_recipes.feasible_tensors(self.state)
            case Sampled():
                return self.state.to_tensors()
            case list():
                return self.state
        return matrix_products.from_vector(self.vector)

    @property
    def amplitudes(self) -> Amplitudes:
        if isinstance(self.state, dict):
            return self.state
        places = np.flatnonzero(self.vector)
        return {format(place, f"0{self.num_qubits}b"): self.vector[place] for place in places}

    @property
    def weight(self) -> int | None:
        """The Hamming weight of a Dicke state, or of a dict whose strings all have the same one."""
        if isinstance(self.state, dict):
            weights = {string.count("1") for string in self.state}
            return weights.pop() if len(weights) == 1 else None
        return self.state.weight if isinstance(self.state, Dicke) else None

    def truncated(self, min_fidelity: float) -> "Target":
        """The fewest amplitudes of a dict that reach `min_fidelity`. Other states stay whole."""
        if min_fidelity == 1 or not isinstance(self.state, dict):
            return self
        kept, probability = {}, 0.0
        for string, amplitude in sorted(self.state.items(), key=lambda item: -abs(item[1])):
            if probability < min_fidelity:
                kept[string] = amplitude
                probability += abs(amplitude) ** 2
        return Target({string: kept[string] / probability**0.5 for string in sorted(kept)})

    def cache_judged_form(self) -> None:
        """Compute and keep the form that the judge will need."""
        if not isinstance(self.state, Stabilised):
            _ = self.vector if self.is_narrow else self.tensors

    def fidelity_of(self, circuit: QuantumCircuit) -> float:
        if isinstance(self.state, Stabilised):
            return float(judge.is_stabilised(circuit, self.state.paulis))
        if circuit.num_qubits <= judge.MAX_VECTOR_QUBITS:
            return judge.fidelity(circuit, self.vector)
        if isinstance(self.state, Factored | LinearConstraint):
            return path_sums.estimate_fidelity(circuit, self.tensors)
        return judge.wide_fidelity(circuit, self.tensors)


Build = Callable[[Target, Row], QuantumCircuit]
"""How a tool makes its circuit for a state and a request."""


@cache
def target_of(case: str) -> Target:
    return Target(CASES[case].draw())
