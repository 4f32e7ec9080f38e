"""LP and MPS files, through `feasible`, `load` and the command."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm2
from qiskit.quantum_info import Statevector
from typer.testing import CliRunner

from leafsep import LeafsepError
from leafsep.cli.commands import app
from leafsep.states import feasible, load

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LP = """\\ A comment
Maximize
 value: a + 2 b
Subject To
 cap: 0.1 a + 0.2 b + 0.3 c <= 0.3
 some: a + c >= 1
Binary
 a b c
End
"""
MPS = """NAME model
ROWS
 N value
 L cap
 G some
COLUMNS
 a cap 0.1 some 1
 b cap 0.2
 c cap 0.3 some 1
RHS
 RHS cap 0.3 some 1
BOUNDS
 BV BND a
 BV BND b
 BV BND c
ENDATA
"""
STRINGS = {"100", "110", "001"}
SHUFFLED = "Minimize\n x(1,10)\nSubject To\n x(1,10) + 2 x(1,2) = 2\nBinary\n x(1,2) x(1,10)\nEnd"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="model.txt", encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


@pytest.mark.parametrize("text", [LP, MPS])
@pytest.mark.parametrize("name", ["model.lp", "MODEL.MPS", "model"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_model_is_told_by_its_content(text, name, encoding):
    state = load(saved(text.replace("\n", "\r\n"), name, encoding))
    assert (set(state.to_dict()), state.variables) == (STRINGS, ("a", "b", "c"))


def test_amplitudes_in_a_file_called_mps_keep_their_meaning():
    assert load(saved("Max amplitude last\n0.6\n0.8\n", "state.mps")).amplitude("1") == 0.8
    with open("tensors.mps", "wb") as file:
        np.savez(file, np.array([[[0], [1]]]), np.array([[[1], [0]]]))
    assert load("tensors.mps").to_dict() == {"10": 1}
    with pytest.raises(LeafsepError, match="holds no model"):
        feasible("tensors.mps")


@pytest.mark.parametrize(
    ("text", "strings"),
    [
        (LP.replace("Binary", "Bounds\n b = 1\nBinary"), {"110"}),
        (LP.replace("a + c", "0.5 a + c + 0.5 a"), STRINGS),
        (LP.replace("2 b\n", "2 b + [ 1e-12 a^2 + 2 a * b ] / 2\n"), STRINGS),
        (LP.replace("a + 2 b", "__dummy").replace("Bin", "Bounds\n __dummy = 0\nBin"), STRINGS),
        (MPS.replace("BOUNDS", "RANGES\n RNG cap 0.1\nBOUNDS"), {"110", "001"}),
    ],
)
def test_bounds_ranges_and_what_leaves_the_constraints_alone(text, strings):
    assert set(feasible(saved(text)).to_dict()) == strings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LP.replace("a + c", "a + c + 1"), "constant .* line 6, 'some: a"),
        (LP.replace("0.1 a", "1e-10 a"), "1e-10"),
        (LP.replace("0.1 a", "0.333333333333 a"), "'a' in constraint 'cap' does not scale"),
        (LP.replace("a + c", "[ a * c ]"), "quadratic.*some"),
        (LP.replace("a + c", "b = 1 -> a + c"), "indicator"),
        (LP.replace("a b c", "a b"), "'c' is not binary: it is continuous"),
        (LP.replace("Binary", "General"), "'a' is not binary: it is integer"),
        (LP.replace(">= 1", ">= 2"), "constraint 'cap' and constraint 'some' conflict"),
        (LP.replace("End", ""), "end"),
        (LP.replace(" c", " é"), "UTF-8"),
        (MPS.replace("RHS cap", "RHS cup"), '"cup"'),
        (MPS.replace("ENDATA", "QCMATRIX cap\n a b 1\nENDATA"), "'cap' is quadratic"),
    ],
)
def test_what_highs_would_drop_or_cannot_read_is_refused(text, message, capfd):
    with pytest.raises(LeafsepError, match=rf"^model\.lp: .*{message}"):
        load(saved(text, "model.lp", "latin-1"))
    assert capfd.readouterr() == ("", "")


def test_a_missing_highs_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(LeafsepError, match="pip install highspy"):
        feasible(saved(LP))


@pytest.mark.parametrize(
    ("options", "order", "string"),
    [([], "x(1,10),x(1,2)", "01"), (["--variables", "x(1,2),x(1,10)"], "x(1,2),x(1,10)", "10")],
)
def test_the_command_prints_the_variables_and_takes_their_order(options, order, string):
    line = ["compile", saved(SHUFFLED), "--target", "qasm2", "--bit-order", "little", *options]
    result = CliRunner().invoke(app, line)
    assert f"variables, from the left: {order}\n" in result.stderr
    assert ("--variables" in result.stderr) == (not options)
    assert Statevector(qasm2.loads(result.stdout)).equiv(Statevector.from_label(string))


def test_the_command_counts_a_piped_model():
    result = CliRunner().invoke(app, ["analyze", "-", "--json", "--effort", "low"], input=MPS)
    assert json.loads(result.stdout)["feasible_strings"] == 3
