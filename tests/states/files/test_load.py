"""Files as people save them give the same state as clean ones, or a message with the line."""

import io
import json
import pickle
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from leafsep import LeafsepError
from leafsep.states import load

REAL = [0, 0.6, -0.8, 0]
COMPLEX = [0, 0.6j, 0.48 - 0.64j, 0]
CLEAN = "bitstring,amplitude\n01,0.6\n10,-0.8\n"


@pytest.fixture
def read(tmp_path):
    def read(content, name="state.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load(path, **options).to_vector()

    return read


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "01,0.6\n10,-0.8",
        "01\t0.6\n10\t-0.8\n",
        "  01    0.6\n  10   -0.8\n",
        "01: 0.6\n10: -0.8\n",
        "01|0.6\n10|-0.8\n",
        "01, 0.6\n10, -0.8\n",
        "01;0,6\n10;-0,8\n",
        "01 0,6\n10 -0,8\n",
        "01\t0,6\n10\t-0,8\n",
        '"01","0,6"\n"10","-0,8"\n',
        "sep=;\nBITSTRING;AMPLITUDE\n01;6,0E-01\n10;-8,0E-01\n",
        "My state, exported 2024-05-01\n\n" + CLEAN,
        "qubits,2\n" + CLEAN,
        "My state\n01,0.6\n10,-0.8\n",
        "Amplitudes\n01,0.6\n10,-0.8\n",
        "2 qubit state of weight 1\nbasis state  amplitude\n01 0.6\n10 -0.8\n",
        "# Weight 1 state\n01 0.6\n# 11 0.1\n10 -0.8\n",
        "\n\nbitstring,amplitude,,\n,,,\n01,0.6,,\n\n10,-0.8,,\n,,,\n",
        ",,\n,bitstring,amplitude\n,01,0.6\n,10,-0.8\n",
        "Amplitude,Bit string\n0.6,01\n-0.8,10\n",
        "Zustand;Amplitude\n01;0,6\n10;-0,8\n",
        ",bitstring,amplitude\n0,01,0.6\n1,10,-0.8\n",
        "bitstring,amplitude,note\n01,0.6,first one\n10,-0.8,\n",
        "01,+.6\n10,\N{MINUS SIGN}0.8\n",
        "01,\N{NO-BREAK SPACE}0.6\n10,\N{EN DASH}0.8\n",
        "|01>,0.6\n|10\N{MATHEMATICAL RIGHT ANGLE BRACKET},-0.8\n",
        "|01> 0.6\n|10> -0.8\n",
        "'01,0.6\n'10,-0.8\n",
        '="01",0.6\n="10",-0.8\n',
        "```csv\n" + CLEAN + "```\n",
        "01,\uff10\uff0e\uff16\n10,-0.8\n",
        "0b01,0.6\n0b10,-0.8\n",
        "0\n0.6\n-0.8\n0\n",
        "amplitude\n0\n0.6\n-0.8\n0\n",
        "0\n0,6\n-0,8\n0\n",
        "Amplitude\n0,0\n0,6\n-0,8\n0,0\n",
        "index,amplitude\n0,0\n1,0.6\n2,-0.8\n3,0\n",
    ],
)
def test_real_tables(read, text):
    assert_allclose(read(text), REAL, atol=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "01,0,0.6\n10,0.48,-0.64\n",
        "bitstring,Im,Re\n01,0.6,0\n10,-0.64,0.48\n",
        "state;real part;imaginary part\n01;0;0,6\n10;0,48;-0,64\n",
        "# bitstring imag real\n01 0.6 0\n10 -0.64 0.48\n",
        "01,0.6j\n10,0.48-0.64j\n",
        "01,0.6i\n10,0.48 - 0.64i\n",
        "01 0.6I\n10 0.48 - 0.64*I\n",
        "01,(0+0.6j)\n10,(0.48-0.64j)\n",
        "01;0,6i\n10;0,48-0,64i\n",
        "0\n0.6i\n0.48 - 0.64im\n0\n",
        "0\n0,6i\n0,48-0,64i\n0\n",
        "real,imag\n0,0\n0,0.6\n0.48,-0.64\n0,0\n",
    ],
)
def test_complex_tables(read, text):
    assert_allclose(read(text), COMPLEX, atol=1e-15)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, line_end):
    table = ("Zustand für zwei Qubits\n" + CLEAN).replace("\n", line_end)
    assert_allclose(read(table.encode(encoding)), REAL)
    mapping = '{\n"01": 0.6,\n"10": -0.8}'.replace("\n", line_end)
    assert_allclose(read(mapping.encode(encoding), "state.json"), REAL)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("01,0.6\n10,0.1\n01,0.8\n", "line 3: duplicate bitstring 01, first given on line 1"),
        ("01,0.6\n|01>,0.8\n", "line 2: duplicate"),
        ("bitstring,amplitude\n1,0.6\n10,0.8\n", "line 2: .* stripped its leading zeros"),
        ("0,1\n1,1\n10,1\n11,1\n", "line 1: .* leading zeros"),
        ("01,0.6\n100,0.8\n", "line 1: .* one character per qubit"),
        ("010000000001,0.6\n1.01E+11,0.8\n", "line 2: .* spreadsheet"),
        ("01,0.6\n12,0.8\n", "line 2: '12' is not a bitstring"),
        ("0,1\n1,1\n2,1\n3,1\n", "line 1: 0,1 could be one number .* or two columns"),
        ("01,0.6\n10,\n", "line 2: an amplitude is missing"),
        ("01,0.6\n10,nan\n", "line 2: 'nan' is not a finite number"),
        ("01,0.6\n10,inf\n", "line 2: 'inf' is not a finite number"),
        ("01,0.6\n10,0.8,0\n", "line 2: found 3 columns"),
        ("01,0.6\n10,0.8\nTotal,1.4\n", "line 3"),
        ("0\n#VALUE!\n1\n", "line 2"),
        ("01,0,6\n10,-0,8\n", "line 1: 0,6 could be one number with a decimal comma"),
        ("0,1\n1,0\n", "line 1: 0,1 could be a bitstring and an amplitude"),
        ("01\t1,234\n10\t567\n", "line 1: .* decimals or thousands"),
        ("01;0,6\n10;1.234\n", "line 1: .* on line 2 has a decimal point"),
        ("01,0.6\n10,(0.8)\n", r"line 2: '\(0.8\)' is not"),
        ("01,0.6\n10,(0.8e-0j)\n", "line 2"),
        ("amplitude\nabout 0.1\n0.6\n0.8\n", "line 2: 'about 0.1'"),
        ("01 (0,1)\n10 (1,0)\n", "line 1"),
        ("01\n10\n", "line 1: 01 looks like a bitstring with no amplitude"),
        ("bitstring,probability\n01,0.36\n10,0.64\n", "line 1: the column 'probability'"),
        ("bitstring,|amplitude|^2\n01,0.36\n10,0.64\n", "line 1: the column"),
        ("bitstring,amplitude,phase\n01,0.6,0\n10,0.8,3.1\n", "line 1: the column 'phase'"),
        ("# bitstring magnitude phase\n01 0.6 0\n10 0.8 3.1\n", "line 1: the column 'magnitude'"),
        ("bitstring,amplitude,error\n01,0.6,0.01\n", "line 1: the column 'error'"),
        ("Zustand;Betrag;Winkel\n01;0,6;0\n10;0,8;0,1\n", "line 1: the column 'Betrag'"),
        ("index,amplitude\n10,0.6\n11,0.8\n", "line 2: the index is '10'"),
        ("bitstring,real,imag\n01,0.6,0.8j\n", "line 2: .* itself complex"),
        ("0.5,0.5,0.5,0.5\n" * 2, "line 1: found 4 columns"),
        ("0.6\n0.8\n0\n", "length 3"),
        ("bitstring,amplitude\n", "no amplitudes"),
        ("# nothing yet\n", "no amplitudes"),
        (" \n", "empty"),
    ],
)
def test_doubtful_tables_are_refused_even_when_normalizing(read, text, message):
    with pytest.raises(LeafsepError, match=r"state\.csv: .*" + message):
        read(text, normalize=True)


