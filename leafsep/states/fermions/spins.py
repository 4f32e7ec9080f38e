"""The two orders of spin orbitals, and the signs between them."""

from typing import Literal, TypeAlias

import numpy as np

from leafsep.errors import LeafsepError
from leafsep.numerics.arrays import Amplitudes, Bits, Indices
from leafsep.states.base import ListedState

SpinOrder: TypeAlias = Literal["block", "interleaved"]


def spin_wires(norb: int, spin_order: SpinOrder) -> tuple[Indices, Indices]:
    """The wire of each alpha orbital, and of each beta orbital."""
    if not isinstance(spin_order, str) or spin_order not in ("block", "interleaved"):
        raise LeafsepError(f"spin_order must be 'block' or 'interleaved', not {spin_order!r}.")
    wires = np.arange(2 * norb)
    return (wires[:norb], wires[norb:]) if spin_order == "block" else (wires[::2], wires[1::2])


def in_other_order(alpha: Bits, beta: Bits, coefficients: Amplitudes) -> Amplitudes:
    """Convert the signs of `coefficients` from block to interleaved spin order, or back.

    Each alpha operator moves past the beta operators of all lower orbitals, or back.
    """
    odd_below = np.bitwise_xor.accumulate(beta, axis=1) ^ beta
    return np.where(np.bitwise_xor.reduce(alpha & odd_below, axis=1), -coefficients, coefficients)


def two_spin_state(alpha: Bits, beta: Bits, unit: Amplitudes, spin_order: SpinOrder) -> ListedState:
    """Build a state from distinct determinants, whose signs put all alpha operators first."""
    count, norb = alpha.shape
    bits = np.empty((count, 2 * norb), np.uint8)
    for wires, occupations in zip(spin_wires(norb, spin_order), (alpha, beta), strict=True):
        bits[:, wires] = occupations
    signed = unit if spin_order == "block" else in_other_order(alpha, beta, unit)
    return ListedState.of(bits, signed)
