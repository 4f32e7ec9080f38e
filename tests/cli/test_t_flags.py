"""The command's flags for a Clifford and T circuit."""

import pytest
from typer.testing import CliRunner

import leafsep
from leafsep.cli.commands import app

STATE = {"001": 0.6, "100": -0.48j, "110": -0.64}


def run(flags):
    table = "".join(f"{string},{amplitude}\n" for string, amplitude in STATE.items())
    return CliRunner().invoke(app, f"compile - {flags}".split(), table, catch_exceptions=False)


def test_the_summary_has_the_t_count_and_resources():
    result = run("--objective t --max-error 1e-3 --max-ancillas 40 --target qasm2 --verify")
    program = leafsep.synthesize(STATE, objective="t", max_error=1e-3, max_ancillas=40)
    assert result.stdout == program.emit("qasm2") and "verified" in result.stderr
    assert f"T {program.t_count}, " in result.stderr
    assert f"rotation T {program.resources.rotation_t}, " in result.stderr


def test_max_error_is_a_floor_for_cx_too():
    rough = leafsep.compile(STATE, max_error=0.7, effort="low")
    assert run("--max-error 0.7 --effort low").stdout == rough != run("--effort low").stdout


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--inverse", "--objective t has no inverse"),
        ("--controlled", "--controlled cannot honour --objective t"),
        ("--reflection", "--reflection cannot honour --objective t"),
        ("--max-cx 9", "with --max-cx. Leave it out, and set the floor with --max-error"),
        ("--coupling line", "cannot be given with coupling"),
        ("--ancillas", "cannot be given with ancillas"),
        ("--method paper", "cannot be given with --method paper"),
        ("--max-error 1e-7", "--max-error is 1e-07"),
        ("--max-error 0.1 --min-fidelity 0.9", "--max-error and --min-fidelity"),
        ("--target mine", "'mine' is not built in"),
    ],
)
def test_refusals_come_before_the_search(monkeypatch, flags, complaint):
    monkeypatch.setattr("leafsep.search.scheduler.Search.best", lambda *_: pytest.fail("searched"))
    monkeypatch.setattr("leafsep.backends.registry._registered", {"mine": str})
    result = run(f"--objective t {flags}")
    assert result.exit_code == 1 and complaint in result.stderr
