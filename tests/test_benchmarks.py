"""The benchmark code, on tiny cases and without the optional peers."""

import itertools
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest
from qiskit import QuantumCircuit

import leafsep
from benchmarks import (
    judge,
    matrix_products,
    pages,
    publishing,
    results,
    schedule,
    summary,
    templates,
)
from benchmarks.cases import tensor_recipes
from benchmarks.cases.catalogue import CASES, Dicke, random_slater
from benchmarks.isolation import isolated
from benchmarks.race import entries, left_out, scoreboard
from benchmarks.race.rows import FAMILIES, Row
from benchmarks.race.standings import wrong_rows
from benchmarks.race.target import Target, target_of
from benchmarks.reproduction import fidelity, gate_curves
from benchmarks.reproduction import tables as paper_tables
from benchmarks.scaling import bounds, low_rank_search, workloads
from benchmarks.schedule import Job
from leafsep.strategies import AUTO

EXAMPLE = Row("example-4")
NO_RACE = pd.DataFrame(columns=entries.COLUMNS)


def merged(steps):
    return {"status": "ok"} | {name: value for step in steps for name, value in step.items()}


def measured(row, tool, keep=None):
    found = merged(entries.measure(row, tool, target_of(row.case), keep))
    return row._asdict() | {"tool": tool} | found


def losses(race):
    return summary.sections(scoreboard.duels(race))["losses"]


def speed_table(**records):
    return pd.DataFrame(records.values(), list(records), workloads.COLUMNS[1:]).infer_objects()


@pytest.fixture(scope="module")
def race():
    return pd.DataFrame(measured(EXAMPLE, tool) for tool in ["leafsep", "qiskit", "mottonen"])


def test_the_race_counts_and_simulates_each_tool(race):
    assert list(race.fidelity) == pytest.approx([1, 1, 1])
    assert race.cx[1] == 2**4 - 4 - 1
    assert (
        sum(
            len(dots.get_offsets())
            for dots in summary.plot_leads(scoreboard.duels(race)).axes[0].collections
        )
        == 1
    )


def test_a_loss_is_listed_unless_the_peer_is_wrong(race):
    assert "example-4" not in losses(race)
    beaten = race.assign(cx=[5, 3, 14])
    assert "| example-4 | 5 | **3** | qiskit |" in losses(beaten)
    assert "Lost: example-4 (5 to 3)" in summary.headline(scoreboard.duels(beaten))
    assert "example-4" in losses(beaten.assign(fidelity=[1, None, 1]))
    cheated = beaten.assign(fidelity=[1, 0.9, 1])
    assert "example-4" not in losses(cheated)
    assert (
        "| qiskit | misses the fidelity | example-4 |" in scoreboard.sections(cheated)["unfinished"]
    )


def test_a_wrong_circuit_of_ours_loses_its_row(race):
    wrong = race.assign(fidelity=[0.9, 1, 1])
    assert (wrong_rows(race), wrong_rows(wrong)) == ([], [EXAMPLE])
    for doubtful in None, 1 - 1e-8:
        assert wrong_rows(race.assign(fidelity=[doubtful, 1, 1])) == [EXAMPLE]
    assert "| example-4 | - | **11** | qiskit |" in losses(wrong)


@pytest.mark.parametrize("tool", ["qiskit-isometry", "pennylane-mps", "pennylane-slaters"])
def test_a_peer_spends_the_fidelity_that_the_row_allows(tool):
    assert 0.99 <= measured(Row("lih", 0.99), tool)["fidelity"] < 0.995


def test_a_device_row_is_set_beside_the_routed_circuits(tmp_path):
    row = Row("dicke-8-4", coupling="heavy-hex")
    ours = measured(row._replace(case="example-4"), "leafsep") | row._asdict()
    assert ours["fidelity"] == pytest.approx(1)
    kept = {tool: tmp_path / tool for tool in ["mottonen", "qiskit"]}
    least = min(measured(EXAMPLE, tool, path)["cx"] for tool, path in kept.items())
    routed = row._asdict() | merged(entries.route(row, kept))
    assert routed["cx"] > least
    records = [ours, routed | {"tool": "peer-routed"}, routed | {"tool": "leafsep-routed", "cx": 2}]
    written = scoreboard.sections(pd.DataFrame(records))
    assert f"| {routed['cx']} | {routed['setting']} | 2 |" in written["device"]
    assert f"dicke-8-4 on heavy-hex ({ours['cx']} to 2)" in written["outrouted"]


def test_the_judge_sees_a_gate_off_the_device_and_a_spare_qubit_left_set():
    circuit = QuantumCircuit(144)
    circuit.x(5)
    assert judge.fidelity(judge.data_first(circuit, [5, 7]), np.eye(4)[0b10]) == 1
    circuit.cx(5, 6)
    judge.require_on_edges(circuit, "grid")
    assert judge.fidelity(judge.data_first(circuit, [5, 7]), np.eye(4)[0b10]) == 0
    circuit.cx(5, 7)
    with pytest.raises(ValueError, match="not coupled"):
        judge.require_on_edges(circuit, "grid")


