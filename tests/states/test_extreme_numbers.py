"""Numbers that no float holds are scaled before they are cast, in every form of input."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from simulators import simulate
from typer.testing import CliRunner

import leafsep
from leafsep import LeafsepError, families, states
from leafsep.cli.commands import app

pytestmark = pytest.mark.filterwarnings("error")

UNIT = np.array([3, -7]) / 58**0.5
SCALES = {
    "subnormal Decimal": Decimal("1e-324"),
    "tiny Decimal": Decimal("1e-5000"),
    "huge Decimal": Decimal("1e5000"),
    "Fraction": Fraction(1, 10**400),
    "int": 10**5000,
    "SymPy expression": sympy.exp(-1000),
    "SymPy integer": sympy.Integer(10) ** 400,
    "mpmath": mpmath.mpf("1e-400"),
}
HAS_LONG_DOUBLE = np.finfo(np.longdouble).maxexp > 1024
LONG = [np.longdouble(10) ** power for power in ((-400, -323, 400) if HAS_LONG_DOUBLE else (-300,))]
SCALES |= {f"long double {place}": scale for place, scale in enumerate(LONG)}
PAIR = states.leaf({"0": 1, "1": 1})
BUILDERS = {
    "list": lambda a, b: states.product([0, a, b, 0], normalize=True),
    "array": lambda a, b: states.product(np.array([0, a, b, 0]), normalize=True),
    "dict": lambda a, b: states.product({"01": a, "10": b}, normalize=True),
    "fixed_weight": lambda a, b: states.fixed_weight([a, b], 2, 1, normalize=True),
    "weighted_dicke": lambda a, b: states.weighted_dicke([b, a], 1),
    "leaf": lambda a, b: states.from_tree(
        states.leaf({"00": 1, "01": a, "10": b}, normalize=True), 1
    ),
    "split": lambda a, b: states.from_tree(
        states.split(PAIR, PAIR, {(0, 0): 1, (0, 1): a, (1, 0): b}, normalize=True), 1
    ),
    "from_tree": lambda a, b: states.from_tree(
        [PAIR, PAIR], {(0, 1): a, (1, 0): b}, normalize=True
    ),
    "determinants": lambda a, b: states.determinants({(0, 1): a, (1, 0): b}, 1, normalize=True),
    "from_pyscf": lambda a, b: states.from_pyscf([[b], [a]], 2, (1, 0), normalize=True),
    "symmetric": lambda a, b: states.symmetric([a, b], normalize=True),
    "mps": lambda a, b: states.mps(
        [[[a, 0], [0, b]], [[0, 1], [1, 0]]], axes="lpr", normalize=True
    ),
}


@pytest.mark.parametrize("builder", BUILDERS)
def test_every_builder_scales_before_it_casts(builder):
    expected = BUILDERS[builder](3.0, -7.0).to_vector()
    assert_allclose(sorted(expected[expected != 0].real), sorted(UNIT))
    for name, scale in SCALES.items():
        state = BUILDERS[builder](3 * scale, -7 * scale)
        assert_allclose(state.to_vector(), expected, atol=1e-12, err_msg=name)
    assert_allclose(simulate(leafsep.synthesize(state).circuit), expected, atol=1e-9)


@given(st.lists(st.integers(-999, 999), min_size=4, max_size=4), st.integers(-(10**9), 10**9))
def test_a_common_power_of_ten_changes_nothing(digits, power):
    digits[0] = 1
    for exponent in power, power % 40 - 330, power % 12 + 300:
        vector = [Decimal(f"{digit}e{exponent}") for digit in digits]
        read = states.product(vector, normalize=True).to_vector()
        assert_allclose(read, digits / np.linalg.norm(digits), atol=1e-14)


@pytest.mark.parametrize("scale", LONG)
def test_long_doubles_may_be_complex_sparse_saved_or_batched(scale, tmp_path):
    vector, expected = np.array([3, -7j], np.clongdouble) * scale, UNIT * [1, 1j]
    np.save(tmp_path / "state.npy", vector)
    saved = states.load(tmp_path / "state.npy", normalize=True)
    for form in vector, sparse.coo_array(vector[None]), saved:
        assert_allclose(states.product(form, normalize=True).to_vector(), expected)
    template = leafsep.template(families.vectors(1, real=False))
    assert_allclose(
        template.angles(np.array([vector]), normalize=True)[0], template.angles(expected)
    )


def test_extremes_that_cancel_in_a_product_are_kept_apart():
    tiny, huge = Decimal("1e-400"), Decimal("1e400")
    sites = [[[Decimal("0.6") * tiny, 0], [0, Decimal("0.8") * huge]], [[huge, 0], [0, tiny]]]
    assert_allclose(states.mps(sites, axes="lpr").to_vector(), [0.6, 0, 0, 0.8], atol=1e-12)
    dicke = states.weighted_dicke([1, 3 * tiny, 4 * tiny], 2)
    prepared = simulate(leafsep.synthesize(dicke).circuit)
    assert_allclose(prepared, [0, 0, 0, 0, 0, 0.8, 0.6, 0], atol=1e-9)


@pytest.mark.parametrize("power", ["-324", "-400", "+400"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3eP\n-7eP", UNIT),
        ("3eP,-7eP", UNIT),
        ("0,3eP\n1,-7eP".replace(",", ";"), UNIT),
        ("real,imag\n3eP,0\n0,-7eP", UNIT * [1, 1j]),
        ("3eP-4ePj\n12DPi", np.array([3 - 4j, 12j]) / 13),
        ("[3eP, -7eP]", UNIT),
        ("[3eP -7eP]", UNIT),
        ('{"0": [3eP, -4eP], "1": "12ePj"}', np.array([3 - 4j, 12j]) / 13),
    ],
)
def test_text_keeps_its_exponents(text, expected, power, tmp_path):
    (path := tmp_path / "state").write_text(text.replace("P", power))
    assert_allclose(states.load(path, normalize=True).to_vector(), expected)


def test_padding_is_scaled_with_the_vector():
    tiny, expected = Decimal("1e-400"), np.array([1, 2, 2, 4]) / 5
    program = leafsep.synthesize([tiny, 2 * tiny, 2 * tiny], pad_with=4 * tiny)
    assert_allclose(simulate(program.circuit), expected, atol=1e-9)
    outputs = [
        CliRunner().invoke(app, ["compile", "-", "--pad-with", f"4{e}"], "[0, 0, 0e0]").stdout
        for e in ("", "e-400")
    ]
    assert outputs[0] == outputs[1] != ""


def test_without_normalize_the_refusal_gives_the_norm_or_the_place(tmp_path):
    with pytest.raises(LeafsepError, match=r"too large .* index 2.* normalize=True"):
        leafsep.compile([1, 0, 10**400, 0])
    (path := tmp_path / "state.csv").write_text("01,0.6\n10,1e999")
    with pytest.raises(LeafsepError, match="line 2: '1e999' is not a finite number"):
        states.load(path)
    with pytest.raises(LeafsepError, match="norm of the state is about 1e-399, not 1"):
        leafsep.compile([Decimal("6e-400"), Decimal("8e-400")])
    assert states.product([1, Decimal("1e-400")]).to_dict() == {"0": 1}


@pytest.mark.parametrize("value", [Decimal("NaN"), Decimal("-Inf"), sympy.oo, np.longdouble("inf")])
def test_what_is_not_finite_is_still_refused(value):
    with pytest.raises(LeafsepError, match=r"(NaN|inf).* at index 1"):
        leafsep.compile([1, value], normalize=True)
