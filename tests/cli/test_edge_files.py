"""The files of `--coupling`, as people and their programs write them."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from leafsep import LeafsepError
from leafsep.cli.commands import app
from leafsep.cli.edges import read_coupling
from leafsep.device.reading.numbering import read_calibration

pytestmark = pytest.mark.filterwarnings("error")

EDGES = [(0, 1), (1, 2), (1, 10)]
NAMED = [("QB1", "QB2"), ("QB2", "QB3"), ("QB2", "QB10")]
RATED = nx.Graph()
RATED.add_weighted_edges_from([(0, 1, 0.01), (1, 2, 1.0), (1, 10, np.float64(0.02))], "error")
FRAME = nx.to_pandas_edgelist(RATED)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "chip"


def read(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return read_coupling(str(path))


@pytest.mark.parametrize(
    "text",
    [
        "#####\n#TODO! check\n#0,5\n0-1\n1 -> 2 # {good}\n01,\t10",
        "(0, 1)\n(1, 2) # the tail\n[1, 10],",
        "source,target\n0,1\n1,2\n1,10\n",
        "Garnet 20\nCouplers, as of 2025-01-31\n\nqubit 1\tqubit 2\n0\t1\n1\t2\n1\t10\n",
        "5 qubit chip\n0 1\n1 2\n1 10",
        '"a","b"\r\n"0","1"\r\n"",""\r\n"1","2"\r\n"1","10"\r\n',
        "sep=;\nTable 1;;\n0;1;\n;;\n1;2;\n1;10;\n",
        ",,\n,a,b\n,0,1\n,1,2\n,1,10",
        "0 1 1.0\n1 2 1.0\n1 10 1.0",
        "0 1 {'weight': 2, 'color': '#fff'}\n1 2 {'weight': 2, 'color': '#fff'}\n"
        "1 10 {'weight': 2, 'color': '#fff'}",
        "gate,control,target\ncz,0,1\ncz,1,2\ncz,1,10",
        pd.DataFrame(EDGES).to_csv(),
        pd.DataFrame(EDGES, columns=["a", "b"]).to_csv(),
        str(np.array(EDGES)),
        str([tuple(edge) for edge in np.array(EDGES)]),
        json.dumps(np.array(EDGES, float).tolist(), indent=1),
        '{"0": ["1"], "1": ["0", "2", "10"]}',
        '// my chip\n{"0": ["1"], "1": ["2", "10"]}',
        "{0: [1], 1: [2, 10]}",
        '{"name": "chip", "coupling_map": [[0, 1], [1, 2], [1, 10]]}',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_written_edges(text, encoding, path):
    assert read(path, text, encoding) == read_calibration(EDGES)


@pytest.mark.parametrize(
    ("write", "graph"),
    [
        (lambda file: np.savetxt(file, EDGES), EDGES),
        (lambda file: np.savetxt(file, EDGES, delimiter=",", header="a,b"), EDGES),
        (lambda file: np.save(file, EDGES), EDGES),
        (lambda file: np.savetxt(file, FRAME, header="a b error"), RATED),
        (lambda file: nx.write_edgelist(RATED, file), RATED),
        (lambda file: nx.write_edgelist(RATED, file, delimiter=","), RATED),
        (lambda file: nx.write_edgelist(nx.Graph(NAMED), file), NAMED),
        (lambda file: nx.write_edgelist(nx.grid_2d_graph(2, 11), file), nx.grid_2d_graph(2, 11)),
        (FRAME.to_csv, RATED),
        (lambda file: FRAME.to_csv(file, sep=";", decimal=",", index=False), RATED),
        (lambda file: FRAME[["error", "source", "target"]].to_csv(file, index=False), RATED),
        (lambda file: FRAME.to_json(file, orient="records"), RATED),
        (lambda file: file.write(b"a,b,CZ error (%)\n0,1,1\n1,2,100\n1,10,2"), RATED),
        (lambda file: file.write(b"a,b,error\n-,-,%\n0,1,1\n1,2,100\n1,10,2"), RATED),
        (lambda file: file.write(json.dumps(nx.to_dict_of_dicts(RATED)).encode()), RATED),
        (lambda file: file.write(b"QB1 QB2\nQB2 QB3\nQB2-QB10"), NAMED),
        (lambda file: file.write(b"My own chip\nfrom,to\nQB1,QB2\nQB2,QB3\nQB2,QB10"), NAMED),
        (lambda file: file.write(json.dumps(NAMED).encode()), NAMED),
    ],
)
def test_saved_edges_and_their_errors(write, graph, path):
    with path.open("wb") as file:
        write(file)
    assert read_coupling(str(path)) == read_calibration(graph)


def test_errors_may_differ_by_direction_or_be_missing(path):
    errors = read(path, "a,b,error\n0,1,1\n1,0,0.01\n1,2,\n").cx_errors
    assert errors == {(0, 1): 1, (1, 0): 0.01, (1, 2): None, (2, 1): None}


@pytest.mark.parametrize(
    ("text", "words", "graph"),
    [
        ("0 1 0.01\n1 2 1\n1 10 0.02", "read as its error rate", RATED),
        ("a,b,status\n0,1,ok\n1,2,dead\n1,10,ok", "ignoring 'status'", EDGES),
        ("0 1 {}\n1 2 {'dead': True}\n1 10 {}", "ignoring 'dead'", EDGES),
        ("left right\nQB1 QB2\nQB2 QB3\nQB2 QB10", "Line 1 .* as a heading", NAMED),
    ],
)
def test_what_is_guessed_or_left_out_is_said(text, words, graph, path):
    with pytest.warns(UserWarning, match=words):
        assert read(path, text) == read_calibration(graph)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,1\n#DIV/0!,1\n1,2", "Line 2 of .* spreadsheet's error"),
        ("#N/A\t1\n1\t2", "Line 1 of .* spreadsheet's error"),
        ('0;1\n"#WERT!";"2"', "Line 2 of .* spreadsheet's error"),
        ("0,1\n####,2", "Line 2 of .* spreadsheet's error"),
        ("a,b,error\n0,1,#REF!", "Line 2 of .* spreadsheet's error"),
        ("#REF!,#REF!", "Line 1 of .* spreadsheet's error"),
        ("[0, 1]\n#VALUE!\n[1, 2]", "Line 2 of .* spreadsheet's error"),
        ("O,1\n1,2", "Line 1 of .* 'O' is not a qubit"),
        ("Err:502,Err:502\n1,2", "Line 1 of"),
        ("0,1\n1,nan", "Line 2 of .* not a qubit"),
        ("0,1\n1,2.5", "Line 2 of .* not a qubit"),
        ("0,1\n,2", "Line 2 of"),
        ("0 1 good\n1 2", "Line 1 of"),
        ("3\n0 1\n1 2", "Line 1 of"),
        ("0 1 2\n1 3\n2", "Line 1 of"),
        ("0 0 1\n2 1 2\n1 2 3", "not a pair"),
        ("a,b,error\n0,1,dead", "Line 2 of .* not an error rate"),
        ("a,b,error\n0,1,1.5", "Line 2 of .* not an error rate"),
        ('{"0": [1,\n', "not valid JSON .* line 2"),
        ("# nothing\n", "holds no edges"),
        ("PK\x03\x04", "not text"),
    ],
)
def test_a_bad_file_is_refused_with_the_place(text, words, path):
    with pytest.raises(LeafsepError, match=words):
        read(path, text)


def test_the_command_takes_names_and_keeps_off_a_dead_coupler(path):
    path.write_text("from,to,error\nQB1,QB2,1\nQB2,QB3,0.01\nQB3,QB1,0.01\n")
    line = ["compile", "--dicke", "2", "1", "--coupling", str(path), "--layout", "QB2, QB1"]
    text = CliRunner().invoke(app, [*line, "--verify"], catch_exceptions=False).stdout
    assert "end on q[1], q[0]\n// names: q[0] = QB1, q[1] = QB2, q[2] = QB3" in text
    assert {"q[2]" in gate for gate in text.splitlines() if gate.startswith("cx")} == {True}
