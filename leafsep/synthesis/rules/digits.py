"""How many binary digits the running sums of a plan need, now and later."""

from typing import NamedTuple

import numpy as np

from leafsep.numerics.arrays import Indices
from leafsep.rules.plan import Plan, Step
from leafsep.rules.tally import Tally


class Needs(NamedTuple):
    """What the steps after one step will need."""

    digits: dict[int, int]
    """The most digits in each sum that counts this step's qubit, unless the sum ends with it."""
    wires: int
    """The most digits and carries at once, in this step too."""


def needs_of(plan: Plan) -> dict[Step, Needs]:
    needs, most_wires = {}, 0
    digits: dict[int, int] = {}
    terms_left = {column: len(tally.amounts) for column, tally in plan.tallies.items()}
    for step in reversed(plan.steps):
        later = {column: digits[column] for column in step.amounts if column in digits}
        for column in step.amounts:
            sums = [step.table.column(column)]
            sums += [step.count(step.table, column)] * (column in later)
            own = (digits_for(some, plan.tallies[column]) for some in sums)
            digits[column] = max(later.get(column, 0), *own)
        carries = max([2, *digits.values()]) - 2
        most_wires = max(most_wires, sum(digits.values()) + carries)
        needs[step] = Needs(later, most_wires)
        for column in step.amounts:
            terms_left[column] -= 1
            if not terms_left[column]:
                del digits[column]
    return needs


def origin_of(tally: Tally) -> int:
    """The sum whose digits are all 0. Sums at or past a ceiling then differ only in low digits."""
    if tally.ceiling == tally.upper:
        return 0
    largest: int = max(map(sum, tally.amounts.values()))
    return -(-tally.ceiling % (1 << largest.bit_length()))


def excess_digits(sums: Indices, tally: Tally) -> int:
    """How many low digits differ among those of `sums` that reach the ceiling."""
    return max(int(sums.max()) - tally.ceiling, 0).bit_length()


def digits_for(sums: Indices, tally: Tally) -> int:
    """The fewest low digits that tell `sums` apart, with room to merge those past the ceiling."""
    values = np.unique(sums)
    if excess := excess_digits(values, tally):
        least = min(int(values[0]), tally.ceiling)
        return (tally.ceiling + (1 << excess) - 1 - least).bit_length()
    digits = (len(values) - 1).bit_length()
    while len(np.unique(values % 2**digits)) < len(values):
        digits += 1
    return digits
