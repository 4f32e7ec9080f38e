"""`method="auto"` is exact for every state, and finds the structure that there is."""

import numpy as np
import pytest
from drawn_states import any_vectors, dense, gaussian, permuted, unit
from hypothesis import given, settings
from hypothesis import strategies as st
from simulators import mps_amplitudes, simulate

import leafsep
from leafsep import ir, passes, states
from leafsep.synthesis.walks import bisection


def error(program, vector):
    return np.linalg.norm(simulate(program) - vector)


@settings(max_examples=60)
@given(any_vectors(), st.data(), st.sampled_from(["cx", "depth"]))
def test_any_state_is_exact_and_no_dearer_than_the_generic_bound(vector, data, objective):
    n = len(vector).bit_length() - 1
    program = leafsep.synthesize(
        vector, data.draw(st.none() | st.integers(1, n)), objective=objective
    )
    assert program.fidelity == 1
    assert error(program, vector) < 1e-6
    assert (program.cx_count if objective == "cx" else program.cx_depth) <= 2**n - n - 1


@given(st.data(), st.integers(2, 9), st.booleans(), st.booleans())
def test_every_way_to_lower_a_tree_is_off_by_rounding_only(data, n, real, correlated):
    k = data.draw(st.integers(1, n))
    weights = data.draw(st.lists(st.integers(0, n), min_size=1, max_size=2, unique=True))
    state = states.random_leaf_separable(n, k, weights, seed=n, real=real, correlated=correlated)
    tree = state.tree
    for encoding in ["counter", "spread"] + ["unary"] * (len(tree.branches) == 1):
        source = ir.Circuit(n, [ir.Tree(tree.branches, tree.weights, tree.amplitudes, encoding)])
        assert error(passes.run(source, passes.DEFAULT), state.to_vector()) < 1e-10


@pytest.mark.parametrize("weight", [2, 5, 6, 9])
def test_a_relayed_weight_is_right_whether_ones_or_holes_are_counted(weight):
    state = states.random_leaf_separable(11, 6, weight, seed=1, real=False, correlated=True)
    tree = state.tree
    source = ir.Circuit(11, [ir.Tree(tree.branches, tree.weights, tree.amplitudes, "relay")])
    assert error(passes.run(source, passes.DEFAULT), state.to_vector()) < 1e-10


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("n", [2, 3, 5, 11])
def test_dense_states_meet_the_generic_bound(n, real):
    vector = gaussian(n, real=real)
    program = leafsep.synthesize(vector, effort="low")
    assert program.cx_count <= (2 ** (n - 1) + 2 * n if real else 2**n - n - 1)
    assert error(program, vector) < 1e-10


@pytest.mark.parametrize(("n", "cx", "depth"), [(3, 3, 3), (4, 7, 4), (5, 14, 7), (6, 31, 11)])
def test_small_complex_states_come_near_the_parameter_count(n, cx, depth):
    vector = gaussian(n, seed=n, real=False)
    program = leafsep.synthesize(vector)
    assert program.cx_count <= cx and program.cx_depth <= depth
    assert error(program, vector) < 1e-12


@pytest.mark.parametrize(("n", "real", "depth"), [(7, False, 23), (9, True, 115)])
def test_depth_is_lowered_even_without_structure(n, real, depth):
    vector = gaussian(n, real=real)
    shallow = leafsep.synthesize(vector, objective="depth")
    assert shallow.cx_depth <= depth
    assert error(shallow, vector) < 1e-10


@pytest.mark.parametrize(
    ("n", "k", "weight", "correlated"), [(12, 6, 6, False), (13, 8, 4, False), (12, 4, 4, True)]
)
def test_leaves_are_found_among_shuffled_qubits(n, k, weight, correlated):
    state = states.random_leaf_separable(n, k, weight, seed=2, correlated=correlated)
    shuffled = permuted(state.to_vector(), np.random.default_rng(n).permutation(n))
    program = leafsep.synthesize(shuffled)
    assert program.cx_count <= 1.1 * leafsep.synthesize(state.to_vector(), k).cx_count
    assert f"k={k}" in program.route
    assert error(program, shuffled) < 1e-10


