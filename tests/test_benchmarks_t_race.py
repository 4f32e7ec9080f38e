"""The race for T gates: its rules of counting, its table, and the peers that need no Qualtran."""

import math

import numpy as np
import pandas as pd
import pennylane as qml
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from qiskit.synthesis import gridsynth_rz

import leafsep
from benchmarks import results
from benchmarks.cases import recipes, rule_recipes
from benchmarks.cases.catalogue import Case
from benchmarks.controlled_gates import add_rotation
from benchmarks.isolation import OutOfReach
from benchmarks.race.conversions import PENNYLANE_GATES
from benchmarks.race.target import Target
from benchmarks.t_race import entries, pennylane_peers, t_gates
from benchmarks.t_race.circuit_peers import count_circuit_t
from benchmarks.t_race.counting import count_gradient_t, count_rotation_t
from benchmarks.t_race.precision import Listing
from benchmarks.t_race.rows import T_CASES, TABLED, Request, build_target

ROW = str(Request("lih"))


def stored_with(*records):
    usual = {"row": ROW, "ancillas": 7, "seconds": 1.0, "megabytes": 5, "status": "ok"}
    return pd.DataFrame([usual | record for record in records]).reindex(columns=t_gates.COLUMNS)


def test_eighths_of_a_turn_are_exact():
    assert count_rotation_t(np.pi / 4 * np.array([0, 1, 2, -3, 4]), 1e-12) == 2
    assert count_gradient_t(3, 1e-12) == 1
    assert count_gradient_t(4, 1e-12) > 40


@pytest.mark.parametrize("count", [3, 100])
def test_rotations_cost_a_little_less_than_plain_gridsynth_with_errors_in_quadrature(count):
    angles = np.random.default_rng(0).uniform(-3, 3, count)
    words = [gridsynth_rz(angle, 2e-2 / count**0.5).count_ops() for angle in angles]
    plain = sum(word.get("t", 0) + word.get("tdg", 0) for word in words)
    assert 0.75 * plain < count_rotation_t(angles, 1e-4) < plain


def test_a_circuit_pays_four_t_for_an_and_and_two_rotations_for_a_controlled_one():
    circuit = QuantumCircuit(4)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.ccx(0, 1, 2)
    circuit.ch(0, 3)
    assert count_circuit_t(circuit, 1e-6) == 4 + 2
    add_rotation(circuit, "y", 0.6, [0, 1, 2], 3)
    assert count_circuit_t(circuit, 1e-6) == 4 + 2 + 2 * 4 + count_rotation_t([0.3, 0.3], 1e-6)


@pytest.mark.parametrize("bits", [6, 9])
def test_the_loss_of_rounded_angles_is_that_of_the_simulated_circuit(bits):
    target, step = Target(recipes.sparse(3, 6, real=False)), 2 * np.pi / 2**bits
    circuit = QuantumCircuit(3)
    for level in range(3):
        halves = np.linalg.norm(target.vector.reshape(2**level, 2, -1), axis=2)
        for prefix, (zero, one) in enumerate(halves):
            turn = QuantumCircuit(1)
            turn.ry(step * round(2 * math.atan2(one, zero) / step), 0)
            turn = turn.control(level, ctrl_state=prefix, annotated=True) if level else turn
            circuit.compose(turn, [*range(3 - level, 3), 2 - level], inplace=True)
    made = Statevector(circuit).data * np.exp(1j * step * np.rint(np.angle(target.vector) / step))
    loss = 1 - abs(np.vdot(made, target.vector)) ** 2
    assert Listing.of(target).rounding_loss(bits, 2 * np.pi) == pytest.approx(loss, rel=0.01)


def test_dropped_strings_are_paid_for_out_of_the_error():
    target = Target(recipes.molecule("lih"))
    truncations = list(Listing.of(target).truncate(1e-6))
    assert len(truncations[-1][0]) < 40 < len(truncations[0][0])
    for listing, left in truncations:
        lost = 1 - abs(np.vdot(listing.to_target().vector, target.vector)) ** 2
        assert left > 0 and lost + left == pytest.approx(1e-6)


