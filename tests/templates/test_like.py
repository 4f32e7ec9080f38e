"""One fitted shape for data like some examples."""

import logging
import pickle
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import leafsep
from leafsep import LeafsepError, families
from leafsep.errors import TooLarge
from leafsep.ir import CX


def unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def pulses(count, seed=0, is_complex=False, n=6):
    """Wave packets of any place, width and pitch."""
    rng, x = np.random.default_rng(seed), np.linspace(0, 1, 2**n)
    centre, width, pitch, phase = rng.uniform(0.2, 0.8, (4, count, 1))
    waves = np.exp(-(((x - centre) / (0.3 * width)) ** 2) + 1j * (40 * pitch * x + 10 * phase))
    return unit(waves if is_complex else waves.real)


@cache
def pulse_template(is_complex=False, max_cx=14, effort="low", **options):
    family = families.like(pulses(40, is_complex=is_complex))
    return leafsep.template(family, max_cx=max_cx, effort=effort, **options)


def overlaps(template, rows, **options):
    """By Qiskit. On a device, every qubit outside the layout must end in 0."""
    circuit, n = template.emit("qiskit"), template.num_qubits
    places = np.arange(2**n)
    if template.layout:
        bits = places[:, None] >> np.arange(n)[::-1] & 1
        places = bits @ 2 ** np.array(template.layout)
    bound = map(circuit.assign_parameters, template.angles(rows, **options))
    made = np.array([Statevector(each).data[places] for each in bound])
    return np.sum(rows.conj() * made, axis=1)


def mean_fidelity(template, rows):
    return np.mean(abs(overlaps(template, rows)) ** 2)


def pairs_of(template):
    return {frozenset(op.wires) for op in template.circuit.ops if isinstance(op, CX)}


@pytest.mark.parametrize("is_complex", [False, True])
def test_new_rows_are_fitted_with_their_phase(is_complex):
    template, rows = pulse_template(is_complex), pulses(10, 1, is_complex)
    found = overlaps(template, rows)
    assert template.cx_count <= 14
    assert np.mean(found.real**2) > 0.97
    assert np.allclose(found, np.sqrt(template.fidelities(rows, template.angles(rows))), atol=1e-7)


@pytest.mark.parametrize("is_complex", [False, True])
def test_no_rotation_is_redundant(is_complex):
    template = pulse_template(is_complex)
    real_count = 6 + 2 * template.cx_count
    assert len(template.parameter_names) == (2 * real_count + 1 if is_complex else real_count)


@pytest.mark.parametrize(("max_cx", "coupling", "floor"), [(54, None, 0.86), (90, "line", 0.92)])
def test_unseen_digits(max_cx, coupling, floor):
    images = np.load(Path(__file__).parents[2] / "benchmarks/images/digits.npz")["images"]
    rows = np.pad(images, ((0, 0), (2, 2), (2, 2))).reshape(-1, 1024)
    family = families.like(rows[:200], normalize=True)
    template = leafsep.template(family, max_cx=max_cx, coupling=coupling, effort="low")
    assert template.cx_count <= max_cx
    assert mean_fidelity(template, unit(1.0 * rows[200::10])) > floor


def test_more_gates_and_more_effort_fit_better():
    rows = pulses(20, 1)
    none, few, more = (mean_fidelity(pulse_template(max_cx=cx), rows) for cx in (0, 6, 14))
    assert pulse_template(max_cx=0).cx_count == 0
    assert 0.3 < none < few < more
    assert mean_fidelity(pulse_template(max_cx=6, effort="normal"), rows) >= few


@pytest.mark.parametrize("is_complex", [False, True])
def test_a_row_has_the_same_angles_in_any_company(is_complex):
    template, rows = pulse_template(is_complex), pulses(6, 1, is_complex)
    angles = template.angles(rows)
    assert np.array_equal(template.angles(rows[::-2]), angles[::-2])
    assert np.array_equal([template.angles(row) for row in rows], angles)
    assert np.array_equal(template.angles(3 * rows, normalize=True), angles)


def test_a_template_is_the_same_when_built_again_or_unpickled():
    template, rows = pulse_template(), pulses(3, 1)
    for twin in pulse_template.__wrapped__(), pickle.loads(pickle.dumps(template)):
        assert twin.emit("qasm3") == template.emit("qasm3")
        assert np.array_equal(twin.angles(rows), template.angles(rows))


