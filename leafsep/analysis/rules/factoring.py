"""Factors from the terms of a polynomial in the bits that differ from some `origin`."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import Bits, Reals, find_rows, to_bits
from leafsep.numerics.gf2 import members
from leafsep.numerics.polynomials import Terms, fit_terms, term_values
from leafsep.rules.model import Factor, Rules

_MOST_PARENTS = 8


class _Peeled(NamedTuple):
    """One qubit's table given its neighbours, and the terms that are left once it is summed out."""

    conditional: Factor
    rest: Terms


def group_terms(terms: Terms, origin: Bits, scale: complex = 1) -> list[Factor]:
    """Build exp(`scale` times the polynomial), as a factor for each term that is in no other."""
    groups: dict[int, Terms] = {}
    for term in sorted(terms, key=int.bit_count, reverse=True):
        scope = next((scope for scope in groups if not term & ~scope), term)
        groups.setdefault(scope, {})[term] = terms[term]
    return [
        Factor.of(tuple(members(scope)), np.exp(scale * _tabulate(group, scope, origin)))
        for scope, group in groups.items()
    ]


def peel_conditionals(logs: Terms, origin: Bits, support: Rules, tolerance: float) -> list[Factor]:
    """Write exp(`logs`) on `support` as conditional tables as far as it goes, then small factors.

    Summing out the last node of a Bayesian network adds no term, and often cancels some between
    its parents. Summing out a qubit of a Gibbs state would tie its neighbours together.
    """
    counted = {qubit for rule in support.constraints for qubit in rule.qubits}
    waiting = [qubit for qubit in range(support.num_qubits) if qubit not in counted]
    zeros, conditionals = list(support.factors), list[Factor]()
    while True:
        tried = {qubit: _sum_out(qubit, logs, origin, zeros, tolerance) for qubit in waiting}
        if not (options := {qubit: peeled for qubit, peeled in tried.items() if peeled}):
            return [*group_terms(logs, origin), *zeros, *conditionals[::-1]]
        qubit = min(options, key=lambda q: _rank(q, options[q], logs))
        conditionals.append(options[qubit].conditional)
        logs, zeros = options[qubit].rest, [zero for zero in zeros if qubit not in zero.qubits]
        waiting.remove(qubit)


def _rank(qubit: int, peeled: _Peeled, logs: Terms) -> tuple[bool, int]:
    """A sort key: first the qubits that untie their neighbours, and then those with fewest."""
    cancelled = (term for term in logs.keys() - peeled.rest.keys() if not term >> qubit & 1)
    return all(term.bit_count() < 2 for term in cancelled), len(peeled.conditional.qubits)


def _sum_out(
    qubit: int, logs: Terms, origin: Bits, zeros: list[Factor], tolerance: float
) -> _Peeled | None:
    """Sum out `qubit`, unless that adds a term between other qubits or forbids a pattern."""
    own = {term: value for term, value in logs.items() if term >> qubit & 1}
    zeros = [zero for zero in zeros if qubit in zero.qubits]
    tied = {qubit}.union(*map(members, own), *(zero.qubits for zero in zeros))
    if len(qubits := sorted(tied)) > _MOST_PARENTS + 1:
        return None
    table, bits = _tabulate(own, _mask_of(qubits), origin), _all_strings(len(qubits))
    for zero in zeros:
        table[find_rows(zero.bits, bits[:, list(map(qubits.index, zero.qubits))]) < 0] = -np.inf
    table, parents = table.reshape((2,) * len(qubits)), sorted(tied - {qubit})
    norms = np.logaddexp.reduce(2 * table, axis=qubits.index(qubit), keepdims=True) / 2
    if np.isinf(norms).any():
        return None
    offsets = _all_strings(len(parents)) ^ origin[parents]
    rest = {term: value for term, value in logs.items() if term not in own}
    added = fit_terms(offsets, norms.ravel(), tolerance / 100, len(offsets)) or {}
    for places, value in added.items():
        term = _mask_of(parents[place] for place in members(places))
        if abs(total := rest.pop(term, 0.0) + value) > tolerance and term:
            if term.bit_count() > 1 and term not in logs:
                return None
            rest[term] = total
    return _Peeled(Factor.of(tuple(qubits), np.exp(table - norms)), rest)


def _tabulate(terms: Terms, scope: int, origin: Bits) -> Reals:
    """The polynomial's value on each string of the qubits in `scope`."""
    qubits = list(members(scope))
    bits = np.zeros((2 ** len(qubits), len(origin)), np.uint8)
    bits[:, qubits] = _all_strings(len(qubits)) ^ origin[qubits]
    values = np.zeros(len(bits))
    for term, coefficient in terms.items():
        values[term_values(term, bits)] += coefficient
    return values


def _all_strings(width: int) -> Bits:
    return to_bits(np.arange(2**width), width)


def _mask_of(qubits: Iterable[int]) -> int:
    return sum(1 << qubit for qubit in qubits)
