"""Gaussian states follow OpenFermion's convention, and their circuits are exact and short."""

import numpy as np
import openfermion
import pytest
from attrs import evolve
from drawn_orbitals import hopping, random_orbitals
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, expm
from scipy.stats import ortho_group
from simulators import mps_amplitudes, simulate
from spoilt_circuits import spoil_ops

import leafsep
from leafsep import LeafsepError, states
from leafsep.analysis.one_particle import suspected_gaussian
from leafsep.mps.algebra import contract_mps
from leafsep.simulation.matchgates import fermions_made
from leafsep.states.fermions.pairings import gaussian_overlap


def from_majoranas(rotation):
    """b_j^dagger is made of rows 2j and 2j + 1, as a_j^dagger is of X and Y."""
    rows = (rotation[::2] - 1j * rotation[1::2]) / 2
    return np.hstack([rows[:, ::2] + 1j * rows[:, 1::2], rows[:, ::2] - 1j * rows[:, 1::2]])


def generic(n, seed=0, odd=False):
    rotation = ortho_group.rvs(2 * n, random_state=seed)
    rotation[0] *= np.linalg.det(rotation) * (-1 if odd else 1)
    return from_majoranas(rotation)


def near_vacuum(n, size):
    generator = np.random.default_rng(n).normal(size=(2 * n, 2 * n))
    return from_majoranas(expm(size * (generator - generator.T)))


def shuffled_majoranas(n, seed):
    return from_majoranas(np.eye(2 * n)[np.random.default_rng(seed).permutation(2 * n)])


def kitaev_hamiltonian(n, potential, gap):
    bonds = np.eye(n, k=1)
    return openfermion.QuadraticHamiltonian(-bonds - bonds.T, gap * (bonds - bonds.T), 0, potential)


def kitaev(n, potential=0.0, gap=1.0):
    return kitaev_hamiltonian(n, potential, gap).diagonalizing_bogoliubov_transform()[1]


def joined(parts, modes=None):
    """Independent parts, whose modes are then moved to `modes`."""
    halves = [block_diag(*half) for half in zip(*(np.hsplit(w, 2) for w in parts), strict=True)]
    places = slice(None) if modes is None else np.argsort(modes)
    return np.hstack([half[:, places] for half in halves])


def cooper_pairs(partners):
    angles = np.linspace(0.2, 1.3, len(partners))
    pairs = [
        [[c, 0, 0, -s], [0, c, s, 0]] for c, s in zip(np.cos(angles), np.sin(angles), strict=True)
    ]
    return joined(np.array(pairs), np.ravel(partners))


def filling(orbitals):
    holes = np.linalg.qr(orbitals, mode="complete")[0][:, orbitals.shape[1] :]
    return block_diag(holes.T, orbitals.conj().T)


def quickly(state, **options):
    return leafsep.synthesize(state, effort="low", **options)


