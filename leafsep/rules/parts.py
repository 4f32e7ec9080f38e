"""Rules in their simplest terms, and the parts of them that share no qubit."""

from collections import defaultdict
from typing import NamedTuple

import networkx as nx
import numpy as np
from attrs import evolve

from leafsep.numerics.arrays import Reals
from leafsep.rules.model import Constraint, Factor, Rules


class Weights(NamedTuple):
    """One-qubit factors, as logarithms: a constant, plus a term for each qubit that is 1."""

    log_sizes: Reals
    phases: Reals
    constant: complex


def weights_of(rules: Rules) -> Weights | None:
    """The factors as weights, unless one has a zero or several qubits."""
    logs, constant = np.zeros(rules.num_qubits, complex), 0j
    for factor in rules.factors:
        if len(factor.qubits) > 1 or factor.has_zeros:
            return None
        constant += factor.logs[0]
        logs[list(factor.qubits)] += factor.logs[-1] - factor.logs[0]
    return Weights(logs.real, logs.imag, complex(constant))


def simplify_rules(rules: Rules) -> Rules:
    """Merge the bounds on each sum, and turn the qubits that they force into one-qubit factors.

    Rules that turn out to conflict are returned as they are.
    """
    pins = [f for f in rules.factors if len(f.qubits) == len(f.bits) == 1]
    fixed = {pin.qubits[0]: int(pin.bits[0, 0]) for pin in pins}
    forced: dict[int, int] = {}
    constraints = list(rules.constraints)
    while True:
        constraints = _merge_bounds([_substitute(rule, fixed | forced) for rule in constraints])
        if any(rule.lower > rule.upper for rule in constraints):
            return rules
        if not (new := {q: bit for rule in constraints for q, bit in _forced_by(rule).items()}):
            break
        forced |= new
    pins = [Factor.of((qubit,), np.eye(2)[bit]) for qubit, bit in forced.items()]
    binding = tuple(rule for rule in constraints if not rule.always_holds)
    return Rules(rules.num_qubits, (*rules.factors, *pins), binding)


def _substitute(rule: Constraint, fixed: dict[int, int]) -> Constraint:
    terms = dict(zip(rule.qubits, rule.coefficients, strict=True))
    known = sum(terms.pop(qubit) * fixed[qubit] for qubit in rule.qubits if qubit in fixed)
    return Constraint.of(terms, rule.lower - known, rule.upper - known, rule.name)


def _merge_bounds(constraints: list[Constraint]) -> list[Constraint]:
    merged: dict[tuple[tuple[int, ...], ...], Constraint] = {}
    for rule in constraints:
        old = merged.get(key := (rule.qubits, rule.coefficients), rule)
        merged[key] = evolve(
            old, lower=max(old.lower, rule.lower), upper=min(old.upper, rule.upper)
        )
    return list(merged.values())


def _forced_by(rule: Constraint) -> dict[int, int]:
    """The qubits of a constraint that only its least or its greatest sum meets."""
    least = sum(min(value, 0) for value in rule.coefficients)
    is_least, is_most = rule.upper == least, rule.lower == sum(rule.coefficients) - least
    terms = zip(rule.qubits, rule.coefficients, strict=True)
    return {qubit: int((value > 0) == is_most) for qubit, value in terms if is_least or is_most}


def independent_parts(rules: Rules) -> list[tuple[list[int], Rules]]:
    """Each set of qubits that rules tie together, with those rules on qubits from 0."""
    tied = nx.utils.UnionFind(range(rules.num_qubits))
    for qubits in rules.scopes:
        tied.union(*qubits)
    factors, constraints = defaultdict(list), defaultdict(list)
    for factor in rules.factors:
        factors[tied[min(factor.qubits, default=0)]].append(factor)
    for rule in rules.constraints:
        constraints[tied[min(rule.qubits, default=0)]].append(rule)
    parts = []
    for part in sorted(map(sorted, tied.to_sets())):
        own = Rules(rules.num_qubits, (*factors[tied[part[0]]],), (*constraints[tied[part[0]]],))
        parts.append((part, renumber_rules(own, part)))
    return parts


def renumber_rules(rules: Rules, qubits: list[int]) -> Rules:
    """The same rules with `qubits[i]` as qubit i. They must bear on no other qubits."""
    new = {qubit: place for place, qubit in enumerate(qubits)}
    factors = (evolve(f, qubits=tuple(new[qubit] for qubit in f.qubits)) for f in rules.factors)
    constraints = (
        Constraint.of(
            {new[qubit]: value for qubit, value in zip(r.qubits, r.coefficients, strict=True)},
            r.lower,
            r.upper,
            r.name,
        )
        for r in rules.constraints
    )
    return Rules(len(qubits), tuple(factors), tuple(constraints))
