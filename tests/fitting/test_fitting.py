"""Fitted circuits meet the floor, report it truly, save gates, and never cost more for less."""

import logging
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from drawn_states import contracted, drawn_tensors, fidelity, gaussian, unit
from simulators import simulate

import leafsep
from benchmarks.cases.tensor_recipes import ground_state, shallow
from leafsep import states
from leafsep.fitting.engine.fitter import Fit, Fitter, Subject
from leafsep.fitting.engine.reflections import Reflections
from leafsep.fitting.searches.chains import chain_circuits
from leafsep.fitting.searches.frontier import Promise
from leafsep.fitting.searches.gates_and_layers import brick_layers, fewest_gates, fewest_layers
from leafsep.fitting.searches.restarts import Restart, with_restarts
from leafsep.fitting.searches.staircases import Staircases
from leafsep.ir import CX
from leafsep.ir.tensors import line_of
from leafsep.search.archive import Query
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.states.inputs.coerce import as_state
from leafsep.strategies import AUTO
from leafsep.strategies.fitting.subjects import as_given


def spin_chain(n, strong=1.0, second=0.0, twist=0.0):
    """The ground state of a Heisenberg chain that may be dimerised, frustrated or complex."""
    index, matrix = np.arange(2**n), np.zeros((2**n, 2**n))
    bonds = [(q, q + 1, 1.0 if q % 2 else strong) for q in range(n - 1)]
    for a, b, strength in bonds + [(q, q + 2, second) for q in range(n - 2)]:
        differ = (index >> a ^ index >> b) & 1
        matrix[index ^ differ * (1 << a | 1 << b), index] += strength
    vector = np.linalg.eigh(matrix)[1][:, 0]
    return vector * np.exp(1j * twist * np.sqrt(index)) if twist else vector


def cat(n):
    walls = np.count_nonzero(np.diff(np.arange(2**n)[:, None] >> np.arange(n) & 1), axis=1)
    return unit(0.1**walls + 0.05 * (walls == 2))


def first_within(loss, found):
    return next(fit.circuit for fit in found if isinstance(fit, Fit) and fit.loss <= loss)


def checked(vector, floor, **options):
    program = leafsep.synthesize(vector, min_fidelity=floor, **options)
    assert program.fidelity >= floor
    assert np.vdot(vector, simulate(program)) == pytest.approx(program.fidelity**0.5, abs=1e-9)
    return program


@pytest.mark.parametrize(
    "vector",
    [spin_chain(8, strong=1.3), spin_chain(8, second=0.3), spin_chain(8, twist=0.2), cat(8)],
    ids=["dimerised", "frustrated", "complex", "cat"],
)
@pytest.mark.slow
def test_a_fit_beats_truncation_and_real_states_stay_real(vector):
    program = checked(vector, 0.96)
    assert program.route.startswith("fitted")
    assert program.cx_count < checked(vector, 0.96, effort="low").cx_count
    names = {op.name for op in program.circuit.ops if not isinstance(op, CX)}
    assert (names == {"ry"}) == np.isrealobj(vector)
    assert [node["cx"] for node in program.tree().nodes.values()] == [program.cx_count]


@pytest.mark.parametrize("aim", ["cx", "depth"])
@pytest.mark.slow
def test_a_lower_floor_never_costs_more_in_whatever_order_it_is_asked(aim):
    problem = Problem(as_state(spin_chain(8, second=0.2)), aim=aim)
    floors = np.linspace(0.3, 0.97, 12)

    def cost(floor, search):
        return search.answer(Query(floor)).cost.under(aim)[0]

    search = Search(problem, AUTO)
    costs = [cost(floor, search) for floor in floors[::-1]][::-1]
    assert costs == sorted(costs) and costs[0] < costs[-1]
    assert cost(floors[7], Search(problem, AUTO)) == costs[7]


def test_a_higher_effort_never_costs_more():
    vector = gaussian(5, real=False)
    counts = [checked(vector, 0.9, effort=effort).cx_count for effort in ("low", "normal", "high")]
    assert counts == sorted(counts, reverse=True) and counts[2] < counts[0]


def test_a_wide_chain_is_fitted_on_its_line_and_reports_progress(caplog):
    site = np.array([[[1, 0], [0, 0.25]], [[0, 0.1], [0.9, 0]]])
    state = states.mps([site[:1], *[site] * 18, site[:, :, :1]], normalize=True)
    with caplog.at_level(logging.INFO, "leafsep"):
        program = leafsep.synthesize(state, min_fidelity=0.7)
    assert program.route == "fitted chain" and program.cx_count < 19
    assert all(abs(op.control - op.target) == 1 for op in program.circuit.ops if isinstance(op, CX))
    overlap = np.vdot(state.to_vector(), simulate(program))
    assert overlap == pytest.approx(program.fidelity**0.5, abs=1e-9)
    assert "best so far" in caplog.text


