"""Each step of taking a state apart: its ops must turn what is held back into what was given."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from qiskit.quantum_info import Statevector
from simulators import to_qiskit

from leafsep.ir import Circuit, Walk
from leafsep.ir.cost import cost_of
from leafsep.numerics.arrays import strings_of_weight, to_bits
from leafsep.synthesis.unwinding.affine import release_affine_wires
from leafsep.synthesis.unwinding.counter import Counter, absorb
from leafsep.synthesis.unwinding.relay import release_counter
from leafsep.synthesis.unwinding.unwinder import Unwinder


def held(state, width):
    vector = np.zeros(2**width, complex)
    vector[state.bits @ 2 ** (width - 1 - np.array(state.wires, int))] = state.amplitudes
    return vector * np.exp(1j * state.phase)


def start(bits, real=False, even=False):
    """An unwinder on these rows, and its vector."""
    parts = np.random.default_rng(len(bits)).normal(size=(2, len(bits)))
    amplitudes = np.ones(len(bits)) if even else parts[0] + 1j * parts[1] * (not real)
    state = Unwinder(range(bits.shape[1]), bits, amplitudes / np.linalg.norm(amplitudes))
    return state, held(state, bits.shape[1])


def assert_leads_back(state, given):
    width = len(given).bit_length() - 1
    gates = [g for op in state.ops for g in (op.expand()[0] if isinstance(op, Walk) else [op])]
    result = Statevector(held(state, width)).evolve(to_qiskit(Circuit(width, gates)))
    assert_allclose(result.data, given, atol=1e-9)


@pytest.mark.parametrize("spread", [False, True])
def test_clearing_every_wire(spread):
    state, given = start(to_bits(np.arange(3, 29), 5))
    state.spread = spread
    for wire in (2, 0, 4, 1, 3):
        state.clear(wire)
        assert wire not in state.wires
        assert_leads_back(state, given)


@pytest.mark.parametrize("controls", [[0], [0, 2], [0, 1, 2]])
def test_toggle_flips_where_all_controls_are_on(controls):
    bits = to_bits(np.arange(16), 4)
    state, given = start(bits)
    state.toggle(3, controls)
    assert_array_equal(state.column(3), bits[:, 3] ^ bits[:, controls].all(axis=1))
    assert_leads_back(state, given)


def test_merge_leaves_the_other_rows_their_bits():
    state, given = start(to_bits(np.arange(8), 3))
    state.merge(2, state.column(0) == 1)
    assert sorted((state.bits @ [4, 2, 1]).tolist()) == [0, 1, 2, 3, 4, 6]
    assert_leads_back(state, given)


def test_a_real_state_folds_into_a_complex_one():
    state, given = start(to_bits(np.arange(16), 4), real=True)
    state.fold(0)
    assert (state.wires, len(state.bits)) == ((1, 2, 3), 8)
    state.clear(3)
    state.unfold()
    assert_leads_back(state, given)


def test_a_fork_leaves_the_original_alone():
    state, given = start(to_bits(np.arange(4), 2))
    state.fork().cx(0, 1)
    assert state.ops == []
    assert_array_equal(held(state, 2), given)


def test_an_exact_step_may_not_lose_amplitude():
    state, _ = start(to_bits(np.arange(4), 2))
    with pytest.raises(RuntimeError, match="lost amplitude"):
        state.release(0)


def test_affine_wires_cost_one_cx_for_each_term():
    a, b, c = to_bits(np.arange(8), 3).T
    state, given = start(np.column_stack([a, b, c, 1 - a, b ^ c, np.ones_like(a)]))
    release_affine_wires(state)
    assert (len(state.wires), cost_of(state.ops).cx) == (3, 3)
    assert_leads_back(state, given)


@pytest.mark.parametrize(("width", "weights"), [(2, [0, 1, 2]), (4, [1, 2]), (9, range(10))])
def test_a_counter_absorbs_wires_and_keeps_each_weights_probability(width, weights):
    bits = np.concatenate([strings_of_weight(width, weight) for weight in weights])
    state, given = start(bits, even=True)
    counter = Counter([0], 0, [])
    for wire in range(1, width):
        counter = absorb(state, counter, Counter([wire], 0, []))
    assert sorted(state.wires) == sorted(counter.digits)
    assert len(counter.digits) == max(weights).bit_length()
    found = np.bincount(counter.read(state), abs(state.amplitudes) ** 2)
    assert_allclose(found, np.bincount(bits.sum(axis=1)) / len(bits), atol=1e-12)
    assert_leads_back(state, given)


def test_two_counters_add_with_their_offsets():
    state, given = start(to_bits(np.arange(16), 4), even=True)
    total = absorb(state, Counter([0, 1], 2, []), Counter([2, 3], 5, []))
    found = np.bincount(total.read(state), abs(state.amplitudes) ** 2)
    assert_allclose(16 * found, [0] * 7 + [1, 2, 3, 4, 3, 2, 1], atol=1e-12)
    assert_leads_back(state, given)


@pytest.mark.parametrize("value", [lambda weight: weight + 1, lambda weight: 5 - weight])
def test_a_counter_that_follows_from_a_weight_is_released(value):
    bits = to_bits(np.arange(16), 4)
    digits = to_bits(value(bits.sum(axis=1).astype(int)), 3)[:, ::-1]
    state, given = start(np.hstack([bits, digits]))
    release_counter(state, range(4), Counter([4, 5, 6], 0, []))
    assert state.wires == (0, 1, 2, 3, 4)
    assert_leads_back(state, given)
