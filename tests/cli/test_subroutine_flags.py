"""The command's flags for a controlled preparation, a reflection and an inverse."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import qasm3
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag, expm
from typer.testing import CliRunner

from leafsep.cli.commands import app

STATE = np.array([0, 0.6, 0, 0, -0.48j, 0, -0.64, 0])


def run(flags):
    line = f"compile - --effort low --verify {flags}".split()
    table = "001,0.6\n100,-0.48j\n110,-0.64\n"
    return CliRunner().invoke(app, line, input=table, catch_exceptions=False)


def matrix_of(flags, **values):
    result = run(f"{flags} --max-ancillas 0 --bit-order little")
    assert result.exit_code == 0 and "verified" in result.stderr
    return Operator(qasm3.loads(result.stdout).assign_parameters(values)).data


def reflection(angle):
    return expm(-1j * angle * np.outer(STATE, STATE.conj()))


def test_controlled():
    made = matrix_of("--controlled")
    assert_allclose(made[:, [0, 8]].T, block_diag(np.eye(8)[0], STATE), atol=1e-9)


def test_inverse():
    assert_allclose(matrix_of("--inverse") @ STATE, np.eye(8)[0], atol=1e-9)


def test_reflection():
    assert_allclose(matrix_of("--reflection"), reflection(np.pi), atol=1e-9)
    assert_allclose(matrix_of("--reflection --angle -0.7"), reflection(-0.7), atol=1e-9)
    made = matrix_of("--reflection --controlled --angle beta", beta=0.4)
    assert_allclose(made, block_diag(np.eye(8), reflection(0.4)), atol=1e-9)


@pytest.mark.parametrize(("text", "share"), [("pi", 1), ("-pi/2", -0.5), ("2*pi/3", 2 / 3)])
def test_an_angle_may_be_a_fraction_of_pi(text, share):
    assert_allclose(matrix_of(f"--reflection --angle {text}"), reflection(share * np.pi), atol=1e-9)


def test_a_reflection_takes_an_ancilla_unless_told_not_to():
    for flags, width in ([], 9), (["--max-ancillas", "0"], 8):
        result = CliRunner().invoke(app, ["compile", "--dicke", "8", "1", "--reflection", *flags])
        assert qasm3.loads(result.stdout).num_qubits == width


@pytest.mark.parametrize(
    ("flags", "names"),
    [
        ("--inverse --controlled", ["--inverse", "--controlled"]),
        ("--inverse --reflection", ["--inverse", "--reflection"]),
        ("--controlled --angle 1", ["--angle", "--reflection"]),
        ("--controlled --coupling line", ["--controlled", "coupling"]),
        ("--reflection --angle nan", ["angle"]),
        ("--reflection --angle pi/0", ["--angle", "pi/0"]),
        ("--reflection --max-ancillas -1", ["--max-ancillas"]),
    ],
)
def test_bad_flags_are_refused_by_name(flags, names):
    result = run(flags)
    assert result.exit_code == 1 and not result.stdout
    assert all(name in result.stderr for name in names)
