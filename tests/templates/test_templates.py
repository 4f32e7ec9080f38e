"""Exact families: every member is right on every backend, whatever coincidences it has."""

import pickle
from itertools import combinations

import cirq
import numpy as np
import pennylane as qml
import pytest
import qiskit.qasm3
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program as BraketProgram
from drawn_states import dense, gaussian, unit
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import transpile
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from readers import reverse_bits, run_cirq, run_pennylane
from scipy import sparse

import leafsep
from leafsep import families, states
from leafsep.search.archive import Query
from leafsep.search.problem import Problem
from leafsep.search.scheduler import Search
from leafsep.strategies.templates.exact import tree_templates

HEAVY_HEX = list(CouplingMap.from_heavy_hex(5).get_edges())


def awkward(rng, size, real):
    """Generic, sparse, tiny, equal, nearly equal or single."""
    numbers = rng.normal(size=size) + (0 if real else 1j * rng.normal(size=size))
    numbers = [
        numbers,
        numbers * (rng.random(size) < 0.5),
        numbers * 10.0 ** -rng.integers(0, rng.choice([14, 200]), size),
        rng.choice([1, -1, 0] if real else [1, -1, 1j, 0], size) * 1.0,
        1 + numbers * 10.0 ** -rng.integers(9, 14),
        0 * numbers,
    ][rng.integers(6)]
    return unit(numbers if numbers.any() else -np.eye(size)[rng.integers(size)])


def on_strings(rng, n, strings, real):
    vector = np.zeros(2**n, complex)
    vector[strings] = awkward(rng, len(strings), real)
    return vector


def separable(rng, n, k, weight, real):
    """Built by Kronecker products: one state for each node and weight."""

    def by_weight(sizes):
        width, half = sum(sizes), len(sizes) // 2
        if not half:
            weights = np.bitwise_count(np.arange(2**width))
            found = (np.flatnonzero(weights == w) for w in range(width + 1))
            return [on_strings(rng, width, strings, real) for strings in found]
        left, right = by_weight(sizes[:half]), by_weight(sizes[half:])
        result = []
        for w in range(width + 1):
            parts = [
                np.kron(a, right[w - i]) for i, a in enumerate(left) if 0 <= w - i < len(right)
            ]
            result.append(awkward(rng, len(parts), real) @ parts)
        return result

    return by_weight([min(k, n - start) for start in range(0, n, k)])[weight]


def determinant(rng, n, particles, real):
    orbitals = np.linalg.qr(awkward(rng, n * particles, real).reshape(n, particles))[0]
    vector = np.zeros(2**n, complex)
    for modes in combinations(range(n), particles):
        vector[sum(1 << n - 1 - mode for mode in modes)] = np.linalg.det(orbitals[[*modes]])
    return vector


@st.composite
def cases(draw, most_qubits=7, count=12):
    """A family and some of its members."""
    n, real = draw(st.integers(1, most_qubits)), draw(st.booleans())
    rng, weight = np.random.default_rng(draw(st.integers(0, 999))), draw(st.integers(1, n))
    kind = draw(st.sampled_from(["vectors", "weights", "support", "tree", "slater"]))
    if kind == "tree":
        k = draw(st.integers(1, n))
        members = [separable(rng, n, k, weight, real) for _ in range(count)]
        return families.leaf_separable(n, k, weight, real=real), np.array(members)
    if kind == "slater":
        members = [determinant(rng, n, weight, real) for _ in range(count)]
        return families.slater(n, weight, real=real), np.array(members)
    family, strings = families.vectors(n, real=real), np.arange(2**n)
    if kind == "weights":
        weights = [weight, *draw(st.lists(st.integers(0, n), max_size=1))]
        family = families.fixed_weight(n, weights, real=real)
        strings = strings[np.isin(np.bitwise_count(strings), weights)]
    if kind == "support":
        strings = np.unique(rng.choice(strings, rng.integers(1, 40)))
        family = families.supported([format(s, f"0{n}b") for s in strings], real=real)
    return family, np.array([on_strings(rng, n, strings, real) for _ in range(count)])


def in_qiskit(template, angles):
    circuit = template.emit("qiskit")
    return [Statevector(circuit.assign_parameters(row)).data for row in angles]


def in_cirq(template, angles):
    circuit, names = template.emit("cirq"), template.parameter_names
    bound = (cirq.resolve_parameters(circuit, dict(zip(names, row, strict=True))) for row in angles)
    return [run_cirq(each, template.num_qubits) for each in bound]


