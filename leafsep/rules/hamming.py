"""The chance of each Hamming weight under some rules, by summing polynomials in place of numbers.

A value is a row of logarithms, whose entry w is for the strings with w 1s among the qubits so far.
"""

from collections.abc import Iterable

import numpy as np
from attrs import evolve

from leafsep.limits import MAX_RULE_PATTERNS, require_within
from leafsep.numerics.arrays import Indices
from leafsep.rules.model import Factor, Rules
from leafsep.rules.network import Arithmetic, Network
from leafsep.rules.tables import Values

_MOST_PRODUCTS = 10**8
"""The products of coefficients that the sum may take: a few seconds' worth."""
_COUNT_ONE = np.array([[0, -np.inf], [-np.inf, 0]])
"""The polynomials 1 and z, for a qubit that is 0 and one that is 1."""


def rule_weight_chances(rules: Rules, order: Iterable[int]) -> dict[int, float]:
    """Find the chance of each weight that is present. Raises `TooLarge` if that would take long."""
    counters = dict.fromkeys(Factor.of((qubit,), np.ones(2)) for qubit in range(rules.num_qubits))
    products = 0

    def of_factor(factor: Factor) -> Values:
        return _COUNT_ONE if factor in counters else 2 * factor.logs.real[:, None]

    def times(first: Values, second: Values) -> Values:
        nonlocal products
        products += first.size * second.shape[1]
        require_within(products, _MOST_PRODUCTS, "products", "Use fewer qubits.")
        return _multiply(first, second)

    arithmetic = Arithmetic(np.zeros((1, 1)), of_factor, times, _sum_by, np.array_equal)
    counted = evolve(rules, factors=(*rules.factors, *counters))
    network = Network(counted, arithmetic, MAX_RULE_PATTERNS)
    for qubit in order:
        network.eliminate(qubit)
    logs = network.total[0] - np.logaddexp.reduce(network.total[0])
    return {int(weight): float(np.exp(logs[weight])) for weight in np.flatnonzero(logs > -np.inf)}


def _multiply(first: Values, second: Values) -> Values:
    short, long = sorted((first, second), key=lambda logs: logs.shape[1])
    product = np.pad(
        long + short[:, :1], [(0, 0), (0, short.shape[1] - 1)], constant_values=-np.inf
    )
    for power in range(1, short.shape[1]):
        part = product[:, power : power + long.shape[1]]
        np.logaddexp(part, long + short[:, power, None], out=part)
    return product


def _sum_by(group: Indices, logs: Values) -> Values:
    """Add the polynomials of each group, and drop the highest powers if none of them has those."""
    order = group.argsort(kind="stable")
    sums = np.logaddexp.reduceat(logs[order], np.flatnonzero(np.diff(group[order], prepend=-1)))
    return sums[:, : np.flatnonzero(sums.max(axis=0) > -np.inf)[-1] + 1]
