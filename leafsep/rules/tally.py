"""A constraint as a running sum that only grows."""

from collections.abc import Mapping

from attrs import frozen

from leafsep.rules.model import Constraint


@frozen(eq=False)
class Tally:
    """A running sum from 0, which must end from `lower` to `upper`."""

    amounts: Mapping[int, tuple[int, int]]
    """What each qubit adds when it is 0, and when it is 1. One of the two is nothing."""
    lower: int
    upper: int
    ceiling: int
    """All sums from this one up have the same future, and are remembered as this one."""

    @classmethod
    def of(cls, rule: Constraint) -> "Tally":
        """Count a constraint up from whichever end leaves fewer sums to remember."""
        least = sum(min(value, 0) for value in rule.coefficients)
        total = sum(map(abs, rule.coefficients))
        lower, upper = rule.lower - least, rule.upper - least
        # A bound on one side is best counted towards, from the end that is nearer to it.
        is_one_sided = lower == 0 or upper == total
        middle = 2 * (lower or upper) if is_one_sided else lower + upper
        if is_reversed := middle > total:
            lower, upper = total - upper, total - lower
        amounts = {
            qubit: (abs(value), 0) if (value < 0) != is_reversed else (0, abs(value))
            for qubit, value in zip(rule.qubits, rule.coefficients, strict=True)
        }
        return cls(amounts, lower, upper, lower if upper == total else upper)

    @property
    def total(self) -> int:
        return sum(map(sum, self.amounts.values()))
