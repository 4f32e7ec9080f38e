"""Vectors and tables as other programs write them, titles, and files with two readings."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from leafsep import LeafsepError
from leafsep.states import load

PAIR = [0, 0.6, 0.8, 0]


@pytest.fixture
def read(tmp_path):
    def read(content, name="state.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, **options).to_vector()

    return read


def savetxt(array, **options):
    stream = io.StringIO()
    np.savetxt(stream, array, **options)
    return stream.getvalue()


def keyed(v):
    return {f"{i:0{len(v).bit_length() - 1}b}": value for i, value in enumerate(v) if value}


def drawn(size):
    vector = np.random.default_rng(size).normal(size=2 * size).view(complex)
    return vector / np.linalg.norm(vector)


VECTORS = [
    [0.6, -0.8j],
    [0.6, 0.8],
    [0.0, 1.0],
    [0.6, 0, 0, -0.8],
    [0, 0.6j, 0, 0.8j],
    [0.0, 0, 1, 0],
    [1e-9, 0.6, -0.8j, 0],
    drawn(32),
]
WRITERS = {
    "savetxt": savetxt,
    "savetxt row": lambda v: savetxt(v[None], delimiter=","),
    "parts": lambda v: savetxt(np.c_[v.real, v.imag]),
    "parts with commas": lambda v: savetxt(np.c_[v.real, v.imag], delimiter=","),
    "swapped parts": lambda v: savetxt(np.c_[v.imag, v.real], header="imag part real part"),
    "index and parts": lambda v: savetxt(np.c_[np.arange(len(v)), v.real, v.imag]),
    "print": str,
    "print column": lambda v: str(v[:, None]),
    "print row": lambda v: str(v[None]),
    "print under a title": lambda v: f"Final state:\n{v}\n",
    "repr": repr,
    "list": lambda v: str(v.tolist()),
    "list of scalars": lambda v: str(list(v)),
    "Series": lambda v: pd.Series(v).to_csv(),
    "named Series": lambda v: pd.Series(v, name="psi").to_csv(),
    "Series with no header": lambda v: pd.Series(v).to_csv(header=False),
    "reversed Series": lambda v: pd.Series(v)[::-1].to_csv(sep="\t"),
    "keyed Series": lambda v: pd.Series(keyed(v)).to_csv(),
    "named keyed Series": lambda v: pd.Series(keyed(v), name="amplitude").to_csv(),
    "DataFrame": lambda v: pd.DataFrame(np.c_[v.real, v.imag]).to_csv(),
    "named DataFrame": lambda v: pd.DataFrame({"im": v.imag, "re": v.real}).to_csv(),
    "printed DataFrame": lambda v: pd.DataFrame(np.c_[v.real, v.imag]).to_string(float_format=str),
    "R": lambda v: '"x"\n' + "\n".join(f"{z.real}{z.imag:+}i" for z in v),
    "R print": lambda v: "".join(f"[{i + 1}] {v[i]} {v[i + 1]}\n" for i in range(0, len(v), 2)),
    "count and row": lambda v: f"{len(v):12}\n{savetxt(v[None])}",
    "C++": lambda v: "\n".join(f"({z.real:.9g},{z.imag:.9g})" for z in v),
    "Fortran": lambda v: "".join(f" ({z.real:17.9E},{z.imag:17.9E})" for z in v).replace("E", "D"),
}


@pytest.mark.filterwarnings("ignore:.*leading zeros")
@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("name", ["state.txt", "state.csv"])
def test_what_other_programs_write_reads_back(read, writer, name):
    for vector in map(np.array, VECTORS):
        text = WRITERS[writer](vector)
        assert_allclose(read(text, name), vector, atol=1e-7, err_msg=text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.6,0,0,0.8", [0.6, 0, 0, 0.8]),
        ("amplitudes\n0 0.6 0.8 0", PAIR),
        ("0;0,6;0,8;0", PAIR),
        ("1,0", [1, 0]),
        ("Trial state\n,0\n01,0.6\n10,0.8", PAIR),
        ("Real amplitudes\n# imag,real\n0,0.6\n0.8,0", [0.6, 0.8j]),
        ("Basis state  imag  real value\n0 0 0.6\n1 0.8 0", [0.6, 0.8j]),
        ("note,bitstring,amplitude\n,01,0.6\n,10,0.8", PAIR),
        ("Amplitudes\nnote|state|value\n|0|1\nok|1|0", [1, 0]),
        ("psi\n# note,x,amp\n,01,0.6\n,10,0.8", PAIR),
        ("note x amp\n 01 0.6\n 10 0.8", PAIR),
        ("label amp note\n0 1.0 ", [1, 0]),
        ("# real state\nvalue Bit string\n-1 0b1", [0, -1]),
        ("real state\n0.6 01\n0.8 10", PAIR),
        ("label Im real value\n0 0 0.6\n1 0.8 0", [0.6, 0.8j]),
        ("index Bit string amp\n1 0 -1.0", [-1, 0]),
        ("Unnamed: 0: ket: psi\n1: 0: 1.0", [1, 0]),
        ("  state  amplitude\n0     1        0.6\n1     0        0.8", [0.8, 0.6]),
        ("State amplitudes\n0 1 0\n1 0 0", [1, 0]),
        ("Coefficients of the state\n01 1", [0, 1, 0, 0]),
        ("My state\n0,0\n1,0", [0, 1]),
        ('"im" "re"\n"1" 0 0\n"2" 0.6 0\n"3" 0 0.8\n"4" 0 0', [0, 0.6j, 0.8, 0]),
        ('"","x"\n"1",1\n"2",0\n"3",0\n"4",0', [1, 0, 0, 0]),
        ("# name: psi\n# type: matrix\n# rows: 2\n# columns: 2\n 0.6 0\n 0 0.8", [0.6, 0.8j]),
        ("1\N{MULTIPLICATION SIGN}4 Matrix{Float64}:\n 0.0  0.6  0.8  0.0", PAIR),
        ("Out[3]= {0, 0.6, 0.8, 0}", PAIR),
        ("2\n01,0.6\n10,0.8", PAIR),
        ("0,1,2,3\n0.0,0.6,0.8,0.0", PAIR),
        ("Bit string amp note\n01 0.6 ok\n10 0.8", PAIR),
        ("Notes on the amplitudes\n01 0.6 0\n10 0.8 0", PAIR),
        ("Real and imaginary parts\n# Basis state imag real\n0 0 0.6\n1 0.8 0", [0.6, 0.8j]),
        ("# Re and Im of psi\n0 0.6\n1 0.8j", [0.6, 0.8j]),
        ("Row of amplitudes\n1 -1.0", [0, -1]),
        ("2024\nbitstring,amplitude\n01,0.6\n10,0.8", PAIR),
        ("1,1", [0, 1]),
        ("0: 1", [1, 0]),
        ("|0>,1", [1, 0]),
        ("01,1", [0, 1, 0, 0]),
        ("1 0\n0 0\n0 0\n0 0", [1, 0, 0, 0]),
        ("6.0D-01\n-8.0D-01", [0.6, -0.8]),
        ("1 0.0\n2 0.6\n3 0.8\n4 0.0", PAIR),
        ("i,amplitude\n2,0.8\n0,0\n1,0.6\n3,0", PAIR),
        ("index,amplitude\n01,0.6\n10,0.8", PAIR),
        (savetxt(np.c_[range(4), PAIR]), PAIR),
        (str(pd.Series(PAIR, name="psi")), PAIR),
        *(
            (text, [0.6, -0.8j])
            for text in [
                "(0.6+0j)\n(0+-0.8j)",
                "6.*^-1\n-8.*^-1*I",
                "0.6`\n-0.8`16. I",
                "{0.6, 0. - 0.8 I}",
                "{{6.*^-1}, {-8.*^-1*I}}",
                "(0.6,0)\n(0,-0.8)",
                "0,(0.6,0)\n1,(0,-0.8)",
                "# name: v\n# type: complex matrix\n# rows: 2\n# columns: 1\n (0.6,0)\n (0,-0.8)",
                "v =\n\n   0.6000 +      0i\n        0 - 0.8000i\n",
                "v = [0.6; -0.8i];",
                "[0.6 -0.8i]",
                "2-element Vector{ComplexF64}:\n 0.6 + 0.0im\n 0.0 - 0.8im",
                "ComplexF32[0.6f0 + 0.0f0im, 0.0f0 - 8.0f-1im]",
            ]
        ),
    ],
)
def test_spellings_and_layouts(read, text, expected):
    assert_allclose(read(text), expected, atol=1e-12)


@pytest.mark.parametrize(
    "title",
    [
        "# real state",
        "# phase fixed",
        "Dicke state, weight 1",
        "Dicke state, n=2, weight 1",
        "Ground state, phase fixed",
        "[Trial state]",
        "[2024] Trial state",
        "{draft}",
        "# State vector",
        "Bell state",
        "2 qubit state",
        "n=2",
        "Loading...",
    ],
)
@pytest.mark.parametrize(
    "table",
    ["01,0.6\n10,0.8", "01 0.6\n10 0.8", "01,0.6,0\n10,0.8,0", "0\n0.6\n0.8\n0", "0,0.6,0.8,0"],
)
def test_titles(read, title, table):
    assert_allclose(read(f"{title}\n{table}"), PAIR)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "cp1251"])
def test_a_cyrillic_title_with_no_byte_order_mark(read, encoding):
    assert_allclose(read("Пробное состояние\n01,0.6\n10,0.8".encode(encoding)), PAIR)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1", "a bitstring and an amplitude .*, or a vector"),
        ("0 -1", "a bitstring and an amplitude .*, or a vector"),
        ("index,amplitude\n1,0.6\n2,0.8", "count from 1, or count from 0"),
        ("1 0.6\n2 0.8", "count from 1, or count from 0"),
        ("index,amplitude\n1,0.6\n2,0.8\n3,0", "count from 1, or count from 0"),
        (",0\n0,0.6\n3,0.8", "line 3: the index is '3'.* List the zeros"),
        ("0 0.6\n1 0\n1 0.8\n3 0", "line 3: the index is '1'"),
        ("index,amplitude\n4,0.5\n1,0.5\n2,0.5\n3,0.5", "count from 1, or count from 0"),
        ("Coefficient,\n1,0\n0,1", "decimal comma .*, or two columns"),
        ("0\n0.0\n1.0", "a title or a count .*, or an amplitude"),
        ("2\n0.6\n0.8", "a title or a count .*, or an amplitude"),
        ("# type: sparse matrix\n2 1 1", "sparse matrix"),
        ("2\n# imag,real\n0.0,0.6\n0.8,0.0", "line 1"),
        (",0,1\n0,0.6,0.8", "line 1"),
        ("basis state magnitude phase\n01 0.6 0\n10 0.8 0.01", "the column 'magnitude'"),
        ("nan,0\n0.6,0.8", "line 1: 'nan' is not a finite number"),
        ("0 0.6\n0 0.8", "duplicate .* 'real,imag'"),
        ("-0,6\n1,5", "decimal comma .*, or two columns"),
        ("1.01E+11,0.6\n1.1E+11,0.8", "spreadsheet"),
        ("state,p\n01,0.36\n10,0.64", "the column 'p'"),
        ("state weight\n01 0.36\n10 0.64", "the column 'weight'"),
        ("Measured state, relative frequency\n01,0.36\n10,0.64", "if the line is a title"),
        ("probabilities\n0.25,0.25,0.25,0.25", "the column 'probabilities'"),
        (str(np.ones(2048)), "left out when the array was printed"),
        (repr(np.ones(2048, complex)), "left out when"),
        (str(np.ones(2048, complex)), "left out when"),
        (str(np.ones((2048, 1))), "left out when"),
        (str(pd.Series(np.ones(2048))), "left out when"),
        ("4-element Vector{Float64}:\n 0.6\n \N{VERTICAL ELLIPSIS}\n 0.8", "left out when"),
        (str(np.full((2, 2), 0.5)), "matrix"),
        ("[[0.5, 0.5], [0.5, 0.5]]", "matrix"),
        ("[0.5 0.5; 0.5 0.5]", "matrix"),
        ("0.5\n[0.6 0.8]", "line 2"),
        ('{"amplitudes": [\n0.6,\n0.8', "invalid JSON"),
    ],
    ids=lambda value: value[:30],
)
@pytest.mark.parametrize("options", [{}, {"normalize": True}, {"pad_with": 0}], ids=str)
def test_doubtful_files_are_refused(read, text, message, options):
    with pytest.raises(LeafsepError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    "text",
    [
        "1,-1",
        "0,1,0",
        "-3 0\n4 1",
        "-1.5 1\n-0.5 2\n0.5 2\n1.5 1",
        "1.0 1\n0.0 2\n0.0 3\n0.0 4",
        "0,1\n0.6,0.8",
        "2 0.6 0.8",
        "0\n0.6\n0.48\n0.64",
        "3\n0.1\n0.2\n0.3",
    ],
)
def test_rescaling_admits_a_second_reading(read, text):
    with pytest.raises(LeafsepError, match=r"could be .*, or "):
        read(text, pad_with=0)


def test_counting_from_one_warns_if_zeros_may_be_left_out(read):
    with pytest.warns(UserWarning, match="Counting from 1") as caught:
        assert_allclose(read("index,amplitude\n1,0.5\n2,0.5\n3,-0.5\n4,0.5"), [0.5, 0.5, -0.5, 0.5])
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "text",
    [
        pd.Series(PAIR).to_csv(index=False),
        pd.Series(PAIR, dtype=complex).to_csv(index=False),
        pd.DataFrame({0: PAIR, 1: 0.0}).to_csv(index=False),
        "4\n0\n0.6\n0.8\n0",
        "2\n0\n0.6\n0.8\n0",
        "2024\n0\n0.6\n0.8\n0",
        "4 2\n0.0 0\n0.6 0\n0.8 0\n0.0 0",
    ],
)
def test_a_numeric_title_never_becomes_an_amplitude(read, text):
    with pytest.warns(UserWarning, match="line 1: .* Skipping it") as caught:
        assert_allclose(read(text), PAIR)
    assert caught[0].filename == __file__
    with pytest.raises(LeafsepError, match=r"line 1: .* a title or a count .*, or an amplitude"):
        read(text, pad_with=0)


@pytest.mark.parametrize("text", ["0\n3\n4", "0\n0.6\n0.8"])
def test_padding_warns_of_a_typed_zero_that_pandas_could_have_written(read, text):
    with pytest.warns(UserWarning, match="Reading it as an amplitude"):
        assert_allclose(read(text, pad_with=0), PAIR)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text", ["0.0\n3\n4", "amplitude\n0\n3\n4", "[0, 3, 4]", "[0 3 4]", ",0\n0,0\n1,3\n2,4"]
)
def test_pad_with(read, text):
    assert_allclose(read(text, pad_with=0), PAIR)
