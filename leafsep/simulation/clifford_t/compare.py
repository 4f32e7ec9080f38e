"""Compares the steps of a Clifford and T circuit with a state, up to a global phase."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial

from leafsep.analysis.trees.structure import known_form
from leafsep.errors import TooLarge
from leafsep.ir import Circuit
from leafsep.mps.algebra import Tensors
from leafsep.numerics.unitaries import Unitary
from leafsep.simulation.clifford_t.gates import as_gates, compare_as_circuit, compare_densely
from leafsep.simulation.clifford_t.loss import Loss
from leafsep.simulation.clifford_t.paths import compare_by_paths
from leafsep.simulation.clifford_t.rows import compare_as_rows
from leafsep.simulation.clifford_t.signs import compare_with_signs
from leafsep.simulation.clifford_t.steps import Step, move_step
from leafsep.simulation.stabilisers import compare_as_stabilisers
from leafsep.simulation.verdict import Comparison, TooLargeToVerify, join_refusals
from leafsep.states.base import State
from leafsep.states.circuits.state import CircuitState
from leafsep.states.reordered import ReorderedState

Compare = Callable[[Circuit, State], Comparison]
_BRIEF_SHARE = 0.06
"""The fraction of its limits that a simulator gets at first, as another may be far quicker."""
_LARGEST_BOND = 256
"""The bond up to which the MPS of a state is taken as its structure gives it."""


def compare_steps(
    steps: Sequence[Step], num_wires: int, state: State, compare: Compare
) -> tuple[Loss, float]:
    """Compare what `steps` prepare with `state`, by the first simulator that can follow them.

    Also return the norm that is dropped in simulating a state that is given as a circuit.
    """
    gates, doubt = as_gates(steps), 0.0
    if gates is not None:
        with suppress(TooLargeToVerify):
            return compare_as_circuit(gates, state, compare_as_stabilisers), doubt
        with suppress(TooLargeToVerify):
            return compare_densely(gates, state, _BRIEF_SHARE), doubt
    if given := state.as_form(CircuitState):
        if not (simulated := given.patient or given.rough):
            raise TooLargeToVerify(
                "The given circuit is too entangled, or too long, to simulate, so there is nothing"
                " to compare the program with. Check a smaller circuit of the same kind."
            )
        state, doubt = simulated
    reasons: dict[str, Exception] = {}
    for name, attempt in _list_attempts(steps, num_wires, gates, state, compare):
        try:
            return attempt(), doubt
        except (TooLargeToVerify, TooLarge) as refusal:
            reasons[name] = refusal
    raise join_refusals(reasons.values())


def _list_attempts(
    steps: Sequence[Step],
    num_wires: int,
    gates: list[Unitary] | None,
    state: State,
    compare: Compare,
) -> Iterator[tuple[str, Callable[[], Loss]]]:
    orders = [(steps, cache(partial(_find_tensors, state)))]
    if reordered := state.as_form(ReorderedState):
        places = [*range(num_wires)]
        for place, wire in enumerate(reordered.wires):
            places[wire] = place
        moved = [move_step(step, places) for step in steps]
        orders.insert(0, (moved, cache(partial(_find_tensors, reordered.inner))))
    for share in _BRIEF_SHARE, 1.0:
        yield "rows", partial(compare_as_rows, steps, num_wires, state, share)
        for simulator in compare_with_signs, compare_by_paths:
            for ordered, tensors in orders:
                yield simulator.__name__, partial(simulator, ordered, num_wires, tensors, share)
        if gates is not None and share < 1:
            yield "dense", partial(compare_densely, gates, state, 1.0)
            yield "gates", partial(compare_as_circuit, gates, state, compare)


def _find_tensors(state: State) -> Tensors:
    form = known_form(state)
    return form.tensors_within(_LARGEST_BOND) or form.tensors()
