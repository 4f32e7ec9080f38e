"""Hamming weight in binary: add a wire to a counter, then clear the wire.

This is the preparation read backwards. Forwards, a multiplexor over the counter settles the
wire, and the counter is decremented under it.
"""

from collections.abc import Callable, Sequence

import numpy as np
from attrs import define

from leafsep.numerics.arrays import Indices, row_weights
from leafsep.synthesis.unwinding.unwinder import Unwinder

MOST_DIGITS_WITHOUT_CARRY_WIRE = 3

Clear = Callable[[Unwinder, int], None]
"""A way to take a wire out of a state, once a counter has added it."""


@define
class Counter:
    """A weight minus `offset` in binary `digits`, lowest first. `spare` wires are |0>."""

    digits: list[int]
    offset: int
    spare: list[int]

    @property
    def wires(self) -> list[int]:
        return self.digits + self.spare

    def read(self, state: Unwinder) -> Indices:
        """The weight on each row."""
        weights: Indices = state.columns(self.digits) @ 2 ** np.arange(len(self.digits))
        return weights + self.offset


def absorb(
    state: Unwinder, first: Counter, second: Counter, clear: Clear = Unwinder.clear
) -> Counter:
    """Add two counters into one, merging all the ways to reach each total."""
    wide, narrow = sorted((first, second), key=lambda counter: -len(counter.digits))
    total = Counter([*wide.digits], wide.offset + narrow.offset, wide.spare + narrow.spare[-2:])
    for place, wire in enumerate(narrow.digits):
        _absorb_digit(state, total, wire, total.digits[place:], clear)
    del total.spare[:-8]  # more than a carry chain can use would only be copied along
    return total


def _absorb_digit(
    state: Unwinder, total: Counter, wire: int, digits: list[int], clear: Clear
) -> None:
    """Add `wire` to `digits`, the part of `total` from this wire's place value up."""
    if state.columns([wire, *digits]).all(axis=1).any():
        _add_and_keep_carry(state, wire, digits, total.spare)
        total.digits.append(wire)
        return
    *lower, top = digits
    if lower and _late_carry_is_cheaper(state, wire, lower, top):
        _add_and_keep_carry(state, wire, lower, total.spare)
        state.cx(wire, top)
    else:
        _increment(state, wire, digits, total.spare)
    clear(state, wire)
    if wire != state.imaginary_wire:
        total.spare.append(wire)


def _add_and_keep_carry(state: Unwinder, wire: int, digits: list[int], spare: list[int]) -> None:
    """Add `wire` to `digits`. Where the sum wraps to zero, `wire` stays on, as a free carry."""
    _increment(state, wire, digits, spare)
    state.merge(wire, row_weights(state.columns(digits)) > 0)


def _late_carry_is_cheaper(state: Unwinder, wire: int, lower: list[int], top: int) -> bool:
    """Whether a second, controlled merge of the rows that set `top` beats a Toffoli onto it."""
    carries = state.columns([wire, *lower]).all(axis=1)
    if not carries.any():
        return False
    rows = int(state.column(top).sum() + carries.sum()) / 2
    return 2 * rows < min(2 ** (len(lower) + 1), 8) - 1


def _increment(state: Unwinder, wire: int, digits: Sequence[int], spare: Sequence[int]) -> None:
    low, *upper = digits
    if len(digits) > MOST_DIGITS_WITHOUT_CARRY_WIRE and spare:
        *others, carry = spare
        state.borrow(carry)
        state.toggle(carry, [wire, low])
        _increment(state, carry, upper, others)
        state.toggle(carry, [wire, low])
        state.release(carry)
    else:
        for place in reversed(range(1, len(digits))):
            state.toggle(digits[place], [wire, *digits[:place]])
    state.cx(wire, low)
