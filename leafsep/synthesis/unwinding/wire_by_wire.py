"""Any listed state, prepared by one multiplexor per wire."""

import cmath
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
from attrs import frozen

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
_MOST_BITS_KEPT = 2**24
"""The most bits that a state's stages could hold and still be kept for other recipes."""
_ROWS_PER_SAMPLED, _FEWEST_ROWS_SAMPLED = 6, 32
"""The limits on samples, which stop a losing recipe early and are wasted on one that wins."""
_MOST_WIRES_SOLVED = 8
_LEAST_NUMERICAL_SAVING = 0.04
T = TypeVar("T")


@frozen
class Recipe:
    """The choices made in unwinding a state. None wins on every state, so callers try several."""

    fold: bool = False
    """Carry a real state as a complex one on one wire fewer, from its first large multiplexor."""
    change_basis: bool = True
    """Merge patterns that differ on several wires, after CX gates bring them together."""
    in_order: bool = False
    """Clear the wires from last to first, as a full state's are."""
    numerical: bool = False
    """Solve the last few wires numerically, if that saves enough for the time that it takes."""


PLAIN = Recipe(fold=False, change_basis=False)
"""The recipe that never costs more than 2^n - n - 1 CX."""


@frozen(eq=False)
class Prepared:
    """A finished circuit for a listed state."""

    ops: list[Op]
    overlap: complex
    """The target is this times the circuit's output, plus whatever was left out."""

    @cached_property
    def cost(self) -> Cost:
        return cost_of(self.ops)


