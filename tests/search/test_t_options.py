"""The options around `objective="t"`: what is refused, `max_error`, and the program's views."""

import pickle
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Statevector
from qiskit.transpiler.passes import HLSConfig

import leafsep
from leafsep import LeafsepError, ir
from leafsep.integrations.pennylane import LeafsepStatePrep
from leafsep.ir.arithmetic import AddPhase, And, Erase, Gradient, Xor
from leafsep.ir.clifford_t import CZ, FixedGate, Measured, Reset
from leafsep.ir.weights import PhaseOnWeight

STATE = np.random.default_rng(0).normal(size=16)
STATE /= np.linalg.norm(STATE)


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr("leafsep.search.scheduler.Search.best", lambda *_: pytest.fail("searched"))


@pytest.fixture(scope="module")
def program():
    return leafsep.synthesize(STATE, objective="t", max_error=1e-2)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("coupling", "line"),
        ("layout", range(4)),
        ("max_cx", 0),
        ("cx_error", 0.0),
        ("passes", leafsep.passes.DEFAULT),
        ("passes", []),
        ("method", "paper"),
        ("ancillas", True),
        ("ancillas", 0),
        ("ancillas", 40),
        ("ancillas", None),
    ],
)
def test_options_that_t_cannot_honour_are_refused_by_name(no_search, name, value):
    with pytest.raises(LeafsepError, match=f"objective='t' cannot be given with {name}"):
        leafsep.compile(STATE, objective="t", **{name: value})


@pytest.mark.parametrize("objective", ["t", "cx"])
@pytest.mark.parametrize("error", [0, 9e-7, -0.1, 1, np.nan, True, "0.1", 0.1j, [0.1]])
def test_a_bad_max_error_is_refused(no_search, objective, error):
    with pytest.raises(LeafsepError, match=r"max_error is .* from 1e-6"):
        leafsep.synthesize(STATE, objective=objective, max_error=error)


def test_the_floor_is_given_once(no_search):
    with pytest.raises(LeafsepError, match="max_error and min_fidelity"):
        leafsep.synthesize(STATE, max_error=0.1, min_fidelity=1.0)


def test_callers_that_cannot_honour_t_refuse_it(no_search):
    for build in leafsep.controlled, leafsep.reflection:
        with pytest.raises(LeafsepError, match=f"{build.__name__} cannot honour objective='t'"):
            build(STATE, objective="t")
    with pytest.raises(LeafsepError, match="template cannot honour objective='t'"):
        leafsep.template(leafsep.families.vectors(2), objective="t")
    circuit = QuantumCircuit(4)
    circuit.prepare_state(STATE)
    config = HLSConfig(state_preparation=[("leafsep", {"objective": "t"})])
    with pytest.raises(LeafsepError, match="plugin cannot honour objective='t'"):
        transpile(circuit, basis_gates=["cx", "u"], hls_config=config)


def test_a_t_program_is_no_subroutine_or_operation(program):
    with pytest.raises(LeafsepError, match="objective='t' has no inverse"):
        program.inverse()
    with pytest.raises(LeafsepError, match="cannot take a program for objective='t'"):
        LeafsepStatePrep(program, range(program.circuit.num_wires))


@pytest.mark.parametrize("name", ["mine", "stim"])
def test_a_users_own_backend_is_refused(program, no_search, monkeypatch, name):
    monkeypatch.setattr("leafsep.backends.registry._registered", {name: len})
    with pytest.raises(LeafsepError, match=f"'{name}' is not built in.*objective='t'"):
        leafsep.compile(STATE, target=name, objective="t")
    with pytest.raises(LeafsepError, match=f"'{name}' is not built in.*objective='t'"):
        program.emit(name)


def test_the_missing_extra_is_named(no_search, monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit.synthesis", None)
    with pytest.raises(LeafsepError, match=r"extra t.*pip install"):
        leafsep.synthesize(STATE, objective="t")


@pytest.mark.parametrize(
    "options",
    [{}, {"objective": "depth"}, {"max_cx": 50}, {"cx_error": 0.2}, {"cx_error": 0}],
    ids=str,
)
@pytest.mark.parametrize("error", [1e-6, 0.3])
def test_max_error_acts_as_min_fidelity(options, error):
    options = options | {"effort": "low"}
    found = leafsep.synthesize(STATE, max_error=error, **options)
    alike = leafsep.synthesize(STATE, min_fidelity=round(1 - error**2, 9), **options)
    assert found.circuit == alike.circuit
    assert found.t_count is found.resources is None
    assert abs(np.vdot(STATE, Statevector(found.emit("qiskit")))) ** 2 >= 1 - error**2


@pytest.mark.parametrize("build", [leafsep.controlled, leafsep.reflection])
def test_subroutines_take_max_error(build):
    rough = build(STATE, max_error=0.5, effort="low")
    assert rough.fidelity >= 0.75 and rough.cx_count < build(STATE, effort="low").cx_count


def test_a_budget_that_misses_max_error_says_what_it_reaches():
    with pytest.raises(LeafsepError, match=r"max_error=0.01\. Of those found, 0 CX.*or max_error"):
        leafsep.synthesize(STATE, max_error=0.01, max_cx=0, effort="low")


def test_t_takes_min_fidelity_too(program):
    alike = leafsep.synthesize(STATE, objective="t", min_fidelity=1 - 1e-4)
    assert alike.t_count == program.t_count


def test_a_t_program_has_every_view(program):
    (first, _), *_, (last, gates) = program.stages()
    assert (first, last) == ("input", "spell_out")
    assert [op for op in gates.ops if not isinstance(op, ir.Label)] == list(program.circuit.ops)
    assert sum(cx for _, cx in program.tree().nodes(data="cx")) == program.cx_count
    assert f"T {program.t_count}, Toffolis {program.resources.toffolis}," in str(program)
    copy = pickle.loads(pickle.dumps(program))
    assert (copy.resources, copy.emit("qasm3")) == (program.resources, program.emit("qasm3"))


def test_the_text_form_of_t_ops():
    lines = {
        FixedGate("tdg", 1): "tdg q1",
        Reset(2): "reset q2",
        Measured(2, (CZ((0, 1)), ir.Gate("x", 2))): "measure q2, if 1 [cz q0 q1, x q2]",
        Xor((0, 1), 3): "xor [q0-1] -> q3",
        And(0, 1, 2): "and q0 q1 -> q2",
        Erase(4, ((0, (1, 2)),), (3,), True): "erase q4 from the xor of [1, q3, q0 [q1-2]]",
        Gradient((3, 4), ()): "gradient q3-4",
        AddPhase((1, 2), (3,), (4,), 0): "add phase [q1-2] gradient [q3] carries [q4] sign q0",
        PhaseOnWeight((0, 1), 1, (2,), (3,), 2): "negate weight 1 of [q0-1] where [q2] are 0",
    }
    assert str(ir.Circuit(5, lines)).split("\n  ")[1:] == list(lines.values())
