"""The named states that the benchmarks and the gate-ceiling tests share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from scipy.optimize import LinearConstraint

from benchmarks.cases import (
    circuit_recipes,
    function_recipes,
    physics_recipes,
    recipes,
    rule_recipes,
    tensor_recipes,
)
from benchmarks.cases.function_recipes import Sampled
from benchmarks.cases.recipes import Amplitudes, leaf_separable
from benchmarks.cases.rule_recipes import bayes, gibbs, grid_edges, pair_phases
from benchmarks.cases.stabiliser_recipes import STABILISERS, Stabilised
from benchmarks.cases.tensor_recipes import random_chain, sampled
from benchmarks.matrix_products import Tensors
from leafsep import states
from leafsep.states.fermions.mappings import MappingName


class Dicke(NamedTuple):
    n: int
    weight: int


class Slater(NamedTuple):
    orbitals: NDArray
    is_listed: bool = False
    """leafsep gets only the vector, and has to recognise it."""


class Paired(NamedTuple):
    transformation: NDArray
    is_listed: bool = False


class Made(NamedTuple):
    circuit: QuantumCircuit
    coarser: tuple[QuantumCircuit, ...] = ()
    """Its like in fewer steps, shortest first, from which AQC-Tensor takes an ansatz."""


class Factored(NamedTuple):
    tables: rule_recipes.Factors
    is_listed: bool = False


class Mapped(NamedTuple):
    """A determinant under a fermion mapping. leafsep gets only the vector."""

    orbitals: NDArray
    mapping: MappingName


class Doubled(NamedTuple):
    """A vector over a system, and then its copy."""

    vector: NDArray


Description = (
    Amplitudes
    | NDArray
    | Tensors
    | Dicke
    | Slater
    | Paired
    | Made
    | Factored
    | LinearConstraint
    | Sampled
    | Stabilised
    | Mapped
    | Doubled
)
"""A state as plain data, from which each tool's input and the judge's are made."""


def as_passed(state: Description) -> Amplitudes | NDArray | states.State:
    """What a user would hand to leafsep."""
    match state:
        case Dicke(n, weight):
            return states.dicke(n, weight)
        case Slater(orbitals, is_listed):
            return tensor_recipes.minors(orbitals) if is_listed else states.slater(orbitals)
        case Paired(transformation, is_listed=True):
            return circuit_recipes.quasiparticle_vacuum(transformation)
        case Paired(transformation):
            return states.gaussian(transformation)
        case Made(circuit):
            return states.from_circuit(circuit)
        case Factored(tables, is_listed):
            return rule_recipes.multiply_out(tables) if is_listed else states.factors(tables)
        case LinearConstraint():
            return states.feasible(state)
        case Sampled(function, qubits, bounds, variables):
            return states.function(function, [qubits] * variables, [bounds] * variables)
        case Stabilised(paulis):
            return states.stabilizers(paulis)
        case Mapped(orbitals, mapping):
            return physics_recipes.apply_mapping(tensor_recipes.minors(orbitals), mapping)
        case Doubled(vector):
            return vector
        case list():
            return states.mps(state, axes="lpr")
    return state


@dataclass(frozen=True)
class Case:
    draw: Callable[[], Description]
    k: int | None = None
    """The leaf size that the state was built with, if any."""

    def build(self, copy: int = 0) -> Amplitudes | NDArray | states.State:
        """The state as a user would pass it. Copies after the first differ in their last digits."""
        return as_passed(_nudged(self.draw(), np.random.default_rng(copy)) if copy else self.draw())


def _nudged(state: Description, rng: np.random.Generator) -> Description:
    """Each number changed by about 1e-14 of itself, as another processor might have rounded it."""
    match state:
        case np.ndarray() | float() | complex():
            return state * (1 + 1e-14 * rng.normal(size=np.shape(state)))
        case dict():
            return {string: _nudged(amplitude, rng) for string, amplitude in state.items()}
        case list():
            return [_nudged(tensor, rng) for tensor in state]
        case Slater(matrix, is_listed) | Paired(matrix, is_listed):
            return type(state)(_nudged(matrix, rng), is_listed)
    return state


def random_slater(n: int, particles: int, *, real: bool = True, is_listed: bool = False) -> Slater:
    return Slater(tensor_recipes.random_orbitals(n, particles, real=real), is_listed)


def random_paired(n: int, *, is_listed: bool = False) -> Paired:
    return Paired(circuit_recipes.random_bogoliubov(n), is_listed)


def _in_steps(build: Callable[[int], QuantumCircuit], steps: int) -> Case:
    return Case(lambda: Made(build(steps), tuple(map(build, range(2, min(steps, 4) + 1)))))


def _listed_case(draw: Callable[[], rule_recipes.Factors]) -> Case:
    return Case(lambda: Factored(draw(), is_listed=True))


def _mapped_case(mapping: MappingName) -> Case:
    return Case(lambda: Mapped(tensor_recipes.random_orbitals(12, 6), mapping))


def _dicke_cases(*sizes: tuple[int, int]) -> dict[str, Case]:
    return {f"dicke-{n}-{weight}": Case(partial(Dicke, n, weight)) for n, weight in sizes}


DICKE = _dicke_cases((8, 4), (12, 3), (16, 8), (20, 4), (64, 1), (64, 4), (100, 10))
SMALL_DICKE = _dicke_cases(*((n, n // 2) for n in range(4, 11)))

WEIGHT = {
    "example-4": Case(recipes.worked_example, k=2),
    **{f"two-leaf-{2 * k}": Case(partial(leaf_separable, 2 * k, k, [k]), k=k) for k in range(3, 9)},
    "two-leaf-14-complex": Case(partial(leaf_separable, 14, 7, [7], real=False), k=7),
    "tree-16": Case(partial(leaf_separable, 16, 4, [4]), k=4),
    "tree-15-complex": Case(partial(leaf_separable, 15, 4, [6], real=False), k=4),
    "mixed-12": Case(partial(leaf_separable, 12, 6, range(7)), k=6),
    "correlated-12": Case(partial(leaf_separable, 12, 3, [3], correlated=True), k=3),
    "correlated-16": Case(partial(leaf_separable, 16, 4, [4], correlated=True), k=4),
    **DICKE,
    "weighted-dicke-16-4": Case(partial(recipes.weighted_dicke, 16, 4)),
    **{name: Case(partial(recipes.molecule, name)) for name in ("lih", "h2o", "h6")},
    "heisenberg-12": Case(partial(recipes.heisenberg, 12)),
    "generic-10-5": Case(partial(recipes.gaussian, 10, 5)),
    "generic-12-3-complex": Case(partial(recipes.gaussian, 12, 3, real=False)),
    "generic-16-2": Case(partial(recipes.gaussian, 16, 2)),
}

UNSTRUCTURED = {
    "dense-8": Case(partial(recipes.dense, 8)),
    "dense-8-complex": Case(partial(recipes.dense, 8, real=False)),
    "dense-10-complex": Case(partial(recipes.dense, 10, real=False)),
    "sparse-12-8": Case(partial(recipes.sparse, 12, 8)),
    "sparse-20-40-complex": Case(partial(recipes.sparse, 20, 40, real=False)),
}

TENSOR = {
    "cluster-14": Case(partial(tensor_recipes.cluster, 14)),
    "star-10": Case(partial(tensor_recipes.star, 10)),
    "turned-ghz-12": Case(partial(tensor_recipes.turned_ghz, 12)),
    "uniform-15-16385": Case(partial(tensor_recipes.uniform, 15, 16385)),
    "sine-12": Case(partial(sampled, 12, tensor_recipes.sine)),
    "gaussian-14": Case(partial(sampled, 14, tensor_recipes.bell_curve)),
    "shallow-12-4": Case(partial(tensor_recipes.shallow, 12, 4)),
    "listed-mps-14-4": Case(partial(tensor_recipes.listed_chain, 14, 4)),
    "shuffled-mps-12-2": Case(partial(tensor_recipes.shuffled_chain, 12, 2)),
    "cluster-mps-60": Case(partial(circuit_recipes.cluster_chain, 60)),
    "mps-200-2": Case(partial(random_chain, 200, 2, real=False)),
    "mps-60-4": Case(partial(random_chain, 60, 4, real=False)),
    "mps-24-8": Case(partial(random_chain, 24, 8)),
}

SLATER = {
    "listed-slater-12-6": Case(partial(random_slater, 12, 6, is_listed=True)),
    "listed-slater-14-5-complex": Case(partial(random_slater, 14, 5, real=False, is_listed=True)),
    "slater-18-9": Case(partial(random_slater, 18, 9)),
    "slater-60-3-complex": Case(partial(random_slater, 60, 3, real=False)),
}

PAIRED = {
    "listed-paired-10": Case(partial(random_paired, 10, is_listed=True)),
    "paired-14": Case(partial(random_paired, 14)),
}

CIRCUITS = {
    "quench-12-2": _in_steps(partial(circuit_recipes.quench, 12, 0.4), 2),
    "quench-30-10": _in_steps(partial(circuit_recipes.quench, 30, 1.0), 10),
    "kicked-ising-20-3": _in_steps(partial(circuit_recipes.kicked_ising, 20), 3),
    "ansatz-12-3": _in_steps(partial(circuit_recipes.ansatz, 12), 3),
    "chirp-12": Case(lambda: Made(circuit_recipes.chirp(12))),
}

RULES = {
    "listed-bayes-14": _listed_case(lambda: rule_recipes.shuffle_qubits(bayes(14, 2))),
    "listed-gibbs-4x4": _listed_case(lambda: gibbs(grid_edges(4, 4))),
    "listed-phases-14": _listed_case(lambda: pair_phases(nx.circulant_graph(14, [1, 7]).edges)),
    "listed-phases-all-12": _listed_case(lambda: pair_phases(combinations(range(12), 2))),
    "listed-gibbs-phases-12": _listed_case(
        lambda: bayes(12, 1) + pair_phases(nx.circulant_graph(12, [1, 5]).edges)
    ),
    "bayes-60": Case(lambda: Factored(bayes(60, 3, reach=4))),
    "gibbs-20x3": Case(lambda: Factored(gibbs(grid_edges(20, 3)))),
    "independent-sets-20x3": Case(
        lambda: Factored([(edge, np.array([[1, 1], [1, 0]])) for edge in grid_edges(20, 3)])
    ),
    "sectors-40": Case(partial(rule_recipes.portfolio, 5, 8, 1, 3, 10)),
    "knapsack-24": Case(partial(rule_recipes.knapsack, 24, 9, 31)),
    "knapsack-40": Case(partial(rule_recipes.knapsack, 40, 15, 120)),
    "scar-40-8": Case(partial(rule_recipes.scar, 40, 8)),
    "permutations-5": Case(partial(rule_recipes.assignments, 5, 5)),
    "permutations-8": Case(partial(rule_recipes.assignments, 8, 8)),
    "colourings-12": Case(lambda: rule_recipes.colourings(nx.cycle_graph(12), 3)),
}

FUNCTIONS = {
    "lognormal-30": Case(partial(function_recipes.lognormal, 30)),
    "wave-packet-40": Case(partial(Sampled, function_recipes.wave_packet, 40, (-4, 4))),
    "normal-3x7": Case(partial(function_recipes.correlated_normal, 3, 7)),
}

CODES = {name: Case(lambda draw=draw: Stabilised(draw())) for name, draw in STABILISERS.items()}

ENCODED = {
    "thermofield-16": Case(lambda: Doubled(physics_recipes.thermofield(8))),
    "thermofield-20": Case(lambda: Doubled(physics_recipes.thermofield(10))),
    "parity-slater-12-6": _mapped_case("parity"),
    "bravyi-kitaev-slater-12-6": _mapped_case("bravyi-kitaev"),
}

_ONLY_APPROXIMATED = {
    "heisenberg-4x4": Case(partial(physics_recipes.heisenberg_grid, 4, 4)),
    "lognormal-14": Case(partial(sampled, 14, tensor_recipes.lognormal)),
    "hopping-40-20": Case(lambda: Slater(tensor_recipes.hopping_orbitals(40, 20))),
    **{
        name: Case(partial(tensor_recipes.ground_state, name))
        for name in ("xxz-50", "ising-100", "heisenberg-32", "hubbard-16", "j1j2-40")
    },
}

_ONLY_ON_A_LINE = _dicke_cases((40, 8))

CASES = WEIGHT | SMALL_DICKE | UNSTRUCTURED | TENSOR | SLATER | PAIRED | CIRCUITS
CASES |= RULES | FUNCTIONS | CODES | ENCODED | _ONLY_APPROXIMATED | _ONLY_ON_A_LINE