def test_rows_unlike_any_example_are_still_fitted():
    strings = np.eye(16)
    template = leafsep.template(families.like(strings[:4]), max_cx=3, effort="low")
    assert template.cx_count == 0
    assert np.allclose(overlaps(template, -strings), 1)


def test_no_gate_is_spent_once_the_examples_are_exact():
    rows = np.zeros((12, 32))
    rows[:, [0, -1]] = unit(np.random.default_rng(0).normal(size=(12, 2)))
    template = leafsep.template(families.like(rows[:8]), max_cx=12, effort="low")
    assert template.cx_count == 4
    assert np.allclose(overlaps(template, rows[8:]), 1)


@pytest.mark.parametrize("n", [1, 2, 4])
def test_a_large_budget_gives_the_exact_template(n):
    exact, rows = leafsep.template(families.vectors(n)), pulses(8, n=n)
    template = leafsep.template(families.like(rows), max_cx=exact.cx_count)
    assert (template.route, template.cx_count) == (exact.route, exact.cx_count)
    assert np.allclose(overlaps(template, rows), 1)


def test_depth_as_the_objective():
    shallow = pulse_template(objective="depth")
    assert shallow.cx_depth <= 7 < pulse_template().cx_depth
    assert mean_fidelity(shallow, pulses(10, 1)) > 0.95


@pytest.mark.parametrize(
    ("graph", "layout", "floor"),
    [
        (nx.path_graph(6), (0, 1, 2, 3, 4, 5), 0.95),
        (nx.cycle_graph(7), (3, 1, 2, 4, 5, 6), 0.9),
        (nx.ladder_graph(4), None, 0.95),
        (nx.star_graph(6), None, 0.9),
        (nx.path_graph(8), (0, 1, 2, 4, 5, 6), 0.6),
        (nx.path_graph(11), (0, 2, 4, 6, 8, 10), 0.4),
    ],
)
def test_on_a_device(graph, layout, floor):
    template = pulse_template(coupling=tuple(graph.edges), layout=layout)
    assert template.cx_count <= 14
    assert layout in (None, template.layout)
    assert all(graph.has_edge(*pair) for pair in pairs_of(template))
    found = overlaps(template, pulses(6, 1))
    assert np.allclose(found, abs(found), atol=1e-7)
    assert np.mean(found.real**2) > floor


def test_examples_in_other_forms():
    ragged = families.like([[1, 2, 3], [1, 2, 3, 4, 5]], pad_with=0)
    template = leafsep.template(ragged, max_cx=2, effort="low")
    angles = template.angles([1, 2, 3], pad_with=0)
    assert template.num_qubits == 3
    assert template.fidelities([1, 2, 3], angles, pad_with=0) > 0.99
    assert families.like(iter([{"01": 1}, leafsep.states.dicke(2, 1)])).num_qubits == 2


def test_a_long_batch_reports_its_progress(caplog):
    rows = np.tile(np.eye(1, 2**12), (40, 1))
    template = leafsep.template(families.like(rows[:1]), max_cx=0, effort="low")
    with caplog.at_level(logging.INFO, "leafsep"):
        template.angles(rows)
    assert "of 40 rows" in caplog.text


@pytest.mark.parametrize(
    ("examples", "message"),
    [
        ([], "no examples"),
        (np.zeros((0, 4)), "no examples"),
        ([[1, 0], [0, 0]], "Row 1: .*all zeros"),
        (np.array([[1, 0], [np.nan, 0]]), "Row 1: .*NaN"),
        ([[1, 0], [1, 0, 0, 0]], "Row 1: .*length 4"),
        (np.eye(3), "Row 0: .*pad_with"),
        (np.ones((2, 4)), "Row 0: .*normalize=True"),
        (np.ones((2, 4, 4)), "reshape"),
    ],
)
def test_bad_examples(examples, message):
    with pytest.raises(LeafsepError, match=message):
        families.like(examples)


def test_wide_examples_are_refused():
    with pytest.raises(TooLarge, match="15 qubits; the limit is 14"):
        families.like(np.eye(2, 2**15))


def test_a_budget_is_needed():
    with pytest.raises(LeafsepError, match="Give max_cx"):
        leafsep.template(families.like(pulses(4)))


def test_a_complex_row_for_real_examples_is_refused():
    with pytest.raises(LeafsepError, match=r"Row 1: .*examples were real"):
        pulse_template().angles(np.vstack([pulses(1), pulses(1, is_complex=True)]))
