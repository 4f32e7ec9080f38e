"""The numerical solver, against whole matrices and Qiskit's simulator."""

from functools import reduce
from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from leafsep.ir import CX
from leafsep.progress import Stopped, stopping_when
from leafsep.synthesis.numerical.layers import LayeredCircuits
from leafsep.synthesis.numerical.patterns import drawn_pattern
from leafsep.synthesis.numerical.search import solve_near_bound


def problem(width, dimension, real):
    """Orthonormal columns, and the entries that vanish once the first wire is cleared."""
    parts = np.random.default_rng(0).normal(size=(2, 2**width, dimension))
    zeros = np.zeros(parts.shape[1:], bool)
    zeros[2 ** (width - 1) :] = True
    return np.linalg.qr(parts[0] if real else parts[0] + 1j * parts[1])[0], zeros


def all_pairs(width):
    return list(combinations(range(width), 2))


def plain_output(columns, pattern, wires, turns):
    """Each slot's rotation in order, with a CZ after each pair of them."""
    width = len(columns).bit_length() - 1
    bits = np.arange(2**width)[:, None] >> np.arange(width)[::-1] & 1
    for slot, (wire, turn) in enumerate(zip(wires, turns, strict=True)):
        factors = [turn if other == wire else np.eye(2) for other in range(width)]
        columns = reduce(np.kron, factors) @ columns
        if slot % 2 and slot // 2 < len(pattern):
            columns = columns * (1 - 2 * bits[:, pattern[slot // 2]].prod(axis=1, keepdims=True))
    return columns


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize("width", [2, 3, 5, 6, 7])
def test_outputs_and_slopes_are_those_of_the_plain_product(width, real):
    rng, (columns, zeros) = np.random.default_rng(1), problem(width, 2, real)
    zeros[-1, 0] = False
    patterns = [drawn_pattern(6, all_pairs(width), [0], rng) for _ in range(3)]
    circuits = LayeredCircuits(patterns, np.stack([columns] * 3), zeros)
    turns = circuits.random_turns(rng)
    residuals, slopes = circuits.linearise(turns)
    angles = 1e-7 * rng.normal(size=slopes.shape[:2])
    moved = circuits.rotate_further(turns, angles)
    for place, pattern in enumerate(patterns):
        before, after = (
            plain_output(
                columns, pattern, circuits.slot_wires[place], circuits.slot_turns(t, place)
            )
            for t in (turns, moved)
        )
        assert circuits.outputs(turns)[place] == pytest.approx(before, abs=1e-13)
        assert residuals[place] == pytest.approx(before.T[zeros.T].view(float), abs=1e-13)
        change = (after - before).T[zeros.T].view(float)
        assert angles[place] @ slopes[place] == pytest.approx(change, abs=1e-11)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize(("width", "dimension", "most"), [(2, 2, 2), (3, 4, 8), (6, 1, 18)])
def test_the_gates_take_the_cleared_columns_back(width, dimension, most, real):
    columns, zeros = problem(width, dimension, real)
    found = solve_near_bound(tuple(range(width)), columns, zeros, all_pairs(width))
    circuit = QuantumCircuit(width)
    for gate in found.gates:
        if isinstance(gate, CX):
            circuit.cx(*gate.wires)
        else:
            getattr(circuit, gate.name)(gate.angle, gate.wire)
    assert circuit.count_ops()["cx"] <= most
    assert abs(found.turned[zeros]).max() < 1e-11
    assert Operator(circuit.reverse_bits()).data @ found.turned == pytest.approx(columns, abs=1e-11)


def test_it_can_be_stopped():
    with stopping_when(lambda: True), pytest.raises(Stopped):
        solve_near_bound((0, 1, 2), *problem(3, 4, real=True), all_pairs(3))
