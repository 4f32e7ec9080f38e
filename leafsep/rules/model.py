"""Rules: amplitudes in proportion to a product of factors, where linear constraints hold."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from attrs import evolve, field, frozen

from leafsep.numerics.arrays import Amplitudes, Bits, Mask, find_rows, read_only, to_bits
from leafsep.tolerances import ROUNDING

_LONGEST_TABULATED = (10, 4, 2)
"""The lengths up to which constraints become tables. Longer ones are counted by running sums."""


@frozen(eq=False)
class Factor:
    """A table over a few qubits, as its non-zero `values` on the sorted rows of `bits`."""

    qubits: tuple[int, ...]
    bits: Bits = field(converter=read_only)
    values: Amplitudes = field(converter=read_only)
    name: str = ""
    """What a refusal calls it."""

    @classmethod
    def of(cls, qubits: tuple[int, ...], table: Amplitudes, name: str = "") -> "Factor":
        """Build a factor from an array that has an axis of 2 for each of its qubits."""
        places = np.flatnonzero(table)
        values = table.ravel()[places]
        values = values.astype(complex) if values.imag.any() else values.real.astype(float)
        return cls(qubits, to_bits(places, len(qubits)), values, name)

    @property
    def has_zeros(self) -> bool:
        return len(self.bits) < 1 << len(self.qubits)

    @property
    def is_positive(self) -> bool:
        return not np.angle(self.values).any()

    @property
    def logs(self) -> Amplitudes:
        """The logarithm of each value, which is real unless there are signs or phases."""
        values = self.values.real if self.is_positive else self.values.astype(complex)
        return np.asarray(np.log(values))

    def magnitudes(self) -> "Factor":
        """The sizes of the entries, on only the qubits that those depend on."""
        qubits, bits, sizes = self.qubits, self.bits, abs(self.values)
        for place in reversed(range(len(qubits))):
            on, rest = bits[:, place] == 1, np.delete(bits, place, axis=1)
            if np.array_equal(rest[on], rest[~on]) and np.allclose(
                sizes[on], sizes[~on], ROUNDING, 0
            ):
                qubits, bits, sizes = qubits[:place] + qubits[place + 1 :], rest[on], sizes[on]
        return Factor(qubits, bits, sizes, self.name)


@frozen
class Constraint:
    """The rule `lower` <= sum of `coefficients` times `qubits` <= `upper`, in whole numbers."""

    qubits: tuple[int, ...]
    coefficients: tuple[int, ...]
    lower: int
    upper: int
    name: str = field(default="", eq=False)
    """What a refusal calls it."""

    @classmethod
    def of(
        cls, terms: Mapping[int, int], lower: int | None, upper: int | None, name: str = ""
    ) -> "Constraint":
        """Build a constraint in lowest terms, with its first coefficient positive.

        Bounds that are missing, or that no sum could pass, become the least and greatest sums.
        """
        qubits = tuple(sorted(qubit for qubit in terms if terms[qubit]))
        values = [terms[qubit] for qubit in qubits]
        least, most = sum(min(v, 0) for v in values), sum(max(v, 0) for v in values)
        lower = least if lower is None else max(lower, least)
        upper = most if upper is None else min(upper, most)
        if values and values[0] < 0:
            values, lower, upper = [-value for value in values], -upper, -lower
        unit = math.gcd(*values) or 1
        return cls(qubits, tuple(v // unit for v in values), -(-lower // unit), upper // unit, name)

    @property
    def always_holds(self) -> bool:
        return self.upper - self.lower == sum(map(abs, self.coefficients))

    def holds(self, bits: Bits) -> Mask:
        """Whether each row of `bits`, with a column for each of its own qubits, meets it."""
        sums = bits @ np.array(self.coefficients, np.int64)
        return np.asarray((self.lower <= sums) & (sums <= self.upper))

    def as_factor(self) -> Factor:
        """The table of the patterns that meet a short constraint."""
        bits = to_bits(np.arange(2 ** len(self.qubits)), len(self.qubits))
        allowed = bits[self.holds(bits)]
        return Factor(self.qubits, allowed, np.ones(len(allowed)), self.name)


@frozen(eq=False)
class Rules:
    """The product of `factors` on the strings that meet `constraints`. It is not normalised."""

    num_qubits: int
    factors: tuple[Factor, ...] = ()
    constraints: tuple[Constraint, ...] = ()

    @property
    def is_positive(self) -> bool:
        return all(factor.is_positive for factor in self.factors)

    @property
    def scopes(self) -> list[set[int]]:
        """The qubits of each factor, and then of each constraint."""
        return [{*f.qubits} for f in self.factors] + [{*rule.qubits} for rule in self.constraints]

    @property
    def free_qubits(self) -> set[int]:
        """The qubits that no rule bears on, which are in |+>."""
        return set(range(self.num_qubits)).difference(*self.scopes)

    def magnitudes(self) -> "Rules":
        """The same rules without signs and phases. Their norm is the same."""
        return evolve(self, factors=tuple(factor.magnitudes() for factor in self.factors))

    def support(self) -> "Rules":
        """The rules of the even superposition of the same strings."""
        zeros = (factor for factor in self.factors if factor.has_zeros)
        return evolve(self, factors=tuple(evolve(f, values=np.ones(len(f.bits))) for f in zeros))

    def tabulated(self, longest: int) -> "Rules":
        """The same rules, with each constraint on at most `longest` qubits as a factor."""
        short = (rule.as_factor() for rule in self.constraints if len(rule.qubits) <= longest)
        long = tuple(rule for rule in self.constraints if len(rule.qubits) > longest)
        return Rules(self.num_qubits, (*self.factors, *short), long)

    def tabulations(self) -> Iterator["Rules"]:
        """Yield the same rules with fewer and fewer of their constraints as factors."""
        lengths = {0, *(len(rule.qubits) for rule in self.constraints)}
        cuts = dict.fromkeys(max(n for n in lengths if n <= cut) for cut in _LONGEST_TABULATED)
        return map(self.tabulated, cuts)

    def logs_of(self, bits: Bits) -> Amplitudes:
        """The logarithm of the product on each row of `bits`: -inf where a rule fails."""
        logs = np.zeros(len(bits), complex)
        for factor in self.factors:
            logs += np.append(factor.logs, -np.inf)[find_rows(factor.bits, bits[:, factor.qubits])]
        for rule in self.constraints:
            logs[~rule.holds(bits[:, rule.qubits])] = -np.inf
        return logs
