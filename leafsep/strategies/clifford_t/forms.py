"""The forms of a state that the strategies for T gates work on."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from leafsep.errors import TooLarge
from leafsep.mps.algebra import Tensors
from leafsep.mps.listing import mps_of
from leafsep.search.problem import Problem
from leafsep.states.base import ListedState, State
from leafsep.states.circuits.state import CircuitState
from leafsep.states.fermions.slater import SlaterState
from leafsep.states.product import ProductState
from leafsep.states.reordered import ReorderedState
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.tolerances import SVD_ROUNDING

_MOST_STRINGS, _MOST_BITS = 2**17, 2**22
"""The longest list, and its bits: each takes about one CX to look up."""
_MOST_FROM_ORBITALS = 2**14
"""The longest list of a determinant. Past it, its few Givens rotations are the cheaper way."""
_LARGEST_BOND = 256


def known_state(problem: Problem) -> tuple[State, float] | None:
    """The state, simulated if it is a circuit's, and a bound on the angle by which that is off."""
    circuit = problem.form(CircuitState)
    return circuit.rough if circuit else (problem.state, 0.0)


def short_list(state: State) -> ListedState | None:
    """The state's strings, unless they are too many to look up."""
    most = _MOST_FROM_ORBITALS if isinstance(state, SlaterState) else _MOST_STRINGS
    with suppress(TooLarge):
        return state.listed_within(min(most, _MOST_BITS // state.num_qubits))
    return None


def tensor_forms(state: State) -> Iterator[tuple[Tensors, Sequence[int]]]:
    """Yield `state` as a small right-canonical MPS in each known order, with the sites' wires."""
    orders: list[tuple[State, Sequence[int]]] = [(state, range(state.num_qubits))]
    if reordered := state.as_form(ReorderedState):
        orders.append((reordered.inner, reordered.wires))
    for held, wires in orders:
        if tensors := _small_tensors(held):
            yield tensors, wires


def _small_tensors(state: State) -> Tensors | None:
    """The state as an MPS, unless its bonds are too large for a narrow diagram."""
    if product := state.as_form(ProductState):
        blocks = [_small_tensors(block) for block in product.blocks]
        return [site for sites in blocks for site in sites or ()] if all(blocks) else None
    if mps := state.as_form(MatrixProductState):
        return mps.sites if max(map(len, mps.sites)) <= _LARGEST_BOND else None
    if tensors := state.tensors_within(_LARGEST_BOND):
        return tensors
    if listed := short_list(state):
        return mps_of(listed.bits, listed.amplitudes, SVD_ROUNDING, _LARGEST_BOND)
    return None
