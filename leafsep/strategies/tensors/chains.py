"""The ways to offer one matrix product state: its bonds, its shapes and the solver's effort."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial

import numpy as np
from attrs import evolve

from leafsep.analysis.tensors.shapes import balanced_tree, chain, middle_chain, mirrored_chain
from leafsep.effort import BUDGETS
from leafsep.errors import TooLarge
from leafsep.ir import Circuit, Isometry, TensorTree
from leafsep.ir.cost import Cost, cost_of
from leafsep.ir.tensors import line_of
from leafsep.limits import MAX_TENSOR_CX, require_within
from leafsep.mps.algebra import Tensors, bonds
from leafsep.mps.canonical import (
    Truncated,
    compress_mps,
    right_canonical,
    schmidt_values,
    truncate_mps,
)
from leafsep.numerics.arrays import Reals
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.synthesis.isometries.bond_sizes import Bonds, best_bonds, mps_cx
from leafsep.synthesis.isometries.estimates import tree_estimate
from leafsep.synthesis.isometries.tensor_tree import lower_tensor_tree

_SOLVE_SIZES = (520, 260, 140, 70, 40, 16)
_TINY_CX = 30
_SMALL_CX = 400
_MOST_SPECIAL_SAVING = 30
_SPECIAL = 0.95
"""The share of its estimated cost below which an MPS is taken to have special tensors."""
_LUCKY_DEPTH = 0.9
"""The least share of its estimated depth that a tree takes. Generic ones take 0.92 or more."""
_SPECIAL_CX_PER_WIRE = 4
"""A qubit with two parents takes 3 CX, and a generic site of bond 4 takes 7 or 8."""
_LARGEST_BALANCED_BOND = 4
_MOST_GATES_AT_ONCE = 8
_TRUNCATION_SHARE = 0.9
"""The share of an exact circuit's slack that truncation may use. The solver gets the rest."""


class Chain:
    """A right-canonical matrix product state on `wires`, and its truncations."""

    def __init__(self, tensors: Tensors, wires: Sequence[int] | None = None) -> None:
        self.tensors = tensors
        self.wires = tuple(wires or range(len(tensors)))
        self._spectra: list[Reals] = []
        self._unread = schmidt_values(tensors)

    def spectra(self) -> Iterator[Reals]:
        """Each bond's Schmidt values, computed as they are needed."""
        yield from list(self._spectra)
        for values in self._unread:
            self._spectra.append(values)
            yield values

    @cached_property
    def sizes(self) -> list[Bonds]:
        """The bond sizes worth truncating to, cheapest first."""
        return best_bonds(list(self.spectra()))

    def truncate(self, sizes: Bonds) -> Truncated:
        tensors, loss = truncate_mps(self.tensors, sizes.sizes)
        # A cut further right can leave an earlier bond with more room than it needs.
        return Truncated(compress_mps(right_canonical(tensors))[0], loss)


