"""`states.feasible` against brute force, from every source, and what it refuses."""

import itertools
from fractions import Fraction

import dimod
import numpy as np
import pandas as pd
import pulp
import pytest
from numpy.testing import assert_allclose
from qiskit.quantum_info import Statevector
from qiskit_addon_opt_mapper import OptimizationProblem
from qiskit_optimization import QuadraticProgram
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

import leafsep
from leafsep import LeafsepError
from leafsep.states import feasible, weighted_dicke

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore::DeprecationWarning")
QISKIT_PROBLEMS = [QuadraticProgram, OptimizationProblem]


def draw_model(seed):
    """Rows in tenths, with senses and bounds that one drawn string meets."""
    rng = np.random.default_rng(seed)
    n, height = rng.integers(2, 8), rng.integers(1, 4)
    tenths = rng.integers(-9, 10, (height, n)) * (rng.random((height, n)) < 0.7)
    return tenths, rng.choice(["<=", ">=", "=="], height), tenths @ rng.integers(0, 2, n)


def brute_force(tenths, senses, bounds, weights):
    bits = np.array(list(itertools.product([0, 1], repeat=len(weights))))
    excess = bits @ tenths.T - bounds
    meets = ((excess <= 0) | (senses == ">=")) & ((excess >= 0) | (senses == "<="))
    vector = meets.all(axis=1) * np.where(bits, weights, 1).prod(axis=1)
    return vector / np.linalg.norm(vector)


def as_scipy(matrix, senses, bounds):
    lower = np.where(senses == "<=", -np.inf, bounds)
    return LinearConstraint(matrix, lower, np.where(senses == ">=", np.inf, bounds))


def as_qiskit(kind, matrix, senses, bounds):
    problem = kind()
    problem.binary_var_list(matrix.shape[1])
    for row, sense, bound in zip(matrix, senses, bounds, strict=True):
        problem.linear_constraint(row, str(sense), bound)
    return problem


def as_dimod(matrix, senses, bounds):
    model = dimod.ConstrainedQuadraticModel()
    x = [dimod.Binary(f"x{i}") for i in range(matrix.shape[1])]
    for row, sense, bound in zip(matrix, senses, bounds, strict=True):
        left = sum(value * each for value, each in zip(row[::-1], x[::-1], strict=True)) + 0.7
        model.add_constraint_from_model(left, str(sense), round(bound + 0.7, 1))
    return model


def as_file(path, matrix, senses, bounds):
    problem = pulp.LpProblem()
    x = [pulp.LpVariable(f"x{i}", cat="Binary") for i in range(matrix.shape[1])]
    problem += x[-1] + 2 * pulp.lpSum(x[:-1])
    for row, sense, bound in zip(matrix, senses, bounds, strict=True):
        sign = {"<=": -1, "==": 0, ">=": 1}[sense]
        problem += pulp.LpConstraint(pulp.lpDot(row.tolist(), x), sign, rhs=bound)
    (problem.writeLP if path.suffix == ".lp" else problem.writeMPS)(path)
    return path


@pytest.mark.parametrize("seed", range(25))
def test_every_source_agrees_with_brute_force(seed, tmp_path):
    tenths, senses, bounds = draw_model(seed)
    rng, n = np.random.default_rng(seed), tenths.shape[1]
    weights = rng.normal(size=n) + 1j * rng.normal(size=n) * (seed % 2)
    expected = brute_force(tenths, senses, bounds, weights)
    model = tenths * 0.1, senses, bounds / 10
    for source in [
        as_scipy(*model),
        as_scipy(sparse.csr_array(model[0]), *model[1:]),
        [as_scipy(*row) for row in zip(*model, strict=True)],
        *(as_qiskit(kind, *model) for kind in QISKIT_PROBLEMS),
        as_dimod(*model),
        as_file(tmp_path / "model.lp", *model),
        as_file(tmp_path / "model.mps", *model),
    ]:
        names = tuple(f"x{i}" for i in range(n))
        state = feasible(source, weights=weights, variables=names)
        assert_allclose(state.to_vector(), expected, atol=1e-12)
        assert state.variables == names
        assert state.count_strings() == np.count_nonzero(expected)


