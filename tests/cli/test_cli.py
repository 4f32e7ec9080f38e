"""The `leafsep` command, as a user runs it."""

import json
import os
import pty
import re
import shlex
import subprocess
import sys
from pathlib import Path
from unittest.mock import ANY, Mock

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Statevector
from typer.testing import CliRunner

import leafsep
from leafsep.cli.commands import app
from leafsep.cli.messages import as_options, progress
from leafsep.progress import log

TABLE = "bitstring,amplitude\n001,0.6\n100,-0.48j\n110,-0.64\n"
VECTOR = np.array([0, 0.6, 0, 0, -0.48j, 0, -0.64, 0])
CORRELATED = '{"1010": 0.6, "0101": 0.8}'
COMMAND = [sys.executable, "-m", "leafsep"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("state.csv").write_text(TABLE)
    Path("integers.txt").write_text("0\n3\n4\n0\n")
    Path("out.qasm").write_text("precious")


def run(line, stdin=None):
    return CliRunner().invoke(app, line.split(), input=stdin, catch_exceptions=False)


def prepared(text):
    return Statevector(qasm3.loads(text).reverse_bits()).data


def test_qasm_goes_to_standard_output_and_the_cost_to_standard_error():
    result = subprocess.run([*COMMAND, "compile", "-"], input=TABLE.encode(), capture_output=True)
    assert result.returncode == 0
    assert_allclose(prepared(result.stdout.decode()), VECTOR, atol=1e-12)
    assert result.stderr.decode() == f"{leafsep.synthesize(VECTOR)}\n"


def test_target_and_bit_order():
    result = run("compile state.csv --target qasm2 --bit-order little")
    assert_allclose(Statevector(qasm2.loads(result.stdout)).data, VECTOR, atol=1e-12)


def test_dicke():
    expected = [(index.bit_count() == 2) / np.sqrt(10) for index in range(32)]
    assert_allclose(prepared(run("compile --dicke 5 2").stdout), expected, atol=1e-12)


def test_normalize():
    result = run("compile integers.txt --normalize")
    assert_allclose(prepared(result.stdout), [0, 0.6, 0.8, 0], atol=1e-12)


def test_options_reach_the_compiler(monkeypatch):
    spy = Mock(wraps=leafsep.synthesize)
    monkeypatch.setattr(leafsep, "synthesize", spy)
    flags = "-k 2 --method paper --objective depth --min-fidelity 0.5 --ancillas"
    flags += " --effort low --cx-error 0.01 --coupling line --layout 3,2,0,1"
    flags += " --max-cx 90 --time-limit 60 --max-ancillas 2"
    assert run(f"compile --dicke 4 2 {flags}").exit_code == 0
    spy.assert_called_once_with(
        ANY,
        2,
        method="paper",
        objective="depth",
        min_fidelity=0.5,
        max_error=None,
        ancillas=True,
        max_ancillas=2,
        effort="low",
        cx_error=0.01,
        max_cx=90,
        time_limit=60,
        coupling="line",
        layout=[3, 2, 0, 1],
    )


def test_an_approximation_is_one_line_of_warning():
    result = run("compile - -k 1 --method paper", CORRELATED)
    warning, _cost = result.stderr.splitlines()
    assert result.exit_code == 0
    assert warning.startswith("warning: ")
    assert "fidelity" in warning


def test_output_replaces_the_file_behind_a_link_and_keeps_its_mode():
    Path("out.qasm").chmod(0o640)
    Path("link.qasm").symlink_to("out.qasm")
    before = set(os.listdir())
    assert run("compile state.csv -o link.qasm").stdout == ""
    assert_allclose(prepared(Path("out.qasm").read_text()), VECTOR, atol=1e-12)
    assert Path("out.qasm").stat().st_mode & 0o777 == 0o640
    assert set(os.listdir()) == before


def test_a_failed_write_leaves_the_file_and_no_draft(monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    before = set(os.listdir())
    result = run("compile state.csv -o out.qasm")
    assert result.exit_code == 1
    assert "No space left" in result.stderr
    assert Path("out.qasm").read_text() == "precious"
    assert set(os.listdir()) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "No state was given"),
        ("state.csv --dicke 4 2", "Choose one"),
        ("missing.csv", "missing.csv: No such file"),
        ("integers.txt", "Pass --normalize to"),
        ("--dicke 4 5", "weight must be from 0 to 4"),
        ("state.csv -k 0", "k must be"),
        ("state.csv --min-fidelity 2", "fidelity"),
        ("state.csv --target qasm9", "qasm3-braket"),
        ("state.csv --target cirq", "Python object"),
        ("state.csv -o nowhere/out.qasm", "directory does not exist"),
        ("state.csv -o .", "name of a file"),
        ("state.csv -o ./state.csv", "is the input file"),
    ],
)
def test_an_error_is_one_line_and_changes_no_file(arguments, message):
    result = run(f"compile -o out.qasm {arguments}")
    (line,) = result.stderr.splitlines()
    assert (result.exit_code, result.stdout) == (1, "")
    assert line.startswith("error: ")
    assert message in line
    assert Path("out.qasm").read_text() == "precious"
    assert Path("state.csv").read_text() == TABLE


