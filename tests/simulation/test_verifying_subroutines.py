"""`verify` passes right subroutines at any width, and fails wrong ones."""

import numpy as np
import pytest
from attrs import evolve
from qiskit.quantum_info import Operator

import leafsep
from benchmarks.cases.catalogue import CASES
from leafsep import LeafsepError, states, verify
from leafsep.ir import CX, Circuit, Gate
from leafsep.simulation.rules.compare import compare_as_rules
from leafsep.simulation.rules.nested import compare_as_nest
from leafsep.simulation.subroutines import formulas
from leafsep.simulation.subroutines.controlled import fix_control
from leafsep.simulation.subroutines.phases import distance_from_phase
from leafsep.synthesis.all_ones import phase_all_ones
from tests.support.simulators import to_qiskit

RNG = np.random.default_rng(0)
SMALL = RNG.normal(size=8) + 1j * RNG.normal(size=8)
SMALL /= np.linalg.norm(SMALL)
WIDE = states.dicke(30, 1)
KINDS = {
    "inverse": lambda state, **options: leafsep.synthesize(state, **options).inverse(),
    "controlled": leafsep.controlled,
    "diffusion": leafsep.reflection,
    "mixer": lambda state, **options: leafsep.reflection(
        state, angle="beta", controlled=True, **options
    ),
    "no ancilla": lambda state, **options: leafsep.reflection(
        state, angle=0.7, max_ancillas=0, **options
    ),
}
every_kind = pytest.mark.parametrize("make", KINDS.values(), ids=KINDS)


def with_circuit(routine, **changes):
    return evolve(routine, circuit=evolve(routine.circuit, **changes))


def spoil(ops, place):
    op = ops[place]
    if isinstance(op, CX):
        spoilt = [op, Gate("ry", op.target, 0.01)]
    else:
        spoilt = [Gate("ry", op.wire, 3) if op.name == "x" else evolve(op, angle=op.angle + 0.01)]
    return [*ops[:place], *spoilt, *ops[place + 1 :]]


@every_kind
@pytest.mark.parametrize("state", [SMALL, WIDE], ids=["small", "wide"])
def test_a_right_subroutine_passes_and_a_spoilt_one_fails(make, state):
    routine = make(state, effort="low")
    found, circuit = verify(routine, state), routine.circuit
    assert found.ok and found.error < 1e-8 and found.fidelity == pytest.approx(1)
    for place in np.linspace(0, len(circuit.ops) - 1, 12, dtype=int):
        assert not verify(with_circuit(routine, ops=spoil(circuit.ops, place)), state)
    assert not verify(with_circuit(routine, global_phase=circuit.global_phase + 1e-4), state)
    assert not verify(routine, SMALL.conj() if state is SMALL else states.dicke(30, 2))


@every_kind
def test_states_that_only_a_structured_simulator_can_follow(make):
    orbitals = np.linalg.qr(np.random.default_rng(1).normal(size=(26, 13)))[0]
    edges = np.triu(np.random.default_rng(2).random((40, 40)) < 0.3, 1)
    letters = np.where(np.eye(40), "X", np.where(edges | edges.T, "Z", "I"))
    for state in states.slater(orbitals), states.stabilizers([*map("".join, letters)]):
        assert verify(make(state, effort="low"), state)


@pytest.mark.parametrize(
    ("case", "simulator"), [("gibbs-20x3", compare_as_rules), ("sectors-40", compare_as_nest)]
)
def test_the_simulators_of_rules_follow_a_branch(case, simulator):
    state = CASES[case].build()
    branch = fix_control(leafsep.controlled(state, effort="low").circuit, 1)
    assert simulator(branch, state, 0.01).error < 1e-8


@every_kind
def test_an_approximate_subroutine_passes_at_its_own_fidelity_alone(make):
    routine = make(SMALL, min_fidelity=0.7, effort="low")
    assert routine.fidelity < 0.999 and verify(routine, SMALL)
    assert not verify(evolve(routine, fidelity=1.0), SMALL)


