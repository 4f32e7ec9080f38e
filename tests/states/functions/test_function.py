"""`states.function` holds the function's own samples, at any width, or refuses it."""

import math

import numpy as np
import pytest

from leafsep import LeafsepError
from leafsep.mps.algebra import bonds, contract_mps
from leafsep.numerics.arrays import to_bits
from leafsep.states import function
from leafsep.states.reordered import ReorderedState


def samples(f, qubits, bounds):
    axes = [np.linspace(*ends, 2**size) for ends, size in zip(bounds, qubits, strict=True)]
    values = f(*np.meshgrid(*axes, indexing="ij")).ravel()
    return values / np.linalg.norm(values)


def dense(state):
    if reordered := state.as_form(ReorderedState):
        cube = contract_mps(reordered.inner.tensors()).reshape([2] * state.num_qubits)
        return cube.transpose(np.argsort(reordered.wires)).ravel()
    return contract_mps(state.tensors())


def test_a_narrow_function_is_its_samples_with_the_first_variable_leftmost():
    given = (lambda x, y: np.exp(1j * x * y) * (x + 2 * y)), [3, 4], [(-1, 2), (0.1, 0.7)]
    state = function(*given)
    assert state.error == 0
    np.testing.assert_allclose(state.to_vector(), samples(*given), atol=1e-15)
    np.testing.assert_allclose(dense(state), samples(*given), atol=1e-11)


ONE, TWO = ([22], [(0, 1)]), ([10, 12], [(0, 1), (-1, 1)])
WIDE = {
    "packet": (lambda x: np.exp(-9 * x**2 + 200j * x), *ONE),
    "kink": (lambda x: np.maximum(x - 0.3, 0), *ONE),
    "jump": (lambda x: (x > 0.3) - 0.2, *ONE),
    "root": (lambda x: np.sqrt(x * (1 - x)), *ONE),
    "pole": (lambda x: (x + 1e-12) ** -0.5, *ONE),
    "spike": (lambda x: 1 + 1e3 * np.exp(-(((x - 0.3137) / 1e-6) ** 2)), *ONE),
    "complex in part": (lambda x: np.emath.sqrt(x - 0.3), *ONE),
    "correlated": (lambda x, y: np.exp(-9 * (x * x + y * y - x * y) + 3j * x * y), *TWO),
    "box": (lambda x, y: (x > 0.3) * (abs(y) < 0.41) + 0.1, *TWO),
    "two peaks": (lambda x, y: sum(np.exp(-1e5 * abs(x + 1j * y - z) ** 2) for z in PEAKS), *TWO),
    "three": (lambda x, y, z: 1 / (1 + x + y + z), [7, 7, 8], [(0, 1)] * 3),
}
PEAKS = 0.2 + 0.7j, 0.8 - 0.1j


@pytest.mark.parametrize("name", WIDE)
def test_an_interpolation_matches_every_sample(name):
    state = function(*WIDE[name])
    assert state.error < 1e-8
    assert np.linalg.norm(dense(state) - samples(*WIDE[name])) < 1e-8


def test_the_error_of_a_noisy_function_is_estimated_and_kept_out_of_its_bonds():
    given = (lambda x: np.round(np.exp(-9 * x**2), 5)), *ONE
    state = function(*given)
    true_error = np.linalg.norm(dense(state) - samples(*given))
    assert true_error / 1.5 < state.error < true_error * 1.5 < 1e-4


@pytest.mark.parametrize("qubits", [40, 62])
def test_a_peak_far_narrower_than_the_samples_is_followed(qubits):
    width, state = 1e-8, function(lambda x: 1 / (x - 0.3 + 1e-8j), qubits, (0, 1))
    indices = np.rint((0.3 + width * np.linspace(-9, 9, 50)) * 2.0**qubits).astype(int)
    x = indices / (2.0**qubits - 1)
    found = state.amplitudes_of(to_bits(indices, qubits)) * math.sqrt(2**qubits * math.pi / width)
    np.testing.assert_allclose(found, 1 / (x - 0.3 + 1j * width), rtol=1e-6)


def test_bits_past_those_of_a_float_leave_a_smooth_function_alone():
    state = function(np.exp, 200, (0, 1))
    assert max(bonds(state.tensors())) == 1
    assert state.amplitude("1" * 200) / state.amplitude("0" * 200) == pytest.approx(math.e)


