"""Any listed state, one multiplexor per wire."""

import cmath
from functools import cached_property

import numpy as np
from attrs import frozen

from leafsep.analysis.lifetime import cached_while_alive
from leafsep.ir import Op
from leafsep.ir.cost import Cost, cost_of
from leafsep.numerics.parameters import derived
from leafsep.synthesis.unwinding.affine import release_affine_wires
from leafsep.synthesis.unwinding.arithmetic import with_phase
from leafsep.synthesis.unwinding.by_isometries import dense_cost, dense_state
from leafsep.synthesis.unwinding.directions import best_direction
from leafsep.synthesis.unwinding.unwinder import Unwinder

_FEWEST_FOLDED_ROWS = 4
_MOST_ROWS_FOR_ALL_RECIPES = 600
_FEW_ROWS = 32
_MOST_BITS_SHARED = 2**16
_MOST_WIRES_SOLVED = 8
_LEAST_NUMERICAL_SAVING = 0.04


@frozen
class Recipe:
    """No choice here wins on every state, so callers try several."""

    fold: bool = False
    """Carry a real state as a complex one on one wire fewer, from its first large multiplexor."""
    change_basis: bool = True
    """Merge patterns that differ on several wires, after CX gates bring them together."""
    in_order: bool = False
    """Clear the wires from last to first, as a full state's are."""
    numerical: bool = False
    """Solve the last few wires numerically, if that saves enough for the time that it takes."""


PLAIN = Recipe(fold=False, change_basis=False)
"""Never costs more than 2^n - n - 1 CX."""


@frozen(eq=False)
class Prepared:
    ops: list[Op]
    overlap: complex
    """The target is this times the circuit's output, plus whatever was left out."""

    @cached_property
    def cost(self) -> Cost:
        return cost_of(self.ops)


def prepare(state: Unwinder, recipe: Recipe) -> Prepared:
    """Take a copy of `state` all the way to |0...0>.

    Recipes share their steps for as long as they agree, so `state` must not change afterwards.
    """
    state, fold = _started(_unshared(state)), recipe.fold
    while state.wires:
        if recipe.numerical and (finished := _numerically(state)):
            return finished
        state = _unshared(state)
        direction = state.wires[-1:] if recipe.in_order else _direction(state, recipe.change_basis)
        if fold and (folded := _folded(state, direction)):
            state, fold = folded, False
        else:
            state = _cleared(state, direction)
    return _finished(state)


def prepare_best(state: Unwinder) -> Prepared:
    """By every recipe that could win, or by the likeliest if the state is large."""
    first, *others = recipes_for(state)
    best = prepare(state, first)
    for recipe in others if len(state.bits) <= _MOST_ROWS_FOR_ALL_RECIPES else ():
        if len(state.bits) <= _FEW_ROWS or estimated_cx(state, recipe) <= best.cost.cx:
            options = best, prepare(state, recipe)
            best = min(options, key=lambda option: option.cost.under(state.aim))
    return best


def recipes_for(state: Unwinder) -> list[Recipe]:
    """Those worth trying, likeliest first."""
    folds = [True, False] if _can_fold(state) else [False]
    return [Recipe(fold, change_basis) for fold in folds for change_basis in (True, False)]


def estimated_cx(state: Unwinder, recipe: Recipe) -> int:
    """Half a CX an amplitude, and more the rarer it is that two patterns differ on a wire.

    A real state that is not folded sets one parameter for each CX, not two.
    """
    ones = state.bits.mean(axis=0)
    minority = np.minimum(ones, 1 - ones)
    density = minority[minority > 0].mean() if minority.any() else 1
    cx = int(len(state.bits) / density / 2)
    walked = cx if _can_fold(state) and not recipe.fold else cx // 2
    if not recipe.numerical:
        return walked
    start = _started(state)
    if len(start.wires) > _MOST_WIRES_SOLVED:
        return cx  # the largest multiplexors are left, and the solver's part is full
    layer = len(start.wires) // 2 if state.spread else 1
    return min(walked, dense_cost(start) * layer) if len(start.wires) > 2 else walked


def _unshared(state: Unwinder) -> Unwinder:
    """A copy of a large state, so that the steps from it are not kept in memory."""
    return state.fork() if state.bits.size > _MOST_BITS_SHARED else state


@cached_while_alive
def _can_fold(state: Unwinder) -> bool:
    return len(state.bits) > 8 and state.fork().make_real()


@cached_while_alive
def _started(state: Unwinder) -> Unwinder:
    state = state.fork()
    state.make_real()
    release_affine_wires(state)
    state.require_affordable()
    return state


@cached_while_alive
def _direction(state: Unwinder, change_basis: bool) -> tuple[int, ...]:
    columns = best_direction(state.bits[state.heavy_rows()], change_basis)
    return tuple(state.wires[column] for column in columns)


@cached_while_alive
def _cleared(state: Unwinder, direction: tuple[int, ...]) -> Unwinder:
    state = _aligned(state, direction)
    state.clear(direction[0])
    return _tidied(state)


@cached_while_alive
def _folded(state: Unwinder, direction: tuple[int, ...]) -> Unwinder | None:
    """None if the wire is cheap to clear, so that folding a later one saves more."""
    state = _aligned(state, direction)
    if not state.min_gain and state.has_few_controls(direction[0]):
        return None
    if not state.make_real():
        return None
    state.fold(direction[0])
    return _tidied(state)


def _aligned(state: Unwinder, direction: tuple[int, ...]) -> Unwinder:
    """A copy in which flipping the first of these wires flips them all."""
    state = state.fork()
    for partner in direction[1:]:
        state.cx(direction[0], partner)
    return state


def _tidied(state: Unwinder) -> Unwinder:
    if state.imaginary_wire is not None and state.heavy_rows().sum() < _FEWEST_FOLDED_ROWS:
        state.unfold()
    if state.min_gain:
        release_affine_wires(state)
    if state.imaginary_wire is not None and not state.wires:
        state.unfold()
    return state


@cached_while_alive
def _finished(state: Unwinder) -> Prepared:
    return Prepared(state.ops, derived(with_phase, state.amplitudes, state.phase))


def _numerically(state: Unwinder) -> Prepared | None:
    """A walk sets two parameters for each CX, where the solver sets four."""
    if not 2 < len(state.wires) <= _MOST_WIRES_SOLVED:
        return None
    needed, done = dense_cost(state), cost_of(state.ops).under(state.aim)[0]
    if len(state.bits) <= needed:
        return None
    otherwise = prepare_best(state).cost.under(state.aim)[0]
    if done + needed > (1 - _LEAST_NUMERICAL_SAVING) * otherwise:
        return None
    ops, phase = dense_state(state)
    return Prepared([*ops, *state.ops], phase * cmath.exp(1j * state.phase))
