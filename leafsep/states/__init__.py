"""Ways to give a state. Structured states are never expanded, so they may be very wide."""

from leafsep.states.base import State
from leafsep.states.circuits import from_circuit
from leafsep.states.fermions.determinants import determinants
from leafsep.states.fermions.gaussian import gaussian
from leafsep.states.fermions.mapped import mapped
from leafsep.states.fermions.sectors import fixed_weight, from_pyscf
from leafsep.states.fermions.slater import slater
from leafsep.states.files import load
from leafsep.states.functions.distribution import distribution
from leafsep.states.functions.function import function
from leafsep.states.mixed.purification import purification
from leafsep.states.product import product
from leafsep.states.rules.factors import factors
from leafsep.states.rules.feasible import feasible
from leafsep.states.stabilisers.sources import stabilizers
from leafsep.states.tensors.matrix_product import mps
from leafsep.states.trees.builders import from_tree, leaf, split
from leafsep.states.trees.dicke import dicke, symmetric, w, weighted_dicke
from leafsep.states.trees.random import random_leaf_separable

__all__ = [
    "State",
    "determinants",
    "dicke",
    "distribution",
    "factors",
    "feasible",
    "fixed_weight",
    "from_circuit",
    "from_pyscf",
    "from_tree",
    "function",
    "gaussian",
    "leaf",
    "load",
    "mapped",
    "mps",
    "product",
    "purification",
    "random_leaf_separable",
    "slater",
    "split",
    "stabilizers",
    "symmetric",
    "w",
    "weighted_dicke",
]
