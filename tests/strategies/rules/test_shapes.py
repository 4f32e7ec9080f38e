"""Nested limits and assignments, against brute force and with ceilings on their gates."""

import itertools
import math

import numpy as np
import pytest
from attrs import evolve

import leafsep
from benchmarks.cases.rule_recipes import assignments, counts_within, portfolio, shuffle_variables
from leafsep.ir import Gate
from leafsep.search.archive import Query
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.simulation.rules.nested import compare_as_nest
from leafsep.states import feasible
from leafsep.states.rules.state import RuleState
from leafsep.states.trees.dicke import DickeState
from leafsep.strategies.rules.assignments import assignments as shuffle
from leafsep.strategies.rules.nested import nested_counts
from tests.support.drawn_rules import as_rules, brute_force
from tests.support.simulators import simulate


def draw_limits(rng, qubits, witness):
    """Nested limits that `witness` meets, some of them scaled, negated or given side by side."""
    limits, count, scale = [], int(witness[qubits].sum()), int(rng.choice([1, 1, -1, 3]))
    ends = count - int(rng.integers(2)), count + int(rng.integers(2))
    lower, upper = sorted(scale * end for end in ends)
    terms = dict.fromkeys(qubits.tolist(), scale)
    limits += [[], [(terms, lower, None), (terms, None, upper)], [(terms, lower, upper)]][
        rng.choice([0, 1, 2, 2])
    ]
    if len(qubits) > 3:
        for part in np.array_split(qubits, rng.integers(2, 4)):
            limits += draw_limits(rng, part, witness) if rng.random() < 0.7 else []
    return limits


def draw_nest(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(6, 13))
    witness, qubits = rng.integers(2, size=n), rng.permutation(n)
    limits = draw_limits(rng, qubits, witness)
    if seed % 4 == 0:
        prices = rng.integers(1, 3, n)
        limits.append((dict(enumerate(prices.tolist())), None, int(prices @ witness)))
    tables = rng.normal(size=(n, 2)) * np.exp(1j * (seed % 2) * rng.normal(size=(n, 2)))
    tables[0, 1 - witness[0]] *= seed % 5 > 0
    return n, limits, [((q,), tables[q]) for q in range(n) if seed % 3]


def state_and_vector(n, limits, factors=()):
    vector = brute_force(n, limits, factors)
    return RuleState.of(as_rules(n, limits, factors)), vector / np.linalg.norm(vector)


def grid_limits(grid, row_bounds, column_bounds):
    sides = (grid, row_bounds), (grid.T, column_bounds)
    return [(dict.fromkeys(line, 1), *ends) for lines, ends in sides for line in lines.tolist()]