def test_the_sum_of_slaters_is_charged_about_the_ands_of_its_decomposition():
    listing = Listing.of(target := Target(recipes.sparse(6, 8)))
    template = qml.SumOfSlatersPrep(listing.amplitudes, range(6), tuple(listing.places))
    with qml.decomposition.toggle_graph_ctx(True):
        options = {"gate_set": {*PENNYLANE_GATES, "StatePrep"}, "num_work_wires": None}
        (tape,), _ = qml.transforms.decompose(qml.tape.QuantumScript([template]), **options)
    ands = sum(op.name == "TemporaryAND" for op in tape.operations)
    whole = min(pennylane_peers.count_sum_of_slaters(target, Request("tiny")))
    dense = min(pennylane_peers.count_qrom(listing.pack().to_target(), Request("tiny")))
    assert (whole.t - dense.t) / 4 == pytest.approx(ands, abs=1)


def test_a_peer_keeps_to_the_ancillas_or_cannot_win():
    (free,), (held,) = (
        entries.measure_peer(Request("dense-8", max_ancillas=most), "pennylane-qrom")
        for most in (None, 50)
    )
    assert held["ancillas"] <= 50 < free["ancillas"] and free["t"] < held["t"]
    with pytest.raises(OutOfReach, match="needs more ancillas"):
        list(entries.measure_peer(Request("dense-8", max_ancillas=5), "pennylane-qrom"))


def test_both_sides_are_given_the_same_state():
    ours = T_CASES["dicke-100-1"].build()
    assert Listing.of(build_target("dicke-100-1")).to_target().state == pytest.approx(
        ours.to_dict()
    )


def test_the_peers_get_a_constraint_as_its_vector(monkeypatch):
    monkeypatch.setitem(T_CASES, "small", Case(lambda: rule_recipes.knapsack(6, 5, 7)))
    assert build_target("small").vector == pytest.approx(T_CASES["small"].build().to_vector())


def test_a_circuit_of_ours_for_another_state_is_refused(monkeypatch):
    monkeypatch.setattr(entries, "load_kernels", lambda: None)
    request = Request("example-4", 0.1)
    assert list(entries.measure_ours(request))[-1] == {"verified": True}
    other = leafsep.synthesize({"0000": 1}, objective="t")
    monkeypatch.setattr(leafsep, "synthesize", lambda *_, **__: other)
    with pytest.raises(RuntimeError):
        list(entries.measure_ours(request))


def test_a_graph_state_takes_no_t_gates():
    (found,) = entries.measure_peer(Request("cluster-14", 1e-6, 0), "qiskit-graph")
    assert (found["t"], found["ancillas"]) == (0, 0)


def test_a_lost_row_is_shown_as_lost():
    stored = stored_with(
        {"tool": "leafsep", "t": 90},
        {"tool": "dear", "t": 200},
        {"tool": "cheap", "t": 80, "ancillas": 30},
        {"tool": "wide", "t": 10, "status": "needs more ancillas"},
    )
    assert t_gates.duels(stored) == [(ROW, 90, 80, "cheap")]
    shown = t_gates.sections(stored)["t-gates"]
    assert f"| {ROW} | 90 | **80** | cheap | 7 / 30 | 1.0 | 5 | no | held |" in shown
    assert "| **90** |" in t_gates.sections(stored[stored.tool != "cheap"])["t-gates"]


def test_a_failure_of_ours_loses_its_row_and_only_ours_are_held_to_the_bounds():
    peer = {"tool": "peer", "t": 80, "seconds": 999}
    assert t_gates.duels(stored_with(peer)) == []
    assert t_gates.misses(stored_with({"tool": "leafsep", "t": 9}, peer)) == []
    assert t_gates.misses(stored_with({"tool": "leafsep", "t": 9, "seconds": 61})) == [ROW]
    failed = stored_with({"tool": "leafsep", "status": "timed out"}, peer)
    assert t_gates.misses(failed) == [ROW] and t_gates.duels(failed)[0].is_lost


def test_every_row_has_a_stored_peer():
    stored = results.load(t_gates.FAMILY, t_gates.COLUMNS)
    finished = stored[(stored.tool != "leafsep") & (stored.status == "ok")]
    assert set(finished.row) == set(map(str, TABLED))
