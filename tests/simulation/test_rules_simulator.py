"""The simulator that undoes a circuit on a state's rules."""

import itertools

import networkx as nx
import numpy as np
import pytest
from attrs import evolve
from drawn_rules import as_rules, draw_constraint, draw_factor, draw_rules
from simulators import simulate
from spoilt_circuits import spoil_ops

import leafsep
from leafsep import TooLargeToVerify, verify
from leafsep.ir import CX, Circuit, Gate
from leafsep.ir.ops import only_gates
from leafsep.ir.rewire import off_device
from leafsep.simulation.rules import compare, product
from leafsep.simulation.rules.compare import compare_as_rules
from leafsep.states.rules.state import RuleState


def knapsack(n, chosen=None):
    sizes = dict(enumerate(np.random.default_rng(0).integers(1, 10, n).tolist()))
    count = [(dict.fromkeys(range(n), 1), chosen, chosen)] if chosen else []
    return RuleState.of(as_rules(n, [(sizes, None, 3 * n // 2), *count]))


def scar(n):
    apart = [({q: 1, q + 1: 1}, None, 1) for q in range(n - 1)]
    return RuleState.of(as_rules(n, [*apart, (dict.fromkeys(range(n), 1), n // 5, n // 5)]))


def bayesian_network(n):
    rng, factors = np.random.default_rng(0), []
    for qubit in range(n):
        parents = rng.choice(qubit, min(qubit, 3), replace=False).tolist()
        table = rng.uniform(0.1, 1, (2,) * (len(parents) + 1))
        factors.append(((*parents, qubit), table / np.linalg.norm(table, axis=-1, keepdims=True)))
    return RuleState.of(as_rules(n, factors=factors))


def draw_gates(rng, n):
    gates = []
    for kind in rng.choice(["cx", "cx", "x", "ry", "rz"], rng.integers(40)).tolist():
        wires = rng.permutation(n).tolist()
        if kind != "cx":
            gates.append(Gate(kind, wires[0], 0.0 if kind == "x" else rng.normal()))
        elif n > 1:
            gates.append(CX(*wires[:2]))
    return gates


def nudged(circuit, name, by):
    gates = list(only_gates(circuit.ops))
    places = [at for at, gate in enumerate(gates) if getattr(gate, "name", "") == name]
    place = places[len(places) // 2]
    gates[place] = Gate(name, gates[place].wire, gates[place].angle + by)
    return evolve(circuit, ops=gates)


@pytest.fixture(scope="module")
def wide():
    state = knapsack(32)
    return leafsep.synthesize(state, effort="low"), state


@pytest.mark.parametrize("seed", range(40, 70))
def test_right_spoilt_and_random_circuits_are_measured_as_aer_measures_them(seed):
    rules, vector = draw_rules(seed, 8)
    state = RuleState.of(rules)
    right = leafsep.synthesize(state, effort="low").circuit
    random = evolve(right, ops=draw_gates(np.random.default_rng(seed), rules.num_qubits))
    for circuit in (right, random, *spoil_ops(right, len(right.ops) // 3 + 1)):
        made, found = simulate(circuit), compare_as_rules(circuit, state)
        assert -1e-11 <= found.error - np.linalg.norm(made - vector) <= 1e-8
        assert found.fidelity == pytest.approx(abs(np.vdot(vector, made)) ** 2, abs=1e-10)


@pytest.mark.parametrize("state", [knapsack(30, chosen=10), scar(60), bayesian_network(120)])
def test_wide_states_verify(state):
    program = leafsep.synthesize(state, effort="low")
    assert compare_as_rules(program.circuit, state).error < 1e-7
    assert verify(program, state).ok


@pytest.mark.parametrize("state", [scar(30), bayesian_network(40)])
def test_routed_circuits_verify(state):
    grid = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(7, 7)).edges)
    program = leafsep.synthesize(state, effort="low", coupling=grid)
    found = compare_as_rules(off_device(program.circuit), state)
    assert found.error < 1e-7 and found.ancilla_error < 1e-7


@pytest.mark.parametrize("seed", [101, 124, 166, 225, 249, 252])
def test_a_loss_that_later_rules_cancel_is_not_counted(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(18, 32))
    constraints = [draw_constraint(rng, n, 4) for _ in range(rng.integers(3))]
    factors = [draw_factor(rng, n) for _ in range(rng.integers(n // 2 + 1))]
    state = RuleState.of(as_rules(n, constraints, factors))
    assert compare_as_rules(leafsep.synthesize(state, effort="low").circuit, state).error < 1e-6


def test_a_truncated_circuit_has_the_fidelity_that_it_claims():
    state = scar(50)
    program = leafsep.synthesize(state, effort="low", min_fidelity=0.9)
    found = compare_as_rules(program.circuit, state)
    assert found.fidelity == pytest.approx(program.fidelity, abs=1e-9) and found.fidelity < 0.99


def test_a_tiny_fault_in_a_wide_circuit_is_measured(wide):
    program, state = wide
    circuit = program.circuit
    shifted = evolve(circuit, global_phase=circuit.global_phase + 5e-6)
    for spoilt in (nudged(circuit, "ry", 1e-5), shifted):
        result = verify(evolve(program, result=spoilt), state)
        assert not result.ok and 4.99e-6 < result.error < 1e-5


def test_gross_faults_in_a_wide_circuit_fail(wide):
    program, state = wide
    for spoilt in spoil_ops(program.circuit, len(program.circuit.ops) // 4 | 1):
        assert compare_as_rules(spoilt, state).error > 1e-3


def test_phases_on_all_pairs_cancel_however_their_angles_are_written():
    n, rng = 40, np.random.default_rng(0)
    angles = {pair: rng.uniform(0, 12) for pair in itertools.combinations(range(n), 2)}
    factors = [(pair, [[1, 1], [1, np.exp(1j * angle)]]) for pair, angle in angles.items()]
    state = RuleState(as_rules(n, factors=factors), tuple(range(n)))
    # CX gates leave wires in |+> as they are.
    gates = [Gate("ry", q, np.pi / 2) for q in range(n)] + [CX(q, q + 1) for q in range(n - 1)]
    for (a, b), angle in angles.items():
        gates += [Gate("rz", a, angle / 2), Gate("rz", b, angle / 2)]
        gates += [CX(a, b), Gate("rz", b, -angle / 2), CX(a, b)]
    circuit = Circuit(n, gates, sum(angles.values()) / 4)
    assert compare_as_rules(circuit, state).error < 1e-9
    assert 4.99e-6 < compare_as_rules(nudged(circuit, "rz", 1e-5), state).error < 1e-5


def test_an_ancilla_is_never_wrongly_called_clean():
    state = RuleState.of(as_rules(1))
    borrowed = [Gate("ry", 1, np.pi / 2), CX(1, 0), CX(0, 1)]
    assert compare_as_rules(Circuit(1, borrowed, num_ancillas=1), state).error < 1e-12
    with pytest.raises(TooLargeToVerify, match="ancillas"):
        compare_as_rules(Circuit(1, borrowed[:2], num_ancillas=1), state)


@pytest.mark.parametrize(("module", "limit"), [(compare, "MAX_ROWS"), (product, "MAX_WORK")])
def test_past_a_limit_it_refuses(wide, monkeypatch, module, limit):
    program, state = wide
    monkeypatch.setattr(module, limit, 20)
    with pytest.raises(TooLargeToVerify, match="following the rules"):
        compare_as_rules(program.circuit, state)
