"""How entangled a state is across each cut between neighbouring qubits."""

import math

from leafsep.errors import TooLarge
from leafsep.mps.algebra import bonds
from leafsep.mps.canonical import compress_mps
from leafsep.mps.listing import mps_of
from leafsep.rules.expansion import tensors_of
from leafsep.states.base import ListedState, State
from leafsep.states.rules.state import RuleState
from leafsep.states.stabilisers.state import StabiliserState

_NOISE = 1e-7
"""The norm at each cut that does not count. Single precision fits in it."""
_LARGEST_LISTED_RANK = 512
_MOST_WORK_ON_RULES = 10**9
"""The most qubits times bond cubed at which rules are made into an MPS: about a second."""


def schmidt_ranks(state: State) -> tuple[int, ...] | None:
    """The bond sizes of `state` as an MPS, from the left, or None if too large to find."""
    if isinstance(state, ListedState):
        tensors = mps_of(state.bits, state.amplitudes, _NOISE, _LARGEST_LISTED_RANK)
        return tuple(bonds(tensors)) if tensors else None
    if isinstance(state, StabiliserState):
        return tuple(state.bonds)
    try:
        if isinstance(state, RuleState):
            largest_bond = int(math.cbrt(_MOST_WORK_ON_RULES / state.num_qubits))
            tensors = tensors_of(state.rules, largest_bond)
        else:
            tensors = state.tensors()
        return tuple(bonds(compress_mps(tensors, _NOISE).tensors)) if tensors else None
    except TooLarge:
        return None