def in_pennylane(template, angles):
    return run_pennylane(lambda: template.emit("pennylane")(angles))


def in_qasm(template, angles):
    circuit = qiskit.qasm3.loads(template.emit("qasm3"))
    return [reverse_bits(Statevector(circuit.assign_parameters(row)).data) for row in angles]


def in_pennylane_qasm(template, angles):
    text, wires = template.emit("qasm3-pennylane"), range(template.num_qubits)
    prepare = qml.from_qasm3(text, {f"q{wire}": wire for wire in wires})
    inputs = (dict(zip(template.parameter_names, row, strict=True)) for row in angles.tolist())
    return [run_pennylane(lambda values=values: prepare(**values), wires) for values in inputs]


def in_braket(template, angles):
    source = template.emit("qasm3-braket") + "#pragma braket result state_vector\n"
    inputs = (dict(zip(template.parameter_names, row, strict=True)) for row in angles.tolist())
    programs = (BraketProgram(source=source, inputs=values) for values in inputs)
    return [LocalSimulator().run(program, shots=0).result().values[0] for program in programs]


@settings(max_examples=120)
@given(cases(), st.sampled_from(["cx", "depth"]))
@pytest.mark.slow
def test_every_member_is_exact(case, objective):
    family, members = case
    template = leafsep.template(family, objective=objective)
    made = in_pennylane(template, template.angles(members))
    np.testing.assert_allclose(made, members, atol=1e-7)


@pytest.mark.parametrize("run", [in_qiskit, in_cirq, in_qasm, in_pennylane_qasm, in_braket])
@settings(max_examples=8)
@given(cases(most_qubits=4, count=2), st.sampled_from([None, "line"]))
def test_every_backend_binds_it(run, case, coupling):
    family, members = case
    template = leafsep.template(family, coupling=coupling)
    np.testing.assert_allclose(run(template, template.angles(members)), members, atol=1e-7)


@pytest.mark.parametrize(
    ("family", "options", "ceiling"),
    [
        (families.vectors(4), {}, 9),
        (families.vectors(8), {}, 133),
        (families.vectors(8, real=False), {}, 247),
        (families.fixed_weight(16, 1), {}, 29),
        (families.fixed_weight(16, 2), {}, 238),
        (families.fixed_weight(10, 5), {}, 233),
        (families.fixed_weight(12, 3, real=False), {}, 433),
        (families.leaf_separable(14, 7, 7), {}, 281),
        (families.leaf_separable(16, 4, 4), {}, 141),
        (families.slater(12, 6), {"coupling": "line"}, 66),
        (families.fixed_weight(16, 1), {"coupling": HEAVY_HEX}, 29),
    ],
    ids=str,
)
def test_gate_counts(family, options, ceiling):
    template = leafsep.template(family, **options)
    assert template.emit("qiskit").num_nonlocal_gates() == template.cx_count <= ceiling


def test_reflections_within_reflections_hold_for_every_member():
    """The outer one's mirrors depend on all the controls of the inner one."""
    weights, rng = [1, 8, 10], np.random.default_rng(0)
    family = families.fixed_weight(10, weights, real=False)
    found = Search(Problem(family.generic_member()), [tree_templates]).answer(Query())
    template = leafsep.Template.of(family, found.route, found.result)
    strings = np.flatnonzero(np.isin(np.bitwise_count(np.arange(2**10)), weights))
    members = [on_strings(rng, 10, strings, False) for _ in range(12)]
    np.testing.assert_allclose(in_pennylane(template, template.angles(members)), members, atol=1e-7)


def test_each_parameter_is_the_whole_angle_of_one_rotation():
    template = leafsep.template(families.fixed_weight(6, 3, real=False))
    circuit = template.emit("qiskit")
    free = [op.params[0] for op in circuit.data if op.is_parameterized()]
    assert free == list(circuit.parameters)
    assert tuple(parameter.name for parameter in free) == template.parameter_names
    assert f"({template.parameter_names[-1]})" in str(template.circuit)


