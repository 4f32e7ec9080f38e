"""The command leaves the user's files and words as they are, and doubts a table aloud."""

import os
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from leafsep import LeafsepError
from leafsep.cli.commands import app
from leafsep.cli.edges import read_coupling
from leafsep.device.reading.numbering import read_calibration

LINE = "0 1\n1 2\n2 3\n3 4\n4 5\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(app, arguments)


def read(text):
    Path("e.txt").write_text(text)
    return read_coupling("e.txt")


@pytest.mark.parametrize(
    "text", ["6 5\n" + LINE, "9,5\n" + LINE, "title\n3 2\n1 2\n2 3", "2 1\n0 1\n1 0"]
)
def test_a_first_line_that_could_count_stays_an_edge_and_warns(text):
    with pytest.warns(UserWarning, match="could count the nodes and edges.* as an edge"):
        assert len(read(text).cx_errors) >= 4


@pytest.mark.parametrize("text", ["3 3\n0 1\n1 2\n2 0", "3 3\n0 1 1.0\n1 2 1.0\n2 0 1.0"])
def test_a_count_that_cannot_be_an_edge_is_skipped(text):
    with pytest.warns(UserWarning, match="Line 1 .* Skipping it"):
        assert read(text) == read_calibration([(0, 1), (1, 2), (2, 0)])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", [LINE, "# 6 5\n" + LINE, LINE + "6 5", "1 5\n" + LINE])
def test_other_first_lines_raise_no_doubt(text):
    assert read(text).runs(0, 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize(
    "edges", [[(0, 1)], [(0, 1), (1, 2), (1, 10)], [(3, 0), (1, 0)], [("A1", "A2"), ("A2", "A3")]]
)
def test_pandas_index_is_no_qubit(edges, separator):
    assert read(pd.DataFrame(edges).to_csv(header=False, sep=separator)) == read_calibration(edges)


def test_pandas_index_may_have_gaps_and_stand_before_error_rates():
    frame = pd.DataFrame([(0, 1, 0.01), (5, 6, 1.0), (1, 2, 0.02)]).drop(1)
    with pytest.warns(UserWarning, match="read as its error rate"):
        chip = read(frame.to_csv(header=False))
    assert chip.cx_errors == {(0, 1): 0.01, (1, 0): 0.01, (1, 2): 0.02, (2, 1): 0.02}


def test_an_index_that_could_be_a_qubit_warns():
    with pytest.warns(UserWarning, match="an index and an edge, or .* as the first"):
        assert read("0,1,2\n1,2,3") == read_calibration([(1, 2), (2, 3)])
    with pytest.warns(UserWarning, match="an edge and a weight. .* as the second"):
        assert read("0,1,0\n1,2,0") == read_calibration([(0, 1), (1, 2)])
    with pytest.raises(LeafsepError, match="not a pair"):
        read("0 1 50\n1 2 70")


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
@pytest.mark.parametrize(("name", "role"), [("e.txt", "coupling"), ("s.json", "input")])
def test_no_input_is_overwritten(name, role, link):
    contents = {"e.txt": LINE, "s.json": "[0, 1]"}
    for path, text in contents.items():
        Path(path).write_text(text)
    output = "other" if link else f"./{name}"
    if link:
        link(name, output)
    result = run("compile", "s.json", "--coupling", "e.txt", "-o", output)
    assert result.exit_code == 1 and f"is the {role} file" in result.stderr
    assert Path(name).read_text() == contents[name]


def test_a_line_is_no_file():
    Path("line").touch()
    assert run("compile", "--dicke", "2", "1", "--coupling", "line", "-o", "line").exit_code == 0


@pytest.mark.parametrize("name", ["min_fidelity.csv", "max_cx", "a normalize=True b", "x/axes=lpr"])
def test_a_path_stays_as_it_is(name):
    dicke = "compile", "--dicke", "2", "1"
    for arguments in (
        ("compile", name),
        ("analyze", name),
        (*dicke, "--coupling", name),
        (*dicke, "--target", name),
        (*dicke, "--layout", name),
        (*dicke, "-o", f"missing/{name}"),
    ):
        assert name in run(*arguments).stderr


def test_a_files_text_stays_while_the_advice_names_flags():
    Path("max_cx.json").write_text('{"normalize=True": 1}')
    assert "'normalize=True' is not a bitstring" in run("compile", "max_cx.json").stderr
    Path("max_cx.json").write_text("[1, 1]")
    said = run("compile", "max_cx.json").stderr
    assert said.startswith("error: max_cx.json: ") and "Pass --normalize to" in said
    said = run("compile", "max_cx.json", "--normalize", "--max-cx", "-1").stderr
    assert said.startswith("error: --max-cx is -1")