@pytest.mark.parametrize("header", ["", "bitstring,amplitude\n", "My state\n"])
@pytest.mark.parametrize(
    "row", ["00,0.o1", "O0,0.01", "00 0.01", "00,oops", "oops,0.01", "00", ",0.01", "00,oops,oops"]
)
def test_a_mistyped_first_row_is_not_taken_for_a_title(read, header, row):
    with pytest.raises(LeafsepError, match="line"):
        read(f"{header}{row}\n01,0.6\n10,0.8\n")


def test_warns_when_every_bitstring_may_have_lost_its_zeros(read, recwarn):
    assert_allclose(read("|10>,0.6\n|11>,0.8\n"), [0, 0, 0.6, 0.8])
    assert not recwarn
    with pytest.warns(UserWarning, match="line 1 .* leading zeros") as caught:
        assert_allclose(read("10,0.6\n11,0.8\n"), [0, 0, 0.6, 0.8])
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (REAL, REAL),
        ([REAL], REAL),
        ([[x] for x in REAL], REAL),
        ({"10": -0.8, "|01>": "0.6"}, REAL),
        ([0, "0.6i", "0.48-0.64j", 0], COMPLEX),
        ([[0, 0], [0, 0.6], [0.48, -0.64], [0, 0]], COMPLEX),
        ({"01": {"Im": 0.6, "Re": 0}, "10": ["0.48", "-0.64"]}, COMPLEX),
    ],
)
def test_json(read, content, expected):
    assert_allclose(read(json.dumps(content), "no-suffix"), expected, atol=1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{\n"01": {"re": 1,\n"im": 0},\n"01": 0.8}', "line 4: duplicate .* on line 2"),
        ('{"1": 0.6,\n"10": 0.8}', "line 1: .* leading zeros"),
        ('{"amplitudes": [0, 1, 0, 0]}', "line 1, key 'amplitudes'"),
        ("[0.6,\n0.8,]", "line 2, column .*invalid JSON"),
        ("[0.6, null]", "index 1"),
        ("[true, false]", "index 0"),
        ("[1, NaN]", "NaN .* index 1"),
        ("[[1, 0], [0, 0]]", "matrix"),
        ("[]", "empty"),
        ("{}", "empty"),
        ("1", "single value"),
        pytest.param("[" * 100_000, "nested", id="nested"),
    ],
)
def test_bad_json(read, text, message):
    with pytest.raises(LeafsepError, match=message):
        read(text, "state.json")


