"""A kind of state, a strategy, a cost model and a pass, each added from outside the package."""

import math

import numpy as np
import pytest
from attrs import evolve, frozen
from drawn_states import gaussian
from simulators import mps_amplitudes, simulate

import leafsep
from leafsep import ir, passes, states
from leafsep.ir.cost import UNLIMITED
from leafsep.search.archive import Query
from leafsep.search.cost_models import GateCost
from leafsep.search.goal import Goal
from leafsep.search.offers import Offer, WarmStart
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.states.base import ListedState
from leafsep.states.inputs.coerce import as_state
from leafsep.states.tensors.matrix_product import MatrixProductState
from leafsep.strategies import AUTO
from leafsep.tolerances import EXACT_LOSS


@frozen(eq=False)
class EvenParity(states.State):
    """The even superposition of the strings with an even number of ones."""

    num_qubits: int
    most_listed = 16

    def amplitudes_of(self, bits):
        return (1 - bits.sum(axis=1, dtype=int) % 2) / math.sqrt(self.count_strings())

    def count_strings(self):
        return 2 ** (self.num_qubits - 1)

    def listed(self):
        assert self.count_strings() <= self.most_listed, "a wide state was listed"
        bits = np.indices([2] * self.num_qubits, np.uint8).reshape(self.num_qubits, -1).T
        return ListedState.of(bits, self.amplitudes_of(bits))

    def tensors(self):
        site = np.array([[[1.0, 0], [0, 1]], [[0, 1], [1, 0]]]) / math.sqrt(2)
        return [site[:1], *[site] * (self.num_qubits - 2), math.sqrt(2) * site[:, :, :1]]


class EvenParityWithAForm(EvenParity):
    def as_form(self, kind):
        if kind is MatrixProductState:
            return states.mps(self.tensors(), axes="lpr")
        return super().as_form(kind)


def parity_check(problem):
    if state := problem.form(EvenParity):
        *free, last = range(state.num_qubits)
        gates = [op for w in free for op in (ir.Gate("ry", w, math.pi / 2), ir.CX(w, last))]
        yield Offer("parity check", ir.Circuit(state.num_qubits, gates))


def assert_prepared(program, state):
    strings = ["0" * 40, "1" * 40, "011" + "0" * 37, "1" + "0" * 39]
    made = np.array(mps_amplitudes(program.circuit, strings)) * 2**19.5
    assert made == pytest.approx([1, 1, 1, 0], abs=1e-6)
    assert leafsep.verify(program, state).ok


def test_a_new_kind_with_a_known_form_needs_no_strategy():
    state = EvenParityWithAForm(40)
    program = leafsep.synthesize(state)
    assert program.cx_count == 39
    assert_prepared(program, state)
    assert leafsep.analyze(state).bonds == (2,) * 39


@frozen(eq=False)
class Disguised(states.State):
    """A new kind that has only the required members, and another state as its form."""

    inner: states.State

    @property
    def num_qubits(self):
        return self.inner.num_qubits

    def amplitudes_of(self, bits):
        return self.inner.amplitudes_of(bits)

    def listed(self):
        return self.inner.listed()

    def as_form(self, kind):
        return self.inner.as_form(kind) or super().as_form(kind)


WIDE_FORMS = {
    "dicke": lambda: states.dicke(28, 14),
    "mps": lambda: states.mps(EvenParity(40).tensors(), axes="lpr"),
    "slater": lambda: states.slater(np.kron(np.eye(24), np.full((2, 1), 0.5**0.5))),
    "product": lambda: states.product(*[states.w(4)] * 12),
}


@pytest.mark.parametrize("form", WIDE_FORMS)
def test_a_form_alone_lets_a_state_too_long_to_list_be_verified_and_analysed(form):
    inner = WIDE_FORMS[form]()
    state = Disguised(inner)
    assert leafsep.verify(leafsep.synthesize(state, effort="low"), state).ok
    found, wanted = (leafsep.analyze(each, effort="low") for each in (state, inner))
    assert (found.bonds, found.weights) == (wanted.bonds, wanted.weights)


def test_a_warm_start_may_be_asked_for_at_low_effort():
    starts = []

    def improver(problem):
        yield WarmStart(UNLIMITED, lambda route, gates: starts.append(route) or ())

    Search(Problem(EvenParity(4)), [improver, parity_check]).answer(Query(effort="low"))
    assert starts == ["parity check"]


def test_a_strategy_that_yields_a_bare_circuit_is_told_so():
    def careless(problem):
        yield ir.Circuit(4, [])

    with pytest.raises(TypeError, match="'careless' yielded <Circuit"):
        Search(Problem(EvenParity(4)), [careless]).answer(Query())


def test_a_new_kind_with_a_strategy_of_its_own_is_never_listed():
    state = EvenParity(40)
    goal = Goal([*AUTO, parity_check], GateCost("cx"))
    found = Search(Problem(state, goal=goal)).answer(Query())
    assert (found.route, found.cost.cx) == ("parity check", 39)
    program = leafsep.Program(found.route, found.fidelity, found.source, goal.passes, found.result)
    assert_prepared(program, state)


def test_a_small_state_of_a_new_kind_gets_the_other_strategies():
    state = EvenParity(4)
    assert np.linalg.norm(simulate(leafsep.synthesize(state)) - state.to_vector()) < 1e-9


def test_the_blocks_of_a_product_get_the_strategies_and_the_cost_model_of_the_goal():
    class MostGates(GateCost):
        def price(self, gates, cost):
            return (-cost.cx,)

        def least_price(self, cost):
            return (-math.inf,)

    def padded(problem):
        for offer in parity_check(problem):
            idle = [ir.CX(0, 1), ir.Gate("rz", 1, 2 * math.pi)] * 2
            yield Offer("padded", evolve(offer.source, ops=[*offer.source.ops, *idle]))

    state = states.product(EvenParity(30), EvenParity(40))
    for model, route in (GateCost("cx"), "parity check"), (MostGates("cx"), "padded"):
        goal = Goal([*AUTO, parity_check, padded], model)
        assert Search(Problem(state, goal=goal)).answer(Query()).route == f"product ({route})"


def test_an_exact_circuit_is_charged_its_slack():
    search = Search(Problem(as_state(gaussian(3))), AUTO)
    found = search.answer(Query(max_infidelity=1e-12))
    assert found.fidelity == 1 and found.infidelity == pytest.approx(EXACT_LOSS, rel=1e-3)
    assert search.best(Query(max_infidelity=EXACT_LOSS / 2)) is None


def test_the_error_that_the_passes_report_is_charged_without_rounding():
    steps = (*passes.DEFAULT, lambda circuit: evolve(circuit, error=2e-7))
    goal = Goal([parity_check], GateCost("cx"), steps)
    search = Search(Problem(EvenParity(40), slack=1e-7, goal=goal))
    assert search.best(Query()) is None
    found = search.answer(Query(0.0, max_infidelity=1e-13))
    assert found.fidelity < 1 and found.infidelity == pytest.approx(3e-7**2, rel=0.01)
