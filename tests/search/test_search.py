"""The search's promises: a request only chooses among circuits, and more choice never hurts."""

import numpy as np
import pytest
from chips import connected_graphs, prepared_on
from drawn_states import any_vectors, fidelity, gaussian, unit
from hypothesis import given, settings
from hypothesis import strategies as st
from simulators import simulate

import leafsep
from leafsep import ir, passes, states
from leafsep.device.reading.coupling import read_device
from leafsep.ir.cost import Cost
from leafsep.search import goal
from leafsep.search.archive import Query
from leafsep.search.bisection import Bisection
from leafsep.search.offers import Bound, Branch, Offer
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.states.inputs.coerce import as_state
from leafsep.strategies import AUTO, direct, independent_blocks

FLOORS = 0.55, 0.9, 0.97, 0.995, 1
STATES = {
    "dicke vector": states.dicke(7, 3).to_vector(),
    "dense": gaussian(5, real=False),
    "uneven": unit(gaussian(6, seed=1, weights=[2, 3]) ** 3),
    "weighted dicke": states.weighted_dicke(np.geomspace(0.2, 5, 7) * 1j ** np.arange(7), 4),
    "tree": states.random_leaf_separable(7, 3, [3, 4], seed=0, real=False),
    "product": states.product(gaussian(3), [0.6, 0.8], states.dicke(5, 2), gaussian(4, seed=1)),
}


@pytest.mark.parametrize(
    ("name", "objective"),
    [*((name, "cx") for name in STATES), ("tree", "depth"), ("product", "depth")],
)
@pytest.mark.slow
def test_cost_rises_with_the_floor_and_falls_with_effort(name, objective):
    state, costs = as_state(STATES[name]), {}
    for effort in ("low", "normal"):
        options = {"objective": objective, "effort": effort}
        programs = [leafsep.synthesize(state, min_fidelity=floor, **options) for floor in FLOORS]
        costs[effort] = [p.cx_count if objective == "cx" else p.cx_depth for p in programs]
        assert costs[effort] == sorted(costs[effort])
        assert costs[effort][0] < costs[effort][-1]
        for program, floor in zip(programs, FLOORS, strict=True):
            reached = fidelity(simulate(program), state.to_vector())
            assert floor <= program.fidelity == pytest.approx(reached, abs=1e-9)
    assert (np.array(costs["normal"]) <= costs["low"]).all()


def test_a_block_that_gains_nothing_leaves_its_share_to_the_others():
    block = as_state(gaussian(5))
    product = states.product(block, *[unit(np.array([1.0, 0, 0, 1]))] * 3)
    alone, beside = (leafsep.synthesize(state, min_fidelity=0.9) for state in (block, product))
    assert beside.cx_count == alone.cx_count + 3


def test_a_product_keeps_the_gates_that_the_passes_would_give_it():
    program = leafsep.synthesize(STATES["product"])
    again = leafsep.synthesize(STATES["product"], passes=[*passes.DEFAULT, passes.peephole])
    assert program.emit("qasm3") == again.emit("qasm3")
    assert dict(program.tree().nodes) == dict(again.tree().nodes)


def drawn_problem(vector, data):
    state = as_state(vector)
    graph = data.draw(st.none() | connected_graphs(state.num_qubits, 7))
    aim = data.draw(st.sampled_from(["cx", "depth"]))
    return Problem(state, None, aim, read_device(graph, None, state.num_qubits)), graph


@settings(max_examples=15)
@given(any_vectors(5), st.data())
@pytest.mark.slow
def test_a_lower_floor_never_costs_more_on_any_device(vector, data):
    problem, graph = drawn_problem(vector, data)
    floors = sorted(data.draw(st.lists(st.floats(0.3, 0.9999), min_size=3, max_size=3)))
    options = {"coupling": graph, "objective": problem.aim}
    programs = [leafsep.synthesize(vector, min_fidelity=f, **options) for f in [*floors, 1]]
    costs = [Cost(p.cx_count, p.cx_depth).under(problem.aim)[0] for p in programs]
    assert costs == sorted(costs)
    made = simulate(programs[1]) if graph is None else prepared_on(programs[1].circuit, graph)
    assert np.vdot(vector, made) == pytest.approx(programs[1].fidelity ** 0.5, abs=1e-6)


@settings(max_examples=15)
@given(any_vectors(5), st.data(), st.sampled_from([0.8, 0.99, 1]))
def test_one_more_strategy_never_costs_more_on_any_device(vector, data, floor):
    problem, _ = drawn_problem(vector, data)
    fewer = data.draw(st.lists(st.sampled_from(AUTO), max_size=len(AUTO) - 2, unique=True))
    fewer = [*dict.fromkeys([independent_blocks, direct, *fewer])]
    some, every = (Search(problem, those).answer(Query(floor)) for those in (fewer, AUTO))
    assert every.price[0] <= some.price[0]


def of_size(count, fidelity):
    gates = [ir.Gate("ry", 0, 1.0), *[ir.CX(0, 1), ir.Gate("ry", 1, 1.0)] * count]
    return Offer("made up", ir.Circuit(2, gates), fidelity)


@pytest.mark.parametrize("seed", range(10))
def test_a_bisection_is_monotonic_however_erratic_its_costs(seed):
    def offer_at(setting):
        noise = np.random.default_rng([seed, int(setting * 2**20)]).normal(size=2)
        count, reached = int(10 * setting + 4 * noise[0]), setting / 4 + 0.05 * noise[1]
        return of_size(max(count, 0), float(np.clip(reached, 0, 0.999)))

    def erratic(problem):
        yield Bisection("erratic", offer_at, problem, finest=4).branch()

    problem, floors = Problem(as_state(gaussian(2))), np.linspace(0.02, 0.98, 40)
    found = [Search(problem, [erratic]).best(Query(floor)) for floor in floors]
    costs = [each.cost.cx if each else np.inf for each in found]
    assert costs == sorted(costs) and len(set(costs)) > 3


def test_a_branch_runs_only_once_its_bound_could_win():
    ran = []

    def tier(count, reached):
        ran.append(count)
        yield of_size(count, reached)

    def tiers(problem):
        for count, reached in (9, 1.0), (5, 0.99), (2, 0.9):
            yield Branch("tier", tier(count, reached), Bound(Cost(count, count), reached))

    search = Search(Problem(as_state(gaussian(2))), [tiers])
    assert (search.answer(Query(0.95)).cost.cx, ran) == (5, [5])
    assert (search.answer(Query(0.0, Cost.limiting("cx", 8), 0)).cost.cx, ran) == (5, [5])
    assert (search.answer(Query(0.0, cx_error=0.1)).cost.cx, ran) == (2, [5, 2])
    assert (search.answer(Query()).cost.cx, ran) == (9, [5, 2, 9])


def test_a_long_list_is_never_built_whole_for_a_rough_circuit(monkeypatch):
    lowered, run = [], goal.run

    def counting(*arguments):
        gates = run(*arguments)
        lowered.append(sum(isinstance(op, ir.CX) for op in gates.ops))
        return gates

    monkeypatch.setattr(goal, "run", counting)
    rng = np.random.default_rng(0)
    strings = dict.fromkeys("".join(rng.permutation([*"1" * 8, *"0" * 32])) for _ in range(3000))
    state = dict(zip(strings, unit(np.arange(1.0, len(strings) + 1) ** -1.5), strict=True))
    assert leafsep.synthesize(state, min_fidelity=0.99).cx_count <= max(lowered) < len(state) / 2
