"""The benchmark code, on tiny cases and without the optional peers."""

import time
from functools import partial

import pandas as pd
import pytest

import leafsep
from benchmarks import judge, pages, results
from benchmarks.isolation import isolated
from benchmarks.race import jobs, plot, tables
from benchmarks.race.target import Target
from benchmarks.reproduction import fidelity, gates
from benchmarks.reproduction import tables as paper_tables
from benchmarks.scaling import tables as scaling_tables
from benchmarks.scaling import workloads


def merged(steps):
    return {"status": "ok"} | {name: value for step in steps for name, value in step.items()}


@pytest.fixture(scope="module")
def race():
    entered = jobs.jobs_for(["example-4"], ["leafsep", "qiskit", "mottonen", "qibo-dicke"])
    target = Target.named("example-4")
    return pd.DataFrame(job._asdict() | merged(jobs.measure(job, target)) for job in entered)


def test_the_race_measures_each_tool_that_takes_the_state(race):
    assert list(race.tool) == ["leafsep", "qiskit", "mottonen"]
    assert list(race.fidelity) == pytest.approx([1, 1, 1])
    assert race.cx[1] == 2**4 - 4 - 1
    assert race.heavy_hex[1] > race.cx[1]
    assert len(plot.headline(race).axes[0].get_yticks()) == 1


def test_a_loss_is_listed_unless_the_peer_is_wrong(race):
    assert "example-4" not in tables.sections(race)["losses"]
    beaten = race.assign(cx=[5, 3, 14])
    assert "| CX | example-4 | 5 | **3** | qiskit |" in tables.sections(beaten)["losses"]
    assert "example-4" in tables.sections(beaten.assign(fidelity=[1, None, 1]))["losses"]
    cheated = tables.sections(beaten.assign(fidelity=[1, 0.9, 1]))
    assert "example-4" not in cheated["losses"]
    assert "| qiskit | misses the fidelity |" in cheated["unfinished"]


def test_the_truncated_state_is_the_smallest_that_reaches_the_fidelity():
    target = Target({"00": 0.8, "01": -0.48, "11": 0.36}, min_fidelity=0.8)
    assert list(target.truncated().vector) == pytest.approx([0.857493, -0.514496, 0, 0], abs=1e-6)


def test_the_wide_judge_agrees_with_the_state_vector():
    circuit = leafsep.compile(leafsep.states.weighted_dicke([1, 2, 3, 1j, 1], 2), target="qiskit")
    expected = judge.fidelity(circuit, leafsep.states.dicke(5, 2).to_vector())
    assert 0.1 < expected < 0.9
    assert judge.dicke_fidelity(circuit, 2) == pytest.approx(expected)


def test_a_job_that_overruns_or_fails_says_so():
    assert isolated(partial(time.sleep, 3600), 0.1) == {"status": "timed out"}
    assert isolated(partial(int, "x"), 600)["status"].startswith("failed: ValueError")
    assert isolated(partial(list, [{"a": 1}, {"b": 2}]), 600) == {"a": 1, "b": 2, "status": "ok"}


def test_scaling_reports_a_missed_bound():
    names = ["example-4", "dicke-100000-50000"]
    found = pd.DataFrame([merged(workloads.measure(name)) for name in names], index=names)
    assert list(found.refused) == [False, True]
    assert scaling_tables.misses(found.assign(seconds=[0.1, 0.1])) == []
    assert scaling_tables.misses(found.assign(seconds=[9, 0.1])) == ["example-4"]


def test_the_reproduction_agrees_with_simulation_and_sees_the_passes_save():
    signed, _ = fidelity.fidelities(4, 1, samples=1)
    assert signed["mean"] == pytest.approx(1)
    signed, _ = fidelity.fidelities(7, 2, samples=1)
    assert signed["simulated_with_ancillas"] == pytest.approx(signed["mean"])
    assert signed["mean"] < 0.999
    cx = {record["left_out"]: record["cx"] for record in gates.pass_savings(12, 3)}
    assert cx["nothing"] < cx["all"]


@pytest.mark.parametrize(("paper", "holds"), [([9, 1, 1], True), ([1, 1, 1], False)])
def test_the_crossing_is_judged_from_the_counts(paper, holds):
    counts = {"paper": paper, "paper-ancillas": 9, "mottonen": 5, "hamming-weight": 7}
    assert paper_tables.crossing(pd.DataFrame(counts, [13, 14, 15]), "cx", "")[2] == holds


def test_the_docs_show_the_stored_results():
    race = tables.sections(results.load("race"))
    scaling = scaling_tables.sections(results.load("scaling").set_index("name"))
    parts = (results.load(f"paper-{part}") for part in ("gates", "passes", "fidelity"))
    written = {"benchmarks.md": race | scaling, "reproduction.md": paper_tables.sections(*parts)}
    written["../README.md"] = tables.readme_sections(results.load("race"))
    for page, sections in written.items():
        text = (pages.DOCS / page).read_text(encoding="utf-8")
        assert pages.filled(text, sections) == text
