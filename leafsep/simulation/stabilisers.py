"""Compares a Clifford circuit with a stabiliser state, however wide and entangled they are."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from leafsep.ir import Circuit
from leafsep.ir.cliffords import NotClifford, spell_gates
from leafsep.limits import MAX_STABILISER_QUBITS
from leafsep.numerics.ch_form import CHForm, phase_after
from leafsep.numerics.cliffords import spell_unitaries
from leafsep.numerics.paulis import Pauli
from leafsep.numerics.stabilisers import Tableau
from leafsep.simulation.verdict import Comparison, TooLargeToVerify
from leafsep.states.base import State
from leafsep.states.circuits.state import CircuitState
from leafsep.states.product import ProductState
from leafsep.states.stabilisers.state import StabiliserState
from leafsep.tolerances import EXACT

_MOST_ROUNDING = EXACT / 100
"""The most by which a given circuit's gates may differ in all from Clifford gates."""


class _Wanted(NamedTuple):
    """A state within `error` of `phase` times the state of `tableau`."""

    tableau: Tableau
    phase: complex = 1
    error: float = 0.0


def compare_as_stabilisers(circuit: Circuit, state: State, share: float = 1.0) -> Comparison:
    """Project what `circuit` makes onto `state`, one stabiliser at a time. It needs no `share`."""
    if state.num_qubits > MAX_STABILISER_QUBITS:
        raise TooLargeToVerify(f"a tableau has at most {MAX_STABILISER_QUBITS:,} qubits")
    wanted, ancillas = _read_state(state), circuit.num_ancillas
    try:
        steps, phase, rounding = spell_gates(circuit.ops)
    except NotClifford:
        raise TooLargeToVerify("the circuit is not Clifford") from None
    made = CHForm(circuit.num_wires, steps)
    clean = math.prod(made.project(Pauli(0, 1 << place, 0)) for place in range(ancillas))
    rows = (Pauli(x << ancillas, z << ancillas, power) for x, z, power in wanted.tableau.rows)
    fidelity = clean * math.prod(map(made.project, rows))
    phase *= cmath.exp(1j * circuit.global_phase) / wanted.phase
    if fidelity:
        phase *= made.phase_at(wanted.tableau.first_string << ancillas)
    error = math.hypot(abs(phase * math.sqrt(fidelity) - 1), math.sqrt(1 - fidelity))
    return Comparison(error + rounding + wanted.error, fidelity, math.sqrt(1 - clean))


def _read_state(state: State) -> _Wanted:
    if isinstance(state, StabiliserState):
        return _Wanted(state.tableau)
    if product := state.as_form(ProductState):
        tableaus, phases, errors = zip(*map(_read_state, product.blocks), strict=True)
        x, z = block_diag(*(t.x for t in tableaus)), block_diag(*(t.z for t in tableaus))
        signs = np.concatenate([tableau.signs for tableau in tableaus])
        return _Wanted(Tableau(x, z, signs), math.prod(phases), sum(errors))
    given = state.as_form(CircuitState)
    spelling = spell_unitaries(given.blocks) if given and given.is_clifford else None
    if not given or not spelling or spelling.error > _MOST_ROUNDING:
        raise TooLargeToVerify("the state is not given by stabilisers or Clifford gates")
    tableau = Tableau.of_zeros(state.num_qubits).after(spelling.steps)
    phase = phase_after(state.num_qubits, spelling.steps, tableau.first_string)
    return _Wanted(tableau, given.phase * spelling.phase * phase, spelling.error)
