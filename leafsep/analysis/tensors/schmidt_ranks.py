"""How entangled a state is across each cut between neighbouring qubits."""

from leafsep.errors import TooLarge
from leafsep.mps.algebra import bonds
from leafsep.mps.canonical import compress_mps
from leafsep.mps.listing import mps_of
from leafsep.states.base import ListedState, State

_NOISE = 1e-7
"""The norm at each cut that does not count. Single precision fits in it."""
_LARGEST_LISTED_RANK = 512


def schmidt_ranks(state: State) -> tuple[int, ...] | None:
    """The bond sizes of `state` as an MPS, from the left, or None if too large to find."""
    if isinstance(state, ListedState):
        tensors = mps_of(state.bits, state.amplitudes, _NOISE, _LARGEST_LISTED_RANK)
        return tuple(bonds(tensors)) if tensors else None
    try:
        return tuple(bonds(compress_mps(state.tensors(), _NOISE).tensors))
    except TooLarge:
        return None
