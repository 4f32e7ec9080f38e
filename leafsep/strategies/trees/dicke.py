"""Dicke states fit every tree exactly, so the only question is the shape."""

from collections.abc import Iterator

import numpy as np
from attrs import evolve

from leafsep.analysis.trees.dicke_form import dicke_in_mps, dicke_tree, nearest_dicke
from leafsep.analysis.trees.fit import outline
from leafsep.analysis.trees.pruning import prune_tree
from leafsep.ir import Circuit, Gate
from leafsep.ir.shapes import Fork, Shape, balanced, chain
from leafsep.limits import require_affordable
from leafsep.search.offers import APPROXIMATE, Bound, Branch, Offer, Steps
from leafsep.search.problem import Problem
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.states.trees.dicke import DickeState
from leafsep.strategies.line.dicke import along_a_line
from leafsep.strategies.trees.dicke_shape import cheapest_shape, join_shapes
from leafsep.strategies.trees.variants import pruned_tree, whole_tree

_HEAVIEST_SHAPED = 12
"""The highest weight at which costing the splits is worth its time."""
_SMALL_CX = 150
_CX_PER_DIGIT = 3


def dicke_states(problem: Problem) -> Steps:
    """Offer circuits for a Dicke state, given as such or recognised in a list or a wide MPS."""
    run = problem.cache.run
    if own := problem.form(DickeState):
        yield _branch(own, problem, None)
    elif (mps := problem.form(MatrixProductState)) and not problem.listed:
        if found := dicke_in_mps(mps, problem.slack / 2):
            yield _branch(found, problem, 1.0)
    elif (listed := problem.exact.listed) and len(listed.bits) > 2 and not problem.has_own_tree:
        if (nearest := run(nearest_dicke, listed)) and 1 - nearest[1] <= problem.exact.slack**2:
            yield _branch(nearest[0], problem, 1.0)
            return
        yield APPROXIMATE
        if (listed := problem.rough.listed) and (nearest := run(nearest_dicke, listed)):
            yield _branch(nearest[0], problem, nearest[1])


def _branch(state: DickeState, problem: Problem, fidelity: float | None) -> Branch:
    """Offer a Dicke state through the one with positive factors, or its complement if lighter.

    With a `fidelity`, the state only stands in for the target, so its prunings cannot be judged.
    """
    flip = bool(state.weights[0] + state.weights[-1] > len(state.active))
    light = _complement(state) if flip else state
    require_affordable(estimated_cx(light))

    def finish(offer: Offer) -> Offer:
        source = with_phases(offer.source, state, flip)
        return evolve(offer, source=source, fidelity=fidelity or offer.fidelity)

    def steps() -> Steps:
        yield Branch("dicke line", along_a_line(light, problem, not fidelity))
        trees = _trees(light, problem, not fidelity)
        yield Branch("dicke tree", trees, finish=lambda offer: evolve(offer, route="dicke tree"))

    return Branch("dicke tree", steps(), Bound(fidelity=fidelity or 1.0), finish)


def _trees(state: DickeState, problem: Problem, may_prune: bool) -> Steps:
    for shape in dicke_shapes(state, problem):
        tree = prune_tree(dicke_tree(state, shape))[0]
        yield from whole_tree(tree, problem)
        if may_prune:
            yield from pruned_tree(tree, problem)
        yield Bound(effort="normal")


def estimated_cx(state: DickeState) -> int:
    """Estimate a Dicke state's CX: each wire is settled under every weight, then counted."""
    room, low, high = len(state.active), int(state.weights[0]), int(state.weights[-1])
    sizes = np.arange(room)
    spans = np.minimum(sizes, high) - np.maximum(0, low - (room - sizes)) + 1
    return int(spans.sum()) + _CX_PER_DIGIT * room * max(high.bit_length() - 1, 0)


def with_phases(circuit: Circuit, state: DickeState, flip: bool = False) -> Circuit:
    """Append to `circuit` an X on every active wire if `flip`, and then the factors' phases."""
    wires = state.active.tolist()
    phases = np.angle(state.factors[wires]).tolist()
    flips = [Gate("x", wire) for wire in wires if flip]
    turns = [Gate("rz", wire, phase) for wire, phase in zip(wires, phases, strict=True) if phase]
    global_phase = circuit.global_phase + sum(phases) / 2
    return evolve(circuit, ops=[*circuit.ops, *flips, *turns], global_phase=global_phase)


def dicke_shapes(state: DickeState, problem: Problem) -> Iterator[Shape]:
    """Yield the tree shapes to try for a Dicke state, likeliest first."""
    if not len(state.active):
        return
    if problem.k or state.weights[-1] > _HEAVIEST_SHAPED:
        yield _in_blocks(state, problem.k or 3)
        return
    yield (shape := cheapest_shape(state, problem.aim))
    if estimated_cx(state) < _SMALL_CX:
        other = cheapest_shape(state, "cx" if problem.aim == "depth" else "depth")
        if outline(other) != outline(shape):
            yield other


def _in_blocks(state: DickeState, k: int) -> Shape:
    """A balanced tree of runs of k wires, each run a chain, so that no 2^k strings are listed."""
    blocks: dict[int, list[Shape]] = {}
    for wire in state.active.tolist():
        blocks.setdefault(wire // k, []).append((wire,))
    return balanced([chain(block, join_shapes) for block in blocks.values()], Fork)


def _complement(state: DickeState) -> DickeState:
    """The state of the 0s, without phases. Reciprocals of the factors themselves could overflow."""
    weights = len(state.active) - state.weights[::-1]
    return DickeState(state.factors != 0, weights, state.amplitudes[::-1], -state.log_sizes)