def test_one_transpile_serves_a_sampler_on_a_chip():
    chip, members = FakeManilaV2(), np.eye(16)[[3, 5, 12]]
    template = leafsep.template(families.fixed_weight(4, 2), coupling=chip, objective="error")
    circuit = template.emit("qiskit")
    circuit.measure_all()
    native = transpile(circuit, chip, initial_layout=list(range(5)), optimization_level=1)
    assert native.count_ops()["cx"] <= template.cx_count
    shots = StatevectorSampler().run([(native, template.angles(members))], shots=4).result()[0]
    for row, wanted in enumerate(["0011", "0101", "1100"]):
        (read,) = shots.data.meas.get_counts(row)
        assert "".join(read[::-1][qubit] for qubit in template.layout) == wanted
    np.testing.assert_allclose(template.fidelities(members, template.angles(members)), 1)


@pytest.mark.parametrize("method", ["backprop", "parameter-shift"])
def test_gradients_match_finite_differences(method):
    template = leafsep.template(families.vectors(3, real=False))
    prepare, angles = template.emit("pennylane"), template.angles(gaussian(3, real=False))

    @qml.qnode(qml.device("default.qubit"), diff_method=method)
    def mean(angles):
        prepare(angles, wires=["a", "b", "c"])
        return qml.expval(qml.X("a") @ qml.Y("c"))

    steps = 1e-6 * np.eye(len(angles))
    wanted = (mean(angles + steps) - mean(angles - steps)) / 2e-6
    assert abs(wanted).max() > 0.1
    np.testing.assert_allclose(qml.grad(mean)(qml.numpy.array(angles)), wanted, atol=1e-7)


def test_weights_may_come_from_an_iterator():
    assert "on 10 strings" in repr(families.fixed_weight(4, iter([1, 2])))


def test_states_come_in_any_form():
    template = leafsep.template(families.fixed_weight(3, 1))
    listed = {"001": 0.6, "100": -0.8}
    vector = dense(listed).real
    forms = [listed, vector, list(vector), vector[:, None], sparse.coo_array(vector)]
    forms += [Statevector(vector), vector[:, None].tolist(), vector.astype(np.float32)]
    for form in forms:
        np.testing.assert_allclose(
            in_qiskit(template, [template.angles(form)])[0], vector, atol=1e-7
        )
    for batch in forms, iter(forms), sparse.csr_array([vector] * 8), np.array([vector] * 8):
        np.testing.assert_allclose(
            in_qiskit(template, template.angles(batch)), [vector] * 8, atol=1e-7
        )
    count = len(template.parameter_names)
    for row in vector[None], sparse.csr_array(vector[None]):
        assert template.angles(row).shape == (1, count)
    assert template.angles(np.empty((0, 8))).shape == (0, count)


def test_rows_are_padded_to_the_width_of_the_family():
    template, rows = leafsep.template(families.vectors(3)), np.array([[3, 0, 4], [0, 1, 0]])
    wanted = [unit([*row, *[0.5] * 5]) for row in rows]
    for batch in rows, rows.tolist():
        angles = template.angles(batch, pad_with=0.5)
        np.testing.assert_allclose(in_qiskit(template, angles), wanted, atol=1e-12)


@pytest.mark.parametrize(
    ("family", "member"),
    [
        (families.leaf_separable(40, 4, 3), states.random_leaf_separable(40, 4, 3, seed=5)),
        (families.leaf_separable(40, 4, [2, 3]), states.dicke(40, 2)),
        (families.fixed_weight(70, 1), states.w(70)),
        (
            families.slater(30, 15),
            states.slater(np.linalg.qr(gaussian(9)[:450].reshape(30, 15))[0]),
        ),
    ],
    ids=str,
)
def test_wide_members_are_never_made_dense(family, member):
    template = leafsep.template(family)
    assert template.fidelities(member, template.angles(member)) == pytest.approx(1, abs=1e-9)


def test_structured_members_keep_their_phases():
    weighted = states.weighted_dicke([1, 2j, 0, -1, 0.5], 2)
    orbitals = np.linalg.qr(gaussian(3).reshape(4, 2))[0] * [1j, 1j]
    for family, member in (
        (families.leaf_separable(5, 2, 2, real=False), weighted),
        (families.slater(4, 2), states.slater(orbitals)),
    ):
        template = leafsep.template(family)
        made = in_qiskit(template, [template.angles(member)])[0]
        np.testing.assert_allclose(made, member.to_vector(), atol=1e-12)


def test_fidelities_are_those_of_the_bound_circuits():
    template = leafsep.template(families.fixed_weight(4, 2, real=False))
    angles = np.random.default_rng(0).normal(size=(3, len(template.parameter_names)))
    others = np.array([gaussian(4, seed, real=False) for seed in range(3)])
    wanted = abs(np.sum(others.conj() * in_qiskit(template, angles), axis=1)) ** 2
    np.testing.assert_allclose(template.fidelities(others, angles), wanted, atol=1e-12)
    assert template.fidelities(others[1], angles[1]) == pytest.approx(wanted[1])


