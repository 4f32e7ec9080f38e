"""How running sums are held on wires: each in binary, or several together in any code."""

from typing import TypeAlias

import numpy as np
from attrs import frozen

from leafsep.numerics.arrays import Bits, Indices, to_bits
from leafsep.rules.tables import Table
from leafsep.rules.tally import Tally


@frozen(eq=False)
class Binary:
    """One sum, less `origin`, in binary on `wires`, lowest first. Higher digits are left out."""

    column: int
    wires: tuple[int, ...]
    origin: int

    @property
    def columns(self) -> tuple[int, ...]:
        return (self.column,)

    def encode(self, table: Table) -> Bits:
        return to_bits(table.column(self.column) - self.origin, len(self.wires))[:, ::-1]


@frozen(eq=False)
class Listed:
    """Some sums, under any code. It serves until enough wires are free for binary."""

    wires: tuple[int, ...]
    codes: Table
    """The bits on `wires` for each pattern of the sums."""

    @property
    def columns(self) -> tuple[int, ...]:
        return self.codes.columns

    def encode(self, table: Table) -> Bits:
        return np.asarray(self.codes.values[self.codes.places_of(table)])


Register: TypeAlias = Binary | Listed


def origin_of(tally: Tally) -> int:
    """The sum whose code is 0. The sums at or past a ceiling then differ only in low digits."""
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
        return (tally.ceiling + (1 << excess) - 1 - min(int(values[0]), tally.ceiling)).bit_length()
    digits = (len(values) - 1).bit_length()
    while len(np.unique(values % 2**digits)) < len(values):
        digits += 1
    return digits