@pytest.mark.parametrize("search", [brick_layers, fewest_layers])
def test_layers_are_shallow(search):
    subject = Subject(as_state(spin_chain(8, strong=1.3)).tensors())
    fitter = Fitter(subject, line_of(range(8)) if search is brick_layers else None, 4e5)
    assert first_within(0.08, search(fitter)).cost.depth <= 7


@pytest.mark.parametrize("seed", range(3))
def test_a_frustrated_chain_is_fitted_well_whatever_the_seed_and_the_rounding(seed):
    """Noise far below the loss decides which member of a multiplet a truncation keeps."""
    rng = np.random.default_rng(seed)
    noisy = [site + 1e-9 * rng.normal(size=site.shape) for site in ground_state("j1j2-40")]
    subject = Subject(states.mps(noisy, axes="lpr", normalize=True).tensors())
    found = chain_circuits(Fitter(subject, line_of(range(40)), 8e6, seed=seed))
    assert len(first_within(0.01, found)) <= 180


def test_a_fit_that_is_still_gaining_goes_on_past_its_budget():
    subject = Subject(as_state(spin_chain(10)).tensors())

    def least_loss(overtime):
        found = chain_circuits(Fitter(subject, line_of(range(10)), 2e5, overtime=overtime))
        return min(fit.loss for fit in found if isinstance(fit, Fit))

    assert least_loss(8e5) < least_loss(0) / 3


@pytest.mark.parametrize(("gain_per_gate", "restarts"), [(1.1, [18, 23, 29]), (1.3, [])])
def test_only_a_stalled_search_is_restarted_and_its_best_rival_goes_on(gain_per_gate, restarts):
    lucks = iter([1, 2, 0.5, 0.2, 0.3, 1, 1, 1, 1])

    def search(fitter):
        luck = next(lucks)
        for size in range(30):
            circuit = Reflections.of(np.eye(4, 2), [(0, 1)] * size, np.ones((size, 2, 2)))
            yield from (Fit(circuit, luck / gain_per_gate**size), Promise(size, 0.0))

    fitter = Fitter(Subject(as_state(gaussian(4)).tensors()), line_of(range(4)), 1)
    found = list(with_restarts(search, fitter))
    places = [place for place, item in enumerate(found) if isinstance(item, Restart)]
    assert [found[place - 1].figure for place in places] == restarts
    for place in places[:1]:
        *_, last, _ = found[place].found
        assert last.loss == 0.2 / gain_per_gate**29


def test_bricks_of_single_gates_are_found_whole():
    subject = Subject(as_state(shallow(8, 3)).tensors())
    found = brick_layers(Fitter(subject, line_of(range(8)), 1e6, care=2), thin=True)
    assert min(len(f.circuit) for f in found if isinstance(f, Fit) and f.loss < 1e-6) == 11


def test_a_search_keeps_to_the_pairs_that_it_is_given():
    ring = frozenset(map(frozenset, pairwise([0, 2, 4, 1, 3, 0])))
    fitter = Fitter(Subject(as_state(gaussian(5)).tensors()), ring, 2e5)
    circuit = first_within(0.05, fewest_gates(fitter))
    assert set(map(frozenset, circuit.pairs.tolist())) <= ring and len(circuit) > 3


@pytest.mark.slow
def test_a_small_exact_circuit_is_thinned_at_high_effort():
    state = states.dicke(6, 2)
    program = leafsep.synthesize(state, effort="high")
    assert program.fidelity == 1 and program.cx_count <= 15
    assert np.linalg.norm(simulate(program) - state.to_vector()) < 1e-7


def test_each_part_of_a_staircase_gains_fidelity():
    tensors = [t * 0.25 ** np.arange(t.shape[2]) for t in drawn_tensors([4] * 11, seed=1)]
    state = states.mps(tensors, normalize=True)
    given = as_given(state.tensors())
    staircases = Staircases(partial(Fitter, given.subject, line_of(range(12)), 1e6))
    offers = [given.offer("", staircases.of(layers).circuit) for layers in (0.5, 1, 1.5, 2)]
    reached = [fidelity(simulate(offer.source), contracted(tensors)) for offer in offers]
    assert reached == pytest.approx([offer.fidelity for offer in offers])
    assert reached == sorted(reached) and reached[-1] > 0.997


def test_a_tiny_exact_state_is_solved_afresh_at_high_effort():
    program = leafsep.synthesize(states.dicke(4, 2), effort="high")
    assert program.cx_count == 5
    assert np.linalg.norm(simulate(program) - states.dicke(4, 2).to_vector()) < 1e-9