def test_a_bad_option_exits_with_2():
    result = run("compile state.csv --method best")
    assert result.exit_code == 2
    assert "'auto', 'paper'" in result.stderr


def test_advice_names_options():
    advice = 'Use method="auto", or min_fidelity=0.99. Pass normalize=True.'
    assert as_options(advice) == "Use --method auto, or --min-fidelity 0.99. Pass --normalize."


def test_verify():
    result = run("compile state.csv --verify")
    assert result.exit_code == 0
    assert "\nverified: " in result.stderr


def test_verify_says_when_it_cannot_check(monkeypatch):
    monkeypatch.setattr("leafsep.simulation.entangled.MAX_BOND", 4)
    result = run("compile --dicke 24 12 -k 12 --verify")
    assert result.exit_code == 0
    assert "warning: not verified" in result.stderr
    assert result.stdout.startswith("OPENQASM 3.0;")


def test_verify_stops_a_wrong_circuit(monkeypatch):
    wrong = leafsep.synthesize(-VECTOR)
    monkeypatch.setattr(leafsep, "synthesize", lambda *_, **__: wrong)
    result = run("compile state.csv --verify -o out.qasm")
    assert result.exit_code == 1
    assert "Nothing was written" in result.stderr
    assert Path("out.qasm").read_text() == "precious"


def test_analyze():
    analysis = leafsep.analyze(json.loads(CORRELATED), 2)
    assert run("analyze - -k 2", CORRELATED).stdout == f"{analysis}\n"
    printed = json.loads(run("analyze - -k 2 --json", CORRELATED).stdout)
    assert printed == json.loads(json.dumps(analysis.to_dict()))


def test_version_loads_no_numerics():
    command = [sys.executable, "-X", "importtime", "-m", "leafsep", "--version"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.stdout == f"leafsep {leafsep.__version__}\n"
    assert "typer" in result.stderr
    assert "numpy" not in result.stderr


def test_a_terminal_shows_progress():
    screen, terminal = pty.openpty()
    command = [*COMMAND, "compile", "state.csv", "-o", "out.qasm"]
    shown = b""
    with subprocess.Popen(command, stderr=terminal), open(screen, "rb", buffering=0) as stream:
        os.close(terminal)
        while not shown.endswith(b"\n"):
            shown += stream.read(4096) or b"\n"
    assert b"\rcompiling" in shown
    assert re.search(rb"\r\[[#-]{12}\] \d+ CX, depth \d+, fidelity 1; trying ", shown)
    assert shown.decode().rstrip().endswith(f"\r{leafsep.synthesize(VECTOR)}")


def test_a_terminal_keeps_a_logged_warning_whole(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress("compiling"):
        log.warning(message := "a long wait " * 20)
    assert f"\r{message}\n" in capsys.readouterr().err


def shell(line):
    line = line.replace("leafsep", shlex.join(COMMAND))
    return subprocess.run(["bash", "-c", line], capture_output=True, text=True)


@pytest.mark.parametrize(("filler", "expected"), [("0", [0, 3, 4, 0]), ("-1j", [0, 3, 4, -1j])])
def test_pad_with(filler, expected):
    result = run(f"compile - --pad-with {filler}", "0\n3\n4\n")
    assert_allclose(prepared(result.stdout), expected / np.linalg.norm(expected), atol=1e-12)
    assert run(f"analyze - --pad-with {filler}", "0\n3\n4\n").exit_code == 0


@pytest.mark.parametrize(
    "line",
    [
        "ulimit -f 1; trap '' XFSZ; PYTHONUNBUFFERED=1 leafsep compile --dicke 10 3 > cut.qasm",
        "ulimit -f 1; leafsep compile --dicke 10 3 -o out.qasm",
        "leafsep compile state.csv > /dev/full",
        "leafsep compile state.csv >&-",
        "leafsep compile - <&-",
        "leafsep compile - -o state.csv < state.csv",
        "leafsep --version > /dev/full",
        "leafsep --help > /dev/full",
    ],
)
@pytest.mark.slow
def test_a_stream_that_fails_is_one_line_and_status_1(line):
    result = shell(line)
    (message,) = result.stderr.splitlines()
    assert (result.returncode, message[:7]) == (1, "error: ")
    assert (Path("out.qasm").read_text(), Path("state.csv").read_text()) == ("precious", TABLE)


@pytest.mark.parametrize(
    "redirect", ["-o /dev/stdout >>", "-o /dev/fd/3 3>>", "2>&- >>", "2>/dev/full >>"]
)
@pytest.mark.slow
def test_a_file_that_the_shell_appends_to_is_kept(redirect):
    assert shell(f"leafsep compile state.csv {redirect} out.qasm").returncode == 0
    assert Path("out.qasm").read_text() == "precious" + leafsep.compile(VECTOR)


@pytest.mark.parametrize("module", ["typer", "numpy"])
def test_ctrl_c_during_an_import_is_quiet(module):
    code = (
        "import signal, sys\n"
        "def interrupt(event, arguments):\n"
        f"    if event == 'import' and arguments[0] == {module!r}:\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "sys.addaudithook(interrupt)\n"
        "from leafsep.cli import main\n"
        "main()"
    )
    command = [sys.executable, "-c", code, "compile", "state.csv"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr.strip()) == (130, "")
