"""Files of Pauli strings and Stim circuits, for `load` and the command."""

import sys

import pytest
import stim
from typer.testing import CliRunner

from leafsep import LeafsepError, states
from leafsep.cli.commands import app

STATE = {"001": 0.5**0.5, "111": -(0.5**0.5)}


def load(tmp_path, text, name="state.txt"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return states.load(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("-XXI\nZZI\n-IIZ\n", "a.txt"),
        ("# [[3, 0]]\r\n\u2212XX_\r\n\r\n+ZZ_  # check 2\r\n-__Z", "a.stim"),
        ('pauli\n"-XXI",\n"ZZI",\n"-IIZ",', "a.csv"),
        ("- X X I\n+ Z Z I\n- I I Z", "a"),
        ("-XXI, ZZI, -IIZ", "a"),
        ('["-XXI", "ZZI",\n "-IIZ"]', "a.json"),
        ("X 0 2\nH 0\nTICK\nCX 0 1", "a"),
        ("# a pair\nx 0 2\nh 0\ncnot 0 1", "a.stim"),
    ],
)
def test_a_file_gives_its_state(tmp_path, text, name):
    assert load(tmp_path, text, name).to_dict() == pytest.approx(STATE)


@pytest.mark.parametrize("name", ["a.txt", "a.stim"])
@pytest.mark.parametrize("text", ["X\n0\n1", "XX\nZZ\n0\n1", "# CX 0 1\n0\n1", "[0, 1]"])
def test_a_table_stays_a_table(tmp_path, text, name):
    assert load(tmp_path, text, name).to_dict() == {"1": 1}


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("# pair\nXX\n\nZI", "a.txt", r"a.txt: Lines 2 \('XX'\) and 4 \('ZI'\) anticommute"),
        ("XQX\nZZI\nIZZ", "a.txt", "Line 1 .* not a Pauli string"),
        ("-XX first\nXX\nZZ", "a.txt", "Line 1 .* not a Pauli string"),
        ("XX ZI", "a.txt", "Strings 1 .* and 2 .* anticommute"),
        ("ZI II\nIZ II\nII ZI", "a.txt", "1 is missing"),
        ("H 0\nT 0", "a.stim", "Stim cannot read the circuit: .*'T'.* line 2"),
        ("REPEAT 2 {\nH 0 # {\n}\nCX 0", "a.stim", "Mend line 4"),
        ("REPEAT 2 {\nH 0", "a.stim", "Mend the braces"),
        ("H 0\nM 0", "a.stim", "random outcome"),
    ],
)
def test_a_bad_file_is_refused_with_the_place(tmp_path, text, name, message):
    with pytest.raises(LeafsepError, match=message):
        load(tmp_path, text, name)


def test_a_stim_file_asks_for_stim(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "stim", None)
    with pytest.raises(LeafsepError, match="pip install stim"):
        load(tmp_path, "H 0", "a.stim")


def test_the_command_writes_stim_for_a_stim_name(tmp_path):
    paulis, output = ["-XXI", "ZZI", "-IIZ"], tmp_path / "out.stim"
    command = ["compile", "-", "--verify", "--effort", "low", "-o", str(output)]
    assert CliRunner().invoke(app, command, input="\n".join(paulis)).exit_code == 0
    simulator = stim.TableauSimulator()
    simulator.do(stim.Circuit.from_file(output))
    assert [simulator.peek_observable_expectation(stim.PauliString(p)) for p in paulis] == [1] * 3
    assert states.load(output).to_dict() == pytest.approx(STATE)
    CliRunner().invoke(app, [*command, "--target", "qasm2"], input="\n".join(paulis))
    assert output.read_text().startswith("OPENQASM 2")
    assert states.load(output).to_dict() == pytest.approx(STATE)