NARROW = {
    # name: the transformation, and a ceiling on its CX
    **{f"even-{n}": (generic(n, n), n * (n - 1) // 2) for n in (1, 2, 3, 6, 11)},
    **{f"odd-{n}": (generic(n, n, True), n * (n - 1) // 2) for n in (1, 2, 5, 10)},
    **{f"near-vacuum-{size}": (near_vacuum(10, size), 45) for size in (1e-3, 3e-8, 1e-10)},
    **{f"shuffled-{seed}": (shuffled_majoranas(11, seed), 40) for seed in range(4)},
    "sweet spot": (kitaev(12), 11),
    "near the sweet spot": (kitaev(12, 1e-4), 42),
    "topological": (kitaev(12, 0.5, 0.6), 66),
    "trivial": (kitaev(12, 6, 0.5j), 66),
    "vacuum": (np.eye(10, 20), 0),
    "full": (np.eye(10, 20, 10), 0),
    "neighbouring pairs": (cooper_pairs([(2 * k, 2 * k + 1) for k in range(5)]), 5),
    "crossing pairs": (cooper_pairs([(k, 5 + k) for k in range(5)]), 45),
    "blocks": (joined([generic(6, 1, True), np.eye(1, 2, 1), generic(6, 2)]), 30),
    "interleaved": (joined([generic(6, 1, True), generic(6, 2, True)], np.r_[:12:2, 1:12:2]), 46),
    "determinant": (filling(random_orbitals(11, 3, True)), 45),
}


@pytest.mark.parametrize("name", NARROW)
def test_every_b_annihilates_the_state(name):
    transformation = NARROW[name][0]
    n, vector = len(transformation), states.gaussian(transformation).to_vector()
    ladder = [openfermion.jordan_wigner_ladder_sparse(n, k, up) for up in (0, 1) for k in range(n)]
    assert abs(transformation.conj() @ [step @ vector for step in ladder]).max() < 1e-9
    assert np.linalg.norm(vector) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("potential, gap", [(0.7, 0.4), (3, 1j), (-1.2, 0.5 + 0.2j)])
def test_it_is_the_ground_state_of_openfermion(potential, gap):
    hamiltonian = kitaev_hamiltonian(5, potential, gap)
    vector = states.gaussian(hamiltonian.diagonalizing_bogoliubov_transform()[1]).to_vector()
    energy = openfermion.expectation(openfermion.get_sparse_operator(hamiltonian), vector)
    assert energy == pytest.approx(hamiltonian.ground_energy())
    assert abs(np.vdot(openfermion.jw_get_gaussian_state(hamiltonian)[1], vector)) == pytest.approx(
        1
    )


def test_a_square_matrix_is_refused_with_advice_that_works():
    hops = np.diag([1, 2j, 1, 1 - 1j], k=1)
    hamiltonian = openfermion.QuadraticHamiltonian(hops + hops.conj().T + np.eye(5, k=0) / 3)
    energies, square, _ = hamiltonian.diagonalizing_bogoliubov_transform()
    with pytest.raises(LeafsepError, match=r"states.slater\(W\[energies < 0\].T\)"):
        states.gaussian(square)
    vector = states.slater(square[energies < 0].T).to_vector()
    energy = openfermion.expectation(openfermion.get_sparse_operator(hamiltonian), vector)
    assert energy == pytest.approx(hamiltonian.ground_energy())


@pytest.mark.parametrize("name", ["odd-5", "sweet spot", "interleaved", "determinant"])
def test_its_forms_agree_and_depend_only_on_the_state(name):
    transformation = NARROW[name][0]
    n, state = len(transformation), states.gaussian(transformation)
    vector = state.to_vector()
    assert_allclose(contract_mps(state.tensors()), vector, atol=1e-9)
    for index in np.random.default_rng(0).integers(2**n, size=20):
        assert state.amplitude(format(index, f"0{n}b")) == pytest.approx(vector[index], abs=1e-12)
    mixed = random_orbitals(n, n, True) @ transformation
    assert_allclose(states.gaussian(mixed).to_vector(), vector, atol=1e-11)
    assert_allclose(states.gaussian(mixed.astype(np.complex64)).to_vector(), vector, atol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_overlaps_keep_their_phase(seed):
    bra, ket = (states.gaussian(generic(7, 10 * seed + k, seed % 2)) for k in (0, 1))
    loss, phase = gaussian_overlap(bra, ket)
    inner = np.vdot(bra.to_vector(), ket.to_vector())
    assert np.sqrt(1 - loss) * np.exp(1j * phase) == pytest.approx(inner)


@pytest.mark.parametrize("name", NARROW)
def test_the_circuit_is_exact_and_short(name):
    transformation, ceiling = NARROW[name]
    state = states.gaussian(transformation)
    program = quickly(state)
    assert program.fidelity == 1 and program.cx_count <= ceiling
    vector = simulate(program)
    assert np.linalg.norm(vector - state.to_vector()) < 1e-6
    if "matchgate" in program.route:
        made = fermions_made(program.circuit)
        assert_allclose(made.phase * made.state.to_vector(), vector, atol=1e-11)


@pytest.mark.parametrize("name", ["even-11", "topological", "trivial", "interleaved"])
def test_an_approximation_is_as_good_as_it_claims(name):
    state = states.gaussian(NARROW[name][0])
    program = quickly(state, min_fidelity=0.9)
    assert program.fidelity >= 0.9 and program.cx_count < quickly(state).cx_count
    assert np.vdot(state.to_vector(), simulate(program)) == pytest.approx(program.fidelity**0.5)


@pytest.mark.parametrize("form", ["vector", "dict", "single precision"])
@pytest.mark.parametrize("odd", [False, True])
def test_it_is_recognised(form, odd):
    state = states.gaussian(generic(10, 3, odd))
    vector = np.exp(0.3j) * state.to_vector()
    listed = {key: np.exp(0.3j) * value for key, value in state.to_dict().items()}
    given = {"vector": vector, "dict": listed, "single precision": vector.astype(np.complex64)}
    program = quickly(given[form])
    assert program.cx_count <= 45 and np.linalg.norm(simulate(program) - vector) < 1e-6


def test_a_state_that_only_looks_gaussian_is_still_exact():
    state = states.gaussian(generic(7))
    vector = state.to_vector()
    top = int(abs(vector).argmax())
    vector[top ^ 0b1111] *= -1
    assert suspected_gaussian(leafsep.states.inputs.coerce.as_state(vector).listed())
    assert np.linalg.norm(simulate(quickly(vector)) - vector) < 1e-6


WIDE = {
    "generic": (lambda: generic(40, odd=True), 780),
    "sweet spot": (lambda: kitaev(60), 59),
    "gapped": (lambda: kitaev(60, 8), 900),
    "topological": (lambda: kitaev(60, 0.3), 900),
    "opposite momenta": (lambda: cooper_pairs([(k, 59 - k) for k in range(30)]), 30),
    "interleaved": (lambda: joined([generic(20), generic(20, 1, True)], np.r_[:40:2, 1:40:2]), 440),
}


@pytest.mark.parametrize("name", WIDE)
def test_verify_checks_a_wide_state(name):
    build, ceiling = WIDE[name]
    state = states.gaussian(build())
    program = quickly(state)
    assert program.fidelity == 1 and program.cx_count <= ceiling
    assert fermions_made(program.circuit) and leafsep.verify(program, state).ok


def test_a_wide_circuit_has_the_amplitudes_of_aer():
    state = states.gaussian(kitaev(30, 0.1, np.exp(0.4j)))
    bits = np.random.default_rng(0).integers(2, size=(8, 30))
    strings = ["".join(map(str, row)) for row in bits]
    wanted = np.array([*map(state.amplitude, strings)])
    assert abs(wanted).max() > 1e-5
    assert_allclose(mps_amplitudes(quickly(state), strings), wanted, atol=1e-8)


def test_verify_sees_a_wrong_phase_a_wrong_state_and_a_wrong_parity():
    state = states.gaussian(generic(30))
    program = quickly(state)
    assert leafsep.verify(program, evolve(state, phase=-1)).error == pytest.approx(2)
    near = leafsep.verify(program, evolve(state, pairing=state.pairing * (1 + 1e-5)))
    assert not near.ok and 1e-6 < near.error < 1e-4
    assert leafsep.verify(program, states.gaussian(generic(30, odd=True))).fidelity == 0


def test_verify_checks_a_product_with_a_determinant():
    state = states.product(
        states.gaussian(generic(24)), states.slater(random_orbitals(24, 11, True))
    )
    assert leafsep.verify(quickly(state), state).ok


def test_a_changed_gate_is_followed_or_given_up():
    circuit = quickly(states.gaussian(NARROW["interleaved"][0])).circuit
    outcomes = []
    for changed in spoil_ops(circuit, 4):
        outcomes.append(made := fermions_made(changed))
        if made:
            assert_allclose(made.phase * made.state.to_vector(), simulate(changed), atol=1e-11)
    assert any(outcomes) and not all(outcomes)


def test_it_needs_only_a_line():
    state = states.gaussian(generic(14))
    program = quickly(state, coupling="line")
    assert program.cx_count == 91 and leafsep.verify(program, state).ok


@pytest.mark.parametrize("orbitals", [hopping(30, 15), random_orbitals(24, 4, True)])
@pytest.mark.parametrize("objective", ["cx", "depth"])
def test_a_determinant_costs_what_it_does_as_one(orbitals, objective):
    as_gaussian = quickly(states.gaussian(filling(orbitals)), objective=objective)
    as_slater = quickly(states.slater(orbitals), objective=objective)
    assert (as_gaussian.cx_count, as_gaussian.cx_depth) == (as_slater.cx_count, as_slater.cx_depth)


def test_analyze_needs_no_list():
    state = states.gaussian(generic(7, odd=True))
    listed = leafsep.analyze(state, effort="low").weights
    assert dict(enumerate(state.weight_chances())) == pytest.approx(
        dict.fromkeys(range(8), 0) | listed
    )
    wide = leafsep.analyze(states.gaussian(kitaev(30)), effort="low")
    assert wide.bonds == (2,) * 29 and wide.routes[0].cx_count == 29
    assert sum(wide.weights.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    "given, cause",
    [
        (np.ones(4), r"shape \(4,\)"),
        (np.eye(4, 2), r"shape \(4, 2\)"),
        (np.zeros((0, 0)), r"shape \(0, 0\)"),
        ((np.ones(2), np.eye(2, 4), 0.5), "pass just the second"),
        ([[1, 0, 0, 0], [0, np.nan, 0, 0]], "NaN .* row 1, column 1"),
        ([[1, 0, 0, 0], [0, 2, 0, 0]], "row 1 has norm 2"),
        ([[1, 0, 0, 0], [0.6, 0.8, 0, 0]], "rows 0 and 1 overlap by 0.6"),
        ([[0.6, 0, 0, 0.8], [0, 0.6, 0.8, 0]], "anticommutator of b_0 and b_1 is 0.96"),
        (np.broadcast_to(0.0, (5000, 10_000)), "the limit is 1,024"),
    ],
)
def test_a_bad_matrix_is_refused_with_its_cause(given, cause):
    with pytest.raises(LeafsepError, match=cause):
        states.gaussian(given)
