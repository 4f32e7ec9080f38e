"""A counter that follows from the weight of some wires, and so is computed, not prepared."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from leafsep.ir import Walk
from leafsep.numerics.arrays import row_weights
from leafsep.synthesis.unwinding.counter import Counter
from leafsep.synthesis.unwinding.unwinder import Unwinder


def release_counter(state: Unwinder, wires: Sequence[int], counter: Counter) -> None:
    """Clear all but the lowest digit of a counter that is a constant plus or minus the weight.

    Each wire that is on turns digit j by 1/2^j of a flip, and the lower digits take off the
    remainder. The lowest digit is a parity, which the direct construction finds by itself.
    """
    if len(counter.digits) < 2:
        return
    values, weights = counter.read(state) - counter.offset, row_weights(state.columns(wires))
    sign = 1 if np.ptp(values + weights) == 0 else -1
    total = int(values[0] + sign * weights[0])
    chain = [*wires, *counter.digits]
    worth = np.array([sign] * len(wires) + [2**place for place in range(len(counter.digits))])
    # Once each wire holds its difference from the last, a walk goes from one to the next by 1 CX.
    for previous, wire in reversed(list(pairwise(chain))):
        state.cx(previous, wire)
    for place in reversed(range(len(wires) + 1, len(chain))):
        turns = math.pi * worth[:place] / worth[place]
        constant = math.pi * total / worth[place] - turns.sum() / 2
        ry = np.append(constant, turns / 2)
        state.undo(Walk(chain[place], tuple(chain[:place]), ry, np.zeros(len(ry))))
