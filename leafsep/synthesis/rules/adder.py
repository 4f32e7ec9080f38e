"""A ripple adder of a constant under a control, right up to a sign on each row."""

from collections.abc import Sequence

from leafsep.numerics.arrays import Indices
from leafsep.synthesis.unwinding.unwinder import Unwinder


def add(
    state: Unwinder,
    addends: Indices,
    sources: Sequence[int],
    digits: Sequence[int],
    spare: Sequence[int],
) -> None:
    """Add each row's addend to the number on `digits`, lowest first, and drop the last carry.

    The wires `sources` settle the addend. The first is the control, and any others are carries.
    """
    if not digits:
        return
    low, *upper = digits
    carried = ((addends + state.column(low)) >> 1) % 2 ** len(upper)
    controls = [*sources, low] if (addends & 1).any() else sources
    if len(upper) > 1 and len(controls) > 1 and spare and carried.any():
        # Under the control, two neighbouring numbers are carried: their parity tells them apart.
        *others, carry = spare
        state.borrow(carry)
        state.flip(carry, carried & 1 == 1, controls)
        add(state, carried, [sources[0], carry], upper, others)
        state.flip(carry, carried & 1 == 1, controls)
        state.release(carry)
    elif carried.any():
        add(state, carried, controls, upper, spare)
    state.flip(low, addends & 1 == 1, sources)
