"""The free-fermion simulator agrees with Aer or gives up, and `verify` uses it at any width."""

import numpy as np
import pytest
from attrs import evolve
from drawn_orbitals import hopping, random_orbitals, scattered
from numpy.testing import assert_allclose
from simulators import simulate
from spoilt_circuits import spoil_ops

import leafsep
from leafsep import families, ir, passes, states
from leafsep.search.archive import Query
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.simulation.matchgates import fermions_made
from leafsep.strategies.fermions.determinants import givens_networks

NARROW = {
    "real": random_orbitals(11, 5),
    "complex": random_orbitals(13, 10, True),
    "dimers": hopping(12, 6, weak=0.01),
    "local": hopping(12, 5),
    **{f"groups-{s}": scattered([(7, 3), (5, 2 + s % 2), (1, 1)], s % 3, s) for s in range(3)},
}


def vector_of(made):
    return made.phase * made.state.to_vector()


@pytest.mark.parametrize("floor", [1, 0.9])
@pytest.mark.parametrize("name", NARROW)
def test_it_agrees_with_aer(name, floor):
    # Another strategy may win, whose circuit is no network of Givens rotations.
    search = Search(Problem(states.slater(NARROW[name])), [givens_networks])
    circuit = search.answer(Query(floor, effort="low")).gates
    assert_allclose(vector_of(fermions_made(circuit)), simulate(circuit), atol=1e-11)


def test_a_changed_gate_is_followed_or_given_up():
    circuit = leafsep.synthesize(states.slater(scattered([(7, 3), (5, 2)], True))).circuit
    outcomes = []
    for changed in spoil_ops(circuit, 2):
        outcomes.append(made := fermions_made(changed))
        if made:
            assert_allclose(vector_of(made), simulate(changed), atol=1e-11)
    assert any(outcomes) and not all(outcomes)


def test_it_gives_up_on_interactions_and_on_hops_that_skip_a_mode():
    assert fermions_made(leafsep.synthesize(states.dicke(6, 3)).circuit) is None
    anything = ir.Patterns((0, 1, 2, 3), np.eye(4, dtype=np.uint8))
    hops = [ir.RBS(a, b, (), (ir.Turn((), 1.0),), anything) for a, b in [(0, 1), (1, 2), (2, 3)]]
    ring = [*hops, ir.RBS(3, 0, (), (ir.Turn((), 1.0),), anything)]
    start = [ir.Gate("x", 0), ir.Gate("x", 2)]
    assert fermions_made(passes.decompose(ir.Circuit(4, start + hops)))
    assert fermions_made(passes.decompose(ir.Circuit(4, start + ring))) is None


WIDE = {
    "half filled": lambda: states.slater(random_orbitals(60, 30, True)),
    "local": lambda: states.slater(hopping(60, 30)),
    "interleaved": lambda: states.slater(hopping(30, 15), random_orbitals(30, 9), "interleaved"),
    "product": lambda: states.product(*[states.slater(random_orbitals(24, 12))] * 2),
}


@pytest.mark.parametrize("name", WIDE)
def test_verify_checks_a_wide_determinant(name):
    state = WIDE[name]()
    assert leafsep.verify(leafsep.synthesize(state), state).ok


def test_verify_checks_a_wide_approximation():
    state = states.slater(hopping(24, 12), hopping(24, 11), "interleaved")
    program = leafsep.synthesize(state, min_fidelity=0.99)
    assert program.fidelity < 1 and leafsep.verify(program, state).ok


def test_verify_sees_a_wrong_phase_a_wrong_orbital_and_a_wrong_count():
    basis = random_orbitals(40, 21)
    program = leafsep.synthesize(states.slater(basis[:, :20]))
    swapped = leafsep.verify(program, states.slater(basis[:, [1, 0, *range(2, 20)]]))
    assert not swapped.ok and swapped.error == pytest.approx(2)
    turned = np.column_stack([basis[:, :19], basis[:, 19:] @ [np.cos(1e-5), np.sin(1e-5)]])
    near = leafsep.verify(program, states.slater(turned))
    assert not near.ok and near.error == pytest.approx(1e-5, rel=1e-3)
    assert leafsep.verify(program, states.slater(basis)).fidelity == 0


@pytest.mark.parametrize("real", [True, False])
def test_it_follows_the_bound_circuits_of_a_wide_template(real):
    template = leafsep.template(families.slater(30, 15, real=real))
    members = [random_orbitals(30, 15, not real), hopping(30, 15), np.eye(30)[:, 1::2]]
    angles = template.angles([*map(states.slater, members)])
    found = template.fidelities([states.slater(members[0])] * 3, angles)
    assert_allclose(found, abs(np.linalg.det(members[0].conj().T @ members)) ** 2, atol=1e-12)


def test_a_phase_before_a_flip_is_followed():
    circuit = leafsep.synthesize(states.slater(NARROW["real"]), effort="low").circuit
    phases = [ir.Gate("rz", wire, 0.1 + wire) for wire in range(circuit.num_wires)]
    phased = evolve(circuit, ops=[*phases, *circuit.ops])
    assert_allclose(vector_of(fermions_made(phased)), simulate(phased), atol=1e-11)
