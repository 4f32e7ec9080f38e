"""Plans in any order become circuits for their states, with the overlap that they claim."""

import numpy as np
import pytest
from drawn_rules import as_rules, brute_force, draw_rules
from qiskit.quantum_info import Statevector
from simulators import simulate, to_qiskit

from leafsep import ir, passes
from leafsep.numerics.arrays import to_bits, to_integers
from leafsep.rules.plan import plan_in_order
from leafsep.synthesis.rules.adder import add
from leafsep.synthesis.rules.lowering import lower_plan
from leafsep.synthesis.rules.permutation import permute
from leafsep.synthesis.unwinding.unwinder import Unwinder


def output_of(n, ops):
    return simulate(passes.run(ir.Circuit(n, ops), passes.DEFAULT))


def assert_prepares(plan, vector, **options):
    *_, prepared = lower_plan(plan, **options)
    made = output_of(plan.rules.num_qubits, prepared.ops)
    assert np.vdot(made, vector) == pytest.approx(prepared.overlap, abs=1e-9)
    return abs(prepared.overlap) ** 2, prepared.cost.cx


@pytest.mark.parametrize("seed", range(240, 300))
def test_drawn_rules_in_a_drawn_order(seed):
    rules, vector = draw_rules(seed, 12)
    rng = np.random.default_rng(seed)
    variant, order = rules.tabulated(rng.integers(3)), rng.permutation(rules.num_qubits).tolist()
    plan = plan_in_order(variant, order, 10**6)
    assert assert_prepares(plan, vector, spread=seed % 2)[0] == pytest.approx(1, abs=1e-12)
    assert_prepares(plan, vector, min_gain=0.01)


def sizes(seed, low, high):
    return dict(enumerate(np.random.default_rng(seed).integers(low, high, 15).tolist()))


LONG_SUMS = {
    "knapsack": [(sizes(0, 1, 10), None, 25)],
    "large sizes": [(sizes(1, 20, 90), None, 300)],
    "even sizes": [({q: 4 * size + (q == 14) for q, size in sizes(2, 1, 4).items()}, None, 50)],
    "ceiling": [(sizes(3, 1, 6), 9, None)],
    "signs": [(sizes(4, -5, 6), -1, 2)],
    "target": [(sizes(5, 1, 12), 40, 40)],
    "two sums": [(sizes(6, 1, 8), None, 22), (dict.fromkeys(range(15), 1), 6, 6)],
    "staggered": [(dict.fromkeys(range(at, at + 7), 1), 2, 4) for at in (0, 4, 8)],
}


@pytest.mark.parametrize("name", LONG_SUMS)
def test_long_sums_reuse_cleared_wires_and_truncations_know_their_fidelity(name):
    vector = brute_force(15, LONG_SUMS[name])
    plan = plan_in_order(as_rules(15, LONG_SUMS[name]), range(15), 10**6)
    exact = assert_prepares(plan, vector / np.linalg.norm(vector))
    rough = assert_prepares(plan, vector / np.linalg.norm(vector), min_gain=0.01)
    assert exact[0] == pytest.approx(1, abs=1e-12)
    needs_every_wire = name == "large sizes"
    assert rough[1] == exact[1] if needs_every_wire else rough[1] < exact[1]


def held_vector(state, n):
    vector = np.zeros(2**n, complex)
    vector[state.columns(state.wires) @ 2 ** (n - 1 - np.array(state.wires))] = state.amplitudes
    return vector


def assert_steps_lead_back(state, start):
    """The recorded gates take the state that is held now to `start`, by Qiskit's simulator."""
    n = len(start).bit_length() - 1
    circuit = passes.run(ir.Circuit(n, state.ops, starts_in_zero=frozenset()), passes.DEFAULT)
    made = Statevector(held_vector(state, n)).evolve(to_qiskit(circuit)).data
    np.testing.assert_allclose(made, start, atol=1e-10)


@pytest.mark.parametrize("spare", [[], [6], [6, 7, 8]])
@pytest.mark.parametrize("amount", [1, 6, 11, 21, 31])
def test_the_adder_adds_under_its_control(amount, spare):
    bits, digits = to_bits(np.arange(64), 6), [5, 4, 3, 2, 1]
    state = Unwinder(range(6), bits, np.random.default_rng(0).normal(size=64))
    start = held_vector(state, 9)
    add(state, amount * bits[:, 0].astype(int), [0], digits, spare)
    sums = [(row % 32 + amount * (row // 32)) % 32 for row in range(64)]
    assert to_integers(state.columns(digits[::-1])) == sums
    assert_steps_lead_back(state, start)


@pytest.mark.parametrize("count", [1, 9, 32])
def test_any_codes_are_moved_to_any_others(count):
    rng = np.random.default_rng(count)
    sources, targets = (rng.permutation(32)[:count].tolist() for _ in "ab")
    state = Unwinder(range(5), to_bits(sources, 5), rng.normal(size=count))
    start = held_vector(state, 5)
    permute(state, [4, 3, 2, 1, 0], dict(zip(sources, targets, strict=True)))
    assert to_integers(state.columns(range(5))) == targets
    assert_steps_lead_back(state, start)