def test_a_wave_too_fast_for_any_cell_is_read():
    state = function(lambda x: np.exp(1j * np.pi * (x % 8) / 4), 40, (0, 2**40 - 1))
    assert state.error < 1e-8
    assert state.amplitude("1" * 37 + "010") * 2**20 == pytest.approx(1j)


def spoil(x):
    x *= 2
    return math.exp(x)


@pytest.mark.parametrize(
    ("f", "same"),
    [
        (math.cos, np.cos),
        (lambda x: x if x > 0 else 0, lambda x: np.maximum(x, 0)),
        (spoil, lambda x: np.exp(2 * x)),
        (lambda x: -3, lambda x: -np.ones_like(x)),
        (lambda x: list(x), lambda x: x),
        (lambda x: np.where(x > 0, np.sqrt(x), 0), lambda x: np.sqrt(x.clip(0))),
        (lambda x: 1e308 * x, lambda x: x),
        (lambda x: 1e-300j * x, lambda x: 1j * x),
    ],
)
@pytest.mark.filterwarnings("error")
def test_awkward_functions_are_read(f, same):
    found = function(f, 5, (-1, 1)).to_vector()
    np.testing.assert_allclose(found, samples(same, [5], [(-1, 1)]), atol=1e-15)


@pytest.mark.parametrize("qubits", [4, 30])
@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda x: np.sqrt(x - 0.5), r"NaN in the function at x = 0\.0"),
        (lambda x: 1 / (1 - x), r"infinite .* at x = 1\.0"),
        (lambda x: 0 * x, "all zeros .* x = "),
        (lambda x: x[1:], "shape .* x = "),
        (lambda x: np.stack([x, x], 1), "shape .* x = "),
        (np.sum, r"shape \(\)"),
        (lambda x: None, "None in the function at x = "),
        (lambda x: 1 / math.floor(x), r"ZeroDivisionError.* at x = 0\.0"),
        (lambda x, y: x, "1 argument"),
        ([1, 2], "must be a function"),
    ],
)
def test_a_bad_function_is_refused_with_a_point(f, message, qubits):
    with pytest.raises(LeafsepError, match=message):
        function(f, qubits, (0, 1))


@pytest.mark.parametrize(
    ("qubits", "bounds", "message"),
    [
        (4, (1, 0), "do not rise"),
        (4, (1, 1), "do not rise"),
        (4, (0, np.inf), "finite"),
        (4, (0, 1, 2), "two finite"),
        (4, None, "two finite"),
        (0, (0, 1), "at least 1"),
        (2.5, (0, 1), "integer"),
        ([], [], "empty"),
        ([2, 2], (0, 1), "number of variables"),
        (1001, (0, 1), "the limit is 1,000"),
    ],
)
def test_a_bad_grid_is_refused(qubits, bounds, message):
    with pytest.raises(LeafsepError, match=message):
        function(np.exp, qubits, bounds)


@pytest.mark.slow
def test_a_function_that_does_not_converge_is_refused_with_its_error():
    with pytest.raises(LeafsepError, match=r"did not converge: its error reached (0\.\d|1)"):
        function(lambda x: np.sin(1e12 * x**2), 24, (0, 1))


def test_jumps_that_overfill_the_bonds_are_charged_in_full(monkeypatch):
    monkeypatch.setattr("leafsep.states.functions.chebyshev.MAX_FUNCTION_BOND", 20)
    given = (lambda x: np.floor(60 * x**2)), *ONE
    state = function(*given)
    true_error = np.linalg.norm(dense(state) - samples(*given))
    assert 1e-6 < true_error < 1.1 * state.error < 2 * true_error


def test_a_spike_that_would_overflow_is_refused_with_its_place():
    with pytest.raises(LeafsepError, match=r"narrow spike at x = 0\.(3000|2999)"):
        function(lambda x: np.where(abs(x - 0.3) < 2e-6, 1e200, 1e-200), 24, (0, 1))


def test_values_whose_modulus_overflows_are_read():
    state = function(lambda x: 1.7e308 * (1 + 1j) * x, 22, (0, 1))
    assert state.amplitude("1" * 22) == pytest.approx((1 + 1j) * math.sqrt(1.5 / 2**22))


def test_a_ufunc_does_not_take_a_variable_for_its_output():
    with pytest.raises(LeafsepError, match=r"cos takes 1 argument.* 2 variable"):
        function(np.cos, [2, 2], [(0, 1), (0, 1)])
