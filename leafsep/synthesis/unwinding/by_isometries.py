"""Where unwinding hands over to isometries: a few dense wires, or a leaf of low rank."""

import cmath

import numpy as np

from leafsep.analysis.tensors.shapes import chain
from leafsep.ir import Label, Leaf, Op
from leafsep.ir.tensors import wires_for
from leafsep.mps.algebra import mirror_mps
from leafsep.mps.from_tree import leaf_tensors
from leafsep.numerics.arrays import Amplitudes, to_integers
from leafsep.synthesis.isometries.estimates import packing_estimate, tree_estimate
from leafsep.synthesis.isometries.packing import Packer
from leafsep.synthesis.isometries.subspace import Subspace, complete_unitary
from leafsep.synthesis.isometries.tensor_tree import unwind_isometries
from leafsep.synthesis.isometries.unitaries import up_to_diagonal
from leafsep.synthesis.unwinding.counter import Counter
from leafsep.synthesis.unwinding.unwinder import Unwinder

_LARGEST_SOLVE = 140
_FEWEST_STRINGS = 48
_MOST_STRINGS = 2**16


def dense_cost(state: Unwinder) -> int:
    """What `dense_state` costs under the state's objective."""
    width = len(state.wires)
    cx = packing_estimate(width, 1, _LARGEST_SOLVE).cost.cx
    return -(-cx // (width // 2)) if state.spread else cx


def dense_state(state: Unwinder) -> tuple[list[Op], complex]:
    """Gates for all that is left of `state`, and the phase factor that they lack."""
    vector = np.zeros((2 ** len(state.wires), 1), complex)
    vector[to_integers(state.bits), 0] = state.amplitudes / np.linalg.norm(state.amplitudes)
    packer = Packer(_LARGEST_SOLVE, shallow=state.spread)
    gates, rest = packer.pack(Subspace(state.wires, vector if vector.imag.any() else vector.real))
    return [*gates], cmath.exp(1j * cmath.phase(rest.basis[0, 0]))


def low_rank_leaf(leaf: Leaf, to_beat: int) -> tuple[Counter, Amplitudes, list[Op]] | None:
    """Prepare a leaf's states as one MPS, from a counter of their weight, if that looks cheaper."""
    if not _FEWEST_STRINGS <= len(leaf.bits) <= _MOST_STRINGS:
        return None
    present, (starts, sites) = leaf.weights, leaf_tensors(leaf)
    root = chain(mirror_mps(sites), leaf.wires[::-1])
    if tree_estimate(root, _LARGEST_SOLVE).cost.cx >= to_beat:
        return None
    low, digits = int(present[0]), wires_for(int(present[-1] - present[0]) + 1)
    ops, top = unwind_isometries(root, Packer(_LARGEST_SOLVE))
    ops = [op for op in ops if not isinstance(op, Label)]
    states = top.basis @ starts[present].T
    spare = [wire for wire in leaf.wires if wire not in top.wires]
    wires = (*spare[: digits - len(top.wires)], *top.wires)
    counter = Counter(list(wires[::-1]), low, [wire for wire in spare if wire not in wires])
    if not digits:
        return counter, np.append(np.zeros(low), states[0, 0]), ops
    unitary = complete_unitary(np.pad(states, [(0, 2**digits - len(states)), (0, 0)]))
    places = [*(present - low), *np.setdiff1d(np.arange(2**digits), present - low)]
    gates, phases = up_to_diagonal(wires, unitary[:, np.argsort(places)], _LARGEST_SOLVE)
    return counter, np.append(np.zeros(low), phases), [*gates, *ops]