def test_independent_blocks_are_found_and_compiled_apart():
    first, second = gaussian(4, real=False), gaussian(5, seed=1, weights=[2])
    vector = permuted(np.kron(first, second), [0, 4, 5, 1, 6, 2, 7, 8, 3])
    program = leafsep.synthesize(vector)
    assert program.route.startswith("product")
    assert program.cx_count == sum(leafsep.synthesize(v).cx_count for v in (first, second))
    assert error(program, vector) < 1e-10


def test_a_listed_dicke_state_costs_what_the_structured_one_does():
    state = states.weighted_dicke(np.linspace(0.5, 2, 12) * np.exp(1j * np.arange(12)), 5)
    listed = leafsep.synthesize(state.to_dict())
    assert listed.cx_count == leafsep.synthesize(state).cx_count
    assert error(listed, state.to_vector()) < 1e-10


def test_an_eigensolvers_noise_floor_costs_nothing():
    clean = gaussian(8, weights=[2])
    noisy = unit(clean + 1e-8 * gaussian(8, seed=1))
    program = leafsep.synthesize(noisy)
    assert program.cx_count == leafsep.synthesize(clean).cx_count
    assert error(program, noisy) < 1e-6


def test_a_tiny_amplitude_is_kept():
    for amplitudes in ({"0": 1, "1": 1e-7}, {"000": 1, "111": 2e-6}):
        assert error(leafsep.synthesize(dense(amplitudes)), dense(amplitudes)) < 1e-12


def test_a_sparse_state_past_64_qubits():
    rng = np.random.default_rng(0)
    strings = ["".join(rng.choice(["0", "1"], 70)) for _ in range(6)]
    amplitudes = gaussian(3, real=False)[:6]
    program = leafsep.synthesize(dict(zip(strings, unit(amplitudes), strict=True)))
    assert mps_amplitudes(program, strings) == pytest.approx(unit(amplitudes), abs=1e-8)


def test_the_same_input_gives_the_same_circuit_and_is_left_alone():
    vector = gaussian(7, weights=[3, 4])
    copy = vector.copy()
    first = leafsep.compile(vector)
    leafsep.compile(gaussian(7, seed=1, weights=[3, 4]))
    assert leafsep.compile(vector) == first
    assert (vector == copy).all()


def test_a_faulty_construction_is_an_error_and_not_a_wrong_state(monkeypatch):
    monkeypatch.setattr(bisection, "mirror_axis", lambda first, *_: first)
    with pytest.raises(RuntimeError, match="lost amplitude"):
        leafsep.synthesize(gaussian(3, real=False))


def test_a_state_past_the_gate_limit_is_refused_with_the_estimate():
    rng = np.random.default_rng(0)
    strings = [f"{value:0200b}" for value in (int.from_bytes(rng.bytes(25)) for _ in range(20_000))]
    with pytest.raises(leafsep.LeafsepError, match=r"about 3,\d+,\d+ CX gates; the limit"):
        leafsep.synthesize(dict.fromkeys(strings, 1), 200, normalize=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 0}, "k must be from 1 to 2"),
        ({"k": 3}, "k must be from 1 to 2"),
        ({"k": 1.5}, "k must be an integer"),
        ({"method": "best"}, "Use 'auto' or 'paper'"),
        ({"objective": "gates"}, "Use 'cx' or 'depth'"),
        ({"ancillas": 2}, "Use False or True"),
        ({"min_fidelity": 0}, "above 0 and at most 1"),
        ({"min_fidelity": 99}, "above 0 and at most 1"),
        ({"min_fidelity": float("nan")}, "above 0 and at most 1"),
        ({"min_fidelity": "0.9"}, "above 0 and at most 1"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(leafsep.LeafsepError, match=message):
        leafsep.synthesize([0, 0.6, 0.8, 0], **options)


def test_a_program_shows_its_figures():
    program = leafsep.synthesize([0, 0.6, 0.8, 0])
    assert str(program).startswith("qubits 2, CX 1, CX depth 1, fidelity 1, route ")
    assert "<th>CX</th><td>1</td>" in program._repr_html_()
