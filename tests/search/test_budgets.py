"""`max_cx` and `time_limit`, and what long work reports."""

import logging
from itertools import count

import numpy as np
import pytest
from chips import HEAVY_HEX, prepared_on
from drawn_states import drawn_tensors, fidelity, gaussian, unit
from qiskit import QuantumCircuit
from simulators import simulate

import leafsep
from leafsep import kernels, passes, progress, states
from leafsep.ir import Label
from leafsep.states.inputs.coerce import as_state

VECTOR = unit(gaussian(5, real=False) ** 3)
KINDS = {
    "vector": VECTOR,
    "dicke": states.dicke(11, 4),
    "tree": states.random_leaf_separable(12, 4, 4, seed=0),
    "chain": states.mps(drawn_tensors([2] * 12, seed=0), axes="lpr", normalize=True),
    "determinant": states.slater(np.linalg.qr(gaussian(6).reshape(16, 4)[:12])[0]),
    "product": states.product(gaussian(3), states.dicke(4, 2), gaussian(2)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_more_gates_buy_more_fidelity_from_none_up_to_exact(kind):
    state = as_state(KINDS[kind])
    exact = leafsep.synthesize(state, effort="low").cx_count
    budgets = 0, exact // 3, exact - 1, exact + 50
    programs = [leafsep.synthesize(state, max_cx=most, effort="low") for most in budgets]
    for program, most in zip(programs, budgets, strict=True):
        assert program.cx_count <= most
        reached = fidelity(simulate(program), state.to_vector())
        assert program.fidelity == pytest.approx(reached, abs=1e-9)
    reached = [program.fidelity for program in programs]
    assert reached == sorted(reached) and reached[0] < reached[2]
    assert (programs[-1].cx_count, reached[-1]) == (exact, 1)


@pytest.mark.parametrize("options", [{}, {"objective": "depth"}, {"coupling": HEAVY_HEX}], ids=list)
@pytest.mark.slow
def test_a_budget_reaches_what_a_floor_reached_with_it(options):
    by_floor = leafsep.synthesize(VECTOR, min_fidelity=0.9, **options)
    program = leafsep.synthesize(VECTOR, max_cx=by_floor.cx_count, **options)
    assert program.cx_count <= by_floor.cx_count and program.fidelity >= by_floor.fidelity
    made = prepared_on(program.circuit, HEAVY_HEX) if program.layout else simulate(program)
    assert program.fidelity == pytest.approx(fidelity(made, VECTOR), abs=1e-9)


def test_a_budget_limits_the_choice_under_noise():
    free = leafsep.synthesize(VECTOR, cx_error=1e-4)
    assert leafsep.synthesize(VECTOR, cx_error=1e-4, max_cx=4).cx_count <= 4 < free.cx_count


def test_a_contradiction_says_what_can_be_reached():
    within = leafsep.synthesize(VECTOR, max_cx=2)
    enough = leafsep.synthesize(VECTOR, min_fidelity=0.99)
    words = f"{within.cx_count} CX reach fidelity {within.fidelity:.12g}, and {enough.cx_count} CX"
    with pytest.raises(leafsep.LeafsepError, match=words):
        leafsep.synthesize(VECTOR, max_cx=2, min_fidelity=0.99)
    with pytest.raises(leafsep.LeafsepError, match=r"within max_cx=1\. .* CX reach fidelity 1\."):
        leafsep.synthesize(states.dicke(4, 2), 2, method="paper", max_cx=1)


@pytest.mark.parametrize("name", ["max_cx", "time_limit"])
@pytest.mark.parametrize("value", [-1, float("nan"), "5", True])
def test_a_bad_budget_says_what_the_least_gives(name, value):
    with pytest.raises(leafsep.LeafsepError, match=f"{name} is .* The least is 0, which gives"):
        leafsep.synthesize(VECTOR, **{name: value})


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("floor", [0.9, 1])
def test_with_no_time_the_first_circuit_that_meets_the_floor_is_returned(kind, floor):
    state = as_state(KINDS[kind])
    program = leafsep.synthesize(state, min_fidelity=floor, time_limit=0, effort="high")
    assert program.fidelity >= floor
    overlap = np.vdot(state.to_vector(), simulate(program))
    assert overlap == pytest.approx(program.fidelity**0.5, abs=1e-6)


@pytest.mark.parametrize("kind", [*KINDS, "twins"])
@pytest.mark.parametrize("most", [0, 5])
def test_with_no_time_the_first_circuit_within_the_budget_is_returned(kind, most):
    state = as_state(KINDS.get(kind, states.product(*[states.dicke(8, 3)] * 2)))
    program = leafsep.synthesize(state, max_cx=most, time_limit=0)
    assert program.cx_count <= most
    assert program.fidelity == pytest.approx(fidelity(simulate(program), state.to_vector()))


def test_a_budget_holds_for_the_passes_that_were_given():
    some = [step for step in passes.DEFAULT if step is not passes.peephole]
    options = {"effort": "low", "passes": some}
    cx = leafsep.synthesize(states.dicke(8, 3), **options).cx_count
    assert leafsep.synthesize(states.dicke(8, 3), max_cx=cx, **options).cx_count == cx
    with pytest.raises(leafsep.LeafsepError, match=f"passes leave {cx} CX, and max_cx is {cx - 1}"):
        leafsep.synthesize(states.dicke(8, 3), max_cx=cx - 1, **options)


def test_options_may_be_too_large_for_a_float():
    huge, unlimited = 10**400, leafsep.synthesize(VECTOR).cx_count
    assert leafsep.synthesize(VECTOR, max_cx=huge, time_limit=huge).cx_count == unlimited
    assert leafsep.template(leafsep.families.vectors(2), max_cx=huge).cx_count == 1
    for name, value in ("cx_error", huge), ("min_fidelity", huge), ("max_cx", -huge):
        with pytest.raises(leafsep.LeafsepError, match=f"{name} is"):
            leafsep.synthesize(VECTOR, **{name: value})


def test_low_effort_is_finished_before_anything_waits_for_a_kernel(monkeypatch):
    """The AKLT chain, with each spin on two qubits. The time runs out during the first wait."""
    up, down, z = np.eye(2, k=1), np.eye(2, k=-1), np.diag([1.0, -1.0])
    spin = np.array([[2**0.5 * up, -z], [0 * z, -(2**0.5) * down]])
    first = np.eye(4).reshape(2, 2, 4)
    second = spin.transpose(2, 0, 1, 3).reshape(4, 2, 2)
    sites = [first[:1], *[second, first] * 24, second[:, :, :1]]
    state = states.mps(sites, axes="lpr", normalize=True)
    options = {"objective": "depth", "coupling": "line"}
    low = leafsep.synthesize(state, effort="low", **options)

    def wait_past_the_limit(*_):
        monkeypatch.setattr(progress, "monotonic", lambda: 11)
        raise progress.Stopped

    monkeypatch.setattr(progress, "monotonic", lambda: 0)
    monkeypatch.setattr(kernels.Kernel, "__call__", wait_past_the_limit)
    monkeypatch.setattr(kernels.Kernel, "pays", lambda *_: kernels._is_patient.get())
    assert leafsep.synthesize(state, time_limit=10, **options).cx_depth <= low.cx_depth


def test_past_the_time_limit_a_given_circuit_is_routed_and_not_simulated(monkeypatch):
    circuit = QuantumCircuit(6)
    circuit.h(range(6))
    for first, second in (0, 5), (1, 4), (0, 3), (2, 5), (1, 3):
        circuit.rzz(0.3, first, second)
    state = states.from_circuit(circuit)
    vector = state.to_vector()
    monkeypatch.setattr(type(state), "precise", property(lambda _: pytest.fail("it was simulated")))
    program = leafsep.synthesize(state, coupling=HEAVY_HEX, time_limit=0)
    assert np.linalg.norm(prepared_on(program.circuit, HEAVY_HEX) - vector) < 1e-9


@pytest.mark.parametrize("kind", [*KINDS, "wide bonds"])
@pytest.mark.slow
def test_the_last_stage_is_the_program_however_late_it_was_built(kind):
    wide = states.mps(drawn_tensors([16] * 10, seed=0), axes="lpr", normalize=True)
    program = leafsep.synthesize(KINDS.get(kind, wide), time_limit=0)
    _, last = program.stages()[-1]
    assert tuple(op for op in last.ops if not isinstance(op, Label)) == program.circuit.ops


@pytest.mark.parametrize("kind", ["vector", "product"])
@pytest.mark.slow
def test_a_search_can_be_stopped_anywhere(kind, monkeypatch):
    """The clock ticks once for each look at it."""
    state, counts = as_state(KINDS[kind]), []
    for ticks in 0, 30, 300, 1000, 10**9:
        monkeypatch.setattr(progress, "monotonic", count().__next__)
        program = leafsep.synthesize(state, min_fidelity=0.9, time_limit=ticks)
        assert (
            0.9 <= program.fidelity == pytest.approx(fidelity(simulate(program), state.to_vector()))
        )
        counts.append(program.cx_count)
    assert counts[0] > counts[-1] == leafsep.synthesize(state, min_fidelity=0.9).cx_count


def test_the_best_circuit_so_far_is_reported(caplog):
    with caplog.at_level(logging.INFO, "leafsep"):
        program = leafsep.synthesize(VECTOR, min_fidelity=0.9)
    reports = [record.report for record in caplog.records if hasattr(record, "report")]
    counts = [int(report.best.split()[0]) for report in reports]
    assert counts == sorted(counts, reverse=True) and counts[0] > program.cx_count
    assert all(0 <= report.done <= 1 for report in reports)
