"""Ceilings on the catalogue's costs, with the circuits simulated.

Each is just above the dearest of several copies of its state that differ in their last digits.
`STATE_COPY=3 pytest tests/strategies/test_gate_counts.py` tries the copy of that number.
"""

import os

import numpy as np
import pytest
from chips import HEAVY_HEX, assert_on_edges, gathered
from drawn_states import fidelity
from simulators import mps_amplitudes, simulate

import leafsep
from benchmarks.cases.catalogue import CASES
from benchmarks.race.target import target_of

EXACT_CX = {
    "example-4": 5,
    "two-leaf-6": 19,
    "two-leaf-8": 52,
    "two-leaf-10": 93,
    "two-leaf-12": 170,
    "two-leaf-14": 285,
    "two-leaf-16": 535,
    "two-leaf-14-complex": 388,
    "tree-16": 139,
    "tree-15-complex": 159,
    "mixed-12": 241,
    "correlated-12": 61,
    "correlated-16": 163,
    "generic-10-5": 237,
    "generic-12-3-complex": 441,
    "generic-16-2": 242,
    "heisenberg-12": 837,
    "lih": 78,
    "h2o": 193,
    "h6": 191,
    "dicke-8-4": 26,
    "dicke-12-3": 47,
    "dicke-16-8": 120,
    "dicke-20-4": 127,
    "dicke-64-1": 127,
    "dicke-64-4": 497,
    "dicke-100-10": 1520,
    "weighted-dicke-16-4": 104,
    "cluster-14": 13,
    "star-10": 9,
    "turned-ghz-12": 11,
    "uniform-15-16385": 14,
    "sine-12": 21,
    "gaussian-14": 85,
    "shallow-12-4": 36,
    "listed-mps-14-4": 88,
    "shuffled-mps-12-2": 21,
    "mps-200-2": 404,
    "listed-slater-12-6": 67,
    "listed-slater-14-5-complex": 86,
    "slater-18-9": 156,
    "slater-60-3-complex": 345,
}
EXACT_DEPTH = {
    "dicke-8-4": 16,
    "dicke-12-3": 21,
    "dicke-16-8": 58,
    "dicke-20-4": 41,
    "dicke-64-1": 11,
    "dicke-64-4": 64,
    "dicke-100-10": 258,
    "two-leaf-14": 156,
    "slater-18-9": 19,
}
CX_AT_99_PERCENT = {
    "lih": 5,
    "h2o": 13,
    "heisenberg-12": 36,
    "heisenberg-32": 240,
}
CX_AT_FOUR_NINES = {"gaussian-14": 18}
CX_ON_A_LINE = {"mps-60-4": 464, "slater-18-9": 153, "dense-8-complex": 129, "dicke-12-3": 72}
CX_ON_HEAVY_HEX = {
    "dicke-8-4": 31,
    "dicke-16-8": 213,
    "dicke-64-1": 125,
    "two-leaf-14": 420,
    "tree-16": 226,
    "generic-16-2": 467,
}
STATE_COPY = int(os.environ.get("STATE_COPY", 0))


def compiled(name, copy=STATE_COPY, **options):
    """The program, once it has passed a simulation."""
    state = CASES[name].build(copy)
    program = leafsep.synthesize(state, CASES[name].k, **options)
    if program.layout:
        assert_on_edges(program.circuit, options["coupling"])
    circuit = gathered(program.circuit) if program.layout else program.circuit
    if name == "dicke-100-10":
        return program  # too slow to simulate here; the race does, and test_dicke has lighter ones
    if program.num_qubits > 20 and name.startswith("dicke"):
        _, n, weight = name.split("-")
        rng = np.random.default_rng(0)
        ones = [rng.permutation(int(n)) < int(weight) for _ in range(20)]
        strings = ["".join(np.where(row, "1", "0")) for row in ones]
        expected = [state.amplitude(string) for string in strings]
        spare = "0" * circuit.num_ancillas
        assert mps_amplitudes(circuit, [string + spare for string in strings]) == pytest.approx(
            expected, rel=1e-4
        )
        return program
    target = target_of(name)
    if not target.is_narrow:
        reached = target.fidelity_of(program.emit("qiskit"))
        assert reached >= options.get("min_fidelity", 1) - 1e-7
    elif "min_fidelity" in options:
        assert fidelity(simulate(circuit), target.vector) >= options["min_fidelity"]
    else:
        # A smooth function's smallest singular values fit inside the tolerance, and are dropped.
        tolerance = 1e-6 if name == "gaussian-14" else 1e-9
        assert np.linalg.norm(simulate(circuit) - target.vector) < tolerance
    return program


@pytest.mark.parametrize(("name", "ceiling"), EXACT_CX.items())
def test_exact_cx(name, ceiling):
    assert compiled(name).cx_count <= ceiling


@pytest.mark.parametrize(("name", "ceiling"), EXACT_DEPTH.items())
def test_exact_depth(name, ceiling):
    assert compiled(name, objective="depth").cx_depth <= ceiling


@pytest.mark.parametrize(("name", "ceiling"), CX_AT_99_PERCENT.items())
@pytest.mark.slow
def test_approximate_cx(name, ceiling):
    assert compiled(name, min_fidelity=0.99).cx_count <= ceiling


@pytest.mark.slow
def test_copies_that_differ_in_their_last_digits_cost_about_the_same():
    copies = range(6 * STATE_COPY + 1, 6 * STATE_COPY + 7)
    counts = [compiled("hubbard-16", copy, min_fidelity=0.99).cx_count for copy in copies]
    assert max(counts) <= min(130, 1.25 * min(counts))


@pytest.mark.parametrize(("name", "ceiling"), CX_AT_FOUR_NINES.items())
def test_fitted_cx(name, ceiling):
    assert compiled(name, min_fidelity=0.9999).cx_count <= ceiling


@pytest.mark.parametrize(("name", "ceiling"), CX_ON_A_LINE.items())
def test_cx_on_a_line(name, ceiling):
    assert compiled(name, coupling="line").cx_count <= ceiling


@pytest.mark.parametrize(("name", "ceiling"), CX_ON_HEAVY_HEX.items())
@pytest.mark.slow
def test_cx_on_heavy_hex(name, ceiling):
    assert compiled(name, coupling=HEAVY_HEX).cx_count <= ceiling