def exact_chain(state: Chain, problem: Problem, slack: float) -> Steps:
    """Offer an MPS in several shapes, less the Schmidt values that fit in the slack."""
    _require_affordable(state, slack)
    allowed = (_TRUNCATION_SHARE * slack) ** 2
    if all(values[-1] ** 2 > allowed for values in state.spectra()):
        tensors, loss = compress_mps(state.tensors)
    else:
        tensors, loss = state.truncate(next(s for s in state.sizes if s.most_loss <= allowed))
    slack, wires = slack - math.sqrt(loss), state.wires
    cost = yield from _in_shapes(tensors, wires, problem, slack)

    # A special tensor may be cheap from one side only.
    cx, largest = mps_cx(bonds(tensors)), max(bonds(tensors), default=1)
    is_full = largest == 2 ** (len(wires) // 2) and len(wires) != 3
    is_special = cost.cx < _SPECIAL * cx or (largest == 2 and cx <= _TINY_CX)
    if is_special and largest > 1 and not is_full and (largest == 2 or cx <= _SMALL_CX):
        for root in chain(tensors, wires), mirrored_chain(tensors, wires):
            steps = offer_solves("tensor chain", root, problem, slack, wires)
            yield Branch("tensor chain", steps, Bound(effort="normal"))


def truncated_chain(state: Chain, problem: Problem) -> Steps:
    """Offer an MPS at the best bond sizes for each exchange rate between gates and probability."""

    def at(sizes: Bonds) -> Steps:
        _require_within_limit(mps_cx(sizes.sizes))
        tensors, loss = state.truncate(sizes)

        def finish(offer: Offer) -> Offer:
            return evolve(offer, route=f"truncated {offer.route}", fidelity=1 - loss)

        steps = _in_shapes(tensors, state.wires, problem, 0.0)
        yield Branch("truncated tensor chain", steps, Bound(fidelity=1 - loss), finish)

    yield APPROXIMATE
    for sizes in state.sizes:
        cx = mps_cx(sizes.sizes)
        least = (
            max(cx // 2, int(_SPECIAL * cx) - _MOST_SPECIAL_SAVING)
            if problem.aim == "cx"
            else cx // 2
        )
        # A chain works from its middle, a few gates at a time. Only small bonds get a tree.
        is_tree = problem.aim == "depth" and max(sizes.sizes, default=1) <= _LARGEST_BALANCED_BOND
        depth = least // (len(state.wires) if is_tree else _MOST_GATES_AT_ONCE)
        bound = Bound(Cost(least, depth), 1 - sizes.least_loss)
        yield Branch("truncated tensor chain", at(sizes), bound)


def _in_shapes(tensors: Tensors, wires: Sequence[int], problem: Problem, slack: float) -> Steps:
    """Offer an MPS from its middle, which halves the depth, and for depth as a balanced tree."""
    if problem.aim == "depth" and 1 < max(bonds(tensors), default=1) <= _LARGEST_BALANCED_BOND:
        name = "balanced tensor tree"
        yield Branch(name, offer_solves(name, balanced_tree(tensors, wires), problem, slack))
    root = (middle_chain if len(tensors) > 1 else chain)(tensors, wires)
    return (yield from offer_solves("tensor chain", root, problem, slack, wires))


def offer_solves(
    name: str, root: Isometry, problem: Problem, slack: float, path: Sequence[int] = ()
) -> Steps:
    """Offer a tree at each effort that makes a difference: larger solves save CX, and take longer.

    Returns its cost at the lowest.
    """
    couplers = line_of(path) if problem.device and path else None
    estimate = cache(partial(tree_estimate, root))

    def with_solves_of(size: int, is_probed: bool = False) -> Steps:
        tree = TensorTree(root, size, slack, couplers, shallow=problem.aim == "depth")
        cx, depth = estimate(size).at_best
        if is_probed and cx > len(root.wires):
            yield Bound(Cost(len(root.wires), 0))
            # Special tensors cost far less than the estimate. Generic ones soon end this attempt.
            with suppress(TooLarge):
                cost = cost_of(lower_tensor_tree(tree, _SPECIAL_CX_PER_WIRE)[0])
                # The halving leaves room for the other shapes that a special chain leads to.
                cx, depth = min(cx, cost.cx // 2), min(depth, cost.depth // 2)
        yield Bound(Cost(cx, int(_LUCKY_DEPTH * depth)))
        _require_within_limit(estimate(size).cost.cx)
        return (yield Offer(name, Circuit(len(root.wires), [tree])))

    sizes: dict[Cost, int] = {}
    for effort, budget in BUDGETS.items():
        affordable = (size for size in _SOLVE_SIZES if estimate(size).work <= budget.solver_work)
        # A list has quicker constructions, so its tree is only worth building well.
        size = next(affordable, _SOLVE_SIZES[-2 if problem.listed else -1])
        if estimate(size).cost not in sizes:
            if sizes:
                yield Branch(name, with_solves_of(size), Bound(effort=effort))
            sizes[estimate(size).cost] = size
    return (yield from with_solves_of(next(iter(sizes.values())), bool(slack and problem.listed)))


def _require_affordable(state: Chain, slack: float) -> None:
    """Refuse an MPS as soon as its first bonds show that it is too costly."""
    given, ranks = bonds(state.tensors), []
    if mps_cx(given) > MAX_TENSOR_CX:
        for values in state.spectra():
            ranks.append(int(np.count_nonzero(values > slack)))
            if ranks[-1] > 8 and mps_cx(ranks) > MAX_TENSOR_CX:
                _require_within_limit(mps_cx([*ranks, *given[len(ranks) :]]))


def _require_within_limit(cx: int) -> None:
    advice = "Lower min_fidelity, so that the bonds may be truncated further."
    require_within(cx, MAX_TENSOR_CX, "CX gates", advice)