@pytest.mark.parametrize("min_fidelity", [1, 0.7])
@pytest.mark.parametrize("branch", [1, -1])
def test_a_wrong_phase_of_either_branch_fails(min_fidelity, branch):
    routine = leafsep.controlled(SMALL, min_fidelity=min_fidelity, effort="low")
    ops = [*routine.circuit.ops, Gate("rz", 0, 0.02 * branch)]
    wrong = with_circuit(routine, ops=ops, global_phase=routine.circuit.global_phase + 0.01)
    assert not verify(wrong, SMALL)


def test_a_control_that_does_more_than_control_is_simulated():
    routine = leafsep.controlled(SMALL, effort="low")
    ops = routine.circuit.ops
    assert verify(with_circuit(routine, ops=[*ops, CX(1, 0), CX(1, 0)]), SMALL)
    assert not verify(with_circuit(routine, ops=[*ops, CX(1, 0)]), SMALL)
    assert not verify(with_circuit(routine, ops=[*ops, Gate("x", 0)]), SMALL)


@pytest.mark.parametrize("angle", [0.7, "beta"])
def test_a_reflection_must_be_right_on_every_input(angle):
    routine = leafsep.reflection(WIDE, angle=angle, effort="low")
    ops, cut = routine.circuit.ops, routine.num_state_gates
    assert verify(routine, WIDE)
    assert not verify(with_circuit(routine, ops=[*ops[:cut], CX(3, 30), *ops[cut:]]), WIDE)
    one_other_string = phase_all_ones(30, 0.01, 1)
    wrong = with_circuit(
        routine,
        ops=[*ops[:cut], *one_other_string.ops, *ops[cut:]],
        global_phase=routine.circuit.global_phase + one_other_string.global_phase,
    )
    assert not verify(wrong, WIDE)


def test_a_wrong_angle_fails():
    fixed, named = (leafsep.reflection(WIDE, angle=angle, effort="low") for angle in (0.7, "beta"))
    assert verify(evolve(fixed, angle=0.71), WIDE).error == pytest.approx(0.01)
    assert not verify(evolve(fixed, angle="beta"), WIDE)
    with pytest.raises(LeafsepError, match="another parameter"):
        verify(evolve(named, angle="gamma"), WIDE)


def test_a_small_reflection_of_another_form_is_checked_whole():
    routine = leafsep.reflection(SMALL, angle="beta", controlled=True, effort="low")
    assert verify(with_circuit(routine, ops=[CX(0, 1), CX(0, 1), *routine.circuit.ops]), SMALL)


def test_a_reflection_covers_the_ancillas_of_its_state():
    state = states.dicke(6, 2)
    routine = leafsep.reflection(state, 3, method="paper", ancillas=True)
    assert routine.num_ancillas > 1 and verify(routine, state)


@pytest.mark.parametrize("ancillas", [0, 1])
def test_the_bound_on_a_phase_holds_against_its_matrix(ancillas):
    phase, rng = phase_all_ones(7, -0.7, ancillas), np.random.default_rng(3)
    wanted = np.kron(np.diag([1] * 127 + [np.exp(-0.7j)]), np.eye(2**ancillas, 1))
    for trial in range(12):
        ops, (a, b) = list(phase.ops), rng.permutation(7)[:2].tolist()
        extra = [[], [Gate("rz", a, 1e-7)], [CX(a, b)], [Gate("x", a)]][trial % 4]
        for place in rng.integers(len(ops), size=2):
            ops[place:place] = extra
        circuit = Circuit(7, ops, phase.global_phase, ancillas)
        bound = distance_from_phase(circuit, dict.fromkeys(range(7), 1), 0.7)
        assert bound is not None or extra
        if bound is not None:
            matrix = Operator(to_qiskit(circuit)).data[:, :: 2**ancillas]
            assert np.linalg.norm(matrix - wanted, 2) <= bound + 1e-12


def test_too_long_a_proof_is_no_verdict(monkeypatch):
    monkeypatch.setattr(formulas, "MAX_STEPS", 10)
    with pytest.raises(leafsep.TooLargeToVerify, match="every input"):
        verify(leafsep.reflection(WIDE, effort="low"), WIDE)
