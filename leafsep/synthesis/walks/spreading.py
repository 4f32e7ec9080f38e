"""A multiplexed rotation whose work is spread over several wires, for depth.

In the target's own basis it is diagonal: one rotation for each parity of the controls, on a wire
that holds that parity plus the target. A few of the controls can be such wires too. With g of
them, g + 1 walks over the other controls run at once. A Hamming code shares out the parities of
the g wires, since each is one flip away from exactly one code word.
"""

import math
from collections.abc import Sequence
from functools import reduce
from itertools import zip_longest
from operator import xor

import numpy as np

from leafsep.ir import CX, Gate
from leafsep.ir.ops import invert_ops
from leafsep.numerics.arrays import Bits, Reals, group_rows, to_bits, to_integers
from leafsep.synthesis.walks.parity_walk import Axis, multiplex_rotation


def carriers_for(num_controls: int) -> int:
    """How many controls carry a walk. Each walk needs a control of its own at every step."""
    return max(count for count in (0, 1, 3, 7) if 2 * count < num_controls or not count)


def estimated_depth(bits: Bits) -> int:
    count = carriers_for(bits.shape[1])
    patterns = len(group_rows(bits[:, : bits.shape[1] - count])[0])
    return int(2**count // (count + 1) * (patterns + 2 * count))


def spread(
    axis: Axis, target: int, controls: Sequence[int], bits: Bits, angles: Reals
) -> list[CX | Gate]:
    """Rotate `target` by exactly `angles[p]` where `controls` read `bits[p]`."""
    if not angles.any():
        return []
    cut = len(controls) - carriers_for(len(controls))
    walked, carriers = controls[:cut], controls[cut:]
    first, row = group_rows(bits[:, :cut])
    table = np.zeros((len(first), 2 ** len(carriers)), angles.dtype)
    table[row, to_integers(bits[:, cut:])] = angles
    subsets = to_bits(np.arange(table.shape[1]), len(carriers)).astype(int)
    table = table @ (-1.0) ** (subsets @ subsets.T) / len(subsets)

    gates: list[CX | Gate] = []
    for word, subset in enumerate(subsets.tolist()):
        if reduce(xor, (place for place, bit in enumerate(subset, 1) if bit), 0):
            continue
        enter = [CX(wire, target) for wire, bit in zip(carriers, subset, strict=True) if bit]
        enter += [CX(target, wire) for wire in carriers]
        parities = [word ^ 1 << place for place in reversed(range(len(carriers)))]
        walks = []
        for shift, (wire, parity) in enumerate(
            zip([target, *carriers], [word, *parities], strict=True)
        ):
            order = np.roll(range(cut), shift).tolist()  # so that walks use different controls
            patterns = to_integers(bits[first][:, order])
            by_pattern = dict(zip(patterns, table[:, parity].tolist(), strict=True))
            walks.append(
                multiplex_rotation("rz", wire, [walked[place] for place in order], by_pattern)
            )
        gates += [*enter, *(gate for step in zip_longest(*walks) for gate in step if gate)]
        gates += invert_ops(enter)
    onto_z = [Gate("rz", target, math.pi / 2), Gate("ry", target, math.pi / 2)] * (axis == "ry")
    return [*onto_z, *gates, *invert_ops(onto_z)]
