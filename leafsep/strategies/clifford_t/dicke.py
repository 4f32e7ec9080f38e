"""Even Dicke states: by amplitude amplification, or by halving if there is just one 1 or one 0."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from leafsep.analysis.trees.dicke_form import dicke_in_mps, nearest_dicke
from leafsep.ir import Circuit, Gate, Op
from leafsep.ir.clifford_t import FixedGate, FixedName
from leafsep.ir.ops import blank_label
from leafsep.search.offers import Bound, Branch, Offer, Step
from leafsep.search.problem import Problem
from leafsep.search.t_cost import t_cost
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.states.trees.dicke import DickeState
from leafsep.strategies.clifford_t.forms import known_state
from leafsep.strategies.clifford_t.ladder import Design, ladder
from leafsep.synthesis.clifford_t.amplified import (
    make_signs,
    plan_amplification,
    write_amplification,
)
from leafsep.synthesis.clifford_t.halving import write_w_state
from leafsep.tolerances import fidelity_after

_HALVED, _AMPLIFIED = "halved w state", "amplified dicke state"
_PHASE_BITS: tuple[tuple[int, FixedName], ...] = (1, "t"), (2, "s"), (4, "z")
"""The gate for each bit of a phase, in eighths of a turn."""


class _Subject(NamedTuple):
    """An even Dicke state on `wires`, which the gates `ending` take within `error` of the goal."""

    num_qubits: int
    wires: Sequence[int]
    weight: int
    ending: Sequence[Op]
    error: float

    def loss_left(self, loss: float) -> float:
        """The infidelity that the Dicke state's own circuit may have, which may be none."""
        return math.sin(max(math.asin(math.sqrt(loss)) - self.error, 0)) ** 2

    def offer(self, route: str, ops: Sequence[Op], ancillas: int, lost: float) -> Offer:
        """Offer `ops`, in which the ancillas follow the Dicke state's own wires."""
        n = self.num_qubits
        wires = [*self.wires, *range(n, n + ancillas)]
        placed = [blank_label(n), *(op.on_wires(wires) for op in ops), *self.ending]
        circuit = Circuit(n, placed, num_ancillas=ancillas)
        return Offer(route, circuit, fidelity_after(1 - lost, self.error))


def even_dicke_states(problem: Problem) -> Iterator[Step]:
    """Offer circuits for a Dicke state, given as such or recognised in another form."""
    if not (found := _recognise(problem)) or not (subject := _as_even(*found)):
        return
    size = len(subject.wires)
    if subject.weight == 1:
        steps = ladder(_HALVED, partial(_design_halving, subject))
        yield Branch(_HALVED, steps, Bound(t_cost(2 * (size - 2))))
    else:
        for block in sorted({-(-size >> halvings) for halvings in range(size.bit_length() + 1)}):
            # A round takes at least an AND for each qubit, and more for those of earlier blocks.
            least = t_cost(4 * (2 * size - block - 1), block - 1)
            yield Branch(_AMPLIFIED, _amplify(subject, block), Bound(least))


def _recognise(problem: Problem) -> tuple[DickeState, float] | None:
    """A Dicke-like state, and a bound on its angle from the state to prepare."""
    if not (known := known_state(problem)):
        return None
    state, error = known
    if state is not problem.state:
        problem = Problem(state)
    if own := problem.form(DickeState):
        return own, error
    if listed := problem.listed:
        if not (nearest := nearest_dicke(listed)):
            return None
        # The fidelity has lost half of the digits of a small angle.
        made = nearest[0].amplitudes_of(listed.bits)
        if nearest[0].count_strings() > len(made):
            return nearest[0], error + math.acos(math.sqrt(min(nearest[1], 1 - 1e-14)))
        return nearest[0], error + 2 * math.asin(np.linalg.norm(made - listed.amplitudes) / 2)
    mps = problem.form(MatrixProductState)
    found = mps and dicke_in_mps(mps, problem.slack)
    return (found, error + problem.slack) if found else None


def _as_even(state: DickeState, error: float) -> _Subject | None:
    """Keep the main weight, make the factors' sizes equal, and round their phases to T gates."""
    wires, main = state.active.tolist(), abs(state.amplitudes).argmax()
    if not 0 < (weight := int(state.weights[main])) < len(wires):
        return None
    phases = np.angle(state.factors[wires]) - np.angle(state.factors[wires[0]])
    eighths = np.rint(phases * 4 / math.pi).astype(int)
    misses = state.log_sizes - state.log_sizes.mean() + 1j * (phases - eighths * math.pi / 4)
    # No amplitude's logarithm is off by more than the sum of those misses.
    if (miss := float(abs(misses).sum())) > 0.5:
        return None
    others = float(np.linalg.norm(np.delete(state.amplitudes, main)))
    error += math.asin(math.expm1(miss)) + math.asin(min(others, 1))
    is_heavy = 2 * weight > len(wires)
    ending: list[Op] = [Gate("x", wire) for wire in wires if is_heavy]
    for wire, count in zip(wires, eighths.tolist(), strict=True):
        ending += (FixedGate(name, wire) for bit, name in _PHASE_BITS if count & bit)
    return _Subject(state.num_qubits, wires, min(weight, len(wires) - weight), ending, error)


def _design_halving(subject: _Subject, loss: float) -> Design | None:
    if (left := subject.loss_left(loss)) < loss / 16:
        return None

    def build() -> Offer:
        ops, lost = write_w_state(len(subject.wires), left)
        return subject.offer(_HALVED, ops, 0, lost)

    return Design(t_cost(0), build)


def _amplify(subject: _Subject, block: int) -> Iterator[Step]:
    """Branch on the ladder of amplifications that count `block` qubits at a time."""
    size = len(subject.wires)
    signs = make_signs(size, subject.weight, block)
    round_t = sum(sign.resources.t_count for sign in signs)
    ancillas = 1 + max(len(sign.ancillas) for sign in signs)

    def design_at(loss: float) -> Design | None:
        if (left := subject.loss_left(loss)) < loss / 16:
            return None
        if not (plan := plan_amplification(size, subject.weight, round_t, left)):
            return None

        def build() -> Offer:
            return subject.offer(_AMPLIFIED, write_amplification(plan, *signs), ancillas, plan.loss)

        return Design(t_cost(plan.t_count, ancillas), build)

    yield Bound(t_cost(round_t, ancillas))
    yield from ladder(_AMPLIFIED, design_at)