@pytest.mark.parametrize("kind", QISKIT_PROBLEMS)
def test_variable_i_and_its_weight_are_on_qiskits_qubit_i(kind):
    state = feasible(as_qiskit(kind, np.array([[1, 1, 0], [0, 0, 1]]), ["=="] * 2, [1, 0]),
                     weights=[3, 4, 5])  # fmt: skip
    result = Statevector(leafsep.compile(state, target="qiskit", effort="low"))
    assert_allclose([result.probabilities([q])[1] for q in range(3)], [0.36, 0.64, 0], atol=1e-9)
    assert state.variables == ("x2", "x1", "x0")


@pytest.mark.parametrize(
    ("row", "lower", "upper", "strings"),
    [
        ([0.1, 0.2], 0.3, 0.3, {"11"}),
        ([0.1, 0.2], 0.1 + 0.2, np.inf, {"11"}),
        ([0.7, 0.1], 0.75, 0.7 + 0.1, {"11"}),
        ([1, 2], 1 / 3, np.e, {"10", "01"}),
        ([1e-12, 2e-12], -1e300, 1e-12, {"00", "10"}),
        ([2**52, 2**52 - 1], 1, 2**52 - 1, {"01"}),
        ([0, 0], 0, 0, {"00", "01", "10", "11"}),
    ],
)
def test_numbers_mean_the_decimals_that_were_typed(row, lower, upper, strings):
    assert set(feasible(LinearConstraint(row, lower, upper)).to_dict()) == strings


def test_sparse_entries_in_one_place_add_up():
    matrix = sparse.coo_array(([0.1, 0.2, 0.3], ([0, 0, 0], [0, 0, 1])))
    assert set(feasible(LinearConstraint(matrix, 0.3, 0.3)).to_dict()) == {"01", "10"}


@pytest.mark.parametrize(
    "weights",
    [
        [0, -1, 2j, 0.5],
        [1e308 + 1e308j, 1e308, -1e307, 1e306],
        [5e-324, 1e-323, 1e-322, 2e-323],
        [10**400, -(10**400), 2 * 10**400, Fraction(1, 10**400)],
    ],
)
def test_weights_are_as_the_factors_of_weighted_dicke(weights):
    state = feasible(LinearConstraint(np.ones(4), 2, 2), weights=weights)
    assert_allclose(state.to_vector(), weighted_dicke(weights, 2).to_vector(), atol=1e-10)


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_weights_by_name(kind):
    state = feasible(
        LinearConstraint([1, 1], 1, 1), weights=kind({"b": 3, "a": 4}), variables=["a", "b"]
    )
    assert state.to_dict() == pytest.approx({"10": 0.8, "01": 0.6})


def test_column_numbers_reorder_a_matrix():
    rule = LinearConstraint([1, 2, 4], 1, 1)
    assert set(feasible(rule, variables=[2, 0, 1]).to_dict()) == {"010"}


def model_of(names):
    model = dimod.ConstrainedQuadraticModel()
    model.add_constraint(sum(map(dimod.Binary, names)) == 1, label="one")
    return model


@pytest.mark.parametrize("names", [["x1", "x10", "x2"], [1, 0], ["a_1_2", "b", "a_0_2"]])
def test_names_out_of_order_keep_it_and_warn(names):
    with pytest.warns(UserWarning, match="variables=") as caught:
        assert feasible(model_of(names)).variables == tuple(names)
    assert caught[0].filename == __file__
    assert feasible(model_of(names), variables=names).variables == tuple(names)


@pytest.mark.parametrize("names", [["y2", "x1", "y10"], [(0, 0), (1, 0), (0, 1), (1, 1)]])
def test_names_in_order_do_not_warn(names):
    assert feasible(model_of(names)).variables == tuple(names)


def test_soft_constraints_are_no_rules():
    model = model_of("ab")
    model.add_constraint(dimod.Binary("a") * dimod.Binary("b") == 1, weight=2.0)
    assert set(feasible(model).to_dict()) == {"01", "10"}