@pytest.mark.parametrize("state", [Dicke(5, 2), random_slater(5, 2, real=False)])
def test_the_wide_judge_agrees_with_the_state_vector(state):
    circuit = leafsep.compile(leafsep.states.weighted_dicke([1, 2, 3, 1j, 1], 2), target="qiskit")
    expected = judge.fidelity(circuit, Target(state).vector)
    assert 0.001 < expected < 0.9
    is_dicke = isinstance(state, Dicke)
    tensors = matrix_products.dicke(5, 2) if is_dicke else matrix_products.determinant(state[0])
    assert judge.wide_fidelity(circuit, tensors) == pytest.approx(expected)


def test_the_truncated_state_is_the_smallest_that_reaches_the_fidelity():
    target = Target({"00": 0.8, "01": -0.48, "11": 0.36}).truncated(0.8)
    assert list(target.vector) == pytest.approx([0.857493, -0.514496, 0, 0], abs=1e-6)


def test_every_row_has_a_peer_and_no_job_precedes_what_it_needs():
    assert all(entries.peer_entries(row) for rows in FAMILIES.values() for row in rows)
    seen = {}
    for job in entries.jobs():
        assert all(seen[name].is_peer == job.is_peer for name in job.needs)
        seen[job.name] = job


def test_a_job_that_overruns_or_fails_says_so():
    assert isolated(partial(sum, itertools.repeat(0, 10**12)), 0.5) == {"status": "timed out"}
    assert isolated(partial(time.sleep, 3600), 0.01) == {"status": "timed out"}
    assert isolated(partial(int, "x"), 600)["status"].startswith("failed: ValueError")
    assert isolated(partial(list, [{"a": 1}, {"b": 2}]), 600) == {"a": 1, "b": 2, "status": "ok"}


def test_a_run_resumes_and_does_not_trust_stored_results(tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "WORKSPACE", tmp_path)
    monkeypatch.setattr(results, "FOLDER", tmp_path)
    results.replace("table", {}, [{"name": name, "cx": 9, "status": "ok"} for name in "abcd"])

    def interrupted():
        while not jobs[0].marker.exists():
            time.sleep(0.01)
        raise KeyboardInterrupt

    runs = {"a": lambda: {"cx": 1, "status": "ok"}, "b": interrupted}
    runs |= {name: lambda: {"status": "failed: no"} for name in "cd"}
    jobs = [Job(name, set(), run, "table", {"name": name}) for name, run in runs.items()]
    assert schedule.pending(jobs, "abc") == jobs[:3]
    with pytest.raises(KeyboardInterrupt):
        schedule.run_all(jobs[:2], workers=1)
    assert list(results.load("table").set_index("name").cx.items()) == [
        ("a", 1),
        ("c", 9),
        ("d", 9),
    ]
    assert schedule.run_all([jobs[2]], workers=1) == ["c"]
    assert schedule.pending(jobs, "abc") == jobs[1:3]
    schedule.drop_unknown_results(jobs[:3])
    assert list(results.load("table").name) == ["a", "c"]
    schedule.forget(jobs)
    jobs[1].needs = ["a"]
    assert schedule.pending(jobs, "b") == jobs[:2]


def test_a_missed_bound_is_reported(race):
    name = "dicke-100000-50000"
    refusal = merged(workloads.to_qasm(name)) | {"seconds": 0.1, "megabytes": 1}
    quick = race.assign(seconds=0.1, megabytes=1)
    assert bounds.misses(quick, speed_table(**{name: refusal})) == []
    assert bounds.misses(quick, speed_table(**{name: refusal | {"seconds": 9}})) == [name]
    assert bounds.misses(quick, speed_table(**{name: refusal | {"refused": False}})) == [name]
    assert len(bounds.misses(quick.assign(seconds=9), speed_table())) == 1


@pytest.mark.parametrize(("change", "misses"), [({}, 0), ({"seconds": 3}, 1), ({"cx": 99}, 1)])
def test_low_effort_is_held_to_qiskits_time_and_count(change, misses):
    found = merged(workloads.low_effort("dense", 3)) | {"seconds": 1, "their_seconds": 2} | change
    table = speed_table(
        **{f"low effort, {kind}, 3 qubits": found for kind in workloads.SMALL_KINDS}
    )
    assert len(bounds.misses(NO_RACE, table)) == misses


def template_table(*records):
    return pd.DataFrame(records).reindex(columns=templates.COLUMNS)