@pytest.mark.parametrize("dtype", ["<c16", ">c16", "c8"])
@pytest.mark.parametrize("shape", [(4,), (1, 4), (4, 1)])
def test_npy(read, dtype, shape):
    assert_allclose(read(npy(np.array(COMPLEX, dtype).reshape(shape)), "s.npy"), COMPLEX, atol=1e-7)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(np.array({"01": 1.0}, object)), "pickled objects"),
        (pickle.dumps(REAL), "a pickle"),
        (npy(np.eye(2)), "matrix"),
        (npy(np.array(["a", "b"])), "dtype"),
        (npy(REAL)[:-3], "cut short"),
        (npy(REAL)[:20], "header is damaged"),
        (npy(REAL) + npy(REAL), "more than one array"),
        (npy(REAL).replace(b"(4,), }" + b" " * 12, b"(1099511627776,), }"), "limit"),
        (b"PK\x03\x04rest", "xlsx"),
        (bytes(range(1, 200)) + b"\0", "binary"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_binary_files(read, content, message):
    with pytest.raises(LeafsepError, match=message):
        read(content, "state.npy")


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(npy(REAL))))
    assert_allclose(load("-").to_vector(), REAL)


def test_paths_that_cannot_be_read(tmp_path):
    with pytest.raises(LeafsepError, match=r"missing\.csv: No such file"):
        load(tmp_path / "missing.csv")
    with pytest.raises(LeafsepError, match="Check the path"):
        load(tmp_path)
    with pytest.raises(LeafsepError, match="path of a file, not int"):
        load(0)


def test_normalize(read):
    with pytest.raises(LeafsepError, match="normalize=True"):
        read("01,3\n10,-4\n")
    assert_allclose(read("01,3\n10,-4\n", normalize=True), REAL)


@given(
    seed=st.integers(0, 2**32),
    n=st.integers(2, 4),
    delimiter=st.sampled_from(",;\t "),
    layout=st.sampled_from(["amplitude", "bitstring amplitude", "bitstring real imag"]),
    spec=st.sampled_from(["", ".17f", ".16e", "+.16E"]),
    header=st.booleans(),
    decimal_comma=st.booleans(),
)
def test_written_tables_read_back(
    tmp_path_factory, seed, n, delimiter, layout, spec, header, decimal_comma
):
    vector = np.random.default_rng(seed).normal(size=2 ** (n + 1)).view(complex)
    vector /= np.linalg.norm(vector)
    mark = "," if decimal_comma and delimiter != "," else "."
    rows = [layout.split()] if header else []
    for index, value in enumerate(vector.tolist()):
        parts = {"amplitude": value, "real": value.real, "imag": value.imag}
        cells = {name: format(part, spec).replace(".", mark) for name, part in parts.items()}
        rows.append([cells.get(name, f"{index:0{n}b}") for name in layout.split()])
    path = tmp_path_factory.mktemp("tables") / "state.txt"
    path.write_text("\n".join(map(delimiter.join, rows)))
    assert_allclose(load(path).to_vector(), vector, atol=1e-15)