@pytest.mark.parametrize("seed", range(30))
def test_drawn_nests_match_brute_force(seed):
    state, vector = state_and_vector(*draw_nest(seed))
    assert state.count_strings() == np.count_nonzero(vector)
    assert np.allclose(state.to_vector(), vector)
    programs = [leafsep.synthesize(state, effort="low")]
    if state.nest and len(state.nest.groups) == 1:
        programs.append(leafsep.synthesize(state, 2, method="paper"))
    for program in programs:
        assert np.allclose(simulate(program), vector, atol=1e-7)
        assert leafsep.verify(program, state).ok
    for aim in ("cx", "depth") if state.nest and not state.as_form(DickeState) else ():
        found = Search(Problem(state, aim=aim), [nested_counts]).answer(Query())
        assert np.allclose(simulate(found.gates), vector, atol=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_the_simulator_of_nests_measures_a_spoilt_circuit_as_aer_does(seed):
    rng = np.random.default_rng(seed)
    qubits = rng.permutation(12).tolist()
    spans = [(0, 12, 4, 5 + seed % 3), (0, 7, 2, 4), (0, 3, 1, 2), (3, 6, 0, 1), (7, 11, 1, 3)]
    limits = [(dict.fromkeys(qubits[a:b], 1), lower, upper) for a, b, lower, upper in spans]
    weights = [((q,), np.exp(rng.normal(0, 0.4, (2, 2)) @ [1, 1j])) for q in range(12)]
    state, vector = state_and_vector(12, limits, weights)
    circuit = leafsep.synthesize(state, effort="low").circuit
    ops = list(circuit.ops)
    ops.insert(rng.integers(len(ops)), Gate("ry", int(rng.integers(12)), 0.1 * (seed % 4)))
    made = simulate(circuit := evolve(circuit, ops=ops))
    found = compare_as_nest(circuit, state)
    assert found.error == pytest.approx(np.linalg.norm(made - vector), abs=1e-8)
    assert found.fidelity == pytest.approx(abs(np.vdot(made, vector)) ** 2)


def test_a_wide_nest_verifies_when_it_is_pruned():
    state = feasible(portfolio(12, 12, 1, 5, 30))
    program = leafsep.synthesize(state, effort="low", min_fidelity=0.9)
    found = compare_as_nest(program.circuit, state)
    assert found.fidelity == pytest.approx(program.fidelity, abs=1e-9) and found.fidelity < 0.99


@pytest.mark.parametrize("wire", range(6))
def test_a_circuit_that_misses_a_nest_altogether_has_no_fidelity(wire):
    state = feasible(portfolio(2, 3, 1, 2, 3))
    circuit = leafsep.synthesize(state, effort="low").circuit
    found = compare_as_nest(evolve(circuit, ops=[*circuit.ops, Gate("x", wire)]), state)
    assert found == pytest.approx((2**0.5, 0, 0))


def test_sectors_crossed_with_regions_are_a_table_of_dicke_states():
    cells = np.random.default_rng(0).permutation(12).reshape(2, 2, 3)
    sides = *cells, *cells.swapaxes(0, 1)
    limits = [(dict.fromkeys(side.ravel().tolist(), 1), 2, 3) for side in sides]
    state, vector = state_and_vector(12, limits)
    assert len(state.nest.groups) == 4
    found = Search(Problem(state), [nested_counts]).answer(Query())
    assert np.allclose(simulate(found.gates), vector, atol=1e-7)


@pytest.mark.parametrize("options", [{"k": 2}, {"objective": "depth"}, {"coupling": "line"}])
def test_options_keep_a_shuffled_nest_exact(options):
    state = feasible(shuffle_variables(portfolio(3, 4, 1, 2, 4)))
    program = leafsep.synthesize(state, effort="low", **options)
    assert np.allclose(simulate(program), state.to_vector(), atol=1e-7)


def test_a_floor_saves_gates_on_a_nest():
    state = feasible(shuffle_variables(portfolio(3, 5, 1, 4, 6)))
    exact, rough = (leafsep.synthesize(state, min_fidelity=f, effort="low") for f in (1, 0.7))
    assert rough.cx_count < exact.cx_count
    assert abs(np.vdot(simulate(rough), state.to_vector())) ** 2 == pytest.approx(rough.fidelity)


def test_verify_rejects_a_nest_in_the_wrong_order():
    first, second = (feasible(shuffle_variables(portfolio(3, 4, 1, 2, 4), s)) for s in (0, 1))
    assert not leafsep.verify(leafsep.synthesize(first, effort="low"), second).ok


@pytest.mark.parametrize("shape", [(2, 2), (3, 3), (4, 4), (2, 5), (3, 4)])
def test_assignments_match_brute_force(shape):
    rng, n = np.random.default_rng(0), math.prod(shape)
    limits = grid_limits(rng.permutation(n).reshape(shape), (1, 1), (0, 1))
    phases = [((qubit,), 2 * np.exp(1j * rng.normal(size=2))) for qubit in range(n)]
    state, vector = state_and_vector(n, limits, phases)
    assert np.allclose(state.to_vector(), vector)
    found = Search(Problem(state), [shuffle]).answer(Query())
    assert np.allclose(simulate(found.gates), vector, atol=1e-7)


@pytest.mark.parametrize("shape", [(3, 3), (2, 4)])
def test_only_assignments_are_taken_for_them(shape):
    grid, bounds = np.arange(math.prod(shape)).reshape(shape), [(0, 1), (1, 1), (1, 2), (0, 2)]
    wanted = brute_force(grid.size, grid_limits(grid, (1, 1), (0, 1)))
    for pair in itertools.product(bounds, repeat=2):
        limits = grid_limits(grid, *pair)
        if (vector := brute_force(grid.size, limits)).any():
            is_found = bool(RuleState(as_rules(grid.size, limits), ()).assignment)
            assert is_found == np.array_equal(vector, wanted)


def test_more_rows_than_columns_are_refused_as_empty():
    with pytest.raises(leafsep.LeafsepError, match="No bitstring meets"):
        feasible(assignments(5, 4))
    with pytest.raises(leafsep.LeafsepError, match="need 21 1s in all, and 20 others allow 20"):
        _ = RuleState(
            as_rules(420, grid_limits(np.arange(420).reshape(21, 20), (1, 1), (0, 1))), ()
        ).log_norm


def test_a_wide_assignment_beside_other_rules_needs_no_plan():
    grid = np.random.default_rng(0).permutation(403)
    limits = grid_limits(grid[3:].reshape(20, 20), (1, 1), (1, 1))
    state = RuleState.of(as_rules(403, [*limits, (dict.fromkeys(grid[:2].tolist(), 1), 0, 1)]))
    assert state.count_strings() == 6 * math.factorial(20)
    assert leafsep.synthesize(state).cx_count <= 9862


@pytest.mark.parametrize("is_shuffled", [False, True])
@pytest.mark.parametrize(
    ("rules", "objective", "ceiling"),
    [
        (counts_within(40, [(range(40), 10, 10)]), "cx", 526),
        (portfolio(5, 8, 1, 3, 10), "cx", 237),
        (portfolio(5, 8, 1, 3, 10), "depth", 56),
        (portfolio(20, 15, 1, 5, 50), "cx", 4559),
        (assignments(5, 5), "cx", 116),
        (assignments(8, 8), "cx", 553),
        (assignments(4, 9), "cx", 232),
    ],
)
def test_gate_ceilings(rules, objective, ceiling, is_shuffled):
    state = feasible(shuffle_variables(rules) if is_shuffled else rules)
    program = leafsep.synthesize(state, objective=objective)
    assert (program.cx_count if objective == "cx" else program.cx_depth) <= ceiling
