"""The mean of a product of phases over the strings of some rules, without listing them."""

from collections.abc import Iterable

import numpy as np
from attrs import evolve

from leafsep.numerics.arrays import Indices, sum_by
from leafsep.rules.model import Factor, Rules
from leafsep.rules.network import NORMS, Network
from leafsep.rules.orders import orders_of
from leafsep.rules.tables import Values


def average_phase(rules: Rules, phases: Iterable[Factor], most: int) -> complex:
    """The overlap of the state of `rules` with itself times `phases`, whose entries have size 1.

    Raises `TooWide` if that takes a table of over `most` rows.
    """
    sizes = rules.magnitudes()
    phased = evolve(sizes, factors=(*sizes.factors, *phases))
    order = next(orders_of(phased))
    return complex(np.exp(_log_sum(phased, order, most) - _log_sum(sizes, order, most)))


def _log_sum(rules: Rules, order: list[int], most: int) -> complex:
    network = Network(rules, _PHASED_CHANCES, most)
    for qubit in order:
        network.eliminate(qubit)
    return complex(network.total[0])


def _log_sums(group: Indices, logs: Values) -> Values:
    largest = np.full(group.max() + 1, -np.inf)
    np.maximum.at(largest, group, logs.real)
    sums = sum_by(group, np.exp(logs - largest[group])).astype(complex)
    return largest + np.log(np.where(sums == 0, np.finfo(float).tiny, sums))


_PHASED_CHANCES = NORMS._replace(of_factor=lambda f: f.logs + f.logs.real, sum_by=_log_sums)
"""Logarithms of probabilities, each times a phase."""
