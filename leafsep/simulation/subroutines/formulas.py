"""Boolean formulas of the input bits, and phases that depend on them."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import reduce
from operator import or_, xor
from typing import TypeAlias

from leafsep.progress import checkpoint
from leafsep.simulation.verdict import TooLargeToVerify
from leafsep.tolerances import ROUNDING

Formula: TypeAlias = frozenset[int]
"""The XOR of some numbered terms, so that `^` is XOR, and a term that comes twice cancels."""
Phases: TypeAlias = dict[Formula, float]
"""Angles that an input gains, each if its formula is true."""

FALSE: Formula = frozenset()
TRUE: Formula = frozenset([0])
MAX_STEPS = 10**7
"""The limit on terms and phases that are rewritten: about a minute."""


class Formulas:
    """A store of terms. Term 0 is true, then come the input bits, and the rest are ANDs."""

    def __init__(self, num_bits: int) -> None:
        self.bits = [frozenset([bit + 1]) for bit in range(num_bits)]
        self._factors: list[frozenset[Formula]] = [frozenset()] * (num_bits + 1)
        self._reads = [0, *(1 << bit for bit in range(num_bits))]
        """The input bits in each term, as a mask."""
        self._products: dict[frozenset[Formula], Formula] = {}
        self._steps_left = MAX_STEPS

    def multiply(self, formulas: Iterable[Formula]) -> Formula:
        """The AND of some formulas."""
        factors = frozenset(formulas) - {TRUE}
        if FALSE in factors or len(factors) <= 1:
            return min(factors, key=len, default=TRUE)
        if factors not in self._products:
            self._products[factors] = frozenset([len(self._factors)])
            self._factors.append(factors)
            self._reads.append(reduce(or_, (self._reads[t] for f in factors for t in f)))
        return self._products[factors]

    def fix_bit(self, phases: Phases, bit: int, value: int) -> Phases:
        """Simplify `phases` for the inputs on which `bit` has this value."""
        checkpoint()
        mask, changed = 1 << bit, set()
        stack = [term for formula in phases for term in formula]
        while stack:
            if (term := stack.pop()) not in changed and self._reads[term] & mask:
                changed.add(term)
                stack += (inner for factor in self._factors[term] for inner in factor)
        self._charge(len(phases) + len(changed))
        new = {bit + 1: TRUE if value else FALSE}

        def rewrite(formula: Formula) -> Formula:
            old = formula & changed
            return reduce(xor, map(new.__getitem__, old), formula - old) if old else formula

        for term in sorted(changed)[1:]:
            new[term] = self.multiply(map(rewrite, self._factors[term]))
        return add_phases((rewrite(formula), angle) for formula, angle in phases.items())

    def _charge(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise TooLargeToVerify(
                f"Following the reflection's phase on every input takes over {MAX_STEPS:,} steps."
                " Allow it an ancilla, or check a smaller state of the same kind."
            )


def add_phases(terms: Iterable[tuple[Formula, float]]) -> Phases:
    """Add up the angles of equal and of opposite formulas, and leave out those that cancel."""
    sums: defaultdict[Formula, float] = defaultdict(float)
    for formula, angle in terms:
        if formula >= TRUE:
            sums[TRUE] = math.remainder(sums[TRUE] + angle, math.tau)
            formula, angle = formula ^ TRUE, -angle
        if formula:
            sums[formula] = math.remainder(sums[formula] + angle, math.tau)
    return {formula: angle for formula, angle in sums.items() if not abs(angle) <= ROUNDING}
