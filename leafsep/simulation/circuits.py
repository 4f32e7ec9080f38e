"""Compares the final gates with a state that is itself a circuit, by simulating both."""

import cmath
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from leafsep.ir import Circuit
from leafsep.limits import MAX_DENSE_QUBITS
from leafsep.numerics.unitaries import apply_gates, fuse_gates, zeros_state
from leafsep.simulation.entangled import unitaries_of
from leafsep.simulation.stabilisers import compare_as_stabilisers
from leafsep.simulation.verdict import Comparison, TooLargeToVerify
from leafsep.states.base import State
from leafsep.states.circuits.state import CircuitState

MAX_WORK = 10**10
"""The limit on amplitudes times gates, for dense vectors: about a minute."""
_QUICK_WORK = 10**8
"""The work up to which dense vectors are used even where another simulator could be."""


def compare_with_circuit(
    circuit: Circuit,
    state: CircuitState,
    is_exact: bool,
    compare: Callable[[Circuit, State], Comparison],
) -> tuple[Comparison, float]:
    """Compare `circuit` with `state`, and also return the norm that simulating `state` drops.

    The compiler takes that off a fidelity below 1.
    """
    with suppress(TooLargeToVerify):
        found = compare_as_stabilisers(circuit, state)
        return found, state.rough.error if not is_exact and state.rough else 0.0
    blocks = fuse_gates(unitaries_of(circuit))
    work = (len(blocks) + len(state.blocks)) * 2**circuit.num_wires
    is_dense = circuit.num_wires <= MAX_DENSE_QUBITS and work <= MAX_WORK
    if is_dense and (work <= _QUICK_WORK or not state.precise):
        start = cmath.exp(1j * circuit.global_phase) * zeros_state(circuit.num_wires)
        made, wanted = (
            apply_gates(blocks, start).reshape(2**state.num_qubits, -1),
            state.to_vector(),
        )
        leaked = float(np.linalg.norm(made[:, 1:]))
        error = float(np.hypot(np.linalg.norm(made[:, 0] - wanted), leaked))
        found = Comparison(error, float(abs(np.vdot(wanted, made[:, 0])) ** 2), leaked)
        return found, state.rough.error if not is_exact and state.rough else 0.0
    if not (simulated := (not is_exact and state.rough) or state.patient):
        raise TooLargeToVerify(
            "The given circuit is too entangled, or too long, to simulate, so there is nothing to"
            " compare the program with. Check a smaller circuit of the same kind."
        )
    found = compare(circuit, simulated.state)
    return found._replace(error=found.error + simulated.error), simulated.error
