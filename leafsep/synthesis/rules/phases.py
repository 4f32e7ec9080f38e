"""The signs and phases of factors, as rotations on few parities of their qubits."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import to_bits
from leafsep.numerics.gf2 import members
from leafsep.numerics.polynomials import Terms, fit_terms, submasks
from leafsep.progress import checkpoint
from leafsep.rules.model import Factor
from leafsep.tolerances import DRIFT, ROUNDING

_MOST_TERMS_OF_TABLE = 1024
_LONGEST_TERM = 10
"""The largest polynomial, and product of bits in it, for which parities could beat a walk."""


class Phases(NamedTuple):
    """A diagonal unitary. Bit q of a mask is qubit q."""

    parities: Terms
    """The phase that a string gains if its 1s within each mask are odd in number."""
    signs: list[int]
    """The pairs of qubits that take a CZ."""
    constant: float

    def drop_weak(self, least: float) -> tuple["Phases", list[Factor]]:
        """Leave out the parities of several qubits whose phase is below `least`, as factors."""
        kept, dropped = {}, []
        for term, angle in self.parities.items():
            if term.bit_count() == 1 or abs(angle) >= least:
                kept[term] = angle
            else:
                is_odd = to_bits(np.arange(2 ** term.bit_count()), term.bit_count()).sum(axis=1) % 2
                dropped.append(Factor.of(tuple(members(term)), np.exp(1j * angle * is_odd)))
        return self._replace(parities=kept), dropped


def phases_of(factors: Iterable[Factor]) -> Phases | None:
    """Write the phases of the product of `factors` in few terms, unless a table has too many."""
    products: defaultdict[int, float] = defaultdict(float)
    for factor in factors:
        angles = np.angle(factor.values)
        terms = fit_terms(factor.bits, angles, ROUNDING, _MOST_TERMS_OF_TABLE, is_periodic=True)
        if terms is None or any(term.bit_count() > _LONGEST_TERM for term in terms):
            return None
        for term, angle in terms.items():
            products[sum(1 << factor.qubits[place] for place in members(term))] += angle
    return _as_parities(products)


def _as_parities(products: defaultdict[int, float]) -> Phases:
    """Replace products of bits by parities, longest first, each at the cost of shorter products."""
    parities, signs = {}, []
    for length in range(max(map(int.bit_count, products), default=0), 0, -1):
        for term in sorted(term for term in products if term.bit_count() == length):
            checkpoint()
            if length == 2 and _is_whole_turns(products[term] - math.pi):
                signs.append(term)
            elif not _is_whole_turns(products[term]):
                parities[term] = angle = _best_angle(term, products)
                for part in filter(None, submasks(term)):
                    products[part] -= angle * _share(part)
    return Phases(parities, signs, products[0])


def _best_angle(term: int, products: Terms) -> float:
    """Choose, of the angles on a parity that remove its product, one that removes most pairs."""
    pairs = [products.get(1 << a | 1 << b, 0.0) for a, b in combinations(members(term), 2)]
    angles = [math.remainder(products[term], math.tau) / _share(term), *(-p / 2 for p in pairs)]
    return max(
        angles[:1] + [a for a in angles[1:] if _is_whole_turns(a * _share(term) - products[term])],
        key=lambda angle: sum(_is_whole_turns(pair + 2 * angle) for pair in pairs),
    )


def _share(term: int) -> int:
    """The coefficient of a product of bits in any parity that holds them: a ^ b = a + b - 2ab."""
    return int((-2) ** (term.bit_count() - 1))


def _is_whole_turns(angle: float) -> bool:
    return abs(math.remainder(angle, math.tau)) <= DRIFT