def test_templates_are_raced_and_a_wrong_circuit_shows_no_count():
    row = "vectors-4"
    ours, theirs = (
        {"row": row, "tool": tool} | merged(templates.race(row, tool))
        for tool in ["leafsep", "mottonen"]
    )
    assert [ours["fidelity"], theirs["fidelity"]] == pytest.approx([1, 1])
    assert ours["cx"] < theirs["cx"]
    right = template_table(ours, theirs)
    assert f"mottonen {theirs['cx']} / " in templates.sections(right)["template-race"]
    assert templates.misses(right) == []
    assert templates.duels(right) == [(row, ours["cx"], theirs["cx"], "mottonen")]
    assert templates.duels(right.assign(fidelity=[0.9, 1]))[0].is_lost
    wrong = right.assign(fidelity=0.9)
    assert "mottonen (misses the fidelity)" in templates.sections(wrong)["template-race"]
    assert templates.misses(wrong) == ["template for vectors-4"]


@pytest.mark.parametrize(
    ("change", "misses"),
    [({}, 0), ({"seconds": 3}, 1), ({"megabytes": 1001}, 1), ({"fidelity": 0.9}, 1)],
)
def test_a_batch_of_angles_is_held_to_its_bounds(change, misses):
    found = merged(templates.time_batch(4, 3)) | {"row": templates.BATCH, "tool": "leafsep"}
    table = template_table(found | {"seconds": 1, "their_seconds": 200} | change)
    assert len(templates.misses(table)) == misses
    assert ("missed" in templates.sections(table)["template-batch"]) == bool(misses)


def test_unseen_rows_are_fitted_on_a_line_and_held_to_their_bound():
    rows = np.exp(-((np.arange(8) - np.random.default_rng(0).uniform(2, 5, (8, 1))) ** 2) / 4)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    found = merged(templates.fit_unseen(rows, 4, "line"))
    assert found["cx"] <= 4 and found["fidelity"] > 0.95
    found |= {"row": "digits, 90 CX on a line", "tool": "leafsep", "seconds": 0.01}
    tables = (template_table(found | {"seconds_alone": seconds}) for seconds in (0.05, 0.2))
    assert [len(templates.misses(table)) for table in tables] == [0, 1]


def test_the_search_for_low_rank_can_be_switched_off_and_is_held_to_its_bound():
    state = tensor_recipes.shuffled_chain(8, 2)
    with low_rank_search.without_low_rank():
        blind = leafsep.synthesize(state).cx_count
    assert leafsep.synthesize(state).cx_count < blind
    found = {"cx": 9, "their_cx": 9, "their_seconds": 1, "status": "ok"}
    tables = (speed_table(**{low_rank_search.NAME: found | {"seconds": s}}) for s in (1, 2))
    assert [len(bounds.misses(NO_RACE, table)) for table in tables] == [0, 1]


def test_the_reproduction_agrees_with_simulation_and_sees_the_passes_save():
    signed, _ = fidelity.fidelities(4, 1, samples=1)
    assert signed["mean"] == pytest.approx(1)
    signed, _ = fidelity.fidelities(7, 2, samples=1)
    assert signed["simulated_with_ancillas"] == pytest.approx(signed["mean"])
    assert signed["mean"] < 0.999
    cx = {record["left_out"]: record["cx"] for record in gate_curves.pass_savings(12, 3)}
    assert cx["nothing"] < cx["all"]


@pytest.mark.parametrize(("paper", "holds"), [([9, 1, 1], True), ([1, 1, 1], False)])
def test_the_crossing_is_judged_from_the_counts(paper, holds):
    counts = {"paper": paper, "paper-ancillas": 9, "mottonen": 5, "hamming-weight": 7}
    assert paper_tables.crossing(pd.DataFrame(counts, [13, 14, 15]), "cx", "")[2] == holds


def test_every_strategy_has_a_row_to_be_left_out_of():
    assert set(left_out.ROWS) == {each.__name__ for each in AUTO}


def test_a_strategy_that_no_row_needs_is_reported():
    names = "givens_networks", "stabiliser_circuits"
    row = Row("listed-slater-12-6", effort="low")
    stored = pd.DataFrame(
        {"strategy": name, "row": str(row)} | merged(left_out.measure(row, name)) for name in names
    )
    assert left_out.misses(stored) == ["a row that needs stabiliser_circuits"]
    assert len(left_out.misses(stored.assign(without=None, status="timed out"))) == 2
    assert f"| `givens_networks` | {row} | 66 |" in left_out.sections(stored)["left-out"]


def test_the_readmes_examples_are_typical_and_were_not_told_k():
    for family, duels in publishing.all_duels().items():
        leads, row = {duel.row: duel.lead for duel in duels}, summary.FAMILIES[family].example
        low, high = np.quantile([*filter(None, leads.values())], [0.25, 0.75])
        case = CASES.get(row.split()[0].removesuffix(","))
        assert low <= leads[row] <= high and not (case and case.k)


def test_the_docs_show_the_stored_results():
    for page, sections in publishing.sections_by_page().items():
        text = (pages.DOCS.parent / page).read_text(encoding="utf-8")
        assert pages.filled(text, sections) == text


def test_the_pages_can_be_drawn_from_no_results(tmp_path, monkeypatch):
    monkeypatch.setattr(results, "FOLDER", tmp_path)
    assert "| codes | 0 |" in publishing.sections_by_page()["docs/benchmarks.md"]["summary"]