class Stage:
    """A state on its way to |0...0>, and the later stages that recipes have reached from it.

    Recipes that start from one stage share their steps for as long as they agree. Each step works
    on a copy, so `state` never changes.
    """

    def __init__(self, state: Unwinder) -> None:
        self.state = state
        self._later: dict[Hashable, Any] = {}

    @cached_property
    def recipes(self) -> list[Recipe]:
        """The recipes that are worth trying, likeliest first."""
        can_fold = len(self.state.bits) > 8 and self.state.fork().make_real()
        folds = [True, False] if can_fold else [False]
        return [Recipe(fold, change_basis) for fold in folds for change_basis in (True, False)]

    def prepare(self, recipe: Recipe) -> Prepared:
        """Take the state all the way to |0...0>."""
        return next(s for s in self.unwind(recipe, with_bounds=False) if isinstance(s, Prepared))

    def prepare_best(self) -> Prepared:
        """Prepare the state by every recipe that could win, or by the likeliest if it is large."""
        rows, (first, *others) = len(self.state.bits), self.recipes
        best = self.prepare(first)
        for recipe in others if rows <= _MOST_ROWS_FOR_ALL_RECIPES else ():
            if rows <= _FEW_ROWS or self.generic_cx(recipe) <= best.cost.cx:
                options = best, self.prepare(recipe)
                best = min(options, key=lambda option: option.cost.under(self.state.aim))
        return best

    def unwind(self, recipe: Recipe, with_bounds: bool = True) -> Iterator[Cost | Prepared]:
        """Yield the least that the circuit can cost before each long step, and last the circuit."""
        stage, fold = self._started, recipe.fold
        while (state := stage.state).wires:
            if recipe.numerical and stage._is_worth_solving():
                # Walks found no structure here. What only the solver finds seldom halves its cost.
                yield Cost(stage._cost.cx + dense_cost(state) // 2, stage._cost.depth)
                ops, phase = dense_state(state)
                yield Prepared([*ops, *state.ops], phase * cmath.exp(1j * state.phase))
                return
            direction = (
                state.wires[-1:]
                if recipe.in_order
                else stage._after(_direction, recipe.change_basis)
            )
            # Where a wire is cheap to clear, folding a later one saves more.
            is_due = fold and (state.min_gain or not stage._after(_has_few_controls, direction))
            if is_due and (folded := stage._after(_fold, direction)):
                stage, fold = folded, False
                continue
            if with_bounds and len(state.bits) > _FEW_ROWS:
                yield from stage._bounds(direction)
            stage = stage._after(_clear, direction)
        yield stage._finished

    def generic_cx(self, recipe: Recipe) -> int:
        """Estimate what `recipe` costs if the amplitudes have no structure.

        That is half a CX an amplitude, and more the rarer it is that two patterns differ on a wire.
        A real state that is not folded sets one parameter for each CX, not two.
        """
        ones = self.state.bits.mean(axis=0)
        minority = np.minimum(ones, 1 - ones)
        density = minority[minority > 0].mean() if minority.any() else 1
        cx = int(len(self.state.bits) / density / 2)
        return cx if self.recipes[0].fold and not recipe.fold else cx // 2

    @cached_property
    def _started(self) -> "Stage":
        state = self.state.fork()
        state.make_real()
        release_affine_wires(state)
        state.require_affordable()
        return Stage(state)

    @cached_property
    def _cost(self) -> Cost:
        return cost_of(self.state.ops)

    @cached_property
    def _finished(self) -> Prepared:
        state = self.state
        return Prepared(state.ops, derived(with_phase, state.amplitudes, state.phase))

    def _bounds(self, direction: tuple[int, ...]) -> Iterator[Cost]:
        """Yield the cost so far, and then with the next multiplexor for ever larger samples.

        A multiplexor serves any sample of its rows, so it costs no less than the sample's. One that
        needs all its controls, and is generic on a sample, is taken to be generic throughout.
        """
        yield self._cost
        # Once the gates outnumber the rows, a sample would add little to the bound.
        largest = len(self.state.bits) // _ROWS_PER_SAMPLED
        for rows in sample_sizes(largest) if self._cost.cx < len(self.state.bits) else ():
            yield (cost := self._after(_sample_cost, direction, rows))
            cx, depth = (np.subtract(cost, self._cost) - len(direction)).tolist()
            if 4 * cx >= rows and not self._after(_has_few_controls, direction):
                scale = len(self.state.bits) // rows
                yield Cost(self._cost.cx + scale * cx // 2, scale * depth // 4)
                return

    def _after(self, step: Callable[..., T], *arguments: Hashable) -> T:
        """Apply `step` to the state, and keep the result unless the state is large."""
        is_kept = self.state.bits.size * len(self.state.wires) <= _MOST_BITS_KEPT
        later, key = self._later if is_kept else {}, (step, *arguments)
        if key not in later:
            later[key] = step(self.state, *arguments)
        return cast(T, later[key])

    def _is_worth_solving(self) -> bool:
        """Whether the solver, which sets four parameters for each CX, beats walks that set two."""
        state = self.state
        if not 2 < len(state.wires) <= _MOST_WIRES_SOLVED or len(state.bits) <= dense_cost(state):
            return False
        solved = self._cost.figure(state.aim) + dense_cost(state)
        walked = self.prepare_best().cost.figure(state.aim)
        return solved <= (1 - _LEAST_NUMERICAL_SAVING) * walked


def sample_sizes(largest: int) -> list[int]:
    """The sizes of samples, which grow fourfold up to `largest` and so add only a third to it."""
    shifts = range(0, (largest // _FEWEST_ROWS_SAMPLED).bit_length(), 2)
    return [largest >> shift for shift in reversed(shifts)]


def _direction(state: Unwinder, change_basis: bool) -> tuple[int, ...]:
    columns = best_direction(state.bits[state.heavy_rows()], change_basis)
    return tuple(state.wires[column] for column in columns)


def _clear(state: Unwinder, direction: tuple[int, ...]) -> Stage:
    state = _align(state, direction)
    state.clear(direction[0])
    return _tidy(state)


def _sample_cost(state: Unwinder, direction: tuple[int, ...], rows: int) -> Cost:
    state = _align(state, direction)
    state.keep_sample(direction[0], rows)
    state.clear(direction[0])
    return cost_of(state.ops)


def _has_few_controls(state: Unwinder, direction: tuple[int, ...]) -> bool:
    return _align(state, direction).has_few_controls(direction[0])


def _fold(state: Unwinder, direction: tuple[int, ...]) -> Stage | None:
    if not (state := _align(state, direction)).make_real():
        return None
    state.fold(direction[0])
    return _tidy(state)


def _align(state: Unwinder, direction: tuple[int, ...]) -> Unwinder:
    """Make a copy of `state` in which flipping the first of these wires flips them all."""
    state = state.fork()
    for partner in direction[1:]:
        state.cx(direction[0], partner)
    return state


def _tidy(state: Unwinder) -> Stage:
    if state.imaginary_wire is not None and state.heavy_rows().sum() < _FEWEST_FOLDED_ROWS:
        state.unfold()
    if state.min_gain:
        release_affine_wires(state)
    if state.imaginary_wire is not None and not state.wires:
        state.unfold()
    return Stage(state)