@pytest.mark.parametrize("kind", QISKIT_PROBLEMS)
def test_bounds_fix_a_variable(kind):
    problem = kind()
    problem.integer_var(1, 1, "on")
    problem.integer_var(0, 1, "free")
    assert set(feasible(problem).to_dict()) == {"01", "11"}


def changed(model, method, *arguments, **options):
    if isinstance(model, type):
        (model := model()).binary_var_list(3)
    getattr(model, method)(*arguments, **options)
    return model


ONE = LinearConstraint([1, 1], 1, 1)
PRODUCT = dimod.Binary("a") * dimod.Binary("b")
PAIR = {"quadratic": {(0, 1): 1}, "name": "q"}
CUBIC = {"higher_order": {3: {(0, 1, 2): 1}}, "name": "h"}


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (LinearConstraint([1, 1 / 3], 0, 1), "variable 1 in row 0 does not scale"),
        (LinearConstraint([1, np.nan], 0, 1), "variable 1 in row 0 is not a finite"),
        (LinearConstraint([1, 2**53 + 1], 0, 1), r"past 2\^53"),
        (LinearConstraint([2**52] * 4, 2**53 + 1), r"bound .* past 2\^53"),
        (LinearConstraint([1e10, 1e-10], 0, 1), "row 0 do not scale .* 62 bits"),
        (LinearConstraint([1, 1], np.nan, 1), "row 0 is NaN"),
        (LinearConstraint([2, 4], 3, 3), "No bitstring meets row 0"),
        (LinearConstraint([1, 1], np.inf), "No bitstring meets row 0"),
        ([ONE, LinearConstraint([1, 1, 1])], "Constraint 1 has 3 columns"),
        ([ONE, NonlinearConstraint(sum, 0, 1)], "constraint 1 is of type NonlinearConstraint"),
        ([], "Cannot read constraints"),
        (np.eye(2), "Cannot read constraints"),
        (QuadraticProgram(), "number of variables"),
        (changed(QuadraticProgram, "integer_var", 0, 2, "n"), "'n' is not binary"),
        (changed(QuadraticProgram, "continuous_var", 0, 1, "c"), "'c' is not binary"),
        (changed(OptimizationProblem, "spin_var", "s"), "'s' is not binary: it is spin"),
        (changed(QuadraticProgram, "quadratic_constraint", **PAIR), "'q' is quadratic"),
        (changed(OptimizationProblem, "quadratic_constraint", **PAIR), "'q' is quadratic"),
        (changed(OptimizationProblem, "higher_order_constraint", **CUBIC), "'h' is of higher"),
        (changed(model_of("ab"), "add_variable", "SPIN", "s"), "'s' is not binary"),
        (changed(model_of("ab"), "add_constraint", PRODUCT <= 0, label="q"), "'q' is quadratic"),
    ],
)
def test_bad_models_are_refused_by_name(model, message):
    with pytest.raises(LeafsepError, match=message):
        feasible(model)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1]}, "1 weights for 2 variables"),
        ({"weights": [1, np.inf]}, "weights at index 1"),
        ({"weights": {"a": 1}}, "weights leaves out 'b'"),
        ({"weights": [0, 0]}, "'one', the weight of 'a' and the weight of 'b' conflict"),
        ({"variables": ["a", "c"]}, "names 'c', which the model does not have"),
        ({"variables": ["a", "b", "a"]}, "repeats 'a'"),
        ({"variables": {"a", "b"}}, "Give a list"),
        ({"variables": {"a": 1, "b": 0}}, "Give a list"),
        ({"variables": 2}, "Give a list"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(LeafsepError, match=message):
        feasible(model_of("ab"), **options)


@pytest.mark.parametrize("model", [ONE, [ONE], [ONE, ONE], model_of("ab"), QuadraticProgram()])
def test_compile_points_to_feasible(model):
    with pytest.raises(LeafsepError, match=r"states\.feasible"):
        leafsep.compile(model)