def test_a_large_batch_reports_progress_and_survives_pickling(caplog):
    template = leafsep.template(families.vectors(6))
    rows = np.random.default_rng(0).normal(size=(3000, 64))
    with caplog.at_level("INFO", "leafsep"):
        angles = pickle.loads(pickle.dumps(template)).angles(rows, normalize=True)
    assert "of 3000 rows" in caplog.text
    np.testing.assert_allclose(in_qiskit(template, angles[-1:])[0], unit(rows[-1]), atol=1e-12)


GOOD = dense({"0011": 0.6, "0101": 0.8}).real


@pytest.mark.parametrize(
    ("family", "row", "message"),
    [
        (families.fixed_weight(4, 2), dense({"0011": 1, "0111": 1e-5}), "outside the family.*0111"),
        (families.fixed_weight(4, 2), 1j * GOOD, "complex.*real=False"),
        (families.slater(4, 2), 1j * GOOD, "complex.*real=False"),
        (families.leaf_separable(4, 2, 2), 1j * GOOD, "complex.*real=False"),
        (families.slater(4, 2), dense({"0011": 1, "1100": 1}), "not a Slater determinant"),
        (families.slater(4, 2), np.eye(16)[1], "has 1 particles"),
        (families.leaf_separable(4, 2, 2), dense({"0101": 1, "1010": 1}), "only approximates"),
        (families.leaf_separable(4, 2, 2), np.eye(16)[1], "Hamming weight 1"),
        (families.vectors(4), np.where(GOOD, np.nan, 0), "NaN .* index 3"),
        (families.vectors(4), 0 * GOOD, "all zeros"),
        (families.vectors(4), 2 * GOOD, "normalize=True"),
        (families.vectors(4), GOOD[:8], "length 8.*pad_with"),
        (families.vectors(4), {"01": 1}, "2 qubits, not 4"),
    ],
)
def test_a_bad_row_is_refused_with_its_number(family, row, message):
    template, rows = leafsep.template(family), [GOOD, GOOD, row]
    for batch in [rows, np.array(rows)] if np.shape(row) == GOOD.shape else [rows]:
        with pytest.raises(leafsep.LeafsepError, match=f"Row 2: .*{message}"):
            template.angles(batch)


def small():
    return leafsep.template(families.vectors(2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: families.vectors(100_000), "the limit is"),
        (lambda: families.fixed_weight(100, 50), "the limit is"),
        (lambda: families.leaf_separable(100, 50, 25), "the limit is"),
        (lambda: families.slater(5000, 2500), "the limit is"),
        (lambda: families.fixed_weight(4, []), "empty"),
        (lambda: families.fixed_weight(4, 5), "from 0 to 4"),
        (lambda: families.vectors(2, real="no"), "real is 'no'"),
        (lambda: families.supported("01"), "Give a list"),
        (lambda: families.supported(["01", 2]), "Entry 1"),
        (lambda: families.supported(["01", "101"]), "101"),
        (lambda: leafsep.template(GOOD), "takes a family"),
        (lambda: leafsep.synthesize(families.vectors(2)), r"leafsep.template\(family\)"),
        (lambda: leafsep.template(families.vectors(4), max_cx=5), "takes 9 CX"),
        (lambda: small().emit("qasm2"), "no parameters.*qasm3"),
        (lambda: small().angles(np.ones((2, 2, 2))), "reshape"),
        (lambda: small().fidelities(np.eye(4), [0.0]), r"shape \(4, "),
        (lambda: small().emit("pennylane")([0.0]), r"shape \(1,\)"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(leafsep.LeafsepError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda template, x: template.angles(x),
        lambda template, x: template.angles([x, x]),
        lambda template, x: template.angles([[x[0], 0, 0, x[3]]]),
        lambda template, x: template.angles({"00": x[0], "11": x[3]}),
        lambda template, x: template.fidelities([1, 0, 0, 0], x),
    ],
)
def test_traced_data_is_refused_as_such(call):
    template = leafsep.template(leafsep.families.vectors(2))
    with pytest.raises(leafsep.LeafsepError, match="being traced by Autograd"):
        qml.grad(lambda x: call(template, x).sum())(qml.numpy.array([0.6, 0, 0, 0.8]))
