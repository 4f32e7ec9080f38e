"""Builds Clifford and T circuits, and judges them in Aer."""

import numpy as np
from qiskit_aer import AerSimulator

import leafsep
from leafsep.passes.spell_out import spell_out
from leafsep.search.offers import Branch, Offer
from leafsep.search.problem import Problem
from leafsep.states.inputs.coerce import as_state


def fidelity_in_aer(circuit, vector, seed):
    """The fidelity on one draw of the measurements. The gradient is traced out, not reset."""
    emitted = leafsep.backends.emit(spell_out(circuit), "qiskit")
    emitted.data = [step for step in emitted.data if step.name != "reset"]
    emitted.save_statevector()
    made = AerSimulator().run(emitted, shots=1, seed_simulator=seed).result().get_statevector()
    return np.linalg.norm(np.asarray(made).reshape(-1, len(vector)) @ vector.conj()) ** 2


def count_t(state, max_error=1e-3, max_ancillas=None):
    program = leafsep.synthesize(
        state, objective="t", max_error=max_error, max_ancillas=max_ancillas
    )
    assert 1 - program.fidelity <= max_error**2
    assert max_ancillas is None or program.num_ancillas <= max_ancillas
    return program.t_count


def offers_at(strategy, state, max_error):
    """The offer of each of a strategy's ladders, at its roughest rung within `max_error`."""
    ladders = [step for step in strategy(Problem(as_state(state))) if isinstance(step, Branch)]
    assert ladders
    offers = []
    for ladder in ladders:
        rungs = (step for step in ladder.steps if isinstance(step, Branch))
        rung = next(rung for rung in rungs if 1 - rung.bound.fidelity <= max_error**2)
        offers.append(next(step for step in rung.steps if isinstance(step, Offer)))
    return offers
