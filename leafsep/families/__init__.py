"""Families of states, for each of which `leafsep.template` builds one circuit with parameters."""

from leafsep.families.base import Family
from leafsep.families.determinants import slater
from leafsep.families.like import like
from leafsep.families.listed import fixed_weight, supported, vectors
from leafsep.families.trees import leaf_separable

__all__ = ["Family", "fixed_weight", "leaf_separable", "like", "slater", "supported", "vectors"]
