"""Ceilings on the catalogue's costs, a few percent above today's, with the circuits simulated."""

import numpy as np
import pytest
from drawn_states import dense, fidelity
from simulators import mps_amplitudes, simulate

import leafsep
from benchmarks.catalogue import CASES
from leafsep.states import State

EXACT_CX = {
    "example-4": 5,
    "two-leaf-6": 23,
    "two-leaf-8": 53,
    "two-leaf-10": 99,
    "two-leaf-12": 187,
    "two-leaf-14": 340,
    "two-leaf-16": 650,
    "two-leaf-14-complex": 392,
    "tree-16": 143,
    "tree-15-complex": 163,
    "mixed-12": 274,
    "correlated-12": 63,
    "correlated-16": 167,
    "generic-10-5": 240,
    "generic-12-3-complex": 450,
    "generic-16-2": 245,
    "heisenberg-12": 845,
    "lih": 81,
    "h2o": 200,
    "h6": 198,
    "dicke-8-4": 28,
    "dicke-12-3": 50,
    "dicke-16-8": 124,
    "dicke-20-4": 131,
    "dicke-64-1": 125,
    "dicke-64-4": 510,
    "dicke-100-10": 1740,
    "weighted-dicke-16-4": 107,
}
EXACT_DEPTH = {
    "dicke-8-4": 19,
    "dicke-12-3": 24,
    "dicke-16-8": 62,
    "dicke-20-4": 46,
    "dicke-64-1": 11,
    "dicke-64-4": 68,
    "dicke-100-10": 320,
    "two-leaf-14": 172,
}
CX_AT_99_PERCENT = {"lih": 6, "h2o": 18, "h6": 98, "heisenberg-12": 92}


def compiled(name, **options):
    """The program, once it has passed a simulation."""
    state = CASES[name].build()
    program = leafsep.synthesize(state, CASES[name].k, **options)
    if name == "dicke-100-10":
        return program  # too slow to simulate here; the race does, and test_dicke has lighter ones
    if program.num_qubits > 20:
        _, n, weight = name.split("-")
        rng = np.random.default_rng(0)
        ones = [rng.permutation(int(n)) < int(weight) for _ in range(20)]
        strings = ["".join(np.where(row, "1", "0")) for row in ones]
        expected = [state.amplitude(string) for string in strings]
        assert mps_amplitudes(program, strings) == pytest.approx(expected, rel=1e-4)
        return program
    vector = state.to_vector() if isinstance(state, State) else dense(state)
    if "min_fidelity" in options:
        assert fidelity(simulate(program), vector) >= options["min_fidelity"]
    else:
        assert np.linalg.norm(simulate(program) - vector) < 1e-9
    return program


@pytest.mark.parametrize(("name", "ceiling"), EXACT_CX.items())
def test_exact_cx(name, ceiling):
    assert compiled(name).cx_count <= ceiling


@pytest.mark.parametrize(("name", "ceiling"), EXACT_DEPTH.items())
def test_exact_depth(name, ceiling):
    assert compiled(name, objective="depth").cx_depth <= ceiling


@pytest.mark.parametrize(("name", "ceiling"), CX_AT_99_PERCENT.items())
def test_approximate_cx(name, ceiling):
    assert compiled(name, min_fidelity=0.99).cx_count <= ceiling
