"""Weight in unary, passed outwards along the line (Baertschi and Eidenbenz 2019).

A weight of c is c 1s on the cells nearest the wire to be settled. Each site costs about 5 CX a
cell, but a site need not wait for the whole of the last one, so the depth is linear.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from leafsep.ir import CX, Gate, Label, Op, Split, Tree, Walk
from leafsep.numerics.arrays import Amplitudes, Reals
from leafsep.synthesis.line.sites import Site, sites
from leafsep.synthesis.line.window import signed_swap

_SENSES = np.array([[1, 1, 1, 1], [1, -1, -1, 1], [1, 1, -1, -1], [1, -1, 1, -1]])
"""The sense of each rotation of a walk near, far, near, under controls (far, near) = 00 to 11."""


def lower_as_wavefront(tree: Tree) -> tuple[list[Op], float]:
    """Lower a chain of splits as a wavefront. Return the ops, and the global phase they lack."""
    root, high = tree.branches[0], int(tree.weights.max())
    if isinstance(root, Split) and root.right.size > 1:
        left, right = sites(root.left), sites(root.right, leftwards=True)
        shares = np.pad(root.table, (0, high))[np.arange(high + 1), np.arange(high, -1, -1)]
        wires = [site.wire for site in left[-high:] + right[: -high - 1 : -1]]
        top = [Label(tree), Label(root), *_share_weight(shares, wires)]
        return [*top, *_spread_weight(left, high), *_spread_weight(right, high)], cmath.phase(
            tree.amplitudes[0]
        )
    chain = sites(root)
    amplitudes = np.zeros(high + 1, complex)
    amplitudes[tree.weights[:, 0]] = tree.amplitudes
    top, phase = _load_in_unary(amplitudes, [site.wire for site in chain[: -high - 1 : -1]])
    return [Label(tree), *top, *_spread_weight(chain, high)], phase


def _ladder_angles(amplitudes: Reals) -> list[float]:
    """The RY angle for each amplitude but the last, which picks it, at 0, or else a later one."""
    angles, rest = [], amplitudes[-1]
    for amplitude in amplitudes[-2::-1]:
        angles.append(2 * math.atan2(rest, amplitude))
        rest = math.hypot(rest, amplitude)
    return angles[::-1]


def _controlled_ry(control: int, target: int, angle: float) -> Walk:
    """RY(angle) where `control` is 1, on a `target` that is 0."""
    return Walk(target, (control,), np.array([math.pi - angle, angle - math.pi]) / 2, np.zeros(2))


def _load_in_unary(amplitudes: Amplitudes, cells: Sequence[int]) -> tuple[list[Op], float]:
    """Ops that set the first c of `cells` to 1 with `amplitudes[c]`, and the phase they lack."""
    first, *angles = _ladder_angles(abs(amplitudes))
    ops: list[Op] = [Gate("ry", cells[0], first), *map(_controlled_ry, cells, cells[1:], angles)]
    phases = np.angle(amplitudes)
    ops += [
        Gate("rz", cell, step) for cell, step in zip(cells, np.diff(phases).tolist(), strict=True)
    ]
    return ops, (phases[0] + phases[-1]) / 2


def _share_weight(shares: Reals, wires: Sequence[int]) -> list[Op]:
    """Ops that put weight c on the left half of `wires`, the rest on the right, with `shares[c]`.

    Each cell on the right is the opposite of one on the left. The two are made side by side,
    and then the wires are sorted.
    """
    weight = len(shares) - 1
    lefts = np.arange(weight + 1)
    first, *angles = _ladder_angles((shares * (-1) ** (lefts * (weight - lefts)))[::-1])
    ops: list[Op] = [Gate("ry", wires[0], math.pi - first)]
    for place in range(0, 2 * weight, 2):
        ops += Gate("x", wires[place + 1]), CX(wires[place], wires[place + 1])
        if angles:
            ops += (
                _controlled_ry(wires[place + 1], wires[place + 2], angles.pop(0)),
                Gate("x", wires[place + 2]),
            )
    for layer in range(1, weight):
        for place in range(layer, 2 * weight - layer - 1, 2):
            ops += signed_swap(wires[place], wires[place + 1])
    return ops


def _spread_weight(chain: Sequence[Site], high: int) -> list[Op]:
    """Ops that prepare the state of `chain` from a weight of up to `high` on its last wires."""
    sections, cells = [], 0
    for place, site in enumerate(chain):
        wires = [each.wire for each in chain[place - cells : place + 1]]
        grows = site.is_active and cells < high
        sections.append([*site.labels, *_settle_site(site, wires, grows)])
        cells += grows
    ops = [op for section in sections[::-1] for op in section]
    return _overlap_sites(ops) if high == 1 else ops


def _settle_site(site: Site, wires: Sequence[int], grows: bool) -> list[Op]:
    """Settle the last of `wires`, and leave the weight that remains on the others.

    The weight comes in on all of them if the counter `grows` here, and else on all but the first.
    """
    table, ops = site.rows(range(len(wires))), list[Op]()
    for place in range(len(wires) - 1):
        cell, near = wires[place : place + 2]
        count = len(wires) - 1 - place
        # With `cell` off and `near` on, the weight is `count`. This angle leaves the site's wire 0.
        angle = 2 * math.atan2(table[count, 0], table[count - 1, 1])
        if not site.is_active:
            ops += CX(near, cell), CX(cell, near)
        elif place == 0 and not grows:
            ops += _controlled_ry(near, cell, angle), CX(cell, near)
        elif place == 0:
            ops += _givens(cell, near, angle)
        else:
            ops += _shift_or_rotate(wires[place - 1], cell, near, angle, place == 1 and not grows)
    return ops


def _givens(cell: int, near: int, angle: float) -> list[Op]:
    """Gates that rotate |01> towards |10> by half of `angle`."""
    halves = Gate("ry", cell, angle / 2), Gate("ry", near, -angle / 2)
    return [
        Gate("ry", near, -math.pi / 2),
        CX(near, cell),
        *halves,
        CX(near, cell),
        Gate("ry", near, math.pi / 2),
    ]


def _shift_or_rotate(far: int, cell: int, near: int, angle: float, topmost: bool) -> list[Op]:
    """Ops that rotate |001> towards |010>, take |101> to |110>, and keep |000>, |011> and |111>.

    The last cannot occur if `far` is the `topmost` cell, which saves a CX.
    """
    turns = np.array([0, angle, -math.pi, 0])  # each is followed by X where `far` is 1
    if topmost:
        ry = np.array([2 * math.pi - angle, -math.pi, angle - math.pi]) / 2
        walk = Walk(cell, (far, near), ry, np.zeros(3))
    else:
        walk = Walk(cell, (near, far, near), _SENSES.T @ turns / 4, np.zeros(4))
    return [CX(cell, near), walk, CX(cell, near)]


def _overlap_sites(ops: list[Op]) -> list[Op]:
    """Let each wire pass a weight of 1 on before it clears the last, which halves the depth."""
    places = [place for place, op in enumerate(ops) if not isinstance(op, Label)]
    for clearing, passing in zip(places[1::2], places[2::2], strict=False):
        ops[clearing], ops[passing] = ops[passing], ops[clearing]
    return ops
